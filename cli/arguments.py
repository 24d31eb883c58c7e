"""Every command's options. Ranges are checked where the options are used, so that Python callers get the same."""

import os
import sys
from argparse import SUPPRESS, Action, ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Sequence

from .. import __version__
from ..base import InputError, read_double, units
from ..diagrams import backend
from ..model import DIALECTS, OBJECTIVES
from ..planner.options import AGENTS, ALGORITHMS, ENGINES, GENERALIZATIONS, HEURISTICS, LEARNERS, PREFERENCES
from ..writer import FORMATS
from .helping import epilogue


def _with_units(read: Callable[[str], float]) -> Callable[[str], float]:
    def converted(text: str) -> float:
        try:
            return read(text)
        except InputError as error:
            raise ArgumentTypeError(str(error)) from None

    return converted


def _discount(text: str) -> float:
    try:
        return read_double(text)
    except ValueError:
        raise ArgumentTypeError(f"expected a number, not {text[:40]!r}") from None


_SECONDS, _MEGABYTES = _with_units(units.seconds), _with_units(units.megabytes)


class _Formatter(RawDescriptionHelpFormatter):
    """argparse makes one for every option, and would import shutil to ask for the terminal's width."""

    def __init__(self, prog: str) -> None:
        try:
            columns = int(os.environ.get("COLUMNS") or os.get_terminal_size().columns)
        except (OSError, ValueError):
            columns = 0
        super().__init__(prog, width=(columns if columns > 0 else 80) - 2)


class _Version(Action):
    def __call__(self, parser: ArgumentParser, *_: object, **__: object) -> None:
        print(f"ddplan {__version__} (backend: {backend()})")
        parser.exit()


def parse_arguments(argv: Sequence[str] | None) -> Namespace:
    description = "A planner for factored Markov decision processes in SPUDD, PPDDL or RDDL, with proven bounds."
    parser = ArgumentParser(prog="ddplan", description=description, allow_abbrev=False, formatter_class=_Formatter)
    parser.add_argument(
        "--version", action=_Version, nargs=0, default=SUPPRESS, help="show the version and the node store"
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    argv = sys.argv[1:] if argv is None else argv
    for name in [*filter(COMMANDS.__contains__, argv[:1])] or COMMANDS:  # building them all is a tenth of start-up
        summary, add_options = COMMANDS[name]
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=epilogue(name),
            allow_abbrev=False,
            formatter_class=_Formatter,
        )
        add_options(command)
    arguments, extra = parser.parse_known_args(argv)
    # Files may also come after options that follow other files.
    if unknown := [word for word in extra if (word.startswith("-") and word != "-") or "files" not in arguments]:
        commands.choices[arguments.command].error(f"unrecognized arguments: {' '.join(unknown)}")
    if extra:
        arguments.files = [*arguments.files, *extra]
    return arguments


def _files(parser: ArgumentParser, may_be_left_out: bool = False) -> None:
    about = "a SPUDD file, or a PPDDL or RDDL problem, with its domain unless that lies beside it; - is standard input"
    parser.add_argument("files", metavar="FILE", nargs="*" if may_be_left_out else "+", help=about)
    _loading(parser)


def _loading(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the problem (each overrides the file)").add_argument
    add("--objective", choices=OBJECTIVES, help="what to optimise")
    add("--discount", type=_discount, metavar="G", help="from 0 to 1")
    add("--horizon", type=int, metavar="H", help="the number of steps")
    add("--state", metavar="STATE", help="start here: var=value,... or for PPDDL the true atoms")
    add("--problem", metavar="NAME", help="which of several problems or instances")
    add("--dialect", choices=DIALECTS, help="for RDDL: whose div, mod, round and broken invariants are meant")


def _limits(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("limits (they cover reading and compiling too)").add_argument
    add("--time-limit", type=_SECONDS, metavar="TIME", help="seconds, or with a unit: 90s, 5m, 1h")
    add("--memory-limit", type=_MEGABYTES, metavar="SIZE", help="megabytes, or with a unit: 500M, 4G")


def _generalizing(add: Callable[..., object]) -> None:
    add("--generalize", choices=GENERALIZATIONS, default="value", help="how sRTDP chooses the states to back up")
    add("--value-tolerance", type=float, metavar="T", help="values this close count as alike")
    add("--steps", type=int, metavar="N", help="steps in a trial (default: the horizon, else 20; lrtdp up to 1000)")
    add("--seed", type=int, default=0, metavar="N", help="the same seed repeats a run")


def _solving(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the algorithm").add_argument
    add("--algorithm", choices=ALGORITHMS, default="auto", help="default: the fastest way to a proven answer")
    add("--engine", choices=ENGINES, default="auto", help="for vi: work on diagrams, or list the states")
    add("--epsilon", type=float, metavar="E", help="stop when upper - lower <= E (default: the file's, else 1e-6)")
    add(
        "--approximate",
        type=float,
        metavar="DELTA",
        help="for vi and srtdp: merge leaves this close, at the price of wider bounds",
    )
    add(
        "--heuristic",
        choices=HEURISTICS,
        help="default: constant for rtdp and srtdp, patterns with roc for ilao, else relaxed",
    )
    add("--trials", type=int, metavar="N", help="for the RTDP family (default 100; lrtdp has no limit)")
    _generalizing(add)
    _threads(add)
    _limits(parser)


def _threads(add: Callable[..., object]) -> None:
    add("--threads", type=int, metavar="N", help="default: every core")


def _playing(parser: ArgumentParser) -> None:
    _threads(parser.add_argument)
    _verbose(parser)
    about = "where the problem's metric is a reward: the most of that, or the most goals whatever they cost"
    parser.add_argument("--prefer", choices=PREFERENCES, default="reward", help=about)


def _verbose(parser: ArgumentParser) -> None:
    parser.add_argument("-v", "--verbose", action="store_true", help="log what is tried, on standard error")


def _json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, one object on a line")


def _output(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="OUT", default="-", help="default: standard output")


def _solve(parser: ArgumentParser) -> None:
    _files(parser)
    _solving(parser)
    parser.add_argument("--policy", metavar="OUT", help="save the policy")
    parser.add_argument("--trace", metavar="OUT", help="write a JSON line for each iteration or trial")
    _verbose(parser)
    _json(parser)


def _check(parser: ArgumentParser) -> None:
    _files(parser)
    _limits(parser)
    _json(parser)


def _convert(parser: ArgumentParser) -> None:
    _files(parser, may_be_left_out=True)
    parser.add_argument("--to", choices=FORMATS, help="default: by the ending of OUT")
    parser.add_argument("--no-init", action="store_true", help="for spudd: leave out the start distribution")
    parser.add_argument("--mdpsim", action="store_true", help="for ppddl: round numbers so that MDPSim can load them")
    about = "for rddl: write the instance here and only the domain to OUT, as pyRDDLGym wants"
    parser.add_argument("--instance-output", metavar="FILE", help=about)
    _output(parser)
    _limits(parser)


def _minimize(parser: ArgumentParser) -> None:
    _files(parser)
    parser.add_argument("--all-states", action="store_true", help="also the states that no run reaches")
    parser.add_argument("-o", "--output", metavar="OUT", help="write the minimal model, in the language of its ending")
    _limits(parser)
    _json(parser)


def _batch(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files", metavar="JOB", nargs="*", help="a file, a folder or a JSON object; default: lines of standard input"
    )
    parser.add_argument(
        "--jobs", type=int, metavar="N", help="how many run at once (default 1; on a cluster, all that fit)"
    )
    parser.add_argument("--format", choices=("json", "csv"), default="json", help="default: json")
    parser.add_argument("--resume", action="store_true", help="skip the jobs that the output file has results for")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    _output(parser)
    _loading(parser)
    _solving(parser)


def _with_policy(parser: ArgumentParser) -> None:
    _files(parser)
    parser.add_argument(
        "--policy", metavar="FILE", help="saved by `solve --policy`; without it, the model is solved first"
    )
    _limits(parser)


def _simulate(parser: ArgumentParser) -> None:
    _with_policy(parser)
    parser.add_argument("--episodes", type=int, metavar="N", help="default 1000, or 30 with --online")
    parser.add_argument("--steps", type=int, metavar="N", help="the most steps in an episode")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the random numbers")
    parser.add_argument("--online", action="store_true", help="play the competition agent, which plans as it goes")
    parser.add_argument("--agent", choices=AGENTS, help="who plays; implies --online")
    _playing(parser)
    parser.add_argument(
        "--budget", type=_SECONDS, default=60, metavar="TIME", help="for all episodes together (default 60)"
    )
    _json(parser)


def _verify(parser: ArgumentParser) -> None:
    _with_policy(parser)
    about = "how many to sample, where the states are too many (default: up to 30)"
    parser.add_argument("--episodes", type=int, metavar="N", help=about)
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the random numbers")
    _json(parser)


def _act(parser: ArgumentParser) -> None:
    _with_policy(parser)
    _json(parser)


def _draw(parser: ArgumentParser) -> None:
    _with_policy(parser)
    parser.add_argument(
        "--what",
        choices=("both", "value", "policy", "graph", "rules"),
        default="both",
        help="the diagrams, the graph of the states that the policy reaches, or the policy as rules in text",
    )
    parser.add_argument("--max-states", type=int, default=40, metavar="N", help="where to cut the graph (default 40)")
    parser.add_argument("--steps-left", type=int, metavar="N", help="with a horizon: which step's policy")
    _output(parser)


def _plot(parser: ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", help="traces, or batch results")
    parser.add_argument("-o", "--output", metavar="OUT", required=True, help="a .svg, .png or .pdf file")


def _learn(parser: ArgumentParser) -> None:
    _files(parser)
    add = parser.add_argument_group("the learner").add_argument
    add("--algorithm", choices=LEARNERS, default="srtdp", help="default: srtdp")
    add("--trials", type=int, default=200, metavar="N", help="default 200")
    add("--exploration", type=float, default=0.1, metavar="P", help="the chance of a random action (default 0.1)")
    add("--optimism", type=int, default=5, metavar="N", help="visits until a leaf counts as known (default 5)")
    add("--backups", type=int, default=3, metavar="N", help="for sweeping: further backups a real step (default 3)")
    _generalizing(add)
    parser.add_argument("--policy", metavar="OUT", help="save the policy that was learned")
    parser.add_argument("--trace", metavar="OUT", help="write a JSON line for each trial")
    _limits(parser)
    _json(parser)


def _compete(parser: ArgumentParser) -> None:
    _files(parser, may_be_left_out=True)
    parser.add_argument("--protocol", choices=("mdpsim", "rddlsim"), required=True, help="the server's")
    parser.add_argument("--agent", choices=AGENTS, default="planner", help="who plays")
    _playing(parser)
    parser.add_argument("--host", default="127.0.0.1", help="default 127.0.0.1")
    parser.add_argument("--port", type=int, default=2323, help="default 2323")
    parser.add_argument("--instance", metavar="NAME", help="the server's name for the problem, if it differs")
    parser.add_argument("--name", default="ddplan", help="this client's name")
    parser.add_argument("--timeout", type=_SECONDS, default=10, metavar="TIME", help="for each message (default 10)")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of the random numbers")
    parser.add_argument("--memory-limit", type=_MEGABYTES, metavar="SIZE", help="megabytes, or with a unit: 500M, 4G")
    _json(parser)


def _generate(parser: ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", required=True, metavar="NAME")
    for name, (summary, sizes) in _DOMAINS.items():
        kind = kinds.add_parser(name, help=summary, description=summary, allow_abbrev=False, formatter_class=_Formatter)
        kind.epilog = f"example:\n  ddplan generate {name} | ddplan solve -"
        for size in sizes:
            type_, metavar = (str, "SHAPE") if size == "topology" else (int, "N")
            kind.add_argument(f"--{size}", type=type_, default=SUPPRESS, metavar=metavar, help=_SIZES[size])
        _output(kind)


_SIZES = {
    "machines": "from 2 to 500 (default 6)",
    "topology": "ring or star (default ring)",
    "variables": "boolean ones, from 2 to 1000 (default 20)",
    "actions": "from 2 to 1000 (default 25)",
    "size": "the grid's side, from 2 to 200 (default 4)",
    "parcels": "from 1 to 1000 (default 3)",
    "seed": "each gives another problem (default 0)",
}
_DOMAINS = {
    "coffee": ("a robot that fetches coffee (SPUDD)", ()),
    "river": ("a risky crossing (PPDDL, goal probability)", ()),
    "rover": ("a rover with a battery (PPDDL, reward)", ()),
    "network": ("machines in a ring or star (SPUDD; --machines, --topology)", ("machines", "topology")),
    "widget": ("a random factory (SPUDD; --variables, --actions, --seed)", ("variables", "actions", "seed")),
    "courier": ("parcels on an icy grid (PPDDL, cost; --size, --parcels, --seed)", ("size", "parcels", "seed")),
}
COMMANDS: dict[str, tuple[str, Callable[[ArgumentParser], None]]] = {
    "solve": ("find the optimal value, proven bounds and the best action", _solve),
    "check": ("read, validate and ground a model, and print its sizes", _check),
    "verify": ("check a policy and its value against the file itself, in exact arithmetic", _verify),
    "convert": ("write a model as SPUDD, PPDDL, RDDL, JANI or DOT", _convert),
    "minimize": ("merge the states that behave alike", _minimize),
    "batch": ("solve many jobs, with a line of results for each", _batch),
    "simulate": ("run a policy or an agent, and report its mean return", _simulate),
    "act": ("answer each state on standard input with an action", _act),
    "draw": ("draw a policy as DOT, SVG, PNG or PDF", _draw),
    "plot": ("plot traces or batch results", _plot),
    "learn": ("learn the probabilities while acting (adaptive sRTDP, RTDP and sweeping)", _learn),
    "compete": ("play a problem against a competition server", _compete),
    "generate": ("print an example or a generated problem", _generate),
}
