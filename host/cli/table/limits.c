/* Refuses a line of too many layers at the speed of the disk, and with no memory. It counts the
 * rows in a run that have a digit and the same label. What it misses is refused when the table is
 * read. */
#include <string.h>

#include "table.h"

enum { HEADER_BYTES = 1 << 16 };

/* Finds the separator, and the place of the labels or -1. Zero bytes are those of UTF-16. */
static bool find_labels(const input *in, table_choices asked, char *separator, int *place) {
    static char text[HEADER_BYTES + 1];
    static header h;
    size_t length = 0;
    h.asked = asked;
    for (size_t at = 0; at < in->size && length < HEADER_BYTES; at++)
        if (in->bytes[at] != 0 && (at > 3 || in->bytes[at] < 0x80))
            text[length++] = (char)(in->bytes[at] == '\r' ? '\n' : in->bytes[at]);
    text[length] = '\0';
    for (const char *row = text; *row; row += strcspn(row, "\n"), row += *row == '\n') {
        for (const char *s = SEPARATORS " "; *s; s++) {
            if (!try_header(&h, row, *s))
                continue;
            *separator = *s;
            *place = h.place[LINE_LABEL] >= 0 ? h.place[LINE_LABEL] : h.place[GROUP];
            return *s != ' ' || *place <= 0;
        }
    }
    return false;
}

bool check_length(const input *in, table_choices asked) {
    char separator = 0;
    int place = -1, column_at = 0;
    if (in->size < 4 * (size_t)MOST_LAYERS || !find_labels(in, asked, &separator, &place))
        return true;
    uint64_t label = 0, latest = 0;
    int64_t run = 0;
    bool has_digit = false, is_comment = false, is_quoted = false, is_fresh = true;
    for (const unsigned char *c = in->bytes, *end = c + in->size; c <= end; c++) {
        const unsigned char byte = c < end ? *c : '\n';
        if (byte == '\n' || byte == '\r') {
            if (has_digit && !is_comment) {
                run = label == latest || label == 0 ? run + 1 : 1;
                latest = label ? label : latest;
            }
            if (run > MOST_LAYERS + 1000)
                break;
            label = column_at = has_digit = is_comment = is_quoted = 0;
            is_fresh = true;
        } else if (byte != 0 && !(is_fresh && byte == ' ')) {
            is_comment |= is_fresh && (byte == '#' || byte == '!');
            is_quoted ^= byte == '"';
            is_fresh = false;
            if (byte == (unsigned char)separator && !is_quoted)
                column_at++;
            else if (column_at == place)
                label = label * 1099511628211U + byte;
            else
                has_digit |= byte >= '0' && byte <= '9';
        }
    }
    return run <= MOST_LAYERS ||
           complain("%s: a line has more than the limit of %d layers", in->name, MOST_LAYERS);
}
