"""A policy or an agent of ours as a pyRDDLGym agent."""

import re
from typing import Any

from pyRDDLGym.core.policy import BaseAgent

from ddplan.base import InputError
from ddplan.planner.online.environment import Agent


def _key(name: str) -> str:
    """pyRDDLGym writes on(a,b) as on___a__b."""
    fluent, _, arguments = name.replace("@", "").removesuffix(")").partition("(")
    return f"{fluent}___{arguments.replace(',', '__')}" if arguments else fluent


class PyRddlGymAgent(BaseAgent):  # type: ignore[misc]
    """For an environment that is not vectorized."""

    use_tensor_obs = False

    def __init__(self, agent: Agent) -> None:
        self._agent, self._model = agent, getattr(agent, "model", None)
        if self._model is None or self._model.origin.language != "rddl":
            raise InputError("pyRDDLGym needs a policy or an OnlineAgent of a model that was read from RDDL")
        self._names, self._horizon = {_key(name): name for name in self._model.variables}, self._model.horizon
        self.reset()

    def reset(self) -> None:
        self._steps = 0

    def sample_action(self, state: dict[str, Any]) -> dict[str, Any]:
        named = {
            self._names.get(key, key): value.item() if hasattr(value, "item") else value for key, value in state.items()
        }
        action = self._agent.act(named, self._horizon and max(1, self._horizon - self._steps))
        self._steps += 1
        parts = re.findall(
            r"([^\s(),=]+(?:\([^()]*\))?)(?:=([^\s,]+))?", "" if action in (None, "noop") else action or ""
        )
        return {_key(name): _value(value) for name, value in parts}


def _value(text: str) -> bool | int | str:
    if text in ("", "true", "false"):
        return text != "false"
    return int(text) if text.lstrip("-").isdecimal() else text.lstrip("@")
