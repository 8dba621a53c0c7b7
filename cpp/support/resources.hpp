// What the machine allows an engine.
#pragma once

#include <cstddef>

namespace outcross {

struct Resources {
    int threads = 1;
    std::size_t memory = ~std::size_t{0};
};

} // namespace outcross
