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
SAME_FAULT(ONE_INTERFACE);
SAME(END_DIRICHLET, SEAM_END_DIRICHLET);
SAME(END_ROBIN, SEAM_END_ROBIN);
SAME(PORT_GAP, SEAM_PORTS);
SAME(LINE_AXES, SEAM_LINE_AXES);

typedef struct subject {
    const char *name, *entry;
} subject;

static subject input_subject(int form, int input) {
    static const char *const by_form[][4] = {
        [IN_FACE] = {"gamma", "k", "du", "k"},
        [IN_OWN] = {"sigma", "s", "the diagonal d", "the mass s"},
        [IN_X] = {"x", "x", "dl", "x"},
        [IN_RHS] = {"f", "b", "b", "the source b"},
        [IN_PREVIOUS] = {"guess", "", "", "the previous u"}};
    static const subject others[INPUTS] = {[IN_NONE] = {"", "node"},
                                           [IN_LAYER_GAMMA] = {"gamma", "layer"},
                                           [IN_LAYER_SIGMA] = {"sigma", "layer"},
                                           [IN_LAYER_F] = {"f", "layer"},
                                           [IN_INTERFACES] = {"interfaces", "interface"},
                                           [IN_RESISTANCE] = {"resistance", "interface"},
                                           [IN_JUMP] = {"jump", "interface"},
                                           [IN_FLUX_JUMP] = {"flux_jump", "interface"},
                                           [IN_ORIGIN] = {"origin", ""},
                                           [IN_LENGTH] = {"length", ""},
                                           [IN_LEFT] = {"the left end's value", ""},
                                           [IN_RIGHT] = {"the right end's value", ""},
                                           [IN_H_LEFT] = {"the left end's h", ""},
                                           [IN_H_RIGHT] = {"the right end's h", ""}};
    if (input >= IN_FACE && input <= IN_PREVIOUS)
        return (subject){by_form[input][form], "node"};
    return others[input];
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

static void describe(char *text, size_t size, int form, int status, int input, double value) {
    const char *name = input_subject(form, input).name;
    const int positive =
        input == IN_LAYER_GAMMA || input == IN_LENGTH || (input == IN_FACE && form == 0);
    const char *plain = seam_line_status_text(status);
#define SAY(...) (void)snprintf(text, size, __VA_ARGS__)
    switch (status) {
    case SEAM_LINE_NOT_FINITE:
        SAY("%s is %g, and must be finite", name, value);
        break;
    case SEAM_LINE_BAD_SIGN:
        SAY("%s is %g, and must %s", name, value, positive ? "be positive" : "not be negative");
        break;
    case SEAM_LINE_BAD_GRID:
        SAY("x is %g, and must be above the node before", value);
        break;
    case SEAM_LINE_UNSORTED:
        SAY("interfaces must be in ascending order, with any NaN last, but this one is %g", value);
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
        SAY("%s%s", plain,
            form == SEAM_FORM_TRIDIAGONAL
                ? ""
                : " (a k of 0 cuts off nodes that have no s), or the solution overflows");
        break;
    case SEAM_LINE_STALLED:
    case SEAM_LINE_DIVERGED:
    case SEAM_LINE_NOT_CONVERGED:
        if (value == TOO_STIFF)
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

seam_status explain_faults(const faults *found, const seam_problem *problem, seam_report *report) {
    if (found->count == 0)
        return SEAM_OK;
    const int status = found->code % FAULT_INPUT, input = found->code / FAULT_INPUT;
    const int per_node = input <= IN_PREVIOUS;
    report->line_status = status;
    report->failed_lines = found->count;
    report->line = found->line;
    report->node = found->entry < 0 ? -1 : found->entry + (per_node ? found->start : 0);

    char line[160], entry[48] = "", cause[256];
    name_line(line, sizeof line, problem, found->line);
    if (report->node >= 0)
        (void)snprintf(entry, sizeof entry, ", %s %" PRId64,
                       input_subject(problem->form, input).entry, report->node);
    describe(cause, sizeof cause, problem->form, status, input, found->value);
    if (found->count == 1)
        return fail(report, SEAM_LINES_FAILED, "%s%s: %s", line, entry, cause);
    return fail(report, SEAM_LINES_FAILED, "%s%s: %s (the first of %" PRId64 " failed lines)", line,
                entry, cause, found->count);
}
