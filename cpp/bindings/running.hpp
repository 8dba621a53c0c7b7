// What both engines offer for runs and ensembles.
#pragma once

#include "bindings/arrays.hpp"
#include "running/engines.hpp"

#include <atomic>

namespace outcross::bindings {

// A user's Python function runs in the middle of a change, and must not use the population then.
// The flag that says so is kept here, where Ctrl-C cannot come between setting and clearing it.
template <Engine E> class Guarded : public E {
  public:
    using E::E;

    bool changing() const { return changing_; }

    void change(const auto& work) {
        without_gil([&] {
            changing_ = true;
            try {
                work();
            } catch (const std::exception&) {
                changing_ = false;
                throw;
            }
            changing_ = false;
        });
    }

  private:
    std::atomic<bool> changing_ = false;
};

template <class Bound, class... Options> void bind_engine(py::class_<Bound, Options...>& engine) {
    engine.def_readonly("resources", &Bound::resources)
        .def("empty_demes", [](const Bound& self) { return self.empty_demes.both(); })
        .def_property_readonly("changing", &Bound::changing)
        .def_property_readonly("is_extinct", &Bound::is_extinct)
        .def_property_readonly("ploidy", [](const Bound& self) { return self.ploidy(); })
        .def_property_readonly("seed", &Bound::seed)
        .def_property_readonly("generation", &Bound::generation)
        .def("census", &Bound::census)
        .def("mean_fitness", &Bound::mean_fitness)
        .def("is_monomorphic", &Bound::is_monomorphic)
        .def("set_models",
             [](Bound& self, const std::vector<typename Bound::DemeModel>& models,
                const std::shared_ptr<Migration>& migration) {
                 self.change([&] { self.set_models(models, migration); });
             })
        .def("entropy_may_be_at_most",
             [](Bound& self, double limit) {
                 bool result = true;
                 without_gil([&] { result = self.entropy_may_be_at_most(limit); });
                 return result;
             })
        .def("dilute", [](Bound& self, const std::vector<double>& kept,
                          std::uint64_t key) { self.change([&] { self.dilute(kept, key); }); })
        .def("dilute_next_parents",
             [](Bound& self, const std::vector<double>& kept) { self.dilute_next_parents(kept); })
        .def("log_now",
             [](Bound& self, CountLog& log) { without_gil([&] { log_now(self, log); }); });
}

// The arrays must be exactly these, since a converted copy would not outlive the call.
template <class T> using Shared = py::array_t<T, py::array::c_style>;

template <class E, class Bound> void bind_ensemble(py::module_& module, const char* name) {
    const auto make = [](const Bound& origin, const EnsembleRequest& request,
                         const Shared<std::uint64_t>& seeds, Shared<std::uint8_t>& endings,
                         Shared<double>& generations) {
        const auto count = static_cast<std::size_t>(seeds.size());
        if (endings.size() != seeds.size() || generations.size() != seeds.size()) {
            throw std::invalid_argument("there must be a place for each replicate");
        }
        const Replicates replicates{{seeds.data(), count},
                                    {reinterpret_cast<Ending*>(endings.mutable_data()), count},
                                    {generations.mutable_data(), count}};
        return std::make_unique<Ensemble<E>>(origin, request, replicates);
    };
    py::class_<Ensemble<E>>(module, name)
        .def(py::init(make), py::arg(), py::arg(), py::arg().noconvert(), py::arg().noconvert(),
             py::arg().noconvert(), py::keep_alive<1, 4>(), py::keep_alive<1, 5>(),
             py::keep_alive<1, 6>())
        .def("add_change",
             [](Ensemble<E>& self, std::uint64_t generation,
                std::vector<typename E::DemeModel> models,
                const std::shared_ptr<Migration>& migration, std::vector<double> kept) {
                 self.add_change({generation, std::move(models), migration, std::move(kept)});
             })
        .def("set_horizon", &Ensemble<E>::set_horizon)
        .def("waits_at_horizon", &Ensemble<E>::waits_at_horizon)
        .def("finished", &Ensemble<E>::finished)
        .def("findings", &Ensemble<E>::findings, py::return_value_policy::reference_internal)
        .def("work", [](Ensemble<E>& self) { without_gil([&] { self.work(); }); });
}

} // namespace outcross::bindings
