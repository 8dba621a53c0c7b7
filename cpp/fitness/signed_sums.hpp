// Σ ±value_i with the signs taken from a string of bits, looked up eight bits at a time.
#pragma once

#include "support/genotypes.hpp"

#include <span>
#include <vector>

namespace outcross {

class SignedSums {
  public:
    explicit SignedSums(std::span<const double> values)
        : tables_(words_for(values.size()) * 8 * 256, 0.0) {
        for (std::size_t i = 0; i < values.size(); ++i) {
            double* table = &tables_[i / 8 * 256];
            for (std::size_t byte = 0; byte < 256; ++byte) {
                table[byte] += ((byte >> (i % 8)) & 1) != 0 ? values[i] : -values[i];
            }
        }
    }

    // Adds the sums over values 64 × word and up, signed by bits[i], to out[i].
    OUTCROSS_KERNEL void add(std::size_t word, const Word* bits, std::size_t size,
                             double* __restrict out) const {
        const double* tables = &tables_[word * 8 * 256];
        for (std::size_t i = 0; i < size; ++i) {
            Word signs = bits[i];
            asm("" : "+r"(signs)); // Keeps the loop scalar: gathers are slower than plain loads.
            const auto part = [&](std::size_t k) {
                return tables[k * 256 + ((signs >> (8 * k)) & 255)];
            };
            out[i] += ((part(0) + part(1)) + (part(2) + part(3))) +
                      ((part(4) + part(5)) + (part(6) + part(7)));
        }
    }

  private:
    std::vector<double> tables_;
};

} // namespace outcross
