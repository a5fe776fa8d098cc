#include "free_cells.h"

#include <float.h>

#include "../model/job.h"

typedef struct line_search {
    const seam_stencil *s;
    const extent *grid;
    int axis;
} line_search;

/* Whether a cell has a row sum, or a neighbour off its line. */
static int is_held(const line_search *all, node n, double *along) {
    const seam_stencil *s = all->s;
    const double center = field_at(&s->center, s->precision, n);
    int has_others = 0;
    for (int side = 0; side < 2 * all->grid->dimensions; side++) {
        node next = n;
        const double k = move_to_side(all->grid, side, &next) ? coupling(s, n, side, next) : 0;
        if (side / 2 == all->axis)
            along[side % 2] = k;
        else
            has_others |= k != 0;
    }
    const double rounding = 4 * (s->precision == SEAM_F32 ? FLT_EPSILON : DBL_EPSILON);
    const double row_sum = s->form == SEAM_FORM_CONDUCTANCE ? center : center - along[0] - along[1];
    return has_others || !(fabs(row_sum) <= rounding * fabs(center));
}

/* Dead cells can enclose a domain that lies within one line, which would then be singular. Its last
 * cell gets a row sum. If its sources balance, that only chooses among its solutions. */
static int64_t anchor_enclosed(const void *shared, int64_t line) {
    const line_search *all = shared;
    const int64_t size = all->grid->size[all->axis];
    node n = line_start(all->grid, all->axis, line);
    /* A ring is walked twice, for the domain that lies across its ends. */
    for (int64_t j = 0, held = 1; j < size << (all->grid->periodic >> all->axis & 1); j++) {
        double along[2] = {0, 0};
        n.at[all->axis] = j < size ? j : j - size;
        const int own = is_held(all, n, along);
        held = own || (held && along[0] != 0);
        if (!held && along[1] == 0)
            set_field(&all->s->center, all->s->precision, n,
                      field_at(&all->s->center, all->s->precision, n) + along[0]);
    }
    return 0;
}

seam_status keep_free_cells(free_cells *f, seam_stencil *s, extent *grid, int axes, int threads,
                            seam_report *report) {
    TRY(find_constraints(&f->cut, s, grid, -1, threads, report));
    if (f->cut.kinds.data || has_self_couplings(grid))
        TRY(cut_out_constraints(&f->cut, s, grid, 1, report));
    if (!f->cut.kinds.data)
        return SEAM_OK;
    for (int axis = 0; axis < grid->dimensions; axis++)
        if (axes >> axis & 1)
            visit_lines(grid, axis, threads, anchor_enclosed, &(line_search){s, grid, axis});
    return block_reserve(&f->vectors, 2 * product(grid->size, AXES), real_bytes(grid->precision),
                         "the relaxer's sources", report);
}

typedef struct exchange {
    const free_cells *f;
    const seam_field *u, *b; /* b is NULL on leaving */
} exchange;

static int64_t exchange_line(const void *shared, int64_t line) {
    const exchange *all = shared;
    const constraints *c = &all->f->cut;
    const int precision = c->grid.precision;
    const int64_t cells = product(c->grid.size, AXES);
    void *vectors = all->f->vectors.data;
    node n = line_start(&c->grid, c->axis, line);
    for (int64_t at = field_offset(&c->dense, n); n.at[c->axis] < c->grid.size[c->axis];
         n.at[c->axis]++, at++) {
        const int kind = ((const unsigned char *)c->kinds.data)[at];
        if (!all->b) {
            if (kind == DEAD_CELL)
                set_field(all->u, precision, n, read_real(vectors, precision, cells + at));
            continue;
        }
        const double source = kind == DEAD_CELL ? 0 : field_at(all->b, precision, n);
        write_real(vectors, precision, at, source);
        if (kind == DEAD_CELL)
            write_real(vectors, precision, cells + at, field_at(all->u, precision, n));
        if (kind != FREE_CELL)
            set_field(all->u, precision, n, source);
    }
    return 0;
}

seam_field enter_free_cells(const free_cells *f, const seam_field *u, const seam_field *b) {
    const constraints *c = &f->cut;
    const int precision = c->grid.precision;
    seam_field sources = c->dense;
    sources.data = f->vectors.data;
    visit_lines(&c->grid, c->axis, c->threads, exchange_line, &(exchange){f, u, b});
    for (int64_t at = 0; at < c->link_count; at++) {
        const link_to_fixed link = ((const link_to_fixed *)c->links.data)[at];
        if (link.cell != link.fixed)
            write_real(sources.data, precision, link.cell,
                       read_real(sources.data, precision, link.cell) +
                           link.weight * read_real(sources.data, precision, link.fixed));
    }
    return sources;
}

void leave_free_cells(const free_cells *f, const seam_field *u) {
    visit_lines(&f->cut.grid, f->cut.axis, f->cut.threads, exchange_line, &(exchange){f, u, NULL});
}

void release_free_cells(free_cells *f) {
    free_constraints(&f->cut);
    block_free(&f->vectors);
}
