// A relaxed planning graph on a circuit (Hoffmann and Nebel 2001; with intervals, Scala et al. 2016).
//
// A variable keeps every value that it has had, and any outcome with a chance may happen. So each gate has a range,
// which widens from layer to layer. Layer 0 is the state with no choice made, and layer 1 allows any choice there.
#pragma once

#include "model/native/simulator.hpp"

namespace ddplan {

class PlanningGraph {
public:
    enum Side : Index { kLow, kHigh };
    struct Range {
        double end[2];
    };
    // How a gate stood from some layer on. Those of layer 0 have their gates' numbers.
    struct Event {
        Range range;
        Index layer, earlier;
    };
    struct Fact {
        Index variable, value;
    };

    explicit PlanningGraph(const Blueprint& plan);

    // From the state that the simulator has entered, until nothing widens.
    void grow(const Simulator& simulator, Index most_layers);

    const std::vector<Event>& events() const { return events_; }
    // The one that holds in the layer.
    Index event_at(Index gate, Index layer) const;
    // The first one to have the same end as that.
    Index first_with_end(Index gate, Side side, Index layer) const;
    const Range& range_at(Index gate, Index layer) const { return events_[event_at(gate, layer)].range; }

    // What a gate compares a variable with, if it does. Such a gate reads the variable's values, not its range.
    const Fact& fact_tested(Index gate) const { return tested_[gate]; }
    Index layer_of(const Fact& fact) const { return layers_[first_fact_[fact.variable] + fact.value]; }
    // The gate, and the end of it, that give the fact a chance.
    std::pair<Index, Side> source_of(const Fact& fact) const;
    Index test_of(Index choice) const { return tests_[choice]; }

private:
    const Range& range(Index gate) const { return events_[latest_[gate]].range; }
    Range compute(Index gate) const;
    void widen(Index gate, Range to);
    void mark_users(Index gate);
    void propagate();
    void add_next_values();

    const Blueprint& plan_;
    const Program& program_;
    std::vector<Fact> tested_;
    std::vector<Index> first_fact_, tests_;
    std::vector<Event> events_;
    std::vector<Index> latest_, layers_;  // by gate, and by fact
    std::vector<Word> stale_;
    std::vector<Index> widened_outputs_;
    Index layer_ = 0;
};

}  // namespace ddplan
