"""Images and preimages of sets of states. A goal has no successor."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from ...base import WorkLimit, limited, work_done
from ...diagrams import Add, Bdd
from ...model import Action, DiagramModel, Encoding, Factor, Variable
from ..progress import Pausing, TooSlow

_LARGEST_CLUSTER = 2000
_MOST_REMEMBERED = 20_000
_CHEAP_WORK = 30_000_000
_FEW_STATES = 5000


class Relation:
    """A conjunction of clusters over the current state and the next values of the variables that may change."""

    def __init__(self, encoding: Encoding, changed: frozenset[Variable], clusters: Sequence[Bdd]) -> None:
        self._encoding, self.changed, self.clusters = encoding, changed, clusters

    @cached_property
    def _renamed(self) -> Bdd:
        return self._encoding.cube(self.changed)

    def _schedule(self, clusters: Sequence[Bdd], primed: bool) -> list[tuple[Bdd, Bdd]]:
        """Each cluster, with the variables that no later one needs."""
        steps, left = [], set(self.changed)
        for cluster in reversed(clusters[1:]):
            done = left.intersection(self._encoding.tested(cluster, primed))
            steps.append((cluster, self._encoding.cube(done, primed)))
            left -= done
        return [(clusters[0], self._encoding.cube(left, primed)), *reversed(steps)]

    @cached_property
    def _forward(self) -> list[tuple[Bdd, Bdd]]:
        return self._schedule(self.clusters, primed=False)

    @cached_property
    def _backward(self) -> list[tuple[Bdd, Bdd]]:
        return self._schedule(self.clusters[::-1], primed=True)

    def image(self, states: Bdd) -> Bdd:
        for cluster, done in self._forward:
            states = states.and_exists(cluster, done)
        return states.unprimed()

    def preimage(self, states: Bdd) -> Bdd:
        states = states.primed(self._renamed)
        for cluster, done in self._backward:
            states = states.and_exists(cluster, done)
        return states


class Transitions:
    def __init__(self, model: DiagramModel) -> None:
        self._model = model
        self._supports: dict[Factor, Bdd] = {}
        self._relations: dict[int, Relation] = {}
        self._confined: dict[tuple[int, bool], Bdd] = {}
        self._has_many_states = False

    def of(self, index: int) -> Relation:
        """One action's relation, in which a goal is like any other state."""
        if index not in self._relations:
            self._relations[index] = self._build(self._model.actions[index])
        return self._relations[index]

    def forget(self, index: int) -> None:
        """For a learner, whose actions change."""
        self._relations.pop(index, None)
        self._supports.clear()
        self._confined.clear()
        self.__dict__.pop("_merged", None)

    def _build(self, action: Action) -> Relation:
        clusters = [action.precondition]
        for factor in action.factors:
            if factor not in self._supports:
                self._supports[factor] = factor.table > 0
            both = clusters[-1] & self._supports[factor]
            if both.size() <= _LARGEST_CLUSTER:
                clusters[-1] = both
            else:
                clusters.append(self._supports[factor])
        changed = frozenset(variable for factor in action.factors for variable in factor.variables)
        return Relation(self._model.encoding, changed, clusters)

    @cached_property
    def _merged(self) -> list[Relation]:
        return self.joined(map(self.of, range(len(self._model.actions))))

    def within(self, choices: Mapping[int, Bdd], care: Bdd) -> Pausing[list[Relation]]:
        """Relations for taking each action only in its given states. They are right in the states of `care` alone."""
        narrowed = []
        for index, where in choices.items():
            relation = self.of(index)
            first, *rest = relation.clusters
            guard = where.restrict(care & self._model.actions[index].precondition)
            narrowed.append(Relation(self._model.encoding, relation.changed, [first & guard, *rest]))
            yield None
        return self.joined(narrowed)

    def joined(self, relations: Iterable[Relation]) -> list[Relation]:
        """Actions that change the same variables share a relation, while it stays small."""
        apart: list[Relation] = []
        unions: dict[frozenset[Variable], list[Bdd]] = {}
        for relation in relations:
            if len(relation.clusters) > 1:
                apart.append(relation)
            elif (own := unions.setdefault(relation.changed, [])) and own[-1].size() <= _LARGEST_CLUSTER:
                own[-1] |= relation.clusters[0]
            else:
                own.append(relation.clusters[0])
        encoding = self._model.encoding
        return apart + [Relation(encoding, changed, [union]) for changed, own in unions.items() for union in own]

    def image(self, states: Bdd) -> Bdd:
        states -= self._model.goal
        return self._model.manager.union([relation.image(states) for relation in self._merged])

    def preimage(self, states: Bdd) -> Bdd:
        return self._model.manager.union([relation.preimage(states) for relation in self._merged]) - self._model.goal

    def confined_like(self, state: int, by_some_action: bool = False) -> Bdd:
        """The states from which every action, or at least one, surely leads among the successors of `state`."""
        model, key = self._model, (state, by_some_action)
        if key not in self._confined:
            if len(self._confined) > _MOST_REMEMBERED:
                self._confined.clear()
            successors = self.image(model.manager.singleton(state))
            elsewhere = ~successors
            if by_some_action:
                sure = (action.precondition - self.of(i).preimage(elsewhere) for i, action in enumerate(model.actions))
                self._confined[key] = (model.manager.union(list(sure)) & model.encoding.legal) - model.goal
            else:
                self._confined[key] = (self.preimage(successors) & model.encoding.legal) - self.preimage(elsewhere)
        return self._confined[key]

    def image_under(self, decisions: Add, states: Bdd) -> Bdd:
        """The successors of the states under a policy."""
        chosen = (states - self._model.goal).choose(decisions, self._model.manager.constant(-1))
        return self._model.manager.union([self.of(int(a)).image(chosen.equals(a)) for a in chosen.leaves() if a >= 0])

    def reachable_under(self, decisions: Add) -> Bdd:
        reached = frontier = self._model.start_states
        while frontier:
            frontier = self.image_under(decisions, frontier) - reached
            reached |= frontier
        return reached

    def prepare(self) -> Pausing[None]:
        """Builds the relations, which would otherwise be one long step in the first image."""
        for index in range(len(self._model.actions)):
            self.of(index)
            yield None

    def reachable(self) -> Pausing[Bdd]:
        reached, goal = self._model.start_states, self._model.goal
        if reached == self._model.encoding.legal:
            return reached
        yield from self.prepare()
        while True:
            before = reached
            for relation in self._merged:  # each sees what those before it found, which saves many rounds
                reached |= relation.image(reached - goal)
                yield None
            if reached == before:
                return reached

    def hand_over_few_states(self) -> Pausing[None]:
        """For an algorithm that converges slowly."""
        if not self._has_many_states:
            reachable = yield from self.reachable_if_cheap()
            if reachable is not None and reachable.count() <= _FEW_STATES:
                raise TooSlow
        self._has_many_states = True

    def reachable_if_cheap(self) -> Pausing[Bdd | None]:
        search, work_left = self.reachable(), _CHEAP_WORK
        while True:
            before = work_done()
            try:
                with limited(work=work_left):
                    next(search)
            except StopIteration as end:
                reached: Bdd = end.value
                return reached
            except WorkLimit:
                return None
            work_left -= work_done() - before
            yield None
