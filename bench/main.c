#include <omp.h>
#include <string.h>

#include "bench.h"

const knob knobs[KNOBS] = {
    {"--nodes", NULL, "of a line; default 256"},
    {"--lines", NULL, "default: as many as make 25.6 million unknowns"},
    {"--layout", "contiguous|interleaved", "contiguous|interleaved"},
    {"--precision", PRECISIONS, PRECISIONS},
    {"--interfaces", NULL, "in each line; default 1"},
    {"--method", "auto|direct|red-black|gauss-seidel|jacobi",
     "auto|direct|red-black|gauss-seidel|jacobi"},
    {"--backend", "auto|cpu|opencl|resident",
     "auto|cpu|opencl|resident (OpenCL, data on the device)"},
    {"--threads", NULL, "default: all"},
    {"--factored", "no|yes", "no|yes: solve with stored factors"},
};

static bool read_value(int which, const char *text, int64_t *value) {
    static const int64_t lowest[KNOBS] = {[NODES] = 4, [LINES] = 1, [THREADS] = 1};
    int32_t choice = 0;
    if (!knobs[which].choices)
        return read_count(knobs[which].option, text, lowest[which],
                          which <= LINES ? 1000000000 : 999, value);
    NEED(read_choice(knobs[which].option, text, knobs[which].choices, &choice));
    *value = choice;
    return true;
}

/* Repeats the rows so far for each value in a list. */
static bool multiply_rows(setting *rows, int *count, int which, const char *list) {
    const int each = *count;
    for (*count = 0; *list || *count == 0; list += *list == ',') {
        char text[64];
        int64_t value = 0;
        (void)snprintf(text, sizeof text, "%.*s", (int)strcspn(list, ","), list);
        list += strcspn(list, ",");
        NEED(read_value(which, text, &value));
        if (*count + each > MAX_ROWS)
            return complain("the lists make more than %d rows", MAX_ROWS);
        for (int row = 0; row < each; row++) {
            rows[*count] = rows[row];
            rows[(*count)++].is[which] = value;
        }
    }
    return true;
}

static bool settle(setting *s) {
    int64_t *is = s->is;
    if (is[NODES] <= 3 * is[INTERFACES])
        return complain("%lld interfaces need more than %lld nodes", (long long)is[INTERFACES],
                        (long long)is[NODES]);
    is[LINES] = is[LINES] ? is[LINES] : (STANDARD_UNKNOWNS - 1) / is[NODES] + 1;
    is[THREADS] = is[THREADS] ? is[THREADS] : omp_get_max_threads();
    return true;
}

static int run_rows(const setting *rows, int count, int format, int repeats, bool with_peers) {
    int printed = 0, failed = 0;
    begin_output(format);
    for (int row = 0; row < count; row++) {
        measurement m;
        show_progress("measuring", (double)row / count);
        if (!measure(&m, rows + row, repeats, with_peers)) {
            failed++;
            continue;
        }
        print_row(format, &m, printed++ == 0);
        failed += !(is_accurate(&m) || complain("that row's error, %g, is too large", m.error));
    }
    end_output(format);
    return failed ? EXIT_LINES_FAILED : EXIT_SOLVED;
}

/* A sweep with a workload of its own takes only a count of lines, which is a zebra grid's side. */
static int run_apart(int sweep, const char *const *lists, const sweep_request *asked) {
    for (int which = 0; which < KNOBS; which++)
        if (lists[which] && which != LINES &&
            !complain("this sweep takes no %s", knobs[which].option))
            return EXIT_BAD_INPUT;
    begin_output(asked->format);
    const int code = sweep == COLUMNS   ? run_columns(asked)
                     : sweep == ZEBRA   ? run_zebra(asked)
                     : sweep == PHYSICS ? run_physics(asked)
                                        : run_features(asked);
    end_output(asked->format);
    return code;
}

int main(int argc, char **argv) {
    static setting rows[MAX_ROWS];
    const char *lists[KNOBS] = {0}, *sweep_text = NULL, *format_text = NULL, *repeats_text = NULL;
    const char *json = NULL, *csv = NULL, *alone = NULL, *only = NULL;
    option options[KNOBS + 7] = {
        [KNOBS] = {"--sweep", "NAME", SWEEPS "; default quick", &sweep_text},
        {"--only", "LIST",
         "in the last four sweeps: the rows with these words, such as step,f32,72", &only},
        {"--repeats", "N", "rounds for each median; default 5", &repeats_text},
        {"--no-peers", NULL, "time only Seamline and the memory limit", &alone},
        {"--format", "F", "table|csv|json", &format_text},
        {"--json", NULL, "the same as --format json", &json},
        {"--csv", NULL, "the same as --format csv", &csv}};
    for (int which = 0; which < KNOBS; which++)
        options[which] = (option){knobs[which].option, "LIST", knobs[which].help, lists + which};
    const command c = {
        "Usage: seamline bench [OPTIONS]\n\nMeasures throughput beside the memory limit and other "
        "solvers. Lists give a row for each\ncombination of their values; with none, it runs a "
        "named sweep.",
        "  seamline bench\n  seamline bench --nodes 64,300,4096 --layout contiguous,interleaved\n"
        "  seamline bench --sweep full --json\n",
        options, COUNT(options)};
    const int code = parse_options(&c, argc, argv);
    if (code >= 0)
        return code;
    int32_t sweep = 0, format = json ? JSON : csv ? CSV : TABLE;
    int64_t repeats = 5;
    bool good = read_choice("--sweep", sweep_text, SWEEPS, &sweep) &&
                read_choice("--format", format_text, "table|csv|json", &format) &&
                read_count("--repeats", repeats_text, 1, MAX_REPEATS, &repeats);
    int count = 1;
    bool listed = false;
    rows[0] = standard;
    for (int which = 0; which < KNOBS; which++) {
        good = good && (!lists[which] || multiply_rows(rows, &count, which, lists[which]));
        listed |= lists[which] != NULL;
    }
    if (good && sweep >= COLUMNS)
        return run_apart(sweep, lists,
                         &(sweep_request){format, (int)repeats, rows->is[LINES], only});
    if (only)
        good = complain("--only is for the sweeps columns, zebra, physics and features");
    if (listed && sweep_text)
        good = complain("give --sweep or lists, not both");
    count = listed ? count : list_sweep(sweep, rows);
    for (int row = 0; row < count; row++)
        good = good && settle(rows + row);
    return good ? run_rows(rows, count, format, (int)repeats, !alone) : EXIT_BAD_INPUT;
}
