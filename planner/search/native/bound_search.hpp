// A search whose values are upper bounds, and only ever fall.
#pragma once

#include "planner/heuristics/native/relaxation.hpp"
#include "search.hpp"

namespace ddplan {

class BoundSearch final : public Search {
public:
    // `bounds` are by steps left, and the last serves for all larger counts. With a relaxation, h-max is taken off.
    BoundSearch(std::shared_ptr<Explorer> space, std::vector<Add> bounds, std::shared_ptr<Relaxation> relaxation,
                double floor, double dead_end)
        : Search(std::move(space), floor, dead_end), bounds_(std::move(bounds)), relaxation_(std::move(relaxation)) {
        const auto& manager = explorer->dynamics->manager;
        if (bounds_.empty() || bounds_[0].manager != manager || (relaxation_ && relaxation_->bits() > manager->bits()))
            throw std::invalid_argument("a search needs a bound for its own model");
    }

private:
    double first_value(Index state) override {
        const Word* key = explorer->keys[state];
        double distance = relaxation_ ? relaxation_->h_max(key) : 0;
        std::size_t layer = std::min<std::size_t>(explorer->steps_left(state), bounds_.size() - 1);
        return distance == INFINITY ? dead_end_ : evaluate(bounds_[layer].node, key) - distance;
    }

    double q_value(Index, Index choice) const override {
        const Graph& graph = explorer->graph;
        double sum = 0;
        for (auto [entry, end] = graph.entries_of(choice); entry < end; ++entry)
            sum += graph.probability[entry] * values_[graph.target[entry]];
        return graph.reward[choice] + explorer->dynamics->discount * sum;
    }

    double revised(double value, double estimate) const override { return std::min(value, estimate); }

    std::vector<Add> bounds_;
    std::shared_ptr<Relaxation> relaxation_;
};

}  // namespace ddplan
