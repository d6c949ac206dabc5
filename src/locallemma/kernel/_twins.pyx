"""Finds the twins of each constraint: neighbours that share two or more variables with it.

Sums kept variable by variable understate what pinning a constraint does to a twin, so the counter
looks at twins one by one.
"""

from locallemma.kernel._state cimport prefetch
from locallemma.kernel._view cimport Flat, View, address, is_raised
from locallemma.model._packed cimport CLAUSE

# A constraint past one of these limits is crowded, and gets no lower bound from a leaf.
cdef int64_t MOST_NEIGHBOURS = 20_000, MOST_TWINS = 1_000
cdef int64_t MOST_NEIGHBOURS_IN_ALL = 2_000_000_000, MOST_TWINS_IN_ALL = 1 << 26
# A twin also shares a second variable, so a hub's long list need not be read.
cdef int64_t HUB_DEGREE = 200


cdef class Twins:
    def __init__(self, View view, stop):
        cdef const Flat* flat = &view.flat
        cdef const int32_t* flag = <int32_t*>address(stop)
        cdef vector[uint8_t] meetings = vector[uint8_t](flat.m, 0)
        cdef vector[int32_t] met = vector[int32_t](MOST_NEIGHBOURS + 1, 0)
        cdef int64_t at, first, work = 0
        cdef int32_t index, hub, other, count
        with nogil:
            self.is_crowded.assign(flat.m, True)
            self.starts.assign(flat.m + 1, 0)
            for index in range(flat.m):
                first = self.starts[index + 1] = self.items.size()
                if work > MOST_NEIGHBOURS_IN_ALL or first > MOST_TWINS_IN_ALL or is_raised(flag):
                    continue
                count = list_neighbours(flat, index, met.data(), &hub)
                work += count
                for at in range(count):
                    other = met[at]
                    if meetings[other] == 2:
                        continue
                    meetings[other] += 1
                    if hub >= 0 and is_on(flat, hub, other):
                        meetings[other] = 2
                    if meetings[other] == 2 and not is_harmless(flat, index, other):
                        self.items.push_back(other)
                for at in range(count):
                    meetings[met[at]] = 0
                if count < 0 or <int64_t>self.items.size() - first > MOST_TWINS:
                    self.items.resize(first)
                else:
                    self.is_crowded[index] = False
                self.starts[index + 1] = self.items.size()


cdef int32_t list_neighbours(
    const Flat* flat, int32_t index, int32_t* met, int32_t* hub
) noexcept nogil:
    """List a neighbour once for each variable that it shares, `hub` aside. -1 if too many."""
    cdef int64_t entry, at, degree, total = 0, busiest = HUB_DEGREE
    cdef int32_t variable, count = 0
    for entry in range(flat.starts[min(index + 3, flat.m)], flat.starts[min(index + 4, flat.m)]):
        prefetch(flat.owner_starts + flat.variables[entry])
    for entry in range(flat.starts[index + 1], flat.starts[min(index + 2, flat.m)]):
        prefetch(flat.owners + flat.owner_starts[flat.variables[entry]])
        prefetch(flat.owners + flat.owner_starts[flat.variables[entry] + 1] - 1)
    hub[0] = -1
    for entry in range(flat.starts[index], flat.starts[index + 1]):
        variable = flat.variables[entry]
        degree = flat.owner_starts[variable + 1] - flat.owner_starts[variable] - 1
        total += degree
        if degree > busiest:
            hub[0], busiest = variable, degree
    if 2 * busiest < total:
        hub[0] = -1
    if total - (busiest if hub[0] >= 0 else 0) > MOST_NEIGHBOURS:
        return -1
    for entry in range(flat.starts[index], flat.starts[index + 1]):
        variable = flat.variables[entry]
        if variable != hub[0]:
            for at in range(flat.owner_starts[variable], flat.owner_starts[variable + 1]):
                met[count] = flat.owners[at]
                count += flat.owners[at] != index
    return count


cdef inline bint is_on(const Flat* flat, int32_t variable, int32_t index) noexcept nogil:
    cdef int64_t entry
    for entry in range(flat.starts[index], flat.starts[index + 1]):
        if flat.variables[entry] == variable:
            return True
    return False


cdef bint is_harmless(const Flat* flat, int32_t one, int32_t other) noexcept nogil:
    """Whether the sums already cover this pair of clauses.

    They do if the two conflict. With two shared literals of chance v and w they charge
    1/v + 1/w for a true 1/(v w), which is enough where v + w >= 1.
    """
    cdef int64_t here = flat.starts[one], there = flat.starts[other]
    cdef int32_t shared = 0, variable
    cdef double total = 0
    if flat.rule_of[one] != CLAUSE or flat.rule_of[other] != CLAUSE:
        return False
    while here < flat.starts[one + 1] and there < flat.starts[other + 1]:
        variable = flat.variables[here]
        if variable == flat.variables[there]:
            if flat.values[here] != flat.values[there]:
                return True
            shared += 1
            total += flat.weight[flat.domains[flat.domain_of[variable]].row + flat.values[here]]
        here += variable <= flat.variables[there]
        there += variable >= flat.variables[there]
    return shared == 2 and total >= 1 and is_sorted(flat, one) and is_sorted(flat, other)


cdef bint is_sorted(const Flat* flat, int32_t index) noexcept nogil:
    cdef int64_t entry
    for entry in range(flat.starts[index] + 1, flat.starts[index + 1]):
        if flat.variables[entry - 1] > flat.variables[entry]:
            return False
    return True
