"""The intermediate form of an import: separate plates and stiffeners, as the source lists them."""

from collections.abc import Hashable, Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from hullsim.arrays import Floats
from hullsim.base_model import Coordinate, Flag, InputModel, Name, Number, Wastage, require_range
from hullsim.constants import YIELD_STRESS_LIMITS
from hullsim.definition.material import GRADES, Material, normalize_grade
from hullsim.definition.profile import check_profile, parse_profile
from hullsim.definition.schema import Corner, MaterialInput, Span
from hullsim.elements.plausibility import check_material_properties
from hullsim.errors import Caution, InputError
from hullsim.formatting import format_list, suggest_name

MAX_NAME_LENGTH = 150  # below the schema's limit, to allow for a suffix that makes a name unique
INVALID_MEMBER = "flawed_member"  # the code of a member that is invalid in the source


class ImportOptions(InputModel):
    """The user's values for what the source does not give; see `import_section`."""

    x: Coordinate | None = None
    span: Span | None = None
    material: Name | None = None
    yield_stress: Annotated[Number, require_range(*YIELD_STRESS_LIMITS)] | None = None
    corrosion: Wastage | None = None
    half: Flag | None = None
    name: Name | None = None
    override: Flag = False


@dataclass(frozen=True, eq=False, kw_only=True)
class RawPlate:
    """A plate of one thickness along a polyline, or along an arc between two points.

    `source` names its row or its part of the model. The other fields are those of a `Panel`, with
    None for a missing value. An opening is a separate plate with the surrounding scantlings.
    """

    source: str
    panel: str
    points: Floats
    thickness: float
    material: str | None
    radius: float | None = None
    corrosion: float | None = None
    voluntary_addition: float = 0.0
    span: float | None = None
    pressure: float = 0.0
    frame: str | None = None
    effectiveness: float | None = None
    is_opening: bool = False

    @property
    def strake_scantlings(self) -> Hashable:
        """The values that the plates of one strake have in common."""
        return self.thickness, self.material, self.corrosion, self.voluntary_addition

    @property
    def panel_scantlings(self) -> Hashable:
        """The values that the plates of one panel have in common."""
        return self.span, self.pressure, self.frame, self.effectiveness


@dataclass(frozen=True, eq=False, kw_only=True)
class RawStiffener:
    """One stiffener, whose web starts at the (y, z) of `root` and points in `direction`.

    Without a direction, `hull_side` may be "inside" or "outside". The other fields are those of
    `Stiffeners`, with None where the panel's value applies.
    """

    source: str
    panel: str
    root: Floats
    direction: Floats | None
    profile: str
    material: str | None
    corrosion: float | None = None
    voluntary_addition: float = 0.0
    hull_side: str | None = None
    span: float | None = None
    effectiveness: float | None = None
    continuous: bool = True

    @property
    def effective_area(self) -> float:
        """The profile's area times the effectiveness, mm2; 0 if it is not continuous."""
        fraction = 1.0 if self.effectiveness is None else self.effectiveness
        return parse_profile(self.profile).area * fraction * self.continuous

    @property
    def scantlings(self) -> Hashable:
        """The values that a stiffener and its mirror image have in common."""
        steel = self.profile, self.material, self.corrosion, self.voluntary_addition
        return steel, self.hull_side, self.span, self.effectiveness, self.continuous


@dataclass(frozen=True)
class ExcludedMember:
    """A member that the cut intersects, but whose area is not in the section.

    Attributes:
        area: In mm2; None if the source does not determine it.
        code: The kind of reason, such as "sniped". It stays the same when `reason` is reworded.
        flaw: The member's defect in the source, if it has one.
    """

    member: str
    area: float | None
    code: str
    reason: str
    flaw: str = ""

    @property
    def label(self) -> str:
        """The name, the area and the defect, as the notes list them."""
        return format_member(self.member, self.area) + (f" [{self.flaw}]" if self.flaw else "")


def format_member(name: str, area: float | None) -> str:
    """Return a member's name and its area, as the notes list them."""
    return f"{name} (area unknown)" if area is None else f"{name} ({area:.0f} mm2)"


class CautionList:
    """A reader's cautions. Those with the same text are merged."""

    def __init__(self) -> None:
        self._cautions: dict[str, Caution] = {}
        self._places: dict[str, list[str]] = {}

    def add(self, code: str, text: str, *places: str, **values: float | str) -> None:
        """Record a caution, whose text will end with a list of all the `places` given for it."""
        self.append(Caution(text, code=code, values=values))
        self._places.setdefault(text, []).extend(places)

    def append(self, *cautions: Caution) -> None:
        """Record cautions whose text is complete."""
        for caution in cautions:
            self._cautions.setdefault(caution.text, caution)

    def __iter__(self) -> Iterator[Caution]:
        for text, caution in self._cautions.items():
            places = tuple(self._places.get(text, ()))
            if places:
                caution = replace(caution, text=f"{text}: {format_list(places, 12)}", places=places)
            yield caution


class Grade(NamedTuple):
    """A built-in steel grade."""

    name: str
    material: Material


def find_grade(text: str) -> Grade | None:
    """Return the built-in grade that a text such as "Grade AH-36" names."""
    name = normalize_grade(text)
    return Grade(name, GRADES[name]) if name in GRADES else None


def normalize_profile(text: str) -> str:
    """Validate a profile, and return it in the notation of section files."""
    return str(parse_profile(check_profile(text)))


@dataclass
class RawSection:
    """The data that the readers of tables and OCX models collect."""

    options: ImportOptions
    name: str = ""
    plates: list[RawPlate] = field(default_factory=list)
    stiffeners: list[RawStiffener] = field(default_factory=list)
    corners: list[Corner] = field(default_factory=list)
    elements: list[dict[str, Any]] = field(default_factory=list)  # as in a section file
    curves: dict[str, dict[str, list[float]]] = field(default_factory=dict)
    materials: dict[str, Material] = field(default_factory=dict)  # those that are not built in
    ship: dict[str, Any] = field(default_factory=dict)
    left_out: list[ExcludedMember] = field(default_factory=list)
    is_starboard_dropped: bool = False  # a member then also represents its mirror image
    half: bool | None = None  # whether the source states that it gives one half
    cautions: CautionList = field(default_factory=CautionList)
    problems: list[str] = field(default_factory=list)  # defects that make a model's import fail
    used_options: set[str] = field(default_factory=set)
    curve_files: list[Path] = field(default_factory=list)

    @property
    def stated_half(self) -> bool | None:
        """Whether the user, or else the source, states that one half is given."""
        return self.half if self.options.half is None else self.options.half

    def exclude_member(
        self, code: str, reason: str, member: str, area: float | None, flaw: str = ""
    ) -> None:
        """List a member that is not in the section; see `ExcludedMember`."""
        self.left_out.append(ExcludedMember(member, area, code, reason, flaw))

    def register_material(self, name: str, material: Material) -> str:
        """Return the name of an equal built-in grade, or else add `material` and name it."""
        grade = find_grade(name)
        if grade and grade.material == material:
            return grade.name

        name_with_stress = f"{name} {material.yield_stress:g} MPa".strip()
        equal_grades = [each for each in GRADES if GRADES[each] == material]
        # A light metal keeps its name, by which the section detects a missing Young's modulus.
        if equal_grades and not check_material_properties(
            {name: MaterialInput(**asdict(material))}
        ):
            entry = f"{equal_grades[0]} for {name_with_stress}"
            self.cautions.add("grade_for_yield_stress", "grades used for yield stresses", entry)
            return equal_grades[0]

        stem = name[:MAX_NAME_LENGTH] if name and not grade else name_with_stress
        name, number = stem, 1
        while self.materials.setdefault(name, material) != material:
            number += 1
            name = f"{stem} ({number})"
        return name

    def get_default_material(self) -> str:
        """Return the material that the options give to a member without one."""
        self.used_options |= {"material", "yield_stress"}
        name, stress = self.options.material or "", self.options.yield_stress
        grade = find_grade(name)
        if stress:
            if grade and grade.material.yield_stress != stress:
                text = f"--yield-stress {stress:g} replaces that of --material {grade.name}"
                self.cautions.add("yield_stress_replaces_grade", text)
            return self.register_material(name, Material(stress))
        if grade:
            return grade.name
        if name:
            remedy = suggest_name(name, GRADES)
            raise InputError(f'--material "{name}" is not a built-in grade; {remedy}')
        raise InputError(
            "the source gives no material; give a grade with --material, or --yield-stress in MPa"
        )

    def resolve_corrosion(self, addition: float | None) -> float | None:
        """Return a member's corrosion `addition`, or that of the options if it has none."""
        if addition is not None:
            return addition
        self.used_options.add("corrosion")
        return self.options.corrosion
