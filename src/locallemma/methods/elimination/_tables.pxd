from cython cimport final
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from locallemma.methods.elimination._numbers cimport Numbers
from locallemma.methods.elimination._tries cimport Branch


cdef struct Table:
    vector[int32_t] trie
    int32_t root
    Numbers numbers  # none, if every entry is 1


cdef struct BagTable:
    # A table as one step sees it: on descending steps, so that the step's own variable is last.
    Table* table
    const int32_t* scope
    int32_t length
    int32_t source  # the step that made it, or -1


@final
cdef class Tables:
    cdef const int64_t[::1] bag_starts, member_starts, starts, row_starts
    cdef const int32_t[::1] bags, members, steps, values, rule_of, rows, sizes, domain_of, stop
    cdef const uint8_t[::1] is_counted
    cdef int32_t n
    cdef uint64_t colors  # if the tables are of patterns; otherwise zero
    cdef bint is_signed
    cdef int64_t room  # bytes that may still be taken
    cdef vector[Table] domains, factors, sums
    cdef vector[Numbers] multiples  # by relation: a soft factor's entry for each row
    cdef vector[int32_t] scopes  # beside `steps`, each factor's in descending order
    cdef vector[int32_t] first_child, next_sibling
    cdef vector[Branch] branches

    cdef int require(self, int64_t size) except -1 nogil
    cdef int store(self, Numbers* numbers, integers) except -1
    cdef int gather(self, int32_t step, vector[BagTable]* parts) except -1 nogil
    cdef BagTable sum_of(self, int32_t step) noexcept nogil
    cdef void release(self, Table* table) noexcept nogil
    cdef int build(self, int32_t factor) except -1 nogil
    cdef int32_t fork(
        self, Table* table, int32_t size, int32_t value, int32_t target, int32_t others
    ) except -2 nogil
    cdef int32_t from_rows(
        self, Table* table, const int32_t* rows, int64_t* chosen, int64_t count,
        const int64_t* columns, int32_t length, int32_t level,
    ) except -2 nogil


cdef inline int64_t bytes_of(const Table* table) noexcept nogil:
    return 4 * table.trie.size() + 8 * table.numbers.limbs.size()


cdef inline bint has_numbers(const BagTable* part) noexcept nogil:
    return not part.table.numbers.limbs.empty()
