"""A section's geometry as arrays: walls, stiffener positions and plate fields.

All plating is unrolled along one coordinate, chain after chain, so that any part of it is an
interval. It is cut into walls, each straight and of one strake:

    chains         |=================================|================|
    edges          |-------------------|-------------|----------------|   at seams and joints
    stiffeners            T       T           T              T
    strake ends                .
    walls          |------|----|--|----|------|------|-------|--------|   at all of these
    plate fields   |------|-------|-----------|------|-------|--------|   at supports alone
                   0 ---> unrolled coordinate
"""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from hullsim.arrays import Bools, Floats, FrozenArrays, Ints
from hullsim.definition.member import OUTSTAND_WIDENING
from hullsim.geometry.graph import trace_chains
from hullsim.geometry.placement import Plating
from hullsim.geometry.polyline import ROUNDING, Polyline, normalize_vectors
from hullsim.geometry.supports import SupportedChains, find_supports

JOINT, FREE = -1, -2
"""The supports that are not stiffeners. A stiffener is given by its index, from 0."""

_PLATING_GAP = 1.0  # mm from one plating to the next, so that no position is on both
_MIN_JUNCTION_ALIGNMENT = math.cos(math.radians(45))


@dataclass(frozen=True, eq=False)
class WallGeometry(FrozenArrays):
    """The walls, in unrolled order.

    Attributes:
        start, end: [y, z] on the mid-line.
        start_node, end_node: Walls that meet have a common node.
        bounds: The unrolled coordinate at which each wall starts, and the last one ends.
        strake: The index of its strake in its panel.
        plating: The index of its plating.
        distance: The girth of its middle.
        unstiffened_face: LEFT or RIGHT, looking from `start` to `end`.
        plate_field: The index of its plate field.
    """

    start: Floats
    end: Floats
    start_node: Ints
    end_node: Ints
    bounds: Floats
    strake: Ints
    plating: Ints
    distance: Floats
    unstiffened_face: Floats
    plate_field: Ints

    @property
    def length(self) -> Floats:
        """The arc length in mm, which on an arc is a little more than the chord."""
        return self.bounds[1:] - self.bounds[:-1]


@dataclass(frozen=True, eq=False)
class StiffenerPositions(FrozenArrays):
    """The `Webs` of all platings, each with the `node` at its root and a `wall` that ends there."""

    root: Floats
    direction: Floats
    wall: Ints
    node: Ints
    run: Ints
    number: Ints


@dataclass(frozen=True, eq=False)
class PlateFields(FrozenArrays):
    """All plate fields, in unrolled order. One beside a stiffener on a joint has no breadth.

    Attributes:
        start, end: Unrolled coordinates, mm.
        start_support, end_support: A stiffener's index, JOINT or FREE.
        panel_breadth: That of its whole chain, from joint to joint; infinite if an end is free.
    """

    start: Floats
    end: Floats
    start_support: Ints
    end_support: Ints
    panel_breadth: Floats

    def __len__(self) -> int:
        return len(self.start)

    @property
    def breadth(self) -> Floats:
        """The arc length between its supports, in mm."""
        return self.end - self.start

    @property
    def is_outstand(self) -> Bools:
        """Whether it has a free edge."""
        return (self.start_support == FREE) | (self.end_support == FREE)

    @property
    def buckling_breadth(self) -> Floats:
        """The breadth of the plate, supported at both edges, that buckles at the same stress."""
        return self.breadth * np.where(self.is_outstand, OUTSTAND_WIDENING, 1.0)


def is_stiffener(support: Ints) -> Bools:
    """Return which supports are stiffeners."""
    return support >= 0


@lru_cache(maxsize=4)  # a study uses the same platings for every set of scantlings
def unroll_platings(
    platings: tuple[Plating, ...], spans: tuple[float, ...]
) -> tuple[WallGeometry, StiffenerPositions, PlateFields]:
    """Cut the platings into walls and plate fields; `spans` has each plating's, in mm."""
    # A "position" is a girth plus its plating's offset, so that one search serves all platings.
    offsets, vertices, strake_ends, web_positions, opening_ends = [], [], [], [], []
    next_offset = 0.0
    for each in platings:
        last_girth = each.path.distances[-1]  # damage may have cut it short of its last strakes
        offsets.append(next_offset)
        vertices.append(next_offset + each.path.distances)
        strake_ends.append(next_offset + np.minimum(each.strake_ends, last_girth))
        web_positions.append(next_offset + each.webs.distance)
        opening_ends.append(next_offset + each.openings.ravel())
        next_offset += last_girth + _PLATING_GAP
    offset = np.array(offsets)
    points = np.concatenate([each.path.points for each in platings])
    line = Polyline(points, np.concatenate(vertices))

    # The edges, chain after chain. A chain may take an edge towards lower positions.
    supports = find_supports(platings, spans)
    edges = [edge for chain in supports.chains for edge in chain]
    edge_plating, start, end, first_node, last_node = map(np.array, zip(*edges, strict=True))
    start, end = offset[edge_plating] + start, offset[edge_plating] + end
    low, high, edge_sign = np.minimum(start, end), np.maximum(start, end), np.sign(end - start)
    edge_order = low.argsort()

    def find_edge(positions: Floats) -> Ints:
        return edge_order[low[edge_order].searchsorted(positions + ROUNDING, "right") - 1]

    # Intervals that are no walls are gaps between platings, damage, and rounding errors.
    cuts = np.concatenate((*vertices, *strake_ends, *web_positions, *opening_ends, start, end))
    cuts = np.unique(cuts)
    middle, length = (cuts[:-1] + cuts[1:]) / 2, np.diff(cuts)
    edge = find_edge(middle)
    kept = np.flatnonzero((middle > low[edge]) & (middle < high[edge]) & (length > 2 * ROUNDING))
    kept = kept[np.lexsort(((middle * edge_sign[edge])[kept], edge[kept]))]  # by edge, and along it
    edge, middle, length = edge[kept], middle[kept], length[kept]
    bounds = np.append(0.0, np.cumsum(length))
    unrolled_middle = (bounds[:-1] + bounds[1:]) / 2
    first_wall = edge.searchsorted(np.arange(len(edges) + 1))  # and then the number of walls

    # Each cut inside an edge gets a new node.
    adds_node = np.ones(len(edge), dtype=np.int64)
    adds_node[first_wall[:-1]] = 0
    start_node = max(first_node.max(), last_node.max()) + np.cumsum(adds_node)
    end_node = start_node + 1
    start_node[first_wall[:-1]] = first_node
    end_node[first_wall[1:] - 1] = last_node

    # A stiffener gets the wall that starts at its root, or else the last wall of its edge.
    root_position = np.concatenate(web_positions)
    root_edge = find_edge(root_position)
    unrolled = bounds[first_wall[root_edge]] + np.abs(root_position - start[root_edge])
    root_bound = unrolled_middle.searchsorted(unrolled)
    root_bound = root_bound.clip(first_wall[root_edge], first_wall[root_edge + 1])
    root_wall = np.minimum(root_bound, first_wall[root_edge + 1] - 1)
    stiffeners = StiffenerPositions(
        root=np.concatenate([each.webs.root for each in platings]),
        direction=np.concatenate([each.webs.direction for each in platings]),
        wall=root_wall,
        node=np.where(root_bound == root_wall, start_node[root_wall], end_node[root_wall]),
        run=np.concatenate([each.webs.run for each in platings]),
        number=np.concatenate([each.webs.number for each in platings]),
    )

    first_edge = np.cumsum([0, *map(len, supports.chains)])
    root_chain = first_edge.searchsorted(root_edge, "right") - 1
    plate_fields = _find_plate_fields(
        supports, bounds[first_wall[first_edge]], root_chain, bounds[root_bound]
    )

    plating, sign = edge_plating[edge], edge_sign[edge]
    first_strake = np.cumsum([0, *map(len, strake_ends)])
    walls = WallGeometry(
        start=line.interpolate(middle - sign * length / 2),
        end=line.interpolate(middle + sign * length / 2),
        start_node=start_node,
        end_node=end_node,
        bounds=bounds,
        strake=np.concatenate(strake_ends).searchsorted(middle) - first_strake[plating],
        plating=plating,
        distance=middle - offset[plating],
        unstiffened_face=np.array([each.unstiffened_face for each in platings])[plating] * sign,
        plate_field=plate_fields.end.searchsorted(unrolled_middle),
    )
    return walls, stiffeners, plate_fields


def _find_plate_fields(
    supports: SupportedChains, chain_bounds: Floats, root_chain: Ints, root_coordinate: Floats
) -> PlateFields:
    """Cut each chain at its stiffeners. `chain_bounds` and `root_coordinate` are unrolled."""
    starts_free = np.array([chain[0] in supports.free_ends for chain in supports.chains])
    ends_free = np.array([chain[-1].reversed() in supports.free_ends for chain in supports.chains])
    panel_breadth = np.where(starts_free | ends_free, np.inf, np.diff(chain_bounds))

    # List every support: the chains' starts, the stiffeners in unrolled order, the chains' ends.
    chains = np.arange(len(supports.chains))
    stiffeners = np.lexsort((root_coordinate, root_chain))
    chain = np.concatenate((chains, root_chain[stiffeners], chains))
    coordinate = np.concatenate((chain_bounds[:-1], root_coordinate[stiffeners], chain_bounds[1:]))
    support = np.concatenate(
        (np.where(starts_free, FREE, JOINT), stiffeners, np.where(ends_free, FREE, JOINT))
    )

    # Sorted by chain, they are in order along it, and a field lies between each and the next.
    order = chain.argsort(kind="stable")
    is_same_chain = chain[order[:-1]] == chain[order[1:]]
    first, second = order[:-1][is_same_chain], order[1:][is_same_chain]
    return PlateFields(
        start=coordinate[first],
        end=coordinate[second],
        start_support=support[first],
        end_support=support[second],
        panel_breadth=panel_breadth[chain[first]],
    )


class HalfEdge(NamedTuple):
    """A wall as it leaves one of its two nodes."""

    wall: int
    is_forwards: bool

    def reversed(self) -> HalfEdge:
        """Return the same wall as it leaves its other node."""
        return HalfEdge(self.wall, not self.is_forwards)


class WallChain(NamedTuple):
    """Walls that continue each other, in order. In a ring, the last continues into the first."""

    half_edges: list[HalfEdge]
    is_ring: bool


def group_half_edges(walls: WallGeometry) -> dict[int, list[HalfEdge]]:
    """Return the half-edges that leave each node: one at a free edge, over two at a junction."""
    outgoing: dict[int, list[HalfEdge]] = defaultdict(list)
    nodes = zip(walls.start_node.tolist(), walls.end_node.tolist(), strict=True)
    for wall, (start, end) in enumerate(nodes):
        outgoing[start].append(HalfEdge(wall, True))
        outgoing[end].append(HalfEdge(wall, False))
    return outgoing


def find_wall_chains(
    walls: WallGeometry, outgoing: dict[int, list[HalfEdge]], supports: Collection[int] = ()
) -> list[WallChain]:
    """Chain the walls across seams and knuckles, and by the straightest way through junctions.

    The result does not depend on the panels, their order or their directions. A chain starts at
    its lowest end, and a ring at the lowest of the nodes in `supports`.
    """
    directions = normalize_vectors(walls.end - walls.start)

    def compute_alignment(pair: tuple[HalfEdge, HalfEdge]) -> float:
        one, other = pair
        cosine = float(directions[one.wall] @ directions[other.wall])
        return -cosine if one.is_forwards == other.is_forwards else cosine

    partners: dict[HalfEdge, HalfEdge] = {}
    priority = {}
    starts, ends = walls.start.tolist(), walls.end.tolist()
    for node, half_edges in outgoing.items():
        pairs = list(combinations(half_edges, 2))
        if len(half_edges) > 2:
            pairs = [pair for pair in pairs if compute_alignment(pair) > _MIN_JUNCTION_ALIGNMENT]
            pairs.sort(key=compute_alignment, reverse=True)
        for one, other in pairs:
            if one not in partners and other not in partners:
                partners[one], partners[other] = other, one
        for edge in half_edges:
            near, far = (starts, ends) if edge.is_forwards else (ends, starts)
            (y, z), (far_y, _) = near[edge.wall], far[edge.wall]
            priority[edge] = edge in partners, node not in supports, round(z), round(y), y - far_y

    chains = trace_chains(sorted(priority, key=priority.__getitem__), partners)
    return [WallChain(chain, is_ring=chain[-1].reversed() in partners) for chain in chains]
