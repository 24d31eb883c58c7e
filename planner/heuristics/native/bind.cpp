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
    using Operators = std::vector<std::tuple<std::vector<Index>, std::vector<Index>, Index>>;
    py::class_<Relaxation, std::shared_ptr<Relaxation>>(module, "Relaxation")
        .def(py::init([](std::shared_ptr<Variables> variables, const Operators& operators, std::vector<double> costs,
                         std::vector<Index> goal) {
            std::vector<Relaxation::Operator> own;
            for (const auto& [needs, gives, action] : operators) own.push_back({needs, gives, action});
            return std::make_shared<Relaxation>(std::move(variables), std::move(own), std::move(costs),
                                                std::move(goal));
        }));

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
