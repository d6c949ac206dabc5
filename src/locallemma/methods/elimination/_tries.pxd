"""Sparse tables as tries, and the step that intersects them on one variable.

A node is a run of integers: its number of branches, their targets, and then their ascending
values, which are left out if every value has a branch. A target is the offset of the next node
or, on the last level, the index of an entry.
"""

from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

cdef enum:
    ABSENT = -1


cdef struct Branch:
    int32_t value
    int32_t target


cdef struct Lane:
    # One level of one trie. It reads its node from `cursor[0]` and leaves the next in `cursor[1]`.
    const int32_t* trie
    int32_t* cursor
    # For patterns: the trie's colours so far, and their number before and after this level.
    int32_t* seen
    int32_t* met


cdef inline int32_t add_node(
    vector[int32_t]* trie, const Branch* branches, int32_t count, int32_t size
) except -2 nogil:
    """The offset of the new node, or `ABSENT` if it has no branch."""
    cdef int32_t index, offset = trie.size()
    if count == 0:
        return ABSENT
    trie.push_back(count)
    for index in range(count):
        trie.push_back(branches[index].target)
    if count < size:
        for index in range(count):
            trie.push_back(branches[index].value)
    return offset


cdef inline int32_t value_at(const int32_t* node, int32_t size, int32_t index) noexcept nogil:
    return index if node[0] == size else node[1 + node[0] + index]


cdef inline int32_t follow(const int32_t* node, int32_t size, int32_t value) noexcept nogil:
    cdef int32_t count = node[0], low, high, middle
    if count == size:
        return node[1 + value]
    # The values are distinct and ascending, so a nearly full node leaves few places to look.
    low, high = max(0, value - (size - count)), min(value, count - 1)
    while low < high:
        middle = (low + high) >> 1
        if node[1 + count + middle] < value:
            low = middle + 1
        else:
            high = middle
    return node[1 + low] if node[1 + count + low] == value else ABSENT


cdef inline const int32_t* narrowest(const Lane* lanes, int64_t count) noexcept nogil:
    """The present node with the fewest branches: only its values need to be tried."""
    cdef const int32_t* best = lanes[0].trie + lanes[0].cursor[0]
    cdef int64_t index
    for index in range(1, count):
        if lanes[index].trie[lanes[index].cursor[0]] < best[0]:
            best = lanes[index].trie + lanes[index].cursor[0]
    return best


cdef inline bint advance(
    const Lane* lanes, int64_t count, int32_t size, int32_t value
) noexcept nogil:
    """Take `value` in every lane, if they all have it."""
    cdef int64_t index
    cdef int32_t target
    for index in range(count):
        target = follow(lanes[index].trie + lanes[index].cursor[0], size, value)
        if target == ABSENT:
            return False
        lanes[index].cursor[1] = target
    return True


cdef inline int32_t rank_of(int32_t* seen, int32_t* count, int32_t color) noexcept nogil:
    """How many of the `count` colours `seen` came before this one, which joins them if new."""
    cdef int32_t rank = 0
    while rank < count[0] and seen[rank] != color:
        rank += 1
    seen[rank] = color
    count[0] += rank == count[0]
    return rank


cdef inline bint advance_in_pattern(
    const Lane* lanes, int64_t count, int32_t size, int32_t color
) noexcept nogil:
    """As `advance`, in tries that number the colours in the order in which they meet them."""
    cdef int64_t index
    cdef int32_t target
    cdef const Lane* lane
    for index in range(count):
        lane = &lanes[index]
        lane.met[1] = lane.met[0]
        target = rank_of(lane.seen, lane.met + 1, color)
        target = follow(lane.trie + lane.cursor[0], size, target)
        if target == ABSENT:
            return False
        lane.cursor[1] = target
    return True
