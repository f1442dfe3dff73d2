"""Smith elements, and the rectangles of steel that they consist of."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hullsim.arrays import Bools, Floats, Ints, LazyList
from hullsim.definition.member import Member, take_members
from hullsim.errors import InputError
from hullsim.geometry.polyline import norm, rotate_left

NO_WALL = -1

_MIN_EFFECTIVE_FRACTION = 1e-9


@dataclass(frozen=True, eq=False)
class Parts:
    """Rectangles of steel, each in one element: pieces of plating, webs and flanges.

    Attributes:
        start: [y, z] of one end of the rectangle's mid-line, mm.
        area: In mm2; exact, also where the line is the chord of an arc.
        weight: In t for each metre of the ship's length.
        effective_fraction: The fraction of the full area that carries load.
        wall: The wall that it is cut from; NO_WALL for a web, a flange or a listed element.
    """

    start: Floats
    end: Floats
    thickness: Floats
    area: Floats
    yield_stress: Floats
    youngs_modulus: Floats
    weight: Floats
    effective_fraction: Floats
    element: Ints
    wall: Ints

    @property
    def centre(self) -> Floats:
        """[y, z] of each centroid."""
        return (self.start + self.end) / 2

    @property
    def is_plating(self) -> Bools:
        """Whether each part is cut from a wall."""
        return self.wall != NO_WALL

    def get_outline(self) -> Floats:
        """Return the points that bound the section: the plating's ends, or else the centroids."""
        is_plating = self.is_plating
        if not is_plating.any():
            return self.centre
        return np.concatenate((self.start[is_plating], self.end[is_plating]))

    def compute_side_vectors(self) -> tuple[Floats, Floats]:
        """Return each rectangle's length and thickness, as vectors."""
        length = self.end - self.start
        return length, rotate_left(length) * (self.thickness / norm(length))[:, None]


@dataclass(frozen=True, eq=False)
class Elements:
    """Smith elements, each a point with an area.

    Attributes:
        panel: The name of each element's panel.
        member: Its index into `members`, the unique members.
        user_curves: The name of the curve, for each element that uses one of the section's.
        weight: Of all its steel, effective or not, in t for each metre of the ship's length.
    """

    name: Sequence[str]
    panel: list[str]
    member: Ints
    members: Sequence[Member]
    user_curves: dict[int, str]
    parts: Parts
    weight: Floats

    def __len__(self) -> int:
        return len(self.member)

    @property
    def kind(self) -> list[str]:
        """Each element's kind: "stiffened", "plate" or "corner"."""
        return [self.members[member].kind for member in self.member.tolist()]

    @cached_property
    def area(self) -> Floats:
        """Each element's area, mm2."""
        return np.bincount(self.parts.element, self.parts.area)

    @cached_property
    def yield_stress(self) -> Floats:
        """Each element's mean yield stress by area, MPa."""
        parts = self.parts
        return np.bincount(parts.element, parts.area * parts.yield_stress) / self.area

    @cached_property
    def youngs_modulus(self) -> Floats:
        """Each element's mean Young's modulus by area, MPa."""
        parts = self.parts
        return np.bincount(parts.element, parts.area * parts.youngs_modulus) / self.area

    @cached_property
    def position(self) -> Floats:
        """[y, z] at which each squash load acts: the centroid, unless the element mixes grades."""
        parts = self.parts
        squash_load = parts.area * parts.yield_stress
        moments = [np.bincount(parts.element, squash_load * axis) for axis in parts.centre.T]
        return (np.array(moments) / np.bincount(parts.element, squash_load)).T


def concatenate_elements(first: Elements, second: Elements) -> Elements:
    """Return the elements of `first` and then those of `second`."""
    columns = {}
    for name, values in vars(first.parts).items():
        columns[name] = np.concatenate((values, getattr(second.parts, name)))
    columns["element"][len(first.parts.element) :] += len(first)
    second_curves = {index + len(first): name for index, name in second.user_curves.items()}
    return Elements(
        name=[*first.name, *second.name],
        panel=first.panel + second.panel,
        member=np.concatenate((first.member, second.member + len(first.members))),
        members=[*first.members, *second.members],
        user_curves=first.user_curves | second_curves,
        parts=Parts(**columns),
        weight=np.concatenate((first.weight, second.weight)),
    )


def apply_effectiveness(elements: Elements) -> Elements:
    """Return the elements with only the area that carries load, and without those that have none.

    Each element keeps the member, and so the curve, of its full steel, and its full weight.
    """
    fraction = elements.parts.effective_fraction
    if (fraction == 1).all():
        return elements
    is_effective = fraction > _MIN_EFFECTIVE_FRACTION
    if not is_effective.any():
        raise InputError(
            'no steel is left to carry load; give the hull an "effectiveness" above 0, '
            "or leave that key out"
        )
    parts = Parts(*(values[is_effective] for values in vars(elements.parts).values()))
    kept, part_element = np.unique(parts.element, return_inverse=True)
    members, element_member = np.unique(elements.member[kept], return_inverse=True)
    curves = elements.user_curves
    return Elements(
        name=LazyList(len(kept), lambda: [elements.name[element] for element in kept]),
        panel=[elements.panel[element] for element in kept.tolist()],
        member=element_member,
        members=take_members(elements.members, members),
        user_curves={new: curves[old] for new, old in enumerate(kept.tolist()) if old in curves},
        parts=replace(parts, area=parts.area * parts.effective_fraction, element=part_element),
        weight=elements.weight[kept],
    )
