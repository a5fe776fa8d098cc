/* Writes results as .npy or CSV. */
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "../table/numbers.h"
#include "report.h"

static bool has_sides(int what) {
    return what == OUT_SIDE_U || what == OUT_SIDE_FLUX;
}

static size_t element_size(const writer *w, const batch *b) {
    return w->what == OUT_STATUS ? sizeof(int32_t) : real_size(b->model.precision);
}

/* Times go first, nodes where the inputs have them, and interfaces and their sides last. */
static bool open_npy(writer *w, const batch *b) {
    int64_t room[MAX_RANK + 3] = {w->frames}, *shape = room + 1, strides[MAX_RANK + 2] = {0},
                            count = 1, bytes = 0;
    const int inserted = has_sides(w->what) ? 2 : w->what != OUT_STATUS, rank = b->rank + inserted;
    const int place = inserted == 1 ? b->axis : b->rank;
    shape[place] = inserted == 2 ? b->model.max_interfaces : b->model.nodes;
    shape[place + 1] = 2;
    for (int a = 0; a < b->rank; a++)
        shape[a < place ? a : a + inserted] = b->shape[a];
    bool overflows = false;
    for (int a = rank - 1; a >= 0; a--) {
        strides[a] = count;
        overflows |= __builtin_mul_overflow(count, shape[a], &count);
    }
    overflows |= w->frames && __builtin_mul_overflow(count, w->frames, &count);
    if (overflows || __builtin_mul_overflow(count, element_size(w, b), &bytes) ||
        bytes > INT64_MAX / 2)
        return complain("%s would be too large: its size overflows", w->file->path);
    for (int a = 0; a < b->rank; a++)
        w->line_stride[a] = strides[a < place ? a : a + inserted];
    w->stride = inserted == 1 ? strides[place] : 1;
    char preamble[NPY_HEADER_ROOM];
    const size_t length =
        write_npy_header(preamble, w->what == OUT_STATUS ? 'i' : 'f', (int)element_size(w, b),
                         rank + !!w->frames, shape - !!w->frames);
    NEED(map_output(w->file, (int64_t)length + bytes));
    w->data = (char *)memcpy(w->file->map, preamble, length) + length;
    return true;
}

bool open_writer(writer *w, const batch *b, const char *path) {
    static const char *const headings[OUTPUTS] = {"node,x,u",
                                                  "node,x,du",
                                                  "node,x,flux",
                                                  "interface,x,u_left,u_right",
                                                  "interface,x,flux_left,flux_right",
                                                  "status,meaning"};
    const char *dot = strrchr(path, '.'), *ending = dot ? dot : "";
    const bool stream = strcmp(path, "-") == 0 || strncmp(path, "/dev/", 5) == 0;
    const bool binary = strcasecmp(ending, ".npy") == 0;
    if (!binary && !stream && strcasecmp(ending, ".csv") != 0)
        return complain("%s: an output's name must end in .npy or .csv", path);
    if (binary && w->derivatives)
        return complain(
            "--derivatives adds columns to CSV: for .npy, use --du FILE and --flux FILE");
    w->csv = !binary;
    NEED(w->file = open_output(path));
    if (binary)
        return open_npy(w, b);
    (void)fprintf(w->file->file, "line,%s%s%s\n", w->frames ? "time," : "", headings[w->what],
                  w->derivatives ? ",du,flux" : "");
    return true;
}

static void write_binary(const writer *w, const batch *b, const chunk *c) {
    const int64_t size = (int64_t)element_size(w, b);
    const bool sides = has_sides(w->what);
    const int64_t entries = sides                   ? 2 * c->problem.max_interfaces
                            : w->what == OUT_STATUS ? 1
                                                    : b->model.nodes;
    for (int64_t line = 0; line < c->lines; line++) {
        char *to = w->data + (w->frame * b->lines * entries +
                              offset_of_line(b, w->line_stride, c->first + line)) *
                                 size;
        const char *from = (const char *)c->out[w->what] + line * entries * size;
        if (w->stride == 1)
            memcpy(to, from, (size_t)(entries * size));
        for (int64_t j = 0; j < entries && w->stride != 1; j++)
            put_real(to, b->model.precision, j * w->stride, get_real(from, b->model.precision, j));
        for (int64_t j = entries; sides && j < 2 * b->model.max_interfaces; j++)
            put_real(to, b->model.precision, j, NAN);
    }
}

/* A spreadsheet runs a cell that starts like a formula, quoted or not, unless an apostrophe leads.
 */
static void write_label(FILE *file, const char *label) {
    const bool formula =
        *label && strchr("=+-@", *label) &&
        !(read_number((cell){.text = label, .length = (int)strlen(label)}).marks & POINT);
    const bool quoted = formula || strpbrk(label, "\",;");
    (void)fprintf(file, "%s%s", quoted ? "\"" : "", formula ? "'" : "");
    for (; *label; label++)
        (void)fprintf(file, *label == '"' ? "\"%c" : "%c", *label);
    (void)fputs(quoted ? "\"" : "", file);
}

static void write_rows(const writer *w, const chunk *c, int64_t line, const char *label) {
    FILE *file = w->file->file;
    const seam_problem *p = &c->problem;
    const int digits = p->precision == SEAM_F32 ? 9 : 17;
    const bool sides = has_sides(w->what);
    const int64_t entries = sides ? p->max_interfaces : p->nodes;
    for (int64_t j = 0; j < entries; j++) {
        const double x =
            sides ? chunk_value(c, &p->interfaces, line, j) : node_position(c, line, j);
        if (sides && isnan(x))
            continue;
        write_label(file, label);
        if (w->frames)
            (void)fprintf(file, ",%.15g", w->time);
        (void)fprintf(file, ",%" PRId64 ",%.*g", j, digits - 2, x);
        for (int part = 0; part < (sides ? 2 : w->derivatives ? 3 : 1); part++) {
            const int64_t at = line * entries + j;
            const double value = sides ? get_real(c->out[w->what], p->precision, 2 * at + part)
                                       : get_real(c->out[w->what + part], p->precision, at);
            (void)fprintf(file, ",%.*g", digits, value);
        }
        (void)fputc('\n', file);
    }
}

bool write_chunk(const writer *w, const batch *b, chunk *c) {
    if (!w->csv) {
        write_binary(w, b, c);
        return true;
    }
    for (int64_t line = 0; line < c->lines; line++) {
        char room[NAME_ROOM];
        const char *label = line_name(b, c->first + line, room);
        const int32_t status = status_of(c, line);
        if (w->what == OUT_STATUS) {
            write_label(w->file->file, label);
            (void)fprintf(w->file->file, ",%d,%s\n", status, seam_line_status_text(status));
        } else {
            write_rows(w, c, line, label);
        }
    }
    return check_output(w->file);
}
