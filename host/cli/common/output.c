#include "output.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "claims.h"
#include "input.h"

enum { MAX_OUTPUTS = 8 };

static output outputs[MAX_OUTPUTS];
static volatile sig_atomic_t opened, renaming;

static bool cannot_write(const output *out) {
    return complain("%s: cannot write it: %s", out->path, strerror(errno));
}

static void remove_temporaries(void) {
    for (const output *out = outputs; out < outputs + opened; out++)
        if (*out->temporary)
            unlink(out->temporary);
}

static void on_signal(int number) {
    if (renaming)
        return; /* the run is all but over, and the files must change together */
    remove_temporaries();
    (void)signal(number, SIG_DFL);
    (void)raise(number);
}

static void watch_signals(void) {
    static const int fatal[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE, SIGBUS};
    for (int s = 0; s < COUNT(fatal); s++)
        if (signal(fatal[s], on_signal) == SIG_IGN)
            (void)signal(fatal[s], SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN); /* so that a size limit is an error like a full disk */
}

/* The temporary file lies beside the target, so that renaming it is atomic. */
static bool open_beside(output *out, const struct stat *existing) {
    const mode_t mask = umask(0);
    umask(mask);
    if (!follow_links(out->path, out->target) || (existing && access(out->target, W_OK) != 0))
        return false;
    const char *slash = strrchr(out->target, '/');
    (void)snprintf(out->temporary, sizeof out->temporary, "%.*s.seamline-XXXXXX",
                   slash ? (int)(slash + 1 - out->target) : 0, out->target);
    const int file = mkstemp(out->temporary);
    if (file < 0)
        return false;
    (void)fchmod(file, existing ? existing->st_mode & 0777 : 0666 & ~mask);
    out->file = fdopen(file, "w+");
    return out->file != NULL;
}

output *open_output(const char *path) {
    if (!claim_output(path))
        return NULL;
    watch_signals();
    output *out = outputs + opened++;
    out->path = path;
    struct stat about;
    const bool exists = stat(path, &about) == 0;
    if (exists && S_ISDIR(about.st_mode))
        errno = EISDIR;
    else if (strcmp(path, "-") == 0 || (exists && !S_ISREG(about.st_mode)))
        out->file = tmpfile();
    else
        open_beside(out, exists ? &about : NULL);
    return out->file || cannot_write(out) ? out : NULL;
}

bool map_output(output *out, int64_t bytes) {
    errno = posix_fallocate(fileno(out->file), 0, bytes);
    if (errno != 0)
        return cannot_write(out);
    void *map = mmap(NULL, (size_t)bytes, PROT_READ | PROT_WRITE, MAP_SHARED, fileno(out->file), 0);
    if (map == MAP_FAILED)
        return cannot_write(out);
    out->map = map;
    out->mapped = (size_t)bytes;
    return true;
}

bool check_output(const output *out) {
    return !ferror(out->file) || cannot_write(out);
}

static bool settle(const output *out) {
    const int file = fileno(out->file);
    NEED(fflush(out->file) == 0 && !ferror(out->file));
    NEED(!out->map || msync(out->map, out->mapped, MS_SYNC) == 0);
    if (*out->temporary)
        return fsync(file) == 0;
    const bool piped = strcmp(out->path, "-") == 0;
    const int to = piped ? STDOUT_FILENO : open(out->path, O_WRONLY);
    NEED(to >= 0 && lseek(file, 0, SEEK_SET) == 0 && copy_file(file, to, INT64_MAX));
    return piped || close(to) == 0;
}

bool commit_outputs(void) {
    for (const output *out = outputs; out < outputs + opened; out++)
        if (!settle(out))
            return cannot_write(out);
    renaming = 1;
    for (output *out = outputs; out < outputs + opened; out++) {
        if (*out->temporary && rename(out->temporary, out->target) != 0)
            return cannot_write(out);
        *out->temporary = '\0';
    }
    return true;
}

void discard_outputs(void) {
    remove_temporaries();
    for (; opened > 0; opened--) {
        output *out = outputs + opened - 1;
        if (out->map)
            munmap(out->map, out->mapped);
        if (out->file)
            (void)fclose(out->file);
    }
}
