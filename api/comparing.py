"""Sets a compiled model beside the checker's reading of its files, one state and action at a time."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from itertools import islice

from ddplan.base import InputError, Memo, Random
from ddplan.checker.problem import MOST_OUTCOMES, Action, Chances, Number, Problem, State, TooMany, added_up
from ddplan.checker.solver import Choice
from ddplan.model import DiagramModel, Model, Variable
from ddplan.model.circuit.forecasts import marginal_count
from ddplan.model.circuit.model import CircuitModel
from ddplan.parser.states import bare

_RELATIVE_ERROR = 1e-9
_UNDERFLOW = 1e-290
_SIMULATOR_ERROR = 1e-12  # it takes chances from 1 in double precision
_UNKNOWN_REWARD = 1e6  # stands for the size of one that has no bound
_MOST_ACTIONS = 5000
_DRAWN_ACTIONS = 3
_LONGEST_STATE = 400  # characters


class Refuted(Exception):
    pass


class Comparison:
    def __init__(self, problem: Problem, model: Model, random: Random) -> None:
        self._problem, self._model, self._random = problem, model, random
        self._is_circuit = isinstance(model, CircuitModel)
        self.encoded = Memo[State, int](self._encode)
        self.steps = 0  # that were seen to agree
        self._choices: dict[tuple[State, int], Choice] = {}
        self._facts = {v: _facts_of(v, model.origin.language) for v in model.encoding.variables}

    def place(self, state: State, action: str | None = None) -> str:
        facts = [
            fact for fact in self._problem.facts(state) if self._model.origin.language != "rddl" or "=false" not in fact
        ]
        text = (" " if self._model.origin.language == "ppddl" else ", ").join(facts) or "with nothing true"
        text = text[:_LONGEST_STATE] + " ..." * (len(text) > _LONGEST_STATE)
        return f"in the state {text}" + f", under {action}" * (action is not None)

    def _agree(self, place: Callable[[], str], what: str, exact: Number, compiled: float, error: float = 0) -> None:
        if not abs(exact - compiled) <= _RELATIVE_ERROR * abs(compiled) + error + self._problem.resolution + _UNDERFLOW:
            raise Refuted(f"{place()}, {what} is {float(exact)!r} in the file, but {compiled!r} in the compiled model")

    def _reward_error(self) -> float:
        sizes = [abs(end) for end in self._model.reward_range] if self._problem.resolution else [0]
        largest = max(sizes) if max(sizes) < math.inf else _UNKNOWN_REWARD
        return 1e-13 * self._model.offsetting + 1e3 * self._problem.resolution * largest

    def _encode(self, state: State) -> int:
        problem, model = self._problem, self._model
        try:
            encoded = model.vocabulary.encode(problem.facts(state))
        except InputError as error:
            raise Refuted(f"{self.place(state)}, which a run can reach, the compiled model says: {error}") from None
        if (is_goal := problem.is_goal(state)) != model.is_goal(encoded):
            raise Refuted(f"{self.place(state)}, a run {'ends' if is_goal else 'goes on'} by the file alone")
        if model.horizon is not None:
            final = sum(term.at(encoded) for term in model.final_rewards)
            self._agree(
                lambda: self.place(state), "the final reward", problem.final_reward(state), final, self._reward_error()
            )
        return encoded

    def check_question(self) -> None:
        """The objective, and the start distribution where that can be listed."""
        problem, model = self._problem, self._model
        for name in ("objective", "horizon", "may_stop", "discount", "goal_reward"):
            exact, compiled = getattr(problem, name), getattr(model, name)
            if (float(exact) if isinstance(compiled, float) else exact) != compiled:
                raise Refuted(
                    f"the {name.replace('_', ' ')} is {exact} in the file, but {compiled} in the compiled model"
                )
        with suppress(TooMany):
            self._same_states(lambda: "at the start", problem.starts(), model.starts(4 * MOST_OUTCOMES))

    def check_start(self, state: State) -> None:
        model, encoded = self._model, self.encoded[state]
        # No diagram can test an integer that has no range, but such a model has one start.
        if not (encoded in model.start_states if model.start_state is None else encoded == model.start_state):
            raise Refuted(f"{self.place(state)}, a run can start by the file, but not in the compiled model")

    def _same_states(
        self, place: Callable[[], str], exact: Chances[State], compiled: Iterable[tuple[int, float]]
    ) -> None:
        chances, own = added_up((self.encoded[state], p) for state, p in exact.items()), dict(compiled)
        for state in chances | own:
            if abs(chances.get(state, 0) - own.get(state, 0.0)) > _RELATIVE_ERROR * own.get(state, 0.0):
                named = self._model.vocabulary.decode(state)
                facts = " ".join(named) if isinstance(named, list) else ", ".join(map("=".join, named.items()))
                what = f"the chance of {facts[:_LONGEST_STATE] or 'the state with nothing true'}"
                self._agree(place, what, chances.get(state, 0), own.get(state, 0.0))

    def _namesakes(self, state: State, action: int) -> list[Action]:
        name = self._model.action_name(action)
        if not (legal := self._problem.called(state, name)):
            raise Refuted(f"{self.place(state)}, the compiled model allows {name}, but the file does not")
        return legal

    def choice(self, state: State, action: int) -> Choice:
        """What one of the model's actions does by the file, once all its outcomes are seen to agree."""
        if (state, action) not in self._choices:
            self._choices[state, action] = self._first_agreeing(state, action, is_listed=True)[1]
        return self._choices[state, action]

    def sampled(self, state: State, action: int) -> tuple[Action, Number]:
        """The file's action and its reward, once the chance of each fact is seen to agree."""
        own, choice = self._first_agreeing(state, action, is_listed=False)
        return own, choice.reward

    def _first_agreeing(self, state: State, action: int, is_listed: bool) -> tuple[Action, Choice]:
        *others, last = self._namesakes(state, action)
        for own in others:
            with suppress(Refuted):
                return own, self._compared(state, own, action, is_listed)
        return last, self._compared(state, last, action, is_listed)

    def _compared(self, state: State, own: Action, action: int, is_listed: bool) -> Choice:
        problem, model, encoded = self._problem, self._model, self.encoded[state]
        choice = Choice(problem.reward(state, own), problem.successors(state, own) if is_listed else {})
        marginals = problem.marginals(state, own) if self._is_circuit or not is_listed else {}

        def place() -> str:
            return self.place(state, own.name)

        if isinstance(model, DiagramModel):
            self._agree(
                place, "the reward", choice.reward, model.dynamics.reward(encoded, action), self._reward_error()
            )
            if is_listed:
                self._same_states(place, choice.row, model.successors(encoded, action, 64 * MOST_OUTCOMES))
            else:
                self._same_facts(place, marginals, _marginals(model, encoded, action))
        if isinstance(model, CircuitModel):
            self._check_simulator(model, place, encoded, action, choice, marginals)
        self.steps += 1
        return choice

    def _same_facts(
        self, place: Callable[[], str], exact: Chances[str], compiled: Mapping[Variable, list[float]], error: float = 0
    ) -> None:
        for variable, chances in compiled.items():
            for fact, chance in zip(self._facts[variable], chances):
                if fact:
                    self._agree(place, f"the chance of {fact}", exact.get(fact, 0), chance, error)

    def _check_simulator(
        self,
        model: CircuitModel,
        place: Callable[[], str],
        state: int,
        action: int,
        choice: Choice,
        marginals: Chances[str],
    ) -> None:
        """A circuit's simulator is compiled apart from its diagrams."""
        circuit, chosen = model.circuit, model.joint.choices(action)
        if not circuit.allows(state, chosen):
            raise Refuted(f"{place()}, the file allows the action, but the simulator does not")
        reward, chances = circuit.simulator.forecast(state, chosen)
        if circuit.reward not in circuit.forecasts.estimated:
            error = self._reward_error() + _SIMULATOR_ERROR * circuit.reward_size
            self._agree(place, "the simulated reward", choice.reward, reward, error)
        forecast, numbers = {}, iter(chances)
        for variable, old, new in zip(model.encoding.variables, circuit.states, circuit.following):
            own = list(islice(numbers, marginal_count(old)))
            if new not in circuit.forecasts.estimated:
                forecast[variable] = [1 - own[0], *own] if len(variable.values) == 2 else own
        self._same_facts(place, marginals, forecast, _SIMULATOR_ERROR)
        following = model.step(state, action, self._random)[0]
        for variable in model.encoding.variables:
            if (fact := bare(f"{variable.name}={variable.value_in(following)}")) not in marginals:
                raise Refuted(f"{place()}, the chance of {fact} is 0 in the file, but the simulator drew it")
        if choice.row and following not in map(self.encoded.__getitem__, choice.row):
            raise Refuted(f"{place()}, the simulator drew a next state whose chance is 0 in the file")

    def _numbers(self, state: State, name: str) -> list[int]:
        """The model's actions of this name that it allows."""
        model, encoded = self._model, self.encoded[state]
        if not self._is_circuit:
            return [action for action in self._allowed(state) if model.action_name(action) == name]
        with suppress(InputError):
            action = model.action_number(name)
            return [action] * model.applies(encoded, action)
        return []

    def _allowed(self, state: State) -> list[int]:
        """All of them where the model lists its actions, and else a few."""
        model, encoded = self._model, self.encoded[state]
        listed = model.dynamics.applicable(encoded) if isinstance(model, DiagramModel) else []
        if not self._is_circuit:
            return listed
        draws = 0 if model.is_end(encoded) else _DRAWN_ACTIONS
        return list(dict.fromkeys(listed + [model.random_action(encoded, self._random) for _ in range(draws)]))

    def _dropped(self, state: State, own: Action) -> Choice:
        """A compiler may drop an action that changes nothing which matters, unless waiting can pay."""
        problem, encoded = self._problem, self.encoded[state]
        choice = Choice(problem.reward(state, own), problem.successors(state, own))
        may_wait = self._model.origin.language == "ppddl" and (problem.is_indefinite or problem.objective != "reward")
        if not may_wait or choice.reward > 0 or any(self.encoded[following] != encoded for following in choice.row):
            raise Refuted(f"{self.place(state)}, the file allows {own.name}, but the compiled model does not")
        return choice

    def choices(self, state: State) -> list[Choice]:
        """Every legal action's, each seen to agree."""
        legal = list(islice(self._problem.actions(state), _MOST_ACTIONS + 1))
        if len(legal) > _MOST_ACTIONS or self._model.has_unlisted_actions:
            raise TooMany
        actions = dict.fromkeys([*self._allowed(state), *(a for own in legal for a in self._numbers(state, own.name))])
        choices = [self.choice(state, action) for action in actions]
        for own in legal:
            numbers = self._numbers(state, own.name)
            if not numbers or (not self._is_circuit and sum(other.name == own.name for other in legal) > 1):
                choices.append(self._as_any_of(state, own, numbers))
        return choices

    def _as_any_of(self, state: State, own: Action, actions: list[int]) -> Choice:
        """Namesakes may differ only in atoms that the model has dropped."""
        for action in actions:
            with suppress(Refuted):
                return self._compared(state, own, action, is_listed=True)
        return self._dropped(state, own)

    def spot_check(self, state: State) -> None:
        """One action that the model allows, and some that the file does."""
        problem, allowed = self._problem, self._allowed(state)
        if allowed:
            self.sampled(state, allowed[self._random.below(len(allowed))])
        guessed = [own for name in problem.guesses(self._random) for own in problem.called(state, name)]
        for own in guessed if self._is_circuit else problem.actions(state):
            if not self._numbers(state, own.name):
                with suppress(TooMany):
                    self._dropped(state, own)


def _marginals(model: DiagramModel, state: int, action: int) -> dict[Variable, list[float]]:
    encoding, here = model.encoding, model.manager.singleton(state)
    factors = model.actions[action].factors
    tables = [(factor.table.restrict(here), encoding.cube(factor.variables, primed=True)) for factor in factors]
    marginals = {v: [float(v.read(state) == value) for value in range(len(v.values))] for v in encoding.variables}
    for variable in (variable for factor in factors for variable in factor.variables):
        for value in range(len(variable.values)):
            chance = encoding.has_code(variable, value, primed=True).indicator()
            for table, next_values in reversed(tables):
                chance = chance if chance.is_constant else chance.expect(table, next_values)
            marginals[variable][value] = chance.value
    return marginals


def _facts_of(variable: Variable, language: str) -> list[str | None]:
    """What each value says, as the checker words it. None for one that the other values' chances decide."""
    name, values = variable.name, variable.values
    if language != "ppddl":
        return [bare(f"{name}={value}") if language == "rddl" else f"{name}={value}" for value in values]
    if values == ("false", "true"):
        return [None, None if name.split()[0].rstrip(")").endswith("=") else name]
    if values[0].startswith("("):
        return [value if value.startswith("(") else None for value in values]
    return [None if value in ("0", "out-of-range") else f"(= {name} {value})" for value in values]
