/* libFuzzer target: any bytes are a sound layer table, or are refused. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <table.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static table t;
    pool memory = {0};
    const bool read = read_table(&t, &(input){"table", data, size},
                                 (int)(size % 7 < 5 ? 0 : size % 7 - 4), &memory);
    for (int64_t line = 0; read && line < t.line_count; line++) {
        int64_t layers = 0;
        for (const layer *l = t.lines[line].first; l; l = l->next, layers++)
            if (!(l->value[THICKNESS] >= 0) || !isfinite(l->value[GAMMA]) || strchr(l->name, '\n'))
                abort();
        if (layers == 0 || layers != t.lines[line].layers)
            abort();
    }
    drain(&memory);
    return 0;
}
