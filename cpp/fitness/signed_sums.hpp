// Σ ±value_i with the signs taken from a string of bits, by looking up several bits at a time.
#pragma once

#include "support/buffer.hpp"
#include "support/genotypes.hpp"

#include <span>
#include <vector>

namespace outcross {

class SignedSums {
  public:
    explicit SignedSums(std::span<const double> values);

    // Adds the sums over values 64 × word and up, signed by bits[i], to out[i].
    void add(std::size_t word, const Word* bits, std::size_t size, double* out) const;

  private:
    Buffer<double> nibbles_;    // 16 sums for every four values, aligned for whole vectors
    std::vector<double> bytes_; // 256 sums for every eight, each the sum of two of the above
};

} // namespace outcross
