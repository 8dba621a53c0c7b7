#include "diploids/parentage.hpp"

#include "diploids/gametes.hpp"

namespace outcross {

std::size_t DiploidParentage::bytes() const {
    return sizeof(*this) + counts.bytes() + bytes_of(copied) + bytes_of(first_parents) +
           bytes_of(second_parents);
}

void DiploidParentage::hand_to_parents(std::span<const Ancestor> children,
                                       Handover& handover) const {
    const ParentChoice choice(streams, counts);
    auto next = children.begin();
    const auto is_before = [&](std::size_t row) {
        return next != children.end() && next->row < row;
    };
    for (; is_before(copied.size()); ++next) { // A clone has each copy from the same copy.
        handover.copy(*next, choice.parent(copied[next->row], choice.hash(next->row, next->member)),
                      next->copy);
    }

    const Couples couples{first_parents, second_parents};
    const std::size_t length = Meioses::block_length(*meiosis);
    while (is_before(copied.size() + couples.size())) {
        const std::size_t block = (next->row - copied.size()) / length;
        const std::size_t size = std::min(length, couples.size() - block * length);
        Meioses meioses(*meiosis, streams, block, size, Unit::bases);
        for (; is_before(copied.size() + block * length + size); ++next) {
            const std::size_t child = next->row - copied.size();
            const std::size_t own = 2 * (child - block * length) + next->copy;
            handover.read_mask(*meiosis, handover.extent(*next), meioses.crossovers_of(own),
                               [&](std::size_t w) { return meioses.random_word(own, w); });
            const std::array rows{couples.first[child], couples.second_of(child)};
            const Index which = next->copy & (couples.is_selfed(child) ? 0 : 1);
            const Parent parent = choice.parent(rows[which], choice.hash(next->row, which));
            handover.divide(*next, {parent, parent}, {0, 1});
        }
    }
}

} // namespace outcross
