"""A model as ground RDDL that rddlsim and pyRDDLGym both read: a domain, and then non-fluents and an instance.

It is written from the model's circuit. rddlsim has no termination, so a run that is over stands still for nothing.
"""

import math
import re
import warnings
from collections.abc import Sequence

from ..base import LARGEST_NUMBER, LONGEST_NUMERAL, MOST_STEPS, InputWarning
from ..diagrams import Add
from ..model import Model
from ..model.circuit.circuit import Circuit
from ..model.circuit.doubles import Doubles
from ..model.circuit.expressions import Node, in_order
from ..model.circuit.faults import Check, Faults
from ..model.circuit.legality import conjuncts
from ..model.circuit.model import CircuitModel
from ..model.circuit.translation import Translator
from ..model.circuit.unranged import UnrangedModel
from ..model.exact import Number
from .names import Namespace, positional
from .rddl_expressions import BOOL, INT, ExpressionWriter, Kind, TooLong, real_literal
from .rddl_functions import SharedFunctions
from .rewriting import refusal

_KEYWORDS = (
    "domain instance horizon discount objects init-state requirements state-action-constraints action-preconditions"
    " termination state-invariants types object bool int real neg-inf pos-inf pvariables non-fluent non-fluents"
    " state-fluent interm-fluent derived-fluent observ-fluent action-fluent param-fluent level default"
    " max-nondef-actions switch case"
    " terminate-when terminal cpfs cdfs policy reward forall exists argmax argmin sum true false if then else"
    " otherwise KronDelta DiracDelta Uniform Bernoulli Discrete UnnormDiscrete Normal Poisson Exponential Weibull Gamma"
    " Binomial NegativeBinomial Beta Geometric Pareto Student Gumbel Laplace Cauchy Gompertz ChiSquare Kumaraswamy"
    " MultivariateNormal MultivariateStudent Dirichlet Multinomial det inverse pinverse cholesky row col noop"
)
_TAIL = 1e-9  # what cutting an endless discounted run may change
_MOST_REPEATED = 100_000  # operators that the preconditions may gain, since they cannot share a part


def write_rddl(model: Model) -> str:
    return "".join(write_rddl_files(model))


def write_rddl_files(model: Model) -> tuple[str, str]:
    """The domain, and the instance with its non-fluents."""
    if model.is_indefinite:
        raise refusal(model, "RDDL", "its runs have a fixed number of steps; give a --horizon or a --discount")
    if model.horizon == 0 or (model.discount == 0 and (model.start_state is None or model.start_bonus)):
        raise refusal(model, "RDDL", "with a horizon or a discount of 0 there is no step in which to start and pay")
    if len(positional(model.discount)) > LONGEST_NUMERAL:
        raise refusal(model, "RDDL", f"its discount is longer than {LONGEST_NUMERAL} characters")
    try:
        return _Writer(model).files()
    except TooLong:
        raise refusal(
            model, "RDDL", "a precondition cannot share its parts, and would be exponentially large"
        ) from None


class _Writer:
    def __init__(self, model: Model) -> None:
        self._model, self._space = model, Namespace(_KEYWORDS.split(), also_allowed="-")
        source = model.circuit if isinstance(model, CircuitModel) else Translator(model.with_diagrams())
        circuit = source.circuit() if isinstance(source, Translator) else source
        circuit = self._circuit = model.written if isinstance(model, UnrangedModel) else circuit
        self._make, self._states, self._following = circuit.nodes, list(circuit.states), list(circuit.following)
        self._reward, self._constraints = circuit.reward, [*circuit.constraints]
        self._names = [self._fresh(variable.name) for variable in model.encoding.variables]
        self._start = [variable.read(model.start_state or 0) for variable in model.encoding.variables]
        self._words = [variable.values for variable in model.encoding.variables]
        self._steps, self._kinds = model.horizon or self._steps_that_matter(), dict[tuple[object, ...], Kind]()
        self._undefined = self._make.false  # where a step meets a fault
        if isinstance(source, Translator):
            self._adapt(source)
        else:
            self._adapt_circuit(source)
        if not self._states:
            self._flag("first-step")
        if self._steps > MOST_STEPS:
            reason = f"at its discount over {MOST_STEPS} steps matter; give a --horizon"
            if model.horizon:
                reason = f"its start takes one more step, and a horizon is at most {MOST_STEPS}"
            raise refusal(model, "RDDL", reason)

    def _fresh(self, wanted: str) -> str:
        return self._space.fresh(re.sub(r"(?:[^\w-]|_)+", "_", wanted).strip("-_") or "x")

    def _steps_that_matter(self) -> int:
        model = self._model
        size = (max(map(abs, model.reward_range)) + abs(model.goal_reward)) / (1 - model.discount)
        if size == math.inf:
            raise refusal(model, "RDDL", "its reward has no bound that tells how many steps matter; give a --horizon")
        steps = math.ceil(math.log(_TAIL / size) / math.log(model.discount)) if size and model.discount else 1
        return max(1, steps)

    def _stand_still(self, is_over: Node) -> None:
        make = self._make
        self._following = [make.choose(is_over, old, new) for old, new in zip(self._states, self._following)]
        self._reward = make.choose(is_over, make.false, self._reward)

    def _allow_anything(self, where: Node) -> None:
        """But for an integer, which keeps its bounds and may then have its default."""
        make = self._make
        for place, constraint in enumerate(self._constraints):
            read = [amount for amount in self._circuit.amounts if constraint.states & amount.node.states]
            is_idle = [make.equal(amount.node, make.constant(amount.default)) for amount in read]
            self._constraints[place] = make.some([make.every([where, *is_idle]), constraint])

    def _adapt_circuit(self, simulated: Circuit) -> None:
        """Neither reader stops where no action is legal. What is undefined is written harmlessly, and marked."""
        make, circuit = self._make, self._circuit
        parts, acting = conjuncts(make, make.every(circuit.constraints)), sum(a.node.states for a in circuit.amounts)
        dead_ends = make.negation(make.every([part for part in parts if not (part.choices or part.states & acting)]))
        dead_ends = dead_ends if simulated.hidden else simulated.legality.dead_ends()
        is_over, length = make.some([circuit.goal, dead_ends]), dict[Node, int]()
        for node in in_order([dead_ends]):
            length[node] = 1 + sum(length[arg] for arg in node.args)
        checks = [own._replace(may_overflow=False) for own, _ in circuit.watched if isinstance(own, Check)]
        undefined = make.every([make.negation(is_over), make.some(map(Faults(make).failing, checks))])
        self._stand_still(is_over)
        self._allow_anything(is_over if length[dead_ends] * len(self._constraints) <= _MOST_REPEATED else circuit.goal)
        doubles, functions = Doubles(make), SharedFunctions(make)  # other readers compute in double precision
        self._following, self._constraints, (self._reward, self._undefined) = [
            [functions.of(doubles.of(node)) for node in nodes]
            for nodes in (self._following, self._constraints, [self._reward, undefined])
        ]

    def _flag(self, name: str) -> Node:
        """A new state fluent that holds in the first state alone, until its next value is changed."""
        self._states.append(self._make.state(len(self._states), [0, 1]))
        self._following.append(self._make.false)
        self._names.append(self._fresh(name))
        self._start.append(1)
        self._words.append(("false", "true"))
        return self._states[-1]

    def _adapt(self, translator: Translator) -> None:
        """Says in steps what RDDL has no word for: a final reward, the end of a run, and a random start."""
        model, make, variables = self._model.with_diagrams(), self._make, self._model.encoding.variables
        cube, first = model.encoding.cube(variables), None

        def after(node_of: Sequence[Node], terms: Sequence[Add]) -> Node:
            drawn = dict(zip(variables, node_of))
            return make.sum([translator.expression(term.primed(cube), drawn) for term in terms])

        if model.final_rewards:  # each step pays for its next state, and the first for both
            ahead = make.product([make.constant(model.discount), after(self._following, model.final_rewards)])
            first = self._flag("first-step")
            self._reward = make.sum(
                [self._reward, ahead, make.product([make.constant(-1), make.negation(first), self._circuit.final])]
            )
        if model.can_end:
            self._stand_still(is_over := translator.expression(model.ends.indicator()))
            self._allow_anything(is_over)
        if model.start_state is None or model.start_bonus:
            if max(1, -self._reward.low, self._reward.high) > LARGEST_NUMBER * model.discount:
                reason = f"its start takes a step, and undoing that step's discount goes beyond {LARGEST_NUMBER:g}"
                raise refusal(model, "RDDL", reason)
            drawn = translator.outcome(model.start)
            begun = [drawn.get(variable, make.false) for variable in variables] + [make.true] * bool(first)
            bonus = make.product([make.constant(model.goal_reward), after(begun, [model.goal.indicator()])])
            starting, later = self._flag("starting"), make.divide(self._reward, make.constant(model.discount))
            self._following[:-1] = [make.choose(starting, new, old) for new, old in zip(begun, self._following)]
            self._reward, self._steps = make.choose(starting, bonus, later), self._steps + 1
            self._allow_anything(starting)

    def _kind_for(self, numbers: Sequence[Number], words: Sequence[str] = ()) -> Kind:
        """An enumerated type with a value for each number. pyRDDLGym lets no two types share a value's name."""
        key = (*numbers, *words)
        if key not in self._kinds:
            spelt = ["@" + self._fresh(word) for word in words or [f"n{number}" for number in numbers]]
            self._kinds[key] = Kind(self._fresh(f"kind{len(self._kinds)}"), dict(zip(numbers, spelt)))
        return self._kinds[key]

    def _inputs(self) -> dict[Node, tuple[str, Kind]]:
        """The states come first."""
        circuit, inputs = self._circuit, {}
        for state, name, words in zip(self._states, self._names, self._words):
            inputs[state] = name, BOOL if state.is_bool else self._kind_for(state.data[1], words) if words else INT
        inputs |= {self._make.choice(place): (self._fresh(name), BOOL) for place, name in enumerate(circuit.choices)}
        return inputs | {amount.node: (self._fresh(amount.name), INT) for amount in circuit.amounts}

    def _sections(self) -> tuple[dict[str, list[str]], str]:
        """Those of the domain, and its reward."""
        make, inputs = self._make, self._inputs()
        writer = ExpressionWriter(
            make, inputs, [*self._following, self._reward, self._undefined], self._fresh, self._kind_for
        )
        fluents, cpfs = [], []
        for state, following, code in zip(self._states, self._following, self._start):
            name, kind = inputs[state]
            start = kind.words[state.data[1][code]] if kind.words else code
            fluents.append(f"{name} : {{ state-fluent, {kind.name}, default = {start} }};")
            cpfs.append(f"{name}' = {writer.value(kind, following).text};")
        reward = writer.number(self._reward).text
        if self._undefined is not make.false:
            fault = f"Bernoulli(if ({writer.truth(self._undefined).text}) then 2.0 else 0.0)"
            reward += f" + (if ({fault}) then 1.0 else 0.0)"
        for name, kind, definition in writer.intermediates:
            fluents.append(f"{name} : {{ interm-fluent, {kind.name}, level = {definition.level + 1} }};")
        defaults = {amount.node: amount.default for amount in self._circuit.amounts}
        actions = [(*inputs[node], defaults.get(node, "false")) for node in list(inputs)[len(self._states) :]]
        for name, kind, default in actions or [(self._fresh("wait"), BOOL, "false")]:
            fluents.append(f"{name} : {{ action-fluent, {kind.name}, default = {default} }};")
        # rddlsim checks preconditions before it knows the intermediate fluents.
        inline = ExpressionWriter(make, inputs, None, self._fresh, self._kind_for)
        rules = [inline.truth(node).text + ";" for node in self._constraints if node is not make.true]
        if unknown := sorted(writer.unknown_to_rddlsim | inline.unknown_to_rddlsim):
            message = f"warning: rddlsim cannot run this, since it has no {' or '.join(unknown)}; pyRDDLGym can"
            warnings.warn(InputWarning(message), stacklevel=2)
        return {
            "types": [f"{name} : {{ {', '.join(words.values())} }};" for name, words in self._kinds.values()],
            "pvariables": fluents,
            "cpfs": [f"{name} = {definition.text};" for name, _, definition in writer.intermediates] + cpfs,
            "action-preconditions": rules,
        }, reward

    def files(self) -> tuple[str, str]:
        model, name, at_most = self._model, self._fresh(self._model.name), self._circuit.at_most
        sections, reward = self._sections()
        # pyRDDLGym needs a non-fluents block, and rddlsim reads none that lacks an object or a value.
        kind, thing, constant = map(self._fresh, ("unused-type", "unused-object", "UNUSED"))
        sections["types"].append(f"{kind} : object;")
        sections["pvariables"].append(f"{constant} : {{ non-fluent, bool, default = false }};")
        domain = ["// written by ddplan", f"domain {name}_mdp {{", "  requirements = { intermediate-nodes };"]
        for keyword, entries in sections.items():
            domain += [f"  {keyword} {{", *(f"    {entry}" for entry in entries), "  };"] * bool(entries)
            domain += [f"  reward = {reward};"] * (keyword == "cpfs")
        instance = [
            f"non-fluents {name}_nf {{",
            f"  domain = {name}_mdp;",
            f"  objects {{ {kind} : {{ {thing} }}; }};",
            f"  non-fluents {{ {constant} = true; }};",
            "}",
            f"instance {name} {{",
            f"  domain = {name}_mdp;",
            f"  non-fluents = {name}_nf;",
            f"  max-nondef-actions = {'pos-inf' if at_most is None else at_most};",
            f"  horizon = {self._steps};" + f"  // later steps add less than {_TAIL:g}" * (model.horizon is None),
            f"  discount = {real_literal(positional(model.discount))};",
        ]
        return "\n".join([*domain, "}\n"]), "\n".join([*instance, "}\n"])
