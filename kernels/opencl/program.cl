/* The device's program. The build joins these files, and those that they include, into one text. */
#include "lanes.cl"

#include "../iteration.h"
#include "chunk.h"

#include "staging.cl"

#include "solvers.cl"

#include "fused.cl"
