#include "guide.hpp"

#include <cmath>

namespace ddplan {
namespace {

constexpr Index kMostLayers = 256;
constexpr float kMade = 100, kSought = 1, kHelpful = 0.5f, kKept = 0.1f, kUnneeded = 1e-4f;
constexpr auto kLow = PlanningGraph::kLow, kHigh = PlanningGraph::kHigh;

PlanningGraph::Side other(PlanningGraph::Side side) { return side == kLow ? kHigh : kLow; }

}  // namespace

Guide::Guide(const Blueprint& plan) : plan_(plan), program_(plan.forecast), graph_(plan) {
    for (Index gate = 0; gate < program_.size(); ++gate) {
        auto arguments = program_.arguments(gate);
        reads_a_choice_.push_back(
            program_.operation(gate) == Program::kChoice ||
            std::any_of(arguments.begin(), arguments.end(), [&](Index a) { return reads_a_choice_[a]; }));
    }
    for (std::vector<Index> sums{plan.first_marginal() - 2, plan.first_marginal() - 1}; !sums.empty();) {
        auto arguments = program_.arguments(sums.back());
        sums.pop_back();
        for (Index term : arguments) (program_.operation(term) == Program::kSum ? sums : terms_).push_back(term);
    }
}

Guide::Need Guide::target(Index steps, std::uint64_t seed) const {
    Need best{0, kHigh, 0, 0};
    double best_rate = 0;
    for (Index term : terms_) {
        const auto& event = graph_.events()[graph_.first_with_end(term, kHigh, steps)];
        double gain = event.range.end[kHigh] - graph_.range_at(term, 0).end[kHigh];
        double rate = gain / (1 + event.layer) * (seed ? Random(mix(seed + term)).uniform() : 1);
        if (rate > best_rate) best_rate = rate, best = {term, kHigh, event.layer, event.layer};
    }
    return best;
}

void Guide::favour(const PlanningGraph::Fact& fact, float weight) {
    auto [gate, side] = graph_.source_of(fact);
    float& own = weights_[gate - plan_.first_marginal()];
    if (std::abs(weight) > std::abs(own)) own = side == kHigh ? weight : -weight;
}

void Guide::trace_fact(const PlanningGraph::Fact& fact, Index due) {
    Index layer = graph_.layer_of(fact);
    if (layer == 0 && due > 1) favour(fact, kKept);
    if (layer == 0) return;
    if (layer == 2) favour(fact, kSought);
    auto [gate, side] = graph_.source_of(fact);
    needs_.push_back({gate, side, layer - 1, layer - 1});
}

void Guide::trace_input(Index index, const Need& need, double number) {
    const auto& variable = plan_.variables[index];
    if (!variable.numbers.empty()) trace_fact({index, variable.value_nearest(number)}, need.due);
    else if (need.layer && variable.mean != kNone)
        needs_.push_back({variable.mean, need.side, need.layer - 1, need.layer - 1});
}

// Asks of the arguments what gave the gate this end.
void Guide::trace_arguments(const Need& need, double end) {
    auto arguments = program_.arguments(need.gate);
    Side side = need.side;
    auto ask = [&](Index gate, Side of) { needs_.push_back({gate, of, need.layer, need.due}); };
    auto range = [&](Index gate) { return graph_.range_at(gate, need.layer).end; };
    // Of several that would do, the earliest; and then one that only asks to leave a choice unmade.
    auto lateness = [&](Index gate, Side of) {
        return 2 * graph_.events()[graph_.first_with_end(gate, of, need.layer)].layer + !reads_a_choice_[gate];
    };
    auto ask_one_with_the_end = [&] {
        Index best = kNone;
        for (Index gate : arguments)
            if (range(gate)[side] == end && (best == kNone || lateness(gate, side) < lateness(best, side))) best = gate;
        if (best != kNone) ask(best, side);
        return best != kNone;
    };
    auto is_negative = [&](Index gate) { return range(gate)[kLow] + range(gate)[kHigh] < 0; };
    Index a = arguments[0], b = arguments[arguments.size() - 1];
    switch (Program::Operation operation = program_.operation(need.gate)) {
        case Program::kNot: return ask(a, other(side));
        case Program::kLess: return ask(a, other(side)), ask(b, side);
        case Program::kEqual: {
            // To be equal they must come together, and to differ they must stay apart or part.
            double lead = graph_.range_at(a, 0).end[0] - graph_.range_at(b, 0).end[0];
            Side of_a = lead == 0 ? Side{range(a)[kHigh] > range(b)[kLow]} : lead < 0 ? side : other(side);
            return ask(a, of_a), ask(b, other(of_a));
        }
        case Program::kIf: {
            auto lateness_by = [&](Side condition, Index branch) {
                bool will_do = (range(a)[condition] != 0) == condition && range(branch)[side] == end;
                return will_do ? std::max(lateness(a, condition), lateness(branch, side)) : kNone;
            };
            Side condition{lateness_by(kHigh, arguments[1]) < lateness_by(kLow, b)};
            return ask(a, condition), ask(condition == kHigh ? arguments[1] : b, side);
        }
        case Program::kDivide: return ask(a, is_negative(b) ? other(side) : side);
        case Program::kAnd:
        case Program::kProduct: {
            bool flips = std::count_if(arguments.begin(), arguments.end(), is_negative) % 2;
            bool grows = (side == kHigh) != flips;
            Index zero = kNone;
            for (Index gate : arguments)
                if (!grows && range(gate)[kLow] == 0 && (zero == kNone || lateness(gate, kLow) < lateness(zero, kLow)))
                    zero = gate;
            if (zero != kNone) return ask(zero, kLow);
            for (Index gate : arguments) ask(gate, Side{grows != is_negative(gate)});
            return;
        }
        default:
            bool one_will_do = operation == Program::kMin
                                   ? side == kLow
                                   : side == kHigh && (operation == Program::kOr || operation == Program::kMax);
            if (one_will_do && ask_one_with_the_end()) return;
            for (Index gate : arguments) ask(gate, side);
    }
}

void Guide::trace(const Need& asked) {
    Index event = graph_.first_with_end(asked.gate, asked.side, asked.layer), layer = graph_.events()[event].layer;
    Need need{asked.gate, asked.side, layer, asked.due};
    std::size_t place = 4 * event + 2 * need.side + (need.due == 1);
    if ((layer == 0 && need.due == 1) || is_traced_[place]) return;
    is_traced_[place] = true;
    double end = graph_.events()[event].range.end[need.side];
    auto number = [&] { return static_cast<Index>(program_.number(need.gate)); };
    switch (program_.operation(need.gate)) {
        case Program::kConstant: return;
        case Program::kState: return trace_input(number(), need, end);
        case Program::kChoice:
            if (need.due == 1) helpful_[number()] = kHelpful;
            if (layer) needs_.push_back({graph_.test_of(number()), kHigh, layer, need.due});
            return;
        default:
            const auto& fact = graph_.fact_tested(need.gate);
            if (fact.variable != kNone && need.side == kHigh && end == 1) return trace_fact(fact, need.due);
            if (fact.variable != kNone && layer == 0 && end == 0) return favour(fact, -kKept);
            trace_arguments(need, end);
    }
}

// Measures what each further choice adds to the action, and takes the legal extension that adds most.
void Guide::climb(Simulator& simulator, Choices& chosen) {
    simulator.make(chosen);
    std::size_t mark = simulator.mark();
    gains_ = helpful_;
    for (Index choice : simulator.menu().open()) {
        if (std::count(chosen.begin(), chosen.end(), choice)) {
            gains_[choice] = kMade;
            continue;
        }
        simulator.flip(choice);
        simulator.each_change(mark, [&](Index marginal, double by) {
            // In the relaxation any chance will do, so even a small one counts for much.
            if (by != 0) gains_[choice] += weights_[marginal] * static_cast<float>(by + std::copysign(1, by));
        });
        simulator.undo_to(mark);
    }
    simulator.undo_to(0);
    simulator.menu().best(gains_.data(), chosen);
}

bool Guide::choose(Simulator& simulator, Index steps, std::uint64_t seed, Choices& chosen) {
    simulator.undo_to(0);
    graph_.grow(simulator, std::min(steps, kMostLayers));
    Need goal = target(steps, seed);
    if (goal.layer == 0) return false;
    weights_.assign(plan_.marginals, 0), helpful_.assign(plan_.choices, -kUnneeded);
    is_traced_.assign(4 * graph_.events().size(), false);
    for (needs_ = {goal}; !needs_.empty();) {
        Need need = needs_.back();
        needs_.pop_back();
        trace(need);
    }
    chosen.clear();
    climb(simulator, chosen);
    if (!chosen.empty()) climb(simulator, chosen);  // some choices only help others
    return true;
}

}  // namespace ddplan
