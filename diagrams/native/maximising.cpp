#include "maximising.hpp"

#include <algorithm>

#include "operations.hpp"
#include "ranges.hpp"

namespace ddplan {
namespace {

constexpr std::size_t kMostOutcomes = 16;

// One way for the bits above some level to have changed.
struct Outcome {
    Node *future, *chance;
    bool operator==(const Outcome& other) const { return future == other.future && chance == other.chance; }
};

// What is left of the diagrams below that level.
struct Frame {
    Node *best, *reward, *cube;
    std::size_t size;
    Outcome outcomes[kMostOutcomes];

    const Outcome* begin() const { return outcomes; }
    const Outcome* end() const { return outcomes + size; }
};

// The results of frames, which are too wide for the manager's cache.
class Results {
public:
    static std::uint32_t hash(const Frame& frame) {
        Word sum = address(frame.best) * 0x9e3779b97f4a7c15ULL + address(frame.reward) * 0xc2b2ae3d27d4eb4fULL;
        for (auto [future, chance] : frame)
            sum = (sum + address(future) + 31 * address(chance)) * 0xff51afd7ed558ccdULL;
        return static_cast<std::uint32_t>(mix(sum + address(frame.cube)));
    }

    Node* find(const Frame& frame, std::uint32_t hash) const {
        for (std::size_t at = hash; slot(at).entry != kNone; ++at) {
            if (slot(at).hash != hash) continue;
            const Entry& own = entries_[slot(at).entry];
            if (own.best == frame.best && own.reward == frame.reward && own.cube == frame.cube &&
                own.size == frame.size && std::equal(frame.begin(), frame.end(), &outcomes_[own.first]))
                return own.result;
        }
        return nullptr;
    }

    void add(const Frame& frame, std::uint32_t hash, Node* result) {
        if (outcomes_.size() >= kNone / 2) throw MemoryLimit{};
        if (2 * entries_.size() >= slots_.size())
            for (Slot old : std::exchange(slots_, std::vector<Slot>(4 * slots_.size())))
                if (old.entry != kNone) place(old);
        place({hash, static_cast<Index>(entries_.size())});
        entries_.push_back({frame.best, frame.reward, frame.cube, result, static_cast<Index>(outcomes_.size()),
                            static_cast<Index>(frame.size)});
        for (Outcome outcome : frame) outcomes_.push_back(outcome);
    }

private:
    struct Slot {
        std::uint32_t hash = 0;
        Index entry = kNone;
    };
    struct Entry {
        Node *best, *reward, *cube, *result;
        Index first, size;
    };

    const Slot& slot(std::size_t at) const { return slots_[at & (slots_.size() - 1)]; }
    void place(Slot added) {
        std::size_t at = added.hash;
        while (slot(at).entry != kNone) ++at;
        slots_[at & (slots_.size() - 1)] = added;
    }

    std::vector<Slot> slots_ = std::vector<Slot>(256);
    Buffer<Entry> entries_;
    Buffer<Outcome> outcomes_;
};

class Maximiser {
public:
    struct TooMany {};

    Maximiser(Manager& manager, double discount) : m_(manager), discount_(discount) {}

    Node* below(Frame& frame) {
        if (frame.best->is_leaf() && frame.best->value == INFINITY) return frame.best;
        simplify(frame);
        double most = highest_q(frame);
        if (!(most > extreme<Op::Least>(m_, frame.best)->value)) return frame.best;
        Level top = top_of(frame);
        if (top == kLeafLevel) return apply<Op::Max>(m_, frame.best, m_.leaf(most));
        top = std::min(top, frame.best->level);

        std::uint32_t hash = Results::hash(frame);
        if (Node* result = results_.find(frame, hash)) return result;
        tick(3);
        Node* result = top == frame.cube->level ? drawn(frame) : tested(frame, top);
        results_.add(frame, hash, result);
        return result;
    }

private:
    // Not only quicker: p * v + (1 - p) * v is often not v in floating point, and would split a leaf.
    void simplify(Frame& frame) const {
        Node* future = frame.outcomes[0].future;
        bool is_sure = (frame.cube->is_leaf() || future->is_leaf()) &&
                       std::all_of(frame.begin(), frame.end(), [&](auto& own) { return own.future == future; });
        if (is_sure) frame.size = 1, frame.outcomes[0].chance = frame.cube = m_.one;
    }

    // Exact once only leaves are left.
    double highest_q(const Frame& frame) const {
        double highest = -INFINITY, mean = 0;
        bool has_mean = frame.cube->is_leaf();
        for (auto [future, chance] : frame) {
            double value = extreme<Op::Greatest>(m_, future)->value;
            highest = std::max(highest, value);
            if (has_mean &= chance->is_leaf(); has_mean) mean += chance->value * value;
        }
        double to_come = has_mean ? mean : highest;
        return extreme<Op::Greatest>(m_, frame.reward)->value + (discount_ ? discount_ * to_come : 0);
    }

    // A future's test of a bit that changes waits for the level of its next value.
    static bool waits(const Frame& frame, Level level) { return frame.cube->level == level + 1; }

    static Level top_of(const Frame& frame) {
        Level top = std::min(frame.reward->level, frame.cube->level);
        for (auto [future, chance] : frame)
            top = std::min({top, chance->level, future->level + waits(frame, future->level)});
        return top;
    }

    template <Node* (*at)(Node*, Level)>
    Node* side(const Frame& frame, Level level) {
        Frame next;
        next.best = at(frame.best, level);
        if (next.best->is_leaf() && next.best->value == INFINITY) return next.best;
        next.reward = at(frame.reward, level), next.cube = frame.cube, next.size = 0;
        for (auto [future, chance] : frame)
            add(next, waits(frame, level) ? future : at(future, level), at(chance, level));
        return next.size ? below(next) : next.best;  // with no outcome, the action does not apply
    }

    Node* tested(const Frame& frame, Level level) {
        Node *low = side<low_at>(frame, level), *high = side<high_at>(frame, level);
        bool is_same = low == low_at(frame.best, level) && high == high_at(frame.best, level);
        return is_same ? frame.best : m_.node(level, low, high);
    }

    Node* drawn(const Frame& frame) {
        Level level = frame.cube->level;
        Frame next;
        next.best = frame.best, next.reward = frame.reward, next.cube = frame.cube->high(), next.size = 0;
        for (auto [future, chance] : frame) {
            Node *low = low_at(chance, level), *high = high_at(chance, level);
            if (future->level == level - 1) add(next, future->low(), low), add(next, future->high(), high);
            else add(next, future, apply<Op::Plus>(m_, low, high));
        }
        return below(next);
    }

    void add(Frame& frame, Node* future, Node* chance) const {
        if (chance == m_.zero) return;
        if (frame.size == kMostOutcomes) throw TooMany{};
        frame.outcomes[frame.size++] = {future, chance};
    }

    Manager& m_;
    const double discount_;
    Results results_;
};

}  // namespace

Node* maximum_with_q(Manager& m, Node* best, Node* reward, double discount, Node* future, Node* table, Node* cube) {
    Frame frame{best, reward, cube, 1, {{future, table}}};
    try {
        return Maximiser(m, discount).below(frame);
    } catch (const Maximiser::TooMany&) {
        return nullptr;
    }
}

}  // namespace ddplan
