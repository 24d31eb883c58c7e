// Regression: which of a state's facts a step rests on, whether it leads to safety or to a dead end.
#pragma once

#include "diagrams/native/traversal.hpp"
#include "planner/heuristics/native/marginals.hpp"
#include "planner/heuristics/native/relaxation.hpp"

namespace ddplan {

class Regression {
public:
    using Mask = State;  // a bit for each variable

    Regression(std::shared_ptr<Dynamics> model, std::shared_ptr<Variables> variables)
        : marginals_(std::move(model), variables, true), variables_(*variables) {}

    Mask nothing() const { return Mask(variables_.size() / 64 + 1); }

    // Adds the variables by which the state is in the set.
    void add_reasons(const Node* set, const Word* state, Mask& mask) const {
        for (; !set->is_leaf(); set = test_bit(state, set->level / 2) ? set->high() : set->low())
            set_bit(mask.data(), variables_.of_bit[set->level / 2], true);
    }

    // Puts, in place of some variables after the action, those that decide which values they can have.
    void regress(Index action, Mask& mask) {
        read_by(action, mask);
        for (Index factor : marginals_.model->actions[action].factors)
            for (Index variable : marginals_.written(factor)) set_bit(mask.data(), variable, false);
        for (Index variable : read_) set_bit(mask.data(), variable, true);
    }

    // For a step from the state with an outcome that breaks the clause: what the action needs if none is to.
    Relaxation::Clause regress(Index action, const Word* state, const Relaxation::Clause& clause) {
        Mask about = nothing(), is_written = nothing();
        for (Index fact : clause) set_bit(about.data(), variables_.of_fact[fact], true);
        read_by(action, about);
        const Dynamics& model = *marginals_.model;
        for (Index factor : model.actions[action].factors)
            for (Index variable : marginals_.written(factor)) set_bit(is_written.data(), variable, true);
        Relaxation::Clause needed;
        for (Index fact : clause)
            if (!test_bit(is_written.data(), variables_.of_fact[fact])) needed.push_back(fact);
        for (Index variable : read_)
            for (Index value = 0; value < variables_[variable].values; ++value)
                if (value != variables_[variable].read(state))
                    needed.push_back(variables_.first_fact[variable] + value);
        for (auto [level, is_set] : forced_levels(*model.manager, model.actions[action].precondition)) {
            Index variable = variables_.of_bit[level / 2];
            std::uint32_t place = variables_[variable].first_bit + variables_[variable].width - 1 - level / 2;
            auto is_ruled_out = [&, is_set = is_set](Index fact) {
                return variables_.of_fact[fact] == variable &&
                       ((fact - variables_.first_fact[variable]) >> place & 1) != is_set;
            };
            needed.erase(std::remove_if(needed.begin(), needed.end(), is_ruled_out), needed.end());
        }
        std::sort(needed.begin(), needed.end());
        needed.erase(std::unique(needed.begin(), needed.end()), needed.end());
        return needed;
    }

private:
    void read_by(Index action, const Mask& wanted) {
        read_.clear();
        for (Index factor : marginals_.model->actions[action].factors)
            if (Index own = marginals_.of(factor, [&](Index v) { return test_bit(wanted.data(), v); }); own != kNone)
                for (std::uint32_t bit : marginals_.tested(own)) read_.push_back(variables_.of_bit[bit]);
    }

    Marginals marginals_;
    const Variables& variables_;
    std::vector<Index> read_;
};

}  // namespace ddplan
