// The steps of an elimination as a tree, with the factors that each one multiplies.
#pragma once

#include <algorithm>
#include <vector>

#include "wide.h"

namespace dense {

constexpr int32_t CLAUSE = -1;

// The numbers from `at` up to `last`, or along the links in `next`.
template <class Index>
struct Range {
    Index at, last;
    const Index* next;

    Range begin() const { return *this; }
    Index end() const { return last; }
    Index operator*() const { return at; }
    void operator++() { at = next ? next[at] : at + 1; }
    bool operator!=(Index other) const { return at != other; }
};

// Variables are named by their steps, and their values by rank among those of positive weight.
struct StepTree {
    int32_t n;
    const int64_t* bag_starts;
    const int32_t* bags;   // descending, so that the step's own variable is last
    const int32_t* sizes;  // how many values have positive weight
    const uint8_t* is_counted;
    const int64_t* value_starts;  // into `values` and `weights`
    const int32_t* values;        // the value that has each rank
    const Wide* weights;

    const int64_t* factor_starts;  // the factors are sorted by the first step that they meet
    const int64_t* starts;
    const int32_t* steps;
    const int32_t* rule_of;
    const int64_t* marks;  // beside `steps`: a clause's falsifying value, or a table's stride
    const int64_t* table_starts;
    const Wide* tables;

    const int32_t* sequence;  // children before parents, each subtree in one run
    const int32_t* first_child;
    const int32_t* next_sibling;
    const int64_t* lengths;  // of each step's table of sums

    Wide weight(int32_t step, int32_t rank) const { return weights[value_starts[step] + rank]; }
    int32_t value(int32_t step, int32_t rank) const { return values[value_starts[step] + rank]; }
    Range<int64_t> factors(int32_t step) const {
        return {factor_starts[step], factor_starts[step + 1], nullptr};
    }
    Range<int32_t> children(int32_t step) const { return {first_child[step], -1, next_sibling}; }
    bool is_root(int32_t step) const { return bag_starts[step + 1] - bag_starts[step] == 1; }

    // The factor's entry, where each step has the value in `chosen`.
    Wide entry(int64_t factor, const int32_t* chosen) const {
        int64_t first = starts[factor], last = starts[factor + 1], place = 0;
        int32_t rule = rule_of[factor];
        if (rule >= 0) {
            for (int64_t i = first; i < last; i++) place += marks[i] * chosen[steps[i]];
            return tables[table_starts[rule] + place];
        }
        for (int64_t i = first; i < last; i++)
            if (chosen[steps[i]] != (rule == CLAUSE ? marks[i] : chosen[steps[first]])) return 1.;
        return 0.;
    }
};

}  // namespace dense
