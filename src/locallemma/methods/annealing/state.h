// The runs' assignments, weights and coins.

// A constraint at strength `t` weighs `slack + (1 - slack) f`, with `slack = 1 - t`. In a pass, the
// constraints before the one that moves are at the high strength, and those after it at the low
// one.
struct Move {
    double high, low;   // as slacks
    double start, end;  // the same two, in the order of the run
};

// Lines of memory that the next step will read. They are asked for a few at a time, so that the
// processor computes while they come.
class Ahead {
  public:
    void add(const void* line) { lines[end++] = line; }
    bool is_full() const { return end > ROOM - 32; }

    void pull(size_t count) {
        size_t last = std::min(first + count, end);
        for (size_t at = first; at < last; ++at) __builtin_prefetch(lines[at], 0, 2);
        first = last;
    }

    void flush() {
        pull(ROOM);
        first = end = 0;
    }

  private:
    static constexpr size_t ROOM = 1024;
    const void* lines[ROOM];
    size_t first = 0, end = 0;
};

struct State {
    const Layout& layout;
    Bits* planes;
    int tiles;
    Bits alive;
    Ratios ratios[TILES];
    Ahead ahead;
    int64_t reads = 0, sums = 0;

    State(const Layout& layout, const Order& order)
        : layout(layout), planes(reinterpret_cast<Bits*>(order.planes)), tiles(order.tiles) {
        for (int tile = 0; tile < TILES; ++tile) {
            Key key = key_of(order.seed, 0, tile);
            keys[tile / WIDTH].start[tile % WIDTH] = key.start;
            keys[tile / WIDTH].salt[tile % WIDTH] = key.salt;
            alive[tile] = tile < tiles ? order.alive[tile] : 0;
        }
    }

    // Takes the mass of all assignments to a step's members, at least `least`, and of those that
    // hold.
    void weigh(int tile, const Move& move, const Tile& any, const Tile& holds, double least) {
        const double high = move.high, low = move.low;
        Tile above, under;
        EACH_PART {
            above[part] = high * any[part] + (1 - high) * holds[part];
            under[part] = low * any[part] + (1 - low) * holds[part];
        }
        record(tile, move, above, under, least);
        sums += 6;
    }

    // A mass so small that underflow may have spoiled it ends the run, which can only lower a mean.
    void record(int tile, const Move& move, const Tile& above, const Tile& under, double least) {
        constexpr double TINY = 1e-280;
        if (move.high == 0) {
            Mask lives;
            EACH_PART lives.set(part, less(all(TINY), above[part]));
            alive[tile] &= lives.word;
            sums += 8;
        }
        ratios[tile].multiply(above, under, move.high == 0 ? TINY : move.high * least);
    }

    // The lanes in which a variable has a value.
    Bits is(const Site& site, uint32_t value) const {
        Bits lanes = every(value < site.size);
        for (uint32_t bit = 0; bit < site.bits; ++bit)
            lanes &= planes[site.plane + bit] ^ every(~value >> bit & 1);
        return lanes;
    }

    uint64_t is(const Site& site, uint32_t value, int tile) const {
        uint64_t lanes = -uint64_t(value < site.size);
        for (uint32_t bit = 0; bit < site.bits; ++bit)
            lanes &= planes[site.plane + bit][tile] ^ -uint64_t(~value >> bit & 1);
        return lanes;
    }

    // The lanes in which two variables have the same value.
    Bits agree(const Site& one, const Site& other) const {
        Bits differ = every(0);
        for (uint32_t bit = 0; bit < std::max<uint32_t>(one.bits, other.bits); ++bit)
            differ |= (bit < one.bits ? planes[one.plane + bit] : every(0)) ^
                      (bit < other.bits ? planes[other.plane + bit] : every(0));
        return ~differ;
    }

    // A value for each lane from a two-valued variable's weights, if neither is under 2^-11.
    Bits draw_bit(const Site& site) {
        Bits bits;
        uint64_t step = steps++;
        if (site.weights[1] == 0.5) {
            EACH_BIT_PART bits.parts[part] = coin_bits(keys[part], place_of(step, 0));
        } else {
            uint64_t chance = site.weights[1] * 0x1p64;
            EACH_BIT_PART bits.parts[part] = biased_bits(keys[part], step, chance);
            sums += 2;
        }
        return bits;
    }

    // A fresh number in [0, 1) for each lane of a tile, once `toss` has given the step.
    uint64_t toss() { return steps++; }
    Reals coins(uint64_t step, int part) const {
        return uniforms(coin_bits(keys[part % BIT_PARTS], place_of(step, part / BIT_PARTS)));
    }

    // Sets a variable in proportion to `masses`, which it spoils. A mass of zero is never drawn:
    // the point stays below the very sum that it is compared with.
    void draw(const Site& site, Tile* masses, int tile) {
        uint32_t size = site.size;
        for (uint32_t value = 1; value < size; ++value)
            EACH_PART masses[value][part] += masses[value - 1][part];
        Tile point;
        uint64_t step = toss(), words[16] = {};
        EACH_PART point[part] = coins(step, part) * masses[size - 1][part];
        for (uint32_t value = 0; value + 1 < size; ++value) {
            Mask ends;
            EACH_PART ends.set(part, less(point[part], masses[value][part]));
            for (uint32_t changed = value ^ (value + 1), bit = 0; changed; changed >>= 1)
                words[bit++] ^= ~ends.word;
        }
        for (uint32_t bit = 0; bit < site.bits; ++bit) planes[site.plane + bit][tile] = words[bit];
        sums += 4 + 2 * size;
    }

    void draw_from_weights() {
        std::vector<Tile> scratch;
        for (const Site& site : layout.sites) {
            if (is_even(site)) {
                planes[site.plane] = draw_bit(site);
                continue;
            }
            Tile* masses = room_for(scratch, site.size);
            for (int tile = 0; tile < tiles; ++tile) {
                for (uint32_t value = 0; value < site.size; ++value)
                    fill(masses[value], site.weights[value]);
                draw(site, masses, tile);
            }
        }
    }

    // Whether a variable has two values, and neither is rare.
    static bool is_even(const Site& site) {
        return site.size == 2 && std::min(site.weights[0], site.weights[1]) >= 1. / 16;
    }

  private:
    // Eight streams, which each target reads at the same places.
    KeyOf<Words> keys[BIT_PARTS];
    uint64_t steps = 0;
};
