"""Diagrams as Graphviz DOT, with the file's own names."""

from collections.abc import Callable

from ..base import checkpoint
from ..diagrams import Add
from ..model import DiagramModel, Encoding
from .trees import Trees

Panel = tuple[str, Add, Callable[[float], str]]  # a title, a diagram, and how to word its leaves

_MOST_VALUES_NAMED = 8


def show_number(number: float) -> str:
    return f"{number:.6g}"


def draw(encoding: Encoding, title: str, panels: list[Panel]) -> str:
    trees = Trees(encoding)
    lines = [f"digraph {quoted(title)} {{", '  graph [fontname="Helvetica"];']
    lines += ['  node [fontname="Helvetica"];', '  edge [fontname="Helvetica", fontsize=10];']
    for panel, (heading, diagram, word) in enumerate(panels):
        lines += [f"  subgraph cluster{panel} {{", f"    label={quoted(heading)};"]
        nodes = {vector: f"n{panel}_{i}" for i, vector in enumerate(trees.uses([(diagram,)], each_value=False))}
        for vector, node in nodes.items():
            checkpoint()
            split = trees.split(vector)
            if split is None:
                lines.append(f"    {node} [shape=box, label={quoted(word(vector[0].value))}];")
                continue
            lines.append(f"    {node} [label={quoted(split.variable.name + chr(39) * split.primed)}];")
            groups = split.grouped()
            largest = max(groups.values(), key=len)
            for branch, values in groups.items():
                is_rest = values is largest and len(values) > _MOST_VALUES_NAMED
                label = "otherwise" if is_rest else ", ".join(split.variable.values[value] for value in values)
                lines.append(f"    {node} -> {nodes[branch]} [label={quoted(label)}];")
        lines.append("  }")
    return "\n".join([*lines, "}"]) + "\n"


def draw_model(model: DiagramModel) -> str:
    def truth(number: float) -> str:
        return "yes" if number else "no"

    panels: list[Panel] = [("start", factor.table.unprimed(), show_number) for factor in model.start]
    panels += [("goal", model.goal.indicator(), truth)] * bool(model.goal)
    for action in model.actions:
        panels += [(f"{action.name}: applies", action.precondition.indicator(), truth)] * bool(~action.precondition)
        panels += [(f"{action.name}: reward", term, show_number) for term in action.rewards]
        for factor in action.factors:
            changed = ", ".join(variable.name + "'" for variable in factor.variables)
            panels.append((f"{action.name}: P({changed})", factor.table, show_number))
    return draw(model.encoding, model.name, panels)


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;").replace("\n", "\\n") + '"'
