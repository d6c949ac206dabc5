"""What a member of `G` need not pay, since its own load is within the budgets that it pays for.

On `k` such accounts, a load of `-log(1 - x)` leaves the others that much less. So any `x` with
`x >= price (1 - x)^k` bounds the member's chance. Its rebate is `x / price`.
"""

from libc.math cimport exp, expm1, log, sqrt
from libc.stdint cimport int32_t


cdef inline float rebate_above(double least) noexcept nogil:
    return <float>min(1.0, least * (1 + 2.0**-22))


cdef inline float quick_rebate(double price, int32_t k) noexcept nogil:
    """From `(1 - x)^k <= 1 / (1 + k x)`. It is too high by a share of about `(k x)^2 / 2`."""
    return rebate_above(2 / (1 + sqrt(1 + 4 * k * price))) if k and price < 1e30 else 1


cdef inline float least_rebate(double price, int32_t k) noexcept nogil:
    """Newton's steps on a concave, rising function of the load, which so stays below its root.

    The plain lemma has a share of about `x / 2` to spare, so an excess of `x / 4` does no harm.
    """
    if not (0.25 < price * k * k and price < 1e30):
        return quick_rebate(price, k)
    cdef double load = price / (1 + k * price), step = 1, x
    while k * step > 1e-4:
        x = -expm1(-load)
        step = (log(price / x) - k * load) / ((1 - x) / x + k)
        load += step
    return rebate_above(exp(-k * load))
