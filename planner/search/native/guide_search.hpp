// A search for short ways to the goal. Every step costs 1, and its values bound nothing.
#pragma once

#include "planner/heuristics/native/relaxation.hpp"
#include "search.hpp"

namespace ddplan {

class GuideSearch final : public Search {
public:
    // A new state is `weight` times h-FF away from the goal, and a dead end `penalty` steps.
    GuideSearch(std::shared_ptr<Explorer> space, std::shared_ptr<Relaxation> relaxation, double weight, double penalty)
        : Search(std::move(space), -penalty, -penalty), relaxation_(std::move(relaxation)), weight_(weight) {
        if (relaxation_ && relaxation_->variables->bits() != explorer->dynamics->manager->bits())
            throw std::invalid_argument("the relaxation belongs to another model");
    }

private:
    double first_value(Index state) override {
        double distance = relaxation_ ? weight_ * relaxation_->h_ff(explorer->keys[state]) : 0;
        // Only a dead end is as bad as giving up.
        return distance == INFINITY ? dead_end_ : -std::min(distance, -floor_ / 2);
    }

    // An action is repeated until it has an effect, rather than learning that a step at a time.
    double q_value(Index state, Index choice) const override {
        const Graph& graph = explorer->graph;
        double sum = 0, staying = 0;
        for (auto [entry, end] = graph.entries_of(choice); entry < end; ++entry) {
            if (graph.target[entry] == state) staying += graph.probability[entry];
            else sum += graph.probability[entry] * values_[graph.target[entry]];
        }
        return staying < 1 ? (sum - 1) / (1 - staying) : -INFINITY;
    }

    double revised(double, double estimate) const override { return estimate; }

    std::shared_ptr<Relaxation> relaxation_;
    double weight_;
};

}  // namespace ddplan
