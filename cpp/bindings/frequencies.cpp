#include "bindings/arrays.hpp"
#include "frequencies/genotype_counts.hpp"

namespace outcross::bindings {
namespace {

std::optional<std::vector<double>> copy_if_given(const std::optional<Array<double>>& array) {
    return array ? std::optional(copy_to_vector(*array)) : std::nullopt;
}

void set_rules(GenotypeCounts& self, const FrequencyRules& rules,
               const std::optional<Array<double>>& fitness,
               const std::optional<Array<double>>& chances) {
    self.set_rules(rules, copy_if_given(fitness), copy_if_given(chances));
}

void advance_briefly(GenotypeCounts& self, std::uint64_t generations,
                     const std::optional<Watch>& watch, CountLog* log) {
    const TimeSlice slice;
    without_gil([&] {
        advance(self, {generations, watch.value_or(Watch{})}, log, [&] { return slice.over(); });
    });
}

} // namespace

void bind_frequencies(py::module_& module) {
    py::class_<FrequencyRules>(module, "FrequencyRules")
        .def(py::init<double, std::optional<double>, MutationRates>());
    py::class_<GenotypeCounts>(module, "GenotypeCounts")
        .def(
            py::init([](const Array<double>& counts, std::uint64_t seed, std::uint64_t generation) {
                return GenotypeCounts(copy_to_vector(counts), seed, generation);
            }))
        .def_property_readonly("seed", &GenotypeCounts::seed)
        .def_property_readonly("generation", &GenotypeCounts::generation)
        .def_readwrite("threads", &GenotypeCounts::threads)
        .def("set_rules", &set_rules)
        .def("set_counts",
             [](GenotypeCounts& self, const Array<double>& counts) {
                 self.set_counts(copy_to_vector(counts));
             })
        .def("advance", &advance_briefly)
        .def("counts", [](const GenotypeCounts& self) { return copy_to_array(self.counts()); })
        .def("fitness", [](const GenotypeCounts& self) { return copy_to_array(self.fitness()); })
        .def("allele_counts",
             [](const GenotypeCounts& self) { return copy_to_array(self.allele_counts()); })
        .def("is_monomorphic", &GenotypeCounts::is_monomorphic)
        .def("census", &GenotypeCounts::census)
        .def("mean_fitness", &GenotypeCounts::mean_fitness);
}

} // namespace outcross::bindings
