// The table of values behind the RTDP family, with its per-state steps.
#pragma once

#include "base/native/random.hpp"
#include "planner/flat/native/explorer.hpp"

namespace ddplan {

class Search {
public:
    // `floor` is what giving up is worth, and `dead_end` the value of a state that is no goal and has no way on.
    Search(std::shared_ptr<Explorer> space, double floor, double dead_end);
    virtual ~Search() = default;

    double value(Index state) {
        if (state >= values_.size()) meet_new_states();
        return values_[state];
    }
    void improve(Index state, double estimate) {
        double revision = revised(value(state), estimate);
        values_[state] = revision;
    }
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

protected:
    // The value, at first sight, of a state in which the run goes on.
    virtual double first_value(Index state) = 0;
    virtual double q_value(Index state, Index choice) const = 0;
    // What a value becomes when a backup gives the estimate.
    virtual double revised(double value, double estimate) const = 0;

    void meet_new_states();
    bool is_over(Index state) const;

    const double floor_, dead_end_;
    Buffer<double> values_;

private:
    enum Label : std::uint8_t { kOpen, kSeen, kSolved };

    bool walk_greedily(std::vector<Index>& open, std::vector<Index>& closed, double threshold, std::size_t most_states);
    // The best choice and its value; leaves the value of every choice in q_.
    std::pair<Index, double> best(Index state);

    Buffer<Label> solved_;
    std::vector<double> q_;
    State next_;
};

// Values this close to the best count as ties.
inline double tie_margin(double best) { return 1e-9 * std::max(1.0, std::abs(best)); }

}  // namespace ddplan
