/* Draws the first lines as SVG: a panel each, with the layers shaded and the jumps dashed. */
#include <math.h>
#include <string.h>

#include "report.h"

enum { WIDTH = 760, HEIGHT = 290, LEFT = 80, RIGHT = 730, TOP = 52, BOTTOM = 245 };
enum { MOST_POINTS = 2000, MOST_LAYERS = 500 };

typedef struct panel {
    FILE *file;
    const chunk *c;
    int64_t line, interfaces;
    double low[2], high[2]; /* x, then u */
} panel;

static double pixel(const panel *p, int axis, double value) {
    const double share = (value - p->low[axis]) / (p->high[axis] - p->low[axis]);
    return axis ? BOTTOM - share * (BOTTOM - TOP) : LEFT + share * (RIGHT - LEFT);
}

static void write_text(FILE *file, double x, double y, const char *anchor, const char *text) {
    (void)fprintf(file, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\">", x, y, anchor);
    for (; *text; text++) {
        /* XML has no way to write U+FFFE and U+FFFF. */
        if (strncmp(text, "\xEF\xBF\xBE", 3) == 0 || strncmp(text, "\xEF\xBF\xBF", 3) == 0)
            text += 2;
        else
            (void)fprintf(file, strchr("<>&\"'", *text) ? "&#%d;" : "%c", *text);
    }
    (void)fputs("</text>\n", file);
}

static double interface_at(const panel *p, int64_t i) {
    return i < 0                ? p->low[0]
           : i >= p->interfaces ? p->high[0]
                                : chunk_value(p->c, &p->c->problem.interfaces, p->line, i);
}

static double side_value(const panel *p, int64_t i, int side) {
    return chunk_value(p->c, p->c->result.interface_u + side, p->line, i);
}

static void find_ranges(panel *p) {
    const seam_problem *problem = &p->c->problem;
    while (p->interfaces < problem->max_interfaces &&
           !isnan(chunk_value(p->c, &problem->interfaces, p->line, p->interfaces)))
        p->interfaces++;
    p->low[0] = node_position(p->c, p->line, 0);
    p->high[0] = node_position(p->c, p->line, problem->nodes - 1);
    double low = INFINITY, high = -INFINITY;
    for (int64_t j = -2 * p->interfaces; j < problem->nodes; j++) {
        const double u = j < 0 ? side_value(p, (-1 - j) / 2, (int)(-j % 2))
                               : chunk_value(p->c, &p->c->result.u, p->line, j);
        low = fmin(low, u);
        high = fmax(high, u);
    }
    const double margin =
        high - low > 1e-9 * fabs(high) ? 0.06 * (high - low) : fmax(fabs(high), 1) / 10;
    p->low[1] = low - margin;
    p->high[1] = high + margin;
}

static void draw_layers(const panel *p, const layer *l) {
    for (int64_t i = 0; i <= p->interfaces && p->interfaces < MOST_LAYERS;
         i++, l = l ? l->next : NULL) {
        const double from = pixel(p, 0, interface_at(p, i - 1)),
                     to = pixel(p, 0, interface_at(p, i));
        (void)fprintf(p->file,
                      "<rect x=\"%.2f\" y=\"%d\" width=\"%.2f\" height=\"%d\" fill=\"%s\" "
                      "stroke=\"#b8c2cc\"/>\n",
                      from, TOP, fmax(to - from, 0), BOTTOM - TOP, i % 2 ? "#dfe7ee" : "#f6f8fa");
        /* A name wider than its layer goes a row higher. */
        if (l && *l->name)
            write_text(p->file, (from + to) / 2,
                       TOP - (7.0 * (double)strlen(l->name) > to - from ? 19 : 5), "middle",
                       l->name);
    }
}

static void draw_ticks(const panel *p, int axis) {
    const double rough = (p->high[axis] - p->low[axis]) / 6, decade = pow(10, floor(log10(rough)));
    const double step = decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : 2);
    for (int tick = 0; tick < 12; tick++) {
        const double value = (ceil(p->low[axis] / step) + tick) * step + 0;
        char text[32];
        if (!(value <= p->high[axis] + 1e-9 * step))
            break;
        (void)snprintf(text, sizeof text, "%.9g", value);
        if (axis)
            write_text(p->file, LEFT - 6, pixel(p, 1, value) + 4, "end", text);
        else
            write_text(p->file, pixel(p, 0, value), BOTTOM + 16, "middle", text);
    }
    write_text(p->file, axis ? 14 : (LEFT + RIGHT) / 2.0, axis ? (TOP + BOTTOM) / 2.0 : BOTTOM + 34,
               "middle", axis ? "u" : "x");
}

static void add_point(const panel *p, char verb, double x, double u) {
    (void)fprintf(p->file, "%c%.2f %.2f", verb, pixel(p, 0, x), pixel(p, 1, u));
}

static void draw_profile(const panel *p) {
    const int64_t nodes = p->c->problem.nodes, every = nodes / MOST_POINTS + 1;
    const int64_t drawn = p->interfaces < MOST_LAYERS ? p->interfaces : 0;
    (void)fputs("<path fill=\"none\" stroke=\"#0b5cad\" stroke-width=\"2\" d=\"", p->file);
    for (int64_t j = 0, i = 0; j < nodes; j++) {
        const double x = node_position(p->c, p->line, j);
        /* A node on an interface reports its left side. */
        for (; j > 0 && i < drawn && interface_at(p, i) < x - 1e-6 * (p->high[0] - p->low[0]);
             i++) {
            add_point(p, 'L', interface_at(p, i), side_value(p, i, 0));
            add_point(p, 'M', interface_at(p, i), side_value(p, i, 1));
        }
        if (j % every == 0 || j == nodes - 1)
            add_point(p, j ? 'L' : 'M', x, chunk_value(p->c, &p->c->result.u, p->line, j));
    }
    (void)fputs("\"/>\n<path stroke=\"#c2410c\" stroke-width=\"2\" stroke-dasharray=\"3 2\" d=\"",
                p->file);
    for (int64_t i = 0; i < 2 * drawn; i++)
        add_point(p, i % 2 ? 'L' : 'M', interface_at(p, i / 2), side_value(p, i / 2, (int)(i % 2)));
    (void)fputs("\"/>\n", p->file);
}

void write_plot(FILE *file, const batch *b, const chunk *c) {
    const int panels = (int)(c->lines < LINES_SHOWN ? c->lines : LINES_SHOWN);
    (void)fprintf(file,
                  "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
                  "font-family=\"sans-serif\" font-size=\"12\">\n<rect width=\"100%%\" "
                  "height=\"100%%\" fill=\"white\"/>\n",
                  WIDTH, panels * HEIGHT + 20);
    for (int line = 0; line < panels; line++) {
        char room[NAME_ROOM];
        const int32_t status = ((const int32_t *)c->out[OUT_STATUS])[line];
        panel p = {.file = file, .c = c, .line = line};
        (void)fprintf(file, "<g transform=\"translate(0 %d)\">\n", line * HEIGHT);
        write_text(file, LEFT - 6, 16, "end", "line");
        write_text(file, LEFT, 16, "start", line_name(b, line, room));
        if (status == SEAM_LINE_OK) {
            find_ranges(&p);
            draw_layers(&p, b->layers ? b->layers->lines[line].first : NULL);
            draw_ticks(&p, 0);
            draw_ticks(&p, 1);
            draw_profile(&p);
        } else {
            write_text(file, LEFT, TOP, "start", seam_line_status_text(status));
        }
        (void)fputs("</g>\n", file);
    }
    if (b->lines > panels)
        (void)fprintf(file, "<text x=\"%d\" y=\"%d\">The first %d of %lld lines.</text>\n", LEFT,
                      panels * HEIGHT + 10, panels, (long long)b->lines);
    (void)fputs("</svg>\n", file);
}
