/* The readable account of the first lines. */
#include <inttypes.h>
#include <math.h>

#include "report.h"

enum { INTERFACES_SHOWN = 20 };

const char *line_name(const batch *b, int64_t line, char *room) {
    if (b->layers && *b->layers->lines[line].label)
        return b->layers->lines[line].label;
    int64_t index[MAX_RANK];
    (void)snprintf(room, NAME_ROOM, "%" PRId64, line);
    for (int a = b->rank - 1; a >= 0; a--) {
        index[a] = line % b->shape[a];
        line /= b->shape[a];
    }
    return b->rank > 1 ? format_shape(room, b->rank, index) : room;
}

result_units units_of(const batch *b) {
    static const char *const thermal[][2] = {
        {" m2 K/W", " W/(m2 K)"}, {" m K/W", " W/(m K)"}, {" K/W", " W/K"}};
    static const char *const diffusive[][2] = {
        {" s/m", " m/s"}, {" s/m2", " m2/s"}, {" s/m3", " m3/s"}};
    static const char *const hydraulic[][2] = {
        {" s", " 1/s"}, {" s/m", " m/s"}, {" s/m2", " m2/s"}};
    static const char *const electrical[][2] = {
        {" ohm m2", " S/m2"}, {" ohm m", " S/m"}, {" ohm", " S"}};
    const dimension of = b->layers ? b->layers->head.units[GAMMA].of : 0;
    const int g = b->model.geometry;
    if (of == WATT - METRE - KELVIN)
        return (result_units){"W/(m K)", thermal[g][0], thermal[g][1], "temperature", "°C or K"};
    if (of == 2 * METRE - SECOND)
        return (result_units){"m2/s", diffusive[g][0], diffusive[g][1], "u", ""};
    if (of == METRE - SECOND)
        return (result_units){"m/s", hydraulic[g][0], hydraulic[g][1], "head", "m"};
    if (of == SIEMENS - METRE)
        return (result_units){"S/m", electrical[g][0], electrical[g][1], "potential", "V"};
    return (result_units){"", "", "", "u", ""};
}

static bool is_listed(const table *t, const stack *line, int kind) {
    bool listed = kind <= GAMMA;
    for (const layer *l = line->first; l && !listed && has_kind(t, kind); l = l->next)
        listed = value_of(t, l, kind) != (kind == RATIO) && !isnan(value_of(t, l, kind));
    return listed && (kind <= CAPACITY || t->head.asked.in_time);
}

static void print_layers(const batch *b, const stack *line) {
    static const char *const headings[PROPERTIES] = {
        "thickness",    "gamma",       "f",      "sigma",    "contact",
        "jump",         "flux jump",   "ratio",  "capacity", "latent heat",
        "frozen gamma", "frozen cap.", "melting"};
    const table *t = b->layers;
    bool listed[PROPERTIES];
    printf("  layers, in SI");
    for (int kind = 0; kind < PROPERTIES; kind++)
        if ((listed[kind] = is_listed(t, line, kind)))
            printf(kind ? "%14s" : "%13s", headings[kind]);
    printf("\n%28s%14s\n", "m", units_of(b).gamma);
    int64_t i = 0;
    for (const layer *l = line->first; l && i <= INTERFACES_SHOWN; l = l->next, i++) {
        printf("  row %-8d", l->row);
        for (int kind = 0; kind < PROPERTIES; kind++) {
            if (listed[kind] && (isnan(value_of(t, l, kind)) || (kind == GAMMA && l->is_film)))
                printf("%14s", "-");
            else if (listed[kind])
                printf("%14.7g", value_of(t, l, kind));
        }
        printf("%s%s\n", *l->name ? "  " : "", l->name);
    }
    if (i < line->layers)
        printf("  ... and %" PRId64 " more\n", line->layers - i);
}

bool ignored_heading(const table *t, int place, char *room) {
    const cell heading = t->head.headings.at[place];
    (void)snprintf(room, HEADING_ROOM, "%.*s", heading.length, heading.text);
    make_printable(room);
    return is_ignored(&t->head, place);
}

static void print_ignored(const table *t) {
    int count = 0;
    char heading[HEADING_ROOM];
    for (int place = 0; place < t->head.headings.count; place++)
        if (ignored_heading(t, place, heading))
            printf("%s%s", count++ ? ", " : "  ignored columns: ", heading);
    printf("%s", count ? "\n" : "");
}

static void print_figures(const batch *b, const chunk *c, int64_t line) {
    static const char *const measures[] = {"", ", for a unit of length", ", of the whole shell"};
    const figures found = figures_of(c, line);
    const result_units in = units_of(b);
    const int64_t last = c->problem.nodes - 1;
    if (!isnan(found.resistance))
        printf("  total resistance  %.7g%s%s\n", found.resistance, in.resistance,
               measures[b->model.geometry]);
    if (!isnan(found.transmittance))
        printf("  U-value           %.7g%s%s\n", found.transmittance, in.transmittance,
               b->model.left.kind == SEAM_END_ROBIN || b->model.right.kind == SEAM_END_ROBIN
                   ? ", with the h of the Robin ends"
                   : ", with no surface resistance at the ends");
    if (b->model.geometry && c->out[OUT_FLUX])
        printf("  outward flow      %.7g at the right end%s\n",
               -area_of(c, node_position(c, line, last)) *
                   chunk_value(c, &c->result.flux, line, last),
               measures[b->model.geometry]);
    if (c->responses)
        printf("  decrement factor  %.7g\n  time lag          %.7g s, or %.4g h\n",
               c->responses[line].decrement, c->responses[line].lag, c->responses[line].lag / 3600);
    if (c->run.inflow.data)
        printf("  inflow            %.7g on the left, %.7g on the right\n  content           %.7g "
               "before, %.7g after\n",
               total_of(c, &c->run.inflow, line, 0), total_of(c, &c->run.inflow, line, 1),
               total_of(c, &c->run.content, line, 0), total_of(c, &c->run.content, line, 1));
    if (c->run.freezing)
        printf("  frozen thickness  %.4g\n", frozen_thickness(c, line));
}

static void print_end(const chunk *c, int64_t line, int64_t j, const char *name) {
    printf("  %-13s%13.7g%14.7g%14s%14.7g\n", name, node_position(c, line, j),
           end_value(c, line, j > 0), "", chunk_value(c, &c->result.flux, line, j));
}

static void print_interfaces(const batch *b, const chunk *c, int64_t line) {
    const layer *l = b->layers ? b->layers->lines[c->first + line].first : NULL;
    for (int64_t i = 0; i < c->problem.max_interfaces; i++, l = l ? l->next : NULL) {
        const double x = chunk_value(c, &c->problem.interfaces, line, i);
        if (isnan(x))
            return;
        if (i == INTERFACES_SHOWN) {
            printf("  ... --interface-u FILE writes them all\n");
            return;
        }
        printf("  interface %-3" PRId64 "%13.7g", i, x);
        for (int value = 0; value < 4; value++)
            printf("%14.7g",
                   chunk_value(c,
                               (value < 2 ? c->result.interface_u : c->result.interface_flux) +
                                   value % 2,
                               line, i));
        if (l && l->next && (*l->name || *l->next->name))
            printf("  %s | %s", l->name, l->next->name);
        printf("\n");
    }
}

void summarise_chunk(const batch *b, const chunk *c) {
    for (int64_t line = 0; line < c->lines && c->first + line < LINES_SHOWN; line++) {
        char room[NAME_ROOM];
        const int32_t status = status_of(c, line);
        clear_progress();
        printf("line %s", line_name(b, c->first + line, room));
        if (status != SEAM_LINE_OK) {
            printf(" failed: %s\n\n", seam_line_status_text(status));
            continue;
        }
        const int32_t cycles =
            c->result.cycles.data ? ((const int32_t *)c->result.cycles.data)[line] : 0;
        if (cycles > 0)
            printf(": %d cycles on %d grids, convergence factor %.2g", cycles,
                   ((const int32_t *)c->result.levels.data)[line],
                   chunk_value(c, &c->result.factor, line, 0));
        printf("\n");
        if (b->layers) {
            print_layers(b, b->layers->lines + c->first + line);
            print_ignored(b->layers);
            printf("\n");
        }
        print_figures(b, c, line);
        if (!c->out[OUT_FLUX]) {
            printf("  u at the ends     %.7g and %.7g\n\n", end_value(c, line, 0),
                   end_value(c, line, 1));
            continue;
        }
        printf("\n%28s%14s%14s%14s%14s\n", "x", "u", "u after", "flux", "flux after");
        print_end(c, line, 0, "left end");
        print_interfaces(b, c, line);
        print_end(c, line, c->problem.nodes - 1, "right end");
        printf("\n");
    }
}
