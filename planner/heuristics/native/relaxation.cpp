#include "relaxation.hpp"

#include <cmath>
#include <functional>

namespace ddplan {

Relaxation::Relaxation(std::shared_ptr<Variables> all, std::vector<Operator> operators, std::vector<double> costs,
                       std::vector<Index> goal)
    : variables(std::move(all)), goal_(std::move(goal)), costs_(std::move(costs)) {
    costs_.push_back(0);  // of the operators that lead from a fact to its clause
    of_action_.resize(costs_.size());
    while (needed_by_.size() < variables->facts()) add_fact();
    for (Index fact : goal_) is_goal_.at(fact) = true;
    for (Operator& added : operators) add_operator(std::move(added));
}

Index Relaxation::add_fact() {
    needed_by_.emplace_back();
    given_by_.emplace_back();
    is_goal_.push_back(false);
    achiever_.push_back(kNone);
    return static_cast<Index>(achiever_.size() - 1);
}

void Relaxation::add_operator(Operator added) {
    auto index = static_cast<Index>(operators_.size());
    for (Index fact : added.needs) needed_by_.at(fact).push_back(index);
    for (Index fact : added.gives) given_by_.at(fact).push_back(index);
    of_action_.at(added.action).push_back(index);
    if (added.needs.empty()) unconditional_.push_back(index);
    untouched_.push_back({static_cast<Index>(added.needs.size()), kNone, 0});
    operators_.push_back(std::move(added));
}

double Relaxation::propagate(const Word* state, const std::vector<double>& prices, bool past_the_goal) {
    begin_propagating(state);
    heap_.clear();
    auto reach = [&](Index fact, double cost) {
        if (cost >= cost_[fact]) return;
        heap_.emplace_back(cost_[fact] = cost, fact);
        std::push_heap(heap_.begin(), heap_.end(), std::greater<>());
    };
    auto fire = [&](Index index, double cost) {
        for (Index fact : operators_[index].gives) reach(fact, cost + prices[operators_[index].action]);
    };
    for (Index fact : open_) reach(fact, 0);
    for (Index index : unconditional_) fire(index, 0);
    double latest = 0;
    for (std::size_t goals_left = goal_.size(); goals_left || past_the_goal;) {
        if (heap_.empty()) return goals_left ? INFINITY : latest;
        std::pop_heap(heap_.begin(), heap_.end(), std::greater<>());
        auto [cost, fact] = heap_.back();
        heap_.pop_back();
        if (cost > cost_[fact]) continue;
        latest = goals_left ? cost : latest;
        goals_left -= is_goal_[fact];
        for (Index index : needed_by_[fact])
            if (--progress_[index].missing == 0) progress_[index].supporter = fact, fire(index, cost);
    }
    return latest;
}

void Relaxation::begin_propagating(const Word* state) {
    tick(1 + (operators_.size() + needed_by_.size()) / 4);
    cost_.assign(needed_by_.size(), INFINITY);
    progress_ = untouched_;
    variables->facts_of(state, open_);
}

// By h-add in whole steps, with a bucket for each sum. Sums can double at every step, so the last holds all the rest.
bool Relaxation::find_achievers(const Word* state) {
    constexpr Index kLastBucket = 1 << 16;
    begin_propagating(state);
    for (; used_buckets_; --used_buckets_) buckets_[used_buckets_ - 1].clear();
    auto reach = [&](Index fact, Index cost, Index achiever) {
        if (cost >= cost_[fact]) return;
        cost_[fact] = cost, achiever_[fact] = achiever;
        used_buckets_ = std::max(used_buckets_, cost + 1);
        if (buckets_.size() < used_buckets_) buckets_.resize(used_buckets_);
        buckets_[cost].push_back(fact);
    };
    auto fire = [&](Index index) {
        Index cost = std::min(kLastBucket, progress_[index].sum + (costs_[operators_[index].action] > 0));
        for (Index fact : operators_[index].gives) reach(fact, cost, index);
    };
    for (Index fact : open_) reach(fact, 0, kNone);
    for (Index index : unconditional_) fire(index);
    std::size_t goals_left = goal_.size();
    for (Index cost = 0; goals_left && cost < used_buckets_; ++cost)
        for (std::size_t at = 0; goals_left && at < buckets_[cost].size(); ++at) {
            Index fact = buckets_[cost][at];
            if (cost > cost_[fact]) continue;
            goals_left -= is_goal_[fact];
            for (Index index : needed_by_[fact]) {
                progress_[index].sum = std::min(kLastBucket, progress_[index].sum + cost);
                if (--progress_[index].missing == 0) fire(index);
            }
        }
    return !goals_left;
}

double Relaxation::h_ff(const Word* state) {
    if (!find_achievers(state)) return INFINITY;
    in_plan_.assign(operators_.size(), false);
    is_helpful_.assign(costs_.size(), false);
    double total = 0;
    for (open_ = goal_; !open_.empty();) {
        Index index = achiever_[open_.back()];
        open_.pop_back();
        if (index == kNone || in_plan_[index]) continue;
        in_plan_[index] = true;
        is_helpful_[operators_[index].action] = true;
        total += costs_[operators_[index].action];
        open_.insert(open_.end(), operators_[index].needs.begin(), operators_[index].needs.end());
    }
    return total;
}

}  // namespace ddplan
