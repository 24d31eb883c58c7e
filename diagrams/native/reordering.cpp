// Sifting (Rudell 1993), on a private copy of one diagram: a store's levels never move.
#include "reordering.hpp"

#include <algorithm>
#include <numeric>
#include <unordered_map>

#include "operations.hpp"

namespace ddplan {
namespace {

using Id = std::uint32_t;
constexpr Id LEAF = ~Id{0};
constexpr double MOST_GROWTH = 1.3;  // a block turns back once the diagram is this much larger than at its best

class Sifter {
public:
    Sifter(Node* root, const std::vector<Id>& widths) : widths_(widths), order_(widths.size()) {
        std::iota(order_.begin(), order_.end(), 0);
        bits_.resize(std::accumulate(widths.begin(), widths.end(), Id{0}));
        std::iota(bits_.begin(), bits_.end(), 0);
        tables_.resize(bits_.size());
        std::unordered_map<Node*, Id> copies;
        copy(root, copies);
    }

    std::pair<std::vector<Id>, std::size_t> run() {
        for (Id block = 0; block < order_.size(); ++block) {
            std::size_t at = std::find(order_.begin(), order_.end(), block) - order_.begin();
            std::size_t best = at, least = size_;
            auto step = [&](bool down) {
                swap_blocks(down ? at++ : --at);
                if (size_ < least) least = size_, best = at;
            };
            std::size_t start = at;
            while (at > 0 && size_ <= MOST_GROWTH * least) step(false);
            while (at + 1 < order_.size() && (at < start || size_ <= MOST_GROWTH * least)) step(true);
            while (at != best) step(at < best);
        }
        return {order_, size_};
    }

private:
    struct Vertex {
        Id bit, low, high, users;
    };
    static std::uint64_t key(Id low, Id high) { return std::uint64_t{low} << 32 | high; }

    // Both of these return a reference that the caller owns.
    Id copy(Node* node, std::unordered_map<Node*, Id>& copies) {
        if (auto found = copies.find(node); found != copies.end()) return share(found->second);
        if (node->is_leaf()) return copies[node] = add({LEAF, 0, 0, 1});
        Id low = copy(node->low(), copies), high = copy(node->high(), copies);
        return copies[node] = make(checked_bit(node->level / 2), low, high);
    }
    Id make(Id bit, Id low, Id high) {  // takes over the references to both
        tick(6);
        if (low == high) return release(high), low;
        auto [entry, is_new] = tables_[bit].try_emplace(key(low, high));
        if (is_new) return entry->second = add({bit, low, high, 1});
        release(low), release(high);
        return share(entry->second);
    }

    Id checked_bit(Id bit) const {
        if (bit >= bits_.size()) throw std::invalid_argument("the blocks do not cover the diagram");
        return bit;
    }
    Id share(Id id) { return ++vertices_[id].users, id; }
    Id add(Vertex vertex) {
        ++size_;
        if (unused_.empty()) return vertices_.push_back(vertex), vertices_.size() - 1;
        Id id = unused_.back();
        unused_.pop_back();
        return vertices_[id] = vertex, id;
    }
    void release(Id id) {
        Vertex& vertex = vertices_[id];
        if (--vertex.users || vertex.bit == LEAF) return;
        tables_[vertex.bit].erase(key(vertex.low, vertex.high));
        unused_.push_back(id), --size_;
        release(vertex.low), release(vertex.high);
    }

    // A vertex that tests both bits is rebuilt in place, so that its parents need no change.
    void swap_bits(std::size_t position) {
        Id upper = bits_[position], lower = bits_[position + 1];
        std::swap(bits_[position], bits_[position + 1]);
        std::vector<Id> crossing;
        tick(1 + tables_[upper].size());
        for (auto entry = tables_[upper].begin(); entry != tables_[upper].end();) {
            const Vertex& vertex = vertices_[entry->second];
            bool crosses = vertices_[vertex.low].bit == lower || vertices_[vertex.high].bit == lower;
            if (crosses) crossing.push_back(entry->second);
            entry = crosses ? tables_[upper].erase(entry) : std::next(entry);
        }
        auto side = [&](Id id, bool high) {
            return share(vertices_[id].bit != lower ? id : high ? vertices_[id].high : vertices_[id].low);
        };
        for (Id id : crossing) {
            Vertex old = vertices_[id];
            Id low = make(upper, side(old.low, false), side(old.high, false));
            Id high = make(upper, side(old.low, true), side(old.high, true));
            vertices_[id] = {lower, low, high, old.users};
            tables_[lower][key(low, high)] = id;
            release(old.low), release(old.high);
        }
    }

    void swap_blocks(std::size_t at) {
        std::size_t first = 0;
        for (std::size_t above = 0; above < at; ++above) first += widths_[order_[above]];
        for (Id rising = 0; rising < widths_[order_[at + 1]]; ++rising)
            for (Id passed = widths_[order_[at]]; passed-- > 0;) swap_bits(first + rising + passed);
        std::swap(order_[at], order_[at + 1]);
    }

    std::vector<Id> widths_, order_, bits_, unused_;
    std::vector<Vertex> vertices_;
    std::vector<std::unordered_map<std::uint64_t, Id>> tables_;
    std::size_t size_ = 0;
};

Node* moved(Manager& m, Node* node, const std::vector<Id>& bits, std::unordered_map<Node*, Node*>& done) {
    if (node->is_leaf()) return m.leaf(node->value);
    if (auto found = done.find(node); found != done.end()) return found->second;
    Node* low = moved(m, node->low(), bits, done);
    Node* high = moved(m, node->high(), bits, done);
    tick(3);
    return done[node] = ite(m, m.node(2 * bits.at(node->level / 2) + node->level % 2, m.zero, m.one), high, low);
}

}  // namespace

std::pair<std::vector<Id>, std::size_t> sift(Node* root, const std::vector<Id>& widths) {
    return Sifter(root, widths).run();
}

Node* move_to(Manager& target, Node* root, const std::vector<Id>& bits) {
    std::unordered_map<Node*, Node*> done;
    return moved(target, root, bits, done);
}

}  // namespace ddplan
