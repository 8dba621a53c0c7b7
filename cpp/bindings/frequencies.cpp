#include "bindings/running.hpp"
#include "frequencies/genotype_counts.hpp"

namespace outcross::bindings {
namespace {

// A class of its own, so that Python holds it as one object that many demes can share.
struct Rates {
    MutationRates by_locus;
};

void advance_briefly(GenotypeCounts& self, std::uint64_t generations,
                     const std::optional<Watch>& watch, CountLog* log) {
    const TimeSlice slice;
    without_gil([&] {
        advance(self, {generations, watch.value_or(Watch{})}, log, [&] { return slice.over(); });
    });
}

void bind_model(py::module_& module) {
    py::class_<FitnessTable, std::shared_ptr<FitnessTable>>(module, "FitnessTable")
        .def(py::init(
            [](const Array<double>& values) { return FitnessTable(copy_to_vector(values)); }));
    py::class_<MaskChances, std::shared_ptr<MaskChances>>(module, "MaskChances")
        .def(py::init([](const Array<double>& chances) { return MaskChances(span_of(chances)); }));
    py::class_<Rates, std::shared_ptr<Rates>>(module, "MutationRates")
        .def(py::init<MutationRates>());
    py::class_<FrequencyModel>(module, "FrequencyModel")
        .def(py::init([](double size, const std::shared_ptr<FitnessTable>& fitness,
                         const std::shared_ptr<MaskChances>& masks,
                         const std::shared_ptr<Rates>& rates, std::optional<double> deviation) {
            return FrequencyModel{
                size, fitness, masks, {rates, rates ? &rates->by_locus : nullptr}, deviation};
        }));
}

} // namespace

void bind_frequencies(py::module_& module) {
    bind_model(module);
    py::class_<GenotypeCounts> engine(module, "GenotypeCounts");
    bind_engine(engine);
    engine
        .def(py::init([](const Array<double>& counts, const std::vector<FrequencyModel>& models,
                         std::uint64_t seed, std::uint64_t generation, bool infinite) {
            return GenotypeCounts(copy_to_vector(counts), models, seed, generation, infinite);
        }))
        .def(
            "set_models",
            [](GenotypeCounts& self, const std::vector<FrequencyModel>& models,
               const std::shared_ptr<Migration>& migration) { self.set_models(models, migration); })
        .def("set_counts",
             [](GenotypeCounts& self, std::size_t deme, const Array<double>& counts) {
                 self.set_counts(deme, span_of(counts));
             })
        .def("advance", &advance_briefly)
        .def("counts",
             [](const GenotypeCounts& self, GenotypeCounts::Which deme) {
                 return Array<double>(std::ssize(self.counts(deme)), self.counts(deme).data());
             })
        .def("fitness", [](const GenotypeCounts& self,
                           std::size_t deme) { return copy_to_array(self.fitness(deme)); })
        .def("allele_counts", [](const GenotypeCounts& self, GenotypeCounts::Which deme) {
            Array<Count> ones(static_cast<py::ssize_t>(self.loci()));
            self.count_alleles(deme, ones.mutable_data());
            return ones;
        });
    bind_ensemble<GenotypeCounts, GenotypeCounts>(module, "FrequencyEnsemble");
}

} // namespace outcross::bindings
