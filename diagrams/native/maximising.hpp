// One action's share of a masked backup, in a single pass that makes no diagram but the result.
#pragma once

#include "manager.hpp"

namespace ddplan {

// The greater of `best` and `reward` plus `discount` times the expectation of `future`, a function of the current
// state. `table` is a distribution over the cube's next values, and the other bits stay. It skips the parts in which
// `best` cannot be beaten, so plus infinity there serves as a mask. Null if the outcomes are too many to follow at
// once.
Node* maximum_with_q(Manager& m, Node* best, Node* reward, double discount, Node* future, Node* table, Node* cube);

}  // namespace ddplan
