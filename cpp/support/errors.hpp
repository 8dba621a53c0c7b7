// The errors that the core's callers are expected to handle.
#pragma once

#include <array>
#include <cstdint>
#include <cstdio>
#include <stdexcept>
#include <string>

namespace outcross {

inline std::string rounded_text(double number) {
    std::array<char, 16> text{};
    static_cast<void>(std::snprintf(text.data(), text.size(), "%.3g", number));
    return text.data();
}

struct OutOfRoom : std::runtime_error {
    using std::runtime_error::runtime_error;
};

struct Extinction : std::runtime_error {
    Extinction(std::uint64_t generation, const std::string& reason)
        : std::runtime_error("the population went extinct after generation " +
                             std::to_string(generation) + ": " + reason) {}
};

constexpr const char* nobody_survived_dilution = "no individual survived the dilution";

struct Explosion : std::runtime_error {
    Explosion(std::uint64_t generation, double offspring)
        : std::runtime_error("the population would grow to " + rounded_text(offspring) +
                             " individuals after generation " + std::to_string(generation) +
                             ", and the limit is 1.5e+15") {}
};

} // namespace outcross
