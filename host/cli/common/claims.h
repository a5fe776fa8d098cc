/* The files that a run reads and writes, by what they are and not by how they are named. */
#ifndef SEAM_CLI_CLAIMS_H
#define SEAM_CLI_CLAIMS_H

#include "cli.h"

/* `name` must outlive the run. */
void claim_input(const char *name, int file);

/* Fails with a message if the file is an input or another output. "-" is standard output. */
bool claim_output(const char *path);

/* The file that a write to `path` would reach, which need not exist. `target` holds PATH_MAX. */
bool follow_links(const char *path, char *target);

#endif
