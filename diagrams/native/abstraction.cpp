// Operations that remove or rename levels.
#include <algorithm>

#include "operations.hpp"

namespace ddplan {
namespace {

constexpr bool sums(Op op) { return op == Op::SumOut || op == Op::TimesSum; }
constexpr Op combiner(Op op) { return sums(op) ? Op::Plus : op == Op::MaxOut ? Op::Max : Op::Or; }

Node* skip_above(Node* cube, Level level) {
    while (cube->level < level) cube = cube->high();
    return cube;
}

Node* expect_above(Manager& m, Node* f, Node* distribution, Node* cube, Level last) {
    // Not only quicker: p * v + (1 - p) * v is often not v in floating point, and would split a leaf.
    if (f->level > last) return f;
    Level top = std::min(f->level, distribution->level);
    if (top >= cube->level) return abstract_product<Op::TimesSum>(m, f, distribution, cube);
    if (Node* result = m.cached(Op::Expect, f, distribution, cube)) return result;
    Node* low = expect_above(m, low_at(f, top), low_at(distribution, top), cube, last);
    Node* high = expect_above(m, high_at(f, top), high_at(distribution, top), cube, last);
    return m.remember(Op::Expect, f, distribution, cube, m.node(top, low, high));
}

Node* ordered_node(Manager& m, Level level, Node* low, Node* high) {
    if (level >= low->level || level >= high->level) throw std::logic_error("a renamed level is already in use");
    return m.node(level, low, high);
}

}  // namespace

template <Op op>
Node* abstract(Manager& m, Node* f, Node* cube) {
    if (!sums(op)) cube = skip_above(cube, f->level);
    if (cube->is_leaf() || f == m.zero) return f;
    if (Node* result = m.cached(op, f, cube, nullptr)) return result;
    Level top = std::min(f->level, cube->level);
    Node* rest = high_at(cube, top);
    Node* low = abstract<op>(m, low_at(f, top), rest);
    Node* high = abstract<op>(m, high_at(f, top), rest);
    return m.remember(op, f, cube, nullptr, rest == cube ? m.node(top, low, high) : apply<combiner(op)>(m, low, high));
}

template Node* abstract<Op::SumOut>(Manager&, Node*, Node*);
template Node* abstract<Op::MaxOut>(Manager&, Node*, Node*);
template Node* abstract<Op::Exists>(Manager&, Node*, Node*);

template <Op op>
Node* abstract_product(Manager& m, Node* f, Node* g, Node* cube) {
    if (f == m.zero || g == m.zero) return m.zero;
    if (!sums(op)) cube = skip_above(cube, std::min(f->level, g->level));
    if (cube->is_leaf()) return apply<sums(op) ? Op::Times : Op::And>(m, f, g);
    if (Node* result = m.cached(op, f, g, cube)) return result;
    Level top = std::min({f->level, g->level, cube->level});
    Node* rest = high_at(cube, top);
    Node* low = abstract_product<op>(m, low_at(f, top), low_at(g, top), rest);
    if (!sums(op) && rest != cube && low == m.one) return m.remember(op, f, g, cube, low);
    Node* high = abstract_product<op>(m, high_at(f, top), high_at(g, top), rest);
    return m.remember(op, f, g, cube, rest == cube ? m.node(top, low, high) : apply<combiner(op)>(m, low, high));
}

template Node* abstract_product<Op::TimesSum>(Manager&, Node*, Node*, Node*);
template Node* abstract_product<Op::AndExists>(Manager&, Node*, Node*, Node*);

Node* expect(Manager& m, Node* f, Node* distribution, Node* cube) {
    if (cube->is_leaf()) return f;
    Node* last = cube;
    while (!last->high()->is_leaf()) last = last->high();
    return expect_above(m, f, distribution, cube, last->level);
}

Node* prime(Manager& m, Node* f, Node* cube) {
    cube = skip_above(cube, f->level);
    if (cube->is_leaf()) return f;
    if (Node* result = m.cached(Op::Prime, f, cube, nullptr)) return result;
    Node* low = prime(m, f->low(), cube);
    Node* high = prime(m, f->high(), cube);
    Level level = cube->level == f->level ? f->level | 1 : f->level;
    return m.remember(Op::Prime, f, cube, nullptr, ordered_node(m, level, low, high));
}

Node* unprime(Manager& m, Node* f) {
    if (f->is_leaf()) return f;
    if (Node* result = m.cached(Op::Unprime, f, nullptr, nullptr)) return result;
    Node* low = unprime(m, f->low());
    Node* high = unprime(m, f->high());
    return m.remember(Op::Unprime, f, nullptr, nullptr, ordered_node(m, f->level & ~1u, low, high));
}

}  // namespace ddplan
