// What `kernels.h` compiles for each target.

template <class Word>
inline KeyOf<Word> keys_at(const Keys& keys, size_t first) {
    return {load<Word>(keys.starts + first), load<Word>(keys.salts + first)};
}

#include "locallemma/methods/cftp/bits.h"
#include "locallemma/methods/cftp/palette.h"
