"""The compiled time steps of the damped explicit solution, and their data layout.

The model is divided along the ship into `LANES` equal blocks, one per SIMD lane. A *line* of nodes
has a *station* at every element boundary of a block, so the last station of one lane is the same
node as the first station of the next:

    lane       0           1           2      ...
    node    0  1  2  3  3  4  5  6  6  7  8  9
    station 0  1  2  3  0  1  2  3  0  1  2  3

The two copies pool their momentum, and so move together. The time step is 1, so a force adds
directly to a momentum. Each line is stored in the axes of one of its strips; a strip that meets it
at an angle works on a rotated copy in a scratch line.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import prange
from numpy.typing import NDArray

from hullsim.arrays import Bools, Floats, Ints
from hullsim.fe import shell, simd
from hullsim.fe.shell import (
    DOF_COUNT,
    MINUS_ROTATION_X,
    ROTATION_Y,
    ROTATION_Z,
    U,
    V,
    W,
    add_to_row,
)
from hullsim.fe.simd import LANES, Lanes, Rows, broadcast, jit_inline, load, store, sum_lanes
from hullsim.jit import jit

STEPS_PER_INCREMENT = 100
_DAMPING = 0.0005  # the fraction of its velocity that a node loses per step
_YIELD_CHECK_INTERVAL = 10  # steps

type Records = NDArray[np.void]

EDGE = np.dtype(
    [
        ("line", np.int32),
        ("force_line", np.int32),  # `line`, or its ghost line if partitions share it
        ("cosine", np.float32),  # of the angle from the line's axes to the strip's
        ("sine", np.float32),
        ("is_rotated", np.bool_),
        ("is_last", np.bool_),  # whether the line has all its forces after this strip
    ],
    align=True,
)
"""How a strip meets one of its two lines."""

_STRIP_FIELDS = (
    *shell.SHELL_CONSTANTS,
    "squash_load",
    "residual_stress",  # over yield, positive in tension
    "arm",  # of the strip's middle from the centroid, towards the side in tension
    "arm_change",  # from line a to line b
    "side_arm",  # the same two, normal to the direction of bending
    "side_arm_change",
)
STRIP = np.dtype([(name, np.float32) for name in _STRIP_FIELDS])

LINE = np.dtype(
    [
        ("inverse_mass", np.float32, DOF_COUNT),  # zero for a fixed DOF
        ("load_v", np.float32),  # of the pressure on one node
        ("load_w", np.float32),
        ("dof_count", np.int32),  # 5 in flat plating, which has no drilling rotation
        ("tie_start", np.int32),
        ("tie_stop", np.int32),
    ]
)

TIE = np.dtype([("row", np.int32), ("lane", np.int32), ("v", np.float32), ("w", np.float32)])
"""A node at which a frame acts, and the direction in which it acts, in the line's axes."""

SPRING = np.dtype([("tie", np.int32), ("stiffness", np.float32), ("reaction", np.float32)])
"""A tie's stiffness, and the force with which it carries the pressure."""

RESULTANTS = np.dtype([(name, np.float64) for name in ("axial_force", "moment", "side_moment")])


class KernelModel(NamedTuple):
    """The data that is constant over the steps, in N and mm."""

    station_count: int
    lines: Records
    strips: Records
    edges: Records  # by strip: a and b
    initial_slopes: Rows
    partition_bounds: Ints  # of the strips; each core has one partition
    first_scratch_line: int  # each partition has two
    ghost_lines: Ints  # pairs of a shared line and the line that collects one partition's forces
    shared_lines: Ints
    end_masks: Rows  # for the first and the last station: 1 in the lane at the model's end
    ties: Records  # ordered by line
    springs: Records  # ordered by frame member
    modes: Rows  # by spring: its displacement in each free mode of its frame member
    member_bounds: Ints
    axial_compliance: float  # the strain that a step adds per N of unbalanced force
    side_compliance: float  # the same for side curvature and moment; zero keeps the axis level


class KernelState(NamedTuple):
    """The data that the steps change."""

    displacement: Rows
    momentum: Rows
    plastic: Rows
    has_yielded: Bools
    stress: Rows  # by strip: sigma_x over yield, summed over the elements of each lane
    tie_displacement: NDArray[np.float32]
    tie_force: NDArray[np.float32]
    resultants: Records  # by partition, in the last step


class KernelLoads(NamedTuple):
    """The strain that is imposed along the ship, and the constant loads."""

    axial_strain: float
    curvature: float
    side_curvature: float
    axial_force: float  # N, positive in tension
    load_factor: float  # on the pressure, the residual stress and the axial force


@jit_inline
def _pop_row(rows: Rows, row: int) -> Lanes:
    values = load(rows, row)
    store(rows, row, broadcast(0.0))
    return values


@jit_inline
def _rotate_to_strip_axes(model: KernelModel, state: KernelState, edge: Any, scratch: int) -> None:
    """Write the DOFs of `edge.line` to the line `scratch`, in the axes of the edge's strip."""
    displacement, rows_per_line = state.displacement, DOF_COUNT * model.station_count
    for station in range(model.station_count):
        source = edge.line * rows_per_line + DOF_COUNT * station
        target = scratch * rows_per_line + DOF_COUNT * station
        v, w = load(displacement, source + V), load(displacement, source + W)
        rotation_y = load(displacement, source + ROTATION_Y) * edge.cosine
        rotation_y = rotation_y + load(displacement, source + ROTATION_Z) * edge.sine
        store(displacement, target + U, load(displacement, source + U))
        store(displacement, target + V, v * edge.cosine + w * edge.sine)
        store(displacement, target + W, w * edge.cosine - v * edge.sine)
        minus_rotation_x = load(displacement, source + MINUS_ROTATION_X)
        store(displacement, target + MINUS_ROTATION_X, minus_rotation_x)
        store(displacement, target + ROTATION_Y, rotation_y)


@jit_inline
def _rotate_to_line_axes(model: KernelModel, state: KernelState, edge: Any, scratch: int) -> None:
    """Move the forces on the line `scratch` to `edge.force_line`, in that line's axes."""
    momentum, rows_per_line = state.momentum, DOF_COUNT * model.station_count
    for station in range(model.station_count):
        target = edge.force_line * rows_per_line + DOF_COUNT * station
        source = scratch * rows_per_line + DOF_COUNT * station
        force_v, force_w = _pop_row(momentum, source + V), _pop_row(momentum, source + W)
        moment_y = _pop_row(momentum, source + ROTATION_Y)
        add_to_row(momentum, target + U, _pop_row(momentum, source + U))
        add_to_row(momentum, target + V, force_v * edge.cosine - force_w * edge.sine)
        add_to_row(momentum, target + W, force_w * edge.cosine + force_v * edge.sine)
        minus_moment_x = _pop_row(momentum, source + MINUS_ROTATION_X)
        add_to_row(momentum, target + MINUS_ROTATION_X, minus_moment_x)
        add_to_row(momentum, target + ROTATION_Y, moment_y * edge.cosine)
        add_to_row(momentum, target + ROTATION_Z, moment_y * edge.sine)


@jit_inline
def _integrate_line(model: KernelModel, state: KernelState, index: int, load_factor: float) -> None:
    """Add the pressure and tie forces to a line that has all its element forces, and move it."""
    line, momentum, displacement = model.lines[index], state.momentum, state.displacement
    first = DOF_COUNT * index * model.station_count
    last = first + DOF_COUNT * (model.station_count - 1)
    if line.load_v or line.load_w:
        for row in range(first, last + 1, DOF_COUNT):
            factor = load_factor / 2 if row in (first, last) else load_factor
            add_to_row(momentum, row + V, broadcast(line.load_v * factor))
            add_to_row(momentum, row + W, broadcast(line.load_w * factor))
    for tie_index in range(line.tie_start, line.tie_stop):
        tie = model.ties[tie_index]
        momentum[tie.row + V, tie.lane] -= state.tie_force[tie_index] * tie.v
        momentum[tie.row + W, tie.lane] -= state.tie_force[tie_index] * tie.w

    # A node with two copies keeps half of its momentum in each.
    at_aft_end, at_fore_end = load(model.end_masks, 0), load(model.end_masks, 1)
    aft_retention = (0.5 + 0.5 * at_aft_end) * (1 - _DAMPING)
    fore_retention = (0.5 + 0.5 * at_fore_end) * (1 - _DAMPING)
    for dof in range(DOF_COUNT):
        if dof < line.dof_count:
            inverse_mass = broadcast(line.inverse_mass[dof])
            aft, fore = load(momentum, first + dof), load(momentum, last + dof)
            aft, fore = aft + simd.shift_lanes_up(fore), fore + simd.shift_lanes_down(aft)
            if dof == U or dof >= ROTATION_Y:  # the ends are planes of symmetry
                aft, fore = aft - aft * at_aft_end, fore - fore * at_fore_end
            add_to_row(displacement, first + dof, aft * inverse_mass)
            add_to_row(displacement, last + dof, fore * inverse_mass)
            store(momentum, first + dof, aft * aft_retention)
            store(momentum, last + dof, fore * fore_retention)
    for row in range(first + DOF_COUNT, last, DOF_COUNT):
        for dof in range(DOF_COUNT):
            if dof < ROTATION_Z or line.dof_count == DOF_COUNT:
                node_momentum = load(momentum, row + dof)
                add_to_row(displacement, row + dof, node_momentum * line.inverse_mass[dof])
                store(momentum, row + dof, node_momentum * (1 - _DAMPING))

    for tie_index in range(line.tie_start, line.tie_stop):
        tie = model.ties[tie_index]
        v, w = displacement[tie.row + V, tie.lane], displacement[tie.row + W, tie.lane]
        state.tie_displacement[tie_index] = v * tie.v + w * tie.w


@jit_inline
def _prefetch_next_strips(model: KernelModel, state: KernelState, strip: int, station: int) -> None:
    """At one element of a strip, prefetch a part of the data of the next strips.

    A large model does not fit in the cache, and would wait for memory a fifth of the time. Lines
    are numbered in the order in which the strips use them.
    """
    element_count = model.station_count - 1
    element = strip * element_count + station
    first = (model.edges[strip, 1].line + 2) * DOF_COUNT * model.station_count
    first += (DOF_COUNT + 2) * station
    for row in range(0, DOF_COUNT + 2, 2):
        simd.prefetch(state.displacement, first + row)
        simd.prefetch(state.momentum, first + row)
    first = (element + element_count) * shell.INITIAL_ROW_COUNT
    for row in range(0, shell.INITIAL_ROW_COUNT, 2):
        simd.prefetch(model.initial_slopes, first + row)
    if state.has_yielded[strip]:
        for row in range(0, shell.PLASTIC_ROW_COUNT, 2):
            simd.prefetch(state.plastic, (element + 2) * shell.PLASTIC_ROW_COUNT + row)


@jit_inline
def _apply_strip_forces(
    model: KernelModel,
    state: KernelState,
    loads: KernelLoads,
    index: int,
    source: shell.NodeRows,
    target: shell.NodeRows,
    checks_yield: bool,
) -> tuple[Lanes, Lanes]:
    """Apply one strip's forces to its lines; return the sums of its stress and its gradient."""
    strip, element_count = model.strips[index], model.station_count - 1
    strain = (
        loads.axial_strain + loads.curvature * strip.arm + loads.side_curvature * strip.side_arm
    )
    residual_stress = loads.load_factor * strip.residual_stress
    imposed = shell.build_axial_stress(strain * strip.inverse_yield_strain + residual_stress)
    strain = loads.curvature * strip.arm_change + loads.side_curvature * strip.side_arm_change
    gradient = broadcast(strain * strip.inverse_yield_strain)
    has_yielded = state.has_yielded[index]

    stress_sum, gradient_sum = broadcast(0.0), broadcast(0.0)
    for station in range(element_count):
        nodes = shell.NodeRows(source.a + DOF_COUNT * station, source.b + DOF_COUNT * station)
        loaded = shell.NodeRows(target.a + DOF_COUNT * station, target.b + DOF_COUNT * station)
        element = index * element_count + station
        _prefetch_next_strips(model, state, index, station)
        row = element * shell.INITIAL_ROW_COUNT
        membrane = shell.compute_membrane_state(
            strip, state.displacement, nodes, model.initial_slopes, row, imposed, gradient
        )
        bending = shell.compute_bending_stress(strip, state.displacement, nodes)
        if has_yielded:
            row = element * shell.PLASTIC_ROW_COUNT
            membrane, bending = shell.apply_plastic_flow(
                strip, membrane, bending, state.plastic, row
            )
        elif checks_yield and sum_lanes(shell.compute_yield_excess(membrane.stress, bending)) > 0:
            state.has_yielded[index] = True
        shear = shell.apply_moments(
            strip, state.displacement, nodes, bending, state.momentum, loaded
        )
        stress_sum = stress_sum + shell.apply_forces(strip, membrane, shear, state.momentum, loaded)
        gradient_sum = gradient_sum + membrane.gradient_y
    return stress_sum, gradient_sum


@jit_inline
def _step_partition(
    model: KernelModel, state: KernelState, loads: KernelLoads, partition: Any, checks_yield: bool
) -> None:
    """Apply the forces of a partition's strips, and move each line while it is in the cache."""
    rows_per_line = DOF_COUNT * model.station_count
    scratch = model.first_scratch_line + 2 * partition
    axial_force, moment, side_moment = broadcast(0.0), broadcast(0.0), broadcast(0.0)
    for index in range(model.partition_bounds[partition], model.partition_bounds[partition + 1]):
        strip, a, b = model.strips[index], model.edges[index, 0], model.edges[index, 1]
        source_a, target_a = a.line, a.force_line
        source_b, target_b = b.line, b.force_line
        if a.is_rotated:
            _rotate_to_strip_axes(model, state, a, scratch)
            source_a = target_a = scratch
        if b.is_rotated:
            _rotate_to_strip_axes(model, state, b, scratch + 1)
            source_b = target_b = scratch + 1
        source = shell.NodeRows(source_a * rows_per_line, source_b * rows_per_line)
        target = shell.NodeRows(target_a * rows_per_line, target_b * rows_per_line)
        sums = _apply_strip_forces(model, state, loads, index, source, target, checks_yield)

        for side in range(2):
            edge = model.edges[index, side]
            if edge.is_rotated:
                _rotate_to_line_axes(model, state, edge, scratch + side)
            if edge.is_last:
                _integrate_line(model, state, edge.line, loads.load_factor)

        stress, gradient = sums
        store(state.stress, index, stress)
        force = stress * strip.squash_load
        couple = gradient * strip.squash_load * (1 / 12)
        axial_force = axial_force + force
        moment = moment + (force * strip.arm + couple * strip.arm_change)
        side_moment = side_moment + (force * strip.side_arm + couple * strip.side_arm_change)

    resultants, element_count = state.resultants[partition], LANES * (model.station_count - 1)
    resultants.axial_force = sum_lanes(axial_force) / element_count
    resultants.moment = sum_lanes(moment) / element_count
    resultants.side_moment = sum_lanes(side_moment) / element_count


@jit_inline
def _update_tie_forces(model: KernelModel, state: KernelState, load_factor: float) -> None:
    """Fit each frame member's free modes to its nodes, and pull the nodes towards that fit."""
    for member in range(len(model.member_bounds) - 1):
        first, last = model.member_bounds[member], model.member_bounds[member + 1]
        amplitudes = broadcast(0.0)
        for index in range(first, last):
            spring = model.springs[index]
            force = spring.stiffness * state.tie_displacement[spring.tie]
            amplitudes = amplitudes + load(model.modes, index) * force
        for index in range(first, last):
            spring = model.springs[index]
            fitted = sum_lanes(load(model.modes, index) * amplitudes)
            force = spring.stiffness * (state.tie_displacement[spring.tie] - fitted)
            state.tie_force[spring.tie] = force - np.float32(load_factor) * spring.reaction


@jit_inline
def _increment_loads(loads: KernelLoads, curvature_rate: float, load_rate: float) -> KernelLoads:
    strain, curvature, side_curvature, force, factor = loads
    curvature, factor = curvature + curvature_rate, factor + load_rate
    return KernelLoads(strain, curvature, side_curvature, force, factor)


@jit_inline
def _adjust_neutral_axis(model: KernelModel, state: KernelState, loads: KernelLoads) -> KernelLoads:
    """Shift and rotate the neutral axis towards equilibrium."""
    strain, curvature, side_curvature, force, factor = loads
    unbalanced_force, side_moment = factor * force, 0.0
    for partition in range(len(state.resultants)):
        unbalanced_force -= state.resultants[partition].axial_force
        side_moment += state.resultants[partition].side_moment
    strain += model.axial_compliance * unbalanced_force
    side_curvature -= model.side_compliance * side_moment
    return KernelLoads(strain, curvature, side_curvature, force, factor)


@jit
def advance_serial(
    model: KernelModel, state: KernelState, loads: KernelLoads, rates: tuple[float, float]
) -> tuple[KernelLoads, float]:
    """Take one increment with one partition; return the last loads, and the mean moment.

    `rates` are the changes per step of the curvature and of the load factor.
    """
    moment = 0.0
    for step in range(STEPS_PER_INCREMENT):
        loads = _increment_loads(loads, *rates)
        _update_tie_forces(model, state, loads.load_factor)
        _step_partition(model, state, loads, 0, step % _YIELD_CHECK_INTERVAL == 0)
        loads = _adjust_neutral_axis(model, state, loads)
        moment += state.resultants[0].moment
    return loads, moment / STEPS_PER_INCREMENT


def _advance_partitions(
    model: KernelModel, state: KernelState, loads: KernelLoads, rates: tuple[float, float]
) -> tuple[KernelLoads, float]:
    """Take one increment like `advance_serial`, with a core for each partition."""
    moment, rows_per_line = 0.0, DOF_COUNT * model.station_count
    for step in range(STEPS_PER_INCREMENT):
        loads = _increment_loads(loads, *rates)
        _update_tie_forces(model, state, loads.load_factor)
        # A parallel loop accepts a named tuple only if it is constructed in the same function.
        step_loads = KernelLoads(*loads)
        checks_yield = step % _YIELD_CHECK_INTERVAL == 0
        for partition in prange(len(state.resultants)):
            _step_partition(model, state, step_loads, np.int64(partition), checks_yield)
        for index in range(len(model.ghost_lines)):
            target = model.ghost_lines[index, 0] * rows_per_line
            ghost = model.ghost_lines[index, 1] * rows_per_line
            for row in range(rows_per_line):
                add_to_row(state.momentum, target + row, _pop_row(state.momentum, ghost + row))
        for index in range(len(model.shared_lines)):
            _integrate_line(model, state, model.shared_lines[index], loads.load_factor)
        loads = _adjust_neutral_axis(model, state, loads)
        for index in range(len(state.resultants)):
            moment += state.resultants[index].moment
    return loads, moment / STEPS_PER_INCREMENT


advance_parallel = jit(_advance_partitions, parallel=True)


@jit
def compute_energy_and_rotation(model: KernelModel, state: KernelState) -> tuple[float, Floats]:
    """Return the kinetic energy, N mm, and the largest rotation on each line, in radians."""
    energy, rotations = 0.0, np.zeros(len(model.lines))
    for index in range(len(model.lines)):
        twice_energy, max_squared = broadcast(0.0), broadcast(0.0)
        for station in range(index * model.station_count, (index + 1) * model.station_count):
            squared = broadcast(0.0)
            for dof in range(DOF_COUNT):
                row = DOF_COUNT * station + dof
                momentum = load(state.momentum, row)
                velocity = momentum * model.lines[index].inverse_mass[dof]
                twice_energy = twice_energy + velocity * momentum
                if dof >= MINUS_ROTATION_X:
                    rotation = load(state.displacement, row)
                    squared = squared + rotation * rotation
            max_squared = simd.maximum(max_squared, squared)
        energy += sum_lanes(twice_energy) / 2
        rotations[index] = np.sqrt(simd.reduce_max(max_squared))
    return energy, rotations
