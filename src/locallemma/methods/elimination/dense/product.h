// The one loop of dense elimination: multiply some tables, and add the product into others.
#pragma once

#include <algorithm>
#include <vector>

#include "wide.h"

// The wider instructions round as the narrow ones do, so every machine gets the same bits.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif

namespace dense {

using Axes = uint64_t;  // a set of a step's variables

// The lowest of its axes changes fastest.
template <class Number>
struct Table {
    Number* entries;
    Axes axes;
};

template <class Number>
VECTORISED void multiply(Number* to, Number scalar, const Number* a, int64_t count) {
    for (int64_t i = 0; i < count; i++) to[i] = scalar * a[i];
}

template <class Number>
VECTORISED void multiply(Number* to, const Number* a, int64_t count) {
    for (int64_t i = 0; i < count; i++) to[i] = to[i] * a[i];
}

template <class Number>
VECTORISED void add(Number* to, const Number* a, int64_t count) {
    for (int64_t i = 0; i < count; i++) to[i] = to[i] + a[i];
}

template <class Number>
Number sum(const Number* a, int64_t count) {
    Number parts[4] = {0., 0., 0., 0.};
    int64_t i = 0;
    for (; i + 4 <= count; i += 4)
        for (int j = 0; j < 4; j++) parts[j] = parts[j] + a[i + j];
    for (; i < count; i++) parts[0] = parts[0] + a[i];
    return (parts[0] + parts[1]) + (parts[2] + parts[3]);
}

// The sizes of a step's axes. The last axis is the variable that is summed out.
struct Shape {
    static constexpr int64_t BLOCK = 512, SHORT_BLOCK = 8;
    std::vector<int64_t> sizes;

    Axes all() const { return (Axes(1) << sizes.size()) - 1; }
    Axes own() const { return Axes(1) << (sizes.size() - 1); }

    int64_t size(Axes axes) const {
        int64_t product = 1;
        for (; axes; axes &= axes - 1) product *= sizes[__builtin_ctzll(axes)];
        return product;
    }

    // The lowest of `axes`, whose entries are handled as one block that stays in the cache.
    Axes inner(Axes axes) const {
        Axes chosen = 0;
        int64_t block = 1;
        for (; axes; axes &= axes - 1) {
            int64_t next = block * sizes[__builtin_ctzll(axes)];
            if (next > BLOCK && block >= SHORT_BLOCK) break;
            block = next, chosen |= axes & -axes;
        }
        return chosen;
    }
};

template <class Number>
class Product {
    using Tables = std::vector<Table<Number>>;

    // A table's place in the walk. Its part of a block is `width` adjacent entries.
    struct Lane {
        Number* entries;
        int64_t width;
        int64_t spread;  // where `spreads` says which of them each entry of the block meets
    };

    std::vector<Lane> lanes;
    std::vector<int32_t> spreads;
    std::vector<std::pair<Axes, int64_t>> known_spreads;
    std::vector<int> outer;
    std::vector<int64_t> strides, digits;
    std::vector<Number> terms;
    int64_t block;

public:
    // Each target gets the product of the operands over `axes`, summed over the axes that it
    // lacks.
    void run(const Shape& shape, Axes axes, const Tables& operands, const Tables& targets,
             const volatile int32_t* stop) {
        lay_out(shape, axes, operands, targets);
        // A lone target that lacks at most the summed variable is cleared while in the cache.
        Axes summed = axes & ~targets[0].axes;
        bool is_plain = targets.size() == 1 && !(summed & ~shape.own());
        if (!is_plain)
            for (auto& target : targets) std::fill_n(target.entries, shape.size(target.axes), 0.);
        do {
            if (is_plain && !(summed && digits[0])) std::fill_n(lanes.back().entries, block, 0.);
            if (fill_terms(operands.size()))
                for (size_t i = operands.size(); i < lanes.size(); i++) add_terms(lanes[i]);
        } while (advance(shape) && !*stop);
    }

private:
    void lay_out(const Shape& shape, Axes axes, const Tables& operands, const Tables& targets) {
        Axes inner = shape.inner(axes & ~shape.own());
        block = shape.size(inner);
        terms.resize(block);
        outer.clear();
        if (axes & shape.own()) outer.push_back(shape.sizes.size() - 1);
        for (Axes rest = axes & ~inner & ~shape.own(); rest; rest &= rest - 1)
            outer.push_back(__builtin_ctzll(rest));
        digits.assign(outer.size(), 0);
        lanes.clear(), spreads.clear(), known_spreads.clear();
        size_t count = operands.size() + targets.size();
        strides.resize(outer.size() * count);
        for (auto* tables : {&operands, &targets})
            for (auto& table : *tables) {
                for (size_t level = 0; level < outer.size(); level++) {
                    Axes axis = Axes(1) << outer[level];
                    strides[level * count + lanes.size()] =
                        table.axes & axis ? shape.size(table.axes & (axis - 1)) : 0;
                }
                int64_t width = shape.size(table.axes & inner);
                bool is_partial = 1 < width && width < block;
                int64_t start = is_partial ? spread(shape, inner, table.axes & inner) : 0;
                lanes.push_back({table.entries, width, start});
            }
    }

    int64_t spread(const Shape& shape, Axes inner, Axes present) {
        for (auto& [axes, start] : known_spreads)
            if (axes == present) return start;
        int64_t start = spreads.size(), done = 1, stride = 1;
        known_spreads.push_back({present, start});
        spreads.resize(start + block);
        int32_t* places = &spreads[start];
        for (; inner; inner &= inner - 1) {
            int64_t size = shape.sizes[__builtin_ctzll(inner)];
            int32_t step = present & inner & -inner ? stride : 0;
            for (int64_t value = 1; value < size; value++)
                for (int64_t i = 0; i < done; i++)
                    places[value * done + i] = places[i] + value * step;
            done *= size, stride *= step ? size : 1;
        }
        return start;
    }

    // False if the whole block is zero.
    bool fill_terms(size_t operands) {
        Number scalar = 1.;
        for (size_t i = 0; i < operands; i++)
            if (lanes[i].width == 1) scalar = scalar * *lanes[i].entries;
        if (is_zero(scalar)) return false;
        Number* __restrict to = terms.data();
        bool is_first = true;
        for (size_t i = 0; i < operands; i++) {
            const Number* from = lanes[i].entries;
            const int32_t* places = spreads.data() + lanes[i].spread;
            if (lanes[i].width == 1) continue;
            if (lanes[i].width == block)
                is_first ? multiply(to, scalar, from, block) : multiply(to, from, block);
            else if (is_first)
                for (int64_t j = 0; j < block; j++) to[j] = scalar * from[places[j]];
            else
                for (int64_t j = 0; j < block; j++) to[j] = to[j] * from[places[j]];
            is_first = false;
        }
        if (is_first) std::fill_n(to, block, scalar);
        return true;
    }

    void add_terms(const Lane& lane) {
        Number* __restrict to = lane.entries;
        const int32_t* places = spreads.data() + lane.spread;
        if (lane.width == block)
            add(to, terms.data(), block);
        else if (lane.width == 1)
            *to = *to + sum(terms.data(), block);
        else
            for (int64_t j = 0; j < block; j++) to[places[j]] = to[places[j]] + terms[j];
    }

    bool advance(const Shape& shape) {
        for (size_t level = 0; level < outer.size(); level++) {
            bool wraps = ++digits[level] == shape.sizes[outer[level]];
            int64_t moves = wraps ? 1 - digits[level] : 1;
            for (size_t i = 0; i < lanes.size(); i++)
                lanes[i].entries += moves * strides[level * lanes.size() + i];
            if (!wraps) return true;
            digits[level] = 0;
        }
        return false;
    }
};

}  // namespace dense
