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
                forbid(scope, length, own, Listed{flat.values + start});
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

    struct Listed {
        const int32_t* values;
        int operator()(int position) const { return values[position]; }
    };
    struct Same {
        int value;
        int operator()(int) const { return value; }
    };

    // The lanes whose coin proposes 1 at the highest odds, and those where it does at the lowest.
    // Rounding is monotone and both multiply in one order, so any assignment's odds lie between.
    template <Coin COIN>
    void toss(const Site& site, uint64_t place, Word& at_most, Word& at_least) {
        const Step *first = bits.steps + site.first_step, *end = bits.steps + (&site)[1].first_step;
        const uint8_t* in_use = reinterpret_cast<const uint8_t*>(bits.active);
        const uint8_t* bytes = reinterpret_cast<const uint8_t*>(may);
        const double base = site.base;
        uint8_t mosts[sizeof(Word)] = {}, leasts[sizeof(Word)] = {};
        for (size_t byte = 0; byte < sizeof(Word); ++byte) {
            if (!in_use[byte]) continue;
            unsigned most = 0, least = 0;
            for (int shift = 0; shift < BYTE_LANES; shift += WIDTH) {
                Reals high = Reals{} + base, low = high;
                for (const Step* step = first; step < end; ++step) {
                    unsigned may_hold = bytes[step->literal * sizeof(Word) + byte] >> shift;
                    unsigned may_fail = bytes[(step->literal ^ 1) * sizeof(Word) + byte] >> shift;
                    if constexpr (COIN == PRODUCT_COIN) {
                        high = scaled_where(may_hold, high, step->ratio);
                        low = scaled_where(~may_fail, low, step->ratio);
                    } else {
                        high += scaled_where(~may_hold, Reals{} + step->ratio, 0);
                        low += scaled_where(may_fail, Reals{} + step->ratio, 0);
                    }
                }
                size_t lane = BYTE_LANES * byte + shift;
                KeyOf<Words> key{load<Words>(bits.lane_starts + lane), load<Words>(bits.lane_salts + lane)};
                Reals coin = uniforms(coin_bits(key, place));
                if constexpr (COIN == PRODUCT_COIN) {
                    high *= 1 - coin, low *= 1 - coin;
                } else {
                    for (int at = 0; at < WIDTH; ++at) coin[at] = std::log(coin[at] / (1 - coin[at]));
                }
                most |= below(coin, high) << shift, least |= below(coin, low) << shift;
            }
            mosts[byte] = most, leasts[byte] = least;
        }
        at_most = load<Word>(mosts), at_least = load<Word>(leasts);
    }

    void run(Stretch& stretch) {
        const KeyOf<Word> key{load<Word>(bits.block_starts), load<Word>(bits.block_salts)};
        Word emptied{};
        for (int32_t variable = stretch.first; variable < stretch.end && stretch.goes_on(); ++variable) {
            const Site& site = bits.sites[variable];
            uint64_t step = uint64_t(stretch.sweep) * net.flat.n + variable;
            for (int value = 0; value < 2; ++value)
                maybe_out[value] = surely_out[value] = Word{} - uint64_t(site.removed >> value & 1);
            work = 12;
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
