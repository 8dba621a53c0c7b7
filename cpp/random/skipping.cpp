// A step of xoshiro is linear over GF(2), so any fixed number of steps is a 256 × 256 matrix. It
// is applied four bits at a time, from a table of 32 kB.
#include "random/skipping.hpp"

#include <memory>
#include <mutex>

namespace outcross {
namespace {

using Bits = std::uint64_t __attribute__((vector_size(32)));

constexpr std::uint64_t radix = 32;
constexpr std::size_t levels = 3;

OUTCROSS_KERNEL void walk(GeneratorState& state, std::uint64_t steps) {
    auto [a, b, c, d] = state;
    for (; steps > 0; --steps) {
        xoshiro(a, b, c, d);
    }
    state = {a, b, c, d};
}

class Jump {
  public:
    explicit Jump(const auto& advance) {
        for (std::size_t bit = 0; bit < 256; ++bit) {
            GeneratorState image{};
            image[bit / 64] = std::uint64_t{1} << (bit % 64);
            advance(image);
            const std::size_t filled = std::size_t{1} << (bit % 4);
            for (std::size_t old = 0; old < filled; ++old) {
                images_[bit / 4][filled + old] =
                    images_[bit / 4][old] ^ Bits { image[0], image[1], image[2], image[3] };
            }
        }
    }

    OUTCROSS_KERNEL void operator()(GeneratorState& state) const {
        Bits sum{};
#pragma GCC unroll 64
        for (std::size_t nibble = 0; nibble < 64; ++nibble) {
            sum ^= images_[nibble][(state[nibble / 16] >> (4 * (nibble % 16))) % 16];
        }
        state = {sum[0], sum[1], sum[2], sum[3]};
    }

  private:
    alignas(32) Bits images_[64][16] = {}; // NOLINT(modernize-avoid-c-arrays)
};

// By digit × radix^(level + 1) steps.
const Jump& jump(std::size_t level, std::uint64_t digit) { // NOLINT(misc-no-recursion)
    static std::array<std::array<std::unique_ptr<Jump>, radix>, levels> jumps;
    static std::array<std::array<std::once_flag, radix>, levels> made;
    std::call_once(made[level][digit], [&] {
        jumps[level][digit] = std::make_unique<Jump>([&](GeneratorState& state) {
            if (digit > 1) {
                jump(level, digit / 2)(state);
                jump(level, digit - digit / 2)(state);
            } else if (level > 0) {
                jump(level - 1, radix / 2)(state);
                jump(level - 1, radix / 2)(state);
            } else {
                walk(state, radix);
            }
        });
    });
    return *jumps[level][digit];
}

} // namespace

void skip(GeneratorState& state, std::uint64_t steps) {
    walk(state, steps % radix);
    steps /= radix;
    for (std::size_t level = 0; steps > 0;) {
        const bool top = level + 1 == levels;
        const std::uint64_t digit = top ? std::min(steps, radix - 1) : steps % radix;
        if (digit > 0) {
            const Jump& by = jump(level, digit);
            dispatch([&]() OUTCROSS_INLINE { by(state); });
        }
        steps = top ? steps - digit : steps / radix;
        level += top ? 0 : 1;
    }
}

} // namespace outcross
