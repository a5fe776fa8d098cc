/* The stages of a solve, in order, from staged inputs to results in the workspace. */
#ifndef SEAM_DIRECT_H
#define SEAM_DIRECT_H

#include "closure.h"
#include "flux.h"
#include "pivoting.h"

/* Everything that depends on the coefficients alone, up to the sweep. The index is empty. */
ROUTINE void prepare_matrix(const pack *p) {
    const job *work = p->work;
    SOURCE(p, S_FAULT) = splat(0);
    measure_lines(p);
    index_ends(p);
    if (work->traits & HAS_CELLS) {
        if (work->traits & HAS_NODES)
            check_grid(p);
        else
            measure_uniform_grid(p);
        if (work->interfaces > 0)
            locate_interfaces(p);
        place_material(p, work->gamma_given, R_LAYER_GAMMA, R_FACE, POSITIVE, IN_LAYER_GAMMA);
        place_material(p, work->sigma_given, R_LAYER_SIGMA, R_OWN, NOT_NEGATIVE, IN_LAYER_SIGMA);
        condense_matrix(p);
    } else if (work->periodic) {
        extend_ring(p, WITH_MATRIX);
    }
    choose_pins(p);
}

/* The same for the sources. Returns the lanes that close_line() leaves to pivoting. */
ROUTINE vint prepare_sources(const pack *p) {
    const job *work = p->work;
    if (work->left != END_NONE)
        require(p, every_lane(1), SOURCE(p, S_LEFT), ANY_SIGN, IN_LEFT, -1);
    if (work->right != END_NONE)
        require(p, every_lane(1), SOURCE(p, S_RIGHT), ANY_SIGN, IN_RIGHT, -1);
    if (work->traits & HAS_CELLS) {
        place_material(p, work->f_given, R_LAYER_F, R_RHS, ANY_SIGN, IN_LAYER_F);
        condense_sources(p);
    } else if (work->periodic) {
        extend_ring(p, WITH_SOURCE);
    }
    return close_line(p);
}

/* From the unknowns in R_U to the results. */
ROUTINE void finish_line(const pack *p, vint unsafe) {
    const job *work = p->work;
    if (work->traits & IS_TRIDIAGONAL) {
        unsafe |= MATRIX_INT(p, M_UNSAFE);
        if (work->windows)
            flag(p, unsafe, FAULT_NEEDS_PIVOTING, IN_NONE, -1, splat(0));
        else if (any_lane(unsafe))
            solve_with_pivoting(p, unsafe);
    }
    /* Whatever is not finite reaches row 0 on the way back. */
    flag(p, negate(is_finite(ROW(p, R_U, 0))),
         work->traits & (HAS_CELLS | IS_TRIDIAGONAL) ? FAULT_OVERFLOW : FAULT_SINGULAR, IN_NONE, -1,
         splat(0));
    if (any_lane(MATRIX_INT(p, M_FLOATING)))
        remove_mean(p);
    if (work->traits & IS_STEP) {
        for (int j = 0; j < work->rows; j++)
            ROW(p, R_U, j) += ROW(p, R_PREVIOUS, j);
        if (work->right == END_DIRICHLET)
            scatter(p, region(p, R_U), MATRIX_INT(p, M_FINAL), every_lane(1), SOURCE(p, S_RIGHT));
        if (work->left == END_DIRICHLET)
            scatter(p, region(p, R_U), MATRIX_INT(p, M_FIRST), every_lane(1), SOURCE(p, S_LEFT));
    }
    if (work->derivatives)
        find_derivatives(p);
    if (work->interfaces > 0 && !work->periodic)
        report_left_of_last(p);
}

/* Each of these takes FLIGHT packs. */

ROUTINE void solve_packs(const pack *packs) {
    vint unsafe[FLIGHT];
    clear_index(packs);
    for (int f = 0; f < FLIGHT; f++) {
        prepare_matrix(packs + f);
        unsafe[f] = prepare_sources(packs + f);
    }
    factor_and_forward(packs);
    backward_sweep(packs, FACTOR_AND_SOLVE);
    for (int f = 0; f < FLIGHT; f++)
        finish_line(packs + f, unsafe[f]);
}

ROUTINE void factor_packs(const pack *packs) {
    clear_index(packs);
    for (int f = 0; f < FLIGHT; f++)
        prepare_matrix(packs + f);
    factor_only(packs);
    for (int f = 0; f < FLIGHT; f++)
        for (int k = 0; k < M_ROWS - M_FAULT; k++)
            MATRIX(packs + f, M_FAULT + k) = SOURCE(packs + f, S_FAULT + k);
}

/* It only reads the matrix area, which other threads may share. */
ROUTINE void solve_factored_packs(const pack *packs) {
    vint unsafe[FLIGHT];
    for (int f = 0; f < FLIGHT; f++) {
        for (int k = 0; k < M_ROWS - M_FAULT; k++)
            SOURCE(packs + f, S_FAULT + k) = MATRIX(packs + f, M_FAULT + k);
        unsafe[f] = prepare_sources(packs + f);
    }
    forward_with_factors(packs);
    backward_sweep(packs, REPLAY);
    for (int f = 0; f < FLIGHT; f++)
        finish_line(packs + f, unsafe[f]);
}

ROUTINE void reduce_packs(const pack *packs) {
    clear_index(packs);
    for (int f = 0; f < FLIGHT; f++) {
        prepare_matrix(packs + f);
        MATRIX(packs + f, M_FLOATING) = splat(0);
        prepare_sources(packs + f);
    }
    two_port ports[FLIGHT];
    reduce_flight(packs, ports);
    for (int f = 0; f < FLIGHT; f++)
        export_ports(packs + f, ports[f]);
}

#endif
