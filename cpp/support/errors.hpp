// The errors that the core's callers are expected to handle.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace outcross {

struct OutOfRoom : std::runtime_error {
    using std::runtime_error::runtime_error;
};

struct Extinction : std::runtime_error {
    Extinction(std::uint64_t generation, const std::string& reason)
        : std::runtime_error("the population went extinct after generation " +
                             std::to_string(generation) + ": " + reason) {}
};

} // namespace outcross
