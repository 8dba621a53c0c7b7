// The errors that the core's callers are expected to handle.
#pragma once

#include <cstdint>
#include <sstream>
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

struct Explosion : std::runtime_error {
    Explosion(std::uint64_t generation, double offspring)
        : std::runtime_error("the population would grow to " + rounded(offspring) +
                             " individuals after generation " + std::to_string(generation) +
                             ", and the limit is 1.5e+15") {}

  private:
    static std::string rounded(double number) {
        std::ostringstream text;
        text.precision(3);
        text << number;
        return text.str();
    }
};

} // namespace outcross
