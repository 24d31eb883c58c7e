// Picks one state of those that differ only by swaps of interchangeable objects, by sorting the objects.
#pragma once

#include <memory>

#include "variables.hpp"

namespace ddplan {

class Symmetry {
public:
    // A variable, the one whose value it gets, and what each of that one's values becomes.
    using Move = std::tuple<Index, Index, std::vector<Index>>;
    using Swap = std::vector<Move>;

    Symmetry(std::shared_ptr<Variables> variables, std::vector<Swap> swaps)
        : variables(std::move(variables)), swaps_(std::move(swaps)) {
        for (const Swap& swap : swaps_)
            for (const auto& [target, source, values] : swap) {
                const Variables& all = *this->variables;
                if (std::max(target, source) >= all.size() || values.size() != all[source].values ||
                    *std::max_element(values.begin(), values.end()) >= all[target].values)
                    throw std::invalid_argument("a swap does not fit the variables");
            }
    }

    // Makes each swap that gives a lesser state, until none does. Returns those that it made.
    const std::vector<Index>& sort(Word* state) {
        made_.clear();
        values_.resize(variables->size());
        for (Index variable = 0; variable < values_.size(); ++variable)
            values_[variable] = (*variables)[variable].read(state);
        for (Index swap = 0, idle = 0; idle < swaps_.size(); ++idle, swap = swap ? swap - 1 : last()) {
            tick();
            if (!lessens(swaps_[swap])) continue;
            moved_.clear();
            for (const auto& [target, source, values] : swaps_[swap]) moved_.push_back(values[values_[source]]);
            for (std::size_t i = 0; i < moved_.size(); ++i) {
                Index target = std::get<0>(swaps_[swap][i]);
                if (values_[target] != moved_[i]) (*variables)[target].write(state, values_[target] = moved_[i]);
            }
            made_.push_back(swap);
            idle = 0;
        }
        return made_;
    }

    const std::shared_ptr<Variables> variables;

private:
    Index last() const { return static_cast<Index>(swaps_.size() - 1); }
    // The moves of all swaps follow one order of the variables.
    bool lessens(const Swap& swap) const {
        for (const auto& [target, source, values] : swap)
            if (Index value = values[values_[source]]; value != values_[target]) return value < values_[target];
        return false;
    }

    std::vector<Swap> swaps_;
    std::vector<Index> values_, moved_, made_;
};

}  // namespace ddplan
