// Manager, Add and Bdd for Python.
#include "base/native/bind.hpp"

#include "maximising.hpp"
#include "operations.hpp"
#include "ranges.hpp"
#include "reordering.hpp"
#include "traversal.hpp"

namespace ddplan {
namespace {

using Owner = std::shared_ptr<Manager>;

// Every operation starts here: the one moment at which garbage can be collected.
template <class... Others>
Manager& begin(const Diagram& first, const Others&... others) {
    if (((others.manager != first.manager) || ...))
        throw std::invalid_argument("the diagrams belong to different models");
    tick(16);
    first.manager->collect_if_due();
    return *first.manager;
}

template <Op op, class Result, class Operand>
Result binary(const Operand& f, const Operand& g) {
    return {f.manager, apply<op>(begin(f, g), f.node, g.node)};
}

template <Op op, class Result>
Result with_number(const Add& f, double number) {
    Manager& m = begin(f);
    return {f.manager, apply<op>(m, f.node, m.leaf(number))};
}

template <Op op, class Result = Add>
void define_arithmetic(py::class_<Add>& type, const char* name) {
    type.def(name, &binary<op, Result, Add>).def(name, &with_number<op, Result>);
}

template <Op op, class Kind>
Kind abstracted(const Kind& f, const Bdd& cube) {
    return {f.manager, abstract<op>(begin(f, cube), f.node, cube.node)};
}

template <class Kind>
Kind chosen(const Bdd& condition, const Kind& then, const Kind& otherwise) {
    return {then.manager, ite(begin(condition, then, otherwise), condition.node, then.node, otherwise.node)};
}

template <class Kind>
void define_common(py::class_<Kind>& type) {
    type.def(
            "__eq__", [](const Kind& f, const Kind& g) { return f.node == g.node; }, py::is_operator())
        .def("__hash__", [](const Kind& f) { return f.node->serial; })
        .def_property_readonly("is_constant", [](const Kind& f) { return f.node->is_leaf(); })
        .def_property_readonly("level", [](const Kind& f) { return f.node->level; })
        .def("child",
             [](const Kind& f, Level level, bool side) {
                 return Kind(f.manager, f.node->is_leaf() ? f.node
                                        : side            ? high_at(f.node, level)
                                                          : low_at(f.node, level));
             })
        .def("size", [](const Kind& f) { return count_nodes(f.node); })
        .def("support", [](const Kind& f) { return support(f.node); })
        .def("restrict",
             [](const Kind& f, const Bdd& care) {
                 return Kind(f.manager, restrict_to(begin(f, care), f.node, care.node));
             })
        .def("primed",
             [](const Kind& f, const Bdd& cube) { return Kind(f.manager, prime(begin(f, cube), f.node, cube.node)); })
        .def("moved",
             [](const Kind& f, const Owner& target, const std::vector<std::uint32_t>& bits) {
                 for (auto bit : bits) checked(bit, target->bits());
                 target->collect_if_due();
                 return Kind(target, move_to(*target, f.node, bits));
             })
        .def("unprimed", [](const Kind& f) { return Kind(f.manager, unprime(begin(f), f.node)); });
}

double value_at(const Diagram& f, const py::int_& state, const py::int_& next) {
    return evaluate(f.node, to_state(state, f.manager->words()).data(), to_state(next, f.manager->words()).data());
}

py::object raised(const Add& best, const Add& reward, double discount, const Add& future, const Add& table,
                  const Bdd& cube) {
    Manager& m = begin(best, reward, future, table, cube);
    Node* result = maximum_with_q(m, best.node, reward.node, discount, future.node, table.node, cube.node);
    return result ? py::cast(Add(best.manager, result)) : py::none();
}

Bdd conjunction(const Owner& m, std::vector<std::pair<Level, bool>> literals) {
    m->collect_if_due();
    tick(1 + literals.size());
    std::sort(literals.rbegin(), literals.rend());
    Node* node = m->one;
    for (auto [level, value] : literals) {
        checked(level, std::min(2 * m->bits(), node->level));
        node = value ? m->node(level, m->zero, node) : m->node(level, node, m->zero);
    }
    return {m, node};
}

// From the bottom up, which takes linear time where the sets test different levels.
template <Op op>
Bdd joined(const Owner& m, const std::vector<const Bdd*>& sets) {
    m->collect_if_due();
    tick(4 * sets.size());
    std::vector<Node*> nodes;
    for (const Bdd* set : sets) {
        if (!set || set->manager != m) throw std::invalid_argument("the diagrams belong to different models");
        nodes.push_back(set->node);
    }
    std::stable_sort(nodes.begin(), nodes.end(), [](Node* a, Node* b) { return a->level > b->level; });
    Node* result = op == Op::And ? m->one : m->zero;
    for (Node* node : nodes) result = apply<op>(*m, result, node);
    return {m, result};
}

void bind_manager(py::module_& module) {
    py::class_<Manager, Owner>(module, "Manager")
        .def(py::init<std::uint32_t, bool>())
        .def_property_readonly("bits", &Manager::bits)
        .def_property_readonly("true", [](const Owner& m) { return Bdd(m, m->one); })
        .def_property_readonly("false", [](const Owner& m) { return Bdd(m, m->zero); })
        .def("constant", [](const Owner& m, double value) { return Add(m, m->leaf(value)); })
        .def("conjunction", &conjunction)
        .def("intersection", &joined<Op::And>)
        .def("union", &joined<Op::Or>)
        .def("singleton",
             [](const Owner& m, const py::int_& number) {
                 State state = to_state(number, m->words());
                 std::vector<std::pair<Level, bool>> literals;
                 for (std::uint32_t bit = 0; bit < m->bits(); ++bit)
                     literals.emplace_back(2 * bit, test_bit(state.data(), bit));
                 return conjunction(m, std::move(literals));
             })
        .def_static("list_nodes",
                    [](const std::vector<Add>& diagrams) {
                        std::vector<Node*> roots;
                        for (const Add& diagram : diagrams) roots.push_back(diagram.node);
                        NodeList list = list_nodes(roots);
                        return py::make_tuple(list.roots, list.leaves, list.levels, list.lows, list.highs);
                    })
        .def("node_count", &Manager::size)
        .def("collect", &Manager::collect);
}

void define_add(py::class_<Add>& add) {
    define_arithmetic<Op::Plus>(add, "__add__");
    define_arithmetic<Op::Minus>(add, "__sub__");
    define_arithmetic<Op::Times>(add, "__mul__");
    define_arithmetic<Op::Divide>(add, "__truediv__");
    define_arithmetic<Op::Max>(add, "maximum");
    define_arithmetic<Op::Min>(add, "minimum");
    define_arithmetic<Op::Less, Bdd>(add, "__lt__");
    define_arithmetic<Op::Equal, Bdd>(add, "equals");
    add.def("__gt__", [](const Add& f, const Add& g) { return binary<Op::Less, Bdd>(g, f); })
        .def("__gt__",
             [](const Add& f, double g) { return binary<Op::Less, Bdd>(Add(f.manager, f.manager->leaf(g)), f); })
        .def_property_readonly("value",
                               [](const Add& f) {
                                   if (!f.node->is_leaf()) throw std::invalid_argument("the diagram is not a constant");
                                   return f.node->value;
                               })
        .def(
            "at", [](const Add& f, const py::int_& state, const py::int_& next) { return value_at(f, state, next); },
            py::arg("state"), py::arg("next_state") = 0)
        .def("between",
             [](const Add& f, double least, double most) {
                 Manager& m = begin(f);
                 return Bdd(f.manager, between(m, f.node, m.leaf(least), m.leaf(most)));
             })
        .def("sum_out", &abstracted<Op::SumOut, Add>)
        .def("max_out", &abstracted<Op::MaxOut, Add>)
        .def("expect",
             [](const Add& f, const Add& distribution, const Bdd& cube) {
                 return Add(f.manager, expect(begin(f, distribution, cube), f.node, distribution.node, cube.node));
             })
        .def("maximum_with_q", &raised)
        .def("sifted", [](const Add& f, const std::vector<std::uint32_t>& widths) { return sift(f.node, widths); })
        .def("leaves", [](const Add& f) { return leaves(f.node); })
        .def("with_leaves",
             [](const Add& f, const std::vector<double>& values) {
                 return Add(f.manager, replace_leaves(begin(f), f.node, values));
             })
        .def("number_pairs",
             [](const Add& f, const Add& g) { return Add(f.manager, number_pairs(begin(f, g), f.node, g.node)); })
        .def("extremes", [](const Add& f) { return extremes(*f.manager, f.node, f.manager->one); })
        .def("extremes", [](const Add& f, const Bdd& care) { return extremes(begin(f, care), f.node, care.node); })
        .def("witnesses", [](const Add& f) {
            py::list found;
            for (const State& state : witnesses(*f.manager, f.node))
                found.append(to_number(state.data(), state.size()));
            return found;
        });
}

void define_bdd(py::class_<Bdd>& bdd) {
    bdd.def("__and__", &binary<Op::And, Bdd, Bdd>)
        .def("__or__", &binary<Op::Or, Bdd, Bdd>)
        .def("__sub__", &binary<Op::Without, Bdd, Bdd>)
        .def("__invert__",
             [](const Bdd& f) { return Bdd(f.manager, apply<Op::Without>(begin(f), f.manager->one, f.node)); })
        .def("__bool__", [](const Bdd& f) { return f.node != f.manager->zero; })
        .def("__contains__", [](const Bdd& f, const py::int_& state) { return value_at(f, state, state) != 0; })
        .def("indicator", [](const Bdd& f) { return Add(f.manager, f.node); })
        .def("choose", &chosen<Add>)
        .def("choose", &chosen<Bdd>)
        .def("exists", &abstracted<Op::Exists, Bdd>)
        .def("and_exists",
             [](const Bdd& f, const Bdd& g, const Bdd& cube) {
                 return Bdd(f.manager, abstract_product<Op::AndExists>(begin(f, g, cube), f.node, g.node, cube.node));
             })
        .def("count", [](const Bdd& f) { return count_states(*f.manager, f.node); })
        .def("forced", [](const Bdd& f) { return forced_levels(*f.manager, f.node); });
}

}  // namespace

void bind_diagrams(py::module_& module) {
    py::class_<Add> add(module, "Add");
    py::class_<Bdd> bdd(module, "Bdd");
    module.def("load_cudd", &load_cudd);
    bind_manager(module);
    define_common(add);
    define_common(bdd);
    define_add(add);
    define_bdd(bdd);
}

}  // namespace ddplan
