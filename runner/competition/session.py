"""Plays a session against either server, and keeps the finished rounds whatever happens."""

from contextlib import closing

from ...base import InputError, MemoryLimit, check_choice, check_number, deep_recursion, limited, now
from ...model import Model
from ...planner.options import AgentOptions
from . import mdpsim, rddlsim
from .match import Match
from .wire import Connection, ServerError

# For each: the languages of its models, what ends a message, and the client.
_PROTOCOLS = {"mdpsim": (("ppddl",), b"", mdpsim.play), "rddlsim": (("rddl", "spudd"), b"\0", rddlsim.play)}


def compete(
    model: Model | None,
    protocol: str,
    port: int,
    *,
    host: str = "127.0.0.1",
    instance: str | None = None,
    name: str = "ddplan",
    timeout: float = 30,
    seed: int = 0,
    agent: str = "planner",
    threads: int | None = None,
    prefer: str = "reward",
) -> Match:
    """`instance` is the server's name for the problem, if that is not the model's. rddlsim needs no model."""
    check_choice("protocol", protocol, tuple(_PROTOCOLS))
    check_number("port", port, 1, 65535, whole=True)
    check_number("timeout", timeout, 1e-3, 1e6)
    options = AgentOptions(agent, seed, threads, prefer)
    options.check()
    languages, terminator, play = _PROTOCOLS[protocol]
    if model and model.origin.language not in languages:
        raise InputError(
            f"{protocol} is played with {' or '.join(languages).upper()} files", model.origin.sources[-1].name
        )
    match, began = Match(instance or (model.name if model else ""), protocol), now()
    try:
        with deep_recursion(), limited():
            if model:
                model.is_end(0)  # builds its tables before the server's clock starts
            with closing(Connection(host, port, timeout, terminator)) as connection:
                play(connection, model, match, name, options)
    except ServerError as error:
        match.status, match.error = "error", str(error)
    except KeyboardInterrupt:
        match.status = "interrupted"
    except (MemoryLimit, MemoryError):
        match.status = "memory-limit"
    match.seconds = now() - began
    return match
