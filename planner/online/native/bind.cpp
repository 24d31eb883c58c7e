// Training and searching for Python. Long calls let other Python threads run.
#include "model/native/bind_simulator.hpp"
#include "rollouts.hpp"
#include "trainer.hpp"

namespace ddplan {
namespace {

std::unique_ptr<Trainer> new_trainer(const Simulator& model, const std::vector<py::int_>& numbers, Index horizon,
                                     bool is_timed, bool may_stop, double discount, float scale,
                                     std::uint64_t network_seed, std::uint64_t seed) {
    if (numbers.empty()) throw std::invalid_argument("a trainer needs a start");
    std::vector<Assignment> starts;
    for (const py::int_& number : numbers) starts.push_back(to_assignment(model, number));
    Network network(model.plan().marginals, horizon, is_timed, scale, network_seed);
    return std::make_unique<Trainer>(model, network, RunSettings{horizon, is_timed, may_stop, discount},
                                     std::move(starts), seed);
}

py::object searched(const std::vector<Trainer*>& trainers, const py::int_& state, Index steps, double seconds,
                    std::size_t candidates, Index depth, std::size_t samples, std::uint64_t seed) {
    std::vector<Actor*> actors;
    for (Trainer* trainer : trainers) actors.push_back(&trainer->actor);
    const Simulator& model = actors.at(0)->simulator;
    Choices chosen;
    Assignment at = to_assignment(model, state);
    bool acts;
    {
        py::gil_scoped_release unlocked;
        acts = Rollouts(actors).choose(at, steps, now() + seconds, {candidates, depth, samples}, seed, chosen);
    }
    return acts ? py::object(to_set(model, chosen)) : py::none();
}

class GuidedPlayer {
public:
    explicit GuidedPlayer(const Simulator& model) : simulator_(model), guide_(simulator_.plan()) {
        simulator_.drop_idle_choices();
    }

    py::object choose(const py::int_& state, Index steps) {
        Choices chosen;
        simulator_.enter(to_assignment(simulator_, state));
        return guide_.choose(simulator_, steps, 0, chosen) ? py::object(to_set(simulator_, chosen)) : py::none();
    }

private:
    Simulator simulator_;
    Guide guide_;
};

}  // namespace

void bind_online(py::module_& module) {
    using Unlocked = py::call_guard<py::gil_scoped_release>;
    py::class_<Trainer>(module, "Trainer")
        .def(py::init(&new_trainer))
        .def_readonly("steps", &Trainer::steps_taken)
        .def_property(
            "weights",
            [](Trainer& t) {
                return Array<float>(static_cast<py::ssize_t>(t.network.weights.size()), t.network.weights.data());
            },
            [](Trainer& t, const Array<float>& given) {
                std::copy_n(items(given, t.network.weights.size()), t.network.weights.size(),
                            t.network.weights.begin());
            })
        .def(
            "train",
            [](Trainer& t, double seconds, float rate, double trace, double exploration, double restarts,
               double replays, std::size_t memory, double guidance) {
                t.train(now() + seconds, {rate, trace, exploration, restarts, replays, memory, guidance});
            },
            Unlocked())
        .def(
            "evaluate",
            [](Trainer& t, std::size_t runs, double seconds, std::uint64_t seed) {
                return t.evaluate(runs, now() + seconds, seed);
            },
            Unlocked())
        .def("remember", [](Trainer& t, const py::int_& state, Index steps) {
            t.remember(to_assignment(t.actor.simulator, state), std::min(steps, t.actor.rules.horizon));
        });
    py::class_<GuidedPlayer>(module, "Guide").def(py::init<const Simulator&>()).def("choose", &GuidedPlayer::choose);
    module.def("search", &searched);
}

}  // namespace ddplan
