"""The closed rings round plates and holes, from OCX contours and hole shapes.

The curves of a contour may be in any order and direction, repeated, or mixed with the inner edges
between a plate's faces.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, permutations
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely
lazy from scipy.spatial import KDTree
lazy from scipy.spatial.distance import cdist

from hullsim.arrays import Floats, Ints
from hullsim.errors import InputError
from hullsim.formats.lines import TOLERANCE, compute_length
from hullsim.formats.ocx import curves
from hullsim.formats.ocx.curves import XRange, compute_arc_lengths, compute_x_range, get_x
from hullsim.formats.ocx.document import OcxModel, get_name, is_true, read_direction, read_number
from hullsim.geometry.graph import search_shortest_paths

_MAX_UNORDERED_CURVES = 1000
_MAX_CONTOUR_GAP = 25.0  # mm
_MIN_ROUND_END_POINTS = 16
_MIN_END_COSINE = 0.7  # between the normal of a tube's end and the x axis: about 45 degrees
_MIN_SMOOTH_COSINE = 0.95  # of the turn at a vertex that is not a corner
_MIN_ENCLOSED_FRACTION = 0.6  # of a cycle's area; under 1, as a hole may bend round a knuckle
_MIN_SEAM_COUNT = 3  # of a tube whose faces can be distinguished
_MIN_SEAM_FRACTION = 0.5  # of an edge's length that is along x
_MIN_GIRTH_FRACTION = 0.5  # of the projected area of all the edges

_MAX_HOLE_OFFSET = 50.0  # mm from the plating
_INVALID_HOLE_HALF_LENGTH = 10_000.0  # mm; assumed on each side of its origin
_CHORDS_PER_QUADRANT = 45


class FittedPlane:
    """The least-squares plane through some points. `axes` has two rows in it, then the normal."""

    def __init__(self, points: Floats) -> None:
        self.origin = points.mean(axis=0)
        centred = points - self.origin
        self.axes = np.linalg.eigh(centred.T @ centred).eigenvectors.T[::-1]
        self.normal = self.axes[-1]

    def to_local(self, points: Floats) -> Floats:
        """Return the points' two coordinates in the plane, and their heights above it."""
        return (points - self.origin) @ self.axes.T

    def measure_deviation(self, points: Floats) -> float:
        """Return the largest distance of the points from the plane."""
        return float(np.abs((points - self.origin) @ self.normal).max())


@dataclass(frozen=True, eq=False)
class Ring:
    """A closed polyline in space, round a plate or a hole. Its last point repeats its first."""

    points: Floats

    @cached_property
    def x_range(self) -> XRange:
        """The x of its two ends."""
        return compute_x_range([self.points])

    @cached_property
    def plane(self) -> FittedPlane:
        """Its least-squares plane."""
        return FittedPlane(self.points)

    @cached_property
    def is_flat(self) -> bool:
        """Whether it lies in that plane."""
        return self.plane.measure_deviation(self.points) < TOLERANCE / 2

    @cached_property
    def area_vector(self) -> Floats:
        """The signed areas of its projections along x, y and z."""
        centred = self.points - self.points[0]
        return np.cross(centred[:-1], centred[1:]).sum(axis=0) / 2

    @cached_property
    def area(self) -> float:
        """The area that it encloses, if it is flat."""
        return float(np.linalg.norm(self.area_vector))

    def surrounds(self, other: Ring) -> bool:
        """Return whether `other` lies inside this ring, in the same plating."""
        warp = self.plane.measure_deviation(self.points)
        if self.plane.measure_deviation(other.points) > 2 * warp + TOLERANCE:
            return False
        outline = shapely.make_valid(shapely.Polygon(self.plane.to_local(self.points)))
        inner = shapely.LineString(self.plane.to_local(other.points))
        return bool(outline.buffer(-TOLERANCE).contains(inner))

    def cut_straight(self, x: float) -> list[Floats]:
        """Return the straight lines across the ring in the cut at `x`."""
        if not self.x_range.contains(x):
            return []
        lines = curves.connect_straight(curves.find_crossings([self.points], x))
        return [line for line in lines if compute_length(line) > TOLERANCE]


def build_rings(lines: Sequence[Floats]) -> tuple[list[Ring], list[Ring]]:
    """Return the rings round the faces of a contour, and those round its holes.

    Raises:
        InputError: If the contour is open, or encloses nothing.
    """
    lines = [line for line in lines if np.ptp(line, axis=0).max() > 1e-3]
    if len(lines) > 1:
        lines = remove_duplicate_lines(lines)
    loops, unused = _find_loops(lines)
    if unused:  # close the narrow gaps between free ends, the narrowest first
        ends, distances = _measure_end_distances(unused)
        is_joined = distances.min(axis=1) < TOLERANCE
        distances[is_joined, :] = distances[:, is_joined] = np.inf
        while distances.min() <= _MAX_CONTOUR_GAP:
            pair = list(np.unravel_index(distances.argmin(), distances.shape))
            lines.append(ends[pair])
            distances[pair, :] = distances[:, pair] = np.inf
        loops, unused = _find_loops(lines)
    unused_length = sum(compute_arc_lengths(line)[-1] for line in unused)
    if unused_length > _MAX_CONTOUR_GAP:
        raise InputError(f"its contour is open: {unused_length:.0f} mm of its edges bound no face")
    rings = [Ring(np.vstack((loop[:-1], loop[0]))) for loop in loops if len(loop) > 3]
    if not rings:
        raise InputError("its contour encloses nothing")

    holes = []
    for ring in rings:
        if any(other.area > ring.area and other.surrounds(ring) for other in rings):
            holes.append(ring)
    return [ring for ring in rings if ring not in holes], holes


def is_closed(line: Floats) -> bool:
    """Return whether a polyline of nonzero size ends where it starts."""
    has_size = np.ptp(line, axis=0).max() > 2 * TOLERANCE
    return bool(has_size) and math.dist(line[0], line[-1]) < TOLERANCE


def is_tube_end_pair(one: Ring, other: Ring) -> bool:
    """Return whether two rings face along the ship, and lie one behind the other."""
    if any(abs(get_x(ring.area_vector)) <= _MIN_END_COSINE * ring.area for ring in (one, other)):
        return False
    aft, forward = sorted((one.x_range, other.x_range))
    hulls = [curves.project_lines([ring.points]).convex_hull for ring in (one, other)]
    overlap = shapely.intersection(*hulls)
    return aft.forward < forward.aft and overlap.area > TOLERANCE * overlap.length


def remove_duplicate_lines(lines: Sequence[Floats]) -> list[Floats]:
    """Drop each polyline that has the ends and the mean point of an earlier one."""
    unique: dict[tuple[float, ...], Floats] = {}
    for line in lines:
        ends = sorted(line[[0, -1]].round().tolist())
        unique.setdefault(tuple(np.concatenate((*ends, line.mean(axis=0).round()))), line)
    return list(unique.values())


def _find_loops(lines: list[Floats]) -> tuple[list[Floats], list[Floats]]:
    """Return the closed polyline round each face, and the edges that bound no face."""
    closed = [line for line in lines if is_closed(line)]
    pieces = [line for line in lines if not is_closed(line)]
    if not pieces:
        return closed, []
    successive = pairwise([*pieces, pieces[0]])
    if all(math.dist(one[-1], other[0]) < TOLERANCE for one, other in successive):  # as specified
        return [*closed, np.concatenate([pieces[0], *(piece[1:] for piece in pieces[1:])])], []
    _, distances = _measure_end_distances(pieces)
    if (np.count_nonzero(distances < TOLERANCE, axis=1) == 1).all():
        return closed + curves.join_lines(pieces), []

    plane = FittedPlane(np.concatenate(lines))
    if plane.measure_deviation(np.concatenate(lines)) < TOLERANCE:
        loops, unused = _find_flat_faces(lines, plane)
    else:
        loops, unused = _find_faces_in_space(_split_at_junctions(lines))
    return _remove_hole_faces(loops), unused


def _measure_end_distances(lines: list[Floats]) -> tuple[Floats, Floats]:
    """Return both ends of each line in turn, and their distance matrix, with infinite diagonal."""
    if len(lines) > _MAX_UNORDERED_CURVES:
        raise InputError(f"its contour has more than {_MAX_UNORDERED_CURVES} curves out of order")
    ends = np.concatenate([line[[0, -1]] for line in lines])
    distances = cdist(ends, ends)
    np.fill_diagonal(distances, np.inf)
    return ends, distances


def _index_nodes(lines: list[Floats]) -> tuple[Floats, Ints]:
    """Return the ends, and for both ends of each line the index of the first coincident end."""
    ends, distances = _measure_end_distances(lines)
    np.fill_diagonal(distances, 0.0)
    return ends, (distances < TOLERANCE).argmax(axis=1).reshape(-1, 2)


def _find_flat_faces(lines: list[Floats], plane: FittedPlane) -> tuple[list[Floats], list[Floats]]:
    ends, nodes = _index_nodes(lines)
    # Shapely works in the plane, and preserves each point's height above it.
    edges = []
    for line, (start, end) in zip(lines, ends[nodes], strict=True):
        edges.append(shapely.LineString(plane.to_local(np.vstack((start, line[1:-1], end)))))
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(edges, grid_size=0.01)]))
    faces = faces[shapely.area(faces) > TOLERANCE * shapely.length(faces) / 2]
    local_loops = [shapely.get_coordinates(face.exterior, include_z=True) for face in faces]
    is_covered = shapely.covers(shapely.union_all(faces).buffer(_MAX_CONTOUR_GAP), edges)
    unused = [lines[index] for index in np.flatnonzero(~is_covered)]
    return [plane.origin + loop @ plane.axes for loop in local_loops], unused


def _split_at_junctions(lines: Sequence[Floats]) -> list[Floats]:
    """Split each polyline where another one ends on it, and return each edge once."""
    ends = np.unique(np.concatenate([line[[0, -1]] for line in lines]), axis=0)
    edges = []
    for line in lines:
        arc_lengths = compute_arc_lengths(line)
        steps = np.diff(line, axis=0)
        offsets = ends[:, np.newaxis] - line[:-1]
        fractions = (offsets * steps).sum(axis=2) / np.maximum((steps**2).sum(axis=1), 1e-12)
        fractions = fractions.clip(0, 1)
        gaps = np.linalg.norm(offsets - fractions[..., np.newaxis] * steps, axis=2)
        projections = arc_lengths[:-1] + fractions * np.diff(arc_lengths)
        nearest = projections[np.arange(len(ends)), gaps.argmin(axis=1)]
        splits = [0.0]
        for arc_length in np.sort(nearest[gaps.min(axis=1) < TOLERANCE]):
            if splits[-1] + TOLERANCE < arc_length < arc_lengths[-1] - TOLERANCE:
                splits.append(arc_length)
        edges += [curves.slice_line(line, *pair) for pair in pairwise([*splits, arc_lengths[-1]])]

    # Two faces may each list their common edge, with other points or other rounding.
    middles = [curves.slice_line(edge, 0, compute_arc_lengths(edge)[-1] / 2)[-1] for edge in edges]
    is_duplicate = np.tril(cdist(middles, middles) < TOLERANCE, k=-1).any(axis=1)
    return [edges[index] for index in np.flatnonzero(~is_duplicate)]


def _find_faces_in_space(edges: list[Floats]) -> tuple[list[Floats], list[Floats]]:
    """Find the faces as the shortest independent cycles of the edge graph.

    A plate that wraps round a hull has no projection that shows all its faces. A cycle is an
    integer with a bit for each edge, and cycles are added by exclusive or.
    """
    nodes = _index_nodes(edges)[1].tolist()
    lengths = [compute_arc_lengths(edge)[-1] for edge in edges]
    candidates = _list_cycles(nodes, lengths)
    basis: list[int] = []

    def select_edges(mask: int) -> list[Floats]:
        return [edge for index, edge in enumerate(edges) if mask >> index & 1]

    def select_nodes(mask: int) -> set[int]:
        return set().union(*(pair for index, pair in enumerate(nodes) if mask >> index & 1))

    def join_cycle(cycle: int) -> Ring:
        return Ring(curves.join_lines(select_edges(cycle))[0])

    def reduce_cycle(cycle: int) -> int:
        """Eliminate the basis. The result is 0 if the cycle is a sum of its members."""
        for member in basis:
            cycle = min(cycle, cycle ^ member)
        return cycle

    # The butts of a tube form cycles round its girth, which are not faces.
    seams = 0
    for index, edge in enumerate(edges):
        seams |= bool(np.ptp(get_x(edge)) > _MIN_SEAM_FRACTION * lengths[index]) << index
    girths = {cycle: join_cycle(cycle) for cycle in candidates if not cycle & seams}
    min_area = _MIN_GIRTH_FRACTION * curves.project_lines(edges).convex_hull.area
    for cycle, girth in girths.items():
        has_seams = len(select_nodes(cycle) & select_nodes(seams)) >= _MIN_SEAM_COUNT
        if has_seams and curves.project_lines([girth.points]).convex_hull.area > min_area:
            basis.append(cycle)  # every other girth is this one plus some faces
            candidates = [candidate for candidate in candidates if candidate not in girths]
            break
    else:
        ends = [girth.points for girth in girths.values()]
        is_round = all(len(end) > _MIN_ROUND_END_POINTS for end in ends)
        if len(ends) == 2 and is_round and is_tube_end_pair(*girths.values()):
            return ends, []  # a tube with fewer seams is cut between its two ends

    cycles = []
    used_once = used_twice = 0
    for cycle in candidates:
        remainder = reduce_cycle(cycle)
        if remainder and not cycle & used_twice:
            basis.append(remainder)
            cycles.append(cycle)
            used_twice |= cycle & used_once
            used_once ^= cycle
    if any(map(reduce_cycle, candidates)):
        raise InputError("the edges of its contour do not form one surface")

    # The shortest cycle may pass the far side of a hole, and so enclose the hole's own cycle.
    rings = [join_cycle(cycle) for cycle in cycles]
    for outer, inner in permutations(range(len(cycles)), 2):
        is_within = all(rings[outer].x_range.contains(x, -TOLERANCE) for x in rings[inner].x_range)
        if cycles[outer] & cycles[inner] and is_within:
            remainder = cycles[outer] ^ cycles[inner]
            ring, *other_rings = map(Ring, curves.join_lines(select_edges(remainder)))
            removed_area = rings[outer].area - ring.area
            if not other_rings and removed_area > _MIN_ENCLOSED_FRACTION * rings[inner].area:
                cycles[outer], rings[outer] = remainder, ring
    return [ring.points for ring in rings], select_edges(~(used_once | used_twice))


def _list_cycles(nodes: Sequence[Sequence[int]], lengths: Sequence[float]) -> list[int]:
    """Return the cycles made of one edge and two shortest paths from a node, shortest first."""
    neighbours = defaultdict(list)
    for index, (start, end) in enumerate(nodes):
        neighbours[start].append((end, index))
        neighbours[end].append((start, index))

    # scipy's shortest-path search takes neither parallel edges nor loops.
    length_by_cycle = {}
    for source in neighbours:
        paths: dict[int, tuple[float, int]] = {}  # by node: the length, and the edges' bits
        queue = [(0.0, source, 0)]
        for distance, node, path in search_shortest_paths(queue):
            paths[node] = distance, path
            for neighbour, index in neighbours[node]:
                length, extended = distance + lengths[index], path | 1 << index
                if neighbour not in paths:
                    heapq.heappush(queue, (length, neighbour, extended))
                elif extended != path:
                    return_length, return_path = paths[neighbour]
                    if not extended & return_path:
                        length_by_cycle[extended | return_path] = length + return_length
    return sorted(length_by_cycle, key=length_by_cycle.__getitem__)


def _remove_hole_faces(loops: list[Floats]) -> list[Floats]:
    """Drop the holes that inner edges run into, which appear as faces.

    Other faces surround a hole, and it has no corner where two of them meet. A face across a
    single inner edge is a hole even if that edge is a knuckle.
    """
    if len(loops) < 3:
        return loops
    vertex_tree = KDTree(np.concatenate([loop[:-1] for loop in loops]))
    midpoints = [(loop[:-1] + loop[1:]) / 2 for loop in loops]
    midpoint_tree = KDTree(np.concatenate(midpoints))
    kept = []
    for loop, middles in zip(loops, midpoints, strict=True):
        faces_per_segment = midpoint_tree.query_ball_point(middles, TOLERANCE, return_length=True)
        faces_per_vertex = vertex_tree.query_ball_point(loop[:-1], TOLERANCE, return_length=True)
        steps = np.diff(loop, axis=0)
        steps /= np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-12)
        cosines = (steps * np.roll(steps, 1, axis=0)).sum(axis=1)[faces_per_vertex > 2]
        is_surrounded = faces_per_segment.min() > 1 and len(cosines) > 1
        if not (is_surrounded and (len(cosines) == 2 or cosines.min() > _MIN_SMOOTH_COSINE)):
            kept.append(loop)
    return kept


class Holes(NamedTuple):
    """The holes in a panel or a member, and the error and x range of each invalid one."""

    rings: list[Ring]
    errors: list[tuple[str, XRange]]

    def list_errors(self, owner_name: str, x: float) -> list[str]:
        """Return a message for each invalid hole that may lie in the cut at `x`."""
        return [
            f"{owner_name}: a hole that may lie in the cut cannot be read ({error}), so its "
            "steel is still counted; correct the model, or deduct the hole in the section file"
            for error, x_range in self.errors
            if x_range.contains(x)
        ]


def read_holes(model: OcxModel, owner: Element, plating: Sequence[Ring]) -> Holes:
    """Read the holes in a panel or a member, whose own rings are `plating`."""
    holes = Holes([], [])
    for path in ("CutBy/*", "PlateCutBy/*", "InnerContour"):
        for node in owner.findall(path):
            try:
                holes.rings.extend(read_hole_rings(model, node, plating))
            except InputError as error:
                if node.tag == "SlotContour":  # a slot is below the size that the rules deduct
                    continue
                origin = model.find_point(node, "Transformation/Origin")
                points = curves.read_valid_points(model, [node])
                # A hole that is placed at the ship's origin has its location in its contour.
                if origin is not None and origin.any():
                    points = [origin + side * _INVALID_HOLE_HALF_LENGTH for side in (-1, 1)]
                x_range = compute_x_range(points) if points else XRange(-math.inf, math.inf)
                holes.errors.append((str(error), x_range))
    return holes


def read_hole_rings(model: OcxModel, node: Element, plating: Sequence[Ring]) -> list[Ring]:
    """Return the rings of one hole in `plating`."""
    if node.tag in ("InnerContour", "OuterContour"):  # version 3.1 has the second under PlateCutBy
        return build_rings(curves.read_polylines(model, node))[0]
    if node.tag not in ("Hole2DContour", "SlotContour"):
        return []
    hole = model.find_target(node.find("HoleRef"), ("Hole2D",))
    if hole is None:
        raise InputError("its shape is not in the catalogue")
    origin = model.read_point(node, "Transformation/Origin")
    primary = read_direction(node, "Transformation/PrimaryAxis")
    secondary = read_direction(node, "Transformation/SecondaryAxis")
    axes = np.array([primary, secondary, np.cross(primary, secondary)])
    vertices = np.concatenate([ring.points for ring in plating]) if plating else None
    contour = hole.find("Contour")
    if contour is None:
        plating_size = None if vertices is None else np.ptp(vertices @ axes[:2].T, axis=0)
        return [Ring(origin + _read_hole_shape(model, hole, plating_size) @ axes[:2])]

    # The schema has the contour flat, in its own axes. Some exporters give it in the ship's axes,
    # so the placement that lies in the bounding box of the plating is taken.
    shapes = [ring.points for ring in build_rings(curves.read_polylines(model, contour))[0]]
    placements = [[origin + shape @ axes for shape in shapes]]
    if not any(is_true(part, "is2D") for part in contour.iter()):
        placements.append(shapes)
    placements.append([origin + (shape * (1, 1, 0)) @ axes for shape in shapes])

    def measure_offset(placement: list[Floats]) -> float:
        if vertices is None:
            return 0.0
        points = np.concatenate(placement)
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        nearest = middle.clip(vertices.min(axis=0), vertices.max(axis=0))
        return max(math.dist(middle, nearest), _MAX_HOLE_OFFSET)

    return [Ring(points) for points in min(placements, key=measure_offset)]


def _read_hole_shape(model: OcxModel, hole: Element, plating_size: Floats | None) -> Floats:
    """Return the outline of a parametric hole, with its width along the first axis."""
    size_tags = {"Width", "Diameter", "MajorDiameter"}
    for shape in hole:
        if any(child.tag in size_tags for child in shape):
            break
    else:
        raise InputError(f'the shape "{get_name(hole)}" has no sizes')
    is_elliptical = shape.tag in ("Ellipse", "SuperElliptical")
    tags = ("Width", "Height")
    if shape.tag == "ParametricCircle":
        tags = ("Diameter", "Diameter")
    elif is_elliptical and shape.find("MajorDiameter") is not None:
        tags = ("MajorDiameter", "MinorDiameter")
    size = np.array([model.read_quantity(shape, tag) for tag in tags])
    exponent = read_number(shape, "exponent") if "exponent" in shape.attrib else 2.0
    if size.min() < 1 or size.max() > 1e6 or exponent < 0.1:
        raise InputError(f"{shape.tag} is {size[0]:g} by {size[1]:g} mm, exponent {exponent:g}")

    if is_elliptical or shape.tag == "ParametricCircle":
        # Up to version 3.1 the schema's equation is (x / Height)^e + (y / Width)^e = 1, so those
        # are semi-axes, as NAPA and CADMATIC write them, unless the hole would sever its plating.
        has_semi_axes = shape.tag == "SuperElliptical" and "Width" in tags
        if has_semi_axes and (plating_size is None or (2 * size < plating_size).all()):
            size *= 2
        angles = np.linspace(0, math.tau, 4 * _CHORDS_PER_QUADRANT + 1)
        circle = np.column_stack((np.cos(angles), np.sin(angles))).round(12)
        return np.sign(circle) * np.abs(circle) ** (2 / exponent) * (size / 2)
    if shape.tag == "RectangularMickeyMouseEars":
        # The circle at each corner passes `Displacement` outside it.
        radius = abs(model.read_or_zero(shape, "Radius"))
        displacement = np.clip(model.read_or_zero(shape, "Displacement"), 0.0, radius)
        rectangle = shapely.box(*(-size / 2), *(size / 2))
        corners = shapely.get_coordinates(rectangle)
        centres = corners - np.sign(corners) * (radius - displacement) / math.sqrt(2)
        ears = shapely.MultiPoint(centres).buffer(radius, quad_segs=_CHORDS_PER_QUADRANT)
        outline = max(shapely.get_parts(rectangle.union(ears)), key=shapely.area)
        return shapely.get_coordinates(outline.exterior)
    fillet = size.min() / 2  # without a radius, the ends are semicircles
    if shape.find("FilletRadius") is not None:
        fillet = min(fillet, abs(model.read_or_zero(shape, "FilletRadius")))
    corner = size / 2 - fillet + 1e-6  # the box of the fillets' centres must not shrink to a line
    outline = shapely.box(*-corner, *corner).buffer(fillet, quad_segs=_CHORDS_PER_QUADRANT)
    return shapely.get_coordinates(outline.exterior)
