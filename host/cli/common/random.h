/* Seeded random numbers that are the same on every machine: the SplitMix64 generator. */
#ifndef SEAM_CLI_RANDOM_H
#define SEAM_CLI_RANDOM_H

#include <stdint.h>

/* From [0, 1). */
static inline double random_unit(uint64_t *state) {
    uint64_t z = *state += 0x9e3779b97f4a7c15U;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9U;
    z = (z ^ z >> 27) * 0x94d049bb133111ebU;
    return (double)((z ^ z >> 31) >> 11) * 0x1p-53;
}

#endif
