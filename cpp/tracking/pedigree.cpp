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
std::size_t bytes_in(const Sampling& stage) { return 3 * bytes_of(stage.fitness); }

std::size_t bytes_in(const Generation& stage) {
    std::size_t total = 0;
    for (const Births& births : stage.demes) {
        total += sizeof(Births) + (births.parentage ? births.parentage->bytes() : 0) +
                 bytes_of(births.flips) + bytes_in(births.newborn_merger) +
                 bytes_of(births.departures.moves) + bytes_of(births.departures.counts_before) +
                 bytes_of(births.departures.refilled) + bytes_of(births.arrivals) +
                 bytes_in(births.arrival_merger) + bytes_of(births.fitness);
    }
    return total;
}

} // namespace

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
