"""The deck at side, the structure above it, and the moulded lines of a section.

         trunk
        +-----+           + top of the side (a bulwark)
        |     |           |
      --+     +-----------+ deck edge
                          |
                          | side shell

The side shell is followed upwards from its widest point until it ends or meets a deck. The
constants are proportions of ordinary ships, not rule values; `depth` under [ship] overrides them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from hullsim.arrays import Bools, Floats, FrozenArrays
from hullsim.geometry.placement import SHARP_TURN, Plating, PlatingSegments
from hullsim.geometry.polyline import ROUNDING, Y, Z, mirror_vectors, norm

_MAX_DECK_SLOPE = math.radians(10)  # a parabolic camber of B / 25 has 9 degrees at the side
_MIN_DECK_HEIGHT = 1 / 3  # of the section's height; a wider part below is a sponson or a bilge keel
_MIN_HULL_HEIGHT = 1 / 4  # of the section's height; lower than this, it is only the bottom
_MAX_LEDGE_WIDTH = 0.025  # of the breadth; a wall continues above so narrow a fender or setback
_MAX_RAIL_WIDTH = 400.0  # mm, and at most a tenth of the breadth; anything wider is a deck
_MAX_BULWARK_HEIGHT = 1500.0  # mm, and at most half of the height of its deck
_MIN_TIER_HEIGHT = 2000.0  # mm above the deck at side; what is lower is a trunk or a coaming
_MIN_TIER_WIDTH = 0.1  # of the breadth; what is narrower is a rail or the top of a coaming
_MAX_FOOT_HEIGHT = 0.5  # of the depth; a wall that reaches so low is part of the hull

_RAY_COUNT = 400
# The largest fraction of the rays that appendages may stop.
_MAX_KEEL_FRACTION = 0.05
_MAX_FENDER_FRACTION = 0.15


@dataclass(frozen=True, eq=False)
class Deck(FrozenArrays):
    """The top of an undamaged section, in mm.

    Attributes:
        height: The z of the deck at side.
        breadth: The breadth of the whole section.
        trunk_offsets: The distance from the middle of the section to each point of a trunk,
            coaming or superstructure.
        trunk_heights: The z of each of those points.
    """

    height: float
    breadth: float
    trunk_offsets: Floats
    trunk_heights: Floats

    @classmethod
    def from_dimensions(cls, height: float, breadth: float) -> Deck:
        """Return a deck with nothing above it."""
        return cls(height, breadth, np.empty(0), np.empty(0))

    def compute_trunk_lever(self, neutral_axis: float, breadth: float) -> float:
        """Return the greatest of the rules' (z_T - z_n)(0.9 + 0.2 y_T/B); 0 without a trunk."""
        levers = (self.trunk_heights - neutral_axis) * (0.9 + 0.2 * self.trunk_offsets / breadth)
        return float(levers.max()) if levers.size else 0.0


@lru_cache(maxsize=4)  # a study needs it for every set of scantlings
def find_deck(platings: tuple[Plating, ...]) -> Deck:
    """Find the deck at side, which is the higher one where the two sides differ."""
    segments = PlatingSegments(platings)
    y, z = _stack_points(platings).T
    breadth = float(np.ptp(y))
    gap = float(segments.thickness.max())
    if breadth <= gap:
        return Deck.from_dimensions(float(z.max()), breadth)

    centred = np.stack((segments.start, segments.end), axis=1) - ((y.max() + y.min()) / 2, 0.0)
    heights, trunks = [], []
    for side in (_HullSide(centred, gap), _HullSide(mirror_vectors(centred), gap)):
        top = side.find_top()
        edge = side.find_deck_edge(top)
        heights.append(edge.z)
        trunks.append(side.find_trunk(edge, top))
    return Deck(max(heights), breadth, *np.hstack(trunks))


def find_strength_deck(platings: tuple[Plating, ...], partial: tuple[Plating, ...]) -> Deck:
    """Find the deck at side under any house that is only partly effective, and is thus a trunk.

    `platings` all carry load, and `partial` are those that are not fully effective.
    """
    effective = tuple(plating for plating in platings if plating not in partial)
    if not partial or not effective:
        return find_deck(platings)
    y, z = _stack_points(platings).T
    hull_top = find_deck(effective).height
    house = []
    for plating in partial:
        heights = plating.path.points[:, Z]
        is_on_hull = heights.min() >= hull_top - plating.thickness
        if is_on_hull and heights.max() > hull_top + plating.thickness:
            house.append(plating)
    if not house or hull_top < z.min() + _MIN_HULL_HEIGHT * np.ptp(z):
        return find_deck(platings)

    hull = find_deck(tuple(plating for plating in platings if plating not in house))
    house_y, house_z = _stack_points(house).T
    offsets = np.append(hull.trunk_offsets, np.abs(house_y - (y.max() + y.min()) / 2))
    return Deck(hull.height, hull.breadth, offsets, np.append(hull.trunk_heights, house_z))


def _stack_points(platings: Sequence[Plating]) -> Floats:
    return np.concatenate([plating.path.points for plating in platings])


def _find_argmax(values: Floats, mask: Bools) -> int:
    return int(np.where(mask, values, -np.inf).argmax())


class _HullPoint(NamedTuple):
    y: float
    z: float


class _HullSide:
    """The side towards positive y. `segments` has the shape (segment, end, 2)."""

    def __init__(self, segments: Floats, gap: float) -> None:
        self._gap = gap  # within which two plates are joined
        self._tree = shapely.STRtree(shapely.linestrings(segments))
        self._y, self._z = segments.reshape(-1, 2).T
        self._keel = float(self._z.min())
        breadth = float(np.ptp(self._y))
        self._fender = max(_MAX_LEDGE_WIDTH * breadth, gap)
        self._rail = min(_MAX_RAIL_WIDTH, breadth / 10)

        starts, ends = segments[:, 0], segments[:, 1]
        run, rise = (ends - starts).T
        self._upper_end = np.where(rise[:, None] > 0, ends, starts)
        self._outer_end = np.where(run[:, None] > 0, ends, starts)
        self._inner_end = np.where(run[:, None] > 0, starts, ends)
        self._length = norm(ends - starts)
        self._slope = np.arctan2(np.abs(rise), np.abs(run))
        self._is_flat = self._slope < _MAX_DECK_SLOPE

    def find_top(self) -> _HullPoint:
        """Follow the side up to its end, past any tumblehome, rounded gunwale and bulwark."""
        is_high = self._z >= self._keel + _MIN_DECK_HEIGHT * np.ptp(self._z)
        is_widest = is_high & (self._y >= self._y[is_high].max() - self._gap / 2)
        start = _find_argmax(self._z, is_widest)
        point = _HullPoint(float(self._y[start]), float(self._z[start]))

        upper_y, upper_z = self._upper_end.T
        can_be_side = is_steep = ~self._is_flat
        while True:
            rises = self._is_near(point, self._gap) & can_be_side & (upper_z > point.z + ROUNDING)
            if not rises.any():
                clears_fender = upper_z > point.z + self._fender
                rises = self._is_near(point, self._fender) & is_steep & clears_fender
            if not rises.any():
                return point
            outboard_angle = np.arctan2(upper_y - point.y, upper_z - point.z)
            segment = _find_argmax(outboard_angle, rises)
            point = _HullPoint(*self._upper_end[segment].tolist())
            # The next chord of a rounded gunwale may be flat.
            is_as_short = self._length <= 2 * self._length[segment]
            turns_little = np.abs(self._slope - self._slope[segment]) <= SHARP_TURN
            can_be_side = is_steep | (is_as_short & turns_little)

    def find_deck_edge(self, top: _HullPoint) -> _HullPoint:
        """Return the top of the side, or the deck below it if it is a bulwark or a sheer strake."""
        meets_flat_plating = (self._is_near(top, self._gap) & self._is_flat).any()
        if meets_flat_plating and self._has_deck(top, self._rail):
            return top

        outer_y, outer_z = self._outer_end.T
        upstand = top.z - outer_z
        max_upstand = np.minimum(_MAX_BULWARK_HEIGHT, (outer_z - self._keel) / 2)
        is_just_below = (upstand > 0) & (upstand <= max_upstand)
        is_in_line = np.abs(outer_y - top.y) <= upstand + self._rail
        far_y = self._y.max() + 2 * self._fender
        edges = []
        for segment in np.flatnonzero(self._is_flat & is_just_below & is_in_line):
            edge = _HullPoint(*self._outer_end[segment].tolist())
            outboard = shapely.LineString([(edge.y + self._fender, edge.z), (far_y, edge.z)])
            is_at_side = self._tree.query(outboard, "intersects").size == 0
            # A deck is wider than its bulwark is high; a stringer in an open hull is not.
            if is_at_side and self._has_deck(edge, max(self._rail, upstand[segment])):
                edges.append(edge)
        if not edges:
            return top

        # Take the outermost point of the uppermost deck, allowing for its camber.
        lowest = max(edge.z for edge in edges) - self._fender * math.tan(_MAX_DECK_SLOPE)
        return max(edge for edge in edges if edge.z >= lowest)

    def find_trunk(self, edge: _HullPoint, top: _HullPoint) -> tuple[Floats, Floats]:
        """Return the y and z of this side's points above the deck, other than a bulwark's."""
        inner_y = self._inner_end[:, Y]
        deck = [edge]  # followed inboard from its edge
        while True:
            leads_inboard = inner_y < deck[-1].y - ROUNDING
            continues = self._is_near(deck[-1], self._gap) & self._is_flat & leads_inboard
            if not continues.any():
                break
            deck.append(_HullPoint(*self._inner_end[_find_argmax(-inner_y, continues)].tolist()))

        deck_y, deck_z = np.array(deck[::-1]).T
        is_above_deck = self._z > np.interp(self._y, deck_y, deck_z) + self._gap
        is_near_side = self._y >= min(edge.y, top.y) - self._rail
        is_bulwark = is_near_side & (self._z <= top.z + self._gap)
        is_trunk = is_above_deck & (self._y >= -self._gap) & ~is_bulwark
        return self._y[is_trunk], self._z[is_trunk]

    def _is_near(self, point: _HullPoint, reach: float) -> Bools:
        """Return which segments come within `reach` of a point."""
        is_near = np.zeros(len(self._length), dtype=bool)
        is_near[self._tree.query(shapely.Point(point), "dwithin", distance=reach)] = True
        return is_near

    def _has_deck(self, edge: _HullPoint, width: float) -> bool:
        """Return whether there is flat plating at about this height, `width` further inboard."""
        y = edge.y - width
        camber = width * math.tan(_MAX_DECK_SLOPE) + self._gap
        vertical = shapely.LineString([(y, edge.z - camber), (y, edge.z + camber)])
        return bool(self._is_flat[self._tree.query(vertical, "intersects")].any())


class MouldedLines(NamedTuple):
    """The y of each side shell and the z of the baseline, in mm."""

    starboard: float
    port: float
    baseline: float


def find_moulded_lines(platings: Sequence[Plating]) -> MouldedLines:
    """Return the limits of the shell, without appendages."""
    segments = PlatingSegments(platings)
    y, z = np.stack((segments.start, segments.end)).T
    return MouldedLines(
        starboard=-_find_shell_limit(-y, z, _MAX_FENDER_FRACTION),
        port=_find_shell_limit(y, z, _MAX_FENDER_FRACTION),
        baseline=-_find_shell_limit(-z, y, _MAX_KEEL_FRACTION),
    )


def _find_shell_limit(outward: Floats, across: Floats, appendage_fraction: float) -> float:
    """Return the shell's greatest `outward` coordinate. Both arrays have the shape (segment, end).

    Parallel rays meet the plating from outside. A bar keel, a bilge keel or a fender stops only a
    few of them, so the first segment that lies behind those few is shell.
    """
    rays = across.min() + np.ptp(across) * (np.arange(_RAY_COUNT) + 0.5) / _RAY_COUNT
    is_hit = (across.min(axis=1) < rays[:, None]) & (rays[:, None] <= across.max(axis=1))
    ray, segment = is_hit.nonzero()
    if not ray.size:  # all the plating is parallel to the rays
        return float(outward.max())
    fraction = (rays[ray] - across[segment, 0]) / (across[segment, 1] - across[segment, 0])
    hits = np.full(is_hit.shape, -np.inf)
    hits[ray, segment] = outward[segment, 0] + fraction * np.diff(outward)[segment, 0]

    outermost_first = np.argsort(-hits.max(axis=1))
    shell_ray = outermost_first[int(appendage_fraction * is_hit.any(axis=1).sum())]
    return float(outward[hits[shell_ray].argmax()].max())


@lru_cache(maxsize=4)  # a study needs it for every set of scantlings
def find_unsupported_decks(platings: tuple[Plating, ...], deck_height: float) -> tuple[int, ...]:
    """Return the panels of the decks above `deck_height` that no wall joins to the hull.

    A superstructure bends with the hull as far as its walls transfer shear. A wall that stands in
    the middle of a deck bends that deck instead, and the decks above are strained less.
    """
    y, z = _stack_points(platings).T
    if z.max() < deck_height + _MIN_TIER_HEIGHT:
        return ()
    segments = PlatingSegments(platings)
    lines, breadth, gap = segments.lines, np.ptp(y), segments.thickness.max()
    run, rise = np.abs(segments.vector).T
    is_flat = np.arctan2(rise, run) < _MAX_DECK_SLOPE
    walls = _merge_lines(lines[~is_flat], max(_MAX_LEDGE_WIDTH * breadth, gap))
    max_foot = z.min() + _MAX_FOOT_HEIGHT * (deck_height - z.min())
    hull_walls = walls[shapely.bounds(walls)[:, Z] < max_foot]

    is_high = np.minimum(segments.start, segments.end)[:, Z] >= deck_height + _MIN_TIER_HEIGHT
    is_unsupported = np.zeros(len(lines), dtype=bool)
    for deck in _merge_lines(lines[is_flat & is_high], gap):
        starboard, _, port, _ = deck.bounds
        if port - starboard >= _MIN_TIER_WIDTH * breadth and not deck.intersects(hull_walls).any():
            is_unsupported |= is_flat & shapely.contains(deck, lines)
    return tuple(sorted({platings[index].panel for index in segments.plating[is_unsupported]}))


def _merge_lines(lines: np.ndarray, gap: float) -> np.ndarray:
    """Return a polygon round each group of lines that come within `gap` of each other."""
    return shapely.get_parts(shapely.union_all(shapely.buffer(lines, gap / 2, quad_segs=2)))
