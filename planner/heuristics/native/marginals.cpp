#include "marginals.hpp"

#include "diagrams/native/operations.hpp"
#include "diagrams/native/traversal.hpp"

namespace ddplan {

Marginals::Marginals(std::shared_ptr<Dynamics> dynamics, std::shared_ptr<Variables> all, bool as_sets)
    : model(std::move(dynamics)),
      variables(std::move(all)),
      own(Bdd(model->manager, model->manager->zero), {}, 0, 1),
      as_sets_(as_sets) {
    if (variables->bits() != model->manager->bits()) throw std::invalid_argument("the variables are another model's");
    for (const Dynamics::Factor& factor : model->factors) {
        if (factor.reads_next) throw std::invalid_argument("marginals need independent factors");
        std::vector<Index>& own_variables = written_.emplace_back();
        for (std::uint32_t bit : factor.bits)
            if (Index variable = variables->of_bit[bit]; (*variables)[variable].first_bit == bit)
                own_variables.push_back(variable);
    }
}

Index Marginals::marginal() {
    tick(2);
    if (auto found = known_.find(kept_); found != known_.end()) return found->second;
    Manager& manager = *model->manager;
    const Dynamics::Factor& factor = model->factors[kept_[0]];
    model->table_of(kept_[0]);  // before there are nodes that nothing owns
    Node* others = manager.one;
    std::vector<std::uint32_t> bits;
    for (auto bit = factor.bits.rbegin(); bit != factor.bits.rend(); ++bit) {
        if (std::binary_search(kept_.begin() + 1, kept_.end(), variables->of_bit[*bit])) bits.push_back(*bit);
        else others = manager.node(2 * *bit + 1, manager.zero, others);
    }
    Node* table = as_sets_ ? abstract<Op::Exists>(manager, apply<Op::Less>(manager, manager.zero, factor.table), others)
                           : abstract<Op::SumOut>(manager, factor.table, others);
    std::vector<std::uint32_t> read;
    for (Level level : support(table))
        if (level % 2 == 0) read.push_back(level / 2);
    Index index = own.add_factor(Add(model->manager, table), std::move(bits));
    tested_.push_back(std::move(read));
    return known_[kept_] = index;
}

}  // namespace ddplan
