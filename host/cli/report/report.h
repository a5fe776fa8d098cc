/* What the commands write: files, the summary and the plot. */
#ifndef SEAM_CLI_REPORT_H
#define SEAM_CLI_REPORT_H

#include "../batch/batch.h"
#include "../common/output.h"

/* writers.c */
typedef struct writer {
    output *file;
    int what;
    bool csv, derivatives;
    char *data; /* of a .npy file */
    int64_t stride, line_stride[MAX_RANK];
    int64_t frames, frame; /* of a run in time: how many there are, and which is next */
    double time;           /* of that one */
} writer;

/* `what`, `derivatives` and `frames` are set. */
bool open_writer(writer *w, const batch *b, const char *path);
bool write_chunk(const writer *w, const batch *b, chunk *c);

/* summary.c */
enum { LINES_SHOWN = 10, NAME_ROOM = NPY_HEADER_ROOM };
/* The line's label in a table, or its index. */
const char *line_name(const batch *b, int64_t line, char *room);
/* Whether a column was ignored. `room` gets its heading. */
enum { HEADING_ROOM = 256 };
bool ignored_heading(const table *t, int place, char *room);
void summarise_chunk(const batch *b, const chunk *c);

/* What the table's units make of the results. All are empty where it gives none. */
typedef struct result_units {
    const char *gamma, *resistance, *transmittance, *quantity, *u;
} result_units;
result_units units_of(const batch *b);

/* json.c */
void print_json(const batch *b, const chunk *c);

/* profiles.c and history.c: the plots, of the first lines of a chunk. */
void plot_profiles(FILE *file, const batch *b, const chunk *c);

enum { PICTURE_TIMES = 240, PICTURE_DEPTHS = 120 };
/* u at evenly spaced depths, for each line and each time. */
typedef struct picture {
    double until, times[PICTURE_TIMES + 2];
    bool has_unit;
    int count;
    double (*values)[PICTURE_TIMES + 2][PICTURE_DEPTHS];
} picture;
bool open_picture(picture *p, chunk *c);
void add_to_picture(picture *p, const chunk *c, double time);
void plot_history(FILE *file, const batch *b, const chunk *c, const picture *p);

#endif
