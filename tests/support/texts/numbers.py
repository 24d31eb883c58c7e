"""What the generators share: numbers that tie in decimals but not in doubles, and some that are very large or small."""

import random
from decimal import Context, Decimal

WEIGHTS = ("0.1", "0.2", "0.3", "0.7", "1.1", "0.9", "0.25", "0.6", "1", "2", "3", "2.5", "0.35")
EXTREME_WEIGHTS = ("2e13", "20000000000001", "1e-13", "1e20", "3e-20", "1e9", "0.12345678901234567")
CHANCES = ("0.5", "0.1", "0.3", "0.25", "0.9", "0.7", "0.05")
EXTREME_CHANCES = ("1e-4", "1e-9", "3e-13", "1e-18", "0.9999999999999", "0.999999999999999999", "0.999999")
_EXACT = Context(200)


class Generator:
    """`text` is the file, and `options` are for loading it. An extreme one may be beyond what doubles can prove."""

    def __init__(self, seed):
        self.random, self.options = random.Random(seed), {}
        self.is_extreme = self.maybe(0.3)
        self._said = {}

    def maybe(self, chance):
        return self.random.random() < chance

    def pick(self, *items):
        return self.random.choice(items)

    def some(self, make, least, most):
        return [make() for _ in range(self.random.randint(least, most))]

    def weight(self):
        return self.pick(*(EXTREME_WEIGHTS if self.is_extreme and self.maybe(0.2) else WEIGHTS))

    def chance(self):
        return self.pick(*(EXTREME_CHANCES if self.is_extreme and self.maybe(0.4) else CHANCES))

    def shares(self, count):
        """They sum to exactly 1."""
        left, shares = Decimal(1), []
        for _ in range(count - 1):
            shares.append(_EXACT.multiply(left, Decimal(self.chance() if self.maybe(0.85) else 0)))
            left = _EXACT.subtract(left, shares[-1])
        return [format(share, "f") for share in self.random.sample([*shares, left], count)]

    def often_again(self, kind, make):
        """Repeats an earlier part now and then, since a compiler shares what is equal."""
        earlier = self._said.setdefault(kind, [])
        if not earlier or self.maybe(0.8):
            earlier.append(make())
            return earlier[-1]
        return self.pick(*earlier)
