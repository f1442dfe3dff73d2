"""The nodes that support the plating, and the chains of edges between them.

    ------o       ------o------      ------o------      ------o------
                                           |                  '
    free edge         seam                 |            too slender a joint:
                                         joint          a seam, with a loose fin

A node with one edge is a free edge. Two edges nearly in line make a seam, which supports nothing.
The end of a bilge is always a joint. Any other node is assessed as a column between frames, made of
the plating that meets there: it is a joint unless it is too slender to keep that plating straight.
A [[corner]] overrides this: a forced corner is a joint, and a forbidden knuckle a seam.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
import shapely

from hullsim.arrays import Floats
from hullsim.constants import METRE
from hullsim.definition.schema import Corner
from hullsim.errors import InputError
from hullsim.geometry.graph import Edge, PlatingGraph, find_corner_nodes, find_edges, trace_chains
from hullsim.geometry.placement import SHARP_TURN, Plating
from hullsim.geometry.polyline import ROUNDING, Y, mirror_vectors, norm

# Slenderness is the column's span over its least radius of gyration.
_MAX_SUPPORT_SLENDERNESS = 70.0  # a column of 315 MPa steel has lost 19 % of its squash load
_COLUMN_REACH = 0.25  # of the span, along each edge: about the effective breadth for shear lag

# Alignment is the cosine of the turn from one edge into another: 1 if it runs straight on.
_MIN_SEAM_ALIGNMENT = math.cos(SHARP_TURN)
_MIN_PARALLEL_ALIGNMENT = math.cos(math.radians(5))
_SAME_PLATING_BONUS = 0.01  # of plating and a doubler that are equally aligned, plating continues

_CORNER_REACH = 2  # plate thicknesses; enough for a point that is read off the moulded lines


class SupportedChains(NamedTuple):
    """How the plating is supported. An end is given as the edge that starts there.

    Attributes:
        chains: Edges that continue each other across seams, from one joint or free edge to the
            next. Every edge is in one chain.
        free_ends: The ends of chains that nothing supports.
        tips: Those of the free ends that touch nothing.
        ignored: The outgoing edges of each joint that is too slender to count.
    """

    chains: list[list[Edge]]
    free_ends: frozenset[Edge]
    tips: list[Edge]
    ignored: list[list[Edge]]


@lru_cache(maxsize=2)  # both the warnings and the unrolling need it
def find_supports(platings: tuple[Plating, ...], spans: tuple[float, ...]) -> SupportedChains:
    """Classify the nodes, and chain the edges across seams. `spans` has each plating's, in mm."""
    edges = find_edges(platings)
    graph = PlatingGraph(platings, edges)
    forced, forbidden = find_corner_nodes(platings, edges)
    partners: dict[Edge, Edge] = {}
    tips, loose_ends, ignored = [], [], []
    for node, outgoing in graph.outgoing.items():
        is_end_of_bilge = len({platings[edge.plating].is_bilge for edge in outgoing}) == 2
        if node in forced or is_end_of_bilge:
            continue
        if len(outgoing) == 1:
            tips += outgoing
            continue

        headings = {edge: graph.compute_heading(edge) for edge in outgoing}
        alignments, scores = {}, {}
        for (one, (y1, z1)), (other, (y2, z2)) in combinations(headings.items(), 2):
            alignments[one, other] = -(y1 * y2 + z1 * z2)
            scores[one, other] = round(alignments[one, other], 9)  # rounding errors break no ties
            if one.plating == other.plating:
                scores[one, other] += _SAME_PLATING_BONUS
        one, other = max(scores, key=scores.__getitem__)

        is_seam_candidate = alignments[one, other] >= _MIN_SEAM_ALIGNMENT or node in forbidden
        if len(outgoing) > 2 or not is_seam_candidate:
            if min(map(abs, alignments.values())) <= _MIN_PARALLEL_ALIGNMENT:  # not coplanar
                span = min(spans[edge.plating] for edge in outgoing)
                radius = graph.compute_gyration_radius(node, _COLUMN_REACH * span)
                if span / radius <= _MAX_SUPPORT_SLENDERNESS:
                    continue
            ignored.append(outgoing)
        partners[one], partners[other] = other, one
        loose_ends += [edge for edge in outgoing if edge not in (one, other)]

    # Only a ring without any joint is left to start from a seam.
    starts = [directed for edge in edges for directed in (edge, edge.reversed())]
    chains = trace_chains(sorted(starts, key=partners.__contains__), partners)
    return SupportedChains(chains, frozenset(tips + loose_ends), tips, ignored)


def apply_corners(
    platings: Sequence[Plating], corners: Sequence[Corner], symmetric: bool
) -> list[Plating]:
    """Mark each [[corner]] on the platings through its point, or raise an InputError."""
    edges = find_edges(platings)
    lines = [shapely.LineString(plating.path.points) for plating in platings]
    reach = _CORNER_REACH * np.array([plating.thickness for plating in platings])
    is_hard_by_girth: list[dict[float, bool]] = [{} for _ in platings]
    problems = []
    for corner in corners:
        given = np.array(corner.point)
        name = "the corner at y = {:g}, z = {:g}".format(*corner.point)
        # Read in mm, a point in metres lies so near the origin that it would pass for the keel.
        if given.any() and (shapely.distance(lines, shapely.Point(given * METRE)) <= reach).any():
            problems.append(f"{name} looks like metres; give its point in mm")
            continue
        points = [given, mirror_vectors(given)] if symmetric and given[Y] else [given]
        for point in points:
            gaps = shapely.distance(lines, shapely.Point(point))
            if (gaps > reach).all():
                problems.append(
                    f"{name} is {gaps.min():.6g} mm from the nearest plating; "
                    "give a point on a panel's mid-line, in mm"
                )
                break
            can_be_hard = False
            for index in np.flatnonzero(gaps <= reach).tolist():
                plating = platings[index]
                ends = [(edge.start, edge.end) for edge in edges if edge.plating == index]
                node_girths = np.unique(ends)
                girth = _snap_corner(point, plating, node_girths)
                is_vertex = not plating.is_bilge and girth in plating.path.distances
                can_be_hard |= is_vertex or girth in node_girths
                if is_hard_by_girth[index].setdefault(girth, corner.hard) != corner.hard:
                    problems.append(f"{name} is both forced and forbidden; remove one")
            if not corner.hard and not can_be_hard:
                problems.append(
                    f"{name} is forbidden, but no joint, knuckle or end of a panel is there; "
                    "correct its point, or remove it"
                )
    if problems:
        raise InputError(*dict.fromkeys(problems))

    marked = []
    for plating, marks in zip(platings, is_hard_by_girth, strict=True):
        forced = tuple(girth for girth, is_hard in marks.items() if is_hard)
        forbidden = tuple(girth for girth, is_hard in marks.items() if not is_hard)
        marked.append(replace(plating, forced_corners=forced, forbidden_corners=forbidden))
    return marked


def _snap_corner(point: Floats, plating: Plating, node_girths: Floats) -> float:
    """Return the girth of the node, stiffener or vertex within reach of a point; else its foot."""
    path = plating.path
    for girths in (node_girths, plating.webs.distance, path.distances):
        gaps = norm(path.interpolate(girths) - point)
        if gaps.size and gaps.min() <= _CORNER_REACH * plating.thickness:
            return float(girths[gaps.argmin()])

    # Shapely measures along the chords of an arc, which are a little shorter than its girth.
    along_chords = shapely.LineString(path.points).project(shapely.Point(point))
    chord_ends = np.append(0.0, np.cumsum(norm(np.diff(path.points, axis=0))))
    girth = float(np.interp(along_chords, chord_ends, path.distances))
    return round(girth / ROUNDING) * ROUNDING
