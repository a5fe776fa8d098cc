#include "stencils.h"

real *entry_of(const seam_field *f, const int *index) {
    return (real *)f->data + f->offset + index[0] * f->stride[0] + index[1] * f->stride[1] +
           index[2] * f->stride[2];
}

static seam_field random_field(const test_grid *g, double low, double high, int axis, int way) {
    const int64_t *shape = g->stencil.shape, last = shape[2] + 2, plane = (shape[1] + 2) * last;
    const seam_field f = {filled(g->padded, NAN), 0, plane + last + 1, {plane, last, 1}};
    EACH_NODE(at, shape)
    if (at[axis] + way >= 0 && at[axis] + way < shape[axis])
        *entry_of(&f, at) = (real)uniform(low, high);
    return f;
}

test_grid random_grid(int form, int n0, int n1, int n2) {
    test_grid g = {{sizeof(seam_stencil), form, PRECISION, n2 ? 3 : 2, .shape = {n0, n1, n2}},
                   .padded = (n0 + 2) * (n1 + 2) * (n2 + 3)};
    const int faces = form == SEAM_FORM_CONDUCTANCE;
    g.stencil.center = random_field(&g, faces ? 0.1 : 6, faces ? 1 : 7, 0, 0);
    for (int a = 0; a < g.stencil.dimensions; a++) {
        g.stencil.upper[a] = random_field(&g, faces ? 0.1 : -1, 1, a, 1);
        if (!faces)
            g.stencil.lower[a] = random_field(&g, -1, 1, a, -1);
    }
    g.u = random_field(&g, -1, 1, 0, 0);
    g.b = random_field(&g, -1, 1, 0, 0);
    return g;
}

double row_product(const test_grid *g, const int *index) {
    const seam_stencil *s = &g->stencil;
    const double here = *entry_of(&g->u, index);
    double sum = *entry_of(&s->center, index) * here;
    for (int term = 0; term < 2 * s->dimensions; term++) {
        const int a = term / 2, after = term % 2;
        int other[3] = {index[0], index[1], index[2]};
        other[a] += after ? 1 : -1;
        if (other[a] < 0 || other[a] >= s->shape[a])
            continue;
        const double there = *entry_of(&g->u, other);
        if (s->form == SEAM_FORM_CONDUCTANCE)
            sum += *entry_of(s->upper + a, after ? index : other) * (here - there);
        else
            sum += *entry_of(after ? s->upper + a : s->lower + a, index) * there;
    }
    return sum;
}

/* The line's matrix is found by probing the operator. */
static void dense_line_solve(const test_grid *g, int axis, const int *first) {
    const int n = (int)g->stencil.shape[axis];
    const int64_t stride = g->u.stride[axis];
    double *matrix = scratch((int64_t)n * n, sizeof(double)), *rhs = scratch(n, sizeof(double));
    real *u = entry_of(&g->u, first);
    for (int column = -1; column < n; column++) {
        int at[3] = {first[0], first[1], first[2]};
        for (int j = 0; j < n; j++)
            u[j * stride] = (real)(j == column);
        for (int j = 0; j < n; at[axis] = ++j) {
            const double residual = *entry_of(&g->b, at) - row_product(g, at);
            if (column < 0)
                rhs[j] = residual;
            else
                matrix[j * n + column] = rhs[j] - residual;
        }
    }
    dense_solve(matrix, rhs, n);
    for (int j = 0; j < n; j++)
        u[j * stride] = (real)rhs[j];
}

void dense_sweep(const test_grid *g, int axis, int colour) {
    EACH_NODE(at, g->stencil.shape)
    if (at[axis] == 0 && (at[0] + at[1] + at[2]) % 2 == colour)
        dense_line_solve(g, axis, at);
}

void assert_same_field(const real *got, const real *wanted, int count) {
    for (int at = 0; at < count; at++) {
        if (isnan(wanted[at]))
            assert_true(isnan(got[at]));
        else
            assert_near(got[at], wanted[at], 256 * EPS * (1 + fabs(wanted[at])));
    }
}
