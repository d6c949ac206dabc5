// The bounding update for up to 64 equally likely values under clauses and not-all-equals.
// A set is one word, and each lane of a vector is a sample.
//
// Values are proposed with replacement, and the variable takes the first that nothing rules out.
// The proposals range over all values, so they do not depend on the sets.

inline Words is_single(Words sets) { return (Words)((sets & (sets - 1)) == 0); }

// The values that one constraint may rule out; `surely_out` gains those that it does.
template <class Net>
inline Words threat_of(const Net& net, int64_t at, const uint64_t* sets, Words& surely_out) {
    const auto& flat = net.flat;
    int32_t constraint = net.incidences[at].constraint;
    int64_t start = flat.starts[constraint], own = start + net.incidences[at].position;
    bool is_clause = flat.rule_of[constraint] == CLAUSE_RULE;
    Words common = ~Words{}, seen{};
    for (int64_t entry = start; entry < flat.starts[constraint + 1]; ++entry) {
        if (entry == own) continue;
        Words set = load<Words>(sets + BYTE_LANES * int64_t(flat.variables[entry]));
        // Turned so that a clause's falsifying values line up with the variable's own.
        int turn = (flat.values[own] - flat.values[entry]) & 63;
        set = set << turn | set >> (-turn & 63);
        common &= set, seen |= set;
        if ((entry - start) % 8 == 7 && !any(common)) break;
    }
    if (is_clause) common &= uint64_t(1) << flat.values[own];
    surely_out |= common & is_single(seen);
    return common;
}

template <class Net>
Words redrawn(const Net& net, const Palette& palette, int32_t variable, int lane, uint64_t step) {
    const auto& flat = net.flat;
    const uint64_t* sets = palette.sets + lane;
    Words *threats = reinterpret_cast<Words*>(palette.threats), *last = threats;
    Words surely_out{}, maybe_out{};
    for (int64_t at = flat.owner_starts[variable]; at < flat.owner_starts[variable + 1]; ++at) {
        Words threat;
        if (palette.partners[at] >= 0) {
            threat = load<Words>(sets + BYTE_LANES * int64_t(palette.partners[at]));
            surely_out |= threat & is_single(threat);
        } else {
            threat = threat_of(net, at, sets, surely_out);
        }
        maybe_out |= *last++ = threat;
    }
    uint64_t allowed = palette.allowed[flat.domain_of[variable]];
    int width = 64 - __builtin_clzll((63 - __builtin_clzll(allowed)) | 1);
    KeyOf<Words> key = keys_at<Words>(palette.lane_keys, lane);
    Words left = allowed & ~surely_out, taken{}, count{};
    bool is_certain = !any(left & maybe_out);
    for (uint64_t draw = 0;; ++draw) {
        Words coins = coin_bits(key, place_of(step, draw));
        for (int used = width; used <= 64; used += width, coins >>= width) {
            Words fresh = left & (Words{} + 1) << (coins & ((1 << width) - 1));
            Words is_fresh = (Words)(fresh != 0), ends = is_fresh;
            taken |= fresh;
            if (!is_certain) {
                // Each constraint rules out one value at most, so with fewer objectors than values
                // taken, one of those values is free.
                Words objectors{};
                for (const Words* threat = threats; threat < last; ++threat)
                    objectors -= (Words)((*threat & taken) != 0);
                count -= is_fresh;
                ends &= (Words)(((fresh & maybe_out) == 0) | (objectors < count));
            }
            left &= ~(fresh | ends);
            if (!any(left)) return taken;
        }
    }
}

template <class Net>
void update_palette(const Net& net, Palette& palette, Stretch& stretch) {
    const int64_t* starts = net.flat.owner_starts;
    Words emptied{};
    for (int32_t variable = stretch.first; stretch.covers(variable); ++variable) {
        if (variable + 3 < net.flat.n)
            for (int64_t at = starts[variable + 2]; at < starts[variable + 3]; ++at)
                if (palette.partners[at] >= 0)
                    __builtin_prefetch(palette.sets + BYTE_LANES * int64_t(palette.partners[at]));
        uint64_t step = uint64_t(stretch.sweep) * net.flat.n + variable;
        for (int lane = 0; lane < BYTE_LANES; lane += WIDTH) {
            Words set = redrawn(net, palette, variable, lane, step);
            store(palette.sets + BYTE_LANES * int64_t(variable) + lane, set);
            emptied |= (Words)(set == 0);
        }
    }
    stretch.has_emptied |= any(emptied);
}
