"""A model as SPUDD, in the forms that SPUDD 3.6.2 reads.

SPUDD has no preconditions and no end to a run. So where a run would end, every action stands still for nothing;
and an action that does not apply stands still at a cost that makes it worse than any that does.
"""

from graphlib import CycleError, TopologicalSorter

from ..base import checkpoint
from ..diagrams import Add
from ..model import Action, DiagramModel, Variable
from .names import Namespace, positional
from .rewriting import conditionals, keeping, refusal, with_goal_reward, without
from .trees import Trees, Vector, constants

_KEYWORDS = (
    *("variables", "action", "endaction", "cost", "reward", "discount", "tolerance", "horizon", "init", "dd", "enddd"),
    *("unnormalised", "unnormalized", "observations", "observe", "endobserve"),
)
_DEEPEST = 100  # tests written inside each other; anything deeper becomes a dd

# What a tree describes: the next value of a variable, or with None a number.
Root = tuple[Variable | None, Vector]


def write_spudd(model: DiagramModel, init: bool) -> str:
    if model.objective == "cost":
        raise refusal(
            model, "SPUDD", "it cannot minimise the cost of reaching a goal; use --objective reward or maxprob"
        )
    return _Writer(model, init).text()


class _Writer:
    def __init__(self, model: DiagramModel, init: bool) -> None:
        self._model, self._encoding, self._init = model, model.encoding, init
        self._variables = _parents_last(model)
        self._space = Namespace(_KEYWORDS)
        self._names = dict(zip(self._variables, self._space.all_fresh([v.name for v in self._variables])))
        self._values = {v: Namespace(_KEYWORDS).all_fresh([*map(_no_numeral, v.values)]) for v in self._variables}
        # Only a variable of its own can tell starting in a goal, which pays, from staying in one.
        self._first_step = self._space.fresh("first_step") if model.start_bonus else None
        self._trees = Trees(model.encoding)
        self._same = {v: tuple(keeping(self._encoding, v, i) for i in range(len(v.values))) for v in self._variables}
        self._written: dict[Root, str] = {}
        self._definitions: list[str] = []

    def text(self) -> str:
        model, zero = self._model, self._encoding.zero
        actions = [(action.name, self._rows(action), self._payments(action)) for action in model.actions]
        if model.may_stop or not actions:
            actions.append(("stop", {}, []))
        shared = list(model.final_rewards) if model.horizon is not None else _common([terms for _, _, terms in actions])
        costs = [[term * -1 for term in without(terms, shared)] for _, _, terms in actions]
        start = [factor.table.unprimed() for factor in model.start] if self._init else []
        bonus = [model.goal.indicator() * model.goal_reward] if self._first_step else []
        roots: list[Root] = [(None, (term,)) for terms in (shared, start, bonus, *costs) for term in terms]
        roots += [(v, rows.get(v, self._same[v])) for _, rows, _ in actions for v in self._variables]
        self._write_trees(roots)

        def combined(operator: str, parts: list[str]) -> str:
            return parts[0] if len(parts) == 1 else f"[{operator}\n    " + "\n    ".join(parts) + "]"

        def trees_of(terms: list[Add]) -> list[str]:
            return [self._written[None, (term,)] for term in terms if term != zero]

        first = self._first_step
        lines = [f"// {' '.join(model.name.split())}, written by ddplan", "(variables"]
        lines += [f"  ({self._names[v]} {' '.join(self._values[v])})" for v in self._variables]
        lines += [*[f"  ({first} true false)"] * bool(first), ")", *self._definitions]
        if start or (self._init and first):
            lines.append("init " + combined("*", trees_of(start) + [f"({first} (true (1)) (false (0)))"] * bool(first)))
        for name, (_, rows, _), cost in zip(Namespace(_KEYWORDS).all_fresh([a[0] for a in actions]), actions, costs):
            lines.append(f"action {name}")
            lines += [f"  {self._names[v]} {self._written[v, rows.get(v, self._same[v])]}" for v in self._variables]
            lines += [f"  {first} ({first}' (true (0)) (false (1)))"] * bool(first)
            lines += [f"  cost {combined('+', trees_of(cost))}"] if trees_of(cost) else []
            lines.append("endaction")
        reward = trees_of(shared) + [f"({first} (true {tree}) (false (0)))" for tree in trees_of(bonus)]
        lines += [f"reward {combined('+', reward or ['(0)'])}", f"discount {positional(model.discount)}"]
        if model.horizon is None:
            lines.append(f"tolerance {positional(model.tolerance or 1e-6)}")
        else:
            lines.append(f"horizon {model.horizon}")
        return "\n".join(lines) + "\n"

    def _rows(self, action: Action) -> dict[Variable, Vector]:
        active, rows = action.precondition - self._model.goal, {}
        for factor in action.factors:
            order = sorted(factor.variables, key=self._variables.index)
            for variable, row in conditionals(self._encoding, factor, order).items():
                rows[variable] = tuple(active.choose(p, same) for p, same in zip(row, self._same[variable]))
        return rows

    def _payments(self, action: Action) -> list[Add]:
        model = self._model
        active = action.precondition - model.goal
        terms = [term * active.indicator() for term in with_goal_reward(model, action)]
        if not model.may_stop:  # where it may, standing still for nothing is just stopping
            fine = max(map(abs, model.reward_range)) + abs(model.goal_reward) + 1
            terms.append((~(active | model.ends)).indicator() * -fine)
        return [term for term in terms if term != self._encoding.zero]

    def _write_trees(self, roots: list[Root]) -> None:
        """A tree that is used more than once becomes a dd, so the text grows with the diagrams and not their paths."""
        by_target: dict[Variable | None, list[Vector]] = {}
        for target, vector in roots:
            by_target.setdefault(target, []).append(vector)
        for target, vectors in by_target.items():
            depth: dict[Vector, int] = {}
            for vector, uses in self._trees.uses(vectors, each_value=True).items():
                checkpoint()
                split = self._trees.split(vector)
                if split:
                    tree = self._test(split.variable, split.primed, [self._written[target, b] for b in split.branches])
                else:
                    leaves = [f"({positional(number)})" for number in constants(vector)]
                    tree = self._test(target, True, leaves) if target else leaves[0]
                depth[vector] = 1 + max(depth[branch] for branch in split.branches) if split else 0
                if (uses > 1 and (split or target)) or depth[vector] > _DEEPEST:
                    is_same = target and vector == self._same[target]
                    name = self._space.fresh(
                        f"keep_{self._names[target]}" if target and is_same else f"d{len(self._definitions)}"
                    )
                    self._definitions.append(f"dd {name} {tree} enddd")
                    tree, depth[vector] = f"({name})", 0
                self._written[target, vector] = tree

    def _test(self, variable: Variable, primed: bool, branches: list[str]) -> str:
        cases = " ".join(f"({value} {branch})" for value, branch in zip(self._values[variable], branches))
        return f"({self._names[variable]}{chr(39) * primed} {cases})"


def _no_numeral(value: str) -> str:
    """SPUDD 3.6.2 cannot read one as a value's name."""
    return "n" + value.replace("-", "minus") if value.removeprefix("-")[:1].isdigit() else value


def _parents_last(model: DiagramModel) -> list[Variable]:
    """The declared order, unless a same-step parent comes before its child and some order can mend that."""
    encoding = model.encoding
    children: dict[Variable, list[Variable]] = {variable: [] for variable in encoding.variables}
    for factor in {factor: None for action in model.actions for factor in action.factors}:
        for parent in encoding.tested(factor.table, primed=True):
            children[parent] += [] if parent in factor.variables else factor.variables
    place = {variable: index for index, variable in enumerate(encoding.variables)}
    if all(place[child] < place[parent] for parent in children for child in children[parent]):
        return encoding.variables
    try:
        return list(TopologicalSorter(children).static_order())
    except CycleError:
        return encoding.variables


def _common(sums: list[list[Add]]) -> list[Add]:
    return [term for term in dict.fromkeys(sums[0]) if all(term in terms for terms in sums)]
