"""The section as a graph. Every end, knuckle and contact of the platings is a node.

    an end touches        a knuckle touches        a crossing        a knuckle alone
          |                     |   /                   |                    /
          |                     | /                  ---+---                /
       -------               -------                    |            ------

An end or a knuckle touches if it is within one plate thickness, the greater of the two.
Whether a node also supports the plating is decided in `supports`.
"""

import heapq
import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
import shapely

from hullsim.arrays import Floats, Ints
from hullsim.geometry.placement import SHARP_TURN, Plating, PlatingSegments
from hullsim.geometry.polyline import ROUNDING, cross, dot, norm

_MIN_LOOP = 4  # thicknesses; plating may touch itself, as a ring does, but only this far along
_NODE_CLEARANCE = 2  # thicknesses; nearer than this, an edge may still be beyond a knuckle

type _Location = tuple[int, float]  # a plating's index, and a girth
type _Contact = tuple[_Location, _Location]
type _Vector = Sequence[float]


class Edge(NamedTuple):
    """A directed part of one plating, between two nodes.

    `plating` is its index. `start` and `end` are girths, which decrease on a reversed edge.
    """

    plating: int
    start: float
    end: float
    start_node: int
    end_node: int

    @property
    def length(self) -> float:
        """The length in mm."""
        return abs(self.end - self.start)

    def reversed(self) -> Edge:
        """Return the same edge in the opposite direction."""
        return Edge(self.plating, self.end, self.start, self.end_node, self.start_node)


def find_edges(platings: Sequence[Plating]) -> list[Edge]:
    """Cut the platings at every contact and knuckle. Nodes are numbered from 0 without gaps."""
    segments = PlatingSegments(platings)
    is_sharp = dot(segments.tangent[:-1], segments.tangent[1:]) < math.cos(SHARP_TURN)
    knuckles = 1 + np.flatnonzero(is_sharp & (segments.plating[:-1] == segments.plating[1:]))
    tree = shapely.STRtree(segments.lines)
    contacts = _find_touches(platings, segments, tree, knuckles) + _find_crossings(segments, tree)

    # Mark each plating at its ends, the user's corners, its knuckles and its contacts.
    marks = []
    for plating in platings:
        ends = plating.path.distances[[0, -1]].tolist()
        marks.append({*ends, *plating.forced_corners, *plating.forbidden_corners})
    for index, girth in _list_locations(segments, knuckles, segments.start_girth[knuckles]):
        marks[index].add(girth)
    for contact in contacts:
        for index, girth in contact:
            marks[index].add(girth)

    # Marks within a thickness of each other form a cluster, which is cut once: at the end of the
    # plating if it includes one, and otherwise midway.
    cuts: list[_Location] = []
    cut_index: dict[_Location, int] = {}
    for index, plating in enumerate(platings):
        girths = sorted(marks[index])
        clusters = [girths[:1]]
        for previous, girth in pairwise(girths):
            would_join_ends = girth == girths[-1] and len(clusters) == 1
            if girth - previous > plating.thickness or would_join_ends:
                clusters.append([])
            clusters[-1].append(girth)
        midpoints = [(cluster[0] + cluster[-1]) / 2 for cluster in clusters[1:-1]]
        for cut, cluster in zip([girths[0], *midpoints, girths[-1]], clusters, strict=True):
            for girth in cluster:
                cut_index[index, girth] = len(cuts)
            cuts.append((index, cut))

    links = [(cut_index[one], cut_index[other]) for one, other in contacts]
    nodes = label_components(len(cuts), links)
    edges = []
    for number, ((index, start), (next_index, end)) in enumerate(pairwise(cuts)):
        if index == next_index:
            edges.append(Edge(index, start, end, nodes[number], nodes[number + 1]))
    return edges


def _list_locations(segments: PlatingSegments, indices: Ints, girths: Floats) -> list[_Location]:
    return list(zip(segments.plating[indices].tolist(), girths.tolist(), strict=True))


def _find_touches(
    platings: Sequence[Plating], segments: PlatingSegments, tree: shapely.STRtree, knuckles: Ints
) -> list[_Contact]:
    """Pair each knuckle and untorn end with the nearest point of each plating that it touches."""
    bounds = segments.plating.searchsorted(np.arange(len(platings) + 1))
    first = bounds[:-1][[not plating.is_torn_at_start for plating in platings]]
    last = bounds[1:][[not plating.is_torn_at_end for plating in platings]] - 1
    starting = np.concatenate((first, knuckles))
    own = np.concatenate((starting, last))
    point = np.concatenate((segments.start[starting], segments.end[last]))
    girth = np.concatenate((segments.start_girth[starting], segments.end_girth[last]))

    # From here on, the arrays have one entry for each pair of a point and a segment near it.
    reach = segments.thickness.max()
    index, near = tree.query(shapely.points(point), "dwithin", distance=reach)
    own, point, girth = own[index], point[index], girth[index]
    projection = dot(point - segments.start[near], segments.tangent[near])
    fraction = (projection / segments.length[near]).clip(0, 1)
    foot_girth = segments.interpolate_girth(near, fraction)
    gap = norm(segments.start[near] + fraction[:, None] * segments.vector[near] - point)

    is_close = gap <= np.maximum(segments.thickness[own], segments.thickness[near])
    is_other_plating = segments.plating[own] != segments.plating[near]
    is_loop = np.abs(foot_girth - girth) > _MIN_LOOP * segments.thickness[own]
    touching = np.flatnonzero(is_close & (is_other_plating | is_loop))

    # The widest gaps come first, so that the nearest segment of a plating overwrites the others.
    touching = touching[np.argsort(-gap[touching], kind="stable")]
    tips = _list_locations(segments, own[touching], girth[touching])
    feet = _list_locations(segments, near[touching], foot_girth[touching])
    nearest = {(tip, foot[0]): (tip, foot) for tip, foot in zip(tips, feet, strict=True)}
    return list(nearest.values())


def _find_crossings(segments: PlatingSegments, tree: shapely.STRtree) -> list[_Contact]:
    """Return the points where two segments cross, other than neighbours in one plating."""
    a, b = tree.query(segments.lines)  # the pairs whose boxes overlap
    are_neighbours = (segments.plating[a] == segments.plating[b]) & (b == a + 1)
    skew = cross(segments.vector[a], segments.vector[b])
    are_parallel = np.abs(skew) <= 1e-9 * segments.length[a] * segments.length[b]
    is_candidate = (a < b) & ~are_neighbours & ~are_parallel
    a, b, skew = a[is_candidate], b[is_candidate], skew[is_candidate]

    # The two lines meet at start_a + fraction_a vector_a = start_b + fraction_b vector_b.
    offset = segments.start[b] - segments.start[a]
    fractions = cross(offset, segments.vector[np.array((b, a))]) / skew
    crosses = ((fractions >= -1e-9) & (fractions <= 1 + 1e-9)).all(axis=0)
    a, b = a[crosses], b[crosses]
    fraction_a, fraction_b = fractions[:, crosses].clip(0, 1)
    on_a = _list_locations(segments, a, segments.interpolate_girth(a, fraction_a))
    on_b = _list_locations(segments, b, segments.interpolate_girth(b, fraction_b))
    return list(zip(on_a, on_b, strict=True))


def find_corner_nodes(
    platings: Sequence[Plating], edges: Sequence[Edge]
) -> tuple[set[int], set[int]]:
    """Return the nodes at which the user forces a hard corner, and those where one is forbidden."""

    def find_nearest_node(plating: int, girth: float) -> int:
        gaps = []
        for edge in edges:
            if edge.plating == plating:
                gaps.append((abs(edge.start - girth), edge.start_node))
                gaps.append((abs(edge.end - girth), edge.end_node))
        return min(gaps)[1]

    forced: set[int] = set()
    forbidden: set[int] = set()
    for index, plating in enumerate(platings):
        forced.update(find_nearest_node(index, girth) for girth in plating.forced_corners)
        forbidden.update(find_nearest_node(index, girth) for girth in plating.forbidden_corners)
    return forced, forbidden - forced


def label_components(count: int, links: Iterable[tuple[int, int]]) -> list[int]:
    """Return the connected component of each of `count` items. Labels count from 0, in order.

    This is scipy's `connected_components`, whose import is far slower than an analysis.
    """
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for one, other in links:
        neighbours[one].append(other)
        neighbours[other].append(one)

    labels = [-1] * count
    component_count = 0
    for first in range(count):
        if labels[first] >= 0:
            continue
        stack = [first]
        while stack:
            item = stack.pop()
            if labels[item] < 0:
                labels[item] = component_count
                stack += neighbours[item]
        component_count += 1
    return labels


def label_edges(edges: Sequence[Edge]) -> list[int]:
    """Return the connected component of each edge."""
    links = [(edge.start_node, edge.end_node) for edge in edges]
    labels = label_components(1 + max(map(max, links)), links)
    return [labels[edge.start_node] for edge in edges]


class _Reversible(Protocol):
    def reversed(self) -> Self: ...


def trace_chains[Step: _Reversible](
    starts: Iterable[Step], partners: Mapping[Step, Step]
) -> list[list[Step]]:
    """Follow directed edges from each of `starts` in turn, and use each edge once.

    `partners` pairs the two edges that leave a node and continue each other through it.
    """
    chains = []
    visited: set[Step] = set()
    for first in starts:
        chain = []
        step: Step | None = first
        while step is not None and step not in visited:
            chain.append(step)
            backwards = step.reversed()
            visited.update((step, backwards))
            step = partners.get(backwards)
        if chain:
            chains.append(chain)
    return chains


def search_shortest_paths(queue: list[Any]) -> Iterator[Any]:
    """Run Dijkstra's search on a heap of (distance, node, ...), and yield each node's first entry.

    The caller pushes that node's neighbours onto `queue` before it takes the next entry.
    """
    visited = set()
    while queue:
        entry = heapq.heappop(queue)
        if entry[1] not in visited:
            visited.add(entry[1])
            yield entry


class PlatingGraph:
    """The `outgoing` edges of each node. It uses floats, as numpy is slow on so few points."""

    def __init__(self, platings: Sequence[Plating], edges: Sequence[Edge]) -> None:
        self._thickness = [plating.thickness for plating in platings]
        self._girths = [plating.path.distances.tolist() for plating in platings]
        self._points = [plating.path.points.tolist() for plating in platings]
        self.outgoing: dict[int, list[Edge]] = defaultdict(list)
        for edge in edges:
            self.outgoing[edge.start_node].append(edge)
            self.outgoing[edge.end_node].append(edge.reversed())

    def compute_heading(self, edge: Edge) -> _Vector:
        """Return the unit vector along which an edge leaves its node, once clear of it."""
        clearance = min(_NODE_CLEARANCE * self._thickness[edge.plating], edge.length / 2)
        *_, (y0, z0), (y1, z1) = self._trace_edge(edge, clearance)
        length = math.hypot(y1 - y0, z1 - z0) or 1.0
        return (y1 - y0) / length, (z1 - z0) / length

    def compute_gyration_radius(self, node: int, reach: float) -> float:
        """Return the least radius of gyration of the plating within `reach` of a node, in mm.

        Each straight piece is a thin rectangle of area a, centre (y, z) and extent (dy, dz).
        The least principal second moment follows from Mohr's circle.
        """
        # Measuring from the node keeps the sums small, so that subtracting them loses no digits.
        any_edge = self.outgoing[node][0]
        node_y, node_z = self._interpolate(any_edge.plating, any_edge.start)

        area = sum_y = sum_z = sum_yy = sum_zz = sum_yz = 0.0
        for edge, length in self._find_edges_within(node, reach):
            for (y0, z0), (y1, z1) in pairwise(self._trace_edge(edge, length)):
                y, z = (y0 + y1) / 2 - node_y, (z0 + z1) / 2 - node_z
                dy, dz = y1 - y0, z1 - z0
                a = math.hypot(dy, dz) * self._thickness[edge.plating]
                area += a
                sum_y += a * y
                sum_z += a * z
                sum_yy += a * (y * y + dy * dy / 12)
                sum_zz += a * (z * z + dz * dz / 12)
                sum_yz += a * (y * z + dy * dz / 12)

        yc, zc = sum_y / area, sum_z / area
        i_yy = sum_yy - area * yc * yc
        i_zz = sum_zz - area * zc * zc
        i_yz = sum_yz - area * yc * zc
        i_min = (i_yy + i_zz) / 2 - math.hypot((i_yy - i_zz) / 2, i_yz)
        return math.sqrt(max(i_min / area, ROUNDING**2))

    def _find_edges_within(self, source: int, reach: float) -> list[tuple[Edge, float]]:
        """Return each edge that starts within `reach` of a node, and its length within reach."""
        distances: dict[int, float] = {}
        queue = [(0.0, source)]
        for distance, node in search_shortest_paths(queue):
            distances[node] = distance
            for edge in self.outgoing[node]:
                if distance + edge.length < reach:
                    heapq.heappush(queue, (distance + edge.length, edge.end_node))

        within = []
        for node, distance in distances.items():
            for edge in self.outgoing[node]:
                # If both ends are within reach, each takes the part that is nearer to it.
                to_meeting = (edge.length + distances.get(edge.end_node, math.inf) - distance) / 2
                within.append((edge, max(min(reach - distance, to_meeting), 0.0)))
        return within

    def _trace_edge(self, edge: Edge, length: float) -> list[_Vector]:
        """Return the points of the first `length` of an edge."""
        plating, start = edge.plating, edge.start
        end = start + math.copysign(length, edge.end - start)
        first = bisect_right(self._girths[plating], min(start, end) + ROUNDING)
        beyond = bisect_left(self._girths[plating], max(start, end) - ROUNDING)
        vertices = self._points[plating][first:beyond]
        if end < start:
            vertices.reverse()
        return [self._interpolate(plating, start), *vertices, self._interpolate(plating, end)]

    def _interpolate(self, plating: int, girth: float) -> _Vector:
        girths = self._girths[plating]
        after = bisect_left(girths, girth, 1, len(girths) - 1)
        (y0, z0), (y1, z1) = self._points[plating][after - 1 : after + 1]
        fraction = (girths[after] - girth) / (girths[after] - girths[after - 1])
        return y1 + (y0 - y1) * fraction, z1 + (z0 - z1) * fraction
