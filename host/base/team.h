/* Runs work on OpenMP's threads, unless the process was forked. */
#ifndef SEAM_TEAM_H
#define SEAM_TEAM_H

/* The threads that a call from here may use, if it asks for `wanted`; 0 asks for the default. It
 * also notes that this process solves, so that a child of it takes one thread. */
int usable_threads(int wanted);

/* Work on fewer unknowns than this is short: it takes about as long as a core may keep a thread
 * waiting. */
enum { SHORT_WORK = 1 << 21 };

/* Whether a team has lately been slower than one thread. Short work then takes one, unless the
 * caller has named a number. */
int is_crowded(void);

/* Calls `work` once on each member of a team of at most `threads`, in the state of float_state.h.
 * Returns how many there were. */
int run_team(int threads, void (*work)(void *shared, int member, int members), void *shared);

#endif
