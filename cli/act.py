"""ddplan act"""

import json
import re
from argparse import Namespace
from typing import Any

from ..base import InputError, deep_recursion
from ..compiler import LineReader
from ..planner import OutsidePolicy, Policy
from .loading import load_policy, within_limits
from .report import complain, print_json


def run(arguments: Namespace) -> int:
    if "-" in (*arguments.files, arguments.policy):
        raise InputError("standard input carries the states, so the model and the policy must be files")
    with within_limits(arguments):
        policy = load_policy(arguments)
    status = 0
    for number, line in LineReader(0, "<stdin>"):
        kind, action, reason = _answer(policy, LineReader.as_legacy(line))
        if kind == "error":
            status = 2
            complain(f"<stdin>:{number}:1: {reason}")
        if arguments.json:
            print_json({"status": kind, "action": action, "reason": reason})
        else:
            print(action or (f"# {kind}: {reason}" if reason else f"# {kind}"), flush=True)
    return status


def _answer(policy: Policy, line: str) -> tuple[str, str | None, str | None]:
    try:
        state, steps_left = _parse(line)
        with deep_recursion():
            action = policy.act(state, steps_left)
    except OutsidePolicy as error:
        return "unknown", None, str(error)
    except InputError as error:
        return "error", None, str(error)
    return "act" if action else "stop", action, None


def _parse(line: str) -> tuple[Any, Any]:
    """A state as for --state, or in JSON; either may follow `STEPS:`."""
    prefix = re.match(r"([0-9]{1,10})\s*:\s*", line)
    text, steps_left = (line[prefix.end() :], int(prefix[1])) if prefix else (line, None)
    if not text.startswith(("{", "[")):
        return text, steps_left
    try:
        state = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError("the line is not valid JSON") from None
    if isinstance(state, list) and not all(isinstance(atom, str) for atom in state):
        raise InputError("a list must hold atoms as text")
    return state, steps_left
