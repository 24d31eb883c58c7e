// The kernels that work on single states, for Python.
#include "bind.hpp"
#include "pathfinder.hpp"
#include "scenarios.hpp"
#include "search.hpp"
#include "traversal.hpp"

namespace ddplan {
namespace {

std::int32_t or_minus_one(Index index) { return static_cast<std::int32_t>(index); }

const std::vector<Index>& known_factors(const Dynamics& d, const std::vector<Index>& factors) {
    for (Index factor : factors) checked(factor, d.factors.size());
    return factors;
}

py::int_ draw(Dynamics& d, const std::vector<Index>& factors, const py::int_& state, Random& random) {
    tick(16);
    State next(d.words());
    d.sample(factors, to_state(state, d.words()).data(), next.data(),
             [&](const Dynamics::Factor&) { return random.uniform(); });
    return to_number(next.data(), d.words());
}

State key_of(const Explorer& e, const py::int_& state, Word steps_left) {
    State key = to_state(state, e.dynamics->words());
    key.push_back(steps_left);
    return key;
}

Node* own(const Explorer& e, const Diagram& diagram) {
    if (diagram.manager != e.dynamics->manager) throw std::invalid_argument("the diagram belongs to another model");
    return diagram.node;
}

void bind_dynamics(py::module_& module) {
    py::class_<Random>(module, "Random")
        .def(py::init<std::uint64_t>())
        .def("uniform", &Random::uniform)
        .def("below", &Random::below);

    py::class_<Dynamics, std::shared_ptr<Dynamics>>(module, "Dynamics")
        .def(py::init<const Bdd&, const std::vector<Add>&, double, double>())
        .def("add_factor", &Dynamics::add_factor)
        .def("add_action", &Dynamics::add_action)
        .def("applicable",
             [](Dynamics& d, const py::int_& state) {
                 std::vector<Index> found;
                 d.applicable(to_state(state, d.words()).data(), found);
                 return found;
             })
        .def("reward",
             [](Dynamics& d, const py::int_& state, Index action) {
                 return d.reward(checked(action, d.actions.size()), to_state(state, d.words()).data());
             })
        .def("sample", [](Dynamics& d, const py::int_& state, Index action,
                          Random& random) { return draw(d, d.actions.at(action).factors, state, random); })
        .def("sample_start", [](Dynamics& d, const std::vector<Index>& factors, Random& random) {
            return draw(d, known_factors(d, factors), py::int_(0), random);
        });

    py::class_<Scenarios>(module, "Scenarios")
        .def(py::init([](std::shared_ptr<Dynamics> d, const py::int_& state, std::size_t count, std::uint64_t seed) {
            return std::make_unique<Scenarios>(d, to_state(state, d->words()), count, seed);
        }))
        .def("score", &Scenarios::score)
        .def("advance", &Scenarios::advance);
}

void bind_explorer(py::module_& module) {
    py::class_<Explorer, std::shared_ptr<Explorer>>(module, "Explorer")
        .def(py::init<std::shared_ptr<Dynamics>, bool, bool>(), py::arg("dynamics"), py::arg("timed"),
             py::arg("share_rows"))
        .def_property_readonly("graph", [](Explorer& e) { return &e.graph; })
        .def("add",
             [](Explorer& e, const py::int_& state, Word steps) { return e.add(key_of(e, state, steps).data()); })
        .def("find", [](Explorer& e, const py::int_& state,
                        Word steps) { return or_minus_one(e.keys.find(key_of(e, state, steps).data())); })
        .def("state", [](Explorer& e,
                         Index state) { return to_number(e.keys[checked(state, e.keys.size())], e.dynamics->words()); })
        .def("add_starts",
             [](Explorer& e, const std::vector<Index>& factors, Word steps) {
                 if (e.keys.size()) throw std::logic_error("the start states come first");
                 State state = key_of(e, py::int_(0), steps), next = state;
                 Buffer<double> weights;
                 auto found = [&](const Word* key, double p) {
                     e.add(key);
                     weights.push_back(p);
                 };
                 e.dynamics->begin_visit();
                 const Index* first = known_factors(*e.dynamics, factors).data();
                 e.dynamics->each_successor(first, first + factors.size(), state.data(), next.data(), 1, found);
                 return array_of<double>(weights.size(), [&](Index i) { return weights[i]; });
             })
        .def("expand",
             [](Explorer& e, const Indices& states) {
                 auto count = static_cast<std::size_t>(states.size());
                 const Index* data = indices(states, count);
                 for (std::size_t i = 0; i < count; ++i) e.expand(checked(data[i], e.keys.size()));
             })
        .def("expand_range",
             [](Explorer& e, Index begin, Index end) {
                 for (; begin < std::min(end, e.keys.size()); ++begin) e.expand(begin);
                 return begin;
             })
        .def("fringe",
             [](Explorer& e) {
                 return array_of<bool>(e.keys.size(), [&](Index s) { return e.status[s] == Explorer::kFringe; });
             })
        .def("goals",
             [](Explorer& e) {
                 return array_of<bool>(e.keys.size(), [&](Index s) { return e.status[s] == Explorer::kGoal; });
             })
        .def("evaluate",
             [](Explorer& e, const Add& f) {
                 return array_of<double>(e.keys.size(),
                                         [&, node = own(e, f)](Index s) { return evaluate(node, e.keys[s]); });
             })
        .def("tabulate", [](Explorer& e, const Array<double>& values, Word steps, double otherwise) {
            std::size_t count = std::min<std::size_t>(static_cast<std::size_t>(values.size()), e.keys.size());
            const double* data = items(values, count);
            std::vector<std::pair<const Word*, double>> entries;
            for (Index s = 0; s < count; ++s)
                if (data[s] != otherwise && (!e.timed || e.steps_left(s) == steps))
                    entries.emplace_back(e.keys[s], data[s]);
            e.dynamics->manager->collect_if_due();
            return Add(e.dynamics->manager, tabulate(*e.dynamics->manager, std::move(entries), otherwise));
        });
}

void bind_search(py::module_& module) {
    using Variables = std::vector<std::tuple<std::uint32_t, std::uint32_t, std::uint32_t>>;
    using Operators = std::vector<std::tuple<std::vector<Index>, std::vector<Index>, double>>;
    py::class_<Relaxation, std::shared_ptr<Relaxation>>(module, "Relaxation")
        .def(py::init([](const Variables& variables, const Operators& operators, std::vector<Index> goal) {
            std::vector<Relaxation::Variable> own_variables;
            std::vector<Relaxation::Operator> own_operators;
            for (const auto& [first_bit, width, values] : variables)
                own_variables.push_back({first_bit, width, values});
            for (const auto& [needs, gives, cost] : operators) own_operators.push_back({needs, gives, cost});
            return std::make_shared<Relaxation>(std::move(own_variables), std::move(own_operators), std::move(goal));
        }));

    auto known = [](Search& s, Index state) { return checked(state, s.explorer->keys.size()); };
    py::class_<Search>(module, "Search")
        .def(py::init([](std::shared_ptr<Explorer> e, std::vector<Add> bounds, std::shared_ptr<Relaxation> relaxation,
                         double guide_weight, double floor, double dead_end) {
                 for (const Add& bound : bounds) own(*e, bound);
                 return std::make_unique<Search>(
                     e, Valuation{std::move(bounds), relaxation, guide_weight, floor, dead_end});
             }),
             py::arg("explorer"), py::arg("bounds"), py::arg("relaxation"), py::arg("guide_weight"), py::arg("floor"),
             py::arg("dead_end"))
        .def_readonly("backups", &Search::backups)
        .def("value", [=](Search& s, Index state) { return s.value(known(s, state)); })
        .def("values",
             [](Search& s) {
                 return array_of<double>(s.explorer->keys.size(), [&](Index state) { return s.value(state); });
             })
        .def("improve",
             [=](Search& s, const Array<double>& values) {
                 const double* data = items(values, s.explorer->keys.size());
                 for (Index state = 0; state < s.explorer->keys.size(); ++state) s.improve(state, data[state]);
             })
        .def("backup",
             [=](Search& s, Index state, Random& random) { return or_minus_one(s.backup(known(s, state), random)); })
        .def("step",
             [=](Search& s, Index state, Random& random) {
                 Index choice = s.backup(known(s, state), random);
                 return choice == kNone ? -1 : or_minus_one(s.sample(state, choice, random));
             })
        .def("is_solved", [=](Search& s, Index state) { return s.is_solved(known(s, state)); })
        .def("check_solved", [=](Search& s, Index state, double threshold,
                                 std::size_t most) { return s.check_solved(known(s, state), threshold, most); })
        .def("forget_labels", &Search::forget_labels);

    auto listed = [](Pathfinder& p, Index state) { return checked(state, p.explorer->keys.size()); };
    py::class_<Pathfinder>(module, "Pathfinder")
        .def(py::init<std::shared_ptr<Explorer>, std::shared_ptr<Relaxation>>())
        .def("cover",
             [=](Pathfinder& p, Index state, std::optional<Index> anchor, std::size_t most, bool long_shots) {
                 return p.cover(listed(p, state), anchor ? listed(p, *anchor) : kNone, most, long_shots);
             })
        .def("is_doomed", [=](Pathfinder& p, Index state) { return p.is_doomed(listed(p, state)); })
        .def("uncover_all", &Pathfinder::uncover_all);
}

}  // namespace

void bind_states(py::module_& module) {
    bind_dynamics(module);
    bind_explorer(module);
    bind_search(module);
}

}  // namespace ddplan
