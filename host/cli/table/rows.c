#include "rows.h"

#include <ctype.h>
#include <string.h>

static int64_t line_ends(const char *from, const char *to) {
    int64_t count = 0;
    for (; from < to; from++)
        count += *from == '\n';
    return count;
}

static bool is_layer(const row_reader *r) {
    const int *place = r->h->place;
    const int width = place[THICKNESS] >= 0 ? THICKNESS : BOTTOM,
              gamma = place[GAMMA] >= 0 ? GAMMA : DIFFUSIVITY;
    return !r->cells.defect && read_number(cell_of(r->h, &r->cells, width)).marks &&
           (place[gamma] < 0 || read_number(cell_of(r->h, &r->cells, gamma)).marks);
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

void start_rows(row_reader *r, header *h, const char *text) {
    r->h = h;
    r->next = h->headings.next;
    r->next_row = 1 + line_ends(text, r->next);
    r->marks = (decimals){h->asked.mark, h->asked.mark != 0, h->separator};
}

bool advance(row_reader *r) {
    while (*r->next) {
        const char *text = r->next;
        split_under(r->h, text, &r->cells);
        const int mark = !comment_mark(text) || (!is_layer(r) && starts_with_error(&r->cells))
                             ? 0
                             : comment_mark(text);
        /* "#1" is a label. "#brick" could be a name, or a layer taken out. */
        const bool comment = mark ? text[mark] == ' ' || !is_layer(r) : is_rule(text);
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
