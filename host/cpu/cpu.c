#include "cpu.h"

#include "../base/team.h"

static i64 workspace_bytes(const cpu_engine *e) {
    return most(e->scratch.bytes, e->lent.bytes) + e->factors.bytes + e->ports.bytes;
}

static seam_status cpu_arrange(engine *base, job *j, int growing, seam_report *report) {
    cpu_engine *e = (cpu_engine *)base;
    /* Any long line may have to be solved whole. Pages that no solve touches cost nothing. */
    TRY(arrange_tiles(e, j, growing, report));
    if (growing && e->splits && j->b.task == SOLVE)
        TRY(reserve_segments(e, j, report));
    report->workspace_bytes = workspace_bytes(e);
    return SEAM_OK;
}

static seam_status cpu_run(engine *base, const job *j, failures *found, seam_report *report) {
    cpu_engine *e = (cpu_engine *)base;
    report->isa = e->isa;
    report->workspace_bytes = workspace_bytes(e);
    if (e->splits && can_split(j))
        return run_segments(e, j, found, report);
    run_tiles(e, j, found, report);
    return SEAM_OK;
}

static void cpu_release(engine *base) {
    cpu_engine *e = (cpu_engine *)base;
    block_free(&e->scratch);
    block_free(&e->factors);
    block_free(&e->ports);
    block_free(&e->parts);
}

seam_status cpu_open(cpu_engine *e, const seam_options *options, int precision, i64 nodes,
                     i64 lines, seam_report *report) {
    static const backend calls = {cpu_arrange, cpu_run, cpu_release};
    TRY(choose_isa(options->isa, &e->isa, report));
    e->threads = usable_threads(options->threads);
    e->threads_are_named = options->threads > 0;
    e->wide = find_kernel(e->isa, precision);
    e->scalar = find_scalar_kernel(e->isa, precision);
    /* Segments take two passes. Lines that fill the lanes anyway do without, while a tile of them
     * is of a bearable size, but not in f32, where the segments also keep rounding from adding
     * up. */
    const int whole = precision == SEAM_F64 && lines >= MANY_LINES && nodes <= LONGEST_WHOLE_LINE;
    e->splits = nodes >= LONG_LINE && !whole;
    /* Every width gives the same bits, so the choice is one of speed and memory alone: lanes that
     * would be nearly all empty, or a tile of very long lines, go to the scalar build. */
    const int sparse = lines <= 1 || (nodes >= LONG_LINE && lines < MANY_LINES / 2);
    e->kernel = sparse || nodes > 1 << 16 ? e->scalar : e->wide;
    e->base = (engine){&calls, e->kernel->lanes};
    return SEAM_OK;
}
