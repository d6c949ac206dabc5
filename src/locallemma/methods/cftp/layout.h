// What the vector kernels read. `_bits.pxi`, `_palette.pxi` and `_rulings.pxi` fill it in.
#pragma once
#include "locallemma/methods/chains/targets.h"

namespace chains {

constexpr int BYTE_LANES = 8, MOST_WORDS = 8;

// One stretch of one sweep. It ends early when `stop` is raised, or `work` passes `budget`.
struct Stretch {
    int64_t sweep;
    int32_t first, end;
    const volatile int32_t* stop;
    double work, budget;  // nominal nanoseconds
    bool has_emptied;

    bool goes_on() const { return !*stop && work <= budget; }
};

// What one variable of a diagram can lose to it.
struct Ruling {
    // For each edge of its layer: whether some ending violates after this value, and not after all.
    const uint8_t* exposed;
    int32_t most;  // values ruled out at once
};

struct Rulings {
    const int64_t* first;  // for each rule, where its variables start in `rulings`
    const Ruling* rulings;
};

// The odds of value 1 are `base`, times the `ratio` of each of the variable's steps whose literal
// is true. No ratio is below 1.
enum Coin : uint8_t {
    WORD_COIN,     // no steps, and `base` is the probability itself
    PRODUCT_COIN,
    LOG_COIN,      // a product could leave a double's range: `base` and the ratios are logarithms
};

struct Site {
    double base;
    int64_t first_step;
    Coin coin;
    uint8_t removed;  // bit `a` says that value `a` has weight zero
    bool has_rules;   // some constraint on it is more than a step
};

struct Step {
    double ratio;
    int32_t literal;  // twice a variable, plus a value
};

// An assignment of a factor's other variables, and the rank of the odds that it gives.
enum Level : int32_t { RULES_OUT_ZERO = -1, RULES_OUT_ONE = -2 };
struct Row {
    uint32_t assignment;
    int32_t level;
};

// A factor as one of its variables sees it.
struct Side {
    int64_t first_row, end_row, first_level;
    int32_t levels;
    bool is_step;  // it has one other variable and no zero, so it needs no rows
};

struct Bits {
    // For each literal, `words` words of the lanes in which it may be true. After the variables come
    // made-up ones, each saying whether a factor's odds reach a level, and then room for diagrams.
    uint64_t* may;
    int32_t words;
    int64_t first_node, nodes;
    const Site* sites;
    const Step* steps;
    const int64_t* first_side;  // for each rule
    const Side* sides;
    const Row* rows;
    Rulings rulings;
    uint64_t active[MOST_WORDS], block_starts[MOST_WORDS], block_salts[MOST_WORDS];
    uint64_t lane_starts[64 * MOST_WORDS], lane_salts[64 * MOST_WORDS];
};

struct Palette {
    uint64_t* sets;           // for each variable, BYTE_LANES sets
    uint64_t* threats;        // BYTE_LANES words for each constraint on one variable
    const uint64_t* allowed;  // for each domain
    const int32_t* partners;  // for each incidence, the other end of an edge, or -1
    uint64_t lane_starts[BYTE_LANES], lane_salts[BYTE_LANES];
};

}  // namespace chains
