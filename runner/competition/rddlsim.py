"""The client for rddlsim, the server of the 2011 to 2018 competitions."""

import base64
from collections.abc import Callable
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ...base import MOST_STEPS, InputError, now
from ...compiler import compile_sources, decode
from ...model import LoadOptions, Model
from ...model.circuit.model import CircuitModel
from ...planner.online.clock import Clock
from ...planner.online.player import player
from ...planner.options import AgentOptions
from ...planner.policy import STOP
from .match import Match, Round
from .rddl_names import RddlNames, translated
from .wire import Connection, ServerError, element, number_of, text_of

Call = tuple[str, list[str], str]  # a fluent, its arguments and its value


class _Wording(NamedTuple):
    """How a model's states and actions go over the wire."""

    model: Model
    state: Callable[[list[Call]], dict[str, str]]
    action: Callable[[str], list[Call]]


def play(connection: Connection, model: Model | None, match: Match, name: str, options: AgentOptions) -> None:
    """Without a model, it plays the task that the server sends."""
    began = now()
    request = element("problem-name", match.problem), element("client-name", name), element("input-language", "rddl")
    connection.send(element("session-request", *request))
    setting = connection.receive("session-init")
    try:
        task = base64.b64decode(text_of(setting, "task"))
    except ValueError:
        raise ServerError("the server's <task> is not base64") from None
    model = model or _compiled(task, match.problem)
    is_rddl = isinstance(model, CircuitModel)
    wording = _native(model) if isinstance(model, CircuitModel) else _translated(model, task)
    model = wording.model
    if model.horizon == 0 or not (model.horizon or is_rddl):
        raise ServerError("neither the server's task nor the file gives a horizon")
    rounds = match.rounds_offered = int(number_of(setting, "num-rounds"))
    agent = player(model, options)
    clock = Clock(
        number_of(setting, "time-allowed") / 1000 - (now() - began),
        rounds,
        model.horizon or MOST_STEPS,
        rounds_are_full=model.horizon is not None,
        is_remote=True,
    )
    agent.plan(clock.seconds_to_plan())
    for _ in range(rounds):
        connection.send(element("round-request", element("execute-policy", "yes")))
        if (message := connection.receive("round-init", "session-end")).tag == "session-end":
            break
        clock.start_round()
        while (message := connection.receive("turn", "round-end")).tag == "turn":
            clock.correct(number_of(message, "time-left") / 1000)
            state = _state(wording, message)
            action = agent.move(state, clock)
            if action == STOP and is_rddl:  # the server goes on, and doing nothing may be illegal
                action = model.random_action(state, agent.random)
            connection.send(_reply([] if action == STOP else wording.action(model.action_name(action))))
        match.rounds.append(Round(number_of(message, "round-reward"), int(number_of(message, "turns-used")), False))
        if number_of(message, "time-left") <= 0:
            break
    if message.tag != "session-end":
        message = connection.receive("session-end")
    match.server_score = number_of(message, "total-reward") / max(1, rounds)


def _compiled(task: bytes, instance: str) -> Model:
    try:
        return compile_sources([decode("<the server's task>", task)], LoadOptions(problem=instance, dialect="rddlsim"))
    except InputError as error:
        raise ServerError(str(error)) from None


def _native(model: CircuitModel) -> _Wording:
    def state(calls: list[Call]) -> dict[str, str]:
        return {f"{name}({','.join(arguments)})" if arguments else name: value for name, arguments, value in calls}

    def action(name: str) -> list[Call]:
        calls = [
            (*fluent.removesuffix(")").partition("("), value) for fluent, value in model.action_values(name).items()
        ]
        return [(fluent, arguments.split(",") if arguments else [], value) for fluent, _, arguments, value in calls]

    return _Wording(model, state, action)


def _translated(model: Model, task: bytes) -> _Wording:
    names = RddlNames(task.decode(errors="replace"))
    calls = {action: [(*call, "true") for call in names.calls(action)] for action in model.action_names}
    defaults = {variable: names.default(variable) for variable in model.variables}

    def state(observed: list[Call]) -> dict[str, str]:
        return defaults | {translated(name, arguments): value.lower() for name, arguments, value in observed}

    # The server pays nothing after the last step.
    return _Wording(model.replace(horizon=names.horizon or model.horizon, final_rewards=()), state, calls.__getitem__)


def _state(wording: _Wording, turn: Element) -> int:
    calls = []
    for fluent in turn.iter("observed-fluent"):
        arguments = [(argument.text or "").strip() for argument in fluent.findall("fluent-arg")]
        calls.append((text_of(fluent, "fluent-name"), arguments, text_of(fluent, "fluent-value")))
    try:
        return wording.model.vocabulary.encode(wording.state(calls))
    except InputError as error:
        raise ServerError(f"the server's problem is not the one in the file, or runs otherwise: {error}") from None


def _reply(calls: list[Call]) -> Element:
    def action(name: str, arguments: list[str], value: str) -> Element:
        parts = element("action-name", name), *(element("action-arg", argument) for argument in arguments)
        return element("action", *parts, element("action-value", value))

    return element("actions", *(action(*call) for call in calls))
