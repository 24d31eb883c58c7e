// LM-cut: finds a set of actions of which every plan takes one, charges the cheapest of them, and repeats.
#include <cmath>

#include "relaxation.hpp"

namespace ddplan {

double Relaxation::lm_cut(const Word* state) {
    double total = 0;
    prices_ = costs_;
    std::vector<Index> facts, stack, cut;
    variables->facts_of(state, facts);
    while (true) {
        double distance = propagate(state, prices_, true);
        if (distance == INFINITY || distance <= 0) return total + distance;

        // The goal zone: what leads to the dearest goal fact by operators that are already paid for.
        zone_.assign(cost_.size(), kOutside);
        stack.assign(
            1, *std::max_element(goal_.begin(), goal_.end(), [&](Index a, Index b) { return cost_[a] < cost_[b]; }));
        zone_[stack[0]] = kGoalZone;
        while (!stack.empty()) {
            Index fact = stack.back();
            stack.pop_back();
            for (Index index : given_by_[fact]) {
                Index supporter = progress_[index].supporter;
                if (progress_[index].missing || prices_[operators_[index].action] > 0 || supporter == kNone) continue;
                if (std::exchange(zone_[supporter], kGoalZone) != kGoalZone) stack.push_back(supporter);
            }
        }

        // The cut: the operators by which the rest enters that zone.
        cut.clear();
        auto follow = [&](Index index) {
            for (Index fact : operators_[index].gives) {
                if (zone_[fact] == kGoalZone) cut.push_back(operators_[index].action);
                else if (std::exchange(zone_[fact], kReached) == kOutside) stack.push_back(fact);
            }
        };
        for (Index fact : stack = facts) zone_[fact] = kReached;
        for (Index index : unconditional_) follow(index);
        while (!stack.empty()) {
            Index fact = stack.back();
            stack.pop_back();
            for (Index index : needed_by_[fact])
                if (!progress_[index].missing && progress_[index].supporter == fact) follow(index);
        }

        std::sort(cut.begin(), cut.end());
        cut.erase(std::unique(cut.begin(), cut.end()), cut.end());
        double cheapest = INFINITY;
        for (Index action : cut) cheapest = std::min(cheapest, prices_[action]);
        if (cut.empty() || cheapest <= 0) return total;
        for (Index action : cut) prices_[action] -= cheapest;
        total += cheapest;
    }
}

}  // namespace ddplan
