// A step for any constraint, domains and strengths, one tile at a time.
//
// Fields are not normalised: a mass is a sum of products of the members' fields, and `rest[i]` is
// the mass of all assignments to the members from `i` on. The mass that holds is only ever added
// up, never found by a subtraction, so steep weights lose no digits.

class Step {
  public:
    Step(State& state, const Objections& objections)
        : state(state), layout(state.layout), objections(objections), members(objections.members) {}

    void take(int32_t constraint, Slacks slacks, bool is_reverse) {
        this->constraint = constraint, this->slacks = slacks;
        slack = is_reverse ? slacks.low : slacks.high;
        count = members.size();
        fields = room_for(field_room, objections.values);
        rest = room_for(rest_room, count + 1);
        fill(rest[count], 1);
        int32_t rule = layout.rule_of[constraint];
        if (rule < 0) find_threats();
        else lay_ends(layout.rules[rule]);
        bool is_bit_clause = (layout.records[layout.record_of[constraint]] & 3) == BIT_CLAUSE;
        for (tile = 0; tile < state.tiles; ++tile) {
            if (!state.alive[tile]) continue;
            find_fields();
            if (is_bit_clause) move_bit_clause();
            else if (rule < 0) move_pattern();
            else move_rule(layout.rules[rule]);
        }
    }

  private:
    State& state;
    const Layout& layout;
    const Objections& objections;
    const std::vector<Member>& members;
    int32_t constraint, count, tile;
    Slacks slacks;
    double slack;  // the one that the step ends at
    Tile *fields, *rest;
    std::vector<Tile> field_room, rest_room, mass_room, power_room;
    std::vector<Bits> threats;
    std::vector<uint64_t> lane_room;

    // Leaves `rest[0]` above SMALL in every live lane, whose present values have positive fields.
    void find_fields() {
        double least = 1;
        for (int32_t at = count - 1; at >= 0; --at) {
            const Member& member = members[at];
            Tile* field = fields + member.offset;
            uint32_t size = member.site->size;
            for (uint32_t value = 0; value < size; ++value)
                fill(field[value], member.site->weights[value]);
            const Objection* item = objections.items.data() + member.first;
            const Objection* end = objections.items.data() + member.end;
            if (member.least < SMALL * SMALL) apply_with_powers(field, size, item, end);
            else for (; item != end; ++item) scale_where(word_of(item->lanes), field[item->value], item->factor);
            Tile total = field[0];
            for (uint32_t value = 1; value < size; ++value) EACH_PART total[part] += field[value][part];
            if (least * member.least >= SMALL) {
                least *= member.least;
                EACH_PART rest[at][part] = rest[at + 1][part] * total[part];
            } else {
                EACH_PART total[part] = 1 / total[part];
                for (uint32_t value = 0; value < size; ++value) EACH_PART field[value][part] *= total[part];
                rest[at] = rest[at + 1];
                state.sums += 6;
            }
            state.sums += 1 + 2 * size + member.end - member.first;
        }
    }

    const uint64_t& word_of(const Bits& bits) const {
        return reinterpret_cast<const uint64_t*>(bits.parts)[tile];
    }

    // A field that falls far may yet be the largest, so each keeps a power of two of its own.
    void apply_with_powers(Tile* field, uint32_t size, const Objection* item, const Objection* end) {
        Tile *powers = room_for(power_room, size), top;
        for (uint32_t value = 0; value < size; ++value) fill(powers[value], 0);
        state.sums += 3 * (end - item + 2 * size);
        for (; item != end; ++item) {
            scale_where(word_of(item->lanes), field[item->value], item->factor);
            split(field[item->value], powers[item->value]);
        }
        fill(top, -HUGE_VAL);
        for (uint32_t value = 0; value < size; ++value) {
            split(field[value], powers[value]);
            EACH_PART {
                Reals& power = powers[value][part];
                power = field[value][part] > 0 ? power : all(-HUGE_VAL);
                top[part] = power > top[part] ? power : top[part];
            }
        }
        for (uint32_t value = 0; value < size; ++value)
            EACH_PART field[value][part] *= two_to(powers[value][part] - top[part]);
    }

    // A mass so small that underflow may have spoiled it ends the run, which can only lower a mean.
    void weigh(const Tile& holds) {
        Mask lives;
        const double high = slacks.high, low = slacks.low;
        Tile& ratios = state.ratios[tile];
        EACH_PART {
            Reals above = high * rest[0][part] + (1 - high) * holds[part];
            ratios[part] *= above / (low * rest[0][part] + (1 - low) * holds[part]);
            if (high == 0) lives.set(part, below(all(1e-250), above));
        }
        if (high == 0) state.alive[tile] &= lives.word;
        split(ratios, state.powers[tile]);
        state.sums += 10;
    }

    // A clause has one violating pattern, and a not-all-equal one for each value. For each, the
    // lanes in which the variables that stay match it.
    void find_threats() {
        uint32_t patterns = layout.rule_of[constraint] == CLAUSE ? 1 : members[0].site->size;
        for (const Member& member : members) patterns = std::min<uint32_t>(patterns, member.site->size);
        threats.assign(patterns, state.alive);
        for (int32_t at = 0, next = 0, length = layout.length(constraint); at < length; ++at) {
            if (next < count && members[next].position == at) ++next;
            else for (uint32_t pattern = 0; pattern < patterns; ++pattern)
                threats[pattern] &= state.is(layout.site(constraint, at), value_in(pattern, at));
        }
    }

    // A not-all-equal's `values` are zero.
    uint32_t value_in(uint32_t pattern, int32_t position) const {
        return layout.values[layout.starts[constraint] + position] + pattern;
    }

    // `move_pattern`, with its loops joined for the commonest case.
    void move_bit_clause() {
        Tile *breaks = room_for(mass_room, count + 1), holds;
        fill(breaks[count], 0);
        for (int32_t at = count - 1; at >= 0; --at) {
            uint32_t bad = value_in(0, members[at].position);
            const Tile* field = fields + members[at].offset;
            EACH_PART breaks[at][part] =
                field[!bad][part] * rest[at + 1][part] + field[bad][part] * breaks[at + 1][part];
        }
        Mask threat{threats[0][tile]};
        EACH_PART holds[part] = chosen(threat[part], breaks[0][part], rest[0][part]);
        weigh(holds);
        const double slack = this->slack;
        for (int32_t at = 0; at < count; ++at) {
            uint64_t bad = value_in(0, members[at].position), step = state.toss();
            const Tile* field = fields + members[at].offset;
            Mask is_good;
            EACH_PART {
                Reals later = rest[at + 1][part], good = field[!bad][part] * later;
                later = chosen(threat[part], slack * later + (1 - slack) * breaks[at + 1][part], later);
                is_good.set(part, below(state.coins(step, part) * (good + field[bad][part] * later), good));
            }
            state.planes[members[at].site->plane][tile] = is_good.word ^ -bad;
            threat.word &= ~is_good.word;
        }
        state.sums += 9 * count;
    }

    // Row `i` of `breaks` has, for each pattern, the mass of the members after `i` that break it.
    void move_pattern() {
        uint32_t patterns = threats.size();
        Tile *breaks = room_for(mass_room, count * patterns), holds;
        uint64_t* lanes = room_for(lane_room, patterns);
        for (uint32_t pattern = 0; pattern < patterns; ++pattern) {
            fill(breaks[(count - 1) * patterns + pattern], 0);
            lanes[pattern] = threats[pattern][tile];
        }
        for (int32_t at = count - 1; at > 0; --at)
            add_member(at, breaks + at * patterns, breaks + (at - 1) * patterns);
        fill(holds, 0);
        for (uint32_t value = 0, first = value_in(0, members[0].position); value < members[0].site->size; ++value) {
            uint32_t pattern = value - first < patterns ? value - first : 0;
            Mask threat{value - first < patterns ? lanes[pattern] : 0};
            EACH_PART holds[part] +=
                fields[value][part] * chosen(threat[part], breaks[pattern][part], rest[1][part]);
        }
        weigh(holds);
        const double slack = this->slack;
        for (int32_t at = 0; at < count; ++at) {
            const Site& site = *members[at].site;
            Tile* field = fields + members[at].offset;
            uint32_t first = value_in(0, members[at].position);
            for (uint32_t value = 0; value < site.size; ++value) {
                uint32_t pattern = value - first < patterns ? value - first : 0;
                Mask threat{value - first < patterns ? lanes[pattern] : 0};
                const Tile &broken = breaks[at * patterns + pattern], &later = rest[at + 1];
                EACH_PART field[value][part] *=
                    chosen(threat[part], slack * later[part] + (1 - slack) * broken[part], later[part]);
            }
            state.draw(site, field, tile);
            for (uint32_t pattern = 0; pattern < patterns; ++pattern)
                lanes[pattern] &= state.is(site, first + pattern, tile);
            state.sums += 7 * site.size;
        }
    }

    void add_member(int32_t at, const Tile* after, Tile* before) {
        const Tile* field = fields + members[at].offset;
        uint32_t patterns = threats.size(), first = value_in(0, members[at].position);
        Tile others;
        fill(others, 0);
        for (uint32_t value = 0; value < first + patterns; ++value) {
            if (value >= first) before[value - first] = others;
            EACH_PART others[part] += field[value][part];
        }
        fill(others, 0);
        for (uint32_t value = members[at].site->size; value-- > first;) {
            if (uint32_t pattern = value - first; pattern < patterns)
                EACH_PART before[pattern][part] = (before[pattern][part] + others[part]) * rest[at + 1][part] +
                                                  field[value][part] * after[pattern][part];
            EACH_PART others[part] += field[value][part];
        }
    }

    void lay_ends(const Rule& rule) {
        Tile* masses = room_for(mass_room, rule.nodes + rule.end_count);
        for (int32_t end = 0; end < rule.end_count; ++end) fill(masses[rule.nodes + end], rule.ends[end]);
    }

    // Back through a diagram or table for the mass that holds from each node, then forward to draw.
    void move_rule(const Rule& rule) {
        Tile* masses = mass_room.data();
        int32_t length = rule.levels.size(), next = count;
        for (int32_t at = length - 1; at >= 0; --at) {
            const Level& level = rule.levels[at];
            bool is_member = next > 0 && members[next - 1].position == at;
            next -= is_member;
            for (int32_t node = 0; node < level.states; ++node) {
                Tile sum;
                fill(sum, 0);
                for (int32_t value = 0; value < level.size; ++value) {
                    const Tile& later = masses[level.next(node, value)];
                    if (is_member) {
                        const Tile& field = fields[members[next].offset + value];
                        EACH_PART sum[part] += field[part] * later[part];
                    } else {
                        Mask has{state.is(layout.site(constraint, at), value, tile)};
                        EACH_PART sum[part] = chosen(has[part], later[part], sum[part]);
                    }
                }
                masses[level.first + node] = sum;
            }
            state.sums += 3 * level.states * level.size;
        }
        weigh(masses[0]);
        uint64_t* lanes = room_for(lane_room, rule.nodes);
        std::fill_n(lanes, rule.nodes, 0);
        lanes[0] = ~uint64_t(0);
        for (int32_t at = 0; next < count; ++at) {
            const Level& level = rule.levels[at];
            if (members[next].position == at) draw_member(next++, level, lanes + level.first);
            for (int32_t value = 0; next < count && value < level.size; ++value) {
                uint64_t has = state.is(layout.site(constraint, at), value, tile);
                for (int32_t node = 0; node < level.states; ++node)
                    lanes[level.next(node, value)] |= lanes[level.first + node] & has;
            }
        }
    }

    void draw_member(int32_t at, const Level& level, const uint64_t* lanes) {
        Tile* field = fields + members[at].offset;
        const double slack = this->slack;
        for (int32_t value = 0; value < level.size; ++value) {
            Tile holds = mass_room[level.next(0, value)];
            for (int32_t node = 1; node < level.states; ++node) {
                if (!lanes[node]) continue;
                const Tile& later = mass_room[level.next(node, value)];
                EACH_PART holds[part] = chosen(Mask::part_of(lanes[node], part), later[part], holds[part]);
            }
            EACH_PART field[value][part] *= slack * rest[at + 1][part] + (1 - slack) * holds[part];
        }
        state.draw(*members[at].site, field, tile);
    }
};
