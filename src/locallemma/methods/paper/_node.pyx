"""LP1-LP4 for one node of the coupling tree, given an interval for each child's ratio.

With the x-side unknown of the node set to 1, the y-side unknown is the node's ratio r. Child
(a, b) has the unknowns f = chance[a] p^x and h = chance[b] r p^y, and the program is

    LP2   lower[a, b] f[a, b] <= h[a, b] <= upper[a, b] f[a, b]
    LP3   row a of f sums to chance[a];  column b of h sums to chance[b] r
    LP4   off the diagonal is at most slack_x[a] of row a, and slack_y[b] of column b

The simplex method only proposes multipliers. The bound is what `checked` proves from them.
"""

from libc.math cimport INFINITY, fabs, fmax, fmin
from libcpp.vector cimport vector

cdef double EPSILON = 2.0 ** -52
cdef double SMALLEST = 1e-100
cdef double LEAST_PIVOT = 1e-9
cdef double LEAST_GAIN = 1e-13


cdef struct Program:
    int q
    double* chance
    double* lower
    double* upper
    double* slack_x
    double* slack_y


cdef double checked(Program p, const double* proposal, double noise) noexcept nogil:
    """An upper bound on r that is true for any proposal. Multipliers below `noise` count as 0.

    Weigh column b of h by `on[b]` on the diagonal and by `off[b] <= on[b]` elsewhere. By LP3 and
    LP4 the weighted sum is at least `below * r`. LP2 turns it into a weighted sum of f, which by
    LP3 and LP4 is at most `above`.
    """
    cdef int a, b, q = p.q
    cdef vector[double] on = vector[double](q), off = vector[double](q)
    cdef double largest = 0, above = 0, below = 0, above_size = 0, below_size = 0
    cdef double weight, gain, diagonal, best, kept, moved
    for b in range(2 * q):
        if not fabs(proposal[b]) < INFINITY:
            return INFINITY
        largest = fmax(largest, fabs(proposal[b]))
    if largest == 0:
        return INFINITY
    for b in range(q):
        on[b] = proposal[b] / largest if fabs(proposal[b] / largest) > noise else 0
        off[b] = proposal[q + b] / largest if fabs(proposal[q + b] / largest) > noise else 0
        for a in range(q):
            if p.upper[a * q + b] == INFINITY:
                off[b] = fmin(off[b], 0)
                if a == b:
                    on[b] = fmin(on[b], 0)
        off[b] = fmin(off[b], on[b])
        kept, moved = (1 - p.slack_y[b]) * on[b], p.slack_y[b] * off[b]
        below += p.chance[b] * (kept + moved)
        below_size += p.chance[b] * (fabs(kept) + fabs(moved))
    for a in range(q):
        best = diagonal = -INFINITY
        for b in range(q):
            if p.lower[a * q + b] < INFINITY:  # otherwise f[a, b] is 0
                weight = on[b] if a == b else off[b]
                gain = weight * (p.upper[a * q + b] if weight > 0 else p.lower[a * q + b])
                best = fmax(best, gain)
                if a == b:
                    diagonal = gain
        kept = (1 - p.slack_x[a]) * diagonal if p.slack_x[a] < 1 else 0
        moved = p.slack_x[a] * best
        above += p.chance[a] * (kept + moved)
        above_size += p.chance[a] * (fabs(kept) + fabs(moved))
    # Each term has at most six roundings and the sum q more; nothing here can underflow.
    above += (q + 8) * EPSILON * above_size
    below -= (q + 8) * EPSILON * below_size
    if not (below > 0 and 0 <= above < below / SMALLEST):
        return INFINITY
    return fmax(above / below * (1 + 2 * EPSILON), SMALLEST) if above > 0 else 0


cdef void climb(double* table, int rows, int width, int* basis, int goal) noexcept nogil:
    """Simplex steps on the objective in row `goal`: `rows` for feasibility, `rows + 1` for r.

    Column i < rows is the unit column of row i; those of the first half of the rows, the
    equalities, are artificial and never come back. The last column is the right side.
    """
    cdef int step, row, column, entering, leaving, last = width - 1
    cdef double least, entry, room, pivot
    for step in range(40 * rows):
        entering, least = -1, -LEAST_GAIN
        for column in range(rows // 2, last):
            if table[goal * width + column] < least:
                entering, least = column, table[goal * width + column]
                if step > 10 * rows:  # the first gain, not the best, gets out of cycles
                    break
        if entering < 0 or (goal == rows and table[goal * width + last] > -LEAST_GAIN):
            return
        leaving, least, pivot = -1, INFINITY, 0
        for row in range(rows):
            entry = table[row * width + entering]
            if goal > rows and basis[row] < rows // 2:
                entry, table[row * width + last] = fabs(entry), 0
            if entry > LEAST_PIVOT:
                room = (fmax(table[row * width + last], 0) + 1e-15) / entry
                if room < least:
                    leaving, least = row, room
        if leaving < 0:
            return
        pivot = table[leaving * width + entering]
        for column in range(width):
            table[leaving * width + column] /= pivot
        for row in range(rows + 2):
            entry = table[row * width + entering]
            if row != leaving and entry != 0:
                for column in range(width):
                    table[row * width + column] -= entry * table[leaving * width + column]
        basis[leaving] = entering


cdef double greatest(Program p) noexcept nogil:
    """A proved upper bound on r, which is the optimum unless the program is badly scaled."""
    cdef int a, b, end, row, column, q = p.q
    cdef int rows = 4 * q, width = rows + 2 * q * q + 2, last = width - 1
    cdef double ratio, f, h
    cdef bint has_zero = True
    for a in range(q):
        if has_zero:
            has_zero = False
            for b in range(q):
                has_zero |= p.upper[a * q + b] == 0
    if has_zero:  # every value leaves x without a solution
        return 0
    cdef vector[double] table = vector[double]((rows + 2) * width)
    cdef vector[double] proposal = vector[double](2 * q)
    cdef vector[int] basis = vector[int](rows)
    for a in range(q):
        table[a * width + last] = p.chance[a]
        table[(2 * q + a) * width + last] = p.chance[a] * p.slack_x[a]
        table[(q + a) * width + rows] = -p.chance[a]
        table[(3 * q + a) * width + rows] = -p.chance[a] * p.slack_y[a]
        for b in range(q):
            if p.lower[a * q + b] > p.upper[a * q + b]:
                continue
            # LP1 and LP2 make (f, h) a sum of multiples of the interval's two ends.
            for end in range(2):
                ratio = p.upper[a * q + b] if end else p.lower[a * q + b]
                f, h = 1 / fmax(ratio, 1), fmin(ratio, 1)
                column = rows + 1 + 2 * (a * q + b) + end
                table[a * width + column] = f
                table[(q + b) * width + column] = h
                if a != b:
                    table[(2 * q + a) * width + column] = f
                    table[(3 * q + b) * width + column] = h
    for row in range(2 * q):
        for column in range(rows, width):
            table[rows * width + column] -= table[row * width + column]
    for row in range(rows):
        table[row * width + row] = 1
        basis[row] = row
    table[(rows + 1) * width + rows] = -1
    climb(table.data(), rows, width, basis.data(), rows)
    climb(table.data(), rows, width, basis.data(), rows + 1)
    for b in range(q):
        proposal[b] = -table[(rows + 1) * width + q + b]
        proposal[q + b] = proposal[b] - table[(rows + 1) * width + 3 * q + b]
    return fmin(checked(p, proposal.data(), 1e-10), checked(p, proposal.data(), 1e-30))


cdef inline double inverse(double ratio, double outward) noexcept nogil:
    return INFINITY if ratio == 0 else outward / ratio


def solve_node(
    vector[double] chances,
    vector[double] lowers,
    vector[double] uppers,
    vector[double] slack_x,
    vector[double] slack_y,
):
    """Encloses the node's ratio. The children are listed by x's value, then by y's."""
    cdef int a, b, q = chances.size()
    cdef vector[double] new_lowers = lowers, new_uppers = uppers
    cdef Program straight, turned
    cdef double lower, upper
    if not lowers.size() == uppers.size() == slack_x.size() * slack_y.size() == <size_t>(q * q):
        raise ValueError("a node needs an interval for each pair of values")
    straight = Program(
        q, chances.data(), lowers.data(), uppers.data(), slack_x.data(), slack_y.data()
    )
    # The least ratio of x to y is one over the greatest ratio of y to x.
    turned = Program(
        q, chances.data(), new_lowers.data(), new_uppers.data(), slack_y.data(), slack_x.data()
    )
    with nogil:
        for a in range(q):
            for b in range(q):
                new_lowers[b * q + a] = inverse(uppers[a * q + b], 1 - EPSILON)
                new_uppers[b * q + a] = inverse(lowers[a * q + b], 1 + EPSILON)
        upper = greatest(straight)
        lower = inverse(greatest(turned), 1 - EPSILON)
    return lower, upper
