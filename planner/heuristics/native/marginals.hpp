// What an action does to some of the variables, and which variables decide that.
#pragma once

#include <map>

#include "model/native/dynamics.hpp"
#include "model/native/variables.hpp"

namespace ddplan {

class Marginals {
public:
    // With `as_sets`, only which outcomes are possible is kept, and not how likely they are.
    Marginals(std::shared_ptr<Dynamics> model, std::shared_ptr<Variables> variables, bool as_sets);

    // The factor's marginal on those of its variables that are wanted, as a factor of `own`; kNone if none is.
    template <class Wanted>
    Index of(Index factor, Wanted is_wanted) {
        kept_.assign(1, factor);
        for (Index variable : written(factor))
            if (is_wanted(variable)) kept_.push_back(variable);
        return kept_.size() > 1 ? marginal() : kNone;
    }
    const std::vector<Index>& written(Index factor) const { return written_[factor]; }
    // The bits of the state that a marginal tests.
    const std::vector<std::uint32_t>& tested(Index marginal) const { return tested_[marginal]; }

    const std::shared_ptr<Dynamics> model;
    const std::shared_ptr<Variables> variables;
    Dynamics own;

private:
    Index marginal();

    bool as_sets_;
    std::vector<std::vector<Index>> written_;
    std::vector<std::vector<std::uint32_t>> tested_;
    std::vector<Index> kept_;  // a factor, and then variables
    std::map<std::vector<Index>, Index> known_;
};

}  // namespace ddplan
