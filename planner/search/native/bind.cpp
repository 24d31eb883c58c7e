// The searches for Python.
#include "base/native/bind.hpp"

#include "greedy_search.hpp"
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

    auto with_bounds = py::init<std::shared_ptr<Explorer>, std::vector<Add>, std::shared_ptr<Relaxation>, bool,
                                std::shared_ptr<Tables>, double, double>();
    py::class_<BoundSearch, Search>(module, "BoundSearch").def(with_bounds);
    py::class_<GreedySearch, BoundSearch>(module, "GreedySearch")
        .def(with_bounds)
        .def_readonly("expansions", &GreedySearch::expansions)
        .def("guide_by", &GreedySearch::guide_by)
        .def("advance", [=](GreedySearch& s, Index root, double threshold,
                            std::uint64_t work) { return s.advance(known(s, root), threshold, work); })
        .def("restart", &GreedySearch::restart)
        .def("consult_tables", &GreedySearch::consult_tables)
        .def("greedy_choices", [=](GreedySearch& s, Index starts) {
            std::vector<bool> is_greedy = s.greedy_choices(known(s, starts - 1) + 1);
            return array_of<bool>(is_greedy.size(), [&](Index choice) -> bool { return is_greedy[choice]; });
        });
    py::class_<GuideSearch, Search>(module, "GuideSearch")
        .def(py::init<std::shared_ptr<Explorer>, std::shared_ptr<Relaxation>, double, double>());

    py::class_<Rules>(module, "Rules")
        .def(py::init([](std::shared_ptr<Variables> variables, std::vector<std::vector<Index>> conditions) {
            Rules rules(std::move(variables));
            for (auto& facts : conditions) tick(facts.size()), rules.add({std::move(facts), kNone, 0});
            return rules;
        }))
        .def("match", [](Rules& rules, const py::int_& state) {
            return or_minus_one(rules.match(to_state(state, rules.variables->bits() / 64 + 1).data()));
        });

    py::enum_<Pathfinder::Steps>(module, "Steps")
        .value("HELPFUL", Pathfinder::Steps::kHelpful)
        .value("LONG_SHOTS", Pathfinder::Steps::kLongShots)
        .value("LIKELY", Pathfinder::Steps::kLikely)
        .value("ALL", Pathfinder::Steps::kAll);
    auto listed = [](Pathfinder& p, Index state) { return checked(state, p.explorer->keys.size()); };
    py::class_<Pathfinder>(module, "Pathfinder")
        .def(py::init<std::shared_ptr<Explorer>, const Relaxation&, bool>())
        .def("plan",
             [=](Pathfinder& p, Index state, std::optional<Index> anchor, std::size_t most, Pathfinder::Steps steps) {
                 if (anchor && Pathfinder::follows_relaxed_plan(steps))
                     throw std::invalid_argument("only the goal has a relaxed plan");
                 return p.plan(listed(p, state), anchor ? listed(p, *anchor) : kNone, most, steps);
             })
        .def("require", &Pathfinder::require)
        .def("has_plan", [=](Pathfinder& p, Index state) { return p.has_plan(listed(p, state)); })
        .def("outcomes", [=](Pathfinder& p, Index state) { return p.outcomes(listed(p, state)); })
        .def("close",
             [=](Pathfinder& p, const std::vector<Index>& states) {
                 for (Index state : states)
                     if (!p.has_plan(listed(p, state))) throw std::invalid_argument("a state has no plan");
                 p.close(states);
             })
        .def("forget_plans", &Pathfinder::forget_plans)
        .def("is_solved", [=](Pathfinder& p, Index state) { return p.is_solved(listed(p, state)); })
        .def("is_doomed", [=](Pathfinder& p, Index state) { return p.is_doomed(listed(p, state)); })
        .def("rules", [](Pathfinder& p) {
            py::list found;
            for (const auto& [facts, action, rank] : p.rules.list)
                if (action != kNone) found.append(py::make_tuple(rank, facts, action));
            return found;
        });
}

}  // namespace ddplan
