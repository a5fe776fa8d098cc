/* What the commands share: messages, memory, options and progress. */
#ifndef SEAM_CLI_H
#define SEAM_CLI_H

#include <seamline.h>
#include <stdbool.h>
#include <stdio.h>

enum { EXIT_SOLVED, EXIT_LINES_FAILED, EXIT_BAD_INPUT };

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define PRINTF(at) __attribute__((format(printf, at, (at) + 1)))

/* Returns false from the caller if `step` failed. The step has said why. */
#define NEED(step)        \
    do {                  \
        if (!(step))      \
            return false; \
    } while (0)

/* messages.c. Both print a line to standard error. */
PRINTF(1) void print_error(const char *format, ...);
PRINTF(1) void warning(const char *format, ...);
#define complain(...) (print_error(__VA_ARGS__), false)

/* Puts a space for each character that a terminal might obey. All text from a file goes through it.
 */
void make_printable(char *text);

/* Shows the share done, if standard error is a terminal and the run is not a short one. */
void show_progress(const char *activity, double share);
void clear_progress(void);
double seconds_now(void);

/* pool.c: memory that is freed all at once. Zero is an empty pool. */
typedef struct pool {
    struct pool_block *first;
} pool;

/* Zeroed and aligned for any array; NULL, with a message, if there is no room. */
void *take(pool *from, int64_t count, size_t each);
void drain(pool *p);

/* options.c */
typedef struct option {
    const char *name, *placeholder, *help; /* a flag has no placeholder */
    const char **value;                    /* a flag gets its own name */
} option;

typedef struct command {
    const char *usage, *examples;
    const option *options;
    int option_count;
} command;

/* Returns -1 to go on, or the exit code after --help or an error. */
int parse_options(const command *c, int argc, char **argv);

/* Each leaves `*value` as it is if `text` is NULL. `choices` is a list such as "auto|cpu". */
bool read_count(const char *name, const char *text, int64_t low, int64_t high, int64_t *value);
bool read_small_count(const char *name, const char *text, int low, int32_t *value);
bool read_positive(const char *name, const char *text, double *value);
bool read_choice(const char *name, const char *text, const char *choices, int32_t *value);
bool is_number(const char *text, double *value);

#define SCHEMES "auto|ghost|conservative|exact"
#define GEOMETRIES "planar|cylindrical|spherical"
#define METHODS "auto|direct|multigrid|jacobi"
#define SMOOTHERS "red-black|gauss-seidel"
#define CYCLES "V|W|F|two-grid|full"
#define BACKENDS "auto|cpu|opencl"
#define ISAS "auto|baseline|avx2|avx512"
#define PRECISIONS "f64|f32"

/* Reals of a seam_precision. */
static inline size_t real_size(int precision) {
    return precision == SEAM_F32 ? sizeof(float) : sizeof(double);
}

static inline double get_real(const void *data, int precision, int64_t at) {
    return precision == SEAM_F32 ? ((const float *)data)[at] : ((const double *)data)[at];
}

static inline void put_real(void *data, int precision, int64_t at, double value) {
    if (precision == SEAM_F32)
        ((float *)data)[at] = (float)value;
    else
        ((double *)data)[at] = value;
}

#endif
