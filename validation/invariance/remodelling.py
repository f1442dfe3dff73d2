"""Equivalent ways to model the same ship.

Each function takes the tables of a symmetric section file, and returns new ones. One that finds
nothing to remodel returns equal tables. The section must have no `pressure`, whose sense depends on
which face of a panel is stiffened.
"""

import math
from collections.abc import Callable
from copy import deepcopy
from functools import partial

import numpy as np

from hullsim import parse_profile
from validation.fleet.builder import Table
from validation.invariance.panels import Line, drop_keys, find_nearest_side
from validation.invariance.strength import compute_difference, compute_strength

_MIN_GIRDER_HEIGHT = 200  # mm; a lower tee is a longitudinal, which nobody draws as panels
_MAX_GIRDER_COUNT = 4  # in one run
_ON_POINT = 1.0  # mm
_ARBITRARY_FRACTION = 0.37  # of a panel's length: a location where there is nothing in particular


def split_at_seams(section: Table) -> Table:
    """Cut each flat panel at its seams and knuckles, under one stiffener, and in between."""
    panels = []
    for line in _build_lines(section):
        if line.radius:
            panels.append(line.panel)
            continue
        candidates = [start for start, _, _ in line.list_strakes()] + line.vertices.tolist()
        for run in line.panel.get("stiffeners", [])[:1]:
            candidates.append(run["at"][len(run["at"]) // 2])
        candidates.append(_ARBITRARY_FRACTION * line.length)

        cuts: list[float] = []
        shortest = 2 * max(keys["thickness"] for _, _, keys in line.list_strakes())
        for location in candidates:
            if all(abs(location - other) > shortest for other in [0, line.length, *cuts]):
                cuts.append(location)
        panels += line.cut(cuts)
    return section | {"panel": panels}


def split_strakes(section: Table) -> Table:
    """Give each strake as two equal ones."""
    panels = []
    for line in _build_lines(section):
        halves = []
        for start, end, keys in line.list_strakes():
            halves += 2 * [keys | {"width": (end - start) / 2}]
        panels.append(drop_keys(line.panel, "thickness") | {"strakes": halves})
    return section | {"panel": panels}


def reverse_panels(section: Table) -> Table:
    """Draw each panel from its other end."""
    panels = []
    for line in _build_lines(section):
        panel = drop_keys(line.panel, "thickness")
        panel["points"] = panel["points"][::-1]
        strakes = [keys | {"width": end - start} for start, end, keys in line.list_strakes()]
        panel["strakes"] = strakes[::-1]
        panel["stiffeners"] = [
            run | {"at": [line.length - girth for girth in run["at"]]}
            for run in panel.get("stiffeners", [])
        ]
        panels.append(panel)
    return section | {"panel": panels}


def reorder_panels(section: Table) -> Table:
    """List the panels from the last to the first."""
    return section | {"panel": section["panel"][::-1]}


def expand_symmetry(section: Table) -> Table:
    """Write out the starboard half as well. What lies on the centreline is given once."""
    panels = list(section["panel"])
    for line in _build_lines(section):
        if all(y == 0 for y, _ in line.points):
            continue
        mirrored: Table = line.panel | {"name": f"{line.panel['name']}, starboard"}
        mirrored["points"] = [(-y, z) for y, z in line.panel["points"]]
        mirrored["stiffeners"] = []
        for run in line.panel.get("stiffeners", []):
            girths = [girth for girth in run["at"] if not _is_central(line, girth)]
            if girths:
                mirrored["stiffeners"].append(run | {"at": girths})
        panels.append(mirrored)
    return section | {"symmetric": False, "panel": panels}


def split_arcs(section: Table) -> Table:
    """Draw each arc as four."""
    panels = []
    for line in _build_lines(section):
        if line.radius:
            panels += line.cut([line.length * n / 4 for n in (1, 2, 3)])
        else:
            panels.append(line.panel)
    return section | {"panel": panels}


def convert_arcs_to_chords(section: Table, chords: int) -> Table:
    """Draw each arc, which must be bare and of one thickness, as a polyline."""
    panels = []
    for line in _build_lines(section):
        panel = line.panel
        if line.radius:
            points = [
                line.locate_point(girth).tolist()
                for girth in np.linspace(0, line.length, chords + 1)
            ]
            panel = drop_keys(panel, "radius", "bulge") | {"points": points}
        panels.append(panel)
    return section | {"panel": panels}


def move_tangent_bars_to_arcs(section: Table) -> Table:
    """List on the arc each lone bar that stands where a flat panel meets one."""
    section = deepcopy(section)
    lines = _build_lines(section)
    ends = [(arc, girth) for arc in lines if arc.radius for girth in (0, arc.length)]
    for flat in lines:
        if flat.radius:
            continue
        for run in [run for run in flat.panel.get("stiffeners", []) if len(run["at"]) == 1]:
            (location,) = run["at"]
            for arc, girth in ends:
                if math.dist(flat.locate_point(location), arc.locate_point(girth)) < _ON_POINT:
                    flat.panel["stiffeners"].remove(run)
                    transferred = run | {
                        "at": [girth],
                        "side": find_nearest_side(flat.compute_web_direction(run, location)),
                    }
                    arc.panel.setdefault("stiffeners", []).append(transferred)
    return section


def convert_girders_to_panels(section: Table, lowest: float = _MIN_GIRDER_HEIGHT) -> Table:
    """Draw the web and the flange of each tee girder as panels, on their mid-lines."""
    section = deepcopy(section)
    for line in _build_lines(section):
        for run in list(line.panel.get("stiffeners", [])):
            profile = parse_profile(run["profile"])
            is_girder = profile.web_height >= lowest and len(run["at"]) <= _MAX_GIRDER_COUNT
            if profile.shape == "tee" and is_girder:
                line.panel["stiffeners"].remove(run)
                for girth in run["at"]:
                    section["panel"] += _build_web_and_flange(line, run, girth)
    return section


REMODELLINGS: dict[str, Callable[[Table], Table]] = {
    "panels split at seams": split_at_seams,
    "a strake as two": split_strakes,
    "panels reversed": reverse_panels,
    "panels reordered": reorder_panels,
    "both sides written out": expand_symmetry,
    "an arc as four arcs": split_arcs,
    "an arc as 8 chords": partial(convert_arcs_to_chords, chords=8),
    "an arc as 24 chords": partial(convert_arcs_to_chords, chords=24),
    "tangent bars listed on the arc": move_tangent_bars_to_arcs,
    "a tee girder as panels": convert_girders_to_panels,
}


def measure_remodelling_differences(section: Table, model: str = "analytical") -> dict[str, float]:
    """Return the relative change of strength for each remodelling that applies to `section`."""
    original = compute_strength(section, model=model)
    differences = {}
    for name, remodel in REMODELLINGS.items():
        remodelled = remodel(section)
        if remodelled != section:
            differences[name] = compute_difference(
                original, compute_strength(remodelled, model=model)
            )
    return differences


def _build_lines(section: Table) -> list[Line]:
    return [Line(panel, section) for panel in section["panel"]]


def _is_central(line: Line, girth: float) -> bool:
    y, _ = line.locate_point(girth)
    return bool(y < _ON_POINT)


def _build_web_and_flange(line: Line, run: Table, girth: float) -> list[Table]:
    profile = parse_profile(run["profile"])
    plating = next(keys for _, end, keys in line.list_strakes() if girth <= end)
    up_y, up_z = line.compute_web_direction(run, girth)
    if _is_central(line, girth):
        up_y, up_z = 0.0, np.sign(up_z)
    root = line.locate_point(girth)
    height = plating["thickness"] / 2 + profile.web_height + profile.flange_thickness / 2
    top = root + height * np.array([up_y, up_z])
    outstand = profile.flange_width / 2 * np.array([up_z, -up_y])
    edges = [top - outstand, top + outstand]
    if _is_central(line, girth):
        edges = [top, top + np.abs(outstand)]

    shared: Table = {key: line.panel[key] for key in ("span", "material") if key in line.panel}
    shared |= drop_keys(run, "profile", "at", "side")
    name = f"{line.panel['name']} girder at {girth:.0f}"
    web = {"name": name, "points": [root.tolist(), top.tolist()]}
    flange = {"name": f"{name}, flange", "points": [edge.tolist() for edge in edges]}
    return [
        shared | web | {"thickness": profile.web_thickness},
        shared | flange | {"thickness": profile.flange_thickness},
    ]
