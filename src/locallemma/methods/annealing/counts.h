// For each counted constraint in force, how many of its variables differ from its pattern, with a
// plane for each binary digit. Where the variables do not fit the cache, memory is the limit, and
// these few lines are quicker to fetch than a line for each variable.

class Counts {
  public:
    Counts(State& state, const Order& order)
        : state(state), layout(state.layout), planes(reinterpret_cast<Bits*>(order.counts)) {}

    const Bits* of(Reach reach) const {
        return planes + size_t(reach.constraint()) * layout.digits;
    }

    void recount(int32_t constraint) {
        if (!layout.reach_of(constraint).is_counted()) return;
        const uint32_t* record = layout.record(constraint);
        Bits* count = planes + size_t(constraint) * layout.digits;
        for (int digit = 0; digit < layout.digits; ++digit) count[digit] = every(0);
        for (uint32_t at = 1; at <= record[0] >> 2; ++at)
            add(count, state.planes[record[at] >> 1] ^ every(record[at] & 1));
        state.reads += 3 * (record[0] >> 2);
    }

    // Leaves a variable out of a count until `restore`. Gives the lanes where no other differs.
    Bits withdraw(Reach reach, const Site& site, const Bits& values) {
        Bits* count = planes + size_t(reach.constraint()) * layout.digits;
        Bits borrow = values ^ every(reach.falsifying()), any = every(0);
        for (int digit = 0, digits = layout.digits; digit < digits; ++digit) {
            Bits left = count[digit] ^ borrow;
            count[digit] = left, borrow &= left, any |= left;
        }
        withdrawn.push_back({count, site.plane, reach.falsifying()});
        return ~any;
    }

    // The lanes where a count is `number`.
    Bits equal(Reach reach, uint32_t number) const {
        Bits differs = every(0);
        for (int digit = 0; digit < layout.digits; ++digit)
            differs |= of(reach)[digit] ^ every(number >> digit & 1);
        return ~differs;
    }

    void restore() {
        for (const Withdrawn& one : withdrawn) {
            add(one.count, state.planes[one.plane] ^ every(one.falsifying));
            state.ahead.pull(1);
        }
        withdrawn.clear();
    }

  private:
    struct Withdrawn {
        Bits* count;
        uint32_t plane, falsifying;
    };

    State& state;
    const Layout& layout;
    Bits* planes;
    std::vector<Withdrawn> withdrawn;

    void add(Bits* count, const Bits& lanes) const {
        Bits carry = lanes;
        for (int digit = 0, digits = layout.digits; digit < digits; ++digit) {
            Bits old = count[digit];
            count[digit] = old ^ carry, carry &= old;
        }
    }
};
