#include "diploids/parentage.hpp"

#include "breeding/mask.hpp"
#include "diploids/gametes.hpp"

namespace outcross {

std::size_t DiploidParentage::bytes() const {
    return sizeof(*this) + counts.bytes() + bytes_of(copied) + bytes_of(first_parents) +
           bytes_of(second_parents);
}

void DiploidParentage::hand_to_parents(const Segments& children, Segments& parents) const {
    const ParentChoice choice(streams, counts);
    const auto give = [&](Segment segment, Parent parent) {
        segment.row = parent.row;
        segment.member = parent.member;
        parents.push_back(segment);
    };
    auto next = children.begin();
    const auto is_before = [&](std::size_t row) {
        return next != children.end() && next->row < row;
    };
    for (; is_before(copied.size()); ++next) { // A clone has each copy from the same copy.
        give(*next, choice.parent(copied[next->row], choice.hash(next->row, next->member)));
    }

    const Couples couples{first_parents, second_parents};
    const std::size_t length = Meioses::block_length(*meiosis);
    Mask mask(*meiosis);
    while (is_before(copied.size() + couples.size())) {
        const std::size_t block = (next->row - copied.size()) / length;
        const std::size_t size = std::min(length, couples.size() - block * length);
        Meioses meioses(*meiosis, streams, block, size);
        while (is_before(copied.size() + block * length + size)) {
            const Segment first = *next;
            const std::size_t child = first.row - copied.size();
            const std::size_t own = 2 * (child % length) + first.copy;
            mask.set(meioses.crossovers_of(own),
                     [&](std::size_t w) { return meioses.random_word(own, w); });
            const Parent parent =
                first.copy == 0 || couples.is_selfed(child)
                    ? choice.parent(couples.first[child], choice.hash(first.row, 0))
                    : choice.parent(couples.second[child], choice.hash(first.row, 1));
            for (; next != children.end() && same_carrier(*next, first); ++next) {
                mask.cut(next->left, next->right, [&](Index left, Index right, bool masked) {
                    Segment piece = *next;
                    piece.left = left;
                    piece.right = right;
                    piece.copy = masked ? 1 : 0;
                    give(piece, parent);
                });
            }
        }
    }
}

} // namespace outcross
