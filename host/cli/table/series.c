#include "series.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "header.h"
#include "numbers.h"

static bool take_digits(cell *c, int count, int *value) {
    *value = 0;
    for (; count > 0; count--, c->text++, c->length--) {
        NEED(c->length > 0 && isdigit((unsigned char)*c->text));
        *value = 10 * *value + (*c->text - '0');
    }
    return true;
}

static bool take_mark(cell *c, const char *marks) {
    NEED(c->length > 0 && strchr(marks, *c->text));
    c->text++;
    c->length--;
    return true;
}

/* "14:30", "14:30:05.5Z" or "14:30+01:00", as seconds into the day in UTC. */
static bool read_clock(cell c, double *seconds) {
    int hour = 0, minute = 0, second = 0, digit = 0;
    NEED(take_digits(&c, c.length > 1 && c.text[1] == ':' ? 1 : 2, &hour) && take_mark(&c, ":") &&
         take_digits(&c, 2, &minute));
    NEED((!take_mark(&c, ":") || take_digits(&c, 2, &second)) && minute < 60 && second <= 60);
    *seconds = 3600 * hour + 60 * minute + second;
    NEED(*seconds <= 86400);
    if (take_mark(&c, ".,"))
        for (int places = 1; take_digits(&c, 1, &digit); places++)
            *seconds += digit * pow(10, -places);
    c = trimmed(c);
    const int sign = c.length > 0 && *c.text == '-' ? -1 : 1;
    if (!take_mark(&c, "+-"))
        return c.length == 0 || is_one_of(c, "z|utc|gmt|");
    minute = 0;
    NEED(take_digits(&c, 2, &hour));
    take_mark(&c, ":");
    NEED(c.length == 0 || take_digits(&c, 2, &minute));
    *seconds -= sign * (3600 * hour + 60 * minute);
    return c.length == 0;
}

/* ISO 8601. A date with no zone counts as UTC. */
static bool read_date(cell c, double *seconds) {
    static const int days_before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    int year = 0, month = 0, day = 0;
    NEED(take_digits(&c, 4, &year) && take_mark(&c, "-/") && take_digits(&c, 2, &month) &&
         take_mark(&c, "-/") && take_digits(&c, 2, &day));
    const int leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0), past = year - 1;
    NEED(month >= 1 && month <= 12 && day >= 1 &&
         day <= days_before[month] - days_before[month - 1] + (leap && month == 2));
    const int days = 365 * past + past / 4 - past / 100 + past / 400 + days_before[month - 1] +
                     (leap && month > 2) + day - 719163;
    *seconds = 0;
    NEED(c.length == 0 || (take_mark(&c, "T ") && read_clock(c, seconds)));
    *seconds += 86400.0 * days;
    return true;
}

typedef struct series_reader {
    series *s;
    cells headings, row;
    const char *next;
    int64_t number; /* of the row */
    int place;      /* of the values */
    unit time_unit, value_unit;
    decimals marks;
} series_reader;

static bool next_row(series_reader *r) {
    while (*r->next) {
        const char *text = r->next;
        split_row(text, r->marks.separator, false, &r->row);
        r->next = r->row.next;
        r->number++;
        if (!comment_mark(text) && !is_rule(text) && (r->row.count > 0 || r->row.defect))
            return true;
    }
    return false;
}

static bool starts_with_time(const cells *row) {
    return !row->defect && row->count > 1 && row->at->length > 0 &&
           (read_number(*row->at).marks || isdigit((unsigned char)*row->at->text));
}

/* A row of data whose value is missing, which must not pass for a title. */
static bool is_bare_time(const series_reader *r, const char *text) {
    double time = 0;
    return !r->row.defect && r->row.count == 1 &&
           memchr(text, r->marks.separator, (size_t)(r->next - text)) &&
           (read_date(*r->row.at, &time) ||
            (r->headings.count > 0 && read_number(*r->row.at).marks));
}

/* Leaves the reader before the first row of data, with the row above that as its headings. */
static bool find_data(series_reader *r, const char *text) {
    for (const char *s = ";\t,\1 "; *s; s++) {
        r->marks.separator = *s;
        r->next = text;
        r->number = r->headings.count = 0;
        for (const char *before = text; r->number < 1000 && next_row(r); before = r->next) {
            if (starts_with_time(&r->row) || is_bare_time(r, before)) {
                for (r->number = 0, r->next = text; r->next < before; r->next++)
                    r->number += *r->next == '\n';
                return true;
            }
            if (!r->row.defect && r->row.count > 1)
                r->headings = r->row;
        }
    }
    return complain("%s: there is no row of a time and a value", r->s->name);
}

/* "time (h)", "t_s", "time in days" or "hours". */
static unit heading_unit(cell heading, const dimension *wanted, int count) {
    cell text = bracketed_unit(heading);
    unit size = NO_UNIT;
    if (text.length == 0) {
        int from = heading.length;
        while (from > 0 && !strchr(" _/", heading.text[from - 1]))
            from--;
        text = (cell){.text = heading.text + from,
                      .length = from == 0 && heading.length == 1 ? 0 : heading.length - from};
    }
    return read_unit(text, wanted, count, &size) == UNIT_READ ? size : NO_UNIT;
}

static bool choose_columns(series_reader *r, const char *heading) {
    const cells *h = &r->headings;
    cell unit_text;
    r->place = 1;
    while (heading && r->place < h->count &&
           !has_name(h->at[r->place], cell_from(heading), JUMP, &unit_text))
        r->place++;
    if (heading && r->place >= h->count)
        return complain("%s has no column '%s'", r->s->name, heading);
    if (!heading && r->row.count > 2)
        return complain("%s has %d columns, and any but the first could hold the values: name one, "
                        "as in %s:HEADING",
                        r->s->name, r->row.count, r->s->name);
    r->time_unit = r->value_unit = NO_UNIT;
    if (h->count <= r->place)
        return true;
    r->time_unit = heading_unit(*h->at, (const dimension[]){SECOND}, 1);
    r->value_unit = heading_unit(
        h->at[r->place], (const dimension[]){KELVIN, METRE, WATT - 2 * METRE, METRE - SECOND}, 4);
    if (r->value_unit.of == KELVIN && r->value_unit.is_inch_pound)
        return complain(
            "%s: the values are in degrees Fahrenheit, and u is in °C or K: convert them",
            r->s->name);
    return true;
}

static bool read_time(series_reader *r, double *time, char *cause) {
    series *s = r->s;
    const cell c = *r->row.at;
    const bool is_dated = read_date(c, time);
    bool has_unit = is_dated || r->time_unit.is_given;
    if (!is_dated && read_number(c).marks) {
        NEED(choose_number(c, r->marks, time, cause));
        *time = in_si(r->time_unit, *time);
    } else if (!is_dated && !read_quantity(c, SECOND, time, &has_unit)) {
        (void)snprintf(
            cause, CAUSE_ROOM,
            "'" CELL_FORMAT
            "' is neither a number with a unit of time nor a date such as 2024-01-31 12:00",
            CELL_TEXT(c));
        return false;
    }
    const bool is_alike =
        s->count == 0 ||
        (is_dated == s->is_dated && (has_unit == s->has_unit || *time == 0 || time[-1] == 0));
    s->is_dated = is_dated;
    s->has_unit |= has_unit;
    (void)snprintf(cause, CAUSE_ROOM, "the time '" CELL_FORMAT "' %s the one before it",
                   CELL_TEXT(c), is_alike ? "is not later than" : "is not written like");
    return is_alike && isfinite(*time) && (s->count == 0 || *time > time[-1]);
}

static bool read_pair(series_reader *r, char *cause) {
    series *s = r->s;
    double *value = s->values + s->count;
    const int columns = r->headings.count > 2 ? r->headings.count : 2;
    if (r->row.defect || r->row.count <= r->place || r->row.count > columns) {
        (void)snprintf(cause, CAUSE_ROOM, "%s",
                       r->row.defect            ? r->row.defect
                       : r->row.count > columns ? "it has more cells than there are columns"
                                                : "it has no value");
        return false;
    }
    NEED(read_time(r, s->times + s->count, cause) &&
         choose_number(r->row.at[r->place], r->marks, value, cause));
    *value = in_si(r->value_unit, *value);
    s->count++;
    return true;
}

bool read_series(series *s, const input *in, const char *heading, int mark, pool *memory) {
    const char *text = decode_text(in, memory);
    series_reader *r = take(memory, 1, sizeof *r);
    *s = (series){.name = in->name};
    NEED(text && r);
    r->s = s;
    r->marks = (decimals){mark, mark != 0, 0};
    NEED(find_data(r, text) && choose_columns(r, heading));
    const char *start = r->next;
    const int64_t number = r->number;
    int64_t rows = 0;
    for (; next_row(r); rows++)
        for (int c = 0; c < r->row.count && c <= r->place; c += r->place)
            learn_marks(&r->marks, read_number(r->row.at[c]));
    s->times = take(memory, rows, sizeof *s->times);
    s->values = take(memory, rows, sizeof *s->values);
    NEED(s->times && s->values);
    char cause[CAUSE_ROOM];
    for (r->next = start, r->number = number; next_row(r);)
        if (!read_pair(r, cause))
            return complain("%s, row %lld: %s", s->name, (long long)r->number, cause);
    return s->count > 1 || complain("%s has one row, and a series needs two or more", s->name);
}

double series_value(const series *s, double time) {
    int64_t low = 0, high = s->count - 1;
    while (high - low > 1)
        *(s->times[(low + high) / 2] <= time ? &low : &high) = (low + high) / 2;
    const double share =
        fmin(fmax((time - s->times[low]) / (s->times[high] - s->times[low]), 0), 1);
    return (1 - share) * s->values[low] + share * s->values[high];
}
