// Which parent each locus comes from, as a mask with one bit for each locus.
#pragma once

#include "random/events.hpp"
#include "support/genotypes.hpp"

#include <optional>

namespace outcross {

struct Crossover {
    Index mating;
    Index gap;
};

class Recombination {
  public:
    static Recombination reassortment(std::size_t loci, double outcrossing_rate);

    // Mean crossovers in each of the L - 1 gaps; infinity separates two chromosomes.
    static Recombination linear(std::vector<double> rates, double outcrossing_rate);

    // Twice Poisson((L - 1) × rate) crossovers, uniform over the L gaps of a ring.
    static Recombination circular(std::size_t loci, double rate, double outcrossing_rate);

    std::size_t loci() const { return loci_; }

    // The chance that a gamete needs a mate. A mating with no crossover counts as a copy.
    double chance() const { return outcrossing_rate_ * chance_of_mask(); }

    // Mean crossovers in a gap, over the matings that `chance` counts.
    double mean_crossovers(std::size_t gap) const;

    // Fills `masks`, which has room for WideStream::lanes words more, and logs the crossovers
    // if `log` is given. A mask and its complement are equally likely.
    OUTCROSS_KERNEL void draw(std::size_t matings, auto words, Stream& stream, WideStream& wide,
                              Word* masks, std::vector<Crossover>* log) const {
        if (!crossovers_) {
            wide.fill(masks, matings * words);
            return;
        }
        for (std::size_t mating = 0; mating < matings; ++mating) {
            Word* mask = masks + mating * words;
            for (std::size_t w = 0; w < words; ++w) {
                mask[w] = free_[w] != 0 ? free_[w] & stream.next() : 0;
            }
            const std::uint64_t events = per_event_ * crossovers_->count(stream, one_chromosome_);
            for (std::uint64_t event = 0; event < events; ++event) {
                const Index gap = crossovers_->site(stream);
                if (gap + 1 < loci_) { // The gap that closes a ring has no locus to its right.
                    mask[(gap + 1) / word_bits] ^= bit_of(gap + 1);
                }
                if (log != nullptr) {
                    log->push_back({static_cast<Index>(mating), gap});
                }
            }
            accumulate_switches(mask, words);
        }
    }

  private:
    Recombination(std::size_t loci, double outcrossing_rate);

    double chance_of_mask() const {
        return crossovers_ && one_chromosome_ ? crossovers_->chance_of_any() : 1.0;
    }

    // Turns bits that mark a change of parent into the parent at each locus: a running XOR.
    OUTCROSS_KERNEL static void accumulate_switches(Word* mask, auto words) {
        Word carry = 0;
        for (std::size_t w = 0; w < words; ++w) {
            Word bits = mask[w];
            for (std::size_t shift = 1; shift < word_bits; shift *= 2) {
                bits ^= bits << shift;
            }
            mask[w] = bits ^ carry;
            carry = 0 - (mask[w] >> (word_bits - 1));
        }
    }

    std::size_t loci_;
    double outcrossing_rate_;
    std::optional<Events> crossovers_; // None under reassortment
    std::vector<Word> free_;           // The first locus of each chromosome
    bool one_chromosome_ = true;
    std::uint64_t per_event_ = 1;
};

} // namespace outcross
