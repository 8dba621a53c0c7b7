// Components of diploids that are made of a haploid's: its mean over the two copies, plus a part
// that depends on the heterozygous loci.
#include "fitness/landscape.hpp"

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

    PieceSums piece_sums() const override {
        const auto sum = std::dynamic_pointer_cast<const PieceSum>(haploid_);
        return sum ? PieceSums{sum} : PieceSums{};
    }

    std::size_t cost() const override { return 2 * haploid_->cost(); }
    Anchor anchor(Genotypes reference) const override { return haploid_->anchor(reference); }

    void move(Anchor& anchor, const Word* reference, Differences list) const override {
        haploid_->move(anchor, reference, list);
    }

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

} // namespace

PairComponentPtr on_pairs(ComponentPtr component) {
    if (const auto polynomial = std::dynamic_pointer_cast<const Polynomial>(component)) {
        return std::make_shared<PolynomialOfMeans>(polynomial);
    }
    return std::make_shared<MeanOfCopies>(std::move(component));
}

} // namespace outcross
