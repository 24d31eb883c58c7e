// The legal joint actions of one state, as a small decision diagram over the choices that are open there.
#pragma once

#include <vector>

#include "base/native/keys.hpp"

namespace ddplan {

using Choices = std::vector<Index>;  // one joint action: the choices made, in the menu's order

class Menu {
public:
    static constexpr Index kFails = 0, kEnds = 1;  // rows are numbered from 2
    // It tests a choice, which needs `test` to hold; or with kNone for the choice, `test` itself.
    struct Rule {
        Index choice, test, low, high;
    };

    void build(const std::vector<Rule>& rules, Index root, const double* tests);

    double count() const { return rows_[root_].count; }
    // The choices that some legal action makes.
    const Choices& open() const { return open_; }
    // `rank` is from 0 to count().
    void action(double rank, Choices& chosen) const;
    // The legal action whose choices have the greatest sum of gains.
    void best(const float* gains, Choices& chosen);
    bool allows(const Choices& chosen) const;

private:
    struct Row {
        Index choice, low, high;
        double count;
    };

    Index row_of(const std::vector<Rule>& rules, Index rule, const double* tests);

    std::vector<Row> rows_;
    Index root_ = kFails;
    std::vector<Index> built_;  // the row of each rule
    Choices open_;
    std::vector<float> best_;
};

}  // namespace ddplan
