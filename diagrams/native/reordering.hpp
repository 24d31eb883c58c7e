// Finding a better order of the levels, and carrying diagrams over to it.
#pragma once

#include <utility>
#include <vector>

#include "manager.hpp"

namespace ddplan {

// Blocks of neighbouring state bits move as one. Returns their new order, and the diagram's size in it.
std::pair<std::vector<std::uint32_t>, std::size_t> sift(Node* root, const std::vector<std::uint32_t>& widths);

// The same function in another manager, where bit i is `bits[i]`.
Node* move_to(Manager& target, Node* root, const std::vector<std::uint32_t>& bits);

}  // namespace ddplan
