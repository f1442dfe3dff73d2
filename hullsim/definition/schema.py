"""The tables of a section file. Each validates itself; `section.checks` validates them together."""

from dataclasses import asdict
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator
lazy import shapely

from hullsim.base_model import (
    CaseInsensitive,
    Coordinate,
    CorrosionRate,
    Flag,
    InputModel,
    Integer,
    Name,
    Number,
    Thickness,
    Wastage,
    require_format,
    require_range,
)
from hullsim.constants import (
    POISSON_RATIO,
    PRESSURE_LIMITS,
    SEA_DENSITY,
    SPAN_LIMITS,
    STEEL_DENSITY,
    YOUNGS_MODULUS,
)
from hullsim.definition.material import GRADES, MATERIAL_LIMITS, Material, normalize_grade
from hullsim.definition.member import Kind
from hullsim.definition.profile import Profile, check_profile
from hullsim.errors import InputError
from hullsim.formatting import make_unique_names, suggest_name
from hullsim.settings import ImperfectionSettings

FORMAT = 1

MAX_PANELS = 5_000
MAX_POINTS = 2_000
MAX_GROUP_SIZE = 5_000
MAX_STIFFENERS = 50_000
_MAX_CURVE_POINTS = 10_000

# Above this fraction of the hogging moment, a positive sagging moment has probably lost its sign.
# Only a container ship's may be larger.
_MAX_LEAST_HOGGING_FRACTION = 0.5


def _format_if_profile(value: Any) -> Any:
    return str(value) if isinstance(value, Profile) else value


Point = tuple[Coordinate, Coordinate]
Direction = Annotated[Literal["up", "down", "inboard", "outboard"], CaseInsensitive]
Side = Annotated[Literal["up", "down", "inboard", "outboard", "inside", "outside"], CaseInsensitive]
Size = Annotated[Number, require_range(1e-3, 1e7, "give it in mm")]
Span = Annotated[Number, require_range(*SPAN_LIMITS)]
ProfileText = Annotated[str, AfterValidator(check_profile), BeforeValidator(_format_if_profile)]
Effectiveness = Annotated[Number, require_range(0, 1, "give a fraction from 0 to 1, not per cent")]
Pressure = Annotated[Number, require_range(*PRESSURE_LIMITS)]

_YieldStress = Annotated[Number, require_range(*MATERIAL_LIMITS["yield_stress"])]
_Modulus = Annotated[Number, require_range(*MATERIAL_LIMITS["youngs_modulus"])]
_PoissonRatio = Annotated[Number, require_range(*MATERIAL_LIMITS["poisson_ratio"])]
_Density = Annotated[Number, require_range(*MATERIAL_LIMITS["density"])]
_Count = Annotated[Integer, require_range(1, MAX_GROUP_SIZE, f"give 1 to {MAX_GROUP_SIZE}")]
_Positions = Annotated[tuple[Coordinate, ...], Field(max_length=MAX_GROUP_SIZE)]
_StressRatio = Annotated[Number, require_range(-2, 2, "give stress over yield stress")]
_ShipType = Annotated[Literal["tanker", "bulk_carrier", "container_ship", "other"], CaseInsensitive]
_Dimension = Annotated[Number, require_range(1000, 600_000, "give it in mm, not metres")]
_Draught = Annotated[Number, require_range(200, 50_000, "give it in mm, not metres")]
_Coefficient = Annotated[Number, require_range(0.3, 1, "give it from 0.3 to 1")]
_FlareCoefficient = Annotated[Number, require_range(0, 20, "give it from 0 to 20")]
_Factor = Annotated[Number, require_range(0.01, 10, "give it from 0.01 to 10")]
_Moment = Annotated[Number, require_range(-1e8, 1e8, "give it in kN m")]
_HoggingMoment = Annotated[Number, require_range(0, 1e8, "give it in kN m, positive")]
_SaggingMoment = Annotated[Number, require_range(-1e8, 0, "give it in kN m, negative or 0")]


class Strake(InputModel):
    """A band of plating of one thickness. A panel's strakes run from its first point.

    Attributes:
        width: Along the panel, mm. The last strake takes the rest, and may leave it out.
        thickness: As built, mm.
        material: A grade or a name under the section's `materials`; by default the panel's.
        corrosion: The full corrosion addition, mm; by default the panel's.
        voluntary_addition: The owner's extra thickness, mm; by default the panel's.
    """

    width: Size | None = None
    thickness: Thickness
    material: Name | None = None
    corrosion: Wastage | None = None
    voluntary_addition: Wastage | None = None


class Stiffeners(InputModel):
    """A group of equal longitudinals, located by `first`, `spacing` and `count`, or by one list.

    Attributes:
        profile: A `Profile` or its text, such as "T 300x10+100x15".
        first: The first one's distance along the panel from its first point, mm.
        spacing: From each to the next, along the panel, mm.
        count: The number of stiffeners; 1 by default.
        at: Each one's distance along the panel from its first point, mm.
        at_y: Each one's y on the plating's mid-line, mm.
        at_z: Each one's z on the plating's mid-line, mm.
        side: Where the webs point: "up", "down", "inboard" or "outboard"; or "inside" or "outside"
            the hull. By default they point towards the middle of the section, but not into the sea.
        material: A grade or a name under the section's `materials`; by default the panel's.
        corrosion: The full corrosion addition of web and flange, mm; by default the panel's.
        voluntary_addition: The owner's extra thickness on both, mm; by default the panel's.
        span: The distance between its own supports, such as pillars, mm; by default the panel's.
        effectiveness: The fraction of its area that bends with the hull; by default the panel's.
        continuous: False for sniped stiffeners, which support the plating but carry no load.
    """

    profile: ProfileText
    first: Coordinate | None = None
    spacing: Size | None = None
    count: _Count | None = None
    at: _Positions | None = None
    at_y: _Positions | None = None
    at_z: _Positions | None = None
    side: Side | None = None
    material: Name | None = None
    corrosion: Wastage | None = None
    voluntary_addition: Wastage | None = None
    span: Span | None = None
    effectiveness: Effectiveness | None = None
    continuous: Flag = True

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        lists = [given for given in (self.at, self.at_y, self.at_z) if given is not None]
        if lists:
            has_other_keys = any(key is not None for key in (self.first, self.spacing, self.count))
            is_located = len(lists) == 1 and len(lists[0]) > 0 and not has_other_keys
        elif self.spacing is None:
            is_located = self.first is not None and self.count in (None, 1)
        else:
            is_located = self.first is not None and self.count is not None
        if not is_located:
            raise InputError(
                'give either "first", "spacing" and "count", or a list "at", "at_y" or "at_z"'
            )
        if self.effectiveness and not self.continuous:
            raise InputError(
                f"effectiveness = {self.effectiveness:g} and continuous = false disagree, as a "
                "stiffener that is not continuous carries nothing; remove one"
            )
        return self

    @property
    def positions(self) -> tuple[float, ...]:
        """Each stiffener's distance along the panel from its first point, mm.

        Raises:
            InputError: If the group is located by `at_y` or `at_z`, which depend on its panel.
        """
        if self.at_y or self.at_z:
            raise InputError(
                'a group that is located by "at_y" or "at_z" has no positions without its panel; '
                "read that list instead"
            )
        if self.at:
            return self.at
        first, spacing = self.first or 0.0, self.spacing or 0.0
        return tuple(first + index * spacing for index in range(self.count or 1))


class Opening(InputModel):
    """A manhole or a window: a hole within the bay, not a continuous slot.

    The plating loses its area there, but keeps its supports and its buckling curve. A section file
    writes the two keys as `from` and `to`.

    Attributes:
        start: Its start, as a distance along the panel from its first point, mm.
        end: Its end, measured in the same way, mm.
    """

    start: Annotated[Coordinate, Field(alias="from")]
    end: Annotated[Coordinate, Field(alias="to")]

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.end <= self.start:
            raise InputError(
                f"to = {self.end:g} is not beyond from = {self.start:g}; "
                "give both as distances along the panel from its first point"
            )
        return self


class Head(InputModel):
    """A liquid or a bulk cargo that presses on one face of a panel.

    Attributes:
        level: The height of its surface above the baseline, mm.
        side: The wetted face: "up", "down", "inboard" or "outboard"; or "inside" or "outside".
        density: t/m3; by default that of sea water.
    """

    level: Coordinate
    side: Side
    density: _Density = SEA_DENSITY


class MaterialInput(InputModel):
    """A table under [materials], with the fields of `Material`."""

    yield_stress: _YieldStress
    youngs_modulus: _Modulus = YOUNGS_MODULUS
    poisson_ratio: _PoissonRatio = POISSON_RATIO
    density: _Density = STEEL_DENSITY

    @property
    def is_density_missing(self) -> bool:
        """Whether it is far less stiff than steel, and yet gives no density."""
        return self.youngs_modulus < YOUNGS_MODULUS / 2 and "density" not in self.model_fields_set

    @model_validator(mode="before")
    @classmethod
    def _convert_material(cls, value: Any) -> Any:
        return asdict(value) if isinstance(value, Material) else value


class Panel(ImperfectionSettings):
    """Plating along a polyline or an arc, with its longitudinals.

    Attributes:
        name: The name in results and messages; by default like "Panel 3".
        points: Two or more (y, z) on the mid-line, mm: y to port, and z up from the baseline.
        radius: Makes the shorter arc between two points, mm.
        bulge: Where the arc bulges: "up", "down", "inboard" or "outboard". By default it bulges
            away from the middle of the section.
        thickness: As built, mm. Give either this or `strakes`.
        strakes: The bands of plating, from the first point.
        material: A grade or a name under the section's `materials`; by default the section's.
        span: The distance between transverse supports, mm; by default the section's.
        frame: The transverse frames' profile. They restrain wide plates, and add no area.
        corrosion: The full corrosion addition, mm, of which net scantlings lose half.
        voluntary_addition: The owner's extra thickness, mm. It is part of the as-built thickness,
            and net scantlings lose all of it.
        corrosion_rate: The loss of thickness, mm a year, which overrides the run's.
        pressure: Uniform and lateral, MPa, positive on the unstiffened face. Without stiffeners,
            that is the face away from the middle of the section.
        heads: The liquids or cargoes that press on it.
        stiffeners: The groups of longitudinals.
        effectiveness: The fraction of its area that bends with the hull, from 0 to 1. It scales the
            panel's force and stiffness, and never its slenderness or its weight.
        openings: The manholes and windows in its plating.
        imperfection: The plating's initial deflection over beta^2 t, or "slight", "average" or
            "severe". This and the next three override the run's and the section's.
        imperfection_shape: "hungry_horse" or "buckling_mode".
        stiffener_bow: The stiffeners' initial bow over their span.
        residual_stress: The compressive welding stress over the yield stress, as a positive number.
    """

    name: Name | None = None
    points: Annotated[tuple[Point, ...], Field(max_length=MAX_POINTS)]
    radius: Size | None = None
    bulge: Direction | None = None
    thickness: Thickness | None = None
    strakes: Annotated[tuple[Strake, ...], Field(max_length=MAX_POINTS)] = ()
    material: Name | None = None
    span: Span | None = None
    frame: ProfileText | None = None
    corrosion: Wastage | None = None
    voluntary_addition: Wastage | None = None
    corrosion_rate: CorrosionRate | None = None
    pressure: Pressure = 0.0
    effectiveness: Effectiveness = 1.0
    openings: Annotated[tuple[Opening, ...], Field(max_length=MAX_POINTS)] = ()
    heads: Annotated[tuple[Head, ...], Field(max_length=10)] = ()
    stiffeners: Annotated[tuple[Stiffeners, ...], Field(max_length=MAX_GROUP_SIZE)] = ()

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        problems = []
        if bool(self.thickness) == bool(self.strakes):
            problems.append('give either "thickness" or "strakes"')
        if any(strake.width is None for strake in self.strakes[:-1]):
            problems.append('a strake has no "width"; only the last may leave it out')
        if len(self.points) < 2:
            problems.append('"points" needs two or more [y, z] pairs')
        for point, following in pairwise(self.points):
            if point == following:
                problems.append(f"point {list(point)} is given twice in a row; remove one")
        if self.bulge and not self.radius:
            problems.append('"bulge" goes with a "radius"; add one')
        if self.radius and len(self.points) > 2:
            problems.append(
                f'"radius" goes with two points, not {len(self.points)}; '
                "give the arc a panel of its own"
            )
        if problems:
            raise InputError(*problems)
        return self

    @property
    def plating(self) -> tuple[Strake, ...]:
        """The strakes. A panel of one thickness has one."""
        return self.strakes or (Strake(thickness=self.thickness),)

    def get_voluntary_addition(self, part: Strake | Stiffeners) -> float:
        """Return the voluntary addition of `part`, or else the panel's, in mm; 0 by default."""
        if part.voluntary_addition is None:
            return self.voluntary_addition or 0.0
        return part.voluntary_addition

    def get_corrosion_addition(self, part: Strake | Stiffeners) -> float | None:
        """Return the corrosion addition of `part`, or else the panel's, in mm; None by default."""
        return self.corrosion if part.corrosion is None else part.corrosion

    def get_effectiveness(self, group: Stiffeners) -> float:
        """Return the effectiveness of `group`, or else the panel's, even if it is sniped."""
        return self.effectiveness if group.effectiveness is None else group.effectiveness


class ListedElement(ImperfectionSettings):
    """An element given by its centroid and scantlings, as benchmark tables print them.

    Attributes:
        name: The name in results and messages; by default like "Element 3".
        panel: The name of a group of elements, for results and studies.
        y: The centroid's distance to port of the centreline, mm.
        z: The centroid's height above the baseline, mm.
        kind: "stiffened", "plate" or "corner". By default it follows from `profile`.
        area: Overrides that of the scantlings, mm2. It is enough for a corner, or with a `curve`.
        breadth: The plating's breadth, mm.
        thickness: The plating's thickness, mm.
        profile: The stiffener: a `Profile` or its text.
        span: The distance between transverse supports, mm; by default the section's.
        material: A grade or a name under the section's `materials`; by default the section's.
        profile_material: The stiffener's material; by default the plating's.
        pressure: Lateral, MPa, positive on the unstiffened face.
        corrosion: The full corrosion addition, mm.
        curve: The name of one of the section's `curves`, which overrides the model's curve.
        effectiveness: As for a `Panel`, like `imperfection`, `imperfection_shape`, `stiffener_bow`
            and `residual_stress`.
    """

    name: Name | None = None
    panel: Name | None = None
    y: Coordinate = 0.0
    z: Coordinate
    kind: Annotated[Kind, CaseInsensitive] | None = None
    area: Annotated[Number, require_range(1, 1e9, "give it in mm2, not m2")] | None = None
    breadth: Size | None = None
    thickness: Thickness | None = None
    profile: ProfileText | None = None
    span: Span | None = None
    material: Name | None = None
    profile_material: Name | None = None
    pressure: Pressure = 0.0
    corrosion: Wastage | None = None
    curve: Name | None = None
    effectiveness: Effectiveness = 1.0

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if not (self.breadth and self.thickness):
            needs_only_area = self.curve or self.kind == "corner"
            if self.area and needs_only_area:
                return self
            raise InputError(
                'give "breadth" and "thickness"; "area" is enough for a corner, or with a "curve"'
            )
        if self.kind and not self.curve and (self.kind == "stiffened") != bool(self.profile):
            raise InputError(
                f'kind "{self.kind}" and "profile" disagree; only a stiffened element has a profile'
            )
        if self.breadth < self.thickness:
            raise InputError(
                f"breadth = {self.breadth:g} is less than the thickness; give it in mm, not metres"
            )
        return self

    @property
    def has_scantlings(self) -> bool:
        """Whether both the breadth and the thickness are given."""
        return bool(self.breadth and self.thickness)


class CurveTable(InputModel):
    """The user's own load-shortening curve: ratios to yield, positive in compression."""

    strain_ratio: Annotated[tuple[Number, ...], Field(max_length=_MAX_CURVE_POINTS)]
    stress_ratio: Annotated[tuple[_StressRatio, ...], Field(max_length=_MAX_CURVE_POINTS)]


class Damage(InputModel):
    """A region inside which the structure is lost. It is never mirrored.

    Attributes:
        name: The name in results and messages.
        points: Three or more (y, z) in order round it, mm: y to port, and z up from the baseline.
    """

    name: Name | None = None
    points: Annotated[tuple[Point, ...], Field(max_length=MAX_POINTS)]

    @model_validator(mode="after")
    def _check_polygon(self) -> Self:
        if len(set(self.points)) < 3 or not shapely.Polygon(self.points).is_valid:
            raise InputError(
                '"points" do not enclose an area; give three or more, in order, without crossing'
            )
        return self


class Corner(InputModel):
    """A point of the plating that is, or is not, to be a hard corner. It is mirrored like a panel.

    Attributes:
        point: Its (y, z), mm.
        hard: True makes it a rigid support with a hard corner. False forbids a hard corner there.
    """

    point: Point
    hard: Flag = True


class Factors(InputModel):
    """Values that override the rules' constants. None keeps the rule's.

    Attributes:
        gamma_s: On the still-water moment, in the check of ultimate strength.
        gamma_w: On the wave moment, in that check.
        f_beta: The heading factor on the wave moment.
        gamma_m: Divides the ultimate moment, for the uncertainty of material and method.
        gamma_db: Divides the ultimate moment, for the bending of the double bottom.
        f_sw: On the rule's minimum still-water moments: 1 amidships, and 0 for no minimum.
        gamma_sd: On the still-water moment, in the check of residual strength.
        gamma_wd: On the wave moment, in that check.
        gamma_rd: Divides the damaged hull's ultimate moment.
        c_na_collision: Divides it too, for the neutral axis's rotation after a collision.
        c_na_grounding: The same after a grounding.
        collision_depth: How far a collision reaches inboard from the side, over the breadth.
        collision_height: How far it reaches down from the deck, over the depth.
        grounding_width: The width of a grounding, over the breadth.
        grounding_height: The height of a grounding, over the breadth.
    """

    gamma_s: _Factor | None = None
    gamma_w: _Factor | None = None
    f_beta: _Factor | None = None
    gamma_m: _Factor | None = None
    gamma_db: _Factor | None = None
    gamma_sd: _Factor | None = None
    gamma_wd: _Factor | None = None
    gamma_rd: _Factor | None = None
    c_na_collision: _Factor | None = None
    c_na_grounding: _Factor | None = None
    collision_depth: _Factor | None = None
    collision_height: _Factor | None = None
    grounding_width: _Factor | None = None
    grounding_height: _Factor | None = None
    f_sw: Annotated[Number, require_range(0, 1, "give it from 0 to 1")] | None = None


class Ship(InputModel):
    """The particulars that the rule check needs.

    A CAD model gives only some of them, so a section needs no more than `length` and `breadth`.
    The check also requires the type, draught, block coefficient and still-water moments.

    Attributes:
        type: "tanker", "bulk_carrier", "container_ship" or "other".
        length: The rule length L, mm.
        breadth: The moulded breadth B, mm.
        depth: From the baseline to the deck at side, mm; by default it is found in the drawing.
        draught: The draught T, mm.
        block_coefficient: C_B.
        waterplane_coefficient: C_w, for a container ship's wave moments.
        bow_flare_coefficient: f_bow, for a container ship's wave moments.
        still_water_hogging: kN m, positive or 0.
        still_water_sagging: kN m, negative. For a ship that always hogs, 0 or its least moment.
        still_water_full_load: A tanker's largest sagging moment in homogeneous full load: kN m,
            negative or 0. By default it is the permissible sagging moment.
        wave_hogging: Overrides the rule's wave moment: kN m, positive.
        wave_sagging: Overrides the rule's wave moment: kN m, negative.
        double_side: Whether the side is double, which makes the rule's collision smaller.
        alternate_loading: Whether it hogs with alternate holds empty, which raises gamma_db.
            By default a bulk carrier does, and no other ship.
        homogeneous_full_load: Has no effect, since every tanker is checked in full load.
        assumed: The keys whose values are assumed rather than known; the check marks them.
        factors: Values that override the rules' constants, such as {"gamma_wd": 0.7}.
    """

    type: _ShipType | None = None
    length: _Dimension
    breadth: _Dimension
    depth: _Dimension | None = None
    draught: _Draught | None = None
    block_coefficient: _Coefficient | None = None
    waterplane_coefficient: _Coefficient | None = None
    bow_flare_coefficient: _FlareCoefficient | None = None
    still_water_hogging: _Moment | None = None
    still_water_sagging: _Moment | None = None
    wave_hogging: _HoggingMoment | None = None
    wave_sagging: _SaggingMoment | None = None
    double_side: Flag = False
    alternate_loading: Flag | None = None
    homogeneous_full_load: Flag = False
    assumed: tuple[Name, ...] = ()
    factors: Factors = Factors()
    still_water_full_load: _SaggingMoment | None = None

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        problems = []
        keys = Ship.model_fields
        for key in self.assumed:
            if key not in keys:
                problems.append(f'assumed "{key}" is not a key; {suggest_name(key, keys)}')
        if self.still_water_hogging and self.still_water_hogging < 0:
            problems.append(
                f"still_water_hogging = {self.still_water_hogging:g}; hogging is positive, or 0"
            )
        max_sagging = max(self.still_water_hogging or 0, 0)
        if self.type != "container_ship":
            max_sagging *= _MAX_LEAST_HOGGING_FRACTION
        if self.still_water_sagging and self.still_water_sagging > max_sagging:
            problems.append(
                f"still_water_sagging = {self.still_water_sagging:g}; sagging is negative: "
                "add the sign, or for a ship that always hogs, "
                f"give a least moment from 0 to {max_sagging:.0f}"
            )
        if problems:
            raise InputError(*problems)
        return self


class CompleteShip(Ship):
    """A ship with every particular that the rule check needs."""

    type: _ShipType
    draught: _Draught
    block_coefficient: _Coefficient
    still_water_hogging: _Moment
    still_water_sagging: _Moment


def find_missing_particulars(ship: Ship) -> list[str]:
    """Return the keys that the rule check needs, and the ship lacks."""
    required = [key for key, field in CompleteShip.model_fields.items() if field.is_required()]
    return [key for key in required if getattr(ship, key) is None]


_Panels = Annotated[tuple[Panel, ...], Field(alias="panel", max_length=MAX_PANELS)]
_Elements = Annotated[tuple[ListedElement, ...], Field(alias="element", max_length=MAX_STIFFENERS)]
_Corners = Annotated[tuple[Corner, ...], Field(alias="corner", max_length=MAX_POINTS)]


class SectionInput(ImperfectionSettings):
    """The keys of a `Section`, before they are checked against each other."""

    format: Annotated[Integer, require_format(FORMAT)] = FORMAT
    name: Name = "Section"
    description: Annotated[str, Field(max_length=2000)] = ""
    x: Coordinate | None = None
    symmetric: Flag = False
    span: Span | None = None
    material: Name | None = None
    materials: frozendict[Name, MaterialInput] = frozendict()
    ship: Ship | None = None
    panels: _Panels = ()
    elements: _Elements = ()
    corners: _Corners = ()
    curves: frozendict[Name, CurveTable] = frozendict()
    damage: Annotated[tuple[Damage, ...], Field(max_length=100)] = ()

    @property
    def panel_names(self) -> list[str]:
        """A unique name for each panel: "Panel 3" if it has none, "Side (2)" for a repeat."""
        numbered = enumerate(self.panels, 1)
        return make_unique_names([panel.name or f"Panel {number}" for number, panel in numbered])

    @property
    def element_names(self) -> list[str]:
        """A unique name for each listed element, made like those of the panels."""
        numbered = enumerate(self.elements, 1)
        return make_unique_names(
            [element.name or f"Element {number}" for number, element in numbered]
        )

    def find_material(self, *names: str | None) -> Material:
        """Look up a material, in any letter case: in `materials` first, and then among the grades.

        Args:
            *names: Such as a strake's material and then its panel's. The first that is not None is
                taken, or else the section's own `material`.

        Raises:
            InputError: If no name is given, or the name is not known.
        """
        given = [name for name in (*names, self.material) if name]
        if not given:
            raise InputError(
                'no material is given; add one such as material = "AH32" '
                "here or at the top of the file"
            )
        name = given[0]
        key = find_material_key(self, name)
        if key is not None:
            return Material(**vars(self.materials[key]))
        grade = GRADES.get(normalize_grade(name))
        if grade:
            return grade
        remedy = suggest_name(name, [*self.materials, *GRADES])
        raise InputError(
            f'material "{name}" is not a built-in grade or under [materials]; {remedy}'
        )


def find_material_key(section: SectionInput, name: str) -> str | None:
    """Return the key of the section's [materials] that matches `name` in any letter case."""
    if name in section.materials:
        return name
    for key in section.materials:
        if key.casefold() == name.casefold():
            return key
    return None
