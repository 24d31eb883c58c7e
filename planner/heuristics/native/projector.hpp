// Projects a model on a few variables. Before each step, the planner may set the others as it likes.
#pragma once

#include <functional>
#include <optional>

#include "marginals.hpp"
#include "planner/flat/native/graph.hpp"

namespace ddplan {

// A state's number has the pattern's values as its digits, with the last variable's as the least.
struct Projection {
    Graph graph;                         // its actions are labels: the model's actions that look alike share one
    std::vector<Index> actions, labels;  // those that can change the pattern, and the label of each
    std::vector<bool> is_goal;
};

class Projector {
public:
    Projector(std::shared_ptr<Dynamics> model, std::shared_ptr<Variables> variables, const Bdd& goal);

    // Nothing if what an action does to the pattern depends on too much outside it.
    std::unique_ptr<Projection> project(const std::vector<Index>& pattern);
    // The variables that the actions which change this one read, with how many do.
    std::vector<std::pair<Index, Index>> causes(Index variable);
    // The variables that some action changes together with this one.
    std::vector<Index> companions(Index variable) const;

private:
    using Row = std::vector<std::pair<Index, double>>;
    using Steps = std::vector<std::pair<Index, Row>>;  // from a state
    // Some bits of a state.
    struct Cube {
        State known, values;
    };

    std::optional<Steps> steps_of(Index action, const std::vector<Index>& pattern);
    void list_states(const std::vector<Index>& pattern, std::size_t done, Index number, Cube& cube, const Cube& forced,
                     const std::function<void(Index)>& visit) const;
    const Cube& forced_by(Index action);
    bool may_hold(const Node* set, const Cube& cube, int& budget) const;

    Marginals marginals_;
    const Variables& variables_;
    Bdd goal_;
    std::vector<std::vector<Index>> writers_;  // by variable
    std::vector<Cube> forced_;                 // by action, once it is needed
};

}  // namespace ddplan
