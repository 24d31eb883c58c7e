// The table of values behind the RTDP family, with its per-state steps.
#pragma once

#include <optional>

#include "explorer.hpp"
#include "relaxation.hpp"

namespace ddplan {

// How a search values states, at first sight and in backups.
struct Valuation {
    std::vector<Add> bounds;                 // by steps left; the last serves for all larger counts
    std::shared_ptr<Relaxation> relaxation;  // if given, its distance is taken off the bound
    double guide_weight;  // if positive: every step costs 1, and the distance is this many times h-FF
    double floor;         // what giving up is worth
    double dead_end;      // the value of a state that is no goal and has no way on
};

class Search {
public:
    Search(std::shared_ptr<Explorer> space, Valuation valuation);

    double value(Index state) {
        if (state >= values_.size()) meet_new_states();
        return values_[state];
    }
    // Lowers a value to a better bound. A guide's values are no bounds, and are overwritten.
    void improve(Index state, double estimate);
    // Updates the state's value. Returns a best choice, with ties drawn at random, or kNone to stop.
    Index backup(Index state, Random& random);
    // The successor that the model's own sampler draws, so that a seed gives every algorithm the same run.
    Index sample(Index state, Index choice, Random& random);

    bool is_solved(Index state) { return value(state), solved_[state] == kSolved; }
    // LRTDP's CheckSolved (Bonet and Geffner 2003), which gives up after `most_states`.
    bool check_solved(Index state, double threshold, std::size_t most_states);
    void forget_labels();

    const std::shared_ptr<Explorer> explorer;
    std::uint64_t backups = 0;

private:
    enum Label : std::uint8_t { kOpen, kSeen, kSolved };

    void meet_new_states();
    bool walk_greedily(std::vector<Index>& open, std::vector<Index>& closed, double threshold, std::size_t most_states);
    double first_value(Index state);
    // The best choice and its value; leaves the value of every choice in q_.
    std::pair<Index, double> best(Index state);

    Valuation valuation_;
    Buffer<double> values_;
    Buffer<Label> solved_;
    std::vector<double> q_;
    State next_;
};

// Values this close to the best count as ties.
inline double tie_margin(double best) { return 1e-9 * std::max(1.0, std::abs(best)); }

}  // namespace ddplan
