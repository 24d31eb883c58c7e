"""Explains an answer that would otherwise be a bare 0."""

from itertools import count

from ..model import DiagramModel
from .bounds import widened

_ROUNDED_ZERO = 1e-12


def reason_for(model: DiagramModel, upper: float, goal_probability: float | None) -> str | None:
    reason = model.diagnosis.reason(model) if model.diagnosis else None
    if reason or not model.goal or model.start_states & model.goal:
        return reason
    if goal_probability == 0 or (model.objective == "maxprob" and _is_goal_out_of_reach(model, upper)):
        within = "" if model.horizon is None else f" within the horizon of {model.horizon}"
        return f"no sequence of actions reaches the goal{within}"
    if model.objective == "maxprob" and model.discount == 0 and not _is_goal_within(model, 1):
        return "with a discount of 0 only the first step counts, and it does not reach the goal"
    if model.may_stop and upper <= widened(model, 0, 0)[1]:
        return "no policy earns more than stopping at once"
    return None


def _is_goal_out_of_reach(model: DiagramModel, upper: float) -> bool:
    """With a horizon or a discount, a value of 0 may also be a tiny one, or a goal that comes too late to count."""
    if model.is_indefinite or (upper > _ROUNDED_ZERO and model.discount):
        return upper <= 0
    return not _is_goal_within(model, model.horizon)


def _is_goal_within(model: DiagramModel, steps: int | None) -> bool:
    from .symbolic.transitions import Transitions

    transitions, reached, frontier = Transitions(model), model.start_states, model.start_states
    for _ in count() if steps is None else range(steps):
        if not (frontier := transitions.image(frontier) - reached):
            break
        reached |= frontier
    return bool(reached & model.goal)
