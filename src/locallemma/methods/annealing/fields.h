// The members' fields in one tile.
//
// They are not normalised unless they could underflow. A mass is a sum of products of fields, and
// `rest[i]` is the mass of all assignments to the members from `i` on.

class Fields {
  public:
    Tile* rest;
    // No live lane's `rest[0]` is smaller, since its present values have positive fields.
    double least;

    Fields(State& state, const Objections& objections)
        : state(state), objections(objections), members(objections.members) {}

    Tile* of(int32_t member) { return values + members[member].offset; }

    void prepare() {
        values = room_for(value_room, objections.values);
        rest = room_for(rest_room, members.size() + 1);
        fill(rest[members.size()], 1);
    }

    void find(int tile) {
        least = 1;
        for (int32_t at = members.size() - 1; at >= 0; --at) {
            const Member& member = members[at];
            state.ahead.pull(2);
            if (member.site->size == 2 && least * member.least >= SMALL) find_two(at, tile);
            else find_any(at, tile);
            state.sums += member.end[0] - member.first[0] + member.end[1] - member.first[1];
        }
    }

  private:
    State& state;
    const Objections& objections;
    const std::vector<Member>& members;
    Tile* values;
    std::vector<Tile> value_room, rest_room, power_room;

    // The commonest case, in registers.
    void find_two(int32_t at, int tile) {
        const Member& member = members[at];
        Tile *field = of(at), *rest = this->rest + at;
        for (int value = 0; value < 2; ++value) {
            Reals numbers[PARTS];
            EACH_PART numbers[part] = all(member.site->weights[value]);
            for (const Objection& item : objections.about(member, value))
                EACH_PART numbers[part] =
                    scaled_where(pick(item.lanes[tile], part), numbers[part], item.factor);
            EACH_PART field[value][part] = numbers[part];
        }
        EACH_PART rest[0][part] = rest[1][part] * (field[0][part] + field[1][part]);
        least *= member.least;
        state.sums += 3;
    }

    void find_any(int32_t at, int tile) {
        const Member& member = members[at];
        Tile* field = of(at);
        uint32_t size = member.site->size;
        for (uint32_t value = 0; value < size; ++value)
            fill(field[value], member.site->weights[value]);
        if (member.least < SMALL * SMALL) {
            apply_with_powers(member, field, tile);
        } else {
            for (int list = 0; list < 2; ++list)
                for (const Objection& item : objections.about(member, list))
                    scale_where(item.lanes[tile], field[item.value], item.factor);
        }
        Tile total = field[0];
        for (uint32_t value = 1; value < size; ++value) EACH_PART total[part] += field[value][part];
        if (least * member.least >= SMALL) {
            least *= member.least;
            EACH_PART rest[at][part] = rest[at + 1][part] * total[part];
        } else {
            EACH_PART total[part] = 1 / total[part];
            for (uint32_t value = 0; value < size; ++value)
                EACH_PART field[value][part] *= total[part];
            rest[at] = rest[at + 1];
        }
        state.sums += 4 + 3 * size;
    }

    // A field that falls far may yet be the largest, so each keeps a power of two of its own.
    void apply_with_powers(const Member& member, Tile* field, int tile) {
        uint32_t size = member.site->size;
        Tile *powers = room_for(power_room, size), top;
        for (uint32_t value = 0; value < size; ++value) fill(powers[value], 0);
        for (int list = 0; list < 2; ++list) {
            for (const Objection& item : objections.about(member, list)) {
                scale_where(item.lanes[tile], field[item.value], item.factor);
                split(field[item.value], powers[item.value]);
                state.sums += 4;
            }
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
        state.sums += 12 * size;
    }
};
