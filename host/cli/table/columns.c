#include "columns.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

/* A space stands for a space, an underscore, a hyphen or nothing. */
static const char *const names[KINDS] = {
    [THICKNESS] = "thickness|layer thickness|thick|width|dx|dz|d|",
    [GAMMA] = ("gamma|conductivity|thermal conductivity|hydraulic conductivity|diffusivity|k|kappa|"
               "lambda|γ|Γ|λ|Λ|κ|"),
    [SOURCE] = "f|source|heat source|source term|",
    [SIGMA] = "sigma|σ|Σ|absorption|reaction|",
    [RESISTANCE] = "resistance|contact resistance|",
    [JUMP] = "jump|",
    [FLUX_JUMP] = "flux jump|",
    [LINE_LABEL] = "line|line id|line label|column|profile|",
    [LAYER_NAME] = "name|layer|layer name|material|",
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

/* Whether what follows a name is nothing or a unit: "(mm)", "[mm]", "_mm", "/mm" or "in mm". */
static bool read_unit(int kind, cell heading, int used, cell *unit) {
    const bool apart = used < heading.length && blank_length(heading.text + used) > 0;
    *unit = after(heading, used);
    if (unit->length == 0)
        return true;
    const bool joined = strchr("_/,:\n", *unit->text) != NULL, per = *unit->text == '/';
    *unit = after(*unit, joined);
    if (unit->length > 0 && (*unit->text == '(' || *unit->text == '[')) {
        *unit = after(*unit, 1);
        unit->length -= unit->length > 0 && strchr(")]", unit->text[unit->length - 1]);
        return true;
    }
    const bool worded = unit->length > 3 && strncasecmp(unit->text, "in ", 3) == 0;
    *unit = after(*unit, worded ? 3 : 0);
    const bool compound = memchr(unit->text, '/', (size_t)unit->length) != NULL;
    return (joined || apart) && kind < NUMERIC &&
           (per || worded || compound || unit_scale(kind, *unit).times > 0);
}

column identify_column(cell heading) {
    column best = {UNKNOWN, {0}};
    int longest = 0;
    for (int kind = 0; kind < KINDS; kind++) {
        for (const char *name = names[kind]; *name; name = strchr(name, '|') + 1) {
            const int used = match(heading, name);
            cell unit;
            if (used > longest && read_unit(kind, heading, used, &unit)) {
                best = (column){kind, unit};
                longest = used;
            }
        }
    }
    return best;
}

static const struct {
    int kind;
    const char *spellings; /* as spell() leaves them */
    scale size;
} units[] = {
    {THICKNESS, "|m|metre|metres|meter|meters|", {1, 1}},
    {THICKNESS, "|km|", {1e3, 1}},
    {THICKNESS, "|dm|", {1, 10}},
    {THICKNESS, "|cm|", {1, 100}},
    {THICKNESS, "|mm|", {1, 1e3}},
    {THICKNESS, "|um|micron|microns|", {1, 1e6}},
    {THICKNESS, "|nm|", {1, 1e9}},
    {THICKNESS, "|in|inch|inches|", {254, 1e4}},
    {THICKNESS, "|ft|foot|feet|", {3048, 1e4}},
    {GAMMA, "|w/mk|w/m/k|w/m-k|wmk|wm-1k-1|m2/s|m2s-1|m/s|ms-1|s/m|", {1, 1}},
    {GAMMA, "|milliw/mk|milliw/m/k|", {1, 1e3}},
    {GAMMA, "|w/cmk|w/cm/k|", {100, 1}},
    {GAMMA, "|kw/mk|kw/m/k|w/mmk|", {1e3, 1}},
    {SOURCE, "|w/m3|wm-3|wm3|", {1, 1}},
    {SOURCE, "|kw/m3|kwm-3|", {1e3, 1}},
    {SOURCE, "|milliw/m3|", {1, 1e3}},
    {SOURCE, "|uw/m3|uwm-3|", {1, 1e6}},
    {SIGMA, "|w/m3k|w/m3/k|wm-3k-1|1/s|s-1|", {1, 1}},
    {RESISTANCE, "|m2k/w|km2/w|m2kw-1|m2kw|s/m|s|", {1, 1}},
    {JUMP, "|k|", {1, 1}},
    {FLUX_JUMP, "|w/m2|wm-2|", {1, 1}},
};

/* Writes a unit between bars, in lower case and with no punctuation that does not matter. */
static void spell(cell unit, char *out, size_t room) {
    /* "MW" is not "mW", and in a heading of capitals it could be either. */
    static const char *const changes[][2] = {{"mW", "milliw"}, {"µ", "u"}, {"μ", "u"}, {"¹", "1"},
                                             {"²", "2"},       {"³", "3"}, {"⁻", "-"}, {"°C", "k"},
                                             {"°c", "k"},      {"°", ""},  {"·", ""},  {"⋅", ""},
                                             {"\xC2\xA0", ""}};
    size_t used = 0;
    out[used++] = '|';
    for (int at = 0; at < unit.length && used + 10 < room; at++) {
        int c = 0;
        while (c < COUNT(changes) &&
               strncmp(unit.text + at, changes[c][0], strlen(changes[c][0])) != 0)
            c++;
        if (c < COUNT(changes)) {
            used = (size_t)(stpcpy(out + used, changes[c][1]) - out);
            at += (int)strlen(changes[c][0]) - 1;
        } else if (!strchr(" ()*.^_", unit.text[at])) {
            out[used++] =
                (char)(unit.text[at] == '|' ? '?' : tolower((unsigned char)unit.text[at]));
        }
    }
    memcpy(out + used, "|", 2);
}

scale unit_scale(int kind, cell unit) {
    char spelt[64];
    spell(unit, spelt, sizeof spelt);
    if (strcmp(spelt, "||") == 0 || strcmp(spelt, "|-|") == 0)
        return (scale){1, 1};
    for (int u = 0; u < COUNT(units); u++)
        if (units[u].kind == kind && strstr(units[u].spellings, spelt))
            return units[u].size;
    return (scale){0, 1};
}

const char *usual_units(int kind) {
    static const char *const texts[NUMERIC] = {"m, cm, mm, um, km, in or ft",
                                               "W/(m K), m2/s or m/s",
                                               "W/m3",
                                               "W/(m3 K) or 1/s",
                                               "m2 K/W",
                                               "K",
                                               "W/m2"};
    return texts[kind];
}
