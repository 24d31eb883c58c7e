// Distances to the goal when a variable keeps every value it has had, and the planner picks each outcome.
#pragma once

#include <vector>

#include "base/native/keys.hpp"

namespace ddplan {

class Relaxation {
public:
    struct Variable {
        std::uint32_t first_bit, width, values;
    };
    struct Operator {
        std::vector<Index> needs, gives;  // facts: the values of all variables, numbered in order
        Index action;                     // whose cost it shares with that action's other operators
    };

    Relaxation(std::vector<Variable> variables, std::vector<Operator> operators, std::vector<double> costs,
               std::vector<Index> goal);

    // h-max (Bonet and Geffner), which never overestimates. Both are infinite at a dead end.
    double h_max(const Word* state) { return propagate<false>(state, costs_, false); }
    // It never overestimates either, and is at least h-max where no effect has a condition.
    double lm_cut(const Word* state);
    // The cost of a relaxed plan (Hoffmann and Nebel): a better guide, but it may overestimate.
    double h_ff(const Word* state);

    // The fact that holds for each variable.
    void facts_of(const Word* state, std::vector<Index>& facts) const;
    std::size_t fact_count() const { return needed_by_.size(); }
    const std::vector<Index>& goal() const { return goal_; }
    std::uint32_t bits() const {
        return variables_.empty() ? 0 : variables_.back().first_bit + variables_.back().width;
    }

private:
    struct Progress {
        Index missing, supporter;  // the last of its needs to be reached
        double cost;
    };

    enum Zone : std::uint8_t { kOutside, kReached, kGoalZone };

    template <bool additive>
    double propagate(const Word* state, const std::vector<double>& prices, bool past_the_goal);

    std::vector<Variable> variables_;
    std::vector<Operator> operators_;
    std::vector<Index> goal_, unconditional_;
    std::vector<std::vector<Index>> needed_by_, given_by_;
    std::vector<double> costs_, prices_;
    std::vector<Zone> zone_;
    std::vector<bool> is_goal_, in_plan_;
    std::vector<Progress> untouched_, progress_;
    std::vector<double> cost_;
    std::vector<Index> achiever_, open_;
    std::vector<std::pair<double, Index>> heap_;
};

}  // namespace ddplan
