/* Reads a command's options, and prints its help from the same table. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "cli.h"

static void print_help(const command *c) {
    printf("%s\n\nOptions:\n", c->usage);
    for (const option *o = c->options; o < c->options + c->option_count; o++) {
        const int width = printf("  %s %s", o->name, o->placeholder ? o->placeholder : "");
        printf("%*s%s\n", width < 26 ? 27 - width : 2, "", o->help);
    }
    printf("\nExamples:\n%s", c->examples);
}

static const option *find_option(const command *c, const char *word) {
    word = strcmp(word, "-o") == 0 ? "--output" : word;
    const size_t length = strcspn(word, "=");
    for (const option *o = c->options; o < c->options + c->option_count; o++)
        if (strlen(o->name) == length && strncmp(o->name, word, length) == 0)
            return o;
    return NULL;
}

static bool read_option(const command *c, int argc, char **argv, int *at) {
    const option *o = find_option(c, argv[*at]);
    const char *attached = strchr(argv[*at], '=');
    if (!o)
        return complain("unknown option '%s': see seamline %s --help", argv[*at], argv[0]);
    if (*o->value)
        return complain("%s is given twice", o->name);
    if (!o->placeholder && attached)
        return complain("%s takes no value", o->name);
    if (o->placeholder && !attached && *at + 1 == argc)
        return complain("%s needs a value: %s", o->name, o->placeholder);
    *o->value = !o->placeholder ? o->name : attached ? attached + 1 : argv[++*at];
    return true;
}

int parse_options(const command *c, int argc, char **argv) {
    for (int at = 1; at < argc; at++) {
        if (strcmp(argv[at], "--help") == 0 || strcmp(argv[at], "-h") == 0) {
            print_help(c);
            return EXIT_SOLVED;
        }
        if (!read_option(c, argc, argv, &at))
            return EXIT_BAD_INPUT;
    }
    return -1;
}

bool is_number(const char *text, double *value) {
    char *end = NULL;
    *value = strtod(text, &end);
    return end > text && *end == '\0' && isfinite(*value);
}

bool read_count(const char *name, const char *text, int64_t low, int64_t high, int64_t *value) {
    double number = 0;
    if (!text)
        return true;
    if (!is_number(text, &number) || number != floor(number) || number < (double)low ||
        number > (double)high)
        return complain("%s is '%s': it must be a whole number from %" PRId64 " to %" PRId64, name,
                        text, low, high);
    *value = (int64_t)number;
    return true;
}

bool read_small_count(const char *name, const char *text, int low, int32_t *value) {
    int64_t wide = *value;
    NEED(read_count(name, text, low, INT32_MAX - 1, &wide));
    *value = (int32_t)wide;
    return true;
}

bool read_positive(const char *name, const char *text, double *value) {
    if (text && !(is_number(text, value) && *value > 0))
        return complain("%s is '%s': it must be a positive number", name, text);
    return true;
}

bool read_choice(const char *name, const char *text, const char *choices, int32_t *value) {
    if (!text)
        return true;
    int32_t index = 0;
    for (const char *choice = choices; *choice; index++) {
        const size_t length = strcspn(choice, "|");
        if (strlen(text) == length && strncasecmp(text, choice, length) == 0) {
            *value = index;
            return true;
        }
        choice += length + (choice[length] == '|');
    }
    return complain("%s is '%s': it must be one of %s", name, text, choices);
}
