// Upper bounds that are looked up: the least of several, each made of tables over a few variables.
#pragma once

#include <cmath>
#include <memory>

#include "model/native/variables.hpp"

namespace ddplan {

class Tables {
public:
    // A pattern, and a number for each of its states, which are numbered as in a Projection.
    using Table = std::pair<std::vector<Index>, std::vector<double>>;
    // The base plus its tables, or times them.
    struct Bound {
        double base;
        bool is_product;
        std::vector<Table> tables;
    };

    explicit Tables(std::shared_ptr<Variables> all) : variables(std::move(all)), values_(variables->size()) {}

    // Keeps the bound only if it is clearly the least in one of the states. Returns in how many it is.
    std::size_t add(Bound bound, const std::vector<State>& samples) {
        for (const auto& [pattern, numbers] : bound.tables) {
            std::size_t states = 1;
            for (Index variable : pattern) states *= variable < variables->size() ? (*variables)[variable].values : 0;
            if (states != numbers.size() || !states) throw std::invalid_argument("a table does not fit its pattern");
        }
        std::size_t better = 0;
        for (const State& state : samples) {
            double old = at(state.data()), own = look_up(bound);
            better += own < old && (std::isinf(old) || old - own > 1e-6 * std::abs(bound.base - old) + 1e-9);
        }
        if (better) bounds_.push_back(std::move(bound));
        return better;
    }

    double at(const Word* state) {
        for (Index variable = 0; variable < values_.size(); ++variable)
            values_[variable] = (*variables)[variable].read(state);
        double least = INFINITY;
        for (const Bound& bound : bounds_) least = std::min(least, look_up(bound));
        return least;
    }

    const std::shared_ptr<Variables> variables;

private:
    double look_up(const Bound& bound) const {
        tick(1 + bound.tables.size() / 8);
        double result = bound.base;
        for (const auto& [pattern, numbers] : bound.tables) {
            std::size_t state = 0;
            for (Index variable : pattern) state = state * (*variables)[variable].values + values_[variable];
            result = bound.is_product ? result * numbers[state] : result + numbers[state];
        }
        return result;
    }

    std::vector<Bound> bounds_;
    std::vector<Index> values_;
};

}  // namespace ddplan
