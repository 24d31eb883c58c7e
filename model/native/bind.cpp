// Dynamics and Simulator for Python.
#include "base/native/bind.hpp"

#include <pybind11/functional.h>

#include <map>

#include "base/native/random.hpp"
#include "bind_simulator.hpp"
#include "diagrams/native/traversal.hpp"
#include "dynamics.hpp"
#include "listing.hpp"
#include "symmetry.hpp"

namespace ddplan {
namespace {

py::int_ draw(Dynamics& d, const std::vector<Index>& factors, const py::int_& state, Random& random) {
    tick(16);
    State next(d.words());
    d.sample(factors, to_state(state, d.words()).data(), next.data(),
             [&](const Dynamics::Factor&) { return random.uniform(); });
    return to_number(next.data(), d.words());
}

py::list some_successors(Dynamics& d, const py::int_& number, const std::vector<Index>& factors, std::size_t most) {
    struct Enough {};
    State state = to_state(number, d.words()), next = state;
    py::list listed;
    auto found = [&](const Word* successor, double p) {
        if (listed.size() >= most) throw Enough{};
        listed.append(py::make_tuple(to_number(successor, d.words()), p));
    };
    d.begin_visit();
    const Index* first = known_factors(d, factors).data();
    try {
        d.each_successor(first, first + factors.size(), state.data(), next.data(), 1, found);
    } catch (const Enough&) {
    }
    return listed;
}

py::object listed_expectation(Dynamics& d, const Add& future, Index action, const Bdd& states, std::size_t most) {
    if (future.manager != d.manager || states.manager != d.manager)
        throw std::invalid_argument("the diagrams belong to different models");
    Node* expected = Listing(d, action, future.node, most).over(states.node);
    return expected ? py::cast(Add(d.manager, expected)) : py::none();
}

// Unused codes stand for a variable's last value.
std::vector<Index> common_facts(const Variables& variables, const Bdd& states) {
    if (variables.bits() != states.manager->bits()) throw std::invalid_argument("the set belongs to another model");
    std::map<Index, std::pair<Index, Index>> codes;  // the least and the greatest that each variable can have
    for (auto [level, is_set] : forced_levels(*states.manager, states.node)) {
        const Variable& variable = variables[variables.of_bit[level / 2]];
        auto& [least, most] =
            codes.try_emplace(variables.of_bit[level / 2], 0, (1u << variable.width) - 1).first->second;
        (is_set ? least : most) ^= 1u << (variable.first_bit + variable.width - 1 - level / 2);
    }
    std::vector<Index> facts;
    for (auto [variable, range] : codes)
        if (Index last = variables[variable].values - 1; range.first == range.second || range.first >= last)
            facts.push_back(variables.first_fact[variable] + std::min(range.first, last));
    return facts;
}

using StateRows = std::vector<std::tuple<std::uint32_t, std::uint32_t, std::vector<double>, Index, std::int32_t>>;
using RuleRows = std::vector<std::tuple<std::int32_t, Index, Index, Index, bool>>;

Simulator new_simulator(const StateRows& variables, const std::vector<Program::Row>& forecast,
                        const std::vector<Program::Row>& sampler, bool is_independent, const RuleRows& rules,
                        Index root, Index choices, Index tests, Index faults, bool has_exact_marginals,
                        bool has_final_reward) {
    auto plan = std::make_shared<Blueprint>(Blueprint{{},
                                                      {forecast, variables.size(), choices},
                                                      {sampler, variables.size(), choices},
                                                      is_independent,
                                                      {},
                                                      root,
                                                      choices,
                                                      tests,
                                                      0,
                                                      faults,
                                                      has_exact_marginals,
                                                      has_final_reward,
                                                      {}});
    for (const auto& [first_bit, width, numbers, marginals, mean] : variables) {
        plan->variables.push_back({first_bit, width, numbers, plan->marginals, marginals, static_cast<Index>(mean)});
        for (Index own = 0; own < marginals; ++own, ++plan->marginals)
            plan->meanings.emplace_back(plan->variables.size() - 1, own + (numbers.size() == 2));
    }
    for (auto [choice, test, low, high, is_idle] : rules)
        plan->rules.push_back({static_cast<Index>(choice), test, low, high, is_idle});
    return Simulator(plan);
}

Simulator& at(Simulator& simulator, const py::int_& state) {
    tick(16);
    simulator.enter(to_assignment(simulator, state));
    return simulator;
}

void bind_simulator(py::module_& module) {
    py::class_<Simulator>(module, "Simulator")
        .def(py::init(&new_simulator))
        .def("is_goal", [](Simulator& s, const py::int_& state) { return at(s, state).is_goal(); })
        .def("is_end", [](Simulator& s, const py::int_& state) { return at(s, state).is_end(); })
        .def("allows", [](Simulator& s, const py::int_& state,
                          const py::int_& action) { return at(s, state).menu().allows(to_choices(s, action)); })
        .def("random_action",
             [](Simulator& s, const py::int_& state, Random& random) {
                 Choices chosen;
                 const Menu& menu = at(s, state).menu();
                 menu.action(random.uniform() * menu.count(), chosen);
                 return to_set(s, chosen);
             })
        .def("forecast",
             [](Simulator& s, const py::int_& state, const py::int_& action) {
                 at(s, state).make(to_choices(s, action));
                 return std::pair(s.expected_reward(), std::vector(s.marginals(), s.marginals() + s.plan().marginals));
             })
        .def("step", [](Simulator& s, const py::int_& state, const py::int_& action, Random& random) {
            Assignment next;
            auto [reward, fault] = at(s, state).run(to_choices(s, action), random.below(Word{1} << 53), next);
            State packed = s.pack(next);
            return py::make_tuple(to_number(packed.data(), packed.size()), reward, or_minus_one(fault));
        });
}

}  // namespace

void bind_model(py::module_& module) {
    py::class_<Variables, std::shared_ptr<Variables>>(module, "Variables")
        .def(py::init([](const std::vector<std::pair<std::uint32_t, std::uint32_t>>& shapes) {
            auto variables = std::make_shared<Variables>();
            for (auto [width, values] : shapes) variables->add(width, values);
            return variables;
        }))
        .def("common_facts", &common_facts);
    py::class_<Symmetry, std::shared_ptr<Symmetry>>(module, "Symmetry")
        .def(py::init<std::shared_ptr<Variables>, std::vector<Symmetry::Swap>>())
        .def_readwrite("lowering", &Symmetry::lowering)
        .def("sort", [](Symmetry& symmetry, const py::int_& number) {
            State state = to_state(number, symmetry.variables->bits() / 64 + 1);
            std::vector<Index> made = symmetry.sort(state.data());
            return py::make_tuple(to_number(state.data(), state.size()), made);
        });
    bind_simulator(module);
    py::class_<Dynamics, std::shared_ptr<Dynamics>>(module, "Dynamics")
        .def(py::init<const Bdd&, const std::vector<Add>&, double, double>())
        .def("add_factor", &Dynamics::add_factor)
        .def("defer_factor", &Dynamics::defer_factor)
        .def("add_action", &Dynamics::add_action)
        .def_property_readonly("has_independent_factors",
                               [](const Dynamics& d) {
                                   return std::none_of(d.factors.begin(), d.factors.end(),
                                                       [](const auto& factor) { return factor.reads_next; });
                               })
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
        .def("factors_of", [](Dynamics& d, Index action) { return d.actions.at(action).factors; })
        .def("successors", &some_successors)
        .def("expectation", &listed_expectation)
        .def("may_reach", [](Dynamics& d, const std::vector<Index>& start, const Bdd& set,
                             Index most) { return d.may_reach(known_factors(d, start), set.node, most); })
        .def("sample_start", [](Dynamics& d, const std::vector<Index>& factors, Random& random) {
            return draw(d, known_factors(d, factors), py::int_(0), random);
        });
}

}  // namespace ddplan
