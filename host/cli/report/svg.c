#include "svg.h"

#include <string.h>

double edge_position(const panel *p, int64_t i) {
    if (i < 0 || i >= p->interfaces)
        return node_position(p->c, p->line, i < 0 ? 0 : p->c->problem.nodes - 1);
    return chunk_value(p->c, &p->c->problem.interfaces, p->line, i);
}

void write_text(FILE *file, double x, double y, const char *anchor, const char *text) {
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

/* Tick `number` from the low end, or NaN beyond the high one. */
static double tick_at(axis a, int number, char *text) {
    const double low = fmin(a.from, a.to), high = fmax(a.from, a.to);
    const double rough = (high - low) / 7, decade = pow(10, floor(log10(rough)));
    const double step = decade * (rough > 5 * decade   ? 10
                                  : rough > 2 * decade ? 5
                                  : rough > decade     ? 2
                                                       : 1);
    const double value = (ceil(low / step - 1e-9) + number) * step + 0;
    (void)snprintf(text, TITLE_ROOM, "%.9g", value);
    return number < 12 && value <= high + 1e-9 * step ? value : NAN;
}

void draw_level_axis(FILE *file, axis a, double at, const char *title) {
    char text[TITLE_ROOM];
    (void)fprintf(file, "<path stroke=\"black\" d=\"M%.1f %.1fH%.1f\"/>\n", a.start, at, a.end);
    for (int number = 0; !isnan(tick_at(a, number, text)); number++) {
        const double x = pixel(a, tick_at(a, number, text));
        (void)fprintf(file, "<path stroke=\"black\" d=\"M%.1f %.1fv5\"/>\n", x, at);
        write_text(file, x, at + 18, "middle", text);
    }
    write_text(file, (a.start + a.end) / 2, at + 36, "middle", title);
}

void draw_upright_axis(FILE *file, axis a, double at, int way, const char *title) {
    char text[TITLE_ROOM];
    size_t widest = 0;
    (void)fprintf(file, "<path stroke=\"black\" d=\"M%.1f %.1fV%.1f\"/>\n", at, a.start, a.end);
    for (int number = 0; !isnan(tick_at(a, number, text)); number++) {
        const double y = pixel(a, tick_at(a, number, text));
        (void)fprintf(file, "<path stroke=\"black\" d=\"M%.1f %.1fh%d\"/>\n", at, y, 5 * way);
        write_text(file, at + 8 * way, y + 4, way < 0 ? "end" : "start", text);
        widest = strlen(text) > widest ? strlen(text) : widest;
    }
    (void)fprintf(file, "<g transform=\"translate(%.1f %.1f) rotate(-90)\">",
                  at + way * fmin(22 + LETTER_WIDTH * (double)widest, 72) + 4,
                  (a.start + a.end) / 2);
    write_text(file, 0, 0, "middle", title);
    (void)fputs("</g>\n", file);
}

const char *title_of_u(const batch *b, char *room) {
    const result_units in = units_of(b);
    (void)snprintf(room, TITLE_ROOM, "%s (%s)", in.quantity,
                   b->unit_of_u ? b->unit_of_u
                   : *in.u      ? in.u
                                : "unit of the ends' values");
    make_printable(room);
    return room;
}

const char *title_of_x(const batch *b, const char *flat, char *room) {
    (void)snprintf(room, TITLE_ROOM, "%s (%s)", b->model.geometry ? "radius" : flat,
                   b->layers ? "m" : "unit of the grid");
    return room;
}

void draw_panels(FILE *file, const batch *b, const chunk *c,
                 void (*draw)(const panel *p, const void *more), const void *more) {
    const int panels = (int)(c->lines < LINES_SHOWN ? c->lines : LINES_SHOWN);
    (void)fprintf(file,
                  "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
                  "font-family=\"sans-serif\" font-size=\"12\">\n"
                  "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n",
                  WIDTH, panels * HEIGHT + (b->lines > panels ? 20 : 0));
    for (int line = 0; line < panels; line++) {
        char room[NAME_ROOM];
        const panel p = {file,
                         b,
                         c,
                         line,
                         count_interfaces(c, line),
                         b->layers ? b->layers->lines[line].first : NULL};
        (void)fprintf(file, "<g transform=\"translate(0 %d)\">\n", line * HEIGHT);
        if (b->lines > 1 || (b->layers && *b->layers->lines->label)) {
            write_text(file, PLOT_LEFT - 6, 16, "end", "line");
            write_text(file, PLOT_LEFT, 16, "start", line_name(b, line, room));
        }
        if (status_of(c, line) == SEAM_LINE_OK)
            draw(&p, more);
        else
            write_text(file, PLOT_LEFT, PLOT_TOP, "start",
                       seam_line_status_text(status_of(c, line)));
        (void)fputs("</g>\n", file);
    }
    if (b->lines > panels)
        (void)fprintf(file, "<text x=\"%d\" y=\"%d\">The first %d of %lld lines.</text>\n",
                      PLOT_LEFT, panels * HEIGHT + 10, panels, (long long)b->lines);
    (void)fputs("</svg>\n", file);
}
