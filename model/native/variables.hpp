// The variables that have bits, in the order of those. Their values are numbered in that order, as facts.
#pragma once

#include "base/native/keys.hpp"

namespace ddplan {

struct Variable {
    std::uint32_t first_bit, width, values;

    Index read(const Word* state) const {
        Index code = 0;
        for (std::uint32_t i = 0; i < width; ++i) code = 2 * code + test_bit(state, first_bit + i);
        return std::min(code, values - 1);
    }
    void write(Word* state, Index value) const {
        for (std::uint32_t i = 0; i < width; ++i) set_bit(state, first_bit + i, value >> (width - 1 - i) & 1);
    }
};

class Variables {
public:
    void add(std::uint32_t width, std::uint32_t values) {
        if (width > 31 || values < 2 || values > 1u << width) throw std::invalid_argument("the values do not fit");
        Index variable = size();
        list_.push_back({bits(), width, values});
        first_fact.push_back(facts());
        of_bit.insert(of_bit.end(), width, variable);
        of_fact.insert(of_fact.end(), values, variable);
    }

    const Variable& operator[](Index variable) const { return list_[variable]; }
    Index size() const { return static_cast<Index>(list_.size()); }
    Index facts() const { return static_cast<Index>(of_fact.size()); }
    std::uint32_t bits() const { return static_cast<std::uint32_t>(of_bit.size()); }

    Index fact(Index variable, const Word* state) const { return first_fact[variable] + list_[variable].read(state); }
    // The fact that holds for each variable.
    void facts_of(const Word* state, std::vector<Index>& found) const {
        found.resize(size());
        for (Index variable = 0; variable < size(); ++variable) found[variable] = fact(variable, state);
    }

    std::vector<Index> first_fact, of_bit, of_fact;

private:
    std::vector<Variable> list_;
};

}  // namespace ddplan
