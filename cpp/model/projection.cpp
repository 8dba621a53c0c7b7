#include "model/projection.hpp"

#include "support/parallel.hpp"

#include <array>

namespace outcross {
namespace {

constexpr std::size_t most_words = words_for(Projection::most_loci);

// One word of the short genotype, less the reference's. A difference adds its bit if it is to
// allele 1, and takes it away otherwise.
class ProjectedWord final : public PieceSum {
  public:
    ProjectedWord(std::shared_ptr<const std::vector<std::uint8_t>> places, std::size_t word)
        : places_(std::move(places)), first_(1 + word * word_bits) {}

    PartialSum partial_sum(const Word* /*reference*/, Differences list) const override {
        PartialSum sum = 0;
        for (const Difference difference : list) {
            sum += amount(difference);
        }
        return sum;
    }

    bool adds_by_locus() const override { return true; }

    void amounts(const Word* /*reference*/, Differences list, PartialSum* out) const override {
        std::ranges::transform(list, out, [this](Difference one) { return amount(one); });
    }

  private:
    PartialSum amount(Difference difference) const {
        const std::size_t bit = (*places_)[locus_of(difference)] - first_;
        const PartialSum size = PartialSum{bit < word_bits} << (bit % word_bits);
        const PartialSum negative = PartialSum{difference % 2} - 1;
        return (size ^ negative) - negative;
    }

    std::shared_ptr<const std::vector<std::uint8_t>> places_;
    std::size_t first_;
};

} // namespace

Projection::Projection(std::vector<Index> chosen, std::size_t loci)
    : chosen_(std::move(chosen)), places_(std::make_shared<std::vector<std::uint8_t>>(loci, 0)) {
    for (std::size_t place = 0; place < chosen_.size(); ++place) {
        places_->at(chosen_[place]) = static_cast<std::uint8_t>(place + 1);
    }
    for (std::size_t word = 0; word < words_for(chosen_.size()); ++word) {
        words_.push_back(std::make_shared<ProjectedWord>(places_, word));
    }
}

void Projection::gather(const Word* genotype, Word* out) const {
    for (std::size_t word = 0; word < words_.size(); ++word) {
        Word bits = 0;
        for (std::size_t k = word * word_bits; k < std::min((word + 1) * word_bits, chosen_.size());
             ++k) {
            bits |= Word{allele(genotype, chosen_[k])} << (k % word_bits);
        }
        out[word] = bits;
    }
}

void Projection::add_differences(PieceRow pieces, Word* out) const {
    // Loci that are not chosen go to a word before the others, which saves a branch.
    std::array<Word, 1 + most_words> changed{};
    const std::uint8_t* places = places_->data();
    for (const Piece* piece : pieces) {
        for (const Difference difference : piece->list()) {
            const std::size_t bit = places[locus_of(difference)] + word_bits - 1;
            changed[bit / word_bits] |= bit_of(bit);
        }
    }
    for (std::size_t word = 0; word < words_.size(); ++word) {
        out[word] ^= changed[1 + word];
    }
}

void Projection::apply(const Batch& source, Word* out, int threads) const {
    std::array<Word, most_words> of_reference{};
    std::array<std::size_t, most_words> slots{};
    const bool is_sparse = source.reference != nullptr;
    bool is_kept = is_sparse;
    if (is_sparse) {
        gather(source.reference->words().data(), of_reference.data());
        const auto kept = source.sums;
        for (std::size_t word = 0; word < words_.size(); ++word) {
            const auto found = std::ranges::find(kept, words_[word]);
            slots[word] = static_cast<std::size_t>(found - kept.begin());
            is_kept &= found != kept.end();
        }
    }
    threads = threads_for(16 * source.size, threads);
    parallel_blocks(source.size, 512, threads, [&](Block block) OUTCROSS_INLINE {
        with_words(words_.size(), [&](auto words) OUTCROSS_INLINE {
            for (std::size_t row = block.begin; row < block.begin + block.size; ++row) {
                std::array<Word, most_words> bits = of_reference;
                if (is_kept) {
                    for (const Piece* piece : source.pieces[row]) {
                        for (std::size_t word = 0; word < words; ++word) {
                            bits[word] += piece->sum(slots[word]);
                        }
                    }
                } else if (is_sparse) {
                    add_differences(source.pieces[row], bits.data());
                } else {
                    gather(source.genotypes + row * source.words, bits.data());
                }
                std::copy_n(bits.data(), words, out + row * words);
            }
        });
    });
}

} // namespace outcross
