// Estimates what a step leads to, from the marginals of the next state and the steps left after it.
//
// The marginals say all there is to know about independent next values, so one evaluation stands for the whole
// expectation. Two actions differ in few marginals, and the first layer is only updated for those.
#pragma once

#include <vector>

#include "base/native/keys.hpp"
#include "base/native/random.hpp"

namespace ddplan {

class Network {
public:
    static constexpr Index kWide = 64, kNarrow = 16, kKnots = 8;
    struct alignas(32) Sums {  // of the first layer
        float unit[kWide];
    };
    struct Input {
        Index index;
        float value;
    };
    struct Example {
        std::vector<Input> inputs;
        Index steps;
        float target;
    };

    // With `is_timed`, a value grows with the steps left, up to `horizon`. `scale` is the size of a typical error.
    Network(Index marginals, Index horizon, bool is_timed, float scale, std::uint64_t seed);

    void inputs_of(const double* marginals, Index steps, std::vector<Input>& inputs) const;
    void add(const std::vector<Input>& inputs, Sums& sums) const;
    float value(const Sums& sums, Index steps) const;
    // How much the value would change, to first order, if these were added to the inputs.
    float slope(const Sums& sums, Index steps, const std::vector<Input>& direction) const;

    std::size_t first_layer() const { return std::size_t{marginals_ + kKnots} * kWide; }
    std::vector<float> weights;  // the first layer by input, the later layers, and a baseline for each knot

private:
    friend class Adam;
    static constexpr Index kSecond = 0, kBias = kWide * kNarrow, kOutput = kBias + kNarrow, kSkip = kOutput + kNarrow,
                           kBaseline = kSkip + kWide, kLater = kBaseline + kKnots;
    struct Time {
        Index knot;
        float next_share, gain;
    };

    const Time& time(Index steps) const { return times_[std::min<std::size_t>(steps, times_.size() - 1)]; }
    float forward(const Sums& sums, float* narrow) const;
    void backward(const Sums& sums, const float* narrow, float* by_narrow, Sums& by_sums) const;

    Index marginals_;
    std::vector<Time> times_;
};

// Fits a network to examples by least squares (Kingma and Ba 2015).
class Adam {
public:
    explicit Adam(const Network& network);
    void add(const Network& network, const Network::Example& example);
    void step(Network& network, float rate);

private:
    std::vector<float> gradient_, mean_, square_;
    std::vector<std::uint8_t> is_touched_;  // by input
    float decayed_ = 1;
};

}  // namespace ddplan
