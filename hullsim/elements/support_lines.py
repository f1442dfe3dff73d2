"""The support lines of the plating paths, and the buckling load of each.

    line         it buckles between frames as a column made of
    stiffener    its profile, with its attached plating
    junction     the plating that branches off there
    turn         the plating on both sides, which a knuckle or a curve makes into a shell

No line is too small to count, and none is rigid unless the user forces a hard corner.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from hullsim.arrays import Bools, Floats, Ints
from hullsim.definition.support import CYLINDER_COEFFICIENT, KNOCK_DOWN, compute_equivalent_bow
from hullsim.elements.layout import Layout
from hullsim.elements.paths import NO_STIFFENER, PlatingPaths
from hullsim.elements.support_ranking import EFFECTIVE_BREADTH
from hullsim.elements.topology import Topology
from hullsim.jit import jit_without_refcounts

_ARC_END_SOFTNESS = 3  # fitted to FE results; docs/curves.md gives the reason
_BOW = 0.001  # of the span
_FORCED_LOAD = 1e6  # of a forced corner, in squash loads of its path
_INTEGRATION_OFFSETS = np.array([0.15, 0.35, 0.6, 1.0, 1.5, 2.2, 3.2, 5.0])  # in decay lengths


class SupportLines(NamedTuple):
    """The lines in order along the paths, with an entry for each path's start and end.

    Attributes:
        vertex: Where it lies on the paths. Several lines may have the same vertex.
        is_end: Whether it is a path's start or end, which has no loads.
        euler_load: Its Euler load, reduced for yield and imperfection, N.
        squash_load: Of its own steel, which it must keep straight too, N.
        fixity: Its rotational restraint of wide plating, from 0 to 1.
        stiffener: Its index among the stiffeners of the paths, or NO_STIFFENER.
    """

    vertex: Ints
    is_end: Bools
    euler_load: Floats
    squash_load: Floats
    fixity: Floats
    stiffener: Ints


class WallProperties:
    """The scantlings of each wall. `unit_breadth` is the breadth of a plate with beta = 1, mm."""

    def __init__(self, layout: Layout) -> None:
        self.thickness = layout.walls.thickness
        self.span = layout.topology.wall_spans
        self.modulus = layout.material_columns.youngs_modulus[layout.walls.material]
        self.yield_stress = layout.material_columns.yield_stress[layout.walls.material]
        self.unit_breadth = self.thickness * np.sqrt(self.modulus / self.yield_stress)


def find_support_lines(layout: Layout, walls: WallProperties) -> SupportLines:
    """Return the support lines of all paths."""
    topology = layout.topology
    paths = topology.paths
    euler_load, squash_load, fixity = np.zeros((3, len(paths.node)))
    for path in np.unique(paths.path[paths.turn != 0]).tolist():
        _, turns = _find_turns(paths, path)
        euler_load[turns], fixity[turns] = _compute_turn_loads(topology, path, walls)

    if paths.is_junction.any():
        junction_load, squash_load[paths.is_junction] = _compute_junction_loads(topology, walls)
        euler_load[paths.is_junction] += junction_load
        fixity[paths.is_junction] = 1.0

    if len(topology.forced_corners):
        integral = paths.integrate(walls.thickness * walls.yield_stress)
        path_squash_load = integral[paths.last_vertex] - integral[paths.first_vertex]
        is_forced = np.isin(paths.node, topology.forced_corners)
        euler_load[is_forced] = _FORCED_LOAD * path_squash_load[paths.path[is_forced]]

    # Plating that runs straight over a line is restrained by its other side. A corner can rotate.
    alignment = np.cos(np.minimum(np.abs(paths.turn), math.pi / 2)) ** 2
    fixity *= alignment

    supported = np.flatnonzero(euler_load > 0)
    vertex = np.concatenate((paths.first_vertex, supported, paths.root, paths.last_vertex))
    order = vertex.argsort(kind="stable")

    def merge(at_ends: float, at_vertices: Any, at_stiffeners: Any) -> Any:
        ends = np.full(len(paths.first_vertex), at_ends)
        at_vertices = np.broadcast_to(at_vertices, supported.shape)
        return np.concatenate((ends, at_vertices, at_stiffeners, ends))[order]

    stiffener_euler_load, stiffener_squash_load = _compute_stiffener_loads(layout, walls)
    return SupportLines(
        vertex=vertex[order],
        is_end=merge(True, False, np.full(len(paths.root), False)),
        euler_load=KNOCK_DOWN * merge(0.0, euler_load[supported], stiffener_euler_load),
        squash_load=merge(0.0, squash_load[supported], stiffener_squash_load),
        fixity=merge(0.0, fixity[supported], alignment[paths.root]),
        stiffener=merge(NO_STIFFENER, NO_STIFFENER, np.arange(len(paths.root))),
    )


def _compute_stiffener_loads(layout: Layout, walls: WallProperties) -> tuple[Floats, Floats]:
    """Return each stiffener's buckling load, without the plating's own, and its squash load."""
    paths, stiffeners = layout.topology.paths, layout.longitudinals
    index, profiles = paths.stiffener, layout.profile_columns
    profile, material = stiffeners.profile[index], stiffeners.material[index]
    wall, area = stiffeners.wall[index], profiles.area[profile]

    plate_area = (paths.attached_end - paths.attached_start) * walls.thickness[wall]
    lever = profiles.centroid[profile] + walls.thickness[wall] / 2
    inertia = profiles.inertia[profile] + area * plate_area / (area + plate_area) * lever**2
    modulus = layout.material_columns.youngs_modulus[material]
    euler_load = math.pi**2 * modulus * inertia / stiffeners.span[index] ** 2
    squash_load = area * layout.material_columns.yield_stress[material]
    rankine_load = _compute_rankine_load(walls, wall, euler_load, squash_load * lever)
    return rankine_load, np.where(stiffeners.is_continuous[index], squash_load, 0.0)


def _compute_junction_loads(topology: Topology, walls: WallProperties) -> tuple[Floats, Floats]:
    """Return the buckling load and the squash load of the branches at each junction."""
    span, path_junction, path_wall, junction, wall, breadth, near, far = topology.junctions
    area = walls.thickness[wall] * breadth
    total_area = np.bincount(junction, area)
    first_moment = np.bincount(junction, area * (near + far)) / 2
    second_moment = np.bincount(junction, area * (near**2 + near * far + far**2)) / 3
    unit_area = walls.unit_breadth[path_wall] * walls.thickness[path_wall]
    plate_area = EFFECTIVE_BREADTH / 2 * np.bincount(path_junction, unit_area)
    inertia = second_moment - first_moment**2 / (total_area + plate_area)
    modulus = np.bincount(junction, area * walls.modulus[wall]) / total_area
    euler_load = np.maximum(math.pi**2 * modulus * inertia / span**2, 0.0)

    squash_load = area * walls.yield_stress[wall]
    plastic_moment = np.bincount(junction, squash_load * (np.abs(near) + np.abs(far))) / 2
    plastic_moment = np.maximum(plastic_moment[path_junction], 1e-9)
    by_side = _compute_rankine_load(walls, path_wall, euler_load[path_junction], plastic_moment)
    mean_load = np.bincount(path_junction, by_side) / np.bincount(path_junction)
    return mean_load, np.bincount(junction, squash_load)


def _compute_rankine_load(
    walls: WallProperties, wall: Ints, euler_load: Floats, plastic_moment: Floats
) -> Floats:
    """Return Rankine's load of lines on these walls, with their initial and equivalent bows."""
    span = walls.span[wall]
    yield_strain = walls.yield_stress[wall] / walls.modulus[wall]
    bow = _BOW * span + compute_equivalent_bow(span, walls.thickness[wall], yield_strain)
    return np.asarray(euler_load / (1 + euler_load * bow / plastic_moment))


def _find_turns(paths: PlatingPaths, path: int) -> tuple[slice, Ints]:
    """Return all the vertices of a path, and those at which it turns."""
    vertices = slice(paths.first_vertex[path], paths.last_vertex[path] + 1)
    return vertices, vertices.start + np.flatnonzero(paths.turn[vertices])


def _compute_turn_loads(
    topology: Topology, path: int, walls: WallProperties
) -> tuple[Floats, Floats]:
    """Return the buckling load and the fixity of each turn of a path.

    The shell buckles in short waves like a cylinder, or between the frames as a shallow column.
    Shear lag and the buckling of the plating both limit the breadth of that column.
    """
    paths = topology.paths
    vertices, turns = _find_turns(paths, path)
    angle = np.abs(paths.turn[turns])
    stiffness = paths.average_at(turns, walls.modulus * walls.thickness)
    thickness = paths.average_at(turns, walls.thickness)
    as_cylinder = CYLINDER_COEFFICIENT * stiffness * thickness * (2 * np.tan(angle / 2))

    shear_lag_length, shear_lag_depth = _compute_shear_lag(topology, path)
    decay_length = np.minimum(shear_lag_length, walls.unit_breadth)
    depth = np.minimum(shear_lag_depth, _compute_shell_depths(paths, path, decay_length))
    as_column = stiffness * depth

    # The balance of the nearby turns is 1 for a lone knuckle and inside an arc. It falls to 0 at
    # the ends of an arc, where the buckles of the flat plating run on into the curve.
    position = paths.integrate(1 / decay_length, vertices)[turns - vertices.start]
    before, after = sum_decaying_weights(position, angle, position)
    fixity = (1 - np.abs(after - before) / (before + angle + after)) ** _ARC_END_SOFTNESS
    return fixity * as_cylinder * as_column / np.hypot(as_cylinder, as_column), fixity


@lru_cache(maxsize=256)  # no scantling changes the result
def _compute_shear_lag(topology: Topology, path: int) -> tuple[Floats, Floats]:
    """Return each wall's decay length by shear lag, and the path's shell depths with it."""
    decay_length = topology.wall_spans / math.pi
    return decay_length, _compute_shell_depths(topology.paths, path, decay_length)


def _compute_shell_depths(paths: PlatingPaths, path: int, decay_length: Floats) -> Floats:
    """Return each turn's Euler load over E t, mm, if membrane stress decays over `decay_length`.

    By Donnell's equations, a lone turn through the angle a has decay_length a^2 / 4. Turns that
    lie close together add up, or cancel, as in the integral along the path of

        (sum of a exp(-distance / decay_length))^2 / 4

    Each turn gets the fraction of the integrand that it has of the same sum of |a|.
    """
    vertices, turns = _find_turns(paths, path)
    scaled_length = paths.integrate(1 / decay_length, vertices)
    position, end = scaled_length[turns - vertices.start], scaled_length[-1]

    # The integration intervals depend on the turns alone, so that a mirror image gets the same.
    limits = np.concatenate(([0.0], (position[:-1] + position[1:]) / 2, [end]))
    before = position[:, None] - _INTEGRATION_OFFSETS
    after = position[:, None] + _INTEGRATION_OFFSETS
    graded = (before[before > limits[:-1, None]], after[after < limits[1:, None]])
    cuts = np.sort(np.concatenate((position, limits, *graded)))
    middle = (cuts[:-1] + cuts[1:]) / 2

    angle = paths.turn[turns]
    signed_sum = np.add(*sum_decaying_weights(position, angle, middle))
    unsigned_sum = np.add(*sum_decaying_weights(position, np.abs(angle), middle))
    per_angle = signed_sum**2 / 4 * np.diff(cuts) / np.maximum(unsigned_sum, 1e-300)
    integral = np.abs(angle) * np.add(*sum_decaying_weights(middle, per_angle, position))
    depth = integral * paths.average_at(turns, decay_length)

    # A narrow lip beside a free edge bends in its own plane like a beam.
    for vertex, distance in ((vertices.start, position), (vertices.stop - 1, end - position)):
        if not paths.is_ring[path] and not paths.is_junction[vertex]:
            depth *= distance**3 / (distance**3 + 0.75)
    return np.asarray(depth)


def sum_decaying_weights(source: Floats, weight: Floats, target: Floats) -> tuple[Floats, Floats]:
    """Return the sums of weight * exp(-distance) over the sources before, and after, each target.

    `source` and `target` must both be sorted.
    """
    before, after = np.empty((2, len(target)))
    _accumulate_decaying(source, weight, target, before)
    _accumulate_decaying(-source[::-1], weight[::-1].copy(), -target[::-1], after)
    return before, after[::-1]


@jit_without_refcounts
def _accumulate_decaying(source: Floats, weight: Floats, target: Floats, sums: Floats) -> None:
    total, position, count = 0.0, -math.inf, 0
    for i in range(len(target)):
        while count < len(source) and source[count] < target[i]:
            total = total * math.exp(position - source[count]) + weight[count]
            position = source[count]
            count += 1
        sums[i] = total * math.exp(position - target[i])
