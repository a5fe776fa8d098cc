/* What the plots share: a panel for each of the first lines, with its axes and its text. */
#ifndef SEAM_CLI_SVG_H
#define SEAM_CLI_SVG_H

#include "report.h"

enum { WIDTH = 820, HEIGHT = 330, PLOT_LEFT = 80, PLOT_TOP = 66, PLOT_BOTTOM = 280 };
enum { MOST_LAYERS_DRAWN = 500, TITLE_ROOM = 160, LETTER_WIDTH = 7 };

/* The values at the two ends of an axis, and their pixels. */
typedef struct axis {
    double from, to, start, end;
} axis;

typedef struct panel {
    FILE *file;
    const batch *b;
    const chunk *c;
    int64_t line, interfaces;
    const layer *layers; /* or NULL */
} panel;

static inline double pixel(axis a, double value) {
    return a.start + (value - a.from) / (a.to - a.from) * (a.end - a.start);
}

/* Interface i; or before the first and after the last, an end of the line. */
double edge_position(const panel *p, int64_t i);
void write_text(FILE *file, double x, double y, const char *anchor, const char *text);
/* With its ticks and its title. A level one lies at the height `at`. An upright one stands there,
 * with its text on the side `way`: -1 or 1. */
void draw_level_axis(FILE *file, axis a, double at, const char *title);
void draw_upright_axis(FILE *file, axis a, double at, int way, const char *title);
/* `room` has TITLE_ROOM. */
const char *title_of_u(const batch *b, char *room);
const char *title_of_x(const batch *b, const char *flat, char *room);
void draw_panels(FILE *file, const batch *b, const chunk *c,
                 void (*draw)(const panel *p, const void *more), const void *more);

#endif
