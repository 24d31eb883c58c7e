#include "rollouts.hpp"

#include <cmath>
#include <numeric>
#include <thread>

namespace ddplan {
namespace {

constexpr std::size_t kFewestSamples = 3;
constexpr double kTrace = 0.95;

double mean(const std::vector<double>& numbers) {
    return std::accumulate(numbers.begin(), numbers.end(), 0.0) / numbers.size();
}

}  // namespace

bool Rollouts::choose(const Assignment& state, Index steps, double deadline, const Settings& settings,
                      std::uint64_t seed, Choices& chosen) {
    state_ = state, steps_ = steps, settings_ = settings, random_ = Random(seed);
    Actor& first = *actors_[0];
    first.appraise(state, steps, settings.candidates > 1 && now() < deadline ? 3 : 1);
    if (first.is_over()) return false;
    pick_candidates(first, settings.candidates);
    while (arms_.size() > 1 && now() < deadline) {
        double halvings = std::ceil(std::log2(arms_.size()));
        sample_until(now() + (deadline - now()) / halvings);
        back_up();
        arms_.resize((arms_.size() + 1) / 2);
    }
    chosen = arms_[0].choices;
    return true;
}

void Rollouts::pick_candidates(const Actor& actor, std::size_t most) {
    arms_.clear();
    for (const Candidate& candidate : actor) arms_.push_back({candidate.choices, candidate.q, candidate.q, {}});
    std::stable_sort(arms_.begin(), arms_.end(), [](const Arm& a, const Arm& b) { return a.prior > b.prior; });
    arms_.resize(std::min(arms_.size(), std::max<std::size_t>(1, most)));
}

void Rollouts::sample_until(double deadline) {
    std::vector<std::vector<double>> rows(actors_.size());  // by thread: whole rounds over the arms
    auto work = [&](std::size_t thread, Random random) {
        std::vector<double> round(arms_.size());
        while (rows[thread].size() < settings_.samples * arms_.size()) {
            std::uint64_t seed = random.below(kSeeds);
            for (std::size_t arm = 0; arm < arms_.size(); ++arm)
                if (!correction(*actors_[thread], arms_[arm], seed, deadline, round[arm])) return;
            rows[thread].insert(rows[thread].end(), round.begin(), round.end());
        }
    };
    std::vector<std::thread> helpers;
    for (std::size_t thread = 1; thread < actors_.size(); ++thread)
        helpers.emplace_back(work, thread, Random(random_.below(kSeeds)));
    work(0, Random(random_.below(kSeeds)));
    for (std::thread& helper : helpers) helper.join();
    for (const std::vector<double>& own : rows)
        for (std::size_t at = 0; at < own.size(); ++at) arms_[at % arms_.size()].corrections.push_back(own[at]);
}

// What one simulated future adds to the network's value of an action. False if the time ran out.
bool Rollouts::correction(Actor& actor, const Arm& arm, std::uint64_t seed, double deadline, double& result) const {
    Random random(seed);
    Assignment next;
    Index steps = steps_;
    double weight = actor.rules.discount;
    result = 0;
    actor.enter(state_, steps);
    for (Index depth = 0; depth < settings_.depth && (depth == 0 || !actor.is_over()); ++depth) {
        if (now() > deadline) return false;
        Actor::Step step = actor.take(depth ? actor.best().choices : arm.choices, random.below(kSeeds), next);
        steps = actor.steps_after(steps);
        result += weight * (actor.appraise(next, steps, 1) - step.control - step.promised);
        weight *= actor.rules.discount * kTrace;
    }
    return true;
}

// Sorts the arms. Only the differences among them matter, and those are shrunk as James and Stein did.
void Rollouts::back_up() {
    std::size_t samples = arms_[0].corrections.size();
    if (samples < kFewestSamples) return;
    std::vector<double> common(samples), means;
    for (const Arm& arm : arms_) {
        means.push_back(mean(arm.corrections));
        for (std::size_t sample = 0; sample < samples; ++sample)
            common[sample] += arm.corrections[sample] / arms_.size();
    }
    double centre = mean(means), spread = 0, noise = 0;
    for (std::size_t arm = 0; arm < arms_.size(); ++arm) {
        spread += std::pow(means[arm] - centre, 2);
        for (std::size_t sample = 0; sample < samples; ++sample)
            noise += std::pow(arms_[arm].corrections[sample] - common[sample] - means[arm] + centre, 2) /
                     (samples * (samples - 1.0));
    }
    double trust = spread > noise ? 1 - noise / spread : 0;
    for (std::size_t arm = 0; arm < arms_.size(); ++arm)
        arms_[arm].posterior = arms_[arm].prior + trust * (means[arm] - centre);
    std::stable_sort(arms_.begin(), arms_.end(), [](const Arm& a, const Arm& b) { return a.posterior > b.posterior; });
}

}  // namespace ddplan
