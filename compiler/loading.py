"""From files to a model, whichever language they are in."""

import gc
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

from ..base import InputError, InputWarning, Source, check_limit_options, deep_recursion, limited, look_up
from ..model import LoadOptions, Model, Origin, StateLike
from ..parser import decode, read_source
from .companions import has_domain, has_problem, with_domain
from .languages import LANGUAGES, language_of

_MANY_OBJECTS = 200_000


def load(
    *files: str | os.PathLike[str],
    objective: str | None = None,
    discount: float | None = None,
    horizon: int | None = None,
    state: StateLike | None = None,
    problem: str | None = None,
    dialect: str | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> Model:
    """Reads and compiles a model. Each option overrides the files.

    Args:
        files: a SPUDD file, or the domain and problem of PPDDL or RDDL in any order. A domain beside it is found.
        objective: "reward", "maxprob" (the probability of the goal) or "cost".
        discount: from 0 to 1.
        horizon: the number of steps.
        state: where to start, as values by variable, as the true atoms, or as text for `--state`.
        problem: the name of one of several problems or instances.
        dialect: for RDDL, "rddlsim" or "pyrddlgym", where the two simulators differ.
        time_limit: in seconds of wall time.
        memory_limit: in megabytes of the process's resident memory.

    Raises:
        InputError: for a bad file or option.
        LimitReached: at either limit.
    """
    check_limit_options(time_limit, memory_limit)
    options = LoadOptions(objective, discount, horizon, state_as_text(state), problem, dialect)
    with limited(time_limit, memory_limit):
        return compile_sources([read_source(file) for file in files], options)


def loads(
    text: str | bytes,
    *,
    objective: str | None = None,
    discount: float | None = None,
    horizon: int | None = None,
    state: StateLike | None = None,
    problem: str | None = None,
    dialect: str | None = None,
) -> Model:
    """As `load`, for `text` that holds the whole content of the files.

    `objective`, `discount`, `horizon`, `state`, `problem` and `dialect` are as there.
    """
    source = decode("<text>", text.encode(errors="replace") if isinstance(text, str) else text)
    with limited():
        return compile_sources(
            [source], LoadOptions(objective, discount, horizon, state_as_text(state), problem, dialect)
        )


def state_as_text(state: StateLike | None) -> str | None:
    if state is None or isinstance(state, str):
        return state
    if isinstance(state, Mapping):
        return ",".join(f"{name}={str(v).lower() if isinstance(v, bool) else v}" for name, v in state.items())
    items = list(state) if isinstance(state, Iterable) else [state]
    if not all(isinstance(item, str) for item in items):
        raise InputError("--state must be text, values by variable, or a list of atoms")
    return ",".join(items)


def compile_sources(sources: Sequence[Source], options: LoadOptions, keeps_namesakes: bool = True) -> Model:
    options.check()
    if not sources:
        raise InputError("no file is given")
    sources = with_domain(sources)
    languages = [language_of(source) for source in sources]
    if "spudd" in languages and len(sources) > 1:
        spudd = sources[languages.index("spudd")]
        raise spudd.error(0, "a SPUDD file is a whole model; give it alone, or use `ddplan batch` for several")
    if strangers := [source for source, language in zip(sources, languages) if language != languages[0]]:
        raise strangers[0].error(0, f"this file is in another language than {sources[0].name}")
    if languages[0] != "rddl":  # it is not an error, since a batch may hold files in every language
        options = options._replace(dialect=None)
    return _compiled(Origin(languages[0], tuple(sources), options, keeps_namesakes))


def _compiled(origin: Origin) -> Model:
    with deep_recursion(), _no_cycle_collection():
        try:
            model: Model = look_up(f"{LANGUAGES[origin.language].compiler}:compile_files")(origin)
        except OverflowError:
            raise origin.sources[-1].error(0, "the numbers in this model are too large for double precision") from None
    model.remake = partial(_compiled_again, origin)
    return model


def _compiled_again(origin: Origin) -> Model:
    with warnings.catch_warnings(), limited():
        warnings.simplefilter("ignore", InputWarning)
        return _compiled(origin)


def check_domain(sources: Sequence[Source]) -> tuple[str, str, int] | None:
    """Validates files that hold no problem, and gives their language, name and count of action schemas."""
    if any(map(has_problem, sources)) or not any(map(has_domain, sources)):
        return None
    language = language_of(sources[0])
    with deep_recursion():
        check = look_up(f"{LANGUAGES[language].compiler}:check_domain")
        return language, *check(Origin(language, tuple(sources), LoadOptions()))


@contextmanager
def _no_cycle_collection() -> Iterator[None]:
    """Compiling makes millions of objects that all stay alive; scanning them would double its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if gc.get_count()[0] > _MANY_OBJECTS:  # makes them old, or the next collection would stall for seconds
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()
