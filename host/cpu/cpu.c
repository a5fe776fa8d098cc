#include "cpu.h"

static seam_status cpu_reserve(engine *base, const batch *b, seam_report *report) {
    cpu_engine *e = (cpu_engine *)base;
    TRY(e->splits && can_split(b) ? reserve_windows(e, b, report)
                                  : reserve_tiles(e, e->kernel, b, report));
    report->workspace_bytes = e->scratch.bytes + e->factors.bytes + e->ports.bytes;
    return SEAM_OK;
}

static seam_status cpu_run(engine *base, const batch *b, faults *found, seam_report *report) {
    cpu_engine *e = (cpu_engine *)base;
    if (e->splits && can_split(b))
        return run_windows(e, b, found, report);
    return run_tiles(e, e->kernel, b, found, report);
}

static void cpu_release(engine *base) {
    cpu_engine *e = (cpu_engine *)base;
    block_free(&e->scratch);
    block_free(&e->factors);
    block_free(&e->ports);
}

seam_status cpu_open(cpu_engine *e, const seam_options *options, int precision, i64 nodes,
                     i64 lines, seam_report *report) {
    static const backend calls = {cpu_reserve, cpu_run, cpu_release};
    TRY(choose_isa(options->isa, &e->isa, report));
    e->threads = usable_threads(options->threads);
    const int iterative = options->method != SEAM_METHOD_DIRECT;
    e->wide = find_kernel(e->isa, precision, iterative);
    /* Windows take two passes. Lines that fill the lanes anyway do without, while a tile of them is
     * of a bearable size, but not in f32, where the windows also keep rounding from adding up. */
    const int whole = precision == SEAM_F64 && lines >= MANY_LINES && nodes <= LONGEST_WHOLE_LINE;
    e->splits = nodes >= LONG_LINE && !whole;
    /* Every width gives the same bits, so the choice is one of speed and memory alone: lanes that
     * would be nearly all empty, or a tile of very long lines, go to the scalar build. */
    const int sparse = lines <= 2 || (e->splits && lines < e->wide->lanes);
    e->kernel = sparse || nodes > 1 << 18 ? find_kernel(SCALAR_ISA, precision, iterative) : e->wide;
    e->base = (engine){&calls, e->kernel->lanes, precision};
    return SEAM_OK;
}
