/* Keeps the command from writing over a file that it reads, or writing one file twice. */
#include "claims.h"

#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_CLAIMS = 64, MOST_LINKS = 40 };

/* A file that is there is known by its inode, and a new one by its folder's and its name. */
typedef struct claim {
    const char *path;
    bool written;
    dev_t device;
    ino_t inode;
    char name[NAME_MAX + 1];
} claim;

static claim claims[MOST_CLAIMS];
static int claim_count;

void claim_input(const char *name, int file) {
    struct stat about;
    if (fstat(file, &about) == 0 && S_ISREG(about.st_mode) && claim_count < MOST_CLAIMS)
        claims[claim_count++] = (claim){name, false, about.st_dev, about.st_ino, ""};
}

bool follow_links(const char *path, char *target) {
    char link[PATH_MAX];
    NEED(snprintf(target, PATH_MAX, "%s", path) < PATH_MAX);
    for (int hops = 0; hops < MOST_LINKS; hops++) {
        const ssize_t size = readlink(target, link, sizeof link - 1);
        if (size < 0)
            return true;
        link[size] = '\0';
        const char *slash = *link == '/' ? NULL : strrchr(target, '/');
        const int kept = slash ? (int)(slash + 1 - target) : 0;
        NEED(snprintf(target + kept, (size_t)(PATH_MAX - kept), "%s", link) < PATH_MAX - kept);
    }
    return false;
}

/* Returns false for a device or a pipe, and for a path that cannot be written anyway. */
static bool identify(claim *c) {
    struct stat about;
    char target[PATH_MAX];
    if (strcmp(c->path, "-") == 0 ? fstat(STDOUT_FILENO, &about) == 0
                                  : stat(c->path, &about) == 0) {
        NEED(S_ISREG(about.st_mode));
    } else {
        NEED(follow_links(c->path, target));
        char *slash = strrchr(target, '/');
        NEED(snprintf(c->name, sizeof c->name, "%s", slash ? slash + 1 : target) <= NAME_MAX);
        if (slash)
            slash[1] = '\0';
        NEED(stat(slash ? target : ".", &about) == 0);
    }
    c->device = about.st_dev;
    c->inode = about.st_ino;
    return true;
}

bool claim_output(const char *path) {
    claim mine = {.path = path, .written = true};
    const bool known = identify(&mine);
    for (const claim *other = claims; other < claims + claim_count; other++) {
        if (other->written && strcmp(other->path, path) == 0)
            return complain("%s is given for two outputs", path);
        if (!known || other->device != mine.device || other->inode != mine.inode ||
            strcmp(other->name, mine.name) != 0)
            continue;
        return other->written
                   ? complain("%s and %s are the same file, which is given for two outputs",
                              other->path, path)
                   : complain("the output %s would overwrite the input %s", path, other->path);
    }
    if (claim_count < MOST_CLAIMS)
        claims[claim_count++] = mine;
    return true;
}
