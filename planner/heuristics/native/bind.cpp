// The heuristics for single states, for Python.
#include "base/native/bind.hpp"

#include "relaxation.hpp"

namespace ddplan {

void bind_heuristics(py::module_& module) {
    using Variables = std::vector<std::tuple<std::uint32_t, std::uint32_t, std::uint32_t>>;
    using Operators = std::vector<std::tuple<std::vector<Index>, std::vector<Index>, Index>>;
    py::class_<Relaxation, std::shared_ptr<Relaxation>>(module, "Relaxation")
        .def(py::init([](const Variables& variables, const Operators& operators, std::vector<double> costs,
                         std::vector<Index> goal) {
            std::vector<Relaxation::Variable> own_variables;
            std::vector<Relaxation::Operator> own_operators;
            for (const auto& [first_bit, width, values] : variables)
                own_variables.push_back({first_bit, width, values});
            for (const auto& [needs, gives, action] : operators) own_operators.push_back({needs, gives, action});
            return std::make_shared<Relaxation>(std::move(own_variables), std::move(own_operators), std::move(costs),
                                                std::move(goal));
        }));
}

}  // namespace ddplan
