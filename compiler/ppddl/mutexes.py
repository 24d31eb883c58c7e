"""Finds groups of atoms of which at most one ever holds, so that each group can be one variable.

Candidates are lifted and grow as in Helmert (2009), and what a schema leaves in doubt is checked on its instances.
"""

import heapq
from collections import deque
from collections.abc import Iterator
from itertools import combinations, islice, permutations, product

from ...base import Memo, checkpoint
from ...parser import ppddl_ast as ast
from .balance import Balance
from .ground import Condition, Effect, GroundAction, GroundTask, Junction, Key, Part, Rule, Store, by_schema, conjuncts

# For each predicate, the positions of the arguments that all atoms of one group share.
Candidate = frozenset[tuple[str, tuple[int, ...]]]
Pair = tuple[int, int]

_MOST_CANDIDATES = 2000
_MOST_SHARED = 3
_MOST_ADDS = 2500  # in one action and group: they are compared pair by pair


def find_groups(schemas: list[ast.Action], task: GroundTask, store: Store, atoms: list[int]) -> list[list[int]]:
    """Groups of two or more atoms, which may overlap."""
    finder = _Finder(schemas, task, store, atoms)
    proven = finder.search()
    while True:  # a proof may assume that two atoms exclude each other, if some other proof shows it
        groups_of: dict[int, set[int]] = {}
        for number, group in enumerate(group for groups, _ in proven for group in groups):
            for atom in group:
                groups_of.setdefault(atom, set()).add(number)
        sound = [p for p in proven if all(groups_of.get(a, set()) & groups_of.get(b, set()) for a, b in p[1])]
        if len(sound) == len(proven):
            return [group for groups, _ in proven for group in groups]
        proven = sound


def disjoint(groups: list[list[int]]) -> list[list[int]]:
    """The largest first."""
    heap = [(-len(group), sorted(group)) for group in groups]
    heapq.heapify(heap)
    taken: set[int] = set()
    chosen = []
    while heap:
        checkpoint()
        _, group = heapq.heappop(heap)
        left = [atom for atom in group if atom not in taken]
        if len(left) == len(group) > 1:
            chosen.append(group)
            taken.update(group)
        elif len(left) > 1:
            heapq.heappush(heap, (-len(left), left))
    return chosen


class _Refuted(Exception):
    """An action may make two atoms of a group true; `deleted` are atoms that might complete the group."""

    def __init__(self, shared: Key = (), deleted: tuple[int, ...] = ()) -> None:
        self.shared, self.deleted = shared, deleted


class _Finder:
    def __init__(self, schemas: list[ast.Action], task: GroundTask, store: Store, atoms: list[int]) -> None:
        self.task, self.store = task, store
        self.atoms_of: dict[str, list[int]] = {}
        for atom in atoms:
            self.atoms_of.setdefault(store.keys[atom][0], []).append(atom)
        self.changes = Memo[Part, list[int]](lambda p: [r.change for r in store.rules(p) if isinstance(r.change, int)])
        self._instances, self._balances = by_schema(task.actions), [(own.name.text, Balance(own)) for own in schemas]
        self._with_namesakes = Memo[tuple[str, Balance], list[GroundAction]](
            lambda schema: list(filter(schema[1].has_namesakes, self._instances.get(schema[0], ())))
        )

    def in_doubt(self, candidate: Candidate) -> Iterator[GroundAction]:
        """The others would pass. Stored policies name the groups, so a short cut must find no more of them."""
        adds = [(name, balance, balance.most_adds(dict(candidate))) for name, balance in self._balances]
        unbalanced = {name for name, _, most in adds if most is None}
        for name, balance, most in adds:
            if name in unbalanced:
                yield from self._instances.get(name, ())
            elif most and most > 1:
                yield from self._with_namesakes[name, balance]

    def search(self) -> list[tuple[list[list[int]], set[Pair]]]:
        """For each candidate that holds: its groups, and the exclusions that its proof assumes."""
        queue: deque[Candidate] = deque()
        for predicate, atoms in self.atoms_of.items():
            positions = range(len(self.store.keys[atoms[0]]) - 1)
            for size in range(min(len(positions), _MOST_SHARED) + 1):
                queue += (frozenset({(predicate, shared)}) for shared in islice(combinations(positions, size), 20))
        seen, proven, most = set(queue), [], len(queue) + _MOST_CANDIDATES
        while queue:
            candidate = queue.popleft()
            proof = _Proof(self, candidate)
            try:
                proven.append((proof.groups(), proof.assumed))
            except _Refuted as refuted:
                for larger in self._completions(candidate, refuted):
                    if larger not in seen and len(seen) < most:
                        seen.add(larger)
                        queue.append(larger)
        return proven

    def _completions(self, candidate: Candidate, refuted: _Refuted) -> Iterator[Candidate]:
        for atom in refuted.deleted:
            predicate, *arguments = self.store.keys[atom]
            if all(predicate != other for other, _ in candidate):
                for positions in islice(permutations(range(len(arguments)), len(refuted.shared)), 200):
                    if tuple(arguments[position] for position in positions) == refuted.shared:
                        yield candidate | {(predicate, positions)}


class _Proof:
    """By induction: if a candidate holds before an action, it holds after it."""

    def __init__(self, finder: _Finder, candidate: Candidate) -> None:
        self._finder, self._store = finder, finder.store
        self._candidate = candidate
        self._shared = {
            atom: tuple(self._store.keys[atom][1 + position] for position in positions)
            for predicate, positions in sorted(candidate)
            for atom in finder.atoms_of[predicate]
        }
        self._members: dict[Key, list[int]] = {}
        for atom, shared in self._shared.items():
            self._members.setdefault(shared, []).append(atom)
        self.assumed: set[Pair] = set()

    def groups(self) -> list[list[int]]:
        if len(self._members) == len(shared := self._shared):
            return []  # each atom is alone
        touches = Memo[Part, bool](lambda part: not shared.keys().isdisjoint(map(abs, self._finder.changes[part])))
        # Most actions pass on what their precondition says of the group alone, and a great many agree in that.
        literals: set[Condition] = {*shared, *(-atom for atom in shared)}
        about_group = Memo[Condition, frozenset[Condition]](
            lambda own: frozenset(literals.intersection(conjuncts(own)))
        )
        passes, checked = Memo(self._passes), set[tuple[Condition, Effect]]()
        for _, precondition, effect, _ in self._finder.in_doubt(self._candidate):
            checkpoint()
            own = tuple(filter(touches.__getitem__, effect))
            if own and not passes[about_group[precondition], own] and (precondition, own) not in checked:
                checked.add((precondition, own))
                self._check_action(frozenset(conjuncts(precondition)), own, effect)
        at_start = self._by_group(self._finder.task.init, frozenset())
        return [
            atoms
            for shared, atoms in self._members.items()
            if len(atoms) > 1 and self._adds_one_at_most(at_start.get(shared, ([], []))[0])
        ]

    def _passes(self, case: tuple[frozenset[Condition], Effect]) -> bool:
        """With no new assumption, which the whole precondition might have spared."""
        before, self.assumed = self.assumed, set()
        try:
            self._check_action(*case, ())
            return not self.assumed
        except _Refuted:
            return False
        finally:
            self.assumed = before

    def _literal_rules(self, effect: Effect, known: frozenset[Condition]) -> list[tuple[int, Rule]]:
        return [
            (change, Rule(conditions | known, (index, *path), change))
            for index, part in enumerate(effect)
            for conditions, path, change in self._store.rules(part)
            if isinstance(change, int)
        ]

    def _by_group(self, effect: Effect, known: frozenset[Condition]) -> dict[Key, tuple[list[Rule], list[Rule]]]:
        """The adds and the deletes of each group."""
        groups: dict[Key, tuple[list[Rule], list[Rule]]] = {}
        for literal, rule in self._literal_rules(effect, known):
            if abs(literal) in self._shared:
                groups.setdefault(self._shared[abs(literal)], ([], []))[literal < 0].append(rule)
        return groups

    def _check_action(self, known: frozenset[Condition], effect: Effect, whole_effect: Effect) -> None:
        for shared, (adds, deletes) in self._by_group(effect, known).items():
            by_context: dict[tuple[frozenset[Condition], tuple[int, ...]], set[object]] = {}
            for conditions, path, change in deletes:
                by_context.setdefault((conditions, path[:-1]), set()).add(change)
            for add in adds:
                checkpoint()
                if not self._is_balanced(add, shared, by_context.get((add.conditions, add.path[:-1]), set())):
                    certain = [
                        changes
                        for (conditions, path), changes in by_context.items()
                        if conditions <= add.conditions and add.path[: len(path)] == path
                    ]
                    if not self._is_balanced(add, shared, set().union(*certain)):
                        literals = [literal for literal, _ in self._literal_rules(whole_effect, known)]
                        raise _Refuted(shared, tuple(-c for c in literals if c < 0 and -c in add.conditions))
            if not self._adds_one_at_most(adds):
                raise _Refuted

    def _is_balanced(self, add: Rule, shared: Key, deletes: set[object]) -> bool:
        """Whether the atom that held before is sure to go, unless it is the one added."""
        held = [c for c in add.conditions if isinstance(c, int) and self._shared.get(c) == shared]
        if held:
            return len(held) > 1 or held[0] == add.change or -held[0] in deletes
        may_hold = self._members[shared]
        for choice in map(_alternatives, add.conditions):  # a disjunction of the group's atoms rules the others out
            if all(isinstance(c, int) and self._shared.get(c) == shared for c in choice):
                may_hold = [atom for atom in may_hold if atom in choice]
        return all(a == add.change or -a in deletes or -a in add.conditions for a in may_hold)

    def _adds_one_at_most(self, adds: list[Rule]) -> bool:
        return len(adds) <= _MOST_ADDS and all(
            first.change == second.change or self._exclusive(first, second) for first, second in combinations(adds, 2)
        )

    def _exclusive(self, first: Rule, second: Rule) -> bool:
        checkpoint()
        fork = next(depth for depth, (a, b) in enumerate(zip(first.path, second.path)) if a != b)
        if fork % 2:  # two outcomes of one draw
            return True
        for one, other in ((first, second), (second, first)):
            for condition in one.conditions - other.conditions:
                if all(isinstance(c, int) and -c in other.conditions for c in _alternatives(condition)):
                    return True
        for atoms, rivals in product(self._atom_choices(first, second), self._atom_choices(second, first)):
            pairs = list(product(atoms, rivals))
            if all(a != b and self._may_be_rivals(a, b) for a, b in pairs):
                self.assumed.update(pairs)
                return True
        return False

    def _may_be_rivals(self, a: int, b: int) -> bool:
        return self._store.keys[a][0] == self._store.keys[b][0] or self._shared.get(a, a) == self._shared.get(b)

    @staticmethod
    def _atom_choices(rule: Rule, other: Rule) -> list[list[int]]:
        """Lists of atoms of which this rule, unlike the other, needs one to hold."""
        choices = [_alternatives(condition) for condition in rule.conditions - other.conditions]
        atoms = [[c for c in choice if isinstance(c, int) and c > 0] for choice in choices]
        return sorted(own for own, choice in zip(atoms, choices) if len(own) == len(choice))


def _alternatives(condition: Condition) -> tuple[Condition, ...]:
    return condition.parts if isinstance(condition, Junction) else (condition,)
