"""Seeded random RDDL models, each as text and, by a direct interpreter, as explicit matrices."""

import itertools
import math
import operator
import random
from collections import Counter
from functools import cache, cached_property

from tests.support.explicit import Explicit

CELLS, MODES = ("a", "b"), ("@lo", "@mid", "@hi")
WEIGHT = {"a": 0.5, "b": 2.0}
BINARY = {
    "^": lambda a, b: a and b,
    "|": lambda a, b: a or b,
    "=>": lambda a, b: not a or b,
    "<=>": operator.eq,
    "==": operator.eq,
    "~=": operator.ne,
    "<": operator.lt,
    ">=": operator.ge,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
FUNCTIONS = {"min": min, "max": max, "abs": abs}
AGGREGATES = {"exists": any, "forall": all, "sum": sum, "prod": math.prod}
STATE = ("on(a)", "on(b)", "mode", "count")


@cache  # the tests meet the same seeds again, and the interpreter is slow
class RandomRddl:
    """Has all three kinds of fluent, a shared draw, concurrent actions, and often an illegal noop or a termination."""

    def __init__(self, seed):
        self.random = rng = random.Random(seed)
        self.horizon, self.discount = rng.randint(1, 4), rng.choice([1.0, 0.9])
        self.most_actions, self.must_act = rng.choice([1, 2, 3]), rng.random() < 0.3
        self._readable = ["on", "push"]
        self.gust = self._drawn_truth([])
        self._readable.append("gust")
        step = rng.choice([self._drawn_truth([]), ("-", self._truth([], 1), self._drawn_truth([]))])
        self.next = {
            "on": self._drawn_truth(["?c"]),
            "mode": self._mode(1),
            "count": ("max", 0, ("min", 2, ("+", ("count",), step))),
        }
        self._readable += ["on'"] * (rng.random() < 0.4)
        self.reward = ("+", self._number([], 2), ("sum", "?r", self._number(["?r"], 1)))
        self._readable = ["on"]
        self.permits_pushing_a = self._truth([], 1)
        self.ending = ("^", ("==", ("count",), 2), self._truth([], 1)) if rng.random() < 0.3 else None
        self.start = (rng.random() < 0.5, False, rng.choice(MODES), rng.randint(0, 1))

    def _cell(self, scope):
        return self.random.choice([*scope, *scope, *CELLS])

    def _truth(self, scope, depth):
        rng = self.random
        kind = rng.choice(["atom", "atom", "mode", "aim"] + ["~", "connective", "compare", "quantifier"] * depth)
        if kind == "connective":
            return rng.choice(["^", "|", "=>", "<=>"]), self._truth(scope, depth - 1), self._truth(scope, depth - 1)
        if kind == "compare":
            return rng.choice(["<", ">=", "==", "~="]), self._number(scope, depth - 1), rng.choice([0, 1, 2])
        if kind == "quantifier":
            variable = f"?v{len(scope)}"
            return rng.choice(["exists", "forall"]), variable, self._truth([*scope, variable], depth - 1)
        if kind == "~":
            return "~", self._truth(scope, depth - 1)
        if kind == "mode" or (kind == "aim" and "push" in self._readable):
            return "==", (kind,), rng.choice(MODES)
        name = rng.choice(self._readable)
        return (name,) if name == "gust" else (name, self._cell(scope))

    def _number(self, scope, depth):
        rng = self.random
        kind = rng.choice(
            ["count", "WEIGHT", "truth"] + ["arithmetic", "/", "if", "aggregate", "switch", "abs"] * depth
        )
        if kind == "arithmetic":
            return rng.choice(["+", "-", "*", "min"]), self._number(scope, depth - 1), self._number(scope, depth - 1)
        if kind == "if":
            return "if", self._truth(scope, depth - 1), self._number(scope, depth - 1), rng.choice([-1.0, 0.25])
        if kind == "aggregate":
            variable = f"?v{len(scope)}"
            return rng.choice(["sum", "prod"]), variable, self._number([*scope, variable], depth - 1)
        if kind == "switch":
            return "switch", *(self._number(scope, 0) for _ in MODES)
        if kind in ("/", "abs"):
            return ("/", self._number(scope, 0), 4) if kind == "/" else ("abs", ("-", self._number(scope, 0), 1))
        return {"count": ("count",), "WEIGHT": ("WEIGHT", self._cell(scope))}.get(kind) or (
            "*",
            1.5,
            self._truth(scope, 0),
        )

    def _drawn_truth(self, scope, depth=2):
        rng = self.random
        kind = rng.choice(["Bernoulli", "KronDelta"] + ["if", "if", "|", "exists"] * bool(depth))
        if kind == "Bernoulli":
            return kind, ("+", 0.125, ("*", rng.choice([0.25, 0.875]), self._truth(scope, 1)))
        if kind == "KronDelta":
            return kind, self._truth(scope, 1)
        if kind == "exists":
            variable = f"?v{len(scope)}"
            return kind, variable, ("^", self._truth([*scope, variable], 0), ("Bernoulli", 0.25))
        parts = self._drawn_truth(scope, depth - 1), self._drawn_truth(scope, depth - 1)
        return (kind, self._truth(scope, 1), *parts) if kind == "if" else (kind, *parts)

    def _mode(self, depth):
        kind = self.random.choice(["Discrete", "UnnormDiscrete", "mode", "aim"] + ["if", "if", "switch"] * depth)
        if kind == "if":
            return kind, self._truth([], 1), self._mode(0), self._mode(0)
        if kind == "switch":
            return kind, *(self._mode(0) for _ in MODES)
        return {"Discrete": (kind, 0.5, 0.0, 0.5), "UnnormDiscrete": (kind, 1, ("count",), 2)}.get(kind, (kind,))

    @property
    def text(self):
        rules = [f"push(a) => {_write(self.permits_pushing_a)};", *["exists_{?c : cell} [push(?c)];"] * self.must_act]
        return f"""domain random {{
  types {{ cell : object; setting : {{{", ".join(MODES)}}}; }};
  pvariables {{
    WEIGHT(cell) : {{ non-fluent, real, default = 0.5 }};
    on(cell) : {{ state-fluent, bool, default = false }};
    mode : {{ state-fluent, setting, default = @lo }};
    count : {{ state-fluent, int, default = 0 }};
    gust : {{ interm-fluent, bool, level = 1 }};
    push(cell) : {{ action-fluent, bool, default = false }};
    aim : {{ action-fluent, setting, default = @mid }};
  }};
  cpfs {{
    on'(?c) = {_write(self.next["on"])};
    mode' = {_write(self.next["mode"])};
    count' = {_write(self.next["count"])};
    gust = {_write(self.gust)};
  }};
  reward = {_write(self.reward)};
  action-preconditions {{ {" ".join(rules)} }};
  {f"termination {{ {_write(self.ending)}; }};" if self.ending else ""}
}}
non-fluents weights {{ domain = random; objects {{ cell : {{a, b}}; }}; non-fluents {{ WEIGHT(b) = 2.0; }}; }}
instance one {{
  domain = random; non-fluents = weights;
  init-state {{ {"on(a);" * self.start[0]} mode = {self.start[2]}; count = {self.start[3]}; }};
  max-nondef-actions = {self.most_actions}; horizon = {self.horizon}; discount = {self.discount};
}}
"""

    def _choices(self, known):
        for a, b, aim in itertools.product((False, True), (False, True), MODES):
            is_allowed = not a or True in _chances(self.permits_pushing_a, known, {})
            if is_allowed and a + b + (aim != "@mid") <= self.most_actions and (a or b or not self.must_act):
                yield {"push(a)": a, "push(b)": b, "aim": aim}

    def _step(self, known):
        row, reward = Counter(), 0.0
        for gust, chance in _chances(self.gust, known, {}).items():
            known = known | {"gust": gust}
            parts = [_chances(self.next["on"], known, {"?c": cell}) for cell in CELLS]
            parts += [_chances(self.next[name], known, {}) for name in ("mode", "count")]
            for following, p in _joint(parts):
                row[following] += chance * p
                rewards = _chances(self.reward, known | {"on'(a)": following[0], "on'(b)": following[1]}, {})
                reward += chance * p * sum(amount * q for amount, q in rewards.items())
        return reward, row

    @cached_property
    def explicit(self):
        states, choices = [self.start], []
        for state in states:
            known = dict(zip(STATE, state)) | {f"WEIGHT({cell})": WEIGHT[cell] for cell in CELLS}
            choices.append([])
            if not (self.ending and True in _chances(self.ending, known, {})):
                for action in self._choices(known):
                    reward, row = self._step(known | action)
                    states += [following for following in row if following not in states]
                    choices[-1].append((action, reward, {states.index(following): p for following, p in row.items()}))
        return Explicit([dict(zip(STATE, state)) for state in states], choices, {0: 1.0})

    @property
    def value(self):
        return self.explicit.finite(self.discount, self.horizon)[0]


def _joint(parts):
    for outcomes in itertools.product(*(part.items() for part in parts)):
        yield tuple(value for value, _ in outcomes), math.prod(chance for _, chance in outcomes)


def _chances(expression, known, binding):
    """The distribution of an expression's value. Every draw in it is independent."""
    if not isinstance(expression, tuple):
        return {expression: 1.0}
    kind, *parts = expression
    name = f"{kind}({binding.get(parts[0], parts[0])})" if parts else kind
    if name in known:
        return {known[name]: 1.0}
    if kind in AGGREGATES:
        inner = [_chances(parts[1], known, binding | {parts[0]: cell}) for cell in CELLS]
    else:
        inner = [_chances(part, known, binding) for part in parts]
    result = Counter()
    for values, chance in _joint(inner):
        for value, p in _apply(kind, values, known).items():
            result[value] += chance * p
    return +result


def _apply(kind, values, known):
    if kind == "Bernoulli":
        return {True: values[0], False: 1 - values[0]}
    if kind.endswith("Discrete"):
        return {mode: weight / sum(values) for mode, weight in zip(MODES, values)}
    if kind in AGGREGATES:
        return {AGGREGATES[kind](values): 1}
    others = {
        "~": operator.not_,
        "KronDelta": lambda value: value,
        "if": lambda test, then, otherwise: then if test else otherwise,
        "switch": lambda *cases: cases[MODES.index(known["mode"])],
    }
    return {(BINARY | FUNCTIONS | others)[kind](*values): 1}


def _write(expression):
    if not isinstance(expression, tuple):
        return str(expression)
    kind, *parts = expression
    written = list(map(_write, parts))
    if kind in BINARY:
        return f"({written[0]} {kind} {written[1]})"
    if kind in AGGREGATES:
        return f"[{kind}_{{{parts[0]} : cell}} [{written[1]}]]"
    if kind in FUNCTIONS:
        return f"{kind}[{', '.join(written)}]"
    if kind == "if":
        return "(if ({}) then {} else {})".format(*written)
    if kind == "switch":
        return "(switch (mode) {{ case @lo : {}, case @mid : {}, default : {} }})".format(*written)
    if kind.endswith("Discrete"):
        return f"{kind}(setting, {', '.join(f'{mode} : {weight}' for mode, weight in zip(MODES, written))})"
    return f"(~{written[0]})" if kind == "~" else f"{kind}({written[0]})" if parts else kind
