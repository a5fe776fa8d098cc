/* The state of one solve of lines that are split across ranks. */
#ifndef SEAM_MPI_SPLIT_H
#define SEAM_MPI_SPLIT_H

#include <complex.h>
#include <seamline_mpi.h>

#include "../base/report.h"

/* What every rank knows of every other. It travels as PIECE_WORDS of int64_t. */
typedef struct piece {
    int64_t nodes, form, precision, periodic, lines[SEAM_LINE_AXES];
    int64_t fixed[2];    /* its left and right ends are Dirichlet */
    int64_t anchors_all; /* its own terms anchor every line */
} piece;
enum { PIECE_WORDS = sizeof(piece) / sizeof(int64_t) };

/* What a rank sends for each line: the seam_port entries, and what lies beyond each end. That is
 * the link to the next piece, or else the end's Dirichlet value. */
enum { BEYOND = SEAM_PORTS, RECORD = SEAM_PORTS + 2 };

/* A line's status is the one from the earliest phase, since later ones only see its NaN. */
enum { PHASE_PIECE, PHASE_BALANCE, PHASE_JOINTS, PHASE_FINISH };

/* Sums over a whole line, for those that nothing may anchor. */
enum { SUM_ANCHORS, SUM_NET, SUM_SIZES, SUMS };

/* The ranks exchange f64, whatever the problem has: one for a number, or two if it is complex. */
typedef double complex number;

/* C11's CMPLX, which glibc keeps from clang. */
static inline number number_of(double re, double im) {
    const union {
        double parts[2];
        number whole;
    } both = {{re, im}};
    return both.whole;
}

typedef struct split {
    MPI_Comm comm;
    int rank, ranks;
    int first, last; /* the ranks where lines begin and end */
    int fixed[2];
    int parts;            /* of a number */
    int64_t lines, nodes; /* of the whole batch */
    seam_problem problem; /* this rank's piece, with the ends that it has */
    seam_result result;
    seam_array imbalance; /* of the result, where it is the whole line's to give */
    const seam_options *options;
    seam_plan *plan;
    piece *pieces;
    int *counts;       /* room for the four arrays of an all-to-all */
    double *records;   /* RECORD for each line; later the values at the piece's two ends */
    double *received;  /* every rank's records of the lines that this rank joins */
    double *joints;    /* their reduced systems */
    double *sums;      /* SUMS for each line, if any may be floating */
    void *reals;       /* SEAM_PORTS for each line, in the problem's precision */
    int32_t *statuses; /* of the latest local solve */
    int64_t *verdicts; /* for each line: phase, rank and status, or NO_VERDICT */
    seam_report cause; /* of the first line that failed here */
} split;

#define NO_VERDICT INT64_MAX

/* Number `at` in one of those arrays of doubles. */
static inline number number_at(const split *s, const double *numbers, int64_t at) {
    return s->parts == 2 ? number_of(numbers[2 * at], numbers[2 * at + 1]) : numbers[at];
}

static inline void set_number(const split *s, double *numbers, int64_t at, number value) {
    numbers[s->parts * at] = creal(value);
    if (s->parts == 2)
        numbers[2 * at + 1] = cimag(value);
}

static inline int is_single(const split *s) {
    return s->problem.precision == SEAM_F32 || s->problem.precision == SEAM_C64;
}

/* arrays.c. Lines count with the last axis fastest. */
int64_t line_start(const split *s, const seam_array *array, int64_t line);
number read_entry(const split *s, const seam_array *array, int64_t start, int64_t j);
void write_entry(const split *s, const seam_array *array, int64_t start, int64_t j, number value);
/* Of an array that is real in a complex problem too. */
void write_real(const split *s, const seam_array *array, int64_t at, double value);
seam_array packed(const split *s, void *data, int64_t entries);

/* agree.c */
seam_status check_mpi(int error, seam_report *report);
/* Collective: every rank gets the error of the lowest rank that has one. */
seam_status agree(const split *s, seam_status mine, seam_report *report);
__attribute__((format(printf, 6, 7))) void fail_line(split *s, int phase, int64_t line, int status,
                                                     int64_t node, const char *format, ...);
/* Takes the failed lines of a local solve. Returns its status, but SEAM_OK for failed lines. */
seam_status take_failures(split *s, int phase, const seam_report *local, seam_report *report);
/* Collective: writes the line statuses, and voids the failed lines. */
seam_status share_verdicts(split *s, seam_report *report);

/* floating.c. The last two are collective. */
int anchors_all_lines(const split *s);
seam_status balance_sources(split *s, seam_report *report);
seam_status remove_means(split *s, seam_report *report);

static inline int is_floating(const split *s, int64_t line) {
    return s->sums && number_at(s, s->sums, line * SUMS + SUM_ANCHORS) == 0;
}

/* singular.c. Collective: clears the own terms in the records of singular tridiagonal lines. */
seam_status drop_rounding(split *s, seam_report *report);

/* joints.c. Rank r joins the lines from share_start(r) to share_start(r + 1). */
enum { JOINT_ARRAYS = 4 };
static inline int64_t share_start(const split *s, int rank) {
    return s->lines * rank / s->ranks;
}
/* Collective: turns the records into end values. A local error goes to `*solved`. */
seam_status join_pieces(split *s, seam_status *solved, seam_report *report);

#endif
