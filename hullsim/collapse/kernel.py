"""The compiled core of Smith's method: equilibrium at one curvature after another.

Fibre i has the strain `axial + curvature * along[i] + rotation * across[i]`, positive in tension.
The curvature is imposed. The axial strain, and the rotation once it is released, minimise the
section's energy. Falling curves allow several roots; always descending from the previous step's
solution keeps it on its path.

Forces are over the squash load, strains over the mean yield strain, and lengths over the radius of
gyration in their direction. LLVM optimises a callee again at each call site and nesting level, so
the kernel has few of both.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from hullsim.arrays import Floats, copy_records
from hullsim.jit import count_trailing_zeros, jit_callee, jit_without_refcounts

# The columns of a path, which has a row for each step.
PATH_COLUMN_COUNT = 6
CURVATURE, AXIAL, ROTATION, MOMENT, OFF_AXIS, RESIDUAL = range(PATH_COLUMN_COUNT)
# The columns of a table of segments: between two strains, stress = intercept + slope * strain.
_LOW, _HIGH, _INTERCEPT, _SLOPE = range(4)
# The statuses of `advance`.
REACHED, BUFFER_FULL, EQUILIBRIUM_LOST = range(3)

TOLERANCE = 1e-10
_PEAK_TOLERANCE = 4e-4  # of the moment: how much higher a peak between two steps may be
_MIN_STIFFNESS = 1e-5  # of the elastic one; a negative tangent is shifted to this
_MAX_ITERATIONS = 300
_MAX_LINE_SEARCHES = 60
_MIN_STEP = 1e-3  # of the distance between two targets
_MAX_STEP_GROWTH = 1.3  # a step grows by up to this factor to arrive at its target
_MIN_TRUST_RADIUS = 1e-3
_MAX_STRAIN = 1e4  # beyond it, the iteration has diverged
_STEPS_BETWEEN_SUMS = 64  # summing the totals afresh keeps rounding errors from accumulating
_unsigned: Any = np.uint64  # numba omits the check for a negative index

# Fibres are vectorised in groups. A group is one record, so the compiler knows the size and offset
# of each array. Its stresses and strains are ratios to yield, and positive in compression.
GROUP_SIZE = 32
_GROUP_FIELDS = (
    *("along", "across", "force", "per_strain"),  # as in `girder.ScaledGirder`
    *("shortening_set", "elongation_set"),  # the plastic strains so far
    *("low", "high", "intercept", "slope"),  # of the segment that the fibre is on
    *("elastic_stress", "curve_strain", "stress"),  # of its last trial
)
GROUP_RECORD = np.dtype(
    [(name, float, GROUP_SIZE) for name in _GROUP_FIELDS] + [("segment", np.uint64, GROUP_SIZE)],
    align=True,
)


class StrainPlane(NamedTuple):
    """The strain at the centroid, and its gradient along and across the loading."""

    axial: float
    curvature: float
    rotation: float


class SectionResponse(NamedTuple):
    """The section's forces in one plane of strain, and its tangent stiffnesses there.

    `residual` is the axial force less the applied one. The letters of a stiffness stand for the
    axial strain, the curvature and the rotation: k_ac is d residual / d curvature.
    """

    residual: float
    moment: float
    off_axis: float
    k_aa: float
    k_ac: float
    k_ar: float
    k_cc: float
    k_cr: float
    k_rr: float


RESPONSE_SIZE = len(SectionResponse._fields)


class FibreState(NamedTuple):
    """The fibres with their history. The kernel modifies it."""

    groups: Any  # of GROUP_RECORD; the last is padded with fibres of no force
    totals: Floats  # the SectionResponse of the fibres' current segments at zero strain
    segments: Floats  # from `build_segments`, with the curves concatenated
    elastic_unloading: bool
    axial_force: float  # positive in tension
    release_moment: float  # the off-axis moment at which the neutral axis starts to rotate

    def copy(self) -> FibreState:
        """Return an independent state."""
        return self._replace(groups=copy_records(self.groups), totals=self.totals.copy())

    def get_plastic_sets(self) -> Floats:
        """Return two rows: each fibre's plastic shortening and elongation, in yield strains."""
        groups = self.groups
        return np.array((groups["shortening_set"], groups["elongation_set"])).reshape(2, -1)


def build_segments(strain: Floats, stress: Floats) -> Floats:
    """Return, by curve, the linear segments between points that are given as rows.

    A curve has a segment before each point, and one after the last. The first and the last are
    constant and unbounded. Any rows after those are not filled.
    """
    curve_count, point_count = strain.shape
    segments = np.empty((curve_count, point_count + 1, 4))
    _fill_segments(strain, stress, segments)
    return segments


@jit_without_refcounts
def _fill_segments(strain: Floats, stress: Floats, segments: Floats) -> None:
    curve_count, point_count = strain.shape
    for k in range(curve_count):
        low, low_stress = -math.inf, stress[k, 0]
        for i in range(point_count + 1):
            high, slope, intercept = math.inf, 0.0, low_stress
            if i < point_count and strain[k, i] > low:
                high = strain[k, i]
                if i > 0:
                    slope = (stress[k, i] - low_stress) / (high - low)
                    intercept -= slope * low
            segments[k, i, _LOW], segments[k, i, _HIGH] = low, high
            segments[k, i, _INTERCEPT], segments[k, i, _SLOPE] = intercept, slope
            if high == math.inf:
                break
            low, low_stress = high, stress[k, i]


@jit_callee
def _compute_shortening(group: Any, i: int, plane: StrainPlane) -> float:
    """Return a fibre's shortening, in its own yield strains."""
    strain = plane.axial + plane.curvature * group.along[i] + plane.rotation * group.across[i]
    return -strain * group.per_strain[i]


@jit_callee
def _update_segment(segments: Floats, group: Any, i: int, strain: float) -> None:
    """Move a fibre to the segment that contains `strain`, which is usually the next one."""
    row = group.segment[i]
    # The direction is unpredictable, so the first move has no branch.
    row += _unsigned(strain > segments[row, _HIGH]) - _unsigned(strain < segments[row, _LOW])
    while strain > segments[row, _HIGH]:
        row += _unsigned(1)
    while strain < segments[row, _LOW]:
        row -= _unsigned(1)
    group.segment[i] = row
    group.low[i], group.high[i] = segments[row, _LOW], segments[row, _HIGH]
    group.intercept[i], group.slope[i] = segments[row, _INTERCEPT], segments[row, _SLOPE]


@jit_callee
def _add_fibre(
    sums: SectionResponse, group: Any, i: int, stress: float, slope: float
) -> SectionResponse:
    tension = -stress * group.force[i]
    stiffness = slope * group.force[i] * group.per_strain[i]
    along, across = group.along[i], group.across[i]
    return SectionResponse(
        sums.residual + tension,
        sums.moment + tension * along,
        sums.off_axis + tension * across,
        sums.k_aa + stiffness,
        sums.k_ac + stiffness * along,
        sums.k_ar + stiffness * across,
        sums.k_cc + stiffness * along * along,
        sums.k_cr + stiffness * along * across,
        sums.k_rr + stiffness * across * across,
    )


@jit_callee
def _extrapolate(start: SectionResponse, change: StrainPlane, sign: float) -> SectionResponse:
    """Return the linear response after a change of strain (`sign` 1), or before it (-1)."""
    a, c, r = sign * change.axial, sign * change.curvature, sign * change.rotation
    residual, moment, off_axis, k_aa, k_ac, k_ar, k_cc, k_cr, k_rr = start
    residual = residual + k_aa * a + k_ac * c + k_ar * r
    moment = moment + k_ac * a + k_cc * c + k_cr * r
    off_axis = off_axis + k_ar * a + k_cr * c + k_rr * r
    return SectionResponse(residual, moment, off_axis, k_aa, k_ac, k_ar, k_cc, k_cr, k_rr)


@jit_without_refcounts
def compute_response(state: FibreState, plane: StrainPlane) -> SectionResponse:
    """Evaluate a trial plane. This stores the fibres' stresses, but not their plastic strains."""
    sums = SectionResponse(-state.axial_force, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    margin = 0.0 if state.elastic_unloading else math.inf  # without it, no fibre is ever elastic
    for group_index in range(len(state.groups)):
        group = state.groups[group_index]
        mask = 0  # a bit for each fibre that has left its segment
        for i in range(GROUP_SIZE):
            shortening_set, elongation_set = group.shortening_set[i], group.elongation_set[i]
            elastic = _compute_shortening(group, i, plane) - shortening_set + elongation_set
            strain = elastic + (shortening_set if elastic > 0 else -elongation_set)
            group.elastic_stress[i], group.curve_strain[i] = elastic, strain
            # `|` does not branch as `or` does, so the loop can be vectorised.
            mask |= int((strain < group.low[i]) | (strain > group.high[i])) << i
        while mask:
            k = _unsigned(count_trailing_zeros(mask))
            mask &= mask - 1  # clears that bit
            _update_segment(state.segments, group, k, group.curve_strain[k])

        for i in range(GROUP_SIZE):
            stress = group.intercept[i] + group.slope[i] * group.curve_strain[i]
            slope = group.slope[i]
            if abs(group.elastic_stress[i]) + margin < abs(stress):
                stress, slope = group.elastic_stress[i], 1.0
            group.stress[i] = stress
            sums = _add_fibre(sums, group, i, stress, slope)

    at_zero_strain = _extrapolate(sums, plane, -1.0)
    for k in range(RESPONSE_SIZE):
        state.totals[k] = at_zero_strain[k]
    return sums


@jit_without_refcounts
def _update_response(state: FibreState, plane: StrainPlane) -> SectionResponse:
    """Return the response of fibres without elastic unloading, and store no stresses.

    While every fibre stays on its segment, the response is linear in the plane. So only the fibres
    that have left their segments update the totals.
    """
    sums = SectionResponse(*to_fixed_tuple(state.totals, RESPONSE_SIZE))  # type: ignore[call-arg]
    for group_index in range(len(state.groups)):
        group = state.groups[group_index]
        mask = 0
        for i in range(GROUP_SIZE):
            strain = _compute_shortening(group, i, plane)
            mask |= int((strain < group.low[i]) | (strain > group.high[i])) << i
        while mask:
            k = _unsigned(count_trailing_zeros(mask))
            mask &= mask - 1
            intercept, slope = group.intercept[k], group.slope[k]
            _update_segment(state.segments, group, k, _compute_shortening(group, k, plane))
            d_intercept, d_slope = group.intercept[k] - intercept, group.slope[k] - slope
            sums = _add_fibre(sums, group, k, d_intercept, d_slope)
    for k in range(RESPONSE_SIZE):
        state.totals[k] = sums[k]
    return _extrapolate(sums, plane, 1.0)


@jit_callee
def _compute_newton_step(
    tangent: SectionResponse, force: float, off_axis: float, can_rotate: bool, trust_radius: float
) -> tuple[float, float]:
    """Return the changes of axial strain and rotation that would remove these residuals.

    The stiffness is made positive definite, so the step lowers the energy.
    """
    k_aa, k_ar, k_rr = tangent.k_aa, tangent.k_ar, tangent.k_rr
    if can_rotate:
        min_eigenvalue = (k_aa + k_rr) / 2 - math.hypot((k_aa - k_rr) / 2, k_ar)
        shift = max(_MIN_STIFFNESS - min_eigenvalue, 0.0) + max(-min_eigenvalue, 0.0)
        k_aa += shift
        k_rr += shift
        determinant = k_aa * k_rr - k_ar * k_ar
        axial = (k_ar * off_axis - k_rr * force) / determinant
        rotation = (k_ar * force - k_aa * off_axis) / determinant
    else:
        axial = -force / max(abs(k_aa), _MIN_STIFFNESS)
        rotation = 0.0
    length = math.sqrt(axial * axial + rotation * rotation)
    if length > trust_radius:
        return axial * trust_radius / length, rotation * trust_radius / length
    return axial, rotation


@jit_callee
def _find_equilibrium(
    state: FibreState, plane: StrainPlane, can_rotate: bool, trust_radius: float
) -> tuple[bool, StrainPlane, SectionResponse]:
    """Return whether there is a stable equilibrium near the guess `plane`, and that solution."""
    d_axial = d_rotation = initial_slope = 0.0  # the first line search only evaluates the guess
    iteration = 0
    while True:
        # Search along the step for a zero of the energy's slope, by secants and bisections in turn.
        start = plane
        near, near_slope = 0.0, initial_slope
        far, far_slope = 1.0, 0.0
        fraction = 1.0
        attempt = 0
        while True:
            axial = start.axial + fraction * d_axial
            plane = StrainPlane(axial, start.curvature, start.rotation + fraction * d_rotation)
            if state.elastic_unloading:
                response = compute_response(state, plane)
            else:
                response = _update_response(state, plane)
            slope = response.residual * d_axial + response.off_axis * d_rotation
            if abs(slope) <= -0.1 * initial_slope or (attempt == 0 and slope < 0):
                break
            if slope < 0:
                near, near_slope = fraction, slope
            else:
                far, far_slope = fraction, slope
            weight = near_slope / (near_slope - far_slope) if attempt % 2 == 0 else 0.5
            fraction = near + weight * (far - near)
            attempt += 1
            if attempt == _MAX_LINE_SEARCHES:
                return False, plane, response

        if iteration == _MAX_ITERATIONS:
            return False, plane, response
        if fraction == 1.0 and d_axial**2 + d_rotation**2 > (0.99 * trust_radius) ** 2:
            trust_radius *= 1.5
        residual, off_axis = response.residual, response.off_axis
        if abs(residual) <= TOLERANCE:
            can_rotate = can_rotate or abs(off_axis) > state.release_moment
            if not can_rotate or abs(off_axis) <= TOLERANCE:
                return True, plane, response
        if not abs(plane.axial) + abs(plane.rotation) < _MAX_STRAIN:
            return False, plane, response
        d_axial, d_rotation = _compute_newton_step(
            response, residual, off_axis, can_rotate, trust_radius
        )
        initial_slope = residual * d_axial + off_axis * d_rotation
        iteration += 1


@jit_callee
def _accept_step(state: FibreState, plane: StrainPlane, stresses: Floats, row: int) -> None:
    """Keep the last trial's plastic strains, and its stresses unless `stresses` is empty."""
    if len(stresses) > 0:
        for fibre in range(stresses.shape[1]):
            group, i = state.groups[fibre // GROUP_SIZE], _unsigned(fibre % GROUP_SIZE)
            on_curve = group.intercept[i] + group.slope[i] * _compute_shortening(group, i, plane)
            stresses[row, fibre] = group.stress[i] if state.elastic_unloading else on_curve
    if state.elastic_unloading:
        for group_index in range(len(state.groups)):
            group = state.groups[group_index]
            for k in range(GROUP_SIZE):
                flow = group.elastic_stress[k] - group.stress[k]
                group.shortening_set[k] += max(flow, 0.0)
                group.elongation_set[k] += max(-flow, 0.0)


@jit_without_refcounts
def advance(
    state: FibreState, path: Floats, stresses: Floats, row_count: int, targets: Floats, refine: bool
) -> tuple[int, int, int]:
    """Continue the first `row_count` rows of `path` through monotonic target curvatures.

    With `refine`, steps are halved wherever they could hide a new peak. `stresses` is filled too,
    unless it is empty. Returns the new row count, the number of targets reached, and a status.
    """
    last = max(row_count - 1, 0)
    plane = StrainPlane(path[last, AXIAL], path[last, CURVATURE], path[last, ROTATION])
    response = compute_response(state, plane)
    sign = 1.0 if targets[-1] >= plane.curvature else -1.0
    peak_moment = sign * response.moment
    step = math.inf
    slope = 0.0  # of the moment against the curvature, over the last step
    if row_count > 1:
        change = plane.curvature - path[last - 1, CURVATURE]
        if sign * change > 0:
            slope = (response.moment - path[last - 1, MOMENT]) / change

    for target_index in range(len(targets)):
        target = targets[target_index]
        min_change = _MIN_STEP * abs(target - plane.curvature)
        has_arrived = False
        while not has_arrived:
            if row_count == len(path):
                return row_count, target_index, BUFFER_FULL
            has_arrived = _MAX_STEP_GROWTH * step >= abs(target - plane.curvature)
            change = target - plane.curvature if has_arrived else sign * step

            # Predict the next plane from the tangent, and correct it.
            can_rotate = plane.rotation != 0.0
            force, off_axis = response.k_ac * change, response.k_cr * change
            trust_radius = 2 * abs(change)
            d_axial, d_rotation = _compute_newton_step(
                response, force, off_axis, can_rotate, trust_radius
            )
            guess = StrainPlane(
                plane.axial + d_axial, plane.curvature + change, plane.rotation + d_rotation
            )
            has_converged, new_plane, new_response = _find_equilibrium(
                state, guess, can_rotate, max(trust_radius, _MIN_TRUST_RADIUS)
            )

            # The step may hide a peak if the last slope would have taken the moment higher.
            extrapolated = sign * response.moment + slope * abs(change)
            shortfall = extrapolated - max(peak_moment, sign * new_response.moment)
            can_hide_peak = refine and shortfall > _PEAK_TOLERANCE * abs(extrapolated)
            if (can_hide_peak or not has_converged) and abs(change) > min_change:
                step = abs(change) / 2
                has_arrived = False
                continue
            if not has_converged:
                return row_count, target_index, EQUILIBRIUM_LOST

            slope = (new_response.moment - response.moment) / change if change != 0 else 0.0
            plane, response = new_plane, new_response
            if has_arrived:
                plane = StrainPlane(plane.axial, target, plane.rotation)  # free of rounding
            peak_moment = max(peak_moment, sign * response.moment)
            step *= 2
            path[row_count, CURVATURE] = plane.curvature
            path[row_count, AXIAL] = plane.axial
            path[row_count, ROTATION] = plane.rotation
            path[row_count, MOMENT] = response.moment
            path[row_count, OFF_AXIS] = response.off_axis
            path[row_count, RESIDUAL] = response.residual
            _accept_step(state, plane, stresses, row_count)
            # This sums the totals afresh, and leaves the last step's stresses in the state.
            is_last = has_arrived and target_index == len(targets) - 1
            if not state.elastic_unloading and (is_last or row_count % _STEPS_BETWEEN_SUMS == 0):
                compute_response(state, plane)
            row_count += 1
    return row_count, len(targets), REACHED
