"""The declarations of `layout.h` and `kernels.h`."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from locallemma.methods.chains._coins cimport Key
from locallemma.methods.chains._network cimport Net

cdef extern from "locallemma/methods/cftp/kernels.h" namespace "chains" nogil:
    enum:
        BYTE_LANES
        MOST_WORDS
        LOOKAHEAD
        RULES_OUT_ZERO
        RULES_OUT_ONE

    ctypedef enum Coin:
        WORD_COIN
        PRODUCT_COIN
        LOG_COIN

    cppclass Stretch:
        int64_t sweep
        int32_t first, end
        const int32_t* stop
        double work, budget
        bint has_emptied
        bint goes_on()

    cppclass Keys:
        void set(int at, Key key)

    ctypedef struct Ruling:
        const uint8_t* exposed
        int32_t most

    ctypedef struct Rulings:
        const int64_t* first
        const Ruling* rulings

    ctypedef struct Site:
        double base
        int64_t first_step
        Coin coin
        uint8_t removed
        bint has_rules

    ctypedef struct Step:
        double ratio
        int32_t literal

    ctypedef struct Row:
        uint32_t assignment
        int32_t level

    ctypedef struct Side:
        int64_t first_row, end_row, first_level
        int32_t levels
        bint is_step

    cppclass Bits:
        uint64_t* may
        int32_t words
        int64_t first_node, nodes
        const Site* sites
        const Step* steps
        const int64_t* first_side
        const Side* sides
        const Row* rows
        const uint32_t* first_listed
        const uint32_t* listed
        int32_t longest_listed
        Rulings rulings
        uint64_t* active
        Keys block_keys
        Keys lane_keys

    cppclass Palette:
        uint64_t* sets
        uint64_t* threats
        const uint64_t* allowed
        const int32_t* partners
        Keys lane_keys

    void update_bits(int target, const Net& net, Bits& bits, Stretch& stretch)
    void update_palette(int target, const Net& net, Palette& palette, Stretch& stretch)
