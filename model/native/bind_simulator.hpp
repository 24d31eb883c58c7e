// States and joint actions as Python's ints, for the bindings of every kernel that drives a Simulator.
#pragma once

#include "base/native/bind.hpp"
#include "simulator.hpp"

namespace ddplan {

inline Assignment to_assignment(const Simulator& simulator, const py::int_& state) {
    return simulator.unpack(to_state(state, simulator.pack(simulator.state()).size()).data());
}

inline Choices to_choices(const Simulator& simulator, const py::int_& set) {
    State bits = to_state(set, simulator.plan().choices / 64 + 1);
    Choices chosen;
    for (Index choice = 0; choice < simulator.plan().choices; ++choice)
        if (test_bit(bits.data(), choice)) chosen.push_back(choice);
    return chosen;
}

inline py::int_ to_set(const Simulator& simulator, const Choices& chosen) {
    State bits(simulator.plan().choices / 64 + 1);
    for (Index choice : chosen) set_bit(bits.data(), choice, true);
    return to_number(bits.data(), bits.size());
}

}  // namespace ddplan
