/* The line system with complex entries. */
#define IS_COMPLEX 1
#include "system.c" /* NOLINT(bugprone-suspicious-include): the same text, on another type */
