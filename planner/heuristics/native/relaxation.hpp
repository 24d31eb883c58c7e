// Distances to the goal when a variable keeps every value it has had, and the planner picks each outcome.
#pragma once

#include <map>
#include <memory>

#include "model/native/variables.hpp"

namespace ddplan {

class Relaxation {
public:
    struct Operator {
        std::vector<Index> needs, gives;  // facts
        Index action;                     // whose cost it shares with that action's other operators
    };

    Relaxation(std::shared_ptr<Variables> variables, std::vector<Operator> operators, std::vector<double> costs,
               std::vector<Index> goal);

    // h-max (Bonet and Geffner), which never overestimates. Both are infinite at a dead end.
    double h_max(const Word* state) { return propagate(state, costs_, false); }
    // It never overestimates either, and is at least h-max where no effect has a condition.
    double lm_cut(const Word* state);
    // The cost of a relaxed plan (Hoffmann and Nebel): a better guide, but it may overestimate.
    double h_ff(const Word* state);

    // Whether the last call of h_ff counted on the action.
    bool is_helpful(Index action) const { return is_helpful_[action]; }

    // Facts, of which one at least must hold.
    using Clause = std::vector<Index>;
    // From now on the action needs the clause too.
    void require(Index action, const Clause& clause);
    // For a dead end: few facts, none of them its own, without which every state is one.
    Clause ways_out(const Word* state) const;

    const std::vector<Index>& goal() const { return goal_; }

    const std::shared_ptr<Variables> variables;

private:
    struct Progress {
        Index missing, supporter;  // the last of its needs to be reached
        Index sum;
    };

    enum Zone : std::uint8_t { kOutside, kReached, kGoalZone };

    Index add_fact();
    void add_operator(Operator added);
    void begin_propagating(const Word* state);
    bool find_achievers(const Word* state);
    double propagate(const Word* state, const std::vector<double>& prices, bool past_the_goal);

    std::vector<Operator> operators_;
    std::vector<Index> goal_, unconditional_;
    std::vector<std::vector<Index>> needed_by_, given_by_, of_action_;
    std::vector<double> costs_, prices_;
    std::vector<Zone> zone_;
    std::vector<bool> is_goal_, in_plan_, is_helpful_;
    std::map<Clause, Index> clauses_;  // each has a fact of its own
    std::vector<Progress> untouched_, progress_;
    std::vector<double> cost_;
    std::vector<Index> achiever_, open_;
    std::vector<std::pair<double, Index>> heap_;
    std::vector<std::vector<Index>> buckets_;
    Index used_buckets_ = 0;
};

}  // namespace ddplan
