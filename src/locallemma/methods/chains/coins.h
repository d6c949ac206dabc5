// Random bits that are a function of a key and a place, so that any of them can be read again.
#pragma once
#include <cstdint>

namespace chains {

// `Word` is one 64-bit word, or a vector with a key in each lane.
template <class Word>
struct KeyOf {
    Word start, salt;
};
using Key = KeyOf<uint64_t>;

// The `draw`th word of step `step`. Both multipliers are odd, and unrelated to each other.
inline uint64_t place_of(uint64_t step, uint64_t draw) {
    return step * 0x9E3779B97F4A7C15ULL + draw * 0xD1342543DE82EF95ULL;
}

// SplitMix64's output function. The salt keeps two keys from being shifts of one sequence.
#define CHAINS_DEFINE_COIN_BITS                                    \
    template <class Word>                                          \
    inline Word coin_bits(const KeyOf<Word>& key, uint64_t place) { \
        Word word = key.start + place;                             \
        word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9ULL;      \
        word = (word ^ (word >> 27) ^ key.salt) * 0x94D049BB133111EBULL; \
        return word ^ (word >> 31);                                \
    }
namespace scalar {
CHAINS_DEFINE_COIN_BITS
}

inline uint64_t coin_word(const Key& key, uint64_t step, uint64_t draw) {
    return scalar::coin_bits(key, place_of(step, draw));
}

// Keys that differ in any argument give independent bits.
inline Key key_of(uint64_t seed, uint64_t purpose, uint64_t index) {
    Key root{seed, 0};
    Key branch{coin_word(root, purpose, 1), coin_word(root, purpose, 2)};
    return {coin_word(branch, index, 1), coin_word(branch, index, 2)};
}

// An odd multiple of 2^-53 in (0, 1).
inline double open_uniform(uint64_t bits) { return int64_t(bits >> 11 | 1) * 0x1p-53; }

}  // namespace chains
