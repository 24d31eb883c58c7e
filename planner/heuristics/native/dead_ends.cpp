// What a relaxation can learn of dead ends, and tell of them.
#include "relaxation.hpp"

namespace ddplan {

void Relaxation::require(Index action, const Clause& clause) {
    auto [entry, is_new] = clauses_.try_emplace(clause, kNone);
    if (is_new) {
        entry->second = add_fact();
        for (Index fact : clause) add_operator({{fact}, {entry->second}, static_cast<Index>(costs_.size() - 1)});
    }
    for (Index index : of_action_.at(action)) {
        operators_[index].needs.push_back(entry->second);
        needed_by_[entry->second].push_back(index);
        if (!untouched_[index].missing++)
            unconditional_.erase(std::find(unconditional_.begin(), unconditional_.end(), index));
    }
}

// Grants one fact after another, and takes back each with which the goal can be reached.
Relaxation::Clause Relaxation::ways_out(const Word* state) const {
    std::vector<Progress> progress = untouched_;
    std::vector<bool> is_reached(needed_by_.size()), is_way_out(needed_by_.size());
    std::vector<Index> reached, facts;
    std::size_t goals_left = goal_.size(), followed = 0, ways_met = 0;
    auto reach = [&](Index fact) {
        if (is_reached[fact]) return;
        is_reached[fact] = true;
        goals_left -= is_goal_[fact], ways_met += is_way_out[fact];
        reached.push_back(fact);
    };
    auto follow = [&] {
        while (goals_left && !ways_met && followed < reached.size()) {
            const std::vector<Index>& users = needed_by_[reached[followed++]];
            tick(1 + users.size() / 4);
            for (Index index : users)
                if (!--progress[index].missing)
                    for (Index fact : operators_[index].gives) reach(fact);
        }
    };
    variables->facts_of(state, facts);
    for (Index fact : facts) reach(fact);
    for (Index index : unconditional_)
        for (Index fact : operators_[index].gives) reach(fact);
    follow();
    if (!goals_left) throw std::logic_error("this state is no dead end");

    Clause clause;
    for (Index fact = 0; fact < variables->facts(); ++fact) {
        std::size_t before = reached.size();
        reach(fact);
        follow();
        if (goals_left && !ways_met) continue;
        clause.push_back(fact);
        is_way_out[fact] = true, ways_met = 0;
        for (; reached.size() > before; reached.pop_back()) {
            if (reached.size() <= followed)
                for (Index index : needed_by_[reached.back()]) ++progress[index].missing;
            is_reached[reached.back()] = false;
            goals_left += is_goal_[reached.back()];
        }
        followed = before;
    }
    return clause;
}

}  // namespace ddplan
