// Recursive operations from diagrams to diagrams. A cube is a conjunction of levels to act on.
#pragma once

#include "manager.hpp"

namespace ddplan {

template <Op op>
Node* apply(Manager& m, Node* f, Node* g);
Node* ite(Manager& m, Node* condition, Node* then, Node* otherwise);
// Some diagram, usually smaller, that equals f wherever care holds (Coudert and Madre).
Node* restrict_to(Manager& m, Node* f, Node* care);

// op is SumOut, MaxOut or Exists.
template <Op op>
Node* abstract(Manager& m, Node* f, Node* cube);
// op is TimesSum or AndExists: the product and its abstraction in one pass.
template <Op op>
Node* abstract_product(Manager& m, Node* f, Node* g, Node* cube);
// TimesSum for a `distribution` that sums to 1 over the cube.
Node* expect(Manager& m, Node* f, Node* distribution, Node* cube);

// Moves the cube's current-state levels to their next-state levels, which f must not test.
Node* prime(Manager& m, Node* f, Node* cube);
// Moves every next-state level to its current-state level, which f must not test.
Node* unprime(Manager& m, Node* f);

}  // namespace ddplan
