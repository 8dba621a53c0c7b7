#include "bindings/running.hpp"
#include "frequencies/genotype_counts.hpp"

namespace outcross::bindings {
namespace {

using BoundCounts = Guarded<GenotypeCounts>;

// A class of its own, so that Python holds it as one object that many demes can share.
struct Rates : MutationRates {};

void advance_counts(BoundCounts& self, std::uint64_t generations, const std::optional<Watch>& watch,
                    CountLog* log) {
    self.change([&] { advance_briefly(self, {generations, watch.value_or(Watch{})}, log); });
}

void bind_frequency_model(py::module_& module) {
    py::class_<FitnessTable, std::shared_ptr<FitnessTable>>(module, "FitnessTable")
        .def(py::init(
            [](const Array<double>& values) { return FitnessTable(copy_to_vector(values)); }));
    py::class_<MaskChances, std::shared_ptr<MaskChances>>(module, "MaskChances")
        .def(py::init([](const Array<double>& chances) { return MaskChances(span_of(chances)); }));
    py::class_<Rates, std::shared_ptr<Rates>>(module, "MutationRates")
        .def(py::init<MutationRates>());
    py::class_<ModifiedRates, std::shared_ptr<ModifiedRates>>(module, "ModifiedRates")
        .def(py::init([](std::size_t loci, const Modifiers& modifiers,
                         const std::vector<std::shared_ptr<MaskChances>>& masks,
                         const Array<double>& factors) {
            return ModifiedRates(loci, modifiers, {masks.begin(), masks.end()},
                                 copy_to_vector(factors));
        }));
    py::class_<FrequencyModel>(module, "FrequencyModel")
        .def(py::init<double, std::shared_ptr<FitnessTable>, std::shared_ptr<MaskChances>,
                      std::shared_ptr<Rates>, std::optional<double>, Regulation,
                      std::shared_ptr<FeedbackRule>, std::shared_ptr<ModifiedRates>>());
}

} // namespace

void bind_frequencies(py::module_& module) {
    bind_frequency_model(module);
    py::class_<BoundCounts> engine(module, "GenotypeCounts");
    bind_engine(engine);
    engine
        .def(py::init([](const Array<double>& counts, const std::vector<FrequencyModel>& models,
                         std::uint64_t seed, std::uint64_t generation,
                         std::optional<double> census) {
            return std::make_unique<BoundCounts>(copy_to_vector(counts), models, seed, generation,
                                                 census);
        }))
        .def("set_counts",
             [](BoundCounts& self, std::size_t deme, const Array<double>& counts) {
                 self.set_counts(deme, span_of(counts));
             })
        .def("set_all_counts",
             [](BoundCounts& self, const Array<double>& counts) {
                 const std::size_t each = self.counts(0).size();
                 const auto all = span_of(counts, self.num_demes() * each);
                 for (std::size_t deme = 0; deme < self.num_demes(); ++deme) {
                     self.set_counts(deme, all.subspan(deme * each, each));
                 }
             })
        .def("advance", &advance_counts)
        .def("counts", [](const BoundCounts& self,
                          GenotypeCounts::Which deme) { return copy_to_array(self.counts(deme)); })
        .def("fitness", [](const BoundCounts& self,
                           std::size_t deme) { return copy_to_array(self.fitness(deme)); })
        .def("allele_counts", [](const BoundCounts& self, GenotypeCounts::Which deme) {
            Array<Count> ones(static_cast<py::ssize_t>(self.loci()));
            self.count_alleles(deme, ones.mutable_data());
            return ones;
        });
    bind_ensemble<GenotypeCounts, BoundCounts>(module, "FrequencyEnsemble");
}

} // namespace outcross::bindings
