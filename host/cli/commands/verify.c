/* `seamline verify`: the paper's tables, with ours beside them. */
#include <math.h>

#include "../common/median.h"
#include "../common/random.h"
#include "commands.h"
#include "paper.h"

enum { MOST_NODES = (64 << (GRIDS - 1)) + 1, MOST_CYCLES = 30 };

/* A side has u = exp(sin 5 pi x) or exp(x^2), and gamma = mean + cosine cos 5 pi x + sine sin 5 pi
 * x. */
typedef struct side {
    bool wavy;
    double mean, cosine, sine;
} side;

typedef struct example {
    double alpha;
    side sides[2];
} example;

#define SOFT 3, 1, 0
#define STIFF 1e10, 0, 1e9
static const example examples[EXAMPLES] = {{0.343, {{true, SOFT}, {false, STIFF}}},
                                           {0.743, {{true, SOFT}, {false, STIFF}}},
                                           {0.283, {{true, STIFF}, {false, SOFT}}},
                                           {0.813, {{false, STIFF}, {true, SOFT}}}};

typedef struct point {
    double u, du, gamma, f;
} point;

static point exact(const side *s, double x) {
    const double w = 5 * M_PI, c = cos(w * x), n = sin(w * x);
    const double slope = s->wavy ? w * c : 2 * x, bend = s->wavy ? -w * w * n : 2; /* of log u */
    point p = {exp(s->wavy ? n : x * x), 0, s->mean + s->cosine * c + s->sine * n, 0};
    p.du = slope * p.u;
    p.f = -w * (s->sine * c - s->cosine * n) * p.du - p.gamma * (slope * slope + bend) * p.u;
    return p;
}

typedef struct bench {
    seam_options options;
    seam_report report;
    bool broken;
    point exact[MOST_NODES];
    double u[MOST_NODES], du[MOST_NODES], flux[MOST_NODES], guess[MOST_NODES], factor;
} bench;

/* The example's coefficients on [from, to], with no sources. */
static seam_problem sample(bench *b, const example *e, int cells, double from, double to) {
    for (int j = 0; j <= cells; j++) {
        const double x = from + (to - from) * j / cells;
        b->exact[j] = exact(e->sides + (from > 0 || (to == 1 && x > e->alpha)), x);
    }
    const bool whole = from == 0 && to == 1;
    return (seam_problem){.size = sizeof(seam_problem),
                          .nodes = cells + 1,
                          .lines = {1},
                          .length = seam_constant(to - from),
                          .gamma = seam_strided(&b->exact->gamma, 4, 0),
                          .max_interfaces = whole,
                          .interfaces = seam_constant(whole * e->alpha)};
}

static void solve(bench *b, const seam_problem *p, const seam_options *options) {
    seam_result result = {
        .size = sizeof result, .u = seam_strided(b->u, 1, 0), .factor = seam_per_line(&b->factor)};
    if (!options->fixed_cycles) {
        result.du = seam_strided(b->du, 1, 0);
        result.flux = seam_strided(b->flux, 1, 0);
    }
    const seam_status status = seam_solve(p, &result, options, &b->report);
    b->broken |= status != SEAM_OK && status != SEAM_LINES_FAILED;
}

static void measure_errors(bench *b, const example *e, int cells, double *errors) {
    seam_problem p = sample(b, e, cells, 0, 1);
    const point left = exact(e->sides, e->alpha), right = exact(e->sides + 1, e->alpha);
    p.f = seam_strided(&b->exact->f, 4, 0);
    p.jump = seam_constant(right.u - left.u);
    p.flux_jump = seam_constant(right.gamma * right.du - left.gamma * left.du);
    p.left.value = seam_constant(b->exact[0].u);
    p.right.value = seam_constant(b->exact[cells].u);
    solve(b, &p, &b->options);
    errors[0] = errors[1] = 0;
    for (int j = 1; j < cells; j++) {
        errors[0] = fmax(errors[0], fabs(b->u[j] - b->exact[j].u));
        errors[1] = fmax(errors[1], fabs(b->du[j] - b->exact[j].du));
    }
}

static bool verdict(const char *rule, bool holds) {
    printf("\nRule: %s: %s\n\n", rule, holds ? "ok" : "MISS");
    return holds;
}

static bool error_tables(bench *b) {
    int close = 0;
    double worst = 0;
    printf("Largest errors\n\nexample  cells       u    paper        u'    paper\n");
    for (int entry = 0; entry < EXAMPLES * GRIDS; entry++) {
        const int e = entry / GRIDS, grid = entry % GRIDS;
        double errors[2];
        measure_errors(b, examples + e, 64 << grid, errors);
        printf("%7d%7d", e + 1, 64 << grid);
        for (int which = 0; which < 2; which++) {
            const double theirs = paper_errors[e][which][grid],
                         off = fabs(errors[which] / theirs - 1);
            printf("  %.2e %.2e", errors[which], theirs);
            close += off <= 0.01;
            worst = fmax(worst, off);
        }
        printf("\n");
    }
    printf("\n%d of %d are within 1 %% of the paper's, the farthest by %.2f %%", close,
           2 * EXAMPLES * GRIDS, 100 * worst);
    return verdict("every error is within 1 % of the paper's", close == 2 * EXAMPLES * GRIDS);
}

/* As in the paper, with no sources. The start is random, and the factor the mean of many cycles. */
static double cycle_factor(bench *b, const example *e, int cells, int coarsest) {
    seam_problem p = sample(b, e, cells, 0, 1);
    uint64_t seed = 1;
    for (int j = 0; j <= cells; j++)
        b->guess[j] = 2 * random_unit(&seed) - 1;
    p.guess = seam_strided(b->guess, 1, 0);
    seam_options options = b->options;
    options.method = SEAM_METHOD_MULTIGRID;
    options.smoother = SEAM_SMOOTHER_GAUSS_SEIDEL;
    options.coarsest_cells = coarsest;
    options.fixed_cycles = 1;
    options.max_cycles = MOST_CYCLES;
    solve(b, &p, &options);
    return b->factor;
}

static bool factor_tables(bench *b) {
    double ours[EXAMPLES * COARSEST_GRIDS * GRIDS], theirs[COUNT(ours)];
    int count = 0;
    printf("V(1,1) convergence factors with Gauss-Seidel, ours/paper\n\nexample coarsest");
    for (int grid = 0; grid < GRIDS; grid++)
        printf("%10d", 32 << grid);
    for (int row = 0; row < EXAMPLES * COARSEST_GRIDS; row++) {
        const int e = row / COARSEST_GRIDS, coarsest = row % COARSEST_GRIDS;
        printf("\n%7d%9d%*s", e + 1, 16 << coarsest, 10 * coarsest, "");
        for (int grid = coarsest; grid < GRIDS; grid++, count++) {
            ours[count] = cycle_factor(b, examples + e, 32 << grid, 16 << coarsest);
            theirs[count] = paper_factors[e][coarsest][grid];
            printf(" %.2f/%.2f", ours[count], theirs[count]);
        }
    }
    const double middle = median(ours, count), their_middle = median(theirs, count);
    printf("\n\nThe median is %.3f, the paper's %.3f; the largest is %.3f", middle, their_middle,
           ours[count - 1]);
    return verdict("the medians are within 0.03, and no factor is above 0.30. Single entries "
                   "differ, since the start is random",
                   fabs(middle - their_middle) <= 0.03 && ours[count - 1] <= 0.30);
}

static bool contrast_table(bench *b) {
    bool holds = true;
    printf("The same at alpha = 0.543 on 256 cells\n\ncontrast  ours  paper\n");
    for (int power = 0; power < CONTRASTS; power++) {
        const example e = {0.543, {{.mean = pow(10, power)}, {.mean = 1}}};
        const double factor = cycle_factor(b, &e, 256, 16);
        printf("     1e%d  %.2f   %.2f\n", power, factor, paper_contrast_factors[power]);
        holds &= factor > 0 && factor < 0.2;
    }
    return verdict("every factor is below 0.2, whatever the contrast", holds);
}

/* What one round makes of an error of 1 at the interface: the left side is solved with that value,
 * and the right side with the flux that results. */
static double dirichlet_neumann(bench *b, const example *e) {
    enum { CELLS = 256 };
    seam_problem p = sample(b, e, CELLS, 0, e->alpha);
    p.right.value = seam_constant(1);
    solve(b, &p, &b->options);
    p = sample(b, e, CELLS, e->alpha, 1);
    p.left = (seam_end){.kind = SEAM_END_NEUMANN, .value = seam_constant(-b->flux[CELLS])};
    solve(b, &p, &b->options);
    return fabs(b->u[0]);
}

static bool comparison_table(bench *b) {
    bool holds = true;
    printf(
        "Convergence factors of the Dirichlet-Neumann iteration, and of multigrid on 256 cells\n\n"
        "problem    alpha  Dirichlet-Neumann            multigrid\n");
    for (int row = 0; row < EXAMPLES + 2; row++) {
        const example equal = {row == EXAMPLES ? 0.4 : 0.6, {{.mean = 1}, {.mean = 1}}};
        const example *e = row < EXAMPLES ? examples + row : &equal;
        const double factor = dirichlet_neumann(b, e);
        printf(row < EXAMPLES ? "example %d" : "gamma = %d", row < EXAMPLES ? row + 1 : 1);
        printf("  %.3f  %17.3g %-10s %9.2f\n", e->alpha, factor, factor < 1 ? "" : "diverges",
               cycle_factor(b, e, 256, 16));
        holds &= row < EXAMPLES || fabs(factor - (1 - e->alpha) / e->alpha) < 1e-9;
    }
    return verdict("with one gamma, the Dirichlet-Neumann factor is (1 - alpha) / alpha within "
                   "1e-9. The other rows are only shown",
                   holds);
}

int verify_command(int argc, char **argv) {
    static bench b = {.options.size = sizeof b.options, .report.size = sizeof b.report};
    const char *backend = NULL, *isa = NULL;
    const option options[] = {{"--backend", "B", BACKENDS, &backend}, {"--isa", "I", ISAS, &isa}};
    const command c = {"Usage: seamline verify [OPTIONS]\n\nPrints the tables of Coco and Russo "
                       "(arXiv:1111.1167) with ours beside them. Exits 1 on a miss.",
                       "  seamline verify --backend opencl\n", options, COUNT(options)};
    const int code = parse_options(&c, argc, argv);
    if (code >= 0)
        return code;
    if (!read_choice("--backend", backend, BACKENDS, &b.options.backend) ||
        !read_choice("--isa", isa, ISAS, &b.options.isa))
        return EXIT_BAD_INPUT;
    dirichlet_neumann(&b, examples); /* to see that the back end runs at all */
    bool (*const tables[])(bench *) = {error_tables, factor_tables, contrast_table,
                                       comparison_table};
    int misses = 0;
    for (int t = 0; t < COUNT(tables) && !b.broken; t++)
        misses += !tables[t](&b);
    if (b.broken) {
        print_error("%s", b.report.message);
        return EXIT_BAD_INPUT;
    }
    printf("%s\n", misses ? "Some tables miss the paper's." : "All tables agree with the paper.");
    return misses ? EXIT_LINES_FAILED : EXIT_SOLVED;
}
