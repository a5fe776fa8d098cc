#include "problem.h"

static seam_status check_fields(const two_materials *p, seam_report *report) {
    const seam_level_set_problem *given = &p->given;
#define CHECK(f) TRY(check_field(&p->grid, &given->f, #f, MAY_BE_CONSTANT, report))
    CHECK(phi);
    CHECK(jump);
    CHECK(flux_jump);
    for (int side = INSIDE; side <= OUTSIDE; side++) {
        CHECK(gamma[side]);
        CHECK(sigma[side]);
        CHECK(f[side]);
    }
#undef CHECK
    return SEAM_OK;
}

/* The caller's last node along a periodic axis is the first again, so it must be on the same side,
 * unless it is on the interface to within rounding. */
static seam_status find_side(const void *shared, node n, seam_report *report) {
    const two_materials *p = shared;
    TRY(check_entry(&p->grid, &p->given.phi, "phi", n, ANY_SIGN, report));
    const double phi = given_at(p, &p->given.phi, n);
    ((char *)p->sides.data)[field_offset(&p->dense, n)] = phi < 0 ? INSIDE : OUTSIDE;
    for (int axis = 0; p->grid.periodic && axis < p->grid.dimensions; axis++) {
        if (!(p->grid.periodic >> axis & 1) || n.at[axis] > 0)
            continue;
        const node last = moved(n, axis, p->grid.size[axis]);
        const double again = given_at(p, &p->given.phi, last),
                     next = given_at(p, &p->given.phi, moved(n, axis, 1));
        if ((again < 0) != (phi < 0) &&
            !(fabs(again - phi) <= 1e-3 * fabs(next - phi) + 1e-3 * p->given.spacing[axis]))
            return REFUSE(
                "phi%s is %g and phi%s is %g, but along the periodic axis %d the last node "
                "is the first again",
                name_node(&p->grid, n).text, phi, name_node(&p->grid, last).text, again, axis);
    }
    return SEAM_OK;
}

static i64 count_in_row(const void *shared, i64 row) {
    const two_materials *p = shared;
    const node first = line_start(&p->grid, row_axis(p), row);
    const i64 length = p->grid.size[row_axis(p)];
    const char *own = (const char *)p->sides.data + field_offset(&p->dense, first);
    i64 count = is_cut(p, moved(first, row_axis(p), length - 1), row_axis(p));
    for (int axis = 0; axis <= row_axis(p); axis++) {
        node next = first;
        const i64 edges =
            move_to_side(&p->grid, 2 * axis + 1, &next) ? length - (axis == row_axis(p)) : 0;
        const char *beside = (const char *)p->sides.data + field_offset(&p->dense, next);
        for (i64 j = 0; j < edges; j++)
            count += own[j] != beside[j];
    }
    ((i64 *)p->edges_before.data)[row + 1] = count;
    return 0;
}

seam_status open_problem(two_materials *p, const seam_level_set_problem *given, int threads,
                         seam_report *report) {
    given = adopt_struct(given, &p->given, sizeof p->given,
                         FIRST_SIZE(seam_level_set_problem, walls), "problem", report);
    if (!given)
        return SEAM_BAD_ARGUMENT;
    p->given = *given;
    p->threads = threads;
    extent *grid = &p->grid;
    if (given->reserved)
        return REFUSE("problem.reserved must be 0");
    TRY(make_extent(grid, given->dimensions, given->shape, given->precision, 3, report));
    TRY(check_spacing(grid, given->spacing, report));
    TRY(check_fields(p, report));
    TRY(adopt_walls(&p->walls, grid, given->periodic, given->walls, SEAM_END_DIRICHLET, report));
    for (int axis = 0; axis < AXES; axis++)
        grid->size[axis] -= grid->periodic >> axis & 1;
    p->dense = (seam_field){.stride = {grid->size[1] * grid->size[2], grid->size[2], 1}};

    const i64 rows = lines_along(grid, row_axis(p));
    TRY(block_reserve(&p->sides, product(grid->size, AXES), 1, "the nodes' sides", report));
    TRY(block_reserve(&p->edges_before, rows + 1, sizeof(i64), "the cut edges", report));
    TRY(visit_nodes(grid, row_axis(p), threads, find_side, p, report));
    visit_lines(grid, row_axis(p), threads, count_in_row, p);
    i64 *before = p->edges_before.data;
    before[0] = 0;
    for (i64 row = 0; row < rows; row++)
        before[row + 1] += before[row];
    return SEAM_OK;
}

static seam_status check_node(const void *shared, node n, seam_report *report) {
    static const char *const names[][2] = {{"gamma inside", "gamma outside"},
                                           {"sigma inside", "sigma outside"},
                                           {"f inside", "f outside"}};
    const two_materials *p = shared;
    const int side = side_of(p, n);
    TRY(check_entry(&p->grid, p->given.gamma + side, names[0][side], n, POSITIVE, report));
    if (share_of_cell(p, n, NO_AXIS) < 1) {
        TRY(check_walls_at(&p->walls, &p->grid, n, report));
        if (dirichlet_wall(p, n) >= 0)
            return SEAM_OK;
    }
    TRY(check_entry(&p->grid, p->given.sigma + side, names[1][side], n, NOT_NEGATIVE, report));
    return check_entry(&p->grid, p->given.f + side, names[2][side], n, ANY_SIGN, report);
}

seam_status check_materials(const two_materials *p, seam_report *report) {
    return visit_nodes(&p->grid, row_axis(p), p->threads, check_node, p, report);
}

void close_problem(two_materials *p) {
    block_free(&p->sides);
    block_free(&p->edges_before);
}
