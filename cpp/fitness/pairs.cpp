// Components of diploids that are made of a haploid's: its mean over the two copies, plus a part
// that depends on the heterozygous loci.
#include "fitness/landscape.hpp"
#include "support/buffer.hpp"

#include <numeric>

namespace outcross {
namespace {

class MeanOfCopies : public PairComponent {
  public:
    explicit MeanOfCopies(ComponentPtr haploid) : haploid_(std::move(haploid)) {}

    void add(Genotypes copies, double* fitness) const override {
        add_means(copies, fitness, [&](Genotypes some, double* out) { haploid_->add(some, out); });
    }

    void add_from_pieces(const Anchor& anchor, const Batch& copies,
                         double* fitness) const override {
        add_means(copies, fitness, [&](const Batch& some, double* out) {
            outcross::add_from_pieces(*haploid_, anchor, some, out);
        });
    }

    std::shared_ptr<const PieceSum> piece_sum() const override {
        return std::dynamic_pointer_cast<const PieceSum>(haploid_);
    }

    std::size_t cost() const override { return 2 * haploid_->cost(); }
    Anchor anchor(Genotypes reference) const override { return haploid_->anchor(reference); }

    void move(Anchor& anchor, const Word* reference, Differences list) const override {
        haploid_->move(anchor, reference, list);
    }

  protected:
    const Component& haploid() const { return *haploid_; }

  private:
    static constexpr std::size_t length = 512; // Individuals at a time

    static void add_means(const auto& copies, double* fitness, const auto& add_values) {
        each_run_of_pairs(copies, length, [&](const auto& some, std::size_t first) {
            std::array<double, 2 * length> values;
            std::fill_n(values.begin(), some.size, 0.0);
            add_values(some, values.data());
            for (std::size_t row = 0; row < some.size / 2; ++row) {
                fitness[first + row] += (values[2 * row] + values[2 * row + 1]) / 2;
            }
        });
    }

    ComponentPtr haploid_;
};

class PolynomialOfMeans final : public MeanOfCopies {
  public:
    explicit PolynomialOfMeans(const std::shared_ptr<const Polynomial>& polynomial)
        : MeanOfCopies(polynomial), polynomial_(polynomial.get()) {}

    void add(Genotypes copies, double* fitness) const override {
        polynomial_->add_pairs(copies, fitness);
    }

    void add_from_pieces(const Anchor& anchor, const Batch& copies,
                         double* fitness) const override {
        MeanOfCopies::add_from_pieces(anchor, copies, fitness);
        std::vector<Difference> scratch;
        std::vector<Difference> heterozygous;
        for (std::size_t row = 0; row < copies.size / 2; ++row) {
            heterozygous.clear();
            each_heterozygous(copies.pieces[2 * row], copies.pieces[2 * row + 1],
                              [&](Difference own) { heterozygous.push_back(own); });
            fitness[row] += polynomial_->departure_from_mean(
                copies.reference->words().data(), spelled_out(copies.pieces[2 * row], scratch),
                heterozygous);
        }
    }

  private:
    const Polynomial* polynomial_;
};

// In dense storage it takes two sums of effects, as the mean over the copies would. With t the
// spins of a & b, and u those of a ^ b, the value is constant + Σ f t + Σ (f + d)(u + 1) / 2.
class Dominance final : public MeanOfCopies {
  public:
    Dominance(std::span<const double> effects, double constant,
              std::span<const double> heterozygous)
        : MeanOfCopies(additive_component(effects, constant)), words_(words_for(effects.size())),
          heterozygous_(heterozygous.begin(), heterozygous.end()) {
        std::vector<double> halves(effects.size());
        std::ranges::transform(effects, heterozygous, halves.begin(),
                               [](double f, double d) { return (f + d) / 2; });
        of_unlike_ = additive_component(halves, std::accumulate(halves.begin(), halves.end(), 0.0));
    }

    void add(Genotypes copies, double* fitness) const override {
        // The rows that are derived from the pairs should stay in cache.
        const std::size_t at_once = std::clamp<std::size_t>(8192 / words_, 32, 1024);
        thread_local Buffer<Word> room;
        room.prepare(std::min(at_once, copies.size / 2) * words_);
        Word* derived = room.data();
        dispatch([&]() OUTCROSS_INLINE {
            each_run_of_pairs(
                copies, at_once, [&](Genotypes some, std::size_t first) OUTCROSS_INLINE {
                    haploid().add(combined(some, derived, std::bit_and{}), fitness + first);
                    of_unlike_->add(combined(some, derived, std::bit_xor{}), fitness + first);
                });
        });
    }

    void add_from_pieces(const Anchor& anchor, const Batch& copies,
                         double* fitness) const override {
        MeanOfCopies::add_from_pieces(anchor, copies, fitness);
        for (std::size_t row = 0; row < copies.size / 2; ++row) {
            double sum = 0;
            each_heterozygous(copies.pieces[2 * row], copies.pieces[2 * row + 1],
                              [&](Difference own) { sum += heterozygous_[locus_of(own)]; });
            fitness[row] += sum;
        }
    }

  private:
    std::size_t words_;
    std::vector<double> heterozygous_;
    ComponentPtr of_unlike_;
};

} // namespace

PairComponentPtr on_pairs(ComponentPtr component) {
    if (const auto polynomial = std::dynamic_pointer_cast<const Polynomial>(component)) {
        return std::make_shared<PolynomialOfMeans>(polynomial);
    }
    return std::make_shared<MeanOfCopies>(std::move(component));
}

PairComponentPtr dominance_component(std::span<const double> effects, double constant,
                                     std::span<const double> heterozygous_effects) {
    return std::make_shared<Dominance>(effects, constant, heterozygous_effects);
}

} // namespace outcross
