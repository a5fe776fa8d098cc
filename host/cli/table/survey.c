/* Settles what each column of a layer table holds, and in which unit. */
#include <string.h>

#include "rows.h"

bool is_spare(const header *h, int kind) {
    const bool has_gamma = h->place[GAMMA] >= 0;
    if (h->is_mapped[kind] || (kind == DIFFUSIVITY && !has_gamma))
        return false;
    return kind >= CAPACITY && kind <= DENSITY && !h->asked.in_time;
}

static bool set_unit(header *h, int kind, cell text, int64_t row) {
    unit size;
    const unit_reading read = read_column_unit(kind, text, &size);
    const bool differs = read == UNIT_READ && size.is_given && h->units[kind].is_given &&
                         !is_same_unit(size, h->units[kind]);
    if (read == UNIT_READ && !differs) {
        h->units[kind] = size.is_given ? size : h->units[kind];
        return true;
    }
    if (is_spare(h, kind) || (kind == OWN_RESISTANCE && read == UNIT_OTHER_DIMENSION &&
                              h->place[GAMMA] >= 0 && !h->is_mapped[kind])) {
        h->place[kind] = -1;
        return true;
    }
    if (differs)
        blame(h, row, kind,
              "the heading's unit is '" CELL_FORMAT "', and this row's is '" CELL_FORMAT
              "': say which holds, with --map '%s (UNIT)=HEADING'",
              CELL_TEXT(h->unit_texts[kind]), CELL_TEXT(text), kind_name(kind));
    else
        blame(h, row, kind,
              "the unit '" CELL_FORMAT
              "' %s: use %s, or give the unit with --map '%s (UNIT)=HEADING'",
              CELL_TEXT(text),
              read == UNIT_UNKNOWN     ? "is not known"
              : read == UNIT_AMBIGUOUS ? "could have more than one size, as mW and MW do"
                                       : "has the wrong dimension",
              usual_units(kind), kind_name(kind));
    return false;
}

/* A row of units has no number where a layer has one, and a unit or a dash in the place of one. */
static bool holds_units(const row_reader *r) {
    bool found = false;
    for (int kind = 0; kind < NUMERIC; kind++) {
        const cell c = cell_of(r->h, &r->cells, kind);
        unit size;
        NEED(!read_number(c).marks || (kind == RATIO && is_one_of(c, "1|")));
        found |= c.length > 0 && read_column_unit(kind, c, &size) == UNIT_READ;
    }
    return found;
}

static bool read_units(row_reader *r) {
    header *h = r->h;
    const char *start = r->next;
    const int64_t row = r->next_row;
    const bool has_row = advance(r) && !r->cells.defect && holds_units(r);
    for (int kind = 0; kind < NUMERIC; kind++) {
        h->units[kind] = NO_UNIT;
        if (h->place[kind] >= 0)
            NEED(set_unit(h, kind, h->unit_texts[kind], h->row));
        if (h->place[kind] >= 0 && has_row && !h->has_unit_from_map[kind])
            NEED(set_unit(h, kind, cell_of(h, &r->cells, kind), r->row));
    }
    if (!has_row) {
        r->next = start;
        r->next_row = row;
    }
    return true;
}

/* A resistance in s/m does not go with a gamma in W/(m K). */
static bool check_dimensions(const header *h) {
    const unit gamma = h->units[GAMMA];
    for (int kind = SIGMA; kind < NUMERIC && gamma.is_given; kind++) {
        const bool resists = kind == CONTACT || kind == OWN_RESISTANCE || kind == RESISTANCE;
        const dimension wanted = resists         ? METRE - gamma.of
                                 : kind == SIGMA ? gamma.of - 2 * METRE
                                                 : gamma.of;
        if ((resists || kind == SIGMA || kind == FROZEN_GAMMA) && h->place[kind] >= 0 &&
            h->units[kind].is_given && h->units[kind].of != wanted) {
            blame(h, h->row, kind, "the unit has the wrong dimension for that of " CELL_FORMAT,
                  CELL_TEXT(h->headings.at[h->place[GAMMA]]));
            return false;
        }
    }
    return true;
}

/* How a column's cells gather the rows into groups. */
typedef struct grouping {
    cell first, latest, first_name;
    int64_t groups, rows_in_group;
    bool repeats, has_single, names_differ;
} grouping;

static bool is_same_text(cell a, cell b) {
    return a.length == b.length && memcmp(a.text, b.text, (size_t)a.length) == 0;
}

static void add_to_group(grouping *g, cell c, cell name) {
    const bool goes_on = g->groups > 0 && (c.length == 0 || is_same_text(c, g->latest));
    if (g->groups == 0) {
        g->first = c;
        g->first_name = name;
    }
    g->repeats |= goes_on || (g->groups > 0 && is_same_text(c, g->first));
    if (!goes_on) {
        g->has_single |= g->rows_in_group == 1;
        g->names_differ |= name.length == 0 || !is_same_text(name, g->first_name);
        g->latest = c;
        g->groups++;
        g->rows_in_group = 0;
    }
    g->rows_in_group++;
}

/* A column labels the lines if its heading is a word for that and it groups the rows, or if each of
 * its groups starts with the same layer. Any other grouping is only pointed out. */
static void consider_labels(header *h, int place, const grouping *g) {
    const bool is_word = h->place[GROUP] == place,
               all_several = !g->has_single && g->rows_in_group > 1;
    if (h->place[LINE_LABEL] >= 0 || h->is_dropped[place] || g->groups < 2 || g->first.length == 0)
        return;
    const bool labels = (is_word && g->repeats) || (all_several && !g->names_differ);
    if (labels || is_word || all_several)
        warning("%s, column %d (" CELL_FORMAT
                ") could label several lines, or only describe the layers of one. It is read as "
                "%s: for %s, give --map '%s=" CELL_FORMAT "'",
                h->file, place + 1, CELL_TEXT(h->headings.at[place]),
                labels ? "a label" : "a description", labels ? "one line" : "several lines",
                labels ? "ignore" : "line", CELL_TEXT(h->headings.at[place]));
    if (labels)
        h->place[LINE_LABEL] = place;
}

static void choose_sources(header *h) {
    if (h->place[GAMMA] < 0 && h->place[DIFFUSIVITY] >= 0) {
        h->place[GAMMA] = h->place[DIFFUSIVITY];
        h->unit_texts[GAMMA] = h->unit_texts[DIFFUSIVITY];
        h->has_unit_from_map[GAMMA] = h->has_unit_from_map[DIFFUSIVITY];
        h->place[DIFFUSIVITY] = -1;
        h->gamma_is_diffusivity = true;
    }
    if (h->place[THICKNESS] >= 0 && h->is_mapped[BOTTOM] && !h->is_mapped[THICKNESS])
        h->place[THICKNESS] = -1;
    if (h->place[THICKNESS] >= 0)
        h->place[TOP] = h->place[BOTTOM] = -1;
}

int64_t survey(row_reader *r) {
    static grouping groupings[MAX_CELLS];
    header *h = r->h;
    h->gamma_is_diffusivity = false;
    choose_sources(h);
    if (!read_units(r) || !check_dimensions(h))
        return -1;
    const char *start = r->next;
    const int64_t row = r->next_row;
    int64_t rows = 0, numbers[NUMERIC] = {0}, words[NUMERIC] = {0};
    int marks[NUMERIC] = {0}, unknown[MAX_CELLS], unknowns = 0;
    for (int c = 0; c < h->headings.count; c++) {
        groupings[c] = (grouping){.groups = 0};
        if (is_ignored(h, c))
            unknown[unknowns++] = c;
    }
    for (; advance(r) && !r->cells.defect; rows++) {
        for (int kind = 0; kind < NUMERIC; kind++) {
            if (h->place[kind] < 0 || is_empty_mark(cell_of(h, &r->cells, kind)))
                continue;
            const int found = read_number(cell_of(h, &r->cells, kind)).marks;
            marks[kind] |= found == (POINT | COMMA) ? 0 : found;
            ++*(found ? numbers + kind : words + kind);
        }
        for (const int *c = unknown; c < unknown + unknowns; c++)
            add_to_group(groupings + *c, *c < r->cells.count ? r->cells.at[*c] : cell_from(""),
                         cell_of(h, &r->cells, LAYER_NAME));
    }
    for (int kind = 0; kind < NUMERIC; kind++) {
        /* A column of words, such as a source that is cited, has nothing to do with the equation.
         */
        const bool is_text =
            numbers[kind] == 0 && !h->units[kind].is_given && !h->is_mapped[kind] &&
            (kind == SOURCE || kind == RATIO || kind == CONTACT || kind == OWN_RESISTANCE);
        if (words[kind] > 0 && (is_text || is_spare(h, kind)))
            h->place[kind] = -1;
        if (h->place[kind] >= 0 && !r->marks.is_given && !is_spare(h, kind))
            r->marks.marks |= marks[kind];
    }
    for (const int *c = unknown; c < unknown + unknowns; c++)
        consider_labels(h, *c, groupings + *c);
    for (const int *c = unknown; c < unknown + unknowns && h->place[LAYER_NAME] < 0; c++)
        if (is_ignored(h, *c) && !h->is_dropped[*c] &&
            is_one_of(h->headings.at[*c],
                      "horizon|unit|stratum|formation|lithology|soil|description|component|"))
            h->place[LAYER_NAME] = *c;
    for (int c = 0; c < h->headings.count; c++)
        if (is_ignored(h, c) && !h->is_dropped[c])
            warning("%s, row %lld, column %d: the %s '" CELL_FORMAT "' is ignored", h->file,
                    (long long)h->row, c + 1,
                    identify_column(h->headings.at[c]).kind == UNKNOWN ? "unknown column"
                                                                       : "column",
                    CELL_TEXT(h->headings.at[c]));
    r->next = start;
    r->next_row = row;
    return rows;
}
