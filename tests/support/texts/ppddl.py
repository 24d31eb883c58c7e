"""Random PPDDL, with the forms of later dialects."""

from tests.support.texts.numbers import Generator

_TYPES = {
    "room": ["hall", "den"],
    "box": ["crate"],
    "thing": ["hall", "den", "crate"],
    "(either room box)": ["hall", "den", "crate"],
}
_METRICS = (
    "(:metric maximize (reward))",
    "(:metric maximize (+ (* 2 (reward)) (- (total-time)) (* 3 (goal-achieved))))",
    "(:metric maximize (goal-achieved))",
    "(:metric maximize (reward))",
    "(:metric minimize (total-cost))",
    "(:metric minimize (total-time))",
    "(:metric minimize (+ (* (rate) (fuel)) (/ (total-time) 10) (total-cost)))",
    "",
)


class PpddlText(Generator):
    def __init__(self, seed):
        super().__init__(seed)
        self._has_numbers, self._has_gains, self._derived = self.maybe(0.5), self.maybe(0.3), []
        rules = self._rules() if self.maybe(0.3) else ""
        actions = [self._move(), *self.some(self._action, 1, 2), *self.some(self._attempt, 1, 2)]
        names = [f"act{min(number, 2) if self.maybe(0.1) else number}" for number in range(len(actions))]
        facts = [
            "(at hall) (link hall den)",
            *self.some(lambda: self._atom({}), 0, 2),
            *["(link den hall)"] * self.maybe(0.7),
        ]
        facts += ["(= (level) 0) (= (rate) 0.5) (= (size hall) 0.1) (= (size den) 0.3) (= (odds hall) 0.25)"]
        facts += [fact for fact in ("(= (size crate) 0.2)", "(= (odds den) 1/3)", "(= (mark) 1)") if self.maybe(0.7)]
        facts += [f"(probabilistic {self.chance()} (and {self._atom({})} {self._atom({})}))"] * self.maybe(0.25)
        goal = self.pick("", "(at den)", f"(or (at den) {self._condition({}, 1)})", self._condition({}, 1))
        metric = self.pick(*_METRICS)
        self.text = f"""(define (domain random) (:requirements :adl :mdp :fluents :derived-predicates)
  (:types room box - thing) (:constants hall den - room crate - box)
  (:predicates (p) (q) (done) (broken) (lit ?x - thing) (at ?x - room) (link ?x ?y - room) (near ?x - room) (odd))
  (:functions (level) (mark) (size ?x - thing) (odds ?x - room) (rate) (fuel) (total-cost)) {rules}
  {" ".join(f"(:action {name} {action}){chr(10)}" for name, action in zip(names, actions))})
(define (problem one) (:domain random) (:init {" ".join(facts)} (= (fuel) 0))
  (:goal (and (done) {goal}))
  {f"(:goal-reward {self.pick(self.weight(), '5', '20', '(- 2)')})" * self.maybe(0.7)} {metric})
"""
        self.options = self.pick({}, {}, {}, *({"objective": name} for name in ("maxprob", "cost", "reward")))
        if "cost" not in self.options.values() and (self.options or "minimize" not in metric) and self.maybe(0.4):
            self.options |= self.pick({"horizon": self.pick(0, 1, 3, 5)}, {"discount": self.pick(0, 0.5, 0.9)})
        if self.maybe(0.08):
            self.options["state"] = self.pick(
                "(at den)", "(at hall) (= (level) 0.1)" if "(increase (level)" in "".join(actions) else ""
            )

    def _term(self, scope, kind="thing"):
        fitting = [name for name, own in scope.items() if kind == "thing" or own == kind]
        return self.pick(*fitting, *fitting, *_TYPES[kind][:2])

    def _bound(self, scope, make):
        name, kind = self.pick(f"?v{len(scope)}", "?x"), self.pick("room", *_TYPES)
        return f"({name} - {kind}) {make(scope | {name: kind})}"

    def _atom(self, scope):
        return self.pick("(p)", "(q)", f"(lit {self._term(scope)})")

    def _quantity(self, scope, depth=1):
        if depth and self.maybe(0.4):
            return f"({self.pick('+', '-', '*')} {self._quantity(scope, 0)} {self._quantity(scope, 0)})"
        changing = ["(level)", "(level)", "(mark)"] * self._has_numbers
        return self.pick(self.weight(), f"(size {self._term(scope)})", f"(/ {self.weight()} 4)", *changing)

    def _condition(self, scope, depth):
        def make():
            kind = self.pick(
                "atom", "atom", "not", "at", "link", "derived", *["and", "or", "imply", "bound", "=", "<"] * depth
            )
            if kind in ("and", "or", "imply"):
                return f"({kind} {self._condition(scope, depth - 1)} {self._condition(scope, depth - 1)})"
            if kind == "bound":
                return (
                    f"({self.pick('exists', 'forall')} {self._bound(scope, lambda s: self._condition(s, depth - 1))})"
                )
            if kind == "<":
                return f"({self.pick('<', '<=', '=', '>=', '>')} {self._quantity(scope)} {self._quantity(scope)})"
            room, other = self._term(scope, "room"), self._term(scope, "room")
            forms = {"at": f"(at {room})", "link": f"(link {room} {other})", "=": f"(= {self._term(scope)} {other})"}
            if kind == "derived" and self._derived:
                return self.pick(*self._derived).format(room)
            return f"(not {self._condition(scope, depth)})" if kind == "not" else forms.get(kind) or self._atom(scope)

        return self.often_again((*scope.items(), depth), make)

    def _rules(self):
        step = f"(exists (?y - room) (and (near ?y) (link ?y ?x) {self._condition({'?x': 'room'}, 1)}))"
        near = f"(:derived (near ?x - room) (or (at ?x) {step}))"
        self._derived.append("(near {})")
        odd = f"(:derived (odd) {self._condition({}, 1)})"
        self._derived.append("(odd)")
        return f"{odd} {near}"

    def _payment(self, scope):
        amount = (
            self._quantity(scope) if self._has_gains and self.maybe(0.4) else self.pick(self.weight(), "(size crate)")
        )
        forms = ["(decrease (reward) {})", "(decrease reward {})", "(increase (total-cost) {})", "(increase (fuel) {})"]
        return self.pick(*forms, *["(increase (reward) {})"] * self._has_gains).format(amount)

    def _effect(self, scope, depth):
        kind = self.pick(
            "add", "add", "delete", "pay", "number", *["and", "when", "draw", "draw", "draw", "forall"] * bool(depth)
        )

        def inner(own=scope):
            return self._effect(own, depth - 1)

        if kind == "draw":
            count = self.random.randint(2, 3)
            shares = self.pick(
                self.shares(count), self.shares(count)[1:], ["1/3", "1/3"], [f"(odds {self._term(scope, 'room')})"]
            )
            if self.maybe(0.1):
                return f"(oneof {inner()} {inner()})"
            return f"(probabilistic {' '.join(f'{share} {inner()}' for share in shares)})"
        if kind in ("and", "when"):
            return (
                f"(and {' '.join(self.some(inner, 0, 3))})"
                if kind == "and"
                else f"(when {self._condition(scope, 1)} {inner()})"
            )
        if kind == "forall":
            return f"(forall {self._bound(scope, inner)})"
        if kind == "number" and self._has_numbers:
            steps = "(when (< (level) 0.3) (increase (level) 0.1))", "(when (= (level) 0.1) (scale-up (level) 3))"
            return self.pick(*steps, *steps, "(assign (level) 0)", "(assign (mark) 2)", "(assign (mark) (level))")
        return (
            self._payment(scope)
            if kind == "pay"
            else f"(not {self._atom(scope)})"
            if kind == "delete"
            else self._atom(scope)
        )

    def _move(self):
        scope, move = {"?x": "room", "?y": "room"}, "(not (at ?x)) (at ?y)"
        move = self.pick(move, f"(probabilistic {self.chance()} (and {move} {self._effect(scope, 1)}))")
        effect = f"(and {move} {self._effect(scope, 1)} {self._payment(scope)})"
        return f":parameters (?x ?y - room) :precondition (and (at ?x) (link ?x ?y)) :effect {effect}"

    def _attempt(self):
        """What the goal needs, by a chance that depends on the rest, and often with a risk."""

        def draw():
            count = self.pick(2, 3, 3)
            outcomes = ["(done)", self._effect({}, 1), self.pick("(broken)", "(and (broken) (p))")]
            return f"(probabilistic {' '.join(f'{share} {own}' for share, own in zip(self.shares(count), outcomes))})"

        test = self._condition({}, 1)
        other = self.pick(f"(not {test})", self._condition({}, 1))
        effect = f"(and (when {test} {draw()}) (when {other} {draw()}) {self._payment({})})"
        return f":precondition (and (not (broken)) {self._condition({}, 0) * self.maybe(0.3)}) :effect {effect}"

    def _action(self):
        scope = self.pick({}, {"?x": "room"}, {"?x": "thing"})
        parameters = " ".join(f"{name} - {kind}" for name, kind in scope.items())
        effect = f"(and {self._effect(scope, 3)} {self._effect(scope, 2)} {self._payment(scope) * self.maybe(0.6)})"
        precondition = self.pick("(and)", self._condition(scope, 1), self._condition(scope, 2))
        return f":parameters ({parameters}) :precondition {precondition} :effect {effect}"
