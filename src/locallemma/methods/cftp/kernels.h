// The vector kernels, compiled for each target.
#pragma once
#include <cmath>

#include "locallemma/methods/cftp/layout.h"

namespace chains {
constexpr int32_t CLAUSE_RULE = -1, NOT_ALL_EQUAL_RULE = -2;
}

#define CHAINS_KERNEL "locallemma/methods/cftp/updates.h"
#include "locallemma/methods/chains/each_target.h"

namespace chains {

template <class Net>
void update_bits(int target, const Net& net, Bits& bits, Stretch& stretch) {
    ON_TARGET(target, update_bits(net, bits, stretch));
}

template <class Net>
void update_palette(int target, const Net& net, Palette& palette, Stretch& stretch) {
    ON_TARGET(target, update_palette(net, palette, stretch));
}

}  // namespace chains
