// Whole-diagram walks: measurements, and rebuilding from leaves or from listed states.
#pragma once

#include <utility>

#include "base/native/keys.hpp"
#include "manager.hpp"

namespace ddplan {

std::size_t count_nodes(Node* f);
std::vector<Level> support(Node* f);
// The distinct values, ascending.
std::vector<double> leaves(Node* f);
// The least and greatest value where care holds.
std::pair<double, double> extremes(Manager& m, Node* f, Node* care);
double count_states(Manager& m, Node* set);
// The levels that have one value in every member of the set, with that value.
std::vector<std::pair<Level, bool>> forced_levels(Manager& m, Node* set);
// One state for each of leaves(f).
std::vector<State> witnesses(Manager& m, Node* f);

// Several diagrams with their shared parts once. Node i is referred to as i, and leaf i as -1 - i.
struct NodeList {
    std::vector<std::int64_t> roots;
    std::vector<double> leaves;
    std::vector<Level> levels;
    std::vector<std::int64_t> lows, highs;
};
NodeList list_nodes(const std::vector<Node*>& roots);

// Puts values[i] in place of leaves(f)[i].
Node* replace_leaves(Manager& m, Node* f, const std::vector<double>& values);
// Numbers the distinct pairs of values of f and g from 0: the coarsest partition that refines both.
Node* number_pairs(Manager& m, Node* f, Node* g);
// values[i] at states[i], and `otherwise` elsewhere.
Node* tabulate(Manager& m, std::vector<std::pair<const Word*, double>> entries, double otherwise);

}  // namespace ddplan
