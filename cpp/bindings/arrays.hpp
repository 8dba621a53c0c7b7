// Arrays and genotypes on their way between NumPy and the core. The Python package checks users'
// input; the checks here only keep a wrong call from touching bad memory.
#pragma once

#include "bindings/conversion.hpp"
#include "running/advance.hpp"
#include "running/time_slice.hpp"
#include "storage/clones.hpp"

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace outcross::bindings {

void bind_ancestry(py::module_& module);
void bind_feedback(py::module_& module);
void bind_lineages(py::module_& module);
void bind_landscape(py::module_& module);
void bind_frequencies(py::module_& module);
void bind_population(py::module_& module);
void bind_running(py::module_& module);

template <class T> std::span<const T> span_of(const Array<T>& array) {
    return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T> std::span<const T> span_of(const Array<T>& array, std::size_t size) {
    if (static_cast<std::size_t>(array.size()) != size) {
        throw std::invalid_argument("an array has the wrong size");
    }
    return span_of(array);
}

// NumPy would let go of the GIL to make this copy, which is unsafe for the reason in gil.hpp.
template <class T> Array<T> copy_to_array(const T* values, py::array::ShapeContainer shape) {
    Array<T> array(std::move(shape));
    std::copy_n(values, array.size(), array.mutable_data());
    return array;
}

auto copy_to_array(const auto& values) {
    return copy_to_array(values.data(), {std::ssize(values)});
}

template <class T>
std::vector<T> copy_to_vector(const Array<T>& array, std::optional<std::size_t> size = {}) {
    const auto items = size ? span_of(array, *size) : span_of(array);
    return {items.begin(), items.end()};
}

// The value of an enumeration, whose names are listed in their order.
template <class Kind>
Kind named(const std::string& name, std::initializer_list<const char*> names) {
    const auto* found = std::ranges::find(names, name);
    if (found == names.end()) {
        throw std::invalid_argument("there is no " + name);
    }
    return static_cast<Kind>(found - names.begin());
}

// One field of each item, as an array.
template <class T, class Item> Array<T> column(const std::vector<Item>& items, const auto& field) {
    Array<T> result(std::ssize(items));
    std::ranges::transform(items, result.mutable_data(), field);
    return result;
}

// Moves a value into Python's care. Arrays that view its memory name the capsule as their owner,
// and the value is destroyed when the last of them is.
template <class T> std::pair<T*, py::capsule> hand_over(T value) {
    auto owned = std::make_unique<T>(std::move(value));
    py::capsule owner(owned.get(), [](void* held) { delete static_cast<T*>(held); });
    return {owned.release(), std::move(owner)};
}

// The last owner may be a population that lets go of the function without the GIL.
inline std::shared_ptr<py::function> held(const py::function& function) {
    return {new py::function(function), [](py::function* old) {
                const WithGil gil;
                // Freeing the function may run Python code, such as a `__del__`.
                sleeping_if_ended([&] { old->release().dec_ref(); });
                delete old;
            }};
}

} // namespace outcross::bindings
