#include <errno.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "commands.h"

static int devices_command(int argc, char **argv) {
    const command c = {"Usage: seamline devices\n\nLists the instruction sets and OpenCL devices.",
                       "  seamline devices\n", NULL, 0};
    const int code = parse_options(&c, argc, argv);
    if (code >= 0)
        return code;
    printf("cpu:");
    for (int isa = SEAM_ISA_BASELINE; isa <= SEAM_ISA_AVX512; isa++)
        if (seam_isa_available(isa))
            printf(" %s", seam_isa_name(isa));
    printf("\n");
    for (int index = 0; index == 0 || index < seam_device_count(); index++) {
        seam_device_info info = {.size = sizeof info};
        seam_report report = {.size = sizeof report};
        if (seam_device_describe(index, &info, &report) != SEAM_OK)
            printf("opencl: %s\n", report.message);
        else
            printf("opencl %d: %s (%s), %s, %lld units, %.1f GiB, %s\n", index, info.name,
                   info.platform, info.is_cpu ? "a CPU" : "a GPU or accelerator",
                   (long long)info.compute_units, (double)info.memory_bytes / (1 << 30),
                   info.has_f64 ? "f32 and f64" : "f32 only");
    }
    return EXIT_SOLVED;
}

/* The benchmark is a program of its own, so that this one needs no LAPACK. */
static int bench_command(int argc, char **argv) {
    static const char name[] = "seamline-bench";
    char path[PATH_MAX + sizeof name] = "";
    (void)argc;
    if (readlink("/proc/self/exe", path, PATH_MAX) > 0 && strrchr(path, '/')) {
        memcpy(strrchr(path, '/') + 1, name, sizeof name);
        execv(path, argv);
    }
    execvp(name, argv);
    print_error("cannot run %s: %s. It is built only where LAPACK is installed (libopenblas-dev)",
                name, strerror(errno));
    return EXIT_BAD_INPUT;
}

static const struct {
    const char *name, *help;
    int (*run)(int, char **);
} commands[] = {
    {"solve", "solve a layer table or .npy arrays", solve_command},
    {"evolve", "run them in time", evolve_command},
    {"demo", "solve a built-in batch of layered columns", demo_command},
    {"verify", "print the paper's tables with ours beside them", verify_command},
    {"bench", "measure throughput on this machine", bench_command},
    {"devices", "list the instruction sets and OpenCL devices", devices_command},
};

static void print_usage(FILE *to) {
    (void)fputs("Usage: seamline COMMAND [OPTIONS]\n\n"
                "Solves batches of 1D interface problems, -(gamma u')' + sigma u = f.\n\n",
                to);
    for (int c = 0; c < COUNT(commands); c++)
        (void)fprintf(to, "  %-9s%s\n", commands[c].name, commands[c].help);
    (void)fputs("\nExamples:\n"
                "  seamline solve --layers wall.csv --left dirichlet:20 --right robin:25,-5\n"
                "  seamline solve --gamma gamma.npy --f f.npy --interfaces alpha.npy -o u.npy\n"
                "  seamline evolve --layers soil.csv --start 5 --dt 1h --left dirichlet:air.csv "
                "--plot u.svg\n"
                "  seamline solve --help\n\n"
                "Exit codes: 0 solved, 1 some line failed, 2 bad usage or input.\n",
                to);
}

static int run(int argc, char **argv) {
    const char *word = argc > 1 ? argv[1] : "";
    for (int c = 0; c < COUNT(commands); c++)
        if (strcmp(word, commands[c].name) == 0)
            return commands[c].run(argc - 1, argv + 1);
    if (strcmp(word, "--version") == 0) {
        printf("seamline %s\n", seam_version());
        return EXIT_SOLVED;
    }
    const bool asked = !strcmp(word, "--help") || !strcmp(word, "-h") || !strcmp(word, "help");
    if (argc > 1 && !asked)
        print_error("unknown command '%s': see seamline --help", word);
    else
        print_usage(asked ? stdout : stderr);
    return asked ? EXIT_SOLVED : EXIT_BAD_INPUT;
}

/* The locale is never set, so numbers are read and written the same way everywhere. */
int main(int argc, char **argv) {
    const int code = run(argc, argv);
    if (fflush(stdout) == 0 && !ferror(stdout))
        return code;
    print_error("cannot write to standard output: %s", strerror(errno));
    return EXIT_BAD_INPUT;
}
