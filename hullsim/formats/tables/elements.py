"""Reading flat tables of elements, and tables of their load-shortening curves."""

import math
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from hullsim.arrays import Floats
from hullsim.definition.profile import parse_profile
from hullsim.definition.schema import MAX_GROUP_SIZE, MAX_STIFFENERS, CurveTable, ListedElement
from hullsim.errors import Caution, InputError
from hullsim.formats.raw_section import MAX_NAME_LENGTH, RawSection
from hullsim.formats.tables import checks, members
from hullsim.formats.tables.columns import LENGTH_UNITS, has_word
from hullsim.formats.tables.sheets import read_sheets
from hullsim.formats.tables.table import InputRow, InputTable, find_table
from hullsim.formats.text import normalize_symbols
from hullsim.formatting import suggest_name

_MIN_LAST_STRAIN_RATIO = 0.1  # a curve that ends sooner is in true strains
_MAX_STRESS_RATIO = 2.0  # larger numbers are stresses or forces, derived from the ratios
_MAX_OWN_INERTIA = 0.02  # of the section's inertia
_INERTIA_SCALES = (1e12, 1e8, 1e4, 1.0)  # m4, cm2 m2, cm4 and mm4, in mm4
_MAX_PLATING_TO_AREA = 10  # an area in cm2 is 100 times too small
_CENTROID_TOLERANCE = 50.0  # mm; a centroid moves a little from one revision to the next
_KINDS = {
    **dict.fromkeys(("stiffened", "stiffener", "stiffenedplate", "stiffenedpanel"), "stiffened"),
    **dict.fromkeys(("psc", *members.NOTATION_BY_WORD), "stiffened"),
    **dict.fromkeys(("plate", "plating", "unstiffened", "unstiffenedplate"), "plate"),
    **dict.fromkeys(("corner", "hardcorner", "hc", "hardspot"), "corner"),
}


def read_curves(table: InputTable, raw: RawSection) -> list[str]:
    """Add a table's curves, one point in each row, to `raw`, and return their names.

    A row without a name continues the curve above it. The default name is that of the sheet.
    """
    points_by_name: dict[str, list[tuple[float, float]]] = defaultdict(list)
    name = table.sheet.name

    def add_point(row: InputRow) -> None:
        nonlocal name
        name = row.get_text("curve" if table.has("curve") else "name")[:MAX_NAME_LENGTH] or name
        point = row.require_number("strain_ratio"), row.require_number("stress_ratio")
        points_by_name[name].append(point)

    def is_possible_curve(title: str, numbers: checks.ColumnNumbers) -> bool:
        is_ratio = max(map(abs, numbers.values())) <= _MAX_STRESS_RATIO
        return is_ratio and (has_word(title, "stress") or not checks.is_descriptive(title, numbers))

    table.convert_rows(add_point)
    remedy = 'give each curve its own rows, named under "curve", and tension as negative ratios'
    checks.check_table(table, is_possible_curve, remedy, raw.cautions)
    for name, points in points_by_name.items():
        if points[0][0] > 0:
            points.insert(0, (0.0, 0.0))
            raw.cautions.add("curve_origin_added", "curves given a first point at (0, 0)", name)
        strains, stresses = map(list, zip(*points, strict=True))
        curve = {"strain_ratio": strains, "stress_ratio": stresses}
        try:
            if max(strains) < _MIN_LAST_STRAIN_RATIO:
                raise InputError(f"strains reach {max(strains):g}; give positive ratios to yield")
            if strains != sorted(set(strains)):
                raise InputError("the strain ratio must rise from row to row")
            CurveTable(**curve)
            if raw.curves.setdefault(name, curve) != curve:
                raise InputError("another table has a different curve of this name; rename one")
        except InputError as error:
            raise InputError(f'{table.origin}, curve "{name}": {error.problems[0]}') from None
    return list(points_by_name)


def read_elements(table: InputTable, raw: RawSection) -> None:
    """Add a table's elements to `raw`, which must have its sheets of curves."""
    if not table.has("y"):
        text = "the elements have no y, so they are on the centreline, for vertical bending only"
        raw.cautions.add("elements_without_y", text)
    curves_by_file: dict[str, list[str]] = {}

    def read_row(row: InputRow) -> tuple[dict[str, Any], int]:
        element = _read_element(row, raw, _read_curve_name(row, raw, curves_by_file))
        return element, row.get_integer("count", MAX_GROUP_SIZE) or 1

    elements, counts = zip(*table.convert_rows(read_row), strict=True)
    table.check_limit(len(raw.elements) + sum(counts), MAX_STIFFENERS, "elements")
    for element, count in zip(elements, counts, strict=True):
        raw.elements += [element] * count

    def round_centroid(row: InputRow) -> tuple[int, ...]:
        return tuple(round((row.get_number(axis) or 0) / _CENTROID_TOLERANCE) for axis in "yz")

    checks.check_repeated_members(table, round_centroid, raw.cautions)
    checks.check_count_column(table, raw.cautions, expects_count=False)
    # Unless y varies, two equal rows may be port and starboard.
    first_rows = {tuple(row.cells): row for row in reversed(table.rows)}
    repeated = [row.number for row in table.rows if first_rows[tuple(row.cells)] is not row]
    if repeated and len({row.get_text("y") for row in table.rows}) > 1:
        text = 'delete the rows that repeat an earlier row, or give a "count"'
        raw.cautions.append(table.build_caution("rows_repeated", text, repeated))

    # The unit is often omitted from the heading of the areas alone.
    max_area = max(element["area"] or 0 for element in elements)
    plating = [(each["breadth"] or 0) * (each["thickness"] or 0) for each in elements]
    if 0 < max_area < min(filter(None, plating), default=0) / _MAX_PLATING_TO_AREA:
        text = (
            f"{table.origin}: the areas reach only {max_area:g} mm2, far less than any breadth "
            'times thickness; put their unit in the heading, as in "area (cm2)"'
        )
        values, places = {"largest_area": max_area}, (table.origin,)
        raw.cautions.append(Caution(text, code="areas_too_small", values=values, places=places))
    _check_own_inertia(table, elements, np.array(counts))
    checks.check_member_table(table, raw.cautions)


def _read_curve_name(
    row: InputRow, raw: RawSection, curves_by_file: dict[str, list[str]]
) -> str | None:
    """Return the name of a row's curve. A file that the row names is read once."""
    curve, file = row.get_text("curve"), row.get_text("curve_file")
    if not file and curve.lower().endswith((".csv", ".tsv", ".txt", ".xlsx")):
        curve, file = "", curve
    if not curve and not file:
        return None
    if file and file not in curves_by_file:
        path = Path(row.table.sheet.file).parent / file.replace("\\", "/")
        raw.curve_files.append(path)
        names = []
        for table in map(find_table, read_sheets(path)):
            if table and table.has("strain_ratio", "stress_ratio"):
                names += read_curves(table, raw)
        if not names:
            raise InputError(f'{path} has no columns "strain ratio" and "stress ratio"; add them')
        curves_by_file[file] = names

    names = curves_by_file[file] if file else list(raw.curves)
    if not curve and len(set(names)) > 1:
        raise InputError(f'{file} has several curves; give "curve" and "curve file" separately')
    matches = [name for name in names if not curve or name.casefold() == curve.casefold()]
    if not matches:
        remedy = suggest_name(curve, names) if names else 'add a sheet of them, or a "curve file"'
        raise row.build_error("curve", f"is not among the curves; {remedy}")
    return curve if curve in matches else matches[0]


def _read_element(row: InputRow, raw: RawSection, curve: str | None) -> dict[str, Any]:
    """Return the values of a row's [[element]] table."""
    members.read_symmetry(row, raw)
    profile = members.read_profile(row, raw, has_plating=True)
    kind = row.get_keyword("kind", _KINDS, "stiffened, plate or corner")
    can_buckle = not curve and kind != "corner"  # so its curve needs a breadth and a span
    area, thickness = row.get_number("area"), row.get_number("thickness") or None
    breadth = row.get_number("breadth") or row.get_number("spacing") or None
    if can_buckle and area and thickness and not breadth:
        text = "a missing breadth is computed from the area, the thickness and the profile"
        raw.cautions.add("breadth_from_area", text)
        plating_area = area - (parse_profile(profile).area if profile else 0)
        if plating_area < thickness**2:
            raise row.build_error("area", "leaves nothing for the plating; check it and its unit")
        breadth = round(plating_area / thickness, 3)

    element: dict[str, Any] = {
        "name": row.get_text("name")[:MAX_NAME_LENGTH] or None,
        "panel": row.get_text("panel")[:MAX_NAME_LENGTH] or None,
        "z": row.require_number("z"),
        "kind": kind,
        "area": area,
        "breadth": breadth,
        "thickness": thickness,
        "profile": profile,
        "span": row.get_number("span") or None,
        "material": members.read_material(row, raw) or raw.get_default_material(),
        "profile_material": members.read_material(row, raw, "profile_") if profile else None,
        "pressure": row.get_number("pressure") or 0.0,
        "corrosion": raw.resolve_corrosion(members.read_corrosion(row)),
        "curve": curve,
    }
    effectiveness = members.read_effectiveness(row)
    if not members.is_continuous(row):
        effectiveness = 0.0
    if effectiveness is not None:
        element["effectiveness"] = effectiveness
    if row.table.has("y"):
        element["y"] = row.require_number("y")
    ListedElement(**element)  # validates the values, so that an error names its row
    if can_buckle and not element["span"]:
        if raw.options.span is None:
            raise InputError("there is no span; add a column, or use `hullsim import --span MM`")
        raw.used_options.add("span")
        element["span"] = raw.options.span
    return element


def _check_own_inertia(
    table: InputTable, elements: tuple[dict[str, Any], ...], counts: Floats
) -> None:
    """Reject a column of own inertias that is significant, since an element is only a point."""
    for index, title in enumerate(table.header):
        is_inertia = has_word(title, "inertia moi i io ii iy iyy ix ixx iown ilocal")
        if not is_inertia or checks.is_note(title):
            continue
        numbers = checks.get_column_numbers(table, index)
        inertias = np.array([numbers.get(row, 0.0) for row in table.rows])
        areas = counts * np.array(list(map(_compute_area, elements)))
        z = np.array([element["z"] for element in elements])
        powers = re.findall(r"([cdm]?m|in|ft)\^?([24])", normalize_symbols(title).casefold())
        scale = math.prod(LENGTH_UNITS[unit] ** int(power) for unit, power in powers)
        if not (powers and has_word(title, "own local self iown ilocal io 0")):
            # No element has more than if it were vertical. Larger numbers are such as A z^2.
            heights = np.array([row.get_number("breadth") or np.ptp(z) for row in table.rows])
            limits = 1.1 * areas * heights**2 / 12
            scales = [scale] if powers else _INERTIA_SCALES
            scale = max((each for each in scales if (each * inertias <= limits).all()), default=0.0)
        section_inertia = areas @ (z - np.average(z, weights=areas)) ** 2
        if scale * (inertias @ counts) > _MAX_OWN_INERTIA * section_inertia:
            row = table.rows[(inertias * counts).argmax()]
            raise InputError(
                f"{table.origin}, {table.format_column(index)} gives row {row.number} an own "
                f"inertia of {numbers[row]:g}, but an element is a point; check the unit in the "
                "heading, and split each tall member into rows about one stiffener spacing high"
            )


def _compute_area(element: dict[str, Any]) -> float:
    profile_area = parse_profile(element["profile"]).area if element["profile"] else 0.0
    return element["area"] or element["breadth"] * element["thickness"] + profile_area
