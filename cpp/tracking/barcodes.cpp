#include "tracking/barcodes.hpp"

#include <cmath>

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
