// A system as the runs read it. Threads may share it.
#pragma once
#include <sys/mman.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "locallemma/methods/annealing/chooser.h"

namespace annealing {

constexpr int32_t CLAUSE = -1, NOT_ALL_EQUAL = -2;
constexpr uint32_t SHORTEST_COUNTED = 4;

// A variable. Bit `b` of its value lies in plane `plane + b`.
struct Site {
    const double* weights;
    double least_weight;  // among the positive ones
    uint32_t first, end;  // its part of `reaches` and `owners`
    uint32_t plane;
    uint32_t size : 24, bits : 8;

    uint32_t degree() const { return end - first; }
};

// One variable of a diagram or a table. A table is a tree, and needs no edges.
struct Level {
    const int32_t* edges;
    int32_t states, size;
    int32_t first;  // the number of its first node

    int32_t next(int32_t state, int32_t value) const {
        return edges ? edges[state * size + value] : first + states + state * size + value;
    }
};

// The nodes from `nodes` on are ends, and give `1 - v`.
struct Rule {
    std::vector<Level> levels;
    const double* ends;
    int32_t nodes, end_count;
};

// A constraint's record starts with `length << 2 | form`. One on bits goes on with
// `plane << 1 | falsifying value` for each variable, and then a pair's table has its rule's number.
// Any other has only the constraint's number.
enum Form : uint32_t { BIT_CLAUSE, BIT_NOT_ALL_EQUAL, BIT_PAIR, GENERAL };

// Reserves room, in large pages if there are any: these arrays are read at random.
template <class Item>
void reserve_large(std::vector<Item>& items, size_t count) {
    items.reserve(count);
#ifdef MADV_HUGEPAGE
    constexpr uintptr_t PAGE = 1 << 21;
    uintptr_t first = (uintptr_t(items.data()) + PAGE - 1) & -PAGE;
    uintptr_t end = uintptr_t(items.data() + count) & -PAGE;
    if (first < end) madvise(reinterpret_cast<void*>(first), end - first, MADV_HUGEPAGE);
#endif
}

// A variable's way to one of its constraints: to its record, or else to its count.
struct Reach {
    uint32_t code;

    uint32_t falsifying() const { return code & 1; }
    bool is_counted() const { return code & 2; }
    uint32_t record() const { return code >> 2; }
    uint32_t constraint() const { return code >> 2 & ((1 << 26) - 1); }
    // One less than the length of a counted not-all-equal, and zero for a counted clause.
    uint32_t others() const { return code >> 28; }
    bool leads_with(Reach other) const { return (code ^ other.code) <= 1; }
};

struct Layout {
    int32_t m = 0;
    const int64_t* starts;
    const int32_t *variables, *values, *rule_of, *owners;
    uint32_t planes = 0;
    std::vector<Site> sites;
    std::vector<Rule> rules;
    std::vector<uint32_t> records, record_of;
    std::vector<Reach> reaches;  // beside `owners`
    int digits = 0;              // of a count
    // The positions that a step redraws, as bits, or zero until they are known. The first pass has
    // a place for each constraint, and the others one for each position that the choice can start
    // from. Any thread would write the same.
    uint32_t* choices;

    int32_t length(int32_t constraint) const { return starts[constraint + 1] - starts[constraint]; }
    const Site& site(int32_t constraint, int32_t position) const {
        return sites[variables[starts[constraint] + position]];
    }

    const uint32_t* record(int32_t constraint) const { return &records[record_of[constraint]]; }
    Form form(int32_t constraint) const { return Form(*record(constraint) & 3); }

    Reach reach_of(int32_t constraint) const {
        uint32_t size = length(constraint), others = size - 1;
        bool is_clause = form(constraint) == BIT_CLAUSE;
        bool can_count = is_clause || (form(constraint) == BIT_NOT_ALL_EQUAL && others < 16);
        if (!can_count || size < SHORTEST_COUNTED || size >> digits)
            return {record_of[constraint] << 2};
        return {(is_clause ? 0 : others << 28) | uint32_t(constraint) << 2 | 2};
    }

    void begin(size_t variables) { reserve_large(sites, variables); }

    void add_variable(const double* weights, uint32_t size, uint32_t first, uint32_t end) {
        uint32_t bits = 1;
        while (size > 1u << bits) ++bits;
        double least = 1;
        for (uint32_t value = 0; value < size; ++value)
            if (weights[value] > 0) least = std::min(least, weights[value]);
        sites.push_back({weights, least, first, end, planes, size, bits});
        planes += bits;
    }

    void add_rule(const double* table) {
        static const double verdicts[2] = {0, 1};
        rules.push_back({{}, table ? table : verdicts, 0, table ? 1 : 2});
    }

    void add_level(const int32_t* edges, int32_t states, int32_t size) {
        Rule& rule = rules.back();
        rule.levels.push_back({edges, states, size, rule.nodes});
        rule.nodes += states;
        if (!edges) rule.end_count = states * size;
    }

    void finish() {
        std::vector<uint32_t> filled;
        reserve_large(filled, sites.size());
        for (const Site& site : sites) filled.push_back(site.first);
        reserve_large(reaches, starts[m]);
        reaches.resize(starts[m]);
        reserve_large(records, starts[m] + 2 * int64_t(m) + 16);
        for (int32_t constraint = 0; constraint < m; ++constraint) {
            look_ahead(constraint, filled);
            add_record(constraint);
            Reach reach = reach_of(constraint);
            for (int64_t at = starts[constraint]; at < starts[constraint + 1]; ++at)
                reaches[filled[variables[at]]++] = {reach.code | (values[at] & 1)};
        }
    }

  private:
    void look_ahead(int32_t constraint, const std::vector<uint32_t>& filled) const {
        if (constraint + 3 > m) return;
        for (int64_t at = starts[constraint + 2]; at < starts[constraint + 3]; ++at) {
            __builtin_prefetch(&sites[variables[at]]);
            __builtin_prefetch(&filled[variables[at]]);
        }
        for (int64_t at = starts[constraint + 1]; at < starts[constraint + 2]; ++at)
            __builtin_prefetch(reaches.data() + filled[variables[at]]);
    }

    void add_record(int32_t constraint) {
        uint32_t record = records.size();
        int32_t rule = rule_of[constraint];
        bool is_on_bits = rule < 0 || (length(constraint) == 2 && !rules[rule].levels[0].edges);
        for (int32_t at = 0; at < length(constraint); ++at)
            is_on_bits &= site(constraint, at).size == 2;
        Form form = rule >= 0 ? BIT_PAIR : rule == CLAUSE ? BIT_CLAUSE : BIT_NOT_ALL_EQUAL;
        record_of.push_back(record);
        records.push_back(uint32_t(length(constraint)) << 2 | (is_on_bits ? form : GENERAL));
        if (!is_on_bits) return records.push_back(constraint);
        for (int64_t at = starts[constraint]; at < starts[constraint + 1]; ++at)
            records.push_back(sites[variables[at]].plane << 1 | values[at]);
        if (form == BIT_PAIR) records.push_back(rule);
    }
};

// For four bits, a word of ones or of zeros for each.
constexpr struct Spread {
    alignas(64) int64_t lanes[16][4] = {};

    constexpr Spread() {
        for (int at = 0; at < 64; ++at) lanes[at / 4][at % 4] = -(at / 4 >> at % 4 & 1);
    }
} SPREAD;

// What a batch of runs is asked, and what it gives back.
struct Order {
    uint64_t seed;
    int32_t passes, tiles;  // a tile is 64 runs
    bool is_reverse;
    uint64_t* planes;       // eight words each; a reverse run's sample is already there
    uint64_t* counts;       // room for `digits` planes a constraint
    const uint64_t* alive;  // a word for each tile
    const int32_t* stop;
    double* logs;
    int64_t reads, sums;  // work done once for all lanes, and work done for each tile
};

}  // namespace annealing
