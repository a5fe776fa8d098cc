/* Finds a text's encoding, and turns it into UTF-8. */
#include <iconv.h>
#include <string.h>

#include "input.h"

static bool starts_with(const input *in, const char *mark, size_t length) {
    return in->size >= length && memcmp(in->bytes, mark, length) == 0;
}

/* The encoding that a mark or the zero bytes show, or NULL for one of 8 bits. */
static const char *marked_encoding(const input *in) {
    if (starts_with(in, "\xFF\xFE\0\0", 4))
        return "UTF-32LE";
    if (starts_with(in, "\xFF\xFE", 2))
        return "UTF-16LE";
    if (starts_with(in, "\xFE\xFF", 2))
        return "UTF-16BE";
    if (starts_with(in, "\xEF\xBB\xBF", 3))
        return "UTF-8";
    size_t zeros[2] = {0, 0};
    for (size_t at = 0; at < in->size; at++)
        zeros[at % 2] += in->bytes[at] == 0;
    if (zeros[0] + zeros[1] <= in->size / 4)
        return NULL;
    return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

/* Converts as far as it can, and returns whether that was all. `text` has 3 bytes for each one. */
static bool convert(const input *in, const char *encoding, char *text, size_t *length) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    char *from = (char *)in->bytes, *to = text;
    size_t left = in->size, room = 3 * in->size;
    *length = 0;
    if ((intptr_t)converter == -1)
        return false;
    iconv(converter, &from, &left, &to, &room);
    iconv_close(converter);
    *length = (size_t)(to - text);
    return left == 0;
}

static bool is_drawn_bar(const char *text) {
    return !strncmp(text, "│", 3) || !strncmp(text, "┃", 3) || !strncmp(text, "║", 3);
}

/* Drops byte-order marks and the end-of-file mark of DOS, and unifies line ends and borders. */
static size_t tidy(char *text, size_t length, int64_t *rows) {
    size_t kept = 0;
    length -= length > 0 && text[length - 1] == '\x1A';
    text[length] = '\0';
    *rows = 1;
    for (size_t at = 0; at < length && text[at]; at++) {
        if (text[at] == '\xEF' && strncmp(text + at, "\xEF\xBB\xBF", 3) == 0) {
            at += 2;
        } else if (text[at] == '\xE2' && is_drawn_bar(text + at)) {
            text[kept++] = '|';
            at += 2;
        } else if (text[at] != '\r' || text[at + 1] != '\n') {
            text[kept] = (char)(text[at] == '\r' ? '\n' : text[at]);
            *rows += text[kept++] == '\n';
        }
    }
    return kept;
}

char *decode_text(const input *in, pool *memory) {
    if (starts_with(in, "PK\3\4", 4) || starts_with(in, "\xD0\xCF\x11\xE0", 4)) {
        print_error("%s is a workbook or an archive, not text: save the sheet as CSV", in->name);
        return NULL;
    }
    const char *marked = marked_encoding(in);
    char *text = take(memory, (int64_t)in->size + 1, 3);
    if (!text)
        return NULL;
    size_t length = 0;
    const bool whole = convert(in, marked ? marked : "UTF-8", text, &length) ||
                       (!marked && convert(in, "CP1252", text, &length));
    const bool binary = memchr(text, '\0', length) != NULL;
    int64_t rows = 0;
    text[tidy(text, length, &rows)] = '\0';
    if (whole && !binary)
        return text;
    print_error("%s, row %lld: this is not text in %s", in->name, (long long)rows,
                marked ? marked : "UTF-8, UTF-16 or Windows-1252");
    return NULL;
}
