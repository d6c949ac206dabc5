// Takes up to 512 runs through every pass. `each_target.h` compiles this once for each target.

using namespace annealing;

#include "locallemma/methods/annealing/lanes.h"
#include "locallemma/methods/annealing/ratios.h"
#include "locallemma/methods/annealing/state.h"
#include "locallemma/methods/annealing/counts.h"
#include "locallemma/methods/annealing/objections.h"
#include "locallemma/methods/annealing/fields.h"
#include "locallemma/methods/annealing/step.h"
#include "locallemma/methods/annealing/bit_step.h"
#include "locallemma/methods/annealing/crisp_step.h"

class Runs {
  public:
    Runs(const Layout& layout, Order& order) : layout(layout), order(order) {}

    // Whether the runs came to their end before a stop.
    bool run() {
        if (!order.is_reverse) state.draw_from_weights();
        for (int32_t constraint = 0; order.is_reverse && constraint < layout.m; ++constraint)
            counts.recount(constraint);
        for (int32_t done = 0; done < order.passes; ++done)
            if (!make_pass(order.is_reverse ? order.passes - 1 - done : done)) return false;
        for (int lane = 0; lane < 64 * order.tiles; ++lane) {
            double log = state.ratios[lane / 64].log(lane % 64);
            bool is_alive = (state.alive[lane / 64] >> lane % 64 & 1) && std::isfinite(log);
            order.logs[lane] = !is_alive ? -HUGE_VAL : order.is_reverse ? -log : log;
        }
        order.reads = state.reads, order.sums = state.sums;
        return true;
    }

  private:
    // With more words than this, the records and the planes do not stay in the cache.
    static constexpr size_t CACHED = 1 << 18;

    const Layout& layout;
    Order& order;
    State state{layout, order};
    Counts counts{state, order};
    Objections objections{state, counts};
    Fields fields{state, objections};
    Step step{state, objections, fields};
    BitStep bit_step{state, objections, fields};
    CrispStep crisp_step{state, objections};
    Chooser chooser;
    std::vector<int32_t> positions;

    double slack_after(int32_t passes) const {
        double left = double(order.passes - passes) / order.passes;
        return left * left;
    }

    bool make_pass(int32_t pass) {
        double high = slack_after(pass + 1), low = slack_after(pass);
        Move move = order.is_reverse ? Move{high, low, high, low} : Move{high, low, low, high};
        int32_t way = order.is_reverse ? -1 : 1, constraint = order.is_reverse ? layout.m - 1 : 0;
        bool is_large = layout.records.size() + 16 * size_t(layout.planes) > CACHED;
        for (int32_t left = layout.m; left && some(state.alive); --left, constraint += way) {
            if (*static_cast<const volatile int32_t*>(order.stop)) return false;
            if (is_large && left > 3) look_ahead(constraint, way, pass);
            choose(constraint, pass);
            objections.gather(constraint, positions, move);
            if (order.passes == 1 && crisp_step.suits(constraint)) {
                crisp_step.take(constraint, order.is_reverse);
            } else {
                fields.prepare();
                if (bit_step.suits(constraint)) bit_step.take(constraint, move);
                else step.take(constraint, move);
            }
            counts.restore();
            if (move.end < 1) counts.recount(constraint);
        }
        return true;
    }

    uint32_t& choice(int32_t constraint, uint32_t pass) const {
        if (pass == 0) return layout.choices[constraint];
        return layout.choices[layout.m + layout.starts[constraint] +
                              (pass + constraint) % layout.length(constraint)];
    }

    void choose(int32_t constraint, uint32_t pass) {
        uint32_t& known = choice(constraint, pass);
        uint32_t bits = __atomic_load_n(&known, __ATOMIC_RELAXED);
        if (bits) {
            for (positions.clear(); bits; bits &= bits - 1)
                positions.push_back(__builtin_ctz(bits));
            return;
        }
        chooser.choose(layout, constraint, pass ? layout.m : constraint, pass + constraint,
                       positions);
        if (positions.back() >= 32) return;
        for (int32_t position : positions) bits |= 1u << position;
        __atomic_store_n(&known, bits, __ATOMIC_RELAXED);
    }

    // A step reads sites, then reaches, then records or counts. Each is asked for a step earlier.
    void look_ahead(int32_t constraint, int32_t way, uint32_t pass) {
        Ahead& ahead = state.ahead;
        ahead.flush();
        for (int32_t at = 0; at < layout.length(constraint + 3 * way) && !ahead.is_full(); ++at)
            ahead.add(&layout.site(constraint + 3 * way, at));
        bool is_unsure = !__atomic_load_n(&choice(constraint + 2 * way, pass), __ATOMIC_RELAXED);
        for (int32_t at = 0; at < layout.length(constraint + 2 * way) && !ahead.is_full(); ++at) {
            const Site& site = layout.site(constraint + 2 * way, at);
            ahead.add(&layout.reaches[site.first]);
            ahead.add(&layout.reaches[site.end - 1]);
            ahead.add(state.planes + site.plane);
            if (is_unsure)
                ahead.add(layout.owners + site.first), ahead.add(layout.owners + site.end - 1);
        }
        Reach own = layout.reach_of(constraint + way);
        for (int32_t at = 0; at < layout.length(constraint + way); ++at) {
            const Site& site = layout.site(constraint + way, at);
            for (const Reach& reach :
                 Span<Reach>{&layout.reaches[site.first], layout.reaches.data() + site.end}) {
                if (ahead.is_full()) return;
                if (reach.is_counted()) {
                    for (int digit = 0; digit < layout.digits; ++digit)
                        ahead.add(counts.of(reach) + digit);
                } else {
                    ahead.add(&layout.records[reach.record()]);
                }
                if (pass == 0 && reach.leads_with(own)) break;
            }
        }
    }
};

inline bool run(const Layout& layout, Order& order) { return Runs(layout, order).run(); }
