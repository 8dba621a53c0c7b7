// What the two ways of summing dense couplings share: the matrix itself, from which a genotype is
// evaluated by its few differences from another.
#pragma once

#include "fitness/landscape.hpp"
#include "support/buffer.hpp"

namespace outcross {

// Four doubles make one AVX2 register, and the compiler splits them on narrower targets.
using Quad = double __attribute__((vector_size(32)));

class CouplingMatrix : public Polynomial {
  public:
    // From the upper triangle of a row-major square matrix.
    CouplingMatrix(std::span<const double> couplings, std::size_t loci);

    Anchor anchor(Genotypes reference) const override;
    double value(const Anchor& anchor, const Word* reference, Differences list) const override;
    void move(Anchor& anchor, const Word* reference, Differences list) const override;

    void add_pairs(Genotypes copies, double* fitness) const override;
    double departure_from_mean(const Word* reference, Differences first,
                               Differences heterozygous) const override;

  protected:
    static constexpr double spin(std::size_t bits, std::size_t position) {
        return ((bits >> position) & 1) != 0 ? 1.0 : -1.0;
    }

    std::size_t loci() const { return loci_; }
    std::size_t octets() const { return octets_; }

    // The four lowest bits of a number, as ±1.
    const Quad& spins(std::size_t nibble) const { return spins_[nibble]; }

  private:
    const double* row(Index locus) const { return &matrix_[8 * octets_ * locus]; }

    // Σ f_ij s_i s_j over the pairs of listed loci
    double among(Differences list) const;

    // Σ_j f_ij s_j
    double field(const Word* genotype, Index locus) const;

    alignas(64)
        Quad spins_[16]{}; // NOLINT(modernize-avoid-c-arrays): std::array drops vector attributes
    std::size_t loci_;
    std::size_t octets_;
    ComponentPtr row_sums_; // Σ_{i<j} f_ij (1 + s_i + s_j)
    Buffer<double> matrix_; // Symmetric, and padded to whole octets
};

} // namespace outcross
