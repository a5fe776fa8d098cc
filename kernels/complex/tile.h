/* A tile of complex lines, in any form. */
#ifndef SEAM_COMPLEX_TILE_H
#define SEAM_COMPLEX_TILE_H

#include "rows.h"
#include "ties.h"

/* `next` is the tile to fetch, or NULL. */
INLINE void solve_complex_tile(const tile *t, const tile *next, failures *found) {
    if (!HAS_GRID(t->b->maker)) {
        solve_complex_rows(t, next, found);
        return;
    }
    for (int number = 0; number * LANES < t->lines; number++) {
        vector v;
        open_vector(&v, t, number);
        if (any_lane(v.live))
            solve_complex_line(&v);
        write_summary(&v, direct_summary(splat(0)), found);
    }
}

#endif
