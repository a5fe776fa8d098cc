/* Works out each layer's properties from whichever of them its row gives. */
#include <math.h>

#include "table.h"

#define VALUE(kind) (l->value[t->slot[kind]])
#define REFUSE_ROW(kind, ...) (blame(&t->head, l->row, kind, __VA_ARGS__), false)

static bool has_column(const table *t, int kind) {
    return t->head.place[kind] >= 0;
}

/* NaN if the row does not give it. */
static double given(const table *t, const layer *l, int kind) {
    return has_column(t, kind) ? VALUE(kind) : NAN;
}

void assign_slots(table *t) {
    t->slots = 0;
    for (int kind = 0; kind < NUMERIC; kind++) {
        bool follows = kind <= GAMMA;
        follows |= kind == CONTACT && (has_column(t, RESISTANCE) || has_column(t, OWN_RESISTANCE));
        follows |=
            kind == CAPACITY && (has_column(t, HEAT_CAPACITY) || has_column(t, SPECIFIC_HEAT) ||
                                 has_column(t, DIFFUSIVITY) || t->head.asked.in_time);
        follows |= (kind == FROZEN_GAMMA || kind == FROZEN_CAPACITY) && has_column(t, LATENT);
        t->slot[kind] = follows || has_column(t, kind) ? t->slots++ : -1;
    }
}

#define EACH_LAYER(l, t)                                                              \
    for (const stack *line = (t)->lines; line < (t)->lines + (t)->line_count; line++) \
        for (layer *l = line->first; l; l = l->next)

/* Depths may rise or fall, but must leave no hole. */
static bool measure_depths(const table *t, const stack *line) {
    const double first_top = has_column(t, TOP) ? given(t, line->first, TOP) : 0;
    const double way = given(t, line->last, BOTTOM) < first_top ? -1 : 1;
    double reached = first_top;
    for (layer *l = line->first; l; l = l->next) {
        const double top = has_column(t, TOP) ? VALUE(TOP) : reached, bottom = VALUE(BOTTOM);
        if (isnan(top) || isnan(bottom))
            return REFUSE_ROW(isnan(bottom) ? BOTTOM : TOP,
                              "the cell is empty, and needs a number");
        if (fabs(top - reached) > 1e-9 * fmax(fabs(top), fabs(bottom)))
            return REFUSE_ROW(
                TOP, "%s from %g to %g m: each layer must start where the one before it ends",
                way * (top - reached) > 0 ? "nothing is given" : "two layers overlap",
                fmin(top, reached), fmax(top, reached));
        if (way * (bottom - top) < 0)
            return REFUSE_ROW(BOTTOM, "the layer ends at %g m, before it starts", bottom);
        VALUE(THICKNESS) = fabs(bottom - top);
        reached = bottom;
    }
    return true;
}

static bool is_own(const table *t, const layer *l, int kind) {
    const double own = VALUE(THICKNESS) / VALUE(GAMMA);
    return fabs(VALUE(kind) - own) <= fmax(0.02 * own, 1.001 * l->rounding);
}

/* A column that is headed only "resistance" holds the contact with the next layer, unless its
 * values show that each is the layer's own. A line's last layer has no contact. */
static bool tell_resistances(const table *t, int *meaning) {
    const layer *own = NULL, *other = NULL, *telling = NULL;
    EACH_LAYER(l, t) {
        if (isnan(VALUE(RESISTANCE)) || VALUE(RESISTANCE) == 0)
            continue;
        const bool alone = isnan(VALUE(GAMMA)) || isnan(VALUE(THICKNESS));
        if (alone || is_own(t, l, RESISTANCE))
            own = own ? own : l;
        else
            other = other ? other : l;
        telling = alone || (!l->next && is_own(t, l, RESISTANCE)) ? l : telling;
    }
    *meaning = telling && !other && !has_column(t, OWN_RESISTANCE) ? OWN_RESISTANCE : CONTACT;
    if (!own || *meaning == OWN_RESISTANCE)
        return true;
    const header *h = &t->head;
    const cell heading = h->headings.at[h->place[RESISTANCE]];
    /* Where only the last layer agrees, that is chance. */
    if (telling == own && !isnan(value_of(t, own, GAMMA)) && !isnan(value_of(t, own, THICKNESS)) &&
        !own->next)
        telling = NULL;
    (telling ? print_error : warning)(
        "%s, row %d, column %d: this resistance could be the layer's own, or that of its contact "
        "with the next%s: give --map 'layer_resistance=" CELL_FORMAT
        "' or --map 'contact_resistance=" CELL_FORMAT "'",
        h->file, own->row, h->place[RESISTANCE] + 1, telling ? "" : ", as which it is read",
        CELL_TEXT(heading), CELL_TEXT(heading));
    return !telling;
}

/* `kind` holds the layers' own resistances, or is -1. */
static bool find_gamma(const table *t, layer *l, int kind) {
    const double resistance = kind < 0 ? NAN : VALUE(kind);
    const bool is_whole = !isnan(VALUE(THICKNESS)) && !isnan(VALUE(GAMMA));
    const int lacking = isnan(VALUE(THICKNESS)) ? THICKNESS : has_column(t, GAMMA) ? GAMMA : kind;
    if (VALUE(THICKNESS) < 0)
        return REFUSE_ROW(THICKNESS, "the thickness is %g, and must not be negative",
                          VALUE(THICKNESS));
    if (isnan(resistance) || (resistance == 0 && (is_whole || !has_column(t, OWN_RESISTANCE))))
        return is_whole ||
               (lacking < 0 ? complain("%s: there is no column for gamma", t->head.file)
                            : REFUSE_ROW(lacking, "the cell is empty, and needs a number"));
    if (is_whole && (is_own(t, l, kind) || !(VALUE(GAMMA) > 0)))
        return true;
    if (t->head.units[GAMMA].is_inch_pound && !t->head.units[kind].is_given)
        return REFUSE_ROW(kind, "the resistance has no unit, and could be in m2 K/W or in h ft2 "
                                "F/Btu: give --map 'layer_resistance (UNIT)=HEADING'");
    if (is_whole && VALUE(THICKNESS) > 0 && !t->head.is_mapped[OWN_RESISTANCE])
        return REFUSE_ROW(kind,
                          "the resistance is %g, but the thickness over gamma is %g. It could be "
                          "the layer's own or a contact's: give --map with layer_resistance=, "
                          "contact_resistance= or ignore= and this heading",
                          resistance, VALUE(THICKNESS) / VALUE(GAMMA));
    if (resistance < 0)
        return REFUSE_ROW(kind, "the value is %g, and must not be negative", resistance);
    if (isnan(VALUE(THICKNESS)))
        VALUE(THICKNESS) = VALUE(GAMMA) > 0 ? resistance * VALUE(GAMMA) : 0;
    l->is_film = VALUE(THICKNESS) == 0;
    VALUE(GAMMA) = l->is_film ? 1 : VALUE(THICKNESS) / resistance;
    return isfinite(VALUE(GAMMA)) && isfinite(VALUE(THICKNESS))
               ? true
               : REFUSE_ROW(kind, "the value is %g, which leaves gamma out of range", resistance);
}

/* A column's value for a unit of volume. */
static double per_volume(const table *t, const layer *l, int kind) {
    const dimension of = t->head.units[kind].of;
    const bool per_mass =
        kind == SPECIFIC_HEAT || of == JOULE - KILOGRAM - KELVIN || of == JOULE - KILOGRAM;
    return per_mass ? given(t, l, kind) * given(t, l, DENSITY) : given(t, l, kind);
}

static bool find_capacity(const table *t, layer *l, bool by_resistance) {
    const header *h = &t->head;
    const bool is_vague =
        has_column(t, HEAT_CAPACITY) && has_column(t, DENSITY) && !h->units[HEAT_CAPACITY].is_given;
    const double ways[] = {
        per_volume(t, l, CAPACITY),
        per_volume(t, l, SPECIFIC_HEAT),
        is_vague ? NAN : per_volume(t, l, HEAT_CAPACITY),
        VALUE(GAMMA) / given(t, l, DIFFUSIVITY),
        l->is_film || by_resistance ? 0 : NAN,
        h->gamma_is_diffusivity || h->units[GAMMA].of == 2 * METRE - SECOND ? 1 : NAN};
    int way = 0;
    while (way + 1 < COUNT(ways) && isnan(ways[way]))
        way++;
    VALUE(CAPACITY) = ways[way];
    if (!h->asked.in_time)
        return true;
    if (is_vague && way > 1)
        return REFUSE_ROW(HEAT_CAPACITY,
                          "with no unit this could be for a unit of mass or of volume: give --map "
                          "with specific_heat= or capacity= and this heading");
    if (!isfinite(ways[way]) || ways[way] < 0)
        return complain(
            "%s, row %d: the layer needs a capacity that is not negative: give a capacity, a "
            "density with a specific heat, or a diffusivity beside the conductivity",
            h->file, l->row);
    return true;
}

static bool find_freezing(const table *t, layer *l) {
    const double latent = per_volume(t, l, LATENT), capacity = per_volume(t, l, FROZEN_CAPACITY);
    if (t->head.asked.in_time && isnan(latent) && !isnan(VALUE(LATENT)) && VALUE(LATENT) != 0)
        return REFUSE_ROW(LATENT, "it is for a unit of mass, so the layer needs a density");
    if (t->head.asked.in_time && isnan(capacity) && !isnan(given(t, l, FROZEN_CAPACITY)))
        return REFUSE_ROW(FROZEN_CAPACITY,
                          "it is for a unit of mass, so the layer needs a density");
    if (t->head.asked.in_time && t->head.units[MELTING].is_inch_pound)
        return REFUSE_ROW(MELTING, "give it in °C or K, as u is");
    VALUE(LATENT) = latent;
    VALUE(FROZEN_GAMMA) = isnan(given(t, l, FROZEN_GAMMA)) ? VALUE(GAMMA) : VALUE(FROZEN_GAMMA);
    VALUE(FROZEN_CAPACITY) = isnan(capacity) ? value_of(t, l, CAPACITY) : capacity;
    return true;
}

static bool interpret_layer(const table *t, layer *l, layer *before, int own_kind) {
    const bool by_resistance = isnan(VALUE(GAMMA)) && has_column(t, GAMMA);
    NEED(find_gamma(t, l, own_kind));
    NEED(!has_kind(t, CAPACITY) || find_capacity(t, l, by_resistance));
    NEED(!has_kind(t, LATENT) || find_freezing(t, l));
    for (int kind = SOURCE; kind < PROPERTIES; kind++)
        if (has_kind(t, kind) && isnan(VALUE(kind)) && kind != CAPACITY)
            VALUE(kind) = kind == RATIO;
    if (has_column(t, RESISTANCE) && own_kind != RESISTANCE && !isnan(VALUE(RESISTANCE)))
        VALUE(CONTACT) += VALUE(RESISTANCE);
    if (l->is_film)
        (l->next || !before ? l : before)->value[t->slot[CONTACT]] += VALUE(own_kind);
    return true;
}

bool interpret_rows(table *t) {
    int meaning = CONTACT;
    for (const stack *line = t->lines; line < t->lines + t->line_count && !has_column(t, THICKNESS);
         line++)
        NEED(measure_depths(t, line));
    if (has_column(t, RESISTANCE) && has_column(t, CONTACT))
        meaning = OWN_RESISTANCE;
    else if (has_column(t, RESISTANCE))
        NEED(tell_resistances(t, &meaning));
    const int own_kind = has_column(t, OWN_RESISTANCE) ? OWN_RESISTANCE
                         : meaning == OWN_RESISTANCE   ? RESISTANCE
                                                       : -1;
    layer *before = NULL;
    EACH_LAYER(l, t) {
        NEED(interpret_layer(t, l, l == line->first ? NULL : before, own_kind));
        before = l;
    }
    /* Messages about a contact name the column that it came from. */
    if (!has_column(t, CONTACT) && own_kind != RESISTANCE)
        t->head.place[CONTACT] = t->head.place[RESISTANCE];
    return true;
}
