#include "population/deme.hpp"

#include <string>
#include <utility>

namespace outcross {

Deme::Deme(Clones individuals, Model initial)
    : model(std::move(initial)), clones(std::move(individuals)),
      offspring(clones.loci, !clones.cargo.empty()), outbox_(clones.loci, !clones.cargo.empty()) {}

void Deme::breed(const Routes& routes, Streams streams, Resources resources) {
    if (offspring.sparse() != clones.sparse()) { // Lets go of the other storage's memory
        offspring = Clones(clones.loci, !clones.cargo.empty());
    }
    offspring.reference = clones.reference;
    if (routes.total() > 0) {
        reproduce(routes.total(), streams, resources);
    } else {
        offspring.prepare(0);
    }
    choose_emigrants(offspring, routes, streams(Purpose::migration, 0), moves_);
    emigrate();
    if (record) {
        record->streams = streams;
        record->stayed = offspring.size;
    }
}

void Deme::emigrate() {
    if (moves_.empty()) {
        return;
    }
    if (record) {
        record->moves = moves_;
        for (const Move move : moves_) {
            record->before_move.push_back(offspring.counts[move.row]);
        }
    }
    depart(offspring, moves_, outbox_, [this](Index from, Index to) {
        if (record) {
            record->refilled.emplace_back(from, to);
        }
    });
}

void Deme::receive(std::span<const Arrival> arrivals, std::span<const Deme> demes, int threads) {
    if (arrivals.empty()) {
        return;
    }
    std::size_t first = offspring.size;
    offspring.reserve(first + arrivals.size());
    ListWriter writer(offspring.arena, 256);
    bool foreign = false;
    for (const Arrival arrival : arrivals) {
        offspring.append(demes[arrival.source].outbox_, arrival.move, writer);
        foreign |= demes[arrival.source].model.landscape != model.landscape;
    }
    if (record) {
        record->arrivals.assign(arrivals.begin(), arrivals.end());
    }
    if (worth_merging(offspring)) {
        first =
            merge_duplicates(offspring, first, threads, record ? &record->of_arrivals : nullptr);
    }
    if (foreign) {
        model.landscape->evaluate(offspring.batch(first), &offspring.fitness[first], threads);
    }
}

void Deme::reproduce(double size, Streams streams, Resources resources) {
    const Landscape& landscape = *model.landscape;
    const Fates fates{size, model.recombination->chance(),
                      model.mutation ? model.mutation->chance() : 0};
    const int threads = resources.threads;

    // The offspring's rows are the surviving clones, then mutant copies, then recombinants.
    select(fates, streams, resources);
    const std::size_t mutants = selection_.survivors();
    const std::size_t recombinants = mutants + selection_.mutants().size();
    const bool from_parents = landscape.from_parents() && !clones.sparse();
    // Recombinants are evaluated where they are made, unless many are likely to prove duplicates.
    const bool at_birth = !merged_ && !clones.sparse() && !landscape.calls_back() &&
                          (from_parents || !model.mutation) &&
                          Mating::can_share(selection_.gametes().size(), clones.words, threads);
    mating_.mate(selection_.gametes(), clones, weights_, *model.recombination, offspring,
                 recombinants, streams, threads, at_birth ? &landscape : nullptr, record.get());
    first_newborn_ = from_parents ? recombinants : mutants;
    if (model.mutation) {
        model.mutation->mutate(selection_.mutants(), clones, offspring, mutants, streams, threads,
                               &landscape, at_birth ? offspring.size : first_newborn_,
                               record.get());
    }
    credit_selfing(fates);
    note_parents(fates);
    merged_ = mutants < offspring.size && worth_merging(offspring);
    if (merged_) {
        first_newborn_ = merge_duplicates(offspring, first_newborn_, threads,
                                          record ? &record->of_newborn : nullptr);
    }
    if (!at_birth) {
        landscape.evaluate(offspring.batch(first_newborn_), &offspring.fitness[first_newborn_],
                           threads);
    }
}

void Deme::select(Fates fates, Streams streams, Resources resources) {
    const std::size_t row_bytes = clones.row_bytes(clones.sparse());
    const std::size_t room = std::min(std::size_t{1} << 31, resources.memory / row_bytes);
    const auto require_room = [&](double rows) {
        if (rows > static_cast<double>(room)) {
            throw OutOfRoom("the population would hold " +
                            std::to_string(static_cast<std::uint64_t>(rows)) +
                            " clones, and memory has room for " + std::to_string(room));
        }
    };
    require_room(Selection::expected_newborn(weights(resources.threads), fates));
    selection_.draw(clones, weights_, fates, streams, resources.threads);
    const std::size_t rows = selection_.survivors() + selection_.newborn();
    require_room(static_cast<double>(rows));
    clones.cargo.choose_form(clones.size, *model.recombination, !std::exchange(has_bred_, true),
                             offspring.cargo);
    offspring.prepare(rows, (resources.memory - rows * row_bytes) / 3);
    selection_.apply(clones, offspring, resources.threads);
}

// The dominant clone's matings with itself are never carried out, but their crossovers count.
void Deme::credit_selfing(Fates fates) {
    const auto dominant = weights_.dominant();
    if (clones.cargo.empty() || !dominant) {
        return;
    }
    offspring.cargo.expand(offspring.size);
    const auto copies = selection_.dominant_copies(weights_, fates);
    if (copies.survivor) {
        offspring.cargo.credit_selfing(*copies.survivor, copies.selfed, *model.recombination);
    }
    for (std::size_t i = 0; i < selection_.mutants().size(); ++i) {
        if (selection_.mutants()[i] == *dominant) {
            offspring.cargo.credit_selfing(selection_.survivors() + i, copies.selfed,
                                           *model.recombination);
        }
    }
}

void Deme::note_parents(Fates fates) {
    if (record) {
        record->parents = CompactCounts({clones.counts.data(), clones.size});
        record->copied = selection_.copied(clones.size);
        record->recombination = model.recombination;
        record->dominant = weights_.dominant();
        record->selfed = selection_.dominant_copies(weights_, fates).selfed;
    }
}

void Deme::succeed() {
    std::swap(clones, offspring);
    forget_summaries(first_newborn_);
}

const Weights& Deme::weights(int threads) {
    if (!weighed_) {
        weights_.compute(clones, threads, model.fitness_deviation);
        weighed_ = true;
    }
    return weights_;
}

void Deme::forget_summaries(std::size_t first_newborn) {
    weighed_ = false;
    allele_counts_ = AlleleCounts(first_newborn);
}

} // namespace outcross
