// Doubles whose exponent cannot run out, and the guard that says when plain ones have.
#pragma once

#include <cfenv>
#include <cstdint>
#include <cstring>

namespace dense {

// 2^exponent, for the exponent of a normal double.
inline double power_of_two(int64_t exponent) {
    uint64_t bits = uint64_t(exponent + 1023) << 52;
    double power;
    std::memcpy(&power, &bits, 8);
    return power;
}

// mantissa * 2^exponent, with a mantissa of zero or in [1, 2). Each operation rounds once, as
// that on doubles does.
struct Wide {
    double mantissa;
    int64_t exponent;

    Wide() = default;

    // `number` is zero, or positive and above 2^-2000.
    Wide(double number, int64_t shift = 0) {
        if (number < 0x1p-1000) number *= 0x1p100, shift -= 100;
        uint64_t bits;
        std::memcpy(&bits, &number, 8);
        exponent = number == 0 ? 0 : int64_t(bits >> 52) - 1023 + shift;
        bits = number == 0 ? 0 : (bits & ~(~0ULL << 52)) | 1023ULL << 52;
        std::memcpy(&mantissa, &bits, 8);
    }
};

inline bool is_zero(double number) { return number == 0; }
inline bool is_zero(Wide number) { return number.mantissa == 0; }

inline Wide operator*(Wide a, Wide b) { return {a.mantissa * b.mantissa, a.exponent + b.exponent}; }
inline Wide operator/(Wide a, Wide b) { return {a.mantissa / b.mantissa, a.exponent - b.exponent}; }

inline bool operator<(Wide a, Wide b) {
    if (is_zero(a) || is_zero(b) || a.exponent == b.exponent) return a.mantissa < b.mantissa;
    return a.exponent < b.exponent;
}

inline Wide operator+(Wide a, Wide b) {
    if (is_zero(a)) return b;
    if (is_zero(b)) return a;
    Wide large = a.exponent < b.exponent ? b : a, small = a.exponent < b.exponent ? a : b;
    int64_t gap = small.exponent - large.exponent;
    if (gap < -60) return large;  // which is the sum, correctly rounded
    return {large.mantissa + small.mantissa * power_of_two(gap), large.exponent};
}

inline void convert(Wide number, Wide& result) { result = number; }

// `number` is at most 1.
inline void convert(Wide number, double& result) {
    if (number.exponent < -1022) std::feraiseexcept(FE_UNDERFLOW);
    result = number.exponent < -1022 ? 0 : number.mantissa * power_of_two(number.exponent);
}

// Sets the default arithmetic for as long as it lives: another library of the process may have
// changed the rounding, or have tiny numbers flushed to zero.
class RangeGuard {
    std::fenv_t before;

public:
    RangeGuard() {
        std::fegetenv(&before);
        std::fesetenv(FE_DFL_ENV);
    }
    ~RangeGuard() { std::fesetenv(&before); }

    // Whether some operation has had more than a relative error of 2^-53.
    bool is_tripped() const { return std::fetestexcept(FE_UNDERFLOW | FE_OVERFLOW | FE_INVALID); }
};

}  // namespace dense
