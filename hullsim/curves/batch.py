"""Many curves as arrays, with a row for each. A row that is too short repeats its last point."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hullsim.arrays import Bools, Floats, Ints
from hullsim.curves.curve import Curve
from hullsim.definition.member import Member, MemberTable, tabulate_members
from hullsim.errors import Caution
from hullsim.jit import jit_without_refcounts

FailureModes = NDArray[Any]
CautionsByMember = list[tuple[Caution, ...]]

YIELD_CURVE = Curve(np.array([0.0, 1.0, 3.0]), np.array([0.0, 1.0, 1.0]), mode="yield")
"""The elastic-perfectly plastic curve."""


class CurvePoints(NamedTuple):
    """The strain ratios and stress ratios of curves, from tension through to compression."""

    strain: Floats
    stress: Floats

    @classmethod
    def from_curves(cls, curves: Sequence[Curve]) -> CurvePoints:
        """Return the points of a list or a batch of curves."""
        if not isinstance(curves, CurveBatch):
            strains, stresses = zip(*[curve.points() for curve in curves], strict=True)
            rows = range(len(curves))
            return cls(
                _stack_rows(rows, strains, len(rows)), _stack_rows(rows, stresses, len(rows))
            )

        strain, stress = curves.strain_ratio, curves.stress_ratio
        # A row's strain increases until it reaches its last value.
        is_increasing = (strain[:, 1:] > strain[:, :-1]) | (strain[:, :-1] == strain[:, -1:])
        if not (is_increasing.all() and stress.min() >= 0 and stress.max() < np.inf):
            list(curves)  # the invalid Curve raises an InputError
        tension_yield = -curves.tension_limit[:, None]
        return cls(np.hstack((tension_yield, strain)), np.hstack((tension_yield, stress)))


@dataclass(frozen=True, eq=False)
class CurveBatch(Sequence[Curve]):
    """Curves that start at the origin, with each attribute of `Curve` as an array or a list.

    The `Curve` objects are built on first access, which the cases of a study never need.
    """

    strain_ratio: Floats
    stress_ratio: Floats
    mode: FailureModes
    tension_limit: Floats
    cautions: CautionsByMember

    def __len__(self) -> int:
        return len(self.mode)

    def __getitem__(self, index: Any) -> Any:
        return self._curves[index]

    def __iter__(self) -> Iterator[Curve]:
        return iter(self._curves)

    @cached_property
    def _curves(self) -> list[Curve]:
        point_counts = self.strain_ratio.argmax(axis=1) + 1
        curves = []
        for row, count in enumerate(point_counts.tolist()):
            strain, stress = self.strain_ratio[row, :count], self.stress_ratio[row, :count]
            tension_limit = self.tension_limit.item(row)
            curves.append(Curve(strain, stress, self.mode[row], tension_limit, self.cautions[row]))
        return curves

    def interpolate_stress(self, strain: Floats) -> Floats:
        """Return the stress ratios at increasing strain ratios: a row for each, or one for all."""
        return interpolate_rows(strain, self.strain_ratio, self.stress_ratio)

    def take(self, indices: Ints) -> CurveBatch:
        """Return the curves at `indices`."""
        return CurveBatch(
            strain_ratio=self.strain_ratio[indices],
            stress_ratio=self.stress_ratio[indices],
            mode=self.mode[indices],
            tension_limit=self.tension_limit[indices],
            cautions=[self.cautions[row] for row in indices.tolist()],
        )


DeriveCurves = Callable[[MemberTable], CurveBatch]


class VectorizedCurveFunction:
    """Decorates `derive_batch`, a function of many members, so that it can serve in a `Model`."""

    def __init__(self, derive_batch: DeriveCurves) -> None:
        self.derive_batch = derive_batch
        self.__module__, self.__name__ = derive_batch.__module__, derive_batch.__name__

    def __reduce__(self) -> str:
        return self.__name__  # pickled by name like a function, so a copy is still built in

    def __call__(self, member: Member) -> Curve:
        """Return the curve of one member."""
        (curve,) = self.derive_batch(tabulate_members([member]))
        return curve


def derive_by_group(
    members: MemberTable, *groups: tuple[Bools, DeriveCurves], default: DeriveCurves
) -> CurveBatch:
    """Derive each member's curve by the first group whose mask selects it, or by `default`."""
    is_remaining = np.ones(len(members), dtype=bool)
    group_indices, batches = [], []
    for is_in_group, derive in (*groups, (is_remaining, default)):
        indices = (is_in_group & is_remaining).nonzero()[0]
        if len(indices) == len(members):
            return derive(members)
        if len(indices):
            is_remaining[indices] = False
            group_indices.append(indices)
            batches.append(derive(members.take(indices)))
    return merge_batches(group_indices, batches)


def merge_batches(indices: Sequence[Ints], batches: Sequence[CurveBatch]) -> CurveBatch:
    """Return one batch that has the curves of `batches[i]` at `indices[i]`."""
    order = np.concatenate(indices).argsort()
    cautions = [cautions for batch in batches for cautions in batch.cautions]
    return CurveBatch(
        strain_ratio=_stack_rows(indices, [batch.strain_ratio for batch in batches], len(order)),
        stress_ratio=_stack_rows(indices, [batch.stress_ratio for batch in batches], len(order)),
        mode=np.concatenate([batch.mode for batch in batches])[order],
        tension_limit=np.concatenate([batch.tension_limit for batch in batches])[order],
        cautions=[cautions[row] for row in order.tolist()],
    )


def _stack_rows(indices: Sequence[Any], blocks: Sequence[Floats], row_count: int) -> Floats:
    """Return a table that has `blocks[i]`, padded with its last column, at rows `indices[i]`."""
    table = np.empty((row_count, max(block.shape[-1] for block in blocks)))
    for rows, block in zip(indices, blocks, strict=True):
        width = block.shape[-1]
        table[rows, :width] = block
        if width < table.shape[1]:
            table[rows, width:] = block[..., -1:]
    return table


class RangeLimit(NamedTuple):
    """A limit of a model's range: the members that exceed it, their values, and the warning."""

    is_exceeded: Bools
    value: Floats
    text: str
    code: str


def check_limits(*limits: RangeLimit) -> CautionsByMember:
    """Return each member's cautions: one for every limit that it exceeds."""
    cautions: CautionsByMember = [()] * len(limits[0].is_exceeded)
    for limit in limits:
        for member in limit.is_exceeded.nonzero()[0].tolist():
            cautions[member] += (Caution(limit.text, limit.value.item(member), code=limit.code),)
    return cautions


def interpolate_rows(x: Floats, xp: Floats, fp: Floats) -> Floats:
    """Apply `np.interp` row by row. `x` must increase along its rows, as `xp` does.

    Each argument may be a single row, which is broadcast.
    """
    # numba would compile the kernel again for a read-only or non-contiguous array.
    x, xp, fp = (np.require(np.atleast_2d(array), float, ["C", "W"]) for array in (x, xp, fp))
    values = np.empty((max(len(x), len(xp), len(fp)), x.shape[1]))
    _fill_interpolated(x, xp, fp, values)
    return values


@jit_without_refcounts
def _fill_interpolated(x: Floats, xp: Floats, fp: Floats, values: Floats) -> None:
    row_count, column_count = values.shape
    last = xp.shape[1] - 1
    for row in range(row_count):
        targets, xs, ys = x[row % len(x)], xp[row % len(xp)], fp[row % len(fp)]
        lower = 0
        for i in range(column_count):
            while lower < last and xs[lower + 1] <= targets[i]:
                lower += 1
            values[row, i] = ys[lower]
            if lower < last and targets[i] > xs[lower]:
                slope = (ys[lower + 1] - ys[lower]) / (xs[lower + 1] - xs[lower])
                values[row, i] += slope * (targets[i] - xs[lower])
