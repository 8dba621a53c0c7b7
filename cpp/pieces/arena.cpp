#include "pieces/arena.hpp"

namespace outcross {
namespace {

constexpr std::size_t smallest_slab = 2048;

// Up to this many cells, a buffer is kept for the next collection. Asking the system for fresh
// memory each time would be slow, and holding on to more would be wasteful.
constexpr std::size_t largest_spare = std::size_t{1} << 23;

// Pieces are read at random, which small pages make slow. So anything that is not small is made
// large enough for a buffer to get huge pages.
std::size_t rounded_up(std::size_t cells) {
    constexpr std::size_t huge = std::size_t{1} << 19;
    return cells < huge / 8 ? cells : std::max(cells, huge);
}

} // namespace

std::span<Arena::Cell> Arena::take(std::size_t least, std::size_t wanted) {
    const std::scoped_lock lock(mutex_);
    if (in_use_ + least > limit_) {
        throw OutOfRoom("the genotypes of the population have outgrown memory");
    }
    while (slab_ < slabs_.size() && filled_ + least > slabs_[slab_].size) {
        ++slab_;
        filled_ = 0;
    }
    if (slab_ == slabs_.size()) {
        Slab slab{{}, rounded_up(std::max({least, in_use_ / 2, smallest_slab}))};
        slab.cells.prepare(slab.size);
        slabs_.push_back(std::move(slab));
    }
    Slab& slab = slabs_[slab_];
    const std::span room(slab.cells.data() + filled_,
                         std::min(std::max(least, wanted), slab.size - filled_));
    filled_ += room.size();
    in_use_ += room.size();
    return room;
}

void Arena::give_back(std::span<Cell> rest) {
    if (rest.empty()) {
        return;
    }
    const std::scoped_lock lock(mutex_);
    in_use_ -= rest.size();
    if (slab_ < slabs_.size() && rest.data() + rest.size() == &slabs_[slab_].cells[filled_]) {
        filled_ -= rest.size();
    }
}

std::span<Arena::Cell> Arena::reserve(std::size_t cells) {
    reserved_.prepare(rounded_up(cells));
    reserved_cells_ = cells;
    return {reserved_.data(), cells};
}

void Arena::keep_only_reserved() noexcept {
    std::swap(kept_, reserved_);
    if (reserved_cells_ > largest_spare) {
        reserved_ = {};
    }
    // Slabs that were not needed since the last collection go back to the system.
    slabs_.erase(slabs_.begin() + static_cast<std::ptrdiff_t>(std::min(slabs_.size(), slab_ + 2)),
                 slabs_.end());
    in_use_ = reserved_cells_;
    slab_ = filled_ = 0;
}

} // namespace outcross
