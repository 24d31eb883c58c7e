// An action's expectation in a few states, taken one state at a time.
#pragma once

#include <algorithm>
#include <cmath>

#include "dynamics.hpp"

namespace ddplan {

class Listing {
public:
    Listing(Dynamics& dynamics, Index action, const Node* future, std::size_t most_outcomes)
        : d_(dynamics),
          factors_(d_.actions.at(action).factors),
          future_(future),
          left_(most_outcomes),
          state_(d_.words()) {
        for (Index factor : factors_) d_.table_of(factor);  // before there are nodes that nothing owns
    }

    // Outside the set it means nothing. Null if the states have too many outcomes in all.
    Node* over(Node* states) {
        try {
            return states == d_.manager->zero ? states : below(states, 0);
        } catch (const TooMany&) {
            return nullptr;
        }
    }

private:
    struct TooMany {};

    Node* below(Node* states, std::uint32_t bit) {
        Manager& m = *d_.manager;
        if (bit == m.bits()) return m.leaf(expected());
        Node* sides[2] = {low_at(states, 2 * bit), high_at(states, 2 * bit)};
        for (Word side : {0, 1}) {
            state_[bit / 64] = (state_[bit / 64] & ~(Word{1} << bit % 64)) | side << bit % 64;
            sides[side] = sides[side] == m.zero ? nullptr : below(sides[side], bit + 1);
        }
        tick(1);
        return sides[0] && sides[1] ? m.node(2 * bit, sides[0], sides[1]) : sides[0] ? sides[0] : sides[1];
    }

    double expected() {
        double total = 0, least = INFINITY, most = -INFINITY;
        auto found = [&](const Word* next, double p) {
            if (!left_--) throw TooMany{};
            double value = evaluate(future_, next);
            total += p * value, least = std::min(least, value), most = std::max(most, value);
        };
        next_ = state_;
        d_.begin_visit();
        d_.each_successor(factors_.data(), factors_.data() + factors_.size(), state_.data(), next_.data(), 1, found);
        return least == most ? least : total;  // rounding must not split a leaf
    }

    Dynamics& d_;
    const std::vector<Index>& factors_;
    const Node* future_;
    std::size_t left_;
    State state_, next_;
};

}  // namespace ddplan
