"""The settings of a run, each declared once as a field of `Settings`.

The commands' flags, the analyses' docstrings, the labels in summaries and the quantities of
studies all follow from the `Setting` in each field's annotation.
"""

import inspect
import json
import math
import textwrap
from collections.abc import Callable, Collection, Iterable
from dataclasses import KW_ONLY, dataclass, replace
from enum import Enum, auto
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    PrivateAttr,
    TypeAdapter,
    ValidationError,
    model_validator,
)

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
    require_range,
)
from hullsim.constants import IMPERFECTION_LIMITS
from hullsim.errors import Caution, InputError
from hullsim.formatting import suggest_name

MAX_STEPS = 20_000
DEFLECTION_LEVELS = {"slight": 0.025, "average": 0.05, "severe": 0.1}  # Yao et al., section 2

IMPERFECTION_FIELDS = {
    "imperfection": "plate_deflection",
    "imperfection_shape": "shape",
    "stiffener_bow": "stiffener_bow",
    "residual_stress": "residual_stress",
}
"""The field of `Imperfections` that each imperfection setting sets."""

_DOCSTRING_WIDTH = 88
_UNIT_TEXTS = {
    "degree": "degrees",
    "year": "years",
    "mm year-1": "mm a year",
    "m-1": "1/m",
    "1": "",
    None: "",
}

Shape = Literal["hungry_horse", "buckling_mode"]
Box = tuple[float, float, float, float]


class SettingGroup(Enum):
    """The subject of a setting. An analysis or a command accepts some of the groups."""

    IMPERFECTION = auto()
    CORROSION = auto()
    SOLVER = auto()
    LOAD = auto()
    SEA = auto()
    DAMAGE = auto()


class ValueKind(Enum):
    """How the command line parses the value of a setting."""

    NUMBER = auto()
    INTEGER = auto()
    NUMBERS = auto()
    FLAG = auto()
    KEYWORD = auto()
    KEYWORD_OR_NUMBER = auto()
    EXTENTS = auto()
    GAUGINGS = auto()


@dataclass(frozen=True)
class Setting:
    """The description of a field of `Settings`.

    Attributes:
        group: Its subject.
        label: What a summary prints before its value.
        help: Its meaning, without the unit or a full stop.
        unit: As datasets write it: "1" for a ratio, and None if it is not a number.
        kind: How the command line parses it.
        max_plausible: The largest magnitude that a user might mean. Where that is in the
            thousands, a command rejects "12.000", which may be 12 or 12000.
        study_scope: "run" if a study may vary it for the whole run, "condition" if also for
            some panels only, and None if a study cannot vary it.
        name: The field's name, which `SETTINGS` fills in.
    """

    group: SettingGroup
    label: str
    help: str
    _: KW_ONLY
    unit: str | None = None
    kind: ValueKind = ValueKind.NUMBER
    max_plausible: float = 0
    study_scope: Literal["run", "condition"] | None = "run"
    name: str = ""

    @property
    def flag(self) -> str:
        """Its name on the command line."""
        return "--" + self.name.replace("_", "-")

    @property
    def unit_text(self) -> str:
        """The unit as a sentence has it; empty if there is none."""
        return _UNIT_TEXTS.get(self.unit, str(self.unit))

    @property
    def description(self) -> str:
        """Its meaning and its unit, for a flag's help and for docstrings."""
        return f"{self.help} ({self.unit_text})." if self.unit_text else f"{self.help}."


class Gauging(InputModel):
    """Measured thicknesses of a panel's plating or stiffeners. Repeated readings are averaged.

    Attributes:
        panel: The panel's name, in any letter case. "Deck P" and "Deck S" are the sides of "Deck".
        strake: Counted from 1 along the panel. Without it, `thickness` is of every strake that was
            built at least that thick, and has no reading of its own.
        thickness: What is left of the plating, mm.
        as_built: The plating's thickness as built, mm, which identifies the strake.
        run: The stiffener group, counted from 1 as the panel lists them. Without it, the next
            two are of all the panel's groups, which must have been built equally thick.
        web_thickness: What is left of the stiffeners' webs, mm.
        flange_thickness: What is left of their flanges, mm.
        source: The file and the row that it came from, for messages.
    """

    panel: Name
    strake: Integer | None = None
    thickness: Thickness | None = None
    run: Integer | None = None
    web_thickness: Thickness | None = None
    flange_thickness: Thickness | None = None
    as_built: Thickness | None = None
    source: Annotated[str, Field(exclude=True)] = ""

    _reading_cautions: tuple[Caution, ...] = PrivateAttr(default=())
    """The warnings from reading its table, which every result repeats."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Gauging) and self.__dict__ == other.__dict__

    def __hash__(self) -> int:
        return hash(tuple(self.__dict__.values()))

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        is_of_stiffeners = self.web_thickness is not None or self.flange_thickness is not None
        if self.thickness is None and not is_of_stiffeners:
            raise InputError('"thickness" is missing; give it, or that of a web or a flange')
        if self.strake is not None and self.thickness is None:
            raise InputError(
                '"strake" goes with the thickness of plating; choose stiffeners by their "run"'
            )
        if self.run is not None and not is_of_stiffeners:
            raise InputError(
                '"run" goes with the thickness of a web or a flange; "thickness" is the plating\'s'
            )
        return self


def _parse_deflection_level(value: Any) -> Any:
    """Convert a level such as "average" to its deflection."""
    if not isinstance(value, str):
        return value
    if value not in DEFLECTION_LEVELS:
        raise ValueError(
            f"is not known; give a number, or {suggest_name(value, DEFLECTION_LEVELS)}"
        )
    return DEFLECTION_LEVELS[value]


_NAME_OR_BOX: TypeAdapter[str | Box] = TypeAdapter(
    Annotated[Literal["collision", "collision_starboard", "grounding"], CaseInsensitive]
    | tuple[Coordinate, Coordinate, Coordinate, Coordinate]
)


def _parse_extent(value: Any) -> str | Box:
    """Return the name of one of the rule's damage extents, or the corners of a box."""
    try:
        extent = _NAME_OR_BOX.validate_python(value)
    except ValidationError:
        raise ValueError(
            "is not known; give Y0,Z0,Y1,Z1 in mm, or collision, collision-starboard or grounding"
        ) from None
    if not isinstance(extent, str) and (extent[0] == extent[2] or extent[1] == extent[3]):
        raise ValueError("has no area; give two opposite corners, Y0,Z0,Y1,Z1")
    return extent


def _wrap_single_extent(damage: Any) -> Any:
    """Put a single name or box in a list."""
    is_box = isinstance(damage, list | tuple) and damage and isinstance(damage[0], int | float)
    return [damage] if is_box or isinstance(damage, str) else damage


_Deflection = Annotated[
    Number,
    require_range(*IMPERFECTION_LIMITS["plate_deflection"]),
    BeforeValidator(_parse_deflection_level),
    CaseInsensitive,
]
_Bow = Annotated[Number, require_range(*IMPERFECTION_LIMITS["stiffener_bow"])]
_ResidualStress = Annotated[Number, require_range(*IMPERFECTION_LIMITS["residual_stress"])]
_Years = Annotated[Number, require_range(0, 200, "give it in years, from 0 to 200")]
_Draught = Annotated[Number, require_range(1e-3, 1e6, "give it in mm")]
_Curvature = Annotated[
    Number, require_range(-10, 10, "give it in 1/m: a ship yields at about 0.0001")
]
_Extent = Annotated[Any, PlainValidator(_parse_extent), PlainSerializer(lambda extent: extent)]


class ImperfectionSettings(InputModel):
    """The imperfections, which are also keys of a section and a panel.

    A panel's value overrides the run's, which overrides the section's.
    """

    imperfection: Annotated[
        _Deflection | None,
        Setting(
            SettingGroup.IMPERFECTION,
            "plate deflection",
            "Plate deflection over beta^2 t: a number (default 0.1), or Yao's slight (0.025), "
            "average (0.05) or severe (0.1); Smith's levels of these names are 0.025, 0.1 and 0.3",
            unit="1",
            kind=ValueKind.KEYWORD_OR_NUMBER,
            study_scope="condition",
        ),
    ] = None
    imperfection_shape: Annotated[
        Annotated[Shape, CaseInsensitive] | None,
        Setting(
            SettingGroup.IMPERFECTION,
            "shape of the deflection",
            "Shape of the plate deflection: hungry-horse (default) or buckling-mode",
            kind=ValueKind.KEYWORD,
            study_scope="condition",
        ),
    ] = None
    stiffener_bow: Annotated[
        _Bow | None,
        Setting(
            SettingGroup.IMPERFECTION,
            "stiffener bow",
            "Bow of the stiffeners, as a fraction of the span; default 0.001",
            unit="1",
            study_scope="condition",
        ),
    ] = None
    residual_stress: Annotated[
        _ResidualStress | None,
        Setting(
            SettingGroup.IMPERFECTION,
            "residual stress",
            "Compressive welding stress, as a fraction of the yield stress; default 0.15",
            unit="1",
            study_scope="condition",
        ),
    ] = None

    def get_given_imperfections(self) -> dict[str, Any]:
        """Return the imperfections that are set here, by their names in `Imperfections`."""
        given = {field: getattr(self, key) for key, field in IMPERFECTION_FIELDS.items()}
        return {name: value for name, value in given.items() if value is not None}


class Settings(ImperfectionSettings):
    """All inputs of a run except its section and its model, validated and immutable.

    These are the keywords of `collapse_analysis`, and each is an attribute. The flags of
    `hullsim run` have the same names and units.

    Raises:
        InputError: A keyword is not known, or its value is out of range.
    """

    net: Annotated[
        Flag,
        Setting(
            SettingGroup.CORROSION,
            "net scantlings",
            "Use the rule's net scantlings: deduct half of each corrosion addition, and any "
            "voluntary addition",
            kind=ValueKind.FLAG,
        ),
    ] = False
    wastage: Annotated[
        Wastage,
        Setting(
            SettingGroup.CORROSION,
            "wastage",
            "Deduct this from every thickness",
            unit="mm",
            study_scope="condition",
        ),
    ] = 0.0
    wastage_percent: Annotated[
        Number,
        require_range(0, 95, "give it in per cent, from 0 to 95"),
        Setting(
            SettingGroup.CORROSION,
            "wastage",
            "Deduct this percentage from every thickness",
            unit="%",
            study_scope="condition",
        ),
    ] = 0.0
    corrosion_rate: Annotated[
        CorrosionRate | None,
        Setting(
            SettingGroup.CORROSION,
            "corrosion",
            "Loss of thickness where a panel has no rate of its own; it needs an age",
            unit="mm year-1",
            study_scope="condition",
        ),
    ] = None
    age: Annotated[
        _Years | None, Setting(SettingGroup.CORROSION, "age", "Age of the ship", unit="year")
    ] = None
    coating_life: Annotated[
        _Years,
        Setting(
            SettingGroup.CORROSION,
            "coating life",
            "Time before corrosion starts; default 0",
            unit="year",
        ),
    ] = 0.0
    gauged: Annotated[
        tuple[Gauging, ...],
        Setting(
            SettingGroup.CORROSION,
            "gauged thicknesses",
            "Table of the measured thicknesses of plating, webs and flanges",
            kind=ValueKind.GAUGINGS,
            study_scope=None,
        ),
    ] = ()
    steps: Annotated[
        Integer,
        require_range(20, MAX_STEPS, f"give 20 to {MAX_STEPS}"),
        Setting(
            SettingGroup.SOLVER,
            "steps",
            "Number of steps up to three times the first-yield curvature; default 300",
            kind=ValueKind.INTEGER,
            study_scope=None,
        ),
    ] = 300
    angle: Annotated[
        Number,
        require_range(-360, 360, "give it in degrees, from -360 to 360"),
        Setting(
            SettingGroup.LOAD,
            "moment at",
            "Angle of the moment: 0 is vertical, and 90 puts the port side in tension; by "
            "default the heel",
            unit="degree",
        ),
    ] = 0.0
    level_axis: Annotated[
        Flag,
        Setting(
            SettingGroup.LOAD,
            "level neutral axis",
            "Keep the neutral axis from rotating, as the rule does",
            kind=ValueKind.FLAG,
            study_scope=None,
        ),
    ] = False
    axial_force: Annotated[
        Number,
        Setting(
            SettingGroup.LOAD,
            "axial compression",
            "Constant axial force; compression is positive and tension negative",
            unit="kN",
            max_plausible=math.inf,
        ),
    ] = 0.0
    shear_force: Annotated[
        Number,
        Setting(
            SettingGroup.LOAD,
            "shear force",
            "Constant shear force",
            unit="kN",
            max_plausible=math.inf,
        ),
    ] = 0.0
    draught: Annotated[
        _Draught | None,
        Setting(
            SettingGroup.SEA,
            "draught",
            "Apply the sea pressure to the shell, up to this height above the baseline",
            unit="mm",
            max_plausible=50_000,
        ),
    ] = None
    heel: Annotated[
        Number,
        require_range(-60, 60, "give it in degrees, from -60 to 60"),
        Setting(
            SettingGroup.SEA,
            "heel",
            "Tilt of the waterline and of the moment, positive with starboard down; it needs a "
            "draught",
            unit="degree",
        ),
    ] = 0.0
    damage: Annotated[
        tuple[_Extent, ...],
        Field(max_length=100),
        BeforeValidator(_wrap_single_extent),
        Setting(
            SettingGroup.DAMAGE,
            "damage",
            "Remove a box, Y0,Z0,Y1,Z1 in mm, or the rule's collision, collision-starboard or "
            "grounding; there may be several",
            kind=ValueKind.EXTENTS,
        ),
    ] = ()
    history: Annotated[
        tuple[_Curvature, ...],
        Field(max_length=200),
        Setting(
            SettingGroup.LOAD,
            "after the load history",
            "Curvatures to apply beforehand, positive in hogging",
            unit="m-1",
            kind=ValueKind.NUMBERS,
            study_scope=None,
        ),
    ] = ()

    @model_validator(mode="after")
    def _apply_heel(self) -> Self:
        if self.heel and self.draught is None:
            raise InputError(
                "a heel tilts the sea's pressure, so it needs a draught; "
                "to turn the moment alone, give an angle"
            )
        # Weight and buoyancy stay vertical, so their moment turns against the heeled section.
        # The angle is not marked as given, so that it follows the heel in `replace`.
        if "angle" not in self.model_fields_set:
            self.__dict__["angle"] = self.heel
        return self


SETTINGS: dict[str, Setting] = {
    name: replace(field.metadata[-1], name=name) for name, field in Settings.model_fields.items()
}


def get_setting_names(*groups: SettingGroup) -> tuple[str, ...]:
    """Return the names of the settings in `groups`, or of all settings if there are none."""
    return tuple(name for name in SETTINGS if not groups or SETTINGS[name].group in groups)


def get_given_settings(settings: Settings) -> dict[str, Any]:
    """Return the keywords that reproduce `settings`, without those that have their default."""
    given = settings.model_dump(exclude_defaults=True, exclude_unset=True)
    if settings.heel and "angle" in settings.model_fields_set:
        given["angle"] = settings.angle  # also 0, since the default is the heel
    return given


def serialize_settings(settings: Settings) -> str:
    """Return the JSON that a result stores: the steps, and every value that is not the default."""
    return json.dumps({"steps": settings.steps} | get_given_settings(settings))


def reject_settings(settings: Settings, names: Iterable[str], reason: str) -> None:
    """Raise an InputError that starts with `reason` if any setting in `names` was given."""
    given = get_given_settings(settings)
    rejected = [name for name in names if name in given]
    if rejected:
        raise InputError(f"{reason}; leave out {' and '.join(rejected)}")


def document_settings[F: Callable[..., Any]](
    *groups: SettingGroup, without: Collection[str] = ()
) -> Callable[[F], F]:
    """Return a decorator that lists the settings of `groups` in a docstring, with their units."""
    lines = ["Keyword Args:"]
    for name in get_setting_names(*groups):
        if name not in without:
            lines += textwrap.wrap(
                f"{name}: {SETTINGS[name].description}",
                _DOCSTRING_WIDTH,
                initial_indent=" " * 4,
                subsequent_indent=" " * 8,
                break_on_hyphens=False,
            )

    def decorate(function: F) -> F:
        function.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), "", *lines])
        return function

    return decorate


document_settings()(Settings)
