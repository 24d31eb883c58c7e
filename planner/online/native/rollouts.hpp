// A closed-loop search from the current state: it tries the most promising actions, and after each lets the network's
// policy react to whatever happens (Tesauro and Galperin 1996). Each part has a function of its own:
//
//   candidates         the actions that the network values most, without those that do the same as another
//   action selection   sequential halving (Karnin, Koren and Somekh 2013)
//   outcome selection  common random numbers for every candidate, with a first-order control variate
//   initial value      the network's
//   backup             a lambda-return, trusted as far as it stands out of its noise
#pragma once

#include "actor.hpp"

namespace ddplan {

class Rollouts {
public:
    struct Settings {
        std::size_t candidates;
        Index depth;
        std::size_t samples;  // the most for each thread between two halvings
    };

    // It has a thread for each actor.
    explicit Rollouts(std::vector<Actor*> actors) : actors_(std::move(actors)) {}

    // False where the run is over or best stopped.
    bool choose(const Assignment& state, Index steps, double deadline, const Settings& settings, std::uint64_t seed,
                Choices& chosen);

private:
    struct Arm {
        Choices choices;
        double prior, posterior;
        std::vector<double> corrections;  // one for each sample
    };

    void pick_candidates(const Actor& actor, std::size_t most);
    void sample_until(double deadline);
    bool correction(Actor& actor, const Arm& arm, std::uint64_t seed, double deadline, double& result) const;
    void back_up();

    std::vector<Actor*> actors_;
    std::vector<Arm> arms_;
    Assignment state_;
    Index steps_ = 0;
    Settings settings_{};
    Random random_{0};
};

}  // namespace ddplan
