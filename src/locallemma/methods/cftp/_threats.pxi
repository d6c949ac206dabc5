# What the hard constraints may do to the values of the one variable that is being redrawn.

cdef struct Threat:
    int32_t objector  # a constraint that may rule the value out
    int32_t earlier  # the value's threat before this one, or -1

cdef struct Standing:
    uint64_t turn  # the rest is stale unless this is the present turn
    int32_t latest  # threat, or -1
    bint is_gone  # surely ruled out, or taken


@cython.final
cdef class Threats:
    cdef vector[Standing] standings
    cdef vector[Threat] threats
    cdef vector[int32_t] reach  # for each objector, how many more values it can rule out
    cdef uint64_t turn
    cdef const double* weights
    cdef int32_t left  # values that are not gone
    cdef int32_t surplus  # values taken, less the most of them that can be ruled out together

    def __init__(self, int32_t most_values):
        self.standings.resize(most_values)

    cdef inline void clear(self, const double* weights, int32_t values) noexcept nogil:
        self.turn += 1
        self.threats.clear()
        self.reach.clear()
        self.weights, self.left, self.surplus = weights, values, 0

    cdef inline Standing* standing(self, int32_t value) noexcept nogil:
        cdef Standing* standing = &self.standings[value]
        if standing.turn != self.turn:
            standing[0] = Standing(self.turn, -1, self.weights[value] == 0)
        return standing

    cdef inline void remove(self, int32_t value) noexcept nogil:
        cdef Standing* standing = self.standing(value)
        self.left -= not standing.is_gone
        standing.is_gone = True

    cdef inline int32_t add_objector(self, int32_t most) except -1 nogil:
        """Number a constraint that rules out no more than `most` values at once."""
        self.reach.push_back(most)
        return self.reach.size() - 1

    cdef inline int threaten(self, int32_t objector, int32_t value) except -1 nogil:
        cdef Standing* standing = self.standing(value)
        self.threats.push_back(Threat(objector, standing.latest))
        standing.latest = self.threats.size() - 1

    cdef inline bint take(self, int32_t value) noexcept nogil:
        """Take a value that is not gone. True if one of those taken so far is surely free."""
        cdef int32_t at = self.standing(value).latest
        cdef bint is_safe = at < 0
        self.remove(value)
        self.surplus += 1
        while at >= 0:
            if self.reach[self.threats[at].objector] > 0:
                self.reach[self.threats[at].objector] -= 1
                self.surplus -= 1
            at = self.threats[at].earlier
        return is_safe or self.surplus > 0
