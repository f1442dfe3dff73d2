"""Joining plates into panels of strakes, and attaching each stiffener to its panel."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely

from hullsim.arrays import Floats
from hullsim.errors import InputError
from hullsim.formats.lines import TOLERANCE, compute_length, find_chains, join_chain, split_polyline
from hullsim.formats.raw_section import RawPlate, RawSection, RawStiffener
from hullsim.formats.symmetry import build_polyline, compute_middle
from hullsim.geometry.placement import SHARP_TURN
from hullsim.geometry.polyline import merge_intervals, rotate_left

_MIN_STRAKE_WIDTH = 1.1  # thicknesses; a narrower sliver is merged into its neighbour
_MAX_GAP = 25.0  # mm from the plating's line to the root of a web, plus the plating's thickness
# Cosines of the angle between a web and the normal of its plating.
_PERPENDICULAR_COSINE = math.cos(math.radians(15))
_MIN_WEB_COSINE = math.cos(math.radians(75))


class RawStrake(NamedTuple):
    """A strake's width, and a plate that has its scantlings."""

    width: float
    plate: RawPlate


@dataclass
class RawPanel:
    """A panel of the section file. An arc has a radius, and may have points between its ends."""

    points: Floats
    radius: float | None
    strakes: list[RawStrake]
    openings: list[tuple[float, float]] = field(default_factory=list)  # from and to
    # The arc length and the side of each stiffener.
    stiffeners: list[tuple[float, str | None, RawStiffener]] = field(default_factory=list)

    @property
    def corners(self) -> Floats:
        """The points that are written, which for an arc are its ends."""
        return self.points[[0, -1]] if self.radius else self.points

    @property
    def first_plate(self) -> RawPlate:
        """A plate with the name and the `panel_scantlings` that all the strakes have."""
        return self.strakes[0].plate


def assemble_panels(raw: RawSection, symmetric: bool, *, is_model: bool) -> list[RawPanel]:
    """Build the panels: those of each name in turn, upwards and from port to starboard."""
    groups: dict[Hashable, list[RawPlate]] = defaultdict(list)
    for plate in raw.plates:
        groups[plate.panel.casefold(), plate.panel_scantlings].append(plate)
    panels: list[RawPanel] = []
    for plates in groups.values():
        arcs = [plate for plate in plates if plate.radius]
        group = [RawPanel(arc.points, arc.radius, [RawStrake(0.0, arc)]) for arc in arcs]
        if len(arcs) < len(plates):
            group += _join_plates([plate for plate in plates if not plate.radius], raw)
        group.sort(key=lambda panel: (round(panel.points[:, 1].mean()), -panel.points[:, 0].mean()))
        panels += map(_orient_panel, group)
    if not panels:
        raise InputError("no plate is wider than it is thick; check the unit of y and z")

    # An arc in a section file bulges away from the middle, so any other becomes a polyline.
    # That moves the middle.
    while True:
        middle = compute_middle([panel.corners for panel in panels], symmetric)
        concave = [panel for panel in panels if _is_concave_arc(panel, middle)]
        if not concave:
            break
        for panel in concave:
            panel.radius = None
    _attach_stiffeners(raw, panels, middle, is_model)
    return panels


def _join_plates(plates: list[RawPlate], raw: RawSection) -> Iterator[RawPanel]:
    """Yield a panel for each smooth line that the plates form."""
    lines = [plate.points for plate in plates]
    for chain in find_chains(lines, SHARP_TURN):
        ordered = [plates[link.line] for link in chain]
        chain_seams = np.cumsum([0, *(compute_length(plate.points) for plate in ordered)])
        is_opening = np.array([plate.is_opening for plate in ordered])
        min_opening = _MIN_STRAKE_WIDTH * max(plate.thickness for plate in ordered)
        for line in split_polyline(join_chain(lines, chain)):
            seams = chain_seams.clip(line.start, line.end) - line.start
            widths = np.diff(seams)  # zero for a plate outside this line
            strakes = [RawStrake(float(widths[i]), ordered[i]) for i in np.flatnonzero(widths)]
            strakes = _merge_strakes(_merge_strakes(strakes, 0.0), _MIN_STRAKE_WIDTH)
            widest = ordered[widths.argmax()]
            if strakes and strakes[0].width >= strakes[0].plate.thickness:
                gaps = merge_intervals(seams, is_opening)
                openings = [(start, end) for start, end in gaps if end - start > min_opening]
                yield RawPanel(line.points, line.radius, strakes, openings)
            elif not widest.is_opening and widest.effectiveness != 0:
                reason = "they are narrower than they are thick"
                area = widths.sum() * widest.thickness
                _exclude_member(raw, "sliver_left_out", reason, widest.source, area, line.points)


def _exclude_member(
    raw: RawSection, code: str, reason: str, member: str, area: float, points: Floats
) -> None:
    if raw.is_starboard_dropped and points[..., 0].max() > TOLERANCE:
        member, area = f"{member} and its mirror image", 2 * area
    raw.exclude_member(code, reason, member, area)


def _merge_strakes(strakes: list[RawStrake], min_width: float) -> list[RawStrake]:
    """Merge equal neighbours, and slivers of under `min_width` thicknesses into a neighbour."""
    merged = strakes[:1]
    for width, plate in strakes[1:]:
        previous = merged[-1]
        is_equal = plate.strake_scantlings == previous.plate.strake_scantlings
        if is_equal or width < min_width * plate.thickness:
            merged[-1] = RawStrake(previous.width + width, previous.plate)
        elif previous.width < min_width * previous.plate.thickness:
            merged[-1] = RawStrake(previous.width + width, plate)
        else:
            merged.append(RawStrake(width, plate))
    return merged


def _orient_panel(panel: RawPanel) -> RawPanel:
    """Round a panel to 0.1 mm, and direct it upwards or outboard, whichever way it mostly runs."""
    points = panel.points.round(1) + 0.0  # adding 0.0 turns -0.0 into 0.0
    points = points[np.diff(points, axis=0, prepend=np.nan).any(axis=1)]
    radius = panel.radius and round(panel.radius, 1)
    (y1, z1), (y2, z2) = points[[0, -1]]
    if abs(z2 - z1) > abs(y2 - y1):
        is_reversed = z2 < z1
    elif y1 * y2 >= 0:
        is_reversed = abs(y2) < abs(y1)
    else:  # it crosses the centreline, and is directed to port
        is_reversed = y2 < y1
    if is_reversed:
        length = sum(strake.width for strake in panel.strakes)
        openings = [(length - end, length - start) for start, end in reversed(panel.openings)]
        return RawPanel(points[::-1], radius, panel.strakes[::-1], openings)
    return RawPanel(points, radius, panel.strakes, panel.openings)


def _is_concave_arc(panel: RawPanel, middle: Floats) -> bool:
    if not panel.radius or len(panel.points) <= 2:
        return False
    chord_middle = panel.corners.mean(axis=0)
    normal = rotate_left(panel.points[-1] - panel.points[0])
    bulge = normal @ (panel.points.mean(axis=0) - chord_middle)
    return bool(bulge * (normal @ (chord_middle - middle)) <= 0)


def _attach_stiffeners(
    raw: RawSection, panels: list[RawPanel], middle: Floats, is_model: bool
) -> None:
    """Attach each stiffener. One on no plate is an error in a table, and excluded from a model."""
    polylines = [build_polyline(panel.points, panel.radius, middle) for panel in panels]
    lines = [shapely.LineString(polyline.points) for polyline in polylines]
    tree = shapely.STRtree(lines)
    max_gaps = []
    for panel in panels:
        max_gaps.append(_MAX_GAP + max(strake.plate.thickness for strake in panel.strakes))
    search_radius = max(max_gaps)

    problems = {}  # one for each row
    for stiffener in raw.stiffeners:
        root, web = shapely.Point(stiffener.root), stiffener.direction
        candidates = []
        for index in tree.query(root, "dwithin", distance=search_radius):
            gap = lines[index].distance(root)
            arc_length = lines[index].project(root, normalized=True) * polylines[index].length
            (normal,) = rotate_left(polylines[index].compute_tangents(np.array([arc_length])))
            cosine = 1.0 if web is None else float(normal @ web)
            if gap <= max_gaps[index] and abs(cosine) > _MIN_WEB_COSINE:
                # Prefer the named panel, then the nearest, then the most perpendicular.
                # Gaps and angles are rounded, so that noise does not decide.
                is_other = panels[index].first_plate.panel.casefold() != stiffener.panel.casefold()
                rank = is_other, gap // TOLERANCE, -round(abs(cosine), 1)
                candidates.append((rank, index, arc_length, normal, cosine))
        if candidates:
            _, index, arc_length, normal, cosine = min(candidates)
            side = stiffener.hull_side if web is None else _name_side(normal * cosine, root.x)
            panels[index].stiffeners.append((arc_length, side, stiffener))
            if side is None:
                text = "stiffeners with no side or direction face the middle of the section"
                raw.cautions.add("stiffener_without_side", text, stiffener.panel or "all")
            # In a table, a direction along an axis may come from a word such as "up".
            if web is not None and (is_model or web.all()) and abs(cosine) < _PERPENDICULAR_COSINE:
                text = "webs inclined by over 15 degrees are set perpendicular to their plating"
                raw.cautions.add("web_set_square", text, stiffener.source)
            continue

        gap = lines[tree.nearest(root)].distance(root)
        if not is_model:
            problem = f"is {gap:.0f} mm from the nearest plate; give the root of its web"
            if gap <= TOLERANCE or (gap <= search_radius and web is not None):
                problem = "points along its plate; correct its side or direction"
            location = f"{stiffener.source}: the stiffener at y = {root.x:g}, z = {root.y:g}"
            problems[stiffener.source] = f"{location} {problem}"
        elif stiffener.effective_area:  # one without area is listed already
            code, reason = "stiffener_off_plating", "they are not attached to any plating"
            if gap <= _MAX_GAP:
                code, reason = "web_along_plating", "their webs lie along their plating"
            area = stiffener.effective_area
            _exclude_member(raw, code, reason, stiffener.source, area, stiffener.root)
    if problems:
        raise InputError(*problems.values())


def _name_side(web: Floats, root_y: float) -> str:
    web_y, web_z = web
    if abs(web_z) > abs(web_y):
        return "up" if web_z > 0 else "down"
    return "outboard" if (web_y > 0) == (root_y >= -TOLERANCE) else "inboard"
