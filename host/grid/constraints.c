#include "constraints.h"

#include <math.h>

#include "../model/job.h"

typedef struct census {
    const constraints *c;
    const seam_stencil *s;
    double negligible;
} census;

/* Most cells are found to be free by their first coupling. A row of zeros that other rows refer to
 * is not dead: it is left to be refused as singular. */
static int classify(const census *all, node n) {
    const seam_stencil *s = all->s;
    if (is_marked_fixed(s, n))
        return FIXED_CELL;
    const double center = fabs(field_at(&s->center, s->precision, n));
    const double limit = center > 0 ? all->negligible * center : 0;
    double couplings = 0;
    for (int side = 2 * all->c->grid.dimensions - 1; side >= 0 && couplings <= limit; side--) {
        node next = n;
        if (!move_to_side(&all->c->grid, side, &next))
            continue;
        const double k = coupling(s, n, side, next);
        couplings += s->form == SEAM_FORM_CONDUCTANCE && k < 0 ? INFINITY : fabs(k);
        if (center == 0 && !is_marked_fixed(s, next))
            couplings += fabs(coupling(s, next, side ^ 1, n));
    }
    if (!(couplings <= limit) || !isfinite(center))
        return FREE_CELL;
    if (center == 0)
        return DEAD_CELL;
    /* With no faces, a cell needs no cutting out. A negative row sum is left to be refused. */
    const int stays = s->form == SEAM_FORM_CONDUCTANCE &&
                      (couplings == 0 || field_at(&s->center, s->precision, n) < 0);
    return stays ? FREE_CELL : FIXED_CELL;
}

/* Returns the highest kind on the line, and writes the kinds if they have an array. */
static int64_t classify_line(const void *shared, int64_t line) {
    const census *all = shared;
    const constraints *c = all->c;
    const seam_stencil *s = all->s;
    node n = line_start(&c->grid, c->axis, line);
    char *kinds = c->kinds.data ? (char *)c->kinds.data + field_offset(&c->dense, n) : NULL;
    const seam_field *after = s->upper + c->axis;
    const int64_t at_center = field_offset(&s->center, n), at_after = field_offset(after, n);
    const double bound = fmax(all->negligible, 0);
    int highest = FREE_CELL;
    for (int64_t j = 0; j < c->grid.size[c->axis]; j++) {
        const double center = s->center.data ? read_real(s->center.data, s->precision,
                                                         at_center + j * s->center.stride[c->axis])
                                             : s->center.value;
        const int is_plain =
            !s->fixed.data && j + 1 < c->grid.size[c->axis] &&
            fabs(read_real(after->data, s->precision, at_after + j * after->stride[c->axis])) >
                bound * fabs(center);
        const int kind = is_plain ? FREE_CELL : classify(all, moved(n, c->axis, j));
        highest = kind > highest ? kind : highest;
        if (kinds)
            kinds[j] = (char)kind;
    }
    return highest;
}

seam_status find_constraints(constraints *c, const seam_stencil *s, const extent *grid,
                             double negligible, int threads, seam_report *report) {
    const int64_t *size = grid->size;
    const int wide = size[0] > 1 ? 0 : size[1] > 1 ? 1 : grid->dimensions - 1;
    const int by_columns = closest_axis(grid, s->upper + wide) == 0;
    *c = (constraints){.grid = *grid,
                       .dense.stride = {by_columns ? 1 : size[1] * size[2],
                                        by_columns ? size[0] : size[2],
                                        by_columns ? size[0] * size[1] : 1},
                       .axis = by_columns ? 0 : grid->dimensions - 1,
                       .threads = threads};
    const census all = {c, s, negligible};
    const int64_t highest = visit_lines(grid, c->axis, threads, classify_line, &all);
    if (highest == FREE_CELL)
        return SEAM_OK;
    c->has_fixed = highest == FIXED_CELL;
    TRY(block_reserve(&c->kinds, product(size, AXES), 1, "the kinds of the cells", report));
    visit_lines(grid, c->axis, threads, classify_line, &all);
    return SEAM_OK;
}

node node_at(const constraints *c, int64_t place) {
    node n;
    for (int axis = 0; axis < AXES; axis++)
        n.at[axis] = place / c->dense.stride[axis] % c->grid.size[axis];
    return n;
}

/* Counts the links, and writes them if they have an array. */
static void list_links(constraints *c, const seam_stencil *s) {
    link_to_fixed *links = c->links.data;
    c->link_count = 0;
    for (int64_t place = 0; place < product(c->grid.size, AXES) && c->has_fixed; place++) {
        if (((const char *)c->kinds.data)[place] != FIXED_CELL)
            continue;
        const node n = node_at(c, place);
        const double scale = is_marked_fixed(s, n) ? 1 : 1 / field_at(&s->center, s->precision, n);
        if (links)
            links[c->link_count] = (link_to_fixed){place, place, scale};
        c->link_count++;
        for (int side = 0; side < 2 * c->grid.dimensions; side++) {
            node next = n;
            if (!move_to_side(&c->grid, side, &next) || kind_of_cell(c, next) != FREE_CELL)
                continue;
            if (links)
                links[c->link_count] = (link_to_fixed){field_offset(&c->dense, next), place,
                                                       scale * coupling(s, next, side ^ 1, n)};
            c->link_count++;
        }
    }
}

typedef struct cutting {
    const constraints *c;
    const seam_stencil *whole, *cut;
    double center;
} cutting;

static seam_status cut_row(const void *shared, node n, seam_report *report) {
    const cutting *all = shared;
    const constraints *c = all->c;
    const seam_stencil *s = all->whole;
    const int is_free = kind_of_cell(c, n) == FREE_CELL, faces = s->form == SEAM_FORM_CONDUCTANCE;
    double center = is_free ? field_at(&s->center, s->precision, n) : all->center;
    const int is_valid = !faces || center >= 0; /* else it is kept, to be refused later */
    for (int side = 0; side < 2 * c->grid.dimensions; side++) {
        node next = n;
        const int has_next = is_free && move_to_side(&c->grid, side, &next);
        double k = has_next ? coupling(s, n, side, next) : 0;
        if (has_next && c->grid.size[side / 2] == 1) {
            center -= k;
            k = 0;
        } else if (has_next && kind_of_cell(c, next) != FREE_CELL) {
            if (!isfinite(k) || (faces && k < 0))
                return REFUSE("cell %s: its coupling to the fixed cell beside it along axis %d is "
                              "%g, and must be finite%s",
                              name_node(&c->grid, n).text, side / 2, faces ? k : -k,
                              faces ? " and not negative" : "");
            center += faces && is_valid ? k : 0;
            k = 0;
        }
        if (side % 2 || !faces)
            set_field(field_of_side(all->cut, side), s->precision, n, faces ? k : -k);
    }
    set_field(&all->cut->center, s->precision, n, center);
    return SEAM_OK;
}

int has_self_couplings(const extent *grid) {
    int found = 0;
    for (int axis = 0; axis < AXES; axis++)
        found |= grid->size[axis] == 1 && grid->periodic >> axis & 1;
    return found;
}

seam_status cut_out_constraints(constraints *c, seam_stencil *s, extent *grid, double center,
                                seam_report *report) {
    const int64_t cells = product(grid->size, AXES);
    const int sides = s->form == SEAM_FORM_CONDUCTANCE ? 1 : 2;
    list_links(c, s);
    TRY(block_reserve(&c->links, c->link_count, sizeof(link_to_fixed), "the fixed cells", report));
    list_links(c, s);
    TRY(block_reserve(&c->arrays, cells * (1 + sides * grid->dimensions), real_bytes(s->precision),
                      "a copy of the stencil", report));
    const seam_stencil whole = *s;
    seam_field next = c->dense;
    next.data = c->arrays.data;
    s->center = next;
    for (int at = 0; at < sides * grid->dimensions; at++) {
        next.offset += cells;
        (at % sides ? s->lower : s->upper)[at / sides] = next;
    }
    s->fixed = (seam_field){0};
    for (int axis = 0; axis < AXES; axis++)
        grid->periodic &= ~((grid->size[axis] == 1) << axis);
    return visit_nodes(&c->grid, c->axis, c->threads, cut_row, &(cutting){c, &whole, s, center},
                       report);
}

void free_constraints(constraints *c) {
    block_free(&c->kinds);
    block_free(&c->links);
    block_free(&c->arrays);
}
