#include "numbers.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_LENGTH = 400 };

typedef struct scanner {
    const char *at, *end;
    char plain[MAX_LENGTH + 2]; /* the number as strtod() takes it */
    int length;
} scanner;

static bool skip(scanner *s, const char *text) {
    const size_t length = strlen(text);
    if ((size_t)(s->end - s->at) < length || memcmp(s->at, text, length) != 0)
        return false;
    s->at += length;
    return true;
}

static int copy_digits(scanner *s) {
    int count = 0;
    for (; s->at < s->end && isdigit((unsigned char)*s->at); count++)
        s->plain[s->length++] = *s->at++;
    return count;
}

static bool copy_sign(scanner *s) {
    if (!skip(s, "-") && !skip(s, "−") && !skip(s, "–") && !skip(s, "⁻"))
        return skip(s, "+");
    s->plain[s->length++] = '-';
    return true;
}

static bool skip_group_mark(scanner *s, const char *other_mark) {
    const int blank = s->at < s->end && *s->at != '\t' ? blank_length(s->at) : 0;
    if (blank > 0 && !(s->at + blank < s->end && isdigit((unsigned char)s->at[blank])))
        return false;
    s->at += blank;
    return blank > 0 || skip(s, other_mark) || skip(s, "'") || skip(s, "’");
}

static void skip_blanks(scanner *s) {
    while (s->at < s->end && blank_length(s->at) > 0)
        s->at += blank_length(s->at);
}

/* "× 10⁻²" or "x10^-2". Pasting may have lowered the power: "× 10−2". */
static bool copy_power_of_ten(scanner *s) {
    static const char *const raised[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    skip_blanks(s);
    NEED(skip(s, "×") || skip(s, "x") || skip(s, "X") || skip(s, "*") || skip(s, "·") ||
         skip(s, "⋅"));
    skip_blanks(s);
    NEED(skip(s, "10"));
    const bool marked = skip(s, "^") || skip(s, "**");
    s->plain[s->length++] = 'e';
    const bool has_sign = copy_sign(s) || skip(s, "⁺");
    int digits = marked || has_sign ? copy_digits(s) : 0;
    for (int digit = 0; digit < COUNT(raised); digit++) {
        if (skip(s, raised[digit])) {
            s->plain[s->length++] = (char)('0' + digit);
            digits++;
            digit = -1;
        }
    }
    return digits > 0;
}

static bool copy_exponent(scanner *s, bool has_mark) {
    const bool lettered = strchr("eEdDqQ", *s->at) != NULL;
    if (!lettered && *s->at != '+' && *s->at != '-')
        return copy_power_of_ten(s);
    s->at += lettered;
    s->plain[s->length++] = 'e';
    const bool has_sign = copy_sign(s);
    const int digits = copy_digits(s);
    /* Fortran drops the letter to make room for a third digit. */
    return lettered ? digits > 0 : has_mark && has_sign && digits == 3;
}

static bool read_with(cell c, const char *mark, const char *other_mark, double *value) {
    scanner s;
    s.at = c.text;
    s.end = c.text + c.length;
    s.length = 0;
    copy_sign(&s);
    const char *lead = s.at;
    int digits = copy_digits(&s);
    const bool may_group = digits >= 1 && digits <= 3 && *lead != '0';
    bool grouped = false;
    while (may_group && skip_group_mark(&s, other_mark)) {
        NEED(copy_digits(&s) == 3);
        grouped = true;
    }
    const bool has_mark = skip(&s, mark);
    if (has_mark) {
        s.plain[s.length++] = '.';
        digits += copy_digits(&s);
    }
    NEED(digits > 0 && (s.at == s.end || (!grouped && copy_exponent(&s, has_mark))) &&
         s.at == s.end);
    s.plain[s.length] = '\0';
    *value = strtod(s.plain, NULL);
    return true;
}

reading read_number(cell c) {
    reading r = {0, 0, 0};
    if (c.length == 0 || c.length > MAX_LENGTH)
        return r;
    r.marks = POINT * read_with(c, ".", ",", &r.with_point);
    r.marks |= COMMA * read_with(c, ",", ".", &r.with_comma);
    return r;
}

bool choose_number(cell c, decimals file, double *value, char *cause) {
    const reading n = read_number(c);
    int marks = file.is_given ? n.marks & file.marks : n.marks;
    if (marks == (POINT | COMMA) && n.with_point != n.with_comma) {
        /* 1,234 or 1.234: a decimal only if nothing in the file speaks against it. */
        marks = file.marks ? file.marks : file.separator == ';' ? COMMA : POINT;
        if (marks != (memchr(c.text, ',', (size_t)c.length) ? COMMA : POINT)) {
            (void)snprintf(cause, CAUSE_ROOM,
                           "'" CELL_FORMAT
                           "' could be %.15g or %.15g: give --decimal point or --decimal comma",
                           CELL_TEXT(c), n.with_point, n.with_comma);
            return false;
        }
    }
    *value = marks & POINT ? n.with_point : n.with_comma;
    if (marks && isfinite(*value))
        return true;
    (void)snprintf(cause, CAUSE_ROOM, "'" CELL_FORMAT "' is not a finite number", CELL_TEXT(c));
    return false;
}

double last_place(cell c) {
    int places = -1;
    for (int at = 0; at < c.length; at++) {
        if (!isdigit((unsigned char)c.text[at]) && c.text[at] != '.' && c.text[at] != ',')
            return 0;
        places = isdigit((unsigned char)c.text[at]) ? places + (places >= 0) : 0;
    }
    return places > 0 ? pow(10, -places) : 0;
}
