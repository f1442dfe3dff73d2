"""The input of a curve model: one `Member`, or a `MemberTable` of many as arrays."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from types import SimpleNamespace
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from hullsim.arrays import Bools, Floats, Ints, find_unique_columns
from hullsim.constants import (
    IMPERFECTION_LIMITS,
    PRESSURE_LIMITS,
    SPAN_LIMITS,
    THICKNESS_LIMITS,
    Limits,
)
from hullsim.definition.material import (
    Material,
    MaterialColumns,
    build_type_error,
    check_keyword,
    check_numbers,
)
from hullsim.definition.profile import (
    NO_PROFILE,
    Profile,
    ProfileColumns,
    parse_profile,
    tabulate_profiles,
)
from hullsim.definition.support import NO_SUPPORT, Supports
from hullsim.errors import Caution, InputError, warn
from hullsim.settings import DEFLECTION_LEVELS, Shape

Kind = Literal["stiffened", "plate", "corner"]
KINDS: tuple[Kind, ...] = get_args(Kind)
STIFFENED, PLATE, CORNER = range(len(KINDS))

OUTSTAND_WIDENING = math.sqrt(4 / 0.425)
"""A long outstand buckles at the stress of a supported plate this many times as wide."""

_DEFLECTION_SHAPES = get_args(Shape)
_NO_STIFFENER = SimpleNamespace(area=0.0, centroid=0.0, inertia=0.0)

# The subdivision leaves slivers between stiffeners that nearly coincide.
_SIZE = Limits(1e-9, 1e13, "give a positive size, in mm")
_OPTIONAL_SIZE = Limits(_SIZE.low, math.inf, "give a positive size, in mm, or omit it")
_MEMBER_LIMITS = {
    "span": SPAN_LIMITS,
    "breadth": _SIZE,
    "thickness": THICKNESS_LIMITS,
    "pressure": Limits(-1e4, 1e4, PRESSURE_LIMITS.remedy),  # heads and the sea add to a panel's
    "panel_breadth": _OPTIONAL_SIZE,
    "radius": _OPTIONAL_SIZE,
}


@dataclass(frozen=True, slots=True)
class Imperfections:
    """Fabrication imperfections. The defaults are those of an average welded ship.

    Attributes:
        plate_deflection: The plating's largest initial deflection, over beta^2 t. "slight",
            "average" and "severe" stand for 0.025, 0.05 and 0.1.
        shape: Of that deflection: "hungry_horse", to the same side in every plate field as welding
            leaves it, or "buckling_mode".
        stiffener_bow: The stiffener's initial bow, over its span.
        residual_stress: The compressive welding stress in the plating, over its yield stress, as a
            positive number.

    Raises:
        InputError: If a value is not known, or out of range.
    """

    plate_deflection: float = 0.1
    shape: Shape = "hungry_horse"
    stiffener_bow: float = 0.001
    residual_stress: float = 0.15

    def __post_init__(self) -> None:
        if isinstance(self.plate_deflection, str):
            check_keyword(self, "plate_deflection", DEFLECTION_LEVELS)
            object.__setattr__(self, "plate_deflection", DEFLECTION_LEVELS[self.plate_deflection])
        check_keyword(self, "shape", _DEFLECTION_SHAPES)
        check_numbers(self, IMPERFECTION_LIMITS)


class MemberProperties:
    """The derived properties: floats for a `Member`, and arrays for a `MemberTable`."""

    # A subclass provides these.
    breadth: Any
    thickness: Any
    material: Any
    profile: Any
    stiffener_material: Any
    column_span: Any
    _shorter_side: Any

    @cached_property
    def plate_area(self) -> Any:
        """The plating's area, mm2."""
        return self.breadth * self.thickness

    @property
    def stiffener_area(self) -> Any:
        """The stiffener's area, mm2; 0 if there is none."""
        return (self.profile or _NO_STIFFENER).area

    @cached_property
    def area(self) -> Any:
        """The area of plating and stiffener, mm2."""
        return self.plate_area + self.stiffener_area

    @cached_property
    def yield_stress(self) -> Any:
        """The mean yield stress by area, MPa. A curve's stress ratios are to this."""
        return self._average_by_area("yield_stress")

    @cached_property
    def youngs_modulus(self) -> Any:
        """The mean Young's modulus by area, MPa."""
        return self._average_by_area("youngs_modulus")

    @property
    def yield_strain(self) -> Any:
        """The mean yield stress over the mean modulus. A curve's strain ratios are to this."""
        return self.yield_stress / self.youngs_modulus

    @cached_property
    def plate_slenderness(self) -> Any:
        """The slenderness beta = (b / t) sqrt(yield strain), with b the plating's shorter side."""
        return self._shorter_side / self.thickness * self.material.yield_strain**0.5

    @property
    def inertia(self) -> Any:
        """The second moment of area of plating and stiffener about their common centroid, mm4."""
        stiffener = self.profile or _NO_STIFFENER
        centroid_distance = self.thickness / 2 + stiffener.centroid
        parallel_axes = self.plate_area * stiffener.area / self.area * centroid_distance**2
        return self.plate_area * self.thickness**2 / 12 + stiffener.inertia + parallel_axes

    @property
    def column_slenderness(self) -> Any:
        """The slenderness lambda = (span / (pi r)) sqrt(yield strain), r the radius of gyration."""
        return self.column_span / math.pi * (self.yield_strain * self.area / self.inertia) ** 0.5

    def _average_by_area(self, name: str) -> Any:
        """Return the mean of a material property, which is exactly the plating's if both agree."""
        plating = getattr(self.material, name)
        stiffener = getattr(self.stiffener_material, name)
        return plating + (stiffener - plating) * self.stiffener_area / self.area


@dataclass(frozen=True)
class Member(MemberProperties):
    """A stiffener with its plating, or the plate field that a plate or corner element is cut from.

    Attributes:
        kind: "stiffened", "plate" or "corner". Only the first has a profile.
        span: Between transverse supports, along the load, mm.
        breadth: Of the plating that goes with the stiffener, or of the whole plate field, mm.
        thickness: Of the plating, mm.
        material: Of the plating.
        profile: The stiffener, which may be given as text.
        profile_material: The stiffener's material; None if it is the plating's.
        pressure: Lateral, MPa, positive on the unstiffened face.
        frame: The transverse frames that restrain the plating's loaded edges.
        imperfections: The initial deflections and the residual stress.
        spacing: The breadth over which the plating buckles, mm, where that is not `breadth`:
            beside uneven plate fields, or a free edge.
        free_edge: Whether the plate field is an outstand. Its `spacing` is then that of the
            supported plate with the same buckling stress.
        panel_breadth: Between the joints that carry the stiffened plating around this member, mm;
            infinite if there are none.
        radius: Of a bilge's arc, mm; infinite for flat plating.
        stiffener_span: Between the stiffener's own supports, mm, where that is not `span`: a girder
            between pillars.
        support: The member's support by the stiffeners, knuckles and junctions of a section. The
            subdivision passes it to the built-in models, which then need neither `panel_breadth`
            nor `radius`. Omit it for an isolated member.

    Raises:
        InputError: If a value is of the wrong type, or is out of range.
    """

    kind: Kind
    span: float
    breadth: float
    thickness: float
    material: Material
    profile: Profile | None = None
    profile_material: Material | None = None
    pressure: float = 0.0
    frame: Profile | None = None
    imperfections: Imperfections = Imperfections()
    spacing: float | None = None
    free_edge: bool = False
    panel_breadth: float = math.inf
    radius: float = math.inf
    stiffener_span: float | None = None
    support: Supports | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        check_keyword(self, "kind", KINDS)
        if self.spacing is not None:
            check_numbers(self, {"spacing": Limits(0, _SIZE.high, _OPTIONAL_SIZE.remedy)})
        if self.stiffener_span is not None:
            check_numbers(self, {"stiffener_span": SPAN_LIMITS})
        if self.free_edge not in (True, False):
            raise InputError(f"Member: free_edge = {self.free_edge!r} must be True or False")
        if not isinstance(self.material, Material):
            raise build_type_error(self, "material", "Material(315)")
        if self.profile_material is not None and not isinstance(self.profile_material, Material):
            raise build_type_error(self, "profile_material", "Material(315)")
        if not isinstance(self.imperfections, Imperfections):
            raise build_type_error(self, "imperfections", "Imperfections(residual_stress=0.1)")
        for name, given in (("profile", self.profile), ("frame", self.frame)):
            if given is None:
                continue
            profile = given if isinstance(given, Profile) else parse_profile(given)
            object.__setattr__(self, name, profile)
            if profile.web_thickness < THICKNESS_LIMITS.low:
                text = f'Member: the {name} "{profile}" looks like metres; give its sizes in mm'
                warn(Caution(text, code="length_in_metres", values={name: str(profile)}))
        self._check_scantlings()

    def _check_scantlings(self) -> None:
        check_numbers(self, _MEMBER_LIMITS)
        if self.kind == "stiffened" and self.profile is None:
            raise InputError(
                'Member: the kind "stiffened" needs a profile; give one, or the kind "plate"'
            )
        if self.kind != "stiffened" and self.profile is not None:
            raise InputError(
                f'Member: kind = "{self.kind}" and the profile disagree; '
                "only a stiffened member has a profile"
            )

    @property
    def buckling_breadth(self) -> float:
        """The breadth over which the plating buckles, mm."""
        return self.spacing or self.breadth

    @property
    def column_span(self) -> float:
        """The span over which the stiffener bows, mm."""
        return self.stiffener_span or self.span

    @property
    def stiffener_material(self) -> Material:
        """The stiffener's own material, or else the plating's."""
        return self.profile_material or self.material

    @property
    def _shorter_side(self) -> float:
        return min(self.span, self.buckling_breadth)


@dataclass(frozen=True)
class ListedMember(Member):
    """A listed element's member. If it has only an area and a curve, its sizes are nominal."""

    def _check_scantlings(self) -> None:
        check_numbers(self, _MEMBER_LIMITS | {"span": _SIZE, "thickness": _SIZE})


class MemberValues(NamedTuple):
    """The numbers that define members: those of `Member`, and of its plating's `Material`.

    The last five are indices into a `Catalogue`.
    """

    kind: Any  # an index into KINDS
    span: Any
    breadth: Any
    thickness: Any
    buckling_breadth: Any
    column_span: Any
    pressure: Any
    free_edge: Any  # 1 for an outstand, else 0
    panel_breadth: Any
    radius: Any
    yield_stress: Any
    youngs_modulus: Any
    poisson_ratio: Any
    density: Any
    profile: Any  # or NO_PROFILE
    stiffener_material: Any  # arbitrary, if there is no profile
    frame: Any  # or NO_PROFILE
    imperfections: Any
    support: Any  # or NO_SUPPORT


class Catalogue(NamedTuple):
    """The objects to which the members of a table refer by index."""

    profiles: Sequence[Profile]
    profile_columns: ProfileColumns
    materials: Sequence[Material]
    material_columns: MaterialColumns
    imperfections: Sequence[Imperfections]
    supports: Supports


class ImperfectionColumns(NamedTuple):
    """The fields of `Imperfections`, each as an array."""

    plate_deflection: Floats
    is_hungry_horse: Bools
    stiffener_bow: Floats
    residual_stress: Floats


class MemberTable(MemberProperties, Sequence[Member]):
    """Members with each attribute of `Member` as an array. A `Member` is created only when read.

    `values` has a row for each field of `MemberValues`, and a column for each member.
    """

    def __init__(self, values: Floats, catalogue: Catalogue) -> None:
        self.values = values
        self.catalogue = catalogue
        self._rows = rows = MemberValues(*values)
        self.kind: Floats = rows.kind
        self.span: Floats = rows.span
        self.breadth: Floats = rows.breadth
        self.thickness: Floats = rows.thickness
        self.buckling_breadth: Floats = rows.buckling_breadth
        self.column_span: Floats = rows.column_span
        self.pressure: Floats = rows.pressure
        self.panel_breadth: Floats = rows.panel_breadth
        self.radius: Floats = rows.radius
        self.material: MaterialColumns = MaterialColumns(
            rows.yield_stress, rows.youngs_modulus, rows.poisson_ratio, rows.density
        )

    def __len__(self) -> int:
        return len(self.span)

    def __getitem__(self, index: Any) -> Any:
        return self._members[index]

    def __iter__(self) -> Iterator[Member]:
        return iter(self._members)

    def take(self, indices: Ints) -> MemberTable:
        """Return the members at `indices`."""
        return MemberTable(self.values.take(indices, axis=1), self.catalogue)

    def replace(self, **changes: Any) -> MemberTable:
        """Return the table with other `MemberValues`: one for each member, or one for all."""
        values = self.values.copy()
        for name, value in changes.items():
            values[MemberValues._fields.index(name)] = value
        return MemberTable(values, self.catalogue)

    def replace_supports(self, supports: Supports, indices: Ints) -> MemberTable:
        """Return the table in which member i has the support `indices[i]` of `supports`."""
        values = self.replace(support=indices).values
        return MemberTable(values, self.catalogue._replace(supports=supports))

    def deduplicate(self) -> tuple[MemberTable, Ints]:
        """Return the unique members, and the inverse index."""
        first_index, inverse_index = find_unique_columns(self.values)
        return self.take(first_index), inverse_index

    @property
    def free_edge(self) -> Bools:
        """Whether each plate field is an outstand."""
        return self._rows.free_edge > 0

    @property
    def has_profile(self) -> Bools:
        """Whether each member has a stiffener."""
        return self._rows.profile != NO_PROFILE

    @property
    def has_support(self) -> Bools:
        """Whether each member has support states from a section."""
        return self._rows.support != NO_SUPPORT

    @cached_property
    def profile(self) -> ProfileColumns:
        """The stiffeners. Every value is zero for a member that has none."""
        return self.catalogue.profile_columns.take(self._rows.profile.astype(np.int64))

    @cached_property
    def stiffener_material(self) -> MaterialColumns:
        """The stiffeners' material, which is arbitrary for a member that has none."""
        return self.catalogue.material_columns.take(self._rows.stiffener_material.astype(np.int64))

    @property
    def frame_torsion_constant(self) -> Floats:
        """St Venant's constant of the frames, mm4; 0 where they have no profile."""
        return self.catalogue.profile_columns.torsion_constant[self._rows.frame.astype(np.int64)]

    @cached_property
    def imperfections(self) -> ImperfectionColumns:
        """The initial deflections and the residual stress."""
        listed = self.catalogue.imperfections
        indices = self._rows.imperfections.astype(np.int64)
        return ImperfectionColumns(
            plate_deflection=np.array([each.plate_deflection for each in listed])[indices],
            is_hungry_horse=np.array([each.shape == "hungry_horse" for each in listed])[indices],
            stiffener_bow=np.array([each.stiffener_bow for each in listed])[indices],
            residual_stress=np.array([each.residual_stress for each in listed])[indices],
        )

    @cached_property
    def support(self) -> Supports:
        """The support states. A member that has none has neutral values and no strips."""
        return self.catalogue.supports.take(self._rows.support.astype(np.int64))

    @property
    def plating_fraction(self) -> Floats:
        """The plating's fraction of the squash load."""
        return self.plate_area * self.material.yield_stress / (self.area * self.yield_stress)

    @property
    def _shorter_side(self) -> Floats:
        return np.minimum(self.span, self.buckling_breadth)

    @cached_property
    def _members(self) -> list[Member]:
        return [_build_member(MemberValues(*row), self.catalogue) for row in self.values.T.tolist()]


def _build_member(row: MemberValues, catalogue: Catalogue) -> Member:
    """Return one member of a table, without repeating the checks that its section has passed."""
    profile = profile_material = frame = None
    if row.profile != NO_PROFILE:
        profile = catalogue.profiles[int(row.profile)]
        profile_material = catalogue.materials[int(row.stiffener_material)]
    if row.frame != NO_PROFILE:
        frame = catalogue.profiles[int(row.frame)]
    member = object.__new__(Member)
    vars(member).update(
        kind=KINDS[int(row.kind)],
        span=row.span,
        breadth=row.breadth,
        thickness=row.thickness,
        material=Material(row.yield_stress, row.youngs_modulus, row.poisson_ratio, row.density),
        profile=profile,
        profile_material=profile_material,
        pressure=row.pressure,
        frame=frame,
        imperfections=catalogue.imperfections[int(row.imperfections)],
        spacing=None if row.buckling_breadth == row.breadth else row.buckling_breadth,
        free_edge=row.free_edge > 0,
        panel_breadth=row.panel_breadth,
        radius=row.radius,
        stiffener_span=None if row.column_span == row.span else row.column_span,
        support=catalogue.supports.get_support(int(row.support)),
    )
    return member


def tabulate_members(members: Sequence[Member]) -> MemberTable:
    """Return any sequence of members as a table."""
    if isinstance(members, MemberTable):
        return members
    profiles: dict[Profile, int] = {}
    supports: list[Supports] = []

    def register_profile(profile: Profile | None) -> int:
        return NO_PROFILE if profile is None else profiles.setdefault(profile, len(profiles))

    rows = []
    for index, member in enumerate(members):
        row = MemberValues(
            kind=KINDS.index(member.kind),
            span=member.span,
            breadth=member.breadth,
            thickness=member.thickness,
            buckling_breadth=member.buckling_breadth,
            column_span=member.column_span,
            pressure=member.pressure,
            free_edge=int(member.free_edge),
            panel_breadth=member.panel_breadth,
            radius=member.radius,
            yield_stress=member.material.yield_stress,
            youngs_modulus=member.material.youngs_modulus,
            poisson_ratio=member.material.poisson_ratio,
            density=member.material.density,
            profile=register_profile(member.profile),
            stiffener_material=index,
            frame=register_profile(member.frame),
            imperfections=index,
            support=len(supports) if member.support else NO_SUPPORT,
        )
        rows.append(row)
        if member.support:
            supports.append(member.support)
    materials = [member.stiffener_material for member in members]
    catalogue = Catalogue(
        profiles=list(profiles),
        profile_columns=tabulate_profiles(list(profiles)),
        materials=materials,
        material_columns=MaterialColumns.from_materials(materials),
        imperfections=[member.imperfections for member in members],
        supports=Supports.concatenate(supports),
    )
    return MemberTable(np.array(rows, dtype=float).T.copy(), catalogue)


def take_members(members: Sequence[Member], indices: Ints) -> Sequence[Member]:
    """Return the members at `indices`, as a table if `members` is one."""
    if isinstance(members, MemberTable):
        return members.take(indices)
    return [members[index] for index in indices.tolist()]


def has_pressure(members: Sequence[Member]) -> bool:
    """Return whether any of the members is under lateral pressure."""
    if isinstance(members, MemberTable):
        return bool(members.pressure.any())
    return any(member.pressure for member in members)
