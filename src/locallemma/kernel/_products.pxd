"""Chances far below the range of a double, at a double's relative precision."""

from libc.math cimport exp, log
from libc.stdint cimport int32_t

from locallemma.kernel._state cimport TINY, Product


cdef inline void multiply(Product* product, double factor) noexcept nogil:
    """The factor is zero or at least 1e-100, so the mantissa cannot underflow."""
    product.mantissa *= factor
    if 0 < product.mantissa < TINY:
        product.mantissa /= TINY
        product.shifts += 1


cdef inline double mantissa_at(Product product, int32_t shifts) noexcept nogil:
    """For fewer shifts. What underflows is below 1e-100 of any mantissa that has that many."""
    if product.shifts == shifts:
        return product.mantissa
    return product.mantissa * TINY if product.shifts == shifts + 1 else 0.0


cdef inline void add_product(Product* total, Product term) noexcept nogil:
    if term.mantissa == 0:
        return
    if total.mantissa == 0 or term.shifts < total.shifts:
        total[0], term = term, total[0]
    total.mantissa += mantissa_at(term, total.shifts)


cdef inline double times_exp(Product product, double exponent) noexcept nogil:
    return product.mantissa * exp(exponent - product.shifts * 460.51701859880916)


cdef inline double log_of(Product product) noexcept nogil:
    return log(product.mantissa) + product.shifts * log(TINY)
