#include "bindings/genotypes.hpp"

namespace outcross::bindings {
namespace {

void add_values(const py::object& result, std::size_t size, double* fitness) {
    const auto values = as_array<double>(result);
    for (const double value : span_of(values, size)) {
        *fitness++ += value;
    }
}

void add_function(Landscape& landscape, const py::function& function) {
    landscape.add_callback(
        [call = held(function), ploidy = landscape.ploidy()](Batch batch, double* fitness, int) {
            const WithGil gil;
            Array<Word> packed({batch.size, batch.words});
            batch.expand(packed.mutable_data());
            add_values(call_python(*call, packed), batch.size / ploidy, fitness);
        });
}

using Traits = std::vector<std::shared_ptr<Landscape>>;

void add_function_of_traits(Landscape& landscape, const Traits& traits,
                            const py::function& function) {
    const auto map = [count = traits.size(),
                      call = held(function)](const double* values, std::span<double> fitness, int) {
        const WithGil gil;
        add_values(call_python(*call, copy_to_array(values, {count, fitness.size()})),
                   fitness.size(), fitness.data());
    };
    landscape.add_traits(traits, map, true);
}

void add_map_of_traits(Landscape& landscape, const Traits& traits, const std::string& name,
                       const std::vector<std::vector<double>>& parameters, double factor) {
    const auto kind = named<TraitMap>(name, {"stabilising", "truncation", "saturating"});
    if (parameters.size() != traits.size()) {
        throw std::invalid_argument("each trait must have its parameters");
    }
    landscape.add_traits(traits, trait_map(kind, parameters, factor), false);
}

Array<double> evaluate(const Landscape& landscape, const py::object& genotypes, int threads) {
    const GivenGenotypes given(genotypes, landscape.loci(), landscape.piece_sums());
    const Batch batch = given.batch();
    Array<double> fitness(static_cast<py::ssize_t>(batch.size / landscape.ploidy()));
    double* out = fitness.mutable_data();
    without_gil([&] { landscape.evaluate(batch, out, threads); });
    return fitness;
}

} // namespace

void bind_landscape(py::module_& module) {
    py::class_<Landscape, std::shared_ptr<Landscape>>(module, "Landscape")
        .def(py::init<std::size_t, std::size_t>())
        .def("add_dominance",
             [](Landscape& self, const Array<double>& effects, double constant,
                const Array<double>& heterozygous, const Array<Word>& lethal_if_one,
                const Array<Word>& lethal_if_both) {
                 const std::size_t words = lethal_if_one.size() > 0 ? words_for(self.loci()) : 0;
                 self.add(dominance_component(
                     span_of(effects, self.loci()), constant, span_of(heterozygous, self.loci()),
                     {span_of(lethal_if_one, words), span_of(lethal_if_both, words)}));
             })
        .def("add_dosage_table",
             [](Landscape& self, const Array<double>& values) {
                 self.add(dosage_table_component(span_of(values), self.loci()));
             })
        .def("add_additive",
             [](Landscape& self, const Array<double>& effects, double constant) {
                 self.add(additive_component(span_of(effects, self.loci()), constant));
             })
        .def("add_pairwise",
             [](Landscape& self, const Array<double>& matrix) {
                 const std::size_t loci = self.loci();
                 self.add(pairwise_component(span_of(matrix, loci * loci), loci));
             })
        .def("add_grid",
             [](Landscape& self, const Array<double>& matrix, double step) {
                 const std::size_t loci = self.loci();
                 self.add(grid_component(span_of(matrix, loci * loci), loci, step));
             })
        .def("add_sparse",
             [](Landscape& self, const Array<Index>& starts, const Array<Index>& loci,
                const Array<double>& values) {
                 self.add(sparse_component(span_of(starts), span_of(loci), span_of(values),
                                           self.loci()));
             })
        .def("add_random",
             [](Landscape& self, double deviation, std::uint64_t seed, double quantum,
                const Array<Index>& neutral) {
                 if (self.ploidy() == 2) {
                     self.add(
                         random_pair_component(deviation, seed, self.loci(), span_of(neutral)));
                 } else {
                     self.add(
                         random_component(deviation, seed, self.loci(), quantum, span_of(neutral)));
                 }
             })
        .def("add_table",
             [](Landscape& self, const Array<double>& values) {
                 self.add(table_component(span_of(values), self.loci()));
             })
        .def("add_neighbourhoods",
             [](Landscape& self, const Array<Index>& members, std::size_t width,
                const Array<double>& tables) {
                 self.add(neighbourhood_component(span_of(members), width, span_of(tables),
                                                  self.loci()));
             })
        .def("add_constant", &Landscape::add_constant)
        .def("add_function_of_traits", &add_function_of_traits)
        .def("add_map_of_traits", &add_map_of_traits)
        .def("add_function", &add_function)
        .def("evaluate_mutants_from_parents", &Landscape::evaluate_mutants_from_parents)
        .def_property_readonly("from_parents", &Landscape::from_parents)
        .def("evaluate", &evaluate);
}

} // namespace outcross::bindings
