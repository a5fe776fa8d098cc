/* The device's programs. The build joins these files, and those that they include, into one text,
 * and SHORT_PATH, CAREFUL_PATH or CYCLES picks the kernel to build. */
#include "../cpu/tiles.h"
#include "../multigrid/iteration.h"
#include "arguments.h"

#include "direct.cl"

#include "cycles.cl"
