// The forward pass, which gives the count, and the backward pass, which gives the marginals.
#pragma once

#include <deque>

#include "product.h"
#include "tree.h"

namespace dense {

enum Outcome { DONE, STOPPED, OUT_OF_RANGE };

// Scales a table by a power of two if it has drifted far from 1, and returns the exponent taken
// out. A few entries are enough to judge by, since `RangeGuard` catches a bad guess.
inline int64_t recentre(double* entries, int64_t count) {
    double top = 0;
    for (int64_t i = 0; i < count; i += count / 256 | 1) top = std::max(top, entries[i]);
    if (top == 0) top = *std::max_element(entries, entries + count);
    int64_t exponent = std::clamp<int64_t>(Wide(top).exponent, -1000, 1000);
    if (count > 256 && std::abs(exponent) < 48) return 0;
    multiply(entries, power_of_two(-exponent), entries, count);
    return exponent;
}

inline int64_t recentre(Wide*, int64_t) { return 0; }

template <class Number>
class Passes {
    // Small operands are multiplied together first, into tables of up to this size.
    static constexpr int64_t GROUP = 1 << 14, GROUP_SHARE = 8;
    using Tables = std::vector<Table<Number>>;

    const StepTree& tree;
    Number* sums;
    const int64_t* places;  // of each step's table in `sums`
    const volatile int32_t* stop;
    RangeGuard guard;

    Product<Number> product;
    Shape shape;
    std::vector<int32_t> axis_of, step_at, chosen, ranks;
    Tables operands, targets, members, ungrouped;
    std::deque<std::vector<Number>> scratch;
    size_t scratch_used = 0;

public:
    Passes(const StepTree& tree, Number* sums, const int64_t* places, const int32_t* stop)
        : tree(tree), sums(sums), places(places), stop(stop), axis_of(tree.n), chosen(tree.n) {}

    Outcome forward(Wide& total) {
        total = 1.;
        for (int32_t index = 0; index < tree.n; index++) {
            int32_t step = tree.sequence[index];
            Number* own = sums + places[step];
            enter(step);
            targets.assign(1, {own, shape.all() & ~shape.own()});
            product.run(shape, shape.all(), operands, targets, stop);
            if (*stop) return STOPPED;
            if (tree.is_counted[step])
                total.exponent += recentre(own, tree.lengths[step]);
            else
                for (int64_t i = 0; i < tree.lengths[step]; i++) own[i] = is_zero(own[i]) ? 0. : 1.;
            if (guard.is_tripped()) return OUT_OF_RANGE;
            if (tree.is_root(step)) total = total * Wide(*own);
        }
        return DONE;
    }

    // Needs every table of a forward pass whose total is positive. A step's table in `outside`
    // becomes the weight of all that its sums leave out, up to a constant. `shares` gets each
    // value's probability from `share_starts[step]` on, and `roundings` the most that this pass
    // adds to one of its terms.
    Outcome backward(Number* outside, const int64_t* outside_places, Wide* shares,
                     const int64_t* share_starts, double& roundings) {
        std::vector<double> inherited(tree.n);
        std::vector<Number> marginal;
        roundings = 0;
        for (int32_t index = tree.n - 1; index >= 0; index--) {
            int32_t step = tree.sequence[index];
            if (!tree.is_counted[step]) continue;
            Number* own = outside + outside_places[step];
            if (tree.is_root(step)) *own = 1.;
            enter(step);
            operands.push_back({own, shape.all() & ~shape.own()});
            marginal.resize(tree.sizes[step]);
            double additions = spread(step, outside, outside_places, marginal.data());
            if (*stop) return STOPPED;
            for (int32_t child : tree.children(step)) {
                if (!tree.is_counted[child]) continue;
                int64_t length = tree.lengths[child];
                divide_out(outside + outside_places[child], sums + places[child], length);
                inherited[child] = inherited[step] + shape.size(shape.all()) / length + 3;
            }
            if (guard.is_tripped()) return OUT_OF_RANGE;
            Wide total = 0.;
            for (Number weight : marginal) total = total + Wide(weight);
            for (int32_t rank = 0; rank < tree.sizes[step]; rank++)
                shares[share_starts[step] + tree.value(step, rank)] = Wide(marginal[rank]) / total;
            roundings = std::max(roundings, inherited[step] + additions + tree.sizes[step] + 2);
        }
        return DONE;
    }

private:
    // Where the divisor is zero, so is the entry, and no solution passes through it.
    static void divide_out(Number* entries, const Number* divisors, int64_t count) {
        for (int64_t i = 0; i < count; i++)
            entries[i] = entries[i] / (is_zero(divisors[i]) ? Number(1.) : divisors[i]);
        recentre(entries, count);
    }

    // Sets `shape` and `operands`. Other variables with one value get no axis.
    void enter(int32_t step) {
        shape.sizes.clear(), step_at.clear(), operands.clear();
        scratch_used = 0;
        for (int64_t i = tree.bag_starts[step]; i < tree.bag_starts[step + 1]; i++) {
            int32_t other = tree.bags[i];
            bool has_axis = tree.sizes[other] > 1 || other == step;
            axis_of[other] = has_axis ? step_at.size() : -1;
            chosen[other] = tree.value(other, 0);
            if (has_axis) shape.sizes.push_back(tree.sizes[other]), step_at.push_back(other);
        }
        operands.push_back(fresh(shape.own()));
        for (int32_t rank = 0; rank < tree.sizes[step]; rank++)
            convert(tree.weight(step, rank), operands[0].entries[rank]);
        for (int64_t factor : tree.factors(step)) add_factor(factor);
        for (int32_t child : tree.children(step))
            operands.push_back({sums + places[child], axes_of_sums(child)});
        group(operands, [&](Table<Number> joint) {
            product.run(shape, joint.axes, members, {joint}, stop);
        });
    }

    Axes axes_of(const int32_t* first, const int32_t* last) const {
        Axes axes = 0;
        for (; first < last; first++) axes |= axis_of[*first] < 0 ? 0 : Axes(1) << axis_of[*first];
        return axes;
    }

    Axes axes_of_sums(int32_t step) const {
        const int64_t* ends = tree.bag_starts + step;
        return axes_of(tree.bags + ends[0], tree.bags + ends[1] - 1);
    }

    Table<Number> fresh(Axes axes) {
        if (scratch_used == scratch.size()) scratch.emplace_back();
        auto& entries = scratch[scratch_used++];
        if (entries.capacity() > GROUP) entries = std::vector<Number>();
        entries.resize(shape.size(axes));
        return {entries.data(), axes};
    }

    void add_factor(int64_t factor) {
        Axes axes = axes_of(tree.steps + tree.starts[factor], tree.steps + tree.starts[factor + 1]);
        operands.push_back(fresh(axes));
        ranks.assign(step_at.size(), 0);
        Number* entry = operands.back().entries;
        for (Axes rest = 1; rest; entry++) {
            convert(tree.entry(factor, chosen.data()), *entry);
            for (rest = axes; rest; rest &= rest - 1) {
                int axis = __builtin_ctzll(rest);
                if (++ranks[axis] == shape.sizes[axis]) ranks[axis] = 0;
                chosen[step_at[axis]] = tree.value(step_at[axis], ranks[axis]);
                if (ranks[axis]) break;
            }
        }
    }

    // Sums the product of the operands into each child's table, and into `marginal`. Returns the
    // most additions that a term passes on its way to that.
    int64_t spread(int32_t step, Number* outside, const int64_t* outside_places, Number* marginal) {
        targets.clear();
        for (int32_t child : tree.children(step))
            if (tree.is_counted[child])
                targets.push_back({outside + outside_places[child], axes_of_sums(child)});
        Table<Number> blocks = fresh(shape.inner(shape.all() & ~shape.own()) | shape.own());
        targets.push_back(blocks);
        std::vector<std::pair<Table<Number>, Tables>> groups;
        group(targets, [&](Table<Number> joint) { groups.push_back({joint, members}); });
        product.run(shape, shape.all(), operands, targets, stop);
        groups.push_back({blocks, {{marginal, shape.own()}}});
        for (auto& [joint, parts] : groups) product.run(shape, joint.axes, {joint}, parts, stop);
        int64_t size = shape.size(blocks.axes);
        return shape.size(shape.all()) / size + size / tree.sizes[step];
    }

    // Puts joint tables in the place of small ones, and calls `link` on each with its `members`.
    // A joint table has all the axes of a block or none, as such are the quickest to handle.
    template <class ChainLink>
    void group(Tables& tables, ChainLink link) {
        int64_t most = std::min(GROUP, shape.size(shape.all()) / GROUP_SHARE);
        if (most * GROUP_SHARE <= 4 * Shape::BLOCK) return;
        Axes inner = shape.inner(shape.all() & ~shape.own());
        ungrouped.swap(tables), tables.clear();
        while (!ungrouped.empty()) {
            Table<Number> table = ungrouped.back();
            ungrouped.pop_back();
            Axes axes = table.axes & inner ? table.axes | inner : table.axes;
            if (shape.size(axes) <= most && !*stop) {
                members.assign(1, table);
                size_t kept = 0;
                for (auto other : ungrouped) {
                    bool is_alike = !(other.axes & inner) == !(axes & inner);
                    if (is_alike && shape.size(axes | other.axes) <= most)
                        axes |= other.axes, members.push_back(other);
                    else
                        ungrouped[kept++] = other;
                }
                ungrouped.resize(kept);
                if (members.size() > 1 || axes != table.axes) link(table = fresh(axes));
            }
            tables.push_back(table);
        }
    }
};

template <class Number>
Outcome forward(const StepTree& tree, void* sums, const int64_t* places, const int32_t* stop,
                Wide& total) {
    return Passes<Number>(tree, (Number*)sums, places, stop).forward(total);
}

template <class Number>
Outcome backward(const StepTree& tree, void* sums, const int64_t* places, const int32_t* stop,
                 void* outside, const int64_t* outside_places, Wide* shares,
                 const int64_t* share_starts, double& roundings) {
    return Passes<Number>(tree, (Number*)sums, places, stop)
        .backward((Number*)outside, outside_places, shares, share_starts, roundings);
}

// The weight of each value of the step's variable, given the values and ranks of later steps.
template <class Number>
void weigh(const StepTree& tree, const void* sums, const int64_t* places, int32_t step,
           int32_t* chosen, const int32_t* ranks, Wide* weights) {
    int32_t size = tree.sizes[step];
    for (int32_t rank = 0; rank < size; rank++) {
        chosen[step] = tree.value(step, rank);
        Wide weight = tree.weight(step, rank);
        for (int64_t factor : tree.factors(step)) weight = weight * tree.entry(factor, chosen);
        weights[rank] = weight;
    }
    for (int32_t child : tree.children(step)) {
        int64_t place = places[child], stride = 1;
        for (int64_t i = tree.bag_starts[child]; i < tree.bag_starts[child + 1] - 2; i++)
            place += stride * ranks[tree.bags[i]], stride *= tree.sizes[tree.bags[i]];
        for (int32_t rank = 0; rank < size; rank++)
            weights[rank] = weights[rank] * Wide(((const Number*)sums)[place + rank * stride]);
    }
}

}  // namespace dense
