#include "pathfinder.hpp"

#include <map>
#include <queue>
#include <tuple>

namespace ddplan {

Pathfinder::Pathfinder(std::shared_ptr<Explorer> space, std::shared_ptr<Relaxation> relaxation)
    : explorer(std::move(space)), relaxation_(std::move(relaxation)) {
    if (explorer->share_rows || explorer->timed || relaxation_->bits() > explorer->dynamics->manager->bits())
        throw std::invalid_argument("a pathfinder needs plain rows, no horizon, and the model's own relaxation");
}

Pathfinder::Note& Pathfinder::note(Index state) {
    while (notes_.size() <= state) notes_.push_back({0, 0, kNone, kNone, -1, false});
    return notes_[state];
}

float Pathfinder::distance(Index state) {
    if (note(state).distance < 0) {
        notes_[state].distance = static_cast<float>(relaxation_->h_ff(explorer->keys[state]));
        notes_[state].is_doomed |= std::isinf(notes_[state].distance);
    }
    return notes_[state].distance;
}

bool Pathfinder::is_safe(Index choice) {
    for (auto [entry, end] = explorer->graph.entries_of(choice); entry < end; ++entry)
        if (is_doomed(explorer->graph.target[entry])) return false;
    return true;
}

double Pathfinder::likeliest_change(Index state, Index choice) const {
    double most = 0;
    for (auto [entry, end] = explorer->graph.entries_of(choice); entry < end; ++entry)
        if (explorer->graph.target[entry] != state) most = std::max(most, explorer->graph.probability[entry]);
    return most;
}

std::optional<std::vector<Pathfinder::Deviation>> Pathfinder::cover(Index start, Index anchor, std::size_t most,
                                                                    bool long_shots) {
    if (is_covered(start)) return std::vector<Deviation>{};
    const Graph& graph = explorer->graph;
    std::vector<Index> facts, wanted = relaxation_->goal(), closed;
    if (anchor != kNone) relaxation_->facts_of(explorer->keys[anchor], wanted);
    std::vector<bool> is_wanted(relaxation_->fact_count());
    for (Index fact : wanted) is_wanted[fact] = true;

    // Whether it shows nothing new, its parent's distance, the wanted facts that it lacks, and its age.
    using Rank = std::tuple<bool, float, std::size_t, std::size_t, Index>;
    std::priority_queue<Rank, std::vector<Rank>, std::greater<>> open;
    std::map<std::pair<float, std::size_t>, std::vector<bool>> shown;
    std::size_t age = 0;
    auto meet = [&](Index state, float estimate) {
        relaxation_->facts_of(explorer->keys[state], facts);
        tick(4 + facts.size() / 8);
        std::size_t lacks = wanted.size();
        for (Index fact : facts) lacks -= is_wanted[fact];
        std::vector<bool>& seen = shown.try_emplace({estimate, lacks}, is_wanted.size()).first->second;
        bool is_stale = true;
        for (Index fact : facts)
            if (!seen[fact]) is_stale = false, seen[fact] = true;
        open.emplace(is_stale, estimate, lacks, age++, state);
    };

    note(start).search = ++search_;
    for (meet(start, 0); !open.empty() && closed.size() < most;) {
        Index state = std::get<4>(open.top());
        open.pop();
        float estimate = anchor == kNone ? distance(state) : 0;
        if (is_doomed(state)) continue;
        closed.push_back(state);
        explorer->expand(state);
        for (auto [choice, last] = graph.choices_of[state]; choice < last; ++choice) {
            if (!is_safe(choice)) continue;
            double least = long_shots ? 0 : likeliest_change(state, choice) / 2;
            for (auto [entry, end] = graph.entries_of(choice); entry < end; ++entry) {
                Index to = graph.target[entry];
                if (note(to).search == search_ || graph.probability[entry] < least) continue;
                notes_[to].search = search_, notes_[to].parent = state, notes_[to].choice = choice;
                if (is_covered(to)) return cover_path(start, to);
                meet(to, estimate);
            }
        }
    }
    if (open.empty() && long_shots)
        for (Index state : closed) notes_[state].is_doomed = true;
    return std::nullopt;
}

std::vector<Pathfinder::Deviation> Pathfinder::cover_path(Index start, Index end) {
    std::vector<Deviation> deviations;
    for (Index state = end; state != start; state = notes_[state].parent) {
        notes_[notes_[state].parent].covering = covering_;
        for (auto [entry, last] = explorer->graph.entries_of(notes_[state].choice); entry < last; ++entry)
            if (Index other = explorer->graph.target[entry]; other != state) deviations.emplace_back(other, state);
    }
    return deviations;
}

}  // namespace ddplan
