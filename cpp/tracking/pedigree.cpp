#include "tracking/pedigree.hpp"

namespace outcross {
namespace {

std::size_t bytes_in(const Merger& merger) {
    return bytes_of(merger.where) + merger.counts.bytes();
}
std::size_t bytes_in(const Regrouping& stage) { return bytes_in(stage.merger); }
std::size_t bytes_in(const Thinning& stage) { return 2 * bytes_of(stage.before); }
std::size_t bytes_in(const Mutating& stage) { return bytes_of(stage.parts); }
std::size_t bytes_in(const Founding& stage) { return bytes_of(stage.fitness); }

std::size_t bytes_in(const Generation& stage) {
    std::size_t total = 0;
    for (const Births& births : stage.demes) {
        total += sizeof(Births) + (births.parentage ? births.parentage->bytes() : 0) +
                 bytes_of(births.flips) + bytes_in(births.newborn_merger) +
                 bytes_of(births.departures.moves) + bytes_of(births.departures.counts_before) +
                 bytes_of(births.departures.refilled) + bytes_of(births.arrivals) +
                 bytes_in(births.arrival_merger) + births.fitness.bytes();
    }
    return total;
}

std::size_t bytes_of_stage(const Pedigree::Stage& stage) {
    return 2 * sizeof stage + std::visit([](const auto& own) { return bytes_in(own); }, stage);
}

} // namespace

void Pedigree::add(Stage stage) {
    stages_.push_back(std::move(stage));
    bytes_ += bytes_of_stage(stages_.back());
}

// NOLINTNEXTLINE(bugprone-exception-escape): a stage always has a value to visit.
void Pedigree::keep_first(std::size_t stages) noexcept {
    for (; stages_.size() > stages; stages_.pop_back()) {
        bytes_ -= bytes_of_stage(stages_.back());
    }
}

} // namespace outcross
