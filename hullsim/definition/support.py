"""The support of a member's plating, which the subdivision passes to the curve models.

Every stiffener, knuckle, curve and junction is a support line. Its buckling load factor x is its
buckling load over the axial compression that it must stabilise. At a strain of e yield strains,
its support efficiency, which is 1 for a rigid support, is

    (1 + (e / x)^3)^(-1/3)

Plating is therefore in several states at once: with every line intact, with the weakest failed,
then with the next, and so on. docs/curves.md has the theory.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hullsim.arrays import Floats, Ints, concatenate_ranges

CYLINDER_COEFFICIENT = 0.605
"""A perfect cylinder buckles at this times E t / R, so at this times E t^2 for each radian."""

LONG_PLATE_REACH = 1 / 3
"""Up to this many spans from its support, a plate's edge acts like that of a long plate."""

NO_SUPPORT = -1
"""The support index of a member that is not part of a section."""

# These are fitted to FE results; docs/curves.md gives the reason for each.
KNOCK_DOWN = 0.5
"""The fraction of its elastic buckling load that an imperfect, yielding line reaches."""
_SHARPNESS = 3  # of the knee in the support efficiency
_EDGE_REACH = 0.3  # of the span: how far from its edges a buckled panel is restrained
_LATERAL_LOAD_FACTOR = 2.0  # a buckled wide plate's force on its support / (compression x slope)


class PlateStrips(NamedTuple):
    """Strips of plating, each in the states in which it has one nearest support.

    Attributes:
        fraction: Of its member's plating.
        near: The distance from that support to the strip's nearer edge, mm.
        far: The distance to its farther edge. Both are infinite if no support is near.
        middle: The distance to the middle of its plate field, or LONG_PLATE_REACH spans if less.
        fixity: The rotational restraint that the support gives wide plating, from 0 to 1.
        max_failed_load_factor: Of the strongest line that has failed in those states, or 0.
        min_intact_load_factor: Of the weakest line that they need intact; infinite for none.
    """

    fraction: Floats
    near: Floats
    far: Floats
    middle: Floats
    fixity: Floats
    max_failed_load_factor: Floats
    min_intact_load_factor: Floats

    @classmethod
    def from_distances(cls, near: Floats, far: Floats, middle: Floats) -> PlateStrips:
        """Return strips that are each all of a member's plating, in every state."""
        zero = np.zeros(len(near))
        return cls(zero + 1, near, far, middle, zero, zero, zero + np.inf)

    def take(self, indices: Ints | slice) -> PlateStrips:
        """Return the strips at `indices`."""
        return PlateStrips(*[column[indices] for column in self])


_NO_STRIPS = PlateStrips(*np.empty((len(PlateStrips._fields), 0)))


@dataclass(frozen=True, eq=False)
class Supports:
    """The support states of some members, or of one. They are compared by value.

    Attributes:
        load_factor_ratio: The stiffener's load factor in the section, over that in an infinite
            panel. It is above 1 where the plating and the lines around it take some of its load.
        edge_fraction: The fraction of the stiffener that stays straight when its panel buckles,
            because it lies near the panel's edge.
        wide_plate_fraction: How far the adjacent plating buckles between the frames, from 0 to 1.
        count: The number of strips of each member.
        strips: The strips, member after member. For plating alone they cover all its states,
            and for a stiffener's those in which the stiffener has failed.
    """

    load_factor_ratio: Floats
    edge_fraction: Floats
    wide_plate_fraction: Floats
    count: Ints
    strips: PlateStrips

    @classmethod
    def from_stiffeners(cls, load_factor_ratio: Floats, wide_plate_fraction: Floats) -> Supports:
        """Return the supports of isolated stiffeners, which have no strips."""
        count = np.zeros(len(load_factor_ratio), dtype=np.int64)
        return cls(load_factor_ratio, np.zeros(len(count)), wide_plate_fraction, count, _NO_STRIPS)

    @classmethod
    def concatenate(cls, parts: Sequence[Supports]) -> Supports:
        """Return the supports of all `parts`, in order."""
        if not parts:
            return cls.from_stiffeners(np.empty(0), np.empty(0))
        return cls(
            load_factor_ratio=np.concatenate([part.load_factor_ratio for part in parts]),
            edge_fraction=np.concatenate([part.edge_fraction for part in parts]),
            wide_plate_fraction=np.concatenate([part.wide_plate_fraction for part in parts]),
            count=np.concatenate([part.count for part in parts]),
            strips=PlateStrips(*np.hstack([part.strips for part in parts])),
        )

    def take(self, indices: Ints) -> Supports:
        """Return the supports at `indices`. NO_SUPPORT gives neutral values and no strips."""
        count = np.append(self.count, 0)[indices]
        return Supports(
            load_factor_ratio=np.append(self.load_factor_ratio, 1.0)[indices],
            edge_fraction=np.append(self.edge_fraction, 0.0)[indices],
            wide_plate_fraction=np.append(self.wide_plate_fraction, 0.0)[indices],
            count=count,
            strips=self.strips.take(concatenate_ranges(self._first_strip[indices], count)),
        )

    def get_support(self, index: int) -> Supports | None:
        """Return the support of one member; None for NO_SUPPORT."""
        if index == NO_SUPPORT:
            return None
        row = slice(index, index + 1)
        strips = self.strips.take(slice(*self._first_strip[index : index + 2].tolist()))
        ratios = self.load_factor_ratio[row], self.edge_fraction[row], self.wide_plate_fraction[row]
        return Supports(*ratios, self.count[row], strips)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Supports) and self._bytes == other._bytes

    def __hash__(self) -> int:
        return hash(self._bytes)

    @cached_property
    def _bytes(self) -> bytes:
        ratios = self.load_factor_ratio, self.edge_fraction, self.wide_plate_fraction
        return b"".join(map(np.ndarray.tobytes, (*ratios, self.count, *self.strips)))

    @cached_property
    def _first_strip(self) -> Ints:
        """The index of each member's first strip, and then the number of strips."""
        return np.append(0, self.count.cumsum())


def compute_support_efficiency[Value: (float, Floats)](
    load_factor: Value, strain_ratio: Value
) -> Value:
    """Return the efficiency of a line whose buckling `load_factor` is positive."""
    return (1 + strain_ratio**_SHARPNESS * load_factor**-_SHARPNESS) ** (-1 / _SHARPNESS)


def invert_support_efficiency(efficiency: Floats) -> Floats:
    """Return the strain ratio over the load factor at which a line has this `efficiency`."""
    return np.asarray((efficiency**-_SHARPNESS - 1) ** (1 / _SHARPNESS))


def compute_wide_plate_fraction[Value: (float, Floats)](breadth: Value, span: Value) -> Value:
    """Return how far plating, at most as broad as its span, buckles in one wave between frames."""
    return (breadth / span) ** 4


def compute_equivalent_bow[Value: (float, Floats)](
    span: Value, thickness: Value, yield_strain: Value
) -> Floats:
    """Return the bow, mm, that represents the lateral load of wide plating on its support.

    The plating buckles in the same wave as the support. At the yield strain the load is
    proportional to its buckle depth and its buckling stress.
    """
    buckling = np.minimum(0.9 * (thickness / span) ** 2 / yield_strain, 1.0)  # Euler's, over yield
    buckled = (1 - buckling) * (1 + buckling / 2)  # like sqrt(1 - buckling), but never as steep
    depth = 2 / math.pi * span * np.sqrt(yield_strain) * buckled
    return np.asarray(_LATERAL_LOAD_FACTOR * buckling * depth)


def compute_edge_fraction(near: Floats, far: Floats, half_breadth: Floats, span: Floats) -> Floats:
    """Return how straight a buckled panel stays between two distances from its edge, from 0 to 1.

    Its deflection rises from the edge as a sine, and it sheds load as the square of that.
    """
    reach = np.minimum(half_breadth, _EDGE_REACH * span)
    start, end = np.minimum(near, reach), np.minimum(far, reach)
    waves = np.sin(np.pi * end / reach) - np.sin(np.pi * start / reach)
    integral = (end - start + waves * reach / np.pi) / 2
    return np.asarray(integral / np.maximum(far - start, 1e-300))
