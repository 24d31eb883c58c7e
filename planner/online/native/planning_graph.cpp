#include "planning_graph.hpp"

#include <cmath>
#include <functional>
#include <numeric>

namespace ddplan {
namespace {

using Range = PlanningGraph::Range;

constexpr std::size_t kEventsAGate = 64;  // on average; a counter widens all that reads it in every layer

Range hull(const Range& a, const Range& b) { return {std::min(a.end[0], b.end[0]), std::max(a.end[1], b.end[1])}; }

// Right for a function that is monotone in each argument, and a guess for the others.
template <class Function>
Range by_corners(const Range& a, const Range& b, Function function) {
    Range found{INFINITY, -INFINITY};
    for (double x : a.end)
        for (double y : b.end)
            if (double z = function(x, y); std::isfinite(z)) found = hull(found, {z, z});
    return found.end[0] <= found.end[1] ? found : Range{0, 0};
}

}  // namespace

PlanningGraph::PlanningGraph(const Blueprint& plan)
    : plan_(plan),
      program_(plan.forecast),
      tested_(program_.size(), {kNone, 0}),
      first_fact_{0},
      tests_(plan.choices, kNone),
      latest_(program_.size()),
      stale_(program_.size() / 64 + 1) {
    for (const auto& variable : plan.variables)
        first_fact_.push_back(first_fact_.back() + static_cast<Index>(variable.numbers.size()));
    for (const Menu::Rule& rule : plan.rules)
        if (rule.choice != kNone) tests_[rule.choice] = plan.first_test() + rule.test;
    for (Index gate = 0; gate < program_.size(); ++gate)
        for (Index at = 0; at < 2 && program_.operation(gate) == Program::kEqual; ++at) {
            Index input = program_.arguments(gate)[at], other = program_.arguments(gate)[1 - at];
            if (program_.operation(input) != Program::kState || program_.operation(other) != Program::kConstant)
                continue;
            auto variable = static_cast<Index>(program_.number(input));
            const auto& numbers = plan.variables[variable].numbers;
            if (auto found = std::find(numbers.begin(), numbers.end(), program_.number(other)); found != numbers.end())
                tested_[gate] = {variable, static_cast<Index>(found - numbers.begin())};
        }
}

Index PlanningGraph::event_at(Index gate, Index layer) const {
    Index event = latest_[gate];
    while (events_[event].layer > layer) event = events_[event].earlier;
    return event;
}

Index PlanningGraph::first_with_end(Index gate, Side side, Index layer) const {
    Index event = event_at(gate, layer);
    while (events_[event].layer && events_[events_[event].earlier].range.end[side] == events_[event].range.end[side])
        event = events_[event].earlier;
    return event;
}

std::pair<Index, PlanningGraph::Side> PlanningGraph::source_of(const Fact& fact) const {
    const auto& variable = plan_.variables[fact.variable];
    Index first = plan_.first_marginal() + variable.first_marginal;
    return variable.numbers.size() == 2 ? std::pair(first, Side{fact.value}) : std::pair(first + fact.value, kHigh);
}

Range PlanningGraph::compute(Index gate) const {
    auto arguments = program_.arguments(gate);
    Range a = range(arguments[0]);
    const Range& b = range(arguments[arguments.size() - 1]);
    switch (Program::Operation operation = program_.operation(gate)) {
        case Program::kNot: return {1 - a.end[1], 1 - a.end[0]};
        case Program::kAnd:
        case Program::kProduct:
            for (Index at = 1; at < arguments.size(); ++at)
                a = by_corners(a, range(arguments[at]), std::multiplies<>());
            return a;
        case Program::kOr:
        case Program::kSum:
            for (Index at = 1; at < arguments.size(); ++at)
                for (Side side : {kLow, kHigh}) a.end[side] += range(arguments[at]).end[side];
            return operation == Program::kOr ? Range{std::min(a.end[0], 1.0), std::min(a.end[1], 1.0)} : a;
        case Program::kDivide: return by_corners(a, b, std::divides<>());
        case Program::kLess: return {1.0 * (a.end[1] < b.end[0]), 1.0 * (a.end[0] < b.end[1])};
        case Program::kEqual:
            if (tested_[gate].variable != kNone && layer_of(tested_[gate]) == kNone) return {0, 0};
            return {1.0 * (a.end[0] == b.end[1] && a.end[1] == b.end[0]),
                    1.0 * (a.end[0] <= b.end[1] && b.end[0] <= a.end[1])};
        case Program::kIf:
            return a.end[0] != 0 ? range(arguments[1]) : a.end[1] == 0 ? b : hull(range(arguments[1]), b);
        case Program::kMin: return {std::min(a.end[0], b.end[0]), std::min(a.end[1], b.end[1])};
        case Program::kMax: return {std::max(a.end[0], b.end[0]), std::max(a.end[1], b.end[1])};
        case Program::kCall:
            return by_corners(a, b,
                              [&](double x, double y) { return call(static_cast<int>(program_.number(gate)), x, y); });
        default: return range(gate);
    }
}

void PlanningGraph::mark_users(Index gate) {
    for (Index user : program_.users(gate)) stale_[user / 64] |= Word{1} << user % 64;
}

void PlanningGraph::widen(Index gate, Range to) {
    const Range& from = range(gate);
    if (to = hull(from, to); to.end[0] == from.end[0] && to.end[1] == from.end[1]) return;
    if (events_[latest_[gate]].layer == layer_) {
        events_[latest_[gate]].range = to;
    } else {
        events_.push_back({to, layer_, latest_[gate]});
        latest_[gate] = static_cast<Index>(events_.size() - 1);
    }
    mark_users(gate);
    if (gate >= plan_.first_marginal()) widened_outputs_.push_back(gate - plan_.first_marginal());
}

void PlanningGraph::propagate() {
    for (std::size_t word = 0; word < stale_.size(); ++word)
        while (Word bits = stale_[word]) {
            stale_[word] = bits & (bits - 1);
            auto gate = static_cast<Index>(64 * word + __builtin_ctzll(bits));
            widen(gate, compute(gate));
        }
}

void PlanningGraph::add_next_values() {
    for (Index marginal : std::exchange(widened_outputs_, {})) {
        auto [index, own] = plan_.meanings[marginal];
        const auto& variable = plan_.variables[index];
        Index input = program_.state_gate[index];
        if (input == kNone || variable.numbers.empty()) continue;
        const Range& chance = range(plan_.first_marginal() + marginal);
        for (auto [value, may] : {std::pair(own, chance.end[kHigh] > 0),
                                  std::pair(Index{0}, variable.numbers.size() == 2 && chance.end[kLow] < 1)})
            if (Index& layer = layers_[first_fact_[index] + value]; may && layer == kNone) {
                layer = layer_;
                widen(input, {variable.numbers[value], variable.numbers[value]});
                mark_users(input);
            }
    }
    for (std::size_t index = 0; index < plan_.variables.size(); ++index)
        if (Index mean = plan_.variables[index].mean, input = program_.state_gate[index];
            mean != kNone && input != kNone) {
            const Range& next = range_at(mean, layer_ - 1);
            widen(input, {std::floor(next.end[kLow]), std::ceil(next.end[kHigh])});
        }
}

void PlanningGraph::grow(const Simulator& simulator, Index most_layers) {
    events_.resize(program_.size());
    for (Index gate = 0; gate < program_.size(); ++gate)
        events_[latest_[gate] = gate] = {{simulator.value_of(gate), simulator.value_of(gate)}, 0, kNone};
    layers_.assign(first_fact_.back(), kNone);
    for (std::size_t index = 0; index < plan_.variables.size(); ++index)
        if (!plan_.variables[index].numbers.empty()) layers_[first_fact_[index] + simulator.state()[index]] = 0;
    widened_outputs_.resize(plan_.marginals);
    std::iota(widened_outputs_.begin(), widened_outputs_.end(), 0);

    for (layer_ = 1; layer_ <= most_layers && events_.size() < kEventsAGate * program_.size(); ++layer_) {
        std::size_t before = events_.size();
        if (layer_ > 1) add_next_values();
        propagate();
        for (Index choice = 0; choice < plan_.choices; ++choice)
            if (Index input = program_.choice_gate[choice];
                input != kNone && tests_[choice] != kNone && range(tests_[choice]).end[kHigh] != 0)
                widen(input, {0, 1});
        propagate();
        if (layer_ > 1 && events_.size() == before) break;
    }
}

}  // namespace ddplan
