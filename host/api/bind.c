/* Translates a checked request into the batch that the kernels take. */
#include "request.h"

int end_kind(const seam_problem *p, const seam_end *end) {
    if (end->kind != SEAM_END_DEFAULT || p->periodic)
        return end->kind;
    return p->form == SEAM_FORM_INTERFACE ? END_DIRICHLET : END_NEUMANN;
}

static void bind_view(job *j, int name, const seam_array *array, int given, int bytes) {
    view *v = j->b.views + name;
    j->data[name] = array->data;
    *v = (view){array->offset, given == UNIFORM ? 0 : array->stride, {0}, 0, given, bytes};
    for (int axis = 0; axis < j->b.tiles.axes; axis++)
        v->line_stride[axis] = j->size[axis] > 1 ? array->line_stride[axis] : 0;
}

static int given_as(const field *what, const seam_array *array) {
    if (what->extent == EACH_INTERFACE)
        return PER_INTERFACE;
    if (what->extent == EACH_STEP || what->extent == TWO_VALUES)
        return what->extent == EACH_STEP ? PER_STEP : TWICE;
    if (what->extent == ONE_VALUE ||
        (array->stride == 0 && what->array != NODE_X && what->array < OUT_U))
        return UNIFORM;
    return array->per_layer ? PER_LAYER : PER_NODE;
}

static void bind_field(job *j, const seam_problem *p, const field *what, const seam_array *array) {
    const int bytes = part_bytes(p, what);
    if (array->data)
        bind_view(j, what->array, array, given_as(what, array), element_bytes(p, what));
    else if (what->elements == INTEGERS_64)
        j->b.views[what->array].literal = (i64)array->value;
    else
        j->b.views[what->array].literal = real_bits(bytes == 4 ? SEAM_F32 : SEAM_F64, array->value);
}

static int is_read(const request *call, const field *what) {
    const seam_problem *p = call->problem;
    if (what->extent == EACH_INTERFACE && p->max_interfaces == 0)
        return 0;
    if (what->array == PREVIOUS && p->form == SEAM_FORM_INTERFACE)
        return call->task == ITERATE;
    return what->array < MATRIX_ARRAYS ? call->task != SOLVE_FACTORED : call->task != FACTOR;
}

static void bind_lines(job *j, const seam_problem *p) {
    tiling *t = &j->b.tiles;
    i64 below = 1;
    t->axes = line_axes(p);
    for (int axis = t->axes - 1; axis >= 0; axis--) {
        j->size[axis] = t->size[axis] = p->lines[axis];
        t->number_stride[axis] = below;
        below *= p->lines[axis];
    }
}

void bind_arrays(job *j, const request *call) {
    const seam_problem *p = call->problem;
    batch *b = &j->b;
    *j = (job){.precision = real_precision(p->precision)};
    b->task = call->task;
    b->nodes = b->line_nodes = (i32)p->nodes;
    b->interfaces = (i32)p->max_interfaces;
    b->ends[LEFT] = end_kind(p, &p->left);
    b->ends[RIGHT] = end_kind(p, &p->right);
    b->periodic = p->periodic != 0;
    b->ragged = is_given(&p->start) || is_given(&p->stop);
    b->wide = p->f64_geometry && j->precision == SEAM_F32;
    b->power = p->geometry;
    b->is_complex = is_complex(p->precision);
    b->by_default[LEFT] = p->left.kind == SEAM_END_DEFAULT && !is_given(&p->left.value);
    b->by_default[RIGHT] = p->right.kind == SEAM_END_DEFAULT && !is_given(&p->right.value);
    b->levels = 1;
    bind_lines(j, p);
    b->views[RANGE + RIGHT].literal = p->nodes;
    b->views[LENGTH].literal = real_bits(b->wide ? SEAM_F64 : j->precision, 1);
    b->views[RATIO].literal = real_bits(j->precision, 1);
    for (int at = 0; at < (call->result ? FIELDS : INPUT_FIELDS); at++) {
        const seam_array *array = field_in(p, call->result, at);
        if (is_given(array) && is_read(call, array_fields + at))
            bind_field(j, p, array_fields + at, array);
    }
    for (const field *what = evolution_fields;
         call->evolution && what < evolution_fields + EVOLUTION_FIELDS; what++)
        if (is_given(array_in(call->evolution, what)))
            bind_field(j, p, what, array_in(call->evolution, what));
    if (call->seed)
        bind_field(j, p, &seed_field, call->seed);
    if (call->time)
        b->time = *call->time;
    b->views[CENTER].bytes = real_bytes(p->precision) << b->is_complex;
    for (b->neighbours = 0; b->neighbours < call->terms; b->neighbours++) {
        const line_term *term = call->term + b->neighbours;
        b->beside[b->neighbours] = term->beside;
        bind_view(j, BESIDE_WEIGHT + b->neighbours, &term->weight, PER_NODE,
                  real_bytes(p->precision));
        if (term->value.data)
            bind_view(j, BESIDE_VALUE + b->neighbours, &term->value, PER_NODE,
                      real_bytes(p->precision));
    }
    list_present(b);
}

/* A call that factors has no f, so it goes by how the plan has seen that given. */
static seam_status choose_scheme(job *j, const request *call, const seam_options *options,
                                 seam_report *report) {
    static const char *const names[] = {"gamma", "sigma", "f"};
    static const int materials[] = {FACE, CENTER, SOURCE};
    batch *b = &j->b;
    const int bent = b->power || !is_zero(b->views + VELOCITY),
              shaped = bent || has_ratios(j) || b->task == EVOLVE;
    const char *per_node = NULL;
    for (int at = 2; at >= 0; at--)
        per_node = b->views[materials[at]].given == PER_NODE ? names[at] : per_node;
    if (options->scheme == SEAM_SCHEME_EXACT && per_node)
        return fail(report, SEAM_UNSUPPORTED,
                    "the exact scheme takes constants and layers, but %s is given per node",
                    per_node);
    const int nodal_source =
        b->task == FACTOR ? call->expects_nodal_source : b->views[SOURCE].given == PER_NODE;
    b->has_nodal_material = per_node || nodal_source;
    for (int name = CAPACITY; name <= MELTING; name++)
        b->has_nodal_material |= b->views[name].given == PER_NODE;
    b->has_ratios = has_ratios(j);
    b->lumps_at_nodes = nodal_source && !is_zero(b->views + CENTER) && b->task != EVOLVE;
    const int can_be_exact = b->task != EVOLVE && (!bent || is_zero(b->views + CENTER));
    if (options->scheme == SEAM_SCHEME_EXACT && !can_be_exact)
        return fail(report, SEAM_UNSUPPORTED,
                    "the exact scheme takes no %s: use the conservative one",
                    b->task == EVOLVE ? "run in time" : "sigma in a shell or with a velocity");
    const int in_paper = b->interfaces <= 1 && is_zero(b->views + CENTER) && !shaped &&
                         b->ends[LEFT] == END_DIRICHLET && b->ends[RIGHT] == END_DIRICHLET;
    b->scheme = options->scheme                          ? options->scheme
                : !b->has_nodal_material && can_be_exact ? SCHEME_EXACT
                : in_paper                               ? SCHEME_GHOST
                                                         : SCHEME_CONSERVATIVE;
    const int uneven = b->views[NODE_X].given != CONSTANT;
    if (shaped)
        b->maker = SHAPED;
    else if (b->scheme == SCHEME_EXACT)
        b->maker = uneven ? UNEVEN_LAYERS : LAYERS;
    else
        b->maker = uneven ? UNEVEN_SAMPLES : is_zero(b->views + CENTER) ? SAMPLES : DAMPED_SAMPLES;
    return SEAM_OK;
}

/* The sources can change the scheme, and then the stored factors are those of another matrix. */
static int fits_factors(const batch *b, const batch *factored) {
    return factored->keeps_factors && !b->derivatives && b->maker == factored->maker &&
           b->scheme == factored->scheme && b->lumps_at_nodes == factored->lumps_at_nodes &&
           b->has_nodal_material == factored->has_nodal_material;
}

static int has_one_grid(const batch *b) {
    int varies = b->ragged || b->task == SOLVE_FACTORED;
    for (int name = NODE_X; name <= LENGTH; name++)
        for (int axis = 0; axis < b->tiles.axes; axis++)
            varies |= b->views[name].line_stride[axis] != 0;
    return !varies;
}

seam_status choose_maker(job *j, const request *call, const seam_options *options,
                         const batch *factored, seam_report *report) {
    const seam_problem *p = call->problem;
    batch *b = &j->b;
    if (factored) {
        b->ragged = factored->ragged;
        b->wide = factored->wide;
        b->power = factored->power;
    }
    if (p->form == SEAM_FORM_INTERFACE)
        TRY(choose_scheme(j, call, options, report));
    else if (p->form == SEAM_FORM_TRIDIAGONAL)
        b->maker = factored ? factored->maker : is_given(&p->s) ? ROW_SUMS : DIAGONALS;
    else
        b->maker = p->form != SEAM_FORM_STEP      ? CONDUCTANCES
                   : is_zero(b->views + VELOCITY) ? STEPS
                                                  : FLOWS;
    b->bare = !HAS_GRID(b->maker);
    for (int side = LEFT; side <= RIGHT; side++) {
        b->closed[side] = b->ends[side] != END_DIRICHLET && b->ends[side] != END_ROBIN &&
                          is_zero(b->views + END_VALUE + side);
        b->bare &= b->closed[side];
    }
    for (int at = 0; at < b->present_count; at++) {
        const int name = b->present[at];
        b->bare &= name >= INPUT_ARRAYS || name == RANGE || name == RANGE + RIGHT ||
                   b->views[name].given == PER_NODE;
        b->derivatives |= name >= OUT_DU && name < OUT_HISTORY;
    }
    b->one_grid = b->maker == SHAPED && has_one_grid(b);
    b->keeps_factors = factored && fits_factors(b, factored);
    b->in_place = is_in_place(j);
    b->keeps_iterate = b->task == ITERATE && options->fixed_cycles;
    return check_combination(j, report);
}
