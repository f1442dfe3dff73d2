"""Khedmati's double-span model: a stiffener and its plating as a beam-column over one frame.

    mid-span        frame         mid-span
       o---o---o---o---o---o---o---o---o       o  a node: its shortening and its slope
                       ^                      --- a station: a plane section of fibres

The slope is zero at both ends. Each step in average strain minimises the potential energy from
the previous solution, so it ends in a stable equilibrium, beyond a snap-through if necessary.

The kernel is dimensionless, with e the yield strain: distance along the column is in spans,
distance across it in span * sqrt(e), strain in e, and force in the squash load. Compression is
positive. Arrays by part are in the order plating, web, flange.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hullsim.arrays import Floats
from hullsim.curves.batch import interpolate_rows
from hullsim.definition.member import MemberTable
from hullsim.errors import ConvergenceError
from hullsim.jit import count_trailing_zeros, jit_callee, jit_without_refcounts

LAST_STRAIN = 20.0
"""The strain ratio up to which a column is solved."""
UNREACHABLE_STRAIN = 1e6

INELASTIC_STRAINS = np.concatenate(
    (
        [0.0],
        np.geomspace(1e-4, 0.01, 9)[:-1],
        np.geomspace(0.01, 4, 44)[:-1],
        np.geomspace(4, 200, 11),
        [UNREACHABLE_STRAIN],
    )
)
"""The inelastic strain ratios at which constitutive laws are tabulated."""
LAW_POINT_COUNT = len(INELASTIC_STRAINS)
_SEARCH_STRIDES = (16, 4, 1)  # of the four-way search for a law's segment
assert 4 * _SEARCH_STRIDES[0] == LAW_POINT_COUNT

STATION_COUNT = 8
_STATION_LENGTH = 1 / STATION_COUNT
_NODE_COUNT = STATION_COUNT + 1  # the shortenings and slopes of the first and last are imposed

# Each part's fibres lie at its Gauss points, so that its inertia is exact.
_FIBRES_BY_PART = (2, 6, 1)
_PART_INDEX = np.repeat(np.arange(len(_FIBRES_BY_PART)), _FIBRES_BY_PART)
_GAUSS_RULES = [np.polynomial.legendre.leggauss(count) for count in _FIBRES_BY_PART]
_DEPTH_FRACTION = np.concatenate([(points + 1) / 2 for points, _ in _GAUSS_RULES])
_AREA_FRACTION = np.concatenate([weights / 2 for _, weights in _GAUSS_RULES])
_FIBRE_COUNT = len(_PART_INDEX)
_POINT_COUNT = _FIBRE_COUNT * STATION_COUNT  # integration points, by fibre and then by station
_MASK_BITS = _POINT_COUNT // 2  # points are checked in groups, with one bit of an integer each

_MIN_BOW = 1e-5  # of the span; a perfectly straight column would never buckle
_MIN_FORCE = 1e-9
_TOLERANCE = 1e-6  # of the residual forces
# A station's strain changes in one iteration by at most this plus half of itself.
# More could jump over an energy barrier.
_MAX_STRAIN_CHANGE = 0.3
_TRIAL_ITERATIONS = 10  # a step that needs more is shortened, down to the minimum step
_MAX_ITERATIONS = 2000
_MAX_LINE_SEARCHES = 30
_MIN_DAMPING, _MAX_DAMPING = 1e-7, 1e9  # of the elastic stiffness
_MAX_STEP_COUNT = 600
_FIRST_STEP = 0.05
_MIN_STEP = 0.002  # of the strain reached
# How far a point may lie off the line through the previous two, as a fraction of its force.
_RISING_ERROR = 0.004
_FALLING_ERROR = 0.02
_PRESSURE_STEP_COUNT = 4
_unsigned: Any = np.uint64  # numba omits the check for a negative index


class ConstitutiveLaw(NamedTuple):
    """Stress against inelastic strain, the shortening beyond the elastic, as ratios to yield.

    In this form no law can be stiffer than its material. The peaks of laws of different strength
    also nearly line up, so interpolation between laws keeps the peak sharp.

    The arrays have a row for each member, or one that is broadcast.
    """

    inelastic_strain: Floats
    stress: Floats

    @property
    def strain(self) -> Floats:
        """The total strain ratio at each point."""
        return self.inelastic_strain + self.stress

    @property
    def strength(self) -> Floats:
        """The highest stress ratio."""
        return np.asarray(self.stress.max(axis=-1))

    @property
    def points(self) -> tuple[Floats, Floats]:
        """The strain ratios and stress ratios, without the last point, which is unreachable."""
        return self.strain[:, :-1], self.stress[:, :-1]

    def interpolate_stress(self, strain: Floats) -> Floats:
        """Return the stress ratios at increasing total strain ratios."""
        return interpolate_rows(strain, self.strain, self.stress)

    def limit_stress(self, limit: Floats) -> ConstitutiveLaw:
        """Return the law with no stress ratio above a member's `limit`, if that is below 1."""
        ceiling = np.where(limit < 1, limit, np.inf)
        return self._replace(stress=np.minimum(self.stress, ceiling[:, None]))


YIELD_LAW = ConstitutiveLaw(INELASTIC_STRAINS, np.sign(INELASTIC_STRAINS))
"""The elastic-perfectly plastic law."""

PartLaws = tuple[ConstitutiveLaw, ConstitutiveLaw, ConstitutiveLaw]
"""The laws of the plating, the web and the flange in compression."""


def _define_fields(size: int, *names: str) -> list[tuple[str, type, tuple[int]]]:
    return [(name, float, (size,)) for name in names]


# A column is one record. The compiler then knows the size and offset of each array, and can
# vectorise the loops over fibres.
Column = Any
_COLUMN_RECORD = np.dtype(
    [
        ("gyration_radius", float),  # makes slopes comparable with shortenings
        ("pressure_fraction", float),  # applied so far
        # By fibre: its fraction of the axial stiffness, and its distance from the elastic
        # centroid towards the flange.
        *_define_fields(_FIBRE_COUNT, "weight", "lever"),
        # The three laws, concatenated. Up to a segment's bound, stress = intercept + slope * strain
        *_define_fields(3 * LAW_POINT_COUNT, "law_bound", "law_intercept", "law_slope"),
        # By integration point: its history, the current segment of its law, and its last trial.
        *_define_fields(_POINT_COUNT, "tension_limit", "stress_free_strain", "inelastic_strain"),
        ("law_start", np.uint64, (_POINT_COUNT,)),
        *_define_fields(_POINT_COUNT, "low", "high", "intercept", "stiffness"),
        *_define_fields(_POINT_COUNT, "elastic_stress", "stress", "tangent"),
        # By station: the moments of order 0, 1 and 2 of the tangent modulus are ea, es and ei.
        *_define_fields(STATION_COUNT, "axial", "curvature", "force", "moment", "ea", "es", "ei"),
        *_define_fields(STATION_COUNT, "by_near_slope", "by_far_slope"),  # d axial / d slope
        # By node: initial values, the trial, the last step, and the Newton increment.
        *_define_fields(_NODE_COUNT, "initial_slope", "lateral_load", "shortening", "slope"),
        *_define_fields(_NODE_COUNT, "last_shortening", "last_slope"),
        *_define_fields(_NODE_COUNT, "shortening_rate", "slope_rate"),
        *_define_fields(_NODE_COUNT, "force_residual", "moment_residual"),
        *_define_fields(_NODE_COUNT, "d_shortening", "d_slope"),
        ("coupling", float, (_NODE_COUNT, 2, 2)),  # of that increment with the next node's
    ],
    align=True,
)


def solve_double_span(
    members: MemberTable,
    laws: PartLaws,
    *,
    tension_limit: Floats,
    plate_offset: Floats | float = 0.0,
    added_bow: Floats | float = 0.0,
) -> tuple[Floats, Floats]:
    """Return the strain ratios and stress ratios of stiffened members, with a row for each.

    Args:
        members: The stiffeners with their plating.
        laws: The laws of their parts.
        tension_limit: The stress ratio at which the plating yields in tension.
        plate_offset: The shift of the plating towards the flange by its initial deflection, mm.
        added_bow: An addition to the member's initial bow, mm.
    """
    columns = _build_columns(members, laws, tension_limit, plate_offset, added_bow)
    strains, forces = np.zeros((2, len(members), _MAX_STEP_COUNT))
    if members.pressure.any():
        _apply_pressure(columns, forces)
    _apply_shortening(columns, strains, forces)

    # Every row repeats its last point at least once, to make space for the origin below.
    last_step = strains.argmax(axis=1)
    steps = np.minimum(np.arange(last_step.max() + 2), last_step[:, None])
    strains, forces = np.take_along_axis(strains, steps, 1), np.take_along_axis(forces, steps, 1)
    has_converged = strains[:, -1] >= LAST_STRAIN
    if not has_converged.all():
        index = int(has_converged.argmin())
        member = members[index]
        raise ConvergenceError(
            f"the curve of {member.profile} on {member.breadth:g} x {member.thickness:g} mm "
            f"plating, span {member.column_span:g} mm, did not converge beyond "
            f"{strains[index, -1]:.3g} yield strains; the csr model needs no iteration"
        )

    # The pressure is applied with the ends fixed, so the first forces may be tensile.
    # Measure the strain from where the axial force is zero.
    for row in np.flatnonzero((forces[:, 0] != 0) | (forces[:, 1] <= _MIN_FORCE)).tolist():
        strain, force = strains[row], forces[row]
        is_compressed = force > _MIN_FORCE
        first = int(is_compressed.argmax())
        if not is_compressed[first]:
            force[:] = 0.0
            continue
        slope = 1.0
        if first > 0:
            slope = (force[first] - force[first - 1]) / (strain[first] - strain[first - 1])
        origin = strain[first] - force[first] / slope
        kept = np.minimum(first + np.arange(len(strain) - 1), len(strain) - 1)
        strain[1:], force[1:] = strain[kept] - origin, force[kept]
        force[0] = 0.0
    return strains, forces


def compute_straight_stress(members: MemberTable, laws: PartLaws, strain: Floats) -> Floats:
    """Return stiffened members' stress ratios if they cannot bow, and only their parts buckle."""
    areas, _ = _get_part_sizes(members)
    squash_load = members.area * members.yield_stress
    weights = areas * _get_part_property(members, "yield_stress") / squash_load[:, None]
    strain_scales = members.yield_strain[:, None] / _get_part_property(members, "yield_strain")
    stress = np.zeros(strain.shape)
    for part, law in enumerate(laws):
        part_strain = strain * strain_scales[:, part, None]
        stress += weights[:, part, None] * law.interpolate_stress(part_strain)
    return stress


def compute_collapse_pressure(members: MemberTable) -> Floats:
    """Return the pressure that alone forms three hinges in a stiffener with its plating, MPa."""
    areas, depths = _get_part_sizes(members)
    yield_forces = areas * _get_part_property(members, "yield_stress")

    # The plastic neutral axis has half of the force below it.
    cumulative_force = yield_forces.cumsum(axis=1)
    force_below = cumulative_force[:, -1:] / 2 - (cumulative_force - yield_forces)
    fraction_below = force_below.clip(0.0, yield_forces) / np.maximum(yield_forces, 1e-300)
    plastic_axis = (fraction_below * depths).sum(axis=1)

    # A part's lever is the mean of |z| over its depth, and z |z| / 2 is the integral of |z|.
    top = depths.cumsum(axis=1) - plastic_axis[:, None]
    bottom = top - depths
    levers = (top * np.abs(top) - bottom * np.abs(bottom)) / 2 / np.maximum(depths, 1e-300)
    plastic_moment = (yield_forces * levers).sum(axis=1)
    return np.asarray(16 * plastic_moment / (members.breadth * members.column_span**2))


def compute_bending_utilisation(members: MemberTable) -> Floats:
    """Return the magnitude of the pressure over the collapse pressure; 0 without a stiffener."""
    utilisation = np.abs(members.pressure) / compute_collapse_pressure(members)
    return np.where(members.has_profile, utilisation, 0.0)


def _get_part_property(members: MemberTable, name: str) -> Floats:
    """Return a material property, by member and part."""
    stiffener_value = getattr(members.stiffener_material, name)
    return np.column_stack((getattr(members.material, name), stiffener_value, stiffener_value))


def _get_part_sizes(members: MemberTable) -> tuple[Floats, Floats]:
    """Return the areas and the depths, by member and part."""
    profile = members.profile
    areas = np.column_stack((members.plate_area, profile.web_area, profile.flange_area))
    depths = np.column_stack((members.thickness, profile.web_height, profile.flange_thickness))
    return areas, depths


def _build_columns(
    members: MemberTable,
    laws: PartLaws,
    tension_limit: Floats,
    plate_offset: Floats | float,
    added_bow: Floats | float,
) -> Any:
    """Return the records of unloaded columns, each bowed opposite ways in its two spans."""
    count, span = len(members), members.column_span
    columns = np.zeros(count, _COLUMN_RECORD)
    # A column whose neighbours raise its buckling load factor bows like a shorter one.
    unit_length = span * np.sqrt(members.yield_strain / members.support.load_factor_ratio)

    areas, depths = _get_part_sizes(members)
    stiffnesses = areas * _get_part_property(members, "youngs_modulus")
    weights = stiffnesses[:, _PART_INDEX] * _AREA_FRACTION / stiffnesses.sum(axis=1)[:, None]
    plate_bottom = plate_offset - members.thickness
    bottoms = np.column_stack((plate_bottom, np.zeros(count), members.profile.web_height))
    levers = bottoms[:, _PART_INDEX] + depths[:, _PART_INDEX] * _DEPTH_FRACTION
    levers /= unit_length[:, None]
    levers -= (weights * levers).sum(axis=1)[:, None]
    columns["weight"], columns["lever"] = weights, levers
    columns["gyration_radius"] = np.sqrt((weights * levers**2).sum(axis=1))

    # A law is in ratios to its own part's yield; the kernel needs ratios to the member's.
    scales = _get_part_property(members, "yield_strain") / members.yield_strain[:, None]
    tension_limits = scales * np.column_stack((tension_limit, np.ones((count, 2))))
    point_part = _PART_INDEX.repeat(STATION_COUNT)
    columns["tension_limit"] = tension_limits[:, point_part]
    strain, stress = np.empty((2, count, len(laws), LAW_POINT_COUNT))
    for part, law in enumerate(laws):
        strain[:, part] = law.strain * scales[:, part, None]
        stress[:, part] = law.stress * scales[:, part, None]

    # Segment k of a law ends at its point k. The first and the last are unbounded.
    bound, slope = strain.copy(), np.zeros(strain.shape)
    bound[..., 0], bound[..., -1] = -np.inf, np.inf
    with np.errstate(divide="ignore", invalid="ignore"):  # no fibre stays between two equal points
        slope[..., 1:] = np.diff(stress) / np.diff(strain)
        intercept = np.roll(stress, 1, axis=-1) - slope * np.roll(strain, 1, axis=-1)
    columns["law_bound"] = bound.reshape(count, -1)
    columns["law_slope"] = slope.reshape(count, -1)
    columns["law_intercept"] = intercept.reshape(count, -1)
    columns["law_start"] = point_part * LAW_POINT_COUNT
    columns["low"] = np.inf  # so that the first trial looks the segment up

    bow = np.maximum(members.imperfections.stiffener_bow, _MIN_BOW) * span + added_bow
    bow /= unit_length
    x = np.arange(_NODE_COUNT) * _STATION_LENGTH
    columns["initial_slope"][:, 1:-1] = np.outer(-bow * np.pi, np.sin(np.pi * x[1:-1]))
    columns["shortening_rate"] = x
    columns["pressure_fraction"] = np.where(members.pressure == 0, 1.0, 0.0)
    if members.pressure.any():
        # A station averages out the moment's peak at the frame, where a hinge forms. The pressure
        # is raised so that the stations form their hinges when the beam would.
        correction = 1 + compute_bending_utilisation(members) ** 2 * 2 / (STATION_COUNT - 2)
        line_load = members.pressure * correction * members.breadth
        load = line_load * span**2 / (members.yield_stress * members.area * unit_length)
        # It does work on a slope through the shear force, which changes sign at the frame.
        shear = np.select([x < 0.5, x > 0.5], [-x, 1 - x])
        columns["lateral_load"] = np.outer(load * _STATION_LENGTH, shear)
    return columns


# LLVM optimises a callee again at each call site and nesting level, so the kernel has few of both.


@jit_callee
def _update_strains(column: Column) -> None:
    """Compute each station's axial strain and curvature from the nodes' trial values."""
    for i in range(STATION_COUNT):
        a0, b0 = column.initial_slope[i], column.initial_slope[i + 1]
        a, b = a0 + column.slope[i], b0 + column.slope[i + 1]
        # Weighting the mean square slope 5:2:5 makes Euler's load accurate to fourth order.
        bowing = (5 * (a * a + b * b - a0 * a0 - b0 * b0) + 2 * (a * b - a0 * b0)) * (1 / 24)
        shortening = column.shortening[i + 1] - column.shortening[i]
        column.axial[i] = shortening / _STATION_LENGTH - bowing
        column.curvature[i] = (column.slope[i + 1] - column.slope[i]) / _STATION_LENGTH
        column.by_near_slope[i] = (5 * a + b) * (-1 / 12)
        column.by_far_slope[i] = (a + 5 * b) * (-1 / 12)


@jit_callee
def _update_stresses(column: Column) -> None:
    """Compute the stress and the tangent modulus at each integration point."""
    for fibre in range(_FIBRE_COUNT):
        for i in range(STATION_COUNT):
            k = fibre * STATION_COUNT + i
            strain = column.axial[i] + column.lever[fibre] * column.curvature[i]
            column.elastic_stress[k] = strain - column.stress_free_strain[k]

    for first in range(0, _POINT_COUNT, _MASK_BITS):
        mask = 0  # a bit for each point that has left its segment
        for bit in range(_MASK_BITS):
            k = _unsigned(first + bit)
            law_strain = column.elastic_stress[k] + column.inelastic_strain[k]
            # `|` and `&` do not branch as `or` and `and` do.
            is_outside = (law_strain < column.low[k]) | (law_strain > column.high[k])
            mask |= int(is_outside & (column.elastic_stress[k] > 0)) << bit
        while mask:
            k = _unsigned(first + count_trailing_zeros(mask))
            mask &= mask - 1  # clears that bit
            law_strain = column.elastic_stress[k] + column.inelastic_strain[k]
            # Counting the bounds below the strain avoids mispredicted branches.
            segment = column.law_start[k]
            for stride in _SEARCH_STRIDES:
                count_below = _unsigned(0)
                for quarter in range(1, 4):
                    bound = column.law_bound[segment + _unsigned(quarter * stride - 1)]
                    count_below += _unsigned(bound < law_strain)
                segment += count_below * _unsigned(stride)
            column.low[k] = column.law_bound[segment - _unsigned(1)]
            column.high[k] = column.law_bound[segment]
            column.intercept[k] = column.law_intercept[segment]
            column.stiffness[k] = column.law_slope[segment]

    # A fibre is elastic until it meets its law, or yields in tension.
    for k in range(_POINT_COUNT):
        elastic, slope = column.elastic_stress[k], column.stiffness[k]
        law_stress = column.intercept[k] + slope * (elastic + column.inelastic_strain[k])
        tension_yield = -column.tension_limit[k]
        stress, tangent = elastic, 1.0
        if (elastic > 0) & (law_stress < elastic + 1e-12):
            stress, tangent = law_stress, slope
        if elastic < tension_yield:
            stress, tangent = tension_yield, 0.0
        column.stress[k] = stress
        column.tangent[k] = tangent


@jit_callee
def _update_residuals(column: Column) -> None:
    """Integrate the stations' forces and stiffnesses, and compute the nodes' residuals."""
    for i in range(STATION_COUNT):
        force = moment = ea = es = ei = 0.0
        for fibre in range(_FIBRE_COUNT):
            k = fibre * STATION_COUNT + i
            weight, lever = column.weight[fibre], column.lever[fibre]
            stress, tangent = column.stress[k], column.tangent[k]
            force += weight * stress
            moment += weight * lever * stress
            ea += weight * tangent
            es += weight * lever * tangent
            ei += weight * lever * lever * tangent
        column.force[i], column.moment[i] = force, moment
        column.ea[i], column.es[i], column.ei[i] = ea, es, ei

    for node in range(1, STATION_COUNT):
        before, after = column.force[node - 1], column.force[node]
        axial_term = before * column.by_far_slope[node - 1] + after * column.by_near_slope[node]
        bending_term = column.moment[node - 1] - column.moment[node]
        pressure_term = column.pressure_fraction * column.lateral_load[node]
        column.force_residual[node] = before - after
        column.moment_residual[node] = _STATION_LENGTH * axial_term + bending_term - pressure_term


@jit_callee
def _solve_increment(column: Column, damping: float) -> bool:
    """Solve for the Newton increment by Gaussian elimination, adding `damping` times the stiffness.

    In a stiffness k, u denotes a node's shortening and s for its slope. A station has the slope
    a at its near node, and b at its far one.

    Returns:
        Whether the damped matrix is positive definite, so that the increment lowers the energy.
    """
    length = _STATION_LENGTH
    damped_bending = damping * column.gyration_radius**2 / length
    # What elimination has left of the equations of a station's near node.
    k_uu = k_us = k_ss = force = moment = 0.0
    for i in range(STATION_COUNT):
        by_a, by_b = column.by_near_slope[i], column.by_far_slope[i]
        ea, es, ei = column.ea[i], column.es[i], column.ei[i]
        axial = (ea + damping) / length
        force_a, moment_a = ea * by_a - es / length, es * by_a - ei / length
        force_b, moment_b = ea * by_b + es / length, es * by_b + ei / length
        geometric = column.force[i] * (-length / 12)
        k_aa = length * by_a * force_a - moment_a + 5 * geometric + damped_bending
        k_ab = length * by_b * force_a + moment_a + geometric - damped_bending
        k_bb = length * by_b * force_b + moment_b + 5 * geometric + damped_bending

        # The near node's increment is (u, s), less the coupling times the far node's.
        u = s = u_by_u = u_by_s = s_by_u = s_by_s = 0.0
        if i > 0:
            k_uu, k_us, k_ss = k_uu + axial, k_us - force_a, k_ss + k_aa
            determinant = k_uu * k_ss - k_us * k_us
            if not (k_uu > 0 and determinant > 0):
                return False
            scale = 1 / determinant
            u, s = (k_ss * force - k_us * moment) * scale, (k_uu * moment - k_us * force) * scale
            u_by_u = (-k_ss * axial - k_us * force_a) * scale
            s_by_u = (k_uu * force_a + k_us * axial) * scale
            u_by_s = (-k_ss * force_b - k_us * k_ab) * scale
            s_by_s = (k_uu * k_ab + k_us * force_b) * scale
        column.d_shortening[i], column.d_slope[i] = u, s
        column.coupling[i, 0, 0], column.coupling[i, 0, 1] = u_by_u, u_by_s
        column.coupling[i, 1, 0], column.coupling[i, 1, 1] = s_by_u, s_by_s

        k_uu = axial + axial * u_by_u - force_a * s_by_u
        k_us = force_b + axial * u_by_s - force_a * s_by_s
        k_ss = k_bb + force_b * u_by_s - k_ab * s_by_s
        force = -column.force_residual[i + 1] + axial * u - force_a * s
        moment = -column.moment_residual[i + 1] + force_b * u - k_ab * s

    u = s = 0.0
    for node in range(STATION_COUNT - 1, 0, -1):
        coupled_u = column.coupling[node, 0, 0] * u + column.coupling[node, 0, 1] * s
        coupled_s = column.coupling[node, 1, 0] * u + column.coupling[node, 1, 1] * s
        u, s = column.d_shortening[node] - coupled_u, column.d_slope[node] - coupled_s
        column.d_shortening[node], column.d_slope[node] = u, s
    return True


@jit_callee
def _compute_max_fraction(column: Column) -> float:
    """Return the largest fraction of the increment that respects `_MAX_STRAIN_CHANGE`."""
    fraction = 1.0
    for i in range(STATION_COUNT):
        shortening = abs(column.d_shortening[i + 1] - column.d_shortening[i])
        bending = column.gyration_radius * abs(column.d_slope[i + 1] - column.d_slope[i])
        strain = abs(column.axial[i]) + column.gyration_radius * abs(column.curvature[i])
        allowed = (_MAX_STRAIN_CHANGE + strain / 2) * _STATION_LENGTH
        if fraction * (shortening + bending) > allowed:
            fraction = allowed / (shortening + bending)
    return fraction


@jit_callee
def _compute_energy_slope(column: Column) -> float:
    """Return the derivative of the energy along the increment."""
    slope = 0.0
    for node in range(1, STATION_COUNT):
        slope += column.force_residual[node] * column.d_shortening[node]
        slope += column.moment_residual[node] * column.d_slope[node]
    return slope


@jit_callee
def _find_equilibrium(column: Column, max_iterations: np.int64) -> float:
    """Move the nodes to equilibrium, and return the axial force; NaN if they do not converge."""
    damping = _MIN_DAMPING
    fraction = initial_slope = 0.0
    for iteration in range(max_iterations):
        # A line search by false position. The first iteration only evaluates the initial guess.
        low, low_slope = 0.0, initial_slope
        high, high_slope = fraction, 0.0
        applied = 0.0
        for attempt in range(_MAX_LINE_SEARCHES):
            if iteration > 0:
                for node in range(1, STATION_COUNT):
                    column.shortening[node] += (fraction - applied) * column.d_shortening[node]
                    column.slope[node] += (fraction - applied) * column.d_slope[node]
            applied = fraction
            _update_strains(column)
            _update_stresses(column)
            _update_residuals(column)
            if iteration == 0:
                break
            slope = _compute_energy_slope(column)
            if slope < -0.2 * initial_slope and (attempt == 0 or slope > 0.5 * initial_slope):
                break
            if slope > 0:
                high, high_slope = applied, slope
            else:
                low, low_slope = applied, slope
            secant = low_slope / (low_slope - high_slope)
            fraction = low + (high - low) * min(max(secant, 0.1), 0.9)

        force_error = moment_error = 0.0
        for node in range(1, STATION_COUNT):
            force_error += abs(column.force_residual[node])
            moment_error += abs(column.moment_residual[node])
        if force_error + moment_error / column.gyration_radius < _TOLERANCE * STATION_COUNT:
            force = 0.0
            for i in range(STATION_COUNT):
                force += column.force[i] * _STATION_LENGTH
            return force

        damping = max(damping / 16, _MIN_DAMPING)
        while not _solve_increment(column, damping):
            damping = max(4 * damping, 1e-5)
            if not damping < _MAX_DAMPING:
                return math.nan
        initial_slope = _compute_energy_slope(column)
        fraction = _compute_max_fraction(column)
    return math.nan


@jit_callee
def _accept_step(column: Column, step: float, extrapolate: np.bool_) -> None:
    """Keep the last trial. The next step's guess extrapolates it, or else shortens uniformly."""
    for k in range(_POINT_COUNT):
        flow = column.elastic_stress[k] - column.stress[k]
        column.stress_free_strain[k] += flow
        if column.elastic_stress[k] > 0:
            column.inelastic_strain[k] += flow
    for node in range(_NODE_COUNT):
        column.shortening_rate[node], column.slope_rate[node] = node * _STATION_LENGTH, 0.0
        if extrapolate:
            shortening = column.shortening[node] - column.last_shortening[node]
            column.shortening_rate[node] = shortening / step
            column.slope_rate[node] = (column.slope[node] - column.last_slope[node]) / step
        column.last_shortening[node] = column.shortening[node]
        column.last_slope[node] = column.slope[node]


@jit_without_refcounts
def _apply_pressure(columns: Any, forces: Floats) -> None:
    """Apply the pressure, and write the axial force to step 0; NaN if it does not converge."""
    for index in range(len(columns)):
        column = columns[index]
        while column.pressure_fraction < 1 and not math.isnan(forces[index, 0]):
            column.pressure_fraction += 1 / _PRESSURE_STEP_COUNT
            # numba would compile the callees once more for Python literals.
            forces[index, 0] = _find_equilibrium(column, np.int64(_MAX_ITERATIONS))
            _accept_step(column, 1.0, np.False_)


@jit_without_refcounts
def _apply_shortening(columns: Any, strains: Floats, forces: Floats) -> None:
    """Shorten each column in adaptive steps, up to LAST_STRAIN or until one does not converge."""
    for index in range(len(columns)):
        if math.isnan(forces[index, 0]):
            continue
        column = columns[index]
        count = 1
        strain, step, slope, peak = 0.0, _FIRST_STEP, 1.0, 0.0
        while strain < LAST_STRAIN and count < _MAX_STEP_COUNT:
            last_force = forces[index, count - 1]
            min_step = _MIN_STEP * (strain + 0.02)
            tolerance = _RISING_ERROR
            if last_force < 0.99 * peak:
                min_step *= 5
                tolerance = _FALLING_ERROR
            step = max(min(step, 0.1 + 0.2 * strain), min_step)

            for node in range(_NODE_COUNT):
                shortening = step * column.shortening_rate[node]
                column.shortening[node] = column.last_shortening[node] + shortening
                column.slope[node] = column.last_slope[node] + step * column.slope_rate[node]
            max_iterations = np.int64(_TRIAL_ITERATIONS if step > min_step else _MAX_ITERATIONS)
            force = _find_equilibrium(column, max_iterations)
            error = abs(force - last_force - slope * step) / (tolerance * (0.05 + abs(last_force)))
            if step > min_step and not error < 1:
                step *= 0.4
                continue
            if math.isnan(force):
                break

            has_snapped = error >= 2
            _accept_step(column, step, np.bool_(not has_snapped))
            strain += step
            strains[index, count], forces[index, count] = strain, force
            count += 1
            peak = max(peak, force)
            slope = 0.0 if has_snapped else (force - last_force) / step
            step *= min(2.5, max(0.6, 0.8 / math.sqrt(error + 1e-9)))
