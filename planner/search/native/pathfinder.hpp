// Finds ways to the goal on which the planner picks each outcome, by best-first width search (Lipovetzky and
// Geffner 2017): a state that shows a fact for the first time at its distance goes before all that do not.
#pragma once

#include <optional>

#include "planner/flat/native/explorer.hpp"
#include "planner/heuristics/native/relaxation.hpp"

namespace ddplan {

class Pathfinder {
public:
    // An outcome that a path does not count on, and the one that it does.
    using Deviation = std::pair<Index, Index>;

    Pathfinder(std::shared_ptr<Explorer> space, std::shared_ptr<Relaxation> relaxation);

    // Searches for a goal or a covered state, and covers the path there. No step risks a known dead end. It heads
    // for `anchor`, or with kNone for the goal. Returns the path's deviations, or nothing if it found no path.
    // Without `long_shots`, it counts only on outcomes that are nearly the likeliest to change the state.
    std::optional<std::vector<Deviation>> cover(Index start, Index anchor, std::size_t most_expansions,
                                                bool long_shots);
    // Whether the searches so far show that no policy is sure to reach the goal from the state.
    bool is_doomed(Index state) { return note(state).is_doomed; }
    void uncover_all() { ++covering_; }

    const std::shared_ptr<Explorer> explorer;

private:
    struct Note {
        std::uint32_t covering, search;  // the last in which the state was covered, and met
        Index parent, choice;
        float distance;  // negative until it is needed
        bool is_doomed;
    };

    Note& note(Index state);
    bool is_covered(Index state) {
        return explorer->status[state] == Explorer::kGoal || note(state).covering == covering_;
    }
    float distance(Index state);
    bool is_safe(Index choice);
    double likeliest_change(Index state, Index choice) const;
    std::vector<Deviation> cover_path(Index start, Index end);

    std::shared_ptr<Relaxation> relaxation_;
    Buffer<Note> notes_;
    std::uint32_t covering_ = 1, search_ = 0;
};

}  // namespace ddplan
