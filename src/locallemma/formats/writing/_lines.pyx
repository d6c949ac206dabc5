"""Joins ready-made words into lines."""

from libc.stdint cimport int64_t, uint8_t, uint16_t
from libc.string cimport memcpy

import numpy as np

ctypedef fused value_t:
    uint8_t
    uint16_t

cdef enum:
    PADDING = 16  # a copy of this fixed length is one instruction, and most words fit it


def lines(
    const value_t[:, ::1] rows, const int64_t[::1] first_words, bytes words,
    const int64_t[::1] starts, bytes ending, int64_t longest
):
    padded = words + bytes(PADDING)
    text = np.empty(rows.shape[0] * (longest + len(ending) + 1) + PADDING, np.uint8)
    cdef uint8_t[::1] room = text
    cdef const char* source = padded
    cdef const char* end = ending
    cdef uint8_t* out = &room[0]
    cdef uint8_t* line
    cdef int64_t row, column, word, size, end_size = len(ending)
    with nogil:
        for row in range(rows.shape[0]):
            line = out
            for column in range(rows.shape[1]):
                word = first_words[column] + rows[row, column]
                size = starts[word + 1] - starts[word]
                if size <= PADDING:
                    memcpy(out, source + starts[word], PADDING)
                else:
                    memcpy(out, source + starts[word], size)
                out += size
            if out != line and not end_size:
                out -= 1
            memcpy(out, end, end_size)
            out[end_size] = b"\n"
            out += end_size + 1
    return text[:out - &room[0]].data
