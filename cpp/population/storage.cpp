#include "population/storage.hpp"

#include <atomic>
#include <optional>

namespace outcross {
namespace {

enum class Choice : std::uint8_t { automatic, dense, sparse };

std::atomic<Choice> forced{Choice::automatic};

// A list costs about as much as this many words, plus one for each difference.
constexpr std::size_t list_overhead = 24;

std::vector<const Word*> spaced_rows(std::span<Clones* const> tables, std::size_t rows,
                                     std::size_t count) {
    std::vector<const Word*> sample;
    std::size_t before = 0;
    for (const Clones* table : tables) {
        while (sample.size() < count) {
            const std::size_t row = (2 * sample.size() + 1) * rows / (2 * count) - before;
            if (row >= table->size) {
                break;
            }
            sample.push_back(table->genotype(row));
        }
        before += table->size;
    }
    return sample;
}

// A reference for sparse storage: at each locus, the commoner allele of three sampled rows. Unless
// `always`, there is none if six other rows lie so far from it that lists would not pay.
std::shared_ptr<const Reference> promising_reference(std::span<Clones* const> tables,
                                                     std::size_t rows, bool always) {
    const std::size_t words = tables.front()->words;
    const auto sample = spaced_rows(tables, rows, 11);
    std::vector<Word> majority(words);
    for (std::size_t w = 0; w < words; ++w) {
        majority[w] =
            (sample[1][w] & sample[5][w]) | (sample[9][w] & (sample[1][w] | sample[5][w]));
    }
    std::size_t total = 0;
    for (std::size_t k = 0; k < sample.size(); k += 2) {
        total += list_overhead + distance(sample[k], majority.data(), words);
    }
    return always || total < 6 * words ? std::make_shared<Reference>(std::move(majority)) : nullptr;
}

std::vector<Difference> shared_by_all(std::span<Clones* const> tables) {
    std::optional<std::vector<Difference>> shared;
    for (const Clones* table : tables) {
        for (const Differences list : std::span(table->lists.data(), table->size)) {
            if (!shared) {
                shared.emplace(list.begin(), list.end());
            }
            std::erase_if(*shared, [&](Difference one) { return !touches(list, locus_of(one)); });
            if (shared->empty()) {
                return {};
            }
        }
    }
    return shared.value_or(std::vector<Difference>{});
}

void fold_fixed(std::span<Clones* const> tables) {
    const std::vector<Difference> fixed = shared_by_all(tables);
    if (fixed.empty()) {
        return;
    }
    const auto reference = std::make_shared<Reference>(*tables.front()->reference, fixed);
    for (Clones* table : tables) {
        for (Differences& list : std::span(table->lists.data(), table->size)) {
            auto* own = const_cast<Difference*>(list.data()); // It lies in this table's arena.
            auto next = fixed.begin();
            list = {own, std::remove_if(own, own + list.size(), [&](Difference one) {
                        const bool is_fixed = next != fixed.end() && *next == one;
                        next += is_fixed ? 1 : 0;
                        return is_fixed;
                    })};
        }
        table->reference = reference;
    }
}

struct Storage {
    Buffer<Word> genotypes;
    Buffer<Differences> lists;
    Arena arena;
};

Storage rewritten(const Clones& clones, const Reference* reference) {
    Storage result;
    if (reference == nullptr) {
        result.genotypes.prepare(clones.size * clones.words);
        clones.batch().expand(result.genotypes.data());
        return result;
    }
    result.lists.prepare(clones.size);
    ListWriter writer(result.arena, 4096);
    const auto against = [&](const Word* genotype) {
        Difference* out = writer.begin(distance(genotype, reference->words().data(), clones.words));
        each_difference(genotype, reference->words().data(), clones.words,
                        [&](Difference one) { *out++ = one; });
        return writer.end(out);
    };
    const Differences shift =
        clones.sparse() ? against(clones.reference->words().data()) : Differences{};
    for (std::size_t row = 0; row < clones.size; ++row) {
        if (clones.sparse()) {
            const Differences old = clones.lists[row];
            result.lists[row] =
                writer.end(combine(old, shift, writer.begin(old.size() + shift.size())));
        } else {
            result.lists[row] = against(clones.genotype(row));
        }
    }
    return result;
}

// All tables change or, if memory runs out, none.
void rewrite(std::span<Clones* const> tables, const std::shared_ptr<const Reference>& reference) {
    std::vector<Storage> fresh;
    fresh.reserve(tables.size());
    for (const Clones* table : tables) {
        fresh.push_back(rewritten(*table, reference.get()));
    }
    for (std::size_t k = 0; k < tables.size(); ++k) {
        tables[k]->genotypes = std::move(fresh[k].genotypes);
        tables[k]->lists = std::move(fresh[k].lists);
        tables[k]->arena = std::move(fresh[k].arena);
        tables[k]->reference = reference;
    }
}

} // namespace

void force_storage(const std::string& name) {
    if (name != "auto" && name != "dense" && name != "sparse") {
        throw std::invalid_argument("'" + name +
                                    "' is not a storage; choose auto, dense or sparse");
    }
    const Choice named = name == "dense" ? Choice::dense : Choice::sparse;
    forced = name == "auto" ? Choice::automatic : named;
}

void store_against(Clones& clones, const std::shared_ptr<const Reference>& reference) {
    if (clones.reference != reference) {
        rewrite(std::array{&clones}, reference);
    }
}

void choose_storage(std::span<Clones* const> tables, std::size_t memory, bool prefer_dense) {
    const Clones& first = *tables.front();
    // The history of crossovers takes more than the words do, and needs whole masks.
    const Choice choice = first.history.empty() ? forced.load() : Choice::dense;
    const bool open = choice == Choice::automatic;
    std::size_t rows = 0;
    for (const Clones* table : tables) {
        rows += table->size;
    }
    if (!first.sparse()) {
        if (rows > 0 &&
            (choice == Choice::sparse || (open && !prefer_dense && first.words > list_overhead))) {
            if (const auto reference = promising_reference(tables, rows, !open)) {
                rewrite(tables, reference);
            }
        }
        return;
    }
    fold_fixed(tables);
    std::size_t cost = 0;
    for (const Clones* table : tables) {
        for (const Differences list : std::span(table->lists.data(), table->size)) {
            cost += list_overhead + list.size();
        }
    }
    // The factor keeps a population near the limit from switching back and forth.
    const bool cheaper = prefer_dense || cost > 2 * rows * first.words;
    if (choice == Choice::dense || (open && cheaper && rows * first.row_bytes(false) < memory)) {
        if (rows * first.row_bytes(false) > memory) {
            throw OutOfRoom("the population does not fit in memory in dense storage");
        }
        rewrite(tables, nullptr);
    }
}

} // namespace outcross
