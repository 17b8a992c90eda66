#include "engine/diploid/parity.h"

#include "engine/base/array.h"

void sl_parity_reset(sl_parity *members, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        members[i] = (sl_parity){.parent = i};
    }
}

sl_parity sl_parity_find(sl_parity *members, size_t member)
{
    bool opposite = false;

    while (members[member].parent != member) {
        sl_parity parent = members[members[member].parent];
        members[member] = (sl_parity){parent.parent, members[member].opposite != parent.opposite};
        opposite = opposite != members[member].opposite;
        member = parent.parent;
    }
    return (sl_parity){member, opposite};
}

void sl_parity_join(sl_parity *members, size_t a, size_t b, bool opposite)
{
    sl_parity x = sl_parity_find(members, a);
    sl_parity y = sl_parity_find(members, b);

    if (x.parent != y.parent) {
        members[SL_MAX(x.parent, y.parent)] =
            (sl_parity){SL_MIN(x.parent, y.parent), opposite != (x.opposite != y.opposite)};
    }
}
