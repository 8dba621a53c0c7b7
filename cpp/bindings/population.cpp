// The Python package holds a lock around each population.
#include "demes/population.hpp"

#include "bindings/genotypes.hpp"
#include "bindings/running.hpp"

namespace outcross::bindings {
namespace {

using Which = std::optional<std::size_t>; // One deme or, if it is empty, all

using BoundPopulation = Guarded<Population>;

Clones to_clones(std::size_t loci, const py::object& genotypes, const Array<Count>& counts,
                 const std::optional<Array<double>>& fitness,
                 const std::optional<Array<float>>& crossovers,
                 const std::optional<std::tuple<Array<Index>, Index, Index>>& barcodes,
                 std::size_t ploidy) {
    Clones clones = GivenGenotypes(genotypes, loci).to_clones(ploidy, crossovers.has_value());
    if (std::ranges::count(span_of(counts, clones.size), 0) > 0) {
        throw std::invalid_argument("a clone must have at least one individual");
    }
    std::ranges::copy(span_of(counts), clones.counts.data());
    std::fill_n(clones.fitness.data(), clones.size, 0.0);
    if (fitness) {
        std::ranges::copy(span_of(*fitness, clones.size), clones.fitness.data());
    }
    if (crossovers) {
        std::ranges::copy(span_of(*crossovers, clones.size * loci), clones.history.crossovers(0));
    }
    if (barcodes) {
        const auto& [labels, number, locus] = *barcodes;
        clones.barcoding = {number, locus};
        clones.start_marks();
        const auto own = span_of(labels, clones.size);
        if (locus >= loci || (!own.empty() && std::ranges::max(own) > number)) {
            throw std::invalid_argument("the barcodes do not fit the population");
        }
        std::ranges::transform(own, clones.marks.data(),
                               [](Index label) { return Marks{label, 0}; });
    }
    return clones;
}

// Hands the clones over to NumPy, as (genotypes, counts, fitness, crossovers, barcodes). The last
// two may be None.
py::tuple to_arrays(Clones&& source) {
    const auto [held, owner] = hand_over(std::move(source));
    Clones& clones = *held;
    py::object genotypes;
    if (clones.haplotypes.is_sparse()) {
        genotypes = sparse_arrays(clones);
        clones.haplotypes = HaplotypeStore();
    } else {
        genotypes = Array<Word>({clones.size * clones.ploidy(), clones.haplotypes.words()},
                                clones.haplotypes.data(), owner);
    }
    py::object crossovers = py::none();
    if (!clones.history.empty()) {
        crossovers = Array<float>({clones.size, clones.history.width()},
                                  clones.history.crossovers(0), owner);
    }
    const auto rows = static_cast<py::ssize_t>(clones.size);
    py::object barcodes = py::none();
    if (clones.has_barcodes()) {
        Array<Index> labels(rows);
        std::ranges::transform(clones.marks.data(), clones.marks.data() + rows,
                               labels.mutable_data(), &Marks::barcode);
        barcodes = py::make_tuple(labels, clones.barcoding.number, clones.barcoding.locus);
    }
    const auto* counts = reinterpret_cast<const std::int64_t*>(clones.counts.data());
    return py::make_tuple(genotypes, Array<std::int64_t>(rows, counts, owner),
                          Array<double>(rows, clones.fitness.data(), owner), crossovers, barcodes);
}

py::tuple rows(const BoundPopulation& population, Which deme, bool distinct) {
    Clones copy;
    without_gil([&] {
        copy = joined(population.tables(deme), !distinct);
        if (distinct) {
            merge_genotypes(copy, population.resources.threads);
        }
    });
    return to_arrays(std::move(copy));
}

py::tuple tally(BoundPopulation& population, Which deme) {
    const Tally* result = nullptr;
    without_gil([&] { result = &population.tally(deme); });
    return py::make_tuple(reference_words(population.demes().front().clones),
                          copy_to_array(result->loci), copy_to_array(result->ones));
}

std::unique_ptr<BoundPopulation> make_population(const std::vector<Clones*>& tables,
                                                 const std::vector<Model>& models, bool evaluated,
                                                 std::uint64_t seed, std::uint64_t generation,
                                                 Resources resources) {
    std::unique_ptr<BoundPopulation> population;
    without_gil([&] {
        std::vector<Deme> demes;
        demes.reserve(tables.size());
        for (std::size_t k = 0; k < tables.size(); ++k) {
            demes.emplace_back(std::move(*tables[k]), models.at(k));
        }
        population = std::make_unique<BoundPopulation>(std::move(demes), evaluated, seed,
                                                       generation, resources);
    });
    return population;
}

void advance_clones(BoundPopulation& population, std::uint64_t generations,
                    const std::optional<Watch>& watch, CountLog* log, Lineages* lineages) {
    const auto stop_following = [](Population* own) { own->follow(nullptr); };
    const std::unique_ptr<Population, decltype(stop_following)> following(&population);
    population.follow(lineages);
    population.change(
        [&] { advance_briefly(population, {generations, watch.value_or(Watch{})}, log); });
}

py::tuple rows_at(const BoundPopulation& population, std::size_t deme,
                  const Array<std::size_t>& rows) {
    const Clones& source = population.demes().at(deme).clones;
    Clones some = empty_like(source, span_of(rows).size());
    for (const std::size_t row : span_of(rows)) {
        if (row >= source.size) {
            throw std::out_of_range("there is no such row");
        }
        some.append(source, row);
    }
    return to_arrays(std::move(some));
}

Clones random_founders(std::size_t loci, std::size_t ploidy, bool track_crossovers,
                       std::size_t size, std::uint64_t seed, int threads) {
    Clones made;
    without_gil([&] { made = random_clones(loci, ploidy, track_crossovers, size, seed, threads); });
    return made;
}

// For each haplotype, a number whose bit k is its allele at loci[k].
Array<RateClass> classes_of(const BoundPopulation& population, std::size_t deme,
                            const Array<Index>& loci) {
    const Clones& clones = population.demes().at(deme).clones;
    if (loci.size() > 9 ||
        std::ranges::any_of(span_of(loci), [&](Index locus) { return locus >= clones.loci(); })) {
        throw std::out_of_range("there are no such loci");
    }
    const std::size_t size = clones.batch().size;
    Array<RateClass> classes(static_cast<py::ssize_t>(size));
    clones.haplotypes.classify(span_of(loci), 0, {classes.mutable_data(), size});
    return classes;
}

Array<double> class_counts(const BoundPopulation& population, std::size_t deme,
                           const Array<Index>& loci) {
    const Array<RateClass> classes = classes_of(population, deme, loci);
    const Clones& clones = population.demes()[deme].clones;
    std::vector<double> counts(std::size_t{1} << loci.size());
    for (std::size_t haplotype = 0; const RateClass own : span_of(classes)) {
        counts[own] += static_cast<double>(clones.counts[haplotype++ >> (clones.ploidy() - 1)]);
    }
    return copy_to_array(counts);
}

// Each deme has an array of rows of `Labelled`, seen as two words each.
void label(BoundPopulation& population, Index number, Index locus,
           const std::vector<Array<std::uint64_t>>& by_deme) {
    static_assert(sizeof(Labelled) == 2 * sizeof(std::uint64_t));
    std::vector<std::span<const Labelled>> parts;
    parts.reserve(by_deme.size());
    for (const auto& words : by_deme) {
        parts.emplace_back(reinterpret_cast<const Labelled*>(words.data()),
                           span_of(words).size() / 2);
    }
    population.label({number, locus}, parts);
}

// The count of each barcode or, with fitness, the count of its viable carriers and their sum.
py::tuple counts_of_barcodes(const BoundPopulation& population, bool with_fitness) {
    const std::size_t number = population.demes().front().clones.barcoding.number;
    const auto [counts, count_owner] = hand_over(std::vector<Count>(number));
    const auto [fitness, fitness_owner] = hand_over(std::vector<double>(with_fitness ? number : 0));
    for (std::size_t k = 0; number > 0 && k < population.num_demes(); ++k) {
        count_barcodes(population.demes()[k].clones, *counts, *fitness);
    }
    return py::make_tuple(Array<Count>(std::ssize(*counts), counts->data(), count_owner),
                          Array<double>(std::ssize(*fitness), fitness->data(), fitness_owner));
}

void mutate(BoundPopulation& population, Index locus, const Array<Index>& demes,
            const Array<Index>& rows, const Array<Count>& counts, const Array<Index>& copies,
            Lineages* lineages) {
    std::vector<Chosen> chosen(static_cast<std::size_t>(demes.size()));
    const auto own_rows = span_of(rows, chosen.size());
    const auto own_counts = span_of(counts, chosen.size());
    const auto own_copies = span_of(copies, chosen.size());
    for (std::size_t k = 0; k < chosen.size(); ++k) {
        chosen[k] = {demes.data()[k], own_rows[k], own_counts[k], own_copies[k]};
    }
    population.change([&] { population.mutate(locus, chosen, lineages); });
}

// The parents are numbered through all the tables.
py::tuple cross(const std::vector<Clones*>& tables, const Array<Index>& first,
                const Array<Index>& second, const Meiosis& meiosis, std::uint64_t seed,
                int threads) {
    const Clones& front = *tables.at(0);
    if (std::ranges::any_of(tables, [&](const Clones* own) {
            return own->loci() != front.loci() || own->ploidy() != 2;
        })) {
        throw std::invalid_argument("the parents must be diploids with one genome");
    }
    Clones offspring;
    without_gil([&] {
        store_in(tables, std::shared_ptr(front.haplotypes.pool()));
        const Clones parents =
            joined(std::vector<const Clones*>(tables.begin(), tables.end()), false);
        offspring = offspring_of(parents, span_of(first), span_of(second), meiosis, seed, threads);
    });
    return to_arrays(std::move(offspring));
}

void bind_model(py::module_& module) {
    py::class_<Meiosis, std::shared_ptr<Meiosis>>(module, "Meiosis")
        .def_static("reassortment", &Meiosis::reassortment)
        .def_static("uniform", py::overload_cast<std::size_t, double>(&Meiosis::linear))
        .def_static(
            "linear",
            [](const Array<double>& rates) { return Meiosis::linear(copy_to_vector(rates)); })
        .def_static("physical",
                    [](const Array<Index>& breaks, const Array<double>& rates,
                       const Array<Index>& places, const Array<Index>& chromosome_ends) {
                        return Meiosis::physical(std::make_shared<PhysicalMap>(
                            span_of(breaks), span_of(rates), copy_to_vector(places),
                            copy_to_vector(chromosome_ends)));
                    })
        .def_static("transfers", &Meiosis::transfers)
        .def_static("circular", &Meiosis::circular)
        .def("modified",
             [](const Meiosis& self, const Array<Level>& covered, const Array<double>& factors) {
                 return self.modified(span_of(covered), span_of(factors));
             });
    py::class_<Mating>(module, "Mating")
        .def(py::init<std::shared_ptr<Meiosis>, double>())
        .def(py::init<std::shared_ptr<Meiosis>, double, std::size_t, double>())
        .def_property_readonly("chance", &Mating::chance);
    py::class_<Modifiers, std::shared_ptr<Modifiers>>(module, "Modifiers")
        .def(
            py::init([](const Array<Index>& loci, bool has_mating_types, const Array<double>& rates,
                        const Array<Level>& of_crossovers, const Array<Level>& of_mutation) {
                return Modifiers{copy_to_vector(loci), has_mating_types, copy_to_vector(rates),
                                 copy_to_vector(of_crossovers), copy_to_vector(of_mutation)};
            }));
    py::class_<Mutation, std::shared_ptr<Mutation>>(module, "Mutation")
        .def(py::init([](std::size_t loci, const Array<double>& forward, const Array<double>& back,
                         const Array<double>& factors) {
            return Mutation(loci, span_of(forward), span_of(back), span_of(factors));
        }))
        .def("chance", &Mutation::chance);
    py::class_<Model>(module, "Model")
        .def(py::init<double, std::shared_ptr<Landscape>, Mating, std::shared_ptr<Mutation>,
                      std::optional<double>, Regulation, std::shared_ptr<FeedbackRule>,
                      std::shared_ptr<Modifiers>>());
}

} // namespace

void bind_population(py::module_& module) {
    bind_model(module);
    module.def("cross", &cross);
    py::class_<Clones>(module, "Clones")
        .def(py::init(&to_clones))
        .def("with_counts",
             [](const Clones& self, const Array<Count>& counts) {
                 return with_counts(self, span_of(counts, self.size));
             })
        .def_static("random", &random_founders);
    py::class_<BoundPopulation> engine(module, "Population");
    bind_engine(engine);
    engine.def(py::init(&make_population))
        .def_readwrite("pedigree", &Population::pedigree)
        .def_readwrite("digest", &Population::digest)
        .def_property_readonly("sparse",
                               [](const BoundPopulation& self) { return self.pool() != nullptr; })
        .def("advance", &advance_clones)
        .def("add_clones",
             [](BoundPopulation& self, std::size_t deme, Clones& clones) {
                 self.change([&] { self.add_clones(deme, std::move(clones)); });
             })
        .def("set_counts",
             [](BoundPopulation& self, std::size_t deme, const Array<Count>& counts) {
                 self.set_counts(deme, span_of(counts));
             })
        .def("counts",
             [](const BoundPopulation& self, std::size_t deme) {
                 const Clones& clones = self.demes().at(deme).clones;
                 return copy_to_array(clones.counts.data(), {clones.size});
             })
        .def("distinct_counts",
             [](const BoundPopulation& self, std::size_t deme) {
                 const auto [counts, owner] =
                     hand_over(distinct_counts(self.demes().at(deme).clones));
                 return Array<Count>(std::ssize(*counts), counts->data(), owner);
             })
        .def("rows_at", &rows_at)
        .def("classes", &classes_of)
        .def("class_counts", &class_counts)
        .def("mutate", &mutate)
        .def("note_frequencies", &Population::note_frequencies)
        .def("label", &label)
        .def("count_barcodes", &counts_of_barcodes)
        .def("tally", &tally)
        .def("rows", &rows);
    bind_ensemble<Population, BoundPopulation>(module, "CloneEnsemble");
}

} // namespace outcross::bindings
