#include "menu.hpp"

#include <cmath>

namespace ddplan {

void Menu::build(const std::vector<Rule>& rules, Index root, const double* tests, bool offers_idle_choices) {
    offers_idle_choices_ = offers_idle_choices;
    rows_.assign({{kNone, kFails, kFails, 0}, {kNone, kFails, kFails, 1}});
    built_.assign(rules.size(), kNone);
    open_.clear();
    root_ = row_of(rules, root, tests);
    std::sort(open_.begin(), open_.end());
    open_.erase(std::unique(open_.begin(), open_.end()), open_.end());
}

Index Menu::row_of(const std::vector<Rule>& rules, Index at, const double* tests) {
    if (at <= kEnds) return at;
    if (built_[at - 2] != kNone) return built_[at - 2];
    const Rule& rule = rules[at - 2];
    bool holds = tests[rule.test] != 0 && (offers_idle_choices_ || !rule.is_idle);
    Index row = row_of(rules, rule.choice == kNone && holds ? rule.high : rule.low, tests);
    if (Index high = rule.choice != kNone && holds ? row_of(rules, rule.high, tests) : kFails; high != kFails) {
        rows_.push_back({rule.choice, row, high, std::min(1e300, rows_[row].count + rows_[high].count)});
        open_.push_back(rule.choice);
        row = static_cast<Index>(rows_.size() - 1);
    }
    return built_[at - 2] = row;
}

void Menu::action(double rank, Choices& chosen) const {
    chosen.clear();
    for (Index at = root_; at > kEnds;) {
        const Row& row = rows_[at];
        if (rank < rows_[row.low].count) {
            at = row.low;
        } else {
            rank -= rows_[row.low].count;
            chosen.push_back(row.choice);
            at = row.high;
        }
    }
}

void Menu::best(const float* gains, Choices& chosen) {
    best_.resize(rows_.size());
    best_[kFails] = -INFINITY, best_[kEnds] = 0;
    for (std::size_t at = 2; at < rows_.size(); ++at)
        best_[at] = std::max(best_[rows_[at].low], best_[rows_[at].high] + gains[rows_[at].choice]);
    chosen.clear();
    for (Index at = root_; at > kEnds;) {
        const Row& row = rows_[at];
        bool takes = row.low == kFails || best_[row.high] + gains[row.choice] > best_[row.low];
        if (takes) chosen.push_back(row.choice);
        at = takes ? row.high : row.low;
    }
}

bool Menu::allows(const Choices& chosen) const {
    std::size_t made = 0;
    Index at = root_;
    while (at > kEnds) {
        bool takes = std::find(chosen.begin(), chosen.end(), rows_[at].choice) != chosen.end();
        made += takes;
        at = takes ? rows_[at].high : rows_[at].low;
    }
    return at == kEnds && made == chosen.size();
}

}  // namespace ddplan
