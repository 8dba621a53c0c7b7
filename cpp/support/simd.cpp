#include "support/simd.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>

namespace outcross {
namespace {

constexpr std::array names{"scalar", "avx2", "avx512"};

SimdPath widest_path() noexcept {
#ifdef __x86_64__
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2")) {
        const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                          __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
        return wide ? SimdPath::avx512 : SimdPath::avx2;
    }
#endif
    return SimdPath::scalar;
}

} // namespace

std::atomic<SimdPath> detail::chosen_path{widest_path()};

std::string simd_path_name() { return names.at(static_cast<std::size_t>(simd_path())); }

std::vector<std::string> supported_simd_paths() {
    return {names.begin(), names.begin() + static_cast<int>(widest_path()) + 1};
}

void force_simd_path(const std::string& name) {
    const auto supported = supported_simd_paths();
    const auto found = std::find(supported.begin(), supported.end(), name);
    if (found == supported.end()) {
        std::string message = "'" + name + "' is not a vector path of this processor; it has:";
        for (const auto& path : supported) {
            message += " " + path;
        }
        throw std::invalid_argument(message);
    }
    detail::chosen_path = static_cast<SimdPath>(found - supported.begin());
}

} // namespace outcross
