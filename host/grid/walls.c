#include "walls.h"

#include <stdio.h>

typedef struct wall_name {
    char text[40];
} wall_name;

static wall_name name_wall(int side, const char *field) {
    wall_name name;
    (void)snprintf(name.text, sizeof name.text, "walls[%d][%d].%s", side / 2, side % 2, field);
    return name;
}

seam_status adopt_walls(walls *into, extent *grid, const int32_t *periodic,
                        const seam_wall given[AXES][2], int default_kind, seam_report *report) {
    for (int side = 0; side < 2 * AXES; side++) {
        const int axis = side / 2;
        seam_wall *wall = into->of + side;
        *wall = given[axis][side % 2];
        const int is_set = wall->kind || wall->value.data || wall->value.value != 0;
        if (axis >= grid->dimensions ? is_set || periodic[axis] : is_set && periodic[axis])
            return REFUSE("axis %d has a wall or is periodic, but %s", axis,
                          axis >= grid->dimensions ? "the grid has 2 dimensions"
                                                   : "cannot be both");
        if (wall->kind < SEAM_END_DEFAULT || wall->kind > SEAM_END_ROBIN || wall->reserved)
            return REFUSE("%s is %d: it must be Dirichlet, Neumann or Robin, and reserved 0",
                          name_wall(side, "kind").text, wall->kind);
        if (wall->kind != SEAM_END_ROBIN && (wall->h.data || wall->h.value != 0))
            return REFUSE("%s is set, but only a Robin wall has one", name_wall(side, "h").text);
        wall->kind = wall->kind ? wall->kind : default_kind;
        wall->value.stride[axis] = wall->h.stride[axis] = 0;
        grid->periodic |= (periodic[axis] != 0) << axis;
        TRY(check_field(grid, &wall->value, name_wall(side, "value").text, MAY_BE_CONSTANT,
                        report));
        TRY(check_field(grid, &wall->h, name_wall(side, "h").text, MAY_BE_CONSTANT, report));
    }
    return SEAM_OK;
}

seam_status check_walls_at(const walls *all, const extent *grid, node n, seam_report *report) {
    for (int side = 0; side < 2 * grid->dimensions; side++) {
        node next = n;
        if (move_to_side(grid, side, &next))
            continue;
        const seam_wall *wall = all->of + side;
        if (!is_allowed(field_at(&wall->value, grid->precision, n), ANY_SIGN))
            return check_entry(grid, &wall->value, name_wall(side, "value at ").text, n, ANY_SIGN,
                               report);
        if (!is_allowed(field_at(&wall->h, grid->precision, n), NOT_NEGATIVE))
            return check_entry(grid, &wall->h, name_wall(side, "h at ").text, n, NOT_NEGATIVE,
                               report);
    }
    return SEAM_OK;
}

wall_flow flow_at_wall(const walls *all, const extent *grid, int side, node n) {
    const seam_wall *wall = all->of + side;
    const double value = field_at(&wall->value, grid->precision, n);
    if (wall->kind == SEAM_END_NEUMANN)
        return (wall_flow){.inflow = value};
    return (wall_flow){.h = field_at(&wall->h, grid->precision, n), .level = value};
}
