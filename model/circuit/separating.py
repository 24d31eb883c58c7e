"""Takes apart a condition that ties the action to an integer with no range, since a diagram cannot test one."""

from ...base import Memo, checkpoint
from ..actions import TooLarge
from .chances import terms_of
from .expressions import Expressions, Node, Op

MOST_GUARD_VALUES = 256
_MOST_CASES = 6000


class Separator:
    """`sell <= stock` becomes `(sell == 0 and 0 <= stock) or (sell == 1 and 1 <= stock) or ...`."""

    def __init__(self, make: Expressions, at_most: int | None) -> None:
        """No action makes more than `at_most` choices."""
        self._make, self._at_most, self._cases = make, at_most, 0
        self.separated, self._is_unranged = Memo(self._separate), Memo(self._find_unranged)

    def _find_unranged(self, node: Node) -> bool:
        """Whether a diagram of it would have to test such an integer."""
        if not node.choices and (values := self._make.values(node)) and len(values) <= MOST_GUARD_VALUES:
            return False
        return not node.data[1] if node.op is Op.STATE else True in [self._is_unranged[arg] for arg in node.args]

    def _separate(self, node: Node) -> Node:
        if not (node.choices and self._is_unranged[node]):
            return node
        node = self._make.like(node, [self.separated[arg] for arg in node.args])
        return self._by_cases(node, 0) if node.is_bool else node

    def _by_cases(self, node: Node, made: int) -> Node:
        make = self._make
        if self._at_most is not None and made > self._at_most:
            return make.false
        if not (node.choices and self._is_unranged[node]):
            return node
        if node.op in (Op.LESS, Op.EQUAL):  # all the terms that are the action's alone count as one
            terms = terms_of(make, make.minus(*node.args))
            acting = [term for term in terms if term.choices and not self._is_unranged[term]]
            rest = make.minus(make.false, make.sum([term for term in terms if term not in acting]))
            node = make.like(node, [make.sum(acting), rest]) if acting else node
        part = node
        while self._is_unranged[part] and part.choices:
            part = next(arg for arg in part.args if arg.choices)
        if part is node:
            return node
        values, cases = sorted(make.values(part) or ()), []
        self._cases += len(values) or _MOST_CASES + 1
        if self._cases > _MOST_CASES:
            raise TooLarge(f"the preconditions tie the action to integers in more than {_MOST_CASES} cases")
        for value in values:
            checkpoint()
            case = make.rewritten(node, lambda n: None if n.choices else n, {part: make.constant(value)})
            is_made = part.op is Op.CHOICE and value == 1
            cases.append(make.every([make.equal(part, make.constant(value)), self._by_cases(case, made + is_made)]))
        return make.some(cases)
