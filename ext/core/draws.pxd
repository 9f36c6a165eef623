"""Random numbers that are the same on every platform."""

from libc.stdint cimport uint64_t


cdef inline double uniform(uint64_t* seed) noexcept nogil:
    """The next number of Steele, Lea and Flood's SplitMix64, from 0 to 1."""
    seed[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t mixed = (seed[0] ^ seed[0] >> 30) * 0xBF58476D1CE4E5B9ULL
    mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EBULL
    return ((mixed ^ mixed >> 31) >> 11) / 9007199254740992.0
