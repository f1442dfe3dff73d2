"""Changes to a section's thicknesses, profiles and materials, which are stored as arrays.

    scantlings = Scantlings(section)
    entries = scantlings.schedule.find([0], [PLATING])
    scantlings.set_thicknesses(entries, scantlings.thicknesses[entries] + 1)
    thicker = scantlings.build_section()

The new section keeps the old one's geometry. A study builds a million of them, so they are not
validated again: the caller must keep the new values within their limits.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from hullsim.arrays import Bools, Floats, FrozenArrays, IdentityKey, Ints
from hullsim.base_model import replace_unchecked
from hullsim.constants import YIELD_STRESS_LIMITS
from hullsim.definition.material import MaterialColumns
from hullsim.definition.profile import (
    SHAPES,
    Profile,
    Sizes,
    fit_proportions,
    is_equivalent_profile,
    parse_profile,
)
from hullsim.definition.schema import ListedElement, MaterialInput, Panel, Stiffeners
from hullsim.section.section import Section

PLATING, STIFFENERS, FRAMES = range(3)
"""The roles of the entries. Those of one parent come in this order."""
WEB, FLANGE = range(2)
"""The columns of the thicknesses. Plating has its own in the first."""

# All of a profile but its thicknesses. Plating has zeros.
_BAR = np.dtype(
    [
        ("shape", np.int64),  # an index into SHAPES
        ("web_height", float),
        ("flange_width", float),
        ("is_equivalent", bool),
        ("designation", object),
    ]
)

type _Keys = dict[str, Any]
type _KeysByRole = dict[tuple[int, int], list[_Keys]]  # the new keys of each parent and role


class _Entry(NamedTuple):
    """One entry, as its panel or element gives it. `material` is None if it is inherited."""

    role: int
    number: int
    size: float | str  # the thickness of plating, or the text of a profile
    material: str | None
    addition: float | None
    voluntary_addition: float = 0.0
    is_girder: bool = False


@dataclass(frozen=True, eq=False)
class Schedule(FrozenArrays):
    """A section's steel, with an entry for each strake, stiffener group and frame.

    Attributes:
        parent: The index of its panel or listed element, among the panels and then the elements.
        number: Among the entries of its parent that have its role, from 1.
        addition: The corrosion addition, mm; NaN if none is given.
        is_girder: Whether it is a group with a span of its own, among groups that have none.
        thicknesses: A row for each, in mm. Where there is no flange, its thickness is NaN.
        material_names: Its own or its inherited one.
    """

    entries: tuple[_Entry, ...]
    parent: Ints
    role: Ints
    number: Ints
    addition: Floats
    voluntary_addition: Floats
    is_girder: Bools
    bars: Any
    thicknesses: Floats
    material_names: tuple[str | None, ...]
    materials: MaterialColumns

    def __len__(self) -> int:
        return len(self.entries)

    def find(self, parents: Collection[int], roles: Collection[int]) -> Ints:
        """Return the entries of these parents that have one of these roles."""
        return np.flatnonzero(np.isin(self.parent, list(parents)) & np.isin(self.role, list(roles)))

    def index(self, parent: Ints, role: int, number: Ints) -> Ints:
        """Return the entry with this role for each `parent` and `number`."""
        with_role = np.flatnonzero(self.role == role)
        return with_role[self.parent[with_role].searchsorted(parent) + number - 1]


def get_schedule(section: Section) -> Schedule:
    """Return the schedule of a section, from a cache if possible."""
    return _build_schedule(IdentityKey(section))


@lru_cache(maxsize=4)  # every case of a study starts from the same section
def _build_schedule(key: IdentityKey[Section]) -> Schedule:
    section = key.value
    entries, parents = [], []
    names: list[str | None] = []
    tables: list[Panel | ListedElement] = [*section.panels, *section.elements]
    for parent, table in enumerate(tables):
        for entry in _list_entries(table):
            entries.append(entry)
            parents.append(parent)
            # Frames carry no load, and a file need name no material for them.
            name = names[-1] if entry.role == FRAMES else entry.material
            names.append(name or table.material or section.material)
    rows = [_split_size(entry.size) for entry in entries]
    return Schedule(
        entries=tuple(entries),
        parent=np.array(parents, dtype=np.int64),
        role=np.array([entry.role for entry in entries], dtype=np.int64),
        number=np.array([entry.number for entry in entries], dtype=np.int64),
        addition=np.array([entry.addition for entry in entries], dtype=float),
        voluntary_addition=np.array([entry.voluntary_addition for entry in entries]),
        is_girder=np.array([entry.is_girder for entry in entries], dtype=bool),
        bars=np.array([bar for bar, _ in rows], dtype=_BAR),
        thicknesses=np.array([thicknesses for _, thicknesses in rows], dtype=float).reshape(-1, 2),
        material_names=tuple(names),
        materials=MaterialColumns.from_materials([section.find_material(name) for name in names]),
    )


def _list_entries(table: Panel | ListedElement) -> Iterator[_Entry]:
    if isinstance(table, ListedElement):
        if table.thickness:
            yield _Entry(PLATING, 1, table.thickness, None, table.corrosion)
        if table.profile:
            yield _Entry(STIFFENERS, 1, table.profile, table.profile_material, table.corrosion)
        return
    for number, strake in enumerate(table.plating, 1):
        additions = table.get_corrosion_addition(strake), table.get_voluntary_addition(strake)
        yield _Entry(PLATING, number, strake.thickness, strake.material, *additions)
    has_plain_groups = not all(group.span for group in table.stiffeners)
    for number, group in enumerate(table.stiffeners, 1):
        additions = table.get_corrosion_addition(group), table.get_voluntary_addition(group)
        is_girder = has_plain_groups and group.span is not None
        yield _Entry(STIFFENERS, number, group.profile, group.material, *additions, is_girder)
    if table.frame:
        yield _Entry(FRAMES, 1, table.frame, None, table.corrosion)


def _split_size(size: float | str) -> tuple[tuple[Any, ...], tuple[float, float]]:
    """Return an entry's record in `bars`, and its row of `thicknesses`."""
    if not isinstance(size, str):
        return (0, 0.0, 0.0, False, ""), (size, np.nan)
    profile = parse_profile(size)
    outline = SHAPES.index(profile.shape), profile.web_height, profile.flange_width
    bar = *outline, is_equivalent_profile(profile), profile.designation
    return bar, (profile.web_thickness, profile.flange_thickness or np.nan)


class Scantlings:
    """A mutable copy of a section's schedule. The `original` section does not change.

    Attributes:
        thicknesses, bars, materials: As in the schedule, with the changes. Only for reading.
        has_new_yield: Whether each entry's yield stress is no longer that of a named material.
        other_keys: For each parent, new values for its other keys, such as "span" or "pressure".
            They may include "stiffeners", to move them: see `build_stiffener_groups`.
        keeps_additions: False removes the corrosion and voluntary additions, once deducted.
    """

    def __init__(self, section: Section) -> None:
        self.original = section
        self.schedule = schedule = get_schedule(section)
        self.thicknesses = schedule.thicknesses.copy()
        self.bars = schedule.bars.copy()
        self.materials = MaterialColumns(*np.array(schedule.materials))
        self.has_new_yield = np.zeros(len(schedule), dtype=bool)
        self.other_keys: dict[int, _Keys] = defaultdict(dict)
        self.keeps_additions = True
        self._is_changed = np.zeros(len(schedule), dtype=bool)
        self._profile_texts: dict[int, str] = {}
        self._material_names: dict[int, str] = {}

    @property
    def is_unchanged(self) -> bool:
        """Whether nothing has been changed."""
        return self.keeps_additions and not self.other_keys and not self._is_changed.any()

    @property
    def sizes(self) -> Floats:
        """A row for each field of a profile's `Sizes`, and a column for each entry."""
        web, flange = self.thicknesses.T
        heights, widths = self.bars["web_height"], self.bars["flange_width"]
        return np.array((heights, web, widths, np.fmax(flange, 0.0)))

    def set_thicknesses(self, entries: Ints, thicknesses: Floats) -> None:
        """Give some entries new rows of `thicknesses`. A rolled profile loses its designation."""
        self.thicknesses[entries] = thicknesses
        heights, widths = self.bars["web_height"], self.bars["flange_width"]
        is_equivalent = self.bars["is_equivalent"]
        # A rolled angle's clear height is a difference. It must equal that in its new text.
        heights[entries] = heights[entries].round(9)

        # Only an equivalent profile, or a part that is at least square, can need other sizes.
        web, flange = thicknesses.T
        is_stocky = (web > heights[entries]) | (np.maximum(web, flange) > widths[entries])
        needs_fitting = (is_stocky & (heights[entries] > 0)) | is_equivalent[entries]
        for index in entries[needs_fitting].tolist():
            fitted = fit_proportions(self._get_sizes(index))
            if is_equivalent[index]:  # its sizes have more decimals than its text can have
                fitted = Sizes(*(round(size, 3) for size in fitted))
            heights[index], widths[index] = fitted.web_height, fitted.flange_width
            self.thicknesses[index] = fitted.web_thickness, fitted.flange_thickness or np.nan
        is_equivalent[entries] = False
        self.bars["designation"][entries] = ""
        self._is_changed[entries] = True

    def set_profile(self, entries: Ints, text: str) -> None:
        """Give some stiffener groups another profile, such as "FB 150x14"."""
        self.bars[entries], self.thicknesses[entries] = _split_size(text)
        self._profile_texts |= dict.fromkeys(entries.tolist(), text)
        self._is_changed[entries] = True

    def set_material(self, entries: Ints, name: str) -> None:
        """Give some entries a grade, or one of the section's materials."""
        material = self.original.find_material(name)
        for field, column in self.materials._asdict().items():
            column[entries] = getattr(material, field)
        self._material_names |= dict.fromkeys(entries.tolist(), name)
        self.has_new_yield[entries] = False
        self._is_changed[entries] = True

    def set_yield_stresses(self, entries: Ints, yield_stresses: Floats) -> None:
        """Give some entries new yield stresses in MPa, or reject one that is out of range."""
        for yield_stress in yield_stresses.tolist():
            if not YIELD_STRESS_LIMITS.low <= yield_stress <= YIELD_STRESS_LIMITS.high:
                MaterialInput(yield_stress=yield_stress)  # raises the same error as for a file
        self.materials.yield_stress[entries] = yield_stresses
        self.has_new_yield[entries] = True
        self._is_changed[entries] = True

    def _get_sizes(self, index: int) -> Sizes:
        web, flange = self.thicknesses[index].tolist()
        height, width = self.bars["web_height"].item(index), self.bars["flange_width"].item(index)
        return Sizes(height, web, width, flange if width else 0.0)

    def build_profile(self, index: int) -> Profile:
        """Return the profile of an entry that has one."""
        shape = SHAPES[self.bars["shape"][index]]
        return Profile(shape, *self._get_sizes(index), self.bars["designation"][index])

    def build_stiffener_groups(self, panel: int) -> tuple[Stiffeners, ...]:
        """Return a panel's stiffener groups in their old positions, with the changes so far."""
        keys, _ = self._build_keys()
        return self._replace_parts(self.original.panels[panel].stiffeners, keys[panel, STIFFENERS])

    def build_section(self) -> Section:
        """Return the changed section. If stiffeners were moved, call its `replace()` next."""
        tables: list[Any] = [*self.original.panels, *self.original.elements]
        panel_count = len(self.original.panels)
        changed = {*self.schedule.parent[self._is_changed].tolist(), *self.other_keys}
        keys, materials = self._build_keys()
        for parent, table in enumerate(tables):
            if parent in changed or not self.keeps_additions:
                build = self._build_panel_keys if parent < panel_count else self._build_element_keys
                changes = build(table, parent, keys) | self.other_keys.get(parent, {})
                tables[parent] = replace_unchecked(table, changes)
        changes = {
            "panels": tuple(tables[:panel_count]),
            "elements": tuple(tables[panel_count:]),
            "materials": frozendict(materials),
        }
        section = replace_unchecked(self.original, changes)
        section._text = None
        return section

    def _build_keys(self) -> tuple[_KeysByRole, dict[str, MaterialInput]]:
        """Return the current keys of every entry, and the section's materials with the new ones."""
        materials = dict(self.original.materials)
        varied_names: dict[tuple[str | None, float], str] = {}
        keys: _KeysByRole = defaultdict(list)
        for index, entry in enumerate(self.schedule.entries):
            name = self._material_names.get(index, entry.material)
            if self.has_new_yield[index]:
                base = name or self.schedule.material_names[index]
                yield_stress = self.materials.yield_stress.item(index)
                if (base, yield_stress) not in varied_names:
                    names = (f"{str(base)[:100]} varied {each}" for each in count(len(materials)))
                    name = next(each for each in names if each not in materials)
                    varied = replace(self.original.find_material(base), yield_stress=yield_stress)
                    materials[name] = MaterialInput.model_validate(varied)
                    varied_names[base, yield_stress] = name
                name = varied_names[base, yield_stress]

            entry_keys: _Keys = {"material": name}
            if isinstance(entry.size, str):
                text, profile = (
                    self._profile_texts.get(index, entry.size),
                    self.build_profile(index),
                )
                entry_keys["profile"] = text if profile == parse_profile(text) else str(profile)
            else:
                entry_keys["thickness"] = self.thicknesses.item(index, WEB)
            keys[self.schedule.parent.item(index), entry.role].append(entry_keys)
        return keys, materials

    @property
    def _addition_keys(self) -> _Keys:
        return {} if self.keeps_additions else {"corrosion": None, "voluntary_addition": None}

    def _replace_parts(self, parts: tuple[Any, ...], keys: list[_Keys]) -> tuple[Any, ...]:
        pairs = zip(parts, keys, strict=True)
        return tuple(replace_unchecked(part, new | self._addition_keys) for part, new in pairs)

    def _build_panel_keys(self, panel: Panel, parent: int, keys: _KeysByRole) -> _Keys:
        changes = self._addition_keys
        plates = keys[parent, PLATING]
        # The panel's "material" is its stiffeners' too, so plating with its own must be a strake.
        if panel.strakes or plates[0]["material"]:
            changes |= {"thickness": None, "strakes": self._replace_parts(panel.plating, plates)}
        else:
            changes["thickness"] = plates[0]["thickness"]
        changes["stiffeners"] = self._replace_parts(panel.stiffeners, keys[parent, STIFFENERS])
        for frame in keys[parent, FRAMES]:
            changes["frame"] = frame["profile"]
        return changes

    def _build_element_keys(self, old: ListedElement, parent: int, keys: _KeysByRole) -> _Keys:
        changes: _Keys = {} if self.keeps_additions else {"corrosion": None}
        for plate in keys[parent, PLATING]:
            changes |= {key: value for key, value in plate.items() if value}
        for stiffener in keys[parent, STIFFENERS]:
            # Its material is explicit, so that it does not follow a new one of the plating.
            material = stiffener["material"] or old.material or self.original.material
            changes |= {"profile": stiffener["profile"], "profile_material": material}
        if old.area and old.thickness:  # a stated area follows the scantlings
            area = _compute_nominal_area(old.breadth, changes["thickness"], changes.get("profile"))
            old_area = _compute_nominal_area(old.breadth, old.thickness, old.profile)
            changes["area"] = old.area * area / old_area
        return changes


def _compute_nominal_area(breadth: float | None, thickness: float, profile: str | None) -> float:
    """Return the area of these scantlings; without a breadth, that of 1 mm of the plating."""
    if not breadth:
        return thickness
    return breadth * thickness + (parse_profile(profile).area if profile else 0.0)
