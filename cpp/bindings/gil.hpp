// Letting go of Python's global lock (the GIL), taking it again, and calling Python functions.
//
// If a daemon thread asks for the GIL while the program exits, Python before 3.14 ends the thread
// by unwinding its stack. Our destructors would then free Python objects without the GIL, and crash
// the process. So such a thread goes to sleep instead, until the process has ended.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <exception>
#include <thread>
#include <utility>

namespace outcross::bindings {

namespace py = pybind11;

// `step` must not throw, so that only the end of the thread can leave it early. This is never
// inlined, because inside a destructor the compiler may drop the guard.
[[gnu::noinline]] void sleeping_if_ended(const auto& step) {
    struct Guard {
        bool has_returned = false;
        ~Guard() {
            while (!has_returned) {
                std::this_thread::sleep_for(std::chrono::hours(1));
            }
        }
    } guard;
    step();
    guard.has_returned = true;
}

// This thread's Python state while `without_gil` has put it aside, and null at other times.
inline PyThreadState*& state_put_aside() {
    thread_local PyThreadState* state = nullptr;
    return state;
}

// What `work` throws, or null. The unwinding that ends a thread is not caught.
std::exception_ptr failure_of(const auto& work) {
    try {
        work();
    } catch (const std::exception&) {
        return std::current_exception();
    }
    return nullptr;
}

void without_gil(const auto& work) {
    state_put_aside() = PyEval_SaveThread();
    const std::exception_ptr failure = failure_of(work);
    sleeping_if_ended([] { PyEval_RestoreThread(std::exchange(state_put_aside(), nullptr)); });
    if (failure) {
        std::rethrow_exception(failure);
    }
}

// Holds the GIL for as long as it exists, whether or not the thread held it before.
class WithGil {
  public:
    WithGil() : resumed_(std::exchange(state_put_aside(), nullptr)) {
        sleeping_if_ended([&] {
            if (resumed_ != nullptr) { // Unlike the other way, this is safe after Python's end.
                PyEval_RestoreThread(resumed_);
            } else {
                before_ = PyGILState_Ensure();
            }
        });
    }
    WithGil(const WithGil&) = delete;
    WithGil& operator=(const WithGil&) = delete;
    ~WithGil() {
        if (resumed_ != nullptr) {
            state_put_aside() = PyEval_SaveThread();
        } else {
            PyGILState_Release(before_);
        }
    }

  private:
    PyThreadState* resumed_;
    PyGILState_STATE before_ = PyGILState_LOCKED;
};

// Any Python function may let go of the GIL, and ask for it again.
py::object call_python(const py::function& function, const auto&... arguments) {
    const py::tuple packed = py::make_tuple(arguments...);
    PyObject* result = nullptr;
    sleeping_if_ended([&] { result = PyObject_CallObject(function.ptr(), packed.ptr()); });
    if (result == nullptr) {
        throw py::error_already_set();
    }
    return py::reinterpret_steal<py::object>(result);
}

} // namespace outcross::bindings
