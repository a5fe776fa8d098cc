/* The summary of every line, as JSON on standard output. A number that has no meaning is null. */
#include "report.h"

static void print_text(const char *before, const char *text) {
    printf("%s\"", before);
    for (; *text; text++)
        printf(*text == '"' || *text == '\\' ? "\\%c" : "%c", *text);
    printf("\"");
}

static void print_number(const char *before, double value) {
    printf("%s", before);
    if (isfinite(value))
        printf("%.17g", value);
    else
        printf("null");
}

static void print_pair(const char *name, double first, double second) {
    printf(", \"%s\": ", name);
    print_number("[", first);
    print_number(", ", second);
    printf("]");
}

static double result_at(const chunk *c, const seam_array *array, int64_t line, int64_t j) {
    return array->data ? chunk_value(c, array, line, j) : NAN;
}

static void print_layers(const table *t, const stack *line) {
    printf(", \"layers\": [");
    for (const layer *l = line->first; l; l = l->next) {
        print_text(l == line->first ? "{\"name\": " : ", {\"name\": ", l->name);
        for (int kind = 0; kind < PROPERTIES; kind++) {
            if (has_kind(t, kind) && (kind <= CAPACITY || t->head.asked.in_time)) {
                print_text(", ", kind_name(kind));
                print_number(": ", kind == GAMMA && l->is_film ? NAN : value_of(t, l, kind));
            }
        }
        printf("}");
    }
    printf("]");
}

static void print_interfaces(const chunk *c, int64_t line) {
    const seam_result *r = &c->result;
    printf(", \"interfaces\": [");
    for (int64_t i = 0, count = count_interfaces(c, line); i < count; i++) {
        print_number(i ? ", {\"x\": " : "{\"x\": ",
                     chunk_value(c, &c->problem.interfaces, line, i));
        print_pair("u", result_at(c, r->interface_u, line, i),
                   result_at(c, r->interface_u + 1, line, i));
        print_pair("flux", result_at(c, r->interface_flux, line, i),
                   result_at(c, r->interface_flux + 1, line, i));
        printf("}");
    }
    printf("]");
}

static void print_line(const batch *b, const chunk *c, int64_t line) {
    char room[NAME_ROOM];
    const figures found =
        status_of(c, line) == SEAM_LINE_OK ? figures_of(c, line) : (figures){NAN, NAN};
    print_text(c->first + line ? ",\n{\"label\": " : "\n{\"label\": ",
               line_name(b, c->first + line, room));
    printf(", \"status\": %d", status_of(c, line));
    print_text(", \"meaning\": ", seam_line_status_text(status_of(c, line)));
    print_number(", \"resistance\": ", found.resistance);
    print_number(", \"transmittance\": ", found.transmittance);
    print_pair("u", end_value(c, line, 0), end_value(c, line, 1));
    print_pair("flux", result_at(c, &c->result.flux, line, 0),
               result_at(c, &c->result.flux, line, c->problem.nodes - 1));
    if (c->responses) {
        print_number(", \"decrement_factor\": ", c->responses[line].decrement);
        print_number(", \"time_lag\": ", c->responses[line].lag);
    }
    if (c->run.inflow.data) {
        print_pair("inflow", total_of(c, &c->run.inflow, line, 0),
                   total_of(c, &c->run.inflow, line, 1));
        print_pair("content", total_of(c, &c->run.content, line, 0),
                   total_of(c, &c->run.content, line, 1));
    }
    if (c->run.freezing)
        print_number(", \"frozen_thickness\": ", frozen_thickness(c, line));
    print_interfaces(c, line);
    if (b->layers)
        print_layers(b->layers, b->layers->lines + c->first + line);
    printf("}");
}

void print_json(const batch *b, const chunk *c) {
    char heading[HEADING_ROOM];
    clear_progress();
    printf("%s", c->first == 0 ? "{\"lines\": [" : "");
    for (int64_t line = 0; line < c->lines; line++)
        print_line(b, c, line);
    if (c->first + c->lines < b->lines)
        return;
    printf("\n], \"ignored\": [");
    for (int place = 0, count = 0; b->layers && place < b->layers->head.headings.count; place++)
        if (ignored_heading(b->layers, place, heading))
            print_text(count++ ? ", " : "", heading);
    printf("]}\n");
}
