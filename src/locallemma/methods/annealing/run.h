// Takes up to 512 runs through every pass. `each_target.h` compiles this once for each target.

using namespace annealing;

#include "locallemma/methods/annealing/lanes.h"
#include "locallemma/methods/annealing/state.h"
#include "locallemma/methods/annealing/objections.h"
#include "locallemma/methods/annealing/step.h"
#include "locallemma/methods/annealing/crisp_step.h"

inline double slack_after(int32_t pass, int32_t passes) {
    double left = double(passes - pass) / passes;
    return left * left;
}

// Whether the runs came to their end before a stop.
inline bool run(const Layout& layout, Order& order) {
    State state(layout, order);
    Objections objections(state);
    Step step(state, objections);
    CrispStep crisp(state, objections);
    Chooser chooser;
    std::vector<int32_t> positions;
    std::vector<Tile> scratch;
    if (!order.is_reverse) state.draw_from_weights(scratch);
    for (int32_t done = 0; done < order.passes; ++done) {
        int32_t pass = order.is_reverse ? order.passes - 1 - done : done;
        Slacks slacks{slack_after(pass + 1, order.passes), slack_after(pass, order.passes)};
        for (int32_t moved = 0; moved < layout.m && some(state.alive); ++moved) {
            if (*static_cast<const volatile int32_t*>(order.stop)) return false;
            int32_t constraint = order.is_reverse ? layout.m - 1 - moved : moved;
            if (layout.is_apart[constraint]) {
                positions.resize(layout.length(constraint));
                for (size_t at = 0; at < positions.size(); ++at) positions[at] = at;
            } else {
                chooser.choose(layout, constraint, uint32_t(pass) + constraint, positions);
            }
            objections.gather(constraint, positions, slacks);
            if (order.passes == 1 && crisp.suits(constraint)) crisp.take(constraint, order.is_reverse);
            else step.take(constraint, slacks, order.is_reverse);
        }
    }
    for (int tile = 0; tile < order.tiles; ++tile) {
        for (int lane = 0; lane < 64; ++lane) {
            double log = std::log(state.ratios[tile][lane / WIDTH][lane % WIDTH]) +
                         state.powers[tile][lane / WIDTH][lane % WIDTH] * M_LN2;
            bool is_alive = state.alive[tile] >> lane & 1;
            order.logs[64 * tile + lane] = !is_alive ? -HUGE_VAL : order.is_reverse ? -log : log;
        }
    }
    order.reads = state.reads, order.sums = state.sums;
    return true;
}
