"""The shape of plating in the cut: from its OCX surface, or else from its butts.

A trace is a polyline of (y, z) along which a surface meets the cutting plane.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import chain
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from hullsim.arrays import Floats
from hullsim.errors import InputError
from hullsim.formats.lines import TOLERANCE, compute_length
from hullsim.formats.ocx import curves
from hullsim.formats.ocx.contours import Ring
from hullsim.formats.ocx.curves import XRange, get_x, get_yz
from hullsim.formats.ocx.document import OcxModel, get_child, is_true, read_direction, read_number

_PATCH_TAGS = ("NURBSSurface", "ExtrudedSurface", "Plane3D", "Cylinder3D", "Cone3D", "Sphere3D")
_SURFACE_TAGS = (*_PATCH_TAGS, "SurfaceCollection", "Surface")
_MAX_SAMPLE_COUNT = 10_000_000
_MAX_TRACE_DISTANCE = 10.0  # mm between a surface and the edge of a plate or patch on it
_UNBOUNDED_LENGTH = 1e6  # mm; such a surface is unbounded, whatever length the model gives it
_BUTT_SLANTS = (0.1, 1.0)  # mm along the ship per mm across it: a square butt, and any butt


class PlateLines(NamedTuple):
    """A plate's polylines in the cut. `is_chordal` marks chords across a curve of unknown shape."""

    lines: list[Floats]
    is_exact: bool = True
    is_chordal: bool = False


class SurfaceCutter:
    """Cuts a model's surfaces. Each patch is read on first use, and cached for further cuts."""

    def __init__(self, model: OcxModel) -> None:
        self._model = model
        self._get_net = cache(self._read_net)
        self._get_boundaries = cache(self._read_boundaries)
        self._get_grids = cache(self._sample_patch)
        self._get_traces = cache(self._cut_surface)

    def find_surfaces(self, owner: Element) -> Iterator[Element]:
        """Yield the surfaces that a plate or a panel lies on."""
        for node in owner.findall("UnboundedGeometry/*"):
            target = self._model.find_target(node, _SURFACE_TAGS)
            surface = node if node.tag in _SURFACE_TAGS else target
            if surface is not None:
                yield surface

    def cut_ring(self, ring: Ring, x: float, owners: Iterable[Element]) -> PlateLines:
        """Cut the plating inside `ring`, on the first surface of its `owners` that fits it."""
        ends = curves.find_crossings([ring.points], x)
        if not len(ends) or ring.is_flat:
            return PlateLines(curves.connect_straight(ends))
        for surface in chain.from_iterable(map(self.find_surfaces, owners)):
            # The schema does not specify whether control points are listed by rows or by columns.
            for is_row_major in (True, False):
                lines = _connect_ends(ends, self._get_traces(surface, x, is_row_major), ring)
                if lines:
                    return PlateLines(lines)
        return _interpolate_butts(ring, ends, x)

    def _cut_surface(self, surface: Element, x: float, is_row_major: bool) -> list[Floats]:
        traces = []
        for patch in surface.iter():
            if patch.tag in _PATCH_TAGS:
                with suppress(InputError):  # an invalid patch has no trace
                    traces += self._cut_patch(patch, x, is_row_major)
        return curves.join_lines(traces)

    def _cut_patch(self, patch: Element, x: float, is_row_major: bool) -> list[Floats]:
        if patch.tag == "NURBSSurface":
            _, x_range = self._get_net(patch)
            if not x_range.contains(x):
                return []
        limits = curves.find_crossings(self._get_boundaries(patch), x)
        if patch.tag == "Plane3D":
            return curves.connect_straight(limits)
        traces = []
        for grid in self._get_grids(patch, is_row_major):
            traces += _cut_grid(grid, x)
        if len(limits) < 2:
            return traces
        for trace in traces:
            distances = shapely.distance(shapely.LineString(trace), shapely.points(limits))
            if distances.max() <= _MAX_TRACE_DISTANCE:
                return curves.connect_along_trace(limits, trace)
        return traces

    def _read_net(self, patch: Element) -> tuple[Floats, XRange]:
        """Return the control points of a NURBS, and their x range, which bounds the surface."""
        net = curves.read_control_points(self._model, patch)
        return net, curves.compute_x_range([curves.divide_by_weights(net)])

    def _read_boundaries(self, patch: Element) -> list[Floats]:
        lines = []
        for boundary in patch.findall("FaceBoundaryCurve"):
            if not (is_true(boundary, "isUVspace") or is_true(boundary, "isUVSpace")):
                with suppress(InputError):
                    lines += curves.read_polylines(self._model, boundary)
        return lines

    def _sample_patch(self, patch: Element, is_row_major: bool) -> list[Floats]:
        """Return grids of points in space that cover a patch."""
        model = self._model
        if patch.tag == "NURBSSurface":
            net, _ = self._get_net(patch)
            return [_sample_nurbs(patch, net, is_row_major)]
        unbounded = np.array([-_UNBOUNDED_LENGTH, _UNBOUNDED_LENGTH])
        if patch.tag == "ExtrudedSurface":
            paths = curves.join_lines(curves.read_polylines(model, patch.findall("SweepCurve")))
            if paths:
                offsets = paths[0] - paths[0][0]
            else:
                offsets = np.outer(unbounded, read_direction(patch, "Sweep/Vector3D"))
            bases = curves.read_polylines(model, get_child(patch, "BaseCurve"))
            return [base[:, np.newaxis] + offsets for base in bases]

        origin = model.read_point(patch, "Origin")
        if patch.tag == "Cylinder3D":
            axis, heights = read_direction(patch, "Axis"), unbounded
            radii = np.full(2, model.read_quantity(patch, "Radius"))
        elif patch.tag == "Cone3D":
            to_tip = model.read_point(patch, "Tip") - origin
            heights = np.array([0.0, np.linalg.norm(to_tip)])
            if heights[1] < 1:
                raise InputError("Cone3D has no height")
            axis = to_tip / heights[1]
            tip_radius = model.read_or_zero(patch, "TipRadius")
            radii = np.array([model.read_quantity(patch, "BaseRadius"), tip_radius])
        else:
            axis, angles = np.array([1.0, 0.0, 0.0]), np.radians(np.arange(181))
            heights = model.read_quantity(patch, "Radius") * np.cos(angles)
            radii = model.read_quantity(patch, "Radius") * np.sin(angles)
        circles = zip(origin + np.outer(heights, axis), radii, strict=True)
        return [np.array([curves.sample_circle(centre, axis, size) for centre, size in circles])]


def _sample_nurbs(surface: Element, net: Floats, is_row_major: bool) -> Floats:
    bases, shape = [], []
    for axis in "UV":
        properties = get_child(surface, f"{axis}_NURBSproperties")
        shape.append(int(read_number(properties, "numCtrlPts")))
        knots = get_child(surface, f"{axis}knotVector")
        bases.append(curves.build_spline_basis(properties, knots, shape[-1]))
    u_basis, v_basis = bases
    if math.prod(shape) != len(net):
        raise InputError(f"NURBSSurface has {len(net)} control points, not {math.prod(shape)}")
    if u_basis.shape[0] * v_basis.shape[0] > _MAX_SAMPLE_COUNT:
        raise InputError("a surface has more than the limit of about 400 by 400 knots")
    sampled = []
    for coordinate in net.T:  # w x, w y, w z and w
        along_u = u_basis @ coordinate.reshape(shape, order="C" if is_row_major else "F")
        sampled.append((v_basis @ along_u.T).T)
    return curves.divide_by_weights(np.stack(sampled, axis=-1))


def _cut_grid(grid: Floats, x: float) -> list[Floats]:
    """Return the traces of a grid of points. Each cell that the plane crosses gives a segment."""
    corners = [grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]]  # in order round a cell
    is_forward = np.array([get_x(corner) > x for corner in corners])
    is_crossed = is_forward.any(axis=0) & ~is_forward.all(axis=0)
    edge_starts = np.stack([corner[is_crossed] for corner in corners], axis=1)
    points = curves.intersect_segments(edge_starts, np.roll(edge_starts, -1, axis=1), x).round(4)
    segments = points.reshape(-1, 2, 2)
    has_length = (segments[:, 0] != segments[:, 1]).any(axis=1)
    merged = shapely.line_merge(shapely.MultiLineString(list(segments[has_length])))
    return [shapely.get_coordinates(line) for line in shapely.get_parts(merged)]


def cut_tube(rings: Sequence[Ring], x: float) -> PlateLines:
    """Cut a tube, whose contour is one ring at each end. Other plates give no lines."""
    if len(rings) != 2 or any(ring.x_range.length > TOLERANCE for ring in rings):
        return PlateLines([])
    aft, forward = sorted(rings, key=lambda ring: ring.x_range.aft)
    if not aft.x_range.aft < x < forward.x_range.aft:
        return PlateLines([])
    start = get_yz(aft.points)
    paths = shapely.shortest_line(shapely.points(start), shapely.LineString(get_yz(forward.points)))
    end = shapely.get_coordinates(shapely.get_point(paths, 1))
    fraction = (x - aft.x_range.aft) / (forward.x_range.aft - aft.x_range.aft)
    is_prismatic = bool(np.abs(end - start).max() < TOLERANCE)
    return PlateLines([start + (end - start) * fraction], is_exact=is_prismatic)


def _connect_ends(ends: Floats, traces: Sequence[Floats], ring: Ring) -> list[Floats]:
    """Connect the ends in pairs along the traces. Return [] if an end is off them, or unpaired."""
    if not traces:
        return []
    trace_lines = np.array([shapely.LineString(trace) for trace in traces])
    distances = shapely.distance(trace_lines[:, np.newaxis], shapely.points(ends))
    if distances.min(axis=0).max() > _MAX_TRACE_DISTANCE:
        return []
    trace_index = distances.argmin(axis=0)
    has_all_ends = distances.max(axis=1) <= _MAX_TRACE_DISTANCE
    if has_all_ends.any():  # traces may touch each other, so such a trace has priority
        trace_index[:] = has_all_ends.argmax()
    if (np.bincount(trace_index) % 2).any():
        return []
    lines = []
    for index in np.unique(trace_index):
        trace = traces[index]
        if math.dist(trace[0], trace[-1]) < TOLERANCE:  # open it where it is furthest from the ring
            outline = curves.project_lines([ring.points])
            furthest = shapely.distance(shapely.points(trace), outline).argmax()
            trace = np.vstack((trace[furthest:-1], trace[: furthest + 1]))
        lines += curves.connect_along_trace(ends[trace_index == index], trace)
    return lines


def _interpolate_butts(ring: Ring, ends: Floats, x: float) -> PlateLines:
    """Return the shape of a curved plate that has no surface, from its edges across the ship."""
    dx, dy, dz = np.diff(ring.points, axis=0).T
    all_butts = []
    for slant in _BUTT_SLANTS:
        is_transverse = slant * np.hypot(dy, dz) > np.abs(dx) + 1e-6
        bounds = np.flatnonzero(np.diff(is_transverse, prepend=False, append=False)).reshape(-1, 2)
        butts = curves.join_lines([ring.points[first : last + 1] for first, last in bounds])
        all_butts += butts
        if len(butts) != 2 or len(ends) != 2:
            continue
        aft_butt, forward_butt = sorted(butts, key=lambda butt: get_x(butt).mean())
        x_aft, x_forward = get_x(aft_butt).mean(), get_x(forward_butt).mean()
        aft_shape, forward_shape = _fit_butt(aft_butt, ends), _fit_butt(forward_butt, ends)
        if x_aft <= x < x_forward and aft_shape and forward_shape:
            fractions = np.unique(np.concatenate((aft_shape[0], forward_shape[0])).round(9))
            aft, forward = np.interp(fractions, *aft_shape), np.interp(fractions, *forward_shape)
            blend = aft + (forward - aft) * (x - x_aft) / (x_forward - x_aft)
            butts_agree = bool(np.abs(aft - forward).max() < TOLERANCE)
            return PlateLines([np.column_stack((blend.real, blend.imag))], is_exact=butts_agree)

    # A butt is stepped or missing. Another one may still show the plate's shape.
    all_butts.sort(key=lambda butt: -compute_length(get_yz(butt)))
    for butt in all_butts:
        lines = _connect_ends(ends, [get_yz(butt)], ring)
        if lines:
            vertices = shapely.points(get_yz(ring.points))
            deviation = shapely.distance(curves.project_lines([butt]), vertices).max()
            return PlateLines(lines, is_exact=bool(deviation < TOLERANCE))
    shape = _fit_butt(all_butts[0], ends) if len(ends) == 2 and all_butts else None
    if shape:
        _, points = shape
        return PlateLines([np.column_stack((points.real, points.imag))], is_exact=False)
    return PlateLines(curves.connect_straight(ends), is_exact=False, is_chordal=True)


def _fit_butt(butt: Floats, ends: Floats) -> tuple[Floats, Any] | None:
    """Translate, rotate and scale a butt to run between two ends; None if it cannot.

    Returns the fraction of its length at each point, and the points as complex numbers y + iz.
    """
    start, end = ends @ (1, 1j)
    points = get_yz(butt) @ (1, 1j)
    chord = points[-1] - points[0]
    if abs(chord) < TOLERANCE or start == end:
        return None
    if (chord / (end - start)).real <= 0:
        butt, points = butt[::-1], points[::-1]
    fitted = start + (points - points[0]) * (end - start) / (points[-1] - points[0])
    arc_lengths = curves.compute_arc_lengths(get_yz(butt))
    return arc_lengths / arc_lengths[-1], fitted
