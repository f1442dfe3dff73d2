"""A section that has passed every check.

A section also stores its platings and its source file. These are private, and the rest of hullsim
reads them through the functions of this module.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from pydantic import PrivateAttr, ValidationError, model_validator

from hullsim.definition.schema import SectionInput
from hullsim.errors import Caution, InputError
from hullsim.files import PathLike
from hullsim.geometry.placement import Plating
from hullsim.section.checks import build_platings, check_valid_fields

_FE_UNSUPPORTED_FEATURES = {
    "continuous": "sniped ends",
    "effectiveness": "an effectiveness below 1",
    "openings": "openings",
    "span": "stiffeners' own spans",
    "element": "listed elements",
}


class Section(SectionInput):
    """A midship section, which is immutable; `replace` gives a changed copy.

    It takes the keys of a section file, with `panels`, `elements` and `corners` for the file's
    [[panel]], [[element]] and [[corner]] tables. Lengths are in mm. y runs from the centreline to
    port, and z up from the baseline.

    Attributes:
        format: The format of the section file, which is 1.
        name: The name in results and figures.
        description: Any text.
        x: Its position along the ship, mm, against which a comparison plots its strength.
        symmetric: Whether only the port half is given, to be mirrored.
        span: The distance between transverse supports, mm, where a panel gives none.
        material: A built-in grade or a name in `materials`, where a panel gives none.
        materials: The user's own materials by name, each a `Material` or a dict of its fields.
        ship: The particulars that the rule check needs.
        panels: The plating, with its stiffeners.
        elements: Elements that are listed one by one, instead of panels or beside them.
        corners: The points at which a hard corner is forced or forbidden.
        curves: Load-shortening curves for listed elements, by name. Each is a dict of the lists
            "strain_ratio" and "stress_ratio": ratios to yield, positive in compression.
        damage: The regions in which the structure is lost.
        imperfection: The plating's initial deflection over beta^2 t, or "slight", "average" or
            "severe". This and the next three apply where neither a panel nor the run gives one.
        imperfection_shape: "hungry_horse" or "buckling_mode".
        stiffener_bow: The stiffeners' initial bow over their span.
        residual_stress: The compressive welding stress over the yield stress, as a positive number.

    Raises:
        InputError: With every error that was found.
    """

    _platings: tuple[Plating, ...] = PrivateAttr()
    _origin: str | None = PrivateAttr(default=None)
    _text: str | None = PrivateAttr(default=None)
    _tables: tuple[Path, ...] = PrivateAttr(default=())
    _reading_cautions: tuple[Caution, ...] = PrivateAttr(default=())
    """The warnings from reading its file, which every result repeats."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._platings = build_platings(self)
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Section) and self.__dict__ == other.__dict__

    def replace(self, **changes: Any) -> Self:
        """Return a copy with the keys in `changes`, which is validated like a new section."""
        changed = super().replace(**changes)
        changed._tables = self._tables
        changed._reading_cautions = self._reading_cautions
        return changed

    @classmethod
    def _format_errors(cls, error: ValidationError, values: Mapping[str, Any]) -> list[str]:
        problems = super()._format_errors(error, values)
        # An error without a location comes from `_check`, which pydantic skips if a key is invalid.
        if all(detail["loc"] for detail in error.errors()):
            problems += check_valid_fields(values)
        return problems


def get_platings(section: Section) -> tuple[Plating, ...]:
    """Return the plating of every panel: on both sides, if the section is symmetric."""
    return section._platings


def get_stiffener_girths(section: Section, panel: int) -> list[list[float]]:
    """Return the stiffeners' distances along `section.panels[panel]`, as a list for each group."""
    webs = next(plating.webs for plating in section._platings if plating.panel == panel)
    girths = []
    for index, group in enumerate(section.panels[panel].stiffeners):
        if group.at_y or group.at_z:
            girths.append(webs.distance[webs.run == index].tolist())
        else:
            girths.append(list(group.positions))
    return girths


def get_origin(section: Section) -> str | None:
    """Return the name of the file that the section was read from, for messages."""
    return section._origin


def get_source_text(section: Section) -> str | None:
    """Return the TOML that the section was read from, with its comments; None once it changes."""
    return section._text


def get_source_tables(section: Section) -> tuple[Path, ...]:
    """Return the tables or models that it was imported from, which its TOML must not replace."""
    return section._tables


def validate_section(values: Mapping[str, Any], origin: str, text: str | None = None) -> Section:
    """Return the section with the keys of the file `origin`, which starts every error message."""
    try:
        section = Section(**values)
    except InputError as error:
        raise InputError(*[f"{origin}: {problem}" for problem in error.problems]) from None
    return attach_source(section, origin, text)


def attach_source(
    section: Section, origin: str | None, text: str | None = None, tables: Sequence[PathLike] = ()
) -> Section:
    """Return a copy with this origin and source text, and with more source tables."""
    copy = section.__copy__()
    copy._origin = origin
    copy._text = text
    copy._tables += tuple(Path(table).absolute() for table in tables)
    return copy


def find_discontinuous_panels(section: Section) -> dict[str, list[str]]:
    """Return the panels whose steel changes along the ship, by the key that specifies it.

    The FE model is one prismatic bay, which cannot represent them.
    """
    panels_by_key = defaultdict(list)
    for name, panel in zip(section.panel_names, section.panels, strict=True):
        groups = panel.stiffeners
        if panel.effectiveness < 1 or any(panel.get_effectiveness(each) < 1 for each in groups):
            panels_by_key["effectiveness"].append(name)
        if panel.openings:
            panels_by_key["openings"].append(name)
        if not all(group.continuous for group in groups):
            panels_by_key["continuous"].append(name)
        if any(group.span not in (None, panel.span or section.span) for group in groups):
            panels_by_key["span"].append(name)
    return dict(panels_by_key)


def find_fe_unsupported_keys(section: Section) -> list[str]:
    """Return the keys for which `hullsim fe` rejects a section. No validated hull has them."""
    keys = sorted(find_discontinuous_panels(section))
    return [*keys, "element"] if section.elements else keys


def format_fe_unsupported_keys(keys: Sequence[str]) -> str:
    """Return some of those keys as text, such as "sniped ends or openings"."""
    *others, last = [_FE_UNSUPPORTED_FEATURES.get(key, key) for key in keys]
    return f"{', '.join(others)} or {last}" if others else last


def format_fe_advice(keys: Sequence[str]) -> str:
    """Return the advice to check with the FE model a section that has these unsupported keys."""
    if "element" in keys:
        return "describe the section by panels, and check it with `hullsim fe`"
    if keys:
        features = format_fe_unsupported_keys(keys)
        return f"copy the section without {features}, and check that with `hullsim fe`"
    return "check it with `hullsim fe`"
