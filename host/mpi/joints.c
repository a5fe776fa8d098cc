/* Joins the pieces. Each rank gathers the two-ports of its share of the lines, solves for the
 * unknowns at the pieces' ends, and sends those back. This is in f64 whatever the problem's. */
#include <math.h>

#include "split.h"

/* The reduced systems, with the lines interleaved. */
typedef struct joints {
    int64_t lines, nodes;
    double *own, *lower, *upper, *b;
} joints;

static int end_unknowns(const piece *of) {
    return of->nodes < 2 ? (int)of->nodes : 2;
}

/* Moves `each` reals a line to the ranks that join those lines, or back. */
static seam_status exchange(const split *s, int each, int back, seam_report *report) {
    const int64_t ranks = s->ranks;
    int *by_line = s->counts, *line_at = by_line + ranks;
    int *by_rank = line_at + ranks, *rank_at = by_rank + ranks;
    const int mine = (int)(share_start(s, s->rank + 1) - share_start(s, s->rank)) * each;
    for (int r = 0; r < s->ranks; r++) {
        line_at[r] = (int)share_start(s, r) * each;
        by_line[r] = s->problem.nodes > 0 ? (int)share_start(s, r + 1) * each - line_at[r] : 0;
        rank_at[r] = r * mine;
        by_rank[r] = s->pieces[r].nodes > 0 ? mine : 0;
    }
    return check_mpi(back ? MPI_Alltoallv(s->received, by_rank, rank_at, MPI_DOUBLE, s->records,
                                          by_line, line_at, MPI_DOUBLE, s->comm)
                          : MPI_Alltoallv(s->records, by_line, line_at, MPI_DOUBLE, s->received,
                                          by_rank, rank_at, MPI_DOUBLE, s->comm),
                     report);
}

/* Appends one rank's rows. `upper` is k or du. */
static void add_rows(const split *s, joints *all, int rank) {
    const int unknowns = end_unknowns(s->pieces + rank);
    const double sign = s->problem.form == SEAM_FORM_TRIDIAGONAL ? -1 : 1;
    for (int side = 0; side < unknowns; side++, all->nodes++) {
        for (int64_t line = 0; line < all->lines; line++) {
            number record[RECORD];
            for (int k = 0; k < RECORD; k++)
                record[k] = number_at(s, s->received, (rank * all->lines + line) * RECORD + k);
            const int64_t at = all->nodes * all->lines + line;
            set_number(s, all->own, at, record[SEAM_PORT_OWN_LEFT + side]);
            set_number(s, all->b, at, record[SEAM_PORT_RHS_LEFT + side]);
            set_number(s, all->lower, at, side == 0 ? record[BEYOND] : sign * record[SEAM_PORT_LO]);
            set_number(s, all->upper, at,
                       side + 1 == unknowns ? record[BEYOND + 1] : sign * record[SEAM_PORT_UP]);
        }
    }
}

/* A floating line's sources are balanced, so any anchor will do. */
static void anchor(const split *s, const joints *all) {
    for (int64_t line = 0; line < all->lines; line++) {
        const number face = all->nodes > 1 ? number_at(s, all->upper, line) : 0;
        if (is_floating(s, share_start(s, s->rank) + line))
            set_number(s, all->own, line,
                       cabs(face) > 0 && (s->parts == 2 || creal(face) > 0) ? face : 1);
    }
}

/* The solution replaces `b`. */
static seam_status solve_joints(split *s, const joints *all, seam_report *report) {
    seam_problem p = {.size = sizeof p,
                      .form = s->problem.form,
                      .precision = s->parts == 2 ? SEAM_C128 : SEAM_F64,
                      .nodes = all->nodes,
                      .lines = {all->lines},
                      .periodic = (int32_t)s->pieces->periodic,
                      .s = seam_strided(all->own, all->lines, 1),
                      .b = seam_strided(all->b, all->lines, 1)};
    *(p.form == SEAM_FORM_TRIDIAGONAL ? &p.du : &p.k) = seam_strided(all->upper, all->lines, 1);
    if (p.form == SEAM_FORM_TRIDIAGONAL)
        p.dl = seam_strided(all->lower, all->lines, 1);
    if (s->fixed[0])
        p.left = (seam_end){SEAM_END_DIRICHLET, .value = seam_per_line(all->lower)};
    if (s->fixed[1])
        p.right = (seam_end){
            SEAM_END_DIRICHLET,
            .value = seam_per_line(all->upper + (all->nodes - 1) * all->lines * s->parts)};
    const seam_result result = {sizeof result, .u = p.b, .status = seam_per_line(s->statuses)};
    const seam_options on_host = {sizeof on_host, .backend = SEAM_BACKEND_CPU, .threads = 1};
    seam_report local = {.size = sizeof local};
    const seam_status status = seam_solve(&p, &result, &on_host, &local);
    if (status != SEAM_OK && status != SEAM_LINES_FAILED)
        return fail(report, status, "%s", local.message);
    for (int64_t line = 0; line < all->lines; line++)
        if (s->statuses[line] != SEAM_LINE_OK)
            fail_line(s, PHASE_JOINTS, share_start(s, s->rank) + line, s->statuses[line], -1, "%s",
                      seam_line_status_text(s->statuses[line]));
    return SEAM_OK;
}

seam_status join_pieces(split *s, seam_status *solved, seam_report *report) {
    TRY(exchange(s, RECORD * s->parts, 0, report));
    const int64_t lines = share_start(s, s->rank + 1) - share_start(s, s->rank);
    const int64_t room = 2 * lines * s->ranks * s->parts;
    joints all = {
        lines, 0, s->joints, s->joints + room, s->joints + 2 * room, s->joints + 3 * room};
    for (int r = 0; r < s->ranks; r++)
        add_rows(s, &all, r);
    anchor(s, &all);
    *solved = solve_joints(s, &all, report);

    int64_t first = 0;
    for (int r = 0; r < s->ranks; r++) {
        const int unknowns = end_unknowns(s->pieces + r);
        for (int64_t line = 0; line < lines && unknowns > 0; line++)
            for (int side = 0; side < 2; side++)
                set_number(
                    s, s->received, (r * lines + line) * 2 + side,
                    *solved == SEAM_OK
                        ? number_at(s, all.b, (first + (side ? unknowns - 1 : 0)) * lines + line)
                        : NAN);
        first += unknowns;
    }
    return exchange(s, 2 * s->parts, 1, report);
}
