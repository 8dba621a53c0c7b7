// Σ ±value_i for 32 genotypes at once, on AVX2. The sums for four loci are written as whole numbers
// in base 64, so that each digit's 16 values fit one register, in which a byte shuffle looks them
// up. All of it is exact, and so gives the same bits as any other way of summing.
#pragma once

#include "support/genotypes.hpp"

#include <optional>
#include <span>
#include <vector>

namespace outcross {

class DigitSums {
  public:
    // None unless the values are multiples of a power of two in which their sums are exact.
    static std::optional<DigitSums> of_exact(std::span<const double> values);

    // Only on the AVX2 path. It reads the first words of each row.
    void add(Genotypes genotypes, double* out) const;

  private:
    DigitSums() = default;

    std::size_t words_ = 0;
    std::size_t digits_ = 0;
    double unit_ = 0;
    double lowest_ = 0;                // The sum from which the tables count up
    std::vector<std::uint8_t> tables_; // By 16 loci, digit, four loci, and their alleles
};

} // namespace outcross
