// The search for a path, and what it learns from dead ends.
#include "pathfinder.hpp"

#include <queue>
#include <tuple>

namespace ddplan {

Pathfinder::Pathfinder(std::shared_ptr<Explorer> space, const Relaxation& relaxation, bool generalises)
    : explorer(std::move(space)),
      rules(relaxation.variables),
      relaxation_(relaxation),
      variables_(*relaxation.variables),
      regression_(explorer->dynamics, relaxation.variables),
      generalises_(generalises),
      requirements_(explorer->dynamics->actions.size()) {
    if (explorer->share_rows || explorer->timed || explorer->symmetry || !explorer->forgetting.empty())
        throw std::invalid_argument("a pathfinder needs plain rows, no horizon, and states as they are");
}

Pathfinder::Note& Pathfinder::note(Index state) {
    while (notes_.size() <= state) notes_.push_back({});
    return notes_[state];
}

bool Pathfinder::holds(const Clause& clause, const std::vector<Index>& facts) const {
    return std::any_of(clause.begin(), clause.end(),
                       [&](Index fact) { return facts[variables_.of_fact[fact]] == fact; });
}

void Pathfinder::forbid(Index state, Index choice, const Clause& broken) {
    Index action = explorer->graph.action[choice];
    require(action, regression_.regress(action, explorer->keys[state], broken));
}

void Pathfinder::require(Index action, Clause clause) {
    if (std::count(requirements_.at(action).begin(), requirements_[action].end(), clause)) return;
    relaxation_.require(action, clause);
    requirements_[action].push_back(std::move(clause));
}

// Infinite at a dead end. If chance may lead there, the step is then forbidden in all states like its own.
double Pathfinder::distance(Index state, Index parent, Index arrival) {
    double found = is_doomed(state) ? INFINITY : relaxation_.h_ff(explorer->keys[state]);
    if (found < INFINITY || std::exchange(notes_[state].is_doomed, true) || parent == kNone) return found;
    if (auto [begin, end] = explorer->graph.entries_of(arrival); end - begin == 1) return found;
    std::vector<Index> facts;
    variables_.facts_of(explorer->keys[state], facts);
    tick(invariants_.size());
    auto broken = std::find_if(invariants_.begin(), invariants_.end(), [&](auto& own) { return !holds(own, facts); });
    forbid(
        parent, arrival,
        broken != invariants_.end() ? *broken : invariants_.emplace_back(relaxation_.ways_out(explorer->keys[state])));
    return found;
}

bool Pathfinder::is_safe(Index choice, const std::vector<Index>& facts) {
    for (const Clause& clause : requirements_[explorer->graph.action[choice]])
        if (tick(); !holds(clause, facts)) return false;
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

bool Pathfinder::plan(Index start, Index anchor, std::size_t most, Steps steps) {
    Index end = search(start, anchor, most, steps);
    while (end != kNone && risks_a_dead_end(start, end)) end = search(start, anchor, most, steps);
    for (Index state = end; end != kNone && state != start; state = notes_[state].parent) {
        Note& before = notes_[notes_[state].parent];
        before.planning = planning_, before.choice = notes_[state].arrival, before.next = state;
    }
    return end != kNone;
}

bool Pathfinder::risks_a_dead_end(Index start, Index end) {
    bool is_risky = false;
    for (Index state = end; state != start; state = notes_[state].parent) is_risky |= came_by_a_risk(state);
    return is_risky;
}

bool Pathfinder::came_by_a_risk(Index state) {
    Index parent = notes_[state].parent, choice = notes_[state].arrival;
    for (auto [entry, last] = explorer->graph.entries_of(choice); entry < last; ++entry) {
        Index other = explorer->graph.target[entry];
        bool is_new = other != state && other != parent && !has_plan(other) && !is_solved(other);
        if (is_new && distance(other, parent, choice) == INFINITY) return true;
    }
    return false;
}

// The safe ones.
void Pathfinder::list_choices(Index state, Steps steps, std::vector<Index>& choices) {
    auto is_wanted = [&](Index action) { return !follows_relaxed_plan(steps) || relaxation_.is_helpful(action); };
    std::vector<Index> actions, facts;
    choices.clear();
    if (follows_relaxed_plan(steps) && generalises_) {
        explorer->dynamics->applicable(explorer->keys[state], actions);
        for (Index action : actions)
            if (is_wanted(action)) choices.push_back(explorer->loose_choice(state, action));
    } else {
        explorer->expand(state);
        for (auto [choice, last] = explorer->graph.choices_of[state]; choice < last; ++choice)
            if (is_wanted(explorer->graph.action[choice])) choices.push_back(choice);
    }
    variables_.facts_of(explorer->keys[state], facts);
    auto is_risky = [&](Index choice) { return !is_safe(choice, facts); };
    choices.erase(std::remove_if(choices.begin(), choices.end(), is_risky), choices.end());
}

Index Pathfinder::search(Index start, Index anchor, std::size_t most, Steps steps) {
    const Graph& graph = explorer->graph;
    std::vector<Index> facts, choices, successors, wanted = relaxation_.goal(), closed;
    if (anchor != kNone && note(anchor).rule != kNone) wanted = rules.list[notes_[anchor].rule].facts;
    else if (anchor != kNone) variables_.facts_of(explorer->keys[anchor], wanted);
    std::vector<bool> is_wanted(variables_.facts());
    for (Index fact : wanted) is_wanted[fact] = true;

    // Whether it shows nothing new, its parent's distance, whether that did not count on it, the wanted facts that
    // it lacks, and its age.
    using Rank = std::tuple<bool, double, bool, std::size_t, std::size_t, Index>;
    std::priority_queue<Rank, std::vector<Rank>, std::greater<>> open;
    std::map<std::pair<double, std::size_t>, std::vector<bool>> shown;
    std::size_t age = 0;
    bool is_exhaustive = steps == Steps::kAll;
    auto meet = [&](Index state, double estimate, bool is_helpful) {
        variables_.facts_of(explorer->keys[state], facts);
        tick(4 + facts.size() / 8);
        std::size_t lacks = wanted.size();
        for (Index fact : facts) lacks -= is_wanted[fact];
        std::vector<bool>& seen = shown.try_emplace({estimate, lacks}, is_wanted.size()).first->second;
        bool is_stale = true;
        for (Index fact : facts)
            if (!seen[fact]) is_stale = false, seen[fact] = true;
        open.emplace(is_stale, estimate, !is_helpful, lacks, age++, state);
    };

    note(start).search = ++search_, notes_[start].parent = kNone;
    for (meet(start, 0, true); !open.empty() && closed.size() < most;) {
        Index state = std::get<5>(open.top());
        open.pop();
        // Once there are dead ends, a step is tried before anything is built on it. A safer one may still lead here.
        if (!invariants_.empty() && anchor == kNone && state != start && came_by_a_risk(state)) {
            notes_[state].search = 0, is_exhaustive = false;
            continue;
        }
        double estimate = anchor == kNone ? distance(state, notes_[state].parent, notes_[state].arrival) : 0;
        if (is_doomed(state)) continue;
        closed.push_back(state);
        list_choices(state, steps, choices);
        successors.clear();
        for (Index choice : choices) {
            double least = steps == Steps::kAll || steps == Steps::kLongShots ? 0 : likeliest_change(state, choice) / 2;
            for (auto [entry, end] = graph.entries_of(choice); entry < end; ++entry) {
                Index to = graph.target[entry];
                if (note(to).search == search_ || graph.probability[entry] < least) continue;
                notes_[to].search = search_, notes_[to].parent = state, notes_[to].arrival = choice;
                if (has_plan(to)) return to;
                successors.push_back(to);
            }
        }
        for (Index to : successors) {
            if (is_solved(to)) return to;
            meet(to, estimate, anchor == kNone && relaxation_.is_helpful(graph.action[notes_[to].arrival]));
        }
    }
    if (open.empty() && is_exhaustive)
        for (Index state : closed) notes_[state].is_doomed = true;
    return kNone;
}

}  // namespace ddplan
