/* NumPy's .npy files. */
#ifndef SEAM_CLI_NPY_H
#define SEAM_CLI_NPY_H

#include "../common/input.h"

enum { MAX_RANK = 64, NPY_HEADER_ROOM = 2048 };

typedef struct npy {
    const char *name;
    const unsigned char *data;
    char kind; /* f, i, u or b */
    int bytes;
    bool swapped;
    int rank;
    int64_t shape[MAX_RANK], stride[MAX_RANK]; /* strides count elements */
    int64_t count;
} npy;

/* The array points into the input's bytes. */
bool read_npy(npy *array, const input *in);
double npy_value(const npy *array, int64_t at);

/* Writes the header of an array in C order and this machine's byte order, and returns its length.
 */
size_t write_npy_header(char *header, char kind, int bytes, int rank, const int64_t *shape);

/* "(2, 3)", in at most NPY_HEADER_ROOM bytes. */
char *format_shape(char *text, int rank, const int64_t *shape);

#endif
