// Graph for Python, over numpy arrays.
#include "base/native/bind.hpp"
#include "graph.hpp"

namespace ddplan {
namespace {

template <class T>
Array<T> copy_of(const Array<T>& array, std::size_t size) {
    const T* data = items(array, size);
    return array_of<T>(size, [&](Index i) { return data[i]; });
}

// Unlike `spread`, it can follow mixtures.
Array<bool> after(const Graph& g, const Array<bool>& states, const Indices& actions) {
    const bool* from = items(states, g.states());
    const auto* taken = items(actions, g.states());
    std::vector<bool> is_used(g.rows()), is_reached(g.states());
    tick(g.states() / 8 + g.rows() / 16);
    for (Index state = 0; state < g.states(); ++state)
        for (auto [choice, end] = g.choices_of[state]; from[state] && choice < end; ++choice)
            if (g.action[choice] == static_cast<Index>(taken[state])) is_used[g.row[choice]] = true;
    for (Index row = g.rows(); row-- > 0;)
        for (Index entry = g.row_start[row]; is_used[row] && entry < g.row_start[row + 1]; ++entry)
            (g.row_is_mixture[row] ? is_used : is_reached)[g.target[entry]] = true;
    return array_of<bool>(g.states(), [&](Index state) -> bool { return is_reached[state]; });
}

py::tuple rows(const Graph& g) {
    std::vector<Index> starts{0}, entries;
    for (Index choice = 0; choice < g.plain().choices(); ++choice) {
        for (auto [entry, end] = g.entries_of(choice); entry < end; ++entry) entries.push_back(entry);
        starts.push_back(static_cast<Index>(entries.size()));
    }
    return py::make_tuple(array_of<std::int32_t>(starts.size(), [&](Index i) { return starts[i]; }),
                          array_of<std::int32_t>(entries.size(), [&](Index i) { return g.target[entries[i]]; }),
                          array_of<double>(entries.size(), [&](Index i) { return g.probability[entries[i]]; }));
}

}  // namespace

void bind_graph(py::module_& module) {
    py::class_<Graph>(module, "Graph")
        .def_property_readonly("states", &Graph::states)
        .def_property_readonly("choices", &Graph::choices)
        .def_property_readonly("entries", [](const Graph& g) { return g.target.size(); })
        .def("actions",
             [](const Graph& g) { return array_of<std::int32_t>(g.choices(), [&](Index c) { return g.action[c]; }); })
        .def("rewards",
             [](const Graph& g) { return array_of<double>(g.choices(), [&](Index c) { return g.reward[c]; }); })
        .def("action_of", [](const Graph& g, Index choice) { return g.action[checked(choice, g.choices())]; })
        .def("after", &after)
        .def("rows", &rows)
        .def("ends",
             [](const Graph& g) {
                 return array_of<bool>(g.states(),
                                       [&](Index s) { return g.choices_of[s].begin == g.choices_of[s].end; });
             })
        .def("owners",
             [](const Graph& g) {
                 Indices owner = new_array<std::int32_t>(g.choices());
                 Index* data = writable(owner);
                 for (Index state = 0; state < g.states(); ++state)
                     std::fill(data + g.choices_of[state].begin, data + g.choices_of[state].end, state);
                 return owner;
             })
        .def("backup",
             [](const Graph& g, const Array<double>& values, double discount) {
                 auto updated = new_array<double>(g.states());
                 auto best = new_array<std::int32_t>(g.states());
                 backup(g, items(values, g.states()), discount, updated.mutable_data(), writable(best), 1);
                 return std::pair(updated, best);
             })
        .def("expected",
             [](const Graph& g, const Array<double>& values) {
                 auto result = new_array<double>(g.choices());
                 expected_values(g.plain(), items(values, g.states()), result.mutable_data());
                 return result;
             })
        .def("stays",
             [](const Graph& g, const Indices& labels) {
                 auto result = new_array<bool>(g.choices());
                 stays(g.plain(), indices(labels, g.states()), result.mutable_data());
                 return result;
             })
        .def("attractor",
             [](const Graph& g, const Array<bool>& targets, const Array<bool>& allowed) {
                 auto result = new_array<std::int32_t>(g.states());
                 attractor(g.plain(), items(targets, g.states()), items(allowed, g.choices()), writable(result));
                 return result;
             })
        .def("almost_sure",
             [](const Graph& g, const Array<bool>& targets, const Array<bool>& allowed) {
                 auto region = new_array<bool>(g.states()), safe = copy_of(allowed, g.choices());
                 almost_sure(g.plain(), items(targets, g.states()), safe.mutable_data(), region.mutable_data());
                 return std::pair(region, safe);
             })
        .def("spread",
             [](const Graph& g, const Array<bool>& sources, const Array<bool>& allowed) {
                 auto result = copy_of(sources, g.states());
                 spread(g.plain(), items(allowed, g.choices()), result.mutable_data());
                 return result;
             })
        .def("components",
             [](const Graph& g, const Array<bool>& allowed) {
                 auto result = new_array<std::int32_t>(g.states());
                 components(g.plain(), items(allowed, g.choices()), writable(result));
                 return result;
             })
        .def("quotient",
             [](const Graph& g, const Indices& block, Index blocks, const Array<bool>& allowed,
                const Array<double>& rewards) {
                 return quotient(g.plain(), indices(block, g.states()), blocks, items(allowed, g.choices()),
                                 items(rewards, g.choices()));
             })
        .def("settle", [](const Graph& g, const Array<double>& start, const Array<bool>& may_stop,
                          const Indices& component, double discount, double shift, bool round_up,
                          std::uint64_t most_sweeps) {
            auto values = copy_of(start, g.states());
            auto best = new_array<std::int32_t>(g.states());
            Settling how{
                discount, shift, round_up, most_sweeps, items(may_stop, g.states()), indices(component, g.states())};
            bool settled = settle(g.plain(), how, values.mutable_data(), writable(best));
            return std::tuple(values, best, settled);
        });
}

}  // namespace ddplan
