// Values the actions of a state by one step of the model and then the network, and takes them.
#pragma once

#include "model/native/simulator.hpp"
#include "network.hpp"

namespace ddplan {

constexpr Word kSeeds = Word{1} << 53;

struct RunSettings {
    Index horizon;  // without `is_timed`, only how long a simulated run is
    bool is_timed, may_stop;
    double discount;
};

struct Candidate {
    Choices choices;
    std::uint64_t effect;  // a hash, which is equal for actions that do the same here
    double q;
};

class Actor {
public:
    struct Step {
        double reward;    // the expected one
        double promised;  // what the network made of the marginals
        double control;   // a control variate, with mean 0: how much better than promised the outcome looks
    };

    Actor(const Simulator& model, const Network& network, const RunSettings& rules);

    void enter(const Assignment& state, Index steps);
    // Moves to a state and values its actions. Returns the state's value; no candidate means that the run is over.
    // Among too many actions to list, each refinement climbs once more from the best so far.
    double appraise(const Assignment& state, Index steps, int refinements);
    const Candidate* begin() const { return candidates_.data(); }
    const Candidate* end() const { return candidates_.data() + count_; }
    bool is_over() const { return count_ == 0; }
    const Candidate& best() const { return candidates_[best_]; }

    // From the state last entered. Leaves the network's inputs for this step in `inputs`.
    Step take(const Choices& action, std::uint64_t seed, Assignment& next);
    Index steps_after(Index steps) const { return steps - rules.is_timed; }

    Simulator simulator;
    const RunSettings rules;
    std::vector<Network::Input> inputs;

private:
    double q_after(std::size_t mark, const Network::Sums& before, std::uint64_t* effect = nullptr);
    bool consider(const Choices& action);
    void climb(const Choices& from, bool keeps_neighbours);

    const Network& network_;
    Index steps_ = 0;
    Network::Sums idle_, sums_;
    std::vector<Network::Input> changes_;
    std::vector<Candidate> candidates_;
    std::size_t count_ = 0, best_ = 0;
    std::vector<float> gains_;
    Choices scratch_, from_;
};

}  // namespace ddplan
