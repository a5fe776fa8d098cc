/* Runs work on OpenMP's threads, also in a process that was forked from one that has them. */
#ifndef SEAM_TEAM_H
#define SEAM_TEAM_H

/* The threads that a call from here may use, if it asks for `wanted`; 0 asks for the default. It
 * also notes that this process solves, so that a child of it takes one thread. */
int usable_threads(int wanted);

/* Calls `work` once on each member of a team of at most `threads`, with the traps masked. Returns
 * how many there were. */
int run_team(int threads, void (*work)(void *shared, int member, int members), void *shared);

#endif
