/* Translates a checked request into the batch that the kernels take. */
#include "request.h"

typedef struct binder {
    batch *b;
    const seam_problem *problem;
    const line_order *order;
} binder;

static int given_as(const seam_array *array) {
    if (!array->data || array->stride == 0)
        return GIVEN_FLAT;
    return array->per_layer ? GIVEN_PER_LAYER : GIVEN_PER_NODE;
}

int end_kind(const seam_problem *p, const seam_end *end) {
    if (end->kind == SEAM_END_LINKED)
        return END_NEUMANN;
    if (end->kind != SEAM_END_DEFAULT || p->periodic)
        return end->kind;
    return p->form == SEAM_FORM_INTERFACE ? END_DIRICHLET : END_NEUMANN;
}

static void describe_matrix(job *work, const seam_problem *p) {
    static const int traits[] = {[SEAM_FORM_INTERFACE] = HAS_CELLS,
                                 [SEAM_FORM_CONDUCTANCE] = HAS_OWN,
                                 [SEAM_FORM_TRIDIAGONAL] = HAS_OWN | IS_TRIDIAGONAL,
                                 [SEAM_FORM_STEP] = HAS_OWN | IS_STEP};
    work->traits =
        traits[p->form] | (p->x.data ? HAS_NODES : 0) | (is_given(&p->sigma) ? HAS_OWN : 0);
    work->periodic = p->periodic != 0;
    work->summed = p->form == SEAM_FORM_TRIDIAGONAL && is_given(&p->s);
    work->nodes = (i32)p->nodes;
    work->rows = work->nodes + (work->periodic && p->form != SEAM_FORM_INTERFACE);
    work->interfaces = (i32)p->max_interfaces;
    work->gamma_given = given_as(&p->gamma);
    work->sigma_given = given_as(&p->sigma);
    work->left = end_kind(p, &p->left);
    work->right = end_kind(p, &p->right);
}

static operand make_operand(const binder *to, const seam_array *array) {
    operand made = {array->data, {.region = REGIONS}};
    if (!array->data) {
        made.at.literal = real_bits(to->problem->precision, array->value);
        return made;
    }
    made.at.offset = array->offset;
    made.at.stride = array->stride;
    for (int a = 0; a < line_axes(to->problem); a++)
        if (to->problem->lines[to->order->axis[a]] > 1)
            made.at.line_stride[a] = array->line_stride[to->order->axis[a]];
    return made;
}

static void aim_at_region(const binder *to, view *v, int region) {
    aim_view(v, &to->b->work, region);
}

static view *add_input(const binder *to, const seam_array *array, int span, int pad) {
    operand *in = to->b->in + to->b->inputs++;
    *in = make_operand(to, array);
    in->at.span = span;
    in->at.pad = pad;
    return &in->at;
}

static void add_nodes(const binder *to, const seam_array *array, int region, int span, int pad) {
    aim_at_region(to, add_input(to, array, span, pad), region);
}

static void add_fixed(const binder *to, const seam_array *array, int region, int entries, int pad) {
    if (entries == 0)
        return;
    view *v = add_input(to, array, SPAN_FIXED, pad);
    aim_at_region(to, v, region);
    v->entries = entries;
}

static view *add_per_line(const binder *to, const seam_array *array, int row, int pad) {
    view *v = add_input(to, array, SPAN_FIXED, pad);
    v->row = row;
    v->entries = 1;
    return v;
}

static void add_material(const binder *to, const seam_array *array, int nodes, int layers,
                         int pad) {
    if (given_as(array) == GIVEN_PER_LAYER)
        add_fixed(to, array, layers, to->b->work.interfaces + 1, pad);
    else
        add_nodes(to, array, nodes, SPAN_NODES, pad);
}

static void bind_cells(const binder *to) {
    const seam_problem *p = to->problem;
    const job *work = &to->b->work;
    add_material(to, &p->gamma, R_FACE, R_LAYER_GAMMA, 1);
    if (work->traits & HAS_OWN)
        add_material(to, &p->sigma, R_OWN, R_LAYER_SIGMA, 0);
    if (work->traits & HAS_NODES) {
        add_nodes(to, &p->x, R_X, SPAN_NODES, 0);
    } else {
        const seam_array unit = {.value = 1};
        add_per_line(to, &p->origin, M_ORIGIN, 0);
        add_per_line(to, is_given(&p->length) ? &p->length : &unit, M_LENGTH, 1);
    }
    add_fixed(to, &p->interfaces, R_INTERFACES, work->interfaces, -1);
    add_fixed(to, &p->resistance, R_RESISTANCE, work->interfaces, 0);
}

static void bind_matrix(const binder *to) {
    const seam_problem *p = to->problem;
    if (p->form == SEAM_FORM_INTERFACE) {
        bind_cells(to);
    } else if (p->form == SEAM_FORM_TRIDIAGONAL) {
        add_nodes(to, &p->dl, R_X, p->left.kind == SEAM_END_LINKED ? SPAN_NODES : SPAN_BELOW, 0);
        add_nodes(to, to->b->work.summed ? &p->s : &p->d, R_OWN, SPAN_NODES, 1);
        add_nodes(to, &p->du, R_FACE, p->right.kind == SEAM_END_LINKED ? SPAN_NODES : SPAN_FACES,
                  0);
    } else {
        add_nodes(to, &p->k, R_FACE, SPAN_FACES, 1);
        add_nodes(to, &p->s, R_OWN, SPAN_NODES, 0);
    }
    if (to->b->work.left == END_ROBIN)
        add_per_line(to, &p->left.h, M_H_LEFT, 0);
    if (to->b->work.right == END_ROBIN)
        add_per_line(to, &p->right.h, M_H_RIGHT, 0);
}

static void bind_sources(const binder *to) {
    const seam_problem *p = to->problem;
    if (p->form == SEAM_FORM_INTERFACE) {
        add_material(to, &p->f, R_RHS, R_LAYER_F, 0);
        add_fixed(to, &p->jump, R_JUMP, to->b->work.interfaces, 0);
        add_fixed(to, &p->flux_jump, R_FLUX_JUMP, to->b->work.interfaces, 0);
    } else {
        add_nodes(to, &p->b, R_RHS, SPAN_NODES, 0);
    }
    if (p->form == SEAM_FORM_STEP)
        add_nodes(to, &p->previous, R_PREVIOUS, SPAN_NODES, 0);
    if (to->b->mode == MODE_ITERATE && is_given(&p->guess))
        add_nodes(to, &p->guess, R_PREVIOUS, SPAN_NODES, 0);
    add_per_line(to, &p->left.value, S_LEFT, 0)->in_source_area = 1;
    add_per_line(to, &p->right.value, S_RIGHT, 0)->in_source_area = 1;
}

static void add_output(const binder *to, const seam_array *array, i64 row, int entries, int holds) {
    if (!array->data || entries == 0)
        return;
    operand *out = to->b->out + to->b->outputs++;
    *out = make_operand(to, array);
    out->at.row = row;
    out->at.in_source_area = 1;
    out->at.span = entries < 0 ? SPAN_NODES : SPAN_FIXED;
    out->at.entries = entries;
    out->at.holds = holds;
    out->at.literal = holds == HOLDS_LEVELS;
}

static void bind_results(const binder *to, const seam_result *r) {
    enum { NODES = -1 };
    const i64 *at = to->b->work.at;
    const int k = to->b->work.interfaces;
    if (to->b->mode == MODE_REDUCE)
        add_output(to, &r->u, S_PORTS, SEAM_PORTS, HOLDS_REALS);
    else
        add_output(to, &r->u, at[R_U], NODES, HOLDS_REALS);
    to->b->out[0].at.region = to->b->mode == MODE_REDUCE ? REGIONS : R_U;
    add_output(to, &r->du, at[R_DU], NODES, HOLDS_REALS);
    add_output(to, &r->flux, at[R_FLUX], NODES, HOLDS_REALS);
    for (int side = LEFT; side <= RIGHT; side++) {
        add_output(to, r->interface_u + side, at[R_SIDES] + (i64)side * k, k, HOLDS_REALS);
        add_output(to, r->interface_flux + side, at[R_SIDES] + (i64)(2 + side) * k, k, HOLDS_REALS);
    }
    add_output(to, &r->status, 0, 1, HOLDS_STATUS);
    add_output(to, &r->cycles, 0, 1, HOLDS_CYCLES);
    add_output(to, &r->levels, 0, 1, HOLDS_LEVELS);
    add_output(to, &r->factor, 0, 1, HOLDS_FACTOR);
}

static void bind_lines(const binder *to) {
    const seam_problem *p = to->problem;
    batch *b = to->b;
    seam_array number = {.data = b};
    b->shape = (line_shape){.lines = 1, .axes = line_axes(p)};
    for (int a = b->shape.axes - 1; a >= 0; a--) {
        number.line_stride[a] = b->shape.lines;
        b->shape.lines *= p->lines[a];
        b->shape.size[a] = p->lines[to->order->axis[a]];
    }
    b->number = make_operand(to, &number).at;
    b->start = make_operand(to, &p->start);
    b->stop = make_operand(to, &p->stop);
    b->start.at.literal = p->start.data ? 0 : (i64)p->start.value;
    b->stop.at.literal = p->stop.data || p->stop.value == 0 ? p->nodes : (i64)p->stop.value;
    b->ragged = is_given(&p->start) || is_given(&p->stop);
    b->period = to->order->period;
    b->one_matrix = to->order->one_matrix;
}

static void bind_terms(const binder *to, const request *call) {
    for (const line_term *term = call->term; term && term < call->term + call->terms; term++) {
        neighbour *made = to->b->beside + to->b->neighbours++;
        *made = (neighbour){make_operand(to, &term->weight), make_operand(to, &term->value),
                            make_operand(to, &term->place).at, term->places, term->sign};
        aim_at_region(to, &made->weight.at, term->on_own ? R_OWN : R_RHS);
    }
}

static int wants_derivatives(const seam_result *r) {
    return r && (r->du.data || r->flux.data || r->interface_u[0].data || r->interface_u[1].data ||
                 r->interface_flux[0].data || r->interface_flux[1].data);
}

void bind_batch(batch *b, const request *call, const line_order *order, const factoring *factored,
                int lanes, int keep_iterate) {
    const binder to = {b, call->problem, order};
    const int stored = call->mode == MODE_SOLVE_FACTORED;
    b->mode = call->mode;
    b->inputs = b->outputs = b->neighbours = 0;
    b->iteration = NULL;
    b->work = stored ? factored->work : (job){0};
    if (!stored)
        describe_matrix(&b->work, call->problem);
    b->work.f_given = given_as(&call->problem->f);
    b->work.derivatives = wants_derivatives(call->result);
    b->work.keep_iterate = keep_iterate;
    lay_out(&b->work, call->mode, lanes, real_bytes(call->problem->precision));

    bind_lines(&to);
    if (stored) {
        b->ragged = factored->ragged;
        b->start.data = b->stop.data = NULL; /* the factors have the ranges */
    } else
        bind_matrix(&to);
    if (call->result) {
        bind_sources(&to);
        bind_results(&to, call->result);
    }
    bind_terms(&to, call);
    if (b->shape.axes > 1)
        merge_axes(b);
}
