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

static void print_end(const chunk *c, int64_t line, int64_t j, const char *name) {
    printf("  %-13s%13.7g%14.7g%14s%14.7g\n", name, node_position(c, line, j),
           chunk_value(c, &c->result.u, line, j), "", chunk_value(c, &c->result.flux, line, j));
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
        const int32_t status = ((const int32_t *)c->out[OUT_STATUS])[line];
        clear_progress();
        printf("line %s", line_name(b, c->first + line, room));
        if (status != SEAM_LINE_OK) {
            printf(" failed: %s\n\n", seam_line_status_text(status));
            continue;
        }
        const int32_t cycles = ((const int32_t *)c->result.cycles.data)[line];
        if (cycles > 0)
            printf(": %d cycles on %d grids, convergence factor %.2g", cycles,
                   ((const int32_t *)c->result.levels.data)[line],
                   chunk_value(c, &c->result.factor, line, 0));
        printf("\n%28s%14s%14s%14s%14s\n", "x", "u", "u after", "flux", "flux after");
        print_end(c, line, 0, "left end");
        print_interfaces(b, c, line);
        print_end(c, line, c->problem.nodes - 1, "right end");
        printf("\n");
    }
}
