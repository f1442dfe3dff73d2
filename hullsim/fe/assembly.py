"""The kernel's model of a mesh: its constants, masses and frame ties, packed in lanes."""

import math
from dataclasses import dataclass

import numpy as np

from hullsim.arrays import Floats, Ints
from hullsim.fe import kernel, shell
from hullsim.fe.kernel import KernelModel, KernelState, Records
from hullsim.fe.mesh import Mesh, Strips, find_frame_members
from hullsim.fe.shell import DOF_COUNT, MINUS_ROTATION_X, ROTATION_Y, ROTATION_Z, U, V, W
from hullsim.fe.simd import LANES, Rows, allocate_rows, copy_to_rows
from hullsim.geometry.polyline import dot, rotate_left

_SHEAR_FACTOR = 5 / 6
_MIN_TRANSVERSE_FACTOR = 0.3
# No mode's stiffness over its mass may exceed 4. Transverse shear couples a deflection with a
# rotation, which divide that limit between them.
_STABILITY_LIMIT, _DEFLECTION_LIMIT, _ROTATION_LIMIT = 4.0, 3.2, 0.8
_MASS_MARGIN = 1.15  # for the frames' ties
# A slope converts membrane stiffness to lateral stiffness, for which the membrane's own masses have
# little margin.
_SLOPE_WEIGHT = 2.5
_MIN_SLOPE = 0.03  # also covers the geometric stiffness in tension

_TIE_STIFFNESS = 0.4  # over the mass of its node
_FEEDBACK_GAIN = 0.2  # the fraction of an unbalanced force that one step removes, while elastic
_MIN_AXIS_ROTATION = 1e-5  # radians


@dataclass(frozen=True)
class Bending:
    """The loading of the girder as a whole."""

    centroid: Floats  # [y, z] about which moments are taken, and through which the force acts
    direction: Floats  # the unit [y, z] towards the tension side under a positive curvature
    can_axis_rotate: bool
    axial_force: float = 0.0  # N, positive in tension


def _compute_transverse_factor(strips: Strips, length: float) -> Floats:
    """Return the fraction of its transverse strain that stresses each strip.

    A web or a flange is free to widen, so it has almost no transverse stress. That stiffness would
    still set the mass of its narrow elements, so it is reduced to that of a square element.
    """
    of_stiffener = np.clip(strips.breadth / length, _MIN_TRANSVERSE_FACTOR, 1.0)
    return np.where(strips.is_plating, 1.0, of_stiffener)


def _compute_shear_stiffness(strips: Strips, length: float) -> tuple[Floats, Floats]:
    """Return the transverse shear stiffness, N mm, of an element's edges along x and along y.

    Both include MacNeal's correction, the bending flexibility that a linear element lacks. It is
    omitted along a web or a flange, since it would reduce their torsional stiffness.
    """
    poisson, thickness = strips.poisson_ratio, strips.thickness
    compliance = 2 * (1 + poisson) / (_SHEAR_FACTOR * strips.youngs_modulus * thickness)
    rigidity = strips.youngs_modulus * thickness**3 / (12 * (1 - poisson**2))
    corrected_length = np.where(strips.is_plating, np.minimum(length, strips.breadth), 0.0)
    compliance_x = compliance + corrected_length**2 / (12 * rigidity)
    compliance_y = compliance + strips.breadth**2 / (12 * rigidity)
    half_surface = length * strips.breadth * strips.weight / 2
    return half_surface / compliance_x, half_surface / compliance_y


class NodalMasses:
    """The smallest masses, by line and DOF, at which a time step of 1 is stable.

    They are fictitious, as only the static limit has meaning. The smaller they are, the sooner a
    buckle settles, so a stiffness that does not affect the result is not allowed to set them.
    """

    def __init__(self, mesh: Mesh, edges: Records, initial_slopes: Rows) -> None:
        strips, length = mesh.strips, mesh.x[1]
        aspect, poisson = length / strips.breadth, strips.poisson_ratio
        stiffness = strips.youngs_modulus * strips.area * length
        factor_u = np.maximum(1 / (1 - poisson), aspect**2 / (1 + poisson))
        transverse = _compute_transverse_factor(strips, length) * aspect
        factor_v = np.maximum(transverse**2 / (1 - poisson), 1 / (1 + poisson))
        mass_u = stiffness * factor_u / _STABILITY_LIMIT
        mass_v = stiffness * factor_v / _STABILITY_LIMIT
        shear_x, shear_y = _compute_shear_stiffness(strips, length)
        mass_w = 2 * (shear_x + shear_y * aspect**2) / _DEFLECTION_LIMIT
        bending = stiffness * (strips.thickness / length) ** 2 / 12 / (1 - poisson)
        inertia_y = (shear_x / 2 + bending * np.maximum(1, aspect**2 / 2)) / _ROTATION_LIMIT
        inertia_x = (shear_y / 2 + bending * np.maximum(aspect**2, 1 / 2)) / _ROTATION_LIMIT

        self._lines = strips.lines
        self._initial_slopes = np.abs(initial_slopes).reshape(len(strips), -1).max(axis=1)
        self._mass_per_squared_slope = 2 * _SLOPE_WEIGHT * (mass_u + mass_v)

        # A strip at an angle couples two DOFs, and each takes the coupling as more mass.
        cosine, sine = edges["cosine"].T.astype(float), edges["sine"].T.astype(float)
        coupling = np.abs(cosine * sine)
        masses = np.empty((DOF_COUNT, 2, len(strips)))
        masses[U], masses[MINUS_ROTATION_X] = mass_u, inertia_x
        masses[V] = mass_v * cosine**2 + mass_w * sine**2 + np.abs(mass_v - mass_w) * coupling
        masses[W] = mass_v * sine**2 + mass_w * cosine**2 + np.abs(mass_v - mass_w) * coupling
        masses[ROTATION_Y] = inertia_y * (cosine**2 + coupling)
        masses[ROTATION_Z] = inertia_y * (sine**2 + coupling + 0.01)
        self._flat_masses = np.zeros((len(mesh.points), DOF_COUNT))
        # Two elements of each strip meet at a node.
        np.add.at(self._flat_masses, strips.lines, 2 * _MASS_MARGIN * masses.T)

    def compute_masses(self, rotations: Floats) -> Floats:
        """Return the masses for these largest rotations of the lines."""
        slopes = _MIN_SLOPE + self._initial_slopes + rotations[self._lines].max(axis=1)
        added = np.repeat(self._mass_per_squared_slope * slopes**2, 2)
        masses = self._flat_masses.copy()
        masses[:, [V, W]] += np.bincount(self._lines.ravel(), added)[:, None]
        return masses


def assemble_model(
    mesh: Mesh, bending: Bending, partition_count: int = 1
) -> tuple[KernelModel, NodalMasses]:
    """Return the kernel's model of a mesh, and its masses."""
    strips, axes = mesh.strips, _compute_line_axes(mesh)
    partition_bounds = np.linspace(0, len(strips), partition_count + 1).round().astype(np.int64)
    edges, ghost_lines = _build_edges(mesh, axes, partition_bounds)
    initial_slopes = _compute_initial_slopes(mesh)
    nodal_masses = NodalMasses(mesh, edges, initial_slopes)
    masses = nodal_masses.compute_masses(np.zeros(len(mesh.points)))
    ties, springs, modes, member_bounds, line_bounds = _build_ties(mesh, axes, masses)

    lines = np.zeros(len(mesh.points), dtype=kernel.LINE)
    lines["inverse_mass"] = 1 / masses
    lines["inverse_mass"][mesh.on_centreline, V] = 0.0
    lines["inverse_mass"][mesh.on_centreline, ROTATION_Z] = 0.0
    lines["inverse_mass"][mesh.is_clamped, MINUS_ROTATION_X] = 0.0
    lines["dof_count"] = DOF_COUNT - 1
    lines["dof_count"][strips.lines[edges["is_rotated"]]] = DOF_COUNT
    lines["tie_start"], lines["tie_stop"] = line_bounds[:-1], line_bounds[1:]
    load = np.zeros_like(mesh.points)
    np.add.at(load, strips.lines, (strips.lateral_load / 2)[:, None, None] * strips.normal[:, None])
    lines["load_v"], lines["load_w"] = _resolve_vectors(load * mesh.x[1] ** 2, axes)

    records = _build_strip_records(strips, mesh.x[1], bending)
    stiffness = strips.area * strips.youngs_modulus
    squared_arm = records["side_arm"] ** 2 + records["side_arm_change"] ** 2 / 12
    side_stiffness = float(stiffness @ squared_arm) * bending.can_axis_rotate
    model = KernelModel(
        station_count=(len(mesh.x) - 1) // LANES + 1,
        lines=lines,
        strips=records,
        edges=edges,
        initial_slopes=initial_slopes,
        partition_bounds=partition_bounds,
        first_scratch_line=len(mesh.points) + len(ghost_lines),
        ghost_lines=ghost_lines,
        shared_lines=np.unique(ghost_lines[:, 0]),
        end_masks=copy_to_rows(np.eye(LANES)[[0, -1]]),
        ties=ties,
        springs=springs,
        modes=modes,
        member_bounds=member_bounds,
        axial_compliance=_FEEDBACK_GAIN / float(stiffness.sum()),
        side_compliance=_FEEDBACK_GAIN / side_stiffness if side_stiffness else 0.0,
    )
    return model, nodal_masses


def build_initial_state(model: KernelModel) -> KernelState:
    """Return the state before any load."""
    strip_count, partition_count = len(model.strips), len(model.partition_bounds) - 1
    row_count = (model.first_scratch_line + 2 * partition_count) * model.station_count * DOF_COUNT
    return KernelState(
        displacement=allocate_rows(row_count),
        momentum=allocate_rows(row_count),
        plastic=allocate_rows(strip_count * (model.station_count - 1) * shell.PLASTIC_ROW_COUNT),
        has_yielded=np.zeros(strip_count, dtype=bool),
        stress=allocate_rows(strip_count),
        tie_displacement=np.zeros(len(model.ties), dtype=np.float32),
        tie_force=np.zeros(len(model.ties), dtype=np.float32),
        resultants=np.zeros(partition_count, dtype=kernel.RESULTANTS),
    )


def unpack_displacements(mesh: Mesh, state: KernelState) -> Floats:
    """Return [x, y, z] in mm by line and node, without the bending of the girder as a whole."""
    shells_per_lane = (len(mesh.x) - 1) // LANES
    rows = state.displacement.reshape(-1, shells_per_lane + 1, DOF_COUNT, LANES)
    lane, station = np.divmod(np.arange(len(mesh.x) - 1), shells_per_lane)
    lane, station = np.append(lane, LANES - 1), np.append(station, shells_per_lane)
    by_node = rows[: len(mesh.points)].swapaxes(2, 3)[:, station, lane] * mesh.x[1]
    axes = _compute_line_axes(mesh)[:, None]
    lateral = by_node[..., [V]] * axes + by_node[..., [W]] * rotate_left(axes)
    return np.concatenate((by_node[..., [U]], lateral), axis=2)


def unpack_plastic_strains(mesh: Mesh, state: KernelState) -> Floats:
    """Return the equivalent plastic strain of the most strained layer, by strip and element."""
    strips = mesh.strips
    rows = state.plastic.reshape(-1, shell.PLASTIC_ROW_COUNT, LANES)[:, : shell.LAYER_ROW_COUNT]
    corrections = rows.reshape(len(strips), -1, shell.LAYER_COUNT, 3, LANES)
    mean, deviator, shear = np.moveaxis(corrections, 3, 0)
    poisson = strips.poisson_ratio.astype(np.float32)[:, None, None, None]
    squared = (2 * (1 - poisson) * mean) ** 2
    squared += (2 / 3 * (1 + poisson)) ** 2 * (deviator**2 + shear**2)
    strain_ratios = np.sqrt(squared.max(axis=2)).swapaxes(1, 2).reshape(len(strips), -1)
    return strain_ratios * strips.yield_strain[:, None]


def _compute_line_axes(mesh: Mesh) -> Floats:
    """Return each line's local y axis: the tangent of its plating, or else of its first strip."""
    strips = mesh.strips
    axes = np.empty_like(mesh.points)
    for is_selected in (~strips.is_plating, strips.is_plating):
        axes[strips.lines[is_selected][::-1]] = strips.tangent[is_selected][::-1, None]
    axes[mesh.on_centreline] = (1.0, 0.0)
    return axes


def _resolve_vectors(vectors: Floats, axes: Floats) -> tuple[Floats, Floats]:
    """Return the components of [y, z] vectors along local y axes, and along their normals."""
    return dot(vectors, axes), dot(vectors, rotate_left(axes))


def _build_edges(mesh: Mesh, axes: Floats, partition_bounds: Ints) -> tuple[Records, Ints]:
    """Return `KernelModel.edges` and `KernelModel.ghost_lines`."""
    strips, line_count = mesh.strips, len(mesh.points)
    edges = np.zeros(strips.lines.shape, dtype=kernel.EDGE)
    cosine, sine = _resolve_vectors(strips.tangent[:, None], axes[strips.lines])
    edges["is_rotated"] = (np.abs(sine) > _MIN_AXIS_ROTATION) | (cosine < 0)
    edges["cosine"] = np.where(edges["is_rotated"], cosine, 1.0)
    edges["sine"] = np.where(edges["is_rotated"], sine, 0.0)

    indices = np.arange(len(strips))[:, None]
    first_strip = np.full(line_count, len(strips))
    last_strip = np.zeros(line_count, dtype=np.int64)
    np.minimum.at(first_strip, strips.lines, indices)
    np.maximum.at(last_strip, strips.lines, indices)
    partition = np.repeat(np.arange(len(partition_bounds) - 1), np.diff(partition_bounds))
    is_shared = (partition[first_strip] != partition[last_strip])[strips.lines]
    edges["is_last"] = (last_strip[strips.lines] == indices) & ~is_shared

    ghosts = line_count + np.arange(is_shared.sum())
    edges["line"] = edges["force_line"] = strips.lines
    edges["force_line"][is_shared] = ghosts
    return edges, np.column_stack((strips.lines[is_shared], ghosts))


def _build_strip_records(strips: Strips, length: float, bending: Bending) -> Records:
    """Return each strip's constants. `length` is that of one element."""
    poisson, inverse_yield_strain = strips.poisson_ratio, 1 / strips.yield_strain
    records = np.zeros(len(strips), dtype=kernel.STRIP)
    records["aspect"] = length / strips.breadth
    records["transverse_factor"] = _compute_transverse_factor(strips, length)
    records["inverse_yield_strain"] = inverse_yield_strain
    records["mean_stiffness"] = inverse_yield_strain / (2 * (1 - poisson))
    records["deviator_stiffness"] = inverse_yield_strain * math.sqrt(3) / (2 * (1 + poisson))
    records["mean_rigidity"] = records["mean_stiffness"] * strips.thickness / (2 * length)
    records["deviator_rigidity"] = records["deviator_stiffness"] * strips.thickness / (2 * length)
    records["flow_ratio"] = 3 * (1 - poisson) / (1 + poisson)
    records["softening"] = 1 - shell.HARDENING_MODULUS / strips.youngs_modulus
    records["squash_load"] = strips.yield_stress * strips.area
    records["edge_force"] = strips.yield_stress * strips.area * length / 2
    records["edge_moment"] = strips.yield_stress * strips.area * strips.thickness / 24
    shear_stiffness = _compute_shear_stiffness(strips, length)
    records["shear_stiffness_x"], records["shear_stiffness_y"] = shear_stiffness
    records["residual_stress"] = strips.residual_stress
    for name, direction in (
        ("arm", bending.direction),
        ("side_arm", rotate_left(bending.direction)),
    ):
        records[name] = (strips.middle - bending.centroid) @ direction
        records[f"{name}_change"] = (strips.end - strips.start) @ direction
    return records


def _compute_initial_slopes(mesh: Mesh) -> Rows:
    strips, length = mesh.strips, mesh.x[1]
    deflection = mesh.compute_initial_deflection()[strips.lines]
    v, w = _resolve_vectors(deflection, strips.tangent[:, None, None])
    slope_y = (w[:, 1] - w[:, 0]) / strips.breadth[:, None]
    slopes = np.empty((len(strips), len(mesh.x) - 1, shell.INITIAL_ROW_COUNT), dtype=np.float32)
    slopes[..., shell.SLOPE_A] = np.diff(w[:, 0]) / length
    slopes[..., shell.SLOPE_B] = np.diff(w[:, 1]) / length
    slopes[..., shell.SLOPE_Y] = (slope_y[:, :-1] + slope_y[:, 1:]) / 2
    slopes[..., shell.SWAY] = np.diff(v.mean(axis=1)) / length
    by_lane = slopes.reshape(len(strips), LANES, -1, shell.INITIAL_ROW_COUNT)
    return copy_to_rows(np.moveaxis(by_lane, 1, -1).reshape(-1, LANES))


def _build_ties(
    mesh: Mesh, axes: Floats, masses: Floats
) -> tuple[Records, Records, Rows, Ints, Ints]:
    """Return the ties, springs and modes, then the bounds of each member's and each line's ties."""
    shells_per_lane = (len(mesh.x) - 1) // LANES
    all_lines, all_ties, all_springs, all_modes = [], [], [], []
    for member in find_frame_members(mesh):
        v, w = _resolve_vectors(member.normal, axes[member.line])
        inverse_mass = v**2 / masses[member.line, V] + w**2 / masses[member.line, W]
        stiffness = _TIE_STIFFNESS * member.stiffness_fraction / inverse_mass
        modes, reaction = member.compute_modes_and_reactions(stiffness)

        lane, station = np.divmod(mesh.find_frame_nodes(member.bay_count), shells_per_lane)
        ties = np.zeros((member.bay_count, len(member.line)), dtype=kernel.TIE)
        ties["row"] = DOF_COUNT * (member.line * (shells_per_lane + 1) + station[:, None])
        ties["lane"] = lane[:, None]
        ties["v"], ties["w"] = v, w
        springs = np.zeros(ties.shape, dtype=kernel.SPRING)
        springs["stiffness"] = stiffness
        springs["reaction"] = reaction * mesh.x[1] * mesh.length / member.bay_count
        padded_modes = np.zeros((*ties.shape, LANES))
        padded_modes[..., : modes.shape[1]] = modes / math.sqrt(member.bay_count)

        all_lines.append(np.tile(member.line, member.bay_count))
        all_ties.append(ties.ravel())
        all_springs.append(springs.ravel())
        all_modes.append(padded_modes.reshape(-1, LANES))

    lines, springs = np.concatenate(all_lines), np.concatenate(all_springs)
    order = lines.argsort(kind="stable")
    springs["tie"] = order.argsort()
    mode_rows = copy_to_rows(np.concatenate(all_modes))
    member_bounds = np.cumsum([0, *map(len, all_ties)])
    line_bounds = lines[order].searchsorted(np.arange(len(mesh.points) + 1))
    return np.concatenate(all_ties)[order], springs, mode_rows, member_bounds, line_bounds
