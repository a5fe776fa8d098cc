/* Output files that appear whole or not at all. */
#ifndef SEAM_CLI_OUTPUT_H
#define SEAM_CLI_OUTPUT_H

#include <limits.h>

#include "cli.h"

typedef struct output {
    const char *path;
    FILE *file;                                      /* a temporary one, until commit_outputs() */
    char target[PATH_MAX], temporary[PATH_MAX + 32]; /* both empty for a device or a pipe */
    void *map;
    size_t mapped;
} output;

/* "-" is standard output. Returns NULL with a message. */
output *open_output(const char *path);

/* Gives the file its whole size on the disk, and maps it. */
bool map_output(output *out, int64_t bytes);

/* Fails with a message if a write to the file has failed. */
bool check_output(const output *out);

/* Puts every open output in its place, once all of them are safely on the disk. */
bool commit_outputs(void);

/* Removes those that were not committed. A fatal signal does the same. */
void discard_outputs(void);

#endif
