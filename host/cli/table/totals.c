/* Finds the rows that only sum up the others. */
#include <math.h>
#include <string.h>

#include "table.h"

bool says_total(cell c) {
    static const char words[] =
        "total|totals|subtotal|sum|overall|whole|Σ|gesamt|summe|totaal|totale|somme|suma|summa|";
    for (int from = 0, to = 0; from < c.length && to < 64; from = ++to) {
        while (to < c.length && !strchr(" :_(),", c.text[to]))
            to++;
        if (to > from && (c.text[from] < '0' || c.text[from] > '9') &&
            is_one_of((cell){.text = c.text + from, .length = to - from}, words))
            return true;
    }
    return false;
}

static double given_resistance(const table *t, const layer *l) {
    const int kind = has_kind(t, OWN_RESISTANCE) ? OWN_RESISTANCE : RESISTANCE;
    return has_kind(t, kind) ? value_of(t, l, kind) : NAN;
}

static bool is_near(double a, double b, double share) {
    return fabs(a - b) <= share * fabs(b) && b > 0;
}

/* Two layers may well add up to a third. So the last row must also have their resistance, or none.
 */
static bool sums_the_others(const table *t, const stack *line) {
    double thickness = 0, resistance = 0, gammas = 0;
    bool is_mixed = false;
    for (const layer *l = line->first; l != line->last; l = l->next) {
        const double width = value_of(t, l, THICKNESS), gamma = value_of(t, l, GAMMA),
                     own = isnan(gamma) ? given_resistance(t, l) : width / gamma;
        thickness += isnan(width) ? 0 : width;
        resistance += isnan(own) ? 0 : own;
        gammas += isnan(gamma) ? 0 : gamma;
        is_mixed |= gamma != value_of(t, line->first, GAMMA);
    }
    const double width = value_of(t, line->last, THICKNESS), gamma = value_of(t, line->last, GAMMA);
    NEED(line->layers > 2 && (isnan(width) || is_near(width, thickness, 0.003)));
    if (isnan(gamma))
        return is_near(given_resistance(t, line->last), resistance, 0.02) ||
               (!isnan(width) && isnan(given_resistance(t, line->last)));
    return is_mixed && (is_near(width / gamma, resistance, 0.02) ||
                        (line->layers > 3 && is_near(gamma, gammas, 1e-9)));
}

/* The word alone is enough in the last row, or if it is all that the name says. */
static bool is_total(const table *t, const stack *line, const layer *l) {
    if (l->says_total && (l == line->last || isnan(value_of(t, l, GAMMA)) ||
                          is_one_of(cell_from(l->name), "total|total:|sum|sum:|subtotal|")))
        return true;
    return l == line->last && sums_the_others(t, line);
}

bool settle_totals(table *t) {
    const header *h = &t->head;
    stack *kept = t->lines;
    if (h->asked.totals == TOTALS_ARE_LAYERS)
        return true;
    for (stack *line = t->lines; line < t->lines + t->line_count; line++) {
        layer **link = &line->first, *last = NULL;
        for (layer *l; (l = *link);) {
            if (!is_total(t, line, l)) {
                link = &(last = l)->next;
            } else if (h->asked.totals == TOTALS_SKIPPED) {
                *link = l->next;
                line->layers--;
            } else {
                blame(h, l->row,
                      h->place[LAYER_NAME] >= 0  ? LAYER_NAME
                      : h->place[THICKNESS] >= 0 ? THICKNESS
                                                 : BOTTOM,
                      "this looks like a row of totals, but it could be a layer: give --totals "
                      "skip or --totals layer");
                return false;
            }
        }
        line->last = last;
        if (last)
            *kept++ = *line;
    }
    t->line_count = kept - t->lines;
    return true;
}
