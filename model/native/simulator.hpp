// Steps a circuit. It touches no diagram and no limit, so each thread can have a copy of its own.
#pragma once

#include <memory>

#include "menu.hpp"
#include "program.hpp"

namespace ddplan {

using Assignment = std::vector<Index>;  // which value each variable has; of an integer with no range, its 32 bits

struct Blueprint {
    struct Variable {
        std::uint32_t first_bit, width;
        std::vector<double> numbers;  // what its values stand for; none for an integer with no range
        // With two values, only the second has one. An integer with no range has features of its mean instead.
        Index first_marginal, marginals;
        Index mean;  // the forecast's gate for that mean, or kNone

        double number(Index value) const { return numbers.empty() ? static_cast<std::int32_t>(value) : numbers[value]; }
        Index value_nearest(double number) const;
        // The marginal that a value is filed under, or kNone.
        Index marginal_of(Index value) const;
    };

    std::vector<Variable> variables;
    // Its outputs: the tests of the rules, the goal, the final reward, the expected reward, and then the marginals,
    // which are the chances of the variables' next values.
    Program forecast;
    // Its outputs: the next values, the reward, and whether each fault was met.
    Program sampler;
    bool is_independent;  // the next values are, so they can be drawn from their marginals
    std::vector<Menu::Rule> rules;
    Index root, choices, tests, marginals, faults;
    bool has_exact_marginals, has_final_reward;
    std::vector<std::pair<Index, Index>> meanings;  // the variable and the value of each marginal

    Index first_marginal() const { return forecast.size() - marginals; }
    Index first_test() const { return first_marginal() - 3 - tests; }
};

class Simulator {
public:
    explicit Simulator(std::shared_ptr<const Blueprint> plan);

    const Blueprint& plan() const { return *plan_; }
    Assignment unpack(const Word* state) const;
    State pack(const Assignment& state) const;

    // Moves to a state, with no choice made.
    void enter(const Assignment& state);
    const Assignment& state() const { return state_; }
    double value_of(Index gate) const { return forecast_[gate]; }
    // From here on the menu leaves out the choices that change nothing and are never needed for another.
    void drop_idle_choices();
    Menu& menu() { return menu_; }
    bool is_goal() const { return forecast_[first_marginal_ - 3] != 0; }
    bool is_end() const { return is_goal() || menu_.count() == 0; }
    double final_reward() const { return forecast_[first_marginal_ - 2]; }

    // Each of these changes the action, legal or not, and `undo_to` takes that back.
    void make(const Choices& chosen);
    void flip(Index choice);
    std::size_t mark() const { return forecast_.changes().size(); }
    void undo_to(std::size_t mark) { forecast_.undo_to(mark); }

    double expected_reward() const { return forecast_[first_marginal_ - 1]; }
    const double* marginals() const { return forecast_.from(first_marginal_); }
    // Calls changed(marginal, by how much) for what one `make` or `flip` since the mark did.
    template <class Changed>
    void each_change(std::size_t mark, Changed changed) const {
        const auto& changes = forecast_.changes();
        for (std::size_t at = changes.size(); at-- > mark && changes[at].gate >= first_marginal_;)
            changed(changes[at].gate - first_marginal_, forecast_[changes[at].gate] - changes[at].before);
    }

    // Draws the next state under the action that has been made. One seed gives every action common random numbers.
    void draw(const Choices& chosen, std::uint64_t seed, Assignment& next);
    // As `draw`, by the model's own draws and not their marginals. Returns the reward, and the first fault or kNone.
    std::pair<double, Index> run(const Choices& chosen, std::uint64_t seed, Assignment& next);

private:
    void build_menu();

    std::shared_ptr<const Blueprint> plan_;
    Evaluator forecast_;
    Index first_marginal_, first_test_;
    bool offers_idle_choices_ = true;
    Assignment state_;
    Menu menu_;
    std::vector<double> sampled_;
};

}  // namespace ddplan
