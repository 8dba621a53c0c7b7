// The generations in which a run records.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

namespace outcross {

// The first generation, and then either every `every`-th or those that are listed.
struct Times {
    std::uint64_t start = 0;
    std::uint64_t every = 1;
    std::shared_ptr<const std::vector<std::uint64_t>> listed{}; // In rising order

    bool include(std::uint64_t generation) const {
        return listed ? generation == start || std::ranges::binary_search(*listed, generation)
                      : (generation - start) % every == 0;
    }
};

} // namespace outcross
