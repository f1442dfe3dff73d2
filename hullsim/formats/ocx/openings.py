"""The deduction of holes from the plating in a cut.

A large hole leaves a gap in the plating. A gap that closes again within two spans becomes an
opening of the section file. A longer one, such as a hatch, has free edges.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import shapely

from hullsim.arrays import Floats
from hullsim.formats.lines import TOLERANCE, compute_length
from hullsim.formats.ocx.contours import Holes, Ring
from hullsim.formats.ocx.curves import find_crossings, get_x, get_yz, slice_line
from hullsim.formats.ocx.plates import ArcInterval, find_intervals_inside, remove_intervals
from hullsim.formats.ocx.structure import CutContext, CutPlate
from hullsim.formats.raw_section import format_member
from hullsim.geometry.polyline import normalize_vectors, rotate_left

# The rules deduct an opening that is longer or wider than this, or a larger circle, in mm.
_MAX_SMALL_LENGTH = 2500.0
_MAX_SMALL_WIDTH = 1200.0
_MAX_SMALL_DIAMETER = 900.0
# They deduct a manhole too. In upright plating, a hole over this size each way is taken for one.
_MIN_MANHOLE_SIZE = 380.0
_SIZE_TOLERANCE = 1.0  # mm

_MAX_PLATE_DISTANCE = 50.0  # mm from a curved plate, within which a hole is in that plate
_MAX_FLAT_PLATE_DISTANCE = 1000.0  # mm; a hole passes through along its normal
_MIN_COSINE = math.cos(math.radians(30))  # between a gap and the plating that it interrupts
_MIN_KNUCKLE_COSINE = math.cos(math.radians(80))  # the same, for a hole that is not flat
_MAX_OPENING_LENGTH = 2.0  # spans
_MIN_OPENING_WIDTH = 25.0  # mm


def deduct_holes(cut: CutContext, pieces: list[CutPlate]) -> tuple[list[CutPlate], list[Floats]]:
    """Return the plating without its large holes, and the lines of the gaps that they leave."""
    kept, gaps = [], []
    deducted_areas: dict[str, float] = defaultdict(float)
    for piece in pieces:
        intervals = list(_find_hole_intervals(piece, cut.x, large=True))
        remainder = remove_intervals(piece, intervals)
        kept += remainder
        gaps += [slice_line(piece.plate.points, *interval) for interval in intervals]
        if intervals:
            deducted_areas[piece.panel.name] += piece.area - sum(part.area for part in remainder)
    for name, area in deducted_areas.items():
        text = "openings in the cut are deducted"
        cut.raw.cautions.add("opening_deducted", text, format_member(name, area))
    return kept, gaps


def report_remaining_holes(cut: CutContext, pieces: Sequence[CutPlate]) -> None:
    """Report the holes that are not deducted: the small ones, and the invalid ones."""
    areas: dict[str, float] = defaultdict(float)
    for piece in pieces:
        for start, end in _find_hole_intervals(piece, cut.x, large=False):
            areas[piece.panel.name] += (end - start) * piece.plate.thickness
        for holes in _get_holes(piece):
            cut.raw.problems += holes.list_errors(piece.panel.name, cut.x)
    if areas:
        cut.raw.cautions.add(
            "opening_not_deducted",
            f"openings up to {_MAX_SMALL_LENGTH:g} mm long and {_MAX_SMALL_WIDTH:g} mm wide, "
            f"and circles up to {_MAX_SMALL_DIAMETER:g} mm, are not deducted",
            *(format_member(name, area) for name, area in areas.items()),
            max_length=_MAX_SMALL_LENGTH,
            max_width=_MAX_SMALL_WIDTH,
        )


def _get_holes(piece: CutPlate) -> list[Holes]:
    return [piece.panel.holes, piece.panel.read_plate_holes(piece.member)] if piece.member else []


def _find_hole_rings(piece: CutPlate, x: float) -> Iterator[Ring]:
    for holes in _get_holes(piece):
        yield from (ring for ring in holes.rings if ring.x_range.contains(x))


def _find_hole_intervals(piece: CutPlate, x: float, *, large: bool) -> Iterator[ArcInterval]:
    """Yield the intervals of `piece` that its large holes, or its small ones, pass through."""
    for hole in _find_hole_rings(piece, x):
        for gap in hole.cut_straight(x):
            if _is_large(hole, gap) != large:
                continue
            rings = piece.panel.rings
            deviation = max(rings[0].plane.measure_deviation(ring.points) for ring in rings)
            depth = (
                _MAX_PLATE_DISTANCE + compute_length(gap) / 2
            )  # a curved plate bulges from the chord
            if deviation < TOLERANCE and all(ring.is_flat for ring in rings):
                depth = max(depth, _MAX_FLAT_PLATE_DISTANCE)
            elif hole.is_flat and piece.ring and piece.ring.is_flat:
                depth = _MAX_PLATE_DISTANCE + piece.plate.thickness + compute_length(gap) / 10
            band = shapely.LineString(gap).buffer(depth, cap_style="flat")
            min_cosine = _MIN_COSINE if hole.is_flat else _MIN_KNUCKLE_COSINE
            for interval in find_intervals_inside(piece.line, band):
                line = slice_line(piece.plate.points, *interval)
                if (
                    abs(normalize_vectors(line[-1] - line[0]) @ normalize_vectors(gap[-1] - gap[0]))
                    > min_cosine
                ):
                    yield interval


def _is_large(hole: Ring, gap: Floats) -> bool:
    length = hole.x_range.length
    width = float(np.ptp(get_yz(hole.points) @ normalize_vectors(gap[-1] - gap[0])))
    if length > _MAX_SMALL_LENGTH + _SIZE_TOLERANCE or width > _MAX_SMALL_WIDTH + _SIZE_TOLERANCE:
        return True
    breadth, height = np.ptp(gap, axis=0)
    if height > breadth and min(length, width) > _MIN_MANHOLE_SIZE:
        return True
    is_ellipse = math.isclose(hole.area, math.pi * length * width / 4, rel_tol=0.01)
    is_circle = is_ellipse and math.isclose(length, width, rel_tol=0.01)
    return is_circle and width > _MAX_SMALL_DIAMETER + _SIZE_TOLERANCE


def build_openings(pieces: Sequence[CutPlate], x: float, usual_span: float) -> list[CutPlate]:
    """Return an opening for each gap in a panel that is short along the ship."""
    pieces_by_panel = defaultdict(list)
    for piece in pieces:
        pieces_by_panel[piece.panel].append(piece)
    openings = []
    for panel, own_pieces in pieces_by_panel.items():
        rings = list(panel.rings)
        for piece in own_pieces:
            rings += _find_hole_rings(piece, x)
        for gap, one, other in _find_gaps(own_pieces):
            # In these axes, the plane through the gap's middle is cut like that of a section.
            tangent, edges = normalize_vectors(gap[-1] - gap[0]), []
            for ring in dict.fromkeys(rings):
                offsets = get_yz(ring.points) - gap.mean(axis=0)
                columns = (
                    offsets @ tangent,
                    get_x(ring.points) - x,
                    offsets @ rotate_left(tangent),
                )
                edges.append(np.column_stack(columns))
            dx, heights = find_crossings(edges, 0.0).T
            dx = dx[np.abs(heights) < _MAX_FLAT_PLATE_DISTANCE + np.abs(dx) / 2]
            length = dx[dx > 0].min(initial=np.inf) - dx[dx <= 0].max(initial=-np.inf)
            span = max(usual_span, one.plate.span or 0.0, _MAX_SMALL_LENGTH / 2)
            if length <= _MAX_OPENING_LENGTH * span:
                thinner = one if one.plate.thickness <= other.plate.thickness else other
                plate = thinner.replace_fields(points=gap, is_opening=True).plate
                openings.append(CutPlate(plate, panel))
    return openings


def _find_gaps(pieces: Sequence[CutPlate]) -> Iterator[tuple[Floats, CutPlate, CutPlate]]:
    """Yield the line between each two free ends that face each other, and their two pieces."""
    ends, tangents = [], []  # two for each piece
    for piece in pieces:
        for points in (piece.plate.points, piece.plate.points[::-1]):
            near_end = slice_line(points, 0.0, min(piece.width, _MIN_OPENING_WIDTH))[-1]
            ends.append(points[0])
            tangents.append(normalize_vectors(points[0] - near_end))
    end_points = shapely.points(np.array(ends))
    touching, _ = shapely.STRtree(end_points).query(end_points, "dwithin", distance=TOLERANCE)
    pairs = combinations(np.flatnonzero(np.bincount(touching) == 1).tolist(), 2)
    used: set[int] = set()
    for one, other in sorted(pairs, key=lambda pair: math.dist(ends[pair[0]], ends[pair[1]])):
        direction = normalize_vectors(ends[other] - ends[one])
        cosine = min(tangents[one] @ direction, -tangents[other] @ direction)
        if cosine > _MIN_COSINE and not used & {one, other}:
            used |= {one, other}
            if math.dist(ends[one], ends[other]) > _MIN_OPENING_WIDTH:
                yield np.array([ends[one], ends[other]]), pieces[one // 2], pieces[other // 2]
