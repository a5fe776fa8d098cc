/* Reference solutions from LAPACK. */
#include "support.h"

void dgetrf_(const int *m, const int *n, double *a, const int *lda, int *pivots, int *info);
void dgetrs_(const char *transpose, const int *n, const int *rhs, const double *a, const int *lda,
             const int *pivots, double *b, const int *ldb, int *info, size_t transpose_length);

void dense_solve(double *matrix, double *b, int n) {
    int *pivots = scratch(n, sizeof(int)), info = 0;
    dgetrf_(&n, &n, matrix, &n, pivots, &info);
    assert_int_equal(info, 0);
    dgetrs_("T", &n, &(int){1}, matrix, &n, pivots, b, &n, &info, 1);
}

static double entry(const seam_array *array, int64_t line, int64_t j) {
    if (!array->data)
        return (real)array->value;
    return ((const real *)
                array->data)[array->offset + line * array->line_stride[0] + j * array->stride];
}

static void apply_end(const seam_end *end, int64_t line, double *row, int n, int j, double *b) {
    const double value = entry(&end->value, line, 0), h = entry(&end->h, line, 0);
    if (end->kind == SEAM_END_DIRICHLET) {
        memset(row, 0, (size_t)n * sizeof *row);
        row[j] = 1;
        *b = value;
    } else {
        row[j] += h;
        *b += end->kind == SEAM_END_ROBIN ? h * value : value;
    }
}

double *dense_line(const seam_problem *p, int64_t line) {
    const int n = (int)p->nodes;
    double *matrix = scratch((int64_t)n * n, sizeof(double)), *b = scratch(n, sizeof(double));
    for (int j = 0; j < n; j++) {
        double *row = matrix + (ptrdiff_t)j * n;
        b[j] = entry(&p->b, line, j) + entry(&p->s, line, j) * entry(&p->previous, line, j);
        row[j] = entry(&p->d, line, j) + entry(&p->s, line, j);
        for (int way = -1; way <= 1; way += 2) {
            const int other = (j + way + n) % n;
            if (other != j + way && !p->periodic)
                continue;
            const double k = entry(&p->k, line, way > 0 ? j : other);
            row[other] += entry(way > 0 ? &p->du : &p->dl, line, j) - k;
            row[j] += k;
        }
    }
    apply_end(&p->left, line, matrix, n, 0, b);
    apply_end(&p->right, line, matrix + (ptrdiff_t)(n - 1) * n, n, n - 1, b + n - 1);
    dense_solve(matrix, b, n);
    return b;
}
