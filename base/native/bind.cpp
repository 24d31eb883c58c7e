// The limits and random numbers, for Python.
#include "bind.hpp"

#include "heap.hpp"
#include "random.hpp"

namespace ddplan {

void bind_base(py::module_& module) {
    on_poll = [] {
        if (PyErr_CheckSignals()) throw py::error_already_set();
    };

    static py::handle limit_reached = py::exception<void>(module, "LimitReached").release();
    limit_reached.attr("__doc__") = "A time or memory limit was reached.";
    static py::handle time_limit = py::exception<void>(module, "TimeLimit", limit_reached).release();
    static py::handle memory_limit = py::exception<void>(module, "MemoryLimit", limit_reached).release();
    static py::handle work_limit = py::exception<void>(module, "WorkLimit", limit_reached).release();
    static py::handle too_many = py::exception<void>(module, "TooManyOutcomes", memory_limit).release();
    py::register_local_exception_translator([](std::exception_ptr thrown) {
        try {
            if (thrown) std::rethrow_exception(thrown);
        } catch (const TimeLimit&) {
            py::set_error(time_limit, "the time limit was reached");
        } catch (const MemoryLimit&) {
            py::set_error(memory_limit, "the memory limit was reached");
        } catch (const std::bad_alloc&) {
            py::set_error(memory_limit, "the machine has no more memory");
        } catch (const TooManyOutcomes&) {
            py::set_error(too_many, "an action has too many outcomes to list");
        } catch (const WorkLimit&) {
            py::set_error(work_limit, "the budget of work was used up");
        }
    });

    module.def("prefer_huge_pages", &prefer_huge_pages);
    module.def("now", &now);
    module.def("work_done", [] { return work_done; });
    module.def("resident_bytes", &resident_bytes);
    module.def("checkpoint", [] { tick(64); });
    module.def("spend", [](std::uint64_t work) { tick(work); });
    module.def("check_limits", [] { ddplan::poll(); });
    module.def("get_limits", [] { return std::tuple(limits.deadline, limits.memory_bytes, limits.work); });
    module.def("set_limits",
               [](double deadline, double memory_bytes, double work) { set_limits({deadline, memory_bytes, work}); });
    py::class_<Random>(module, "Random")
        .def(py::init<std::uint64_t>())
        .def("uniform", &Random::uniform)
        .def("below", &Random::below)
        .def("__reduce__",
             [](const Random& r) { return py::make_tuple(py::type::of<Random>(), py::make_tuple(r.state())); });
}

}  // namespace ddplan
