// The memory that pieces live in. Many threads may take from it, and it is freed all at once.
#pragma once

#include "support/buffer.hpp"
#include "support/errors.hpp"

#include <cstdint>
#include <mutex>
#include <span>
#include <vector>

namespace outcross {

class Arena {
  public:
    using Cell = std::uint64_t;

    // Room for at least `least` cells, and for up to `wanted`. Throws OutOfRoom past the limit.
    std::span<Cell> take(std::size_t least, std::size_t wanted);

    // Returns the unused end of what `take` gave.
    void give_back(std::span<Cell> rest);

    std::size_t bytes() const { return in_use_ * sizeof(Cell); }
    void set_limit(std::size_t bytes) { limit_ = bytes / sizeof(Cell); }

    // Sets room aside for the pieces that are still needed. Once they have been copied there,
    // `keep_only_reserved` frees everything else for new pieces.
    std::span<Cell> reserve(std::size_t cells);
    void keep_only_reserved() noexcept;

  private:
    struct Slab {
        Buffer<Cell> cells;
        std::size_t size;
    };

    std::mutex mutex_;
    std::vector<Slab> slabs_;
    std::size_t slab_ = 0; // The one that is being filled
    std::size_t filled_ = 0;
    Buffer<Cell> kept_;
    Buffer<Cell> reserved_;
    std::size_t reserved_cells_ = 0;
    std::size_t in_use_ = 0;
    std::size_t limit_ = ~std::size_t{0};
};

} // namespace outcross
