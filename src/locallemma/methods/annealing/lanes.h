// 512 runs side by side: one bit of each in `Bits`, and a number for each of 64 in a `Tile`.

constexpr int TILES = 8, PARTS = 64 / WIDTH, BIT_PARTS = TILES / WIDTH;

// Only the widest target has registers for a whole tile.
#undef EACH_PART
#if CHAINS_WIDTH == 8
#define EACH_PART _Pragma("GCC unroll 8") for (int part = 0; part < PARTS; ++part)
#elif CHAINS_WIDTH == 4
#define EACH_PART _Pragma("GCC unroll 4") for (int part = 0; part < PARTS; ++part)
#else
#define EACH_PART _Pragma("GCC unroll 1") for (int part = 0; part < PARTS; ++part)
#endif
#define EACH_BIT_PART _Pragma("GCC unroll 4") for (int part = 0; part < BIT_PARTS; ++part)

// Copies are spelled out, since a compiler's own go 16 bytes at a time and stall the next read.
struct alignas(64) Bits {
    Words parts[BIT_PARTS];

    Bits() = default;
    Bits(const Bits& other) { *this = other; }
    void operator=(const Bits& other) { EACH_BIT_PART parts[part] = other.parts[part]; }

    uint64_t& operator[](int tile) { return reinterpret_cast<uint64_t*>(parts)[tile]; }
    const uint64_t& operator[](int tile) const {
        return reinterpret_cast<const uint64_t*>(parts)[tile];
    }
};

#define ANNEALING_BITWISE(op)                                                   \
    inline Bits operator op(const Bits& left, const Bits& right) {              \
        Bits both;                                                              \
        EACH_BIT_PART both.parts[part] = left.parts[part] op right.parts[part]; \
        return both;                                                            \
    }                                                                           \
    inline void operator op## = (Bits & left, const Bits& right) { left = left op right; }
ANNEALING_BITWISE(&)
ANNEALING_BITWISE(|)
ANNEALING_BITWISE(^)

inline Bits every(uint64_t bit) {
    Bits bits;
    EACH_BIT_PART bits.parts[part] = Words{} - bit;
    return bits;
}

inline Bits operator~(const Bits& bits) { return bits ^ every(1); }

inline bool some(const Bits& bits) {
    Words all{};
    EACH_BIT_PART all |= bits.parts[part];
    return any(all);
}

struct alignas(64) Tile {
    Reals parts[PARTS];

    Tile() = default;
    Tile(const Tile& other) { *this = other; }
    void operator=(const Tile& other) { EACH_PART parts[part] = other.parts[part]; }

    Reals& operator[](int part) { return parts[part]; }
    const Reals& operator[](int part) const { return parts[part]; }
};

inline Reals all(double number) { return number - Reals{}; }

inline void fill(Tile& tile, double number) { EACH_PART tile[part] = all(number); }

// `Pick` selects lanes of one register, in the form that the target is quickest with.
#if CHAINS_WIDTH == 8
using Pick = unsigned;

// Reading a register's bits from memory is quicker than shifting a word.
inline Pick pick(const uint64_t& word, int part) {
    return reinterpret_cast<const uint8_t*>(&word)[part];
}
inline Pick less(Reals left, Reals right) { return below(left, right); }
inline uint64_t bits_of(Pick lanes) { return lanes; }
inline Reals chosen(Pick lanes, Reals if_set, Reals otherwise) {
    return _mm512_mask_blend_pd(lanes, otherwise, if_set);
}
#else
using Pick = decltype(Reals{} < Reals{});

inline Pick pick(const uint64_t& word, int part) {
    return load<Pick>(SPREAD.lanes[word >> part * WIDTH & ((1 << WIDTH) - 1)]);
}
inline Pick less(Reals left, Reals right) { return left < right; }
#if CHAINS_WIDTH == 4
inline uint64_t bits_of(Pick lanes) { return _mm256_movemask_pd((Reals)lanes); }
inline Reals chosen(Pick lanes, Reals if_set, Reals otherwise) {
    return _mm256_blendv_pd(otherwise, if_set, (Reals)lanes);
}
#else
inline uint64_t bits_of(Pick lanes) { return (lanes[0] & 1) | (lanes[1] & 2); }
inline Reals chosen(Pick lanes, Reals if_set, Reals otherwise) {
    return (Reals)(((Pick)if_set & lanes) | ((Pick)otherwise & ~lanes));
}
#endif
inline Reals scaled_where(Pick lanes, Reals reals, double factor) {
    return chosen(lanes, reals * factor, reals);
}
#endif

// Selects lanes of a tile.
struct Mask {
    uint64_t word = 0;

    Pick operator[](int part) const { return pick(word, part); }
    void set(int part, Pick lanes) { word |= bits_of(lanes) << part * WIDTH; }
};

inline void scale_where(const uint64_t& lanes, Tile& tile, double factor) {
    EACH_PART tile[part] = scaled_where(pick(lanes, part), tile[part], factor);
}

// Moves each number's power of two into `powers`, which changes no digit. Zero stays zero.
[[gnu::noinline]] inline void split(Tile& numbers, Tile& powers) {
    EACH_PART {
        Words field = (Words)numbers[part] >> 52;
        numbers[part] *= (Reals)((2046 - field) << 52);
        powers[part] += (Reals)(field | 0x4330000000000000ULL) - (0x1p52 + 1023);
    }
}

// Two to a whole power of at most zero, or zero if that is under 2^-1022.
inline Reals two_to(Reals powers) {
    Reals field = powers + 1023;
    return (Reals)((Words)((field > 0 ? field : Reals{}) + 0x1p52) << 52);
}

template <class Item>
struct Span {
    const Item *first, *last;

    const Item* begin() const { return first; }
    const Item* end() const { return last; }
};

template <class Item>
[[gnu::noinline, gnu::cold]] void grow(std::vector<Item>& items, size_t count) {
    items.resize(count);
}

template <class Item>
inline Item* room_for(std::vector<Item>& items, size_t count) {
    if (items.size() < count) grow(items, count);
    return items.data();
}
