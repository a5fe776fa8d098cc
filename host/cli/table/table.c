/* Reads a layer table's rows into layers, and sorts those into lines. */
#include "table.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "rows.h"

typedef struct reader {
    row_reader rows;
    table *t;
    const header *h;
    char *strings;  /* room for every label and name */
    int64_t *slots; /* a hash table from labels to 1 + their lines */
    uint64_t slot_mask;
    stack *current;
    bool warned, warned_of_case;
} reader;

static bool read_value(const reader *r, int kind, double *value) {
    const cell c = cell_of(r->h, &r->rows.cells, kind);
    char cause[CAUSE_ROOM] = "the value is out of range";
    *value = NAN;
    if (is_empty_mark(c) && (c.length == 0 || kind != GAMMA || has_kind(r->t, RESISTANCE) ||
                             has_kind(r->t, OWN_RESISTANCE)))
        return true;
    if (choose_number(c, r->rows.marks, value, cause) &&
        isfinite(*value = in_si(r->h->units[kind], *value)))
        return true;
    *value = NAN;
    if (!is_spare(r->h, kind))
        blame(r->h, r->rows.row, kind, "%s", cause);
    return is_spare(r->h, kind);
}

static const char *keep_text(reader *r, cell c) {
    char *kept = r->strings;
    for (int at = 0; at < c.length; at++) {
        *r->strings++ = c.text[at];
        at += c.quoted && c.text[at] == '"';
    }
    *r->strings++ = '\0';
    make_printable(kept);
    return kept;
}

static stack *line_of_row(reader *r) {
    const char *label = keep_text(r, cell_of(r->h, &r->rows.cells, LINE_LABEL));
    if (!*label && r->current) {
        /* As a merged cell leaves it. */
        if (*r->current->label && !r->warned)
            warning("%s, row %lld: a row with no line label goes on with the line above",
                    r->h->file, (long long)r->rows.row);
        r->warned |= *r->current->label != '\0';
        return r->current;
    }
    uint64_t hash = 14695981039346656037U; /* FNV-1a */
    for (const char *c = label; *c; c++)
        hash = (hash ^ (uint64_t)tolower((unsigned char)*c)) * 1099511628211U;
    for (hash ^= hash >> 32;; hash++) {
        int64_t *slot = r->slots + (hash & r->slot_mask);
        if (*slot == 0) {
            r->t->lines[r->t->line_count].label = label;
            *slot = ++r->t->line_count;
        }
        stack *line = r->t->lines + *slot - 1;
        if (strcmp(line->label, label) == 0)
            return line;
        if (!r->warned_of_case && (r->warned_of_case = strcasecmp(line->label, label) == 0))
            warning(
                "%s, row %lld: the labels '%.60s' and '%.60s' differ in case, and so are two lines",
                r->h->file, (long long)r->rows.row, line->label, label);
    }
}

static bool check_row(const row_reader *r) {
    if (r->cells.defect)
        return complain("%s, row %lld: %s", r->h->file, (long long)r->row, r->cells.defect);
    if (r->cells.count <= r->h->headings.count)
        return true;
    return complain("%s, row %lld, column %d: '" CELL_FORMAT "' has no heading%s", r->h->file,
                    (long long)r->row, r->cells.count, CELL_TEXT(r->cells.at[r->cells.count - 1]),
                    r->h->separator == ',' ? ". In a file of commas, a decimal comma must be quoted"
                                           : "");
}

static bool read_layer(reader *r, layer *l) {
    const cells *row = &r->rows.cells;
    const int resistance = r->h->place[OWN_RESISTANCE] >= 0 ? OWN_RESISTANCE : RESISTANCE;
    NEED(check_row(&r->rows));
    for (int kind = 0; kind < NUMERIC; kind++)
        if (has_kind(r->t, kind))
            NEED(read_value(r, kind, l->value + r->t->slot[kind]));
    l->name = keep_text(r, cell_of(r->h, row, LAYER_NAME));
    l->row = (int32_t)r->rows.row;
    l->rounding =
        (float)in_si(r->h->units[resistance], last_place(cell_of(r->h, row, resistance)) / 2);
    l->says_total = says_total(cell_of(r->h, row, LAYER_NAME)) ||
                    says_total(cell_of(r->h, row, LINE_LABEL)) ||
                    (row->count > 0 && says_total(row->at[0]));
    stack *line = r->current = line_of_row(r);
    *(line->last ? &line->last->next : &line->first) = l;
    line->last = l;
    return ++line->layers <= MOST_LAYERS ||
           complain("%s, row %lld: the line has more than the limit of %d layers", r->h->file,
                    (long long)r->rows.row, MOST_LAYERS);
}

bool read_table(table *t, const input *in, table_choices asked, pool *memory) {
    NEED(check_length(in, asked));
    const char *text = decode_text(in, memory);
    t->head.asked = asked;
    NEED(text && find_header(&t->head, in->name, text));
    reader r = {.t = t, .h = &t->head};
    start_rows(&r.rows, &t->head, text);
    const int64_t rows = survey(&r.rows);
    NEED(rows >= 0);
    assign_slots(t);
    const int64_t most_lines = t->head.place[LINE_LABEL] < 0 ? 1 : rows;
    for (r.slot_mask = 3; r.slot_mask < 2 * (uint64_t)most_lines;)
        r.slot_mask = 2 * r.slot_mask + 1;
    layer *layers = take(memory, rows + 1, sizeof *layers);
    double *values = take(memory, (rows + 1) * t->slots, sizeof *values);
    t->line_count = 0;
    t->lines = take(memory, most_lines, sizeof *t->lines);
    r.slots = take(memory, (int64_t)r.slot_mask + 1, sizeof *r.slots);
    r.strings = take(memory, (int64_t)strlen(r.rows.next) + 2 * rows, 1);
    NEED(layers && values && t->lines && r.slots && r.strings);
    for (layer *l = layers; advance(&r.rows); l++) {
        l->value = values + (l - layers) * t->slots;
        NEED(read_layer(&r, l));
    }
    NEED(settle_totals(t));
    if (t->line_count == 0)
        return complain("%s: there are no layers below the header in row %lld", in->name,
                        (long long)t->head.row);
    return interpret_rows(t);
}
