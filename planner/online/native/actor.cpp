#include "actor.hpp"

#include <cmath>
#include <cstring>

namespace ddplan {
namespace {

constexpr double kAlwaysListed = 32;
constexpr float kNudge = 1e-6f;  // of two actions that do the same, the one with fewer choices wins

std::uint64_t bits_of(double number) {
    std::uint64_t bits;
    std::memcpy(&bits, &number, sizeof bits);
    return bits;
}

}  // namespace

Actor::Actor(const Simulator& model, const Network& network, const RunSettings& given)
    : simulator(model), rules(given), network_(network), gains_(model.plan().choices) {
    simulator.drop_idle_choices();
}

// Of the action as it stands, from the first layer's sums as they were at the mark.
double Actor::q_after(std::size_t mark, const Network::Sums& before, std::uint64_t* effect) {
    std::uint64_t hash = bits_of(simulator.expected_reward());
    changes_.clear();
    simulator.each_change(mark, [&](Index marginal, double by) {
        changes_.push_back({marginal, static_cast<float>(by)});
        hash = mix(mix(hash + marginal) + bits_of(by));
    });
    if (effect) {
        for (const Candidate& other : *this)
            if (other.effect == hash) return NAN;
        *effect = hash;
    }
    network_.add(changes_, sums_ = before);
    bool is_last = rules.is_timed && steps_ == 1 && !simulator.plan().has_final_reward;
    return simulator.expected_reward() + (is_last ? 0 : rules.discount * network_.value(sums_, steps_after(steps_)));
}

// Returns whether the action is the best so far.
bool Actor::consider(const Choices& action) {
    std::uint64_t effect = 0;
    simulator.make(action);
    double q = q_after(0, idle_, &effect);
    simulator.undo_to(0);
    if (std::isnan(q) && count_) return false;
    if (count_ == candidates_.size()) candidates_.emplace_back();
    candidates_[count_].choices = action, candidates_[count_].effect = effect, candidates_[count_].q = q;
    if (count_ == 0 || q > best().q) best_ = count_;
    return best_ == count_++;
}

// Measures what each choice adds to an action, legal or not, and considers the legal action that adds up to most.
void Actor::climb(const Choices& from, bool keeps_neighbours) {
    Menu& menu = simulator.menu();
    simulator.make(from);
    double q = q_after(0, idle_);
    Network::Sums centre = sums_;
    std::size_t mark = simulator.mark();
    for (Index choice : menu.open()) {
        simulator.flip(choice);
        double change = simulator.mark() - mark > 1 ? q_after(mark, centre) - q : 0;
        bool is_made = std::find(from.begin(), from.end(), choice) != from.end();
        gains_[choice] = static_cast<float>(is_made ? -change : change) - kNudge;
        simulator.undo_to(mark);
    }
    simulator.undo_to(0);
    menu.best(gains_.data(), scratch_);
    consider(scratch_);
    if (!keeps_neighbours) return;
    // The best action with each choice the other way round: rivals for a search, and for exploring.
    Choices top = scratch_;
    for (Index choice : menu.open()) {
        float gain = gains_[choice];
        gains_[choice] = std::find(top.begin(), top.end(), choice) == top.end() ? 1e6f * (1 + std::abs(gain)) : -1e30f;
        menu.best(gains_.data(), scratch_);
        gains_[choice] = gain;
        consider(scratch_);
    }
}

void Actor::enter(const Assignment& state, Index steps) {
    simulator.enter(state);
    steps_ = steps, count_ = 0;
    network_.inputs_of(simulator.marginals(), steps_after(steps), inputs);
    network_.add(inputs, idle_ = {});
}

double Actor::appraise(const Assignment& state, Index steps, int refinements) {
    enter(state, steps);
    if (rules.is_timed && steps == 0) return simulator.final_reward();
    if (simulator.is_end()) return 0;
    Menu& menu = simulator.menu();
    if (menu.count() <= kAlwaysListed + refinements * refinements * menu.open().size()) {
        menu.each_action(scratch_, [&](const Choices& action) { consider(action); });
    } else {
        climb({}, false);
        for (int round = 1; round <= refinements; ++round) {
            std::size_t before = best_;
            if (from_ = best().choices; from_.empty() && refinements == 1) break;
            climb(from_, round == 2);
            if (best_ == before && round >= 2) break;
        }
    }
    if (rules.may_stop && best().q <= 0) count_ = 0;
    return count_ ? best().q : 0;
}

Actor::Step Actor::take(const Choices& action, std::uint64_t seed, Assignment& next) {
    simulator.undo_to(0);
    simulator.make(action);
    double reward = simulator.expected_reward(), q = q_after(0, idle_);
    network_.inputs_of(simulator.marginals(), steps_after(steps_), inputs);
    simulator.draw(action, seed, next);
    changes_.clear();
    const Blueprint& plan = simulator.plan();
    for (auto [marginal, chance] : inputs)
        if (marginal < plan.marginals && chance < 1 && plan.has_exact_marginals) {
            auto [variable, value] = plan.meanings[marginal];
            changes_.push_back({marginal, (next[variable] == value) - chance});
        }
    bool is_last = rules.is_timed && steps_ == 1 && !plan.has_final_reward;
    double control = changes_.empty() || is_last ? 0 : network_.slope(sums_, steps_after(steps_), changes_);
    return {reward, rules.discount ? (q - reward) / rules.discount : 0, control};
}

}  // namespace ddplan
