"""The client for rddlsim, the server of the 2011 and 2014 competitions."""

import base64
from dataclasses import replace
from xml.etree.ElementTree import Element

from ...base import InputError
from ...model import Model
from ...planner.online.clock import Clock
from ...planner.online.player import player
from ...planner.options import AgentOptions
from ...planner.policy import STOP
from .match import Match, Round
from .rddl_names import Call, RddlNames, translated
from .wire import Connection, ServerError, element, number_of, text_of


def play(connection: Connection, model: Model, match: Match, name: str, options: AgentOptions) -> None:
    request = element("problem-name", match.problem), element("client-name", name), element("input-language", "rddl")
    connection.send(element("session-request", *request))
    setting = connection.receive("session-init")
    try:
        names = RddlNames(base64.b64decode(text_of(setting, "task")).decode(errors="replace"))
    except ValueError:
        raise ServerError("the server's <task> is not base64") from None
    replies = [_reply(names.calls(action.name)) for action in model.actions]
    defaults = {variable: names.default(variable) for variable in model.variables}
    horizon = names.horizon or model.horizon
    if not horizon:
        raise ServerError("neither the server's task nor the file gives a horizon")
    rounds = match.rounds_offered = int(number_of(setting, "num-rounds"))
    clock = Clock(number_of(setting, "time-allowed") / 1000, rounds, horizon, rounds_are_full=True)
    agent = player(replace(model, horizon=horizon, final_rewards=()), options)  # it pays nothing after the last step
    agent.plan(clock.seconds_to_plan())
    for _ in range(rounds):
        connection.send(element("round-request", element("execute-policy", "yes")))
        if (message := connection.receive("round-init", "session-end")).tag == "session-end":
            break
        clock.start_round()
        while (message := connection.receive("turn", "round-end")).tag == "turn":
            clock.correct(number_of(message, "time-left") / 1000)
            action = agent.move(_state(model, message, defaults), clock)
            connection.send(_reply([]) if action == STOP else replies[action])
        match.rounds.append(Round(number_of(message, "round-reward"), int(number_of(message, "turns-used")), False))
        if number_of(message, "time-left") <= 0:
            break
    if message.tag != "session-end":
        message = connection.receive("session-end")
    match.server_score = number_of(message, "total-reward") / max(1, rounds)


def _state(model: Model, turn: Element, defaults: dict[str, str]) -> int:
    values = dict(defaults)
    for fluent in turn.iterfind("observed-fluent"):
        arguments = [(argument.text or "").strip() for argument in fluent.iterfind("fluent-arg")]
        values[translated(text_of(fluent, "fluent-name"), arguments)] = text_of(fluent, "fluent-value").lower()
    try:
        return model.vocabulary.encode(values)
    except InputError as error:
        raise ServerError(f"the server's problem is not the one in the file: {error}") from None


def _reply(calls: list[Call]) -> Element:
    def action(name: str, arguments: list[str]) -> Element:
        parts = element("action-name", name), *(element("action-arg", argument) for argument in arguments)
        return element("action", *parts, element("action-value", "true"))

    return element("actions", *(action(*call) for call in calls))
