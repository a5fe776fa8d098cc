/* --map "thickness=Dicke,gamma (W/mK)=WLF,ignore=R". */
#include <string.h>

#include "header.h"

/* The text up to the next `mark` outside brackets. */
static cell take_up_to(const char **text, char mark) {
    const char *start = *text, *at = start;
    for (int depth = 0; *at && (*at != mark || depth > 0); at++)
        depth += !!strchr("([{", *at) - !!strchr(")]}", *at);
    *text = at + (*at != '\0');
    return trimmed((cell){.text = start, .length = (int)(at - start)});
}

static bool tie_column(header *h, column wanted, cell name) {
    for (int c = 0; c < h->headings.count; c++) {
        cell unit_text;
        if (!has_name(h->headings.at[c], name, wanted.kind, &unit_text))
            continue;
        for (int kind = 0; kind < KINDS; kind++)
            h->place[kind] = h->place[kind] == c ? -1 : h->place[kind];
        h->is_dropped[c] = wanted.kind == UNKNOWN;
        if (wanted.kind == UNKNOWN)
            return true;
        h->place[wanted.kind] = c;
        h->is_mapped[wanted.kind] = true;
        if (wanted.kind < NUMERIC) {
            h->has_unit_from_map[wanted.kind] = wanted.unit.length > 0;
            h->unit_texts[wanted.kind] = wanted.unit.length > 0 ? wanted.unit : unit_text;
        }
        return true;
    }
    return false;
}

int apply_map(header *h, bool strict) {
    int tied = 0;
    for (const char *text = h->asked.map ? h->asked.map : ""; *text;) {
        const cell key = take_up_to(&text, '='), name = take_up_to(&text, ',');
        column wanted = identify_column(key);
        wanted.kind = wanted.kind == GROUP ? LINE_LABEL : wanted.kind;
        const bool is_sound =
            name.length > 0 && (wanted.kind != UNKNOWN || is_one_of(key, "ignore|"));
        if (is_sound && tie_column(h, wanted, name)) {
            tied++;
        } else if (strict) {
            if (is_sound)
                print_error("--map: %s has no heading '" CELL_FORMAT "' in its header", h->file,
                            CELL_TEXT(name));
            else
                print_error("--map has '" CELL_FORMAT
                            "': each entry is COLUMN=HEADING, where COLUMN is one such as "
                            "thickness, gamma, line or name, or is ignore",
                            CELL_TEXT(key));
            return -1;
        }
    }
    return tied;
}
