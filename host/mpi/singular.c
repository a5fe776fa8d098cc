/* Tridiagonal lines whose row sums are nothing but the rounding of their diagonals. No rank can
 * tell that alone, and the joints would take the rounding for an anchor. */
#include <float.h>
#include <math.h>

#include "split.h"

static number entry_at(const split *s, const seam_array *array, int64_t line, int64_t j) {
    return read_entry(s, array, line_start(s, array, line), j);
}

static int sums_to_rounding(const split *s, int64_t line, int64_t j) {
    const seam_problem *p = &s->problem;
    const number d = entry_at(s, &p->d, line, j);
    number sum = d + entry_at(s, &p->s, line, j);
    for (int side = 0; side < 2 && !p->s.data && p->s.value == 0; side++) {
        const seam_end *end = side ? &p->right : &p->left;
        const int inside = end->kind == SEAM_END_LINKED || j != (side ? p->nodes - 1 : 0);
        sum +=
            inside ? entry_at(s, side ? &p->du : &p->dl, line, j) : entry_at(s, &end->h, line, 0);
    }
    return cabs(sum) <= 2 * s->parts * (is_single(s) ? FLT_EPSILON : DBL_EPSILON) * cabs(d);
}

seam_status drop_rounding(split *s, seam_report *report) {
    int32_t *unanchored = s->statuses, any = 1;
    const int64_t nodes = s->problem.nodes;
    /* The pieces' end rows rule out nearly every line. */
    for (int every_row = 0; every_row < 2 && any; every_row++) {
        const int64_t step = every_row || nodes < 2 ? 1 : nodes - 1;
        for (int64_t line = 0; line < s->lines; line++) {
            unanchored[line] = !every_row || unanchored[line];
            for (int64_t j = 0; j < nodes && unanchored[line]; j += step)
                unanchored[line] = sums_to_rounding(s, line, j);
        }
        TRY(check_mpi(
            MPI_Allreduce(MPI_IN_PLACE, unanchored, (int)s->lines, MPI_INT32_T, MPI_MIN, s->comm),
            report));
        any = 0;
        for (int64_t line = 0; line < s->lines; line++)
            any |= unanchored[line];
    }
    for (int64_t line = 0; line < s->lines; line++)
        for (int side = 0; side < 2 && unanchored[line]; side++)
            set_number(s, s->records, line * RECORD + SEAM_PORT_OWN_LEFT + side, 0);
    return SEAM_OK;
}
