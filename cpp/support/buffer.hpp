// A flat array that is neither zeroed nor copied when it grows.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <memory>
#include <new>
#include <span>
#include <sys/mman.h>

namespace outcross {

template <class T> class Buffer {
  public:
    // Makes room for `size` items. The old contents are lost if it has to grow.
    void prepare(std::size_t size) {
        if (size > capacity_ || !items_) [[unlikely]] {
            allocate(size);
        }
    }

    // Makes room for `size` items, and keeps the first `kept`.
    void grow(std::size_t size, std::size_t kept) {
        if (size > capacity_) {
            Buffer larger;
            larger.prepare(size);
            std::ranges::copy(std::as_bytes(std::span(data(), kept)),
                              reinterpret_cast<std::byte*>(larger.data()));
            *this = std::move(larger);
        }
    }

    void swap(Buffer& other) noexcept {
        items_.swap(other.items_);
        std::swap(capacity_, other.capacity_);
    }

    T* data() { return items_.get(); }
    const T* data() const { return items_.get(); }
    T& operator[](std::size_t index) { return items_.get()[index]; }
    const T& operator[](std::size_t index) const { return items_.get()[index]; }

  private:
    [[gnu::noinline]] void allocate(std::size_t size) {
        // The slack absorbs the √N swings of the census; untouched pages cost no memory.
        const std::size_t capacity = size + size / 8 + cache_line / sizeof(T);
        const std::size_t bytes = capacity * sizeof(T) + cache_line; // A vector load may overrun.
        const bool huge = bytes >= 2 * huge_page;
        capacity_ = 0;
        items_.reset();
        void* memory = nullptr;
        if (posix_memalign(&memory, huge ? huge_page : cache_line, bytes) != 0) {
            throw std::bad_alloc();
        }
#ifdef MADV_HUGEPAGE
        if (huge) { // Parents are fetched at random, which small pages make slow.
            madvise(memory, bytes, MADV_HUGEPAGE);
        }
#endif
        items_.reset(static_cast<T*>(memory));
        capacity_ = capacity;
    }

    static constexpr std::size_t cache_line = 64;
    static constexpr std::size_t huge_page = std::size_t{2} << 20;
    struct Free {
        void operator()(T* items) const { std::free(items); }
    };
    std::unique_ptr<T, Free> items_;
    std::size_t capacity_ = 0;
};

} // namespace outcross
