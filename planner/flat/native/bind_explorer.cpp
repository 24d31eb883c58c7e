// Explorer for Python.
#include "base/native/bind.hpp"
#include "diagrams/native/traversal.hpp"
#include "explorer.hpp"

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
                 Buffer<double> weights;
                 auto found = [&](const Word* key, double p) {
                     if (Index start = e.add(key); start < weights.size()) weights[start] += p;
                     else weights.push_back(p);
                 };
                 e.dynamics->begin_visit();
                 const Index* first = known_factors(*e.dynamics, factors).data();
                 e.dynamics->each_successor(first, first + factors.size(), state.data(), next.data(), 1, found);
                 return array_of<double>(weights.size(), [&](Index i) { return weights[i]; });
             })
        .def("expand",
             [](Explorer& e, const Indices& states) {
                 auto count = static_cast<std::size_t>(states.size());
                 const Index* data = indices(states, count);
                 for (std::size_t i = 0; i < count; ++i) e.expand(checked(data[i], e.keys.size()));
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
}

}  // namespace ddplan
