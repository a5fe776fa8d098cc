/* The line that the segments of a long one make. A work group takes it, and each work item a run of
 * its records. */
#include "tree.h"

__kernel void join_segments(GLOBAL record *records, i64 segments, GLOBAL char *deferred) {
    __local real workspace[LARGEST_GROUP / 2 * PORT_SIZE];
    __local i32 flagged;
    const int me = get_local_id(0), pieces = (int)lesser(get_local_size(0), segments);
    const i64 first = segments * me / pieces, stop = me < pieces ? segments * (me + 1) / pieces : 0;
    branch tree = {workspace, me, pieces, me >= pieces};
    port whole = {0};
    int screen_flags = 0;
    records += get_group_id(0) * segments;
    if (me == 0)
        flagged = 0;
    for (i64 at = first; at < stop; at++) {
        const port next = records[at].whole;
        screen_flags |= records[at].screen_flags;
        if (at == first)
            whole = next;
        else
            records[at].first = join_ports(&whole, &next, &screen_flags);
    }
    join_upward(&tree, &whole, &screen_flags);
    hand_downward(&tree, me == 0 ? first_value(&whole, &screen_flags) : 0, 0);
    real ahead = value_at(&tree, me + 1, 0);
    for (i64 at = stop - 1; at >= first; at--) {
        ahead = at == first ? workspace[me] : middle_value(records[at].first, workspace[me], ahead);
        records[at].u = ahead;
        screen_flags |= !is_finite(ahead);
    }
    if (screen_flags)
        atomic_or(&flagged, 1);
    WAIT_FOR_GROUP();
    for (i64 at = first; at < stop && flagged; at++)
        records[at].screen_flags = 1;
    if (me == 0)
        deferred[get_group_id(0)] = flagged ? IS_DEFERRED : IS_DONE;
}
