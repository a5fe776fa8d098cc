#include "input.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "claims.h"

bool copy_file(int from, int to, int64_t most) {
    char buffer[1 << 16];
    for (;;) {
        const ssize_t count = read(from, buffer, sizeof buffer);
        if (count <= 0 || most < 0)
            return count >= 0;
        most -= count;
        for (ssize_t done = 0, more = 0; done < count; done += more)
            if ((more = write(to, buffer + done, (size_t)(count - done))) < 0)
                return false;
    }
}

static bool map_whole(input *in, int file) {
    const off_t size = lseek(file, 0, SEEK_END);
    if (size <= 0)
        return size == 0;
    const void *bytes = mmap(NULL, (size_t)size, PROT_READ, MAP_SHARED, file, 0);
    if (bytes == MAP_FAILED)
        return false;
    in->bytes = bytes;
    in->size = (size_t)size;
    return true;
}

static bool map_or_spool(input *in, int file, int64_t most) {
    struct stat about;
    if (fstat(file, &about) == 0 && S_ISREG(about.st_mode) && lseek(file, 0, SEEK_CUR) == 0)
        return map_whole(in, file);
    FILE *spool = tmpfile();
    const bool mapped =
        spool && copy_file(file, fileno(spool), most) && map_whole(in, fileno(spool));
    const int cause = errno;
    if (spool)
        (void)fclose(spool);
    errno = cause;
    return mapped;
}

static bool open_up_to(input *in, const char *path, int64_t most) {
    const bool piped = strcmp(path, "-") == 0;
    *in = (input){piped ? "standard input" : path, (const unsigned char *)"", 0};
    const int file = piped ? STDIN_FILENO : open(path, O_RDONLY);
    const bool opened = file >= 0 && map_or_spool(in, file, most);
    if (opened)
        claim_input(in->name, file);
    else
        print_error("%s: cannot read it: %s", in->name, strerror(errno));
    if (file >= 0 && !piped)
        close(file);
    return opened;
}

bool open_input(input *in, const char *path) {
    return open_up_to(in, path, INT64_MAX);
}

bool open_text(input *in, const char *path) {
    enum { MOST_BYTES = 1 << 30 };
    NEED(open_up_to(in, path, MOST_BYTES));
    return in->size <= MOST_BYTES ||
           complain("%s is larger than the limit of 1 GiB for a table", in->name);
}

void close_input(input *in) {
    if (in->size > 0)
        munmap((void *)in->bytes, in->size);
    in->size = 0;
}
