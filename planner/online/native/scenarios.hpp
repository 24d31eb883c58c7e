// Scores sequences of actions by simulation. All sequences meet the same luck, so few runs tell them apart.
#pragma once

#include "model/native/dynamics.hpp"

namespace ddplan {

class Scenarios {
public:
    Scenarios(std::shared_ptr<Dynamics> model, const State& start, std::size_t count, std::uint64_t seed);

    // The mean return from here on if `first` is taken now and `rest` after it.
    double score(Index first, const std::vector<Index>& rest, bool ends_the_run);
    // Takes the action in every scenario.
    void advance(Index action);

    const std::shared_ptr<Dynamics> dynamics;

private:
    // Moves `state` on, and returns the reward. An action that does not apply gives way to one that does.
    double step(State& state, Index action, std::size_t scenario, std::size_t time);

    std::vector<State> states_;
    std::uint64_t seed_;
    std::size_t time_ = 0;
    State next_;
    std::vector<Index> applicable_;
};

}  // namespace ddplan
