// One array of a table, with so many items for each row. Its functions are all that a table asks of
// a column, so any class that has them can be one.
#pragma once

#include "support/buffer.hpp"
#include "support/genotypes.hpp"

namespace outcross {

// The width is 1, unless its type is std::size_t. A width of 0 then stands for an absent column,
// which takes no memory and ignores what is copied to it.
template <class T, class Width = std::integral_constant<std::size_t, 1>> class Column {
  public:
    explicit Column(Width width = {}) : width_(width) {}

    std::size_t width() const { return width_; }
    std::size_t row_bytes() const { return width_ * sizeof(T); }

    T* data(std::size_t row = 0) { return items_.data() + row * width_; }
    const T* data(std::size_t row = 0) const { return items_.data() + row * width_; }
    T& operator[](std::size_t item) { return items_[item]; }
    const T& operator[](std::size_t item) const { return items_[item]; }

    void shape_like(const Column& other) { width_ = other.width_; }
    void reserve(std::size_t rows, std::size_t kept) { items_.grow(rows * width_, kept * width_); }
    void swap(Column& other) noexcept { items_.swap(other.items_); }

    void prepare(std::size_t rows) {
        if (width_ > 0) {
            items_.prepare(rows * width_);
        }
    }

    OUTCROSS_KERNEL void copy(std::size_t to, const Column& source, std::size_t from) {
        if (width_ > 0) {
            copy_items(source.data(from), width_, data(to));
        }
    }

    // Within one column, `to` must not come after `from`.
    void copy(std::size_t to, const Column& source, std::size_t from, std::size_t rows) {
        if (width_ * rows > 0) {
            __builtin_memmove(data(to), source.data(from), rows * row_bytes());
        }
    }

  private:
    Buffer<T> items_;
    [[no_unique_address]] Width width_;
};

} // namespace outcross
