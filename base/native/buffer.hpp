// A growing array of plain values. Unlike std::vector it grows by realloc, so a large one is never held twice.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <new>
#include <utility>

namespace ddplan {

template <class T>
class Buffer {
public:
    Buffer() = default;
    Buffer(const Buffer&) = delete;
    Buffer& operator=(const Buffer&) = delete;
    ~Buffer() { std::free(data_); }

    std::size_t size() const { return size_; }
    T& operator[](std::size_t index) { return data_[index]; }
    const T& operator[](std::size_t index) const { return data_[index]; }
    const T* data() const { return data_; }

    void push_back(T value) {
        if (size_ == capacity_) grow();
        data_[size_++] = value;
    }
    void truncate(std::size_t size) { size_ = std::min(size_, size); }

private:
    void grow() {
        std::size_t capacity = std::max<std::size_t>(64, capacity_ + capacity_ / 2);
        void* data = std::realloc(static_cast<void*>(data_), capacity * sizeof(T));
        if (!data) throw std::bad_alloc();
        data_ = static_cast<T*>(data);
        capacity_ = capacity;
    }

    T* data_ = nullptr;
    std::size_t size_ = 0, capacity_ = 0;
};

}  // namespace ddplan
