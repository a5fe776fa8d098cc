/* Solves a curved interface's equations by flexible GMRES, restarted. It is preconditioned on the
 * right, and so minimises the residual itself. That sees the fluxes in a stiff body, which set the
 * body's level even where u hardly varies. */
#include <stdlib.h>

#include "../base/team.h"
#include "../grid/stopping.h"
#include "system.h"

enum { RESTART = 40, CHUNK = 2048 };

/* The vectors of the basis are orthogonal, but are not scaled to a length of 1. */
typedef struct krylov {
    curved_system *s;
    i64 length, chunks;
    block basis[RESTART + 1];      /* each is reserved when it is first needed */
    block directions[RESTART + 1]; /* the cycle's answer to each */
    double norms[RESTART + 1];
    block chunk_sums; /* RESTART + 1 for each chunk, so that the count of threads changes no bit */
    int count;        /* of the vectors that a pass over memory takes */
    double factors[RESTART + 1];
    const block *terms; /* the vectors that it adds, times the factors */
    double *into, *copy;
    /* The Hessenberg matrix by columns, made triangular by Givens rotations, and its right side. */
    double columns[RESTART][RESTART + 1], cosines[RESTART], sines[RESTART], right[RESTART + 1];
} krylov;

static double *sums_of_chunk(const krylov *k, i64 chunk) {
    return (double *)k->chunk_sums.data + chunk * (RESTART + 1);
}

/* `count` is a multiple of SLICE. */
static double inner_product(const double *a, const double *b, i64 count) {
    double parts[SLICE] = {0}, sum = 0;
    for (i64 i = 0; i < count; i += SLICE)
        for (int l = 0; l < SLICE; l++)
            parts[l] += a[i + l] * b[i + l];
    for (int l = 0; l < SLICE; l++)
        sum += parts[l];
    return sum;
}

static void project_chunks(void *shared, int member, int members) {
    const krylov *k = shared;
    EACH_OF_SHARE (chunk, k->chunks)
        for (int j = 0; j < k->count; j++)
            sums_of_chunk(k, chunk)[j] =
                inner_product(vector_of(k->s, RESIDUAL) + chunk * CHUNK,
                              (const double *)k->basis[j].data + chunk * CHUNK,
                              least(CHUNK, k->length - chunk * CHUNK));
}

/* Adds the terms, and sums the squares of the result. */
static void combine_chunks(void *shared, int member, int members) {
    const krylov *k = shared;
    EACH_OF_SHARE (chunk, k->chunks) {
        const i64 first = chunk * CHUNK, count = least(CHUNK, k->length - first);
        double *into = k->into + first;
        for (int j = 0; j < k->count; j++) {
            const double *v = (const double *)k->terms[j].data + first, factor = k->factors[j];
            for (i64 i = 0; i < count; i++)
                into[i] += factor * v[i];
        }
        sums_of_chunk(k, chunk)[0] = inner_product(into, into, count);
        if (k->copy)
            memcpy(k->copy + first, into, (size_t)count * sizeof *into);
    }
}

static void run_on_chunks(krylov *k, void (*work)(void *, int, int)) {
    run_team(threads_for(k->s->m, k->length), work, k);
}

static double whole_sum(const krylov *k, int which) {
    double sum = 0;
    for (i64 chunk = 0; chunk < k->chunks; chunk++)
        sum += sums_of_chunk(k, chunk)[which];
    return sum;
}

/* Makes RESIDUAL orthogonal to the first j vectors by Gram and Schmidt's classical method, and
 * stores it as the next. `parts` gets its components along all those. */
static seam_status extend_basis(krylov *k, int j, double *parts, seam_report *report) {
    TRY(block_reserve(k->basis + j, k->length, sizeof(double), "the basis of GMRES", report));

    k->terms = k->basis;
    k->into = vector_of(k->s, RESIDUAL);
    k->copy = k->basis[j].data;
    k->count = j;
    run_on_chunks(k, project_chunks);
    for (int i = 0; i < j; i++) {
        parts[i] = whole_sum(k, i) / k->norms[i];
        k->factors[i] = -parts[i] / k->norms[i];
    }
    run_on_chunks(k, combine_chunks);
    parts[j] = k->norms[j] = sqrt(whole_sum(k, 0));
    return k->s->m->status;
}

/* Brings column j to triangular form, and returns the residual's norm after that step. */
static double rotate_column(krylov *k, int j) {
    double *column = k->columns[j];
    for (int i = 0; i <= j + 1; i++)
        column[i] /= k->norms[j];
    for (int i = 0; i < j; i++) {
        const double upper = k->cosines[i] * column[i] + k->sines[i] * column[i + 1];
        column[i + 1] = k->cosines[i] * column[i + 1] - k->sines[i] * column[i];
        column[i] = upper;
    }
    const double diagonal = hypot(column[j], column[j + 1]);
    k->cosines[j] = column[j] / diagonal;
    k->sines[j] = column[j + 1] / diagonal;
    column[j] = diagonal;
    k->right[j + 1] = -k->sines[j] * k->right[j];
    k->right[j] *= k->cosines[j];
    return fabs(k->right[j + 1]);
}

/* Moves ANSWER to the best iterate of so many steps. */
static void take_steps(krylov *k, int steps) {
    for (int j = steps - 1; j >= 0; j--) {
        k->factors[j] = k->right[j];
        for (int i = j + 1; i < steps; i++)
            k->factors[j] -= k->columns[i][j] * k->factors[i];
        k->factors[j] /= k->columns[j][j];
    }
    for (int j = 0; j < steps; j++)
        k->factors[j] /= k->norms[j];
    k->terms = k->directions;
    k->into = vector_of(k->s, ANSWER);
    k->copy = NULL;
    k->count = steps;
    run_on_chunks(k, combine_chunks);
}

/* Steps until the residual that they carry is at most `goal`, or the basis is full. CORRECTION has
 * the cycle's answer to the first vector of the basis. Leaves that residual's norm in `*norm`. */
static seam_status run_pass(krylov *k, seam_convergence *c, double goal, double *norm,
                            seam_report *report) {
    int steps = 0;
    k->right[0] = *norm = k->norms[0];
    for (; *norm > goal && steps < RESTART && c->steps < c->max_steps; steps++, c->steps++) {
        if (steps > 0)
            precondition_curved(k->s);
        TRY(block_reserve(k->directions + steps, k->length, sizeof(double), "the basis of GMRES",
                          report));
        memcpy(k->directions[steps].data, vector_of(k->s, CORRECTION),
               (size_t)k->length * sizeof(double));
        apply_curved(k->s);
        TRY(extend_basis(k, steps + 1, k->columns[steps], report));
        *norm = rotate_column(k, steps);
    }
    take_steps(k, steps);
    return SEAM_OK;
}

/* Starts the basis with the true residual. */
static seam_status restart(krylov *k, double *norm, seam_report *report) {
    find_curved_residual(k->s);
    TRY(extend_basis(k, 0, norm, report));
    return isfinite(*norm) ? SEAM_OK : REFUSE("the solution exceeds the range of the precision");
}

/* As in a stencil's solve, the residual must meet the tolerance unless rounding is all that is left
 * of it, and the next correction must be small. The level of a stiff body feels the rounding of u
 * there times the contrast, so a correction that no longer falls may be larger, up to a limit. */
static seam_status iterate(krylov *k, seam_convergence *c, const seam_field *guess,
                           seam_report *report) {
    const double tolerance_at_floor = 1e-6;
    double of_b = 0;
    TRY(block_reserve(&k->chunk_sums, k->chunks * (RESTART + 1), sizeof(double),
                      "the basis of GMRES", report));
    TRY(restart(k, &of_b, report));
    double norm = of_b, carried = INFINITY, goal = c->tolerance * of_b, before = INFINITY;
    if (guess && of_b > 0) {
        TRY(read_guess(k->s, guess, report));
        TRY(restart(k, &norm, report));
    }
    for (c->residual = 0; norm > 0;) {
        c->residual = norm / of_b;
        precondition_curved(k->s);
        int stalls = 0;
        if (fmin(norm, carried) <= goal) {
            const double correction = size_of_correction(k->s->m, CORRECTION, 1, 0, c->tolerance);
            stalls = correction > before / 2 || c->tolerance < DBL_EPSILON;
            if (c->tolerance >= DBL_EPSILON &&
                (correction <= 1 || (stalls && size_of_correction(k->s->m, CORRECTION, 1, 0,
                                                                  tolerance_at_floor) <= 1)))
                break;
            before = correction;
            goal = norm * fmax(fmin(0.1 / correction, 0.1), 1e-8);
        }
        if (stalls || c->steps == c->max_steps)
            return fail(
                report, SEAM_NOT_CONVERGED,
                "the solve did not converge: after %d steps the true residual is %.3g of b, "
                "and the tolerance is %.3g",
                c->steps, c->residual, c->tolerance);
        TRY(run_pass(k, c, goal, &carried, report));
        TRY(restart(k, &norm, report));
    }
    c->residual = norm > 0 ? c->residual : 0;
    return k->s->m->status;
}

seam_status run_gmres(curved_system *s, seam_convergence *c, const seam_field *guess,
                      seam_report *report) {
    krylov *k = new_object(sizeof *k, "the basis of GMRES", report);
    if (!k)
        return SEAM_NO_MEMORY;
    k->s = s;
    k->length = s->m->levels->g.length;
    k->chunks = ceiling(k->length, CHUNK);
    s->m->report = report;
    const seam_status status = iterate(k, c, guess, report);
    for (int j = 0; j <= RESTART; j++) {
        report->workspace_bytes += k->basis[j].bytes + k->directions[j].bytes;
        block_free(k->basis + j);
        block_free(k->directions + j);
    }
    block_free(&k->chunk_sums);
    free(k);
    return status;
}
