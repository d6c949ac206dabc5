// What the vector kernels read. The `.pxi` files fill it in.
#pragma once
#include "locallemma/methods/chains/targets.h"

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "lanes are read as words and as bytes");

namespace chains {

constexpr int BYTE_LANES = 8, MOST_WORDS = 8;
constexpr int LOOKAHEAD = 24;  // entries of `Bits::listed` that are fetched before their turn

// One stretch of one sweep. It ends early when `stop` is raised, or `work` passes `budget`.
struct Stretch {
    int64_t sweep;
    int32_t first, end;
    const volatile int32_t* stop;
    double work, budget;  // nominal nanoseconds
    bool has_emptied;

    bool goes_on() const { return !*stop && work <= budget; }
    bool covers(int32_t variable) const { return variable < end && goes_on(); }
};

// A key for each lane, or for each word of lanes, laid out for vectors.
struct Keys {
    uint64_t starts[64 * MOST_WORDS], salts[64 * MOST_WORDS];

    void set(int at, Key key) { starts[at] = key.start, salts[at] = key.salt; }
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
    bool has_rules;   // some constraint on it is neither a step nor listed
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
    // For each literal, `words` words of the lanes in which it may be true. After the variables
    // come made-up ones, each for whether a factor's odds reach a level; then room for diagrams.
    uint64_t* may;
    int32_t words;
    int64_t first_node, nodes;
    const Site* sites;
    const Step* steps;
    const int64_t* first_side;  // for each rule
    const Side* sides;
    const Row* rows;
    // For each literal, the rest of each clause of 2 to `longest_listed` variables that it helps to
    // violate. An entry is twice a literal, plus 1 if it ends a clause.
    const uint32_t *first_listed, *listed;
    int32_t longest_listed;
    Rulings rulings;
    uint64_t active[MOST_WORDS];
    Keys block_keys, lane_keys;
};

struct Palette {
    uint64_t* sets;           // for each variable, BYTE_LANES sets
    uint64_t* threats;        // BYTE_LANES words for each constraint on one variable
    const uint64_t* allowed;  // for each domain
    const int32_t* partners;  // for each incidence, the other end of an edge, or -1
    Keys lane_keys;
};

}  // namespace chains
