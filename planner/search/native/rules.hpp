// Rules on partial states, in a trie: where these facts hold, take this action.
#pragma once

#include <memory>

#include "model/native/variables.hpp"

namespace ddplan {

class Rules {
public:
    struct Rule {
        std::vector<Index> facts;  // ascending
        Index action, rank;        // some outcome leads to a rule of lower rank
    };

    explicit Rules(std::shared_ptr<Variables> all) : variables(std::move(all)), nodes_(1) {}

    Index add(Rule rule) {
        Index at = 0, number = static_cast<Index>(list.size());
        for (Index fact : rule.facts) {
            if (fact >= variables->facts()) throw std::out_of_range("no such fact");
            auto& children = nodes_[at].children;
            auto child = std::find_if(children.begin(), children.end(), [&](auto own) { return own.first == fact; });
            at = child == children.end() ? children.emplace_back(fact, nodes_.size()).second : child->second;
            if (at == nodes_.size()) nodes_.emplace_back();
        }
        list.push_back(std::move(rule));
        if (is_before(number, nodes_[at].rule)) nodes_[at].rule = number;
        return number;
    }

    // Of those that hold in the state, the first of the lowest rank; or kNone.
    Index match(const Word* state) {
        Index best = kNone;
        variables->facts_of(state, facts_);
        std::uint64_t steps = facts_.size();
        for (open_.assign(1, 0); !open_.empty();) {
            const Node& node = nodes_[open_.back()];
            open_.pop_back();
            if (node.rule != kNone && is_before(node.rule, best)) best = node.rule;
            for (auto [fact, child] : node.children)
                if (facts_[variables->of_fact[fact]] == fact) open_.push_back(child);
            steps += 4 + node.children.size();
        }
        tick(1 + steps / 8);
        return best;
    }

    const std::shared_ptr<Variables> variables;
    std::vector<Rule> list;

private:
    struct Node {
        std::vector<std::pair<Index, Index>> children;  // by a further fact
        Index rule = kNone;
    };

    bool is_before(Index one, Index other) const {
        return other == kNone || std::pair(list[one].rank, one) < std::pair(list[other].rank, other);
    }

    std::vector<Node> nodes_;
    std::vector<Index> facts_, open_;
};

}  // namespace ddplan
