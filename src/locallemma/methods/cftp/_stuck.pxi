# A test for clauses of mixed signs that needs no chain, and reads the problem only in order.
#
# While all of a clause's variables are open it threatens each one's falsifying value. A two-valued
# variable with both values threatened stays open, so what pure literals cannot clear never settles.


def count_stuck(system, candidates, int64_t passes):
    arrays = [
        np.ascontiguousarray(system.starts, np.int64),
        np.ascontiguousarray(system.variables, np.int32),
        np.ascontiguousarray(system.values, np.int32),
        np.ascontiguousarray(system.rule_of, np.int32),
        np.where(candidates, np.uint8(3), np.uint8(0)),
    ]
    cdef const int64_t* starts = <int64_t*>address(arrays[0])
    cdef const int32_t* variables = <int32_t*>address(arrays[1])
    cdef const int32_t* values = <int32_t*>address(arrays[2])
    cdef const int32_t* rule_of = <int32_t*>address(arrays[3])
    # Bits 0 and 1 say that the last pass threatened that value; bits 2 and 3, that this one did.
    cdef uint8_t* flags = <uint8_t*>address(arrays[4])
    cdef int64_t n = system.n, m = system.m, stuck = np.count_nonzero(candidates), before = -1
    cdef int64_t constraint, at
    cdef uint8_t common
    with nogil:
        while passes and stuck and stuck != before:
            for constraint in range(m):
                common = 3 if rule_of[constraint] < 0 else 0
                for at in range(starts[constraint], starts[constraint + 1]):
                    common &= flags[variables[at]]
                if common == 3:
                    for at in range(starts[constraint], starts[constraint + 1]):
                        flags[variables[at]] |= (
                            4 << values[at] if rule_of[constraint] == CLAUSE else 12
                        )
            before, stuck, passes = stuck, 0, passes - 1
            for at in range(n):
                flags[at] = 3 * (flags[at] == 15)
                stuck += flags[at] & 1
    return stuck, stuck == before
