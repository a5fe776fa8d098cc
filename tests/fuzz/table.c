/* libFuzzer target: any bytes are a sound layer table and a sound series, or are refused. If they
 * start with '@', their first row is a --map. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <series.h>
#include <table.h>

static void check_table(const table *t) {
    for (const stack *line = t->lines; line < t->lines + t->line_count; line++) {
        int64_t layers = 0;
        for (const layer *l = line->first; l; l = l->next, layers++)
            if (!(value_of(t, l, THICKNESS) >= 0) || !isfinite(value_of(t, l, GAMMA)) ||
                strpbrk(l->name, "\n\033") || strstr(l->name, "\xC2\x9B") ||
                (t->head.asked.in_time && !(value_of(t, l, CAPACITY) >= 0)))
                abort();
        if (layers == 0 || layers != line->layers)
            abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static table t;
    char map[128] = "";
    pool memory = {0};
    series s;
    const table_choices asked = {map, (int)(size % 7 < 5 ? 0 : size % 7 - 4), (int)(size % 3),
                                 size % 2};
    for (size_t at = 0;
         size > 0 && (at > 0 || *data == '@') && *data != '\n' && at + 1 < sizeof map;
         size--, data++)
        map[at++] = (char)(*data == '@' ? ' ' : *data);
    const input in = {"table", data, size};
    if (read_table(&t, &in, asked, &memory))
        check_table(&t);
    const bool is_series = read_series(&s, &in, *map ? map : NULL, asked.mark, &memory);
    for (int64_t at = 1; is_series && at < s.count; at++)
        if (!(s.times[at] > s.times[at - 1]) || isnan(s.values[at]))
            abort();
    drain(&memory);
    return 0;
}
