/* Stores a piece of a batch's description, which has come as an argument. */
#include "arguments.h"

__kernel void KERNEL(__global description_piece *pieces, i32 number, description_piece piece) {
    pieces[number] = piece;
}
