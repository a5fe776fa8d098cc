/* The line that the segments of a long one make. A work group takes it, and each work item a run of
 * its records. */
#include "tree.h"

__kernel void join_segments(GLOBAL record *records, i64 segments, GLOBAL char *deferred) {
    __local real room[LARGEST_GROUP / 2 * PORT_SIZE];
    __local i32 doubted;
    const int me = get_local_id(0), pieces = (int)lesser(get_local_size(0), segments);
    const i64 first = segments * me / pieces, stop = me < pieces ? segments * (me + 1) / pieces : 0;
    branch tree = {room, me, pieces, me >= pieces};
    port whole = {0};
    int doubts = 0;
    records += get_group_id(0) * segments;
    if (me == 0)
        doubted = 0;
    for (i64 at = first; at < stop; at++) {
        const port next = records[at].whole;
        doubts |= records[at].doubts;
        if (at == first)
            whole = next;
        else
            records[at].first = join_ports(&whole, &next, &doubts);
    }
    join_upward(&tree, &whole, &doubts);
    hand_downward(&tree, me == 0 ? first_value(&whole, &doubts) : 0, 0);
    real ahead = value_at(&tree, me + 1, 0);
    for (i64 at = stop - 1; at >= first; at--) {
        ahead = at == first ? room[me] : middle_value(records[at].first, room[me], ahead);
        records[at].u = ahead;
        doubts |= !is_finite(ahead);
    }
    if (doubts)
        atomic_or(&doubted, 1);
    WAIT_FOR_GROUP();
    for (i64 at = first; at < stop && doubted; at++)
        records[at].doubts = 1;
    if (me == 0)
        deferred[get_group_id(0)] = doubted ? NEEDS_CARE : IS_DONE;
}
