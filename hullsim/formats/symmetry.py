"""Reducing an imported section to its port half, if the source gives a half or is symmetric."""

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import shapely

from hullsim.arrays import Floats
from hullsim.errors import InputError
from hullsim.formats.lines import TOLERANCE, compute_length
from hullsim.formats.raw_section import RawPlate, RawSection, RawStiffener
from hullsim.geometry.polyline import Polyline, mirror_vectors

_MAX_MISMATCH = 5.0  # mm between a point and the mirror image of its counterpart
_MIN_WEB_COSINE = 0.9  # between a web and the mirror image of its counterpart
_SAMPLES = np.linspace(0, 1, 9)  # the fractions of a plate's width at which the sides are compared
_FAR = 1e9  # mm; beyond any section
_STARBOARD_WORDS = {"port": ("starboard", "stbd", "stb"), "ps": ("sb", "ss"), "p": ("s",)}
_PORT, _CENTRE, _STARBOARD = 1, 0, -1


def compute_middle(lines: Sequence[Floats], symmetric: bool) -> Floats:
    """Return the (y, z) of the section's middle, away from which its arcs bulge."""
    points = np.concatenate(lines)
    y, z = (points.min(axis=0) + points.max(axis=0)) / 2
    return np.array([0.0 if symmetric else y, z])


def build_polyline(points: Floats, radius: float | None, middle: Floats) -> Polyline:
    """Return the line of a plate or a panel as the section draws it."""
    if radius:
        return Polyline.from_arc(points[[0, -1]].tolist(), radius, middle)
    return Polyline.from_points(points.tolist())


def reduce_to_port_half(raw: RawSection) -> bool:
    """Keep only the port half of the plating, if that defines the section. Return whether so."""
    y, z = np.concatenate([plate.points for plate in raw.plates]).T
    is_starboard = y.max() <= _MAX_MISMATCH
    is_one_sided = is_starboard or y.min() >= -_MAX_MISMATCH

    is_half = raw.stated_half
    if is_half is None and is_one_sided and np.abs(y).min() <= _MAX_MISMATCH:
        centre_lines = [plate.points for plate in raw.plates if _get_side(plate.points) == _CENTRE]
        if sum(map(compute_length, centre_lines)) > 0.5 * np.ptp(z):
            raise InputError(
                "the plates lie on one side of y = 0 and are closed along it, so they may be half "
                "of the section or all of it; specify which with --half or --whole"
            )
        text = "the plates stop at the centreline, so they are taken as half of the section"
        raw.cautions.add("taken_as_half", f"{text}; if not, give --whole")
        is_half = True
    if not is_half:
        return not is_one_sided and not raw.elements and _drop_symmetric_starboard(raw)
    if not is_one_sided:
        raise InputError("the plates lie on both sides of the centreline, so they are not a half")
    if is_starboard:
        raw.plates = [replace(plate, points=mirror_vectors(plate.points)) for plate in raw.plates]
        raw.stiffeners = [_mirror_stiffener(stiffener) for stiffener in raw.stiffeners]
        raw.corners = [each.replace(point=(-each.point[0], each.point[1])) for each in raw.corners]
    return True


def _drop_symmetric_starboard(raw: RawSection) -> bool:
    """Drop the starboard half if it mirrors the port half. Return whether it does."""
    middle = compute_middle([plate.points for plate in raw.plates], symmetric=False)
    pieces = []
    for plate in raw.plates:
        pieces += _split_at_centreline(plate, middle)
    plates: dict[int, list[RawPlate]] = defaultdict(list)
    stiffeners: dict[int, list[RawStiffener]] = defaultdict(list)
    for piece in pieces:
        plates[_get_side(piece.points)].append(piece)
    for stiffener in raw.stiffeners:
        stiffeners[_get_side(stiffener.root)].append(stiffener)

    reflected = [
        replace(plate, points=mirror_vectors(plate.points)) for plate in plates[_STARBOARD]
    ]
    mirrored_stiffeners = [_mirror_stiffener(stiffener) for stiffener in stiffeners[_STARBOARD]]
    unmatched = (
        _find_unmatched_plate(plates[_PORT], reflected, middle)
        or _find_unmatched_plate(reflected, plates[_PORT], middle)
        or _find_unmatched_stiffener(stiffeners[_PORT], mirrored_stiffeners)
        or _find_unmatched_stiffener(mirrored_stiffeners, stiffeners[_PORT])
    )
    if not unmatched and len(stiffeners[_PORT]) != len(mirrored_stiffeners):
        unmatched = "a repeated stiffener"
    for corner in raw.corners:
        y, z = corner.point
        points = [other.point for other in raw.corners if other.hard == corner.hard]
        if not any(math.dist(point, (-y, z)) <= _MAX_MISMATCH for point in points):
            unmatched = unmatched or f"the corner at y = {y:g}, z = {z:g}"
    if unmatched:
        text = f"both sides are written, since {unmatched} has no match on the other side"
        raw.cautions.add("sides_differ", text, member=unmatched)
        return False

    port_names = {each.panel for each in plates[_PORT]} | {each.panel for each in stiffeners[_PORT]}
    starboard_names = {plate.panel.casefold() for plate in plates[_STARBOARD]}
    names = {name: _strip_side(name, starboard_names) for name in port_names}
    kept_plates = [piece for piece in pieces if _get_side(piece.points) != _STARBOARD]
    kept = stiffeners[_PORT] + stiffeners[_CENTRE]
    raw.plates = [replace(each, panel=names.get(each.panel, each.panel)) for each in kept_plates]
    raw.stiffeners = [replace(each, panel=names.get(each.panel, each.panel)) for each in kept]
    raw.corners = [corner for corner in raw.corners if corner.point[0] >= -TOLERANCE]
    raw.is_starboard_dropped = True
    raw.cautions.add("sides_alike", "the two sides match, so the port half is written")
    return True


def _get_side(points: Floats) -> int:
    """Return the side of the point that is furthest from the centreline."""
    y = np.atleast_2d(points)[:, 0]
    furthest = y[np.abs(y).argmax()]
    return int(np.sign(furthest)) if abs(furthest) > TOLERANCE else _CENTRE


def _build_outline(plate: RawPlate, middle: Floats) -> shapely.LineString:
    return shapely.LineString(build_polyline(plate.points, plate.radius, middle).points)


def _split_at_centreline(plate: RawPlate, middle: Floats) -> list[RawPlate]:
    y = plate.points[:, 0]
    if y.min() >= -TOLERANCE or y.max() <= TOLERANCE:
        return [plate]
    outline = _build_outline(plate, middle)
    port = shapely.clip_by_rect(outline, 0, -_FAR, _FAR, _FAR)
    starboard = shapely.clip_by_rect(outline, -_FAR, -_FAR, 0, _FAR)
    pieces = []
    for points in map(shapely.get_coordinates, shapely.get_parts([port, starboard])):
        if len(points) > 1:
            pieces.append(replace(plate, points=points[[0, -1]] if plate.radius else points))
    return pieces


def _mirror_stiffener(stiffener: RawStiffener) -> RawStiffener:
    direction = None if stiffener.direction is None else mirror_vectors(stiffener.direction)
    return replace(stiffener, root=mirror_vectors(stiffener.root), direction=direction)


def _find_unmatched_plate(plates: list[RawPlate], others: list[RawPlate], middle: Floats) -> str:
    """Return the source of the first plate that does not lie along `others` of its scantlings."""
    other_groups = _group_by_scantlings(others)
    for scantlings, group in _group_by_scantlings(plates).items():
        outlines = [_build_outline(plate, middle) for plate in group]
        other_outlines = [_build_outline(other, middle) for other in other_groups[scantlings]]
        tree = shapely.STRtree(list(set(other_outlines)))
        for plate, outline in zip(group, outlines, strict=True):
            samples = shapely.line_interpolate_point(outline, _SAMPLES, normalized=True)
            matched, _ = tree.query_nearest(samples, max_distance=_MAX_MISMATCH, all_matches=False)
            if len(matched) < len(samples):
                return plate.source
        # A gap between the samples shows in the lengths.
        if sum(shapely.length(outlines)) > sum(shapely.length(other_outlines)) + 2 * _MAX_MISMATCH:
            return group[0].source
    return ""


def _group_by_scantlings(plates: list[RawPlate]) -> dict[Hashable, list[RawPlate]]:
    groups: dict[Hashable, list[RawPlate]] = defaultdict(list)
    for plate in plates:
        groups[plate.strake_scantlings, plate.panel_scantlings, plate.is_opening].append(plate)
    return groups


def _find_unmatched_stiffener(stiffeners: list[RawStiffener], others: list[RawStiffener]) -> str:
    """Return the source of the first stiffener that has no equal at its location in `others`."""
    tree = shapely.STRtree([shapely.Point(other.root) for other in others])
    for stiffener in stiffeners:
        nearby = tree.query(shapely.Point(stiffener.root), "dwithin", distance=_MAX_MISMATCH)
        webs = [others[i].direction for i in nearby if others[i].scantlings == stiffener.scantlings]
        if stiffener.direction is None:
            is_matched = any(web is None for web in webs)
        else:
            cosines = [web @ stiffener.direction for web in webs if web is not None]
            is_matched = max(cosines, default=0) > _MIN_WEB_COSINE
        if not is_matched:
            return stiffener.source
    return ""


def _strip_side(name: str, starboard_names: set[str]) -> str:
    """Return "Girder" for "Girder P", if the other side has a "Girder S"."""
    for port_word, starboard_words in _STARBOARD_WORDS.items():
        for match in re.finditer(port_word, name, re.IGNORECASE):
            before, after = name[: match.start()], name[match.end() :]
            if starboard_names & {f"{before}{word}{after}".casefold() for word in starboard_words}:
                return (before.rstrip(" _-.(") + after.lstrip(")")).strip(" _-") or name
    return name
