// One register's worth of lanes, for the target that `each_target.h` is compiling.
// A mask has one bit a lane; its bits from WIDTH on are ignored.

constexpr int WIDTH = CHAINS_WIDTH;
typedef uint64_t Words __attribute__((vector_size(8 * CHAINS_WIDTH)));
typedef double Reals __attribute__((vector_size(8 * CHAINS_WIDTH)));

CHAINS_DEFINE_COIN_BITS

template <class Vector>
inline Vector load(const void* from) {
    Vector vector;
    memcpy(&vector, from, sizeof vector);
    return vector;
}

template <class Vector>
inline void store(void* to, Vector vector) {
    memcpy(to, &vector, sizeof vector);
}

// Whether any bit of a vector of words, of any length, is set.
template <class Vector>
inline bool any(Vector vector) {
#if CHAINS_WIDTH == 8
    if constexpr (sizeof vector == 64) return _mm512_test_epi64_mask((__m512i)vector, (__m512i)vector);
#endif
#if CHAINS_WIDTH >= 4
    if constexpr (sizeof vector == 32) return !_mm256_testz_si256((__m256i)vector, (__m256i)vector);
#endif
    uint64_t words[sizeof vector / 8], all = 0;
    memcpy(words, &vector, sizeof vector);
    for (uint64_t word : words) all |= word;
    return all;
}

// Multiples of 2^-52 in [0, 1), from the top bits.
inline Reals uniforms(Words bits) { return (Reals)(bits >> 12 | 0x3FF0000000000000ULL) - 1.0; }

// `reals`, times `factor` in the lanes of `mask`.
inline Reals scaled_where(unsigned mask, Reals reals, double factor) {
#if CHAINS_WIDTH == 8
    return _mm512_mask_mul_pd(reals, mask, reals, _mm512_set1_pd(factor));
#elif CHAINS_WIDTH == 4
    Words signs = (Words{} + mask) << Words{63, 62, 61, 60};
    return _mm256_blendv_pd(reals, reals * factor, (Reals)signs);
#else
    const double choices[2] = {1, factor};
    return reals * Reals{choices[mask & 1], choices[mask >> 1 & 1]};
#endif
}

// The mask of the lanes where `left < right`.
inline unsigned below(Reals left, Reals right) {
#if CHAINS_WIDTH == 8
    return _mm512_cmp_pd_mask(left, right, _CMP_LT_OQ);
#elif CHAINS_WIDTH == 4
    return _mm256_movemask_pd(_mm256_cmp_pd(left, right, _CMP_LT_OQ));
#else
    return (left[0] < right[0]) | (left[1] < right[1]) << 1;
#endif
}

// Independent bits, each set with probability `chance / 2^64`. Each compares a number of its own
// with `chance` from the top bit down, so it does not depend on how long the others take.
template <class Word>
inline Word biased_bits(const KeyOf<Word>& key, uint64_t step, uint64_t chance) {
    Word set{}, tied = ~set;
    for (uint64_t draw = 0; chance && any(tied); ++draw, chance <<= 1) {
        Word bits = coin_bits(key, place_of(step, draw));
        uint64_t digit = -(chance >> 63);
        set |= tied & ~bits & digit;
        tied &= ~(bits ^ digit);
    }
    return set;
}
