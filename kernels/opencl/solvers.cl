/* The device's entry points to the shared maths. */

/* The direct method with a work item for each line. Packs of several lines go to fused.cl. */
#if LANES == 1
#define DIRECT_KERNEL(name, routine)                                              \
    __kernel void name(WORKSPACE) {                                               \
        if (get_global_id(0) >= part.packs)                                       \
            return;                                                               \
        const job own = work;                                                     \
        const pack p = pack_at(matrices, sources, &part, &own, get_global_id(0)); \
        routine(&p);                                                              \
    }
DIRECT_KERNEL(direct_solve, solve_packs)
DIRECT_KERNEL(direct_factor, factor_packs)
DIRECT_KERNEL(direct_solve_factored, solve_factored_packs)
DIRECT_KERNEL(direct_reduce, reduce_packs)
#endif

/* Grid `work` of the live pack at `index`. */
INLINE pack grid_pack(GLOBAL vreal *matrices, const chunk *part, const job *work,
                      GLOBAL const int *live, i64 index) {
    pack p = pack_at(matrices, matrices, part, work, live[index]);
    p.matrix = &AT(&p, p.matrix, work->base);
    p.source = &AT(&p, p.matrix, work->matrix_rows);
    return p;
}

/* A step of a cycle: a work item for each live pack and each `run` of the step's rows. The packs
 * count fastest, so that neighbouring items touch neighbouring words. */
#define STEP_KERNEL(name)                                                                     \
    __kernel void step_##name(WORKSPACE, const job coarse_work, const control options,        \
                              const cycle_step rows, GLOBAL const int *live, const int run) { \
        const i64 index = get_global_id(0) % part.packs;                                      \
        const i64 first = get_global_id(0) / part.packs * run;                                \
        if (first >= rows.count)                                                              \
            return;                                                                           \
        const pack fine = grid_pack(matrices, &part, &work, live, index);                     \
        const pack coarse = grid_pack(matrices, &part, &coarse_work, live, index);            \
        stage s;                                                                              \
        join_grids(&s, &fine, &coarse, &options);                                             \
        set_grid_rows(&s.f, &fine);                                                           \
        set_grid_rows(&s.c, &coarse);                                                         \
        for (int t = first; t < min(first + run, (i64)rows.count); t++)                       \
            name(&s, rows.first + t * rows.every);                                            \
    }
EACH_STEP(STEP_KERNEL)

/* Copies the coarsest grid of the live packs to `rows`, as [region][row][line], or its solution
 * back from the place of the last region. */
__kernel void exchange(WORKSPACE, GLOBAL const int *live, GLOBAL vreal *rows, const int returning) {
    const i64 index = get_global_id(0) % part.packs, j = get_global_id(0) / part.packs;
    if (j >= work.rows)
        return;
    const pack p = grid_pack(matrices, &part, &work, live, index);
    const int regions[EXCHANGED] = {R_FACE, R_X, R_PREVIOUS, R_OWN, R_RHS};
    const i64 apart = part.packs * work.rows;
    if (returning)
        ROW(&p, R_U, j) = rows[(EXCHANGED - 1) * apart + get_global_id(0)];
    for (int r = 0; r < EXCHANGED && !returning; r++)
        rows[r * apart + get_global_id(0)] = ROW(&p, regions[r], j);
}
