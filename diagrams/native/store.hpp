// The narrow interface between the kernels and whatever owns the nodes.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "base/native/keys.hpp"

namespace ddplan {

using Level = std::uint32_t;
constexpr Level kLeafLevel = 0x7fffffff;

// Laid out as CUDD 3.0.0's DdNode, so that kernels read the nodes of either store with no call.
// State bit i is tested at level 2i, and its next value at level 2i + 1. Nothing is ever reordered.
struct alignas(32) Node {
    struct Children {
        Node* high;
        Node* low;
    };

    Level level;
    // Counts the nodes in the order of their making. Unlike an address it is the same in every run, so caches that hash
    // it miss at the same places, and the counted work repeats. CUDD takes it for a count of references, so it is never 0.
    std::uint32_t serial;
    Node* next;
    union {
        double value;
        Children children;
    };

    bool is_leaf() const { return level == kLeafLevel; }
    Node* high() const { return children.high; }
    Node* low() const { return children.low; }
};

// A node stays valid until the next collect(), so kernels count no references.
class NodeStore {
public:
    virtual ~NodeStore() = default;
    virtual Node* leaf(double value) = 0;
    virtual Node* node(Level level, Node* low, Node* high) = 0;
    // Frees every node that no root reaches.
    virtual void collect(const std::vector<Node*>& roots) = 0;
    virtual std::size_t size() const = 0;

protected:
    std::uint32_t next_serial() { return last_serial_ = last_serial_ % (kMarked - 1) + 1; }

    static void mark(Node* node) {
        while (!(node->serial & kMarked)) {
            node->serial |= kMarked;
            if (node->is_leaf()) return;
            mark(node->low());
            node = node->high();
        }
    }
    // Whether it was marked.
    static bool unmark(Node* node) { return std::exchange(node->serial, node->serial & ~kMarked) & kMarked; }

private:
    static constexpr std::uint32_t kMarked = 1u << 31;
    std::uint32_t last_serial_ = 0;
};

// Returns why `library` cannot serve as CUDD, or an empty string once it is loaded.
std::string load_cudd(const std::string& library);
std::unique_ptr<NodeStore> make_cudd_store(Level levels);
std::unique_ptr<NodeStore> make_builtin_store();

inline double evaluate(const Node* node, const Word* state, const Word* next) {
    while (!node->is_leaf())
        node = test_bit(node->level & 1 ? next : state, node->level / 2) ? node->high() : node->low();
    return node->value;
}
inline double evaluate(const Node* node, const Word* state) { return evaluate(node, state, state); }

inline std::uint64_t address(const Node* node) { return reinterpret_cast<std::uintptr_t>(node); }

}  // namespace ddplan
