// Operations that skip a part of a diagram by its least and greatest leaf.
#pragma once

#include "manager.hpp"

namespace ddplan {

// op is Least or Greatest.
template <Op op>
Node* extreme(Manager& m, Node* f) {
    if (f->is_leaf()) return f;
    if (Node* result = m.cached(op, f, nullptr, nullptr)) return result;
    Node *low = extreme<op>(m, f->low()), *high = extreme<op>(m, f->high());
    return m.remember(op, f, nullptr, nullptr, (low->value < high->value) == (op == Op::Least) ? low : high);
}

// The states in which f lies from one leaf to the other.
inline Node* between(Manager& m, Node* f, Node* least, Node* most) {
    if (extreme<Op::Greatest>(m, f)->value < least->value || extreme<Op::Least>(m, f)->value > most->value)
        return m.zero;
    if (f->is_leaf()) return m.one;
    if (Node* result = m.cached(Op::Between, f, least, most)) return result;
    Node* low = between(m, f->low(), least, most);
    return m.remember(Op::Between, f, least, most, m.node(f->level, low, between(m, f->high(), least, most)));
}

}  // namespace ddplan
