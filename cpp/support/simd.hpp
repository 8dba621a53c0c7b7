// Run-time choice of instruction set. A kernel is plain C++ written once; `dispatch` compiles
// it for each target by inlining it into a function built for that target. Nothing else is
// built with wider instructions, so the linker cannot leak them into the baseline path.
#pragma once

#include <atomic>
#include <cstdint>
#include <string>
#include <type_traits>
#include <vector>

// Every function and lambda between `dispatch` and a hot loop needs one of these two marks.
#define OUTCROSS_KERNEL [[gnu::always_inline]] inline
#define OUTCROSS_INLINE __attribute__((always_inline))

namespace outcross {

enum class SimdPath : std::uint8_t { scalar, avx2, avx512 };

namespace detail {
extern std::atomic<SimdPath> chosen_path;
}

inline SimdPath simd_path() { return detail::chosen_path.load(std::memory_order_relaxed); }
std::string simd_path_name();
std::vector<std::string> supported_simd_paths();

// Throws std::invalid_argument if the name is unknown or this processor lacks the path.
void force_simd_path(const std::string& name);

namespace detail {

template <class Kernel> [[gnu::noinline]] void run_scalar(const Kernel& kernel) { kernel(); }

#ifdef __x86_64__
template <class Kernel>
[[gnu::target("avx2,bmi,bmi2,popcnt")]] void run_avx2(const Kernel& kernel) {
    kernel();
}

template <class Kernel>
[[gnu::target("avx512f,avx512bw,avx512dq,avx512vl,bmi,bmi2,popcnt")]] void
run_avx512(const Kernel& kernel) {
    kernel();
}
#endif

} // namespace detail

// Calls kernel(bytes), where `bytes` is the width of the path's vectors as a compile-time constant.
template <class Kernel> void dispatch_by_width(const Kernel& kernel) {
#ifdef __x86_64__
    switch (simd_path()) {
    case SimdPath::avx512:
        return detail::run_avx512(
            [&]() OUTCROSS_INLINE { kernel(std::integral_constant<std::size_t, 64>{}); });
    case SimdPath::avx2:
        return detail::run_avx2(
            [&]() OUTCROSS_INLINE { kernel(std::integral_constant<std::size_t, 32>{}); });
    case SimdPath::scalar:
        break;
    }
#endif
    kernel(std::integral_constant<std::size_t, 16>{});
}

// For a kernel whose vectors have 32 bytes, and which would gain nothing from AVX-512.
template <class Kernel> void dispatch_up_to_avx2(const Kernel& kernel) {
#ifdef __x86_64__
    if (simd_path() != SimdPath::scalar) {
        return detail::run_avx2(kernel);
    }
#endif
    detail::run_scalar(kernel);
}

template <class Kernel> void dispatch(const Kernel& kernel) {
#ifdef __x86_64__
    switch (simd_path()) {
    case SimdPath::avx512:
        return detail::run_avx512(kernel);
    case SimdPath::avx2:
        return detail::run_avx2(kernel);
    case SimdPath::scalar:
        break;
    }
#endif
    detail::run_scalar(kernel);
}

} // namespace outcross
