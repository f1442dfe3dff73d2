"""Validation of a section's tables against each other."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic import ValidationError

from hullsim.base_model import InputModel
from hullsim.definition.schema import MAX_STIFFENERS, ListedElement, Panel, SectionInput, Stiffeners
from hullsim.errors import InputError
from hullsim.formatting import suggest_name
from hullsim.geometry.checks import find_overlapping_panels, find_overlapping_stiffeners
from hullsim.geometry.placement import (
    HULL_SIDES,
    HullOutline,
    Plating,
    build_midline,
    build_plating,
    compute_section_middle,
    mirror_plating,
)
from hullsim.geometry.supports import apply_corners

_MAX_POINT_COUNT = 100_000
_ARC_POINT_COUNT = 90
_MIN_SECTION_SIZE = 70.0  # mm; in metres, no hull measures more
_MIN_SECTION_THICKNESSES = 10
_DEFAULT_THICKNESS = 10.0  # mm, for an element that gives none
_MIN_SPAN_THICKNESSES = 3
_MIN_HEAD_LEVEL = 60.0  # mm, or a twentieth of its panel's size if that is less

# For an invalid key, values that let the rest of its table be checked.
_PLACEHOLDERS: dict[str, dict[str, Any]] = {
    "span": {"span": 100_000},
    "material": {"material": "A"},
    "thickness": {"thickness": 1, "corrosion": None},  # no addition is compared with that 1
    "strakes": {"thickness": 1, "corrosion": None},
}


def build_platings(section: SectionInput) -> tuple[Plating, ...]:
    """Return the section's platings, or raise an InputError with every error in the section."""
    check_size_limits(section)
    problems = list(_check_material(section, section.material)) if section.material else []

    points = [point for panel in section.panels for point in panel.points]
    points += [(element.y, element.z) for element in section.elements]
    thicknesses = [panel.thickness or panel.strakes[0].thickness for panel in section.panels]
    thicknesses += [element.thickness or _DEFAULT_THICKNESS for element in section.elements]
    size = np.ptp(points, axis=0).max()
    is_in_metres = size < max(_MIN_SECTION_THICKNESSES * np.median(thicknesses), _MIN_SECTION_SIZE)
    if is_in_metres:
        problems.append(
            f"the whole section measures {size:g} mm, which looks like metres; give y and z in mm"
        )

    middle = compute_section_middle(section)
    paths = {}
    for index, panel in enumerate(section.panels):
        with suppress(InputError):  # raised again below, among the panel's other errors
            paths[index] = build_midline(panel, middle)
    outline = HullOutline(list(paths.values()), section.symmetric)
    platings: list[Plating] = []
    for index, (name, panel) in enumerate(zip(section.panel_names, section.panels, strict=True)):
        panel_problems = list(_check_panel(section, panel))
        if not is_in_metres:  # or else nothing would fit on any panel
            try:
                path = paths.get(index) or build_midline(panel, middle)
                plating = build_plating(panel, index, name, path, middle, outline)
                platings += mirror_plating(plating) if section.symmetric else [plating]
            except InputError as error:
                panel_problems += error.problems
        problems += [f'panel "{name}": {problem}' for problem in panel_problems]
    for name, element in zip(section.element_names, section.elements, strict=True):
        problems += [f'element "{name}": {problem}' for problem in _check_element(section, element)]
    if platings:
        problems += [clash.text for clash in find_overlapping_panels(section, platings)]
        problems += [clash.text for clash in find_overlapping_stiffeners(section, platings)]
    if section.corners and not section.panels:
        problems.append('a [[corner]] needs panels; give a listed element kind = "corner" instead')
    if problems:
        raise InputError(*dict.fromkeys(problems))
    if section.corners:
        platings = apply_corners(platings, section.corners, section.symmetric)
    return tuple(platings)


def check_size_limits(section: SectionInput) -> None:
    """Reject a section that has no steel, or that would take too long to check."""
    if not section.panels and not section.elements:
        raise InputError("there are no panels; add a [[panel]] with points and a thickness")
    stiffener_count = point_count = 0
    for panel in section.panels:
        for group in panel.stiffeners:
            stiffener_count += group.count or len(group.at_y or group.at_z or group.positions)
        point_count += _ARC_POINT_COUNT if panel.radius else len(panel.points) + len(panel.strakes)
    if stiffener_count > MAX_STIFFENERS:
        raise InputError(f"there are {stiffener_count} stiffeners; the limit is {MAX_STIFFENERS}")
    if point_count > _MAX_POINT_COUNT:
        raise InputError(f"there are {point_count} points; the limit is {_MAX_POINT_COUNT}")


def _check_material(section: SectionInput, name: str | None) -> Iterator[str]:
    try:
        section.find_material(name)
    except InputError as error:
        yield from error.problems


def _check_span(span: float | None, thickness: float) -> Iterator[str]:
    if span is None:
        yield (
            'no span is given; add "span", the distance between frames in mm, '
            "here or at the top of the file"
        )
    elif span < _MIN_SPAN_THICKNESSES * thickness:
        yield f"span = {span:g} on plating {thickness:g} mm thick; give both in mm"


def _check_panel(section: SectionInput, panel: Panel) -> Iterator[str]:
    strakes = panel.plating
    parts: list[Any] = [*strakes, *panel.stiffeners]
    for name in dict.fromkeys(part.material or panel.material for part in parts):
        if name or not section.material:  # the section's own is checked once
            yield from _check_material(section, name)
    yield from _check_span(panel.span or section.span, strakes[0].thickness)
    for group in panel.stiffeners:
        if group.span:
            yield from _check_span(group.span, strakes[0].thickness)
    for head in panel.heads:
        if 0 < abs(head.level) < min(_MIN_HEAD_LEVEL, np.ptp(panel.points, axis=0).max() / 20):
            yield (
                f"a head's level = {head.level:g} looks like metres; "
                "give it in mm above the baseline"
            )
    for strake in strakes:
        addition = panel.get_corrosion_addition(strake)
        if addition and addition >= strake.thickness:
            yield (
                f"corrosion = {addition:g} is not less than the thickness, {strake.thickness:g}; "
                "give both in mm"
            )


def _check_element(section: SectionInput, element: ListedElement) -> Iterator[str]:
    if element.material or not section.material:
        yield from _check_material(section, element.material)
    if element.profile_material:
        yield from _check_material(section, element.profile_material)
    if element.curve and element.curve not in section.curves:
        remedy = suggest_name(element.curve, section.curves) if section.curves else "add it"
        yield f'curve "{element.curve}" is not under [curves]; {remedy}'
    if element.thickness and not element.curve and element.kind != "corner":
        yield from _check_span(element.span or section.span, element.thickness)
    if section.symmetric and element.y < 0:
        yield (
            f"y = {element.y:g} is across the centreline of a symmetric section; "
            "give only the port half"
        )


def check_valid_fields(values: Mapping[str, Any]) -> list[str]:
    """Return the errors that `build_platings` finds once a section's invalid keys are omitted.

    pydantic skips it if any key is invalid. This lets one reading report every error.
    """
    # A [[corner]] may lie on a panel that is omitted.
    keys = {key: values[key] for key in values if key not in ("panel", "corner", "corners")}
    keys["panels"] = []
    for number, given in enumerate(_get_items(values.get("panel", values.get("panels"))), 1):
        if isinstance(given, dict):
            given = {"name": f"Panel {number}", **given}  # so that omitted panels renumber none
            if "thickness" not in given and "strakes" not in given:
                given |= _PLACEHOLDERS["thickness"]
            listed = _get_items(given.get("stiffeners"))
            groups = [_validate_partially(Stiffeners, group) for group in listed]
            given["stiffeners"] = list(filter(None, groups))
        panel = _validate_partially(Panel, given)
        if panel:
            keys["panels"].append(panel)
    if isinstance(keys.get("materials"), dict):  # only their names matter here
        keys["materials"] = {name: {"yield_stress": 235} for name in keys["materials"]}

    section = _validate_partially(SectionInput, keys)
    if not section or not section.panels:
        return []
    if values.get("symmetric") and not section.symmetric:  # one half alone may have no inside
        section = section.replace(panels=[_remove_hull_sides(panel) for panel in section.panels])
    try:
        build_platings(section)
    except InputError as error:
        return list(error.problems)
    return []


def _remove_hull_sides(panel: Panel) -> Panel:
    groups = [
        group.replace(side=None) if group.side in HULL_SIDES else group
        for group in panel.stiffeners
    ]
    heads = [head for head in panel.heads if head.side not in HULL_SIDES]
    return panel.replace(stiffeners=groups, heads=heads)


def _get_items(value: Any) -> Sequence[Any]:
    return value if isinstance(value, list | tuple) else ()


def _validate_partially[Table: InputModel](table: type[Table], values: Any) -> Table | None:
    """Return a table without its invalid keys; None if it needs them."""
    try:
        return table.model_validate(values)
    except ValidationError as error:
        invalid = {detail["loc"][0] for detail in error.errors() if detail["loc"]}
    if not isinstance(values, dict) or "radius" in invalid:  # without it, an arc is another line
        return None
    valid = {key: value for key, value in values.items() if key not in invalid}
    for key, placeholder in _PLACEHOLDERS.items():
        if key in invalid and key in table.model_fields:
            valid |= placeholder
    try:
        return table.model_validate(valid)
    except ValidationError:
        return None
