#include "search.hpp"

namespace ddplan {

Search::Search(std::shared_ptr<Explorer> space, Valuation valuation)
    : explorer(std::move(space)), valuation_(std::move(valuation)), next_(explorer->dynamics->words() + 1) {
    if (explorer->share_rows || valuation_.bounds.empty())
        throw std::invalid_argument("a search needs plain rows and a bound");
    if (valuation_.relaxation && valuation_.relaxation->bits() > explorer->dynamics->manager->bits())
        throw std::invalid_argument("the relaxation belongs to another model");
}

double Search::first_value(Index state) {
    if (explorer->status[state] == Explorer::kGoal || (explorer->timed && explorer->steps_left(state) == 0)) return 0;
    const Word* key = explorer->keys[state];
    std::size_t layer = std::min<std::size_t>(explorer->steps_left(state), valuation_.bounds.size() - 1);
    double value = evaluate(valuation_.bounds[layer].node, key);
    if (Relaxation* relaxed = valuation_.relaxation.get()) {
        double distance =
            valuation_.guide_weight > 0 ? valuation_.guide_weight * relaxed->h_ff(key) : relaxed->h_max(key);
        if (distance == INFINITY) return std::max(valuation_.dead_end, valuation_.floor);
        // To a guide, only a dead end is as bad as giving up.
        value -= valuation_.guide_weight > 0 ? std::min(distance, -valuation_.floor / 2) : distance;
    }
    return std::max(value, valuation_.floor);
}

void Search::meet_new_states() {
    while (values_.size() < explorer->graph.states()) {
        double value = first_value(static_cast<Index>(values_.size()));
        values_.push_back(value);
        solved_.push_back(kOpen);
    }
}

void Search::improve(Index state, double estimate) {
    double old = value(state);
    values_[state] = valuation_.guide_weight > 0 ? estimate : std::min(old, estimate);
}

std::pair<Index, double> Search::best(Index state) {
    q_.clear();
    if (value(state) <= valuation_.floor) return {kNone, valuation_.floor};
    explorer->expand(state);
    meet_new_states();
    const Graph& graph = explorer->graph;
    auto [begin, end] = graph.choices_of[state];
    if (begin == end) {
        bool is_over =
            explorer->status[state] == Explorer::kGoal || (explorer->timed && explorer->steps_left(state) == 0);
        return {kNone, is_over ? 0 : valuation_.dead_end};
    }
    std::pair<Index, double> result{kNone, valuation_.floor};
    bool guides = valuation_.guide_weight > 0;
    for (Index choice = begin; choice < end; ++choice) {
        double sum = 0, staying = 0;
        auto [entry, last] = graph.entries_of(choice);
        tick(1 + (last - entry) / 8);
        for (; entry < last; ++entry) {
            if (guides && graph.target[entry] == state) staying += graph.probability[entry];
            else sum += graph.probability[entry] * values_[graph.target[entry]];
        }
        // A guide repeats an action until it has an effect, rather than learning that a step at a time.
        double q = !guides       ? graph.reward[choice] + explorer->dynamics->discount * sum
                   : staying < 1 ? (sum - 1) / (1 - staying)
                                 : -INFINITY;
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
        double residual = q == values_[state] ? 0 : values_[state] - q;
        if ((valuation_.guide_weight > 0 ? std::abs(residual) : residual) > threshold) {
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
