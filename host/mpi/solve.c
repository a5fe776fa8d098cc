/* The split solve. No rank leaves between two collective calls unless all do: a local error waits
 * for the next agree(). */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "split.h"

enum { MOST_LINES = 1 << 27 }; /* MPI counts are ints */

static seam_status open_communicator(split *s, seam_report *report) {
    int started = 0, finished = 0, two_groups = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&finished);
    if (!started || finished)
        return REFUSE("MPI is not running: call this between MPI_Init and MPI_Finalize");
    if (s->comm == MPI_COMM_NULL)
        return REFUSE("comm is MPI_COMM_NULL");
    TRY(check_mpi(MPI_Comm_test_inter(s->comm, &two_groups), report));
    if (two_groups)
        return REFUSE("comm is an intercommunicator");
    TRY(check_mpi(MPI_Comm_rank(s->comm, &s->rank), report));
    return check_mpi(MPI_Comm_size(s->comm, &s->ranks), report);
}

static seam_status adopt(split *s, const seam_problem *problem, const seam_result *result,
                         seam_report *report) {
    problem = adopt_struct(problem, &s->problem, sizeof *problem, FIRST_SIZE(seam_problem, guess),
                           "problem", report);
    result = problem ? adopt_struct(result, &s->result, sizeof *result,
                                    FIRST_SIZE(seam_result, factor), "result", report)
                     : NULL;
    if (!result)
        return SEAM_BAD_ARGUMENT;
    memmove(&s->problem, problem, sizeof *problem);
    memmove(&s->result, result, sizeof *result);
    s->problem.size = sizeof *problem;
    s->result.size = sizeof *result;
    if (problem->form == SEAM_FORM_INTERFACE || problem->form == SEAM_FORM_STEP)
        return fail(report, SEAM_UNSUPPORTED,
                    "split lines take the conductance and tridiagonal forms only");
    s->parts = 1 + (problem->precision == SEAM_C128 || problem->precision == SEAM_C64);
    if (problem->start.data || problem->start.value != 0 || problem->stop.data ||
        problem->stop.value != 0)
        return fail(report, SEAM_UNSUPPORTED, "split lines have no active range");
    return SEAM_OK;
}

/* Making the plan checks the arguments, before any array is read. */
static seam_status open_piece(split *s, seam_report *report) {
    static number unused;
    seam_problem p = s->problem;
    seam_result result = s->result;
    if (p.nodes == 0) {
        p.nodes = 1;
        result.u = (seam_array){&unused, .line_stride = {1, 1, 1, 1, 1, 1}};
    }
    seam_report local = {.size = sizeof local};
    const seam_status status = seam_plan_create(&s->plan, &p, &result, s->options, &local);
    if (status != SEAM_OK)
        return fail(report, status, "%s", local.message);
    s->lines = p.lines[0];
    for (int a = 1; a < p.line_axes; a++)
        s->lines = (int64_t)((uint64_t)s->lines * (uint64_t)p.lines[a]);
    if (s->lines > MOST_LINES / s->parts)
        return REFUSE("there are %" PRId64 " lines: the limit for split lines is 2^%d", s->lines,
                      28 - s->parts);

    const size_t lines = (size_t)s->lines + 1, ranks = (size_t)s->ranks,
                 each = (size_t)s->parts * sizeof(double);
    s->pieces = calloc(ranks, sizeof *s->pieces);
    s->counts = calloc(ranks, 4 * sizeof *s->counts);
    s->records = calloc(lines, RECORD * each);
    s->received = calloc(lines + ranks, RECORD * each);
    s->joints = calloc(lines + ranks, each * 2 * JOINT_ARRAYS);
    s->sums = calloc(lines, SUMS * each);
    s->reals = calloc(lines, SEAM_PORTS * each);
    s->statuses = calloc(lines, sizeof *s->statuses);
    s->verdicts = calloc(lines, sizeof *s->verdicts);
    if (!s->pieces || !s->counts || !s->records || !s->received || !s->joints || !s->sums ||
        !s->reals || !s->statuses || !s->verdicts)
        return fail(report, SEAM_NO_MEMORY, "out of memory for the lines' ends");
    for (int64_t line = 0; line < s->lines; line++)
        s->verdicts[line] = NO_VERDICT;
    return SEAM_OK;
}

static void close_piece(split *s) {
    void *const blocks[] = {s->pieces, s->counts, s->records,  s->received, s->joints,
                            s->sums,   s->reals,  s->statuses, s->verdicts};
    for (size_t k = 0; k < sizeof blocks / sizeof *blocks; k++)
        free(blocks[k]);
    seam_plan_destroy(s->plan);
}

/* Every rank reads the same table, and so comes to the same answer. */
static seam_status compare_pieces(split *s, seam_report *report) {
    const seam_problem *p = &s->problem;
    piece mine = {
        p->nodes,
        p->form,
        p->precision,
        p->periodic != 0,
        .fixed = {p->left.kind == SEAM_END_DIRICHLET, p->right.kind == SEAM_END_DIRICHLET},
        .anchors_all = p->form == SEAM_FORM_TRIDIAGONAL || anchors_all_lines(s)};
    for (int a = 0; a < SEAM_LINE_AXES; a++)
        mine.lines[a] = a == 0 || a < p->line_axes ? p->lines[a] : 1;
    TRY(check_mpi(MPI_Allgather(&mine, PIECE_WORDS, MPI_INT64_T, s->pieces, PIECE_WORDS,
                                MPI_INT64_T, s->comm),
                  report));
    int anchored = 0;
    for (int r = 0; r < s->ranks; r++) {
        const piece *one = s->pieces + r, *zero = s->pieces;
        const char *other = one->form != zero->form                              ? "form"
                            : one->precision != zero->precision                  ? "precision"
                            : one->periodic != zero->periodic                    ? "periodic"
                            : memcmp(one->lines, zero->lines, sizeof one->lines) ? "lines"
                                                                                 : NULL;
        if (other)
            return REFUSE("%s differs between rank 0 and rank %d", other, r);
        s->first = s->nodes == 0 ? r : s->first;
        s->last = one->nodes > 0 ? r : s->last;
        s->nodes += one->nodes;
        anchored |= one->anchors_all != 0;
    }
    if (s->nodes == 0)
        return REFUSE("nodes is 0 on every rank");
    s->fixed[0] = s->pieces[s->first].fixed[0] != 0;
    s->fixed[1] = s->pieces[s->last].fixed[1] != 0;
    if (anchored || s->fixed[0] || s->fixed[1]) {
        free(s->sums);
        s->sums = NULL;
    }
    if (p->periodic || s->rank != s->first)
        s->problem.left = (seam_end){.kind = SEAM_END_LINKED};
    if (p->periodic || s->rank != s->last)
        s->problem.right = (seam_end){.kind = SEAM_END_LINKED};
    s->problem.periodic = 0;
    return SEAM_OK;
}

/* Records the link or the Dirichlet value beyond one end, which seam_reduce() does not check. */
static void record_beyond(split *s, int side) {
    const seam_problem *p = &s->problem;
    const seam_end *end = side ? &p->right : &p->left;
    const int tridiagonal = p->form == SEAM_FORM_TRIDIAGONAL,
              fixed = end->kind == SEAM_END_DIRICHLET;
    if (!fixed && (end->kind != SEAM_END_LINKED || (!tridiagonal && !side)))
        return;
    const seam_array *array = fixed ? &end->value : !tridiagonal ? &p->k : side ? &p->du : &p->dl;
    const char *name = fixed          ? (side ? "the right end's value" : "the left end's value")
                       : !tridiagonal ? "k"
                       : side         ? "du"
                                      : "dl";
    const int64_t node = side && !fixed ? p->nodes - 1 : 0;
    for (int64_t line = 0; line < s->lines; line++) {
        const number entry = read_entry(s, array, line_start(s, array, line), node);
        const double value = isfinite(cimag(entry)) ? creal(entry) : cimag(entry);
        set_number(s, s->records, line * RECORD + BEYOND + side, entry);
        if (!isfinite(value))
            fail_line(s, PHASE_PIECE, line, SEAM_LINE_NOT_FINITE, fixed ? -1 : node,
                      "%s is %g, and must be finite", name, value);
        else if (array == &p->k && s->parts == 1 && value < 0)
            fail_line(s, PHASE_PIECE, line, SEAM_LINE_BAD_SIGN, node,
                      "k is %g, and must not be negative", value);
    }
}

static seam_status reduce_piece(split *s, seam_report *report) {
    seam_problem p = s->problem;
    if (p.left.kind == SEAM_END_DIRICHLET)
        p.left = (seam_end){0};
    if (p.right.kind == SEAM_END_DIRICHLET)
        p.right = (seam_end){0};
    const seam_result ports = {sizeof ports, .u = packed(s, s->reals, SEAM_PORTS),
                               .status = packed(s, s->statuses, 1)};
    seam_report local = {.size = sizeof local};
    seam_reduce(&p, &ports, s->options, &local);
    TRY(take_failures(s, PHASE_PIECE, &local, report));
    for (int64_t line = 0; line < s->lines; line++)
        for (int k = 0; k < SEAM_PORTS; k++)
            set_number(s, s->records, line * RECORD + k,
                       read_entry(s, &ports.u, line * SEAM_PORTS, k));
    record_beyond(s, 0);
    record_beyond(s, 1);
    return SEAM_OK;
}

/* With both ends known, the piece is a line of its own. */
static seam_status finish_piece(split *s, seam_report *report) {
    seam_problem p = s->problem;
    seam_result result = s->result;
    p.left = p.right = (seam_end){SEAM_END_DIRICHLET, .value = packed(s, s->reals, 2)};
    p.right.value.offset = 1;
    for (int64_t k = 0; k < 2 * s->lines; k++)
        write_entry(s, &p.left.value, k, 0, number_at(s, s->records, k));
    result.status = packed(s, s->statuses, 1);
    seam_report local = {.size = sizeof local};
    seam_plan_solve(s->plan, &p, &result, &local);
    report->method = local.method;
    report->backend = local.backend;
    report->isa = local.isa;
    report->threads = local.threads;
    return take_failures(s, PHASE_FINISH, &local, report);
}

static seam_status solve_split(split *s, const seam_problem *problem, const seam_result *result,
                               seam_report *report) {
    TRY(open_communicator(s, report));
    seam_status mine = adopt(s, problem, result, report);
    TRY(agree(s, mine == SEAM_OK ? open_piece(s, report) : mine, report));
    TRY(compare_pieces(s, report));
    if (s->lines == 0)
        return SEAM_OK;
    const int has_nodes = s->problem.nodes > 0;
    if (s->sums) {
        s->imbalance = s->result.imbalance;
        s->result.imbalance = (seam_array){0};
        TRY(balance_sources(s, report));
    }
    TRY(agree(s, has_nodes ? reduce_piece(s, report) : SEAM_OK, report));
    if (s->problem.form == SEAM_FORM_TRIDIAGONAL && !s->fixed[0] && !s->fixed[1])
        TRY(drop_rounding(s, report));
    TRY(join_pieces(s, &mine, report));
    TRY(agree(s, mine == SEAM_OK && has_nodes ? finish_piece(s, report) : mine, report));
    if (s->sums)
        TRY(remove_means(s, report));
    return share_verdicts(s, report);
}

static seam_status solve_and_close(split *s, const seam_problem *problem, const seam_result *result,
                                   seam_report *report) {
    const seam_status status = solve_split(s, problem, result, report);
    close_piece(s);
    return status;
}

seam_status seam_mpi_solve(MPI_Comm comm, const seam_problem *problem, const seam_result *result,
                           const seam_options *options, seam_report *report) {
    split s = {.comm = comm, .options = options, .cause.line = -1};
    DELIVER(report, solve_and_close(&s, problem, result, &whole));
}
