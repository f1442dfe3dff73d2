"""Polylines of (y, z) in mm: joining them end to end, and splitting them at knuckles and arcs."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
lazy from scipy.spatial import KDTree

from hullsim.arrays import Floats
from hullsim.errors import InputError
from hullsim.geometry.graph import trace_chains
from hullsim.geometry.placement import SHARP_TURN
from hullsim.geometry.polyline import dot, norm, normalize_vectors, rotate_left

TOLERANCE = 2.0
"""The distance in mm within which two points coincide."""

_MAX_END_PAIRS = 1_000_000
_MAX_LINE_DEVIATION = 0.5  # mm, for a point of a straight line

# The conditions for a sequence of points to be an arc.
_MIN_ARC_CHORDS = 4
_MAX_CHORD_ANGLE = math.radians(12)  # a coarser sequence is a polygon
_MAX_CHORD_TO_MEDIAN = 4  # a longer chord is a straight line beside the arc
_MAX_OUT_OF_ROUND = 0.002  # of the radius
_MAX_CIRCLE_DEVIATION = 10.0  # mm


class Link(NamedTuple):
    """The index of one line of a chain, and whether the chain traverses it backwards."""

    line: int
    is_reversed: bool

    def reversed(self) -> Link:
        """Return the same line in the opposite direction."""
        return Link(self.line, not self.is_reversed)


class SmoothLine(NamedTuple):
    """A part of a polyline without knuckles, between two of its arc lengths."""

    points: Floats
    radius: float | None
    start: float
    end: float


def compute_length(points: Floats) -> float:
    """Return the length of a polyline."""
    return float(norm(np.diff(points, axis=0)).sum())


def find_chains(lines: Sequence[Floats], max_turn: float = math.pi) -> list[list[Link]]:
    """Group the lines that continue each other, turning by at most `max_turn` radians.

    Unlike `shapely.line_merge`, it has a tolerance, and takes the straightest branch of a fork.
    """
    # Line i starts at end 2 i, and stops at end 2 i + 1.
    ends = np.concatenate([line[[0, -1]] for line in lines])
    inward = np.concatenate([line[[1, -2]] for line in lines]) - ends
    inward /= np.maximum(np.linalg.norm(inward, axis=1, keepdims=True), 1e-300)
    tree = KDTree(ends)
    if tree.count_neighbors(tree, TOLERANCE) > _MAX_END_PAIRS:
        raise InputError("hundreds of plates meet at one point; check the coordinates and the unit")
    pairs = tree.query_pairs(TOLERANCE, output_type="ndarray")
    pairs = pairs[np.lexsort(pairs.T)]
    turn_cosines = -(inward[pairs[:, 0]] * inward[pairs[:, 1]]).sum(axis=1)

    links = [Link(end // 2, is_reversed=end % 2 == 1) for end in range(len(ends))]
    partners: dict[Link, Link] = {}
    for index in np.argsort(-turn_cosines, kind="stable"):
        first, second = [links[end] for end in pairs[index]]
        are_free = first not in partners and second not in partners
        if are_free and first.line != second.line and turn_cosines[index] >= math.cos(max_turn):
            partners |= {first: second, second: first}

    # Free ends come first. The lines that the open chains leave are rings.
    return trace_chains(sorted(links, key=partners.__contains__), partners)


def join_chain(lines: Sequence[Floats], chain: Sequence[Link]) -> Floats:
    """Concatenate the lines of a chain into one polyline."""
    first, *others = [lines[link.line][:: -1 if link.is_reversed else 1] for link in chain]
    return np.concatenate([first, *(points[1:] for points in others)])


def split_polyline(points: Floats) -> list[SmoothLine]:
    """Split a polyline at its knuckles, and at arcs that turn far enough to be a bilge."""
    line = shapely.LineString(points)
    corners = shapely.get_coordinates(line.simplify(_MAX_LINE_DEVIATION, preserve_topology=False))
    if len(corners) < 2 or not compute_length(corners):
        return []
    # The direction between two points that nearly coincide is noise.
    is_distinct = np.concatenate(([True], norm(np.diff(corners, axis=0)) > _MAX_LINE_DEVIATION))
    if is_distinct.sum() > 1:
        corners = corners[is_distinct]
    directions = normalize_vectors(np.diff(corners, axis=0))
    knuckles = np.flatnonzero(dot(directions[:-1], directions[1:]) < math.cos(SHARP_TURN)) + 1

    parts = []
    for first, last in pairwise([0, *knuckles, len(corners) - 1]):
        parts += _split_at_arcs(corners[first : last + 1].copy())
    # The arc lengths are those of the line before it was simplified.
    lengths = [compute_length(part) for part, _ in parts]
    bounds = pairwise((np.cumsum([0, *lengths]) * line.length / sum(lengths)).tolist())
    return [SmoothLine(*part, *ends) for part, ends in zip(parts, bounds, strict=True)]


def _split_at_arcs(points: Floats) -> list[tuple[Floats, float | None]]:
    """Return the points and the radius of each arc, and of each part between the arcs."""
    parts: list[tuple[Floats, float | None]] = []
    done = 0  # the points before this index are in `parts`
    first = 0
    while first + _MIN_ARC_CHORDS < len(points):
        last, circle = first + _MIN_ARC_CHORDS - 1, None
        while last + 1 < len(points):
            longer = _fit_circle(points[first : last + 2])
            if longer is None:
                break
            last, circle = last + 1, longer
        if not circle or compute_length(points[first : last + 1]) < SHARP_TURN * circle[1]:
            first = max(first + 1, last - _MIN_ARC_CHORDS + 1)
            continue
        centre, radius = circle
        if first > done:
            points[first] = _find_tangent_point(points[first - 1], points[first], centre, radius)
            parts.append((points[done : first + 1], None))
        if last + 1 < len(points):
            points[last] = _find_tangent_point(points[last + 1], points[last], centre, radius)
        parts.append((points[first : last + 1], radius))
        done = first = last
    if done + 1 < len(points):
        parts.append((points[done:], None))
    return parts


def _fit_circle(points: Floats) -> tuple[Floats, float] | None:
    """Return the centre and radius, if the points lie densely on at most a third of a circle."""
    mean = points.mean(axis=0)
    local = points - mean
    # |p - c|^2 = r^2 is linear in c and in k = r^2 - |c|^2, as 2 p.c + k = |p|^2.
    coefficients = np.column_stack((2 * local, np.ones(len(local))))
    centre = np.linalg.lstsq(coefficients, dot(local, local), rcond=None)[0][:2]
    distances = norm(local - centre)
    radius = float(distances.mean())

    chords = norm(np.diff(points, axis=0))
    max_deviation = np.clip(_MAX_OUT_OF_ROUND * radius, _MAX_LINE_DEVIATION, _MAX_CIRCLE_DEVIATION)
    max_chord = min(_MAX_CHORD_ANGLE * radius, _MAX_CHORD_TO_MEDIAN * np.median(chords))
    is_round = np.abs(distances - radius).max() <= max_deviation
    if is_round and chords.max() <= max_chord and chords.sum() <= math.tau * radius / 3:
        return centre + mean, radius
    return None


def _find_tangent_point(far: Floats, near: Floats, centre: Floats, radius: float) -> Floats:
    """Restore the point of tangency of the line from `far` to `near`, which simplifying moved.

    Return `near` if the line is no tangent of the circle.
    """
    normal = rotate_left(normalize_vectors(near - far))
    nearest_to_centre = centre + normal * (normal @ (near - centre))
    max_shift = 2 * math.sqrt(2 * radius * _MAX_LINE_DEVIATION)
    if math.dist(nearest_to_centre, near) > min(max_shift, math.dist(far, near) / 2):
        return near

    offset = far - centre
    distance_squared = float(offset @ offset)
    lateral = math.sqrt(max(distance_squared - radius**2, 0.0)) * rotate_left(offset)
    left = centre + radius * (radius * offset + lateral) / distance_squared
    right = centre + radius * (radius * offset - lateral) / distance_squared
    tangent_point = min(left, right, key=lambda point: math.dist(point, near))
    # A horizontal bottom and a vertical side stay so.
    return np.where(np.abs(tangent_point - far) < TOLERANCE, far, tangent_point)
