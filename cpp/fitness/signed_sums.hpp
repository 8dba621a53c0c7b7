// Σ ±value_i with the signs taken from a string of bits, by looking up several bits at a time.
#pragma once

#include "support/buffer.hpp"
#include "support/genotypes.hpp"

#include <span>
#include <vector>

namespace outcross {

// The values are doubles, or 64-bit numbers whose sums wrap around.
template <class T> class SignedSums {
  public:
    explicit SignedSums(std::span<const T> values);

    // Adds the sums over values 64 × word and up, signed by bits[i], to out[i].
    void add(std::size_t word, const Word* bits, std::size_t size, T* out) const;

    // Adds the sum over all values, signed by the first words of genotypes[i], to out[i].
    void add(Genotypes genotypes, T* out) const;

  private:
    std::size_t words_;
    Buffer<T> nibbles_;    // 16 sums for every four values, aligned for whole vectors
    std::vector<T> bytes_; // 256 sums for every eight, each the sum of two of the above
};

extern template class SignedSums<double>;
extern template class SignedSums<std::uint64_t>;

} // namespace outcross
