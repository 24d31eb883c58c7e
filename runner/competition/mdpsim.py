"""The client for MDPSim, the server of the 2004 to 2008 competitions."""

from collections.abc import Callable
from functools import lru_cache
from xml.etree.ElementTree import Element

from ...base import InputError
from ...model import Model
from ...planner.online.clock import Clock
from ...planner.online.player import player
from ...planner.options import AgentOptions
from ...planner.policy import STOP
from .match import Match, Round
from .wire import Connection, ServerError, element, number_of, text_of

_STATES_KEPT = 2000
_BOOKKEEPING = ("reward", "total-cost", "total-time", "goal-achieved")


def play(connection: Connection, model: Model | None, match: Match, name: str, options: AgentOptions) -> None:
    assert model, "MDPSim sends no problem"
    connection.send(element("session-request", element("name", name), element("problem", match.problem)))
    setting = connection.receive("session-init")
    rounds, turns = (int(number_of(setting, f"setting/{tag}")) for tag in ("rounds", "allowed-turns"))
    turns = min(turns, model.horizon or turns)
    match.rounds_offered = rounds
    clock = Clock(
        number_of(setting, "setting/allowed-time") / 1000, rounds, turns, not model.has_goal and turns < 2**31 - 1
    )
    if not model.has_goal and model.is_indefinite and turns < 2**31 - 1:
        model = model.replace(horizon=turns, may_stop=False)
    agent, encode = player(model, options), lru_cache(_STATES_KEPT)(model.vocabulary.encode)
    agent.plan(clock.seconds_to_plan())
    for _ in range(rounds):
        connection.send(element("round-request"))
        clock.correct(number_of(connection.receive("round-init"), "time-left") / 1000)
        clock.start_round()
        while (message := connection.receive("state", "end-round")).tag == "state":
            connection.send(_reply(model, agent.move(_state(encode, message), clock)))
        has_goal = message.find("goal-reached") is not None
        match.rounds.append(Round(_reward(message), int(number_of(message, "turns-used")), has_goal))
    ending = connection.receive("end-session")
    if ending.find("metric-average") is not None:
        match.server_score = number_of(ending, "metric-average")


def _words(fact: Element, head: str) -> str:
    return " ".join([text_of(fact, head), *((term.text or "").strip() for term in fact.findall("term"))])


def _state(encode: Callable[[str], int], message: Element) -> int:
    facts = [f"({_words(atom, 'predicate')})" for atom in message.findall("atom")]
    fluents = [fluent for fluent in message.findall("fluent") if text_of(fluent, "function") not in _BOOKKEEPING]
    facts += [f"(= ({_words(fluent, 'function')}) {text_of(fluent, 'value')})" for fluent in fluents]
    try:
        return encode(",".join(facts))
    except InputError as error:
        raise ServerError(f"the server's problem is not the one in the files: {error}") from None


def _reply(model: Model, action: int) -> Element:
    if action == STOP:
        return element("done")
    name, *terms = model.action_name(action).strip("()").split()
    return element("act", element("action", element("name", name), *(element("term", term) for term in terms)))


def _reward(ending: Element) -> float:
    totals = {text_of(fluent, "function"): fluent for fluent in ending.iterfind("state/fluent")}
    if "reward" in totals:
        return number_of(totals["reward"], "value")
    return -number_of(totals["total-cost"], "value") if "total-cost" in totals else 0.0
