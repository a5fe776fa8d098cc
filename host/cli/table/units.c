/* Tables leave out brackets and dots, as in W/mK, W/m-K and Btu in/h ft2 F. UDUNITS-2 and its like
 * read the first as watts per millikelvin, and divide by one factor only. They also need a database
 * at run time. So this tries every way to cut the text into units, and keeps the one of the right
 * dimension. */
#include "units.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { LONGEST = 64, MOST_FACTORS = 8, DEEPEST = 4, HIGHEST_POWER = 4 };

static const struct {
    const char *symbols, *words; /* a word may take a prefix's name, and a plural */
    const char *prefixes;
    unit size;
} known[] = {
#define SI(times, of) \
    { times, 1, of, true, false }
#define INCH_POUND(times, over, of) \
    { times, over, of, true, true }
    {"m", "metre meter", "kdcmun", SI(1, METRE)},
    {"", "micron", "", {1, 1e6, METRE, true, false}},
    {"in", "inch inche", "", INCH_POUND(254, 1e4, METRE)},
    {"ft", "foot feet", "", INCH_POUND(3048, 1e4, METRE)},
    {"yd", "yard", "", INCH_POUND(9144, 1e4, METRE)},
    {"mil", "", "", INCH_POUND(254, 1e7, METRE)},
    {"L", "litre liter", "m", {1, 1e3, 3 * METRE, true, false}},
    {"g", "gram", "kmu", {1, 1e3, KILOGRAM, true, false}},
    {"t Mg", "tonne", "", SI(1e3, KILOGRAM)},
    {"lb lbm lbs", "pound", "", INCH_POUND(45359237, 1e8, KILOGRAM)},
    {"pcf", "", "", INCH_POUND(0.45359237, 0.028316846592, KILOGRAM - 3 * METRE)},
    {"s", "second sec", "mu", SI(1, SECOND)},
    {"min", "minute", "", SI(60, SECOND)},
    {"h hr hrs", "hour", "", SI(3600, SECOND)},
    {"d", "day", "", SI(86400, SECOND)},
    {"wk", "week", "", SI(604800, SECOND)},
    {"a y yr", "year", "", SI(31557600, SECOND)},
    {"K C", "kelvin celsius", "", SI(1, KELVIN)},
    {"F R", "fahrenheit rankine", "", INCH_POUND(5, 9, KELVIN)},
    {"J", "joule", "GMkm", SI(1, JOULE)},
    {"cal", "calorie", "km", {41868, 1e4, JOULE, true, false}},
    {"Btu BTU Btus", "", "", INCH_POUND(105505585262, 1e8, JOULE)},
    {"Btuh", "", "", INCH_POUND(105505585262, 36e10, WATT)},
    {"W", "watt", "GMkmun", SI(1, WATT)},
    {"S", "siemens", "Mdmu", SI(1, SIEMENS)},
    {"mol", "mole", "kmun", SI(1, MOLE)},
};

static const struct {
    char symbol;
    const char *name;
    double times, over;
} prefixes[] = {{0, "", 1, 1},          {'G', "giga", 1e9, 1},  {'M', "mega", 1e6, 1},
                {'k', "kilo", 1e3, 1},  {'d', "deci", 1, 10},   {'c', "centi", 1, 100},
                {'m', "milli", 1, 1e3}, {'u', "micro", 1, 1e6}, {'n', "nano", 1, 1e9}};

/* Writes the text in ASCII, with a space for every sign of a product. */
static bool simplify(cell text, char *plain) {
    static const char *const changes[][2] = {
        {"µ", "u"},     {"μ", "u"}, {"¹", "1"},  {"²", "2"},       {"³", "3"},      {"⁴", "4"},
        {"⁵", "5"},     {"⁶", "6"}, {"⁷", "7"},  {"⁸", "8"},       {"⁹", "9"},      {"⁰", "0"},
        {"⁻", "-"},     {"−", "-"}, {"–", "-"},  {"℃", " C"},      {"℉", " F"},     {"°", " "},
        {"º", " "},     {"·", " "}, {"⋅", " "},  {"∙", " "},       {"•", " "},      {"×", " "},
        {"∕", "/"},     {"⁄", "/"}, {"**", "^"}, {"*", " "},       {".", " "},      {"_per_", "/"},
        {" per ", "/"}, {"_", " "}, {"\n", " "}, {"degrees", " "}, {"degree", " "}, {"deg", " "},
        {"[", "("},     {"]", ")"}, {"{", "("},  {"}", ")"},       {"$", ""}};
    int used = 0;
    for (int at = 0; at < text.length; at++) {
        const char *here = text.text + at;
        const int blank = blank_length(here);
        int c = 0;
        while (c < COUNT(changes) && !((int)strlen(changes[c][0]) <= text.length - at &&
                                       !strncasecmp(here, changes[c][0], strlen(changes[c][0]))))
            c++;
        NEED(used + 3 < LONGEST);
        if (c < COUNT(changes))
            used = (int)(stpcpy(plain + used, changes[c][1]) - plain);
        else
            plain[used++] = (char)(blank ? ' ' : *here);
        at += c < COUNT(changes) ? (int)strlen(changes[c][0]) - 1 : blank - (blank > 0);
    }
    plain[used] = '\0';
    return true;
}

/* Reads "2", "^-1" or "^(-1)" if that is next. */
static int read_power(const char **at) {
    const char *c = *at + (**at == '^');
    const bool bracketed = c > *at && *c == '(', negative = c[bracketed] == '-';
    c += bracketed + negative;
    if (!isdigit((unsigned char)*c) || *c == '0' || *c - '0' > HIGHEST_POWER ||
        (bracketed && c[1] != ')'))
        return 1;
    *at = c + 1 + bracketed;
    return negative ? '0' - *c : *c - '0';
}

/* A reading so far. */
typedef struct path {
    const char *at;
    unit size;
    int factors, depth;
    int power[DEEPEST]; /* of each open bracket, */
    int sign[DEEPEST];  /* and -1 after a slash inside it */
    bool may_divide;    /* a slash may have been left out, as in a column named k_WmK */
} path;

typedef struct search {
    const dimension *wanted;
    int count;
    bool any_case;
    unit_reading outcome;
    unit found;
    int steps;
} search;

static void note_reading(search *s, unit size) {
    bool fits = false;
    for (int at = 0; at < s->count; at++)
        fits |= s->wanted[at] == size.of;
    if (!fits || !isnormal(size.times / size.over)) {
        s->outcome = s->outcome == UNIT_UNKNOWN ? UNIT_OTHER_DIMENSION : s->outcome;
    } else if (s->outcome == UNIT_READ) {
        s->outcome = is_same_unit(s->found, size) ? UNIT_READ : UNIT_AMBIGUOUS;
    } else if (s->outcome != UNIT_AMBIGUOUS) {
        s->outcome = UNIT_READ;
        s->found = size;
    }
}

static void follow(search *s, path p);

static void add_factor(search *s, path p, int which, int prefix) { /* NOLINT(misc-no-recursion) */
    const unit size = known[which].size;
    const int power = read_power(&p.at) * p.power[p.depth] * p.sign[p.depth];
    const double times = size.times * prefixes[prefix].times,
                 over = size.over * prefixes[prefix].over;
    if (abs(power) > HIGHEST_POWER)
        return;
    p.size.times *= pow(power > 0 ? times : over, abs(power));
    p.size.over *= pow(power > 0 ? over : times, abs(power));
    p.size.of += power * size.of;
    p.size.is_inch_pound |= size.is_inch_pound;
    p.factors++;
    follow(s, p);
    if (p.may_divide && p.depth == 0 && *p.at) {
        p.may_divide = false;
        p.sign[0] = -1;
        follow(s, p);
    }
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static void try_spellings(search *s, path p, int which, int prefix, bool words) {
    const char symbol[2] = {prefixes[prefix].symbol},
               *lead = words ? prefixes[prefix].name : symbol;
    int (*const compare)(const char *, const char *, size_t) =
        words || s->any_case ? strncasecmp : strncmp;
    if (compare(p.at, lead, strlen(lead)) != 0)
        return;
    const char *start = p.at + strlen(lead);
    for (const char *name = words ? known[which].words : known[which].symbols; *name;
         name += *name == ' ') {
        const size_t length = strcspn(name, " ");
        if (compare(start, name, length) == 0) {
            p.at = start + length + (words && tolower((unsigned char)start[length]) == 's');
            add_factor(s, p, which, prefix);
        }
        name += length;
    }
}

static const char *after_bracket(const char *at) {
    for (int depth = 0; *at; at++)
        if ((depth += (*at == '(') - (*at == ')')) == 0)
            return at + 1;
    return at;
}

/* All that follows a slash divides, up to the end of its bracket. */
static void follow(search *s, path p) { /* NOLINT(misc-no-recursion) */
    for (; *p.at && strchr(" -/()", *p.at);) {
        const char *end = *p.at == '(' ? after_bracket(p.at) : NULL, sign = *p.at++;
        if (sign == '/') {
            p.sign[p.depth] = -1;
        } else if (sign == '(') {
            if (++p.depth == DEEPEST || !end)
                return;
            p.power[p.depth] = p.power[p.depth - 1] * p.sign[p.depth - 1] * read_power(&end);
            p.sign[p.depth] = 1;
        } else if (sign == ')') {
            if (p.depth-- == 0)
                return;
            read_power(&p.at);
        }
    }
    if (!*p.at && p.depth == 0 && p.factors > 0)
        note_reading(s, p.size);
    if (!*p.at || p.factors == MOST_FACTORS || ++s->steps > 2000)
        return;
    for (int which = 0; which < COUNT(known); which++)
        for (int prefix = 0; prefix < COUNT(prefixes); prefix++)
            for (int words = 0; words < 2 && strchr(known[which].prefixes, prefixes[prefix].symbol);
                 words++)
                try_spellings(s, p, which, prefix, words);
}

/* Reads the 1 of 1/s, or a power of ten such as 10^-6 or 1e-6. */
static void read_multiplier(path *p) {
    const char *at = p->at + strspn(p->at, " ");
    char *end = NULL;
    if (strncmp(at, "10", 2) == 0 || strncasecmp(at, "1e", 2) == 0) {
        const char *digits = at + 2 + (at[2] == '^');
        const long power = strtol(digits, &end, 10);
        if (end > digits && *digits != ' ' && labs(power) < 30 && (at[2] != '0' || at[1] != '0')) {
            *(power < 0 ? &p->size.over : &p->size.times) = pow(10, (double)labs(power));
            p->at = end;
        }
    } else if (*at == '1') {
        p->at = at + 1;
    }
}

unit_reading read_unit(cell text, const dimension *wanted, int count, unit *found) {
    char plain[LONGEST];
    *found = NO_UNIT;
    if (!simplify(text, plain))
        return UNIT_UNKNOWN;
    if (is_empty_mark(text) || !plain[strspn(plain, " -()")] || strcmp(plain, "1") == 0)
        return UNIT_READ;
    search s = {wanted, count, false, UNIT_UNKNOWN, NO_UNIT, 0};
    /* Each pass takes more liberties: with the case, and then with the slash. */
    for (int pass = 0; pass < (strchr(plain, '/') ? 2 : 4) && s.outcome != UNIT_READ &&
                       s.outcome != UNIT_AMBIGUOUS;
         pass++) {
        path p = {.at = plain,
                  .size = {1, 1, 0, true, false},
                  .power = {1},
                  .sign = {1},
                  .may_divide = pass > 1};
        s.any_case = pass % 2;
        s.steps = 0;
        read_multiplier(&p);
        follow(&s, p);
    }
    *found = s.found;
    return s.outcome;
}

bool is_same_unit(unit a, unit b) {
    return a.of == b.of && fabs(in_si(a, 1) / in_si(b, 1) - 1) < 1e-9;
}

bool read_quantity(cell text, dimension of, double *value, bool *has_unit) {
    char number[LONGEST] = "", *end = NULL;
    unit size;
    memcpy(number, text.text, (size_t)(text.length < LONGEST ? text.length : LONGEST - 1));
    const double count = strtod(number, &end);
    const cell rest = {.text = text.text + (end - number),
                       .length = text.length - (int)(end - number)};
    NEED(end > number && read_unit(trimmed(rest), &of, 1, &size) == UNIT_READ);
    *value = in_si(size, count);
    *has_unit = size.is_given;
    return isfinite(*value) && (size.is_given || rest.length == 0);
}
