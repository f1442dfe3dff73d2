"""Random draws that are the same on every machine and with every version of Python."""

import random
from collections.abc import Sequence


class Sampler:
    """Seeded draws. All come from `random()`, the one method whose sequence Python keeps fixed."""

    def __init__(self, seed: str) -> None:
        self._random = random.Random(seed).random

    def sample_uniform(self, low: float, high: float) -> float:
        """Return a number from a uniform distribution."""
        return low + (high - low) * self._random()

    def sample_size(self, low: float, high: float, step: int = 50) -> int:
        """Return a round dimension."""
        return step * round(self.sample_uniform(low, high) / step)

    def sample_flag(self, probability: float) -> bool:
        """Return True with the given probability."""
        return self._random() < probability

    def choose[Item](self, *items: Item) -> Item:
        """Return one of the items."""
        return items[int(len(items) * self._random())]

    def shuffle[Item](self, items: Sequence[Item]) -> list[Item]:
        """Return the items in a random order."""
        return sorted(items, key=lambda _: self._random())
