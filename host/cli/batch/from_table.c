/* Turns the lines of a layer table into problems. */
#include "batch.h"

static double thickness_of(const table *t, const stack *line) {
    double sum = 0;
    for (const layer *l = line->first; l; l = l->next)
        sum += value_of(t, l, THICKNESS);
    return sum;
}

void adopt_table(batch *b, const table *t) {
    bool warned = false;
    b->layers = t;
    b->rank = 1;
    b->shape[0] = t->line_count;
    for (const stack *line = t->lines; line < t->lines + t->line_count; line++) {
        if (line->layers - 1 > b->model.max_interfaces)
            b->model.max_interfaces = line->layers - 1;
        for (int kind = CONTACT; kind <= RATIO && !warned; kind++) {
            warned = value_of(t, line->last, kind) != (kind == RATIO) && t->head.place[kind] >= 0;
            if (warned)
                warning("%s, row %d, column %d: a line's last layer has no next one, so "
                        "its " CELL_FORMAT " is ignored",
                        t->head.file, line->last->row, t->head.place[kind] + 1,
                        CELL_TEXT(t->head.headings.at[t->head.place[kind]]));
        }
    }
}

static bool fill_property(const batch *b, chunk *c, int kind, seam_array *array) {
    const int precision = b->model.precision;
    const int64_t width = c->problem.max_interfaces + 1;
    const bool per_layer = kind != THICKNESS && (kind < CONTACT || kind > RATIO);
    void *values = take(&c->memory, c->lines * width, real_size(precision));
    bool is_plain = kind >= SOURCE && kind <= RATIO;
    NEED(values);
    for (int64_t line = 0; line < c->lines; line++) {
        const layer *l = b->layers->lines[c->first + line].first;
        double depth = b->model.origin.value;
        for (int64_t i = 0; i < width; i++, l = l ? l->next : NULL) {
            const double value =
                l && (per_layer || l->next) ? value_of(b->layers, l, kind) : kind == RATIO;
            depth = l && l->next ? depth + value : NAN;
            is_plain &= value == (kind == RATIO);
            put_real(values, precision, line * width + i, kind == THICKNESS ? depth : value);
        }
    }
    /* A column of zeros must not rule out what a jump or a sigma would. */
    if (!is_plain)
        *array = (per_layer ? seam_layers : seam_strided)(values, 1, width);
    return true;
}

bool fill_from_table(const batch *b, chunk *c) {
    seam_problem *p = &c->problem;
    seam_evolution *run = &c->run;
    seam_array *const arrays[PROPERTIES] = {
        &p->interfaces, &p->gamma,          &p->f,
        &p->sigma,      &p->resistance,     &p->jump,
        &p->flux_jump,  &p->ratio,          &run->capacity,
        &run->latent,   &run->frozen_gamma, &run->frozen_capacity,
        &run->melting};
    const int stop = !b->layers->head.asked.in_time ? CAPACITY
                     : has_kind(b->layers, LATENT)  ? PROPERTIES
                                                    : LATENT;
    for (int kind = 0; kind < stop; kind++)
        NEED(!has_kind(b->layers, kind) || fill_property(b, c, kind, arrays[kind]));
    void *lengths = take(&c->memory, c->lines, real_size(p->precision));
    NEED(lengths);
    for (int64_t line = 0; line < c->lines; line++)
        put_real(lengths, p->precision, line,
                 thickness_of(b->layers, b->layers->lines + c->first + line));
    p->length = seam_per_line(lengths);
    return true;
}

bool blame_table(const table *t, int64_t line) {
    static const int signed_kinds[] = {GAMMA,  SIGMA,        CONTACT,        RATIO,
                                       LATENT, FROZEN_GAMMA, FROZEN_CAPACITY};
    const stack *s = t->lines + line;
    if (!(thickness_of(t, s) > 0)) {
        blame(&t->head, s->last->row, t->head.place[THICKNESS] >= 0 ? THICKNESS : BOTTOM,
              "the line's layers have no thickness at all");
        return true;
    }
    for (const layer *l = s->first; l; l = l->next) {
        for (const int *kind = signed_kinds; kind < signed_kinds + COUNT(signed_kinds); kind++) {
            const bool positive = *kind == GAMMA || *kind == RATIO || *kind == FROZEN_GAMMA;
            const bool counts =
                t->head.place[*kind] >= 0 &&
                (*kind > RATIO ? t->head.asked.in_time : *kind < CONTACT || l->next);
            const double value = value_of(t, l, *kind);
            if (counts && (positive ? value <= 0 : value < 0)) {
                blame(&t->head, l->row, *kind, "the value is %g, and must %s", value,
                      positive ? "be positive" : "not be negative");
                return true;
            }
        }
    }
    return false;
}
