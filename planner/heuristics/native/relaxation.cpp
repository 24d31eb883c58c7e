#include "relaxation.hpp"

#include <cmath>
#include <functional>

namespace ddplan {

Relaxation::Relaxation(std::vector<Variable> variables, std::vector<Operator> operators, std::vector<double> costs,
                       std::vector<Index> goal)
    : variables_(std::move(variables)),
      operators_(std::move(operators)),
      goal_(std::move(goal)),
      costs_(std::move(costs)) {
    std::size_t facts = 0;
    for (const Variable& variable : variables_) facts += variable.values;
    needed_by_.resize(facts);
    given_by_.resize(facts);
    is_goal_.resize(facts);
    achiever_.resize(facts);
    for (Index fact : goal_) is_goal_.at(fact) = true;
    for (Index index = 0; index < operators_.size(); ++index) {
        const Operator& op = operators_[index];
        for (Index fact : op.needs) needed_by_.at(fact).push_back(index);
        for (Index fact : op.gives) given_by_.at(fact).push_back(index);
        costs_.at(op.action);
        if (op.needs.empty()) unconditional_.push_back(index);
        untouched_.push_back({static_cast<Index>(op.needs.size()), kNone, 0});
    }
}

void Relaxation::facts_of(const Word* state, std::vector<Index>& facts) const {
    facts.clear();
    Index first_fact = 0;
    for (const Variable& variable : variables_) {
        Index value = 0;
        for (std::uint32_t i = 0; i < variable.width; ++i) value = 2 * value + test_bit(state, variable.first_bit + i);
        facts.push_back(first_fact + std::min(value, variable.values - 1));
        first_fact += variable.values;
    }
}

template <bool additive>
double Relaxation::propagate(const Word* state, const std::vector<double>& prices, bool past_the_goal) {
    tick(1 + (operators_.size() + needed_by_.size()) / 4);
    cost_.assign(needed_by_.size(), INFINITY);
    progress_ = untouched_;
    heap_.clear();
    auto reach = [&](Index fact, double cost, Index achiever) {
        if (cost >= cost_[fact]) return;
        cost_[fact] = cost;
        achiever_[fact] = achiever;
        heap_.emplace_back(cost, fact);
        std::push_heap(heap_.begin(), heap_.end(), std::greater<>());
    };
    auto fire = [&](Index index) {
        for (Index fact : operators_[index].gives)
            reach(fact, progress_[index].cost + prices[operators_[index].action], index);
    };
    facts_of(state, open_);
    for (Index fact : open_) reach(fact, 0, kNone);
    for (Index index : unconditional_) fire(index);
    double latest = 0;
    for (std::size_t goals_left = goal_.size(); goals_left || past_the_goal;) {
        if (heap_.empty()) return goals_left ? INFINITY : latest;
        std::pop_heap(heap_.begin(), heap_.end(), std::greater<>());
        auto [cost, fact] = heap_.back();
        heap_.pop_back();
        if (cost > cost_[fact]) continue;
        latest = goals_left ? cost : latest;
        goals_left -= is_goal_[fact];
        for (Index index : needed_by_[fact]) {
            // Capped, since sums can double at every step and infinity would mean a dead end.
            progress_[index].cost = additive ? std::min(progress_[index].cost + cost, 1e15) : cost;
            progress_[index].supporter = fact;
            if (--progress_[index].missing == 0) fire(index);
        }
    }
    return latest;
}

template double Relaxation::propagate<false>(const Word*, const std::vector<double>&, bool);

double Relaxation::h_ff(const Word* state) {
    if (propagate<true>(state, costs_, false) == INFINITY) return INFINITY;
    in_plan_.assign(operators_.size(), false);
    double total = 0;
    for (open_ = goal_; !open_.empty();) {
        Index index = achiever_[open_.back()];
        open_.pop_back();
        if (index == kNone || in_plan_[index]) continue;
        in_plan_[index] = true;
        total += costs_[operators_[index].action];
        open_.insert(open_.end(), operators_[index].needs.begin(), operators_[index].needs.end());
    }
    return total;
}

}  // namespace ddplan
