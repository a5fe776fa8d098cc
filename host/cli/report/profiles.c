/* Draws u along a line, with the layers shaded and the jumps dashed. */
#include <string.h>

#include "svg.h"

enum { PLOT_RIGHT = 780, MOST_POINTS = 2000, NAME_ROWS = 3 };

static double side_value(const panel *p, int64_t i, int side) {
    return chunk_value(p->c, p->c->result.interface_u + side, p->line, i);
}

static axis axis_of_u(const panel *p) {
    double low = INFINITY, high = -INFINITY;
    for (int64_t j = -2 * p->interfaces; j < p->c->problem.nodes; j++) {
        const double u = j < 0 ? side_value(p, (-1 - j) / 2, (int)(-j % 2))
                               : chunk_value(p->c, &p->c->result.u, p->line, j);
        low = fmin(low, u);
        high = fmax(high, u);
    }
    const double margin =
        high - low > 1e-9 * fabs(high) ? 0.06 * (high - low) : fmax(fabs(high), 1) / 10;
    return (axis){low - margin, high + margin, PLOT_BOTTOM, PLOT_TOP};
}

/* A name goes in the lowest row that has room for it, with a line down to its layer. */
static void draw_layers(const panel *p, axis x) {
    double taken[NAME_ROWS] = {0};
    const layer *l = p->layers;
    for (int64_t i = 0; i <= p->interfaces && p->interfaces < MOST_LAYERS_DRAWN;
         i++, l = l ? l->next : NULL) {
        const double from = pixel(x, edge_position(p, i - 1)), to = pixel(x, edge_position(p, i)),
                     middle = (from + to) / 2;
        (void)fprintf(p->file,
                      "<rect x=\"%.2f\" y=\"%d\" width=\"%.2f\" height=\"%d\" fill=\"%s\" "
                      "stroke=\"#b8c2cc\"/>\n",
                      from, PLOT_TOP, fmax(to - from, 0), PLOT_BOTTOM - PLOT_TOP,
                      i % 2 ? "#dfe7ee" : "#f6f8fa");
        const double half_width = l ? LETTER_WIDTH * (double)strlen(l->name) / 2 : 0,
                     at = fmin(fmax(middle, half_width), WIDTH - half_width);
        int row = 2 * half_width > to - from + 40;
        while (row < NAME_ROWS && at - half_width < taken[row])
            row++;
        if (!l || half_width == 0 || row == NAME_ROWS)
            continue;
        taken[row] = at + half_width;
        write_text(p->file, at, PLOT_TOP - 6 - 14 * row, "middle", l->name);
        (void)fprintf(p->file, "<path stroke=\"#8a96a3\" d=\"M%.1f %dv%d\"/>\n", middle, PLOT_TOP,
                      -3 - 14 * row);
    }
}

static void add_point(const panel *p, const axis *axes, char verb, double x, double u) {
    (void)fprintf(p->file, "%c%.2f %.2f", verb, pixel(axes[0], x), pixel(axes[1], u));
}

static void draw_curve(const panel *p, const axis *axes) {
    const int64_t nodes = p->c->problem.nodes, every = nodes / MOST_POINTS + 1;
    const int64_t drawn = p->interfaces < MOST_LAYERS_DRAWN ? p->interfaces : 0;
    (void)fputs("<path fill=\"none\" stroke=\"#0b5cad\" stroke-width=\"2\" d=\"", p->file);
    for (int64_t j = 0, i = 0; j < nodes; j++) {
        const double x = node_position(p->c, p->line, j);
        /* A node on an interface reports its left side. */
        for (; j > 0 && i < drawn && pixel(axes[0], edge_position(p, i)) < pixel(axes[0], x) - 1e-3;
             i++) {
            add_point(p, axes, 'L', edge_position(p, i), side_value(p, i, 0));
            add_point(p, axes, 'M', edge_position(p, i), side_value(p, i, 1));
        }
        if (j % every == 0 || j == nodes - 1)
            add_point(p, axes, j ? 'L' : 'M', x, chunk_value(p->c, &p->c->result.u, p->line, j));
    }
    (void)fputs("\"/>\n<path stroke=\"#c2410c\" stroke-width=\"2\" stroke-dasharray=\"3 2\" d=\"",
                p->file);
    for (int64_t i = 0; i < 2 * drawn; i++)
        add_point(p, axes, i % 2 ? 'L' : 'M', edge_position(p, i / 2),
                  side_value(p, i / 2, (int)(i % 2)));
    (void)fputs("\"/>\n", p->file);
}

static void draw_profile(const panel *p, const void *nothing) {
    const axis axes[2] = {
        {edge_position(p, -1), edge_position(p, p->interfaces), PLOT_LEFT, PLOT_RIGHT},
        axis_of_u(p)};
    char title[TITLE_ROOM];
    (void)nothing;
    draw_layers(p, axes[0]);
    draw_level_axis(p->file, axes[0], PLOT_BOTTOM, title_of_x(p->b, "x", title));
    draw_upright_axis(p->file, axes[1], PLOT_LEFT, -1, title_of_u(p->b, title));
    draw_curve(p, axes);
}

void plot_profiles(FILE *file, const batch *b, const chunk *c) {
    draw_panels(file, b, c, draw_profile, NULL);
}
