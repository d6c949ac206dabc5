"""The declarations of `coins.h` and `targets.h`."""

from libc.stdint cimport uint64_t

cdef extern from "locallemma/methods/chains/targets.h" namespace "chains" nogil:
    ctypedef struct Key:
        uint64_t start, salt

    Key key_of(uint64_t seed, uint64_t purpose, uint64_t index)
    uint64_t coin_word(const Key& key, uint64_t step, uint64_t draw)
    double open_uniform(uint64_t bits)
    int best_target()
