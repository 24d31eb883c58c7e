#include "projector.hpp"

#include "diagrams/native/traversal.hpp"

namespace ddplan {
namespace {
constexpr std::size_t kMostOpenBits = 8;
constexpr int kLongestSearch = 2000;
}  // namespace

Projector::Projector(std::shared_ptr<Dynamics> model, std::shared_ptr<Variables> variables, const Bdd& goal)
    : marginals_(model, variables, false),
      variables_(*variables),
      goal_(goal),
      writers_(variables->size()),
      forced_(model->actions.size()) {
    for (Index action = 0; action < model->actions.size(); ++action)
        for (Index factor : model->actions[action].factors)
            for (Index variable : marginals_.written(factor)) writers_[variable].push_back(action);
}

std::vector<std::pair<Index, Index>> Projector::causes(Index variable) {
    std::map<Index, Index> counts;
    for (Index action : writers_.at(variable)) {
        std::vector<Index> read;
        for (Level level : support(marginals_.model->actions[action].precondition))
            read.push_back(variables_.of_bit[level / 2]);
        for (Index factor : marginals_.model->actions[action].factors)
            if (Index own = marginals_.of(factor, [&](Index other) { return other == variable; }); own != kNone)
                for (std::uint32_t bit : marginals_.tested(own)) read.push_back(variables_.of_bit[bit]);
        std::sort(read.begin(), read.end());
        for (auto at = read.begin(), end = std::unique(read.begin(), read.end()); at != end; ++at) ++counts[*at];
    }
    counts.erase(variable);
    return {counts.begin(), counts.end()};
}

std::vector<Index> Projector::companions(Index variable) const {
    std::vector<Index> found;
    for (Index action : writers_.at(variable))
        for (Index factor : marginals_.model->actions[action].factors) {
            tick();
            found.insert(found.end(), marginals_.written(factor).begin(), marginals_.written(factor).end());
        }
    std::sort(found.begin(), found.end());
    found.erase(std::unique(found.begin(), found.end()), found.end());
    return found;
}

const Projector::Cube& Projector::forced_by(Index action) {
    if (forced_[action].known.empty()) {
        const Dynamics& model = *marginals_.model;
        Cube cube{State(model.words()), State(model.words())};
        for (auto [level, value] : forced_levels(*model.manager, model.actions[action].precondition)) {
            set_bit(cube.known.data(), level / 2, true);
            set_bit(cube.values.data(), level / 2, value);
        }
        forced_[action] = std::move(cube);
    }
    return forced_[action];
}

// True too once the budget is used up.
bool Projector::may_hold(const Node* set, const Cube& cube, int& budget) const {
    while (!set->is_leaf() && test_bit(cube.known.data(), set->level / 2))
        set = test_bit(cube.values.data(), set->level / 2) ? set->high() : set->low();
    if (set->is_leaf()) return set->value != 0;
    return --budget < 0 || may_hold(set->low(), cube, budget) || may_hold(set->high(), cube, budget);
}

// Writes into the cube, in turn, each state of the pattern that agrees with the forced bits.
void Projector::list_states(const std::vector<Index>& pattern, std::size_t done, Index number, Cube& cube,
                            const Cube& forced, const std::function<void(Index)>& visit) const {
    if (done == pattern.size()) return tick(2), visit(number);
    const Variable& variable = variables_[pattern[done]];
    Index known = 0, wanted = 0;
    for (std::uint32_t bit = variable.first_bit; bit < variable.first_bit + variable.width; ++bit) {
        known = 2 * known + test_bit(forced.known.data(), bit);
        wanted = 2 * wanted + test_bit(forced.values.data(), bit);
        set_bit(cube.known.data(), bit, true);
    }
    for (Index value = 0; value < variable.values; ++value)
        if ((value & known) == wanted) {
            variable.write(cube.values.data(), value);
            list_states(pattern, done + 1, number * variable.values + value, cube, forced, visit);
        }
}

std::optional<Projector::Steps> Projector::steps_of(Index action, const std::vector<Index>& pattern) {
    auto is_kept = [&](Index variable) { return std::count(pattern.begin(), pattern.end(), variable) > 0; };
    const Cube& forced = forced_by(action);
    Cube cube = forced;
    std::vector<Index> factors;
    std::vector<std::uint32_t> open;  // bits outside the pattern that matter to it
    for (Index factor : marginals_.model->actions[action].factors)
        if (Index own = marginals_.of(factor, is_kept); own != kNone) {
            factors.push_back(own);
            for (std::uint32_t bit : marginals_.tested(own))
                if (!test_bit(cube.known.data(), bit) && !is_kept(variables_.of_bit[bit])) {
                    set_bit(cube.known.data(), bit, true);
                    open.push_back(bit);
                }
        }
    if (open.size() > kMostOpenBits) return std::nullopt;

    Steps steps;
    State next;
    Row row;
    auto found = [&](const Word* state, double probability) {
        Index number = 0;
        for (Index variable : pattern) number = number * variables_[variable].values + variables_[variable].read(state);
        row.emplace_back(number, std::max(probability, std::numeric_limits<double>::min()));
    };
    list_states(pattern, 0, 0, cube, forced, [&](Index number) {
        auto first = static_cast<std::ptrdiff_t>(steps.size());
        for (Index code = 0; code < 1u << open.size(); ++code) {
            for (std::size_t i = 0; i < open.size(); ++i) set_bit(cube.values.data(), open[i], code >> i & 1);
            if (int budget = kLongestSearch; !may_hold(marginals_.model->actions[action].precondition, cube, budget))
                continue;
            row.clear();
            next = cube.values;
            marginals_.own.begin_visit();
            marginals_.own.each_successor(factors.data(), factors.data() + factors.size(), cube.values.data(),
                                          next.data(), 1, found);
            if (std::none_of(steps.begin() + first, steps.end(), [&](const auto& step) { return step.second == row; }))
                steps.emplace_back(number, row);
        }
    });
    return steps;
}

std::unique_ptr<Projection> Projector::project(const std::vector<Index>& pattern) {
    auto projection = std::make_unique<Projection>();
    std::vector<Index>& actions = projection->actions;
    for (Index variable : pattern)
        actions.insert(actions.end(), writers_.at(variable).begin(), writers_[variable].end());
    std::sort(actions.begin(), actions.end());
    actions.erase(std::unique(actions.begin(), actions.end()), actions.end());

    std::map<Steps, Index> labels;
    for (Index action : actions) {
        std::optional<Steps> steps = steps_of(action, pattern);
        if (!steps) return nullptr;
        projection->labels.push_back(labels.try_emplace(std::move(*steps), labels.size()).first->second);
    }
    Cube nothing{State(marginals_.model->words()), State(marginals_.model->words())}, cube = nothing;
    list_states(pattern, 0, 0, cube, nothing, [&](Index) {
        int budget = kLongestSearch;
        projection->is_goal.push_back(may_hold(goal_.node, cube, budget));
    });
    std::vector<std::vector<std::pair<Index, const Row*>>> choices(projection->is_goal.size());
    for (const auto& [steps, label] : labels)
        for (const auto& [from, row] : steps) choices[from].emplace_back(label, &row);
    Graph& graph = projection->graph;
    for (const auto& own : choices) {
        tick(own.size());
        Index begin = graph.choices();
        for (auto [label, row] : own) graph.add_choice(label, 0, graph.add_row(*row, false));
        graph.choices_of.push_back({begin, graph.choices()});
    }
    return projection;
}

}  // namespace ddplan
