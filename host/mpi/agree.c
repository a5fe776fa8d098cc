/* Brings every rank to the same statuses and the same message. */
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "split.h"

enum { STATUSES = 256 };

seam_status check_mpi(int error, seam_report *report) {
    if (error == MPI_SUCCESS)
        return SEAM_OK;
    char text[MPI_MAX_ERROR_STRING] = "";
    int length = 0;
    MPI_Error_string(error, text, &length);
    return fail(report, SEAM_MPI_ERROR, "MPI failed: %s", text);
}

/* Sends rank `root`'s cause to all. */
static seam_status spread(const split *s, int root, seam_report cause, seam_report *report) {
    TRY(check_mpi(MPI_Bcast(&cause, sizeof cause, MPI_BYTE, root, s->comm), report));
    report->node = cause.node;
    return fail(report, (seam_status)cause.status, "rank %d: %s", root, cause.message);
}

seam_status agree(const split *s, seam_status mine, seam_report *report) {
    int root = mine == SEAM_OK ? s->ranks : s->rank;
    TRY(check_mpi(MPI_Allreduce(MPI_IN_PLACE, &root, 1, MPI_INT, MPI_MIN, s->comm), report));
    if (root == s->ranks)
        return mine;
    report->status = (int32_t)mine;
    const seam_status status = spread(s, root, *report, report);
    return status == SEAM_OK ? mine : status;
}

/* Returns whether this is now the first line that failed on this rank. */
static int set_verdict(split *s, int phase, int64_t line, int status) {
    const int64_t verdict = ((int64_t)phase * s->ranks + s->rank) * STATUSES + status;
    if (verdict / STATUSES >= s->verdicts[line] / STATUSES)
        return 0;
    s->verdicts[line] = verdict;
    if (s->cause.line >= 0 && s->cause.line < line)
        return 0;
    s->cause.status = SEAM_LINES_FAILED;
    s->cause.line = line;
    return 1;
}

void fail_line(split *s, int phase, int64_t line, int status, int64_t node, const char *format,
               ...) {
    if (!set_verdict(s, phase, line, status))
        return;
    char text[256], place[48] = "";
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (node >= 0)
        (void)snprintf(place, sizeof place, ", node %" PRId64, node);
    s->cause.node = node;
    fail(&s->cause, SEAM_LINES_FAILED, "line %" PRId64 "%s: %s", line, place, text);
}

seam_status take_failures(split *s, int phase, const seam_report *local, seam_report *report) {
    if (local->status != SEAM_OK && local->status != SEAM_LINES_FAILED)
        return fail(report, (seam_status)local->status, "%s", local->message);
    for (int64_t line = 0; line < s->lines && local->failed_lines > 0; line++) {
        if (s->statuses[line] == SEAM_LINE_OK || !set_verdict(s, phase, line, s->statuses[line]))
            continue;
        /* The local count of failed lines gives way to the global one. */
        const char *count = strstr(local->message, " (the first of");
        s->cause.node = local->node;
        fail(&s->cause, SEAM_LINES_FAILED, "%.*s",
             count ? (int)(count - local->message) : SEAM_MESSAGE_SIZE, local->message);
    }
    return SEAM_OK;
}

static void write_statuses(const split *s, seam_report *report) {
    const seam_array *u = &s->result.u, *out = &s->result.status;
    for (int64_t line = s->lines - 1; line >= 0; line--) {
        const int status =
            s->verdicts[line] == NO_VERDICT ? 0 : (int)(s->verdicts[line] % STATUSES);
        if (out->data)
            ((int32_t *)out->data)[line_start(s, out, line)] = status;
        if (status == SEAM_LINE_OK)
            continue;
        report->failed_lines++;
        report->line = line;
        report->line_status = status;
        for (int64_t j = 0, start = line_start(s, u, line); j < s->problem.nodes; j++)
            write_entry(s, u, start, j, number_of(NAN, NAN));
    }
}

seam_status share_verdicts(split *s, seam_report *report) {
    int any = s->cause.line >= 0;
    TRY(check_mpi(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, s->comm), report));
    if (any)
        TRY(check_mpi(
            MPI_Allreduce(MPI_IN_PLACE, s->verdicts, (int)s->lines, MPI_INT64_T, MPI_MIN, s->comm),
            report));
    write_statuses(s, report);
    if (!any)
        return SEAM_OK;
    const int root = (int)(s->verdicts[report->line] / STATUSES % s->ranks);
    const seam_status status = spread(s, root, s->cause, report);
    const size_t used = strlen(report->message);
    if (report->failed_lines > 1)
        (void)snprintf(report->message + used, sizeof report->message - used,
                       " (the first of %" PRId64 " failed lines)", report->failed_lines);
    return status;
}
