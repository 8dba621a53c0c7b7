#include "ancestry/genealogy.hpp"
#include "bindings/arrays.hpp"

namespace outcross::bindings {
namespace {

template <class Row, class... Fields>
py::tuple columns(const std::vector<Row>& rows, Fields Row::*... fields) {
    return py::make_tuple(column<Fields>(rows, fields)...);
}

void bind_pedigree(py::module_& module) {
    py::class_<Pedigree, std::shared_ptr<Pedigree>>(module, "Pedigree")
        .def(py::init<std::size_t>())
        .def_property_readonly("full", &Pedigree::full)
        .def_property_readonly("empty", &Pedigree::empty)
        .def("thin",
             [](Pedigree& self, Index deme, const Array<Count>& before, const Array<Count>& after,
                bool leavers, std::uint64_t key) {
                 self.add(Thinning{deme, copy_to_vector(before),
                                   copy_to_vector(after, before.size()), leavers, key});
             })
        .def(
            "found",
            [](Pedigree& self, Index deme, std::uint64_t generation, const Array<double>& fitness) {
                self.add(Founding{deme, 0, generation, copy_to_vector(fitness)});
            })
        .def("sample", [](Pedigree& self, Index deme, Index first, std::uint64_t generation,
                          const Array<Index>& rows, const Array<Count>& members,
                          const Array<double>& fitness) {
            self.add(Sampling{deme, first, generation, copy_to_vector(rows),
                              copy_to_vector(members, rows.size()),
                              copy_to_vector(fitness, rows.size())});
        });
}

} // namespace

void bind_ancestry(py::module_& module) {
    using G = Genealogy;
    bind_pedigree(module);
    py::class_<G>(module, "Genealogy")
        .def(py::init<std::size_t, Index, std::size_t, Index, std::size_t,
                      std::optional<std::uint64_t>>())
        .def_property_readonly("open", &G::open)
        .def("trace_back",
             [](G& self, Pedigree& pedigree) {
                 without_gil([&] {
                     for (const TimeSlice slice; !pedigree.empty() && !slice.over();) {
                         self.trace_back(pedigree.take_last());
                     }
                 });
             })
        .def("nodes",
             [](const G& self) {
                 return columns(self.nodes, &G::Node::generation, &G::Node::fitness, &G::Node::deme,
                                &G::Node::same_as);
             })
        .def("edges",
             [](const G& self) {
                 return columns(self.edges, &G::Edge::left, &G::Edge::right, &G::Edge::parent,
                                &G::Edge::child);
             })
        .def("mutations",
             [](const G& self) {
                 return columns(self.mutations, &G::Mutation::generation, &G::Mutation::difference,
                                &G::Mutation::node, &G::Mutation::descendant);
             })
        .def("roots", [](const G& self) {
            return columns(self.roots, &G::Root::left, &G::Root::right, &G::Root::node,
                           &G::Root::descendant);
        });
}

} // namespace outcross::bindings
