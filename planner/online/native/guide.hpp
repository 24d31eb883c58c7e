// Heads for a reward by a relaxed plan, so that trials meet it without luck.
//
// It picks the term of the reward that has most to gain for its distance, and traces the planning graph back from
// there. It then takes the action that best does the plan's first step, and keeps what the later steps need.
#pragma once

#include "planning_graph.hpp"

namespace ddplan {

class Guide {
public:
    explicit Guide(const Blueprint& plan);

    // In the state that the simulator has entered. A seed other than 0 weighs the terms at random.
    // False if it finds no reward to be had in these steps.
    bool choose(Simulator& simulator, Index steps, std::uint64_t seed, Choices& chosen);

private:
    using Side = PlanningGraph::Side;
    // A gate must have the end that it has in `layer`. That is used in the layer `due`, which is no earlier.
    struct Need {
        Index gate;
        Side side;
        Index layer, due;
    };

    Need target(Index steps, std::uint64_t seed) const;
    void trace(const Need& need);
    void trace_input(Index variable, const Need& need, double number);
    void trace_fact(const PlanningGraph::Fact& fact, Index due);
    void trace_arguments(const Need& need, double end);
    void climb(Simulator& simulator, Choices& chosen);
    void favour(const PlanningGraph::Fact& fact, float weight);

    const Blueprint& plan_;
    const Program& program_;
    PlanningGraph graph_;
    std::vector<Index> terms_;
    std::vector<bool> reads_a_choice_, is_traced_;  // by gate, and by event, side and whether it is due now
    std::vector<Need> needs_;
    std::vector<float> weights_, helpful_, gains_;  // by marginal, and by choice
};

}  // namespace ddplan
