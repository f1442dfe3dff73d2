"""Reading tables of plates, stiffeners and corners, and writing the template of such tables."""

import io
import math
from dataclasses import replace

import numpy as np
import shapely
lazy import openpyxl

from hullsim.arrays import Floats
from hullsim.definition.material import GRADES, Material
from hullsim.definition.profile import NOTATIONS, Notation, is_equivalent_profile, parse_profile
from hullsim.definition.schema import MAX_GROUP_SIZE, MAX_STIFFENERS, Corner, Panel, Stiffeners
from hullsim.errors import InputError, reject_unsafe
from hullsim.files import PathLike, check_destination, write_atomically
from hullsim.formats.lines import TOLERANCE
from hullsim.formats.raw_section import (
    MAX_NAME_LENGTH,
    RawPlate,
    RawSection,
    RawStiffener,
    find_grade,
    normalize_profile,
)
from hullsim.formats.symmetry import build_polyline, compute_middle
from hullsim.formats.tables import checks
from hullsim.formats.tables.columns import fold_text
from hullsim.formats.tables.table import PROFILE_PATTERN, InputRow, InputTable, parse_number
from hullsim.formats.text import normalize_symbols
from hullsim.formatting import suggest_name
from hullsim.geometry.placement import HULL_SIDES, find_crossing_girths
from hullsim.geometry.polyline import Polyline, Y, Z, normalize_vectors

NOTATION_BY_WORD = {word: notation for notation in NOTATIONS for word in notation.words}

_MAX_PLATES = 50_000
_MAX_ROOT_GAP = 30.0  # mm from a plate's line to a stiffener on it
_MIN_SPACING = 10.0  # mm; a smaller number is in metres, as stiffeners are never 10 m apart
_MIN_ADDITION = 0.05  # mm; the usual corrosion additions are 0.5 to 7 mm, or below 0.01 in metres
_LOOKS_LIKE_METRES = 'looks like metres; give it in mm, or put the unit in the heading: "y (m)"'
_SHAPES = "flat, tee, angle or bulb"
_BOOLEAN_WORDS = {"yes": True, "y": True, "true": True, "no": False, "n": False, "false": False}
_BOOLEANS = _BOOLEAN_WORDS | {"1": True, "0": False}
_IS_CONTINUOUS = {
    **dict.fromkeys(("continuous", "cont"), True),
    **dict.fromkeys(("sniped", "snipped", "snipe", "intercostal"), False),
    **dict.fromkeys(("discontinuous", "noncontinuous", "notcontinuous"), False),
}
_SIDES = {
    **dict.fromkeys(("up", "upward", "upwards", "above"), "up"),
    **dict.fromkeys(("down", "downward", "downwards", "below"), "down"),
    **dict.fromkeys(("inboard", "in", "inward", "inwards"), "inboard"),
    **dict.fromkeys(("outboard", "out", "outward", "outwards"), "outboard"),
    **dict.fromkeys(("inside", "internal"), "inside"),
    **dict.fromkeys(("outside", "external"), "outside"),
}
_STIFFENER_COLUMNS = (
    "profile shape kind web_height height web_thickness flange_width flange_thickness "
    "spacing count side web_y web_z profile_material profile_yield_stress"
)

# The header and the rows of each sheet of the template, which is an invented small tanker.
_TEMPLATE = {
    "Plates": (
        "Panel, y1 (mm), z1 (mm), y2 (mm), z2 (mm), Thickness (mm), Material, Span (mm), "
        "Radius (mm), Corrosion (mm), Symmetric, Effectiveness, Opening from (mm), Opening to (mm)",
        ("Bottom", 0, 0, 7000, 0, 14, "AH32", 2400, None, 3, "yes"),
        ("Bilge", 7000, 0, 8200, 1200, 14, "AH32", 2400, 1200, 3, "yes"),
        ("Side", 8200, 1200, 8200, 7200, 12, "AH32", 2400, None, 3, "yes"),
        ("Side", 8200, 7200, 8200, 9000, 15, "AH36", 2400, None, 3, "yes"),
        ("Deck", 0, 9000, 8200, 9000, 13, "AH36", 2400, None, 3, "yes"),
    ),
    "Stiffeners": (
        "Panel, y (mm), z (mm), Profile, Side, Count, Spacing (mm), Material, Corrosion (mm), "
        "Span (mm), Effectiveness, Continuous",
        ("Bottom", 0, 0, "T 300x10+100x15", "up", 10, 700, "AH32", 3),
        ("Side", 8200, 1900, "HP 240x11", "inboard", 10, 700, "AH32", 3),
        ("Deck", 0, 9000, "L 250x90x9/15", "down", 11, 700, "AH36", 3),
        ("Deck", 7600, 9000, "FB 200x16", "down", None, None, "AH36", 3),
    ),
}
_TEMPLATE_HELP = """Replace the rows of the other two sheets, which are an invented ship. Then run:
hullsim import template.xlsx -o ship.toml

y runs from the centreline to port, and z up from the baseline.
Plates: a row for each strake, from (y1, z1) to (y2, z2). Adjoining rows of one name form a panel.
Span is the distance between the frames that support the plating. Radius makes the row an arc.
Material is a grade such as A, AH32 or DH36. For another metal, add a column Yield stress (MPa).
Corrosion is the rule's full addition, and may be left empty.
Symmetric is yes if the rows give one half of the section, and no if they give all of it.
Effectiveness is the fraction of the area that bends with the hull, from 0 to 1; empty is 1.
Opening from and Opening to locate a manhole or a window, measured from (y1, z1).

Stiffeners: (y, z) is where the web meets the plating. One is enough if it is unique on the Panel.
Side is where the web points: up, down, inboard or outboard; or inside or outside the hull.
Span and Effectiveness are the panel's if they are empty. Continuous is no for a sniped bar.
Count and Spacing repeat it in a straight line, from the plate's first point towards its second.
Profiles: FB 150x14, HP 240x11, L 250x90x9/15, or T 300x10+100x15 (clear web + flange)."""


def read_profile(row: InputRow, raw: RawSection, *, has_plating: bool) -> str | None:
    """Return a row's profile, from its designation or else its dimensions; None if it has none.

    Unless the row `has_plating`, its thickness and breadth are those of the stiffener.
    """
    notation = row.get_keyword("shape", NOTATION_BY_WORD, _SHAPES)
    notation = notation or NOTATION_BY_WORD.get(fold_text(row.get_text("kind")))
    text = row.get_designation("profile")
    notation = NOTATION_BY_WORD.get(fold_text(text), notation)
    if fold_text(text) in ("", "none", "0", *NOTATION_BY_WORD):
        return _build_profile(row, raw, notation, has_plating)
    has_letters = any(each.isalpha() and each not in "xX" for each in text.removesuffix("mm"))
    prefix = f"{notation.letters} " if notation and not has_letters else ""
    try:
        designation = normalize_profile(prefix + text)
    except InputError:
        if not (row.get_number("web_height") or row.get_number("height")):
            raise
        note = "profiles taken from their dimensions, as their names are not known"
        raw.cautions.add("profile_from_sizes", note, text)
        return _build_profile(row, raw, notation, has_plating)

    profile = parse_profile(designation)
    for name in ("web_height", "height", "web_thickness", "flange_width", "flange_thickness"):
        size = parse_number(row.get_text(name)) and row.get_number(name)
        expected = [getattr(profile, name)]
        if "height" in name:
            expected = [profile.web_height, profile.height]
        # A catalogue's dimensions of a bulb differ from those of the equivalent angle.
        is_comparable = name == "web_thickness" or not is_equivalent_profile(profile)
        if size and is_comparable and not np.isclose(size, expected, rtol=0.01).any():
            raise row.build_error(name, f"contradicts the profile {designation}; correct one")
    return designation


def _build_profile(
    row: InputRow, raw: RawSection, notation: Notation | None, has_plating: bool
) -> str | None:
    height = row.get_number("web_height") or row.get_number("height")
    if not height:
        if row.get_number("web_thickness") or row.get_number("flange_width") or notation:
            column = "height" if row.table.has("height") else "web_height"
            raise row.build_error(column, "needs the stiffener's height")
        return None
    web, width = row.get_number("web_thickness"), row.get_number("flange_width")
    if not has_plating:
        web, width = web or row.get_number("thickness"), width or row.get_number("breadth")
    web, flange = web or row.require_number("web_thickness"), row.get_number("flange_thickness")

    if notation is None:
        notation = NOTATION_BY_WORD["tee" if width or flange else "flat"]
        text = "stiffeners with no type are taken as tees if they have a flange, or else flat bars"
        raw.cautions.add("taken_as_tee" if width or flange else "taken_as_flat_bar", text)
    if not notation.has_flange_sizes:
        if (width or flange) and not notation.is_equivalent:  # a bulb's own are not needed
            raise InputError("a flat bar has no flange; correct its type, or empty those cells")
        return normalize_profile(f"{notation.letters} {height:f}x{web:f}")
    if not (width and flange):
        column = "flange_thickness" if width else "flange_width"
        raise row.build_error(column, "needs a size, as the profile has a flange")
    if not row.get_number("web_height"):
        height -= flange
        title = row.table.get_title("height")
        text = f'"{title}" is taken as the overall height; a clear web is "web height"'
        raw.cautions.add("height_is_overall", text, column=title)
    return normalize_profile(f"{notation.letters} {height:f}x{web:f}+{width:f}x{flange:f}")


def read_material(row: InputRow, raw: RawSection, prefix: str = "") -> str | None:
    """Return the name of a row's material, if it has one. "profile_" selects the stiffener's."""
    name = normalize_symbols(row.get_text(f"{prefix}material"))
    yield_stress = row.get_number(f"{prefix}yield_stress")
    modulus = row.get_number("youngs_modulus")
    if not name and yield_stress is None:
        if not modulus or prefix:
            return None
        name = raw.get_default_material()

    grade = find_grade(name)
    material = grade.material if grade else raw.materials.get(name)
    if yield_stress is not None:
        material = Material(yield_stress)
        if grade and grade.material != material:
            text = f"the yield stress of {yield_stress:g} MPa replaces that of {grade.name}"
            raw.cautions.add("yield_stress_replaces_grade", text)
    if material is None:
        remedy = f"{suggest_name(name, GRADES).rstrip('?')}, or give its yield stress in a column"
        raise row.build_error(f"{prefix}material", f"is not a built-in grade; {remedy}")
    material = replace(material, youngs_modulus=modulus) if modulus else material
    return raw.register_material(name, material)


def read_corrosion(row: InputRow) -> float | None:
    """Return a row's corrosion addition, and reject one in metres."""
    addition = row.get_number("corrosion")
    if addition and 0 < addition < _MIN_ADDITION:
        raise row.build_error("corrosion", _LOOKS_LIKE_METRES)
    return addition


def read_symmetry(row: InputRow, raw: RawSection) -> None:
    """Record whether the row states that the table gives half of the section."""
    half = row.get_keyword("symmetric", _BOOLEANS, "yes or no")
    if half is None:
        return
    if raw.options.half not in (None, half):
        text = f'"{row.table.get_title("symmetric")}" is not used, as --half or --whole is given'
        raw.cautions.add("symmetric_overruled", text)
    if raw.half not in (None, half):
        raise row.build_error("symmetric", "differs from an earlier row; give a half or the whole")
    raw.half = half


def read_effectiveness(row: InputRow) -> float | None:
    """Return a row's effectiveness as a fraction, or None for an empty cell."""
    text = row.get_text("effectiveness")
    if fold_text(text) in _BOOLEAN_WORDS:
        return float(_BOOLEAN_WORDS[fold_text(text)])
    fraction = row.get_number("effectiveness")
    if fraction and not 0 <= fraction <= 1:
        problem = 'is out of range; give 0 to 1, or per cent under "effectiveness (%)"'
        raise row.build_error("effectiveness", problem)
    if fraction and fraction <= 0.01:
        checks.check_percentage(row, "effectiveness")
    return fraction


def is_continuous(row: InputRow) -> bool:
    """Return whether a row's member is longitudinally continuous, which is the default."""
    negated = {word: not value for word, value in _BOOLEANS.items()}
    answers = {
        row.get_keyword("continuous", _BOOLEANS | _IS_CONTINUOUS, "yes or no"),
        row.get_keyword("sniped", negated | _IS_CONTINUOUS, "yes or no"),
    }
    if answers == {True, False}:
        raise row.build_error("sniped", f'disagrees with "{row.table.get_title("continuous")}"')
    return False not in answers


def read_plates(table: InputTable, raw: RawSection) -> None:
    """Add a table's plates, one strake in each row, to `raw`."""
    table.check_limit(len(raw.plates) + len(table.body), _MAX_PLATES, "plates")
    if _has_stiffeners(table):
        table.used.update(_STIFFENER_COLUMNS.split())  # `_read_plate_stiffeners` reads them later
    for plates in table.convert_rows(lambda row: _split_at_opening(row, _read_plate(row, raw))):
        raw.plates += plates
    checks.check_member_table(table, raw.cautions)


def _read_ends(row: InputRow) -> Floats:
    return np.reshape([row.require_number(name) for name in ("y1", "z1", "y2", "z2")], (2, 2))


def _read_plate(row: InputRow, raw: RawSection) -> RawPlate:
    read_symmetry(row, raw)
    points, thickness = _read_ends(row), row.require_number("thickness")
    panel = Panel(  # validates the values
        points=points.tolist(),
        thickness=thickness,
        radius=row.get_number("radius") or None,
        corrosion=read_corrosion(row),
        span=row.get_number("span"),
        pressure=row.get_number("pressure") or 0.0,
        frame=row.get_designation("frame") or None,
    )
    width = math.dist(*points)
    if width < thickness and np.abs(points).max() < checks.MAX_METRES:
        raise InputError(f"the plate's width of {width:.3g} mm {_LOOKS_LIKE_METRES}")
    if panel.radius and 2 * panel.radius < width * (1 - 1e-4):
        raise row.build_error("radius", f"is too small; give {width / 2:.6g} mm or more")
    effectiveness = read_effectiveness(row)
    return RawPlate(
        source=row.location,
        panel=row.get_text("panel" if row.table.has("panel") else "name")[:MAX_NAME_LENGTH],
        points=points,
        thickness=thickness,
        material=read_material(row, raw),
        effectiveness=effectiveness if is_continuous(row) else 0.0,
        **panel.model_dump(include={"radius", "corrosion", "span", "pressure", "frame"}),
    )


def _split_at_opening(row: InputRow, plate: RawPlate) -> list[RawPlate]:
    is_opening = row.get_keyword("opening", _BOOLEANS, 'yes or no, or the column "opening from"')
    has_ends = row.get_number("opening_from") or row.get_number("opening_to")
    if plate.radius and (is_opening or has_ends):
        raise InputError("a table cannot put an opening in an arc; add it to the section file")
    if not has_ends:
        return [replace(plate, is_opening=bool(is_opening))]
    if is_opening is False:
        raise row.build_error("opening", "disagrees with the opening's ends; correct one")

    first_point, last_point = plate.points
    width = math.dist(first_point, last_point)
    start, end = row.require_number("opening_from"), row.require_number("opening_to")
    if not -TOLERANCE <= start < end <= width + TOLERANCE:
        raise InputError(
            f"the opening from {start:g} to {end:g} is reversed or off the plate, which is "
            f"{width:.6g} mm wide; measure both ends from y1, z1"
        )
    if end - start < plate.thickness:
        raise row.build_error("opening_to", _LOOKS_LIKE_METRES)
    start = 0.0 if start <= TOLERANCE else start
    end = width if end >= width - TOLERANCE else end
    pieces = []
    for near, far, is_gap in ((0.0, start, False), (start, end, True), (end, width, False)):
        if far > near:
            points = first_point + np.outer((near, far), (last_point - first_point) / width)
            pieces.append(replace(plate, points=points, is_opening=is_gap))
    return pieces


def _trace_plate(ends: Floats, radius: float | None, raw: RawSection) -> Polyline:
    if not radius:
        return Polyline.from_points(ends.tolist())
    points = np.concatenate([plate.points for plate in raw.plates])
    is_half = raw.stated_half is not False and np.abs(points[:, Y]).min() <= TOLERANCE
    return build_polyline(ends, radius, compute_middle([points], is_half))


def _read_spacing(row: InputRow) -> float:
    spacing = row.require_number("spacing")
    if abs(spacing) < _MIN_SPACING:
        raise row.build_error("spacing", _LOOKS_LIKE_METRES)
    return spacing


def _position_stiffener(row: InputRow, stiffener: RawStiffener, root: Floats) -> RawStiffener:
    """Return `stiffener` at `root`, with the web direction of the row's vector or side."""
    vector = np.array([row.get_number("web_y") or 0.0, row.get_number("web_z") or 0.0])
    if vector.any():
        return replace(stiffener, root=root, direction=normalize_vectors(vector))
    side = row.get_keyword("side", _SIDES, "up, down, inboard, outboard, inside or outside")
    if side is None or side in HULL_SIDES:
        return replace(stiffener, root=root, hull_side=side)
    sign = -1.0 if root[Y] < 0 else 1.0
    directions = {"up": (0, 1), "down": (0, -1), "outboard": (sign, 0), "inboard": (-sign, 0)}
    return replace(stiffener, root=root, direction=np.array(directions[side], dtype=float))


def _has_stiffeners(table: InputTable) -> bool:
    """Return whether a table of plates gives profiles. A column "Size" may have other text."""
    if table.has("web_height") or table.has("height", "web_thickness"):
        return True
    if not table.has("profile"):
        return False
    texts = [row.get_text_at(table.columns["profile"]) for row in table.rows]
    return table.has_any("spacing", "count") or any(map(PROFILE_PATTERN.match, texts))


def _read_plate_stiffeners(table: InputTable, raw: RawSection) -> None:
    plates = {plate.source: plate for plate in raw.plates}
    listed = list(raw.stiffeners)
    tree = shapely.STRtree([shapely.Point(each.root) for each in listed])
    paths: dict[InputRow, Polyline] = {}
    profiles: dict[InputRow, str] = {}

    def read_row(row: InputRow) -> None:
        profile = read_profile(row, raw, has_plating=True)
        if profile is None:
            if (row.get_number("count") or 0) > 1:
                raise row.build_error("count", "counts stiffeners, but the row has no profile")
            return
        path = _trace_plate(_read_ends(row), plates[row.location].radius, raw)
        interior = shapely.LineString(path.interpolate(path.length * np.linspace(0.05, 0.95, 19)))
        nearby = [listed[i] for i in tree.query(interior, "dwithin", distance=_MAX_ROOT_GAP)]
        if any(each.profile == profile for each in nearby):
            text = "plates whose stiffeners are taken from the table of stiffeners alone"
            raw.cautions.add("stiffeners_given_twice", text, row.location)
            return
        if nearby:
            raise InputError(
                f"it gives {profile}, but {nearby[0].source} gives {nearby[0].profile} on the same "
                "plate; give all stiffeners of a plate in one table"
            )
        # A transverse frame adds no area to the section.
        words, spacing = [fold_text(str(cell)) for cell in row.cells], row.get_number("spacing")
        is_transverse = any(word.startswith("transv") or word == "trans" for word in words)
        if is_transverse or (spacing and spacing == (row.get_number("span") or raw.options.span)):
            raise InputError(
                'its stiffeners may be transverse; give their profile under "frame" and their '
                'spacing under "span", or give longitudinals in a table of stiffeners'
            )
        if not (spacing or row.get_number("count")):
            raise InputError('its stiffeners have no position; give their "spacing" or "count"')
        paths[row], profiles[row] = path, profile

    table.convert_rows(read_row)
    # One spacing continues across the seams between consecutive rows of a panel.
    groups: list[list[InputRow]] = []
    previous = None
    for row, path in paths.items():
        if not (
            previous
            and row.get_text("panel")
            and all(row.get_text(name) == previous.get_text(name) for name in ("panel", "spacing"))
            and not (row.get_text("count") or previous.get_text("count"))
            and math.dist(paths[previous].points[-1], path.points[0]) <= TOLERANCE
        ):
            groups.append([])
        groups[-1].append(row)
        previous = row

    for rows in groups:
        positions = _compute_positions(rows[0], sum(paths[row].length for row in rows))
        start = 0.0
        for row in rows:
            end = start + paths[row].length
            is_on_plate = (positions > start + 1e-6) & (positions <= end + 1e-6)
            roots = paths[row].interpolate(positions[is_on_plate] - start)
            stiffener = RawStiffener(
                source=row.location,
                panel=(row.get_text("panel") or row.get_text("name"))[:MAX_NAME_LENGTH],
                root=paths[row].points[0],
                direction=None,
                profile=profiles[row],
                material=read_material(row, raw, "profile_") or read_material(row, raw),
                corrosion=read_corrosion(row),
            )
            raw.stiffeners += [_position_stiffener(row, stiffener, root) for root in roots]
            table.check_limit(len(raw.stiffeners), MAX_STIFFENERS, "stiffeners")
            text = "stiffeners on rows of plates are spaced from (y1, z1), or centred if counted"
            name = stiffener.panel or f"row {row.number}"
            raw.cautions.add("stiffeners_placed", text, f"{len(roots)} on {name}")
            start = end


def _compute_positions(row: InputRow, width: float) -> Floats:
    """Return the arc lengths of the stiffeners along `width`. None is on an edge."""
    count = row.get_integer("count", MAX_GROUP_SIZE)
    if count is None:
        spacing = abs(_read_spacing(row))
        count = math.ceil(width / spacing - 0.5) - 1  # the last gap exceeds half a spacing
        row.table.check_limit(count, MAX_GROUP_SIZE, "stiffeners in a group")
        return spacing * np.arange(1.0, count + 1)
    spacing = abs(_read_spacing(row)) if row.get_number("spacing") else width / (count + 1)
    margin = (width - (count - 1) * spacing) / 2
    if margin <= TOLERANCE:
        problem = f"at a spacing of {spacing:g} mm does not fit inside a plate {width:g} mm wide"
        raise row.build_error("count", f"{problem}; correct it, or use a table of stiffeners")
    return margin + spacing * np.arange(float(count))


def read_stiffeners(table: InputTable, raw: RawSection) -> None:
    """Add the stiffeners of a table of stiffeners or of plates. `raw` must have its plates."""
    if table.has("y1", "z1", "y2", "z2"):
        if _has_stiffeners(table):
            _read_plate_stiffeners(table, raw)
        return
    checks.check_count_column(table, raw.cautions, expects_count=table.has("spacing"))
    reject_unsafe(raw.cautions)
    # Stiffeners in metres beside plates in mm would all be on the keel.
    roots = table.convert_rows(lambda row: _read_root(row, raw))
    size = max(np.abs(plate.points).max() for plate in raw.plates)
    if np.ptp(roots, axis=0).any() and np.abs(roots).max() < min(checks.MAX_METRES, size / 100):
        raise InputError(f"{table.origin}: every y and z {_LOOKS_LIKE_METRES}")
    plate_lines = shapely.STRtree([shapely.LineString(plate.points) for plate in raw.plates])

    def add_group(row: InputRow) -> None:
        if len(raw.stiffeners) <= MAX_STIFFENERS:
            raw.stiffeners += _read_group(row, raw, plate_lines)

    table.convert_rows(add_group)
    table.check_limit(len(raw.stiffeners), MAX_STIFFENERS, "stiffeners")
    checks.check_member_table(table, raw.cautions)


def _read_group(row: InputRow, raw: RawSection, plate_lines: shapely.STRtree) -> list[RawStiffener]:
    table = row.table
    if not table.has("shape") and not row.get_text("profile"):
        row.get_keyword("kind", NOTATION_BY_WORD, _SHAPES)  # nothing else can give the shape
    profile = read_profile(row, raw, has_plating=False)
    if profile is None:
        raise row.build_error("profile", 'needs a profile such as "HP 240x11", or its dimensions')
    root = _read_root(row, raw)
    corrosion, span = read_corrosion(row), row.get_number("span") or None
    Stiffeners(profile=profile, at=root.tolist(), corrosion=corrosion, span=span)  # validates them
    stiffener = RawStiffener(
        source=row.location,
        panel=row.get_text("panel")[:MAX_NAME_LENGTH],
        root=root,
        direction=None,
        profile=profile,
        material=read_material(row, raw) or read_material(row, raw, "profile_"),
        corrosion=corrosion,
        span=span,
        effectiveness=read_effectiveness(row),
        continuous=is_continuous(row),
    )
    first = _position_stiffener(row, stiffener, root)
    has_unknown_columns = sum(map(bool, table.header)) > len(table.columns)
    if table.has("spacing") and not table.has("count") and has_unknown_columns:
        raise row.build_error("spacing", 'needs a count, but no column is named "count"')
    count = row.get_integer("count", MAX_GROUP_SIZE) or 1
    if count == 1:
        return [first]

    nearby = sorted(plate_lines.query(shapely.Point(root), "dwithin", distance=_MAX_ROOT_GAP))
    plates = [raw.plates[index] for index in nearby if not raw.plates[index].radius]
    if not plates:
        raise InputError("a group must start on a straight plate; correct y and z, or split it")
    # At a joint, follow the plate of the named panel, and then the most perpendicular to the web.
    plates = [each for each in plates if fold_text(each.panel) == fold_text(first.panel)] or plates
    tangents = np.array([normalize_vectors(plate.points[1] - plate.points[0]) for plate in plates])
    index = 0 if first.direction is None else np.abs(tangents @ first.direction).argmin()
    step = _read_spacing(row) * tangents[index]
    return [_position_stiffener(row, stiffener, root + number * step) for number in range(count)]


def _read_root(row: InputRow, raw: RawSection) -> Floats:
    """Return the (y, z) of a row's first stiffener. A row that names its panel may omit one."""
    name, has_y = row.get_text("panel"), row.get_number("y") is not None
    if not name or has_y == (row.get_number("z") is not None):
        return np.array([row.require_number("y"), row.require_number("z")])
    plates = [plate for plate in raw.plates if fold_text(plate.panel) == fold_text(name)]
    if not plates:
        remedy = suggest_name(name, [plate.panel for plate in raw.plates if plate.panel])
        raise row.build_error("panel", f"is not among the plates, so y and z are needed; {remedy}")
    column, axis = ("y", Y) if has_y else ("z", Z)
    points = []
    for plate in plates:
        path = _trace_plate(plate.points, plate.radius, raw)
        girths = find_crossing_girths(
            path, axis, row.require_number(column), is_arc=bool(plate.radius)
        )
        points += list(path.interpolate(np.array(girths)))
    if not points:
        raise row.build_error(column, f'is off the panel "{name}"; correct it, or its unit')
    if any(math.dist(point, points[0]) > TOLERANCE for point in points):
        raise row.build_error(column, f'occurs more than once on "{name}"; give both y and z')
    return np.asarray(points[0])


def read_corners(table: InputTable, raw: RawSection) -> None:
    """Add the points at which a hard corner is forced or forbidden to `raw`."""

    def read_corner(row: InputRow) -> Corner:
        hard = row.get_keyword("hard_corner", _BOOLEANS, "yes or no")
        if hard is None:
            raise row.build_error("hard_corner", "needs yes to force a hard corner, or no")
        return Corner(point=(row.require_number("y"), row.require_number("z")), hard=hard)

    raw.corners += table.convert_rows(read_corner)
    checks.check_member_table(table, raw.cautions)


def write_template(path: PathLike) -> None:
    """Write the workbook that users fill in, with sheets of plates, stiffeners and help."""
    check_destination(path, (".xlsx",))
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for title, (header, *rows) in _TEMPLATE.items():
        sheet = workbook.create_sheet(title)
        for row in (str(header).split(", "), *rows):
            sheet.append(row)
        sheet.freeze_panes = "A2"
        for cell in sheet[1]:
            cell.font = openpyxl.styles.Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = 18
    help_sheet = workbook.create_sheet("Help")
    for line in _TEMPLATE_HELP.splitlines():
        help_sheet.append([line or None])
    # openpyxl leaves its file open if the disk is full, and writes temporary files of its own.
    packed = io.BytesIO()
    with write_atomically(path) as temporary:
        workbook.save(packed)
        temporary.write_bytes(packed.getvalue())
