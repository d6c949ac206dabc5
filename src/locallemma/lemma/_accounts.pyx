"""One round of the search for budgets."""

from libc.math cimport exp, log1p
from libc.stdint cimport int32_t, int64_t, uint8_t

from locallemma.kernel._rebates cimport least_rebate, quick_rebate
from locallemma.kernel._state cimport prefetch

import numpy as np


def charge(
    const int64_t[::1] starts, const int32_t[::1] accounts, const double[::1] log_chances,
    budgets, lopsided, heavy, double most_price, bint is_tight
):
    # For each account: what a constraint that loads it pays there, and beside that its load.
    table = np.zeros((len(budgets), 3, 2))
    table[:, 0, 0] = budgets[:, 1] + budgets[:, 2]
    table[:, 1, 0] = budgets[:, 0] + budgets[:, 2]
    table[:, 2, 0] = table[:, 1, 0] + budgets[:, 1]
    prices = np.empty(log_chances.shape[0])
    cdef double[:, ::1] account = table.reshape(-1, 2)
    cdef double[::1] price = prices
    cdef const uint8_t[::1] is_heavy = heavy.view(np.uint8), is_lopsided = lopsided.view(np.uint8)
    cdef int64_t row, entry, own, rows = log_chances.shape[0]
    cdef double total
    with nogil:
        for row in range(rows):
            for entry in range(starts[min(row + 3, rows)], starts[min(row + 4, rows)]):
                prefetch(&account[accounts[entry], 0])
            total = log_chances[row]
            for entry in range(starts[row], starts[row + 1]):
                total += account[accounts[entry], 0]
            total = price[row] = exp(min(total, 700.0))
            if is_heavy[row]:
                continue
            if not is_lopsided[row]:
                own = starts[row + 1] - starts[row]
                total *= least_rebate(total, own) if is_tight else quick_rebate(total, own)
                price[row] = total
            if total >= most_price:
                continue
            total = total + 0.54 * total * total if total < 0.0625 else -log1p(-total)
            for entry in range(starts[row], starts[row + 1]):
                account[accounts[entry], 1] += total
    return prices, table[:, :, 1].copy()
