#include "tracking/lineages.hpp"

#include "support/compact_counts.hpp"
#include "support/errors.hpp"

#include <atomic>
#include <utility>

namespace outcross {
namespace {

// A lineage's frequency is kept from this share of the least frequency on, so that its band in a
// plot starts from nothing that the eye could see.
constexpr double early_share = 0.05;

// A genotype's hash is the XOR of these over the loci with allele 1.
std::uint64_t key_of(std::size_t locus) { return mix(golden_ratio * (locus + 1)); }

std::uint64_t hash_of(std::span<const Word> genotype) {
    std::uint64_t hash = 0;
    for (std::size_t w = 0; w < genotype.size(); ++w) {
        each_set_bit(genotype[w], [&](std::size_t bit) { hash ^= key_of(w * word_bits + bit); });
    }
    return hash;
}

std::vector<std::uint64_t> hashes_of(const Clones& clones) {
    const Batch batch = clones.batch();
    const bool is_listed = batch.reference != nullptr && clones.size > 0;
    std::vector hashes(clones.size, is_listed ? hash_of(batch.reference->words()) : 0);
    for (std::size_t row = 0; row < clones.size; ++row) {
        if (!is_listed) {
            hashes[row] = hash_of({clones.haplotypes.words_of(row), batch.words});
            continue;
        }
        for (const Piece* piece : batch.pieces[row]) {
            for (const Difference one : piece->list()) {
                hashes[row] ^= key_of(locus_of(one));
            }
        }
    }
    return hashes;
}

std::atomic<std::uint64_t> identities{0};

} // namespace

Lineages::Lineages(State state)
    : state_(std::move(state)), identity_(++identities), trace_of_(state_.nodes.size(), none),
      alive_in_(state_.nodes.size()) {
    for (std::size_t node = 0; node < state_.nodes.size(); ++node) {
        if (state_.nodes[node].parent >= std::max<std::size_t>(node, 1)) {
            throw std::invalid_argument("a lineage must come after its parent");
        }
    }
    for (Index trace = 0; trace < state_.traces.size(); ++trace) {
        const Index node = state_.traces[trace].node;
        if (node >= trace_of_.size() || std::exchange(trace_of_[node], trace) != none) {
            throw std::invalid_argument("the traced lineages must exist, and differ; got " +
                                        std::to_string(node));
        }
    }
    index_nodes(state_.nodes.size());
}

std::size_t Lineages::bytes() const {
    std::size_t total = bytes_of(state_.traces);
    for (const Trace& trace : state_.traces) {
        total += bytes_of(trace.entries);
    }
    return total;
}

Index& Lineages::slot_of(std::uint64_t hash) {
    for (std::size_t slot = hash;; ++slot) {
        Index& node = slots_[slot & (slots_.size() - 1)];
        if (node == none || state_.nodes[node].hash == hash) {
            return node;
        }
    }
}

void Lineages::index_nodes(std::size_t room) {
    slots_.assign(std::bit_ceil(3 * room + 64), none);
    for (Index node = 0; node < state_.nodes.size(); ++node) {
        slot_of(state_.nodes[node].hash) = node;
    }
}

Index Lineages::add_node(Node node) {
    if (state_.nodes.size() >> 31 != 0) {
        throw OutOfRoom("there are too many lineages to follow");
    }
    if (2 * state_.nodes.size() >= slots_.size()) {
        index_nodes(state_.nodes.size());
    }
    trace_of_.resize(state_.nodes.size() + 1, none);
    alive_in_.resize(state_.nodes.size() + 1);
    state_.nodes.push_back(node);
    has_new_nodes_ = true;
    return slot_of(node.hash) = static_cast<Index>(state_.nodes.size() - 1);
}

void Lineages::number_rows(std::span<Clones* const> tables) {
    std::vector<std::uint64_t> hashes;
    for (const Clones* table : tables) {
        const auto own = hashes_of(*table);
        hashes.insert(hashes.end(), own.begin(), own.end());
    }
    if (state_.nodes.empty()) { // If the founders differ, their ancestor is no genotype at all.
        const bool are_alike =
            !hashes.empty() && std::ranges::count(hashes, hashes[0]) == std::ssize(hashes);
        add_node({are_alike ? hashes[0] : golden_ratio, 0, none});
    }
    auto hash = hashes.begin();
    for (Clones* table : tables) {
        table->start_marks();
        for (std::size_t row = 0; row < table->size; ++row, ++hash) {
            const Index known = slot_of(*hash);
            table->marks[row].lineage = known != none ? known : add_node({*hash, 0, none});
        }
    }
    find_fitness_of_nodes(tables);
}

void Lineages::require_generation(std::uint64_t generation) {
    if (state_.generation.value_or(generation) != generation) {
        throw std::invalid_argument(
            "the population has evolved without recording lineages, so they cannot be resumed");
    }
    state_.generation = generation;
}

void Lineages::begin_generation(std::vector<const Clones*> parents) {
    unseen_parents_ = std::move(parents);
    ++round_;
}

bool Lineages::is_alive(Index node) {
    for (; alive_in_[node] != round_ && !unseen_parents_.empty(); unseen_parents_.pop_back()) {
        const Clones& parents = *unseen_parents_.back();
        for (std::size_t row = 0; row < parents.size; ++row) {
            alive_in_[parents.marks[row].lineage] = round_;
        }
    }
    return alive_in_[node] == round_;
}

Index Lineages::child_of(Index parent, Difference mutation) {
    const std::uint64_t hash = state_.nodes[parent].hash ^ key_of(locus_of(mutation));
    const Index known = slot_of(hash);
    if (known != none && (state_.nodes[known].parent == parent || is_alive(known))) {
        return known;
    }
    return add_node({hash, parent, mutation});
}

// Several mutations in one birth make a chain of lineages, of which only the last has individuals.
void Lineages::add_mutations(std::span<const Flip> flips, Clones& offspring) {
    for (std::size_t k = 0; k < flips.size(); ++k) {
        Index& lineage = offspring.marks[flips[k].haplotype].lineage;
        lineage = child_of(lineage, flips[k].difference);
        if (k + 1 == flips.size() || flips[k + 1].haplotype != flips[k].haplotype) {
            alive_in_[lineage] = round_;
        }
    }
}

void Lineages::add_mutation_to_all(Difference mutation, Clones& mutants) {
    for (Index row = 0; row < mutants.size; ++row) {
        add_mutations(std::array{Flip{row, mutation}}, mutants);
    }
    find_fitness_of_nodes(std::array{&mutants});
}

void Lineages::end_generation(std::span<Clones* const> tables, std::uint64_t generation) {
    state_.generation = generation;
    find_fitness_of_nodes(tables);
    if (times_.include(generation)) {
        note_frequencies(tables);
    }
    if (state_.nodes.size() >= state_.collect_at) {
        collect(tables);
    }
}

void Lineages::add_up(std::span<Clones* const> tables) {
    totals_.assign(state_.nodes.size(), 0);
    Count* __restrict totals = totals_.data();
    for (const Clones* table : tables) {
        const Marks* __restrict marks = table->marks.data();
        const Count* __restrict counts = table->counts.data();
        for (std::size_t row = 0, size = table->size; row < size; ++row) {
            totals[marks[row].lineage] += counts[row];
        }
    }
    const Node* __restrict nodes = state_.nodes.data();
    for (std::size_t node = totals_.size() - 1; node > 0; --node) {
        totals[nodes[node].parent] += totals[node];
    }
}

void Lineages::note_frequencies(std::span<Clones* const> tables) {
    add_up(tables);
    const auto census = static_cast<double>(std::max<Count>(1, totals_[0]));
    const Count least =
        std::max<Count>(1, static_cast<Count>(early_share * state_.min_frequency * census));
    bool is_any_new = false;
    for (Index node = 0; node < totals_.size(); ++node) {
        if ((totals_[node] >= least || node == 0) && trace_of_[node] == none) [[unlikely]] {
            state_.traces.push_back(
                {node, node == 0, std::numeric_limits<double>::quiet_NaN(), {}});
            trace_of_[node] = static_cast<Index>(state_.traces.size() - 1);
            is_any_new = true;
        }
    }
    for (Trace& trace : state_.traces) {
        const double frequency = static_cast<double>(totals_[trace.node]) / census;
        if (frequency != (trace.entries.empty() ? 0 : trace.entries.back().frequency)) {
            trace.entries.push_back({state_.generation.value_or(0), frequency});
        }
        trace.has_reached |= frequency >= state_.min_frequency;
    }
    if (is_any_new) {
        find_fitness(tables);
    }
}

void Lineages::find_fitness(std::span<Clones* const> tables) {
    for (const Clones* table : tables) {
        for (std::size_t row = 0; row < table->size; ++row) {
            const Index trace = trace_of_[table->marks[row].lineage];
            if (trace != none && std::isnan(state_.traces[trace].fitness)) {
                state_.traces[trace].fitness = table->fitness[row];
            }
        }
    }
}

// A genotype may be gone, and only its descendants left, by the time its lineage is common.
void Lineages::find_fitness_of_nodes(std::span<Clones* const> tables) {
    if (!std::exchange(has_new_nodes_, false)) {
        return;
    }
    for (const Clones* table : tables) {
        for (std::size_t row = 0; row < table->size; ++row) {
            if (double& known = state_.nodes[table->marks[row].lineage].fitness;
                std::isnan(known)) {
                known = table->fitness[row];
            }
        }
    }
}

// Drops the lineages that have died out without reaching the least frequency.
void Lineages::collect(std::span<Clones* const> tables) {
    add_up(tables);
    std::vector<Index> places(state_.nodes.size(), none);
    Index kept = 0;
    for (Index node = 0; node < places.size(); ++node) {
        const Index trace = trace_of_[node];
        if (node == 0 || totals_[node] > 0 || (trace != none && state_.traces[trace].has_reached)) {
            places[node] = kept;
            state_.nodes[kept] = state_.nodes[node];
            state_.nodes[kept].parent = places[state_.nodes[kept].parent];
            ++kept;
        }
    }
    state_.nodes.resize(kept);
    std::erase_if(state_.traces, [&](const Trace& trace) { return places[trace.node] == none; });
    trace_of_.assign(kept, none);
    alive_in_.assign(kept, 0);
    for (Index trace = 0; trace < state_.traces.size(); ++trace) {
        Index& node = state_.traces[trace].node;
        node = places[node];
        trace_of_[node] = trace;
    }
    for (Clones* table : tables) {
        for (std::size_t row = 0; row < table->size; ++row) {
            table->marks[row].lineage = places[table->marks[row].lineage];
        }
    }
    state_.collect_at = kept + std::size_t{kept} / 2 + 256;
    index_nodes(kept);
}

} // namespace outcross
