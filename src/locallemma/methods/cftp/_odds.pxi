# The odds of each two-valued variable, as the sites and steps of `layout.h`.

cdef enum:
    MOST_STEPS = 1 << 26  # or rows: a gigabyte, beyond a few for each incidence


@cython.final
cdef class Odds:
    cdef vector[Site] sites
    cdef vector[Step] steps
    cdef vector[int64_t] first_side
    cdef vector[Side] sides
    cdef vector[Row] rows
    cdef vector[double] levels, log_levels  # each side's distinct odds, ascending
    cdef int64_t made_up  # the most variables that one site's factors need
    cdef double lane_work

    def __init__(self, Network network, int32_t longest_listed):
        cdef const Net* net = &network.net
        cdef int32_t rule, position, variable, length
        for rule, given in enumerate(network.system.rules):
            self.first_side.push_back(self.sides.size())
            length = len(given.sizes) if net.tables[rule] else 0
            self.require_room(net, self.rows.size() + (<int64_t>length << length) // 2)
            for position in range(length):
                self.add_side(net.tables[rule], length, position)
        self.sites.reserve(net.flat.n + 1)
        with nogil:
            for variable in range(net.flat.n):
                self.add_site(net, variable, longest_listed)
        self.sites.push_back(Site(0, self.steps.size(), WORD_COIN, 0, False))

    cdef int require_room(self, const Net* net, int64_t entries) except -1 nogil:
        if entries > MOST_STEPS + 4 * net.flat.starts[net.flat.m]:
            with gil:
                raise NoAnswerError("the factors' tables are too large for cftp")

    cdef void add_side(self, const double* table, int32_t length, int32_t position) except *:
        cdef uint32_t own = <uint32_t>1 << (length - 1 - position), assignment
        cdef vector[pair[double, uint32_t]] soft
        cdef pair[double, uint32_t] row
        cdef Side side = Side(self.rows.size(), 0, self.levels.size(), 0, False)
        for assignment in range(<uint32_t>1 << length):
            if assignment & own:
                continue
            if table[assignment] and table[assignment | own]:
                row.first, row.second = table[assignment | own] / table[assignment], assignment
                soft.push_back(row)
            elif table[assignment]:
                self.rows.push_back(Row(assignment, RULES_OUT_ONE))
            elif table[assignment | own]:
                self.rows.push_back(Row(assignment, RULES_OUT_ZERO))
        sort(soft.begin(), soft.end())
        for row in soft:
            if side.levels == 0 or row.first > self.levels.back():
                self.levels.push_back(row.first)
                self.log_levels.push_back(log(row.first))
                side.levels += 1
            self.rows.push_back(Row(row.second, side.levels - 1))
        side.end_row, side.is_step = self.rows.size(), length == 2 and soft.size() == 2
        self.sides.push_back(side)

    cdef int add_site(self, const Net* net, int32_t variable, int32_t longest) except -1 nogil:
        cdef const double* weights = weights_of(net, variable)
        cdef Site site = Site(0, self.steps.size(), PRODUCT_COIN, 0, False)
        cdef int64_t at, made_up = 0, level, count
        cdef int32_t rule, literal
        cdef Incidence incidence
        cdef const Side* side
        site.removed = (weights[0] == 0) + 2 * (weights[1] == 0)
        cdef double low = 0 if site.removed else log(weights[1] / weights[0]), high = low
        for at in range(net.flat.owner_starts[variable], net.flat.owner_starts[variable + 1]):
            incidence = net.incidences[at]
            rule = net.flat.rule_of[incidence.constraint]
            if rule < 0 or not net.tables[rule]:
                site.has_rules |= not is_listed(&net.flat, incidence.constraint, longest)
                continue
            side = &self.sides[self.first_side[rule] + incidence.position]
            site.has_rules |= not side.is_step
            if side.levels:
                low += self.log_levels[side.first_level]
                high += self.log_levels[side.first_level + side.levels - 1]
            for level in range(side.first_level + 1, side.first_level + side.levels):
                if side.is_step:
                    literal = 2 * net.flat.variables[
                        net.flat.starts[incidence.constraint] + 1 - incidence.position
                    ] + (self.rows[side.end_row - 1].assignment != 0)
                else:
                    literal = 2 * (net.flat.n + made_up) + 1
                    made_up += 1
                self.steps.push_back(Step(self.levels[level] / self.levels[level - 1], literal))
            self.require_room(net, self.steps.size())
        count = self.steps.size() - site.first_step
        if count == 0:
            site.coin, site.base = WORD_COIN, 1 / (1 + exp(-low))
        elif max(fabs(low), fabs(high)) < SAFE_LOG:
            site.base = exp(low)
            self.lane_work += 0.9 + 0.22 * count
        else:
            site.coin, site.base = LOG_COIN, low
            self.lane_work += 12 + 0.3 * count
            for at in range(site.first_step, <int64_t>self.steps.size()):
                self.steps[at].ratio = log(self.steps[at].ratio)
        self.made_up = max(self.made_up, made_up)
        self.sites.push_back(site)
