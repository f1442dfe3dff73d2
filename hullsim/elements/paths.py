"""Plating paths: the plating as unbroken lines, independent of how the panels are modelled.

All paths lie end to end on one arc length, so that one array operation serves them all. A closed
path (a ring) is stored three times, so that its middle copy has its true neighbours on both sides.
"""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hullsim.arrays import Bools, Floats, FrozenArrays, Ints
from hullsim.geometry.graph import search_shortest_paths
from hullsim.geometry.polyline import ROUNDING, cross, dot, norm, normalize_vectors, rotate_left
from hullsim.geometry.segments import (
    HalfEdge,
    StiffenerPositions,
    WallGeometry,
    find_wall_chains,
    group_half_edges,
)

NO_STIFFENER = -1

# Attached plating counts in full up to a turn through the first angle, and not beyond the second.
_KNUCKLE_ANGLES = (math.radians(3), math.radians(12))
_MIN_TURN = 1e-6  # radians; less is rounding
_PATH_GAP = 1.0  # mm between paths, so that no arc length belongs to two
_BRANCH_REACH = 0.5  # of the span: a bar of this depth is as stiff as infinite plating in shear lag


@dataclass(frozen=True, eq=False)
class PlatingPaths(FrozenArrays):
    """The vertices of all paths, at which walls start and end, and their stiffeners in order.

    Attributes:
        is_ring: By path, like `first_vertex` and `last_vertex`.
        path: By vertex, like the fields down to `is_forwards`.
        turn: The angle through which the plating turns, radians, positive to the left; 0 where the
            user forbids a hard corner.
        is_primary: False on the first and the third copy of a ring.
        wall_before: The wall that ends at the vertex; at a path's start, `wall_after`.
        wall_after: The wall that starts there; at a path's end, `wall_before`.
        length_after: The length of the wall that starts there, mm; 0 at a path's end.
        is_forwards: Whether the path passes `wall_after` from its start to its end.
        stiffener: The layout's index of each stiffener.
        root: The vertex that it stands on.
        attached_start: The arc length at which its attached plating starts, mm.
    """

    walls: WallGeometry
    is_ring: Bools
    first_vertex: Ints
    last_vertex: Ints
    path: Ints
    arc_length: Floats
    node: Ints
    turn: Floats
    is_primary: Bools
    is_junction: Bools
    wall_before: Ints
    wall_after: Ints
    length_after: Floats
    is_forwards: Bools
    stiffener: Ints
    root: Ints
    attached_start: Floats
    attached_end: Floats

    def integrate(self, wall_values: Floats, vertices: slice = slice(None)) -> Floats:
        """Return the integral of a value of the walls, from the first of `vertices` to each."""
        increments = wall_values[self.wall_after[vertices]] * self.length_after[vertices]
        return np.append(0.0, increments[:-1].cumsum())

    def average_at(self, vertices: Ints, wall_values: Floats) -> Floats:
        """Return the mean value of the two walls at each of these vertices."""
        before, after = self.wall_before[vertices], self.wall_after[vertices]
        return (wall_values[before] + wall_values[after]) / 2

    def clip_to_path(self, path: Ints, arc_length: Floats) -> Floats:
        """Limit each arc length to the range of its path."""
        first, last = self.first_vertex[path], self.last_vertex[path]
        return arc_length.clip(self.arc_length[first], self.arc_length[last])

    @cached_property
    def wall_origins(self) -> tuple[Ints, Floats]:
        """The vertex at each wall's start point, and its direction along the path: +1 or -1."""
        entry = np.flatnonzero(self.is_primary & (self.length_after > 0))
        entry = entry[self.wall_after[entry].argsort()]
        is_forwards = self.is_forwards[entry]
        return np.where(is_forwards, entry, entry + 1), np.where(is_forwards, 1.0, -1.0)

    def compute_arc_length(self, wall: Ints, unrolled: Floats) -> Floats:
        """Convert an unrolled coordinate on each of these walls to an arc length."""
        origin, sign = self.wall_origins
        return self.arc_length[origin[wall]] + sign[wall] * (unrolled - self.walls.bounds[wall])

    @cached_property
    def attached_intervals(self) -> tuple[Floats, Ints, Ints]:
        """The walls cut where attached plating ends, as in `Zones.intervals`."""
        bounds = self.walls.bounds
        origin, sign = self.wall_origins
        ends = np.concatenate((self.attached_start, self.attached_end))
        vertex = self.arc_length.searchsorted(ends) - 1
        is_on_wall = self.is_primary[vertex] & (self.length_after[vertex] > 0)
        wall = self.wall_after[vertex[is_on_wall]]
        unrolled = bounds[wall] + sign[wall] * (ends[is_on_wall] - self.arc_length[origin[wall]])
        cuts = np.sort(np.concatenate((bounds, unrolled)))

        middle = (cuts[:-1] + cuts[1:]) / 2
        wall = bounds[1:-1].searchsorted(middle)
        arc_length = self.compute_arc_length(wall, middle)
        previous = self.attached_start.searchsorted(arc_length) - 1
        is_attached = arc_length < np.append(self.attached_end, -np.inf)[previous]
        stiffener = np.full(len(middle), NO_STIFFENER)
        stiffener[is_attached] = self.stiffener[previous[is_attached]]
        return cuts, wall, stiffener


def build_paths(
    walls: WallGeometry,
    stiffeners: StiffenerPositions,
    wall_spans: Floats,
    forced_corners: Ints,
    forbidden_corners: Ints,
) -> PlatingPaths:
    """Join the walls into paths, and find each stiffener's attached plating.

    On each side a stiffener takes half of the plating to the next stiffener, junction, knuckle or
    free edge. It takes at most half a span, since a support does not affect a wide plate further.
    """
    half_edges = group_half_edges(walls)
    columns: dict[str, list[Any]] = defaultdict(list)
    first_vertex, offset = 0, 0.0
    for index, (edges, is_ring) in enumerate(find_wall_chains(walls, half_edges)):
        copy_count = 3 if is_ring else 1
        wall = np.array([edge.wall for edge in edges] * copy_count)
        is_forwards = np.array([edge.is_forwards for edge in edges] * copy_count)
        arc_length = np.append(0.0, walls.length[wall].cumsum())
        entry_node = np.where(is_forwards, walls.start_node[wall], walls.end_node[wall])
        exit_node = np.where(is_forwards, walls.end_node[wall], walls.start_node[wall])
        node = np.append(entry_node, exit_node[-1])
        is_junction = np.array([len(half_edges[each]) > 2 for each in node.tolist()])

        heading = normalize_vectors(walls.end[wall] - walls.start[wall])
        heading[~is_forwards] *= -1
        turn = np.zeros(len(node))
        turn[1:-1] = np.arctan2(cross(heading[:-1], heading[1:]), dot(heading[:-1], heading[1:]))
        turn[(np.abs(turn) < _MIN_TURN) | np.isin(node, forbidden_corners)] = 0.0

        position, stiffener = np.nonzero(wall[:, None] == stiffeners.wall)
        root = np.where(stiffeners.node[stiffener] == entry_node[position], position, position + 1)
        order = root.argsort(kind="stable")
        stiffener, root = stiffener[order], root[order]

        roots = arc_length[root]
        stops = arc_length[is_junction | np.isin(node, forced_corners)]
        before = _compute_reach(-arc_length[::-1], turn[::-1], -roots[::-1], -stops[::-1])[::-1]
        after = _compute_reach(arc_length, turn, roots, stops)
        half_span = wall_spans[stiffeners.wall[stiffener]] / 2

        path_columns = {
            "is_ring": [is_ring],
            "first_vertex": [first_vertex],
            "last_vertex": [first_vertex + len(wall)],
            "path": np.full(len(node), index),
            "arc_length": arc_length + offset,
            "node": node,
            "turn": turn,
            "is_primary": (np.arange(len(node)) // len(edges) == 1) | (not is_ring),
            "is_junction": is_junction,
            "wall_before": np.append(wall[0], wall),
            "wall_after": np.append(wall, wall[-1]),
            "length_after": np.append(np.diff(arc_length), 0.0),
            "is_forwards": np.append(is_forwards, True),
            "stiffener": stiffener,
            "root": root + first_vertex,
            "attached_start": roots - np.minimum(before, half_span) + offset,
            "attached_end": roots + np.minimum(after, half_span) + offset,
        }
        for name, values in path_columns.items():
            columns[name].append(values)
        first_vertex += len(node)
        offset += arc_length[-1] + _PATH_GAP
    return PlatingPaths(walls, **{name: np.concatenate(each) for name, each in columns.items()})


def _compute_reach(arc_length: Floats, turn: Floats, roots: Floats, stops: Floats) -> Floats:
    """Return the attached breadth of each stiffener of a path, towards increasing arc length."""
    next_stop = np.append(stops, arc_length[-1])[stops.searchsorted(roots + ROUNDING)]
    end = np.minimum(np.append(roots[1:], np.inf), next_stop)
    reach = (end - roots) / 2

    # A mild knuckle or a curve counts in part, so that the breadth changes continuously.
    total_turn = np.abs(turn).cumsum()
    first = arc_length.searchsorted(roots + ROUNDING) - 1
    last = arc_length.searchsorted(end - ROUNDING)
    turn_in_reach = total_turn[np.maximum(last - 1, first)] - total_turn[first]
    for i in np.flatnonzero(turn_in_reach > _KNUCKLE_ANGLES[0]):
        between = slice(first[i], last[i])
        weight = np.interp(total_turn[between] - total_turn[first[i]], _KNUCKLE_ANGLES, (1.0, 0.0))
        reach[i] = weight @ np.diff(arc_length)[between] / 2
    return reach


class Junctions(NamedTuple):
    """The plating at the junctions of the paths, which are numbered in vertex order.

    Attributes:
        span: The mean frame spacing at each junction, mm.
        path_wall: The path's own walls at the junctions: one or two for each `path_junction`.
        branch_wall: The walls within reach that branch off each `branch_junction`.
        breadth: How much of each branch wall is within reach, mm.
        near: The offset of its nearer end from the path's plating, mm, positive to the left.
        far: The offset of its farther end.
    """

    span: Floats
    path_junction: Ints
    path_wall: Ints
    branch_junction: Ints
    branch_wall: Ints
    breadth: Floats
    near: Floats
    far: Floats


def find_junctions(paths: PlatingPaths, wall_spans: Floats) -> Junctions:
    """Follow the plating that branches off at each junction, by Dijkstra's method."""
    walls = paths.walls
    half_edges = group_half_edges(walls)
    chords, lengths = (walls.end - walls.start).tolist(), walls.length.tolist()
    vertices = np.flatnonzero(paths.is_junction)

    # The path's own walls start at the previous vertex and at this one, except at its ends.
    path_junction, side = np.nonzero(paths.length_after[vertices[:, None] + (-1, 0)] > 0)
    entry = vertices[path_junction] + side - 1
    path_wall, is_forwards = paths.wall_after[entry], paths.is_forwards[entry]
    span = np.bincount(path_junction, wall_spans[path_wall]) / np.bincount(path_junction)
    direction = normalize_vectors(walls.end[path_wall] - walls.start[path_wall])
    heading = np.zeros((len(vertices), 2))
    np.add.at(heading, path_junction, np.where(is_forwards[:, None], direction, -direction))
    own_edges = map(HalfEdge, path_wall.tolist(), (is_forwards == side).tolist(), strict=True)
    on_path = set(zip(path_junction.tolist(), own_edges, strict=True))

    rows = []
    for junction, node in enumerate(paths.node[vertices].tolist()):
        reach = _BRANCH_REACH * span.item(junction)
        # Points are summed along the walls from the node, so a gap in a joint adds no depth.
        branches = [edge for edge in half_edges[node] if (junction, edge) not in on_path]
        queue = [(0.0, *edge, (0.0, 0.0)) for edge in branches]
        for distance, wall, runs_forwards, (y, z) in search_shortest_paths(queue):
            fraction = min((reach - distance) / lengths[wall], 1.0)
            next_node = walls.end_node.item(wall)
            if not runs_forwards:
                fraction, next_node = -fraction, walls.start_node.item(wall)
            end = (y + fraction * chords[wall][0], z + fraction * chords[wall][1])
            rows.append((junction, wall, (y, z), end))
            if distance + lengths[wall] < reach and next_node != node:
                for next_edge in half_edges[next_node]:
                    heapq.heappush(queue, (distance + lengths[wall], *next_edge, end))

    branch_junction, branch_wall, starts, ends = map(np.array, zip(*rows, strict=True))
    normal = rotate_left(normalize_vectors(heading))[branch_junction]
    sizes = (norm(ends - starts), dot(starts, normal), dot(ends, normal))
    return Junctions(span, path_junction, path_wall, branch_junction, branch_wall, *sizes)
