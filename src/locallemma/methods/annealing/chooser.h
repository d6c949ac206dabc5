// Picks the variables that a step redraws: no two of them are together in another constraint.
#pragma once
#include <algorithm>
#include <cstdint>
#include <vector>

namespace annealing {

class Chooser {
  public:
    // Greedily, from a position that `turn` picks. `out` gets the positions in ascending order.
    // Constraints after `last` have no strength, and do not count.
    template <class Layout>
    void choose(const Layout& layout, int32_t constraint, int32_t last, uint32_t turn,
                std::vector<int32_t>& out) {
        int32_t length = layout.length(constraint);
        size_t meetings = 0;
        for (int32_t at = 0; at < length; ++at) meetings += layout.site(constraint, at).degree();
        begin(std::min<size_t>(32 * meetings, layout.m));
        out.clear();
        for (int32_t tried = 0, at = turn % length; tried < length;
             ++tried, at = at + 1 < length ? at + 1 : 0) {
            const int32_t* first = layout.owners + layout.site(constraint, at).first;
            const int32_t* end = layout.owners + layout.site(constraint, at).end;
            const int32_t* other = first;
            while (other != end && *other <= last && slot(*other) != (now | *other)) ++other;
            if (other != end && *other <= last) continue;
            for (; first != other; ++first) slot(*first) = *first == constraint ? 0 : now | *first;
            out.push_back(at);
        }
        std::rotate(out.begin(), std::min_element(out.begin(), out.end()), out.end());
    }

  private:
    // The constraints of the chosen variables, in a hash table small enough for the cache. A slot
    // from an earlier call is free.
    std::vector<uint64_t> slots;
    uint64_t now = 0, mask = 0;

    void begin(size_t room) {
        mask = (uint64_t(2) << (63 - __builtin_clzll(room))) - 1;
        if (slots.size() <= mask) slots.resize(mask + 1);
        if ((now += uint64_t(1) << 32) == 0) {
            std::fill(slots.begin(), slots.end(), 0);
            now = uint64_t(1) << 32;
        }
    }

    uint64_t& slot(int32_t constraint) {
        uint64_t place = constraint & mask;
        while (slots[place] >= now && slots[place] != (now | constraint))
            place = (place + 9973) & mask;
        return slots[place];
    }
};

}  // namespace annealing
