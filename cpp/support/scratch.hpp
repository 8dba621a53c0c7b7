// Working memory that is used again, so that a small generation spends no time on allocation.
#pragma once

#include <cstddef>
#include <vector>

namespace outcross {

// An empty vector, whose memory is borrowed from the last one of its type that this thread has
// finished with. Large blocks are not kept: they are slow to fill anyway, and would outlive their
// population.
template <class T> class Scratch {
  public:
    Scratch() : spares_(&spares()) {
        if (!spares_->empty()) {
            items_.swap(spares_->back());
            spares_->pop_back();
        }
    }
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;
    ~Scratch() {
        if (items_.capacity() * sizeof(T) <= most_bytes && spares_->size() < spares_->capacity()) {
            items_.clear();
            spares_->push_back(std::move(items_));
        }
    }

    std::vector<T>& operator*() { return items_; }
    std::vector<T>* operator->() { return &items_; }
    const std::vector<T>* operator->() const { return &items_; }

  private:
    static constexpr std::size_t most_bytes = std::size_t{1} << 20;
    static constexpr std::size_t most_spares = 4;

    static std::vector<std::vector<T>>& spares() {
        thread_local std::vector<std::vector<T>> kept(most_spares);
        return kept;
    }

    std::vector<std::vector<T>>* spares_;
    std::vector<T> items_;
};

} // namespace outcross
