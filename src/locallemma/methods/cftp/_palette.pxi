# Sets of up to 64 equally likely values, as one word a sample. `palette.h` has the update.


@cython.final
cdef class PaletteSets(Sets):
    cdef Palette palette
    cdef vector[uint64_t] allowed
    cdef vector[int32_t] partners
    cdef double sweep_work
    cdef int target

    def __init__(self, Network network, int target):
        Sets.__init__(self, network)
        cdef const Flat* flat = &self.net.flat
        cdef int64_t at, start, length
        cdef int64_t degree = np.diff(network.system.occurrences[0]).max(initial=0)
        cdef Incidence incidence
        self.target, self.unit, self.block = target, BYTE_LANES, BYTE_LANES
        for domain in network.system.domains:
            self.allowed.push_back(sum([1 << value for value, part in enumerate(domain) if part]))
        self.partners.assign(flat.starts[flat.m], -1)
        self.sweep_work = 60.0 * flat.n
        for at in range(flat.starts[flat.m]):
            incidence = self.net.incidences[at]
            start = flat.starts[incidence.constraint]
            length = flat.starts[incidence.constraint + 1] - start
            if length == 2 and flat.rule_of[incidence.constraint] == NOT_ALL_EQUAL:
                self.partners[at] = flat.variables[start + 1 - incidence.position]
                self.sweep_work += 8
            else:
                self.sweep_work += 15 + 3 * min(length, 64)
        self.palette.sets = self.room_for(BYTE_LANES * (flat.n + degree))
        self.palette.threats = self.palette.sets + <int64_t>BYTE_LANES * flat.n
        self.palette.allowed, self.palette.partners = self.allowed.data(), self.partners.data()

    cdef inline uint64_t* sets_of(self, int64_t variable) noexcept nogil:
        return self.palette.sets + BYTE_LANES * variable

    cdef int fill(self, uint64_t seed, const int64_t* samples, int64_t count) except -1 nogil:
        cdef int32_t lane, variable
        self.taken = min(count, <int64_t>BYTE_LANES)
        for lane in range(BYTE_LANES):
            self.palette.lane_keys.set(lane, key_of(seed, SAMPLE_COINS, samples[lane % self.taken]))
        for variable in range(self.net.flat.n):
            for lane in range(BYTE_LANES):
                self.sets_of(variable)[lane] = self.allowed[self.net.flat.domain_of[variable]]

    cdef int update(self) except -1 nogil:
        # Not counted as it goes, since the steps that a vector takes depend on its width.
        self.stretch.work += self.sweep_work
        update_palette(self.target, self.net[0], self.palette, self.stretch)

    cdef void take_census(self) noexcept nogil:
        cdef int32_t lane, variable
        cdef uint64_t spare
        self.open_variables = self.spare_values = 0
        memset(self.is_open, 0, BYTE_LANES)
        for variable in range(self.net.flat.n):
            for lane in range(self.taken):
                spare = self.sets_of(variable)[lane] & (self.sets_of(variable)[lane] - 1)
                if spare:
                    self.is_open[lane] = True
                    self.open_variables += 1
                    self.spare_values += count_ones(spare)

    cdef void write(self, void** rows) noexcept nogil:
        cdef int32_t lane, variable
        for variable in range(self.net.flat.n):
            for lane in range(self.taken):
                if rows[lane]:
                    (<uint8_t*>rows[lane])[variable] = lowest_one(self.sets_of(variable)[lane])

    cdef bint has(self, int32_t variable, int32_t value) noexcept:
        return self.sets_of(variable)[0] >> value & 1

    cdef void pin(self, int32_t variable, int32_t value) noexcept:
        self.sets_of(variable)[0] = <uint64_t>1 << value
