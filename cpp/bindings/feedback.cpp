// Regulation and feedback, which both engines take in the same form.
#include "bindings/arrays.hpp"
#include "model/feedback_rule.hpp"
#include "model/regulation.hpp"

namespace outcross::bindings {
namespace {

FeedbackRule of_function(const py::function& function) {
    const auto ask = [call = held(function)](const DemeView& view) -> FeedbackTerm {
        const WithGil gil;
        py::object listed = py::none();
        py::object reference = py::none();
        if (view.reference != nullptr) {
            listed = copy_to_array(view.listed);
            reference = copy_to_array(view.reference->words());
        }
        const py::object term = call_python(*call, view.generation, view.deme, view.census,
                                            copy_to_array(view.frequencies), listed, reference);
        if (py::isinstance<Landscape>(term)) {
            return {term.cast<std::shared_ptr<Landscape>>(), {}};
        }
        return {nullptr, copy_to_vector(as_array<double>(term))};
    };
    return {std::nullopt, ask};
}

FeedbackRule of_frequencies(std::size_t loci, const Array<double>& strengths,
                            const Array<double>& targets) {
    return {FrequencyDependence(loci, copy_to_vector(strengths), copy_to_vector(targets)), {}};
}

Regulation named_regulation(const std::string& name, double growth_factor) {
    return {named<Regulation::Kind>(
                name, {"poisson_size", "exact_size", "beverton_holt", "ricker", "ceiling"}),
            growth_factor};
}

} // namespace

void bind_feedback(py::module_& module) {
    py::class_<Regulation>(module, "Regulation").def(py::init(&named_regulation));
    py::class_<FeedbackRule, std::shared_ptr<FeedbackRule>>(module, "FeedbackRule")
        .def_static("of_frequencies", &of_frequencies)
        .def_static("of_function", &of_function);
}

} // namespace outcross::bindings
