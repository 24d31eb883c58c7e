// The heuristics for single states, for Python.
#include "base/native/bind.hpp"

#include "projector.hpp"
#include "relaxation.hpp"
#include "tables.hpp"

namespace ddplan {
namespace {

template <class T, class Items>
Array<T> copied(const Items& all) {
    return array_of<T>(all.size(), [&](Index i) -> T { return all[i]; });
}

using Facts = std::vector<Index>;
using Effects = std::vector<std::pair<Facts, Facts>>;

std::shared_ptr<Relaxation> new_relaxation(std::shared_ptr<Variables> variables,
                                           const std::vector<std::pair<Facts, Effects>>& actions,
                                           std::vector<double> costs, Facts goal) {
    std::vector<Relaxation::Operator> operators;
    for (Index action = 0; action < actions.size(); ++action) {
        std::map<Facts, Facts> by_needs;
        const auto& [required, effects] = actions[action];
        for (const auto& [needs, gives] : effects) {
            tick(4);
            Facts all;
            std::set_union(required.begin(), required.end(), needs.begin(), needs.end(), std::back_inserter(all));
            by_needs[all].insert(by_needs[all].end(), gives.begin(), gives.end());
        }
        for (auto& [needs, gives] : by_needs) operators.push_back({needs, std::move(gives), action});
    }
    return std::make_shared<Relaxation>(std::move(variables), std::move(operators), std::move(costs), std::move(goal));
}

std::size_t add_bound(Tables& tables, double base, bool is_product,
                      const std::vector<std::pair<std::vector<Index>, Array<double>>>& parts,
                      const std::vector<py::int_>& samples) {
    Tables::Bound bound{base, is_product, {}};
    for (const auto& [pattern, numbers] : parts)
        bound.tables.emplace_back(pattern, std::vector(numbers.data(), numbers.data() + numbers.size()));
    std::vector<State> states;
    for (const py::int_& sample : samples) states.push_back(to_state(sample, tables.variables->bits() / 64 + 1));
    return tables.add(std::move(bound), states);
}

}  // namespace

void bind_heuristics(py::module_& module) {
    py::class_<Relaxation, std::shared_ptr<Relaxation>>(module, "Relaxation").def(py::init(&new_relaxation));

    py::class_<Projection>(module, "Projection")
        .def_property_readonly("graph", [](Projection& p) { return &p.graph; })
        .def("actions", [](Projection& p) { return copied<std::int32_t>(p.actions); })
        .def("labels", [](Projection& p) { return copied<std::int32_t>(p.labels); })
        .def("goals", [](Projection& p) { return copied<bool>(p.is_goal); });
    py::class_<Projector>(module, "Projector")
        .def(py::init<std::shared_ptr<Dynamics>, std::shared_ptr<Variables>, const Bdd&>())
        .def("project", &Projector::project)
        .def("causes", &Projector::causes)
        .def("companions", &Projector::companions);

    py::class_<Tables, std::shared_ptr<Tables>>(module, "Tables")
        .def(py::init<std::shared_ptr<Variables>>())
        .def("add", &add_bound);
}

}  // namespace ddplan
