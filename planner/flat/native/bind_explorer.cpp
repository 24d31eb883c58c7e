// Explorer and Sweep for Python.
#include "base/native/bind.hpp"
#include "diagrams/native/traversal.hpp"
#include "sweep.hpp"

namespace ddplan {
namespace {

State key_of(const Explorer& e, const py::int_& state, Word steps_left) {
    State key = to_state(state, e.dynamics->words());
    key.push_back(steps_left);
    return key;
}

Node* own(const Explorer& e, const Diagram& diagram) {
    if (diagram.manager != e.dynamics->manager) throw std::invalid_argument("the diagram belongs to another model");
    return diagram.node;
}

std::unique_ptr<bool[]> goals_of(const Explorer& e) {
    auto goals = std::make_unique<bool[]>(e.graph.states());
    for (Index state = 0; state < e.graph.states(); ++state) goals[state] = e.status[state] == Explorer::kGoal;
    return goals;
}

py::tuple sure_decisions(const Explorer& e, std::int32_t elsewhere) {
    auto goals = goals_of(e);
    auto [exists, policy] = quick_and_sure(e.graph.plain(), goals.get(), static_cast<Index>(e.start_weights.size()));
    if (!policy) return py::make_tuple(exists, py::none());
    for (Index state = 0; state < e.graph.states(); ++state) {
        Index& choice = (*policy)[state];
        choice = goals[state] ? kNone : choice == kNone ? static_cast<Index>(elsewhere) : e.graph.action[choice];
    }
    return py::make_tuple(true, packed(*policy));
}

}  // namespace

void bind_explorer(py::module_& module) {
    py::class_<Explorer, std::shared_ptr<Explorer>>(module, "Explorer")
        .def(py::init<std::shared_ptr<Dynamics>, bool, bool>(), py::arg("dynamics"), py::arg("timed"),
             py::arg("share_rows"))
        .def_property_readonly("graph", [](Explorer& e) { return &e.graph; })
        .def("forget",
             [](Explorer& e, std::uint32_t first_bit, std::uint32_t width, const std::vector<py::int_>& dead) {
                 if (e.keys.size() || dead.empty() || first_bit + width > e.dynamics->manager->bits())
                     throw std::logic_error("a rule comes before the states, and lies within them");
                 e.forgetting.push_back({first_bit, width, {}});
                 for (const py::int_& bits : dead)
                     e.forgetting.back().dead.push_back(to_state(bits, e.dynamics->words()));
             })
        .def("sort_by",
             [](Explorer& e, std::shared_ptr<Symmetry> symmetry) {
                 if (e.keys.size() || symmetry->variables->bits() != e.dynamics->manager->bits())
                     throw std::logic_error("a symmetry comes before the states, and is their own");
                 e.symmetry = std::move(symmetry);
             })
        .def("add",
             [](Explorer& e, const py::int_& state, Word steps) { return e.add(key_of(e, state, steps).data()); })
        .def("find", [](Explorer& e, const py::int_& state,
                        Word steps) { return or_minus_one(e.find(key_of(e, state, steps).data())); })
        .def("state", [](Explorer& e,
                         Index state) { return to_number(e.keys[checked(state, e.keys.size())], e.dynamics->words()); })
        .def("add_starts",
             [](Explorer& e, const std::vector<Index>& factors, Word steps) {
                 if (e.keys.size()) throw std::logic_error("the start states come first");
                 State state = key_of(e, py::int_(0), steps), next = state;
                 Buffer<double>& weights = e.start_weights;
                 auto found = [&](const Word* key, double p) {
                     if (Index start = e.add(key); start < weights.size()) weights[start] += p;
                     else weights.push_back(p);
                 };
                 e.dynamics->begin_visit();
                 const Index* first = known_factors(*e.dynamics, factors).data();
                 e.dynamics->each_successor(first, first + factors.size(), state.data(), next.data(), 1, found);
                 return weights.size();
             })
        .def("start_mean",
             [](Explorer& e, const Array<double>& values) {
                 return e.start_mean(items(values, std::max<std::size_t>(values.size(), e.start_weights.size())));
             })
        .def("expand",
             [](Explorer& e, const std::vector<Index>& states) {
                 for (Index state : states) e.expand(checked(state, e.keys.size()));
             })
        .def("expand_range",
             [](Explorer& e, Index begin, Index end) {
                 constexpr std::uint64_t kLongTurn = 1'000'000;
                 for (auto stop = work_done + kLongTurn; begin < std::min(end, e.keys.size()) && work_done < stop;)
                     e.expand(begin++);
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
        .def("is_sure",
             [](Explorer& e) {
                 return is_sure(e.graph.plain(), goals_of(e).get(), static_cast<Index>(e.start_weights.size()));
             })
        .def("sure_decisions", &sure_decisions)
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

    py::class_<Sweep>(module, "Sweep")
        .def(py::init([](std::shared_ptr<Explorer> e, const std::vector<Add>& terms) {
            std::vector<Node*> nodes;
            for (const Add& term : terms) nodes.push_back(own(*e, term));
            return Sweep(e, nodes);
        }))
        .def("tie", [](Sweep& s, const Add& partition,
                       const std::vector<Index>& states) { s.tie(own(*s.explorer, partition), states); })
        .def("next", &Sweep::next)
        .def("changes", [](Sweep& s) { return std::pair(s.least_change, s.most_change); })
        .def_readonly("magnitude", &Sweep::magnitude)
        .def("start_mean", [](Sweep& s) { return s.explorer->start_mean(s.values.data()); })
        .def("actions", [](Sweep& s) { return packed(s.actions); })
        .def("values", [](Sweep& s) { return array_of<double>(s.values.size(), [&](Index i) { return s.values[i]; }); })
        .def("values_at", [](Sweep& s, const std::vector<Index>& states) {
            std::vector<double> found;
            for (Index state : states) found.push_back(s.values.at(state));
            return found;
        });
}

}  // namespace ddplan
