// Selection coefficients that hold for one generation, so that no table of them is worth keeping.
#include "fitness/landscape.hpp"
#include "support/parallel.hpp"
#include "support/scratch.hpp"

#include <cmath>

namespace outcross {
namespace {

// With fewer genotypes, making tables would take longer than adding the coefficients one by one.
constexpr std::size_t worth_tables = 96;

void round_for_exact_sums(std::span<double> coefficients) {
    double total = 0;
    for (const double coefficient : coefficients) {
        total += std::abs(coefficient);
    }
    int exponent = 0;
    std::frexp(total, &exponent);
    // Adding this leaves a multiple of 2^(exponent - 50), and so does taking it away again.
    const double rounder = std::ldexp(6.0, std::max(exponent, -900));
    for (double& coefficient : coefficients) {
        coefficient = (coefficient + rounder) - rounder;
    }
}

OUTCROSS_KERNEL double sum_at_ones(const double* coefficients, const Word* genotype,
                                   std::size_t words) {
    double sum = 0;
    for (std::size_t w = 0; w < words; ++w) {
        each_set_bit(genotype[w],
                     [&](std::size_t bit) { sum += coefficients[w * word_bits + bit]; });
    }
    return sum;
}

void sum_differences(const double* coefficients, Batch batch, double* out, int threads) {
    const double base = sum_at_ones(coefficients, batch.reference->words().data(), batch.words);
    parallel_blocks(batch.size, 512, threads_for(16 * batch.size, threads),
                    [&](Block block) OUTCROSS_INLINE {
                        for (std::size_t row = block.begin; row < block.begin + block.size; ++row) {
                            double sum = base;
                            for (const Piece* piece : batch.pieces[row]) {
                                for (const Difference one : piece->list()) {
                                    sum += spin_of(one) * coefficients[locus_of(one)];
                                }
                            }
                            out[row] = sum;
                        }
                    });
}

void sum_by_haplotype(std::span<const double> coefficients, Batch batch, double* out, int threads) {
    if (batch.reference != nullptr) {
        sum_differences(coefficients.data(), batch, out, threads);
    } else if (batch.size < worth_tables) {
        for (std::size_t row = 0; row < batch.size; ++row) {
            const Word* genotype = batch.genotypes + row * batch.words;
            out[row] = sum_at_ones(coefficients.data(), genotype, batch.words);
        }
    } else {
        std::vector<double> effects(coefficients.size());
        double constant = 0;
        for (std::size_t locus = 0; locus < effects.size(); ++locus) {
            constant += effects[locus] = coefficients[locus] / 2;
        }
        Landscape landscape(effects.size());
        landscape.add(additive_component(effects, constant));
        landscape.evaluate(batch, out, threads);
    }
}

} // namespace

void sum_coefficients(std::span<double> coefficients, Batch batch, std::size_t ploidy, double* out,
                      int threads) {
    round_for_exact_sums(coefficients);
    if (ploidy == 1) {
        sum_by_haplotype(coefficients, batch, out, threads);
        return;
    }
    Scratch<double> sums;
    sums->resize(batch.size);
    sum_by_haplotype(coefficients, batch, sums->data(), threads);
    for (std::size_t row = 0; row < batch.size / 2; ++row) {
        out[row] = ((*sums)[2 * row] + (*sums)[2 * row + 1]) / 2;
    }
}

} // namespace outcross
