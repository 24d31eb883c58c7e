// How a pathfinder turns plans whose outcomes are all dealt with into rules.
#include <unordered_map>

#include "pathfinder.hpp"

namespace ddplan {

std::vector<Index> Pathfinder::outcomes(Index state) {
    if (!has_plan(state)) throw std::invalid_argument("the state has no plan");
    std::vector<Index> found{notes_[state].next};
    for (auto [entry, end] = explorer->graph.entries_of(notes_[state].choice); entry < end; ++entry)
        if (Index to = explorer->graph.target[entry]; to != found[0] && to != state) found.push_back(to);
    return found;
}

bool Pathfinder::is_solved(Index state) {
    Note& own = note(state);
    bool is_goal = explorer->status[state] == Explorer::kGoal;
    if (own.is_solved || !generalises_) return own.is_solved || is_goal;
    if (own.rules_tried < rules.list.size()) own.rule = rules.match(explorer->keys[state]);
    own.rules_tried = static_cast<Index>(rules.list.size());
    if (own.rule == kNone && is_goal) {
        Regression::Mask mask = regression_.nothing();
        regression_.add_reasons(explorer->dynamics->goal(), explorer->keys[state], mask);
        add_rule(state, mask, kNone, 0);
    }
    return own.is_solved = own.rule != kNone;
}

void Pathfinder::add_rule(Index state, const Regression::Mask& mask, Index action, Index rank) {
    std::vector<Index> facts;
    tick(variables_.size() / 4);
    for (Index variable = 0; variable < variables_.size(); ++variable)
        if (test_bit(mask.data(), variable)) facts.push_back(variables_.fact(variable, explorer->keys[state]));
    notes_[state].rule = rules.add({std::move(facts), action, rank});
}

// A state's rule has the variables that its step reads, and those that decide what the rules of its outcomes ask.
void Pathfinder::close(const std::vector<Index>& states) {
    const Graph& graph = explorer->graph;
    std::unordered_map<Index, Regression::Mask> masks;
    for (Index state : generalises_ ? states : std::vector<Index>{}) masks[state] = regression_.nothing();
    for (bool has_grown = generalises_; std::exchange(has_grown, false);)
        for (auto state = states.rbegin(); state != states.rend(); ++state) {
            Regression::Mask mask = regression_.nothing();
            for (auto [entry, end] = graph.entries_of(notes_[*state].choice); entry < end; ++entry) {
                tick(2 + mask.size());
                if (auto own = masks.find(graph.target[entry]); own != masks.end()) {
                    for (std::size_t word = 0; word < mask.size(); ++word) mask[word] |= own->second[word];
                    continue;
                }
                for (Index fact : rules.list.at(note(graph.target[entry]).rule).facts)
                    set_bit(mask.data(), variables_.of_fact[fact], true);
            }
            Index action = graph.action[notes_[*state].choice];
            regression_.regress(action, mask);
            regression_.add_reasons(explorer->dynamics->actions[action].precondition, explorer->keys[*state], mask);
            for (std::size_t word = 0; word < mask.size(); ++word) mask[word] |= masks[*state][word];
            has_grown |= std::exchange(masks[*state], mask) != mask;
        }
    // The rank follows the plans, which have no cycle.
    for (std::vector<Index> waiting = states; !waiting.empty();) {
        Index state = waiting.back(), next = notes_[state].next;
        if (masks.count(state) && masks.count(next)) {
            waiting.push_back(next);
            continue;
        }
        if (auto mask = masks.extract(state))
            add_rule(state, mask.mapped(), graph.action[notes_[state].choice],
                     rules.list.at(notes_[next].rule).rank + 1);
        notes_[state].is_solved = true;
        waiting.pop_back();
    }
}

}  // namespace ddplan
