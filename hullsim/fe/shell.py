"""The shell element: a four-node Mindlin rectangle with von Karman strains and von Mises yield.

An element lies in its strip's fixed, right-handed axes: x along the ship, y across the strip, and z
along the normal. Edges `a` and `b` run along the ship; `aft` and `fore` run across the strip:

        b  o-----------o          y
           |           |          ^
       aft |           | fore     |
           |           |          +--> x
        a  o-----------o

Axial strain and transverse shear are sampled on the edges, so that thin elements do not lock.
Stress is integrated at the centre, in five layers. Every value is `Lanes`: eight elements of one
strip. Displacements are in element lengths, so a difference along x is already a strain or a slope.
"""

from typing import Any, NamedTuple

import numpy as np

from hullsim.fe.simd import Lanes, Rows, broadcast, jit_inline, load, maximum, minimum, store

# A node's rows: three displacements, and three rotations by the right-hand rule, in radians. The
# rotation about x is stored negated, so that the first two are the normal's tilts towards y and x.
# The drilling rotation, ROTATION_Z, has stiffness only where strips meet at an angle.
U, V, W, MINUS_ROTATION_X, ROTATION_Y, ROTATION_Z = range(6)
DOF_COUNT = 6

# An element's rows of initial slopes: dw/dx on edges a and b, dw/dy, and dv/dx.
SLOPE_A, SLOPE_B, SLOPE_Y, SWAY = range(4)
INITIAL_ROW_COUNT = 4

# An element's rows of plastic correction: a `PlaneStress` per layer, and two in-plane bendings.
LAYER_COUNT = 5
LAYER_ROW_COUNT = 3 * LAYER_COUNT
PLASTIC_ROW_COUNT = LAYER_ROW_COUNT + 2

HARDENING_MODULUS = 100.0  # MPa
_ROOT_3 = 3**0.5

SHELL_CONSTANTS = (
    "aspect",  # length over breadth
    "transverse_factor",  # the fraction of the strain along y that gives stress
    "inverse_yield_strain",
    "mean_stiffness",  # these two convert strains to a `PlaneStress`
    "deviator_stiffness",
    "mean_rigidity",  # and these two, curvatures
    "deviator_rigidity",
    "flow_ratio",  # how much faster plastic flow reduces the deviator than the mean stress
    "softening",  # 1 less the hardening modulus over Young's modulus
    "edge_force",  # yield stress times half the volume, N mm
    "edge_moment",  # the same, times thickness / (12 length)
    "shear_stiffness_x",  # transverse, of one edge: N mm for a shear strain of 1
    "shear_stiffness_y",
)
"""The fields of the `shell` record that the functions below take."""


class NodeRows(NamedTuple):
    """The first rows of the aft nodes on edges a and b. The fore nodes follow them."""

    a: int
    b: int


class NodeValues(NamedTuple):
    """One degree of freedom at an element's four nodes."""

    a_aft: Lanes
    a_fore: Lanes
    b_aft: Lanes
    b_fore: Lanes


class EdgeForces(NamedTuple):
    """A force on each of an element's four edges."""

    a: Lanes
    b: Lanes
    aft: Lanes
    fore: Lanes


class PlaneStress(NamedTuple):
    """A plane stress over yield, in three components whose norm is the von Mises stress."""

    mean: Lanes  # (sigma_x + sigma_y) / 2
    deviator: Lanes  # sqrt(3) (sigma_x - sigma_y) / 2
    shear: Lanes  # sqrt(3) tau_xy


class MembraneState(NamedTuple):
    """The state of an element's mid-surface. Slopes include the initial ones."""

    stress: PlaneStress
    gradient_y: Lanes  # in-plane bending: sigma_x on edge b less that on edge a, over yield
    gradient_x: Lanes  # the same for sigma_y, from the aft edge to the fore edge
    slope_a: Lanes
    slope_b: Lanes
    slope_y: Lanes
    sway: Lanes  # dv/dx: the strip's slope in its own plane, as of a web that bows


@jit_inline
def _load_nodes(rows: Rows, nodes: NodeRows, dof: int) -> NodeValues:
    a, b = nodes.a + dof, nodes.b + dof
    a_fore, b_fore = a + DOF_COUNT, b + DOF_COUNT
    return NodeValues(load(rows, a), load(rows, a_fore), load(rows, b), load(rows, b_fore))


@jit_inline
def _compute_y_difference(values: NodeValues) -> Lanes:
    """Return the mean difference from edge a to edge b."""
    hourglass = (values.b_fore - values.b_aft) - (values.a_fore - values.a_aft)
    return values.b_aft - values.a_aft + 0.5 * hourglass


@jit_inline
def compute_membrane_state(
    shell: Any,
    displacement: Rows,
    nodes: NodeRows,
    initial: Rows,
    initial_row: int,
    imposed: PlaneStress,
    imposed_gradient: Lanes,
) -> MembraneState:
    """Return the elastic state of the mid-surface, with a stress imposed along the ship."""
    w = _load_nodes(displacement, nodes, W)
    slope_a = w.a_fore - w.a_aft
    slope_b = w.b_fore - w.b_aft
    slope_y = _compute_y_difference(w) * shell.aspect
    total_a = load(initial, initial_row + SLOPE_A) + slope_a
    total_b = load(initial, initial_row + SLOPE_B) + slope_b
    initial_y = load(initial, initial_row + SLOPE_Y)
    shear = 0.5 * (slope_y * (total_a + total_b) + initial_y * (slope_a + slope_b))
    strain_y = slope_y * (initial_y + 0.5 * slope_y)

    u = _load_nodes(displacement, nodes, U)
    strain_a = u.a_fore - u.a_aft + slope_a * (total_a - 0.5 * slope_a)
    strain_b = u.b_fore - u.b_aft + slope_b * (total_b - 0.5 * slope_b)
    shear = shear + _compute_y_difference(u) * shell.aspect

    v = _load_nodes(displacement, nodes, V)
    hourglass = (v.b_fore - v.b_aft) - (v.a_fore - v.a_aft)
    sway = v.a_fore - v.a_aft + 0.5 * hourglass
    total_sway = load(initial, initial_row + SWAY) + sway
    strain_y = (strain_y + _compute_y_difference(v) * shell.aspect) * shell.transverse_factor
    strain_x = strain_a + 0.5 * (strain_b - strain_a) + sway * (total_sway - 0.5 * sway)
    # The slope is linear from edge to edge, so the mean of its square is less than the edges'.
    twist = slope_b - slope_a
    strain_x = strain_x - (1 / 6) * twist * (total_b - total_a - 0.5 * twist)

    stress = PlaneStress(
        imposed.mean + (strain_x + strain_y) * shell.mean_stiffness,
        imposed.deviator + (strain_x - strain_y) * shell.deviator_stiffness,
        (shear + sway) * shell.deviator_stiffness,
    )
    gradient_y = imposed_gradient + (strain_b - strain_a) * shell.inverse_yield_strain
    gradient_x = hourglass * (shell.aspect * shell.transverse_factor * shell.inverse_yield_strain)
    total_y = initial_y + slope_y
    return MembraneState(stress, gradient_y, gradient_x, total_a, total_b, total_y, total_sway)


@jit_inline
def compute_bending_stress(shell: Any, displacement: Rows, nodes: NodeRows) -> PlaneStress:
    """Return the difference in elastic stress from one face to the other."""
    rotation = _load_nodes(displacement, nodes, ROTATION_Y)
    aft, fore = rotation.a_aft + rotation.b_aft, rotation.a_fore + rotation.b_fore
    curvature_x = fore - aft
    twist = (rotation.b_aft + rotation.b_fore) - (rotation.a_aft + rotation.a_fore)
    rotation = _load_nodes(displacement, nodes, MINUS_ROTATION_X)
    aft, fore = rotation.a_aft + rotation.b_aft, rotation.a_fore + rotation.b_fore
    on_a, on_b = rotation.a_aft + rotation.a_fore, rotation.b_aft + rotation.b_fore
    curvature_y = (on_b - on_a) * shell.aspect
    twist = twist * shell.aspect + (fore - aft)
    return PlaneStress(
        (curvature_x + curvature_y) * shell.mean_rigidity,
        (curvature_x - curvature_y) * shell.deviator_rigidity,
        twist * shell.deviator_rigidity,
    )


@jit_inline
def build_axial_stress(stress: float) -> PlaneStress:
    """Return a uniaxial stress along the ship, over yield."""
    return PlaneStress(broadcast(stress / 2), broadcast(stress * _ROOT_3 / 2), broadcast(0.0))


@jit_inline
def add_to_row(rows: Rows, row: int, values: Lanes) -> None:
    """Add `values` to one row."""
    store(rows, row, load(rows, row) + values)


@jit_inline
def _subtract_from_row(rows: Rows, row: int, values: Lanes) -> None:
    store(rows, row, load(rows, row) - values)


@jit_inline
def _apply_edge_forces(momentum: Rows, nodes: NodeRows, dof: int, forces: EdgeForces) -> None:
    """Apply the forces with which the four edges pull their nodes together in one DOF."""
    row_a, row_b = nodes.a + dof, nodes.b + dof
    add_to_row(momentum, row_a, forces.a + forces.aft)
    add_to_row(momentum, row_a + DOF_COUNT, forces.fore - forces.a)
    add_to_row(momentum, row_b, forces.b - forces.aft)
    _subtract_from_row(momentum, row_b + DOF_COUNT, forces.b + forces.fore)


@jit_inline
def apply_moments(
    shell: Any,
    displacement: Rows,
    source: NodeRows,
    bending: PlaneStress,
    momentum: Rows,
    target: NodeRows,
) -> EdgeForces:
    """Apply the element's moments to its nodes, and return the transverse shear on its edges."""
    w = _load_nodes(displacement, source, W)
    rotation = _load_nodes(displacement, source, ROTATION_Y)
    strain_a = w.a_fore - w.a_aft + 0.5 * (rotation.a_aft + rotation.a_fore)
    strain_b = w.b_fore - w.b_aft + 0.5 * (rotation.b_aft + rotation.b_fore)
    shear_a, shear_b = strain_a * shell.shear_stiffness_x, strain_b * shell.shear_stiffness_x
    rotation = _load_nodes(displacement, source, MINUS_ROTATION_X)
    strain_aft = (w.b_aft - w.a_aft) * shell.aspect + 0.5 * (rotation.a_aft + rotation.b_aft)
    strain_fore = (w.b_fore - w.a_fore) * shell.aspect + 0.5 * (rotation.a_fore + rotation.b_fore)
    shear_aft = strain_aft * shell.shear_stiffness_y
    shear_fore = strain_fore * shell.shear_stiffness_y

    twist = bending.shear * (shell.edge_moment * np.float32(1 / _ROOT_3))
    moment = (bending.mean + bending.deviator * (1 / _ROOT_3)) * shell.edge_moment
    couple_a = 0.5 * shear_a - twist * shell.aspect
    couple_b = 0.5 * shear_b + twist * shell.aspect
    _subtract_from_row(momentum, target.a + ROTATION_Y, couple_a - moment)
    _subtract_from_row(momentum, target.a + ROTATION_Y + DOF_COUNT, couple_a + moment)
    _subtract_from_row(momentum, target.b + ROTATION_Y, couple_b - moment)
    _subtract_from_row(momentum, target.b + ROTATION_Y + DOF_COUNT, couple_b + moment)

    moment = (bending.mean - bending.deviator * (1 / _ROOT_3)) * (shell.edge_moment * shell.aspect)
    couple_aft, couple_fore = 0.5 * shear_aft - twist, 0.5 * shear_fore + twist
    _subtract_from_row(momentum, target.a + MINUS_ROTATION_X, couple_aft - moment)
    _subtract_from_row(momentum, target.a + MINUS_ROTATION_X + DOF_COUNT, couple_fore - moment)
    _subtract_from_row(momentum, target.b + MINUS_ROTATION_X, couple_aft + moment)
    _subtract_from_row(momentum, target.b + MINUS_ROTATION_X + DOF_COUNT, couple_fore + moment)
    return EdgeForces(shear_a, shear_b, shear_aft, shear_fore)


@jit_inline
def apply_forces(
    shell: Any, membrane: MembraneState, shear: EdgeForces, momentum: Rows, target: NodeRows
) -> Lanes:
    """Apply the membrane and transverse shear forces to the nodes; return sigma_x over yield."""
    stress = membrane.stress
    stress_x = stress.mean + stress.deviator * (1 / _ROOT_3)
    stress_y = stress.mean - stress.deviator * (1 / _ROOT_3)

    force_x = stress_x * shell.edge_force
    couple = membrane.gradient_y * (shell.edge_force * np.float32(1 / 6))
    force_a, force_b = force_x - couple, force_x + couple
    twist_force = force_x * (1 / 3) * (membrane.slope_b - membrane.slope_a)
    force_xy = stress.shear * (shell.edge_force * np.float32(1 / _ROOT_3))
    forces = EdgeForces(force_a, force_b, force_xy * shell.aspect, force_xy * shell.aspect)
    _apply_edge_forces(momentum, target, U, forces)

    lateral = force_xy + force_x * membrane.sway
    edge_force_y = shell.edge_force * shell.aspect * shell.transverse_factor
    force_y = stress_y * edge_force_y
    couple = membrane.gradient_x * (edge_force_y * np.float32(1 / 6))
    forces = EdgeForces(lateral, lateral, force_y - couple, force_y + couple)
    _apply_edge_forces(momentum, target, V, forces)

    # Along the normal: transverse shear, and the membrane forces on their slopes.
    from_shear = force_xy * membrane.slope_y
    normal_a = shear.a + from_shear + force_a * membrane.slope_a + twist_force
    normal_b = shear.b + from_shear + force_b * membrane.slope_b - twist_force
    slope_sum = membrane.slope_a + membrane.slope_b
    normal_y = force_y * membrane.slope_y + force_xy * shell.aspect * 0.5 * slope_sum
    normal_aft = normal_y + shear.aft * shell.aspect
    normal_fore = normal_y + shear.fore * shell.aspect
    _apply_edge_forces(momentum, target, W, EdgeForces(normal_a, normal_b, normal_aft, normal_fore))
    return stress_x


@jit_inline
def _add_scaled(stress: PlaneStress, factor: float, other: PlaneStress) -> PlaneStress:
    return PlaneStress(
        stress.mean + factor * other.mean,
        stress.deviator + factor * other.deviator,
        stress.shear + factor * other.shear,
    )


@jit_inline
def _square_von_mises(stress: PlaneStress) -> Lanes:
    mean, deviator, shear = stress
    return mean * mean + deviator * deviator + shear * shear


@jit_inline
def compute_yield_excess(membrane: PlaneStress, bending: PlaneStress) -> Lanes:
    """Return a positive number where a face of an elastic element exceeds yield, else zero."""
    upper_face = _square_von_mises(_add_scaled(membrane, 0.5, bending))
    lower_face = _square_von_mises(_add_scaled(membrane, -0.5, bending))
    return maximum(maximum(upper_face, lower_face) - 1.0, 0.0)


@jit_inline
def _compute_trial_stress(elastic: PlaneStress, plastic: Rows, row: int) -> PlaneStress:
    """Return a layer's stress without further plastic flow in this step."""
    return PlaneStress(
        elastic.mean - load(plastic, row),
        elastic.deviator - load(plastic, row + 1),
        elastic.shear - load(plastic, row + 2),
    )


@jit_inline
def _compute_multiplier(shell: Any, trial: PlaneStress) -> Lanes:
    """Return the fraction of its mean stress that a layer sheds to return to the yield surface.

    A step is so small that one Newton iteration is enough.
    """
    deviatoric = trial.deviator * trial.deviator + trial.shear * trial.shear
    squared = maximum(trial.mean * trial.mean + deviatoric, 1.0)
    return (0.5 * squared - 0.5) / (squared + deviatoric * (shell.flow_ratio - np.float32(1)))


@jit_inline
def _update_layer(
    shell: Any, trial: PlaneStress, multiplier: Lanes, plastic: Rows, row: int
) -> PlaneStress:
    """Apply plastic flow to a layer, and return its accumulated correction to the stress."""
    deviator_multiplier = multiplier * shell.flow_ratio
    correction = PlaneStress(
        load(plastic, row) + multiplier * trial.mean,
        load(plastic, row + 1) + deviator_multiplier * trial.deviator,
        load(plastic, row + 2) + deviator_multiplier * trial.shear,
    )
    store(plastic, row, correction.mean)
    store(plastic, row + 1, correction.deviator)
    store(plastic, row + 2, correction.shear)
    return correction


@jit_inline
def _update_layer_pair(
    shell: Any, membrane: PlaneStress, bending: PlaneStress, height: float, plastic: Rows, row: int
) -> tuple[PlaneStress, PlaneStress]:
    """Update the layers at plus and minus `height`; return their corrections' sum and difference.

    They are interleaved, so that the processor works on one while it divides for the other.
    """
    upper = _compute_trial_stress(_add_scaled(membrane, height, bending), plastic, row)
    lower = _compute_trial_stress(_add_scaled(membrane, -height, bending), plastic, row + 3)
    upper_multiplier = _compute_multiplier(shell, upper)
    lower_multiplier = _compute_multiplier(shell, lower)
    upper = _update_layer(shell, upper, upper_multiplier, plastic, row)
    lower = _update_layer(shell, lower, lower_multiplier, plastic, row + 3)
    return _add_scaled(upper, 1.0, lower), _add_scaled(upper, -1.0, lower)


@jit_inline
def _limit_gradient(shell: Any, elastic: Lanes, limit: Lanes, plastic: Rows, row: int) -> Lanes:
    """Return the difference in stress between two opposite edges, which yields at `limit`."""
    clipped = maximum(minimum(elastic - load(plastic, row), limit), -limit)
    store(plastic, row, elastic - clipped)
    return elastic - shell.softening * (elastic - clipped)


@jit_inline
def apply_plastic_flow(
    shell: Any, membrane: MembraneState, bending: PlaneStress, plastic: Rows, row: int
) -> tuple[MembraneState, PlaneStress]:
    """Return the membrane state after plastic flow, and the linear stress of the moment.

    The layers follow Simpson's rule, which is exact for the elastic and the fully plastic moment.
    """
    stress = membrane.stress
    trial = _compute_trial_stress(stress, plastic, row)
    force = _update_layer(shell, trial, _compute_multiplier(shell, trial), plastic, row)
    inner_sum, inner_difference = _update_layer_pair(shell, stress, bending, 0.25, plastic, row + 3)
    force = _add_scaled(force, 2.0, inner_sum)
    outer_sum, outer_difference = _update_layer_pair(shell, stress, bending, 0.5, plastic, row + 9)
    force = _add_scaled(force, 0.5, outer_sum)
    moment = _add_scaled(inner_difference, 0.5, outer_difference)
    stress = _add_scaled(stress, shell.softening * np.float32(-1 / 6), force)
    bending = _add_scaled(bending, -shell.softening, moment)

    # A rectangle whose membrane stress is n times yield has 1 - n^2 of its plastic moment left.
    limit = maximum(3.0 - 3.0 * _square_von_mises(stress), 0.0)
    _, gradient_y, gradient_x, slope_a, slope_b, slope_y, sway = membrane
    gradient_y = _limit_gradient(shell, gradient_y, limit, plastic, row + LAYER_ROW_COUNT)
    gradient_x = _limit_gradient(shell, gradient_x, limit, plastic, row + LAYER_ROW_COUNT + 1)
    return MembraneState(stress, gradient_y, gradient_x, slope_a, slope_b, slope_y, sway), bending
