/* Builds the finite-volume operator of a box of cells, and finds the fluxes of a solution. */
#include <math.h>

#include "../api/request.h"
#include "stencil.h"
#include "walls.h"

typedef struct box {
    seam_cells given;
    extent grid;
    walls walls;
    const seam_stencil *stencil;
    const seam_field *b;
    const seam_field *u, *fluxes;
} box;

static seam_status adopt_cells(box *all, const seam_cells *given, seam_report *report) {
    seam_cells *c = &all->given;
    given = adopt_struct(given, c, sizeof *c, FIRST_SIZE(seam_cells, walls), "cells", report);
    if (!given)
        return SEAM_BAD_ARGUMENT;
    *c = *given;
    if (c->reserved)
        return REFUSE("cells.reserved must be 0");
    TRY(make_extent(&all->grid, c->dimensions, c->shape, c->precision, 1, report));
    TRY(check_spacing(&all->grid, c->spacing, report));
    TRY(check_field(&all->grid, &c->gamma, "gamma", MAY_BE_CONSTANT, report));
    TRY(check_field(&all->grid, &c->sigma, "sigma", MAY_BE_CONSTANT, report));
    TRY(check_field(&all->grid, &c->f, "f", MAY_BE_CONSTANT, report));
    return adopt_walls(&all->walls, &all->grid, c->periodic, given->walls, SEAM_END_NEUMANN,
                       report);
}

static double value_in(const box *all, const seam_field *f, node n) {
    return field_at(f, all->grid.precision, n);
}

/* What flows into a cell through a unit of its wall. Half a cell lies between the two. */
static wall_flow flow_through_wall(const box *all, node n, int side) {
    const double half_cell = 2 * value_in(all, &all->given.gamma, n) / all->given.spacing[side / 2];
    wall_flow flow = flow_at_wall(&all->walls, &all->grid, side, n);
    if (all->walls.of[side].kind == SEAM_END_DIRICHLET)
        flow.h = half_cell;
    else if (flow.h > 0)
        flow.h = 1 / (1 / flow.h + 1 / half_cell);
    return half_cell > 0 ? flow : (wall_flow){0};
}

/* What a dead cell does not use may be anything. */
static seam_status check_cell(const box *all, node n, seam_report *report) {
    const seam_cells *c = &all->given;
    TRY(check_entry(&all->grid, &c->gamma, "gamma", n, NOT_NEGATIVE, report));
    if (value_in(all, &c->gamma, n) == 0)
        return SEAM_OK;
    TRY(check_entry(&all->grid, &c->sigma, "sigma", n, NOT_NEGATIVE, report));
    TRY(check_entry(&all->grid, &c->f, "f", n, ANY_SIGN, report));
    return check_walls_at(&all->walls, &all->grid, n, report);
}

static seam_status build_row(const void *shared, node n, seam_report *report) {
    const box *all = shared;
    const seam_cells *c = &all->given;
    TRY(check_cell(all, n, report));
    const double gamma = value_in(all, &c->gamma, n);
    double row_sum = gamma > 0 ? value_in(all, &c->sigma, n) : 0,
           rhs = gamma > 0 ? value_in(all, &c->f, n) : 0;
    for (int side = 0; side < 2 * c->dimensions; side++) {
        const double h = c->spacing[side / 2];
        node next = n;
        if (!move_to_side(&all->grid, side, &next)) {
            const wall_flow flow = flow_through_wall(all, n, side);
            row_sum += flow.h / h;
            rhs += (flow.h * flow.level + flow.inflow) / h;
        } else if (side % 2) {
            const double other = value_in(all, &c->gamma, next);
            const double mean =
                gamma > 0 && other > 0 ? gamma * (2 * (other / (gamma + other))) : 0;
            set_field(all->stencil->upper + side / 2, c->precision, n, mean / (h * h));
        }
    }
    set_field(&all->stencil->center, c->precision, n, row_sum);
    set_field(all->b, c->precision, n, rhs);
    return SEAM_OK;
}

static seam_status from_cells(const seam_cells *cells, seam_stencil *stencil, const seam_field *b,
                              seam_report *report) {
    box all = {.stencil = stencil, .b = b};
    TRY(adopt_cells(&all, cells, report));
    TRY(open_built_stencil(stencil, &all.grid, b, report));
    return visit_nodes(&all.grid, closest_axis(&all.grid, b), 0, build_row, &all, report);
}

/* A cell writes the face before it, and the last one the face after it too. */
static seam_status write_fluxes(const void *shared, node n, seam_report *report) {
    const box *all = shared;
    const double here = value_in(all, all->u, n);
    (void)report;
    for (int side = 0; side < 2 * all->grid.dimensions; side++) {
        const int axis = side / 2, after = side % 2;
        node next = n;
        double inflow = 0;
        if (after && n.at[axis] + 1 < all->grid.size[axis])
            continue;
        if (!move_to_side(&all->grid, side, &next)) {
            const wall_flow flow = flow_through_wall(all, n, side);
            inflow = flow.inflow + (flow.h > 0 ? flow.h * (flow.level - here) : 0);
        } else if (all->grid.size[axis] > 1) {
            const double k = coupling(all->stencil, n, side, next);
            inflow =
                k != 0 ? k * all->given.spacing[axis] * (value_in(all, all->u, next) - here) : 0;
        }
        set_field(all->fluxes + axis, all->grid.precision, moved(n, axis, after),
                  after ? inflow : 0 - inflow);
    }
    return SEAM_OK;
}

static seam_status find_fluxes(const seam_stencil *given, const seam_cells *cells,
                               const seam_field *u, const seam_field *fluxes, seam_report *report) {
    seam_stencil stencil;
    extent grid;
    TRY(adopt_stencil(given, &stencil, &grid, 0, report));
    if (stencil.form != SEAM_FORM_CONDUCTANCE)
        return fail(report, SEAM_UNSUPPORTED,
                    "fluxes need the conductance form: diagonals have no faces");
    box all = {
        .given.spacing = {1, 1, 1}, .grid = grid, .stencil = &stencil, .u = u, .fluxes = fluxes};
    if (cells)
        TRY(adopt_cells(&all, cells, report));
    int agrees = all.grid.dimensions == grid.dimensions && all.grid.precision == grid.precision;
    for (int axis = 0; axis < grid.dimensions; axis++)
        agrees &= all.grid.size[axis] == grid.size[axis] &&
                  (grid.size[axis] == 1 || !((all.grid.periodic ^ grid.periodic) >> axis & 1));
    if (!agrees)
        return REFUSE("the cells and the stencil differ in shape, precision or periodic axes");
    TRY(check_field(&grid, u, "u", NEEDS_DATA, report));
    for (int axis = 0; axis < grid.dimensions; axis++) {
        extent faces = grid;
        faces.size[axis]++;
        TRY(check_field(&faces, fluxes ? fluxes + axis : NULL, "fluxes", IS_OUTPUT, report));
    }
    return visit_nodes(&grid, closest_axis(&grid, u), 0, write_fluxes, &all, report);
}

seam_status seam_from_cells(const seam_cells *cells, seam_stencil *stencil, const seam_field *b,
                            seam_report *report) {
    DELIVER(report, from_cells(cells, stencil, b, &whole));
}

seam_status seam_stencil_fluxes(const seam_stencil *stencil, const seam_cells *cells,
                                const seam_field *u, const seam_field *fluxes,
                                seam_report *report) {
    DELIVER(report, find_fluxes(stencil, cells, u, fluxes, &whole));
}
