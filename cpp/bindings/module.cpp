// The private module `outcross._core`.
#include "bindings/arrays.hpp"
#include "storage/choice.hpp"
#include "support/parallel.hpp"

using namespace outcross;
using namespace outcross::bindings;

namespace {

void explain_lack_of_memory(std::exception_ptr error) {
    try {
        std::rethrow_exception(std::move(error));
    } catch (const std::bad_alloc&) {
        PyErr_SetString(PyExc_MemoryError,
                        "the system refused the simulation more memory; close other programs, ask "
                        "the cluster for more, or simulate fewer individuals or loci");
    }
}

} // namespace

PYBIND11_MODULE(_core, module) {
    module.attr("version") = OUTCROSS_VERSION;
    module.attr("compiler") = OUTCROSS_COMPILER;
    module.attr("has_openmp") = has_openmp();
    module.def("simd_path", &simd_path_name);
    module.def("supported_simd_paths", &supported_simd_paths);
    module.def("force_simd_path", &force_simd_path);
    module.def("force_storage", &force_storage);
    module.def("default_threads", &default_threads);
    module.def("usable_threads", &usable_threads);
    py::register_exception<Extinction>(module, "Extinction");
    py::register_exception<OutOfRoom>(module, "OutOfRoom", PyExc_MemoryError);
    py::register_exception<Explosion>(module, "Explosion");
    py::register_local_exception_translator(&explain_lack_of_memory);
    bind_landscape(module);
    bind_feedback(module);
    bind_lineages(module);
    bind_ancestry(module);
    bind_running(module);
    bind_population(module);
    bind_frequencies(module);
}
