// Scenarios for Python.
#include "base/native/bind.hpp"

#include "scenarios.hpp"

namespace ddplan {

void bind_online(py::module_& module) {
    py::class_<Scenarios>(module, "Scenarios")
        .def(py::init([](std::shared_ptr<Dynamics> d, const py::int_& state, std::size_t count, std::uint64_t seed) {
            return std::make_unique<Scenarios>(d, to_state(state, d->words()), count, seed);
        }))
        .def("score", &Scenarios::score)
        .def("advance", &Scenarios::advance);
}

}  // namespace ddplan
