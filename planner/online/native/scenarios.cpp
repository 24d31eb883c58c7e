#include "scenarios.hpp"

#include "base/native/random.hpp"

namespace ddplan {

Scenarios::Scenarios(std::shared_ptr<Dynamics> model, const State& start, std::size_t count, std::uint64_t seed)
    : dynamics(std::move(model)), states_(count, start), seed_(mix(seed)), next_(start) {}

double Scenarios::step(State& state, Index action, std::size_t scenario, std::size_t time) {
    if (dynamics->is_goal(state.data())) return 0;
    if (evaluate(dynamics->actions.at(action).precondition, state.data()) == 0) {
        dynamics->applicable(state.data(), applicable_);
        if (applicable_.empty()) return 0;
        action = applicable_[action % applicable_.size()];
    }
    const std::vector<Index>& factors = dynamics->actions[action].factors;
    tick(1 + factors.size() / 2);
    std::uint64_t moment = mix(seed_ + (scenario << 32) + time);
    dynamics->sample(factors, state.data(), next_.data(),
                     [&](const Dynamics::Factor& factor) { return Random(moment + factor.bits[0]).uniform(); });
    double reward = dynamics->reward(action, state.data());
    state.swap(next_);
    return dynamics->is_goal(state.data()) ? reward + dynamics->goal_reward : reward;
}

double Scenarios::score(Index first, const std::vector<Index>& rest, bool ends_the_run) {
    double total = 0;
    State state;
    for (std::size_t scenario = 0; scenario < states_.size(); ++scenario) {
        state = states_[scenario];
        double weight = 1;
        for (std::size_t i = 0; i <= rest.size(); ++i, weight *= dynamics->discount)
            total += weight * step(state, i ? rest[i - 1] : first, scenario, time_ + i);
        if (ends_the_run) total += weight * dynamics->final_reward(state.data());
    }
    return total / static_cast<double>(states_.size());
}

void Scenarios::advance(Index action) {
    for (std::size_t scenario = 0; scenario < states_.size(); ++scenario)
        step(states_[scenario], action, scenario, time_);
    ++time_;
}

}  // namespace ddplan
