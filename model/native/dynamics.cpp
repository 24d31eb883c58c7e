#include "dynamics.hpp"

#include <cmath>

#include "diagrams/native/traversal.hpp"

namespace ddplan {

Dynamics::Dynamics(const Bdd& goal, const std::vector<Add>& final_rewards, double goal_bonus, double discount_factor)
    : manager(goal.manager), goal_reward(goal_bonus), discount(discount_factor), scratch_(words()) {
    goal_ = keep(goal);
    for (const Add& term : final_rewards) final_.push_back(keep(term));
}

Node* Dynamics::keep(const Diagram& diagram) {
    if (diagram.manager != manager) throw std::invalid_argument("the diagrams belong to different models");
    kept_.push_back(diagram);
    return diagram.node;
}

Index Dynamics::defer_factor(std::function<Add()> make_table, std::vector<std::uint32_t> bits) {
    std::sort(bits.begin(), bits.end());
    State mask(words());
    for (std::uint32_t bit : bits) {
        if (bit >= manager->bits()) throw std::out_of_range("no such bit");
        set_bit(mask.data(), bit, true);
    }
    factors.push_back({nullptr, std::move(bits), std::move(mask), false, true, {}, 0, std::move(make_table)});
    return static_cast<Index>(factors.size() - 1);
}

Index Dynamics::add_factor(const Add& table, std::vector<std::uint32_t> bits) {
    std::vector<Level> levels = support(keep(table));
    std::vector<double> chances = leaves(table.node);
    Index index = defer_factor(nullptr, std::move(bits));
    Factor& factor = factors[index];
    factor.table = table.node;
    for (Level level : levels) factor.reads_next |= level & 1 && !test_bit(factor.mask.data(), level / 2);
    factor.is_random = std::any_of(chances.begin(), chances.end(), [](double p) { return 0 < p && p < 1; });
    return index;
}

void Dynamics::add_action(const Bdd& precondition, const std::vector<Add>& rewards, std::vector<Index> drawn) {
    tick(10);
    for (Index factor : drawn) factors.at(factor);
    Action action{keep(precondition), {}, std::move(drawn)};
    for (Index factor : action.factors) action.random_bits += factors[factor].is_random * factors[factor].bits.size();
    for (const Add& term : rewards) action.rewards.push_back(keep(term));
    actions.push_back(std::move(action));
    trie_.clear();
}

double Dynamics::sum(const std::vector<Node*>& terms, const Word* state) {
    double total = 0, size = 0;
    for (const Node* term : terms) {
        double value = evaluate(term, state);
        total += value, size += std::abs(value);
    }
    return std::abs(total) < 0x1p-50 * size ? 0 : total;  // what is left of terms that cancel is their rounding
}

void Dynamics::build_trie() {
    Node* zero = manager->zero;
    auto is_forced = [&](Node* node) { return !node->is_leaf() && (node->low() == zero || node->high() == zero); };
    std::vector<Branch> trie(1);
    for (Index action = 0; action < actions.size(); ++action)
        trie[0].candidates.emplace_back(action, actions[action].precondition);
    for (std::size_t at = 0; at < trie.size(); ++at) {
        tick(trie[at].candidates.size());
        Level top = kLeafLevel;
        for (auto [action, rest] : trie[at].candidates)
            if (is_forced(rest)) top = std::min(top, rest->level);
        if (top == kLeafLevel || trie[at].candidates.size() <= 2) continue;
        Branch clear, set, either;
        for (auto [action, rest] : std::exchange(trie[at].candidates, {})) {
            if (rest->level != top || !is_forced(rest)) either.candidates.emplace_back(action, rest);
            else if (rest->low() == zero) set.candidates.emplace_back(action, rest->high());
            else clear.candidates.emplace_back(action, rest->low());
        }
        auto attach = [&](Branch& branch) {
            if (branch.candidates.empty()) return kNone;
            trie.push_back(std::move(branch));
            return static_cast<Index>(trie.size() - 1);
        };
        Branch split{top / 2, attach(clear), attach(set), attach(either), {}};
        trie[at] = std::move(split);
    }
    trie_ = std::move(trie);
}

void Dynamics::applicable(const Word* state, std::vector<Index>& found) {
    found.clear();
    if (is_goal(state)) return;
    if (trie_.empty()) build_trie();
    pending_.assign(1, 0);
    std::uint64_t steps = 0;
    for (; !pending_.empty(); ++steps) {
        const Branch& branch = trie_[pending_.back()];
        pending_.pop_back();
        for (auto [action, rest] : branch.candidates)
            if (evaluate(rest, state) != 0) found.push_back(action);
        steps += branch.candidates.size();
        for (Index child : {branch.either, test_bit(state, branch.bit) ? branch.if_set : branch.if_clear})
            if (child != kNone) pending_.push_back(child);
    }
    std::sort(found.begin(), found.end());
    tick(1 + steps / 8);
}

void Dynamics::list_outcomes(Factor& factor, const Node* node, std::size_t done, const Word* state, const Word* next) {
    Level own = done < factor.bits.size() ? 2 * factor.bits[done] + 1 : kLeafLevel;
    while (node->level < own)
        node = test_bit(node->level & 1 ? next : state, node->level / 2) ? node->high() : node->low();
    if (node == manager->zero) return;
    if (own == kLeafLevel) {
        if (factor.outcomes.size() > 1024) tick();
        factor.outcomes.probability.push_back(node->value);
        for (std::size_t i = 0; i < scratch_.size(); ++i) factor.outcomes.bits.push_back(scratch_[i] & factor.mask[i]);
        return;
    }
    for (bool value : {false, true}) {
        set_bit(scratch_.data(), factor.bits[done], value);
        list_outcomes(factor, node->level != own ? node : value ? node->high() : node->low(), done + 1, state, next);
    }
}

const Outcomes& Dynamics::outcomes(Index index, const Word* state, const Word* next) {
    Factor& factor = factors[index];
    if (factor.stamp != stamp_ || factor.reads_next) {
        factor.outcomes.probability.clear();
        factor.outcomes.bits.clear();
        list_outcomes(factor, table_of(index), 0, state, next);
        if (factor.outcomes.size() == 0) throw std::logic_error("a factor has no outcome");
        factor.stamp = stamp_;
    }
    return factor.outcomes;
}

bool Dynamics::may_reach(const std::vector<Index>& start, const Node* set, Index most) {
    KeyTable met(words());
    State state(words()), next(words());
    std::vector<Index> found;
    auto meet = [&](const Word* successor, double) { met.insert(successor); };
    auto follow = [&](const std::vector<Index>& drawn) {
        next = state;
        each_successor(drawn.data(), drawn.data() + drawn.size(), state.data(), next.data(), 1, meet);
    };
    begin_visit();
    follow(start);
    for (Index index = 0; index < met.size(); ++index) {
        std::copy_n(met[index], words(), state.begin());
        if (index >= most || evaluate(set, state.data()) != 0) return true;
        begin_visit();
        applicable(state.data(), found);
        for (Index action : found) follow(actions[action].factors);
    }
    return false;
}

void Dynamics::write(const Factor& factor, const Outcomes& options, std::size_t which, Word* next) const {
    std::size_t width = factor.mask.size();
    for (std::size_t i = 0; i < width; ++i) next[i] = (next[i] & ~factor.mask[i]) | options.bits[which * width + i];
}

}  // namespace ddplan
