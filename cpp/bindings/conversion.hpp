// Turning what Python passes into an array of the element type that the core needs. NumPy lets go
// of the GIL while it converts a large array, so this needs the care that gil.hpp describes.
#pragma once

#include "bindings/gil.hpp"

#include <pybind11/numpy.h>

#include <cstdint>

namespace outcross::bindings {

template <class T> using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

// Use this in place of `object.cast<Array<T>>()`.
template <class T> Array<T> as_array(const py::object& object) {
    PyObject* result = nullptr;
    std::exception_ptr failure;
    const auto convert = [&] { result = Array<T>(object).release().ptr(); };
    sleeping_if_ended([&] { failure = failure_of(convert); });
    if (failure) {
        std::rethrow_exception(failure);
    }
    return py::reinterpret_steal<Array<T>>(result);
}

// Takes the place of pybind11's own handling of arrays as arguments.
template <class T> struct ArrayCaster {
    PYBIND11_TYPE_CASTER(Array<T>, py::detail::const_name("numpy.ndarray"));

    bool load(py::handle argument, bool may_convert) {
        if (!may_convert && !py::isinstance<Array<T>>(argument)) {
            return false;
        }
        value = as_array<T>(py::reinterpret_borrow<py::object>(argument));
        return true;
    }

    static py::handle cast(const Array<T>& array, py::return_value_policy, py::handle) {
        return array.inc_ref();
    }
};

} // namespace outcross::bindings

namespace pybind11::detail {

namespace own = outcross::bindings;

template <> struct type_caster<own::Array<double>> : own::ArrayCaster<double> {};
template <> struct type_caster<own::Array<float>> : own::ArrayCaster<float> {};
template <> struct type_caster<own::Array<std::uint8_t>> : own::ArrayCaster<std::uint8_t> {};
template <> struct type_caster<own::Array<std::uint32_t>> : own::ArrayCaster<std::uint32_t> {};
template <> struct type_caster<own::Array<std::uint64_t>> : own::ArrayCaster<std::uint64_t> {};

} // namespace pybind11::detail
