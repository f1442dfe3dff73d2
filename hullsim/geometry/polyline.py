"""A line in the section's plane, parametrised by arc length, and arithmetic on [y, z] vectors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hullsim.arrays import Bools, Floats, FrozenArrays

Y, Z = 0, 1
"""The columns of a point or a vector."""

ROUNDING = 1e-6
"""Points closer than this, in mm, coincide."""

_MAX_CHORD_ANGLE = math.radians(2)
_PORT_OR_ELSE_UP = (1.0, 1e-3)


@dataclass(frozen=True, eq=False)
class Polyline(FrozenArrays):
    """Straight segments, end to end. An arc is a sequence of short chords.

    `distances` has the arc length at each of the `points`; for an arc, along the true arc.
    """

    points: Floats
    distances: Floats

    @classmethod
    def from_points(cls, points: Sequence[tuple[float, float]]) -> Polyline:
        """Return the line that joins `points` in order."""
        lengths = [math.dist(start, end) for start, end in pairwise(points)]
        return cls(np.array(points, dtype=float), np.cumsum([0.0, *lengths]))

    @classmethod
    def from_arc(
        cls, ends: Sequence[tuple[float, float]], radius: float, middle: Floats
    ) -> Polyline:
        """Return the shorter arc between two points that bulges away from `middle`."""
        start, end = np.array(ends, dtype=float)
        halfway = (start + end) / 2
        half_chord = math.dist(start, end) / 2
        radius = max(radius, half_chord)
        along = (end - start) / (2 * half_chord)

        bulge = rotate_left(along)
        away = bulge @ (halfway - middle)
        if abs(away) <= 1e-9 * radius:  # `middle` is in line with the chord
            away = bulge @ _PORT_OR_ELSE_UP
        if away < 0:
            bulge = -bulge

        # An even number of chords puts a vertex at the crown. The quarter keeps round angles,
        # such as 60 degrees, clear of the step in `ceil`.
        half_sweep = math.asin(half_chord / radius)
        chord_count = 2 * math.ceil(half_sweep / _MAX_CHORD_ANGLE + 0.25)
        angles = np.linspace(-half_sweep, half_sweep, chord_count + 1)
        run = np.outer(np.sin(angles), along)
        rise = np.outer(np.cos(angles) - math.cos(half_sweep), bulge)
        points = halfway + radius * (run + rise)
        points[0], points[-1] = start, end
        return cls(points, radius * (angles + half_sweep))

    @property
    def length(self) -> float:
        """The length in mm."""
        return float(self.distances[-1] - self.distances[0])

    def interpolate(self, distances: Floats) -> Floats:
        """Return the points at these distances along the line."""
        points = np.empty((len(distances), 2))
        for axis in (Y, Z):
            points[:, axis] = np.interp(distances, self.distances, self.points[:, axis])
        return points

    def compute_tangents(self, distances: Floats) -> Floats:
        """Return unit vectors along the line; at a vertex, midway between its two segments."""
        segments = normalize_vectors(self.points[1:] - self.points[:-1])
        if len(segments) == 1:
            return segments.repeat(len(distances), axis=0)
        vertices = self.distances[1:-1]
        before = segments[vertices.searchsorted(distances - ROUNDING)]
        after = segments[vertices.searchsorted(distances + ROUNDING)]
        return normalize_vectors(before + after)

    def trim(self, start: float, end: float) -> Polyline:
        """Return the part between two distances, which keeps the distances of the whole line."""
        is_inside = (self.distances > start + ROUNDING) & (self.distances < end - ROUNDING)
        distances = np.concatenate(([start], self.distances[is_inside], [end]))
        return Polyline(self.interpolate(distances), distances)


def merge_intervals(bounds: Floats, is_kept: Bools) -> list[tuple[float, float]]:
    """Return the start and end of each unbroken sequence of kept intervals between `bounds`."""
    padded = np.concatenate(([False], is_kept, [False]))
    starts = bounds[padded[1:] & ~padded[:-1]]
    ends = bounds[padded[:-1] & ~padded[1:]]
    return list(zip(starts.tolist(), ends.tolist(), strict=True))


def mirror_vectors(vectors: Floats) -> Floats:
    """Return the vectors' mirror images in the centreline."""
    return vectors * (-1.0, 1.0)


def rotate_left(vectors: Floats) -> Floats:
    """Return the vectors rotated by a right angle from y towards z."""
    return vectors[..., ::-1] * (-1.0, 1.0)


def norm(vectors: Floats) -> Floats:
    """Return the vectors' lengths."""
    return np.hypot(vectors[..., Y], vectors[..., Z])


def normalize_vectors(vectors: Floats) -> Floats:
    """Return the vectors scaled to a length of 1; a zero vector stays zero."""
    return vectors / np.maximum(norm(vectors), 1e-300)[..., None]


def dot(a: Floats, b: Floats) -> Floats:
    """Return the scalar product of each pair of vectors."""
    return a[..., Y] * b[..., Y] + a[..., Z] * b[..., Z]


def cross(a: Floats, b: Floats) -> Floats:
    """Return the vector product of each pair, positive where `b` points to the left of `a`."""
    return a[..., Y] * b[..., Z] - a[..., Z] * b[..., Y]
