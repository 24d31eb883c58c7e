"""Random SPUDD, in both dialects."""

from tests.support.texts.numbers import Generator


class SpuddText(Generator):
    def __init__(self, seed):
        super().__init__(seed)
        self._is_old, self._definitions = self.maybe(0.15), []
        self._is_unnormalised = not self._is_old and self.maybe(0.25)
        names = self.random.sample(["door", "lamp", "x", "cup"], self.random.randint(1, 3))
        self._values = {name: ["true", "false"] if self._is_old else self._range() for name in names}
        if sum(map(len, self._values.values())) > 10:  # or a conversion takes long
            self._values.popitem()
        ending = self.pick("discount", "discount", "horizon", "horizon", "neither")
        self._is_absorbed = ending == "neither"
        parts = [*(self._action(number) for number in range(self.random.randint(1, 3))), f"reward {self._payment()}"]
        parts += [f"init {self._start()}"] * self.maybe(0.7)
        discounts = ["0.5", "0.9", "0.95", "0", *["0.999999"] * self.is_extreme]
        undiscounted = "1" if self._is_absorbed else self.pick("1", "0.8")
        parts += [f"discount {self.pick(*discounts) if ending == 'discount' else undiscounted}"]
        parts += [f"horizon {self.pick(0, 1, 2, 3, 7)}"] * (ending == "horizon")
        declared = " ".join(f"({name} {' '.join(values)})" for name, values in self._values.items())
        head = f"variables ({' '.join(names)})" if self._is_old else f"(variables {declared})"
        self.text = "\n".join([head, *["unnormalised"] * self._is_unnormalised, *self._definitions, *parts]) + "\n"
        if self.maybe(0.1):
            self.options["state"] = ",".join(f"{name}={self.pick(*values)}" for name, values in self._values.items())

    def _range(self):
        return self.pick(["on", "off"], ["on", "off"], ["lo", "mid", "hi"], ["0", "1", "2", "3", "4"], ["only"])

    def _test(self, name, branch, may_omit=False):
        if self._is_old:
            return f"({name} {branch()} {branch()})"
        values = self._values[name.rstrip("'")]
        kept = self.random.sample(values, len(values) - (may_omit and len(values) > 1 and self.maybe(0.3)))
        return f"({name} {' '.join(f'({value} {branch()})' for value in kept)})"

    def _named(self, tree):
        if self.maybe(0.85):
            return tree
        self._definitions.append(f"dd d{len(self._definitions)} {tree} enddd")
        return f"(d{len(self._definitions) - 1})"

    def _number(self, depth, signs=("", "", "-")):
        def make():
            kind = self.pick("leaf", *["test", "test", "+", "*"] * bool(depth))
            if kind == "test":
                return self._test(self.pick(*self._values), lambda: self._number(depth - 1, signs), may_omit=True)
            if kind == "leaf":
                return f"({self.pick(*signs)}{self.weight()})"
            return f"[{kind} {' '.join(self.some(lambda: self._number(depth - 1, signs), 1, 3 if kind == '+' else 2))}]"

        return self.often_again((depth, signs), lambda: self._named(make()))

    def _payment(self):
        """With no end in time, one value of the first variable pays nothing."""
        if not self._is_absorbed:
            return self._number(2)
        name, (_, *others) = next(iter(self._values.items()))
        if self._is_old:
            return f"({name} (0) {self._number(1)})"
        return f"({name} {' '.join(f'({value} {self._number(1)})' for value in others)})" if others else "(0)"

    def _row(self, name):
        values = self._values[name]
        kind = self.pick("shares", "shares", "branches", "same", "set", "mixture", "weights")
        if self._is_old:
            return f"({self.pick(self.chance(), self.chance(), '0', '1')})"
        if kind in ("same", "set"):
            return f"(SAME{name})" if kind == "same" else f"({name}{self.pick(*values)})"
        if kind == "mixture" and not self._is_unnormalised:
            chance = self.chance()
            return f"[+ [* ({chance}) (SAME{name})] [* [+ (1) (-{chance})] ({name}{self.pick(*values)})]]"
        if kind == "weights":
            weights = self._test(name + "'", lambda: f"[+ ({self.weight()}) {self._number(1, ('',))}]")
            return weights if self._is_unnormalised else f"[# {name}' {weights}]"
        shares = self.shares(len(values))
        if kind == "branches":
            return f"({name}' {' '.join(f'({value} ({share}))' for value, share in zip(values, shares))})"
        return f"({self.pick(' ', ', ').join(shares)})"

    def _table(self, name, parents, depth):
        if not depth or self.maybe(0.3):
            return self._named(self._row(name))
        return self._named(
            self._test(self.pick(*self._values, *parents), lambda: self._table(name, parents, depth - 1))
        )

    def _action(self, number):
        order = self.random.sample(list(self._values), len(self._values))
        trees = {name: self._table(name, [f"{p}'" for p in order[:place]], 2) for place, name in enumerate(order)}
        first, (end, *others) = next(iter(self._values.items()))
        if self._is_absorbed and others and not self._is_old:
            trees[first] = f"({first} ({end} (SAME{first})) {' '.join(f'({v} {trees[first]})' for v in others)})"
        lines = [f"  {name} {trees[name]}" for name in self._values] + [f"  cost {self._payment()}"] * self.maybe(0.6)
        constant = f" {self.weight()}" * (not self._is_absorbed and self.maybe(0.3))
        return "\n".join([f"action a{number}{constant}", *lines, "endaction"])

    def _start(self):
        def factor(name):
            shares = iter(self.shares(len(self._values[name])))
            return self._test(name, lambda: f"({next(shares)})")

        first, *others = self._values
        if others and self.maybe(0.3):  # the second depends on the first
            second = self._test(first, lambda: factor(others[0]))
            return f"[* {factor(first)} {second} {' '.join(map(factor, others[1:]))}]"
        return f"[* {' '.join(map(factor, self._values))}]"
