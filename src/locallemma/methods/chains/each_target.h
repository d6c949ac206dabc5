// Compiles the header named by CHAINS_KERNEL once for each target, after `vectors.h`.
// That header has no include guard, and includes nothing from the standard library itself.
#include "locallemma/methods/chains/targets.h"

namespace chains::plain {
#define CHAINS_WIDTH 2
#include "locallemma/methods/chains/vectors.h"
#include CHAINS_KERNEL
#undef CHAINS_WIDTH
}

#ifdef __x86_64__
#define CHAINS_PRAGMA(...) _Pragma(#__VA_ARGS__)
#ifdef __clang__
#define CHAINS_BEGIN(features) \
    CHAINS_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define CHAINS_END CHAINS_PRAGMA(clang attribute pop)
#else
#define CHAINS_BEGIN(features) CHAINS_PRAGMA(GCC push_options) CHAINS_PRAGMA(GCC target(features))
#define CHAINS_END CHAINS_PRAGMA(GCC pop_options)
#endif

CHAINS_BEGIN("avx2")
namespace chains::avx2 {
#define CHAINS_WIDTH 4
#include "locallemma/methods/chains/vectors.h"
#include CHAINS_KERNEL
#undef CHAINS_WIDTH
}
CHAINS_END

CHAINS_BEGIN("avx2,avx512f,avx512dq,avx512bw,avx512vl")
namespace chains::avx512 {
#define CHAINS_WIDTH 8
#include "locallemma/methods/chains/vectors.h"
#include CHAINS_KERNEL
#undef CHAINS_WIDTH
}
CHAINS_END
#endif

#undef CHAINS_KERNEL
