#include "tracking/barcodes.hpp"

namespace outcross {

Clones with_barcodes(const Clones& clones, Barcoding barcoding, std::span<const Labelled> parts) {
    Clones result = empty_like(clones, parts.size());
    for (const Labelled part : parts) {
        if (part.row >= clones.size || part.barcode > barcoding.number || part.count == 0) {
            throw std::invalid_argument("the barcodes do not fit the population");
        }
        result.copy_row(result.size++, clones, part.row, part.count);
    }
    result.start_marks();
    std::ranges::transform(parts, result.marks.data(),
                           [](Labelled part) { return Marks{part.barcode, 0}; });
    result.barcoding = barcoding;
    return result;
}

void inherit_barcodes(const Step& step, MaskDraws& draws) {
    const Recombination& recombination = *step.model.recombination;
    const Index locus = step.parents.barcoding.locus;
    Scratch<Index> switches;
    while (draws.next_batch()) {
        const MatingBatch& batch = draws.batch();
        for (std::size_t mating = 0; mating < batch.matings; ++mating) {
            const auto random_word = [&](std::size_t w) { return draws.random_word(mating, w); };
            std::size_t parent = 0; // Of the first child
            if (recombination.has_crossovers()) {
                recombination.list_switches(draws.crossovers_of(mating), random_word, *switches);
                const auto later = switches->end() - std::ranges::lower_bound(*switches, locus);
                parent = static_cast<std::size_t>(later) % 2;
            } else {
                parent = (random_word(locus / word_bits) & bit_of(locus)) != 0 ? 1 : 0;
            }
            for (std::size_t child = 0; child < batch.children; ++child) {
                step.offspring.marks[batch.first + mating * batch.children + child] =
                    step.parents.marks[batch.couples[2 * mating + (parent ^ child)]];
            }
        }
    }
}

void count_barcodes(const Clones& clones, std::span<Count> counts, std::span<double> fitness) {
    for (std::size_t row = 0; row < clones.size; ++row) {
        const Index barcode = clones.marks[row].barcode;
        if (barcode > 0 && (fitness.empty() || std::isfinite(clones.fitness[row]))) {
            counts[barcode - 1] += clones.counts[row];
            if (!fitness.empty()) {
                fitness[barcode - 1] +=
                    static_cast<double>(clones.counts[row]) * clones.fitness[row];
            }
        }
    }
}

} // namespace outcross
