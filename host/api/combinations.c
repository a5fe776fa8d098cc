/* The combinations that have no meaning, or are not built. docs/c.md has the same table. */
#include "request.h"

typedef enum feature {
    SHELLS,
    RATIOS,
    ADVECTION,
    JUMPS,
    CONTACTS,
    RINGS,
    COMPLEX,
    GHOSTS,
    ITERATION,
    TIME,
    FREEZING,
    DERIVATIVES,
    GRADIENTS,
    FEATURES
} feature;

static const char *const names[FEATURES] = {"a cylindrical or spherical geometry",
                                            "a ratio",
                                            "a velocity",
                                            "a jump or a flux_jump",
                                            "a contact resistance",
                                            "a periodic line",
                                            "complex input",
                                            "the ghost scheme",
                                            "an iterative method",
                                            "a run in time",
                                            "freezing",
                                            "derivatives",
                                            "a gradient"};

#define WITH(other) (1U << (other))

static const unsigned excludes[FEATURES] = {
    [SHELLS] = WITH(RINGS) | WITH(GHOSTS) | WITH(ITERATION),
    [RATIOS] = WITH(RINGS) | WITH(GHOSTS) | WITH(ITERATION),
    [ADVECTION] =
        WITH(SHELLS) | WITH(RATIOS) | WITH(JUMPS) | WITH(CONTACTS) | WITH(GHOSTS) | WITH(ITERATION),
    [COMPLEX] = WITH(ADVECTION) | WITH(ITERATION) | WITH(TIME) | WITH(GRADIENTS),
    [TIME] = WITH(RINGS) | WITH(JUMPS) | WITH(GHOSTS),
    [FREEZING] = WITH(RATIOS) | WITH(ADVECTION) | WITH(DERIVATIVES),
};

static unsigned features_in(const job *j) {
    const batch *b = &j->b;
    const int has[FEATURES] = {[SHELLS] = b->power,
                               [RATIOS] = has_ratios(j),
                               [ADVECTION] = !is_zero(b->views + VELOCITY),
                               [JUMPS] =
                                   !is_zero(b->views + JUMP) || !is_zero(b->views + FLUX_JUMP),
                               [CONTACTS] = !is_zero(b->views + RESISTANCE),
                               [RINGS] = b->periodic,
                               [COMPLEX] = b->is_complex,
                               [GHOSTS] = b->scheme == SCHEME_GHOST && b->task != ITERATE,
                               [ITERATION] = b->task == ITERATE,
                               [TIME] = b->task == EVOLVE,
                               [FREEZING] = b->time.freezes,
                               [DERIVATIVES] = b->derivatives,
                               [GRADIENTS] = b->task == DIFFERENTIATE};
    unsigned found = 0;
    for (int at = 0; at < FEATURES; at++)
        found |= has[at] ? WITH(at) : 0;
    return found;
}

seam_status check_combination(const job *j, seam_report *report) {
    const unsigned found = j->b.maker == SHAPED || j->b.is_complex ? features_in(j) : 0;
    for (int at = 0; at < FEATURES && found; at++)
        if (found & WITH(at) && found & excludes[at])
            return fail(report, SEAM_UNSUPPORTED, "%s does not combine with %s", names[at],
                        names[__builtin_ctz(found & excludes[at])]);
    return SEAM_OK;
}
