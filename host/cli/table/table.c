#include "table.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "numbers.h"

enum { MAX_TABLE_BYTES = 1 << 30 };

typedef struct reader {
    table *t;
    const header *h;
    cells cells;
    const char *next;
    int64_t row, next_row;
    int marks; /* the decimal marks that are allowed, or that the numbers show */
    bool mark_given;
    char *strings;  /* room for every label and name */
    int64_t *slots; /* a hash table from labels to 1 + their lines */
    uint64_t slot_mask;
    stack *current;
    bool warned, warned_of_case;
} reader;

static int64_t line_ends(const char *from, const char *to) {
    int64_t count = 0;
    for (; from < to; from++)
        count += *from == '\n';
    return count;
}

static bool is_layer(const reader *r) {
    return !r->cells.defect && read_number(cell_of(r->h, &r->cells, THICKNESS)).marks &&
           read_number(cell_of(r->h, &r->cells, GAMMA)).marks;
}

/* Whether a row starts with what a spreadsheet shows for an error: #DIV/0!, #N/A or ####. */
static bool starts_with_error(const cells *row) {
    const cell *first = row->at;
    if (row->defect || row->count < 2 || first->length < 3 ||
        memchr(first->text, ' ', (size_t)first->length))
        return false;
    const bool shouted = isupper((unsigned char)first->text[1]) || first->text[1] == '#';
    return strchr("!?", first->text[first->length - 1]) ||
           (shouted && read_number(row->at[1]).marks) || strncmp(first->text, "#N/A", 4) == 0;
}

/* Moves on to the next row that is neither empty nor a comment. */
static bool advance(reader *r) {
    while (*r->next) {
        const char *text = r->next;
        split_under(r->h, text, &r->cells);
        const int mark = !is_layer(r) && starts_with_error(&r->cells) ? 0 : comment_mark(text);
        /* "#1" is a label. "#brick" could be a name, or a layer taken out. */
        const bool comment = mark && (text[mark] == ' ' || !is_layer(r));
        if (mark && !comment && !isdigit((unsigned char)text[mark]))
            r->cells.defect =
                "it could be a comment or a layer: put a space after the mark to make "
                "it a comment, or quote the cell";
        r->next = comment ? text + strcspn(text, "\n") : r->cells.next;
        r->next += comment && *r->next;
        r->row = r->next_row;
        r->next_row += line_ends(text, r->next);
        if (!comment && (r->cells.count > 0 || r->cells.defect))
            return true;
    }
    return false;
}

/* Takes the units from the row below the header, if that is what it holds. */
static bool read_units(reader *r) {
    const char *start = r->next;
    const int64_t row = r->next_row;
    const bool more = advance(r) && !r->cells.defect;
    cell units[NUMERIC];
    for (int kind = 0; kind < NUMERIC; kind++) {
        units[kind] = cell_of(r->h, &r->cells, kind);
        if (more && units[kind].length > 1 && strchr("([", *units[kind].text)) {
            units[kind].text++;
            units[kind].length -= 1 + !!strchr(")]", units[kind].text[units[kind].length - 2]);
        }
    }
    if (!more || units[THICKNESS].length == 0 ||
        unit_scale(THICKNESS, units[THICKNESS]).times == 0 ||
        read_number(cell_of(r->h, &r->cells, GAMMA)).marks) {
        r->next = start;
        r->next_row = row;
        return true;
    }
    for (int kind = 0; kind < NUMERIC; kind++)
        if (units[kind].length > 0)
            NEED(set_unit(&r->t->head, kind, units[kind], r->row));
    return true;
}

/* Counts the rows, and notes which decimal marks the numbers that are not in doubt have. */
static int64_t survey(reader *r) {
    const char *start = r->next;
    const int64_t row = r->next_row;
    int64_t rows = 0;
    for (; advance(r) && !r->cells.defect; rows++) {
        for (int kind = 0; kind < NUMERIC && !r->mark_given; kind++) {
            const int marks = read_number(cell_of(r->h, &r->cells, kind)).marks;
            r->marks |= marks == (POINT | COMMA) ? 0 : marks;
        }
    }
    r->next = start;
    r->next_row = row;
    return rows;
}

static bool read_value(const reader *r, int kind, double *value) {
    const cell c = cell_of(r->h, &r->cells, kind);
    const reading n = read_number(c);
    int marks = r->mark_given ? n.marks & r->marks : n.marks;
    if (marks == (POINT | COMMA) && n.with_point != n.with_comma) {
        /* 1,234 or 1.234: a decimal only if nothing in the file speaks against it. */
        const int own = memchr(c.text, ',', (size_t)c.length) ? COMMA : POINT;
        marks = r->marks ? r->marks : r->h->separator == ';' ? COMMA : POINT;
        if (marks != own) {
            blame(r->h, r->row, kind,
                  "'" CELL_FORMAT "' could be %.15g or %.15g: give --decimal "
                  "point or --decimal comma",
                  CELL_TEXT(c), n.with_point, n.with_comma);
            return false;
        }
    }
    *value = marks & POINT ? n.with_point : n.with_comma;
    if (c.length == 0 && kind > GAMMA)
        return true;
    *value = *value * r->h->scales[kind].times / r->h->scales[kind].over;
    if (c.length == 0)
        blame(r->h, r->row, kind, "the cell is empty, and needs a number");
    else if (!marks || !isfinite(*value))
        blame(r->h, r->row, kind, "'" CELL_FORMAT "' is not a finite number", CELL_TEXT(c));
    else if (kind == THICKNESS && *value < 0)
        blame(r->h, r->row, kind, "the thickness is %g, and must not be negative", *value);
    else
        return true;
    return false;
}

static const char *keep_text(reader *r, cell c) {
    const char *kept = r->strings;
    for (int at = 0; at < c.length; at++) {
        *r->strings++ = (char)((unsigned char)c.text[at] < ' ' ? ' ' : c.text[at]);
        at += c.quoted && c.text[at] == '"';
    }
    *r->strings++ = '\0';
    return kept;
}

static stack *line_of_row(reader *r) {
    const char *label = keep_text(r, cell_of(r->h, &r->cells, LINE_LABEL));
    if (!*label && r->current) {
        /* As a merged cell leaves it. */
        if (*r->current->label && !r->warned)
            warning("%s, row %lld: a row with no line label goes on with the line above",
                    r->h->file, (long long)r->row);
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
                r->h->file, (long long)r->row, line->label, label);
    }
}

static bool check_row(const reader *r) {
    if (r->cells.defect)
        return complain("%s, row %lld: %s", r->h->file, (long long)r->row, r->cells.defect);
    for (int kind = LINE_LABEL; kind <= LAYER_NAME; kind++) {
        const cell c = cell_of(r->h, &r->cells, kind);
        const int length = c.length - (c.length > 0 && c.text[c.length - 1] == ':');
        if ((length == 5 && !strncasecmp(c.text, "total", 5)) ||
            (length == 3 && !strncasecmp(c.text, "sum", 3))) {
            blame(r->h, r->row, kind,
                  "this looks like a row of totals: delete it, or rename the layer");
            return false;
        }
    }
    const int columns = r->h->headings.count;
    if (r->cells.count <= columns)
        return true;
    return complain("%s, row %lld, column %d: '" CELL_FORMAT "' has no heading%s", r->h->file,
                    (long long)r->row, r->cells.count, CELL_TEXT(r->cells.at[r->cells.count - 1]),
                    r->h->separator == ',' ? ". In a file of commas, a decimal comma must be quoted"
                                           : "");
}

static bool read_layers(reader *r, layer *next) {
    for (; advance(r); next++) {
        NEED(check_row(r));
        for (int kind = 0; kind < NUMERIC; kind++)
            NEED(read_value(r, kind, next->value + kind));
        next->name = keep_text(r, cell_of(r->h, &r->cells, LAYER_NAME));
        next->row = r->row;
        stack *line = r->current = line_of_row(r);
        *(line->last ? &line->last->next : &line->first) = next;
        line->last = next;
        line->layers++;
    }
    if (r->t->line_count == 0)
        return complain("%s: there are no layers below the header in row %lld", r->h->file,
                        (long long)r->h->row);
    return true;
}

bool read_table(table *t, const input *in, int mark, pool *memory) {
    if (in->size > MAX_TABLE_BYTES)
        return complain("%s is larger than the limit of 1 GiB for a layer table", in->name);
    const char *text = decode_text(in, memory);
    NEED(text && find_header(&t->head, in->name, text));
    reader r = {.t = t,
                .h = &t->head,
                .next = t->head.headings.next,
                .marks = mark,
                .mark_given = mark != 0};
    r.next_row = 1 + line_ends(text, r.next);
    NEED(read_units(&r));
    const int64_t rows = survey(&r);
    const int64_t most_lines = t->head.place[LINE_LABEL] < 0 ? 1 : rows;
    for (r.slot_mask = 3; r.slot_mask < 2 * (uint64_t)most_lines;)
        r.slot_mask = 2 * r.slot_mask + 1;
    layer *layers = take(memory, rows, sizeof *layers);
    t->line_count = 0;
    t->lines = take(memory, most_lines, sizeof *t->lines);
    r.slots = take(memory, (int64_t)r.slot_mask + 1, sizeof *r.slots);
    r.strings = take(memory, (int64_t)strlen(r.next) + 2 * rows, 1);
    return layers && t->lines && r.slots && r.strings && read_layers(&r, layers);
}
