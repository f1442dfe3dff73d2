"""The columns that a table may have: their aliases and units, and the parsing of a heading."""

import re
from collections.abc import Callable, Mapping
from itertools import filterfalse
from typing import NamedTuple

from hullsim.formats.text import has_footnote_mark, normalize_symbols

UNIT_PATTERN = r"[A-Za-z]+(?:/[A-Za-z]+)?\^?2?"

# The size of each unit in mm, mm2 or MPa.
LENGTH_UNITS = {"mm": 1, "cm": 10, "dm": 100, "m": 1000, "in": 25.4, "inch": 25.4, "ft": 304.8}
_AREA_UNITS = {f"{unit}2": size**2 for unit, size in LENGTH_UNITS.items()}
_STRESS_UNITS = {
    **dict.fromkeys(("mpa", "n/mm2", "mn/m2"), 1.0),
    **dict.fromkeys(("gpa", "kn/mm2"), 1e3),
    **dict.fromkeys(("kpa", "kn/m2"), 1e-3),
    **dict.fromkeys(("pa", "n/m2"), 1e-6),
    **dict.fromkeys(("kgf/mm2", "kg/mm2"), 9.80665),
    "bar": 0.1,
    "ksi": 6.894757,
    "psi": 6.894757e-3,
}
_ALL_UNITS = {*LENGTH_UNITS, *_AREA_UNITS, *_STRESS_UNITS, "-"}

# The aliases of each column, in which case and spaces do not matter. Those after a semicolon are
# weak: they are ignored if another column has the key itself or one of the other aliases.
_TEXT_COLUMNS = {
    "panel": "panel name, panel id, member, structure, group, location, part, plate, plate name; "
    "structural member, structural element, item",
    "name": "id, no, nr, element, element no, element id, element name, label, stiffener name, "
    "stiffener id",
    "profile": "stiffener, stiffener profile, section, size, scantling, scantlings, designation; "
    "stiffener size, profile size, stiffener section, stiffeners, longitudinal, longitudinals, "
    "longitudinal profile, longitudinal size",
    "kind": "type, element type, element kind",
    "shape": "profile type, stiffener type, profile shape, section type",
    "side": "direction, web direction, orientation",
    "material": "grade, steel, steel grade, material grade, mat, plate material, plate grade",
    "profile_material": "stiffener material, stiffener grade, profile grade",
    "frame": "frame profile",
    "continuous": "continuity, is continuous, cont, longitudinally continuous",
    "sniped": "snipe, snipped, is sniped, sniped ends, discontinuous, non continuous, intercostal",
    "opening": "is opening, hole, manhole, window, cut out",
    "hard_corner": "hard, hard spot, is hard corner",
    "symmetric": "mirror, mirrored, half",
    "curve": "curve name, curve id",
    "curve_file": "curves file",
}
_LENGTH_COLUMNS = {
    "y1": "y start, start y, y from, from y, y begin, begin y, y a, a y",
    "z1": "z start, start z, z from, from z, z begin, begin z, z a, a z",
    "y2": "y end, end y, y to, to y, y b, b y",
    "z2": "z end, end z, z to, to z, z b, b z",
    "y": "yi, yc, yg, y pos, y position, y coordinate, y centroid, centroid y, from centreline; "
    "at y",
    "z": "zi, zc, zg, z pos, z position, z coordinate, z centroid, centroid z, "
    "height above baseline; at z",
    "radius": "r, arc radius, bilge radius",
    "thickness": "t, tp, thk, thick, plate thickness, plating thickness, t plate, gross thickness, "
    "as built thickness; original thickness, nominal thickness, design thickness, original, "
    "built thickness, as built, thickness as built, thickness original, thickness plate",
    "breadth": "b, bp, width, plate breadth, plate width",
    "spacing": "s, stiffener spacing; longitudinal spacing, pitch",
    "span": "l, frame spacing, web frame spacing, unsupported span, unsupported length; "
    "stiffener span, pillar spacing",
    "web_height": "hw, dw, clear web height, web depth; stiffener web height",
    "height": "h, depth, overall height, total height, profile height",
    "web_thickness": "tw, web thk; stiffener web thickness",
    "flange_width": "bf, wf, flange breadth",
    "flange_thickness": "tf, flange thk",
    "corrosion": "tc, corrosion addition, corrosion margin, corrosion allowance",
    "opening_from": "opening start, start of opening, hole from, hole start, manhole from, "
    "manhole start, window from, window start, cut out from, cut out start",
    "opening_to": "opening end, end of opening, hole to, hole end, manhole to, manhole end, "
    "window to, window end, cut out to, cut out end",
}
_STRESS_COLUMNS = {
    "yield_stress": "yield, yield strength, reh, fy, sy, sigma y, sigma yield, sigma 0, sigma yp, "
    "plate yield, plate yield stress",
    "profile_yield_stress": "stiffener yield, stiffener yield stress, profile yield, sigma ys",
    "youngs_modulus": "e, young modulus, modulus, elastic modulus, modulus of elasticity, "
    "e modulus",
    "pressure": "lateral pressure",
}
_UNITLESS_COLUMNS = {
    "run": "run no, run number, stiffener run",
    "count": "qty, quantity, no off, number off, pcs, number of stiffeners, number of elements, "
    "no of stiffeners, no of elements; stiffener count, no of, no stiffeners, "
    "no of longitudinals, number of longitudinals",
    "strake": "strake no, strake number",
    "web_y": "web dir y, web direction y, dir y, direction y",
    "web_z": "web dir z, web direction z, dir z, direction z",
    "strain_ratio": "strain, relative strain, epsilon/epsilon y, strain/yield strain",
    "stress_ratio": "stress, relative stress, sigma/sigma y, stress/yield stress",
}
_OTHER_COLUMNS = {
    "area": "ai, element area, total area, sectional area, cross sectional area",
    "effectiveness": "effectiveness factor, effectivity, efficiency, efficiency factor, eff, "
    "eff factor, bending efficiency; effective, effective share, effective fraction, contribution, "
    "contribution factor, participation, participation factor, longitudinal effectiveness",
}
_UNITS: dict[str, Mapping[str, float]] = {
    **dict.fromkeys(_TEXT_COLUMNS, frozendict()),
    **dict.fromkeys(_LENGTH_COLUMNS, LENGTH_UNITS),
    **dict.fromkeys(_STRESS_COLUMNS, _STRESS_UNITS),
    **dict.fromkeys(_UNITLESS_COLUMNS, frozendict({"-": 1})),
    "area": _AREA_UNITS,
    "effectiveness": {"-": 1, "%": 0.01},
}

_ABBREVIATIONS = {
    "thickness": "thk thck thks thkn thkns thknss thick thickn th",
    "measured": "meas msd measd",
    "gauged": "gaug gaged",
    "original": "orig org",
    "nominal": "nom",
    "actual": "act",
    "plate": "pl plt",
    "panel": "pnl",
    "strake": "strk",
    "stiffener": "stiff stif stfnr stiffr stf",
    "longitudinal": "long longl",
    "profile": "prof",
    "section": "sect",
    "element": "el elem elm",
    "flange": "fl flg flng",
    "height": "ht hgt hght",
    "width": "wd wdth wid",
    "breadth": "br brd bth brdth",
    "radius": "rad",
    "spacing": "sp spc spac spcg",
    "frame": "frm",
    "material": "mat matl mtl",
    "grade": "gr grd",
    "yield": "yld",
    "stress": "str",
    "modulus": "mod",
    "corrosion": "corr",
    "addition": "add addn",
    "allowance": "allow",
    "pressure": "press pres",
    "direction": "dir",
    "coordinate": "coord",
    "location": "loc",
    "symmetric": "sym symm",
    "count": "cnt",
}

# Limits and derived quantities, which never change the result.
DERIVED_WORDS = (
    "allowable allowed alwb permissible permitted limit acceptable acceptance renewal substantial "
    "required req reqd usage safety weight wt mass kg tonnes density cost price moment inertia "
    "lever utilisation utilization slenderness date year drawing dwg"
)
_MAX_HEADING_LENGTH = 100


class ColumnHeading(NamedTuple):
    """A column's key, its unit, and whether it was recognised only by a weak alias."""

    name: str
    unit: str = ""
    is_weak: bool = False


HeadingParser = Callable[[str], ColumnHeading | None]


def fold_text(text: str) -> str:
    """Keep only the letters and digits, in lower case, with sigma and epsilon spelt out."""
    text = normalize_symbols(text).casefold()
    text = text.replace("\u03c3", "sigma").replace("\u03b5", "epsilon")
    return re.sub(r"[\W_]", "", text)


def _index_aliases(*, with_weak: bool) -> dict[str, str]:
    keys: dict[str, str] = {}
    columns = _TEXT_COLUMNS | _LENGTH_COLUMNS | _STRESS_COLUMNS | _UNITLESS_COLUMNS | _OTHER_COLUMNS
    for key, aliases in columns.items():
        selected = aliases.replace(";", ",") if with_weak else aliases.partition(";")[0]
        keys |= {fold_text(alias): key for alias in (key, *selected.split(","))}
    return keys


_KEY_BY_ALIAS = _index_aliases(with_weak=False)
_KEY_BY_ANY_ALIAS = _index_aliases(with_weak=True)
_FULL_WORDS = {short: word for word, forms in _ABBREVIATIONS.items() for short in forms.split()}


def get_units(name: str) -> Mapping[str, float]:
    """Return the units of a column, which are none for text. Other keys are those of gaugings."""
    return _UNITS.get(name, LENGTH_UNITS | {"%": 1} if "diminution" in name else LENGTH_UNITS)


def normalize_unit(text: str) -> str:
    """Return a unit's standard spelling: "[N/mm^2]" gives "n/mm2", and "in metres" gives "m"."""
    unit = re.sub(r"^in (?=\w)", "", normalize_symbols(text).casefold().strip("()[] "))
    unit = re.sub(r"[\s^*()\[\]{}]", "", unit)
    unit = re.sub(r"^(?:([mc])(?:illi|enti))?met(?:re|er)s?$", r"\1m", unit)
    return unit.replace("inches", "inch").replace("feet", "ft")


def is_unit(text: str) -> bool:
    """Return whether `text` is a known unit and nothing else."""
    return normalize_unit(text) in _ALL_UNITS


def _normalize_title(title: str) -> str:
    """Remove footnote marks, except the power of a unit and the subscript of a plate's end."""
    title = title[:_MAX_HEADING_LENGTH].replace("\u2081", "1").replace("\u2082", "2")
    title = re.sub(r"(m|\bin|\bft)[\xb2\xb3\u2074]", lambda unit: normalize_symbols(unit[0]), title)
    return normalize_symbols("".join(filterfalse(has_footnote_mark, title))).strip()


def split_words(title: str) -> list[str]:
    """Split a title into folded words and numbers: "Orig. Thk1" gives original, thickness and 1."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)", " ", _normalize_title(title))
    words = [fold_text(word) for word in re.split(r"[\W_]+", spaced) if word]
    return [_FULL_WORDS.get(word, word) for word in words]


def has_word(title: str, words: str) -> bool:
    """Return whether `title` has any of the space-separated `words`."""
    return not set(split_words(title)).isdisjoint(words.split())


def parse_heading(title: str) -> ColumnHeading | None:
    """Identify a column: "Thickness (mm)", "t_mm" and "T / mm" are all the same."""
    text = _normalize_title(title)
    if "%" in text and _KEY_BY_ANY_ALIAS.get(fold_text(text)) == "effectiveness":  # "Eff. %"
        return ColumnHeading("effectiveness", "%")
    splits = [(text, "")]  # into words and a unit
    bracketed = re.fullmatch(r"(.+?)\s*[(\[{](.*)[)\]}]", text)
    if bracketed:
        splits.append((bracketed[1], normalize_unit(bracketed[2])))
    for gap in re.finditer(r" in |[ _,/]+", text):
        unit = normalize_unit(text[gap.end() :]).replace("_", "/")
        if unit in _ALL_UNITS:
            splits.append((text[: gap.start()], unit))

    for words, unit in splits:
        name = _KEY_BY_ALIAS.get(fold_text(words))
        start, _, symbol = words.rpartition(" ")
        if not name and _KEY_BY_ALIAS.get(fold_text(start)) == _KEY_BY_ALIAS.get(fold_text(symbol)):
            name = _KEY_BY_ALIAS.get(fold_text(start))  # "Web thickness tw"
        if fold_text(words) == "a" and (unit in _AREA_UNITS or unit in LENGTH_UNITS):
            name = "area" if unit in _AREA_UNITS else "span"  # the papers use "a" for both
        if name:
            is_symbol = _KEY_BY_ALIAS.get(fold_text(unit)) == name  # "Thickness (t)"
            # A small e is more often an eccentricity than Young's modulus.
            return ColumnHeading(name, "" if is_symbol else unit, is_weak=words == "e")
    for words, unit in splits:
        name = _KEY_BY_ANY_ALIAS.get("".join(split_words(words)))
        if name:
            return ColumnHeading(name, unit, is_weak=True)
    return None


def is_other_quantity(title: str, heading: ColumnHeading) -> bool:
    """Return whether the unit shows that a symbol means something else, as in "e (mm)"."""
    name, unit, _ = heading
    if re.fullmatch(r"[cdm]?m[34]|[cdm]?m2[.x\u00b7-]?[cdm]?m2?", unit) and name != "area":
        return True  # a moment of area
    first_word = fold_text(re.split(r"[\s_(\[{/,]", title)[0])
    is_symbol = len(first_word) == 1 or first_word == "modulus"
    if not is_symbol or not get_units(name) or unit in get_units(name) or unit == "-":
        return False
    return unit in _ALL_UNITS or bool(re.fullmatch(r"[cm]?m[34]|kg(?:/m)?|deg|%", unit))
