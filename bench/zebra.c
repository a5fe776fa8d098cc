/* The `zebra` sweep: line relaxation along each axis, beside one pass over the same arrays. */
#include <math.h>
#include <stdlib.h>

#include <median.h>
#include <random.h>

#include "bench.h"

enum { U, B, CENTER, FACES, MOST_ARRAYS = FACES + 3 };

/* It reads every array of a sweep once, and writes u. */
static void stream(double *const *arrays, int dimensions, int64_t count) {
    double *restrict u = arrays[U];
    const double *restrict b = arrays[B], *restrict center = arrays[CENTER],
                           *restrict k0 = arrays[FACES], *restrict k1 = arrays[FACES + 1],
                           *restrict k2 = arrays[FACES + dimensions - 1];
#pragma omp parallel for simd
    for (int64_t at = 0; at < count; at++)
        u[at] = 0.5 * u[at] + 1e-3 * (b[at] + center[at] + k0[at] + k1[at] + k2[at]);
}

static seam_field field_of(double *data, const seam_stencil *s) {
    return (seam_field){data, .stride = {s->shape[1] * s->shape[2], s->shape[2], 1}};
}

static bool measure_axis(const sweep_request *asked, const seam_stencil *s, double *const *arrays,
                         int axis, bool first) {
    const int64_t count = s->shape[0] * s->shape[1] * s->shape[2];
    const seam_field u = field_of(arrays[U], s), b = field_of(arrays[B], s);
    seam_report report = {.size = sizeof report};
    seam_relaxer *relaxer = NULL;
    double times[MAX_REPEATS], shares[MAX_REPEATS];
    seam_relaxer_create(&relaxer, s, 1 << axis, NULL, &report);
    for (int round = 0; round < asked->repeats && report.status == SEAM_OK; round++) {
        const double start = seconds_now();
        seam_relax(relaxer, &u, &b, 0, SEAM_SWEEP_FORWARD, 1, &report);
        times[round] = seconds_now() - start;
        stream(arrays, s->dimensions, count);
        shares[round] = (seconds_now() - start) / times[round] - 1;
    }
    seam_relaxer_destroy(relaxer);
    if (report.status != SEAM_OK)
        return complain("%s", report.message);
    field fields[5], *next = add_number(fields, "dimensions", "", s->dimensions);
    next = add_number(add_number(next, "side", "", (double)s->shape[0]), "axis", "", axis);
    next = add_number(next, "ns", "", 1e9 * median(times, asked->repeats) / (double)count);
    add_number(next, "of_stream", "", round(100 * median(shares, asked->repeats)) / 100);
    print_fields(asked->format, fields, COUNT(fields), first);
    return true;
}

int run_zebra(const sweep_request *asked) {
    static const int sides[] = {3000, 200};
    int printed = 0;
    bool good = true;
    if (asked->format == TABLE)
        printf(
            "# A sweep of both colours in f64; the last axis is contiguous. ns: for an unknown.\n"
            "# of_stream: its rate over that of one pass over u, b, the center and the faces.\n");
    for (int dimensions = 2; dimensions <= 3 && good; dimensions++) {
        const int64_t side = asked->lines ? asked->lines : sides[dimensions - 2];
        seam_stencil s = {.size = sizeof s,
                          .form = SEAM_FORM_CONDUCTANCE,
                          .dimensions = dimensions,
                          .shape = {side, side, dimensions == 3 ? side : 1}};
        const int64_t count = side * side * s.shape[2];
        double *arrays[MOST_ARRAYS] = {0};
        uint64_t seed = 0;
        for (int a = 0; a < FACES + dimensions && good; a++) {
            good = (arrays[a] = allocate_large(count * (int64_t)sizeof(double))) ||
                   complain("out of memory");
            for (int64_t at = 0; at < count && good; at++)
                arrays[a][at] = 0.1 + random_unit(&seed);
            if (a >= CENTER)
                *(a == CENTER ? &s.center : s.upper + (a - FACES)) = field_of(arrays[a], &s);
        }
        for (int axis = 0; axis < dimensions && good; axis++)
            if (is_wanted(asked, "%dD axis%d", dimensions, axis))
                good = measure_axis(asked, &s, arrays, axis, printed++ == 0);
        for (int a = 0; a < MOST_ARRAYS; a++)
            free(arrays[a]);
    }
    return good ? EXIT_SOLVED : EXIT_LINES_FAILED;
}
