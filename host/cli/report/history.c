/* Draws u in colour, with depth down the page and time across it. */
#include "svg.h"

enum { HISTORY_TOP = 28, HISTORY_RIGHT = 600, BAR_LEFT = 720, BAR_WIDTH = 16, SHADES = 24 };

bool open_picture(picture *p, chunk *c) {
    return (p->values = take(&c->memory, LINES_SHOWN, sizeof *p->values)) != NULL;
}

void add_to_picture(picture *p, const chunk *c, double time) {
    const int64_t last = c->problem.nodes - 1;
    for (int64_t line = 0; line < c->lines && line < LINES_SHOWN; line++) {
        const double first = node_position(c, line, 0),
                     length = node_position(c, line, last) - first;
        for (int64_t row = 0, j = 0; row < PICTURE_DEPTHS; row++) {
            const double share = ((double)row + 0.5) / PICTURE_DEPTHS;
            while (j + 1 < last && (node_position(c, line, j + 1) - first) / length < share)
                j++;
            const double x = node_position(c, line, j),
                         part = (first + share * length - x) / (node_position(c, line, j + 1) - x);
            p->values[line][p->count][row] = (1 - part) * chunk_value(c, &c->result.u, line, j) +
                                             part * chunk_value(c, &c->result.u, line, j + 1);
        }
    }
    p->times[p->count++] = time;
}

/* From blue through white to red. */
static void start_shade(FILE *file, int shade) {
    static const double stops[][3] = {
        {24, 70, 150}, {110, 165, 215}, {245, 243, 238}, {240, 150, 100}, {165, 25, 40}};
    const double at = (shade + 0.5) / SHADES * (COUNT(stops) - 1), part = at - floor(at);
    (void)fputs("<path shape-rendering=\"crispEdges\" fill=\"#", file);
    for (int c = 0; c < 3; c++)
        (void)fprintf(file, "%02x",
                      (unsigned)((1 - part) * stops[(int)at][c] + part * stops[(int)at + 1][c]));
    (void)fputs("\" d=\"", file);
}

static int shade_of(axis u, double value) {
    return (int)fmin(fmax((value - u.from) / (u.to - u.from) * SHADES, 0), SHADES - 1);
}

/* Where the values have both signs, white is 0. */
static axis axis_of_colours(const panel *p, const picture *drawn) {
    double low = INFINITY, high = -INFINITY;
    for (int at = 0; at < drawn->count * PICTURE_DEPTHS; at++) {
        low = fmin(low, drawn->values[p->line][at / PICTURE_DEPTHS][at % PICTURE_DEPTHS]);
        high = fmax(high, drawn->values[p->line][at / PICTURE_DEPTHS][at % PICTURE_DEPTHS]);
    }
    if (low < 0 && high > 0 && fmax(high, -low) < 6 * fmin(high, -low))
        low = -(high = fmax(high, -low));
    const double margin = high - low > 1e-9 * fabs(high) ? 0 : fmax(fabs(high), 1) / 10;
    return (axis){low - margin, high + margin, PLOT_BOTTOM, HISTORY_TOP};
}

/* Its runs of cells, and its part of the bar. */
static void draw_shade(const panel *p, const picture *drawn, axis u, int shade) {
    const axis time = {0, drawn->until, PLOT_LEFT, HISTORY_RIGHT},
               rows = {0, PICTURE_DEPTHS, HISTORY_TOP, PLOT_BOTTOM};
    const axis bar = {0, SHADES, u.start, u.end};
    start_shade(p->file, shade);
    for (int t = 0; t < drawn->count; t++) {
        const double *values = drawn->values[p->line][t], *times = drawn->times;
        const double from = pixel(time, (times[t - (t > 0)] + times[t]) / 2),
                     to = pixel(time, (times[t] + times[t + (t + 1 < drawn->count)]) / 2);
        for (int row = 0, stop = 0; row < PICTURE_DEPTHS; row = stop + 1) {
            for (stop = row; stop < PICTURE_DEPTHS && shade_of(u, values[stop]) == shade;)
                stop++;
            if (stop > row)
                (void)fprintf(p->file, "M%.1f %.1fH%.1fV%.1fH%.1f", from, pixel(rows, row), to,
                              pixel(rows, stop), from);
        }
    }
    (void)fprintf(p->file, "M%d %.1fh%dV%.1fH%d\"/>\n", BAR_LEFT, pixel(bar, shade), BAR_WIDTH,
                  pixel(bar, shade + 1), BAR_LEFT);
}

static void draw_layers(const panel *p, axis depth) {
    const layer *l = p->layers;
    double lowest = 0;
    for (int64_t i = 0; i <= p->interfaces && p->interfaces < MOST_LAYERS_DRAWN;
         i++, l = l ? l->next : NULL) {
        const double top = pixel(depth, edge_position(p, i - 1)),
                     y = fmax((top + pixel(depth, edge_position(p, i))) / 2 + 4, lowest + 13);
        char name[18];
        if (i > 0)
            (void)fprintf(p->file,
                          "<path stroke=\"black\" stroke-dasharray=\"4 3\" d=\"M%d %.1fH%d\"/>\n",
                          PLOT_LEFT, top, HISTORY_RIGHT + 10);
        if (!l || !*l->name || y > PLOT_BOTTOM + 20)
            continue;
        (void)snprintf(name, sizeof name, "%.17s", l->name);
        make_printable(name);
        write_text(p->file, HISTORY_RIGHT + 6, lowest = y, "start", name);
    }
}

static void draw_history(const panel *p, const void *more) {
    static const struct {
        double seconds;
        const char *title;
    } clocks[] = {{31557600, "time (years)"},
                  {86400, "time (days)"},
                  {3600, "time (h)"},
                  {60, "time (min)"},
                  {1, "time (s)"}};
    const picture *drawn = more;
    const axis u = axis_of_colours(p, drawn),
               depth = {edge_position(p, -1), edge_position(p, p->interfaces), HISTORY_TOP,
                        PLOT_BOTTOM};
    char title[TITLE_ROOM];
    int clock = 0;
    while (clock + 1 < COUNT(clocks) &&
           (drawn->until < 3 * clocks[clock].seconds || !drawn->has_unit))
        clock++;
    for (int shade = 0; shade < SHADES; shade++)
        draw_shade(p, drawn, u, shade);
    draw_layers(p, depth);
    draw_level_axis(p->file,
                    (axis){0, drawn->until / clocks[clock].seconds, PLOT_LEFT, HISTORY_RIGHT},
                    PLOT_BOTTOM, clocks[clock].title);
    draw_upright_axis(p->file, depth, PLOT_LEFT, -1, title_of_x(p->b, "depth", title));
    draw_upright_axis(p->file, u, BAR_LEFT + BAR_WIDTH, 1, title_of_u(p->b, title));
}

void plot_history(FILE *file, const batch *b, const chunk *c, const picture *p) {
    draw_panels(file, b, c, draw_history, p);
}
