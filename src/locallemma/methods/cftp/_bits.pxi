# Sets of two-valued variables, as two bits a sample. `bits.h` has the update.
#
# A sample's lane in its word is its number modulo 64, since a block of 64 shares words of coins.

cdef enum:
    TILE = 256  # variables written out at a time, so that their words stay in the cache


@cython.final
cdef class BitSets(Sets):
    cdef Bits bits
    cdef Odds odds
    cdef DiagramRulings rulings
    cdef ListedClauses clauses
    cdef int32_t[MOST_LANES] lane_of
    cdef int target

    def __init__(self, Network network, int target):
        Sets.__init__(self, network)
        self.target, self.rulings = target, DiagramRulings(network)
        self.clauses = ListedClauses(network)
        self.odds = Odds(network, self.clauses.longest)
        self.bits.first_listed, self.bits.listed = self.clauses.first, self.clauses.entries
        self.bits.longest_listed = self.clauses.longest
        self.lane_work = self.odds.lane_work
        self.unit, self.block = BYTE_LANES if self.lane_work else 64, MOST_LANES
        self.bits.sites, self.bits.steps = self.odds.sites.data(), self.odds.steps.data()
        self.bits.first_side, self.bits.sides = self.odds.first_side.data(), self.odds.sides.data()
        self.bits.rows, self.bits.rulings = self.odds.rows.data(), self.rulings.rulings
        self.bits.first_node = 2 * (self.net.flat.n + self.odds.made_up)
        self.bits.nodes = self.rulings.most_nodes

    cdef int fill(self, uint64_t seed, const int64_t* samples, int64_t count) except -1 nogil:
        cdef Bits* bits = &self.bits
        cdef int32_t word = -1, lane, value
        cdef int64_t variable, sample
        for lane in range(MOST_WORDS):
            bits.active[lane] = 0
        self.taken = 0
        while self.taken < count:
            sample = samples[self.taken]
            if word < 0 or sample // 64 != samples[self.taken - 1] // 64:
                if word + 1 == 2 << self.target:
                    break
                word += 1
                bits.block_keys.set(word, key_of(seed, BLOCK_COINS, sample // 64))
            self.lane_of[self.taken] = lane = 64 * word + sample % 64
            bits.active[word] |= <uint64_t>1 << (sample % 64)
            bits.lane_keys.set(lane, key_of(seed, SAMPLE_COINS, sample))
            self.taken += 1
        bits.words = 2 if word < 2 else 2 << self.target
        bits.may = self.room_for((bits.first_node + 2 * bits.nodes) * bits.words)
        memset(bits.may, 255, <int64_t>16 * self.net.flat.n * bits.words)
        for variable in range(self.net.flat.n):
            for value in range(2):
                if bits.sites[variable].removed >> value & 1:
                    memset(self.words_of(variable, value), 0, 8 * bits.words)

    cdef inline uint64_t* words_of(self, int64_t variable, int32_t value) noexcept nogil:
        return self.bits.may + (2 * variable + value) * self.bits.words

    cdef int update(self) except -1 nogil:
        update_bits(self.target, self.net[0], self.bits, self.stretch)

    cdef void take_census(self) noexcept nogil:
        cdef uint64_t[MOST_WORDS] ever
        cdef uint64_t both
        cdef int64_t variable, total = 0
        cdef int32_t word, at
        memset(ever, 0, sizeof(ever))
        for variable in range(self.net.flat.n):
            for word in range(self.bits.words):
                both = self.words_of(variable, 0)[word] & self.words_of(variable, 1)[word]
                both &= self.bits.active[word]
                if both:
                    ever[word] |= both
                    total += count_ones(both)
        self.open_variables = self.spare_values = total
        for at in range(self.taken):
            self.is_open[at] = ever[self.lane_of[at] // 64] >> (self.lane_of[at] % 64) & 1

    cdef void write(self, void** rows) noexcept nogil:
        cdef uint8_t[TILE] eight  # for each variable of the tile, the values of eight lanes
        cdef int64_t start = 0, size, at, stride = 16 * self.bits.words
        cdef int32_t sample, byte, shift
        cdef const uint8_t* ones
        cdef uint8_t* row
        while start < self.net.flat.n:
            size, byte = min(<int64_t>TILE, self.net.flat.n - start), -1
            ones = <uint8_t*>self.words_of(start, 1)
            for sample in range(self.taken):
                if not rows[sample]:
                    continue
                if byte != self.lane_of[sample] // 8:
                    byte = self.lane_of[sample] // 8
                    for at in range(size):
                        eight[at] = ones[at * stride + byte]
                row, shift = <uint8_t*>rows[sample] + start, self.lane_of[sample] % 8
                for at in range(size):
                    row[at] = eight[at] & <uint8_t>(1 << shift) != 0
            start += TILE

    cdef bint has(self, int32_t variable, int32_t value) noexcept:
        return self.words_of(variable, value)[0] >> self.lane_of[0] & 1

    cdef void pin(self, int32_t variable, int32_t value) noexcept:
        self.words_of(variable, 1 - value)[0] &= ~(<uint64_t>1 << self.lane_of[0])
