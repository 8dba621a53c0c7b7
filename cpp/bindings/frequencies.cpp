#include "bindings/arrays.hpp"
#include "frequencies/genotype_counts.hpp"

namespace outcross::bindings {
namespace {

std::vector<double> copied(const Array<double>& array) {
    return {array.data(), array.data() + array.size()};
}

struct Rules {
    double size;
    std::optional<double> fitness_deviation;
    std::optional<Array<double>> fitness; // These two are none if they stay as they are.
    std::optional<Array<double>> chances;
    MutationRates mutation;
};

void set_rules(GenotypeCounts& self, const Rules& rules, const py::function& done) {
    const std::size_t genotypes = self.counts().size();
    if ((!rules.mutation.empty() && std::size_t{1} << rules.mutation.size() != genotypes) ||
        (rules.chances && rules.chances->size() > 0 &&
         std::cmp_not_equal(rules.chances->size(), genotypes))) {
        throw std::invalid_argument("the rules do not fit the genome");
    }
    if (rules.fitness) {
        self.set_fitness(copied(*rules.fitness));
    }
    if (rules.chances) {
        self.outcrossing = Outcrossing(copied(*rules.chances));
    }
    self.size = rules.size;
    self.fitness_deviation = rules.fitness_deviation;
    self.mutation = rules.mutation;
    done();
}

} // namespace

void bind_frequencies(py::module_& module) {
    py::class_<Rules>(module, "Rules")
        .def(py::init<double, std::optional<double>, std::optional<Array<double>>,
                      std::optional<Array<double>>, MutationRates>());
    py::class_<GenotypeCounts>(module, "GenotypeCounts")
        .def(
            py::init([](const Array<double>& counts, std::uint64_t seed, std::uint64_t generation) {
                return GenotypeCounts(copied(counts), seed, generation);
            }))
        .def_readonly("seed", &GenotypeCounts::seed)
        .def_readonly("generation", &GenotypeCounts::generation)
        .def_readwrite("threads", &GenotypeCounts::threads)
        .def("set_rules", &set_rules)
        .def("set_counts", [](GenotypeCounts& self,
                              const Array<double>& counts) { self.set_counts(copied(counts)); })
        .def("advance",
             [](GenotypeCounts& self, std::uint64_t generations, std::optional<double> entropy,
                Notes* notes) {
                 for_a_moment([&] {
                     self.step();
                     if (notes != nullptr && notes->due(self.generation)) {
                         notes->add(self.generation, static_cast<Count>(self.census()),
                                    self.mean_fitness(),
                                    notes->with_alleles ? self.allele_counts()
                                                        : std::vector<Count>{});
                     }
                     return --generations > 0 &&
                            !(entropy && entropy_is_at_most(*entropy, self.allele_counts(),
                                                            static_cast<Count>(self.census())));
                 });
             })
        .def("counts", [](const GenotypeCounts& self) { return copy_to_array(self.counts()); })
        .def("allele_counts",
             [](const GenotypeCounts& self) { return copy_to_array(self.allele_counts()); })
        .def("census", &GenotypeCounts::census)
        .def("mean_fitness", &GenotypeCounts::mean_fitness);
}

} // namespace outcross::bindings
