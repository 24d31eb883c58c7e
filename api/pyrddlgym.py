"""A pyRDDLGym environment as a model of ours, and a policy or an agent of ours as one of its agents."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from pyRDDLGym.core.debug.decompiler import RDDLDecompiler
from pyRDDLGym.core.env import RDDLEnv
from pyRDDLGym.core.policy import BaseAgent

from ddplan.base import InputError, InputWarning, Random, Source, limited
from ddplan.compiler import compile_sources
from ddplan.model import LoadOptions, Model
from ddplan.model.circuit.model import CircuitModel
from ddplan.planner.online.environment import Agent

_DRAWS = 200  # of the last step, to tell whether a run has ended or has come back to its start


def _unwrapped(environment: Any) -> Any:
    if not isinstance(bare := getattr(environment, "unwrapped", None), RDDLEnv):
        raise InputError(f"expected an environment of pyRDDLGym, not {type(environment).__name__}")
    return bare


def model_of(environment: Any) -> Model:
    """From what the environment holds: its files may be gone, or say more than pyRDDLGym reads."""
    environment = _unwrapped(environment)
    domain = RDDLDecompiler().decompile_domain(environment.model).replace(", default = @None }", " }")
    text = f"{domain}\n{_instance(environment.model)}"
    options = LoadOptions(discount=float(environment.discount), horizon=int(environment.horizon), dialect="pyrddlgym")
    with limited():
        return compile_sources([Source("<the environment>", text)], options)


def _instance(lifted: Any) -> str:
    """pyRDDLGym's own text of it leaves the @ off enumerated values, which turns @1 into a number."""

    def spelt(value: object) -> str:
        if isinstance(value, str):
            return "@" * (lifted.object_to_type[value] in lifted.enum_types) + value
        return {"inf": "pos-inf", "-inf": "neg-inf"}.get(text := str(value).lower(), text)

    def assignments(fluents: dict[str, Any]) -> Iterator[str]:
        for name, values in fluents.items():
            for key, value in lifted.ground_var_with_values(name, np.ravel(values).tolist()):
                if value != lifted.variable_defaults[name]:
                    objects = ", ".join(map(spelt, lifted.parse_grounded(key)[1]))
                    yield f"{name}{f'({objects})' * bool(objects)} = {spelt(value)};"

    types = {name: ", ".join(own) for name, own in lifted.type_to_objects.items() if name not in lifted.enum_types}
    listed = " ".join(f"{name} : {{ {objects} }};" for name, objects in types.items())
    return f"""instance {lifted.instance_name} {{ domain = {lifted.domain_name};
        objects {{ {listed} }};
        non-fluents {{ {" ".join(assignments(lifted.non_fluents))} }};
        init-state {{ {" ".join(assignments(lifted.state_fluents))} }};
        max-nondef-actions = {getattr(lifted.ast.instance, "max_nondef_actions", "pos-inf")}; }}"""


def _key(name: str) -> str:
    """pyRDDLGym writes on(a,b) as on___a__b."""
    fluent, _, arguments = name.replace("@", "").removesuffix(")").partition("(")
    return f"{fluent}___{arguments.replace(',', '__')}" if arguments else fluent


def _value(text: str) -> bool | int | str:
    if text in ("true", "false"):
        return text == "true"
    return int(text) if text.lstrip("-").isdecimal() else text.lstrip("@")


class PyRddlGymAgent(BaseAgent):  # type: ignore[misc]
    """The environment, if it is given, tells the step. Else the agent counts, and sees where an episode starts anew."""

    def __init__(self, agent: Agent, environment: Any = None) -> None:
        model = getattr(agent, "model", None)
        if not isinstance(model, CircuitModel):
            raise InputError("pyRDDLGym needs a policy or an OnlineAgent of a model that was read from RDDL")
        self._agent, self._model, self._environment = agent, model, environment and _unwrapped(environment)
        self.use_tensor_obs = bool(self._environment and self._environment.vectorized)
        self._by_key = {_key(variable.name): variable for variable in model.encoding.variables}
        self._by_fluent: dict[str, list[str]] = {}
        for key, variable in self._by_key.items():
            self._by_fluent.setdefault(variable.name.partition("(")[0], []).append(key)
        self._steps, self._is_told_of_resets, self._last = 0, False, (0, "")

    def reset(self) -> None:
        self._steps, self._is_told_of_resets = 0, True

    def evaluate(self, env: Any, *arguments: Any, **options: Any) -> Any:
        own, self._environment, self.use_tensor_obs = self._environment, _unwrapped(env), _unwrapped(env).vectorized
        try:
            return super().evaluate(env, *arguments, **options)
        finally:
            self._environment, self._steps, self._is_told_of_resets = own, 0, False

    def sample_action(self, state: dict[str, Any]) -> dict[str, Any]:
        named, horizon = self._named(state), self._model.horizon
        encoded = self._encoded(named)
        self._steps = self._environment.timestep if self._environment else self._steps_before(encoded)
        action = self._agent.act(named, horizon and max(1, horizon - self._steps)) or ""
        self._steps, self._last = self._steps + 1, (encoded, action)
        values = {_key(name): _value(text) for name, text in self._model.action_values(action).items()}
        return self._as_tensors(values) if self._environment and self._environment.vectorized else values

    def _encoded(self, named: dict[str, object]) -> int:
        model, (before, _) = self._model, self._last
        try:
            return model.vocabulary.encode(named)
        except InputError as error:
            if self._steps and model.is_end(before) and not model.is_goal(before):
                cause = "no action was legal in the state before, where ddplan ends a run and pyRDDLGym goes on"
                raise InputError(f"{error.message}; {cause}") from None
            raise

    def _named(self, observation: dict[str, Any]) -> dict[str, object]:
        """A vectorized one has an array for each fluent, in the order of the objects."""
        named: dict[str, object] = {}
        for given, values in observation.items():
            keys, items = self._by_fluent.get(given, [given]), np.ravel(values).tolist()
            if len(keys) != len(items) or not all(key in self._by_key for key in keys):
                raise InputError(f"the observation's {given} is not the model's; is it another instance?")
            for variable, item in zip(map(self._by_key.__getitem__, keys), items):
                is_index = type(item) is int and variable.values and not variable.values[0].lstrip("-")[0].isdigit()
                named[variable.name] = variable.values[item] if is_index else item
        return named

    def _as_tensors(self, values: dict[str, Any]) -> dict[str, Any]:
        lifted, tensors = self._environment.model, self._environment.sampler.noop_actions
        tensors = {fluent: np.array(tensor) for fluent, tensor in tensors.items()}
        for key, value in values.items():
            fluent, objects = lifted.parse_grounded(key)
            tensors[fluent][lifted.object_indices(objects)] = lifted.object_to_index.get(value, value)
        return tensors

    def _steps_before(self, state: int) -> int:
        """In this episode, by the agent's own count."""
        model, is_at_start = self._model, state == self._model.start_state
        if self._steps == model.horizon and not is_at_start:
            raise InputError(
                f"the agent has taken all {model.horizon} steps, and this is not the start state; call its reset()"
                " before each episode, or give pyrddlgym_agent the environment"
            )
        if self._steps == model.horizon or not self._steps:
            return 0
        if self._is_told_of_resets or not (is_at_start and model.horizon):
            return self._steps
        before, action, random = self._last[0], model.action_number(self._last[1]), Random(0)
        outcomes = {model.step(before, action, random)[0] for _ in range(_DRAWS)}
        may_have_ended, may_be_back = any(map(model.is_goal, outcomes)), state in outcomes
        if may_have_ended == may_be_back:
            message = "the agent cannot tell whether this is a new episode; call its reset() before each, or give"
            warnings.warn(InputWarning(f"warning: {message} pyrddlgym_agent the environment"), stacklevel=3)
        return 0 if may_have_ended and not may_be_back else self._steps
