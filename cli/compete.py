"""ddplan compete"""

from argparse import Namespace

from ..base import InputError
from ..jobs import EXIT_STATUS
from ..model import LoadOptions
from ..runner.competition.session import compete
from .loading import load_model, within_limits
from .report import complain, number, print_json, print_table


def run(arguments: Namespace) -> int:
    options = {
        name: getattr(arguments, name)
        for name in ("host", "instance", "name", "timeout", "seed", "agent", "threads", "prefer")
    }
    if not arguments.files and not (arguments.protocol == "rddlsim" and arguments.instance):
        raise InputError("give the problem's files, or for rddlsim its name with --instance")
    if arguments.protocol == "rddlsim" and arguments.dialect not in (None, "rddlsim"):
        raise InputError("the server is rddlsim, so the dialect is too")
    arguments.dialect = None
    if not arguments.files and any(getattr(arguments, name) is not None for name in LoadOptions._fields):
        raise InputError("the server's own task is played as it is; give its files to change it")
    with within_limits(arguments):
        model = (
            load_model(arguments, LoadOptions(dialect="rddlsim"), keeps_namesakes=False) if arguments.files else None
        )
        match = compete(model, arguments.protocol, arguments.port, **options)
    if match.error:
        complain(f"ddplan: {match.error}")
    if arguments.json:
        print_json(match.as_dict())
    else:
        print_table(
            [
                ("status", match.status),
                ("rounds", f"{len(match.rounds)} of {number(match.rounds_offered)}"),
                ("goals", match.goals if match.protocol == "mdpsim" else None),
                ("mean reward", number(match.mean_reward)),
                ("server's score", None if match.server_score is None else number(match.server_score)),
                ("time", f"{match.seconds:.2f} s"),
            ]
        )
    return EXIT_STATUS.get(match.status, 0)
