// The stand-in for CUDD: one chained hash table of nodes, collected by mark and sweep.
#include <algorithm>
#include <cstring>

#include "base/native/guard.hpp"
#include "store.hpp"

namespace ddplan {
namespace {

class BuiltinStore final : public NodeStore {
public:
    Node* leaf(double value) override {
        Node wanted{};
        wanted.level = kLeafLevel;
        wanted.value = value;
        for (Node* node = bucket(wanted); node; node = node->next)
            if (node->is_leaf() && node->value == value) return node;
        return insert(wanted);
    }

    Node* node(Level level, Node* low, Node* high) override {
        Node wanted{};
        wanted.level = level;
        wanted.children = {high, low};
        for (Node* node = bucket(wanted); node; node = node->next)
            if (node->level == level && node->low() == low && node->high() == high) return node;
        return insert(wanted);
    }

    void collect(const std::vector<Node*>& roots) override {
        for (Node* root : roots) mark(root);
        std::fill(buckets_.begin(), buckets_.end(), nullptr);
        free_ = nullptr;
        size_ = 0;
        for (auto chunk = chunks_.rbegin(); chunk != chunks_.rend(); ++chunk)
            for (std::size_t i = kChunk; i-- > 0;) {
                Node* node = &(*chunk)[i];
                if (!unmark(node)) {
                    release(node);
                    continue;
                }
                link(node);
                ++size_;
            }
    }

    std::size_t size() const override { return size_; }

private:
    static constexpr std::size_t kChunk = 1024;
    static constexpr std::uint32_t kFree = 0;  // as a serial

    Node*& bucket(const Node& node) {
        std::uint64_t key;
        if (node.is_leaf()) std::memcpy(&key, &node.value, sizeof key);
        else key = address(node.low()) * 0xff51afd7ed558ccdULL + address(node.high()) + node.level;
        return buckets_[mix(mix(key)) & (buckets_.size() - 1)];
    }

    void link(Node* node) {
        Node*& head = bucket(*node);
        node->next = head;
        head = node;
    }

    void release(Node* node) {
        node->serial = kFree;
        node->next = free_;
        free_ = node;
    }

    Node* insert(const Node& wanted) {
        if (size_ >= buckets_.size()) rehash();
        if (!free_) {
            chunks_.push_back(std::make_unique<Node[]>(kChunk));
            for (std::size_t i = kChunk; i-- > 0;) release(&chunks_.back()[i]);
        }
        Node* node = free_;
        free_ = node->next;
        *node = wanted;
        node->serial = next_serial();
        link(node);
        ++size_;
        return node;
    }

    void rehash() {
        expect_memory(2 * buckets_.size() * sizeof(Node*));
        buckets_.assign(2 * buckets_.size(), nullptr);
        for (auto& chunk : chunks_)
            for (std::size_t i = 0; i < kChunk; ++i)
                if (chunk[i].serial != kFree) link(&chunk[i]);
    }

    std::vector<Node*> buckets_ = std::vector<Node*>(kChunk);
    std::vector<std::unique_ptr<Node[]>> chunks_;
    Node* free_ = nullptr;
    std::size_t size_ = 0;
};

}  // namespace

std::unique_ptr<NodeStore> make_builtin_store() { return std::make_unique<BuiltinStore>(); }

}  // namespace ddplan
