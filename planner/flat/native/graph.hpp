// An MDP as arrays. A state has choices, a choice has a row, and a row is a distribution.
#pragma once

#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "base/native/buffer.hpp"
#include "base/native/keys.hpp"

namespace ddplan {

struct Graph {
    struct Range {
        Index begin, end;
    };

    Graph() { row_start.push_back(0); }

    Index states() const { return static_cast<Index>(choices_of.size()); }
    Index choices() const { return static_cast<Index>(row.size()); }
    Index rows() const { return static_cast<Index>(row_is_mixture.size()); }
    Range entries_of(Index choice) const { return {row_start[row[choice]], row_start[row[choice] + 1]}; }

    Index add_row(const std::vector<std::pair<Index, double>>& entries, bool is_mixture);
    void add_choice(Index by_action, double pays, Index leads_to);
    // Itself. It throws if there are mixtures.
    const Graph& plain() const;

    Buffer<Range> choices_of;  // empty for a state that ends the run or is not yet expanded
    Buffer<Index> action, row;
    Buffer<double> reward;
    Buffer<Index> row_start, target;
    Buffer<double> probability;
    // A mixture's targets are earlier rows: products of independent draws then share their partial sums.
    Buffer<std::uint8_t> row_is_mixture;
    bool has_mixtures = false;
};

// One synchronous Bellman backup; a state with no choice gets 0, and kNone as its best action.
// Each number is computed by one thread, so their count changes nothing.
void backup(const Graph& graph, const double* values, double discount, double* updated, Index* best_action,
            std::size_t threads);

// All that follows is for graphs without mixtures. Masks and `rewards` have one item per choice.
void expected_values(const Graph& graph, const double* values, double* per_choice);
// What a choice adds to its state's value, and the sum of the sizes of the terms in that.
inline std::pair<double, double> advantage(const Graph& graph, Index state, Index choice, const double* values,
                                           double discount) {
    double fading = (1 - discount) * values[state];
    double gain = graph.reward[choice] - fading, size = std::abs(graph.reward[choice]) + std::abs(fading);
    for (auto [entry, end] = graph.entries_of(choice); entry < end; ++entry) {
        double change = discount * graph.probability[entry] * (values[graph.target[entry]] - values[state]);
        gain += change, size += std::abs(change);
    }
    return {gain, size};
}

// A choice's expected value when it is repeated until it has an effect, and each try pays `reward`. Its chance of
// an effect is added up, since 1 less the chance of staying may round to 0.
inline double value_of_retrying(const Graph& graph, Index state, Index choice, double reward, const double* values) {
    double sum = reward, leaving = 0;
    for (auto [entry, end] = graph.entries_of(choice); entry < end; ++entry)
        if (graph.target[entry] != state) {
            sum += graph.probability[entry] * values[graph.target[entry]];
            leaving += graph.probability[entry];
        }
    return leaving > 0 ? sum / leaving : reward * INFINITY;
}

// Whether all successors of each choice have the label of its own state.
void stays(const Graph& graph, const Index* labels, bool* per_choice);
// For each state that can reach a target, the first choice of a shortest way there; else kNone.
void attractor(const Graph& graph, const bool* targets, const bool* allowed, Index* choice);
// Marks the region from which some policy is sure to reach a target, and narrows `allowed` to what stays inside it.
void almost_sure(const Graph& graph, const bool* targets, bool* allowed, bool* region);
// Whether that region holds the first `starts` states.
bool is_sure(const Graph& graph, const bool* targets, Index starts);
struct SureWay {
    bool exists;
    std::optional<std::vector<Index>> choices;  // kNone where it does not go; nothing if counting its steps takes long
};
// A policy that is sure to reach a target from those, in nearly the fewest expected steps.
SureWay quick_and_sure(const Graph& graph, const bool* targets, Index starts);
// Marks what the allowed choices reach from the states already marked.
void spread(const Graph& graph, const bool* allowed, bool* reached);
// Strongly connected components, numbered so that no choice leads to a higher number.
void components(const Graph& graph, const bool* allowed, Index* component);
// One state per block, with the allowed choices of its members; `action` gives the choice that each came from.
std::unique_ptr<Graph> quotient(const Graph& graph, const Index* block, Index blocks, const bool* allowed,
                                const double* rewards);

struct Settling {
    double discount;
    double shift;   // added to every reward on a cycle
    bool round_up;  // instead, a value that rises goes on to the next multiple of the shift
    std::uint64_t most_sweeps;
    const bool* may_stop;
    const Index* component;
};
// Iterates `values`, a component at a time, until they bound the optimum from the side of the shift.
// States with no choice keep their value. Returns false if a component ran out of sweeps.
bool settle(const Graph& graph, const Settling& how, double* values, Index* best_choice);

}  // namespace ddplan
