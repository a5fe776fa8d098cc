/* Says in words why a line failed. */
#include <inttypes.h>
#include <stdio.h>

#include "request.h"

/* The kernels cannot see the public header, so they number these themselves. */
#define SAME(ours, theirs) _Static_assert((int)(ours) == (int)(theirs), #ours " is not " #theirs)
#define SAME_FAULT(name) SAME(FAULT_##name, SEAM_LINE_##name)
SAME_FAULT(NOT_FINITE);
SAME_FAULT(BAD_RANGE);
SAME_FAULT(OVERFLOW);
SAME_FAULT(BAD_CENTRE);
SAME(END_DIRICHLET, SEAM_END_DIRICHLET);
SAME(END_ROBIN, SEAM_END_ROBIN);
SAME(END_LINKED, SEAM_END_LINKED);
SAME(SCHEME_GHOST, SEAM_SCHEME_GHOST);
SAME(SCHEME_EXACT, SEAM_SCHEME_EXACT);
SAME(PORT_RHS, SEAM_PORT_RHS_LEFT);
SAME(PORT_JUMP, SEAM_PORTS);

static const char *input_name(int form, int array, int in_time) {
    static const char *const by_form[INPUT_ARRAYS][4] = {
        [FACE] = {"gamma", "k", "du", "k"},
        [CENTER] = {"sigma", "s", "the diagonal d", "the mass s"},
        [SOURCE] = {"f", "b", "b", "the source b"},
        [PREVIOUS] = {"guess", [SEAM_FORM_STEP] = "the previous u"},
        [SUBDIAGONAL] = {"dl"},
        [NODE_X] = {"x"},
        [ORIGIN] = {"origin"},
        [LENGTH] = {"length"},
        [INTERFACES] = {"interfaces"},
        [RESISTANCE] = {"resistance"},
        [RATIO] = {"ratio"},
        [VELOCITY] = {"velocity", [SEAM_FORM_STEP] = "flow"},
        [CAPACITY] = {"capacity"},
        [LATENT] = {"the latent heat"},
        [FROZEN_FACE] = {"the frozen gamma"},
        [FROZEN_CAPACITY] = {"the frozen capacity"},
        [MELTING] = {"the melting point"},
        [FROZEN] = {"the frozen share"},
        [SEED] = {"the seed"},
        [JUMP] = {"jump"},
        [FLUX_JUMP] = {"flux_jump"},
        [END_VALUE + LEFT] = {"the left end's value"},
        [END_VALUE + RIGHT] = {"the right end's value"},
        [END_H + LEFT] = {"the left end's h"},
        [END_H + RIGHT] = {"the right end's h"}};
    if (array >= INPUT_ARRAYS)
        return "";
    if (array == PREVIOUS && in_time)
        return "the initial u";
    return by_form[array][form] ? by_form[array][form] : by_form[array][0];
}

static const char *entry_name(const failures *found, const batch *b) {
    const int array = found->blamed;
    if (array == INTERFACES || array == RESISTANCE || array == JUMP || array == FLUX_JUMP ||
        array == RATIO)
        return "interface";
    if (found->status == SEAM_LINE_NOT_FINITE && array < INPUT_ARRAYS &&
        b->views[array].given == PER_STEP)
        return "step";
    const int layered = array < INPUT_ARRAYS && b->views[array].given == PER_LAYER;
    return layered || found->status == SEAM_LINE_EMPTY_LAYER ? "layer" : "node";
}

/* "line 7", or "line (1, 3)" in a batch with several line axes. */
static void name_line(char *text, size_t size, const seam_problem *problem, int64_t line) {
    const int axes = line_axes(problem);
    int64_t below = count_lines(problem);
    size_t used = (size_t)snprintf(text, size, axes > 1 ? "line (" : "line ");
    for (int a = 0; a < axes && used < size; a++) {
        below /= problem->lines[a];
        used += (size_t)snprintf(text + used, size - used, "%" PRId64 "%s", line / below,
                                 axes == 1      ? ""
                                 : a + 1 < axes ? ", "
                                                : ")");
        line %= below;
    }
}

/* What a value of the wrong sign must be, and what may have been meant. */
static const char *sign_rule(const batch *b, int array) {
    if (b->is_complex && array == FACE)
        return "not be zero";
    if (HAS_GRID(b->maker) && b->task != EVOLVE && (array == FACE || array == CENTER))
        return array == CENTER ? "not be negative: for a wave, give complex input"
                               : "be positive: to part the line, give an interface an infinite "
                                 "resistance, and for "
                                 "any other sign, give complex input";
    if (array == NODE_X || array == ORIGIN)
        return "not be negative, since it is a radius";
    const int positive = array == LENGTH || array == RATIO || array == FROZEN_FACE ||
                         (array == FACE && HAS_GRID(b->maker));
    return array == FROZEN ? "be from 0 to 1" : positive ? "be positive" : "not be negative";
}

static void describe(char *text, size_t size, const seam_problem *problem, const job *j,
                     const failures *found) {
    const int form = problem->form, status = found->status, has_grid = form == SEAM_FORM_INTERFACE;
    const char *name = input_name(form, found->blamed, j->b.task == EVOLVE);
    const double value = real_from_bits(j->precision, found->value);
    const char *plain = seam_line_status_text(status);
#define SAY(...) (void)snprintf(text, size, __VA_ARGS__)
    switch (status) {
    case SEAM_LINE_NOT_FINITE:
        SAY("%s is %g, and must be finite", name, value);
        break;
    case SEAM_LINE_BAD_SIGN:
        SAY("%s is %g, and must %s", name, value, sign_rule(&j->b, found->blamed));
        break;
    case SEAM_LINE_BAD_CENTRE:
        SAY("the %s end is the centre, at the radius 0, which is closed: give it no condition",
            found->blamed == END_VALUE + LEFT ? "left" : "right");
        break;
    case SEAM_LINE_BAD_GRID:
        SAY("x is %g, but must rise from each node to the next, or fall", value);
        break;
    case SEAM_LINE_UNSORTED:
        SAY("interfaces must be in ascending order (descending where x is), with any NaN last, but "
            "this one is %g",
            value);
        break;
    case SEAM_LINE_OUTSIDE:
        SAY("interfaces must lie on the line, but this one is outside it, at %g", value);
        break;
    case SEAM_LINE_EMPTY_LAYER:
        SAY("the layer that ends at %g holds no node (one on an interface does not count), so "
            "per-node gamma has no value for it: give gamma per layer, or refine the grid",
            value);
        break;
    case SEAM_LINE_BAD_RANGE:
        SAY("the active range must have 0 <= start <= stop <= nodes%s",
            form == SEAM_FORM_INTERFACE ? ", and not be a single node" : "");
        break;
    case SEAM_LINE_UNBALANCED:
        SAY("nothing anchors u, so the sources and inflows must balance, but they sum to %g",
            value);
        break;
    case SEAM_LINE_SINGULAR:
        if (found->blamed == BLAME_PARTING)
            SAY("%s, since the %s is parted: %s cuts off nodes that nothing anchors", plain,
                problem->periodic ? "ring" : "line",
                has_grid ? "an infinite resistance" : "a k of 0");
        else if (found->blamed == BLAME_RESONANCE)
            SAY("%s, since a cell of the ring holds nearly a whole number of half waves: use more "
                "nodes",
                plain);
        else if (found->blamed == BLAME_VELOCITY)
            SAY("%s, since nothing anchors u: a %s needs a Dirichlet or Robin end, or a %s", plain,
                has_grid ? "velocity" : "flow", has_grid ? "sigma" : "mass");
        else
            SAY("%s", plain);
        break;
    case SEAM_LINE_STALLED:
    case SEAM_LINE_DIVERGED:
    case SEAM_LINE_NOT_CONVERGED:
        if (found->blamed == BLAME_FREEZING)
            SAY("the freezing did not converge in step %.0f within max_cycles", value);
        else if (found->blamed == BLAME_STIFFNESS)
            SAY("%s, since a layer is too stiff for this precision and tolerance: use the direct "
                "method",
                plain);
        else
            SAY("%s, with a convergence factor of %.3g", plain, value);
        break;
    case SEAM_LINE_ONE_INTERFACE:
        SAY("the gauss-seidel smoother takes one interface a line: use red-black");
        break;
    default:
        SAY("%s", plain);
    }
#undef SAY
}

seam_status explain_failures(const failures *found, const job *j, const seam_problem *problem,
                             seam_report *report) {
    report->line_status = found->status;
    report->failed_lines = found->count;
    report->line = found->line;
    report->node = found->entry;

    char line[160], entry[48] = "", cause[256];
    name_line(line, sizeof line, problem, found->line);
    if (report->node >= 0)
        (void)snprintf(entry, sizeof entry, ", %s %" PRId64, entry_name(found, &j->b),
                       report->node);
    describe(cause, sizeof cause, problem, j, found);
    if (found->count == 1)
        return fail(report, SEAM_LINES_FAILED, "%s%s: %s", line, entry, cause);
    return fail(report, SEAM_LINES_FAILED, "%s%s: %s (the first of %" PRId64 " failed lines)", line,
                entry, cause, found->count);
}
