// The searches for Python.
#include "base/native/bind.hpp"

#include "bound_search.hpp"
#include "guide_search.hpp"
#include "pathfinder.hpp"

namespace ddplan {

void bind_search(py::module_& module) {
    auto known = [](Search& s, Index state) { return checked(state, s.explorer->keys.size()); };
    py::class_<Search>(module, "Search")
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

    py::class_<BoundSearch, Search>(module, "BoundSearch")
        .def(py::init<std::shared_ptr<Explorer>, std::vector<Add>, std::shared_ptr<Relaxation>, bool, std::vector<Add>,
                      double, double>());
    py::class_<GuideSearch, Search>(module, "GuideSearch")
        .def(py::init<std::shared_ptr<Explorer>, std::shared_ptr<Relaxation>, double, double>());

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

}  // namespace ddplan
