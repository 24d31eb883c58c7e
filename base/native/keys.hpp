// Single states, as bit strings of any width, and a table that numbers them.
#pragma once

#include <algorithm>
#include <stdexcept>
#include <vector>

#include "buffer.hpp"
#include "guard.hpp"

namespace ddplan {

using Word = std::uint64_t;
using State = std::vector<Word>;
using Index = std::uint32_t;
constexpr Index kNone = 0xffffffff;

inline std::uint64_t mix(std::uint64_t x) {
    x = (x ^ (x >> 32)) * 0x9e3779b97f4a7c15ULL;
    return x ^ (x >> 29);
}

inline bool test_bit(const Word* state, std::uint32_t bit) { return state[bit / 64] >> (bit % 64) & 1; }
inline void set_bit(Word* state, std::uint32_t bit, bool value) {
    state[bit / 64] = (state[bit / 64] & ~(Word{1} << (bit % 64))) | Word{value} << (bit % 64);
}

// Numbers keys of a fixed width in order of arrival.
class KeyTable {
public:
    explicit KeyTable(std::size_t words) : words_(words), slots_(64, kNone) {}

    Index size() const { return size_; }
    // Valid until the next insertion.
    const Word* operator[](Index index) const { return keys_.data() + std::size_t{index} * words_; }

    Index find(const Word* key) const { return slots_[probe(slots_, key)]; }

    Index insert(const Word* key) {
        std::size_t slot = probe(slots_, key);
        if (slots_[slot] != kNone) return slots_[slot];
        if (size_ >= kNone / 2) throw MemoryLimit{};
        if (2 * std::size_t{size_} >= slots_.size()) {
            rehash();
            slot = probe(slots_, key);
        }
        for (std::size_t i = 0; i < words_; ++i) keys_.push_back(key[i]);
        return slots_[slot] = size_++;
    }

private:
    std::size_t home(const Word* key) const {
        std::uint64_t hash = 0;
        for (std::size_t i = 0; i < words_; ++i) hash = mix(hash + key[i]);
        return mix(hash);
    }

    std::size_t probe(const std::vector<Index>& slots, const Word* key) const {
        std::size_t mask = slots.size() - 1, slot = home(key) & mask;
        while (slots[slot] != kNone && !same(key, (*this)[slots[slot]])) slot = (slot + 1) & mask;
        return slot;
    }

    bool same(const Word* a, const Word* b) const {
        for (std::size_t i = 0; i < words_; ++i)
            if (a[i] != b[i]) return false;
        return true;
    }

    void rehash() {
        if (size_ > 1 << 16) expect_memory(2 * slots_.size() * sizeof(Index));
        std::vector<Index> slots(2 * slots_.size(), kNone);
        for (Index index = 0; index < size_; ++index) {
            tick();
            std::size_t mask = slots.size() - 1, slot = home((*this)[index]) & mask;
            while (slots[slot] != kNone) slot = (slot + 1) & mask;
            slots[slot] = index;
        }
        slots_.swap(slots);
    }

    std::size_t words_;
    Index size_ = 0;
    Buffer<Word> keys_;
    std::vector<Index> slots_;
};

}  // namespace ddplan
