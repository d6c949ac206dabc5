"""Quick looks at the graph that joins each constraint to its variables."""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.pair cimport pair
from libcpp.queue cimport queue
from libcpp.vector cimport vector

import numpy as np

cdef enum:
    REGIONS = 128
    MOST_EDGES = 1 << 22  # regions that have not met by then lie in a mesh, not an expander


cdef int contraction_degeneracy(vector[uint8_t] joined, int count) noexcept nogil:
    """The largest least degree met while the node of least degree is merged into a neighbour."""
    cdef int degree[REGIONS]
    cdef int one, other, third, best = 0, left = count
    for one in range(count):
        joined[one * REGIONS + one] = 0
        degree[one] = 0
        for other in range(count):
            degree[one] += joined[one * REGIONS + other]
    while left > best + 1:
        one, other = 0, -1
        for third in range(count):
            if degree[third] < degree[one]:
                one = third
        best = max(best, degree[one])
        for third in range(count):
            if joined[one * REGIONS + third] and (other < 0 or degree[third] < degree[other]):
                other = third
        for third in range(count):
            if joined[one * REGIONS + third]:
                joined[third * REGIONS + one] = 0
                degree[third] -= 1
                if third != other and not joined[other * REGIONS + third]:
                    joined[other * REGIONS + third] = joined[third * REGIONS + other] = 1
                    degree[other] += 1
                    degree[third] += 1
        degree[one] = REGIONS
        left -= 1
    return best


def is_wider(
    const int64_t[::1] starts,
    const int32_t[::1] variables,
    const int64_t[::1] occurrence_starts,
    const int32_t[::1] occurrences,
    const uint8_t[::1] is_fixed,
    int width,
    const int32_t[::1] stop,
):
    cdef int64_t n = is_fixed.shape[0], scanned = 0, next_look = 8192
    cdef int64_t node, other, entry, last
    cdef uint8_t[::1] region = np.zeros(n + starts.shape[0], np.uint8)  # from 1
    cdef vector[uint8_t] joined = vector[uint8_t](REGIONS * REGIONS)
    # Each region's nodes to grow from, with the next edge of each. Regions take turns to claim
    # one node, so that the first seeds do not take everything.
    cdef vector[queue[pair[int64_t, int64_t]]] frontiers
    cdef int one, growing = 1, seeds = min(n, <int64_t>REGIONS)
    cdef bint is_found = False, has_claimed
    with nogil:
        for one in range(seeds):
            node = one * n // seeds
            if not is_fixed[node]:
                frontiers.resize(frontiers.size() + 1)
                frontiers.back().push(pair[int64_t, int64_t](node, occurrence_starts[node]))
                region[node] = frontiers.size()
        while growing and not is_found:
            growing = 0
            for one in range(<int>frontiers.size()):
                has_claimed = False
                while not has_claimed and not frontiers[one].empty():
                    node, entry = frontiers[one].front().first, frontiers[one].front().second
                    last = occurrence_starts[node + 1] if node < n else starts[node - n + 1]
                    if entry == last:
                        frontiers[one].pop()
                        continue
                    frontiers[one].front().second = entry + 1
                    scanned += 1
                    other = n + occurrences[entry] if node < n else variables[entry]
                    if region[other]:
                        joined[one * REGIONS + region[other] - 1] = 1
                        joined[(region[other] - 1) * REGIONS + one] = 1
                    elif node < n or not is_fixed[other]:
                        region[other] = one + 1
                        entry = starts[other - n] if node < n else occurrence_starts[other]
                        frontiers[one].push(pair[int64_t, int64_t](other, entry))
                        has_claimed = True
                growing += has_claimed
            if scanned >= next_look or not growing:
                is_found = stop[0] or contraction_degeneracy(joined, frontiers.size()) > width
                next_look = scanned + min(scanned, 1 << 20)
                growing = growing if scanned < MOST_EDGES else 0
    return is_found


def ball(
    const int64_t[::1] starts,
    const int32_t[::1] variables,
    const int64_t[::1] occurrence_starts,
    const int32_t[::1] occurrences,
    int32_t centre,
    int64_t entries,
):
    inside = np.zeros(starts.shape[0] - 1, np.uint8)
    cdef uint8_t[::1] is_inside = inside
    cdef uint8_t[::1] is_seen = np.zeros(occurrence_starts.shape[0], np.uint8)
    cdef vector[int32_t] reached = [centre]
    cdef int64_t index, entry, row, head = 0
    with nogil:
        while head < <int64_t>reached.size():
            centre = reached[head]
            for index in range(occurrence_starts[centre], occurrence_starts[centre + 1]):
                row = occurrences[index]
                if is_inside[row] or starts[row + 1] - starts[row] > entries:
                    continue
                is_inside[row] = 1
                entries -= starts[row + 1] - starts[row]
                for entry in range(starts[row], starts[row + 1]):
                    if not is_seen[variables[entry]]:
                        is_seen[variables[entry]] = 1
                        reached.push_back(variables[entry])
            head += 1
    return np.flatnonzero(inside)


def swept_places(
    const int64_t[::1] starts,
    const int32_t[::1] variables,
    const int64_t[::1] occurrence_starts,
    const int32_t[::1] occurrences,
):
    cdef int64_t n = occurrence_starts.shape[0] - 1, index, entry, head, last, first = 0
    places = np.empty(n)
    cdef double[::1] place = places
    cdef vector[uint8_t] passes = vector[uint8_t](n + starts.shape[0])  # of variables, then rows
    cdef vector[int32_t] reached
    cdef int32_t seed, start, variable, row
    cdef uint8_t walk
    with nogil:
        for seed in range(n):
            if passes[seed]:
                continue
            start = seed
            for walk in range(1, 4):
                reached.assign(1, start)
                passes[start], head = walk, 0
                while head < <int64_t>reached.size():
                    variable = reached[head]
                    place[variable] = first + head
                    head += 1
                    last = occurrence_starts[variable + 1]
                    for index in range(occurrence_starts[variable], last):
                        row = occurrences[index]
                        if passes[n + row] == walk:
                            continue
                        passes[n + row] = walk
                        for entry in range(starts[row], starts[row + 1]):
                            if passes[variables[entry]] != walk:
                                passes[variables[entry]] = walk
                                reached.push_back(variables[entry])
                start = reached.back()
            first += reached.size()
    return places
