/* What `seamline solve` was asked to do. */
#ifndef SEAM_CLI_REQUEST_H
#define SEAM_CLI_REQUEST_H

#include "../batch/batch.h"

typedef struct request {
    batch batch;
    seam_options options;
    const char *out[OUTPUTS], *plot, *derivatives;
    input table_file;
    table table;
} request;

/* Reads the options and opens the inputs. Returns -1 to go on, or the exit code. */
int read_request(request *r, int argc, char **argv);
void close_request(request *r);

#endif
