// The sets of vector instructions that a kernel is compiled for. All give the same results.
#pragma once
#include <cstdint>
#include <cstring>

#include "locallemma/methods/chains/coins.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace chains {

enum Target { PLAIN, AVX2, AVX512 };

inline int best_target() {
#ifdef __x86_64__
    if (!__builtin_cpu_supports("avx2")) return PLAIN;
    bool is_wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                   __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
    return is_wide ? AVX512 : AVX2;
#else
    return PLAIN;
#endif
}

}  // namespace chains

// Makes a call in the namespace that `each_target.h` compiled for `target`.
#ifdef __x86_64__
#define ON_TARGET(target, ...)                                  \
    ((target) == chains::AVX512 ? chains::avx512::__VA_ARGS__   \
     : (target) == chains::AVX2 ? chains::avx2::__VA_ARGS__     \
                                : chains::plain::__VA_ARGS__)
#else
#define ON_TARGET(target, ...) (chains::plain::__VA_ARGS__)
#endif
