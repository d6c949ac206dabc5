# The short clauses on two-valued variables, written out for each of their literals in turn.

cdef enum:
    LONGEST_LISTED = 32  # a longer clause is seldom read to its end
    MOST_LISTED = 100_000_000  # entries; a clause needs about the square of its length


cdef inline bint is_listed(const Flat* flat, int32_t constraint, int32_t longest) noexcept nogil:
    cdef int64_t length = flat.starts[constraint + 1] - flat.starts[constraint]
    return flat.rule_of[constraint] == CLAUSE and 1 < length <= longest


@cython.final
cdef class ListedClauses:
    cdef object arrays
    cdef uint32_t* first
    cdef uint32_t* entries
    cdef int32_t longest  # 0 if none is listed

    def __init__(self, Network network):
        system = network.system
        lengths = np.diff(system.starts)[system.rule_of == CLAUSE]
        counts = np.bincount(lengths[lengths <= LONGEST_LISTED], minlength=1)
        totals = np.cumsum(counts * np.arange(len(counts)) * np.arange(-1, len(counts) - 1))
        self.longest = np.count_nonzero(totals <= MOST_LISTED) - 1
        if totals[self.longest] == 0:
            self.longest = 0
            return
        self.arrays = (
            np.zeros(2 * system.n + 2, np.uint32),
            np.zeros(totals[self.longest] + LOOKAHEAD, np.uint32),
        )
        self.first = <uint32_t*>address(self.arrays[0])
        self.entries = <uint32_t*>address(self.arrays[1])
        with nogil:
            self.write(&network.net.flat)

    cdef void write(self, const Flat* flat) noexcept nogil:
        cdef int32_t constraint
        cdef int64_t start, end, own, other
        cdef uint32_t* entry
        cdef uint32_t* filled = self.first + 1  # a literal's start, moved on until it is the next's
        for constraint in range(flat.m):
            if is_listed(flat, constraint, self.longest):
                start, end = flat.starts[constraint], flat.starts[constraint + 1]
                for own in range(start, end):
                    filled[literal_at(flat, own) + 1] += end - start - 1
        for own in range(2 * flat.n):
            filled[own + 1] += filled[own]
        for constraint in range(flat.m):
            if is_listed(flat, constraint, self.longest):
                start, end = flat.starts[constraint], flat.starts[constraint + 1]
                for own in range(start, end):
                    entry = self.entries + filled[literal_at(flat, own)]
                    filled[literal_at(flat, own)] += end - start - 1
                    for other in range(end - start - 1):
                        entry[other] = 2 * literal_at(flat, start + other + (start + other >= own))
                    entry[end - start - 2] += 1


cdef inline uint32_t literal_at(const Flat* flat, int64_t entry) noexcept nogil:
    return 2 * flat.variables[entry] + flat.values[entry]
