#include "guide_search.hpp"

namespace ddplan {

double GuideSearch::first_value(Index state) {
    double distance = relaxation_ ? weight_ * relaxation_->h_ff(explorer->keys[state]) : 0;
    // Only a dead end is as bad as giving up.
    return distance == INFINITY ? dead_end_ : -std::min(distance, -floor_ / 2);
}

double GuideSearch::q_value(Index state, Index choice) const {
    return value_of_retrying(explorer->graph, state, choice, -1, values_.data());
}

}  // namespace ddplan
