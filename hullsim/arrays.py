"""Array types and operations, and containers for cached values."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def concatenate_ranges(first: Ints, count: Ints) -> Ints:
    """Return `range(first[i], first[i] + count[i])` for every i, as one array."""
    starts = count.cumsum() - count
    return np.arange(count.sum()) + (first - starts).repeat(count)


def copy_records(records: Any) -> Any:
    """Copy a structured array as bytes, which is much faster than numpy's copy by field."""
    return np.ascontiguousarray(records).view(np.uint8).copy().view(records.dtype)


def find_unique_columns(table: NDArray[Any]) -> tuple[Ints, Ints]:
    """Return the index of each unique column, in order of appearance, and the inverse index."""
    rows = np.add(table.T, 0.0, order="C", dtype=float)  # adding zero turns -0.0 into 0.0
    keys = rows.view(f"V{rows.itemsize * len(table)}").ravel().tolist()
    # A dict of each column's bytes is twice as fast as np.unique, which sorts them.
    first_by_key: dict[bytes, int] = {}
    first_equal = map(first_by_key.setdefault, keys, range(len(keys)), strict=True)
    inverse = np.fromiter(first_equal, np.int64)
    first_index = np.fromiter(first_by_key.values(), np.int64)
    return first_index, first_index.searchsorted(inverse)


class FrozenArrays:
    """A base class that makes the arrays of a frozen dataclass read-only, also when unpickled."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()


class LazyList[Item](Sequence[Item]):
    """A list that is built on first access, for values that the cases of a study never read."""

    def __init__(self, length: int, build: Callable[[], list[Item]]) -> None:
        self._length = length
        self._build = build

    @cached_property
    def _items(self) -> list[Item]:
        return self._build()

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: Any) -> Any:
        return self._items[index]

    def __iter__(self) -> Iterator[Item]:
        return iter(self._items)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._items == list(other)


class IdentityKey[Item]:
    """A cache key that compares `value` by identity, and so never hashes its contents."""

    def __init__(self, value: Item) -> None:
        self.value = value

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, IdentityKey) and other.value is self.value
