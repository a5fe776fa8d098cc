/* Lines that nothing anchors. Their sources are balanced, and their mean removed, over all
 * ranks. */
#include <math.h>

#include "../../kernels/batch.h"
#include "split.h"

static number end_entry(const split *s, const seam_array *array, int64_t line) {
    return read_entry(s, array, line_start(s, array, line), 0);
}

static int has_own_term(const split *s, int64_t line) {
    const seam_array *own = &s->problem.s;
    const int64_t start = line_start(s, own, line);
    for (int64_t j = 0; j < s->problem.nodes; j++)
        if (read_entry(s, own, start, j) != 0)
            return 1;
    return 0;
}

int anchors_all_lines(const split *s) {
    for (int64_t line = 0; line < s->lines; line++)
        if (!has_own_term(s, line))
            return 0;
    return 1;
}

/* The 1-norm, as in the kernels. */
static double size_of(number value) {
    return fabs(creal(value)) + fabs(cimag(value));
}

static void sum_piece(const split *s, int64_t line) {
    const seam_problem *p = &s->problem;
    number sums[SUMS] = {[SUM_ANCHORS] = has_own_term(s, line)};
    for (int side = 0; side < 2; side++) {
        const seam_end *end = side ? &p->right : &p->left;
        const number inflow = end->kind == SEAM_END_ROBIN ? 0 : end_entry(s, &end->value, line);
        sums[SUM_ANCHORS] += end_entry(s, &end->h, line) != 0;
        sums[SUM_NET] += inflow;
        sums[SUM_SIZES] += size_of(inflow);
    }
    const int64_t start = line_start(s, &p->b, line);
    for (int64_t j = 0; j < p->nodes; j++) {
        const number b = read_entry(s, &p->b, start, j);
        sums[SUM_NET] += b;
        sums[SUM_SIZES] += size_of(b);
    }
    for (int at = 0; at < SUMS; at++)
        set_number(s, s->sums, line * SUMS + at, sums[at]);
}

static seam_status add_up(const split *s, double *sums, int each, seam_report *report) {
    return check_mpi(MPI_Allreduce(MPI_IN_PLACE, sums, (int)s->lines * each * s->parts, MPI_DOUBLE,
                                   MPI_SUM, s->comm),
                     report);
}

/* The balanced sources go to u, which then stands for b. */
seam_status balance_sources(split *s, seam_report *report) {
    const double allowed = 1.0 / (is_single(s) ? BALANCED_TO_32 : BALANCED_TO_64);
    const seam_array *b = &s->problem.b, *u = &s->result.u;
    for (int64_t line = 0; line < s->lines; line++)
        sum_piece(s, line);
    TRY(add_up(s, s->sums, SUMS, report));
    for (int64_t line = 0; line < s->lines; line++) {
        const number sum = number_at(s, s->sums, line * SUMS + SUM_NET);
        const number net = is_floating(s, line) && isfinite(size_of(sum)) ? sum : 0;
        const double reported = fabs(cimag(net)) > fabs(creal(net)) ? cimag(net) : creal(net);
        if (size_of(net) > allowed * creal(number_at(s, s->sums, line * SUMS + SUM_SIZES)))
            fail_line(s, PHASE_BALANCE, line, SEAM_LINE_UNBALANCED, -1,
                      "nothing anchors u, and the sources and inflows sum to %g, not 0", reported);
        if (s->imbalance.data)
            write_real(s, &s->imbalance, line_start(s, &s->imbalance, line), reported);
        const int64_t from = line_start(s, b, line), to = line_start(s, u, line);
        for (int64_t j = 0; j < s->problem.nodes; j++)
            write_entry(s, u, to, j, read_entry(s, b, from, j) - net / (double)s->nodes);
    }
    s->problem.b = *u;
    return SEAM_OK;
}

seam_status remove_means(split *s, seam_report *report) {
    const seam_array *u = &s->result.u;
    double *means = s->records;
    for (int64_t line = 0; line < s->lines; line++) {
        const int64_t start = line_start(s, u, line);
        number share = 0;
        for (int64_t j = 0; j < s->problem.nodes && is_floating(s, line); j++)
            share += read_entry(s, u, start, j) / (double)s->nodes;
        set_number(s, means, line, share);
    }
    TRY(add_up(s, means, 1, report));
    for (int64_t line = 0; line < s->lines; line++) {
        const int64_t start = line_start(s, u, line);
        for (int64_t j = 0; j < s->problem.nodes && is_floating(s, line); j++)
            write_entry(s, u, start, j, read_entry(s, u, start, j) - number_at(s, means, line));
    }
    return SEAM_OK;
}
