// The lineages of a Muller plot, and their state as flat arrays.
#include "tracking/lineages.hpp"

#include "bindings/arrays.hpp"

namespace outcross::bindings {
namespace {

// The traces' entries lie end to end, and `lengths` says how many each has.
py::dict arrays_of(const Lineages& lineages) {
    using Node = Lineages::Node;
    using Trace = Lineages::Trace;
    using Entry = Lineages::Entry;
    const Lineages::State& state = lineages.state();
    std::vector<Entry> entries;
    for (const Trace& trace : state.traces) {
        entries.insert(entries.end(), trace.entries.begin(), trace.entries.end());
    }
    py::dict result;
    result["min_frequency"] = state.min_frequency;
    result["generation"] = state.generation;
    result["collect_at"] = state.collect_at;
    result["hashes"] = column<std::uint64_t>(state.nodes, &Node::hash);
    result["parents"] = column<Index>(state.nodes, &Node::parent);
    result["mutations"] = column<Index>(state.nodes, &Node::mutation);
    result["node_fitness"] = column<double>(state.nodes, &Node::fitness);
    result["traced"] = column<Index>(state.traces, &Trace::node);
    result["has_reached"] = column<bool>(state.traces, &Trace::has_reached);
    result["fitness"] = column<double>(state.traces, &Trace::fitness);
    result["lengths"] =
        column<std::uint64_t>(state.traces, [](const Trace& own) { return own.entries.size(); });
    result["generations"] = column<std::uint64_t>(entries, &Entry::generation);
    result["frequencies"] = column<double>(entries, &Entry::frequency);
    return result;
}

template <class T> std::vector<T> listed(const py::dict& arrays, const char* name) {
    return copy_to_vector(as_array<T>(arrays[name]));
}

std::unique_ptr<Lineages> from_arrays(const py::dict& arrays) {
    Lineages::State state{arrays["min_frequency"].cast<double>(),
                          arrays["generation"].cast<std::optional<std::uint64_t>>(),
                          {},
                          {},
                          arrays["collect_at"].cast<std::size_t>()};
    const auto parents = listed<Index>(arrays, "parents");
    const auto mutations = listed<Index>(arrays, "mutations");
    const auto node_fitness = listed<double>(arrays, "node_fitness");
    for (const std::uint64_t hash : listed<std::uint64_t>(arrays, "hashes")) {
        const std::size_t k = state.nodes.size();
        state.nodes.push_back({hash, parents.at(k), mutations.at(k), node_fitness.at(k)});
    }
    const auto has_reached = listed<std::uint8_t>(arrays, "has_reached");
    const auto fitness = listed<double>(arrays, "fitness");
    const auto lengths = listed<std::uint64_t>(arrays, "lengths");
    const auto generations = listed<std::uint64_t>(arrays, "generations");
    const auto frequencies = listed<double>(arrays, "frequencies");
    std::size_t next = 0;
    for (const Index node : listed<Index>(arrays, "traced")) {
        const std::size_t k = state.traces.size();
        state.traces.push_back({node, has_reached.at(k) != 0, fitness.at(k), {}});
        for (std::uint64_t left = lengths.at(k); left > 0; --left, ++next) {
            state.traces.back().entries.push_back({generations.at(next), frequencies.at(next)});
        }
    }
    return std::make_unique<Lineages>(std::move(state));
}

} // namespace

void bind_lineages(py::module_& module) {
    py::class_<Lineages>(module, "Lineages")
        .def(py::init([](double least) {
            return std::make_unique<Lineages>(Lineages::State{least, std::nullopt, {}, {}});
        }))
        .def_static("from_arrays", &from_arrays)
        .def("arrays", &arrays_of)
        .def("copy", [](const Lineages& self) { return std::make_unique<Lineages>(self.state()); })
        .def("continued",
             [](const Lineages& self, double least) {
                 const Lineages::State& old = self.state();
                 return std::make_unique<Lineages>(
                     Lineages::State{least, old.generation, old.nodes, {}, old.collect_at});
             })
        .def("note_at", &Lineages::note_at)
        .def_property_readonly("generation",
                               [](const Lineages& self) { return self.state().generation; })
        .def_property_readonly("min_frequency",
                               [](const Lineages& self) { return self.state().min_frequency; })
        .def_property_readonly("nbytes", &Lineages::bytes);
}

} // namespace outcross::bindings
