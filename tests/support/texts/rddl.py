"""Random RDDL, with every operator, aggregation and discrete distribution."""

from tests.support.texts.numbers import Generator

_MODES = ("@lo", "@mid", "@hi")
_FLUENTS = {  # each kind's range and default
    "on(cell)": "bool, default = false", "mode": "setting, default = @lo", "count": "int, default = 0",
    "push(cell)": "bool, default = false", "aim": "setting, default = @mid", "dose": "int, default = 0",
    "level": "real, default = 0.0",
}  # fmt: skip


class RddlText(Generator):
    def __init__(self, seed):
        super().__init__(seed)
        states = ["on(cell)", *(name for name in ("mode", "count") if self.maybe(0.5))]
        states += ["level"] * self.maybe(0.15)
        actions = ["push(cell)", *(name for name in ("aim", "dose") if self.maybe(0.25))]
        self._known, self._draws, self._is_random = set(states), 0, False
        ending = f"termination {{ on(b) ^ {self._truth([], 2)}; }};" * self.maybe(0.2)
        ending += f"state-invariants {{ on(a) ^ on(b) => {self._truth([], 1)}; }};" * (has_invariant := self.maybe(0.2))
        self._known |= set(actions)
        rules = [f"{self._weighted([], 4)} <= {self.weight()} + {self.weight()};"] * self.maybe(0.3)
        rules += [f"push(a) => {self._truth([], 2)};"] * self.maybe(0.4) + [
            "exists_{?c : cell} push(?c);"
        ] * self.maybe(0.15)
        rules += ["dose >= 0; dose <= 2;"] * ("dose" in actions)
        self._is_random, cpfs, between = True, [], []
        for name, kind, make in (
            ("gust", "bool", self._truth),
            ("load", "real", self._number),
            ("pick", "setting", self._mode),
        ):
            if self.maybe(0.6):
                between.append(f"{name} : {{ interm-fluent, {kind} }};")
                cpfs.append(f"{name} = {self._with_draws(make, [], 2)};")
                self._known.add(name)
        cpfs.append(f"on'(?c) = {self._with_draws(self._truth, ['?c'], 3)};")
        self._known |= {"on'"} if self.maybe(0.3) else set()
        cpfs += [f"mode' = {self._with_draws(self._mode, [], 2)};"] * ("mode" in states)
        cpfs += [f"count' = max[-1, min[2, {self._with_draws(self._whole, [], 2)}]];"] * ("count" in states)
        if "level" in states:
            cpfs.append(f"level' = max[-0.5, min[0.25, level + 0.25 * {self._with_draws(self._whole, [], 1)}]];")
        reward = f"{self._with_draws(self._number, [], 3)} + {self._weighted([], 2)}"
        declared = [f"{name} : {{ state-fluent, {_FLUENTS[name]} }};" for name in states]
        declared += [f"{name} : {{ action-fluent, {_FLUENTS[name]} }};" for name in actions]
        horizon = self.pick(1, 2, 2, 3, 4, "pos-inf")
        self.text = f"""domain random {{
  types {{ cell : object; corner : cell; setting : {{{", ".join(_MODES)}}}; grade : {{@1, @2, @5}}; }};
  pvariables {{
    WEIGHT(cell) : {{ non-fluent, real, default = {self.weight()} }};
    LINK(cell, cell) : {{ non-fluent, bool, default = false }};
    WORTH(setting) : {{ non-fluent, real, default = 0.0 }};
    NEXT(cell) : {{ non-fluent, cell, default = a }};
    GRADE(cell) : {{ non-fluent, grade, default = @2 }};
    {" ".join(declared + between)}
  }};
  cpfs {{
    {(chr(10) + "    ").join(cpfs)}
  }};
  reward = {reward};
  {self.pick("action-preconditions", "state-action-constraints")} {{ {" ".join(rules)} }}; {ending}
}}
non-fluents weights {{ domain = random; objects {{ cell : {{a}}; corner : {{b}}; }};
  non-fluents {{ WEIGHT(b) = {self.weight()}; LINK(a, b); {"LINK(b, b);" * self.maybe(0.5)} NEXT(a) = b; GRADE(b) = @5;
    WORTH(@lo) = -{self.weight()}; WORTH(@hi) = {self.weight()}; }}; }}
instance one {{ domain = random; non-fluents = weights; init-state {{ {self.pick("", "on(a);", "on(b) = false;")} }};
  max-nondef-actions = {self.pick(1, 1, 2, "pos-inf")}; horizon = {horizon};
  discount = {self.pick("0.5", "0.9") if horizon == "pos-inf" else self.pick("1.0", "0.9")}; }}
"""
        if self.maybe(0.1) and not has_invariant:
            self.options["state"] = self.pick("on(b)", "on(a), on(b)", "~on(a)")
        if self.maybe(0.6):
            self.options["dialect"] = self.pick("rddlsim", "pyrddlgym")

    def _with_draws(self, make, scope, depth):
        self._draws = 4
        return make(scope, depth)

    def _may_draw(self):
        self._draws -= 1
        return self._is_random and self._draws >= 0

    def _cell(self, scope):
        cell = self.pick(*scope, *scope, "a", "b", "$a")
        return f"NEXT({cell})" if self.maybe(0.1) else cell

    def _over(self, kind, scope, make):
        names = [self.pick(f"?v{len(scope)}", "?c"), *[f"?w{len(scope)}"] * self.maybe(0.15)]
        binders = ", ".join(f"{name} : {self.pick('cell', 'cell', 'corner')}" for name in names)
        return f"[{kind}_{{{binders}}} [{make([*scope, *names])}]]"

    def _chance(self, scope, depth):
        kind = self.pick("plain", "plain", *["if", "rest", "clamped", "scaled"] * bool(depth))
        if kind == "if":
            return f"(if ({self._truth(scope, depth - 1)}) then {self.chance()} else {self._chance(scope, depth - 1)})"
        if kind == "clamped":
            return f"max[0, min[1, {self._number(scope, depth - 1)}]]"
        if kind == "scaled":
            return f"({self.chance()} * {self._truth(scope, depth - 1)})"
        return f"(1 - {self._chance(scope, depth - 1)})" if kind == "rest" else self.chance()

    def _atom(self, scope):
        atoms = [
            f"{name}({self._cell(scope)})"
            for name in ("on", "on", "push", "on'")
            if {name, f"{name}(cell)"} & self._known
        ]
        atoms += ["gust"] * 3 * ("gust" in self._known) + [
            f"({self._mode(scope, 0)} {self.pick('==', '~=')} {self.pick(*_MODES)})"
        ]
        if self.maybe(0.3) and self._may_draw():
            return f"Bernoulli({self._chance(scope, 1)})"
        static = (
            f"LINK({self._cell(scope)}, {self._cell(scope)})",
            f"({self._cell(scope)} == {self._cell(scope)})",
            "true",
        )
        return self.pick(*atoms, *atoms, self.pick(*static))

    def _truth(self, scope, depth):
        def inner(own=scope):
            return self._truth(own, depth - 1)

        def make():
            kind = self.pick(
                "atom", *["~", "join", "join", "compare", "compare", "tie", "if", "over", "draw"] * bool(depth)
            )
            if kind == "join":
                return f"({inner()} {self.pick('^', '&', '|', '|', '=>', '<=>')} {inner()})"
            if kind in ("compare", "tie"):
                left = self._weighted(scope, 4) if kind == "tie" else self._number(scope, depth - 1)
                right = self.pick(self.weight(), f"({self.weight()} + {self.weight()})", self._number(scope, depth - 1))
                return f"({left} {self.pick('<', '<=', '>', '>=', '==', '~=')} {right})"
            if kind == "if":
                test = inner()
                return f"(if ({test}) then {self.pick(test, inner())} else {inner()})"
            if kind == "over":
                return self._over(self.pick("exists", "forall"), scope, inner)
            if kind == "draw":
                return f"Bernoulli({self._chance(scope, depth)})" if self._may_draw() else f"KronDelta({inner()})"
            return f"(~{inner()})" if kind == "~" else self._atom(scope)

        return self.often_again(("truth", *scope, depth, self._is_random), make)

    def _weighted(self, scope, most):
        terms = self.some(lambda: f"{self.weight()} * {self._atom(scope)}", 2, most) + [self.weight()] * self.maybe(0.4)
        return f"({''.join(term + self.pick(' + ', ' + ', ' - ') for term in terms)[:-3]})"

    def _whole(self, scope, depth):
        kind = self.pick("plain", *["round", "round", "divide", "add", "draw", "if"] * bool(depth))
        if kind == "round":
            name = self.pick("floor", "ceil", "round", "sgn")
            return f"{name}[{self.pick(1, 10, 5)} * {self._number(scope, depth - 1)}]"
        if kind == "divide":
            return f"{self.pick('div', 'mod')}[{self._whole(scope, depth - 1)}, {self.pick(2, 3, -2)}]"
        if kind == "add":
            return f"({self._whole(scope, depth - 1)} {self.pick('+', '-', '*')} {self._whole(scope, depth - 1)})"
        if kind == "if":
            return (
                f"(if ({self._truth(scope, depth - 1)}) then {self._whole(scope, depth - 1)} else {self.pick(0, 1, 2)})"
            )
        if kind == "draw" and self._may_draw():
            if self.is_extreme or self.maybe(0.7):
                return f"Binomial({self.pick(2, f'(1 + {self._atom(scope)})')}, {self._chance(scope, 1)})"
            return f"min[2, {self.pick('Poisson(0.7)', 'Geometric(0.6)', 'NegativeBinomial(2, 0.7)')}]"
        return self.pick(
            *sorted(self._known & {"count", "dose"}), f"(1 * {self._atom(scope)})", f"(0 + GRADE({self._cell(scope)}))"
        )

    def _number(self, scope, depth):
        def inner(own=scope):
            return self._number(own, depth - 1)

        def make():
            kind = self.pick(
                "plain", *["weighted", "join", "join", "/", "if", "over", "switch", "function", "whole"] * bool(depth)
            )
            if kind == "join":
                return self.pick("({} + {})", "({} - {})", "({} * {})", "min[{}, {}]", "max[{}, {}]").format(
                    inner(), inner()
                )
            if kind == "/":
                return self.pick("({} / {})", "({} / {})", "mod[{}, {}]", "div[{}, {}]").format(
                    inner(), f"({self.weight()} + {self._atom(scope)})"
                )
            if kind == "if":
                return f"(if ({self._truth(scope, depth - 1)}) then {inner()} else {inner()})"
            if kind == "over":
                return self._over(self.pick("sum", "sum", "prod", "min", "max", "avg"), scope, inner)
            if kind == "switch":
                last = self.pick("default", "case @hi")
                cases = f"case @mid : {inner()}, {last} : {inner()}, case @lo : {inner()}"
                return f"(switch ({self._mode(scope, depth - 1)}) {{ {cases} }})"
            if kind == "function":
                forms = (
                    "abs[{}]",
                    "(-{})",
                    "sqrt[abs[{}]]",
                    "exp[min[{}, 2]]",
                    "ln[1 + abs[{}]]",
                    "pow[max[-3, min[{}, 3]], 2]",
                    "tanh[{}]",
                )
                return self.pick(*forms).format(inner())
            if kind in ("weighted", "whole"):
                return self._weighted(scope, 4) if kind == "weighted" else self._whole(scope, depth)
            plain = (
                self.weight(),
                f"WEIGHT({self._cell(scope)})",
                f"WORTH({self._mode(scope, 0)})",
                self._whole(scope, 0),
            )
            return self.pick(
                *plain, f"({self.weight()} * {self._atom(scope)})", *sorted(self._known & {"load", "level"}) * 2
            )

        return self.often_again(("number", *scope, depth, self._is_random), make)

    def _mode(self, scope, depth):
        kind = self.pick("plain", *["if", "draw", "draw", "best"] * bool(depth))
        if kind == "if":
            then, otherwise = self._mode(scope, depth - 1), self._mode(scope, depth - 1)
            return f"(if ({self._truth(scope, depth - 1)}) then {then} else {otherwise})"
        if kind == "best":
            return f"[{self.pick('argmax', 'argmin')}_{{?m : setting}} [WORTH(?m) * {self._number(scope, depth - 1)}]]"
        if kind == "draw" and self._may_draw():
            shares, weights = self.shares(3), [f"{self.weight()} + {self._atom(scope)}" for _ in _MODES]
            name, own = self.pick(
                ("Discrete", shares), ("Discrete", [*shares[:2], "otherwise"]), ("UnnormDiscrete", weights)
            )
            listed = f"{name}(setting, {', '.join(f'{mode} : {weight}' for mode, weight in zip(_MODES, own))})"
            return self.pick(
                listed, listed, f"[UnnormDiscrete_{{?m : setting}} [abs[WORTH(?m)] + {self._atom(scope)}]]"
            )
        return self.pick(*sorted(self._known & {"mode", "aim", "pick"}) * 3, self.pick(*_MODES))
