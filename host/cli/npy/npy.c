#include "npy.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MAGIC "\x93NUMPY"
#define NATIVE_ORDER (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '<' : '>')
enum { MAGIC_BYTES = 6 };

/* The header is a Python dict with three keys. */
typedef struct scanner {
    const unsigned char *at, *end;
} scanner;

static bool accept(scanner *s, const char *word) {
    while (s->at < s->end && isspace(*s->at))
        s->at++;
    const size_t length = strlen(word);
    NEED((size_t)(s->end - s->at) >= length && memcmp(s->at, word, length) == 0);
    s->at += length;
    return true;
}

static bool read_string(scanner *s, char *text, size_t room) {
    accept(s, "u"); /* from Python 2 */
    NEED(accept(s, "'") || accept(s, "\""));
    const unsigned char quote = s->at[-1];
    size_t length = 0;
    while (s->at < s->end && *s->at != quote && length + 1 < room)
        text[length++] = (char)*s->at++;
    text[length] = '\0';
    return s->at < s->end && *s->at++ == quote;
}

static bool read_shape(scanner *s, npy *array) {
    NEED(accept(s, "("));
    for (array->rank = 0; !accept(s, ")"); array->rank++) {
        NEED(array->rank < MAX_RANK && s->at < s->end && isdigit(*s->at));
        int64_t size = 0;
        for (; s->at < s->end && isdigit(*s->at); s->at++)
            size = size > INT64_MAX / 20 ? size : 10 * size + (*s->at - '0');
        array->shape[array->rank] = size;
        accept(s, "L"); /* from Python 2 */
        if (!accept(s, ","))
            NEED(s->at < s->end && *s->at == ')');
    }
    return true;
}

typedef struct description {
    char type[32];
    bool fortran_order, structured;
} description;

static bool read_dict(scanner *s, npy *array, description *d) {
    int seen = 0;
    NEED(accept(s, "{"));
    while (!accept(s, "}")) {
        char key[16];
        NEED(read_string(s, key, sizeof key) && accept(s, ":"));
        const int bit =
            !strcmp(key, "descr") + 2 * !strcmp(key, "fortran_order") + 4 * !strcmp(key, "shape");
        NEED(bit && !(seen & bit));
        seen |= bit;
        if (bit == 1)
            NEED(!(d->structured = accept(s, "[")) && read_string(s, d->type, sizeof d->type));
        else if (bit == 2)
            NEED((d->fortran_order = accept(s, "True")) || accept(s, "False"));
        else
            NEED(read_shape(s, array));
        accept(s, ",");
    }
    return seen == 7;
}

static bool read_type(npy *array, const char *type) {
    const bool ordered = *type && strchr("<>|=", *type);
    const char *code = type + ordered;
    array->kind = *code;
    array->swapped = (*type == '<' || *type == '>') && *type != NATIVE_ORDER;
    char *end = NULL;
    const long bytes = *code ? strtol(code + 1, &end, 10) : 0;
    const bool usual = bytes == 2 || bytes == 4 || bytes == 8;
    const bool known = *code == 'f'   ? usual || (bytes == sizeof(long double) && !array->swapped)
                       : *code == 'b' ? bytes == 1
                                      : (*code == 'i' || *code == 'u') && (usual || bytes == 1);
    array->bytes = (int)bytes;
    if (known && !*end)
        return true;
    const char *what = *code == 'O'                   ? "an object array, of pickled Python objects"
                       : *code == 'c'                 ? "a complex array"
                       : *code == 'U' || *code == 'S' ? "an array of text"
                                                      : "an array of another type";
    return complain("%s is %s (dtype '%s'): save floats or integers", array->name, what, type);
}

static bool place_data(npy *array, bool fortran_order, size_t available) {
    int64_t bytes = array->bytes;
    array->count = 1;
    for (int step = 0; step < array->rank; step++) {
        const int axis = fortran_order ? step : array->rank - 1 - step;
        array->stride[axis] = array->count;
        if (__builtin_mul_overflow(bytes, array->shape[axis], &bytes) ||
            array->shape[axis] > INT64_MAX / 20)
            return complain("%s has a shape so large that its size overflows", array->name);
        array->count *= array->shape[axis];
    }
    if ((uint64_t)bytes > available)
        return complain("%s is truncated: its shape needs %" PRId64
                        " bytes of data, but it has %zu",
                        array->name, bytes, available);
    if ((uint64_t)bytes < available)
        warning("%s has %zu bytes after its array, which are ignored", array->name,
                available - (size_t)bytes);
    return true;
}

bool read_npy(npy *array, const input *in) {
    const unsigned char *file = in->bytes;
    *array = (npy){.name = in->name};
    if (in->size >= 4 && memcmp(file, "PK\3\4", 4) == 0)
        return complain("%s is an .npz archive: save each array with numpy.save", in->name);
    if (memcmp(file, MAGIC, in->size < MAGIC_BYTES ? in->size : MAGIC_BYTES) != 0)
        return complain("%s is not a .npy file: it does not start with NumPy's mark", in->name);
    const int version = in->size > MAGIC_BYTES ? file[MAGIC_BYTES] : 1;
    if (version < 1 || version > 3)
        return complain("%s is .npy version %d: only versions 1 to 3 are known", in->name, version);
    const size_t start = version == 1 ? 10 : 12;
    size_t length = 0;
    for (size_t at = start; at > 8 && in->size >= start; at--)
        length = length << 8 | file[at - 1];
    if (in->size < start + length)
        return complain("%s is truncated: it ends inside its header", in->name);
    description d = {"", false, false};
    if (!read_dict(&(scanner){file + start, file + start + length}, array, &d))
        return complain("%s %s", in->name,
                        d.structured
                            ? "is a structured array: save one field of it"
                            : "has a damaged header: it must give descr, fortran_order and "
                              "a shape of at most 64 axes");
    array->data = file + start + length;
    return read_type(array, d.type) &&
           place_data(array, d.fortran_order, in->size - start - length);
}

static double from_half(unsigned bits) {
    const int exponent = (int)(bits >> 10 & 31), fraction = (int)(bits & 1023);
    const double size = exponent == 31 ? (fraction ? NAN : INFINITY)
                        : exponent     ? ldexp(1024 + fraction, exponent - 25)
                                       : ldexp(fraction, -24);
    return bits >> 15 ? -size : size;
}

double npy_value(const npy *array, int64_t at) {
    union {
        unsigned char bytes[sizeof(long double)];
        uint8_t u1;
        uint16_t u2;
        uint32_t u4;
        uint64_t u8;
        float f4;
        double f8;
        long double wide;
    } v = {{0}};
    const int size = array->bytes;
    const unsigned char *from = array->data + at * size;
    if (size == 8 && !array->swapped)
        memcpy(v.bytes, from, 8);
    else
        for (int b = 0; b < size; b++)
            v.bytes[b] = from[array->swapped ? size - 1 - b : b];
    if (array->kind == 'f')
        return size == 8 ? v.f8 : size == 4 ? v.f4 : size == 2 ? from_half(v.u2) : (double)v.wide;
    if (array->kind == 'i')
        return size == 8   ? (double)(int64_t)v.u8
               : size == 4 ? (int32_t)v.u4
               : size == 2 ? (int16_t)v.u2
                           : (int8_t)v.u1;
    return size == 8 ? (double)v.u8 : size == 4 ? v.u4 : size == 2 ? v.u2 : v.u1;
}

char *format_shape(char *text, int rank, const int64_t *shape) {
    int used = snprintf(text, 2, "(");
    for (int a = 0; a < rank; a++)
        used += snprintf(text + used, 24, "%s%" PRId64, a ? ", " : "", shape[a]);
    (void)snprintf(text + used, 3, rank == 1 ? ",)" : ")");
    return text;
}

size_t write_npy_header(char *header, char kind, int bytes, int rank, const int64_t *shape) {
    enum { START = 10, ALIGNMENT = 64 };
    char sizes[NPY_HEADER_ROOM];
    const int used =
        START + snprintf(header + START, NPY_HEADER_ROOM - START,
                         "{'descr': '%c%c%d', 'fortran_order': False, 'shape': %.1800s, }",
                         NATIVE_ORDER, kind, bytes, format_shape(sizes, rank, shape));
    const int length = (used + ALIGNMENT) / ALIGNMENT * ALIGNMENT;
    memcpy(header, MAGIC "\1", 8);
    header[8] = (char)((length - START) & 255);
    header[9] = (char)((length - START) >> 8);
    memset(header + used, ' ', (size_t)(length - used));
    header[length - 1] = '\n';
    return (size_t)length;
}
