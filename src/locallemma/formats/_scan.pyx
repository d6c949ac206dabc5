"""The loops that turn text into flat arrays."""

from libc.stdint cimport INT32_MAX, INT32_MIN, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy
from libcpp.vector cimport vector

import numpy as np

# The text is a `bytes` object, which ends with a NUL that no inner loop steps over.
ctypedef const unsigned char* Cursor

cdef struct Scan:
    int64_t value_count, row_count, other_count
    int64_t room  # for values; the arrays below are NULL while only counting
    int32_t* values
    int64_t* starts
    int32_t* lines
    uint8_t* marked
    int64_t* others


cdef inline bint is_space(unsigned char c) noexcept nogil:
    return c == c' ' or c == c'\t' or c == c'\v' or c == c'\f'


cdef inline bint is_digit(unsigned char c) noexcept nogil:
    return c'0' <= c <= c'9'


cdef inline Cursor after_spaces(Cursor at) noexcept nogil:
    while is_space(at[0]):
        at += 1
    return at


cdef inline Cursor after_integer(Cursor at, int32_t* value) noexcept nogil:
    cdef int64_t size = 0
    cdef bint is_negative = at[0] == c'-'
    at += is_negative | (at[0] == c'+')
    if not is_digit(at[0]):
        return NULL
    while is_digit(at[0]):
        if size < INT32_MAX:
            size = size * 10 + (at[0] - c'0')
        at += 1
    size = min(size, <int64_t>INT32_MAX)
    value[0] = <int32_t>(-size if is_negative else size)
    return at


cdef Cursor after_decimal(Cursor at, int32_t* value) noexcept nogil:
    cdef bint has_digit = False, has_point = False
    cdef int32_t exponent
    value[0] = 0
    at += at[0] == c'-' or at[0] == c'+'
    while is_digit(at[0]) or (at[0] == c'.' and not has_point):
        has_point |= at[0] == c'.'
        has_digit |= at[0] != c'.'
        if at[0] > c'0':
            value[0] = INT32_MIN
        at += 1
    if not has_digit:
        return NULL
    if at[0] | 32 == c'e' or at[0] | 32 == c'd':
        return after_integer(at + 1, &exponent)
    return at


cdef inline bint ends_word(Cursor at, Cursor end) noexcept nogil:
    return at != NULL and (at == end or is_space(at[0]))


cdef bint take_row(Scan* scan, Cursor at, Cursor end, bint decimals) noexcept nogil:
    cdef int64_t count = scan.value_count
    cdef int32_t value = 0
    cdef Cursor after
    at = after_spaces(at)
    while at < end:
        after = after_integer(at, &value)
        if decimals and not ends_word(after, end):
            after = after_decimal(at, &value)
        if not ends_word(after, end):
            return False
        # A line that proves to be no row may have more numbers than were counted.
        if count < scan.room:
            scan.values[count] = value
        count += 1
        at = after_spaces(after)
    scan.value_count = count
    return True


cdef void run(Scan* scan, Cursor text, int64_t size, int marker, bint decimals) noexcept nogil:
    cdef Cursor at = text, end
    cdef int32_t line = 0
    cdef bint is_marked
    scan.value_count = scan.row_count = scan.other_count = 0
    while at < text + size:
        line += 1
        end = <Cursor>memchr(at, c'\n', text + size - at)
        if end == NULL:
            end = text + size
        at = after_spaces(at)
        if at < end:
            is_marked = at[0] | 32 == marker
            if take_row(scan, at + is_marked, end, decimals):
                if scan.starts != NULL:
                    scan.starts[scan.row_count + 1] = scan.value_count
                    scan.lines[scan.row_count] = line
                    scan.marked[scan.row_count] = is_marked
                scan.row_count += 1
            else:
                if scan.others != NULL:
                    scan.others[2 * scan.other_count] = line
                    scan.others[2 * scan.other_count + 1] = at - text
                scan.other_count += 1
        at = end + 1


def measure(bytes data not None, int marker, bint decimals):
    cdef Scan scan = Scan(0, 0, 0, 0, NULL, NULL, NULL, NULL, NULL)
    cdef Cursor text = data
    cdef int64_t size = len(data)
    with nogil:
        run(&scan, text, size, marker, decimals)
    return scan.value_count, scan.row_count, scan.other_count


def fill(bytes data not None, int marker, bint decimals, tuple counts):
    value_count, row_count, other_count = counts
    # One spare entry each, so that every array has a first address.
    cdef int32_t[::1] values = np.empty(value_count + 1, np.int32)
    cdef int64_t[::1] starts = np.zeros(row_count + 1, np.int64)
    cdef int32_t[::1] lines = np.empty(row_count + 1, np.int32)
    cdef uint8_t[::1] marked = np.empty(row_count + 1, np.uint8)
    cdef int64_t[:, ::1] others = np.empty((other_count + 1, 2), np.int64)
    cdef Scan scan = Scan(
        0, 0, 0, value_count, &values[0], &starts[0], &lines[0], &marked[0], &others[0, 0]
    )
    cdef Cursor text = data
    cdef int64_t size = len(data)
    with nogil:
        run(&scan, text, size, marker, decimals)
    return (
        values.base[:value_count],
        starts.base,
        lines.base[:row_count],
        marked.base[:row_count].view(bool),
        others.base[:other_count],
    )


cdef struct Span:
    Cursor start
    int64_t size
    uint64_t hash


cdef inline uint64_t hashed(Cursor at, int64_t size) noexcept nogil:
    cdef uint64_t hash = size, word
    while size > 0:
        word = 0
        if size >= 8:
            memcpy(&word, at, 8)
        else:
            memcpy(&word, at, size)
        hash = (hash ^ word) * 0x9E3779B97F4A7C15ULL
        hash ^= hash >> 32
        at += 8
        size -= 8
    return hash


cdef class Spans:
    """Numbers the distinct runs of bytes, in the order in which they are first met."""

    cdef vector[Span] seen
    cdef vector[int32_t] slots  # open addressing, at most half full; -1 is free

    cdef int32_t number(self, Cursor start, int64_t size) except -1 nogil:
        cdef Span span = Span(start, size, hashed(start, size))
        cdef size_t index, slot
        if 2 * self.seen.size() >= self.slots.size():
            self.slots.assign(max(2 * self.slots.size(), <size_t>64), -1)
            for index in range(self.seen.size()):
                self.slots[self.slot_of(self.seen[index])] = index
        slot = self.slot_of(span)
        if self.slots[slot] < 0:
            self.slots[slot] = self.seen.size()
            self.seen.push_back(span)
        return self.slots[slot]

    cdef size_t slot_of(self, Span span) noexcept nogil:
        cdef size_t mask = self.slots.size() - 1, slot = span.hash & mask
        cdef Span* other
        while self.slots[slot] >= 0:
            other = &self.seen[self.slots[slot]]
            if other.hash == span.hash and other.size == span.size:
                if memcmp(other.start, span.start, span.size) == 0:
                    break
            slot = (slot + 1) & mask
        return slot


cdef inline bint is_gap(unsigned char c) noexcept nogil:
    return c <= c' ' and (c == c'\n' or c == 0 or is_space(c))


def words(bytes data not None):
    cdef Cursor at = data, end = at + len(data), start
    # The pages of this array that are never written take no memory.
    cdef int32_t[::1] codes = np.empty(len(data) // 2 + 1, np.int32)
    cdef Spans spans = Spans()
    cdef int64_t count = 0
    cdef int32_t value = 0
    with nogil:
        while at < end:
            if is_gap(at[0]):
                at += 1
                continue
            start = at
            while not is_gap(at[0]):
                at += 1
            if after_integer(start, &value) != at or not 0 <= value < INT32_MAX:
                value = ~spans.number(start, at - start)
            codes[count] = value
            count += 1
    return codes.base[:count], [span.start[:span.size] for span in spans.seen]


def records(const int32_t[::1] codes, int64_t first, int64_t most):
    cdef int64_t size = codes.shape[0], count = 0
    cdef int64_t[::1] heads = np.empty(min(most, size) + 1, np.int64)
    with nogil:
        while count < most and first < size and 0 <= codes[first] < size - first:
            heads[count] = first
            first += 1 + codes[first]
            count += 1
        heads[count] = first
    return heads.base[:count + 1]


def kinds(const int32_t[::1] items, const int64_t[::1] starts):
    cdef int64_t row, size, count = starts.shape[0] - 1, found = 0
    cdef int32_t[::1] kind_of = np.empty(count + 1, np.int32)
    cdef int64_t[::1] firsts = np.empty(count + 1, np.int64)
    cdef Spans spans = Spans()
    cdef int32_t nothing = 0
    cdef const int32_t* base = &items[0] if items.shape[0] else &nothing
    with nogil:
        for row in range(count):
            size = 4 * (starts[row + 1] - starts[row])
            kind_of[row] = spans.number(<Cursor>(base + starts[row]), size)
            if kind_of[row] == found:
                firsts[found] = row
                found += 1
    return kind_of.base[:count], firsts.base[:found]
