#include "header.h"

#include <stdarg.h>
#include <string.h>

#include "numbers.h"

enum { MAX_TITLE_ROWS = 1000 };

int comment_mark(const char *text) {
    const size_t blanks = strspn(text, " ");
    return blanks < 1000 && (text[blanks] == '#' || text[blanks] == '!') ? (int)blanks + 1 : 0;
}

void blame(const header *h, int64_t row, int kind, const char *format, ...) {
    char cause[512];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    print_error("%s, row %lld, column %d (" CELL_FORMAT "): %s", h->file, (long long)row,
                h->place[kind] + 1, CELL_TEXT(h->headings.at[h->place[kind]]), cause);
}

static bool has_widths(const header *h) {
    return h->place[THICKNESS] >= 0 || h->place[BOTTOM] >= 0;
}

static bool has_gamma(const header *h) {
    return h->place[GAMMA] >= 0 || h->place[DIFFUSIVITY] >= 0 || h->place[OWN_RESISTANCE] >= 0 ||
           h->is_mapped[RESISTANCE];
}

bool try_header(header *h, const char *text, char separator) {
    const int mark = comment_mark(text);
    split_row(text + mark, separator, true, &h->headings);
    h->separator = separator;
    h->headings.count = h->headings.defect ? 0 : h->headings.count;
    memset(h->place, -1, sizeof h->place);
    memset(h->is_mapped, 0, sizeof h->is_mapped);
    memset(h->has_unit_from_map, 0, sizeof h->has_unit_from_map);
    for (int c = 0; c < h->headings.count; c++) {
        h->headings.at[c].from += mark;
        h->headings.at[c].to += mark;
        h->is_dropped[c] = false;
        const column found = identify_column(h->headings.at[c]);
        if (found.kind != UNKNOWN && h->place[found.kind] < 0) {
            h->place[found.kind] = c;
            if (found.kind < NUMERIC)
                h->unit_texts[found.kind] = found.unit;
        }
    }
    h->known = apply_map(h, false);
    for (int kind = 0; kind < KINDS; kind++)
        h->known += h->place[kind] >= 0;
    return has_widths(h) && has_gamma(h);
}

bool is_ignored(const header *h, int place) {
    for (int kind = 0; kind < GROUP; kind++)
        if (h->place[kind] == place)
            return false;
    return h->headings.at[place].length > 0;
}

/* The separator that makes the most sense of a row as a header, or 0. */
static char best_separator(header *h, const char *text, bool *has_one) {
    char best = 0;
    int most = 0;
    for (const char *s = SEPARATORS "\1 "; *s; s++) {
        const bool aligned = *s == BY_GAPS || *s == BY_BLANKS;
        const bool delimited = best && best != BY_GAPS;
        if (try_header(h, text, *s) && h->known > most && !(aligned && delimited)) {
            best = *s;
            most = h->known;
        }
        has_one[THICKNESS] |= has_widths(h);
        has_one[GAMMA] |= h->place[GAMMA] >= 0 || h->place[DIFFUSIVITY] >= 0;
    }
    return best;
}

/* Whether each piece lies under one heading of its own. If so, moves the pieces there. */
static bool place_by_position(const header *h, cells *row) {
    int under[MAX_CELLS], c = 0;
    for (int piece = 0; piece < row->count; piece++, c++) {
        const cell *p = row->at + piece, *headings = h->headings.at;
        while (c < h->headings.count && headings[c].to <= p->from)
            c++;
        NEED(c < h->headings.count && headings[c].from < p->to);
        NEED(c + 1 == h->headings.count || headings[c + 1].from >= p->to);
        for (int kind = 0; kind < NUMERIC; kind++)
            NEED(h->place[kind] != c || !memchr(p->text, ' ', (size_t)p->length));
        under[piece] = c;
    }
    int piece = row->count - 1;
    row->count = c;
    while (c-- > 0)
        row->at[c] = piece >= 0 && under[piece] == c ? row->at[piece--] : (cell){.text = ""};
    return true;
}

void split_under(const header *h, const char *text, cells *row) {
    if (h->separator != BY_GAPS && h->separator != BY_BLANKS) {
        split_row(text, h->separator, true, row);
        return;
    }
    /* Gaps come first, since a name may hold a blank. */
    for (int finely = 0; finely < 2; finely++) {
        split_row(text, finely ? BY_BLANKS : BY_GAPS, false, row);
        if (row->defect || row->count == h->headings.count || place_by_position(h, row))
            return;
    }
    if (row->count < h->headings.count)
        row->defect =
            "it has fewer values than the header has columns, and they do not line up with "
            "the headings: fill the empty cells, or separate the cells by commas";
}

/* Of the columns that a steady solve needs, two of a kind cannot be told apart. */
static bool check_headings(header *h) {
    NEED(apply_map(h, true) >= 0);
    for (int c = 0; c < h->headings.count; c++) {
        const int kind = identify_column(h->headings.at[c]).kind;
        const bool matters = kind <= FLUX_JUMP || kind == RESISTANCE || kind == LINE_LABEL ||
                             (kind == DIFFUSIVITY && h->place[GAMMA] < 0) ||
                             (h->asked.in_time && kind <= DENSITY);
        if (matters && h->place[kind] >= 0 && !h->is_mapped[kind] && !h->is_dropped[c] &&
            is_ignored(h, c)) {
            blame(h, h->row, kind,
                  "column %d (" CELL_FORMAT ") means the same: choose one with --map %s=HEADING",
                  c + 1, CELL_TEXT(h->headings.at[c]), kind_name(kind));
            return false;
        }
    }
    return true;
}

/* A title may name the columns too, so the header is the last row before the data that does. One
 * that is a comment counts only if there is no other. */
bool find_header(header *h, const char *file, const char *text) {
    const char *chosen = NULL;
    char separator = 0;
    bool has_one[2] = {false, false};
    cells below;
    h->file = file;
    for (int64_t row = 1; *text && row <= MAX_TITLE_ROWS; row++) {
        const char found = best_separator(h, text, has_one);
        if (found && (!chosen || comment_mark(chosen) || !comment_mark(text))) {
            chosen = text;
            separator = found;
            h->row = row;
        } else if (chosen && !comment_mark(text)) {
            try_header(h, chosen, separator);
            split_under(h, text, &below);
            if (read_number(cell_of(h, &below, h->place[THICKNESS] >= 0 ? THICKNESS : BOTTOM))
                    .marks &&
                !below.defect)
                break;
        }
        text += strcspn(text, "\n");
        text += *text == '\n';
    }
    if (chosen)
        return try_header(h, chosen, separator) && check_headings(h);
    return complain(
        "%s: %s: a layer table needs a header row with the columns 'thickness' and 'gamma'. If "
        "they have other headings, name those: --map thickness=HEADING,gamma=HEADING",
        file,
        has_one[THICKNESS] == has_one[GAMMA] ? "there is no header"
        : has_one[GAMMA]                     ? "there is no column for thickness"
                                             : "there is no column for gamma");
}
