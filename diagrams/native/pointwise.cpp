// Operations that combine diagrams state by state.
#include <algorithm>

#include "operations.hpp"

namespace ddplan {
namespace {

constexpr bool commutes(Op op) {
    return op == Op::Plus || op == Op::Times || op == Op::Max || op == Op::Min || op == Op::Equal || op == Op::And ||
           op == Op::Or;
}

bool is_minus_infinity(const Node* node) { return node->is_leaf() && node->value == -INFINITY; }
bool is_plus_infinity(const Node* node) { return node->is_leaf() && node->value == INFINITY; }

// A product that underflows keeps the least size, so that what has a chance stays possible.
double never_zero(double product) {
    return product == 0 ? std::copysign(std::numeric_limits<double>::denorm_min(), product) : product;
}

// The result where it needs no recursion, else null.
template <Op op>
Node* shortcut(Manager& m, Node* f, Node* g) {
    if constexpr (op == Op::Plus) {
        if (f == m.zero) return g;
        if (g == m.zero) return f;
    } else if constexpr (op == Op::Minus) {
        if (f == g) return m.zero;
        if (g == m.zero) return f;
    } else if constexpr (op == Op::Times || op == Op::And) {
        if (f == m.zero || g == m.zero) return m.zero;  // even times infinity
        if (f == m.one) return g;
        if (g == m.one || (op == Op::And && f == g)) return f;
    } else if constexpr (op == Op::Divide) {
        if (f == m.zero || g == m.zero) return m.zero;
        if (g == m.one) return f;
    } else if constexpr (op == Op::Max) {
        if (f == g || is_minus_infinity(g)) return f;
        if (is_minus_infinity(f)) return g;
    } else if constexpr (op == Op::Min) {
        if (f == g || is_plus_infinity(g)) return f;
        if (is_plus_infinity(f)) return g;
    } else if constexpr (op == Op::Less) {
        if (f == g || is_minus_infinity(g)) return m.zero;
    } else if constexpr (op == Op::Equal) {
        if (f == g) return m.one;
    } else if constexpr (op == Op::Or) {
        if (f == m.one || g == m.one) return m.one;
        if (f == m.zero) return g;
        if (g == m.zero || f == g) return f;
    } else if constexpr (op == Op::Without) {
        if (f == m.zero || g == m.one || f == g) return m.zero;
        if (g == m.zero) return f;
    }
    if (!f->is_leaf() || !g->is_leaf()) return nullptr;
    switch (op) {
        case Op::Plus: return m.leaf(f->value + g->value);
        case Op::Minus: return m.leaf(f->value - g->value);
        case Op::Times: return m.leaf(never_zero(f->value * g->value));
        case Op::Divide: return m.leaf(f->value / g->value);
        case Op::Max: return f->value > g->value ? f : g;
        case Op::Min: return f->value < g->value ? f : g;
        case Op::Less: return f->value < g->value ? m.one : m.zero;
        default: return m.zero;  // two different leaves are not equal
    }
}

}  // namespace

template <Op op>
Node* apply(Manager& m, Node* f, Node* g) {
    if (Node* result = shortcut<op>(m, f, g)) return result;
    if (commutes(op) && f->serial > g->serial) std::swap(f, g);
    if (Node* result = m.cached(op, f, g, nullptr)) return result;
    Level top = std::min(f->level, g->level);
    Node* low = apply<op>(m, low_at(f, top), low_at(g, top));
    Node* high = apply<op>(m, high_at(f, top), high_at(g, top));
    return m.remember(op, f, g, nullptr, m.node(top, low, high));
}

template Node* apply<Op::Plus>(Manager&, Node*, Node*);
template Node* apply<Op::Minus>(Manager&, Node*, Node*);
template Node* apply<Op::Times>(Manager&, Node*, Node*);
template Node* apply<Op::Divide>(Manager&, Node*, Node*);
template Node* apply<Op::Max>(Manager&, Node*, Node*);
template Node* apply<Op::Min>(Manager&, Node*, Node*);
template Node* apply<Op::Less>(Manager&, Node*, Node*);
template Node* apply<Op::Equal>(Manager&, Node*, Node*);
template Node* apply<Op::And>(Manager&, Node*, Node*);
template Node* apply<Op::Or>(Manager&, Node*, Node*);
template Node* apply<Op::Without>(Manager&, Node*, Node*);

Node* ite(Manager& m, Node* condition, Node* then, Node* otherwise) {
    if (condition == m.one || then == otherwise) return then;
    if (condition == m.zero) return otherwise;
    if (Node* result = m.cached(Op::Ite, condition, then, otherwise)) return result;
    Level top = std::min({condition->level, then->level, otherwise->level});
    Node* low = ite(m, low_at(condition, top), low_at(then, top), low_at(otherwise, top));
    Node* high = ite(m, high_at(condition, top), high_at(then, top), high_at(otherwise, top));
    return m.remember(Op::Ite, condition, then, otherwise, m.node(top, low, high));
}

Node* restrict_to(Manager& m, Node* f, Node* care) {
    while (!f->is_leaf() && !care->is_leaf() && care->level <= f->level) {
        Level top = care->level;
        if (care->low() == m.zero) f = high_at(f, top), care = care->high();
        else if (care->high() == m.zero) f = low_at(f, top), care = care->low();
        else break;
    }
    if (f->is_leaf() || care->is_leaf()) return f;
    if (Node* result = m.cached(Op::Restrict, f, care, nullptr)) return result;
    Node* result;
    if (care->level < f->level) {
        result = restrict_to(m, f, apply<Op::Or>(m, care->low(), care->high()));
    } else {
        Node* low = restrict_to(m, f->low(), low_at(care, f->level));
        result = m.node(f->level, low, restrict_to(m, f->high(), high_at(care, f->level)));
    }
    return m.remember(Op::Restrict, f, care, nullptr, result);
}

}  // namespace ddplan
