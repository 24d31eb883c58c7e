"""Policies as files. docs/policy-files.md defines the format; every version must stay readable."""

import json
import math
from collections.abc import Sequence
from itertools import chain, islice
from operator import add, sub
from typing import Any, NamedTuple

from ..base import InputError, Rounded, Source, read_double
from ..diagrams import Add, Bdd
from ..model import LoadOptions, Model, Rule, Variable
from ..model.encoding import width_of
from ..model.symmetry import Move, Swap
from ..model.vocabulary import OfAtoms
from .regrouping import Regrouping

FORMAT, VERSION = "ddplan-policy", 4
_KINDS = {"network": 2, "search": 2, "relaxed-plan": 4, "noop": 4, "random": 4}  # the first version of each
_STOP, _UNKNOWN = -1, -2
_ROW, _TIME_ROWS = 64, 8  # of a network's first layer: a row for each input, and then those for the steps left
_INTEGER_ROWS = 32  # the inputs of an integer with no range
_Matched = tuple[Variable, list[int | None]]  # with the model's index for each value in the file, if it has one


class StoredPolicy(NamedTuple):
    decisions: list[Add]  # by steps left: an action's index, -1 to stop, -2 where the policy is silent
    values: Add | None  # with the whole horizon left. There are none, and no decisions, where rules stand alone
    rules: Sequence[Rule] | None = None
    swaps: Sequence[Swap] = ()  # with these, the diagrams are for sorted states


def _identity(model: Model) -> dict[str, object]:
    return {
        "digest": model.origin.digest(),
        "problem": model.name if model.origin.language != "spudd" else None,
        "objective": model.objective,
        "discount": model.discount,
        "horizon": model.horizon,
        "dialect": model.origin.options.dialect,
    }


def _action_keys(model: Model) -> list[tuple[str, int]]:
    """Names, with a count to tell namesakes apart."""
    seen: dict[str, int] = {}
    keys = []
    for name in model.action_names:
        name = "noop" if name == "~noop" else name  # in these files it is a namesake of a fluent that is called so
        seen[name] = seen.get(name, -1) + 1
        keys.append((name, seen[name]))
    return keys


def _stored_options(options: LoadOptions) -> dict[str, object]:
    digits = {"discount_digits": options.discount.text} if isinstance(options.discount, Rounded) else {}
    return options._asdict() | digits


def write_policy(model: Model, policy: StoredPolicy | None, kind: str | None = None, **fields: object) -> str:
    """In the earliest version that can hold it, so that as many releases as can read it."""
    is_new = not model.has_ranges or model.origin.options.dialect is not None
    is_compact = policy is not None and bool(policy.swaps or not policy.decisions)
    version = max(4 if is_compact else 3 if is_new else 1, _KINDS[kind] if kind else 1)
    document = {
        "format": FORMAT,
        "version": version,
        "model": {"name": model.name, **_identity(model)},
        "options": _stored_options(model.origin.options),
        "variables": [{"name": variable.name, "values": variable.values} for variable in model.encoding.variables],
        **({"kind": kind} if kind else {}),
        **({"has_ranges": model.has_ranges} if version > 2 else {}),
        **fields,
        **(_policy_fields(model, policy) if policy else {}),
    }
    entries = [f'"{key}":{json.dumps(value, separators=(",", ":"))}' for key, value in document.items()]
    return "{" + ",\n".join(entries) + "}\n"


def _policy_fields(model: Model, policy: StoredPolicy) -> dict[str, object]:
    keys, place = _action_keys(model), {variable: index for index, variable in enumerate(model.encoding.variables)}
    used = {int(leaf) for layer in policy.decisions for leaf in layer.leaves() if leaf >= 0}
    renumbered = {index: at for at, index in enumerate(sorted(used | {rule.action for rule in policy.rules or ()}))}
    fields: dict[str, object] = {"actions": [keys[index] for index in renumbered]}
    if policy.rules is not None:
        fields["rules"] = [
            [renumbered[action], *chain(*[(place[variable], value) for variable, value in facts])]
            for facts, action in policy.rules
        ]
    if policy.swaps:
        fields["swaps"] = [
            {"objects": objects, "moves": [[place[m.target], place[m.source], *m.values, *m.ranks] for m in moves]}
            for objects, moves in policy.swaps
        ]
    return fields | _diagram_fields(model, policy, renumbered)


def _diagram_fields(model: Model, policy: StoredPolicy, renumbered: dict[int, int]) -> dict[str, object]:
    if policy.values is None:
        return {}
    encoding = model.encoding
    layers = [d.with_leaves([renumbered.get(int(a), a) for a in d.leaves()]) for d in policy.decisions]
    roots, leaves, levels, lows, highs = model.manager.list_nodes([*layers, policy.values])
    place_at = {2 * bit: place for place, variable in enumerate(encoding.variables) for bit in variable.bits}
    bit_at = {2 * bit: variable.bits.stop - 1 - bit for variable in encoding.variables for bit in variable.bits}
    return {
        "decisions": roots[:-1],
        "values": roots[-1],
        "leaves": [int(leaf) if leaf.is_integer() and abs(leaf) < 1e15 else leaf for leaf in leaves],
        "nodes": [*chain.from_iterable(zip(map(place_at.get, levels), map(bit_at.get, levels), lows, highs))],
    }


def _with_new_values(weights: list[float], variables: list[_Matched]) -> list[float]:
    """The same network, with rows of zeros for the values that it has not met."""
    rows, none = (weights[at : at + _ROW] for at in range(0, len(weights), _ROW)), [0.0] * _ROW
    laid_out: list[float] = []
    always = none
    for variable, own_indices in variables:
        if not variable.values:
            laid_out += chain(*islice(rows, _INTEGER_ROWS))
            continue
        row_of = {own: next(rows, []) for own in own_indices[len(own_indices) == 2 :]}
        own_rows = [row_of.get(own, none) for own in range(len(variable.values))]
        if len(own_rows) == 2:  # only the second has an input, so the first is counted with the steps left
            always = list(map(add, always, own_rows[0]))
            own_rows = [list(map(sub, own_rows[1], own_rows[0]))]
        laid_out += chain(*own_rows)
    for row in islice(rows, _TIME_ROWS):
        laid_out += map(add, row, always)
    return [*laid_out, *chain(*rows)]


def _is_numeral(value: str) -> bool:
    return value.removeprefix("-").isdecimal()


class PolicyFile:
    """A file that has been read, but not yet matched with a model."""

    def __init__(self, source: Source) -> None:
        self._source = source
        try:
            self._document = json.loads(source.text)
        except json.JSONDecodeError as error:
            raise source.error(error.pos, f"this is not a policy file: {error.msg}") from None
        except (RecursionError, ValueError):
            raise source.error(0, "this is not a policy file") from None
        if not isinstance(self._document, dict) or self._document.get("format") != FORMAT:
            raise source.error(0, "this is not a policy file")
        if (version := self._field(self._document, "version", int)) not in range(1, VERSION + 1):
            raise source.error(0, f"the policy file has version {version}, and this ddplan reads up to {VERSION}")
        has_kind = version == 2 or (version > 2 and "kind" in self._document)
        self.kind = self._field(self._document, "kind", str) if has_kind else None
        self.has_ranges = version < 3 or self._field(self._document, "has_ranges", bool)
        if self.kind not in (None, *_KINDS):
            raise self._damaged(f"the kind '{self.kind}' is not known")
        stored = self._field(self._document, "options", dict)
        self.options = LoadOptions(*(stored.get(name) for name in LoadOptions._fields))
        try:
            if "discount_digits" in stored:
                self.options = self.options._replace(discount=read_double(self._field(stored, "discount_digits", str)))
            self.options.check()
        except ValueError:
            raise self._damaged("its options are out of range") from None

    def _damaged(self, fault: str) -> InputError:
        return self._source.error(0, f"the policy file is damaged: {fault}")

    def _foreign(self, difference: str) -> InputError:
        return self._source.error(0, f"the policy was made for another model: {difference}")

    def _field(self, holder: object, name: str, kind: type, items: tuple[type, ...] = ()) -> Any:
        value = holder.get(name) if isinstance(holder, dict) else None
        if type(value) is not kind or (isinstance(value, list) and not all(type(item) in items for item in value)):
            raise self._damaged(f"'{name}' is missing or of the wrong type")
        return value

    def number(self, name: str, least: float, most: float, kind: type = int) -> Any:
        if not least <= (value := self._field(self._document, name, kind)) <= most:
            raise self._damaged(f"'{name}' is out of range")
        return value

    def claim(self, names: Sequence[str]) -> list[float | None] | None:
        """None for a file that has none."""
        if "claim" not in self._document:
            return None
        numbers = [self._field(self._document, "claim", dict).get(name) for name in names]
        if not all(number is None or (type(number) in (int, float) and abs(number) < 1e308) for number in numbers):
            raise self._damaged("its claim holds something that is no number")
        return numbers

    def weights(self, model: Model) -> Sequence[float]:
        """A network's. Its inputs are the variables in their declared order."""
        variables = self._variables(model)
        if [variable for variable, _ in variables] != list(model.encoding.variables):
            raise self._foreign("its variables are in another order")
        weights: list[float] = self._field(self._document, "weights", list, (int, float))
        if not all(abs(weight) < 1e30 for weight in weights):
            raise self._damaged("a weight is not finite")
        is_unchanged = all(own_indices == list(range(len(variable.values))) for variable, own_indices in variables)
        return weights if is_unchanged else _with_new_values(weights, variables)

    def check_identity(self, model: Model) -> None:
        stored = self._field(self._document, "model", dict)
        for key, own in _identity(model).items():
            if stored.get(key) != own:
                raise self._foreign(
                    "the files differ" if key == "digest" else f"its {key} is {stored.get(key)}, not {own}"
                )

    def match(self, model: Model) -> StoredPolicy:
        document, actions = self._document, self._actions(model)
        variables = self._variables(model) if document.keys() & {"rules", "swaps"} else []
        rules = self._rules(variables, actions) if "rules" in document else None
        if rules is not None and "decisions" not in document:
            return StoredPolicy([], None, rules)
        sets, manager = self._states_by_value(model), model.manager
        diagram_at = self._diagrams(model, sets, _UNKNOWN)
        layers = self._field(document, "decisions", list, (int,))
        if not 1 <= len(layers) <= (model.horizon or 0) + 1:
            raise self._damaged("the decisions do not fit the horizon")
        decisions, silent = [], manager.constant(_UNKNOWN)
        gaps = [~manager.union(own) for own in sets if own is not None]
        unforeseen = manager.union([states for states in gaps if states & model.encoding.legal])
        for layer in layers:
            diagram = self._lookup(diagram_at, layer)
            if not all(leaf in actions for leaf in diagram.leaves()):
                raise self._damaged("a decision is not an action")
            decisions.append(unforeseen.choose(silent, diagram.with_leaves([actions[a] for a in diagram.leaves()])))
        diagram_at = self._diagrams(model, sets, 0) if any(own is None for own in sets) else diagram_at
        values = self._lookup(diagram_at, self._field(document, "values", int))
        return StoredPolicy(decisions, values, rules, self._swaps(variables) if "swaps" in document else ())

    def _rows(self, holder: object, name: str) -> list[list[int]]:
        rows: list[list[int]] = self._field(holder, name, list, (list,))
        if not all(row and all(type(number) is int and number >= 0 for number in row) for row in rows):
            raise self._damaged(f"'{name}' holds something that is no index")
        return rows

    def _fact(self, variables: list[_Matched], place: int, value: int) -> tuple[Variable, int]:
        variable, own_indices = variables[place] if place < len(variables) else (None, [])
        if not (variable and variable.bits) or value >= len(own_indices) or (own := own_indices[value]) is None:
            raise self._damaged(f"variable {place} has no value {value}")
        return variable, own

    def _rules(self, variables: list[_Matched], actions: dict[float, int]) -> list[Rule]:
        rules = []
        for action, *numbers in self._rows(self._document, "rules"):
            if len(numbers) % 2 or actions.get(action, -1) < 0:
                raise self._damaged("a rule is cut short or has no action")
            rules.append(
                Rule([self._fact(variables, *pair) for pair in zip(numbers[::2], numbers[1::2])], actions[action])
            )
        return rules

    def _swaps(self, variables: list[_Matched]) -> list[Swap]:
        swaps = []
        for entry in self._field(self._document, "swaps", list, (dict,)):
            if len(objects := self._field(entry, "objects", list, (str,))) != 2:
                raise self._damaged("a swap is not of two objects")
            swaps.append(Swap(tuple(objects), [self._move(variables, row) for row in self._rows(entry, "moves")]))
        return swaps

    def _move(self, variables: list[_Matched], row: list[int]) -> Move:
        count = len(row) // 2 - 1
        if count < 1 or len(row) % 2 or not sorted(row[2:-count]) == sorted(row[-count:]) == [*range(count)]:
            raise self._damaged("a swap does not give each value one other, and a rank")
        (target, _), (source, _) = [self._fact(variables, place, count - 1) for place in row[:2]]
        if not len(target.values) == len(source.values) == count:
            raise self._damaged("a swap leaves out a value")
        values, ranks = [0] * count, [0] * count
        for stored, (value, rank) in enumerate(zip(row[2:], row[-count:])):
            values[self._fact(variables, row[1], stored)[1]] = self._fact(variables, row[0], value)[1]
            ranks[self._fact(variables, row[0], stored)[1]] = rank
        return Move(target, source, values, ranks)

    def _lookup(self, diagram_at: dict[int, Add], reference: int) -> Add:
        if reference not in diagram_at:
            raise self._damaged(f"there is no node {reference} where it is used")
        return diagram_at[reference]

    def _actions(self, model: Model) -> dict[float, int]:
        index_of = {key: index for index, key in enumerate(_action_keys(model))}
        actions: dict[float, int] = {_STOP: _STOP, _UNKNOWN: _UNKNOWN}
        for place, key in enumerate(self._field(self._document, "actions", list, (list,))):
            if [type(part) for part in key] != [str, int]:
                raise self._damaged("an action is not a name and a count")
            if (
                tuple(key) not in index_of and "=" not in key[0]
            ):  # else it needs a value that is now known to be illegal
                raise self._foreign(f"there is no action {key[0]}")
            actions[place] = index_of.get(tuple(key), _UNKNOWN)
        return actions

    def _declared(self) -> list[tuple[str, list[str]]]:
        entries = self._field(self._document, "variables", list, (dict,))
        return [(self._field(own, "name", str), self._field(own, "values", list, (str,))) for own in entries]

    def _variables(self, model: Model) -> list[_Matched]:
        """Matched by name, so that no order matters. Releases differ in the ranges that they find for an integer."""
        by_name = {variable.name: variable for variable in model.encoding.variables}
        matched = []
        for name, values in self._declared():
            variable = by_name.pop(name, None)
            own_index = {value: index for index, value in enumerate(variable.values if variable else ())}
            is_alike = bool(values) == bool(own_index) and len(set(values)) == len(values)
            if not (variable and is_alike and all(value in own_index or _is_numeral(value) for value in values)):
                raise self._foreign(f"the variable {name} differs")
            matched.append((variable, [own_index.get(value) for value in values]))
        if by_name:
            raise self._foreign(f"it has no variable {next(iter(by_name))}")
        return matched

    def _states_by_value(self, model: Model) -> list[list[Bdd] | None]:
        """Where each stored variable has each of its values, if the model can tell."""
        encoding, sets = model.encoding, list[list[Bdd] | None]()
        if not isinstance(model.vocabulary, OfAtoms):
            return [
                [model.manager.false if index is None else encoding.has_value(variable, index) for index in own]
                for variable, own in self._variables(model)
            ]
        regrouping = Regrouping(encoding, model.vocabulary)
        for name, values in self._declared():
            try:
                sets.append(regrouping.states_by_value(name, values))
            except InputError:
                raise self._foreign(f"the variable {name} differs") from None
        return sets

    def _diagrams(self, model: Model, sets: list[list[Bdd] | None], blank: float) -> dict[int, Add]:
        """A variable that the model lacks cannot matter. A test of it only keeps a `blank` for states never met."""
        leaves: Sequence[float] = self._field(self._document, "leaves", list, (int, float))
        nodes: Sequence[int] = self._field(self._document, "nodes", list, (int,))
        if len(nodes) % 4 or not all(abs(leaf) < 1e300 and not math.isnan(leaf) for leaf in leaves):
            raise self._damaged("a node is cut short or a leaf is not finite")
        diagram_at = {-number: model.manager.constant(leaf) for number, leaf in enumerate(leaves, 1)}
        tests: dict[tuple[int, int], Bdd] = {}
        for number in range(len(nodes) // 4):
            place, bit, low, high = nodes[4 * number : 4 * number + 4]
            if_clear, if_set = self._lookup(diagram_at, low), self._lookup(diagram_at, high)
            if (own := sets[place] if 0 <= place < len(sets) else []) is None:
                diagram_at[number] = if_clear.equals(blank).choose(if_set, if_clear)
                continue
            if (place, bit) not in tests:
                if not 0 <= bit < width_of(len(own)):
                    raise self._damaged(f"node {number} tests a bit that does not exist")
                tests[place, bit] = model.manager.union([states for code, states in enumerate(own) if code >> bit & 1])
            diagram_at[number] = tests[place, bit].choose(if_set, if_clear)
        return diagram_at
