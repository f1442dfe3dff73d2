"""The quantities that a study can vary, and its [[vary]] tables resolved against the section.

A *table index* identifies a panel or a listed element: the panels come first.
"""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import chain
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from hullsim.analysis.element_curves import resolve_model
from hullsim.base_model import (
    CaseInsensitive,
    InputModel,
    Integer,
    Name,
    Number,
    Thickness,
    require_range,
)
from hullsim.definition.schema import (
    Effectiveness,
    ListedElement,
    MaterialInput,
    Panel,
    Pressure,
    ProfileText,
    Span,
)
from hullsim.errors import InputError
from hullsim.formatting import suggest_name
from hullsim.section.section import Section
from hullsim.settings import SETTINGS, Settings
from hullsim.studies.reliability import Distribution

MAX_VALUES = 10_000
_MAX_NAME_LENGTH = 60  # netCDF allows 256 bytes

SteelPart = Literal["plating", "stiffeners", "all"]
Scope = Literal["design", "condition", "run"]


class Quantity(NamedTuple):
    """Something that a study can vary.

    Attributes:
        units: None if it is not a number.
        scope: Whether it changes the design, the condition of some panels, or the whole run.
        part: The steel that it changes by default; None if it is a key of a whole panel.
        has_parts: Whether the user may choose another part.
    """

    units: str | None
    scope: Scope
    part: SteelPart | None = None
    has_parts: bool = False


QUANTITIES = {
    name: Quantity(setting.unit, setting.study_scope)
    for name, setting in SETTINGS.items()
    if setting.study_scope
} | {
    "thickness": Quantity("mm", "design", "plating"),
    "thickness_change": Quantity("mm", "design", "plating", has_parts=True),
    "thickness_factor": Quantity("1", "design", "plating", has_parts=True),
    "profile": Quantity(None, "design", "stiffeners"),
    "spacing": Quantity("mm", "design", "stiffeners"),
    "span": Quantity("mm", "design"),
    "material": Quantity(None, "design", "all", has_parts=True),
    "yield_stress": Quantity("MPa", "design", "all", has_parts=True),
    "yield_factor": Quantity("1", "design", "all", has_parts=True),
    "wastage": Quantity("mm", "condition", "all", has_parts=True),
    "wastage_percent": Quantity("%", "condition", "all", has_parts=True),
    "pressure": Quantity("MPa", "condition"),
    "effectiveness": Quantity("1", "condition"),
    "model": Quantity(None, "run"),
}


def _normalize_model_name(name: str) -> str:
    resolve_model(name)  # rejects an unknown name
    return name.lower()


ModelName = Annotated[str, AfterValidator(_normalize_model_name)]
_Factor = Annotated[
    Number, require_range(0.05, 10, "give a factor from 0.05 to 10: 1 changes nothing")
]
_ThicknessChange = Annotated[Number, require_range(-100, 100, "give it in mm, from -100 to 100")]


class _QuantityValues(Settings):
    """Every quantity as a field, so that its value is validated as it is in a section file."""

    thickness: Thickness | None = None
    thickness_change: _ThicknessChange | None = None
    thickness_factor: _Factor | None = None
    profile: ProfileText | None = None
    spacing: Span | None = None
    span: Span | None = None
    material: Name | None = None
    yield_factor: _Factor | None = None
    pressure: Pressure | None = None
    effectiveness: Effectiveness | None = None
    model: ModelName | None = None


def parse_value(quantity: str, value: Any) -> Any:
    """Validate a value and return its canonical form, such as 0.1 for a "severe" imperfection."""
    if quantity == "yield_stress":
        return MaterialInput(yield_stress=value).yield_stress
    if quantity == "damage" and str(value).strip().casefold() in ("none", "intact"):
        return ()
    keys: dict[str, Any] = {"draught": 1.0, quantity: value}  # `Study` checks a heel's draught
    return getattr(_QuantityValues(**keys), quantity)


def format_label(quantity: str, value: Any) -> str | float:
    """Return a validated value as a dataset stores it."""
    if quantity == "net":
        return "net" if value else "gross"
    if quantity != "damage":
        return str(value).lower() if isinstance(value, bool) else value
    labels = []
    for extent in value:
        is_name = isinstance(extent, str)
        labels.append(extent if is_name else ",".join(f"{number:.12g}" for number in extent))
    return " + ".join(labels) or "none"


def _wrap_single_item(given: Any) -> Any:
    return [given] if isinstance(given, str | int | dict) else given


OneOrMore = BeforeValidator(_wrap_single_item)
"""For a list whose brackets may be omitted if it has one item."""


def _check_quantity(quantity: str) -> str:
    if quantity == "corrosion":
        raise ValueError(
            'is ambiguous; use "wastage", "wastage_percent", "corrosion_rate" or "net"'
        )
    if quantity not in QUANTITIES:
        raise ValueError(f"cannot be varied; {suggest_name(quantity, QUANTITIES)}")
    return quantity


class _ValueRange(InputModel):
    start: Annotated[Number, Field(alias="from")]
    to: Number
    step: Annotated[Number, require_range(1e-9, 1e15, "give the distance between two values")]


def _expand_values(given: Any) -> Any:
    """Convert { from, to, step }, a range or an array to a list."""
    if isinstance(given, dict):
        limits = _ValueRange(**given)
        step_count = abs(limits.to - limits.start) / limits.step
        if step_count >= MAX_VALUES:
            raise InputError(f"this range has more than {MAX_VALUES} values; give a longer step")
        step = math.copysign(limits.step, limits.to - limits.start)
        count = math.floor(step_count + 1e-9) + 1
        # Adding zero turns -0.0 into 0.0.
        return [round(limits.start + i * step, 12) + 0.0 for i in range(count)]
    if not isinstance(given, list | tuple | range | np.ndarray):
        return given
    values = given[: MAX_VALUES + 1]  # one too many is enough to be rejected
    return [item.tolist() if isinstance(item, np.generic | np.ndarray) else item for item in values]


class Vary(Distribution):
    """A [[vary]] table: a quantity, where it applies, and either its values or its distribution.

    Attributes:
        name: The name of its dimension or variable in the result.
        panels: Names, or patterns with * and ?. By default it applies to all panels.
        strakes: Only these strakes, counted from 1 along each panel.
        values: A list, or a dict with "from", "to" and "step".
        per: Whether one random draw serves the whole "ship", or each "panel" has its own.
    """

    name: Annotated[Name, Field(max_length=_MAX_NAME_LENGTH)] | None = None
    quantity: Annotated[str, AfterValidator(_check_quantity), CaseInsensitive]
    panels: Annotated[tuple[Name, ...], Field(max_length=MAX_VALUES), OneOrMore] = ()
    strakes: Annotated[tuple[Integer, ...], Field(max_length=MAX_VALUES), OneOrMore] = ()
    part: Annotated[SteelPart, CaseInsensitive] | None = None
    values: Annotated[
        tuple[Any, ...], Field(max_length=MAX_VALUES), BeforeValidator(_expand_values)
    ] = ()
    per: Annotated[Literal["ship", "panel"], CaseInsensitive] = "ship"

    @property
    def scope(self) -> Scope:
        """That of its quantity."""
        return QUANTITIES[self.quantity].scope

    @property
    def steel_part(self) -> SteelPart | None:
        """The part that it applies to, which is the plating if it names strakes."""
        quantity = QUANTITIES[self.quantity]
        default = "plating" if self.strakes and quantity.has_parts else quantity.part
        return self.part or default

    @property
    def variable_name(self) -> str:
        """Its name in the result, such as "deck_thickness"."""
        words = [*self.panels[:1], *map(str, self.strakes[:1])]
        if self.part and self.part != "all":
            words.append(self.part)
        name = re.sub(r"\W+", "_", " ".join([*words, self.quantity])).strip("_").lower()
        name = name[-_MAX_NAME_LENGTH:]
        if not name.isidentifier():
            name = f"panel_{name}"
        return unicodedata.normalize("NFC", self.name or name)  # as netCDF stores it

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if self.distribution and not self.values and QUANTITIES[self.quantity].units is None:
            raise InputError(
                f'{self.quantity} is not a number, so it has no distribution; give "values"'
            )
        problems = dict.fromkeys(self._find_problems())
        if problems:
            raise InputError(*problems)
        return self

    def _find_problems(self) -> Iterator[str]:
        quantity = QUANTITIES[self.quantity]
        distribution_keys = self.model_fields_set & {"mean", "std", "cov", "low", "high"}
        if bool(self.values) == bool(self.distribution):
            yield 'give either "values" or a "distribution"'
        elif self.values and (self.per == "panel" or distribution_keys):
            yield '"per", "mean", "std", "cov", "low" and "high" need a "distribution"'
        if self.name is not None and not self.name.isidentifier():
            yield f'name = "{self.name}" is no identifier; use letters, then also digits and "_"'
        if quantity.scope == "run" and (self.panels or self.per == "panel"):
            yield f'{self.quantity} applies to the whole ship; leave out "panels" and "per"'
        if self.part not in (None, quantity.part) and not quantity.has_parts:
            yield f'{self.quantity} cannot be applied to part = "{self.part}"; leave "part" out'
        elif self.strakes and self.steel_part != "plating":
            alternative = ', or set part = "plating"' if quantity.has_parts else ""
            yield f'"strakes" applies to plating alone; leave it out{alternative}'
        limits = [value for value in (self.mean, self.low, self.high) if value is not None]
        for value in (*self.values, *limits):
            try:
                parse_value(self.quantity, value)
            except InputError as error:
                yield from error.problems


@dataclass(frozen=True, eq=False)
class Parameter:
    """A [[vary]] table resolved against the section.

    Attributes:
        name: Its name in the result.
        values: Its values in canonical form; empty if it is random.
        indices_by_panel: The table indices that it applies to; empty if its scope is the run.
    """

    vary: Vary
    name: str
    values: tuple[Any, ...]
    indices_by_panel: dict[str, list[int]]

    @property
    def indices(self) -> list[int]:
        """The table indices of all its panels."""
        return list(chain.from_iterable(self.indices_by_panel.values()))

    @property
    def input_count(self) -> int:
        """The number of random numbers that it takes for each case."""
        return len(self.indices_by_panel) if self.vary.per == "panel" else 1

    def find_steel(self, section: Section) -> set[tuple[int, int | str]]:
        """Return each table index that it changes, with a strake's number or "stiffeners"."""
        steel: set[tuple[int, int | str]] = set()
        for index in self.indices:
            if self.vary.steel_part != "stiffeners":
                count = len(section.panels[index].plating) if index < len(section.panels) else 1
                steel.update((index, number) for number in self.vary.strakes or range(1, count + 1))
            if self.vary.steel_part != "plating":
                steel.add((index, "stiffeners"))
        return steel


def resolve_parameter(section: Section, vary: Vary) -> Parameter:
    """Resolve `vary` against the section. It skips the panels that lack what it changes."""
    values = tuple(parse_value(vary.quantity, value) for value in vary.values)
    if vary.quantity == "material":
        for name in values:
            section.find_material(name)
    if vary.scope == "run":
        return Parameter(vary, vary.variable_name, values, {})

    names = [(name, name) for name in section.panel_names]  # each table's own, and its panel's
    for name, element in zip(section.element_names, section.elements, strict=True):
        names.append((name, element.panel or name))
    selected: set[int] = set()
    for pattern in vary.panels or ("*",):
        selected.update(_match_tables(pattern, names))

    tables = section.panels + section.elements
    indices_by_panel: dict[str, list[int]] = {}
    problems = []
    for index in sorted(selected):
        name, panel_name = names[index]
        reason = _explain_inapplicable(tables[index], name, vary)
        if reason:
            problems.append(f'"{name}" {reason}, so {vary.quantity} cannot be varied there')
        else:
            indices_by_panel.setdefault(panel_name, []).append(index)
    if problems and (vary.strakes or not indices_by_panel):
        raise InputError(f"{problems[0]}; name other panels")
    return Parameter(vary, vary.variable_name, values, indices_by_panel)


def _match_tables(pattern: str, names: list[tuple[str, str]]) -> list[int]:
    """Return the table indices that match a name or a pattern, in any letter case."""
    folded = pattern.casefold()
    by_name, by_pattern = [], []
    for index, (name, panel_name) in enumerate(names):
        if folded in (name.casefold(), panel_name.casefold()):
            by_name.append(index)
        elif fnmatchcase(name.casefold(), folded) or fnmatchcase(panel_name.casefold(), folded):
            by_pattern.append(index)
    if not by_name and not by_pattern:
        known = [panel_name for _, panel_name in names]
        raise InputError(f'no panel matches "{pattern}"; {suggest_name(pattern, known)}')
    return by_name or by_pattern  # a name may contain a bracket or an asterisk


def _explain_inapplicable(table: Panel | ListedElement, name: str, vary: Vary) -> str | None:
    """Return the reason why `vary` cannot apply to `table`, or None if it can."""
    if isinstance(table, ListedElement):
        if vary.strakes or vary.quantity in ("spacing", "corrosion_rate"):
            return "is a listed element"
        if vary.steel_part == "stiffeners" and not table.profile:
            return "has no stiffener"
        if vary.quantity.startswith(("thickness", "wastage")) and not table.thickness:
            raise InputError(f'element "{name}" has no "thickness"; add it')
        return None
    for number in vary.strakes:
        if not 1 <= number <= len(table.plating):
            return f"has no strake {number} (it has {len(table.plating)}, counted from 1)"
    if vary.steel_part == "stiffeners" and not table.stiffeners:
        return "has no stiffeners"
    if vary.quantity == "spacing" and all(group.span for group in table.stiffeners):
        return 'has only stiffeners with their own "span", whose positions are fixed'
    return None
