#include "network.hpp"

#include <cmath>
#include <cstring>

// Every clone does the same arithmetic in the same order, so a saved policy acts alike on any processor.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WIDE __attribute__((target_clones("avx2", "default"), flatten))
#else
#define WIDE
#endif

namespace ddplan {
namespace {

using Lanes = float __attribute__((vector_size(32), aligned(4), may_alias));
constexpr Index kLanes = 8, kBlocks = Network::kWide / kLanes;
constexpr float kLeak = 1.0f / 16;  // a unit that is off can still learn

inline Lanes* lanes(float* numbers) { return reinterpret_cast<Lanes*>(numbers); }
inline const Lanes* lanes(const float* numbers) { return reinterpret_cast<const Lanes*>(numbers); }
inline float total(const Lanes& x) { return ((x[0] + x[4]) + (x[1] + x[5])) + ((x[2] + x[6]) + (x[3] + x[7])); }

inline void activate(const float* sums, float* active, Index count) {
    for (Index b = 0; b < count / kLanes; ++b)
        lanes(active)[b] = lanes(sums)[b] > 0 ? lanes(sums)[b] : lanes(sums)[b] * kLeak;
}

inline void add_scaled(float* to, const float* row, float scale, Index count) {
    for (Index b = 0; b < count / kLanes; ++b) lanes(to)[b] += lanes(row)[b] * scale;
}

inline float dot(const float* a, const float* b, Index count) {
    Lanes sum{};
    for (Index block = 0; block < count / kLanes; ++block) sum += lanes(a)[block] * lanes(b)[block];
    return total(sum);
}

}  // namespace

Network::Network(Index marginals, Index horizon, bool is_timed, float scale, std::uint64_t seed)
    : marginals_(marginals) {
    for (Index steps = 0; steps <= (is_timed ? horizon : 0); ++steps) {
        // The knots lie closer together near the end, where values change most.
        float place = is_timed ? (kKnots - 1) * std::sqrt(static_cast<float>(steps) / std::max<Index>(1, horizon)) : 0;
        Index knot = std::min(static_cast<Index>(place), kKnots - 2);
        times_.push_back({knot, place - knot, scale * (is_timed ? std::sqrt((steps + 0.5f) / (horizon + 0.5f)) : 1)});
    }
    Random random(seed);
    weights.resize(first_layer() + kLater);
    for (std::size_t at = 0; at < first_layer() + kBaseline; ++at) {
        std::size_t later = at - first_layer();
        float size = at < first_layer() ? 0.15f
                     : later < kBias    ? 0.25f
                     : later < kOutput  ? 0
                     : later < kSkip    ? 0.1f
                                        : 0.01f;
        weights[at] = size * static_cast<float>(2 * random.uniform() - 1);
    }
}

void Network::inputs_of(const double* marginals, Index steps, std::vector<Input>& inputs) const {
    inputs.resize(marginals_ + 2);
    Input* input = inputs.data();
    for (Index index = 0; index < marginals_; ++index) {
        *input = {index, static_cast<float>(marginals[index])};
        input += marginals[index] != 0;
    }
    const Time& when = time(steps);
    *input++ = {marginals_ + when.knot, 1 - when.next_share};
    *input++ = {marginals_ + when.knot + 1, when.next_share};
    inputs.resize(input - inputs.data());
}

WIDE void Network::add(const std::vector<Input>& inputs, Sums& sums) const {
    Lanes sum[kBlocks];
    std::memcpy(sum, sums.unit, sizeof sum);
    for (auto [index, value] : inputs) {
        const Lanes* row = lanes(&weights[std::size_t{index} * kWide]);
#pragma GCC unroll 16
        for (Index b = 0; b < kBlocks; ++b) sum[b] += row[b] * value;
    }
    std::memcpy(sums.unit, sum, sizeof sum);
}

inline float Network::forward(const Sums& sums, float* narrow) const {
    const float* later = &weights[first_layer()];
    Sums wide;
    activate(sums.unit, wide.unit, kWide);
    Lanes sum[8] = {lanes(later + kBias)[0], lanes(later + kBias)[1]};  // four partial sums, to keep the adders busy
    for (Index unit = 0; unit < kWide; unit += 4)
#pragma GCC unroll 8
        for (Index b = 0; b < 8; ++b) sum[b] += lanes(later + unit * kNarrow)[b] * wide.unit[unit + b / 2];
    for (Index b = 0; b < 2; ++b) lanes(narrow)[b] = (sum[b] + sum[b + 2]) + (sum[b + 4] + sum[b + 6]);
    activate(narrow, narrow, kNarrow);
    return dot(narrow, later + kOutput, kNarrow) + dot(wide.unit, later + kSkip, kWide);
}

inline void Network::backward(const Sums& sums, const float* narrow, float* by_narrow, Sums& by_sums) const {
    const float* later = &weights[first_layer()];
    for (Index b = 0; b < 2; ++b)
        lanes(by_narrow)[b] = lanes(narrow)[b] > 0 ? lanes(later + kOutput)[b] : lanes(later + kOutput)[b] * kLeak;
    for (Index unit = 0; unit < kWide; ++unit) by_sums.unit[unit] = dot(later + unit * kNarrow, by_narrow, kNarrow);
    for (Index b = 0; b < kBlocks; ++b) {
        Lanes by_unit = lanes(by_sums.unit)[b] + lanes(later + kSkip)[b];
        lanes(by_sums.unit)[b] = lanes(sums.unit)[b] > 0 ? by_unit : by_unit * kLeak;
    }
}

WIDE float Network::value(const Sums& sums, Index steps) const {
    float narrow[kNarrow];
    const Time& when = time(steps);
    const float* baseline = &weights[first_layer() + kBaseline + when.knot];
    return when.gain * (forward(sums, narrow) + baseline[0] + when.next_share * (baseline[1] - baseline[0]));
}

WIDE float Network::slope(const Sums& sums, Index steps, const std::vector<Input>& direction) const {
    float narrow[kNarrow], by_narrow[kNarrow];
    Sums by_sums, moved{};
    forward(sums, narrow);
    backward(sums, narrow, by_narrow, by_sums);
    add(direction, moved);
    return time(steps).gain * dot(by_sums.unit, moved.unit, kWide);
}

Adam::Adam(const Network& network)
    : gradient_(network.weights.size()),
      mean_(gradient_),
      square_(gradient_),
      is_touched_(network.first_layer() / Network::kWide) {}

WIDE void Adam::add(const Network& net, const Network::Example& example) {
    using N = Network;
    constexpr float kLargestError = 4;  // in units of the scale: one freak run must not undo what has been learned
    N::Sums sums{}, wide, by_sums;
    float narrow[N::kNarrow], by_narrow[N::kNarrow];
    net.add(example.inputs, sums);
    const N::Time& when = net.time(example.steps);
    const float* baseline = &net.weights[net.first_layer() + N::kBaseline + when.knot];
    float output = net.forward(sums, narrow) + baseline[0] + when.next_share * (baseline[1] - baseline[0]);
    float error = std::clamp(output - example.target / when.gain, -kLargestError, kLargestError);
    net.backward(sums, narrow, by_narrow, by_sums);
    activate(sums.unit, wide.unit, N::kWide);

    float* later = &gradient_[net.first_layer()];
    for (Index unit = 0; unit < N::kWide; ++unit)
        add_scaled(later + unit * N::kNarrow, by_narrow, error * wide.unit[unit], N::kNarrow);
    add_scaled(later + N::kBias, by_narrow, error, N::kNarrow);
    add_scaled(later + N::kOutput, narrow, error, N::kNarrow);
    add_scaled(later + N::kSkip, wide.unit, error, N::kWide);
    later[N::kBaseline + when.knot] += error * (1 - when.next_share);
    later[N::kBaseline + when.knot + 1] += error * when.next_share;
    for (auto [index, value] : example.inputs) {
        is_touched_[index] = true;
        add_scaled(&gradient_[std::size_t{index} * N::kWide], by_sums.unit, error * value, N::kWide);
    }
}

WIDE void Adam::step(Network& network, float rate) {
    constexpr float kFirst = 0.9f, kSecond = 0.998f, kTiny = 1e-12f;  // it also keeps both moments from going subnormal
    decayed_ = decayed_ < 1e-4f ? 0 : decayed_ * kSecond;
    rate *= std::sqrt(1 - decayed_);
    auto update = [&](std::size_t begin, std::size_t count) {
        float* __restrict g = &gradient_[begin], * __restrict m = &mean_[begin], * __restrict v = &square_[begin];
        float* __restrict w = &network.weights[begin];
#pragma omp simd
        for (std::size_t i = 0; i < count; ++i) {
            m[i] = kFirst * m[i] + (1 - kFirst) * g[i] + kTiny * kTiny;
            v[i] = kSecond * v[i] + (1 - kSecond) * g[i] * g[i] + kTiny;
            w[i] -= rate * m[i] / std::sqrt(v[i]);
            g[i] = 0;
        }
    };
    for (std::size_t index = 0; index < is_touched_.size(); ++index)
        if (std::exchange(is_touched_[index], 0)) update(index * Network::kWide, Network::kWide);
    update(network.first_layer(), Network::kLater);
}

}  // namespace ddplan
