// Dynamics for Python.
#include "base/native/bind.hpp"

#include "base/native/random.hpp"
#include "dynamics.hpp"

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

}  // namespace

void bind_model(py::module_& module) {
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
        .def("factors_of", [](Dynamics& d, Index action) { return d.actions.at(action).factors; })
        .def("successors", &some_successors)
        .def("may_reach", [](Dynamics& d, const std::vector<Index>& start, const Bdd& set,
                             Index most) { return d.may_reach(known_factors(d, start), set.node, most); })
        .def("sample_start", [](Dynamics& d, const std::vector<Index>& factors, Random& random) {
            return draw(d, known_factors(d, factors), py::int_(0), random);
        });
}

}  // namespace ddplan
