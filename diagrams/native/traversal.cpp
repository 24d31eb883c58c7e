#include "traversal.hpp"

#include <iterator>

namespace ddplan {
namespace {

// Numbers nodes, or pairs of nodes, as a walk meets them.
class Visited {
public:
    // The number, and whether it is new.
    std::pair<Index, bool> visit(const Node* f, const Node* g = nullptr) {
        tick();
        Word key[] = {address(f), address(g)};
        Index before = table_.size(), index = table_.insert(key);
        return {index, index == before};
    }

private:
    KeyTable table_{2};
};

template <class Visitor>
void each_node(Node* root, Visitor visitor) {
    Visited visited;
    std::vector<Node*> stack{root};
    while (!stack.empty()) {
        Node* node = stack.back();
        stack.pop_back();
        if (!visited.visit(node).second) continue;
        visitor(node);
        if (!node->is_leaf()) stack.insert(stack.end(), {node->low(), node->high()});
    }
}

// Computes a result for each pair of nodes from the results of its two children.
template <class Result, class AtLeaves, class Join>
Result fold(Node* f, Node* g, AtLeaves at_leaves, Join join) {
    Visited visited;
    std::vector<Result> results;
    auto walk = [&](auto& self, Node* a, Node* b) -> Result {
        auto [index, is_new] = visited.visit(a, b);
        if (!is_new) return results[index];
        results.emplace_back();
        Level top = std::min(a->level, b->level);
        if (top == kLeafLevel) return results[index] = at_leaves(a, b);
        Result low = self(self, low_at(a, top), low_at(b, top));
        Result high = self(self, high_at(a, top), high_at(b, top));
        return results[index] = join(top, low, high);
    };
    return walk(walk, f, g);
}

template <class AtLeaves>
Node* rebuild(Manager& m, Node* f, Node* g, AtLeaves at_leaves) {
    return fold<Node*>(f, g, at_leaves, [&](Level level, Node* low, Node* high) { return m.node(level, low, high); });
}

std::size_t position(const std::vector<double>& sorted, double value) {
    return static_cast<std::size_t>(std::lower_bound(sorted.begin(), sorted.end(), value) - sorted.begin());
}

template <class T>
std::vector<T> sorted_set(std::vector<T> items) {
    std::sort(items.begin(), items.end());
    items.erase(std::unique(items.begin(), items.end()), items.end());
    return items;
}

}  // namespace

std::size_t count_nodes(Node* f) {
    std::size_t count = 0;
    each_node(f, [&](Node*) { ++count; });
    return count;
}

std::vector<Level> support(Node* f) {
    std::vector<Level> levels;
    each_node(f, [&](Node* node) {
        if (!node->is_leaf()) levels.push_back(node->level);
    });
    return sorted_set(std::move(levels));
}

std::vector<double> leaves(Node* f) {
    std::vector<double> values;
    each_node(f, [&](Node* node) {
        if (node->is_leaf()) values.push_back(node->value);
    });
    return sorted_set(std::move(values));
}

std::pair<double, double> extremes(Manager& m, Node* f, Node* care) {
    double least = INFINITY, most = -INFINITY;
    Visited visited;
    auto walk = [&](auto& self, Node* a, Node* where) -> void {
        if (where == m.zero) return;
        if (a->is_leaf()) {
            least = std::min(least, a->value);
            most = std::max(most, a->value);
        } else if (visited.visit(a, where).second) {
            Level top = std::min(a->level, where->level);
            self(self, low_at(a, top), low_at(where, top));
            self(self, high_at(a, top), high_at(where, top));
        }
    };
    walk(walk, f, care);
    return {least, most};
}

double count_states(Manager& m, Node* set) {
    // As the base-2 logarithm of the set's share of all codes, which neither overflows nor underflows.
    double share = fold<double>(
        set, m.one, [&](Node* leaf, Node*) { return leaf == m.zero ? -INFINITY : 0.0; },
        [](Level, double low, double high) {
            double larger = std::max(low, high);
            return larger - 1 + std::log2(1 + std::exp2(std::min(low, high) - larger));
        });
    return std::round(std::exp2(share + m.bits()));
}

std::vector<std::pair<Level, bool>> forced_levels(Manager& m, Node* set) {
    // A level is forced when no path to 1 skips it and all such paths leave it on the same side.
    std::vector<int> skipping(2 * m.bits() + 1), sides(2 * m.bits());
    auto depth = [&](Node* node) { return std::min(node->level, 2 * m.bits()); };
    each_node(set, [&](Node* node) {
        if (node->is_leaf()) return;
        for (Node* child : {node->low(), node->high()}) {
            if (child == m.zero) continue;
            sides[node->level] |= child == node->high() ? 2 : 1;
            ++skipping[node->level + 1];
            --skipping[depth(child)];
        }
    });
    std::vector<std::pair<Level, bool>> forced;
    int skipped = 0;
    for (Level level = 0; level < sides.size(); ++level) {
        skipped += skipping[level];
        if (!skipped && (sides[level] == 1 || sides[level] == 2)) forced.emplace_back(level, sides[level] == 2);
    }
    return forced;
}

std::vector<State> witnesses(Manager& m, Node* f) {
    std::vector<double> values = leaves(f);
    std::vector<State> found(values.size());
    State state(m.words());
    Visited visited;
    auto walk = [&](auto& self, Node* node) -> void {
        if (!visited.visit(node).second) return;
        if (node->is_leaf()) {
            found[position(values, node->value)] = state;
            return;
        }
        self(self, node->low());
        set_bit(state.data(), node->level / 2, true);
        self(self, node->high());
        set_bit(state.data(), node->level / 2, false);
    };
    walk(walk, f);
    return found;
}

NodeList list_nodes(const std::vector<Node*>& roots) {
    NodeList list;
    Visited visited;
    std::vector<std::int64_t> references;
    auto walk = [&](auto& self, Node* node) -> std::int64_t {
        auto [index, is_new] = visited.visit(node);
        if (!is_new) return references[index];
        references.emplace_back();
        if (node->is_leaf()) {
            list.leaves.push_back(node->value);
            return references[index] = -static_cast<std::int64_t>(list.leaves.size());
        }
        std::int64_t low = self(self, node->low()), high = self(self, node->high());
        list.levels.push_back(node->level);
        list.lows.push_back(low);
        list.highs.push_back(high);
        return references[index] = static_cast<std::int64_t>(list.levels.size()) - 1;
    };
    for (Node* root : roots) list.roots.push_back(walk(walk, root));
    return list;
}

Node* replace_leaves(Manager& m, Node* f, const std::vector<double>& values) {
    std::vector<double> old = leaves(f);
    if (old.size() != values.size()) throw std::invalid_argument("one value is needed for each leaf");
    return rebuild(m, f, m.one, [&](Node* leaf, Node*) { return m.leaf(values[position(old, leaf->value)]); });
}

Node* number_pairs(Manager& m, Node* f, Node* g) {
    double count = 0;
    return rebuild(m, f, g, [&](Node*, Node*) { return m.leaf(count++); });
}

Node* tabulate(Manager& m, std::vector<std::pair<const Word*, double>> entries, double otherwise) {
    Node* background = m.leaf(otherwise);
    auto build = [&](auto& self, auto begin, auto end, std::uint32_t bit) -> Node* {
        tick(1 + static_cast<std::uint64_t>(end - begin) / 4);
        if (begin == end) return background;
        if (bit == m.bits()) return m.leaf(begin->second);
        auto middle = std::partition(begin, end, [&](const auto& entry) { return !test_bit(entry.first, bit); });
        Node* low = self(self, begin, middle, bit + 1);
        return m.node(2 * bit, low, self(self, middle, end, bit + 1));
    };
    return build(build, entries.begin(), entries.end(), 0);
}

}  // namespace ddplan
