// The steps of iLAO*: a depth-first pass over the greedy policy, which expands its fringe and backs up on the way home.
//
// As in CG-iLAO*, a choice is looked at again only once it could be the best: Q-values only fall, so a state keeps its
// choices in a heap by their last ones. A loop of zero reward that the greedy policy never leaves becomes one block
// with the choices of all its states, as in FRET.
#pragma once

#include "bound_search.hpp"

namespace ddplan {

class GreedySearch final : public BoundSearch {
public:
    using BoundSearch::BoundSearch;

    // Of equally good choices, one that leads nearest to the goal comes first. It also tells dead ends.
    void guide_by(std::shared_ptr<Relaxation> guide);
    // Goes on with a pass from the root, for about this much work. True once the root is solved: the greedy policy
    // reaches no fringe from it, and no backup changes a value there by over `threshold`.
    bool advance(Index root, double threshold, std::uint64_t work);
    // Begins anew with the labels, as is due when values or the threshold have changed.
    void restart();
    // Lowers each value to what the tables now say.
    void consult_tables();
    // The choices that the greedy policy can take from the first states, with those that cross a block.
    std::vector<bool> greedy_choices(Index starts);

    std::uint64_t expansions = 0;

private:
    struct Block {
        Index parent, heap;
        std::uint32_t pass;  // the last in which it was entered; kSolved once it is solved
        Index place;         // on the stack of its pass, or kNone once it has left that
        float distance;
        bool has_heap, has_members;
    };
    struct Entry {
        double q;
        float distance;
        Index left, right;
    };
    // A block on the path of the pass, for Tarjan's algorithm.
    struct Frame {
        Index block, entry, end, low;
        bool is_stable, is_closed;  // nothing changed below it; and nothing leaves its component or pays
    };
    static constexpr std::uint32_t kSolved = 0xffffffff;

    double first_value(Index state) override;
    Index block_of(Index state);
    double fresh_q(Index block, Index choice);
    Index merged(Index first, Index second);
    void list_choices(Index state);
    bool back_up(Index block, double threshold);
    Index best_choice(Index block) const;
    void enter(Index block, double threshold);
    void leave(double threshold);

    std::shared_ptr<Relaxation> guide_;
    Buffer<Block> blocks_;   // by state
    Buffer<Entry> entries_;  // by choice
    std::vector<Frame> path_;
    std::vector<Index> stack_;
    std::uint32_t pass_ = 0;
};

}  // namespace ddplan
