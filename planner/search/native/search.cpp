#include "search.hpp"

namespace ddplan {

Search::Search(std::shared_ptr<Explorer> space, double floor, double dead_end)
    : explorer(std::move(space)), floor_(floor), dead_end_(dead_end), next_(explorer->dynamics->words() + 1) {
    if (explorer->share_rows) throw std::invalid_argument("a search needs plain rows");
}

bool Search::is_over(Index state) const {
    return explorer->status[state] == Explorer::kGoal || (explorer->timed && explorer->steps_left(state) == 0);
}

void Search::meet_new_states() {
    while (values_.size() < explorer->graph.states()) {
        auto state = static_cast<Index>(values_.size());
        double value = is_over(state) ? 0 : std::max(first_value(state), floor_);
        values_.push_back(value);
        solved_.push_back(kOpen);
    }
}

std::pair<Index, double> Search::best(Index state) {
    q_.clear();
    if (value(state) <= floor_) return {kNone, floor_};
    explorer->expand(state);
    meet_new_states();
    const Graph& graph = explorer->graph;
    auto [begin, end] = graph.choices_of[state];
    if (begin == end) return {kNone, is_over(state) ? 0 : dead_end_};
    std::pair<Index, double> result{kNone, floor_};
    for (Index choice = begin; choice < end; ++choice) {
        auto [entry, last] = graph.entries_of(choice);
        tick(1 + (last - entry) / 8);
        double q = q_value(state, choice);
        q_.push_back(q);
        if (q > result.second) result = {choice, q};
    }
    return result;
}

Index Search::backup(Index state, Random& random) {
    auto [choice, q] = best(state);
    ++backups;
    improve(state, q);
    if (choice == kNone) return kNone;
    auto is_tie = [least = q - tie_margin(q)](double other) { return other >= least; };
    std::size_t skip = random.below(static_cast<std::size_t>(std::count_if(q_.begin(), q_.end(), is_tie)));
    Index offset = 0;
    while (!is_tie(q_[offset]) || skip--) ++offset;
    return explorer->graph.choices_of[state].begin + offset;
}

Index Search::sample(Index state, Index choice, Random& random) {
    Dynamics& dynamics = *explorer->dynamics;
    dynamics.sample(dynamics.actions[explorer->graph.action[choice]].factors, explorer->keys[state], next_.data(),
                    [&](const Dynamics::Factor&) { return random.uniform(); });
    next_.back() = explorer->steps_left(state) - 1;
    return explorer->add(next_.data());
}

bool Search::check_solved(Index start, double threshold, std::size_t most_states) {
    if (is_solved(start)) return true;
    std::vector<Index> open{start}, closed;
    solved_[start] = kSeen;
    bool converged = true;
    auto label = [&](Label result) {
        for (Index state : open) solved_[state] = kOpen;
        for (Index state : closed) solved_[state] = result;
    };
    try {
        converged = walk_greedily(open, closed, threshold, most_states);
    } catch (...) {
        label(kOpen);  // an agent goes on with this search after its time is up
        throw;
    }
    label(converged ? kSolved : kOpen);
    if (!converged)
        for (auto state = closed.rbegin(); state != closed.rend(); ++state, ++backups)
            improve(*state, best(*state).second);
    return converged;
}

bool Search::walk_greedily(std::vector<Index>& open, std::vector<Index>& closed, double threshold,
                           std::size_t most_states) {
    const Graph& graph = explorer->graph;
    bool converged = true;
    while (!open.empty() && closed.size() < most_states) {
        Index state = open.back();
        open.pop_back();
        closed.push_back(state);
        auto [choice, q] = best(state);
        if (q != values_[state] && std::abs(revised(values_[state], q) - values_[state]) > threshold) {
            converged = false;
        } else if (choice != kNone) {
            for (auto [entry, end] = graph.entries_of(choice); entry < end; ++entry)
                if (Index to = graph.target[entry]; solved_[to] == kOpen) {
                    solved_[to] = kSeen;
                    open.push_back(to);
                }
        }
    }
    return converged && open.empty();
}

void Search::forget_labels() {
    for (std::size_t state = 0; state < solved_.size(); ++state) solved_[state] = kOpen;
}

}  // namespace ddplan
