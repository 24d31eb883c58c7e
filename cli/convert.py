"""ddplan convert"""

import os
from argparse import Namespace
from contextlib import ExitStack

from ..base import InputError
from ..writer import check_writable, convert, convert_to_rddl_files, replacing
from ..writer.converting import format_for
from .loading import load_model, within_limits


def run(arguments: Namespace) -> int:
    outputs = [path for path in (arguments.output, arguments.instance_output) if path is not None]
    for path in outputs:
        check_writable(path)
    form = arguments.to or format_for(arguments.output)
    if outputs[1:] and (form != "rddl" or arguments.no_init or arguments.mdpsim):
        raise InputError("--instance-output is for --to rddl, with neither --no-init nor --mdpsim")
    if len(set(map(os.path.realpath, outputs))) < len(outputs):
        raise InputError("--instance-output must be another file than --output")
    with within_limits(arguments):
        model, options = load_model(arguments), {"init": not arguments.no_init, "mdpsim": arguments.mdpsim}
        texts = convert_to_rddl_files(model) if outputs[1:] else [convert(model, form, **options)]
    with ExitStack() as drafts:  # neither file is replaced until both are written
        for path, text in zip(outputs, texts):
            print(text, end="", file=drafts.enter_context(replacing(path)), flush=True)
    return 0
