/* A caller's stencil: its checks, and the entries of its rows in either form. */
#ifndef SEAM_STENCIL_H
#define SEAM_STENCIL_H

#include "fields.h"

/* Copies the caller's struct, and checks it. */
seam_status adopt_stencil(const seam_stencil *given, seam_stencil *stencil, extent *grid,
                          int on_device, seam_report *report);

/* Checks the arrays that the caller has given for an operator to be built in, and describes it. */
seam_status open_built_stencil(seam_stencil *stencil, const extent *grid, const seam_field *b,
                               seam_report *report);

static inline int is_marked_fixed(const seam_stencil *s, node n) {
    return s->fixed.data && ((const unsigned char *)s->fixed.data)[field_offset(&s->fixed, n)];
}

static inline const seam_field *field_of_side(const seam_stencil *s, int side) {
    return (side % 2 || s->form == SEAM_FORM_CONDUCTANCE ? s->upper : s->lower) + side / 2;
}

/* The conductance from `n` to its neighbour `next` on a side: the matrix's entry, negated. */
static inline double coupling(const seam_stencil *s, node n, int side, node next) {
    if (s->form == SEAM_FORM_CONDUCTANCE)
        return field_at(field_of_side(s, side), s->precision, side % 2 ? n : next);
    return -field_at(field_of_side(s, side), s->precision, n);
}

#endif
