// Improves a network by trials, as RTDP improves a table: act greedily, and back up what was met.
#pragma once

#include "actor.hpp"
#include "guide.hpp"

namespace ddplan {

class Trainer {
public:
    struct Settings {
        float rate;          // of Adam
        double trace;        // the lambda of TD(lambda)
        double exploration;  // the chance of another action than the best
        double restarts;     // the share of trials that start from a state met earlier
        double replays;      // how often an example is used, on average
        std::size_t memory;  // examples kept
        double guidance;     // the share of time for trials that follow the guide
    };

    Trainer(const Simulator& model, const Network& initial, const RunSettings& rules, std::vector<Assignment> starts,
            std::uint64_t seed);
    Trainer(const Trainer&) = delete;

    void train(double deadline, const Settings& settings);
    // Greedy runs from the starts: each return as it fell, and less its control variate. Both have the same mean.
    std::vector<std::pair<double, double>> evaluate(std::size_t runs, double deadline, std::uint64_t seed);
    // Later trials may start here.
    void remember(const Assignment& state, Index steps);

    Network network;
    Actor actor;
    std::uint64_t steps_taken = 0;

private:
    struct Place {
        Assignment state;
        Index steps;
    };

    void trial(double deadline, const Settings& settings, bool is_guided);
    const Choices& explore(double exploration);

    Guide guide_;
    double guidance_owed_ = 0;  // seconds
    Adam adam_;
    Random random_;
    std::vector<Assignment> starts_;
    std::vector<Place> places_;  // a recent one for each marginal, so that rare values get their share of restarts
    std::vector<Index> filled_;
    std::vector<float> visits_;
    std::vector<Network::Example> examples_;
    std::size_t next_example_ = 0;
    double owed_ = 0;
    Choices other_;
};

}  // namespace ddplan
