#include "population/tally.hpp"

#include "random/stream.hpp"

#include <numeric>
#include <utility>

namespace outcross {
namespace {

struct Slot {
    Difference difference = ~Difference{0};
    Count carriers = 0;
};

class Counter {
  public:
    void add(Difference difference, Count carriers) {
        Slot& slot = find(difference);
        const bool fresh = slot.carriers == 0;
        slot = {difference, slot.carriers + carriers};
        if (fresh && 3 * ++used_ > slots_.size()) {
            shift_ -= 2;
            for (const Slot& old : std::exchange(slots_, std::vector<Slot>(4 * slots_.size()))) {
                if (old.carriers > 0) {
                    find(old.difference) = old;
                }
            }
        }
    }

    // By radix sort, since comparing would take as long as the counting did.
    std::vector<Slot> in_order() {
        std::erase_if(slots_, [](const Slot& slot) { return slot.carriers == 0; });
        std::vector<Slot> other(slots_.size());
        for (const int shift : {1, 9, 17, 25}) {
            std::array<Index, 257> starts{};
            for (const Slot& slot : slots_) {
                ++starts[(slot.difference >> shift) % 256 + 1];
            }
            std::partial_sum(starts.begin(), starts.end(), starts.begin());
            for (const Slot& slot : slots_) {
                other[starts[(slot.difference >> shift) % 256]++] = slot;
            }
            slots_.swap(other);
        }
        return std::move(slots_);
    }

  private:
    Slot& find(Difference difference) {
        std::size_t index = (difference * golden_ratio) >> shift_;
        while (slots_[index].difference != difference && slots_[index].carriers != 0) {
            index = (index + 1) & (slots_.size() - 1);
        }
        return slots_[index];
    }

    std::vector<Slot> slots_ = std::vector<Slot>(512);
    int shift_ = 64 - 9;
    std::size_t used_ = 0;
};

} // namespace

Tally tally_differences(std::span<const Clones* const> tables, Count census) {
    Counter counter;
    for (const Clones* clones : tables) {
        for (std::size_t row = 0; row < clones->size; ++row) {
            for (const Difference difference : clones->lists[row]) {
                counter.add(difference, clones->counts[row]);
            }
        }
    }
    Tally tally;
    for (const Slot& slot : counter.in_order()) {
        tally.loci.push_back(locus_of(slot.difference));
        tally.ones.push_back(slot.difference % 2 == 1 ? slot.carriers : census - slot.carriers);
    }
    return tally;
}

} // namespace outcross
