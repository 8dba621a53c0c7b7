#include "fitness/landscape.hpp"

#include <stdexcept>

namespace outcross {
namespace {

class Table final : public Component {
  public:
    explicit Table(std::span<const double> values) : values_(values.begin(), values.end()) {}

    void add(Genotypes genotypes, double* fitness) const override {
        const std::size_t mask = values_.size() - 1;
        for (std::size_t i = 0; i < genotypes.size; ++i) {
            fitness[i] += values_[genotypes.data[i] & mask];
        }
    }

    std::size_t cost() const override { return 1; }

    double value(const Anchor& /*anchor*/, const Word* reference, Differences list) const override {
        Word genotype = *reference;
        apply_differences(list, &genotype);
        return values_[genotype & (values_.size() - 1)];
    }

  private:
    std::vector<double> values_;
};

} // namespace

ComponentPtr table_component(std::span<const double> values, std::size_t loci) {
    if (loci >= word_bits || values.size() != std::size_t{1} << loci) {
        throw std::invalid_argument("a table needs one value for each genotype");
    }
    return std::make_unique<Table>(values);
}

} // namespace outcross
