// Draws from the counting distributions, where their outcomes are too many for a table.
#pragma once

#include <cmath>
#include <random>

namespace ddplan {

// In the order of circuit/functions.py.
enum class Count { kBinomial, kPoisson, kGeometric, kNegativeBinomial };

// `first` and `last` are its parameters, which may be one and the same. With parameters out of range it gives 0.
inline double draw_count(Count kind, double first, double last, std::uint64_t seed) {
    constexpr double kLargest = 0x1p53;  // beyond it, a count is as good as its mean
    std::linear_congruential_engine<std::uint64_t, 6364136223846793005, 1442695040888963407, 0> bits(seed);
    auto poisson = [&](double rate) -> double {
        if (!(rate > 0)) return 0;
        return rate < kLargest ? std::poisson_distribution<std::int64_t>(rate)(bits) : std::floor(rate);
    };
    double chance = std::min(last, 1.0), size = kind == Count::kGeometric ? 1 : first;
    if (kind == Count::kPoisson) return poisson(first);
    if (!(size > 0 && chance > 0)) return 0;
    if (kind == Count::kBinomial)
        return size < kLargest ? std::binomial_distribution<std::int64_t>(std::llround(size), chance)(bits)
                               : std::floor(size * chance);
    double failures = poisson(std::gamma_distribution<double>(size)(bits) * (1 - chance) / chance);
    return failures + (kind == Count::kGeometric);
}

}  // namespace ddplan
