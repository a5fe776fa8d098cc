/* What `seamline solve` writes: files, the summary and the plot. */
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
} writer;

bool open_writer(writer *w, const batch *b, const char *path, int what, bool derivatives);
bool write_chunk(const writer *w, const batch *b, chunk *c);

/* summary.c */
enum { LINES_SHOWN = 10, NAME_ROOM = NPY_HEADER_ROOM };
/* The line's label in a table, or its index. */
const char *line_name(const batch *b, int64_t line, char *room);
void summarise_chunk(const batch *b, const chunk *c);

/* plot.c: the first lines of a chunk. */
void write_plot(FILE *file, const batch *b, const chunk *c);

#endif
