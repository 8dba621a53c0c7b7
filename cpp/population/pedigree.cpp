#include "population/pedigree.hpp"

namespace outcross {
namespace {

std::size_t bytes_in(const Merger& merger) {
    return bytes_of(merger.where) + merger.counts.bytes();
}
std::size_t bytes_in(const Regrouping& stage) { return bytes_in(stage.merger); }
std::size_t bytes_in(const Thinning& stage) { return 2 * bytes_of(stage.before); }
std::size_t bytes_in(const Founding& stage) { return bytes_of(stage.fitness); }
std::size_t bytes_in(const Sampling& stage) { return 3 * bytes_of(stage.fitness); }

std::size_t bytes_in(const Generation& stage) {
    std::size_t total = 0;
    for (const Births& births : stage.demes) {
        total += births.bytes();
    }
    return total;
}

} // namespace

CompactCounts::CompactCounts(std::span<const Count> counts) : small_(counts.size()) {
    Count all = 0;
    std::uint8_t* __restrict small = small_.data();
    for (std::size_t row = 0; row < counts.size(); ++row) {
        small[row] = static_cast<std::uint8_t>(counts[row]);
        all |= counts[row] + 1;
    }
    for (std::size_t row = 0; all > large && row < counts.size(); ++row) {
        if (counts[row] >= large) {
            small[row] = large;
            large_.push_back({row, counts[row]});
        }
    }
}

std::size_t Births::bytes() const {
    std::size_t total = sizeof(Births) + parents.bytes() + bytes_of(copied) + bytes_of(couples) +
                        bytes_of(broods) + bytes_of(flips) + bytes_in(of_newborn) +
                        bytes_of(moves) + bytes_of(before_move) + bytes_of(refilled) +
                        bytes_of(arrivals) + bytes_in(of_arrivals) + bytes_of(fitness);
    for (const auto& brood : broods) {
        total += brood ? bytes_of(brood->singles) : 0;
    }
    return total;
}

void Pedigree::add(Stage stage) {
    bytes_ += 2 * sizeof(Stage) + std::visit([](const auto& own) { return bytes_in(own); }, stage);
    stages_.push_back(std::move(stage));
}

Pedigree::Stage Pedigree::take_last() {
    Stage stage = std::move(stages_.back());
    stages_.pop_back();
    return stage;
}

} // namespace outcross
