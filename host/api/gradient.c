/* seam_gradient(). The kernels write each line's own gradients. Those of an input that lines share
 * go to a buffer, a box of lines at a time, and are summed here in an order that neither the
 * threads nor the layout can change.
 */
#include <math.h>
#include <stdlib.h>

#include "../schedule/parts.h"
#include "plan.h"

enum { BOX_UNKNOWNS = 1 << 20 };

/* The sum for one shared input. */
typedef struct total {
    view given, dense; /* the caller's array, and `sums` */
    block sums, buffer;
} total;

typedef struct differentiation {
    seam_plan *plan;
    job adjoints;
    total totals[INPUT_ARRAYS];
    i64 extent[LINE_AXES];
    int turns[LINE_AXES]; /* the job's axes as the caller counts lines, fastest first */
} differentiation;

static seam_status check_wanted(const field *what, const seam_array *input,
                                const seam_array *wanted, seam_report *report) {
    const int fixed =
        what->elements == INTEGERS_64 || (what->elements == POSITIONS && what->array != INTERFACES);
    if (fixed || strcmp(what->name, "guess") == 0)
        return fail(report, SEAM_UNSUPPORTED, "there is no gradient for %s", what->name);
    if (!wanted->data)
        return REFUSE("gradient.%s has a value and no data", what->name);
    if (what->array == VELOCITY && !is_given(input))
        return REFUSE("for the gradient of a %s of 0, give it as an array", what->name);
    return SEAM_OK;
}

/* The problem's own shape, with the gradients' arrays. */
static seam_status describe_adjoints(seam_problem *mirror, const seam_problem *p,
                                     const seam_problem *gradient, seam_report *report) {
    *mirror = *p;
    mirror->f64_geometry = 0;
    for (const field *what = array_fields; what < array_fields + INPUT_FIELDS; what++) {
        const seam_array *wanted = array_in(gradient, what);
        if (is_given(wanted))
            TRY(check_wanted(what, array_in(p, what), wanted, report));
        memcpy((char *)mirror + what->at, wanted, sizeof *wanted);
    }
    if (p->form == SEAM_FORM_TRIDIAGONAL && is_given(is_given(&p->s) ? &mirror->d : &mirror->s))
        return REFUSE("the gradient must have d if the problem has d, and s if it has s");
    /* As with stored factors, no array is required. */
    return check_request(&(request){.problem = mirror, .task = SOLVE_FACTORED}, report);
}

static int is_shared(const job *adjoints, int name) {
    int shared = 0;
    for (int axis = 0; axis < adjoints->b.tiles.axes; axis++)
        shared |= adjoints->size[axis] > 1 && adjoints->b.views[name].line_stride[axis] == 0;
    return shared && adjoints->data[name];
}

static i64 own_entries(const batch *b, int name) {
    return b->views[name].stride == 0 ? 1 : entries_of(b, name);
}

/* A view with the entries of a line side by side, for `size` lines along the axes that `like`
 * has. */
static i64 make_dense(view *dense, const batch *b, int name, const i64 *size, const view *like) {
    i64 count = own_entries(b, name);
    *dense = b->views[name];
    dense->offset = 0;
    dense->stride = dense->stride != 0;
    for (int axis = 0; axis < b->tiles.axes; axis++) {
        dense->line_stride[axis] = like && like->line_stride[axis] == 0 ? 0 : count;
        count *= dense->line_stride[axis] ? size[axis] : 1;
    }
    return count;
}

static void order_axes(differentiation *all) {
    const tiling *t = &all->adjoints.b.tiles;
    for (int axis = 0; axis < t->axes; axis++) {
        int at = axis;
        for (; at > 0 && t->number_stride[all->turns[at - 1]] > t->number_stride[axis]; at--)
            all->turns[at] = all->turns[at - 1];
        all->turns[at] = axis;
    }
}

/* next_box(), with the axes in that order. */
static int next_in_order(const differentiation *all, i64 *index, const i64 *step, const i64 *size) {
    for (int turn = 0; turn < all->adjoints.b.tiles.axes; turn++) {
        const int axis = all->turns[turn];
        if (next_box(index + axis, step + axis, size + axis, 1))
            return 1;
    }
    return 0;
}

/* The longest side is halved until the box fits, so that it has runs of lines in any layout. */
static void shape_box(differentiation *all, i64 most_lines) {
    enum { SHORTEST_RUN = 16 };
    const int axes = all->adjoints.b.tiles.axes;
    for (int axis = 0; axis < LINE_AXES; axis++)
        all->extent[axis] = axis < axes ? all->adjoints.size[axis] : 1;
    while (product(all->extent, axes) > most_lines) {
        i64 *longest = all->extent + all->turns[0];
        for (int turn = 1; turn < axes; turn++)
            longest = all->extent[all->turns[turn]] >= *longest ? all->extent + all->turns[turn]
                                                                : longest;
        *longest = *longest > SHORTEST_RUN ? ceiling(*longest / 2, SHORTEST_RUN) * SHORTEST_RUN
                                           : ceiling(*longest, 2);
    }
}

static seam_status open_totals(differentiation *all, seam_report *report) {
    const job *adjoints = &all->adjoints;
    int any = 0;
    for (int name = 0; name < INPUT_ARRAYS; name++)
        any |= is_shared(adjoints, name);
    order_axes(all);
    shape_box(all, any ? most(BOX_UNKNOWNS / ((i64)adjoints->b.nodes + adjoints->b.interfaces), 64)
                       : MAX_ELEMENTS);
    for (int name = 0; name < INPUT_ARRAYS; name++) {
        total *t = all->totals + name;
        view in_box;
        if (!is_shared(adjoints, name))
            continue;
        t->given = adjoints->b.views[name];
        TRY(block_reserve(&t->sums,
                          make_dense(&t->dense, &adjoints->b, name, adjoints->size, &t->given),
                          sizeof(double), "a gradient's sums", report));
        TRY(block_reserve(&t->buffer, make_dense(&in_box, &adjoints->b, name, all->extent, NULL),
                          t->given.bytes, "a gradient's sums", report));
        memset(t->sums.data, 0, (size_t)t->sums.bytes);
    }
    return SEAM_OK;
}

/* The entries of a line that the kernels write. */
#define EACH_ENTRY(j, b, name)                                                              \
    for (i64 nodal = (b)->views[name].given == PER_NODE, j = nodal && LACKS(b, name, LEFT), \
             stop = own_entries(b, name) - (nodal && LACKS(b, name, RIGHT));                \
         j < stop; j++)

static const i64 one_line[LINE_AXES] = {1, 1, 1, 1, 1, 1, 1};

/* A failed line has NaN, and is left out. */
static void add_box(const differentiation *all, const job *box, int name, const i64 *first) {
    const total *t = all->totals + name;
    const int axes = box->b.tiles.axes;
    i64 index[LINE_AXES] = {0};
    do {
        double *sums = (double *)t->sums.data + dot(first, t->dense.line_stride, axes) +
                       dot(index, t->dense.line_stride, axes);
        const i64 from = dot(index, box->b.views[name].line_stride, axes);
        EACH_ENTRY(j, &box->b, name) {
            const double adjoint = box->precision == SEAM_F32
                                       ? ((const float *)t->buffer.data)[from + j]
                                       : ((const double *)t->buffer.data)[from + j];
            sums[j] += isnan(adjoint) ? 0 : adjoint;
        }
    } while (next_in_order(all, index, one_line, box->size));
}

static void write_total(const total *t, const job *adjoints, int name) {
    const int axes = adjoints->b.tiles.axes;
    i64 index[LINE_AXES] = {0}, size[LINE_AXES] = {0};
    for (int axis = 0; axis < axes; axis++)
        size[axis] = t->given.line_stride[axis] ? adjoints->size[axis] : 1;
    do {
        const double *sums = (const double *)t->sums.data + dot(index, t->dense.line_stride, axes);
        const i64 to = t->given.offset + dot(index, t->given.line_stride, axes);
        EACH_ENTRY(j, &adjoints->b, name) {
            if (adjoints->precision == SEAM_F32)
                ((float *)adjoints->data[name])[to + j * t->given.stride] = (float)sums[j];
            else
                ((double *)adjoints->data[name])[to + j * t->given.stride] = sums[j];
        }
    } while (next_box(index, one_line, size, axes));
}

static seam_status run_box(differentiation *all, const i64 *index, failures *found,
                           seam_report *report) {
    engine *runner = all->plan->runner;
    job box = all->plan->latest, adjoints = all->adjoints;
    failures in_box = {0};
    const i64 number = narrow_to_box(&box, index, all->extent);
    narrow_to_box(&adjoints, index, all->extent);
    TRY(runner->calls->arrange(runner, &box, 1, report));
    adjoints.b.tiles = box.b.tiles;
    adjoints.b.streams_results = box.b.streams_results;
    box.adjoints = &adjoints;
    for (int name = 0; name < INPUT_ARRAYS; name++) {
        if (all->totals[name].buffer.data) {
            make_dense(adjoints.b.views + name, &all->adjoints.b, name, adjoints.size, NULL);
            adjoints.data[name] = all->totals[name].buffer.data;
        }
    }
    TRY(runner->calls->run(runner, &box, &in_box, report));
    for (int name = 0; name < INPUT_ARRAYS; name++)
        if (all->totals[name].buffer.data)
            add_box(all, &adjoints, name, index);
    in_box.line += number;
    *found = joined_failures(*found, in_box);
    return SEAM_OK;
}

static seam_status run_boxes(differentiation *all, const seam_problem *mirror,
                             seam_report *report) {
    const job *j = &all->plan->latest;
    i64 index[LINE_AXES] = {0};
    failures found = {0};
    bind_arrays(&all->adjoints, &(request){.problem = mirror, .task = DIFFERENTIATE});
    apply_order(&all->adjoints, &all->plan->order);
    all->adjoints.lanes = j->lanes;
    all->adjoints.b.maker = j->b.maker;
    TRY(open_totals(all, report));
    do
        TRY(run_box(all, index, &found, report));
    while (next_in_order(all, index, all->extent, j->size));
    for (int name = 0; name < INPUT_ARRAYS; name++)
        if (all->totals[name].sums.data)
            write_total(all->totals + name, &all->adjoints, name);
    report->scheme = j->b.scheme;
    return found.count ? explain_failures(&found, j, mirror, report) : SEAM_OK;
}

static seam_status differentiate(const seam_problem *problem, const seam_array *seed,
                                 const seam_problem *gradient, const seam_array *status,
                                 const seam_options *options, seam_report *report) {
    const seam_result result = {.size = sizeof result,
                                .status = status ? *status : (seam_array){0}};
    request call = {.problem = problem, .result = &result, .task = DIFFERENTIATE, .seed = seed};
    adopted room;
    seam_problem wanted, mirror;
    if (!seed)
        return REFUSE("seed is NULL");
    TRY(adopt_request(&call, &room, report));
    gradient = adopt_struct(gradient, &wanted, sizeof wanted, FIRST_SIZE(seam_problem, guess),
                            "gradient", report);
    if (!gradient)
        return SEAM_BAD_ARGUMENT;
    TRY(describe_adjoints(&mirror, call.problem, gradient, report));
    differentiation *all = new_object(sizeof *all, "a gradient", report);
    if (!all)
        return SEAM_NO_MEMORY;
    seam_status outcome = plan_create(&all->plan, call, options, NULL, report);
    if (outcome == SEAM_OK && count_lines(call.problem) > 0)
        outcome = run_boxes(all, &mirror, report);
    for (total *t = all->totals; t < all->totals + INPUT_ARRAYS; t++) {
        block_free(&t->sums);
        block_free(&t->buffer);
    }
    seam_plan_destroy(all->plan);
    free(all);
    return outcome;
}

seam_status seam_gradient(const seam_problem *problem, const seam_array *seed,
                          const seam_problem *gradient, const seam_array *status,
                          const seam_options *options, seam_report *report) {
    DELIVER(report, differentiate(problem, seed, gradient, status, options, &whole));
}
