// A node store with the operation cache and the list of diagrams that keep nodes alive.
#pragma once

#include <cmath>
#include <memory>
#include <stdexcept>
#include <vector>

#include "base/native/guard.hpp"
#include "store.hpp"

namespace ddplan {

// At most 32: an operation is kept in the low bits of a node's address.
enum class Op : std::uint8_t {
    Plus,
    Minus,
    Times,
    Divide,
    Max,
    Min,
    Less,
    Equal,
    And,
    Or,
    Without,
    Ite,
    Restrict,
    SumOut,
    MaxOut,
    Exists,
    TimesSum,
    Expect,
    AndExists,
    Prime,
    Unprime,
    Least,
    Greatest,
    Between,
};

class Diagram;

class Manager {
public:
    Manager(std::uint32_t bits, bool use_cudd);

    std::uint32_t bits() const { return bits_; }
    std::size_t words() const { return bits_ / 64 + 1; }
    std::size_t size() const { return store_->size(); }

    Node* leaf(double value) {
        if (std::isnan(value)) throw std::overflow_error("a value is too large for double precision");
        return store_->leaf(value + 0.0);  // -0 becomes 0
    }
    Node* node(Level level, Node* low, Node* high) { return low == high ? low : store_->node(level, low, high); }

    Node* cached(Op op, Node* a, Node* b, Node* c) const {
        const Entry& entry = cache_[slot(op, a, b, c)];
        return entry.key == key(op, a) && entry.b == b && entry.c == c ? entry.result : nullptr;
    }
    Node* remember(Op op, Node* a, Node* b, Node* c, Node* result) {
        tick(3);  // a look-up in the cache, one in the store, and the node itself
        if (++insertions_ > cache_.size()) grow_cache();
        cache_[slot(op, a, b, c)] = {key(op, a), b, c, result};
        return result;
    }

    // Only between operations, when every node that matters belongs to a Diagram.
    void collect();
    void collect_if_due();

    Node* zero;
    Node* one;

private:
    friend class Diagram;
    struct alignas(32) Entry {
        std::uint64_t key;
        Node *b, *c, *result;
    };

    static std::uint64_t key(Op op, Node* a) { return address(a) | static_cast<std::uint64_t>(op); }
    static std::uint64_t hash(Op op, Node* a, Node* b, Node* c) {
        std::uint64_t first = std::uint64_t{a->serial} << 5 | static_cast<std::uint64_t>(op);
        std::uint64_t second = b ? b->serial : 0, third = c ? c->serial : 0;
        return (first * 0x9e3779b97f4a7c15ULL + second * 0xc2b2ae3d27d4eb4fULL + third * 0xff51afd7ed558ccdULL) >> 36;
    }
    std::size_t slot(Op op, Node* a, Node* b, Node* c) const { return hash(op, a, b, c) & (cache_.size() - 1); }
    void grow_cache();

    std::uint32_t bits_;
    std::unique_ptr<NodeStore> store_;
    std::vector<Entry> cache_;
    std::size_t insertions_ = 0, refills_ = 0, next_collection_;
    Diagram* diagrams_ = nullptr;
};

// An owned reference to a node: while it lives, so do the node and its manager.
class Diagram {
public:
    Diagram(std::shared_ptr<Manager> owner, Node* root) : manager(std::move(owner)), node(root) {
        next_ = manager->diagrams_;
        if (next_) next_->previous_ = this;
        manager->diagrams_ = this;
    }
    Diagram(const Diagram& other) : Diagram(other.manager, other.node) {}
    Diagram& operator=(const Diagram&) = delete;
    ~Diagram() {
        (previous_ ? previous_->next_ : manager->diagrams_) = next_;
        if (next_) next_->previous_ = previous_;
    }

    const std::shared_ptr<Manager> manager;
    Node* const node;

private:
    friend class Manager;
    Diagram *previous_ = nullptr, *next_ = nullptr;
};

struct Add : Diagram {
    using Diagram::Diagram;
};

// A set: a diagram whose leaves are 0 and 1, so that it masks an ADD with no conversion.
struct Bdd : Diagram {
    using Diagram::Diagram;
};

inline Node* low_at(Node* node, Level level) { return node->level == level ? node->low() : node; }
inline Node* high_at(Node* node, Level level) { return node->level == level ? node->high() : node; }

}  // namespace ddplan
