// Gauss-Seidel sweeps that end with a proof.
//
// With a shift s > 0 on the rewards, a sweep that raises no value by more than s / 2 shows that a backup
// without the shift would raise none at all, so the values lie above the optimum. The same holds below for s < 0.
// Rounding up proves the same when a sweep raises nothing, and never pays a policy for merely lingering.
#include <cmath>
#include <numeric>

#include "graph.hpp"

namespace ddplan {
namespace {

constexpr std::size_t kLargestDenseSystem = 2000;
constexpr double kRounding = 0x1p-50;

class Settler {
public:
    Settler(const Graph& graph, const Settling& how, double* values, Index* best)
        : graph_(graph), how_(how), values_(values), best_(best), position_(graph.states()) {}

    bool settle_component(const Index* members, std::size_t count) {
        if (count == 1) {
            update(*members, 0);
            return true;
        }
        if (how_.round_up) return climb(members, count);
        double dense_cost = 16 + std::pow(static_cast<double>(count), 3) / 64;
        std::uint64_t work_at_last_solve = work_done;
        for (std::uint64_t sweep = 0; sweep < how_.most_sweeps; ++sweep) {
            double change = 0;
            for (std::size_t i = 0; i < count; ++i) change = std::max(change, std::abs(update(members[i], how_.shift)));
            if (change <= std::abs(how_.shift) / 2) return true;
            // A slow leak would take millions of sweeps. Solving costs no more than the sweeps already made.
            if (count <= kLargestDenseSystem && static_cast<double>(work_done - work_at_last_solve) > dense_cost) {
                evaluate_policy(members, count);
                work_at_last_solve = work_done;
            }
        }
        return false;
    }

private:
    bool climb(const Index* members, std::size_t count) {
        for (std::uint64_t sweep = 0; sweep < how_.most_sweeps; ++sweep) {
            bool rose = false;
            for (std::size_t i = 0; i < count; ++i) {
                double& value = values_[members[i]];
                if (!may_rise(members[i])) continue;
                double least = std::nextafter(value, INFINITY);
                update(members[i], 0);
                value = std::ceil(std::max(value, least) / how_.shift) * how_.shift;
                rose = true;
            }
            if (!rose) return true;
        }
        return false;
    }

    // From differences of values, in which a tie is exact and a rise far below the rounding of a value still shows.
    bool may_rise(Index state) {
        auto [begin, end] = graph_.choices_of[state];
        bool rises = how_.may_stop[state] && values_[state] < 0;
        for (Index choice = begin; choice < end && !rises; ++choice) {
            auto [gain, size] = advantage(graph_, state, choice, values_, how_.discount);
            rises = gain + kRounding * size > 0;
        }
        tick(1 + (end - begin) / 4);
        return rises;
    }

    // Backs up one state, with its loops to itself solved in closed form. Returns the change.
    double update(Index state, double shift) {
        auto [begin, end] = graph_.choices_of[state];
        best_[state] = kNone;
        if (begin == end) return 0;
        double best = how_.may_stop[state] ? 0 : -INFINITY;
        std::uint64_t entries = 0;
        for (Index choice = begin; choice < end; ++choice) {
            double sum = 0, leaving = 0;
            for (auto [entry, last] = graph_.entries_of(choice); entry < last; ++entry, ++entries) {
                if (graph_.target[entry] == state) continue;
                sum += graph_.probability[entry] * values_[graph_.target[entry]];
                leaving += graph_.probability[entry];
            }
            double moving = 1 - how_.discount + how_.discount * leaving;
            if (moving == 0) continue;
            double q = (graph_.reward[choice] + how_.discount * sum) / moving + shift;
            if (moving < kRounding) q = rarely_moving(state, choice, moving) + shift;
            if (q > best) best = q, best_[state] = choice;
        }
        tick(1 + entries / 8);
        return best - std::exchange(values_[state], best);
    }

    // The same value, but each chance is divided first: its product with a small value might underflow.
    double rarely_moving(Index state, Index choice, double moving) const {
        double sum = 0;
        for (auto [entry, last] = graph_.entries_of(choice); entry < last; ++entry)
            if (graph_.target[entry] != state)
                sum += graph_.probability[entry] / moving * values_[graph_.target[entry]];
        return graph_.reward[choice] / moving + how_.discount * sum;
    }

    // Sets the values to those of the greedy policy, unless it never leaves the component.
    // The elimination is Grassmann, Taksar and Heyman's, which subtracts no probabilities and so loses no digits.
    void evaluate_policy(const Index* members, std::size_t n) {
        std::vector<double> flow(n * n), escape(n), gain(n), moving(n);
        for (std::size_t i = 0; i < n; ++i) position_[members[i]] = static_cast<Index>(i);
        for (std::size_t i = 0; i < n; ++i) {
            Index state = members[i], choice = best_[state];
            escape[i] = choice == kNone ? 1 : 1 - how_.discount;
            if (choice == kNone) continue;
            gain[i] = graph_.reward[choice] + how_.shift * escape[i];
            for (auto [entry, end] = graph_.entries_of(choice); entry < end; ++entry) {
                Index to = graph_.target[entry];
                double p = how_.discount * graph_.probability[entry];
                if (to == state) continue;
                gain[i] += p * how_.shift;
                if (how_.component[to] == how_.component[state]) flow[i * n + position_[to]] += p;
                else escape[i] += p, gain[i] += p * values_[to];
            }
        }
        for (std::size_t k = 0; k < n; ++k) {
            const double* pivot = flow.data() + k * n;
            moving[k] = std::accumulate(pivot + k + 1, pivot + n, escape[k]);
            if (moving[k] == 0) return;
            for (std::size_t i = k + 1; i < n; ++i) {
                double share = flow[i * n + k] / moving[k];
                if (share == 0) continue;
                tick(1 + n / 64);
                for (std::size_t j = k + 1; j < n; ++j) flow[i * n + j] += share * pivot[j];
                escape[i] += share * escape[k];
                gain[i] += share * gain[k];
            }
        }
        for (std::size_t k = n; k-- > 0;) {
            for (std::size_t j = k + 1; j < n; ++j) gain[k] += flow[k * n + j] * gain[j];
            gain[k] /= moving[k];
            if (!std::isfinite(gain[k])) return;
        }
        for (std::size_t k = 0; k < n; ++k) values_[members[k]] = gain[k];
    }

    const Graph& graph_;
    const Settling& how_;
    double* values_;
    Index* best_;
    std::vector<Index> position_;
};

}  // namespace

bool settle(const Graph& graph, const Settling& how, double* values, Index* best_choice) {
    std::vector<Index> start(graph.states() + 2), order(graph.states());
    for (Index state = 0; state < graph.states(); ++state) ++start.at(std::size_t{how.component[state]} + 2);
    std::partial_sum(start.begin(), start.end(), start.begin());
    // States found later tend to lie nearer the end of a run, so they are swept first.
    for (Index state = graph.states(); state-- > 0;) order[start[how.component[state] + 1]++] = state;
    Settler settler(graph, how, values, best_choice);
    bool settled = true;
    for (Index component = 0; component < graph.states(); ++component)
        if (std::size_t count = start[component + 1] - start[component])
            settled &= settler.settle_component(&order[start[component]], count);
    return settled;
}

}  // namespace ddplan
