"""The types of the working formula, and its stack of memory."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from locallemma.kernel._view cimport Flat

cdef enum:  # a variable's `pin`, where it is not a value
    FREE = -1
    WORST = -2  # pinned to an unknown value: bounds take the worst one

cdef enum:  # a constraint's `form`
    ATOM  # one violating assignment: a clause, or a not-all-equal with a pin
    ALL_EQUAL
    DIAGRAM
    SAFE  # cannot be violated
    VIOLATED  # surely is

cdef enum:  # a constraint's `state`
    NEW  # on no account's list yet
    OUT
    ADMITTED
    HEAVY

cdef enum:
    GENERAL = 2  # the variable's own account; 0 and 1 are its literals'

cdef struct Product:
    # mantissa * TINY ** shifts. The mantissa is zero, or at least TINY.
    double mantissa
    int32_t shifts

cdef struct Constraint:
    const int32_t* variables
    # An atom's violating values. A diagram keeps its whole scope, with its pins or FREE here.
    const int32_t* values
    double chance  # P[A_h], raised to TINY if it is below
    double price  # under the whole budgets, so it holds whether or not this fits
    double load
    float rebate  # the price's multiplier while this is in G, or would fit
    int32_t size
    int32_t origin  # the input constraint that it is a pinned form of
    int32_t forms_present  # of an input constraint: how many forms of it are in the formula
    uint32_t stamp
    uint8_t form, state
    uint8_t is_lopsided
    uint8_t has_twins

cdef struct Account:
    # Loads are multiples of 2^-30 below 2^23, so adding and subtracting them is exact.
    double load
    float limit  # the budget, or infinity if nobody pays
    int32_t links  # the newest pinned constraint that loads it, as an offset in the stack

cdef struct Site:
    # All that a loop reads of one variable, in one cache line.
    Account accounts[3]
    int32_t row, size  # of its domain
    int32_t masses  # where its entries of `Formula.mass` start
    int32_t pin

cdef struct Link:
    Constraint* constraint
    int32_t older

cdef struct Change:
    Constraint* constraint
    Change* older
    Change* older_heavy  # for a change to HEAVY, the one before it
    uint8_t before

cdef struct Mark:
    int64_t top
    Change* trail

cdef struct Formula:
    Flat flat
    Site* sites
    Constraint* inputs
    int32_t prefix  # the inputs before this one are in the formula
    Constraint safe, violated
    # For the counter alone, else NULL. For each value: the prices of the constraints on the
    # variable, each times the value's probability given its violation. One more entry a variable
    # holds what not-all-equal constraints cost at any value. Admitted lopsided clauses are left
    # out, since their account's load says the same.
    double* mass
    int64_t with_mass  # how many constraints are in `mass`
    const double* peak  # of a not-all-equal input: the most that one pin multiplies its chance by
    int64_t heavy_units  # W, in units of 2^-30
    Change* heavies
    Change* trail
    char* stack
    int64_t top, capacity
    double* forward
    double* backward
    Product* reach  # for the sampler alone: `backward` with nothing raised
    double error  # bounds the relative rounding error of any one product, sum or diagram walk
    uint32_t stamp
    int64_t work

cdef extern from *:
    """
    #define LOCALLEMMA_TINY 1e-200
    #define LOCALLEMMA_UNIT (1.0 / 1073741824.0)
    #define LOCALLEMMA_MOST_PRICE 0.99
    /* Without the empty asm, GCC removes a loop that does nothing but prefetch. */
    #define LOCALLEMMA_PREFETCH(at) do { __builtin_prefetch(at); __asm__ volatile(""); } while (0)
    """
    const double TINY "LOCALLEMMA_TINY"
    const double UNIT "LOCALLEMMA_UNIT"
    const double MOST_PRICE "LOCALLEMMA_MOST_PRICE"
    void prefetch "LOCALLEMMA_PREFETCH"(const void*) noexcept nogil


cdef inline int out_of_room() except -1 with gil:
    raise MemoryError("the working formula's stack is full")


cdef inline void* take(Formula* f, int64_t size) except NULL nogil:
    """Memory that lasts until the formula goes back to an earlier mark."""
    cdef char* memory = f.stack + f.top
    size = (size + 7) & ~7
    if f.top + size > f.capacity:
        out_of_room()
    f.top += size
    return memory


cdef inline bint is_free(const Constraint* h, int32_t position) noexcept nogil:
    return h.form != DIAGRAM or h.values[position] == FREE


cdef inline bint is_private(const Formula* f, int32_t variable) noexcept nogil:
    """Whether only one input uses it. Its own account then has no budget, and needs none.

    That takes the formula and whatever is asked of it to hold one form of that input at a time.
    Only lopsided clauses are ever there twice.
    """
    return f.flat.owner_starts[variable + 1] - f.flat.owner_starts[variable] == 1


cdef inline double member_price(const Constraint* h) noexcept nogil:
    return h.price * h.rebate


cdef inline Account* loaded(Formula* f, const Constraint* h, int32_t position) noexcept nogil:
    """The account that `h` loads on one of its free variables."""
    return &f.sites[h.variables[position]].accounts[
        h.values[position] if h.is_lopsided else GENERAL
    ]
