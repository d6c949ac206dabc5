"""Intervals of probabilities, rounded outward by a relative `error`."""

from libc.stdint cimport int32_t

from locallemma.kernel._state cimport TINY

cdef struct Interval:
    double lo, hi


cdef inline Interval widened(double lo, double hi, double error) noexcept nogil:
    """Covers rounding, underflow, and chances that were raised to TINY."""
    return Interval(max(0.0, lo * (1 - error) - 1e-190), min(1.0, hi * (1 + error) + 1e-190))


cdef inline Interval meet(Interval one, Interval other) noexcept nogil:
    # They can be disjoint only given an impossible formula, where any answer will do.
    cdef double hi = min(one.hi, other.hi)
    return Interval(min(max(one.lo, other.lo), hi), hi)


cdef inline void require(Interval* accept, Interval violation) noexcept nogil:
    """Multiply by one minus `violation`. The upper end becomes zero only if that is exact."""
    accept.lo *= 1 - violation.hi
    accept.hi *= 1 - violation.lo
    if accept.lo < TINY:
        accept.lo = 0
        if accept.hi > 0:
            accept.hi = max(accept.hi, TINY)


cdef inline double share_of(double part, double rest) noexcept nogil:
    return part / (part + rest) if part > 0 else 0.0


cdef inline void normalise(
    const Interval* accept, const double* weight, int32_t size, double error, Interval* marginal
) noexcept nogil:
    """Enclose weight * accept / its sum. An impossible value gets exactly [0, 0]."""
    cdef Interval others = Interval(0, 0)
    cdef int32_t value
    # The other values' sum is built from both ends: taking one term from the total would cancel.
    for value in range(size):
        marginal[value] = others
        others.lo += weight[value] * accept[value].lo
        others.hi += weight[value] * accept[value].hi
    others = Interval(0, 0)
    for value in range(size - 1, -1, -1):
        if weight[value] * accept[value].hi == 0:
            marginal[value] = Interval(0, 0)
            continue
        marginal[value] = widened(
            share_of(weight[value] * accept[value].lo, marginal[value].hi + others.hi),
            share_of(weight[value] * accept[value].hi, marginal[value].lo + others.lo),
            4 * error,
        )
        others.lo += weight[value] * accept[value].lo
        others.hi += weight[value] * accept[value].hi


cdef inline Interval mixture(
    const Interval* marginal, const Interval* branch, int32_t size, double error
) noexcept nogil:
    """Enclose the sum of marginal * branch, using that the marginals sum to 1."""
    cdef Interval least = Interval(2, 2), total = Interval(0, 0), result
    cdef double most = 0
    cdef int32_t value
    for value in range(size):
        if marginal[value].hi > 0:
            least = Interval(min(least.lo, branch[value].lo), min(least.hi, branch[value].hi))
            most = max(most, branch[value].hi)
    if least.lo == 2:
        return Interval(0, 1)
    for value in range(size):
        if marginal[value].hi > 0:
            total.lo += marginal[value].lo * (branch[value].lo - least.lo)
            total.hi += marginal[value].hi * (branch[value].hi - least.hi)
    result = widened(least.lo + total.lo, least.hi + total.hi, error)
    # This keeps an exact 1 exact, without which a count of zero would never show.
    return meet(result, Interval(least.lo, most))
