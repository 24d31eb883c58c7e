// Picks one state of those that differ only by swaps of interchangeable objects, by sorting the objects.
#pragma once

#include <memory>

#include "variables.hpp"

namespace ddplan {

class Symmetry {
public:
    // A variable, the one whose value it gets, what each of that one's values becomes, and the rank of each of its own.
    using Move = std::tuple<Index, Index, std::vector<Index>, std::vector<Index>>;
    using Swap = std::vector<Move>;

    Symmetry(std::shared_ptr<Variables> variables, std::vector<Swap> swaps)
        : variables(std::move(variables)), swaps_(std::move(swaps)) {
        for (const Swap& swap : swaps_)
            for (const auto& [target, source, values, ranks] : swap) {
                const Variables& all = *this->variables;
                if (std::max(target, source) >= all.size() || values.size() != all[source].values ||
                    ranks.size() != all[target].values ||
                    *std::max_element(values.begin(), values.end()) >= all[target].values)
                    throw std::invalid_argument("a swap does not fit the variables");
            }
    }

    // Makes each swap that gives a lesser state, until none does. Returns those that it made.
    const std::vector<Index>& sort(Word* state) {
        made_.clear();
        read(state);
        for (Index swap = 0, idle = 0; idle < swaps_.size(); ++idle, swap = swap ? swap - 1 : last()) {
            tick();
            if (made_.size() > (swaps_.size() + 1) * swaps_.size())
                break;  // only a damaged file has swaps that undo each other
            if (!lessens(swaps_[swap])) continue;
            moved_.clear();
            for (const auto& [target, source, values, ranks] : swaps_[swap]) moved_.push_back(values[values_[source]]);
            for (std::size_t i = 0; i < moved_.size(); ++i) {
                Index target = std::get<0>(swaps_[swap][i]);
                if (values_[target] != moved_[i]) (*variables)[target].write(state, values_[target] = moved_[i]);
            }
            made_.push_back(swap);
            idle = 0;
        }
        return made_;
    }

    // Drops each action that a swap, which leaves the state as it is, turns into an earlier one.
    void drop_twins(const Word* state, std::vector<Index>& actions) {
        read(state);
        std::vector<bool> is_idle;
        for (const Swap& swap : swaps_)
            is_idle.push_back(std::all_of(swap.begin(), swap.end(), [&](const Move& move) {
                return std::get<2>(move)[values_[std::get<1>(move)]] == values_[std::get<0>(move)];
            }));
        auto has_twin = [&](Index action) {
            return action < lowering.size() &&
                   std::any_of(
                       lowering[action].begin(), lowering[action].end(), [&](Index swap) { return is_idle.at(swap); });
        };
        actions.erase(std::remove_if(actions.begin(), actions.end(), has_twin), actions.end());
    }

    const std::shared_ptr<Variables> variables;
    std::vector<std::vector<Index>> lowering;  // for each action, the swaps that turn it into an earlier one

private:
    void read(const Word* state) {
        tick(1 + variables->size() / 8);
        values_.resize(variables->size());
        for (Index variable = 0; variable < values_.size(); ++variable)
            values_[variable] = (*variables)[variable].read(state);
    }
    Index last() const { return static_cast<Index>(swaps_.size() - 1); }
    // The moves of all swaps follow one order of the variables.
    bool lessens(const Swap& swap) const {
        for (const auto& [target, source, values, ranks] : swap)
            if (Index value = values[values_[source]]; value != values_[target])
                return ranks[value] < ranks[values_[target]];
        return false;
    }

    std::vector<Swap> swaps_;
    std::vector<Index> values_, moved_, made_;
};

}  // namespace ddplan
