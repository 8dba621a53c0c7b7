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
        .def_property_readonly("bytes", &Pedigree::bytes)
        .def_property_readonly("stages", [](const Pedigree& self) { return self.stages().size(); })
        .def("thin",
             [](Pedigree& self, Index deme, const Array<Count>& before, const Array<Count>& after,
                bool leavers, std::uint64_t key) {
                 self.add(Thinning{deme, copy_to_vector(before),
                                   copy_to_vector(after, before.size()), leavers, key});
             })
        .def("found", [](Pedigree& self, Index deme, std::uint64_t generation,
                         const Array<double>& fitness) {
            self.add(Founding{deme, 0, generation, copy_to_vector(fitness)});
        });
}

} // namespace

void bind_ancestry(py::module_& module) {
    using G = Genealogy;
    using T = GenealogyTables;
    bind_pedigree(module);
    py::class_<G>(module, "Genealogy")
        .def(py::init<const Meiosis&, Index, std::size_t, Index, Resources,
                      std::optional<std::uint64_t>>())
        .def_property_readonly("open", &G::open)
        .def("follow_to_origin",
             [](G& self, const Array<Index>& loci) { self.follow_to_origin(span_of(loci)); })
        .def("trace_back",
             [](G& self, const Pedigree& pedigree, std::size_t first, std::size_t end) {
                 if (end > pedigree.stages().size()) {
                     throw std::out_of_range("the pedigree has no such stage");
                 }
                 without_gil([&] {
                     for (const TimeSlice slice; end > first && !slice.over();) {
                         self.trace_back(pedigree.stages()[--end]);
                     }
                 });
                 return end;
             })
        .def("add_sample",
             [](G& self, Index deme, Index first, std::uint64_t generation,
                const Array<Index>& rows, const Array<Count>& members,
                const Array<double>& fitness) {
                 self.add_sample({deme, first, generation, copy_to_vector(rows),
                                  copy_to_vector(members, rows.size()),
                                  copy_to_vector(fitness, rows.size())});
             })
        .def("nodes",
             [](const G& self) {
                 return columns(self.tables.nodes, &T::Node::generation, &T::Node::fitness,
                                &T::Node::deme, &T::Node::same_as);
             })
        .def("edges",
             [](G& self) {
                 without_gil([&] { self.tables.sort_edges(); });
                 return columns(self.tables.edges, &T::Edge::left, &T::Edge::right,
                                &T::Edge::parent, &T::Edge::child);
             })
        .def("mutations",
             [](const G& self) {
                 return columns(self.tables.mutations, &T::Mutation::generation,
                                &T::Mutation::difference, &T::Mutation::node,
                                &T::Mutation::descendant);
             })
        .def("roots", [](const G& self) {
            return columns(self.tables.roots, &T::Root::left, &T::Root::right, &T::Root::node,
                           &T::Root::descendant);
        });
}

} // namespace outcross::bindings
