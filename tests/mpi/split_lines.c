/* Lines split over the ranks, against the serial solve. Every rank builds the same whole problem.
 */
#include <seamline_mpi.h>

#include "../support.h"

enum { LINES = 37 };
enum { EVEN, UNEVEN, TINY, EMPTY_ENDS, SPLITS };

static int rank, ranks;

/* The first node of a rank's piece. */
static int64_t piece_start(int split, int r, int64_t nodes) {
    if (r == 0 || r == ranks)
        return r == 0 ? 0 : nodes;
    const int64_t starts[SPLITS] = {nodes * r / ranks, nodes * r * r / ((int64_t)ranks * ranks),
                                    r < nodes ? r : nodes,
                                    nodes * (r - 1) / (ranks > 2 ? ranks - 2 : 1)};
    return starts[split];
}

typedef struct part {
    seam_problem problem;
    solution s;
    int64_t start;
} part;

static part my_part(const seam_problem *whole, int split) {
    part mine = {*whole, .start = piece_start(split, rank, whole->nodes)};
    seam_array *arrays[16];
    mine.problem.nodes = piece_start(split, rank + 1, whole->nodes) - mine.start;
    for (int a = node_arrays(&mine.problem, arrays) - 1; a >= 0; a--)
        arrays[a]->offset = mine.start;
    mine.s = new_solution(&mine.problem, VALUES);
    return mine;
}

static seam_status solve_part(const part *mine) {
    return seam_mpi_solve(MPI_COMM_WORLD, &mine->problem, &mine->s.result, &target, &report);
}

static void compare(const seam_problem *whole, const solution *serial, const part *mine) {
    const int64_t n = mine->problem.nodes;
    for (int64_t line = 0; line < LINES; line++) {
        const real *wanted = serial->u + line * whole->nodes;
        assert_int_equal(mine->s.status[line], serial->status[line]);
        for (int64_t j = 0; j < n && serial->status[line]; j++)
            assert_true(isnan(mine->s.u[line * n + j]));
        if (serial->status[line] == SEAM_LINE_OK)
            assert_below(distance(mine->s.u + line * n, wanted + mine->start, n),
                         EXACT * largest(wanted, whole->nodes));
    }
}

static void check_every_split(const seam_problem *whole, seam_status wanted, const char *words) {
    const solution serial = try_solve(whole, VALUES, &target);
    assert_int_equal(serial.outcome, wanted);
    for (int split = 0; split < SPLITS; split++) {
        const part mine = my_part(whole, split);
        assert_fails(solve_part(&mine), wanted, words);
        compare(whole, &serial, &mine);
    }
}

TEST(every_form_end_and_size) {
    const seam_end ends[] = {{0}, dirichlet(2), neumann(-1), robin(3, 0.5)};
    const int sizes[] = {1, 2, 3, 7, 300};
    for (int form = SEAM_FORM_CONDUCTANCE; form <= SEAM_FORM_TRIDIAGONAL; form++) {
        for (int size = 0; size < COUNT(sizes); size++) {
            seam_problem p = random_problem(form, LINES, sizes[size]);
            p.periodic = 1;
            check_every_split(&p, SEAM_OK, "");
            p.periodic = 0;
            for (int e = 0; e < COUNT(ends) * COUNT(ends); e++) {
                p.left = ends[e / COUNT(ends)];
                p.right = ends[e % COUNT(ends)];
                check_every_split(&p, SEAM_OK, "");
            }
        }
    }
}

/* With no sources, u rises in step with the resistance. */
TEST(a_contrast_of_1e9_keeps_its_digits) {
    enum { N = 1000 };
    seam_problem p = random_problem(SEAM_FORM_CONDUCTANCE, LINES, N);
    real *k = p.k.data;
    for (int line = 0; line < LINES; line++)
        for (int j = below(N / 2), stop = j + below(N / 2); j < stop; j++)
            k[line * N + j] *= (real)(line % 2 ? 1e9 : 1e-9);
    check_every_split(&p, SEAM_OK, "");
    p.s = p.b = seam_constant(0);
    p.left = dirichlet(0);
    p.right = dirichlet(1);
    solution exact = new_solution(&p, VALUES);
    for (int line = 0; line < LINES; line++) {
        long double sums[N] = {0};
        for (int j = 1; j < N; j++)
            sums[j] = sums[j - 1] + 1.0L / k[line * N + j - 1];
        for (int j = 0; j < N; j++)
            exact.u[line * N + j] = (real)(sums[j] / sums[N - 1]);
        exact.status[line] = SEAM_LINE_OK;
    }
    for (int split = 0; split < SPLITS; split++) {
        const part mine = my_part(&p, split);
        assert_ok(solve_part(&mine));
        compare(&p, &exact, &mine);
    }
}

TEST(lines_with_no_anchor) {
    enum { N = 40 };
    seam_problem p = random_problem(SEAM_FORM_CONDUCTANCE, LINES, N);
    real *s = p.s.data, *b = p.b.data;
    for (int at = 0; at < LINES * N; at += 2) {
        s[at] = 0;
        s[at + 1] = at == N; /* one node anchors line 1 */
        b[at + 1] = -b[at];
    }
    for (p.periodic = 0; p.periodic < 2; p.periodic++)
        check_every_split(&p, SEAM_OK, "");
    p.periodic = 0;
    b[5 * N + 3] += 1;
    check_every_split(&p, SEAM_LINES_FAILED, "line 5: nothing anchors u");
}

TEST(a_bad_entry_anywhere_fails_its_line_on_every_rank) {
    enum { N = 12 };
    for (int form = SEAM_FORM_CONDUCTANCE; form <= SEAM_FORM_TRIDIAGONAL; form++) {
        seam_problem p = random_problem(form, LINES, N);
        seam_array *arrays[16];
        p.periodic = 1;
        for (int a = node_arrays(&p, arrays) - 1; a >= 0; a--) {
            for (int j = 0; j < N; j++) {
                real *entry = (real *)arrays[a]->data + 4 * N + j;
                const real kept = *entry;
                *entry = NAN;
                check_every_split(&p, SEAM_LINES_FAILED, "is nan, and must be finite");
                assert_int_equal(report.line, 4);
                *entry = kept;
            }
        }
    }
    seam_problem p = random_problem(SEAM_FORM_CONDUCTANCE, LINES, N);
    for (int j = 0; j + 1 < N; j++)
        ((real *)p.k.data)[(2 + j) * N + j] = -1;
    check_every_split(&p, SEAM_LINES_FAILED,
                      "line 2, node 0: k is -1, and must not be negative (the first of 11");
}

TEST(a_line_that_needs_pivoting_says_so) {
    seam_problem p = random_problem(SEAM_FORM_TRIDIAGONAL, LINES, 40);
    ((real *)p.d.data)[3 * 40 + 1] = 0;
    const part mine = my_part(&p, EVEN);
    assert_fails(solve_part(&mine), SEAM_LINES_FAILED, "rank 0: line 3");
    assert_int_equal(mine.s.status[3], SEAM_LINE_NEEDS_PIVOTING);
    assert_int_equal(report.failed_lines, 1);
}

TEST(a_bad_argument_on_one_rank_reaches_all) {
    const seam_problem p = random_problem(SEAM_FORM_CONDUCTANCE, LINES, 40);
    const int last = rank == ranks - 1;
    part mine = my_part(&p, EVEN);
    const seam_problem good = mine.problem;
    assert_fails(seam_mpi_solve(MPI_COMM_WORLD, last ? NULL : &good, &mine.s.result, NULL, &report),
                 SEAM_BAD_ARGUMENT, "problem is NULL");
    mine.problem.nodes = last ? -1 : good.nodes;
    assert_fails(solve_part(&mine), SEAM_BAD_ARGUMENT, "nodes is -1");
    mine.problem.nodes = 0;
    assert_fails(solve_part(&mine), SEAM_BAD_ARGUMENT, "nodes is 0 on every rank");
    mine.problem = good;
    mine.problem.form = last ? SEAM_FORM_STEP : good.form;
    assert_fails(solve_part(&mine), SEAM_UNSUPPORTED, "forms only");
    mine.problem = good;
    mine.problem.lines[0] -= last;
    if (ranks > 1)
        assert_fails(solve_part(&mine), SEAM_BAD_ARGUMENT, "lines differs between rank 0 and rank");
    assert_fails(seam_mpi_solve(MPI_COMM_NULL, &good, &mine.s.result, NULL, &report),
                 SEAM_BAD_ARGUMENT, "MPI_COMM_NULL");
    assert_near(mine.s.u[0], -77, 0);
}

TEST(in_place_with_two_line_axes) {
    enum { N = 30 };
    seam_problem p = random_problem(SEAM_FORM_TRIDIAGONAL, LINES, N);
    const solution serial = solved(&p, VALUES);
    part mine = my_part(&p, UNEVEN);
    seam_array *arrays[16];
    mine.problem.line_axes = 2;
    mine.problem.lines[0] = 4;
    mine.problem.lines[1] = 9;
    for (int a = node_arrays(&mine.problem, arrays) - 1; a >= 0; a--)
        arrays[a]->line_stride[1] = 4 * (int64_t)N;
    mine.s.result = (seam_result){sizeof(seam_result), .u = mine.problem.b};
    assert_ok(solve_part(&mine));
    for (int64_t at = mine.start; at < 36 * (int64_t)N; at += N)
        assert_below(distance((real *)p.b.data + at, serial.u + at, mine.problem.nodes), EXACT);
}

TEST(a_singular_matrix_is_refused) {
    enum { N = 40 };
    seam_problem p = random_problem(SEAM_FORM_TRIDIAGONAL, LINES, N);
    real *dl = p.dl.data, *d = p.d.data, *du = p.du.data;
    for (int at = 0; at < LINES * N; at++) {
        dl[at] = at % N ? du[at - 1] : 0;
        du[at] = at % N < N - 1 ? (real)-0.1 * (real)(1 + at % 7) : 0;
        d[at] = -dl[at] - du[at];
    }
    p.b = seam_constant(1);
    check_every_split(&p, SEAM_LINES_FAILED, "singular");
}

static void check_complex_splits(const seam_problem *whole, seam_status wanted) {
    const real *serial = complex_solution(whole, &target, wanted);
    const int64_t failed = report.line, n = whole->nodes;
    const int cause = report.line_status;
    for (int split = 0; split < SPLITS; split++) {
        part mine = my_part(whole, split);
        const int64_t own = mine.problem.nodes;
        real *u = mine.s.result.u.data = filled(2 * LINES * own + 2, 0);
        assert_fails(solve_part(&mine), wanted, "");
        assert_true(report.line == failed && report.line_status == cause);
        for (int64_t line = 0; line < LINES; line++) {
            const real *found = u + 2 * line * own, *reference = serial + 2 * line * n;
            if (line == failed)
                assert_true(own == 0 || (isnan(found[0]) && isnan(found[2 * own - 1])));
            else
                assert_below(distance(found, reference + 2 * mine.start, 2 * own),
                             EXACT * largest(reference, 2 * n));
        }
    }
}

TEST(complex_lines) {
    const seam_end ends[] = {{0}, dirichlet(2), robin(3, 0.5)};
    for (int form = SEAM_FORM_CONDUCTANCE; form <= SEAM_FORM_TRIDIAGONAL; form++) {
        for (int nodes = 2; nodes <= 200; nodes *= 10) {
            seam_problem p = made_complex(random_problem(form, LINES, nodes), 0.3);
            for (int e = 0; e < COUNT(ends) * COUNT(ends); e++) {
                p.left = ends[e / COUNT(ends)];
                p.right = ends[e % COUNT(ends)];
                check_complex_splits(&p, SEAM_OK);
            }
            p.left = p.right = ends[0];
            p.periodic = 1;
            check_complex_splits(&p, SEAM_OK);
            ((real *)p.b.data)[2 * (4 * nodes + 1) + 1] = NAN;
            check_complex_splits(&p, SEAM_LINES_FAILED);
        }
    }
}

TEST(complex_lines_with_no_anchor) {
    enum { N = 40 };
    seam_problem p = made_complex(random_problem(SEAM_FORM_CONDUCTANCE, LINES, N), 1);
    real *b = p.b.data;
    p.s = seam_constant(0);
    for (int at = 0; at < 2 * LINES * N; at++)
        b[at] = at % 4 < 2 ? b[at] : -b[at - 2];
    for (p.periodic = 1; p.periodic >= 0; p.periodic--)
        check_complex_splits(&p, SEAM_OK);
    p.periodic = 0;
    b[2 * 5 * N + 3] += 1;
    check_complex_splits(&p, SEAM_LINES_FAILED);
}

/* Counts what the library sends, through MPI's profiling interface. */
static int64_t sent;

int MPI_Alltoallv(const void *sendbuf, const int *sendcounts, const int *sdispls,
                  MPI_Datatype sendtype, void *recvbuf, const int *recvcounts, const int *rdispls,
                  MPI_Datatype recvtype, MPI_Comm comm) {
    for (int r = 0; r < ranks; r++)
        sent += sendcounts[r];
    return PMPI_Alltoallv(sendbuf, sendcounts, sdispls, sendtype, recvbuf, recvcounts, rdispls,
                          recvtype, comm);
}

TEST(traffic_does_not_grow_with_the_length) {
    for (int nodes = 40; nodes <= 40000; nodes *= 1000) {
        const seam_problem p = random_problem(SEAM_FORM_CONDUCTANCE, 12, nodes);
        const part mine = my_part(&p, EVEN);
        sent = 0;
        assert_ok(solve_part(&mine));
        assert_int_equal(sent, 12 * (8 + 2));
    }
}

GROUP(split_lines, CASE(every_form_end_and_size), CASE(a_contrast_of_1e9_keeps_its_digits),
      CASE(lines_with_no_anchor), CASE(a_bad_entry_anywhere_fails_its_line_on_every_rank),
      CASE(a_line_that_needs_pivoting_says_so), CASE(a_bad_argument_on_one_rank_reaches_all),
      CASE(a_singular_matrix_is_refused), CASE(in_place_with_two_line_axes), CASE(complex_lines),
      CASE(complex_lines_with_no_anchor), CASE(traffic_does_not_grow_with_the_length))

int main(int argc, char **argv) {
    /* A rank that fails an assertion must end the run, or the others would wait for it. */
    setenv("CMOCKA_TEST_ABORT", "1", 1);
    if (seam_mpi_solve(MPI_COMM_WORLD, NULL, NULL, NULL, &report) != SEAM_BAD_ARGUMENT)
        return 1;
    int provided = 0; /* Seamline starts threads, but only this one calls MPI. */
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    target.threads = 1;
    const int failed = run_split_lines();
    MPI_Finalize();
    return failed;
}
