#include "trainer.hpp"

#include <cmath>

namespace ddplan {
namespace {
constexpr std::size_t kBatch = 32, kMostPlaces = 2048;
}  // namespace

Trainer::Trainer(const Simulator& model, const Network& initial, const RunSettings& rules,
                 std::vector<Assignment> starts, std::uint64_t seed)
    : network(initial),
      actor(model, network, rules),
      guide_(actor.simulator.plan()),
      adam_(network),
      random_(seed),
      starts_(std::move(starts)),
      places_(std::min<std::size_t>(kMostPlaces, 4 * model.plan().marginals + 4)),
      visits_(model.plan().marginals) {}

void Trainer::remember(const Assignment& state, Index steps) {
    // A place is filed under the rarest value that it shows.
    Index rarest = 0;
    float fewest = INFINITY;
    const Blueprint& plan = actor.simulator.plan();
    for (std::size_t index = 0; index < state.size(); ++index) {
        Index marginal = plan.variables[index].marginal_of(state[index]);
        if (marginal != kNone && ++visits_[marginal] < fewest) fewest = visits_[rarest = marginal];
    }
    auto slot = static_cast<Index>((4 * rarest + random_.below(4)) % places_.size());
    if (places_[slot].state.empty() && !state.empty()) filled_.push_back(slot);
    places_[slot].state = state, places_[slot].steps = steps;
}

const Choices& Trainer::explore(double exploration) {
    if (random_.uniform() >= exploration) return actor.best().choices;
    Menu& menu = actor.simulator.menu();
    auto count = static_cast<std::size_t>(actor.end() - actor.begin());
    if (menu.count() <= 64 || menu.count() <= menu.open().size() + 1.0)
        return actor.begin()[random_.below(count)].choices;
    // Among many actions, a random one is nearly always bad; one more or one other choice teaches more.
    std::vector<float> gains(actor.simulator.plan().choices);
    for (Index choice : menu.open()) gains[choice] = -1 - static_cast<float>(random_.uniform());
    for (Index choice : actor.best().choices)
        gains[choice] = random_.uniform() < 0.75 ? 1 + static_cast<float>(random_.uniform()) : -3;
    for (std::size_t forced = random_.below(3); forced-- > 0;)
        gains[menu.open()[random_.below(menu.open().size())]] = 100;
    menu.best(gains.data(), other_);
    return other_;
}

void Trainer::trial(double deadline, const Settings& settings, bool is_guided) {
    const RunSettings& rules = actor.rules;
    Place at{starts_[random_.below(starts_.size())], rules.horizon};
    if (!filled_.empty() && random_.uniform() < settings.restarts) {
        at = places_[filled_[random_.below(filled_.size())]];
        // What a state is worth with more time to spare is what draws a run towards it sooner.
        if (rules.is_timed && random_.uniform() < 0.5)
            at.steps += static_cast<Index>(random_.below(rules.horizon - at.steps + 1));
    }
    // Most trials hardly explore, and a few do little else.
    double share = random_.uniform(), exploration = settings.exploration * 4 * share * share * share;
    std::vector<std::pair<std::size_t, double>> errors;
    std::uint64_t taste = is_guided ? 1 + random_.below(kSeeds) : 0;
    Assignment next;
    actor.appraise(at.state, at.steps, 1);
    for (Index length = 0; length < rules.horizon && !actor.is_over() && (length % 8 != 7 || now() < deadline);
         ++length) {
        remember(at.state, at.steps);
        bool follows = is_guided && random_.uniform() >= exploration / 4 &&
                       guide_.choose(actor.simulator, at.steps, taste, other_);
        Actor::Step step = actor.take(follows ? other_ : explore(exploration), random_.below(kSeeds), next);
        if (next_example_ >= std::max<std::size_t>(settings.memory, 2 * rules.horizon)) next_example_ = 0;
        if (next_example_ == examples_.size()) examples_.emplace_back();
        at.steps = actor.steps_after(at.steps), at.state.swap(next);
        Network::Example& example = examples_[next_example_];
        example.inputs = actor.inputs, example.steps = at.steps, example.target = static_cast<float>(step.promised);
        double value = actor.appraise(at.state, at.steps, 1);
        errors.emplace_back(next_example_++, value - step.control - step.promised);
    }
    // Each error is against the best action and not the one taken, so exploring costs the earlier steps nothing.
    double carried = 0;
    for (auto error = errors.rbegin(); error != errors.rend(); ++error) {
        carried = error->second + rules.discount * settings.trace * carried;
        examples_[error->first].target += static_cast<float>(carried);
    }
    steps_taken += errors.size();
    std::size_t kept = std::min(examples_.size(), std::max<std::size_t>(settings.memory, 2 * rules.horizon));
    for (owed_ += settings.replays * errors.size(); owed_ >= kBatch; owed_ -= kBatch) {
        for (std::size_t i = 0; i < kBatch; ++i) adam_.add(network, examples_[random_.below(kept)]);
        adam_.step(network, settings.rate);
    }
}

void Trainer::train(double deadline, const Settings& settings) {
    for (double began = now(); began < deadline;) {
        bool is_guided = guidance_owed_ > 0;
        trial(deadline, settings, is_guided);
        double spent = now() - began;
        began += spent, guidance_owed_ += spent * (settings.guidance - is_guided);
    }
}

std::vector<std::pair<double, double>> Trainer::evaluate(std::size_t runs, double deadline, std::uint64_t seed) {
    std::vector<std::pair<double, double>> returns;
    Assignment state, next;
    for (std::size_t run = 0; run < runs; ++run) {
        Random random(mix(seed + run));
        state = starts_[random.below(starts_.size())];
        double total = 0, control = 0, weight = 1;
        Index steps = actor.rules.horizon;
        for (Index length = 0;; ++length, weight *= actor.rules.discount) {
            if (now() > deadline) return returns;
            double value = actor.appraise(state, steps, 1);
            if (actor.is_over()) total += weight * value;
            if (actor.is_over() || length == actor.rules.horizon) break;
            Actor::Step step = actor.take(actor.best().choices, random.below(kSeeds), next);
            total += weight * step.reward, control += weight * actor.rules.discount * step.control;
            steps = actor.steps_after(steps), state.swap(next);
        }
        returns.emplace_back(total, total - control);
    }
    return returns;
}

}  // namespace ddplan
