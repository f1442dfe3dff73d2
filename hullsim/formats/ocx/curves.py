"""OCX curves as polylines, and their intersections with the cutting plane.

Points in space are (x, y, z) in mm, with x along the ship. Points in the cut are (y, z).
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely
lazy from scipy.interpolate import BSpline

from hullsim.arrays import Bools, Floats
from hullsim.errors import InputError
from hullsim.formats.lines import find_chains, join_chain
from hullsim.formats.ocx.document import (
    OcxModel,
    get_child,
    is_true,
    read_direction,
    read_number,
    read_numbers,
)

_MAX_CHORD_ANGLE = math.radians(1)
_MIN_CHORDS_PER_ARC = 16
_CHORDS_PER_SPLINE = 96
_MIN_CHORDS_PER_KNOT_SPAN = 8
_MAX_DEGREE = 25
_POINT_TAGS = ("Point3D", "StartPoint", "IntermediatePoint", "EndPoint", "ControlPoint", "Center")
_ROUND_TAGS = ("CircumArc3D", "CircumCircle3D", "Circle3D", "Ellipse3D")
CURVE_TAGS = ("Line3D", "PolyLine3D", "NURBS3D", "CompositeCurve3D", *_ROUND_TAGS)


class XRange(NamedTuple):
    """The x of a member's two ends."""

    aft: float
    forward: float

    @property
    def length(self) -> float:
        """The distance between the ends."""
        return self.forward - self.aft

    def contains(self, x: float, margin: float = 0.0) -> bool:
        """Return whether `x` lies between the ends, or within `margin` of them."""
        return self.aft - margin <= x <= self.forward + margin


def read_polylines(model: OcxModel, nodes: Iterable[Element]) -> list[Floats]:
    """Return every curve in or below `nodes`."""
    lines = []
    for node in nodes:
        if node.tag == "Line3D":
            ends = [model.read_point(node, "StartPoint"), model.read_point(node, "EndPoint")]
            lines.append(np.array(ends))
        elif node.tag == "PolyLine3D":
            points = [model.read_point(point) for point in node.iter("Point3D")]
            if len(points) < 2:
                raise InputError("PolyLine3D has fewer than two points")
            lines.append(np.array([*points, points[0]] if is_true(node, "isClosed") else points))
        elif node.tag == "NURBS3D":
            net = read_control_points(model, node)
            properties, knots = get_child(node, "NURBSproperties"), get_child(node, "KnotVector")
            degree = int(read_number(properties, "degree"))
            # A periodic curve may omit the control points that repeat its first ones.
            if degree > 0 and len(read_numbers(knots, "value")) == len(net) + 2 * degree + 1:
                net = np.concatenate((net, net[:degree]))
            lines.append(divide_by_weights(build_spline_basis(properties, knots, len(net)) @ net))
        elif node.tag in _ROUND_TAGS:
            lines.append(_read_round_curve(model, node))
        elif len(node):
            lines += read_polylines(model, node)
    return lines


def read_valid_points(model: OcxModel, curves: Iterable[Element]) -> list[Floats]:
    """Return the valid points of invalid curves, which locate them approximately."""
    points = []
    for curve in curves:
        for node in curve.iter():
            if node.tag in _POINT_TAGS:
                with suppress(InputError):
                    points.append(model.read_point(node))
    return points


def _read_round_curve(model: OcxModel, node: Element) -> Floats:
    if node.tag == "Circle3D":
        centre, normal = model.read_point(node, "Center"), read_direction(node, "Normal")
        return sample_circle(centre, normal, model.read_quantity(node, "Diameter") / 2)
    if node.tag == "Ellipse3D":
        major_axis = read_direction(node, "MajorAxis")
        if node.find("MinorAxis") is None:
            minor_axis = np.cross(read_direction(node, "Normal"), major_axis)
        else:
            minor_axis = read_direction(node, "MinorAxis")
        major = major_axis * model.read_quantity(node, "MajorDiameter") / 2
        minor = minor_axis * model.read_quantity(node, "MinorDiameter") / 2
        return _sample_ellipse(model.read_point(node, "Center"), major, minor, math.tau)

    if node.tag == "CircumArc3D":
        nodes = [get_child(node, tag) for tag in ("StartPoint", "IntermediatePoint", "EndPoint")]
    else:
        nodes = list(node.iter("Point3D"))
    if len(nodes) != 3:
        raise InputError(f"{node.tag} does not have three points")
    start, through, end = map(model.read_point, nodes)
    a, b = through - start, end - start
    normal = np.cross(a, b)
    if normal @ normal <= 1e-14 * (a @ a) * (b @ b):  # the points are collinear
        return np.array([start, through, end])
    # The circumcentre of the triangle with the sides a and b.
    to_centre = np.cross((a @ a) * b - (b @ b) * a, normal) / (2 * normal @ normal)
    first_axis = -to_centre
    second_axis = np.cross(normal / np.linalg.norm(normal), first_axis)
    angle = math.tau
    if node.tag == "CircumArc3D":
        centre_to_end = b + first_axis
        angle = math.atan2(centre_to_end @ second_axis, centre_to_end @ first_axis) % math.tau
    return _sample_ellipse(start + to_centre, first_axis, second_axis, angle)


def sample_circle(centre: Floats, normal: Floats, radius: float) -> Floats:
    """Return a circle in the plane with the unit vector `normal`."""
    least_parallel_axis = np.eye(3)[np.abs(normal).argmin()]
    first_axis = np.cross(normal, least_parallel_axis)
    first_axis *= radius / np.linalg.norm(first_axis)
    return _sample_ellipse(centre, first_axis, np.cross(normal, first_axis), math.tau)


def _sample_ellipse(centre: Floats, start_axis: Floats, end_axis: Floats, angle: float) -> Floats:
    """Return the arc that turns through `angle` from one semi-axis towards the other."""
    chord_count = max(math.ceil(angle / _MAX_CHORD_ANGLE), _MIN_CHORDS_PER_ARC)
    angles = np.linspace(0, angle, chord_count + 1)
    return centre + np.outer(np.cos(angles), start_axis) + np.outer(np.sin(angles), end_axis)


def read_control_points(model: OcxModel, node: Element) -> Floats:
    """Return the control points of a NURBS with their weights w, as rows of (w x, w y, w z, w)."""
    nodes = node.findall("ControlPtList/ControlPoint")
    weights = np.ones(len(nodes))
    for index, point in enumerate(nodes):
        if "weight" in point.attrib:
            weights[index] = read_number(point, "weight")
    if len(nodes) < 2 or weights.min() <= 1e-9:
        raise InputError(f"{node.tag} needs two or more control points, with positive weights")
    points = np.array([model.read_point(point) for point in nodes])
    return np.column_stack((points * weights[:, np.newaxis], weights))


def divide_by_weights(weighted: Floats) -> Floats:
    """Convert points from (w x, w y, w z, w) to (x, y, z)."""
    return weighted[..., :3] / weighted[..., 3:]


def build_spline_basis(properties: Element, knot_vector: Element, count: int) -> Floats:
    """Return the sparse matrix that maps `count` control points to samples of the spline.

    Every knot is a sample, so a kink at a knot is kept.
    """
    degree = int(read_number(properties, "degree"))
    knots = read_numbers(knot_vector, "value")
    # One convention omits the first and the last knot, which have no effect.
    if len(knots) > 0 and len(knots) == count + degree - 1:
        knots = np.pad(knots, 1, "edge")
    counts_agree = 1 <= degree <= min(_MAX_DEGREE, count - 1) and len(knots) == count + degree + 1
    if not counts_agree or (np.diff(knots) < 0).any() or knots[degree] >= knots[count]:
        raise InputError(
            f"a NURBS of degree {degree} has {len(knots)} knots for {count} points, "
            "or knots out of order"
        )
    breaks = np.unique(knots[degree : count + 1])
    span_count = len(breaks) - 1
    chords_per_span = 1
    if degree > 1:
        chords_per_span = max(_CHORDS_PER_SPLINE // span_count, _MIN_CHORDS_PER_KNOT_SPAN)
    positions = np.arange(span_count * chords_per_span + 1) / chords_per_span
    parameters = np.interp(positions, np.arange(len(breaks)), breaks)
    return BSpline.design_matrix(parameters, knots, degree)


def get_x(points: Floats) -> Floats:
    """Return the x of points in space."""
    return points[..., 0]


def get_yz(points: Floats) -> Floats:
    """Return the (y, z) of points in space."""
    return points[..., 1:]


def compute_x_range(lines: Sequence[Floats]) -> XRange:
    """Return the range in x of points or polylines in space."""
    x = get_x(np.vstack(lines))
    return XRange(float(x.min()), float(x.max()))


def measure_extents(lines: Sequence[Floats]) -> tuple[float, float]:
    """Return the length in x of a bounding box, and its diagonal in (y, z)."""
    length, breadth, height = np.ptp(np.vstack(lines), axis=0)
    return float(length), float(np.hypot(breadth, height))


def project_lines(lines: Sequence[Floats]) -> shapely.MultiLineString:
    """Project polylines in space onto the cutting plane."""
    return shapely.MultiLineString([get_yz(line) for line in lines])


def join_lines(lines: Sequence[Floats]) -> list[Floats]:
    """Join the polylines that meet end to end."""
    return [join_chain(lines, chain) for chain in find_chains(lines)] if lines else []


def select_segments(line: Floats, is_selected: Bools) -> list[Floats]:
    """Return the segments of a polyline whose two vertices are both selected."""
    return [line[index : index + 2] for index in np.flatnonzero(is_selected[:-1] & is_selected[1:])]


def find_crossings(lines: Sequence[Floats], x: float) -> Floats:
    """Return the (y, z) of each intersection of the polylines with the plane at `x`."""
    if not lines:
        return np.empty((0, 2))
    starts = np.concatenate([line[:-1] for line in lines])
    ends = np.concatenate([line[1:] for line in lines])
    return intersect_segments(starts, ends, x)


def intersect_segments(starts: Floats, ends: Floats, x: float) -> Floats:
    """Return the (y, z) at `x` of the straight segments that cross the plane there."""
    is_crossing = (get_x(starts) > x) != (get_x(ends) > x)
    starts, ends = starts[is_crossing], ends[is_crossing]
    fractions = (x - get_x(starts)) / (get_x(ends) - get_x(starts))
    return get_yz(starts + (ends - starts) * fractions[:, np.newaxis])


def connect_straight(crossings: Floats) -> list[Floats]:
    """Return the lines inside a flat contour, from its collinear crossings of the cut.

    The inside is from the first crossing to the second, from the third to the fourth, and so on.
    """
    if not len(crossings):
        return []
    longer_axis = np.ptp(crossings, axis=0).argmax()
    ordered = crossings[crossings[:, longer_axis].argsort()]
    return [ordered[first : first + 2] for first in range(0, len(crossings) - 1, 2)]


def connect_along_trace(crossings: Floats, trace: Floats) -> list[Floats]:
    """Connect in pairs, like `connect_straight`, the crossings that lie on a curved trace."""
    arc_lengths = shapely.line_locate_point(shapely.LineString(trace), shapely.points(crossings))
    order = arc_lengths.argsort()
    lines = []
    for first, last in zip(order[0::2], order[1::2], strict=False):
        between = slice_line(trace, arc_lengths[first], arc_lengths[last])
        lines.append(np.vstack((crossings[first], between[1:-1], crossings[last])))
    return lines


def compute_arc_lengths(line: Floats) -> Floats:
    """Return the arc length at each vertex of a polyline."""
    lengths = np.linalg.norm(np.diff(line, axis=0), axis=1)
    return np.concatenate(([0.0], np.cumsum(lengths)))


def slice_line(line: Floats, start: float, end: float) -> Floats:
    """Return the part of a polyline between two arc lengths."""
    arc_lengths = compute_arc_lengths(line)
    is_inside = (arc_lengths > start + 1e-6) & (arc_lengths < end - 1e-6)
    kept = np.concatenate(([start], arc_lengths[is_inside], [end]))
    return np.column_stack([np.interp(kept, arc_lengths, coordinate) for coordinate in line.T])
