#include "cells.h"

#include <string.h>
#include <strings.h>

enum { MAX_ROW_BYTES = 1 << 20 };

int blank_length(const char *text) {
    if (*text == ' ' || *text == '\t')
        return 1;
    if (*text == '\xC2')
        return text[1] == '\xA0' ? 2 : 0;
    return *text == '\xE2' && text[1] == '\x80' && text[2] && strchr("\x89\x8B\xAF", text[2]) ? 3
                                                                                              : 0;
}

cell trimmed(cell c) {
    for (int blank = 0; c.length > 0 && (blank = blank_length(c.text)) > 0; c.length -= blank)
        c.text += blank;
    for (int blank = 1; blank <= 3 && blank <= c.length; blank++) {
        if (blank_length(c.text + c.length - blank) == blank) {
            c.length -= blank;
            blank = 0;
        }
    }
    return c;
}

cell cell_from(const char *text) {
    return trimmed((cell){.text = text, .length = (int)strnlen(text, MAX_ROW_BYTES)});
}

bool is_one_of(cell c, const char *words) {
    for (const char *end; (end = strchr(words, '|')); words = end + 1)
        if (end - words == c.length && strncasecmp(words, c.text, (size_t)c.length) == 0)
            return true;
    return false;
}

bool is_empty_mark(cell c) {
    return c.length == 0 || ((*c.text < '0' || *c.text > '9') &&
                             is_one_of(c, "-|--|---|–|—|−|.|…|...|na|n/a|n.a.|n.a|n/"
                                          "d|n.d.|<na>|nan|null|none|nil|missing|\\n|k.a.|"));
}

bool is_rule(const char *text) {
    int strokes = 0;
    text += strspn(text, " ");
    if (strncmp(text, "```", 3) == 0) /* a fence of Markdown */
        return true;
    if (*text == '\\') /* a command of LaTeX, such as \hline */
        return !memchr(text, '&', strcspn(text, "\n"));
    for (; *text && *text != '\n'; text++) {
        const bool drawn =
            *text == '\xE2' &&
            (text[1] == '\x94' || text[1] == '\x95' || (text[1] == '\x80' && text[2] == '\x94')) &&
            text[2];
        if (!drawn && !strchr("-=_~*+:|,; \t", *text))
            return false;
        strokes += drawn || strchr("-=_~*", *text);
        text += drawn ? 2 : 0;
    }
    return strokes > 0;
}

/* Takes off Markdown's bold type, and the end of a row of LaTeX. */
static cell without_markup(cell c, char separator) {
    if (separator == '&' && c.length > 1 && memmem(c.text, (size_t)c.length, "\\\\", 2))
        c.length = (int)((const char *)memmem(c.text, (size_t)c.length, "\\\\", 2) - c.text);
    for (; separator == '|' && c.length > 2 && *c.text == '*' && c.text[c.length - 1] == '*';
         c.length -= 2)
        c.text++;
    return trimmed(c);
}

static bool is_aligned(char separator) {
    return separator == BY_BLANKS || separator == BY_GAPS;
}

static bool ends_cell(const char *at, char separator) {
    if (*at == '\0' || *at == '\n')
        return true;
    if (!is_aligned(separator))
        return *at == separator;
    if (*at != ' ')
        return *at == '\t';
    const char *after = at + 1 + (at[1] == ' ' ? strspn(at + 1, " ") : 0);
    /* A unit in brackets belongs to the name before it. */
    if (after == at + 1 && (*after == '(' || *after == '[' || *after == '{'))
        return false;
    return separator == BY_BLANKS || after > at + 1 || *after == '\t';
}

static const char *skip_blanks(const char *at, char separator) {
    while (blank_length(at) > 0 && (*at != separator || is_aligned(separator)))
        at += blank_length(at);
    return at;
}

/* Reads a cell that opens with a quote, and returns what follows it. */
static const char *read_quoted(const char *at, char separator, bool multiline, cell *c,
                               cells *row) {
    const char quote = *at++;
    *c = (cell){.text = at, .quoted = true};
    for (; *at != quote || at[1] == quote; at += 1 + (*at == quote)) {
        if (*at == '\0' || (*at == '\n' && !multiline) || at - c->text > MAX_ROW_BYTES) {
            row->defect = "a quote is never closed";
            return at;
        }
    }
    c->length = (int)(at++ - c->text);
    if (!is_aligned(separator))
        at = skip_blanks(at, separator);
    if (!ends_cell(at, (char)(is_aligned(separator) ? BY_BLANKS : separator)))
        row->defect = "there is text after a closing quote";
    return at;
}

static const char *read_plain(const char *at, char separator, cell *c) {
    *c = (cell){.text = at};
    for (int depth = 0; at - c->text < MAX_ROW_BYTES; at++) {
        if (ends_cell(at, separator) && !(depth > 0 && *at == ' ' && at[1] != ' '))
            break;
        depth +=
            (*at == '(' || *at == '[' || *at == '{') - (*at == ')' || *at == ']' || *at == '}');
    }
    c->length = (int)(at - c->text);
    return at;
}

static int characters(const char *from, const char *to) {
    int count = 0;
    for (; from < to; from++)
        count += (*from & 0xC0) != 0x80;
    return count;
}

void split_row(const char *text, char separator, bool multiline, cells *row) {
    const char *at = text;
    row->count = 0;
    row->defect = NULL;
    for (int index = 0, place = 0; !row->defect; index++) {
        const char *start = skip_blanks(at, separator);
        cell c;
        const int from = place + characters(at, start);
        const bool quoted = *start == '"' || (*start == '\'' && is_aligned(separator));
        at = quoted ? read_quoted(start, separator, multiline, &c, row)
                    : read_plain(start, separator, &c);
        if (at - text >= MAX_ROW_BYTES)
            row->defect = "the row is longer than the limit of 1 MiB";
        if (row->defect)
            break;
        c = without_markup(trimmed(c), separator);
        c.from = from;
        c.to = place = from + characters(start, at);
        if (index < MAX_CELLS)
            row->at[index] = c;
        else if (c.length > 0)
            row->defect = "the row has more than the limit of 1024 cells";
        if (index < MAX_CELLS && c.length > 0)
            row->count = index + 1;
        if (*at == '\0' || *at == '\n')
            break;
        at += !is_aligned(separator);
    }
    at += strcspn(at, "\n");
    row->next = at + (*at == '\n');
}
