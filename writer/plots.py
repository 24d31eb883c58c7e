"""Plots traces and batch results with matplotlib."""

import csv
import io
import json
import math
import os
import warnings
from collections.abc import Sequence
from typing import Any

from ..base import InputError, Source
from .files import write_bytes
from .rendering import PICTURES, picture_format

Row = dict[str, Any]
_KINDS = {
    "results": {"id", "status", "seconds"},
    "learning": {"trial", "seconds", "reward"},
    "solving": {"iteration", "seconds", "upper"},
}
_NUMBERS = ("seconds", "value", "lower", "upper", "reward")
_SMOOTHING = 10
# Users' names are text: never TeX or mathematics, and searchable in an SVG.
_SETTINGS: Any = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none", "svg.hashsalt": "ddplan"}


def plot(sources: Sequence[Source], path: str) -> None:
    if not (form := picture_format(path)):
        raise InputError(f"the name of the picture must end in .{', .'.join(PICTURES)}, not {path!r}")
    try:
        from matplotlib import rc_context
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("plot needs matplotlib; install ddplan with its `plot` extra") from None
    tables = [_read(source) for source in sources]
    if not tables:
        raise InputError("no file is given")
    for source, (kind, _) in zip(sources, tables):
        if kind != tables[0][0]:
            raise source.error(0, f"this file is of another kind than {sources[0].name}; plot them apart")
    draw = {"results": _coverage, "learning": _rewards, "solving": _bounds}[tables[0][0]]
    with rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=(7, 4), layout="constrained")
        axes = figure.subplots()
        lines = draw(axes, list(zip(_labels(sources), (rows for _, rows in tables))))
        axes.grid(alpha=0.3)
        labels = ["".join(c if c.isprintable() else " " for c in label) for label, _ in lines]
        columns = 3 if max(map(len, labels)) < 24 else 1
        figure.legend([line for _, line in lines], labels, loc="outside lower center", ncols=columns, frameon=False)
        figure.savefig(picture := io.BytesIO(), format=form, dpi=100)
    write_bytes(path, picture.getvalue())


def _labels(sources: Sequence[Source]) -> list[str]:
    stems = [os.path.splitext(os.path.basename(source.name).removesuffix(".gz"))[0] for source in sources]
    return stems if len(set(stems)) == len(stems) else [source.name for source in sources]


def _read(source: Source) -> tuple[str, list[Row]]:
    lines = [(number, line) for number, line in enumerate(source.text.split("\n"), 1) if line.strip()]
    is_csv, rows, kind = not source.text.lstrip().startswith("{"), [], None
    for number, line in lines[is_csv:]:
        try:
            row = dict(zip(*csv.reader([lines[0][1], line]), strict=True)) if is_csv else json.loads(line)
            kind = kind or next(name for name, fields in _KINDS.items() if fields <= row.keys())
            if "iterations" in row and kind != "results":
                continue  # the summary, when it went to the same stream as the trace
            if _KINDS[kind] - row.keys() and "trials" not in row:
                raise ValueError
            rows += [row | {name: _number(row.get(name)) for name in _NUMBERS}] * (_KINDS[kind] <= row.keys())
        except (ValueError, TypeError, AttributeError, StopIteration, RecursionError, OverflowError, csv.Error):
            if number <= source.text.count("\n") or not rows:  # a killed run may leave half a last line
                raise InputError("this is not a line of a trace or of batch results", source.name, number) from None
    if not kind:
        raise source.error(0, "the file holds no line of a trace or of batch results")
    return kind, rows


def _number(value: Any) -> float:
    return math.nan if value in (None, "") or not abs(float(value)) < 1e300 else float(value)


def _column(rows: list[Row], name: str) -> list[float]:
    return [row[name] for row in rows]


def _bounds(axes: Any, runs: list[tuple[str, list[Row]]]) -> list[tuple[str, Any]]:
    axes.set(xlabel="seconds", ylabel="bounds (the lower is dashed)")
    lines = []
    for label, rows in runs:
        style = {"drawstyle": "steps-post", "marker": "." if len(rows) < 30 else None}
        (line,) = axes.plot(_column(rows, "seconds"), _column(rows, "upper"), **style)
        axes.plot(_column(rows, "seconds"), _column(rows, "lower"), "--", color=line.get_color(), **style)
        lines.append((label, line))
    _spread_time(axes, [row["seconds"] for _, rows in runs for row in rows])
    return lines


def _rewards(axes: Any, runs: list[tuple[str, list[Row]]]) -> list[tuple[str, Any]]:
    axes.set(xlabel="seconds", ylabel=f"reward a trial (mean of the last {_SMOOTHING})")
    lines = []
    for label, rows in runs:
        rewards = _column(rows, "reward")
        windows = [rewards[max(0, end - _SMOOTHING) : end] for end in range(1, len(rows) + 1)]
        lines.append((label, axes.plot(_column(rows, "seconds"), [sum(w) / len(w) for w in windows])[0]))
    return lines


def _coverage(axes: Any, runs: list[tuple[str, list[Row]]]) -> list[tuple[str, Any]]:
    times: dict[str, list[float]] = {}
    for name, rows in runs:
        for row in rows:
            options = str(row.get("configuration") or "").removeprefix("'")
            label = f"{name} {options}".strip() if len(runs) > 1 else options or name
            times.setdefault(label, []).extend([row["seconds"]] * (row["status"] == "solved" and row["seconds"] >= 0))
    every = [row["seconds"] for _, rows in runs for row in rows if row["seconds"] >= 0] or [1.0]
    axes.set(xlabel="seconds", ylabel="problems solved")
    axes.yaxis.get_major_locator().set_params(integer=True)
    lines = []
    for label, own in times.items():
        counts = [*range(len(own) + 1), len(own)]
        lines.append((label, axes.step([min(every), *sorted(own), max(every)], counts, where="post")[0]))
    _spread_time(axes, every)
    return lines


def _spread_time(axes: Any, times: list[float]) -> None:
    positive = [time for time in times if time > 0]
    if positive and max(positive) > 30 * min(positive):
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
