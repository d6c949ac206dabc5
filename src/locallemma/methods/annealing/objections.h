// What the other constraints say about each value of the variables that a step redraws.

// A value's field is multiplied by `factor` in these lanes.
struct Objection {
    Bits lanes;
    double factor;
    uint32_t value;
};

// A variable that the step redraws.
struct Member {
    const Site* site;
    int32_t position;
    uint32_t first[2], end[2];  // its objections, in the lists for even and for odd values
    uint32_t offset;            // of its values, among those of all members
    double least;               // no positive field is smaller
};

// No single factor is smaller, so a number near 1 can take one without underflow.
constexpr double SMALL = 1e-100;

// Counts the objections that have one factor, with a plane for each binary digit.
struct Tally {
    Bits digits[32];
    int used = 0;

    [[gnu::always_inline]] void add(const Bits& lanes, bool is_final) {
        Bits carry = lanes;
        if (is_final && used) return digits[0] |= carry;
        for (int digit = 0; digit < used; ++digit) {
            Bits sum = digits[digit] ^ carry;
            carry &= digits[digit];
            digits[digit] = sum;
        }
        digits[used] = carry;
        used += some(carry);
    }
};

class Objections {
  public:
    std::vector<Member> members;
    uint32_t values;  // of all members
    bool are_final;   // whether every factor is zero

    Objections(State& state, Counts& counts) : state(state), layout(state.layout), counts(counts) {}

    Span<Objection> about(const Member& member, int list) const {
        return {items[list].data() + member.first[list], items[list].data() + member.end[list]};
    }

    // Spoils the members' own values, which nothing else in the step reads.
    void gather(int32_t constraint, const std::vector<int32_t>& positions, const Move& move) {
        members.resize(positions.size());
        Member* member = members.data();
        used[0] = used[1] = values = 0;
        are_final = true;
        Reach own = layout.reach_of(constraint);
        for (int32_t position : positions) {
            const Site& site = layout.site(constraint, position);
            uint32_t even = used[0], odd = used[1];
            room_for(leasts, site.size);
            for (uint32_t value = 0; value < site.size; ++value) leasts[value] = site.least_weight;
            const Reach *start = &layout.reaches[site.first], *middle = start;
            while (!middle->leads_with(own)) ++middle;
            const Bits present = state.planes[site.plane];
            listen(site, present, {start, middle}, move.high);
            if (move.low < 1) listen(site, present, {middle + 1, start + site.degree()}, move.low);
            double least = 1;
            for (uint32_t value = 0; value < site.size; ++value)
                least = std::min(least, leasts[value]);
            *member++ = {&site, position, {even, odd}, {used[0], used[1]}, values, least};
            values += site.size;
        }
    }

  private:
    State& state;
    const Layout& layout;
    Counts& counts;
    std::vector<Objection> items[2];
    uint32_t used[2];
    Tally tallies[2];
    std::vector<double> leasts;
    std::vector<Bits> nodes;

    void listen(const Site& site, const Bits& present, Span<Reach> reaches, double slack) {
        Bits* planes = state.planes;
        const uint32_t* records = layout.records.data();
        const Bits alive = state.alive;
        const bool is_final = slack == 0;
        int64_t reads = 4;
        for (Reach reach : reaches) {
            state.ahead.pull(2);
            if (reach.is_counted()) {
                tallies[reach.falsifying()].add(alive & counts.withdraw(reach, site, present),
                                                is_final);
                if (reach.others())
                    tallies[1].add(alive & counts.equal(reach, reach.others()), is_final);
                reads += 2 * layout.digits;
                continue;
            }
            const uint32_t* record = records + reach.record();
            uint32_t length = record[0] >> 2, form = record[0] & 3;
            reads += length + 4;
            // The variable's own plane is set so that it needs no skipping.
            if (form == BIT_CLAUSE) {
                planes[site.plane] = every(reach.falsifying());
                Bits holds = every(0);
                for (uint32_t at = 1; at <= length; ++at)
                    holds |= planes[record[at] >> 1] ^ every(record[at] & 1);
                tallies[reach.falsifying()].add(alive & ~holds, is_final);
            } else if (form == BIT_NOT_ALL_EQUAL) {
                Bits zeros = alive, ones = alive;
                for (uint32_t at = 1; at <= length; ++at) {
                    if (record[at] >> 1 == site.plane) continue;
                    zeros &= ~planes[record[at] >> 1];
                    ones &= planes[record[at] >> 1];
                }
                tallies[0].add(zeros, is_final);
                tallies[1].add(ones, is_final);
            } else if (form == BIT_PAIR) {
                bool is_first = record[1] >> 1 == site.plane;
                const Bits& other = planes[record[1 + is_first] >> 1];
                const double* entries = layout.rules[record[3]].ends;
                add_row(site, entries, 1 + is_first, slack, alive & ~other);
                add_row(site, entries + 2 - is_first, 1 + is_first, slack, alive & other);
                reads += 12;
            } else {
                listen_to_general(site, record[1], slack);
            }
        }
        state.reads += reads;
        for (uint32_t value = 0; value < 2; ++value)
            if (tallies[value].used) settle(tallies[value], value, slack);
    }

    void settle(Tally& tally, uint32_t value, double slack) {
        double factor = slack;
        uint64_t times = 1;
        for (int digit = 0; digit < tally.used; ++digit) {
            for (uint64_t time = 0; time < times; ++time) add(tally.digits[digit], value, factor);
            if (factor * factor >= SMALL) factor *= factor;
            else times *= 2;
        }
        tally.used = 0;
    }

    void add(const Bits& lanes, uint32_t value, double factor) {
        uint32_t& count = used[value & 1];
        Objection& item = room_for(items[value & 1], count + 1)[count];
        ++count;
        item.lanes = lanes, item.factor = factor, item.value = value;
        if (factor > 0) leasts[value] *= factor, are_final = false;
    }

    void add_hard(const Site& site, const Bits& lanes, uint32_t value, double slack) {
        if (site.size == 2) tallies[value].add(lanes, slack == 0);
        else if (some(lanes)) add(lanes, value, slack);
    }

    void listen_to_general(const Site& site, int32_t constraint, double slack) {
        int32_t rule = layout.rule_of[constraint], length = layout.length(constraint), own = 0;
        while (&layout.site(constraint, own) != &site) ++own;
        Bits lanes = state.alive;
        if (rule == CLAUSE) {
            const int32_t* falsifying = layout.values + layout.starts[constraint];
            for (int32_t at = 0; at < length; ++at)
                if (at != own) lanes &= state.is(layout.site(constraint, at), falsifying[at]);
            add_hard(site, lanes, falsifying[own], slack);
            state.reads += 3 * length;
        } else if (rule == NOT_ALL_EQUAL) {
            const Site& model = layout.site(constraint, (own + 1) % length);
            for (int32_t at = 0; at < length; ++at)
                if (at != own) lanes &= state.agree(layout.site(constraint, at), model);
            for (uint32_t value = 0; value < site.size; ++value)
                add_hard(site, length > 1 ? lanes & state.is(model, value) : lanes, value, slack);
            state.reads += (length + site.size) * (site.bits + 2);
        } else if (layout.rules[rule].levels[0].edges) {
            listen_to_diagram(site, constraint, own, slack);
        } else {
            listen_to_table({site, constraint, own, slack, layout.rules[rule].ends}, 0, 0, 0,
                            lanes);
        }
    }

    // Before the variable, a node holds the lanes that reach it; after, those that fail from it.
    void listen_to_diagram(const Site& site, int32_t constraint, int32_t own, double slack) {
        const Rule& rule = layout.rules[layout.rule_of[constraint]];
        Bits* lanes = room_for(nodes, rule.nodes + 2);
        for (int32_t node = 0; node < rule.nodes + 2; ++node) lanes[node] = every(0);
        lanes[0] = state.alive, lanes[rule.nodes] = state.alive;
        for (int32_t done = 0, last = rule.levels.size() - 1; done < last; ++done) {
            int32_t at = done < own ? done : last + own - done;
            const Level& level = rule.levels[at];
            for (int32_t value = 0; value < level.size; ++value) {
                Bits has = state.is(layout.site(constraint, at), value);
                for (int32_t node = 0; node < level.states; ++node) {
                    Bits &from = lanes[level.first + node], &to = lanes[level.next(node, value)];
                    if (at < own) to |= from & has;
                    else from |= to & has;
                }
            }
            state.reads += level.size * (level.states + 3);
        }
        const Level& level = rule.levels[own];
        for (int32_t value = 0; value < level.size; ++value) {
            Bits fails = every(0);
            for (int32_t node = 0; node < level.states; ++node)
                fails |= lanes[level.first + node] & lanes[level.next(node, value)];
            add_hard(site, fails, value, slack);
        }
    }

    struct Lookup {
        const Site& site;
        int32_t constraint, own;
        double slack;
        const double* entries;
    };

    // Parts the lanes by the row of the table that their other variables pick.
    void listen_to_table(const Lookup& of, int32_t at, int32_t row, int32_t stride,
                         const Bits& lanes) {
        if (at == layout.length(of.constraint))
            return add_row(of.site, of.entries + row, stride, of.slack, lanes);
        const Site& site = layout.site(of.constraint, at);
        if (at == of.own) return listen_to_table(of, at + 1, row * site.size, 1, lanes);
        for (uint32_t value = 0; value < site.size; ++value) {
            Bits part = lanes & state.is(site, value);
            if (some(part))
                listen_to_table(of, at + 1, row * site.size + value, stride * site.size, part);
        }
        state.reads += 8 * site.size;
    }

    // A row may be divided by its largest entry, which then objects to nothing.
    void add_row(const Site& site, const double* row, int stride, double slack, const Bits& lanes) {
        double largest = 0, strength = 1 - slack;
        for (uint32_t value = 0; value < site.size; ++value)
            largest = std::max(largest, row[value * stride]);
        for (uint32_t value = 0; value < site.size; ++value)
            if (double entry = row[value * stride]; entry < largest)
                add(lanes, value, (slack + strength * entry) / (slack + strength * largest));
    }
};
