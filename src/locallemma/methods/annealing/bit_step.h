// A step at any strengths for a clause, a not-all-equal or a pair's table, on variables with two
// values. It is `Step`, with fewer sums and fewer coins.

class BitStep {
  public:
    BitStep(State& state, const Objections& objections, Fields& fields)
        : state(state), layout(state.layout), members(objections.members), fields(fields) {}

    bool suits(int32_t constraint) const {
        Form form = layout.form(constraint);
        return form != GENERAL && (form != BIT_PAIR || members.size() == 2);
    }

    void take(int32_t constraint, const Move& move) {
        record = layout.record(constraint);
        Form form = layout.form(constraint);
        count = members.size();
        Bits threats[2] = {state.alive, state.alive};
        for (int32_t at = 0, next = 0; at < int32_t(record[0] >> 2); ++at) {
            if (next < count && members[next].position == at) {
                ++next;
                continue;
            }
            Bits differs = state.planes[record[1 + at] >> 1] ^ every(record[1 + at] & 1);
            threats[0] &= ~differs, threats[1] &= differs;
        }
        breaks = room_for(break_room, 2 * (count + 1));
        fill(breaks[2 * count], 0), fill(breaks[2 * count + 1], 0);
        for (tile = 0; tile < state.tiles; ++tile) {
            if (!state.alive[tile]) continue;
            fields.find(tile);
            if (form == BIT_CLAUSE) move_clause(move, {threats[0][tile]});
            else if (form == BIT_PAIR) move_pair(move, layout.rules[record[3]].ends);
            else move_not_all_equal(move, {threats[0][tile]}, {threats[1][tile]});
        }
    }

  private:
    // One coin picks among the assignments to so many members.
    static constexpr int32_t GROUP = 4;

    State& state;
    const Layout& layout;
    const std::vector<Member>& members;
    Fields& fields;
    const uint32_t* record;
    int32_t count, tile;
    Tile* breaks;  // at `2 i + pattern`, the mass of the members from `i` on that break the pattern
    std::vector<Tile> break_room;

    uint64_t falsifying(int32_t member) const { return record[1 + members[member].position] & 1; }

    void set(int32_t member, uint64_t ones) {
        state.planes[members[member].site->plane][tile] = ones;
    }

    void find_breaks(uint32_t pattern, int32_t first) {
        Reals mass[PARTS] = {};
        for (int32_t at = count - 1; at >= first; --at) {
            const Tile &bad = fields.of(at)[falsifying(at) ^ pattern], &later = fields.rest[at + 1];
            const Tile& good = fields.of(at)[falsifying(at) ^ pattern ^ 1];
            Tile& out = breaks[2 * at + pattern];
            EACH_PART out[part] = mass[part] = good[part] * later[part] + bad[part] * mass[part];
        }
    }

    // The assignments lie along a line, each as long as its mass, and a coin picks a point on it.
    // Those in which a member satisfies the clause come first, and their mass is plain.
    void move_clause(const Move& move, Mask threat) {
        find_breaks(0, 0);
        const Tile* rest = fields.rest;
        const double slack = move.end;
        Tile holds;
        EACH_PART holds[part] = chosen(threat[part], breaks[0][part], rest[0][part]);
        state.weigh(tile, move, rest[0], holds, fields.least);
        for (int32_t first = 0; first < count; first += GROUP) {
            Reals point[PARTS], before[PARTS];
            uint64_t step = state.toss();
            EACH_PART {
                Reals any = rest[first][part], held = breaks[2 * first][part];
                Reals mass = chosen(threat[part], slack * any + (1 - slack) * held, any);
                point[part] = state.coins(step, part) * mass;
                before[part] = all(1);
            }
            for (int32_t at = first; at < std::min(count, first + GROUP); ++at) {
                const Tile &bad = fields.of(at)[falsifying(at)], &later = rest[at + 1];
                const Tile& good = fields.of(at)[falsifying(at) ^ 1];
                Mask is_good;
                EACH_PART {
                    Reals with_good = before[part] * good[part], mass = with_good * later[part];
                    Pick mask = less(point[part], mass);
                    point[part] = chosen(mask, point[part], point[part] - mass);
                    before[part] = chosen(mask, with_good, before[part] * bad[part]);
                    is_good.set(part, mask);
                }
                set(at, is_good.word ^ -falsifying(at));
                threat.word &= ~is_good.word;
            }
            state.sums += 12;
        }
        state.sums += 6 * count;
    }

    void move_not_all_equal(const Move& move, Mask zeros, Mask ones) {
        find_breaks(0, 1), find_breaks(1, 1);
        const Tile *rest = fields.rest, *lead = fields.of(0);
        const double slack = move.end;
        Tile holds;
        EACH_PART holds[part] =
            lead[0][part] * chosen(zeros[part], breaks[2][part], rest[1][part]) +
            lead[1][part] * chosen(ones[part], breaks[3][part], rest[1][part]);
        state.weigh(tile, move, rest[0], holds, fields.least);
        for (int32_t at = 0; at < count; ++at) {
            const Tile *field = fields.of(at), *broken = breaks + 2 * at + 2;
            uint64_t step = state.toss();
            Mask is_one;
            EACH_PART {
                Reals any = rest[at + 1][part], loose = slack * any;
                Reals zero = chosen(zeros[part], loose + (1 - slack) * broken[0][part], any);
                Reals one = chosen(ones[part], loose + (1 - slack) * broken[1][part], any);
                zero *= field[0][part], one *= field[1][part];
                is_one.set(part, less(state.coins(step, part) * (zero + one), one));
            }
            set(at, is_one.word);
            zeros.word &= ~is_one.word, ones.word &= is_one.word;
        }
        state.sums += 20 * count;
    }

    void move_pair(const Move& move, const double* entries) {
        const Tile *left = fields.of(0), *right = fields.of(1);
        double ends[4], starts[4];
        for (int at = 0; at < 4; ++at) {
            ends[at] = move.end + (1 - move.end) * entries[at];
            starts[at] = move.start + (1 - move.start) * entries[at];
        }
        Tile end_mass, start_mass;
        Mask under[3];
        uint64_t step = state.toss();
        EACH_PART {
            Reals sums[4], other{};
#pragma GCC unroll 4
            for (int at = 0; at < 4; ++at) {
                Reals mass = left[at >> 1][part] * right[at & 1][part];
                sums[at] = at ? sums[at - 1] + mass * ends[at] : mass * ends[at];
                other = at ? other + mass * starts[at] : mass * starts[at];
            }
            end_mass[part] = sums[3], start_mass[part] = other;
            Reals point = state.coins(step, part) * sums[3];
#pragma GCC unroll 3
            for (int at = 0; at < 3; ++at) under[at].set(part, less(point, sums[at]));
        }
        set(0, ~under[1].word);
        set(1, ~(under[0].word ^ under[1].word ^ under[2].word));
        if (move.end == move.high) state.record(tile, move, end_mass, start_mass, fields.least);
        else state.record(tile, move, start_mass, end_mass, fields.least);
        state.sums += 24;
    }
};
