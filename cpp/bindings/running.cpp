#include "bindings/running.hpp"

namespace outcross::bindings {
namespace {

Migration to_migration(const Array<Index>& destinations, const Array<Index>& sources,
                       const Array<double>& given) {
    const auto shares = span_of(given);
    const auto to = span_of(destinations, shares.size());
    const auto from = span_of(sources, shares.size());
    Migration migration;
    for (std::size_t k = 0; k < shares.size(); ++k) {
        migration.links.push_back({to[k], from[k], shares[k]});
    }
    return migration;
}

Times to_times(std::uint64_t start, std::uint64_t every,
               const std::optional<Array<std::uint64_t>>& listed) {
    Times times{start, std::max<std::uint64_t>(1, every)};
    if (listed) {
        times.listed = std::make_shared<std::vector<std::uint64_t>>(copy_to_vector(*listed));
    }
    return times;
}

// NumPy gets counts as signed integers, which is what it computes with.
template <class T> Array<std::int64_t> integers(const std::vector<T>& values) {
    static_assert(sizeof(T) == sizeof(std::int64_t));
    return copy_to_array(reinterpret_cast<const std::int64_t*>(values.data()), {values.size()});
}

py::tuple log_arrays(const CountLog& log) {
    return py::make_tuple(integers(log.replicates), integers(log.generations), integers(log.census),
                          copy_to_array(log.mean_fitness), integers(log.polymorphic),
                          integers(log.sites), integers(log.alleles), integers(log.deme_census),
                          copy_to_array(log.deme_fitness), integers(log.deme_alleles),
                          copy_to_array(log.heterozygous), integers(log.deme_polymorphic),
                          integers(log.deme_sites));
}

Array<std::int64_t> replicate_seeds(std::uint64_t master, std::size_t count) {
    Array<std::int64_t> seeds(static_cast<py::ssize_t>(count));
    std::int64_t* out = seeds.mutable_data();
    for (std::size_t k = 0; k < count; ++k) {
        out[k] = static_cast<std::int64_t>(replicate_seed(master, k));
    }
    return seeds;
}

} // namespace

void bind_running(py::module_& module) {
    py::class_<Resources>(module, "Resources")
        .def(py::init<int, std::size_t>())
        .def_readwrite("threads", &Resources::threads);
    py::class_<Migration, std::shared_ptr<Migration>>(module, "Migration")
        .def(py::init(&to_migration))
        .def_static("islands", [](double rate) { return Migration{{}, rate}; });
    py::class_<Watch>(module, "Watch")
        .def(py::init<std::optional<double>, std::optional<std::size_t>,
                      std::optional<std::pair<double, double>>, std::vector<Watch>,
                      std::vector<Watch>>(),
             py::arg("entropy") = py::none(), py::arg("locus") = py::none(),
             py::arg("census") = py::none(), py::arg("any_of") = py::list(),
             py::arg("all_of") = py::list())
        .def_readonly("entropy", &Watch::entropy);
    py::class_<Times>(module, "Times").def(py::init(&to_times));
    py::class_<Logged>(module, "Logged").def(py::init<bool, bool, bool, bool, bool, bool>());
    py::class_<CountLog>(module, "CountLog")
        .def(py::init<Times, Logged>())
        .def("__len__", [](const CountLog& self) { return self.generations.size(); })
        .def_property_readonly("last_generation",
                               [](const CountLog& self) {
                                   return self.generations.empty()
                                              ? std::nullopt
                                              : std::optional(self.generations.back());
                               })
        .def_property_readonly("nbytes", &CountLog::bytes)
        .def_readonly("ploidy", &CountLog::ploidy)
        .def_readonly("loci", &CountLog::loci)
        .def("clear", &CountLog::clear)
        .def("arrays", &log_arrays);
    py::class_<EnsembleRequest>(module, "EnsembleRequest")
        .def(
            py::init([](std::uint64_t generations, const std::optional<Watch>& watch, Logged logged,
                        const std::optional<Times>& times, std::size_t workers, Resources each) {
                return EnsembleRequest{
                    {generations, watch.value_or(Watch{})}, logged, times, workers, each};
            }));
    py::class_<Findings>(module, "Findings")
        .def_readonly("last", &Findings::last)
        .def_readonly("history", &Findings::history)
        .def("remarks",
             [](const Findings& self) {
                 py::list all;
                 for (const auto& [replicate, extinction, empty] : self.remarks) {
                     all.append(py::make_tuple(replicate, extinction, empty.first, empty.stranded));
                 }
                 return all;
             })
        .def("clear", [](Findings& self) {
            self.last.clear();
            self.history.clear();
            self.remarks.clear();
        });
    module.def("replicate_seeds", &replicate_seeds);
}

} // namespace outcross::bindings
