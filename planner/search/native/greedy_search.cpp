#include "greedy_search.hpp"

namespace ddplan {

void GreedySearch::guide_by(std::shared_ptr<Relaxation> guide) {
    if (guide->variables->bits() != explorer->dynamics->manager->bits())
        throw std::invalid_argument("the relaxation belongs to another model");
    guide_ = std::move(guide);
}

double GreedySearch::first_value(Index state) {
    double bound = BoundSearch::first_value(state);
    double distance = guide_ && bound > floor_ ? guide_->h_ff(explorer->keys[state]) : guide_ ? INFINITY : -bound;
    block_of(state);
    blocks_[state].distance = static_cast<float>(distance);
    return guide_ && distance == INFINITY ? std::min(bound, dead_end_) : bound;
}

Index GreedySearch::block_of(Index state) {
    while (blocks_.size() <= state)
        blocks_.push_back({static_cast<Index>(blocks_.size()), kNone, 0, kNone, 0, false, false});
    while (blocks_[state].parent != state) state = blocks_[state].parent = blocks_[blocks_[state].parent].parent;
    return state;
}

// The choice is repeated until it leaves the block. The result is rounded up, and exact where all outcomes are equal.
double GreedySearch::fresh_q(Index block, Index choice) {
    const Graph& graph = explorer->graph;
    double discount = explorer->dynamics->discount, reward = graph.reward[choice];
    double base = 0, leaving = 0, change = 0, size = 0;
    auto [entry, end] = graph.entries_of(choice);
    for (tick(1 + end - entry); entry < end; ++entry) {
        Index to = block_of(graph.target[entry]);
        if (to == block) continue;
        if (std::isinf(values_[to])) return values_[to];
        if (leaving == 0) base = values_[to];
        double own = graph.probability[entry] * (values_[to] - base);
        leaving += graph.probability[entry], change += own, size += std::abs(own);
    }
    if (leaving == 0 && discount == 1) return reward > 0 ? INFINITY : reward == 0 ? dead_end_ : -INFINITY;
    double fading = discount == 1 ? 0 : (1 - discount) * base, share = 1 - discount + discount * leaving;
    double q = base + (reward - fading + discount * change) / share;
    size = (size + std::abs(reward) + std::abs(fading) + (discount < 1) * std::abs(q)) / share;
    return size == 0 ? q : std::isfinite(size) ? q + 0x1p-50 * (size + std::abs(q)) : INFINITY;
}

// Skew heaps, with the best choice on top.
Index GreedySearch::merged(Index first, Index second) {
    Index root = kNone, *link = &root;
    while (first != kNone && second != kNone) {
        const Entry &one = entries_[first], &other = entries_[second];
        if (other.q > one.q || (other.q == one.q && other.distance < one.distance)) std::swap(first, second);
        Entry& top = entries_[*link = first];
        first = std::exchange(top.right, top.left);
        link = &top.left;
    }
    *link = first == kNone ? second : first;
    return root;
}

void GreedySearch::list_choices(Index state) {
    explorer->expand(state);
    meet_new_states();
    const Graph& graph = explorer->graph;
    block_of(graph.states() - 1);
    while (entries_.size() < graph.choices()) entries_.push_back({});
    Index heap = kNone;
    for (auto [choice, last] = graph.choices_of[state]; choice < last; ++choice) {
        float distance = INFINITY;
        for (auto [entry, end] = graph.entries_of(choice); entry < end; ++entry)
            if (graph.target[entry] != state) distance = std::min(distance, blocks_[graph.target[entry]].distance);
        entries_[choice] = {std::min(values_[state], fresh_q(state, choice)), distance, kNone, kNone};
        if (entries_[choice].q > floor_) heap = merged(heap, choice);
    }
    if (auto [begin, end] = graph.choices_of[state]; begin == end) values_[state] = is_over(state) ? 0 : dead_end_;
    else if (heap == kNone) values_[state] = floor_;
    blocks_[state].heap = heap, blocks_[state].has_heap = true;
    ++expansions;
}

// Whether the value fell.
bool GreedySearch::back_up(Index block, double threshold) {
    double old = values_[block];
    if (old <= floor_) return false;
    if (!blocks_[block].has_heap) list_choices(block);
    Index& heap = blocks_[block].heap;
    while (heap != kNone) {
        Entry& top = entries_[heap];
        double q = fresh_q(block, heap);
        if (q > floor_ && q >= std::min(top.q, old) - threshold) {
            values_[block] = std::min(old, top.q);
            break;
        }
        Index rest = merged(top.left, top.right);
        top.q = q, top.left = top.right = kNone;
        heap = q > floor_ ? merged(rest, heap) : rest;
        if (heap == kNone) values_[block] = floor_;
    }
    ++backups;
    return values_[block] < old - threshold;
}

Index GreedySearch::best_choice(Index block) const { return values_[block] > floor_ ? blocks_[block].heap : kNone; }

void GreedySearch::enter(Index block, double threshold) {
    bool is_tip = !blocks_[block].has_heap, has_changed = back_up(block, threshold);
    Index choice = is_tip && has_changed ? kNone : best_choice(block), place = static_cast<Index>(stack_.size());
    Graph::Range entries = choice == kNone ? Graph::Range{0, 0} : explorer->graph.entries_of(choice);
    bool is_free = choice != kNone && explorer->graph.reward[choice] == 0 && explorer->dynamics->discount == 1;
    blocks_[block].pass = pass_, blocks_[block].place = place;
    stack_.push_back(block);
    path_.push_back({block, entries.begin, entries.end, place, !has_changed, is_free});
}

void GreedySearch::leave(double threshold) {
    Frame frame = path_.back();
    if (!frame.is_stable) back_up(frame.block, threshold);
    path_.pop_back();
    if (frame.low == blocks_[frame.block].place) {
        bool is_trap = frame.is_stable && frame.is_closed && stack_.size() > frame.low + 1;
        for (; stack_.size() > frame.low; stack_.pop_back()) {
            Block &member = blocks_[stack_.back()], &first = blocks_[frame.block];
            member.place = kNone;
            if (frame.is_stable && !is_trap) member.pass = kSolved;
            if (!is_trap || &member == &first) continue;
            member.parent = frame.block, first.heap = merged(first.heap, member.heap), first.has_members = true;
            values_[frame.block] = std::min(values_[frame.block], values_[stack_.back()]);
        }
        if (is_trap) {
            // Its value may have fallen, and no backup of its own would show that.
            if (!path_.empty()) path_.back().is_stable = false;
            return enter(frame.block, threshold);
        }
        frame.is_closed = false;
    }
    if (path_.empty()) return;
    Frame& parent = path_.back();
    parent.low = std::min(parent.low, frame.low);
    parent.is_stable &= frame.is_stable, parent.is_closed &= frame.is_closed;
}

bool GreedySearch::advance(Index root, double threshold, std::uint64_t work) {
    meet_new_states();
    for (std::uint64_t end = work_done + work; work_done < end; tick()) {
        if (path_.empty()) {
            if (blocks_[block_of(root)].pass == kSolved) return true;
            if (++pass_ == kSolved) restart(), ++pass_;
            enter(block_of(root), threshold);
        } else if (Frame& frame = path_.back(); frame.entry == frame.end) {
            leave(threshold);
        } else if (Index to = block_of(explorer->graph.target[frame.entry++]); blocks_[to].pass == kSolved) {
            frame.is_closed = false;
        } else if (blocks_[to].pass != pass_) {
            enter(to, threshold);
        } else if (blocks_[to].place == kNone) {
            frame.is_stable = false;
        } else {
            frame.low = std::min(frame.low, blocks_[to].place);
        }
    }
    return false;
}

void GreedySearch::restart() {
    tick(blocks_.size() / 4);
    for (std::size_t state = 0; state < blocks_.size(); ++state) blocks_[state].pass = 0;
    path_.clear(), stack_.clear(), pass_ = 0;
}

void GreedySearch::consult_tables() {
    for (Index state = 0; state < values_.size(); ++state)
        if (Index block = block_of(state); !is_over(state) && values_[block] > floor_)
            values_[block] = std::max(floor_, std::min(values_[block], looked_up(state)));
    restart();
}

std::vector<bool> GreedySearch::greedy_choices(Index starts) {
    meet_new_states();
    const Graph& graph = explorer->graph;
    std::vector<bool> is_greedy(graph.choices()), is_met(graph.states());
    std::vector<Index> open;
    auto meet = [&](Index state) {
        if (!is_met[state]) is_met[state] = true, open.push_back(state);
    };
    for (Index state = 0; state < starts; ++state) meet(state);
    while (!open.empty()) {
        Index state = open.back(), block = block_of(state), best = best_choice(block);
        open.pop_back();
        for (auto [choice, last] = graph.choices_of[state]; best != kNone && choice < last; ++choice) {
            auto [begin, end] = graph.entries_of(choice);
            bool crosses = blocks_[block].has_members && graph.reward[choice] == 0;
            for (Index entry = begin; crosses && entry < end; ++entry) crosses = block_of(graph.target[entry]) == block;
            tick();
            if (!crosses && choice != best) continue;
            is_greedy[choice] = true;
            for (Index entry = begin; entry < end; ++entry) meet(graph.target[entry]);
        }
    }
    return is_greedy;
}

}  // namespace ddplan
