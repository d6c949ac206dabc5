// The bounding update for two-valued variables, with one sample in each bit of a `Word`.
//
// A coin proposes a value by the odds of the weights and factors. The variable takes it unless a
// hard constraint rules it out, and then takes the other.

template <class Word, class Net>
struct BitUpdate {
    const Net& net;
    const Bits& bits;
    Word* may;
    Word active;
    double work;
    Word maybe_out[2], surely_out[2];  // for each value of the variable being redrawn

    // `forbid` for all the listed clauses, which read in order and so can be fetched ahead.
    void read_listed(int32_t variable, int value) {
        const uint32_t* starts = bits.first_listed + 2 * int64_t(variable) + value;
        const Word *words = may, all = ~Word{};
        Word maybe = all, doubt{}, ever_maybe{}, always_doubt = all;
        const uint32_t *at = bits.listed + starts[0], *end = bits.listed + starts[1];
        for (; at < end; ++at) {
            const Word* ahead = words + (at[LOOKAHEAD] >> 2 << 1);
            __builtin_prefetch(ahead);
            if (sizeof(Word) == 64) __builtin_prefetch(ahead + 1);
            maybe &= words[*at >> 1], doubt |= words[*at >> 1 ^ 1];
            // With no branch, since clauses of mixed lengths would defeat its prediction.
            Word goes_on = Word{} + (uint64_t(*at & 1) - 1);
            ever_maybe |= maybe & ~goes_on, always_doubt &= doubt | goes_on;
            maybe |= ~goes_on, doubt &= goes_on;
        }
        maybe_out[value] |= ever_maybe, surely_out[value] |= ~always_doubt;
        work += 4 * (starts[1] - starts[0]);
    }

    // `value_at(position)` is the one assignment of the scope that is forbidden.
    template <class Value>
    void forbid(const int32_t* scope, int length, int own, Value value_at) {
        Word maybe = active, doubt{};
        int position = 0;
        for (; position < length; ++position) {
            if (position == own) continue;
            int64_t literal = 2 * int64_t(scope[position]) + value_at(position);
            maybe &= may[literal];
            doubt |= may[literal ^ 1];
            if (position % 16 == 15 && !any(maybe)) break;
        }
        work += 6 + 1.5 * position;
        Word surely = maybe & ~doubt, is_one = Word{} - uint64_t(value_at(own));
        maybe_out[0] |= maybe & ~is_one, surely_out[0] |= surely & ~is_one;
        maybe_out[1] |= maybe & is_one, surely_out[1] |= surely & is_one;
    }

    void follow_diagram(const int32_t* scope, int length, int own, int32_t rule) {
        const auto& shape = net.flat.shapes[rule];
        const auto& middle = shape.layers[own];
        // Up to the variable's layer `reached` is filled forwards; past it, the others backwards.
        Word *reached = may + bits.first_node, *violates = reached, *holds = reached + bits.nodes;
        for (int32_t node = 0; node < middle.end_node; ++node) reached[node] = Word{};
        reached[0] = active;
        for (int position = 0; position < own; ++position) {
            const Word* values = may + 2 * int64_t(scope[position]);
            const auto& layer = shape.layers[position];
            const int32_t* edge = layer.edges;
            for (int32_t node = layer.first_node; node < layer.end_node; ++node, edge += 2) {
                reached[edge[0]] |= reached[node] & values[0];
                reached[edge[1]] |= reached[node] & values[1];
            }
        }
        violates[shape.nodes] = holds[shape.nodes + 1] = active;
        violates[shape.nodes + 1] = holds[shape.nodes] = Word{};
        for (int position = length - 1; position > own; --position) {
            const Word* values = may + 2 * int64_t(scope[position]);
            const auto& layer = shape.layers[position];
            const int32_t* edge = layer.edges;
            for (int32_t node = layer.first_node; node < layer.end_node; ++node, edge += 2) {
                violates[node] = (violates[edge[0]] & values[0]) | (violates[edge[1]] & values[1]);
                holds[node] = (holds[edge[0]] & values[0]) | (holds[edge[1]] & values[1]);
            }
        }
        const uint8_t* exposed = bits.rulings.rulings[bits.rulings.first[rule] + own].exposed;
        for (int value = 0; value < 2; ++value) {
            Word stays{};
            for (int32_t node = middle.first_node; node < middle.end_node; ++node) {
                int32_t edge = 2 * (node - middle.first_node) + value;
                stays |= reached[node] & holds[middle.edges[edge]];
                if (exposed[edge]) maybe_out[value] |= reached[node] & violates[middle.edges[edge]];
            }
            surely_out[value] |= ~stays;
        }
        work += 10 + 3.0 * shape.nodes;
    }

    // `above[2 k + 1]` becomes the lanes where the odds may pass level `k`, and `above[2 k]` those
    // where they may not.
    void read_factor(const int32_t* scope, int length, int own, const Side& side, Word* above) {
        Word both{}, only[2] = {};
        for (int32_t at = 0; at < 2 * (side.levels - 1); ++at) above[at] = Word{};
        for (const Row* row = bits.rows + side.first_row; row < bits.rows + side.end_row; ++row) {
            Word fits = active;
            for (int position = 0; position < length; ++position) {
                int value = row->assignment >> (length - 1 - position) & 1;
                if (position != own) fits &= may[2 * int64_t(scope[position]) + value];
            }
            if (row->level < 0) {
                only[row->level == RULES_OUT_ZERO] |= fits;
                continue;
            }
            both |= fits;
            if (row->level > 0) above[2 * row->level - 1] |= fits;
            if (row->level < side.levels - 1) above[2 * row->level] |= fits;
        }
        for (int32_t level = 1; level < side.levels - 1; ++level) {
            int32_t mirrored = side.levels - 2 - level;
            above[2 * level] |= above[2 * level - 2];
            above[2 * mirrored + 1] |= above[2 * mirrored + 3];
        }
        for (int value = 0; value < 2; ++value) {
            maybe_out[value] |= only[1 - value];
            surely_out[value] |= ~(both | only[value]);
        }
        work += 10 + 1.5 * length * (side.end_row - side.first_row);
    }

    void read_rules(int32_t variable) {
        const auto& flat = net.flat;
        Word* above = may + 2 * int64_t(flat.n);
        for (int64_t at = flat.owner_starts[variable]; at < flat.owner_starts[variable + 1]; ++at) {
            int32_t constraint = net.incidences[at].constraint, own = net.incidences[at].position;
            int64_t start = flat.starts[constraint];
            int32_t length = flat.starts[constraint + 1] - start, rule = flat.rule_of[constraint];
            const int32_t* scope = flat.variables + start;
            if (rule == CLAUSE_RULE) {
                if (length > 1 && length <= bits.longest_listed) continue;
                forbid(scope, length, own, Given{flat.values + start});
            } else if (rule == NOT_ALL_EQUAL_RULE) {
                forbid(scope, length, own, Same{0});
                forbid(scope, length, own, Same{1});
            } else if (!net.tables[rule]) {
                follow_diagram(scope, length, own, rule);
            } else if (const Side& side = bits.sides[bits.first_side[rule] + own]; !side.is_step) {
                read_factor(scope, length, own, side, above);
                if (side.levels > 1) above += 2 * (side.levels - 1);
            }
        }
    }

    struct Given {
        const int32_t* values;
        int operator()(int position) const { return values[position]; }
    };
    struct Same {
        int value;
        int operator()(int) const { return value; }
    };

    // The lanes whose coin proposes 1 at the highest odds, and those where it does at the lowest.
    // Rounding is monotone and both multiply in one order, so any assignment's odds lie between.
    template <Coin COIN, int BYTES>
    void toss_bytes(const Site& site, uint64_t place, int byte, uint8_t* mosts, uint8_t* leasts) {
        constexpr int VECTORS = BYTES * BYTE_LANES / WIDTH;
        const Step *step = bits.steps + site.first_step, *end = bits.steps + (&site)[1].first_step;
        const uint8_t* bytes = reinterpret_cast<const uint8_t*>(may) + byte;
        Reals high[VECTORS], low[VECTORS];
        for (int at = 0; at < VECTORS; ++at) high[at] = low[at] = site.base - Reals{};
        for (; step < end; ++step) {
            const uint8_t* may_hold = bytes + step->literal * sizeof(Word);
            const uint8_t* may_fail = bytes + (step->literal ^ 1) * sizeof(Word);
#pragma GCC unroll 4
            for (int at = 0; at < VECTORS; ++at) {
                unsigned holds = may_hold[at * WIDTH / 8] >> at * WIDTH % 8;
                unsigned fails = may_fail[at * WIDTH / 8] >> at * WIDTH % 8;
                if constexpr (COIN == PRODUCT_COIN) {
                    high[at] = scaled_where(holds, high[at], step->ratio);
                    low[at] = scaled_where(~fails, low[at], step->ratio);
                } else {
                    high[at] += scaled_where(~holds, step->ratio - Reals{}, 0);
                    low[at] += scaled_where(fails, step->ratio - Reals{}, 0);
                }
            }
        }
        uint32_t most = 0, least = 0;
#pragma GCC unroll 4
        for (int at = 0; at < VECTORS; ++at) {
            size_t lane = BYTE_LANES * byte + at * WIDTH;
            Reals coin = uniforms(coin_bits(keys_at<Words>(bits.lane_keys, lane), place));
            if constexpr (COIN == PRODUCT_COIN) {
                high[at] *= 1 - coin, low[at] *= 1 - coin;
            } else {
                coin /= 1 - coin;
                for (int one = 0; one < WIDTH; ++one) coin[one] = std::log(coin[one]);
            }
            most |= below(coin, high[at]) << at * WIDTH;
            least |= below(coin, low[at]) << at * WIDTH;
        }
        memcpy(mosts + byte, &most, BYTES), memcpy(leasts + byte, &least, BYTES);
    }

    template <Coin COIN>
    void toss(const Site& site, uint64_t place, Word& at_most, Word& at_least) {
        // Four vectors at a time keep the multiplier busy.
        constexpr int RUN = COIN == PRODUCT_COIN ? WIDTH / 2 : 1;
        const uint8_t* in_use = reinterpret_cast<const uint8_t*>(bits.active);
        uint8_t mosts[sizeof(Word)] = {}, leasts[sizeof(Word)] = {};
        for (size_t first = 0; first < sizeof(Word); first += RUN) {
            if (in_use[first] && in_use[first + RUN - 1]) {
                toss_bytes<COIN, RUN>(site, place, first, mosts, leasts);
            } else if constexpr (RUN > 1) {
                for (size_t byte = first; byte < first + RUN; ++byte)
                    if (in_use[byte]) toss_bytes<COIN, 1>(site, place, byte, mosts, leasts);
            }
        }
        at_most = load<Word>(mosts), at_least = load<Word>(leasts);
    }

    void run(Stretch& stretch) {
        const KeyOf<Word> key = keys_at<Word>(bits.block_keys, 0);
        Word emptied{};
        for (int32_t variable = stretch.first; stretch.covers(variable); ++variable) {
            const Site& site = bits.sites[variable];
            uint64_t step = uint64_t(stretch.sweep) * net.flat.n + variable;
            for (int value = 0; value < 2; ++value)
                maybe_out[value] = surely_out[value] = Word{} - uint64_t(site.removed >> value & 1);
            work = 20;
            if (bits.longest_listed) read_listed(variable, 0), read_listed(variable, 1);
            if (site.has_rules) read_rules(variable);
            Word at_most, at_least;
            if (site.coin == WORD_COIN) {
                uint64_t chance = site.base < 1 ? uint64_t(site.base * 0x1p64) : ~uint64_t(0);
                at_most = at_least = biased_bits(key, step, chance);
                work += site.base == 0.5 ? 0 : 50;
            } else if (site.coin == PRODUCT_COIN) {
                toss<PRODUCT_COIN>(site, place_of(step, 0), at_most, at_least);
            } else {
                toss<LOG_COIN>(site, place_of(step, 0), at_most, at_least);
            }
            Word zero = ~surely_out[0] & (~at_least | maybe_out[1]);
            Word one = ~surely_out[1] & (at_most | maybe_out[0]);
            may[2 * int64_t(variable)] = zero, may[2 * int64_t(variable) + 1] = one;
            emptied |= ~(zero | one);
            stretch.work += work;
        }
        stretch.has_emptied |= any(emptied & active);
    }
};

template <class Word, class Net>
void update_bits_in(const Net& net, Bits& bits, Stretch& stretch) {
    Word* may = reinterpret_cast<Word*>(bits.may);
    BitUpdate<Word, Net>{net, bits, may, load<Word>(bits.active)}.run(stretch);
}

typedef uint64_t TwoWords __attribute__((vector_size(16)));

// `bits.words` is 2 or WIDTH.
template <class Net>
void update_bits(const Net& net, Bits& bits, Stretch& stretch) {
    if (bits.words == 2) return update_bits_in<TwoWords>(net, bits, stretch);
    update_bits_in<Words>(net, bits, stretch);
}
