#include "manager.hpp"

#include <algorithm>

namespace ddplan {
namespace {
constexpr std::size_t kFirstCache = 1 << 10, kSmallCache = 1 << 14, kUsualCache = 1 << 18, kLargestCache = 1 << 24;
constexpr std::size_t kRefillsToGrow = 32;
constexpr std::size_t kFewestNodesToCollect = 1 << 15, kUsualNodesToCollect = 1 << 18;
constexpr double kSecondsToCollectANode = 2e-7;
}  // namespace

Manager::Manager(std::uint32_t bits, bool use_cudd)
    : bits_(bits),
      store_(use_cudd ? make_cudd_store(2 * bits) : make_builtin_store()),
      cache_(kFirstCache),
      next_collection_(kFewestNodesToCollect) {
    zero = leaf(0);
    one = leaf(1);
}

void Manager::grow_cache() {
    insertions_ = 0;
    // A short run is quickest if all fits in the processor's cache. A long one may be redoing results that it lost.
    std::size_t least = ++refills_ < kRefillsToGrow ? kSmallCache : kUsualCache;
    if (cache_.size() >= std::clamp(size() / 2, least, kLargestCache)) return;
    refills_ = 0;
    expect_memory(2 * cache_.size() * sizeof(Entry));
    std::vector<Entry> larger(2 * cache_.size());
    for (const Entry& entry : cache_) {
        if (!entry.result) continue;
        auto op = static_cast<Op>(entry.key % alignof(Node));
        auto* a = reinterpret_cast<Node*>(entry.key - entry.key % alignof(Node));
        larger[hash(op, a, entry.b, entry.c) & (larger.size() - 1)] = entry;
    }
    cache_.swap(larger);
}

void Manager::collect() {
    std::vector<Node*> roots{zero, one};
    for (Diagram* diagram = diagrams_; diagram; diagram = diagram->next_) roots.push_back(diagram->node);
    std::fill(cache_.begin(), cache_.end(), Entry{});
    store_->collect(roots);
    std::size_t garbage = std::clamp(2 * cache_.size(), kFewestNodesToCollect, kUsualNodesToCollect);
    next_collection_ = size() + std::max(garbage, size()) + roots.size();
}

void Manager::collect_if_due() {
    if (size() < next_collection_) return;
    // A collection cannot be interrupted, so none starts that would overrun the deadline.
    if (now() + kSecondsToCollectANode * static_cast<double>(size()) < limits.deadline) collect();
}

}  // namespace ddplan
