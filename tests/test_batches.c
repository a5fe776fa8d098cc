/* Bad lines, active ranges and layouts, in every form. */
#include <sys/mman.h>

#include "support.h"

static void assert_only_line_fails(const seam_problem *p, const solution *clean, int bad,
                                   int status) {
    const int n = (int)p->nodes;
    const solution s = try_solve(p, VALUES, &target);
    assert_int_equal(s.outcome, SEAM_LINES_FAILED);
    assert_int_equal(report.failed_lines, 1);
    assert_int_equal(report.line, bad);
    for (int line = 0; line < p->lines[0]; line++) {
        assert_int_equal(s.status[line], line == bad ? status : 0);
        if (line != bad)
            assert_same_bits(s.u + (ptrdiff_t)line * n, clean->u + (ptrdiff_t)line * n, n);
    }
    for (int j = 0; j < n; j++)
        assert_true(isnan(s.u[bad * n + j]));
}

static void spoil_each_array(int form, int n) {
    const real poisons[] = {NAN, INFINITY, -INFINITY, -1, 0};
    seam_problem p = random_problem(form, 17, n);
    const solution clean = solved(&p, VALUES);
    seam_array *arrays[8];
    for (int a = node_arrays(&p, arrays) - 1; a >= 0; a--) {
        const int is_signed = arrays[a] == &p.sigma || arrays[a] == &p.k || arrays[a] == &p.s;
        for (int poison = 0; poison < (arrays[a] == &p.gamma ? 5 : 3 + is_signed); poison++) {
            const int line = below(17), node = 1 + below(n - 2);
            real *entry = (real *)arrays[a]->data + (ptrdiff_t)line * n + node, kept = *entry;
            *entry = poisons[poison];
            assert_only_line_fails(&p, &clean, line,
                                   poison < 3 ? SEAM_LINE_NOT_FINITE : SEAM_LINE_BAD_SIGN);
            assert_int_equal(report.node, node);
            *entry = kept;
        }
    }
}

TEST(one_bad_line) {
    EACH_FORM (form) {
        spoil_each_array(form, 40);
        spoil_each_array(form, 8500);
    }
}

TEST(the_message_names_the_argument_line_and_node) {
    seam_problem p = random_problem(SEAM_FORM_INTERFACE, 17, 40);
    ((real *)p.gamma.data)[5 * 40 + 7] = -2;
    assert_fails(try_solve(&p, VALUES, &target).outcome, SEAM_LINES_FAILED,
                 "line 5, node 7: gamma is -2, and must be positive");
}

/* The active part of a line, as a problem of its own. */
static seam_problem part_of(seam_problem p, int line, int64_t start, int64_t stop) {
    seam_array *arrays[8];
    for (int a = node_arrays(&p, arrays) - 1; a >= 0; a--)
        arrays[a]->offset = line * p.nodes + start;
    p.interfaces.offset = p.jump.offset = p.flux_jump.offset = line;
    p.nodes = stop - start;
    p.lines[0] = 1;
    p.start = p.stop = seam_constant(0);
    return p;
}

static void solve_ragged(int form, int periodic) {
    enum { LINES = 70, N = 37 };
    seam_problem p = random_problem(form, LINES, N);
    int64_t start[LINES], stop[LINES];
    real *x = filled(LINES * N, 0);
    if (form == SEAM_FORM_INTERFACE)
        p.x = seam_strided(x, 1, N);
    seam_array *arrays[8];
    const int count = node_arrays(&p, arrays), fewest = form == SEAM_FORM_INTERFACE ? 2 : 1;
    for (int line = 0; line < LINES; line++) {
        start[line] = below(N - 1);
        stop[line] =
            start[line] + (line % 5 ? fewest + below(N + 1 - fewest - (int)start[line]) : 0);
        for (int j = 0; j < N; j++) {
            x[line * N + j] = (real)(j - start[line]) / (real)(stop[line] - start[line] - 1);
            for (int a = 0; a < count && (j < start[line] || j >= stop[line]); a++)
                ((real *)arrays[a]->data)[line * N + j] = NAN;
        }
    }
    p.start = seam_per_line(start);
    p.stop = seam_per_line(stop);
    p.periodic = periodic;
    if (!periodic)
        p.right = robin(2, 1);
    const solution s = solved(&p, VALUES);
    /* A GPU's kernels cut a line into pieces from node 0, so its rounding depends on its start. */
    const double rounding = target.backend == SEAM_BACKEND_OPENCL ? 64 * EPS : 0;
    for (int line = 0; line < LINES; line++) {
        assert_int_equal(s.status[line], 0);
        for (int j = 0; j < N; j++)
            assert_true((j >= start[line] && j < stop[line]) || s.u[line * N + j] == -77);
        if (stop[line] == start[line])
            continue;
        const seam_problem part = part_of(p, line, start[line], stop[line]);
        assert_below(
            distance(solved(&part, VALUES).u, s.u + (ptrdiff_t)line * N + start[line], part.nodes),
            rounding);
    }
    stop[1] = N + 1;
    assert_fails(try_solve(&p, VALUES, &target).outcome, SEAM_LINES_FAILED,
                 "line 1: the active range");
}

TEST(land_and_sea_floor) {
    EACH_FORM (form) {
        solve_ragged(form, 0);
        solve_ragged(form, 1);
    }
}

TEST(unused_corners) {
    seam_problem p = random_problem(SEAM_FORM_TRIDIAGONAL, 9, 12);
    const solution clean = solved(&p, VALUES);
    for (int at = 0; at < 9 * 12; at += 12)
        ((real *)p.dl.data)[at] = ((real *)p.du.data)[at + 11] = NAN;
    assert_same_bits(solved(&p, VALUES).u, clean.u, 9 * 12);
}

TEST(large_offsets) {
    enum { N = 33 };
    const int64_t apart = ((int64_t)1 << 31) + 4096;
    const size_t bytes = (size_t)(apart + 4096) * sizeof(real);
    real *sparse = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    assert_true(sparse != MAP_FAILED);
    EACH_FORM (form) {
        seam_problem p = random_problem(form, 2, N);
        solution s = solved(&p, VALUES);
        seam_array *arrays[8];
        for (int a = node_arrays(&p, arrays) - 1; a >= 0; a--) {
            real *place = sparse + (ptrdiff_t)(a + 1) * N;
            for (int at = 0; at < 2 * N; at++)
                place[at / N * apart + at % N] = ((real *)arrays[a]->data)[at];
            *arrays[a] = seam_strided(place, 1, apart);
        }
        s.result.u = seam_strided(sparse, 1, apart);
        assert_ok(seam_solve(&p, &s.result, &target, &report));
        assert_same_bits(sparse, s.u, N);
        assert_same_bits(sparse + apart, s.u + N, N);
    }
    munmap(sparse, bytes);
}

static const int inner[3] = {5, 7, 3};
enum { PADDED = 7 * 9 * 5 };

/* The inside of a padded array as lines along `axis`, with every axis reversed if `way` is -1. */
static seam_array inside_of(real *padded, int axis, int64_t way) {
    const int64_t strides[3] = {45 * way, 5 * way, way};
    return (seam_array){.data = padded,
                        .offset = way > 0 ? 51 : PADDED - 52,
                        .stride = strides[axis],
                        .line_stride = {strides[(axis + 1) % 3], strides[(axis + 2) % 3]}};
}

static real *padded_copy(const real *lines, int axis, int way, double halo) {
    const seam_array view = inside_of(filled(PADDED, halo), axis, way);
    const int n = inner[axis], across = inner[(axis + 2) % 3];
    for (int at = 0; at < 105; at++)
        ((real *)
             view.data)[view.offset + at % n * view.stride + at / n / across * view.line_stride[0] +
                        at / n % across * view.line_stride[1]] = lines[at];
    return view.data;
}

TEST(halos) {
    for (int variant = 0; variant < 4 * 6; variant++) {
        const int axis = variant % 3, way = variant / 3 % 2 ? -1 : 1;
        seam_problem p = random_problem(variant / 6, 105 / inner[axis], inner[axis]);
        const real *wanted = padded_copy(solved(&p, VALUES).u, axis, way, 5);
        p.line_axes = 2;
        p.lines[0] = inner[(axis + 1) % 3];
        p.lines[1] = inner[(axis + 2) % 3];
        seam_array *arrays[8], *per_line[] = {&p.interfaces, &p.jump, &p.flux_jump};
        for (int a = node_arrays(&p, arrays) - 1; a >= 0; a--)
            *arrays[a] = inside_of(padded_copy(arrays[a]->data, axis, way, NAN), axis, way);
        for (int a = 0; a < 3; a++) {
            per_line[a]->line_stride[0] = p.lines[1];
            per_line[a]->line_stride[1] = 1;
        }
        const seam_result result = {sizeof result, .u = inside_of(filled(PADDED, 5), axis, way)};
        assert_ok(seam_solve(&p, &result, &target, &report));
        assert_same_bits(result.u.data, wanted, PADDED);
    }
}

GROUP(batches, CASE(one_bad_line), CASE(the_message_names_the_argument_line_and_node),
      CASE(land_and_sea_floor), CASE(unused_corners), CASE(large_offsets), CASE(halos))
