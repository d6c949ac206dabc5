// A step from strength 0 to 1, or back, for a clause or not-all-equal on bits among hard
// neighbours.
//
// A member is then either forced to one value or free with its bare weights, so all 512 lanes are
// redrawn with a few words.

class CrispStep {
  public:
    CrispStep(State& state, const Objections& objections)
        : state(state), layout(state.layout), objections(objections), members(objections.members) {}

    // With no rare value, `q` is 1 or at most 15/16. So `1 - q` keeps its digits, and a draw that
    // is repeated until the constraint holds soon ends.
    bool suits(int32_t constraint) const {
        if (!objections.are_final || layout.form(constraint) > BIT_NOT_ALL_EQUAL) return false;
        if (layout.length(constraint) < 2) return false;
        for (const Member& member : members)
            if (!State::is_even(*member.site)) return false;
        return true;
    }

    void take(int32_t constraint, bool is_reverse) {
        record = layout.record(constraint);
        patterns = 1 + ((record[0] & 3) == BIT_NOT_ALL_EQUAL);
        find_forced();
        // With each free member set to match, a pattern shows where it has any chance.
        Bits threats[2] = {every(0), every(0)}, is_stuck = every(1);
        for (uint32_t pattern = 0; pattern < patterns; ++pattern) {
            for (size_t at = 0; at < members.size(); ++at)
                state.planes[members[at].site->plane] =
                    ones[at] | (free[at] & every(value_in(pattern, at)));
            threats[pattern] = state.alive & matches(pattern);
        }
        for (size_t at = 0; at < members.size(); ++at) is_stuck &= ~free[at];
        state.alive &= ~(is_stuck & (threats[0] | threats[1]));
        weigh(threats);
        Bits waiting = every(1);
        do {
            for (size_t at = 0; at < members.size(); ++at) {
                Bits& plane = state.planes[members[at].site->plane];
                plane ^= (plane ^ state.draw_bit(*members[at].site)) & free[at] & waiting;
            }
            state.reads += 5 * members.size();
            if (is_reverse) break;
            waiting = state.alive & (patterns == 2 ? matches(0) | matches(1) : matches(0));
        } while (some(waiting));
    }

  private:
    State& state;
    const Layout& layout;
    const Objections& objections;
    const std::vector<Member>& members;
    const uint32_t* record;
    uint32_t patterns;
    std::vector<Bits> free, ones;
    // Fair coins are weighed together, by how many of them are forced. The others go one by one.
    double fair_chance;
    Tally forced;
    std::vector<int32_t> uneven;

    uint32_t value_in(uint32_t pattern, size_t member) const {
        return (record[1 + members[member].position] & 1) ^ pattern;
    }

    Bits matches(uint32_t pattern) const {
        Bits differs = every(0);
        for (uint32_t at = 1; at <= record[0] >> 2; ++at)
            differs |= state.planes[record[at] >> 1] ^ every((record[at] & 1) ^ pattern);
        return ~differs;
    }

    void find_forced() {
        room_for(free, members.size());
        room_for(ones, members.size());
        fair_chance = 1, forced.used = 0;
        uneven.clear();
        for (size_t at = 0; at < members.size(); ++at) {
            Bits barred[2] = {every(0), every(0)};
            for (int value = 0; value < 2; ++value)
                for (const Objection& item : objections.about(members[at], value))
                    barred[value] |= item.lanes;
            ones[at] = barred[0];
            free[at] = ~(barred[0] | barred[1]);
            if (members[at].site->weights[0] == 0.5 && fair_chance > SMALL)
                fair_chance /= 2, forced.add(~free[at], false);
            else uneven.push_back(at);
        }
    }

    // The chance of a pattern, where it has one, is a product over the free members.
    void weigh(const Bits* threats) {
        for (int tile = 0; tile < state.tiles; ++tile) {
            state.ahead.pull(8);
            Tile holds;
            fill(holds, 1);
            for (uint32_t pattern = 0; pattern < patterns; ++pattern) {
                Tile chance;
                fill(chance, fair_chance);
                double factor = 2;
                for (int digit = 0; digit < forced.used; ++digit, factor *= factor)
                    scale_where(forced.digits[digit][tile], chance, factor);
                for (int32_t at : uneven)
                    scale_where(free[at][tile], chance,
                                members[at].site->weights[value_in(pattern, at)]);
                Mask threat{threats[pattern][tile]};
                EACH_PART holds[part] =
                    chosen(threat[part], holds[part] - chance[part], holds[part]);
            }
            state.ratios[tile].multiply(holds, 1. / 32);
        }
        state.sums += state.tiles * patterns * (3 + forced.used + uneven.size());
    }
};
