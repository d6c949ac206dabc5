// What `kernels.h` compiles for each target.
#include "locallemma/methods/cftp/bits.h"
#include "locallemma/methods/cftp/palette.h"
