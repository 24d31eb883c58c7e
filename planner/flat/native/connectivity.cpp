// Questions about a graph that ignore how likely its transitions are.
#include <numeric>

#include "graph.hpp"

namespace ddplan {
namespace {

template <class Visitor>
void each_edge(const Graph& graph, Index state, const bool* allowed, Visitor visitor) {
    for (Index choice = graph.choices_of[state].begin; choice < graph.choices_of[state].end; ++choice) {
        if (!allowed[choice]) continue;
        tick();
        for (auto [entry, end] = graph.entries_of(choice); entry < end; ++entry) visitor(choice, graph.target[entry]);
    }
}

}  // namespace

void attractor(const Graph& graph, const bool* targets, const bool* allowed, Index* choice) {
    std::vector<Index> start(graph.states() + 2), owner(graph.choices());
    for (Index state = 0; state < graph.states(); ++state)
        each_edge(graph, state, allowed, [&](Index, Index to) { ++start[to + 2]; });
    std::partial_sum(start.begin(), start.end(), start.begin());
    std::unique_ptr<Index[]> incoming(new Index[start.back()]);
    std::vector<Index> queue;
    for (Index state = 0; state < graph.states(); ++state) {
        each_edge(graph, state, allowed, [&](Index by, Index to) {
            incoming[start[to + 1]++] = by;
            owner[by] = state;
        });
        choice[state] = kNone;
        if (targets[state]) queue.push_back(state);
    }
    for (std::size_t head = 0; head < queue.size(); ++head) {
        tick();
        for (Index edge = start[queue[head]]; edge < start[queue[head] + 1]; ++edge) {
            Index state = owner[incoming[edge]];
            if (targets[state] || choice[state] != kNone) continue;
            choice[state] = incoming[edge];
            queue.push_back(state);
        }
    }
}

void spread(const Graph& graph, const bool* allowed, bool* reached) {
    std::vector<Index> stack;
    for (Index state = 0; state < graph.states(); ++state)
        if (reached[state]) stack.push_back(state);
    while (!stack.empty()) {
        Index state = stack.back();
        stack.pop_back();
        each_edge(graph, state, allowed, [&](Index, Index to) {
            if (!std::exchange(reached[to], true)) stack.push_back(to);
        });
    }
}

// Tarjan's algorithm, with its recursion on the heap.
void components(const Graph& graph, const bool* allowed, Index* component) {
    struct Frame {
        Index state, order, choice;
        Graph::Range entries;
    };
    std::vector<Index> lowest(graph.states(), kNone), open;
    std::vector<Frame> frames;
    std::fill_n(component, graph.states(), kNone);
    Index visited = 0, found = 0;
    auto enter = [&](Index state) {
        lowest[state] = visited;
        open.push_back(state);
        frames.push_back({state, visited++, graph.choices_of[state].begin, {0, 0}});
    };
    for (Index root = 0; root < graph.states(); ++root) {
        if (lowest[root] == kNone) enter(root);
        while (!frames.empty()) {
            Frame& frame = frames.back();
            if (frame.entries.begin < frame.entries.end) {
                Index to = graph.target[frame.entries.begin];
                if (lowest[to] == kNone) {
                    enter(to);
                    continue;
                }
                if (component[to] == kNone) lowest[frame.state] = std::min(lowest[frame.state], lowest[to]);
                ++frame.entries.begin;
            } else if (frame.choice < graph.choices_of[frame.state].end) {
                if (allowed[frame.choice]) frame.entries = graph.entries_of(frame.choice);
                ++frame.choice;
                tick();
            } else {
                if (lowest[frame.state] == frame.order) {
                    for (; component[frame.state] == kNone; open.pop_back()) component[open.back()] = found;
                    ++found;
                }
                frames.pop_back();
            }
        }
    }
}

}  // namespace ddplan
