"""The plates in a cut: their lines, offsets, overlaps and corrugations."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import shapely

from hullsim.arrays import Floats
from hullsim.constants import MAX_THICKNESS, MIN_THICKNESS
from hullsim.errors import InputError
from hullsim.formats.lines import TOLERANCE, compute_length
from hullsim.formats.ocx.contours import Ring, is_tube_end_pair
from hullsim.formats.ocx.curves import get_x, get_yz, slice_line
from hullsim.formats.ocx.document import find_direction, get_child, has_function
from hullsim.formats.ocx.structure import CutContext, CutPlate, OcxMember, OcxPanel, read_grid_plane
from hullsim.formats.ocx.surfaces import cut_tube
from hullsim.formats.raw_section import INVALID_MEMBER, RawPlate, format_member
from hullsim.geometry.polyline import dot, normalize_vectors, rotate_left

type ArcInterval = tuple[float, float]
"""The arc lengths at which a part of a line starts and ends."""

FRAME_WARNING = "invalid members beside the cut may hide a frame"

_TRANSVERSE_FUNCTIONS = ("TRANSVERSAL", "WEB_FRAME", "DECK: FLOOR", "BRACKET")
_MAX_IGNORED_OFFSET = 25.0  # mm from a plate's moulded surface to its steel, or its thickness
_MAX_CHORDAL_WARP = 0.1  # of its width in the cut, for a curved plate that is taken as straight
_MIN_CLEARANCE = 0.46  # of the sum of two thicknesses, between lines that do not overlap
_MIN_PARALLEL_COSINE = math.cos(math.radians(2))

_CORRUGATION_SAMPLES = np.arange(-6000.0, 6001.0, 25.0)  # mm along the ship from the cut
_MIN_CORRUGATION_DEPTH = 3.0  # thicknesses
_MIN_CORRUGATION_SLOPE = 0.25  # of its webs; gentler waves belong to the hull form
_MIN_CORRUGATION_WEBS = 3
_MAX_CORRUGATION_FLANGE = 3000.0  # mm


def cut_plates(cut: CutContext, panel: OcxPanel) -> list[CutPlate]:
    """Return a panel's plating in the cut, and account for the plating that is omitted."""
    pieces = []
    for plate in panel.plates:
        if not panel.can_reach(plate, cut.x):
            continue
        if not plate.error:
            pieces += _cut_plate(cut, panel, plate)
            continue
        plane = _find_moulded_plane(cut, panel, plate)
        is_transverse = panel.is_transverse or has_function(panel.node, *_TRANSVERSE_FUNCTIONS)
        if plane:
            _, normal = plane
            is_transverse = not get_yz(normal).round(2).any()
        if plate.x_range is None and is_transverse:
            cut.raw.cautions.add("faulty_panel_elsewhere", FRAME_WARNING, plate.name)
        else:
            thickness = abs(cut.model.read_or_zero(plate.node, "PlateMaterial/Thickness"))
            _omit_invalid(cut, plate, plate.error, thickness * plate.approximate_width or None)
    is_empty = panel.node.tag == "Panel" and not panel.plates
    if is_empty and panel.x_range and panel.x_range.contains(cut.x):
        cut.omit_member("panel_without_plates", panel.name, None)
    for bracket in panel.brackets:
        if bracket.x_range and bracket.x_range.contains(cut.x):
            _cut_plate(cut, panel, bracket)
    return pieces


def _cut_plate(cut: CutContext, panel: OcxPanel, plate: OcxMember) -> list[CutPlate]:
    lines = _find_plate_lines(cut, panel, plate)
    if not lines:
        return []
    try:
        scantlings = get_child(plate.node, "PlateMaterial")
        thickness = round(cut.model.read_quantity(scantlings, "Thickness"), 3)
        if not MIN_THICKNESS <= thickness <= MAX_THICKNESS:
            raise InputError(f"it is {thickness:g} mm thick")
    except InputError as error:
        width = sum(compute_length(line) for _, line in lines)
        _omit_invalid(cut, plate, f"{error}; it is {width:.0f} mm wide")
        return []

    pieces = []
    for ring, line in lines:
        code = panel.omission_code
        if plate.node.tag == "Bracket" or has_function(plate.node, "BRACKET"):
            code = "bracket"
        elif not code and ring and panel.is_ring_transverse(ring):
            code = "transverse_left_out"
        if code:
            cut.omit_member(code, plate.name, compute_length(line) * thickness)
            continue
        corrosion, voluntary = cut.materials.read_additions(scantlings, thickness, plate.name)
        raw_plate = RawPlate(
            source=plate.name,
            panel=panel.name,
            points=line,
            thickness=thickness,
            material=cut.materials.read_name(scantlings),
            corrosion=corrosion,
            voluntary_addition=voluntary,
        )
        is_exact = ring is None or cut.structure.cut_ring(panel, ring, cut.x).is_exact
        pieces.append(_apply_offset(cut, CutPlate(raw_plate, panel, plate, ring, is_exact), plate))
    return pieces


def _find_plate_lines(
    cut: CutContext, panel: OcxPanel, plate: OcxMember
) -> list[tuple[Ring | None, Floats]]:
    """Return each of a plate's lines in the cut with its ring. A tube's line has no ring."""
    tube = cut_tube(plate.rings, cut.x)
    found: list[tuple[Ring | None, Floats]] = [(None, line) for line in tube.lines]
    is_exact = tube.is_exact
    error = None
    aft_rings = [ring for ring in plate.rings if ring.x_range.forward < cut.x]
    forward_rings = [ring for ring in plate.rings if ring.x_range.aft > cut.x]
    if not found and any(is_tube_end_pair(*pair) for pair in product(aft_rings, forward_rings)):
        error = "it is a tube whose ends are not square to the ship"
    for ring in plate.rings:
        if not ring.x_range.contains(cut.x):
            continue
        shape = cut.structure.cut_ring(panel, ring, cut.x)
        if not shape.is_exact and not panel.is_ring_transverse(ring):
            max_warp = _MAX_CHORDAL_WARP * sum(map(compute_length, shape.lines))
            if shape.is_chordal and ring.plane.measure_deviation(ring.points) > max_warp:
                error = "it is curved, and neither a surface nor its butts give its shape"
                continue
            is_exact = False
        found += [(ring, line) for line in shape.lines]
    if error:
        _omit_invalid(cut, plate, f"all or part of it is missing: {error}")
    if not is_exact and plate.node.tag == "Plate":
        text = "curved plates shaped from their edges alone, as they have no surface; check them"
        cut.raw.cautions.add("shape_from_edges", text, plate.name)
    return [(ring, line) for ring, line in found if compute_length(line) > TOLERANCE]


def _omit_invalid(cut: CutContext, plate: OcxMember, error: str, area: float | None = None) -> None:
    if plate.node.tag == "Bracket":
        cut.omit_member("bracket", plate.name, area)
    else:
        cut.omit_member(INVALID_MEMBER, plate.name, area, error)


def _find_moulded_plane(
    cut: CutContext, panel: OcxPanel, plate: OcxMember
) -> tuple[Floats, Floats] | None:
    """Return a point and the normal of the plane from which a plate's `Offset` is measured."""
    for owner in (plate.node, panel.node):
        for surface in cut.structure.surfaces.find_surfaces(owner):
            origin = cut.model.find_point(surface, "Origin", "PointOnSurface")
            normal = find_direction(surface, "Normal")
            if surface.tag == "Plane3D" and origin is not None and normal is not None:
                return origin, normal
        for reference in owner.findall("UnboundedGeometry/*"):
            with suppress(InputError):
                plane = read_grid_plane(cut.model, reference)
                if plane:
                    location, normal = plane
                    return location * normal, normal
    return None


def _apply_offset(cut: CutContext, piece: CutPlate, plate: OcxMember) -> CutPlate:
    """Move a plate whose steel is well clear of its moulded surface. Others stay on the surface."""
    if plate.node.find("Offset") is None:
        return piece
    offset, thickness = cut.model.read_or_zero(plate.node, "Offset"), piece.plate.thickness
    plane = _find_moulded_plane(cut, piece.panel, plate)
    is_clear = max(offset, -offset - thickness) > max(_MAX_IGNORED_OFFSET, thickness)
    if plane is None or piece.ring is None:
        if is_clear:
            text = "plates with a large Offset are not moved, as they lie on no plane"
            cut.raw.cautions.add("offset_not_applied", text, plate.name)
        return replace(piece, offset=offset)

    origin, normal = plane
    is_on_plane = np.abs((piece.ring.points - origin) @ normal).max() < _MAX_IGNORED_OFFSET
    if not (is_clear and is_on_plane):  # a contour off the plane includes the offset
        return replace(piece, offset=offset, normal=normalize_vectors(get_yz(normal)))
    text = "plates whose Offset is more than their thickness are moved by it"
    cut.raw.cautions.add("offset_applied", text, f"{plate.name} ({offset:g} mm)")
    shift = (offset + thickness / 2) * normalize_vectors(get_yz(normal))
    return replace(piece.replace_fields(points=piece.plate.points + shift), shift=shift)


def remove_overlaps(cut: CutContext, pieces: Sequence[CutPlate]) -> list[CutPlate]:
    """Where two plates coincide, keep an insert plate, or else the thicker."""
    pieces = _move_doublers(cut, pieces)
    covered: list[list[ArcInterval]] = [[] for _ in pieces]
    for one, other in _find_adjacent_pairs(pieces):
        if _has_priority(pieces[one], pieces[other]):
            one, other = other, one
        covered[one] += _find_overlaps(pieces[one], pieces[other])

    kept = []
    for piece, intervals in zip(pieces, covered, strict=True):
        remainder = remove_intervals(piece, intervals)
        kept += remainder
        if intervals and not piece.plate.is_opening:
            lost_area = piece.area - sum(part.area for part in remainder)
            cut.omit_member("plates_overlap", piece.plate.source, lost_area)
    return kept


def remove_intervals(piece: CutPlate, intervals: Sequence[ArcInterval]) -> list[CutPlate]:
    """Return the parts of `piece` outside `intervals`."""
    if not intervals:
        return [piece]
    parts = []
    position = 0.0
    for start, end in [*sorted(intervals), (piece.width, piece.width)]:
        if start - position > TOLERANCE:
            points = slice_line(piece.plate.points, position, start)
            parts.append(piece.replace_fields(points=points))
        position = max(position, end)
    return parts


def find_intervals_inside(line: shapely.LineString, region: shapely.Geometry) -> list[ArcInterval]:
    """Return the intervals of `line` that lie inside `region`."""
    parts = [part for part in shapely.get_parts(line.intersection(region)) if part.length > 0]
    if len(parts) > 1:
        parts = list(shapely.get_parts(shapely.line_merge(shapely.MultiLineString(parts))))
    intervals = []
    for part in parts:
        middle = line.project(part.interpolate(0.5, normalized=True))
        start, end = middle - part.length / 2, middle + part.length / 2
        intervals.append((max(start, 0.0), min(end, line.length)))
    return intervals


def _find_adjacent_pairs(pieces: Sequence[CutPlate]) -> Iterable[tuple[int, int]]:
    """Return the indices of each two pieces within a thickness of each other, the later first."""
    if not pieces:
        return []
    lines = [piece.line for piece in pieces]
    max_thickness = max(piece.plate.thickness for piece in pieces)
    pairs = shapely.STRtree(lines).query(lines, "dwithin", distance=max_thickness)
    return [(one, other) for one, other in pairs.T.tolist() if one > other]


def _find_overlaps(piece: CutPlate, other: CutPlate) -> list[ArcInterval]:
    """Return the intervals of `piece` that run inside the steel of `other`."""
    thicknesses = (piece.plate.thickness, other.plate.thickness)
    steel = other.line.buffer(_MIN_CLEARANCE * sum(thicknesses), cap_style="flat")
    overlaps = []
    for start, end in find_intervals_inside(piece.line, steel):
        if end - start < max(thicknesses) / 2:
            continue
        # Plating that crosses at a sharp angle, or touches a curve, is a joint.
        samples = shapely.line_interpolate_point(piece.line, np.linspace(start, end, 6)[1:-1])
        nearest = shapely.line_interpolate_point(other.line, other.line.project(samples))
        tangents = normalize_vectors(np.diff(shapely.get_coordinates(samples), axis=0))
        other_tangents = normalize_vectors(np.diff(shapely.get_coordinates(nearest), axis=0))
        if np.abs(dot(tangents, other_tangents)).min() > _MIN_PARALLEL_COSINE:
            overlaps.append((start, end))
    return overlaps


def _has_priority(piece: CutPlate, other: CutPlate) -> bool:
    if piece.plate.is_opening != other.plate.is_opening:
        return other.plate.is_opening
    if _is_insert(piece, other):
        return True
    return not _is_insert(other, piece) and piece.plate.thickness > other.plate.thickness


def _is_insert(piece: CutPlate, other: CutPlate) -> bool:
    """Return whether `piece` is inserted in a larger plate whose contour does not exclude it."""
    if piece.ring is None or other.ring is None:
        return False
    inner, outer = piece.ring.x_range, other.ring.x_range
    is_within = all(outer.contains(x, TOLERANCE) for x in inner)
    is_smaller = inner.length < outer.length - TOLERANCE or piece.width < other.width - TOLERANCE
    distance = shapely.distance(other.line, shapely.points(piece.plate.points)).max()
    return bool(is_within and is_smaller and distance < other.plate.thickness)


def _move_doublers(cut: CutContext, pieces: Sequence[CutPlate]) -> list[CutPlate]:
    """Move each doubler from the moulded surface that it shares with its plate to that face."""
    result = list(pieces)
    for pair in _find_adjacent_pairs(pieces):
        index, base_index = sorted(pair, key=lambda each: pieces[each].width)
        doubler, base = pieces[index], pieces[base_index]
        points, thickness = doubler.plate.points, doubler.plate.thickness
        # A doubler's steel does not touch the moulded surface. An insert plate's does.
        if not doubler.offset or -thickness - TOLERANCE < doubler.offset < TOLERANCE:
            continue
        base_middle = (base.offset or 0.0) + base.plate.thickness / 2
        separation = doubler.offset + thickness / 2 - base_middle
        contact_separation = (thickness + base.plate.thickness) / 2
        is_on_face = abs(separation) >= contact_separation - TOLERANCE / 2
        if is_on_face and not base.plate.is_opening and _find_overlaps(doubler, base):
            normal = doubler.normal
            if normal is None:
                normal = rotate_left(normalize_vectors(points[-1] - points[0]))
            points = points + math.copysign(contact_separation, separation) * normal
            name = f"{doubler.plate.panel} doubler"
            result[index] = doubler.replace_fields(points=points, panel=name)
            label = format_member(doubler.plate.source, doubler.area)
            cut.raw.cautions.add("doubler_moved", "doublers lie on their plating's face", label)
    return result


def is_corrugated(piece: CutPlate, x: float) -> bool:
    """Return whether the plating zigzags along the ship, so that it carries no axial stress."""
    start, end = piece.plate.points[[0, -1]]
    if piece.width > math.dist(start, end) + TOLERANCE:
        return False
    middle, tangent = (start + end) / 2, normalize_vectors(end - start)
    rings = []  # those directly aft or forward of the middle
    for ring in piece.panel.rings:
        positions = get_yz(ring.points) @ tangent
        if positions.min() <= middle @ tangent <= positions.max():
            rings.append(ring)
    max_slope = _MIN_CORRUGATION_SLOPE / 2
    if all(ring.is_flat and abs(get_x(ring.plane.normal)) < max_slope for ring in rings):
        return False

    # Sample the panel's height above the piece's plane. Both seams of a corrugated plate have the
    # same height; those of a curved plate do not.
    samples = x + _CORRUGATION_SAMPLES
    lowest, highest = np.full(len(samples), np.inf), np.full(len(samples), -np.inf)
    for ring in rings:
        if ring.x_range.forward < samples[0] or ring.x_range.aft > samples[-1]:
            continue
        ring_x, heights = get_x(ring.points), (get_yz(ring.points) - middle) @ rotate_left(tangent)
        for index in np.flatnonzero(np.abs(np.diff(ring_x)) > TOLERANCE):
            ends = index + ring_x[index : index + 2].argsort()
            sampled = np.interp(samples, ring_x[ends], heights[ends], left=np.nan, right=np.nan)
            lowest, highest = np.fmin(lowest, sampled), np.fmax(highest, sampled)
    is_known = np.isfinite(lowest) & (highest < lowest + piece.plate.thickness)
    samples, heights = samples[is_known], lowest[is_known]

    # A web is a steep run of samples that is deep enough, and reverses the previous web.
    rises = np.diff(heights)
    signs = np.sign(rises) * (np.abs(rises) > _MIN_CORRUGATION_SLOPE * np.diff(samples))
    min_depth = _MIN_CORRUGATION_DEPTH * piece.plate.thickness
    web_distances, last_sign = [], 0.0
    run_starts = np.flatnonzero(np.diff(signs, prepend=np.nan)).tolist()
    for first, last in pairwise([*run_starts, len(rises)]):
        if signs[first] not in (0.0, last_sign) and abs(heights[last] - heights[first]) > min_depth:
            web_distances.append(float(abs(samples[first] - x)))
            last_sign = signs[first]
    has_webs = len(web_distances) >= _MIN_CORRUGATION_WEBS
    return has_webs and min(web_distances) < _MAX_CORRUGATION_FLANGE
