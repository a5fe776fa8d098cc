#include "columns.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#define CONDUCTIVITIES                                                               \
    {WATT - METRE - KELVIN, 2 * METRE - SECOND, METRE - SECOND, SIEMENS - METRE}, 4, \
        "W/(m K), m2/s or m/s"
#define RESISTANCES {2 * METRE + KELVIN - WATT, SECOND - METRE, SECOND}, 3, "m2 K/W"
#define CAPACITIES \
    {JOULE - 3 * METRE - KELVIN, JOULE - KILOGRAM - KELVIN, -METRE}, 3, "J/(m3 K) or J/(kg K)"
#define LENGTHS {METRE}, 1, "m, mm, in or the like"

/* In the names, a space stands for a space, an underscore, a hyphen or nothing. */
static const struct {
    const char *name, *names;
    dimension dimensions[4];
    int count;
    const char *usual;
} kinds[KINDS] = {
    [THICKNESS] = {"thickness", "thickness|layer thickness|thick|width|dx|dz|d|", LENGTHS},
    [GAMMA] = {"gamma",
               "gamma|conductivity|thermal conductivity|hydraulic conductivity|electrical "
               "conductivity|k value|k|ksat|kappa|lambda|γ|Γ|λ|Λ|κ|",
               CONDUCTIVITIES},
    [SOURCE] = {"f",
                "f|source|heat source|source term|heat production|heat generation|",
                {WATT - 3 * METRE, -SECOND, MOLE - 3 * METRE - SECOND,
                 KILOGRAM - 3 * METRE - SECOND},
                4,
                "W/m3"},
    [SIGMA] = {"sigma",
               "sigma|σ|Σ|absorption|reaction|",
               {WATT - 3 * METRE - KELVIN, -SECOND},
               2,
               "W/(m3 K) or 1/s"},
    [CONTACT] = {"contact_resistance",
                 "contact resistance|thermal contact resistance|interface resistance|contact|",
                 RESISTANCES},
    [JUMP] = {"jump", "jump|", {KELVIN, METRE}, 2, "K"},
    [FLUX_JUMP] = {"flux_jump", "flux jump|", {WATT - 2 * METRE}, 1, "W/m2"},
    [RATIO] = {"ratio", "ratio|partition ratio|", {0}, 1, "no unit"},
    [CAPACITY] = {"capacity",
                  "capacity|volumetric heat capacity|volumetric capacity|specific storage|rho "
                  "c|rho cp|ρc|ρcp|",
                  CAPACITIES},
    [LATENT] = {"latent_heat",
                "latent heat|latent|volumetric latent heat|latent heat of fusion|heat of fusion|",
                {JOULE - 3 * METRE, JOULE - KILOGRAM},
                2,
                "J/m3 or J/kg"},
    [FROZEN_GAMMA] =
        {"frozen_gamma",
         "frozen gamma|frozen conductivity|frozen k|gamma frozen|conductivity frozen|k frozen|",
         CONDUCTIVITIES},
    [FROZEN_CAPACITY] = {"frozen_capacity", "frozen capacity|capacity frozen|", CAPACITIES},
    [MELTING] = {"melting",
                 "melting|melting point|freezing point|melting temperature|",
                 {KELVIN},
                 1,
                 "°C or K"},
    [HEAT_CAPACITY] = {"heat_capacity", "heat capacity|thermal capacity|c|cv|", CAPACITIES},
    [SPECIFIC_HEAT] = {"specific_heat",
                       "specific heat|specific heat capacity|cp|c p|",
                       {JOULE - KILOGRAM - KELVIN},
                       1,
                       "J/(kg K)"},
    [DIFFUSIVITY] = {"diffusivity", "diffusivity|thermal diffusivity|diffusion coefficient|",
                     CONDUCTIVITIES},
    [DENSITY] = {"density", "density|bulk density|rho|ρ|", {KILOGRAM - 3 * METRE}, 1, "kg/m3"},
    [TOP] = {"top", "top|top depth|depth top|depth to top|depth from|from|upper depth|z top|",
             LENGTHS},
    [BOTTOM] = {"bottom",
                "bottom|bottom depth|depth bottom|depth to bottom|base|base depth|depth to "
                "base|depth to|to|lower depth|z bottom|",
                LENGTHS},
    [OWN_RESISTANCE] = {"layer_resistance", "layer resistance|thermal resistance|r value|rsi|r|",
                        RESISTANCES},
    [RESISTANCE] = {"resistance", "resistance|", RESISTANCES},
    [LINE_LABEL] = {"line", "line|line id|line label|column|profile|", {0}, 0, ""},
    [LAYER_NAME] = {"name", "name|layer|layer name|material|", {0}, 0, ""},
    [GROUP] =
        {"line",
         "wall|wall type|wall id|roof|construction|assembly|build "
         "up|element|building|pipe|stack|site|site "
         "id|station|borehole|well|core|pit|case|scenario|variant|option|sample|specimen|model|",
         {0},
         0,
         ""},
};

/* The bytes of `heading` that `name`, which ends at a bar, accounts for; or 0. */
static int match(cell heading, const char *name) {
    int at = 0;
    for (; *name != '|'; name++) {
        if (*name == ' ')
            at += at < heading.length && strchr(" _-\n", heading.text[at]);
        else if (at == heading.length ||
                 tolower((unsigned char)heading.text[at++]) != (unsigned char)*name)
            return 0;
    }
    return at;
}

static cell after(cell c, int bytes) {
    c.text += bytes;
    c.length -= bytes;
    return trimmed(c);
}

cell bracketed_unit(cell heading) {
    for (int at = heading.length - 1, depth = 0; at >= 0; at--) {
        depth += !!strchr(")]}", heading.text[at]) - !!strchr("([{", heading.text[at]);
        if (depth == 0 && at < heading.length - 1) {
            heading.length--;
            return after(heading, at + 1);
        }
        if (depth <= 0)
            break;
    }
    return (cell){.text = ""};
}

/* Whether what follows a name is nothing or a unit: "(mm)", "[mm]", "_mm", "/mm" or "in mm". */
static bool find_unit(int kind, cell heading, int used, cell *text) {
    const bool apart = used < heading.length && blank_length(heading.text + used) > 0;
    *text = after(heading, used);
    if (text->length == 0)
        return true;
    const bool joined = strchr("_/,:\n", *text->text) != NULL, per = *text->text == '/';
    *text = after(*text, joined);
    if (text->length > 0 && strchr("([{", *text->text)) {
        *text = after(*text, 1);
        text->length -= text->length > 0 && strchr(")]}", text->text[text->length - 1]);
        return true;
    }
    const bool worded = text->length > 3 && strncasecmp(text->text, "in ", 3) == 0;
    const bool compound = memchr(text->text, '/', (size_t)text->length) != NULL;
    unit size;
    *text = after(*text, worded ? 3 : 0);
    return (joined || apart) && kind < NUMERIC &&
           (per || worded || compound || read_column_unit(kind, *text, &size) == UNIT_READ);
}

bool has_name(cell heading, cell name, int kind, cell *unit_text) {
    NEED(name.length > 0 && name.length <= heading.length &&
         strncasecmp(heading.text, name.text, (size_t)name.length) == 0);
    *unit_text = bracketed_unit(heading);
    return name.length == heading.length || find_unit(kind, heading, name.length, unit_text);
}

/* The bytes of a symbol after a name, as in "conductivity λ" or "thickness, d"; or 0. */
static int symbol_length(cell heading, int used, int kind) {
    const int start = used + (used < heading.length && heading.text[used] == ',');
    const cell rest = after(heading, start);
    for (const char *name = kinds[kind].names; *name && used > 3 && rest.text > heading.text + used;
         name = strchr(name, '|') + 1) {
        const int length = strcspn(name, "|") <= 2 ? match(rest, name) : 0;
        if (length > 0 && (length == rest.length || strchr(" ,([{", rest.text[length])))
            return (int)(rest.text - heading.text) + length - used;
    }
    return 0;
}

column identify_column(cell heading) {
    column best = {UNKNOWN, {.text = ""}};
    int longest = 0;
    for (int kind = 0; kind < KINDS; kind++) {
        for (const char *name = kinds[kind].names; *name; name = strchr(name, '|') + 1) {
            const int used = match(heading, name);
            cell text;
            if (used > longest &&
                (find_unit(kind, heading, used + symbol_length(heading, used, kind), &text) ||
                 find_unit(kind, heading, used, &text))) {
                best = (column){kind, text};
                longest = used;
            }
        }
    }
    /* D, kappa and alpha stand for many things, and their unit tells which. */
    const bool is_symbol = match(heading, "kappa|") || match(heading, "κ|") ||
                           match(heading, "alpha|") || match(heading, "α|") ||
                           (best.kind == THICKNESS && longest == 1);
    unit size;
    if (is_symbol &&
        read_unit(bracketed_unit(heading), (const dimension[]){2 * METRE - SECOND}, 1, &size) ==
            UNIT_READ &&
        size.is_given)
        return (column){DIFFUSIVITY, bracketed_unit(heading)};
    return best;
}

unit_reading read_column_unit(int kind, cell text, unit *found) {
    return read_unit(text, kinds[kind].dimensions, kinds[kind].count, found);
}

const char *usual_units(int kind) {
    return kinds[kind].usual;
}

const char *kind_name(int kind) {
    return kinds[kind].name;
}
