// A model's diagrams read one state at a time: which actions apply, what they pay, where they lead.
#pragma once

#include <deque>
#include <functional>

#include "base/native/keys.hpp"
#include "diagrams/native/manager.hpp"

namespace ddplan {

// What one factor can do in one state.
struct Outcomes {
    std::vector<double> probability;
    std::vector<Word> bits;  // one whole-width state per outcome, zero outside the factor's own bits
    std::size_t size() const { return probability.size(); }
};

class Dynamics {
public:
    struct Factor {
        Node* table;  // null until a deferred one is made
        std::vector<std::uint32_t> bits;
        State mask;
        bool reads_next;  // it has a same-step parent
        bool is_random;
        Outcomes outcomes;
        std::uint64_t stamp = 0;  // the visit for which `outcomes` holds
        std::function<Add()> make_table = nullptr;
    };
    struct Action {
        Node* precondition;
        std::vector<Node*> rewards;
        std::vector<Index> factors;   // same-step parents first
        std::size_t random_bits = 0;  // of the factors that can have several outcomes
    };

    Dynamics(const Bdd& goal, const std::vector<Add>& final_rewards, double goal_reward, double discount);

    Index add_factor(const Add& table, std::vector<std::uint32_t> bits);
    // For an independent draw, whose table is made on first use. That may collect garbage.
    Index defer_factor(std::function<Add()> make_table, std::vector<std::uint32_t> bits);
    Node* table_of(Index factor) {
        Factor& own = factors[factor];
        return own.table ? own.table : own.table = keep(own.make_table());
    }
    void add_action(const Bdd& precondition, const std::vector<Add>& rewards, std::vector<Index> factors);

    std::size_t words() const { return manager->words(); }
    const Node* goal() const { return goal_; }
    bool is_goal(const Word* state) const { return evaluate(goal_, state) != 0; }
    double final_reward(const Word* state) const { return sum(final_, state); }
    double reward(Index action, const Word* state) const { return sum(actions[action].rewards, state); }
    // In ascending order; none in a goal state.
    void applicable(const Word* state, std::vector<Index>& found);

    // Call on moving to another state: outcomes are computed once per visit, for all actions.
    void begin_visit() { ++stamp_; }
    const Outcomes& outcomes(Index factor, const Word* state, const Word* next);
    void write(const Factor& factor, const Outcomes& outcomes, std::size_t which, Word* next) const;

    // Calls found(next, probability) for each joint outcome of the factors from `first` to `last`.
    template <class Found>
    void each_successor(const Index* first, const Index* last, const Word* state, Word* next, double p, Found& found) {
        for (; first != last; ++first) {
            const Outcomes& options = outcomes(*first, state, next);
            if (options.size() == 1) {
                write(factors[*first], options, 0, next);
                continue;
            }
            for (std::size_t i = 0; i < options.size(); ++i) {
                write(factors[*first], options, i, next);
                each_successor(first + 1, last, state, next, p * options.probability[i], found);
            }
            return;
        }
        tick(2);
        found(next, p);
    }

    // Whether a run from the start factors can enter the set; true too once `most` states leave that open.
    bool may_reach(const std::vector<Index>& start, const Node* set, Index most);

    // Draws `next`; uniform(factor) lies in [0, 1).
    template <class Uniform>
    void sample(const std::vector<Index>& drawn, const Word* state, Word* next, Uniform uniform) {
        begin_visit();
        std::copy_n(state, words(), next);
        for (Index index : drawn) {
            const Factor& factor = factors[index];
            if (factor.bits.size() == 1) {
                set_bit(next, factor.bits[0], true);
                double p = evaluate(table_of(index), state, next);
                if (p < 1) set_bit(next, factor.bits[0], p > 0 && uniform(factor) < p);
                continue;
            }
            const Outcomes& options = outcomes(index, state, next);
            std::size_t which = 0;
            if (options.size() > 1)
                for (double u = uniform(factor); which + 1 < options.size() && (u -= options.probability[which]) >= 0;)
                    ++which;
            write(factor, options, which, next);
        }
    }

    const std::shared_ptr<Manager> manager;
    const double goal_reward, discount;
    std::vector<Factor> factors;
    std::vector<Action> actions;

private:
    // A trie on the bits that preconditions force, so that a state meets only the actions that may apply.
    struct Branch {
        std::uint32_t bit = 0;
        Index if_clear = kNone, if_set = kNone, either = kNone;
        std::vector<std::pair<Index, Node*>> candidates;  // with what is left of each precondition
    };

    static double sum(const std::vector<Node*>& terms, const Word* state);
    Node* keep(const Diagram& diagram);
    void build_trie();
    void list_outcomes(Factor& factor, const Node* node, std::size_t done, const Word* state, const Word* next);

    std::deque<Diagram> kept_;
    Node* goal_;
    std::vector<Node*> final_;
    std::vector<Branch> trie_;
    std::vector<Index> pending_;
    State scratch_;
    std::uint64_t stamp_ = 1;
};

inline const std::vector<Index>& known_factors(const Dynamics& d, const std::vector<Index>& factors) {
    for (Index factor : factors) d.factors.at(factor);
    return factors;
}

}  // namespace ddplan
