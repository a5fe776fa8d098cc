/* A command works through a batch a chunk at a time, so its memory does not grow with the
 * batch. A source fills each chunk, and the writers take its results. */
#ifndef SEAM_CLI_BATCH_H
#define SEAM_CLI_BATCH_H

#include <math.h>

#include "../npy/npy.h"
#include "../table/series.h"
#include "../table/table.h"

/* The inputs that may be arrays, by what they have for each line: nodes, interfaces, one value. */
enum { IN_GAMMA, IN_SIGMA, IN_F, IN_CAPACITY, IN_X, IN_START, IN_GUESS };
enum { IN_INTERFACES = IN_GUESS + 1, IN_JUMP, IN_FLUX_JUMP, IN_RESISTANCE, IN_RATIO };
enum { IN_LENGTH = IN_RATIO + 1, IN_LEFT, IN_RIGHT, IN_LEFT_H, IN_RIGHT_H, INPUTS };
enum { OUT_U, OUT_DU, OUT_FLUX, OUT_SIDE_U, OUT_SIDE_FLUX, OUT_STATUS, OUTPUTS };

/* A number, a list or a file, and how it broadcasts over the batch. */
typedef struct operand {
    const char *option, *text; /* `text` is NULL if it is not given */
    input file;
    npy array;
    bool per_layer;
    int64_t stride, line_stride[MAX_RANK];
} operand;

typedef struct batch {
    seam_problem model; /* all but the arrays and the count of lines */
    operand in[INPUTS];
    const table *layers; /* or NULL */
    int rank, axis;      /* of the lines; and where the nodes' axis goes among theirs */
    bool profiles_only;  /* no array on the nodes has more than one axis */
    int64_t shape[MAX_RANK], lines;
    const char *unit_of_u; /* for a plot; or NULL */
    pool memory;
} batch;

/* Some lines, with contiguous arrays. The two sides of an interface are neighbours. */
typedef struct chunk {
    int64_t first, lines;
    seam_problem problem;
    seam_evolution run; /* its materials and its start */
    seam_result result;
    struct response *responses; /* to a periodic load, for each line; or NULL */
    void *out[OUTPUTS];
    pool memory;
} chunk;

seam_array *input_array(chunk *c, int which);

static inline int32_t status_of(const chunk *c, int64_t line) {
    return ((const int32_t *)c->out[OUT_STATUS])[line];
}

static inline double chunk_value(const chunk *c, const seam_array *array, int64_t line, int64_t j) {
    if (!array->data)
        return array->value;
    return get_real(array->data, c->problem.precision,
                    array->offset + line * array->line_stride[0] + j * array->stride);
}

static inline double node_position(const chunk *c, int64_t line, int64_t j) {
    const seam_problem *p = &c->problem;
    if (p->x.data)
        return chunk_value(c, &p->x, line, j);
    const double length = chunk_value(c, &p->length, line, 0);
    return p->origin.value + (length > 0 ? length : 1) * (double)j / (double)(p->nodes - 1);
}

/* Those before the first NaN. */
static inline int64_t count_interfaces(const chunk *c, int64_t line) {
    int64_t count = 0;
    while (count < c->problem.max_interfaces &&
           !isnan(chunk_value(c, &c->problem.interfaces, line, count)))
        count++;
    return count;
}

/* chunks.c. Takes at least `fewest` lines from c->first, fills in their inputs, and makes room for
 * u, the statuses and each result that is `wanted`. */
bool open_chunk(const batch *b, chunk *c, int64_t fewest, const bool *wanted);
/* The same chunk, with one of its lines. */
chunk one_line_of(const chunk *c, int64_t line);

/* figures.c. In a cylinder both are for a unit of length, and in a sphere for the whole. They are
 * NaN where they have no meaning. */
typedef struct figures {
    double resistance, transmittance;
} figures;
figures figures_of(const chunk *c, int64_t line);
/* What turns a flux at x into the flow that those figures go with. */
double area_of(const chunk *c, double x);

/* u at an end. A contact there lies between the end and what its node reports. */
double end_value(const chunk *c, int64_t line, int side);
/* An inflow or a content of a run in time, by the measure of those figures. */
double total_of(const chunk *c, const seam_array *array, int64_t line, int entry);
double frozen_thickness(const chunk *c, int64_t line);

/* waves.c. What a periodic load at one end does at the other, beside a steady load of the same
 * size. */
typedef struct response {
    double decrement, lag;
} response;
bool find_responses(chunk *c, double period, const seam_options *options);

/* operands.c */
bool open_operands(batch *b);
/* Finds the batch's shape. A table, if there is one, has set the lines and interfaces already. */
bool broadcast_operands(batch *b, int64_t axis);
bool all_single_precision(const batch *b);
bool fill_from_operands(const batch *b, chunk *c);
int64_t offset_of_line(const batch *b, const int64_t *line_stride, int64_t line);

/* from_table.c */
void adopt_table(batch *b, const table *t);
bool fill_from_table(const batch *b, chunk *c);
/* Names the cell that made a line fail. Returns false if none did. */
bool blame_table(const table *t, int64_t line);

#endif
