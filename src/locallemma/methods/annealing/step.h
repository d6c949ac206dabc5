// A step for any constraint, domains and strengths, one tile at a time.
//
// The mass that holds is only ever added up, never found by a subtraction, so steep weights lose no
// digits.

class Step {
  public:
    Step(State& state, const Objections& objections, Fields& fields)
        : state(state), layout(state.layout), members(objections.members), fields(fields) {}

    void take(int32_t constraint, const Move& move) {
        this->constraint = constraint, this->move = move;
        count = members.size(), rest = fields.rest;
        int32_t rule = layout.rule_of[constraint];
        if (rule < 0) find_threats();
        else lay_ends(layout.rules[rule]);
        for (tile = 0; tile < state.tiles; ++tile) {
            if (!state.alive[tile]) continue;
            fields.find(tile);
            if (rule < 0) move_pattern();
            else move_rule(layout.rules[rule]);
        }
    }

  private:
    State& state;
    const Layout& layout;
    const std::vector<Member>& members;
    Fields& fields;
    const Tile* rest;
    int32_t constraint, count, tile;
    Move move;
    std::vector<Tile> mass_room;
    std::vector<Bits> threats;
    std::vector<uint64_t> lane_room;

    // A clause has one violating pattern, and a not-all-equal one for each value. For each, the
    // lanes in which the variables that stay match it.
    void find_threats() {
        uint32_t patterns = layout.rule_of[constraint] == CLAUSE ? 1 : members[0].site->size;
        for (const Member& member : members)
            patterns = std::min<uint32_t>(patterns, member.site->size);
        threats.resize(patterns);
        for (Bits& threat : threats) threat = state.alive;
        for (int32_t at = 0, next = 0, length = layout.length(constraint); at < length; ++at) {
            if (next < count && members[next].position == at) ++next;
            else
                for (uint32_t pattern = 0; pattern < patterns; ++pattern)
                    threats[pattern] &=
                        state.is(layout.site(constraint, at), value_in(pattern, at));
        }
    }

    // A not-all-equal's `values` are zero.
    uint32_t value_in(uint32_t pattern, int32_t position) const {
        return layout.values[layout.starts[constraint] + position] + pattern;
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
        for (uint32_t value = 0, first = value_in(0, members[0].position);
             value < members[0].site->size; ++value) {
            uint32_t pattern = value - first < patterns ? value - first : 0;
            Mask threat{value - first < patterns ? lanes[pattern] : 0};
            EACH_PART holds[part] += fields.of(0)[value][part] *
                                     chosen(threat[part], breaks[pattern][part], rest[1][part]);
        }
        state.weigh(tile, move, rest[0], holds, fields.least);
        const double slack = move.end;
        for (int32_t at = 0; at < count; ++at) {
            const Site& site = *members[at].site;
            Tile* field = fields.of(at);
            uint32_t first = value_in(0, members[at].position);
            for (uint32_t value = 0; value < site.size; ++value) {
                uint32_t pattern = value - first < patterns ? value - first : 0;
                Mask threat{value - first < patterns ? lanes[pattern] : 0};
                const Tile &broken = breaks[at * patterns + pattern], &later = rest[at + 1];
                EACH_PART field[value][part] *= chosen(
                    threat[part], slack * later[part] + (1 - slack) * broken[part], later[part]);
            }
            state.draw(site, field, tile);
            for (uint32_t pattern = 0; pattern < patterns; ++pattern)
                lanes[pattern] &= state.is(site, first + pattern, tile);
            state.sums += 7 * site.size;
        }
    }

    void add_member(int32_t at, const Tile* after, Tile* before) {
        const Tile* field = fields.of(at);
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
                EACH_PART before[pattern][part] =
                    (before[pattern][part] + others[part]) * rest[at + 1][part] +
                    field[value][part] * after[pattern][part];
            EACH_PART others[part] += field[value][part];
        }
    }

    void lay_ends(const Rule& rule) {
        Tile* masses = room_for(mass_room, rule.nodes + rule.end_count);
        for (int32_t end = 0; end < rule.end_count; ++end)
            fill(masses[rule.nodes + end], rule.ends[end]);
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
                        const Tile& field = fields.of(next)[value];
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
        state.weigh(tile, move, rest[0], masses[0], fields.least);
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
        Tile* field = fields.of(at);
        const double slack = move.end;
        for (int32_t value = 0; value < level.size; ++value) {
            Tile holds = mass_room[level.next(0, value)];
            for (int32_t node = 1; node < level.states; ++node) {
                if (!lanes[node]) continue;
                const Tile& later = mass_room[level.next(node, value)];
                EACH_PART holds[part] = chosen(pick(lanes[node], part), later[part], holds[part]);
            }
            EACH_PART field[value][part] *= slack * rest[at + 1][part] + (1 - slack) * holds[part];
        }
        state.draw(*members[at].site, field, tile);
    }
};
