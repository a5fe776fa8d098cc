/* An input file's bytes, and their text. */
#ifndef SEAM_CLI_INPUT_H
#define SEAM_CLI_INPUT_H

#include "cli.h"

typedef struct input {
    const char *name; /* for messages */
    const unsigned char *bytes;
    size_t size;
} input;

/* Maps a file, or standard input for "-". A pipe is first copied to a temporary file. */
bool open_input(input *in, const char *path);
/* The same for text, which may have at most 1 GiB. */
bool open_text(input *in, const char *path);
void close_input(input *in);

/* Copies the rest of one open file to another, or a little over `most` bytes of it. Fails with
 * errno set. */
bool copy_file(int from, int to, int64_t most);

/* The text as UTF-8, with LF for every kind of line end; or NULL with a message. */
char *decode_text(const input *in, pool *memory);

#endif
