// Finds ways to the goal on which the planner picks each outcome, by best-first width search (Lipovetzky and
// Geffner 2017): a state that shows a fact for the first time at its distance goes before all that do not.
// It keeps what it learns of safe states as rules, and of dead ends as clauses that actions need.
#pragma once

#include "planner/flat/native/explorer.hpp"
#include "regression.hpp"
#include "rules.hpp"

namespace ddplan {

class Pathfinder {
public:
    enum class Steps {
        kHelpful,    // likely ones, of the actions in the relaxed plan
        kLongShots,  // any outcome of those actions, since the relaxed plan may count on an unlikely one
        kLikely,     // to outcomes that are nearly the likeliest to change the state
        kAll,
    };
    static bool follows_relaxed_plan(Steps steps) { return steps == Steps::kHelpful || steps == Steps::kLongShots; }

    // The relaxation's actions are the model's. Unless it `generalises`, it keeps no rules.
    Pathfinder(std::shared_ptr<Explorer> space, const Relaxation& relaxation, bool generalises);

    // No state without one of these facts may take the action.
    void require(Index action, Relaxation::Clause clause);
    // Searches for a state that is solved or has a plan, and makes the path there the plan of each state on it. No
    // step risks a known dead end. It heads for `anchor`, or with kNone for the goal.
    bool plan(Index start, Index anchor, std::size_t most_expansions, Steps steps);
    bool has_plan(Index state) { return note(state).planning == planning_; }
    // Of the state's planned step. The one that the plan counts on comes first.
    std::vector<Index> outcomes(Index state);
    // For states with plans, whose outcomes are all among them or solved: these are solved too.
    void close(const std::vector<Index>& states);
    void forget_plans() { ++planning_; }

    // Whether a policy is known that is sure to reach the goal from the state, or is known not to exist.
    bool is_solved(Index state);
    bool is_doomed(Index state) { return note(state).is_doomed; }

    const std::shared_ptr<Explorer> explorer;
    Rules rules;  // those for goals have no action

private:
    using Clause = Relaxation::Clause;
    struct Note {
        std::uint32_t planning = 0, search = 0;  // the last in which it got a plan, and was met
        Index parent = kNone, arrival = kNone;   // how that search came to it
        Index choice = kNone, next = kNone;      // its plan
        Index rule = kNone, rules_tried = 0;
        bool is_solved = false, is_doomed = false;
    };

    Note& note(Index state);
    Index search(Index start, Index anchor, std::size_t most_expansions, Steps steps);
    void list_choices(Index state, Steps steps, std::vector<Index>& choices);
    double distance(Index state, Index parent, Index arrival);
    bool is_safe(Index choice, const std::vector<Index>& facts);
    bool holds(const Clause& clause, const std::vector<Index>& facts) const;
    void forbid(Index state, Index choice, const Clause& broken);
    bool risks_a_dead_end(Index start, Index end);
    bool came_by_a_risk(Index state);
    double likeliest_change(Index state, Index choice) const;
    void add_rule(Index state, const Regression::Mask& mask, Index action, Index rank);

    Relaxation relaxation_;
    const Variables& variables_;
    Regression regression_;
    const bool generalises_;
    Buffer<Note> notes_;
    std::vector<Clause> invariants_;                 // of the states that are not doomed
    std::vector<std::vector<Clause>> requirements_;  // by action
    std::uint32_t planning_ = 1, search_ = 0;
};

}  // namespace ddplan
