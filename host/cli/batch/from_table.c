/* Turns the lines of a layer table into problems. */
#include <math.h>

#include "batch.h"

static double thickness_of(const stack *line) {
    double sum = 0;
    for (const layer *l = line->first; l; l = l->next)
        sum += l->value[THICKNESS];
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
        for (int kind = RESISTANCE; kind <= FLUX_JUMP && !warned; kind++) {
            warned = line->last->value[kind] != 0;
            if (warned)
                warning("%s, row %lld, column %d: a line's last layer has no next one, so "
                        "its " CELL_FORMAT " is ignored",
                        t->head.file, (long long)line->last->row, t->head.place[kind] + 1,
                        CELL_TEXT(t->head.headings.at[t->head.place[kind]]));
        }
    }
}

bool fill_from_table(const batch *b, chunk *c) {
    static const int inputs[NUMERIC] = {IN_INTERFACES, IN_GAMMA, IN_F,        IN_SIGMA,
                                        IN_RESISTANCE, IN_JUMP,  IN_FLUX_JUMP};
    const int precision = b->model.precision;
    const int64_t width = c->problem.max_interfaces + 1;
    const stack *lines = b->layers->lines + c->first;
    for (int kind = 0; kind < NUMERIC; kind++) {
        if (b->layers->head.place[kind] < 0)
            continue;
        void *values = take(&c->memory, c->lines * width, real_size(precision));
        NEED(values);
        *input_array(&c->problem, inputs[kind]) =
            (inputs[kind] <= IN_F ? seam_layers : seam_strided)(values, 1, width);
        for (int64_t line = 0; line < c->lines; line++) {
            const layer *l = lines[line].first;
            double depth = 0;
            for (int64_t i = 0; i < width; i++, l = l ? l->next : NULL) {
                depth = l && l->next ? depth + l->value[THICKNESS] : NAN;
                put_real(values, precision, line * width + i,
                         kind == THICKNESS ? depth
                         : l               ? l->value[kind]
                                           : 0);
            }
        }
    }
    void *lengths = take(&c->memory, c->lines, real_size(precision));
    NEED(lengths);
    for (int64_t line = 0; line < c->lines; line++)
        put_real(lengths, precision, line, thickness_of(lines + line));
    c->problem.length = seam_per_line(lengths);
    return true;
}

bool blame_table(const table *t, int64_t line) {
    const stack *s = t->lines + line;
    if (!(thickness_of(s) > 0)) {
        blame(&t->head, s->last->row, THICKNESS, "the line's layers have no thickness at all");
        return true;
    }
    for (const layer *l = s->first; l; l = l->next) {
        const int kind = l->value[GAMMA] <= 0 ? GAMMA : l->value[SIGMA] < 0 ? SIGMA : RESISTANCE;
        if (kind != RESISTANCE || (l->next && l->value[kind] < 0)) {
            blame(&t->head, l->row, kind, "the value is %g, and must %s", l->value[kind],
                  kind == GAMMA ? "be positive" : "not be negative");
            return true;
        }
    }
    return false;
}
