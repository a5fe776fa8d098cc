/* Zebra line relaxation of a caller's stencil.
 *
 * The lines along an axis fall into lattices, by the class of each of their two other indices. No
 * two lines of a lattice are neighbours, and all have their neighbours alike. So each lattice is
 * one batch, with a factored plan of its own. */
#include "relaxer.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../api/plan.h"
#include "free_cells.h"

/* The classes of an index. Only a periodic axis has the last two, and the first two then lack them.
 */
enum { EVEN_INDICES, ODD_INDICES, FIRST_INDEX, LAST_INDEX, CLASSES };

enum {
    LATTICES = CLASSES * CLASSES,
    SLAB_UNKNOWNS = 60000 /* of a lattice, for each thread: a slab of all four is 10 MB or so */
};

struct seam_relaxer {
    seam_stencil stencil;
    extent grid;
    free_cells free;
    int axes, on_device;
    /* The plans of each colour of kernels/grid/steps.h, and the numbers of their lattices. */
    struct colour {
        seam_plan *plans[LATTICES];
        int lattices[LATTICES], count;
    } colours[AXES][COLOURS];
};

/* A lattice as a batch. */
typedef struct lattice {
    int axis, colour;
    node first;
    seam_problem problem;
    seam_result result;
    line_term terms[MAX_NEIGHBOURS];
    int term_count;
} lattice;

/* The field on the lattice's lines, or on the lines like them that start at `first`. */
static seam_array lines_from(const lattice *l, const seam_field *f, node first) {
    if (!f->data)
        return seam_constant(f->value);
    seam_array array = {
        .data = f->data, .offset = field_offset(f, first), .stride = f->stride[l->axis]};
    for (int o = 0; o < 2; o++)
        if (l->problem.lines[o] > 1)
            array.line_stride[o] = 2 * f->stride[other_axis(l->axis, o)];
    return array;
}

static seam_array lines_of(const lattice *l, const seam_field *f) {
    return lines_from(l, f, l->first);
}

static void open_lattice(lattice *l, const seam_relaxer *r, int axis, int number) {
    *l = (lattice){.axis = axis,
                   .problem = {.size = sizeof(seam_problem),
                               .form = r->stencil.form,
                               .precision = r->stencil.precision,
                               .nodes = r->grid.size[axis],
                               .line_axes = 2,
                               .periodic = r->grid.periodic >> axis & 1},
                   .result = {.size = sizeof(seam_result)}};
    for (int o = 0; o < 2; o++) {
        const int across = other_axis(axis, o), category = o ? number % CLASSES : number / CLASSES;
        const int64_t last = r->grid.size[across] - 1, ring = r->grid.periodic >> across & 1;
        const int64_t first = category == LAST_INDEX     ? last
                              : category == EVEN_INDICES ? 2 * ring
                                                         : category == ODD_INDICES;
        l->first.at[across] = first;
        l->problem.lines[o] = category >= FIRST_INDEX ? ring : (last - ring - first + 2) / 2;
        l->colour ^= 2 * (int)(first % 2) + (category == LAST_INDEX && last % 2 == 0);
    }
}

/* The neighbouring lines' terms: of the right-hand side, or without `u` of the rows' own terms. */
static void add_terms(lattice *l, const seam_relaxer *r, const seam_field *u) {
    const seam_stencil *s = &r->stencil;
    const int faces = s->form == SEAM_FORM_CONDUCTANCE;
    for (int t = 0; t < MAX_NEIGHBOURS; t++) {
        const int o = t / 2, across = other_axis(l->axis, o), side = 2 * across + t % 2;
        node next = l->first;
        if (!move_to_side(&r->grid, side, &next))
            next = moved(next, across, t % 2 ? 1 : -1);
        const int64_t index = next.at[across], size = r->grid.size[across];
        if (l->problem.lines[o] == 1 && (index < 0 || index >= size))
            continue;
        line_term *term = l->terms + l->term_count++;
        /* Line i of the lattice has its neighbour at index + 2 i. */
        *term = (line_term){.beside = {index < 0, (size - index + 1) / 2, o, faces ? 1 : -1}};
        term->weight = lines_from(l, field_of_side(s, side), faces && t % 2 == 0 ? next : l->first);
        if (u)
            term->value = lines_from(l, u, next);
    }
}

static request lattice_request(const lattice *l, int mode) {
    return (request){.problem = &l->problem,
                     .result = mode == FACTOR ? NULL : &l->result,
                     .task = mode,
                     .terms = l->term_count,
                     .term = l->terms};
}

/* Restates a failed line by its place in the grid. */
static seam_status locate(seam_status status, const lattice *l, const seam_relaxer *r,
                          seam_report *report) {
    if (status != SEAM_LINES_FAILED)
        return status;
    const int slow = other_axis(l->axis, 0), fast = other_axis(l->axis, 1);
    node at = moved(l->first, slow, 2 * (report->line / l->problem.lines[1]));
    at = moved(at, fast, 2 * (report->line % l->problem.lines[1]));
    report->line = at.at[slow] * r->grid.size[fast] + at.at[fast];
    char index[AXES][24], cause[SEAM_MESSAGE_SIZE];
    for (int a = 0; a < AXES; a++)
        (void)snprintf(index[a], sizeof index[a], "%" PRId64, at.at[a]);
    memcpy(index[l->axis], ":", 2);
    (void)snprintf(cause, sizeof cause, "%s", strchr(report->message, ')') + 1);
    const int deep = r->grid.dimensions == 3;
    return fail(report, status, "line [%s, %s%s%s]%.400s", index[0], index[1], deep ? ", " : "",
                deep ? index[2] : "", cause);
}

static seam_status factor_lattice(seam_relaxer *r, int axis, int number,
                                  const seam_options *options, const device_site *site,
                                  seam_report *report) {
    const seam_stencil *s = &r->stencil;
    lattice l;
    open_lattice(&l, r, axis, number);
    if (count_lines(&l.problem) == 0)
        return SEAM_OK;
    const int faces = s->form == SEAM_FORM_CONDUCTANCE;
    *(faces ? &l.problem.s : &l.problem.d) = lines_of(&l, &s->center);
    *(faces ? &l.problem.k : &l.problem.du) = lines_of(&l, s->upper + axis);
    if (!faces)
        l.problem.dl = lines_of(&l, s->lower + axis);
    add_terms(&l, r, NULL);

    /* A plan reads no array, but takes its order from u, which is likely laid out as the stencil.
     */
    const int wide = r->grid.size[0] > 1 ? 0 : r->grid.size[1] > 1 ? 1 : r->grid.dimensions - 1;
    seam_field like = s->upper[wide];
    like.data = r;
    for (int a = 0; a < AXES; a++)
        like.stride[a] += like.stride[a] == 0 ? AXES - a : 0;
    l.result.u = lines_of(&l, &like);
    struct colour *colour = &r->colours[axis][l.colour];
    seam_plan **plan = colour->plans + colour->count;
    colour->lattices[colour->count++] = number;
    TRY(plan_create(plan, lattice_request(&l, SOLVE), options, site, report));
    l.term_count = faces ? l.term_count : 0;
    TRY(locate(plan_run(*plan, lattice_request(&l, FACTOR), report), &l, r, report));
    if (site)
        opencl_set_waiting((*plan)->runner, 0);
    return SEAM_OK;
}

static seam_status choose_axes(int *axes, int allowed, seam_report *report) {
    if (*axes & ~allowed)
        return REFUSE("axes is %d, but only the bits of %d name axes that can be relaxed", *axes,
                      allowed);
    *axes = *axes ? *axes : allowed;
    return SEAM_OK;
}

static seam_status fill_relaxer(seam_relaxer *r, const seam_stencil *stencil,
                                const seam_options *options, const device_site *site,
                                seam_report *report) {
    TRY(adopt_stencil(stencil, &r->stencil, &r->grid, r->on_device, report));
    TRY(choose_axes(&r->axes, (1 << r->grid.dimensions) - 1, report));
    if (r->on_device && (r->stencil.fixed.data || has_self_couplings(&r->grid)))
        return fail(report, SEAM_UNSUPPORTED,
                    "a stencil in buffers cannot have stencil.fixed, or diagonals along a periodic "
                    "axis of one cell: write such rows into its diagonals");
    seam_options resolved;
    TRY(resolve_options(options,
                        &(seam_problem){.form = r->stencil.form, .precision = r->stencil.precision},
                        &resolved, report));
    if (!r->on_device)
        TRY(keep_free_cells(&r->free, &r->stencil, &r->grid, r->axes, resolved.threads, report));
    for (int axis = 0; axis < r->grid.dimensions; axis++)
        for (int number = 0; number < LATTICES && r->axes >> axis & 1; number++)
            TRY(factor_lattice(r, axis, number, options, site, report));
    return SEAM_OK;
}

seam_status relaxer_create(seam_relaxer **relaxer, const seam_stencil *stencil, int axes,
                           const seam_options *options, const device_site *site,
                           seam_report *report) {
    if (!relaxer)
        return REFUSE("relaxer is NULL");
    *relaxer = new_object(sizeof **relaxer, "a relaxer", report);
    if (!*relaxer)
        return SEAM_NO_MEMORY;
    (*relaxer)->axes = axes;
    (*relaxer)->on_device = site != NULL;
    const seam_status status = fill_relaxer(*relaxer, stencil, options, site, report);
    if (status != SEAM_OK) {
        seam_relaxer_destroy(*relaxer);
        *relaxer = NULL;
    }
    return status;
}

seam_status seam_relaxer_create(seam_relaxer **relaxer, const seam_stencil *stencil, int32_t axes,
                                const seam_options *options, seam_report *report) {
    DELIVER(report, relaxer_create(relaxer, stencil, axes, options, NULL, &whole));
}

/* The arrays of a sweep. */
typedef struct sweep {
    seam_relaxer *r;
    const seam_field *u, *b;
} sweep;

/* With `outer` not -1, only the lines from `first` to before `stop` along that line axis are
 * relaxed. */
static seam_status relax_colour(const sweep *s, int axis, int which, int outer, int64_t first,
                                int64_t stop, seam_report *report) {
    const struct colour *colour = &s->r->colours[axis][which];
    for (int at = 0; at < colour->count; at++) {
        seam_plan *const *plan = colour->plans + at;
        /* On a device, two lattices share a launch. */
        if (s->r->on_device && at % 2 == 0 && at + 1 < colour->count)
            opencl_pair(plan[0]->runner, plan[1]->runner);
        lattice l;
        open_lattice(&l, s->r, axis, colour->lattices[at]);
        l.problem.b = lines_of(&l, s->b);
        l.result.u = lines_of(&l, s->u);
        add_terms(&l, s->r, s->u);
        request call = lattice_request(&l, SOLVE_FACTORED);
        if (outer >= 0) {
            call.slab_first = most(first, 0);
            call.slab_stop = least(stop, l.problem.lines[outer]);
        }
        if (outer < 0 || call.slab_first < call.slab_stop)
            TRY(locate(plan_run(*plan, call, report), &l, s->r, report));
        if (s->r->on_device && at % 2)
            TRY(opencl_release_held(plan[-1]->runner, report));
    }
    return SEAM_OK;
}

/* The line axis that all the lattices of an axis walk last, if they are the usual four; or -1. */
static int common_outer_axis(const seam_relaxer *r, int axis) {
    const struct colour *even = r->colours[axis], *odd = even + 2;
    if (r->grid.periodic & ~(1 << axis) || even->count + odd->count != 4)
        return -1;
    int outer = plan_outer_axis(even->plans[0]);
    for (int at = 0; at < 2; at++)
        if (plan_outer_axis(even->plans[at]) != outer || plan_outer_axis(odd->plans[at]) != outer)
            outer = -1;
    return outer;
}

/* Relaxes the lines of one parity and then those of the other. The four lattices share their cache
 * lines, so they go through the grid together, a slab at a time, with the second parity one step
 * behind. */
static seam_status relax_pair(const sweep *s, int axis, int colour, int outer,
                              seam_report *report) {
    const seam_plan *plan = s->r->colours[axis][0].plans[0];
    const int64_t threads = plan->cpu.threads, unknowns = plan->nodes * plan->lines[1 - outer];
    const int64_t slab = ceiling(SLAB_UNKNOWNS * threads, unknowns);
    for (int64_t first = 0; first <= plan->lines[outer]; first += slab) {
        TRY(relax_colour(s, axis, colour, outer, first, first + slab, report));
        TRY(relax_colour(s, axis, colour ^ 2, outer, first - 1, first + slab - 1, report));
    }
    return SEAM_OK;
}

/* A turn is colour `turn % COLOURS` along the axis `turn / COLOURS`. */
static seam_status run_sweeps(const sweep *s, int axes, int order, int sweeps,
                              seam_report *report) {
    enum { TURNS = AXES * COLOURS };
    const int first = order == SEAM_SWEEP_BACKWARD ? TURNS : 0;
    const int stop = order == SEAM_SWEEP_FORWARD ? TURNS : 2 * TURNS;
    int waiting = -1; /* a turn that may yet be followed by the other parity along its axis */
    for (int done = 0, latest = -1; done < sweeps; done++) {
        for (int at = first; at < stop; at++) {
            const int turn = at < TURNS ? at : 2 * TURNS - 1 - at, axis = turn / COLOURS;
            /* Relaxing a colour twice in a row changes nothing. */
            if (!(axes >> axis & 1) || turn == latest || !s->r->colours[axis][turn % COLOURS].count)
                continue;
            const int outer = waiting == (turn ^ 2) ? common_outer_axis(s->r, axis) : -1;
            if (outer >= 0)
                TRY(relax_pair(s, axis, waiting % COLOURS, outer, report));
            else if (waiting >= 0)
                TRY(relax_colour(s, waiting / COLOURS, waiting % COLOURS, -1, 0, 0, report));
            waiting = outer >= 0 ? -1 : turn;
            latest = turn;
        }
    }
    return waiting < 0 ? SEAM_OK
                       : relax_colour(s, waiting / COLOURS, waiting % COLOURS, -1, 0, 0, report);
}

static seam_status relax(seam_relaxer *r, const seam_field *u, const seam_field *b, int axes,
                         int order, int sweeps, seam_report *report) {

    if (!r)
        return REFUSE("relaxer is NULL");
    const int where = r->on_device ? ON_DEVICE : 0;
    TRY(check_field(&r->grid, u, "u", IS_OUTPUT | where, report));
    TRY(check_field(&r->grid, b, "b", MAY_BE_CONSTANT | where, report));
    TRY(choose_axes(&axes, r->axes, report));
    if (u->data == b->data && u->offset == b->offset)
        return REFUSE("u and b are the same array");
    if (order < SEAM_SWEEP_FORWARD || order > SEAM_SWEEP_SYMMETRIC)
        return REFUSE("order is %d, which is no seam_sweep_order", order);
    if (sweeps < 0)
        return REFUSE("sweeps is %d: it must not be negative", sweeps);
    if (!r->free.cut.kinds.data || sweeps == 0)
        return run_sweeps(&(sweep){r, u, b}, axes, order, sweeps, report);
    const seam_field sources = enter_free_cells(&r->free, u, b);
    const seam_status status = run_sweeps(&(sweep){r, u, &sources}, axes, order, sweeps, report);
    leave_free_cells(&r->free, u);
    return status;
}

seam_status seam_relax(seam_relaxer *relaxer, const seam_field *u, const seam_field *b,
                       int32_t axes, int32_t order, int32_t sweeps, seam_report *report) {
    DELIVER(report, relax(relaxer, u, b, axes, order, sweeps, &whole));
}

void seam_relaxer_destroy(seam_relaxer *relaxer) {
    if (!relaxer)
        return;
    for (int turn = 0; turn < AXES * COLOURS; turn++)
        for (int at = 0; at < LATTICES; at++)
            seam_plan_destroy(relaxer->colours[turn / COLOURS][turn % COLOURS].plans[at]);
    release_free_cells(&relaxer->free);
    free(relaxer);
}
