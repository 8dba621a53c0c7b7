// The private module `outcross._core`. The Python package checks users' input and holds a lock
// around each population; the checks here only keep a wrong call from touching bad memory.
#include "population/population.hpp"
#include "support/parallel.hpp"

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>

namespace py = pybind11;
using namespace outcross;

namespace {

template <class T> using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T> std::span<const T> span_of(const Array<T>& array) {
    return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T> std::span<const T> span_of(const Array<T>& array, std::size_t size) {
    if (static_cast<std::size_t>(array.size()) != size) {
        throw std::invalid_argument("an array has the wrong size");
    }
    return span_of(array);
}

Genotypes genotypes_of(const Array<Word>& array, std::size_t loci) {
    if (array.ndim() != 2 || static_cast<std::size_t>(array.shape(1)) != words_for(loci)) {
        throw std::invalid_argument("packed genotypes have the wrong shape");
    }
    return {array.data(), static_cast<std::size_t>(array.shape(0)), words_for(loci)};
}

// The GIL is not retaken in a destructor: at exit that call unwinds a daemon thread, and
// unwinding out of a destructor would abort the process.
void without_gil(const auto& work) {
    std::exception_ptr failure;
    PyThreadState* state = PyEval_SaveThread();
    try {
        work();
    } catch (const std::exception&) {
        failure = std::current_exception();
    }
    PyEval_RestoreThread(state);
    if (failure) {
        std::rethrow_exception(failure);
    }
}

Clones to_clones(std::size_t loci, const Array<Word>& packed, const Array<Count>& counts,
                 const std::optional<Array<double>>& fitness,
                 const std::optional<Array<float>>& crossovers) {
    const Genotypes genotypes = genotypes_of(packed, loci);
    Clones clones(loci, crossovers.has_value());
    clones.prepare(genotypes.size);
    std::ranges::copy(span_of(packed), clones.genotypes.data());
    std::ranges::copy(span_of(counts, clones.size), clones.counts.data());
    std::fill_n(clones.fitness.data(), clones.size, 0.0);
    if (fitness) {
        std::ranges::copy(span_of(*fitness, clones.size), clones.fitness.data());
    }
    if (crossovers) {
        std::ranges::copy(span_of(*crossovers, clones.size * loci), clones.cargo.crossovers(0));
    }
    return clones;
}

// Hands the clones over to NumPy, as (packed, counts, fitness, crossovers or None).
py::tuple to_arrays(Clones&& source) {
    auto owned = std::make_unique<Clones>(std::move(source));
    const py::capsule owner(owned.get(), [](void* table) { delete static_cast<Clones*>(table); });
    const Clones& clones = *owned.release();
    const auto* counts = reinterpret_cast<const std::int64_t*>(clones.counts.data());
    py::object crossovers = py::none();
    if (!clones.cargo.empty()) {
        crossovers =
            Array<float>({clones.size, clones.cargo.width()}, clones.cargo.crossovers(0), owner);
    }
    const auto rows = static_cast<py::ssize_t>(clones.size);
    return py::make_tuple(Array<Word>({clones.size, clones.words}, clones.genotypes.data(), owner),
                          Array<std::int64_t>(rows, counts, owner),
                          Array<double>(rows, clones.fitness.data(), owner), crossovers);
}

// Returns early, after 20 ms or one generation, so that Python can act on Ctrl-C.
void advance(Population& population, std::uint64_t generations, std::optional<double> entropy) {
    without_gil([&] {
        const auto deadline = std::chrono::steady_clock::now() + std::chrono::milliseconds(20);
        for (; generations > 0; --generations) {
            population.step();
            if (std::chrono::steady_clock::now() > deadline ||
                (entropy && population.entropy_may_be_at_most(*entropy))) {
                break;
            }
        }
    });
}

void set_callback(Landscape& landscape, const py::function& function) {
    // The last owner may be a population that lets go of the landscape without the GIL.
    const std::shared_ptr<py::function> held(new py::function(function), [](py::function* old) {
        const py::gil_scoped_acquire gil;
        delete old;
    });
    landscape.set_callback([held](Genotypes genotypes, double* fitness) {
        const py::gil_scoped_acquire gil;
        const Array<Word> packed({genotypes.size, genotypes.words}, genotypes.data);
        const auto values = (*held)(packed).cast<Array<double>>();
        for (const double value : span_of(values, genotypes.size)) {
            *fitness++ += value;
        }
    });
}

void bind_landscape(py::module_& module) {
    py::class_<Landscape, std::shared_ptr<Landscape>>(module, "Landscape")
        .def(py::init<std::size_t>())
        .def("add_additive",
             [](Landscape& self, const Array<double>& effects) {
                 self.add(additive_component(span_of(effects, self.loci())));
             })
        .def("add_pairwise",
             [](Landscape& self, const Array<double>& matrix) {
                 const std::size_t loci = self.loci();
                 self.add(pairwise_component(span_of(matrix, loci * loci), loci));
             })
        .def("add_sparse",
             [](Landscape& self, const Array<Index>& starts, const Array<Index>& loci,
                const Array<double>& values) {
                 self.add(sparse_component(span_of(starts), span_of(loci), span_of(values),
                                           self.loci()));
             })
        .def("add_random",
             [](Landscape& self, double deviation, std::uint64_t seed) {
                 self.add(random_component(deviation, seed, self.loci()));
             })
        .def("add_table",
             [](Landscape& self, const Array<double>& values) {
                 self.add(table_component(span_of(values), self.loci()));
             })
        .def("set_callback", &set_callback)
        .def("evaluate", [](const Landscape& self, const Array<Word>& packed, int threads) {
            const Genotypes genotypes = genotypes_of(packed, self.loci());
            Array<double> fitness(static_cast<py::ssize_t>(genotypes.size));
            double* out = fitness.mutable_data();
            without_gil([&] { self.evaluate(genotypes, out, threads); });
            return fitness;
        });
}

void bind_population(py::module_& module) {
    py::class_<Settings>(module, "Settings")
        .def(py::init<double, std::uint64_t, std::uint64_t, int, std::size_t>())
        .def_readwrite("size", &Settings::size)
        .def_readwrite("threads", &Settings::threads)
        .def_readonly("seed", &Settings::seed)
        .def_readonly("generation", &Settings::generation);
    py::class_<Recombination>(module, "Recombination")
        .def_static("reassortment", &Recombination::reassortment)
        .def_static("linear", &Recombination::linear)
        .def_static("circular", &Recombination::circular)
        .def_property_readonly("chance", &Recombination::chance);
    py::class_<Clones>(module, "Clones")
        .def(py::init(&to_clones))
        .def_static("random", &random_clones, py::call_guard<py::gil_scoped_release>());
    py::class_<Population>(module, "Population")
        .def(
            py::init([](Clones& clones, bool evaluated, const std::shared_ptr<Landscape>& landscape,
                        const Recombination& recombination, Settings settings) {
                std::unique_ptr<Population> population;
                without_gil([&] {
                    population = std::make_unique<Population>(std::move(clones), evaluated,
                                                              landscape, recombination, settings);
                });
                return population;
            }))
        .def_readonly("settings", &Population::settings)
        .def_property_readonly("landscape",
                               [](const Population& self) {
                                   return std::const_pointer_cast<Landscape>(self.landscape());
                               })
        .def("advance", &advance)
        .def("set_clones",
             [](Population& self, Clones& clones, bool evaluated) {
                 without_gil([&] { self.set_clones(std::move(clones), evaluated); });
             })
        .def("set_landscape",
             [](Population& self, const std::shared_ptr<Landscape>& landscape) {
                 without_gil([&] { self.set_landscape(landscape); });
             })
        .def("set_recombination", &Population::set_recombination)
        .def("set_mutation",
             [](Population& self, const Array<double>& forward, const Array<double>& back) {
                 Mutation mutation(span_of(forward), span_of(back));
                 self.set_mutation(mutation.chance() > 0 ? std::optional(std::move(mutation))
                                                         : std::nullopt);
             })
        .def("census", [](Population& self) { return self.weights().census(); })
        .def("mean_fitness", [](Population& self) { return self.weights().mean_fitness(); })
        .def("allele_counts",
             [](Population& self) {
                 without_gil([&] { self.allele_counts(); });
                 const auto& counts = self.allele_counts();
                 return Array<Count>(static_cast<py::ssize_t>(counts.size()), counts.data());
             })
        .def("entropy_may_be_at_most",
             [](Population& self, double limit) {
                 bool result = true;
                 without_gil([&] { result = self.entropy_may_be_at_most(limit); });
                 return result;
             })
        .def("rows", [](const Population& self, bool merged, bool with_crossovers) {
            Clones copy(self.clones().loci, false);
            without_gil([&] {
                copy = copy_of(self.clones(), with_crossovers);
                if (merged) {
                    merge_duplicates(copy, 0, self.settings.threads);
                }
            });
            return to_arrays(std::move(copy));
        });
}

} // namespace

PYBIND11_MODULE(_core, module) {
    module.attr("version") = OUTCROSS_VERSION;
    module.attr("compiler") = OUTCROSS_COMPILER;
    module.attr("has_openmp") = has_openmp();
    module.def("simd_path", &simd_path_name);
    module.def("supported_simd_paths", &supported_simd_paths);
    module.def("force_simd_path", &force_simd_path);
    module.def("default_threads", &default_threads);
    module.def("usable_threads", &usable_threads);
    py::register_exception<Extinction>(module, "Extinction");
    py::register_exception<TooManyClones>(module, "TooManyClones", PyExc_MemoryError);
    bind_landscape(module);
    bind_population(module);
}
