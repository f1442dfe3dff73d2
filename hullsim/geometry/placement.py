"""Placement of panels: their mid-lines, strakes, stiffeners, openings and mirror images."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely

from hullsim.arrays import Bools, Floats, FrozenArrays, Ints
from hullsim.definition.schema import Panel, SectionInput
from hullsim.errors import InputError
from hullsim.geometry.polyline import (
    ROUNDING,
    Polyline,
    Y,
    Z,
    cross,
    dot,
    merge_intervals,
    mirror_vectors,
    norm,
    normalize_vectors,
    rotate_left,
)

SHARP_TURN = math.radians(30) + 1e-9
"""A knuckle or an arc that turns further than this supports the plating beside it."""

MAX_CHORD_TURN = math.radians(13)
"""To the rule, a right angle in seven or more chords is round. Coarser chords are flat plates."""

LEFT, RIGHT, NEITHER = 1.0, -1.0, 0.0
"""The faces of plating, looking along it. Multiply by the left normal for the face's normal."""

HULL_SIDES = {"outside": 1.0, "inside": -1.0}
"""The sides that are relative to the hull. Multiply by a panel's outside face for their face."""

_MAX_PARALLEL_SINE = 0.02  # a direction within about a degree of the plating selects neither face
_MIN_UPRIGHT_SINE = 0.99
_CROSSING_TOLERANCE = 0.01  # mm; rounding may find one crossing twice, this far apart

# From the face's normal. The angles are irregular, so that no ray runs along ordinary plating.
_RAY_ANGLES = np.radians([-83.0, -67.0, -41.0, -13.0, 13.0, 41.0, 67.0, 83.0])
_RAY_CLEARANCE = 2  # thicknesses off the plating; a joint may have a gap of one, which rays pass
_SAMPLE_COUNT = 12  # points along a panel
_WEB_SAMPLE_COUNT = 6  # webs on one panel that are tested for exposure to the sea
_SKY_WEIGHT = 0.1  # of a ray that escapes upwards, as it also does from an open hold
_MIN_EXPOSURE_RATIO = 2.0  # of the outside face to the inside face
_MAX_SKY_INSIDE = 0.3  # the fraction of its rays that may escape upwards from a hold's side
_MIN_SIDE_SINE = 0.5  # flatter plating is a deck


@dataclass(frozen=True, eq=False)
class Webs(FrozenArrays):
    """The stiffeners of a plating, in order along it.

    Attributes:
        distance: The girth, mm.
        root: [y, z] on the plating's mid-line.
        direction: The unit vector from the root up the web.
        run: The index of its group in the panel's `stiffeners`.
        number: Its number along the panel, from 1.
    """

    distance: Floats
    root: Floats
    direction: Floats
    run: Ints
    number: Ints

    def select(self, mask: Bools) -> Webs:
        """Return the webs for which `mask` is true. They keep their numbers."""
        return Webs(**{name: values[mask] for name, values in vars(self).items()})


@dataclass(frozen=True, eq=False)
class Plating(FrozenArrays):
    """One side's copy of a panel, or what damage has left of one.

    Attributes:
        name: The panel's, followed by "P" or "S" if it is mirrored.
        panel: The panel's index in the section.
        path: The mid-line.
        strake_ends: The girth at which each strake ends.
        thickness: The greatest, which is also the tolerance for a joint with another panel.
        unstiffened_face: LEFT or RIGHT of the path.
        bilge_radius: The radius of an arc that turns like a bilge; otherwise infinite.
        is_torn_at_start, is_torn_at_end: Whether damage made that end, which then joins nothing.
        outside_face: The face that is outside the hull, if the panel's heads need it; else NEITHER.
        has_webs_in_tunnel: Whether webs that were given no side lie between two hulls.
        openings: A row for each opening, with the girths of its two ends.
        forced_corners, forbidden_corners: The girths of the user's [[corner]] tables.
    """

    name: str
    panel: int
    path: Polyline
    strake_ends: Floats
    thickness: float
    webs: Webs
    unstiffened_face: float
    bilge_radius: float
    is_torn_at_start: bool = False
    is_torn_at_end: bool = False
    outside_face: float = NEITHER
    has_webs_in_tunnel: bool = False
    openings: Floats = field(default_factory=lambda: np.empty((0, 2)))
    forced_corners: tuple[float, ...] = ()
    forbidden_corners: tuple[float, ...] = ()

    @property
    def is_bilge(self) -> bool:
        """Whether it is an arc that turns like a bilge."""
        return math.isfinite(self.bilge_radius)

    def trim(self, start: float, end: float) -> Plating:
        """Return the part between two girths, with its stiffeners."""
        return replace(
            self,
            path=self.path.trim(start, end),
            webs=self.webs.select((self.webs.distance >= start) & (self.webs.distance <= end)),
            openings=self.openings.clip(start, end),
            forced_corners=tuple(at for at in self.forced_corners if start <= at <= end),
            forbidden_corners=tuple(at for at in self.forbidden_corners if start <= at <= end),
        )

    def is_in_opening(self, girths: Floats) -> Bools:
        """Return which girths lie within an opening, and not on its edge."""
        starts, ends = self.openings.T
        return starts.searchsorted(girths - ROUNDING) > ends.searchsorted(girths + ROUNDING)


class PlatingSegments:
    """The straight segments of the mid-lines of some platings, in order, as arrays."""

    def __init__(self, platings: Sequence[Plating]) -> None:
        paths = [plating.path for plating in platings]
        counts = [len(path.points) - 1 for path in paths]
        self.plating = np.repeat(np.arange(len(platings)), counts)
        self.thickness = np.repeat([plating.thickness for plating in platings], counts)
        self.start = np.concatenate([path.points[:-1] for path in paths])
        self.end = np.concatenate([path.points[1:] for path in paths])
        self.start_girth = np.concatenate([path.distances[:-1] for path in paths])
        self.end_girth = np.concatenate([path.distances[1:] for path in paths])
        self.vector = self.end - self.start
        self.length = norm(self.vector)
        self.tangent = normalize_vectors(self.vector)

    @cached_property
    def lines(self) -> np.ndarray:
        """The segments as shapely geometries."""
        return np.asarray(shapely.linestrings(np.stack((self.start, self.end), axis=1)))

    def interpolate_girth(self, indices: Ints, fraction: Floats) -> Floats:
        """Return the girth at a `fraction` of each of these segments."""
        start = self.start_girth[indices]
        return start + fraction * (self.end_girth[indices] - start)


class HullOutline:
    """Ray casting against all the plating of a section, to find which faces are outside the hull.

    A fan of rays leaves a face, and a ray that meets no plating escapes: downwards to the sea, or
    upwards to the sky. This needs no closed outline, so it also works for an open hull.
    """

    def __init__(self, paths: Sequence[Polyline], symmetric: bool) -> None:
        self._lines = [path.points for path in paths]
        if symmetric:
            self._lines += [mirror_vectors(path.points) for path in paths]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree([shapely.LineString(points) for points in self._lines])

    @cached_property
    def _ray_length(self) -> float:
        return 2 * float(np.ptp(np.concatenate(self._lines), axis=0).max())

    def find_outside_face(self, path: Polyline, thickness: float) -> float:
        """Return the face of a panel from which clearly more rays escape, or else NEITHER."""
        exposure = {}
        for face in (LEFT, RIGHT):
            sea, sky = self._measure_exposure(path, thickness, face)
            exposure[face] = sea + _SKY_WEIGHT * sky
        for face in (LEFT, RIGHT):
            if exposure[face] > _MIN_EXPOSURE_RATIO * exposure[-face]:
                return face
        return NEITHER

    def flip_exposed_webs(
        self, faces: Floats, girths: Floats, path: Polyline, thickness: float
    ) -> tuple[Floats, bool]:
        """Move a panel's webs from their default `faces` into the hull, if any is in the sea.

        The middle of a catamaran is in its tunnel, so webs that point at it are outside the hull.
        Also return whether webs stay in a tunnel, because the other face is exposed too.
        """
        is_in_tunnel = False
        for face in (LEFT, RIGHT):
            on_face = girths[faces == face]
            if not on_face.size:
                continue
            samples = on_face[:: 1 + len(on_face) // _WEB_SAMPLE_COUNT]
            starts, directions = _build_rays(path, samples, thickness, face)
            reaches_sea = directions[..., Z] < 0
            reaches_sea[reaches_sea] = self._cast_rays(starts[reaches_sea], directions[reaches_sea])
            wet_points = starts[reaches_sea.any(axis=1), 0]
            if not wet_points.size:
                continue

            # The side of an open hold sees some sky. Flat plating that sees any is a deck.
            sea, sky = self._measure_exposure(path, thickness, -face)
            is_flat = np.abs(np.diff(path.points[:, Z])).sum() < _MIN_SIDE_SINE * path.length
            if sea == 0 and sky <= (0 if is_flat else _MAX_SKY_INSIDE):
                return np.full(len(faces), -face), False
            to_port = np.broadcast_to((1.0, 0.0), wet_points.shape)
            is_open = self._cast_rays(wet_points, to_port) | self._cast_rays(wet_points, -to_port)
            is_in_tunnel |= not is_open.all()
        return faces, is_in_tunnel

    def _measure_exposure(self, path: Polyline, thickness: float, face: float) -> Floats:
        """Return the fractions of a face's rays that escape to the sea and to the sky."""
        girths = (np.arange(_SAMPLE_COUNT) + 0.5) * path.length / _SAMPLE_COUNT
        starts, directions = _build_rays(path, girths, thickness, face)
        escapes = self._cast_rays(starts.reshape(-1, 2), directions.reshape(-1, 2))
        is_downwards = directions[..., Z].ravel() < 0
        return np.mean((escapes & is_downwards, escapes & ~is_downwards), axis=1)

    def _cast_rays(self, starts: Floats, directions: Floats) -> Bools:
        """Return which rays meet no plating."""
        escapes = np.ones(len(starts), dtype=bool)
        if escapes.size:
            rays = np.stack((starts, starts + self._ray_length * directions), axis=1)
            stopped, _ = self._tree.query(shapely.linestrings(rays), "intersects")
            escapes[stopped] = False
        return escapes


def _build_rays(
    path: Polyline, girths: Floats, thickness: float, face: float
) -> tuple[Floats, Floats]:
    """Return the starts and directions of the rays from a face, of shape (girth, ray, 2)."""
    normals = face * rotate_left(path.compute_tangents(girths))[:, None]
    angles = _RAY_ANGLES[:, None]
    directions = normals * np.cos(angles) + rotate_left(normals) * np.sin(angles)
    starts = path.interpolate(girths)[:, None] + _RAY_CLEARANCE * thickness * normals
    return np.broadcast_to(starts, directions.shape), directions


def find_faces(side: str, points: Floats, left: Floats, tolerance: float) -> Floats:
    """Return the face that points towards `side` at each point: LEFT, RIGHT or NEITHER.

    Args:
        side: "up", "down", "inboard" or "outboard". On the centreline, outboard is to port.
        points: Points on the plating.
        left: The unit normal of its left face at each.
        tolerance: How far from y = 0 a point is still on the centreline, in mm.
    """
    if side in ("up", "down"):
        component = left[:, Z]
    else:
        component = np.where(points[:, Y] < -tolerance, -left[:, Y], left[:, Y])
    if side in ("down", "inboard"):
        component = -component
    return np.where(np.abs(component) > _MAX_PARALLEL_SINE, np.sign(component), NEITHER)


def _find_default_faces(middle: Floats, points: Floats, left: Floats, tolerance: float) -> Floats:
    """Return the face towards `middle`; if in line with it, the lower face or the port face."""
    towards_middle = dot(middle - points, left)
    down_or_to_port = left[:, Y] - 2 * left[:, Z]
    component = np.where(np.abs(towards_middle) > tolerance, towards_middle, down_or_to_port)
    return np.where(component < 0, RIGHT, LEFT)


def format_side_error(side: str | None) -> str:
    """Return the message for a `side` that selects neither face of its plating."""
    if side in HULL_SIDES:
        return (
            f'side = "{side}" names no face, as both faces of this panel are inside the hull, or '
            'both outside; use "up", "down", "inboard" or "outboard"'
        )
    remedy = '"inboard" or "outboard"' if side in ("up", "down") else '"up" or "down"'
    return f'side = "{side}" lies along the plating and names no face; use {remedy}'


def find_girth(path: Polyline, axis: int, level: float, is_arc: bool, tolerance: float) -> float:
    """Return the only girth at which a path has this y or z, or else raise an InputError."""
    name, other_key = ("y", "at_z") if axis == Y else ("z", "at_y")
    given = f"at_{name} = {level:g}"
    values = path.points[:, axis]
    lowest, highest = float(values.min()), float(values.max())
    if not lowest - tolerance <= level <= highest + tolerance:
        raise InputError(
            f"{given} is off its panel, which runs from {name} = {lowest:.6g} to {highest:.6g}; "
            "correct it, in mm"
        )
    level = min(max(level, lowest), highest)
    is_at_level = np.abs(values - level) <= ROUNDING
    if not is_arc and (is_at_level[:-1] & is_at_level[1:]).any():
        raise InputError(
            f'{given} is ambiguous, as the panel runs along it; use "{other_key}" or "at"'
        )
    girths = find_crossing_girths(path, axis, level, is_arc=is_arc)
    first, last = min(girths), max(girths)
    if last - first > _CROSSING_TOLERANCE:
        raise InputError(
            f"the panel crosses {given} more than once, at {first:.6g} and {last:.6g} mm along it; "
            f'use "{other_key}" or "at", or split the panel'
        )
    return first


def find_crossing_girths(path: Polyline, axis: int, level: float, *, is_arc: bool) -> list[float]:
    """Return every girth at which a path has this y or z; both ends, where it runs along it."""
    above = path.points[:, axis] - level
    is_clear = np.abs(above) > ROUNDING
    crossed = np.flatnonzero((above[:-1] * above[1:] < 0) & is_clear[:-1] & is_clear[1:])
    length, rise = np.diff(path.distances)[crossed], np.diff(above)[crossed]
    between_vertices = path.distances[crossed] - above[crossed] * length / rise
    on_chords = [*path.distances[~is_clear].tolist(), *between_vertices.tolist()]
    if not (is_arc and on_chords):
        return on_chords

    # Intersect the true arc. Angles run round its centre, from y towards z.
    start, crown, end = path.points[[0, len(path.points) // 2, -1]]
    sign = math.copysign(1.0, float(cross(crown - start, end - crown)))  # +1 if it turns left
    sagitta = math.dist(crown, (start + end) / 2)
    radius = ((math.dist(start, end) / 2) ** 2 + sagitta**2) / (2 * sagitta)
    centre = crown + sign * radius * rotate_left(normalize_vectors(end - start))
    start_angle = math.atan2(start[Z] - centre[Z], start[Y] - centre[Y])
    crown_angle = start_angle + sign * path.length / (2 * radius)
    axis_angle = 0.0 if axis == Y else math.pi / 2
    off_axis = math.acos(np.clip((level - centre[axis]) / radius, -1.0, 1.0))
    girths = []
    for angle in (axis_angle - off_axis, axis_angle + off_axis):
        from_crown = sign * radius * math.remainder(angle - crown_angle, math.tau)
        if abs(from_crown) <= path.length / 2:
            girths.append(path.length / 2 + from_crown)

    # An end that is at the level counts, on whichever side of it rounding puts the crossing.
    for point, girth in ((start, 0.0), (end, path.length)):
        if abs(point[axis] - level) <= ROUNDING:
            girths = [other for other in girths if abs(other - girth) > 1.0]
            girths.append(girth)
    return girths or on_chords


def compute_section_middle(section: SectionInput) -> Floats:
    """Return the centre of the bounding box of the panels' points, on both sides of the ship."""
    points = [point for panel in section.panels for point in panel.points] or [(0.0, 0.0)]
    middle = (np.min(points, axis=0) + np.max(points, axis=0)) / 2
    if section.symmetric:
        middle[Y] = 0.0
    return middle


def build_midline(panel: Panel, middle: Floats) -> Polyline:
    """Return a panel's mid-line, or reject its `bulge`. `middle` is the section's."""
    if not panel.radius:
        return Polyline.from_points(panel.points)
    if panel.bulge:
        start, end = np.array(panel.points)
        halfway, left = (start + end) / 2, rotate_left(end - start)
        (face,) = find_faces(panel.bulge, halfway[None], normalize_vectors(left)[None], 0.0)
        if face == NEITHER:
            raise InputError(
                f'bulge = "{panel.bulge}" lies along the arc\'s chord; give a direction across it'
            )
        middle = halfway - face * left
    return Polyline.from_arc(panel.points, panel.radius, middle)


def build_plating(
    panel: Panel, index: int, name: str, path: Polyline, middle: Floats, outline: HullOutline
) -> Plating:
    """Return a panel's plating along `path`, or raise an InputError for parts that do not fit."""
    strakes = panel.plating
    thickness = max(strake.thickness for strake in strakes)
    problems = _check_dimensions(panel, path.length, thickness)
    try:
        webs, faces, has_webs_in_tunnel = _build_webs(panel, path, middle, outline, thickness)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)

    strake_ends = np.cumsum([strake.width or 0.0 for strake in strakes])
    strake_ends[-1] = path.length
    stiffened_face = np.sign(faces.sum())
    if stiffened_face == NEITHER:
        halfway = np.array([path.length / 2])
        left = rotate_left(path.compute_tangents(halfway))
        (stiffened_face,) = _find_default_faces(middle, path.interpolate(halfway), left, thickness)
    bilge_radius = math.inf
    if panel.radius and path.length > SHARP_TURN * panel.radius:
        bilge_radius = panel.radius
    outside_face = NEITHER
    if any(head.side in HULL_SIDES for head in panel.heads):
        outside_face = outline.find_outside_face(path, thickness)
    openings = sorted((opening.start, opening.end) for opening in panel.openings)
    return Plating(
        name=name,
        panel=index,
        path=path,
        strake_ends=strake_ends,
        thickness=thickness,
        webs=webs,
        unstiffened_face=-float(stiffened_face),
        bilge_radius=bilge_radius,
        outside_face=outside_face,
        has_webs_in_tunnel=has_webs_in_tunnel,
        openings=np.array(openings, dtype=float).reshape(-1, 2).clip(0, path.length),
    )


def _check_dimensions(panel: Panel, length: float, thickness: float) -> list[str]:
    """Return the errors in the radius, strakes and openings of a panel of this `length`."""
    problems = []
    half_chord = math.dist(panel.points[0], panel.points[-1]) / 2
    if panel.radius and panel.radius < half_chord * (1 - 1e-4):  # its last digit may be rounded
        problems.append(
            f"radius = {panel.radius:g} cannot reach between its points; "
            f"give {half_chord:.6g} mm or more"
        )

    total = sum(strake.width or 0.0 for strake in panel.strakes)
    has_last_width = bool(panel.strakes and panel.strakes[-1].width)
    misses_end = has_last_width and abs(total - length) > thickness
    if misses_end or (not has_last_width and total >= length):
        problems.append(
            f"the strakes' widths add up to {total:g} mm on a panel {length:.6g} mm long; "
            "correct them, and let the last take the rest"
        )
    for number, strake in enumerate(panel.strakes, 1):
        if strake.width and strake.width < strake.thickness:
            problems.append(
                f"strake {number} has width = {strake.width:g}, less than its thickness; "
                "give it in mm, not metres"
            )

    previous = None
    for opening in sorted(panel.openings, key=lambda opening: opening.start):
        name = f"the opening from {opening.start:g} to {opening.end:g}"
        if opening.start < -thickness / 2 or opening.end > length + thickness / 2:
            problems.append(
                f"{name} is off its panel, which is {length:.6g} mm long; "
                "measure it along the panel from its first point"
            )
        elif opening.end - opening.start < thickness:
            problems.append(f"{name} is narrower than the plating is thick; give it in mm")
        elif previous and opening.start < previous.end:
            problems.append(
                f"{name} overlaps that from {previous.start:g} to {previous.end:g}; merge them"
            )
        previous = opening
    return problems


def _build_webs(
    panel: Panel, path: Polyline, middle: Floats, outline: HullOutline, thickness: float
) -> tuple[Webs, Floats, bool]:
    """Return the panel's webs, the face of each, and `Plating.has_webs_in_tunnel`."""
    positions: list[float] = []
    group_indices: list[int] = []
    problems = []
    tolerance = thickness / 2
    for index, group in enumerate(panel.stiffeners):
        axis = Y if group.at_y else Z
        try:
            girths = [
                find_girth(path, axis, level, bool(panel.radius), tolerance)
                for level in group.at_y or group.at_z or ()
            ]
        except InputError as error:
            problems.append(f'stiffener "{group.profile}": {error}')
            continue
        positions += girths or group.positions
        group_indices += [index] * (len(positions) - len(group_indices))
    given = np.array(positions)
    group_index = np.array(group_indices, dtype=np.int64)
    girth = given.clip(0, path.length)
    root = path.interpolate(girth)
    left = rotate_left(path.compute_tangents(girth))

    face = _find_default_faces(middle, root, left, thickness)
    is_in_tunnel = False
    for side in {group.side for group in panel.stiffeners}:
        has_side = np.array([group.side == side for group in panel.stiffeners])[group_index]
        if side is None:
            face[has_side], is_in_tunnel = outline.flip_exposed_webs(
                face[has_side], girth[has_side], path, thickness
            )
        elif side in HULL_SIDES:
            face[has_side] = HULL_SIDES[side] * outline.find_outside_face(path, thickness)
        else:
            face[has_side] = find_faces(side, root, left, tolerance)[has_side]

    is_off_panel = np.abs(given - girth) > tolerance
    for index in dict.fromkeys(group_index[is_off_panel | (face == NEITHER)].tolist()):
        group = panel.stiffeners[index]
        outliers = given[is_off_panel & (group_index == index)]
        if outliers.size:
            keys = '"at"' if group.at else "first, spacing or count"
            problems.append(
                f'stiffener "{group.profile}" at {outliers[0]:g} mm is off its panel, '
                f"which is {path.length:.6g} mm long; correct {keys}"
            )
        else:
            problems.append(f'stiffener "{group.profile}": {format_side_error(group.side)}')
    if problems:
        raise InputError(*problems)

    order = given.argsort(kind="stable")
    direction = left * face[:, None]
    number = np.arange(1, len(order) + 1)
    webs = Webs(girth[order], root[order], direction[order], group_index[order], number)
    return webs, face, is_in_tunnel


def mirror_plating(port: Plating) -> list[Plating]:
    """Return a plating and its mirror image, with whatever lies on the centreline counted once."""
    tolerance = port.thickness / 2
    y = port.path.points[:, Y]
    if y.min() < -tolerance:
        raise InputError(
            f"y = {y.min():g} is across the centreline of a symmetric section; "
            "give only the port half (y >= 0), or set symmetric = false"
        )
    if y.max() <= tolerance:
        return [port]

    webs = port_webs = port.webs
    is_central = webs.root[:, Y] <= tolerance
    if is_central.any():  # a web on the centreline is vertical, so that it is symmetric
        direction = webs.direction.copy()
        is_vertical = is_central & (np.abs(direction[:, Z]) > _MAX_PARALLEL_SINE)
        direction[is_vertical, Y] = 0.0
        direction[is_vertical, Z] = np.sign(direction[is_vertical, Z])
        port_webs, webs = replace(webs, direction=direction), webs.select(~is_central)
    webs = replace(webs, root=mirror_vectors(webs.root), direction=mirror_vectors(webs.direction))
    starboard = replace(
        port,
        name=f"{port.name} S",
        path=Polyline(mirror_vectors(port.path.points), port.path.distances),
        webs=webs,
        unstiffened_face=-port.unstiffened_face,
        outside_face=-port.outside_face,
    )
    port = replace(port, name=f"{port.name} P", webs=port_webs)

    segments = port.path.points[1:] - port.path.points[:-1]
    is_upright = np.abs(segments[:, Z]) > _MIN_UPRIGHT_SINE * norm(segments)
    is_on_centreline = is_upright & (np.maximum(y[:-1], y[1:]) <= tolerance)
    if not is_on_centreline.any():
        return [port, starboard]
    off_centreline = merge_intervals(port.path.distances, ~is_on_centreline)
    return [port] + [starboard.trim(start, end) for start, end in off_centreline]
