"""The loop that turns lines of integers into flat arrays."""

from libc.stdint cimport INT32_MAX, INT32_MIN, int32_t, int64_t, uint8_t
from libc.string cimport memchr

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
