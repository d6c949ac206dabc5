"""Loops over the scopes of constraints."""

from libc.stdint cimport int32_t, int64_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

import numpy as np


def merge_repeats(int32_t[::1] lengths, int32_t[::1] variables, int32_t[::1] values):
    cdef vector[int64_t] row
    cdef int64_t index, entry, first, source = 0, rows = 0, entries = 0
    cdef bint is_tautology
    with nogil:
        for index in range(lengths.shape[0]):
            row.clear()
            for entry in range(source, source + lengths[index]):
                row.push_back((<int64_t>variables[entry] << 32) | values[entry])
            source += lengths[index]
            sort(row.begin(), row.end())
            first = entries
            is_tautology = False
            for entry in range(<int64_t>row.size()):
                if entry and row[entry] >> 32 == row[entry - 1] >> 32:
                    is_tautology |= row[entry] != row[entry - 1]
                    continue
                variables[entries] = row[entry] >> 32
                values[entries] = <int32_t>row[entry]
                entries += 1
            if is_tautology:
                entries = first
            else:
                lengths[rows] = entries - first
                rows += 1
    return rows, entries


def occurrences(const int64_t[::1] starts, const int32_t[::1] variables, int64_t n):
    firsts = np.zeros(n + 2, np.int64)
    owners = np.empty(variables.shape[0], np.int32)
    cdef int64_t[::1] first = firsts
    cdef int32_t[::1] owner = owners
    cdef int64_t row, entry
    with nogil:
        for entry in range(variables.shape[0]):
            first[variables[entry] + 2] += 1
        for entry in range(2, n + 2):
            first[entry] += first[entry - 1]
        for row in range(starts.shape[0] - 1):
            for entry in range(starts[row], starts[row + 1]):
                owner[first[variables[entry] + 1]] = row
                first[variables[entry] + 1] += 1
    return firsts[:n + 1], owners


cdef inline int32_t root_of(int32_t* parent, int32_t node) noexcept nogil:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


def least_connected(const int64_t[::1] starts, const int32_t[::1] variables, int64_t n):
    parents = np.arange(n, dtype=np.int32)
    cdef int32_t[::1] parent = parents
    cdef int64_t row, entry
    cdef int32_t one, other
    with nogil:
        for row in range(starts.shape[0] - 1):
            for entry in range(starts[row] + 1, starts[row + 1]):
                one = root_of(&parent[0], variables[entry - 1])
                other = root_of(&parent[0], variables[entry])
                parent[max(one, other)] = min(one, other)
        for entry in range(n):
            parent[entry] = parent[parent[entry]]
    return parents
