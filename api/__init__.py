"""A planner for factored Markov decision processes.

    model = ddplan.load("coffee.spudd")
    solution = ddplan.solve(model)
    solution.policy(state)

The names in `__all__` are the public interface; docs/python.md describes them. Each is imported on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

if TYPE_CHECKING:
    from ddplan.base import InputError, InputWarning, LimitReached
    from ddplan.compiler import load, loads
    from ddplan.model import Model
    from ddplan.pictures import draw, plot
    from ddplan.planner import OutsidePolicy, Policy, Solution, UnboundedError, solve
    from ddplan.planner.minimizing import minimize
    from ddplan.planner.online.agent import OnlineAgent
    from ddplan.planner.online.environment import Agent, Environment, ModelEnvironment
    from ddplan.planner.online.learning.learner import Learner
    from ddplan.planner.online.simulation import simulate, simulate_online
    from ddplan.policies import load_policy, save_policy
    from ddplan.verifying import Verification, verify
    from ddplan.writer import convert, convert_to_rddl_files

_HOMES = {
    "base": ("InputError", "InputWarning", "LimitReached"),
    "model": ("Model",),
    "compiler": ("load", "loads"),
    "planner": ("OutsidePolicy", "Policy", "Solution", "UnboundedError", "solve"),
    "planner.minimizing": ("minimize",),
    "planner.online.agent": ("OnlineAgent",),
    "planner.online.environment": ("Agent", "Environment", "ModelEnvironment"),
    "planner.online.learning.learner": ("Learner",),
    "planner.online.simulation": ("simulate", "simulate_online"),
    "pictures": ("draw", "plot"),
    "policies": ("load_policy", "save_policy"),
    "verifying": ("Verification", "verify"),
    "writer": ("convert", "convert_to_rddl_files"),
}

__all__ = [
    "Agent",
    "Environment",
    "InputError",
    "InputWarning",
    "Learner",
    "LimitReached",
    "Model",
    "ModelEnvironment",
    "OnlineAgent",
    "OutsidePolicy",
    "Policy",
    "Solution",
    "UnboundedError",
    "Verification",
    "convert",
    "convert_to_rddl_files",
    "draw",
    "from_pyrddlgym",
    "gym_environment",
    "load",
    "load_policy",
    "loads",
    "minimize",
    "plot",
    "pyrddlgym_agent",
    "save_policy",
    "simulate",
    "simulate_online",
    "solve",
    "verify",
]


def gym_environment(model: "Model") -> Any:
    """The `model` as a `gymnasium.Env`. It needs the `gym` extra."""
    from ddplan.planner.online.gym import GymEnvironment

    return GymEnvironment(model)


def from_pyrddlgym(environment: Any) -> "Model":
    """The model of a pyRDDLGym `environment`, in its dialect. It needs the `rddl` extra."""
    from ddplan.pyrddlgym import model_of

    return model_of(environment)


def pyrddlgym_agent(agent: "Agent", environment: Any = None) -> Any:
    """The `agent`, a policy or an `OnlineAgent` of an RDDL model, as a pyRDDLGym agent. It needs the `rddl` extra.

    With the `environment` that it will act in, it knows the steps left without a call of its `reset`.
    """
    from ddplan.pyrddlgym import PyRddlGymAgent

    return PyRddlGymAgent(agent, environment)


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"ddplan.{module}"), name)
    raise AttributeError(f"module 'ddplan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
