"""From a command's arguments to a model or a policy."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from ..base import InputError, MemoryLimit, Source, Status, TimeLimit, check_limit_options, check_limits, limited
from ..base.ticker import ticking
from ..compiler import compile_sources, read_source
from ..model import LoadOptions, Model, TooLarge
from ..planner import Policy, solve


@contextmanager
def within_limits(arguments: Namespace) -> Iterator[None]:
    seconds = getattr(arguments, "time_limit", None)
    check_limit_options(seconds, arguments.memory_limit)
    with limited(seconds, arguments.memory_limit):
        yield


def read_files(arguments: Namespace) -> list[Source]:
    with ticking(check_limits):
        return [read_source(file) for file in arguments.files or "-"]


def load_model(
    arguments: Namespace,
    defaults: LoadOptions | None = None,
    keeps_namesakes: bool = True,
    sources: list[Source] | None = None,
) -> Model:
    given = {name: value for name in LoadOptions._fields if (value := getattr(arguments, name)) is not None}
    sources = sources or read_files(arguments)
    with ticking(check_limits):
        return compile_sources(sources, (defaults or LoadOptions())._replace(**given), keeps_namesakes)


def load_policy(arguments: Namespace) -> Policy:
    """A saved policy brings along the options that it was solved with. With none, the model is solved."""
    if arguments.policy is not None:
        from ..policies import policy_from
        from ..writer.policy_file import PolicyFile

        file = PolicyFile(read_source(arguments.policy))
        return policy_from(file, load_model(arguments, file.options))
    model = load_model(arguments)
    try:
        solution = solve(model)
    except TooLarge as error:
        hint = ": save it with `ddplan solve --policy FILE`, and give that --policy here"
        raise TooLarge(error.message + hint, *error.args[1:]) from None
    stops = {Status.INTERRUPTED: KeyboardInterrupt, Status.TIME_LIMIT: TimeLimit, Status.MEMORY_LIMIT: MemoryLimit}
    if solution.status in stops:
        raise stops[solution.status](f"{solution.status} before the model was solved")
    if solution.policy is None:
        raise InputError("no policy could be found")
    return solution.policy
