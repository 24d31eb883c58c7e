#include "simulator.hpp"

#include <cmath>

namespace ddplan {

Index Blueprint::Variable::value_nearest(double number) const {
    if (numbers.empty()) return static_cast<std::int32_t>(std::fmin(std::fmax(number, INT32_MIN), INT32_MAX));
    auto is_nearer = [&](double a, double b) { return std::abs(a - number) < std::abs(b - number); };
    auto found = std::find(numbers.begin(), numbers.end(), number);
    if (found == numbers.end()) found = std::min_element(numbers.begin(), numbers.end(), is_nearer);
    return static_cast<Index>(found - numbers.begin());
}

Index Blueprint::Variable::marginal_of(Index value) const {
    if (numbers.size() == 2) return value ? first_marginal : kNone;
    if (!numbers.empty()) return first_marginal + value;
    auto magnitude = static_cast<Index>(std::log2(1 + std::abs(number(value))));
    return first_marginal + (2 * magnitude + (number(value) < 0)) % marginals;
}

Simulator::Simulator(std::shared_ptr<const Blueprint> plan)
    : plan_(std::move(plan)),
      forecast_(plan_->forecast),
      first_marginal_(plan_->first_marginal()),
      first_test_(plan_->first_test()),
      state_(plan_->variables.size(), kNone),
      sampled_(plan_->sampler.size()) {
    build_menu();
    enter(Assignment(state_.size()));
}

void Simulator::build_menu() {
    menu_.build(plan_->rules, plan_->root, forecast_.from(first_test_), offers_idle_choices_);
}

void Simulator::drop_idle_choices() {
    offers_idle_choices_ = false;
    build_menu();
}

Assignment Simulator::unpack(const Word* state) const {
    Assignment values;
    for (const auto& variable : plan_->variables) {
        Index value = 0;
        for (std::uint32_t i = 0; i < variable.width; ++i) value = 2 * value + test_bit(state, variable.first_bit + i);
        values.push_back(std::min(value, static_cast<Index>(variable.numbers.size() - 1)));
    }
    return values;
}

State Simulator::pack(const Assignment& values) const {
    std::size_t bits = 0;
    for (const auto& variable : plan_->variables) bits += variable.width;
    State state(bits / 64 + 1);
    for (std::size_t index = 0; index < values.size(); ++index) {
        const auto& variable = plan_->variables[index];
        for (std::uint32_t i = 0; i < variable.width; ++i)
            set_bit(state.data(), variable.first_bit + i, values[index] >> (variable.width - 1 - i) & 1);
    }
    return state;
}

void Simulator::enter(const Assignment& state) {
    forecast_.undo_to(0);
    for (std::size_t index = 0; index < state.size(); ++index)
        if (state[index] != state_[index])
            forecast_.set(plan_->forecast.state_gate[index],
                          plan_->variables[index].number(state_[index] = state[index]));
    forecast_.propagate();
    const auto& changes = forecast_.changes();
    for (auto change = changes.rbegin(); change != changes.rend() && change->gate >= first_test_; ++change)
        if (change->gate < first_test_ + plan_->tests) {
            build_menu();
            break;
        }
    forecast_.keep();
}

void Simulator::make(const Choices& chosen) {
    for (Index choice : chosen) forecast_.set(plan_->forecast.choice_gate[choice], 1);
    forecast_.propagate();
}

void Simulator::flip(Index choice) {
    if (Index gate = plan_->forecast.choice_gate[choice]; gate != kNone) forecast_.set(gate, 1 - forecast_[gate]);
    forecast_.propagate();
}

void Simulator::draw(const Choices& chosen, std::uint64_t seed, Assignment& next) {
    if (!plan_->is_independent) {
        run(chosen, seed, next);
        return;
    }
    next.resize(state_.size());
    for (std::size_t index = 0; index < next.size(); ++index) {
        const auto& variable = plan_->variables[index];
        const double* chance = marginals() + variable.first_marginal;
        auto uniform = [&] { return Random(seed + mix(index + 1)).uniform(); };
        if (variable.numbers.size() == 2) {
            next[index] = *chance >= 1 || (*chance > 0 && uniform() < *chance);
            continue;
        }
        double left = uniform();
        for (Index value = next[index] = 0; value < variable.numbers.size() && left >= 0; ++value)
            if (chance[value] > 0) left -= chance[next[index] = value];
    }
}

std::pair<double, Index> Simulator::run(const Choices& chosen, std::uint64_t seed, Assignment& next) {
    const Program& sampler = plan_->sampler;
    auto set = [&](Index gate, double value) {
        if (gate != kNone) sampled_[gate] = value;
    };
    for (std::size_t index = 0; index < state_.size(); ++index)
        set(sampler.state_gate[index], plan_->variables[index].number(state_[index]));
    for (Index choice : chosen) set(sampler.choice_gate[choice], 1);
    sampler.run(sampled_.data(), seed);
    for (Index choice : chosen) set(sampler.choice_gate[choice], 0);

    const double* faults = sampled_.data() + sampled_.size() - plan_->faults;
    const double* following = faults - 1 - state_.size();
    next.resize(state_.size());
    for (std::size_t index = 0; index < next.size(); ++index)
        next[index] = plan_->variables[index].value_nearest(following[index]);
    auto fault = static_cast<Index>(std::find(faults, faults + plan_->faults, 1.0) - faults);
    return {faults[-1], fault < plan_->faults ? fault : kNone};
}

}  // namespace ddplan
