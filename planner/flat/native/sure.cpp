// Reaching a target with probability 1, which only the graph's shape decides.
#include "graph.hpp"

namespace ddplan {
namespace {

constexpr double kStepError = 0.01;
constexpr int kMostSweeps = 1000;

// A Gauss-Seidel sweep, backwards, since later states tend to lie nearer a target. Returns the greatest change.
double count_steps(const Graph& graph, const bool* allowed, std::vector<double>& steps, std::vector<Index>& best) {
    double change = 0;
    for (Index state = graph.states(); state-- > 0;) {
        auto [begin, end] = graph.choices_of[state];
        tick(1 + (end - begin) / 4);
        double least = INFINITY;
        for (Index choice = begin; choice < end; ++choice)
            if (allowed[choice])
                if (double own = value_of_retrying(graph, state, choice, 1, steps.data()); own < least)
                    least = own, best[state] = choice;
        if (least == INFINITY) continue;
        change = std::max(change, std::abs(least - steps[state]));
        steps[state] = least;
    }
    return change;
}

// `almost_sure`, with masks of its own. At first every choice is allowed.
struct SureRegion {
    explicit SureRegion(const Graph& of) : graph(of) {
        if (graph.states() > 1 << 17)
            expect_memory(16 * std::size_t{graph.states()} + 5 * std::size_t{graph.choices()});
        allowed = std::make_unique<bool[]>(graph.choices()), inside = std::make_unique<bool[]>(graph.states());
        std::fill_n(allowed.get(), graph.choices(), true);
    }

    bool holds(const bool* targets, Index starts) {
        almost_sure(graph, targets, allowed.get(), inside.get());
        return std::all_of(inside.get(), inside.get() + starts, [](bool is_inside) { return is_inside; });
    }

    const Graph& graph;
    std::unique_ptr<bool[]> allowed, inside;
};

}  // namespace

void almost_sure(const Graph& graph, const bool* targets, bool* allowed, bool* region) {
    std::vector<Index> way(graph.states());
    for (bool has_shrunk = true; std::exchange(has_shrunk, false);) {
        attractor(graph, targets, allowed, way.data());
        for (Index state = 0; state < graph.states(); ++state) region[state] = targets[state] || way[state] != kNone;
        for (Index state = 0; state < graph.states(); ++state) {
            tick();
            for (auto [choice, last] = graph.choices_of[state]; choice < last; ++choice) {
                auto [entry, end] = graph.entries_of(choice);
                while (allowed[choice] && entry < end && region[graph.target[entry]]) ++entry;
                has_shrunk |= allowed[choice] && region[state] && entry < end;
                allowed[choice] &= region[state] && entry == end;
            }
        }
    }
}

bool is_sure(const Graph& graph, const bool* targets, Index starts) { return SureRegion(graph).holds(targets, starts); }

SureWay quick_and_sure(const Graph& graph, const bool* targets, Index starts) {
    SureRegion region(graph);
    if (!region.holds(targets, starts)) return {false, std::nullopt};
    bool *allowed = region.allowed.get(), *reached = region.inside.get();
    std::vector<double> steps(graph.states());
    std::vector<Index> best(graph.states(), kNone);
    for (int sweeps = 1; count_steps(graph, allowed, steps, best) > kStepError; ++sweeps)
        if (sweeps == kMostSweeps) return {true, std::nullopt};
    // Rounding may have hidden a loop, so the policy itself is checked.
    std::fill_n(allowed, graph.choices(), false);
    for (Index choice : best)
        if (choice != kNone) allowed[choice] = true;
    if (!region.holds(targets, starts)) return {true, std::nullopt};
    std::fill(reached + starts, reached + graph.states(), false);
    spread(graph, allowed, reached);
    for (Index state = 0; state < graph.states(); ++state) best[state] = reached[state] ? best[state] : kNone;
    return {true, std::move(best)};
}

}  // namespace ddplan
