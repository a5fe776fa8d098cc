/* The lines along an axis fall into four lattices, by the parity of their two other indices. No two
 * lines of a lattice are neighbours, so each lattice is one batch, with a factored plan of its own.
 */
#include "relaxer.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../api/plan.h"
#include "fields.h"

enum {
    LATTICES = 4,
    SLAB_UNKNOWNS = 60000 /* of a lattice, for each thread: a slab of all four is 10 MB or so */
};

struct seam_relaxer {
    seam_stencil stencil;
    extent grid;
    int axes, on_device;
    seam_plan *plans[AXES][LATTICES]; /* NULL for a lattice with no lines */
};

/* A lattice as a batch. */
typedef struct lattice {
    int axis;
    node first;
    seam_problem problem;
    seam_result result;
    line_term terms[MAX_NEIGHBOURS];
    int term_count;
} lattice;

/* The field on the lattice's lines, or on the lines `shift` nodes from them along `across`. */
static seam_array lines_of(const lattice *l, const seam_field *f, int across, int shift) {
    if (!f->data)
        return seam_constant(f->value);
    seam_array array = {.data = f->data,
                        .offset = field_offset(f, moved(l->first, across, shift)),
                        .stride = f->stride[l->axis]};
    for (int o = 0; o < 2; o++)
        if (l->problem.lines[o] > 1)
            array.line_stride[o] = 2 * f->stride[other_axis(l->axis, o)];
    return array;
}

/* Lattices 0 and 1 hold the even lines. */
static void open_lattice(lattice *l, const seam_relaxer *r, int axis, int number) {
    const int parity[2] = {number % 2, number % 2 != number / 2};
    *l = (lattice){.axis = axis,
                   .problem = {.size = sizeof(seam_problem),
                               .form = r->stencil.form,
                               .precision = r->stencil.precision,
                               .nodes = r->grid.size[axis],
                               .line_axes = 2},
                   .result = {.size = sizeof(seam_result)}};
    for (int o = 0; o < 2; o++) {
        l->first.at[other_axis(axis, o)] = parity[o];
        l->problem.lines[o] = (r->grid.size[other_axis(axis, o)] + 1 - parity[o]) / 2;
    }
}

/* The neighbouring lines' terms: of the right-hand side, or without `u` of the rows' own terms. */
static void add_terms(lattice *l, const seam_relaxer *r, const seam_field *u) {
    const seam_stencil *s = &r->stencil;
    const int faces = s->form == SEAM_FORM_CONDUCTANCE;
    for (int t = 0; t < MAX_NEIGHBOURS; t++) {
        const int o = t / 2, across = other_axis(l->axis, o), way = t % 2 ? 1 : -1;
        const int64_t index = l->first.at[across] + way, size = r->grid.size[across];
        if (l->problem.lines[o] == 1 && (index < 0 || index >= size))
            continue;
        line_term *term = l->terms + l->term_count++;
        /* Line i of the lattice has its neighbour at index + 2 i. */
        *term = (line_term){.beside = {index < 0, (size - index + 1) / 2, o, faces ? 1 : -1}};
        term->weight = way > 0 || faces ? lines_of(l, s->upper + across, across, way > 0 ? 0 : -1)
                                        : lines_of(l, s->lower + across, across, 0);
        if (u)
            term->value = lines_of(l, u, across, way);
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
    *(faces ? &l.problem.s : &l.problem.d) = lines_of(&l, &s->center, axis, 0);
    *(faces ? &l.problem.k : &l.problem.du) = lines_of(&l, s->upper + axis, axis, 0);
    if (!faces)
        l.problem.dl = lines_of(&l, s->lower + axis, axis, 0);
    add_terms(&l, r, NULL);

    /* A plan reads no array, but takes its order from u, which is likely laid out as the stencil.
     */
    const int wide = r->grid.size[0] > 1 ? 0 : r->grid.size[1] > 1 ? 1 : r->grid.dimensions - 1;
    seam_field like = s->upper[wide];
    like.data = r;
    for (int a = 0; a < AXES; a++)
        like.stride[a] += like.stride[a] == 0 ? AXES - a : 0;
    l.result.u = lines_of(&l, &like, axis, 0);
    seam_plan **plan = &r->plans[axis][number];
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

/* Colour 2 a + c is the lines of parity c along axis a. With `outer` not -1, only those from
 * `first` to before `stop` along that line axis are relaxed. */
static seam_status relax_colour(const sweep *s, int colour, int outer, int64_t first, int64_t stop,
                                seam_report *report) {
    const int axis = colour / 2;
    seam_plan *const *pair = s->r->plans[axis] + colour % 2 * 2;
    const int paired = s->r->on_device && pair[0] && pair[1];
    if (paired)
        opencl_pair(pair[0]->runner, pair[1]->runner);
    for (int number = colour % 2 * 2; number < colour % 2 * 2 + 2; number++) {
        if (!s->r->plans[axis][number])
            continue;
        lattice l;
        open_lattice(&l, s->r, axis, number);
        l.problem.b = lines_of(&l, s->b, axis, 0);
        l.result.u = lines_of(&l, s->u, axis, 0);
        add_terms(&l, s->r, s->u);
        request call = lattice_request(&l, SOLVE_FACTORED);
        if (outer >= 0) {
            call.slab_first = most(first, 0);
            call.slab_stop = least(stop, l.problem.lines[outer]);
        }
        if (outer < 0 || call.slab_first < call.slab_stop)
            TRY(locate(plan_run(s->r->plans[axis][number], call, report), &l, s->r, report));
    }
    return paired ? opencl_release_held(pair[0]->runner, report) : SEAM_OK;
}

/* The line axis that all the lattices of an axis walk last, or -1. */
static int common_outer_axis(const seam_relaxer *r, int axis) {
    int outer = r->plans[axis][0] ? plan_outer_axis(r->plans[axis][0]) : -1;
    for (int number = 1; number < LATTICES; number++)
        if (!r->plans[axis][number] || plan_outer_axis(r->plans[axis][number]) != outer)
            outer = -1;
    return outer;
}

/* Relaxes a colour and then the other one of its axis. The four lattices share their cache lines,
 * so they go through the grid together, a slab at a time, with the second colour one step behind.
 */
static seam_status relax_pair(const sweep *s, int colour, seam_report *report) {
    const int axis = colour / 2, outer = common_outer_axis(s->r, axis);
    if (outer < 0) {
        TRY(relax_colour(s, colour, -1, 0, 0, report));
        return relax_colour(s, colour ^ 1, -1, 0, 0, report);
    }
    const seam_plan *plan = s->r->plans[axis][0];
    const int64_t threads = plan->cpu.threads, unknowns = plan->nodes * plan->lines[1 - outer];
    const int64_t slab = ceiling(SLAB_UNKNOWNS * threads, unknowns);
    for (int64_t first = 0; first <= plan->lines[outer]; first += slab) {
        TRY(relax_colour(s, colour, outer, first, first + slab, report));
        TRY(relax_colour(s, colour ^ 1, outer, first - 1, first + slab - 1, report));
    }
    return SEAM_OK;
}

static seam_status relax(seam_relaxer *r, const seam_field *u, const seam_field *b, int axes,
                         int order, int sweeps, seam_report *report) {
    enum { COLOURS = 2 * AXES };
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
    const int first = order == SEAM_SWEEP_BACKWARD ? COLOURS : 0;
    const int stop = order == SEAM_SWEEP_FORWARD ? COLOURS : 2 * COLOURS;
    const sweep arrays = {r, u, b};
    int waiting = -1; /* a colour that may yet be followed by its fellow */
    for (int done = 0, latest = -1; done < sweeps; done++) {
        for (int turn = first; turn < stop; turn++) {
            const int colour = turn < COLOURS ? turn : 2 * COLOURS - 1 - turn;
            /* Relaxing a colour twice in a row changes nothing. */
            if (!(axes >> colour / 2 & 1) || colour == latest)
                continue;
            const int paired = waiting == (colour ^ 1);
            if (waiting >= 0)
                TRY(paired ? relax_pair(&arrays, waiting, report)
                           : relax_colour(&arrays, waiting, -1, 0, 0, report));
            waiting = paired ? -1 : colour;
            latest = colour;
        }
    }
    return waiting < 0 ? SEAM_OK : relax_colour(&arrays, waiting, -1, 0, 0, report);
}

seam_status seam_relax(seam_relaxer *relaxer, const seam_field *u, const seam_field *b,
                       int32_t axes, int32_t order, int32_t sweeps, seam_report *report) {
    DELIVER(report, relax(relaxer, u, b, axes, order, sweeps, &whole));
}

void seam_relaxer_destroy(seam_relaxer *relaxer) {
    for (int p = 0; relaxer && p < AXES * LATTICES; p++)
        seam_plan_destroy(relaxer->plans[p / LATTICES][p % LATTICES]);
    free(relaxer);
}
