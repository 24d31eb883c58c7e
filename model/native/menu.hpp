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
        bool is_idle;  // the choice changes nothing, and what is legal with it is legal without
    };

    void build(const std::vector<Rule>& rules, Index root, const double* tests, bool offers_idle_choices);

    double count() const { return rows_[root_].count; }
    // The choices that some legal action makes.
    const Choices& open() const { return open_; }
    // `rank` is from 0 to count().
    void action(double rank, Choices& chosen) const;
    // Calls visit(action) for each, in the order of their ranks.
    template <class Visit>
    void each_action(Choices& chosen, Visit visit) {
        chosen.clear(), pending_.clear();
        for (Index at = root_; at != kFails || !pending_.empty();) {
            if (at > kEnds) {
                pending_.emplace_back(at, chosen.size());
                at = rows_[at].low;
                continue;
            }
            if (at == kEnds) visit(chosen);
            if (pending_.empty()) return;
            auto [row, size] = pending_.back();
            pending_.pop_back();
            chosen.resize(size), chosen.push_back(rows_[row].choice);
            at = rows_[row].high;
        }
    }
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
    bool offers_idle_choices_ = true;
    std::vector<Index> built_;  // the row of each rule
    Choices open_;
    std::vector<float> best_;
    std::vector<std::pair<Index, std::size_t>> pending_;  // rows whose choice is yet to be made, after so many others
};

}  // namespace ddplan
