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
        total += births.bytes();
    }
    return total;
}

} // namespace

std::size_t Births::bytes() const {
    std::size_t total = sizeof(Births) + parents.bytes() + bytes_of(copied) + bytes_of(couples) +
                        bytes_of(pairings) + bytes_of(flips) + bytes_in(newborn_merger) +
                        bytes_of(departures.moves) + bytes_of(departures.counts_before) +
                        bytes_of(departures.refilled) + bytes_of(arrivals) +
                        bytes_in(arrival_merger) + bytes_of(fitness) + bytes_of(crossover_levels);
    for (const Pairing& pairing : pairings) {
        total += bytes_of(pairing.singles);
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
