"""xoshiro256++, with an independent stream for each seed, purpose and index."""

from libc.stdint cimport uint64_t

cdef struct Random:
    uint64_t a, b, c, d

cdef enum Purpose:
    ONE_SAMPLE
    BLOCK_OF_SAMPLES


cdef inline uint64_t scramble(uint64_t word) noexcept nogil:
    word += 0x9E3779B97F4A7C15ULL
    word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9ULL
    word = (word ^ (word >> 27)) * 0x94D049BB133111EBULL
    return word ^ (word >> 31)


cdef inline Random stream(uint64_t seed, Purpose purpose, uint64_t index) noexcept nogil:
    cdef Random random
    random.a = scramble(seed)
    random.b = scramble(random.a ^ scramble(2 * index + purpose))
    random.c = scramble(random.b)
    random.d = scramble(random.c)
    random.a = scramble(random.a ^ random.d)
    return random


cdef inline uint64_t random_bits(Random* random) noexcept nogil:
    cdef uint64_t total = random.a + random.d, shifted = random.b << 17
    cdef uint64_t bits = ((total << 23) | (total >> 41)) + random.a
    random.c ^= random.a
    random.d ^= random.b
    random.b ^= random.c
    random.a ^= random.d
    random.c ^= shifted
    random.d = (random.d << 45) | (random.d >> 19)
    return bits


cdef inline double uniform(Random* random) noexcept nogil:
    """A multiple of 2^-53 in [0, 1)."""
    return <long long>(random_bits(random) >> 11) * (1.0 / 9007199254740992.0)
