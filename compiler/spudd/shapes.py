"""The shapes of a file's probability trees, for learners. Two leaves stay two, whatever numbers they hold."""

from itertools import count

from ...diagrams import Add
from ...model import Encoding, Shape, Variable
from ...parser import spudd_ast as ast
from .names import Names, Predefined


def shape_of(tree: ast.Tree, target: Variable, names: Names, encoding: Encoding) -> Shape | None:
    """None for `(SAMEv)`, which has no number to learn."""
    fresh = count()
    of_definition: dict[int, Add] = {}

    def common_refinement(parts: list[Add]) -> Add:
        joint = parts[0]
        for part in parts[1:]:
            joint = joint.number_pairs(part)
        return joint.with_leaves([next(fresh) for _ in joint.leaves()])

    def leaves(part: ast.Tree) -> Add:
        if isinstance(part, ast.Reference):
            meaning = names.resolve(part)
            if not isinstance(meaning, Predefined):
                if id(meaning) not in of_definition:
                    of_definition[id(meaning)] = leaves(meaning)
                return of_definition[id(meaning)]
            variable = encoding.variables[meaning.variable]
            if meaning.value is None or variable is not target:
                own = [encoding.manager.constant(next(fresh)) for _ in variable.values]
                return encoding.select(variable, own, primed=meaning.value is not None)
        elif isinstance(part, ast.Test):
            if part.variable == target.name + "'":
                return common_refinement([leaves(branch.tree) for branch in part.branches])
            variable = encoding.variables[names.index(part.variable)]
            given = {branch.value: leaves(branch.tree) for branch in part.branches}
            branches = [given.get(value, encoding.manager.constant(next(fresh))) for value in variable.values]
            return encoding.select(variable, branches, primed=part.variable.endswith("'"))
        elif isinstance(part, ast.Combination):
            return common_refinement([leaves(operand) for operand in part.parts])
        elif isinstance(part, ast.Normalisation):
            return leaves(part.tree)
        return encoding.manager.constant(next(fresh))

    if isinstance(tree, ast.Reference) and tree.name == "SAME" + target.name and tree.name not in names.definitions:
        return None
    return Shape((target,), leaves(tree))


def numbered_values(encoding: Encoding, variable: Variable) -> Add:
    return encoding.select(variable, [encoding.manager.constant(value) for value in range(len(variable.values))])
