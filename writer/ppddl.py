"""A model as PPDDL: one file with a domain and a problem."""

import warnings
from collections.abc import Callable

from ..base import InputError, InputWarning, checkpoint
from ..diagrams import Add, Bdd
from ..model import Action, DiagramModel, Factor, Variable, sum_range
from .atoms import Atoms, joined, pddl_names
from .names import positional
from .rewriting import expected_next, independent_factors, outcomes_of, refusal, without
from .trees import Trees, Vector, constants

_MOST_CHARACTERS = 20_000_000  # of one formula or effect
_MOST_CASES = 100_000
_LEAST_LEFT_OVER = 0.01
_MDPSIM_PROBABILITY_DIGITS, _MDPSIM_REWARD_DIGITS = 9, 4  # rewards are summed over a session in 32-bit fractions

Known = dict[Variable, list[int]]  # the values that variables may have at a place in a tree


def write_ppddl(model: DiagramModel, mdpsim: bool) -> str:
    if model.is_indefinite and model.objective == "reward" and not model.may_stop and not _stopping_is_moot(model):
        reason = "there a policy may stop at any time, which would avoid this model's losses"
        raise refusal(model, "PPDDL without a --horizon or a --discount", reason)
    if model.horizon == 0 and model.final_rewards:
        raise refusal(model, "PPDDL", "with a horizon of 0 there is no step to pay the reward")
    writer = _Writer(model, mdpsim)
    text = writer.text()
    if writer.largest_rounding > 1e-15:
        message = (
            f"warning: numbers were rounded by up to {writer.largest_rounding:.2g} for MDPSim, so values may differ"
        )
        warnings.warn(InputWarning(message), stacklevel=3)
    return text


def _stopping_is_moot(model: DiagramModel) -> bool:
    """Whether some way of going on never loses."""
    return model.reward_range[0] >= 0 or any(
        not ~action.precondition and sum_range(action.rewards)[0] >= 0 for action in model.actions
    )


class _Writer:
    def __init__(self, model: DiagramModel, mdpsim: bool) -> None:
        self._model, self._encoding, self._mdpsim = model, model.encoding, mdpsim
        self._trees = Trees(model.encoding)
        self._atoms = Atoms(model, self._trees)
        # SPUDD pays the state's reward H + 1 times. Here each step pays for its next state, and the first for both.
        self._first_step = f"({self._atoms.predicate_space.fresh('first-step')})" if model.final_rewards else None
        self._cases = 0
        self._effects: dict[tuple[Factor | Add, Bdd], list[str]] = {}
        self.largest_rounding = 0.0

    def text(self) -> str:
        model, atoms, first = self._model, self._atoms, [self._first_step] if self._first_step else []
        name = pddl_names().fresh(model.name.lower())
        kind = {"reward": " :rewards", "cost": " :fluents", "maxprob": ""}[model.objective]
        lines = [
            "; written by ddplan",
            f"(define (domain {name})",
            f"  (:requirements :adl :probabilistic-effects{kind})",
        ]
        lines += [f"  (:constants {' '.join(atoms.constants)})"] * bool(atoms.constants)
        lines += [f"  (:predicates {' '.join(atoms.predicates + first)})"]
        lines += ["  (:functions (total-cost))"] * (model.objective == "cost")
        for action_name, action in zip(pddl_names().all_fresh([a.name.lower() for a in model.actions]), model.actions):
            lines.append(f"  (:action {action_name}")
            if ~action.precondition:
                lines.append(
                    f"    :precondition {self._formula(action.precondition, 'the precondition of ' + action.name)}"
                )
            lines.append("    :effect (and" + "".join(f"\n      {part}" for part in self._effect(action)) + "))")
        lines += [")", f"(define (problem {name})", f"  (:domain {name})"]
        facts = self._start() + first + ["(= (total-cost) 0)"] * (model.objective == "cost")
        lines.append("  (:init" + "".join(f"\n    {fact}" for fact in facts) + ")")
        if model.goal or model.objective != "reward":
            lines.append(f"  (:goal {self._formula(model.goal, 'the goal')})")
        if model.objective == "reward" and model.goal and model.goal_reward:
            amount = self._reward(abs(model.goal_reward))
            lines.append(f"  (:goal-reward {amount if model.goal_reward > 0 else f'(- {amount})'})")
        metrics = {
            "reward": ["  (:metric maximize (reward))"],
            "cost": ["  (:metric minimize (total-cost))"],
            "maxprob": [],
        }
        lines += metrics[model.objective]
        lines += [f"  ;; (:horizon {model.horizon})"] * (model.horizon is not None)
        lines += [f"  ;; (:discount {positional(model.discount)})"] * (not model.is_indefinite)
        return "\n".join([*lines, ")"]) + "\n"

    def _too_large(self, what: str) -> InputError:
        return refusal(
            self._model, "PPDDL", f"it cannot share parts of a tree, and {what} would be exponentially large"
        )

    def _formula(self, states: Bdd, what: str) -> str:
        formula = self._atoms.formula(states, _MOST_CHARACTERS)
        if formula is None:
            raise self._too_large(what)
        return formula

    def _effect(self, action: Action) -> list[str]:
        model, encoding, rewards = self._model, self._encoding, without(action.rewards, self._model.final_rewards)
        parts = []
        try:
            for factor in independent_factors(encoding, action):
                parts += self._change(factor, action.precondition)
            for term in model.final_rewards:
                rewards.append(expected_next(encoding, action, term) * model.discount)
                parts.append(f"(when {self._first_step} {joined('and', self._payment(term, action.precondition))})")
            parts += [part for term in rewards for part in self._payment(term, action.precondition)]
        except OverflowError:
            raise self._too_large(f"the effect of {action.name}") from None
        if model.objective == "cost" and not rewards:
            parts.append("(increase (total-cost) 0)")  # with no cost at all, each action would count 1
        return parts + [f"(not {self._first_step})"] * bool(self._first_step)

    def _change(self, factor: Factor, states: Bdd) -> list[str]:
        if (factor, states) not in self._effects:
            fixed = self._encoding.fixed_by(states)
            outcomes = outcomes_of(self._encoding, factor, fixed)

            def draw(chances: list[float], known: Known) -> list[str]:
                return self._draw(
                    [(p, self._literals(outcome.assignments, known)) for p, outcome in zip(chances, outcomes) if p]
                )

            vector = tuple(outcome.probability for outcome in outcomes)
            self._effects[factor, states] = self._conditional(vector, states, {v: [i] for v, i in fixed.items()}, draw)
        return self._effects[factor, states]

    def _literals(self, assignments: dict[Variable, int], known: Known) -> list[str]:
        return [
            literal
            for variable, value in assignments.items()
            for literal in self._atoms.setting(variable, value, known.get(variable, range(len(variable.values))))
        ]

    def _payment(self, term: Add, states: Bdd) -> list[str]:
        is_cost = self._model.objective == "cost"

        def pay(amounts: list[float], _: Known) -> list[str]:
            verb = "increase" if (amounts[0] > 0) != is_cost else "decrease"
            return [f"({verb} ({'total-cost' if is_cost else 'reward'}) {self._reward(abs(amounts[0]))})"] * bool(
                amounts[0]
            )

        if (term, states) not in self._effects:
            self._effects[term, states] = self._conditional((term,), states, {}, pay)
        return self._effects[term, states]

    def _conditional(
        self, vector: Vector, states: Bdd, known: Known, leaf: Callable[[list[float], Known], list[str]]
    ) -> list[str]:
        """Nested `when` effects, without the cases outside `states`. OverflowError if they are too many."""
        self._cases = 0

        def cases(vector: Vector, states: Bdd, known: Known) -> list[str]:
            checkpoint()
            self._cases += 1
            if self._cases > _MOST_CASES:
                raise OverflowError
            split = self._trees.split(vector)
            if split is None:
                return leaf(constants(vector), known)
            variable, parts = split.variable, []
            for branch, values in split.grouped().items():
                inside = self._encoding.manager.false
                for value in values:
                    inside |= states & self._encoding.has_value(variable, value)
                if inside == states:
                    return cases(branch, states, known | {variable: values})
                if inside and (body := cases(branch, inside, known | {variable: values})):
                    parts.append(f"(when {self._atoms.among(variable, values)} {joined('and', body)})")
            return parts

        return cases(vector, states, known)

    def _draw(self, outcomes: list[tuple[float, list[str]]]) -> list[str]:
        if len(outcomes) == 1:
            return outcomes[0][1]
        chances = self._probabilities([chance for chance, _ in outcomes])
        # What is left over is 1 less the others, which has too few digits for a tiny chance.
        cases = [
            f"{positional(p)} {joined('and', literals)}"
            for p, (_, literals) in zip(chances, outcomes)
            if p and (literals or p < _LEAST_LEFT_OVER)
        ]
        return [f"(probabilistic {' '.join(cases)})"] if cases else []

    def _start(self) -> list[str]:
        facts = []
        for factor in self._model.start:
            try:
                drawn = outcomes_of(self._encoding, factor, {})
            except OverflowError:
                raise self._too_large("the start distribution") from None
            outcomes = [
                (
                    probability.value,
                    [f"{atom}" for v, value in assignments.items() if (atom := self._atoms.of[v][value])],
                )
                for assignments, probability in drawn
            ]
            facts += self._draw(outcomes)
        return facts

    def _probabilities(self, chances: list[float]) -> list[float]:
        if not self._mdpsim:
            return chances
        scale = 10**_MDPSIM_PROBABILITY_DIGITS
        units = [round(chance * scale) for chance in chances]
        units[units.index(max(units))] += scale - sum(units)
        return [self._rounded(chance, count / scale) for chance, count in zip(chances, units)]

    def _reward(self, amount: float) -> str:
        if self._mdpsim and amount >= 2**31:
            raise refusal(self._model, "PPDDL for MDPSim", f"the reward {amount:g} does not fit its 32-bit fractions")
        digits = min(_MDPSIM_REWARD_DIGITS, max(0, 9 - len(str(int(amount)))))
        return positional(self._rounded(amount, round(amount, digits)) if self._mdpsim else amount)

    def _rounded(self, exact: float, rounded: float) -> float:
        self.largest_rounding = max(self.largest_rounding, abs(exact - rounded))
        return rounded
