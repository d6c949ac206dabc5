# Sets of any size as lists, one sample at a time, for every kind of constraint and any weights.

cdef enum Order:
    PROPOSALS  # values are proposed by weight, with replacement, until one is surely free
    RACE  # every value gets an exponential time, over its field
    LOG_RACE  # the same in logarithms, where a field could underflow

cdef enum:
    #: Proposals are used if no value is this many times less likely than an even share.
    UNEVENNESS = 16
    CAN_VIOLATE = 1
    CAN_HOLD = 2
    REACHED = 4

# A not-all-equal on open variables. With many colours it threatens many values and few are ever
# taken, so it is asked about each as that comes up.
cdef struct Tie:
    const int32_t* scope
    int32_t length, own, objector

cdef struct Bound:
    double low, high


@cython.final
cdef class ListSets(Sets):
    cdef Threats threats
    cdef DiagramRulings rulings
    cdef Key key
    cdef vector[int64_t] starts  # of each variable, in `members` and `is_member`
    cdef vector[uint16_t] members
    cdef vector[uint8_t] is_member, orders
    cdef vector[int32_t] counts, live_values  # for each variable, and for each domain
    # Room for one update.
    cdef vector[Tie] ties
    cdef vector[Bound] fields, entries
    cdef vector[pair[double, int32_t]] heap
    cdef vector[double] times
    cdef vector[uint8_t] marks, fates  # for each node, zero between uses; and for each value
    cdef vector[int32_t] nodes, cuts
    cdef vector[int64_t] offsets

    def __init__(self, Network network):
        Sets.__init__(self, network)
        system = network.system
        self.unit = self.block = 1
        self.threats, self.rulings = Threats(self.net.most_values), DiagramRulings(network)
        self.starts.push_back(0)
        cdef int32_t variable
        for variable in range(self.net.flat.n):
            self.starts.push_back(self.starts.back() + size_of(self.net, variable))
        self.members.resize(self.starts.back())
        self.is_member.resize(self.starts.back())
        self.counts.resize(self.net.flat.n)
        self.fields.resize(self.net.most_values)
        self.entries.resize(self.net.most_values)
        self.times.resize(self.net.most_values)
        self.fates.resize(self.net.most_values)
        self.marks.resize(self.rulings.most_nodes)
        self.live_values = [np.count_nonzero(row) for row in system.distributions]
        self.choose_orders(
            [row[row > 0].min() for row in system.distributions],
            [
                np.log(rule.scaled[rule.scaled > 0].min(initial=1)) if self.net.tables[index] else 0
                for index, rule in enumerate(system.rules)
            ],
        )

    cdef void choose_orders(self, vector[double] least_weights, vector[double] least_logs) except *:
        cdef const Flat* flat = &self.net.flat
        cdef int32_t variable, domain, rule
        cdef int64_t at
        cdef double depth
        cdef bint races
        for variable in range(flat.n):
            domain = flat.domain_of[variable]
            races = least_weights[domain] * self.live_values[domain] * UNEVENNESS < 1
            depth = log(least_weights[domain])
            for at in range(flat.owner_starts[variable], flat.owner_starts[variable + 1]):
                rule = flat.rule_of[self.net.incidences[at].constraint]
                if rule >= 0 and self.net.tables[rule]:
                    races, depth = True, depth + least_logs[rule]
            self.orders.push_back(LOG_RACE if depth < -SAFE_LOG else RACE if races else PROPOSALS)

    cdef inline uint16_t* members_of(self, int32_t variable) noexcept nogil:
        return self.members.data() + self.starts[variable]

    cdef inline bint holds(self, int32_t variable, int32_t value) noexcept nogil:
        cdef int64_t at = self.starts[variable] + value
        return at < self.starts[variable + 1] and self.is_member[at]

    cdef inline void empty(self, int32_t variable) noexcept nogil:
        cdef int32_t at
        for at in range(self.counts[variable]):
            self.is_member[self.starts[variable] + self.members_of(variable)[at]] = False
        self.counts[variable] = 0

    cdef inline void add(self, int32_t variable, int32_t value) noexcept nogil:
        self.members_of(variable)[self.counts[variable]] = value
        self.is_member[self.starts[variable] + value] = True
        self.counts[variable] += 1

    cdef int fill(self, uint64_t seed, const int64_t* samples, int64_t count) except -1 nogil:
        cdef int32_t variable, value
        self.taken, self.key = 1, key_of(seed, SAMPLE_COINS, samples[0])
        for variable in range(self.net.flat.n):
            self.empty(variable)
            for value in range(size_of(self.net, variable)):
                if weights_of(self.net, variable)[value]:
                    self.add(variable, value)

    cdef int update(self) except -1 nogil:
        cdef int32_t variable
        cdef uint64_t step
        for variable in range(self.stretch.first, self.stretch.end):
            if not self.stretch.goes_on():
                break
            step = <uint64_t>self.stretch.sweep * self.net.flat.n + variable
            self.read_rules(variable)
            self.empty(variable)
            if self.orders[variable] == PROPOSALS:
                self.propose(variable, step)
            else:
                self.race(variable, step)
            if self.counts[variable] == 0:
                self.stretch.has_emptied = True
                break

    cdef int read_rules(self, int32_t variable) except -1 nogil:
        cdef const Flat* flat = &self.net.flat
        cdef const double* weights = weights_of(self.net, variable)
        cdef int32_t size = size_of(self.net, variable), value, rule, length, constraint, own
        cdef int64_t at, start
        cdef const int32_t* scope
        cdef bint in_logs = self.orders[variable] == LOG_RACE
        self.threats.clear(weights, self.live_values[flat.domain_of[variable]])
        self.ties.clear()
        if self.orders[variable] != PROPOSALS:
            for value in range(size):
                self.fields[value].low = log(weights[value]) if in_logs else weights[value]
                self.fields[value].high = self.fields[value].low
        for at in range(flat.owner_starts[variable], flat.owner_starts[variable + 1]):
            constraint, own = self.net.incidences[at].constraint, self.net.incidences[at].position
            start, rule = flat.starts[constraint], flat.rule_of[constraint]
            scope, length = flat.variables + start, flat.starts[constraint + 1] - start
            self.stretch.work += 15
            if rule == CLAUSE:
                self.forbid(scope, length, own, flat.values + start)
            elif rule == NOT_ALL_EQUAL:
                self.forbid_equal(scope, length, own, size)
            elif self.net.tables[rule]:
                self.read_factor(scope, length, own, self.net.tables[rule], in_logs)
            else:
                self.follow_diagram(scope, length, own, rule)

    cdef inline int forbid(
        self, const int32_t* scope, int32_t length, int32_t own, const int32_t* values
    ) except -1 nogil:
        cdef bint is_sure = True
        cdef int32_t position
        for position in range(length):
            if position != own:
                self.stretch.work += 3
                if not self.holds(scope[position], values[position]):
                    return 0
                is_sure &= self.counts[scope[position]] == 1
        if is_sure:
            self.threats.remove(values[own])
            return 0
        return self.threats.threaten(self.threats.add_objector(1), values[own])

    cdef inline int forbid_equal(
        self, const int32_t* scope, int32_t length, int32_t own, int32_t size
    ) except -1 nogil:
        cdef int32_t value = -1, position
        cdef bint is_sure = True
        for position in range(length):
            if position == own:
                continue
            self.stretch.work += 3
            if self.counts[scope[position]] > 1:
                is_sure = False
            elif value < 0:
                value = self.members_of(scope[position])[0]
            elif value != self.members_of(scope[position])[0]:
                return 0
        if not is_sure:
            self.ties.push_back(Tie(scope, length, own, self.threats.add_objector(1)))
        elif length == 1:
            for value in range(size):
                self.threats.remove(value)
        elif value < size:
            self.threats.remove(value)

    cdef inline bint take(self, int32_t value) except -1 nogil:
        cdef Tie tie
        cdef int32_t position
        for tie in self.ties:
            self.stretch.work += 6
            for position in range(tie.length):
                if position != tie.own and not self.holds(tie.scope[position], value):
                    break
            else:
                self.threats.threaten(tie.objector, value)
        return self.threats.take(value)

    cdef int follow_diagram(
        self, const int32_t* scope, int32_t length, int32_t own, int32_t rule
    ) except -1 nogil:
        cdef Shape shape = self.net.flat.shapes[rule]
        cdef const Ruling* ruling = &self.rulings.by_layer[self.rulings.first[rule] + own]
        cdef const Layer* layer
        cdef const uint16_t* members
        cdef uint8_t* marks = self.marks.data()
        cdef int32_t position, at, index, node, count, value, edge, size = shape.layers[own].size
        # The nodes that the sets reach are `nodes[cuts[i]:cuts[i + 1]]` in layer `i`.
        self.nodes.assign(1, 0)
        self.cuts.assign(1, 0)
        for position in range(length):
            self.cuts.push_back(self.nodes.size())
            layer, members = shape.layers + position, self.members_of(scope[position])
            count = size if position == own else self.counts[scope[position]]
            self.stretch.work += 10 + 4.0 * count * (self.cuts[position + 1] - self.cuts[position])
            for at in range(self.cuts[position], self.cuts[position + 1]):
                for index in range(count):
                    value = index if position == own else members[index]
                    node = follow(layer, self.nodes[at], value)
                    if not marks[node]:
                        marks[node] = REACHED
                        self.nodes.push_back(node)
        marks[shape.nodes], marks[shape.nodes + 1] = CAN_VIOLATE, CAN_HOLD
        for position in range(length - 1, own, -1):
            layer, members = shape.layers + position, self.members_of(scope[position])
            for at in range(self.cuts[position], self.cuts[position + 1]):
                node = self.nodes[at]
                for index in range(self.counts[scope[position]]):
                    marks[node] |= marks[follow(layer, node, members[index])]
        layer = shape.layers + own
        memset(self.fates.data(), 0, size)
        for at in range(self.cuts[own], self.cuts[own + 1]):
            edge = (self.nodes[at] - layer.first_node) * size
            for value in range(size):
                self.fates[value] |= marks[layer.edges[edge + value]] & (
                    CAN_HOLD | CAN_VIOLATE if ruling.exposed[edge + value] else CAN_HOLD
                )
        for node in self.nodes:
            marks[node] = 0
        marks[shape.nodes] = marks[shape.nodes + 1] = 0
        return self.note_fates(size, ruling.most)

    cdef inline int note_fates(self, int32_t size, int32_t most) except -1 nogil:
        cdef int32_t value, objector = self.threats.add_objector(most)
        for value in range(size):
            if not self.fates[value] & CAN_HOLD:
                self.threats.remove(value)
            elif self.fates[value] & CAN_VIOLATE:
                self.threats.threaten(objector, value)

    cdef int read_factor(
        self, const int32_t* scope, int32_t length, int32_t own, const double* table, bint in_logs
    ) except -1 nogil:
        """Zeros are threats, and the other entries bound the fields.

        Each row is divided by its largest entry, which leaves the race as it is. For two values
        that bounds the odds exactly.
        """
        cdef int32_t size = size_of(self.net, scope[own]), position, index, value, zeros, most = 0
        cdef int64_t stride = 1, own_stride = 0, at, count, offset
        cdef double largest, entry
        cdef const uint16_t* members
        cdef Bound* entries = self.entries.data()
        self.offsets.assign(1, 0)
        for position in range(length - 1, -1, -1):
            if position == own:
                own_stride = stride
            else:
                members, count = self.members_of(scope[position]), self.offsets.size()
                for at in range(count):
                    for index in range(1, self.counts[scope[position]]):
                        self.offsets.push_back(self.offsets[at] + stride * members[index])
                    self.offsets[at] += stride * members[0]
            stride *= size_of(self.net, scope[position])
        self.stretch.work += 10 + 3.0 * size * (1 + self.offsets.size())
        for value in range(size):
            entries[value], self.fates[value] = Bound(1, 0), 0
        for offset in self.offsets:
            largest = zeros = 0
            for value in range(size):
                largest = max(largest, table[offset + value * own_stride])
            for value in range(size if largest else 0):
                entry = table[offset + value * own_stride] / largest
                if entry:
                    self.fates[value] |= CAN_HOLD
                    entries[value].low = min(entries[value].low, entry)
                    entries[value].high = max(entries[value].high, entry)
                else:
                    self.fates[value] |= CAN_VIOLATE
                    zeros += 1
            most = max(most, zeros)
        for value in range(size):
            if in_logs:
                self.fields[value].low += log(entries[value].low)
                self.fields[value].high += log(entries[value].high)
            else:
                self.fields[value].low *= entries[value].low
                self.fields[value].high *= entries[value].high
        if most or not self.fates[0]:
            self.note_fates(size, most)

    cdef int propose(self, int32_t variable, uint64_t step) except -1 nogil:
        cdef const Domain* domain = self.net.flat.domains + self.net.flat.domain_of[variable]
        cdef const double* sums = self.net.flat.cumulative + domain.row
        cdef double point
        cdef uint64_t draw = 0
        cdef int32_t value
        while self.threats.left:
            point = open_uniform(coin_word(self.key, step, draw))
            value = upper_bound(sums, sums + domain.size - 1, point) - sums
            draw += 1
            self.stretch.work += 60
            if not self.threats.standing(value).is_gone:
                self.add(variable, value)
                if self.take(value):
                    break

    cdef int race(self, int32_t variable, uint64_t step) except -1 nogil:
        cdef bint in_logs = self.orders[variable] == LOG_RACE
        cdef double deadline = INFINITY, time
        cdef pair[double, int32_t] latest  # a value's latest time, negated for the heap
        cdef int32_t value, size = size_of(self.net, variable)
        self.stretch.work += 10 + 25 * size
        self.heap.clear()
        for value in range(size):
            self.times[value] = INFINITY
            if self.threats.standing(value).is_gone:
                continue
            time = -log(open_uniform(coin_word(self.key, step, value)))
            if in_logs:
                self.times[value] = log(time) - self.fields[value].high
                latest.first = self.fields[value].low - log(time)
            else:
                self.times[value] = time / self.fields[value].high
                latest.first = -time / self.fields[value].low
            latest.second = value
            self.heap.push_back(latest)
        make_heap(self.heap.begin(), self.heap.end())
        while not self.heap.empty():
            deadline = -self.heap[0].first
            if self.take(self.heap[0].second):
                break
            pop_heap(self.heap.begin(), self.heap.end())
            self.heap.pop_back()
        for value in range(size):
            if self.times[value] <= deadline and self.times[value] < INFINITY:
                self.add(variable, value)

    cdef void take_census(self) noexcept nogil:
        cdef int32_t count
        self.open_variables = self.spare_values = 0
        for count in self.counts:
            self.open_variables += count > 1
            self.spare_values += count - 1
        self.is_open[0] = self.open_variables > 0

    cdef void write(self, void** rows) noexcept nogil:
        cdef int32_t variable
        for variable in range(self.net.flat.n if rows[0] else 0):
            if self.has_wide_values:
                (<uint16_t*>rows[0])[variable] = self.members_of(variable)[0]
            else:
                (<uint8_t*>rows[0])[variable] = self.members_of(variable)[0]

    cdef bint has(self, int32_t variable, int32_t value) noexcept:
        return self.holds(variable, value)

    cdef void pin(self, int32_t variable, int32_t value) noexcept:
        self.empty(variable)
        self.add(variable, value)
