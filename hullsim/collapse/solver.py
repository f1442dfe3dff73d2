"""Smith's method: imposing curvature in steps, to collapse or through a load history."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
lazy from scipy.optimize import root

from hullsim.arrays import Floats
from hullsim.collapse import kernel
from hullsim.collapse.girder import Girder, Loading, MomentCurvature, ScaledGirder
from hullsim.collapse.kernel import AXIAL, CURVATURE, MOMENT, ROTATION, FibreState, StrainPlane
from hullsim.constants import KN, PER_METRE
from hullsim.errors import ConvergenceError, OverloadError

FIRST_RANGE = 3.0
"""How far the first `steps` steps go, in first-yield curvatures."""

_HOGGING, _SAGGING = 1.0, -1.0
_MAX_DOUBLINGS = 8
_MAX_RANGES_STEPPED = 10  # a longer part of a history takes longer steps, not more
_PLATEAU_GAIN = 5e-4  # a moment that gains less than this by twice its curvature has peaked
_ZERO_MOMENT = 1e-9  # in the kernel's units
# The curvatures at which to look for a later peak. Their unit, the mean yield strain over the
# radius of gyration, hardly depends on an element that has little force.
_LOOK_AHEAD_CURVATURES = np.geomspace(0.25, 20, 25)

_SNAP_BACK_STEPS = np.geomspace(1e-5, 0.1, 9)  # in mean yield strains; tried in this order
_MIN_SNAP_BACK_FALL = 1e-4  # of the moment; far above the solver's own error
_STRAIN_ROUNDING = 1e-9  # in mean yield strains


class SmithSolver:
    """A girder at some step of a path. Its methods advance it, and return it.

    It starts straight, carrying the loading's axial force. `branch` starts another path from it.
    """

    def __init__(self, girder: Girder, loading: Loading, *, steps: int = 300) -> None:
        self._scaled = ScaledGirder(girder, loading)
        self._state = self._scaled.build_state()
        self._initial_sets = self._state.get_plastic_sets()
        self._step_count = steps
        strain_per_curvature = np.abs(self._scaled.along * self._scaled.per_strain).max()
        self._range = FIRST_RANGE / float(strain_per_curvature)

        # Only the first `_row_count` rows are filled. `_stresses` has none unless they are kept.
        self._path = np.zeros((1, kernel.PATH_COLUMN_COUNT))
        self._stresses = np.empty((0, len(self._scaled.force)))
        self._row_count = 0

        self._sign = _HOGGING
        self._peak_found = False
        self._equilibrium_lost = False
        if not self._advance(np.zeros(1), refine=False):
            raise self._build_overload_error()

    def __len__(self) -> int:
        return self._row_count

    @property
    def first_range(self) -> float:
        """The curvature that the first `steps` steps cover, 1/mm."""
        return self._range * self._scaled.unit_curvature

    def branch(self, keep_stress: bool = False) -> SmithSolver:
        """Return a solver whose path starts at this one's last step."""
        other = object.__new__(SmithSolver)
        vars(other).update(vars(self))
        other._state = self._state.copy()
        other._initial_sets = self._state.get_plastic_sets()
        other._path = self._path[self._row_count - 1 : self._row_count].copy()
        other._stresses = self._get_trial_stresses() if keep_stress else self._stresses[:0]
        other._row_count = 1
        return other

    def collapse(self, sign: float) -> SmithSolver:
        """Bend in hogging (1) or sagging (-1), doubling the range until the peak is passed."""
        self._sign = sign
        start = self._get_last(CURVATURE)
        # After an overload in the other direction, the return to zero precedes the usual range.
        distance = self._range + max(-sign * start, 0.0)
        step_count = self._step_count
        for _ in range(_MAX_DOUBLINGS + 1):
            end = start + sign * distance
            if not self._advance(_build_steps(self._get_last(CURVATURE), end, step_count)):
                if not self._state.axial_force:
                    raise self._build_convergence_error()
                self._equilibrium_lost = True
                self._peak_found = self._confirm_final_peak()
                break
            if self._is_past_peak() and not self._has_later_peak(start):
                self._peak_found = True
                break
            distance *= 2
            step_count = max(self._step_count // 3, 10)

        # Kept straight, a section can carry a compression that it cannot once it is free to bend.
        if self._state.axial_force and self._get_signed(MOMENT).max() <= _ZERO_MOMENT:
            raise self._build_overload_error()
        return self

    def apply_curvatures(self, curvatures: Floats, refine: bool = False) -> SmithSolver:
        """Step through monotonic `curvatures`, in 1/mm."""
        if not self._advance(curvatures / self._scaled.unit_curvature, refine):
            raise self._build_convergence_error()
        return self

    def bend_to(self, curvature: float) -> SmithSolver:
        """Go to `curvature`, in 1/mm, in steps of the usual size."""
        start = self._get_last(CURVATURE) * self._scaled.unit_curvature
        range_count = abs(curvature - start) / self.first_range
        if range_count == 0:
            return self
        step_count = math.ceil(min(range_count, _MAX_RANGES_STEPPED) * self._step_count)
        return self.apply_curvatures(_build_steps(start, curvature, step_count), refine=True)

    def unload(self) -> SmithSolver:
        """Reduce the moment to zero."""
        max_change = 3 * self._range / self._step_count
        for _ in range(100 * self._step_count):
            moment = self._get_last(MOMENT)
            if abs(moment) < _ZERO_MOMENT:
                return self
            # No slope exceeds the elastic one, which is 1 here, so this step cannot overshoot.
            target = self._get_last(CURVATURE) - min(max(moment, -max_change), max_change)
            if not self._advance(np.array([target]), refine=False):
                break
        if self._state.axial_force:
            raise OverloadError(
                "the load history leaves the section unable to carry its axial force; reduce either"
            )
        raise self._build_convergence_error()

    def extend_path(self, row_count: int) -> None:
        """Continue in equal steps until the path has `row_count` rows."""
        if row_count <= self._row_count or self._equilibrium_lost:
            return
        last = self._get_last(CURVATURE)
        step = self._sign * abs(last - self._path[0, CURVATURE]) / self._row_count
        targets = last + step * np.arange(1, row_count - self._row_count + 1)
        if not self._advance(targets, refine=False) and not self._state.axial_force:
            raise self._build_convergence_error()

    def get_path(self) -> MomentCurvature:
        """Return the steps so far."""
        return MomentCurvature(
            steps=self._path[: self._row_count],
            scaled=self._scaled,
            fibre_stresses=self._stresses[: self._row_count],
            fibre_sets=self._initial_sets,
            sign=self._sign,
            peak_found=self._peak_found,
            equilibrium_lost=self._equilibrium_lost,
        )

    def _get_last(self, column: int) -> float:
        return float(self._path[self._row_count - 1, column])

    def _get_signed(self, column: int) -> Floats:
        """Return a column of the path, positive in the direction of bending."""
        return self._sign * self._path[: self._row_count, column]

    def _get_trial_stresses(self) -> Floats:
        """Return one row, with each fibre's stress ratio in the last trial."""
        return np.array([self._state.groups["stress"].flat[: len(self._scaled.force)]])

    def _advance(self, targets: Floats, refine: bool = True) -> bool:
        """Step through scaled curvatures, and return whether all of them were reached."""
        status = kernel.BUFFER_FULL
        while status == kernel.BUFFER_FULL:
            required_rows = self._row_count + len(targets)
            if len(self._path) < required_rows:
                capacity = 2 * required_rows
                self._path = _grow_buffer(self._path[: self._row_count], capacity)
                if len(self._stresses):
                    self._stresses = _grow_buffer(self._stresses[: self._row_count], capacity)
            self._row_count, reached_count, status = kernel.advance(
                self._state, self._path, self._stresses, self._row_count, targets, refine
            )
            targets = targets[reached_count:]
        return status == kernel.REACHED

    def _confirm_final_peak(self) -> bool:
        """Return whether a path that has lost equilibrium has peaked. This may append a step."""
        moment = self._get_signed(MOMENT)
        if self._row_count > 1 and moment[-1] < moment[-2]:
            return True
        path = self._path[: self._row_count]
        row = _find_snap_back_step(self._state, path, self._sign)
        if row is None:
            return self._row_count > 1 and self._is_past_peak()
        self._path = np.vstack((path, row))
        if len(self._stresses):
            self._stresses = np.vstack((self._stresses[: len(path)], self._get_trial_stresses()))
        self._row_count += 1
        return True

    def _is_past_peak(self) -> bool:
        """Return whether ten times the rise over the last tenth of the path sets no new peak."""
        curvature, moment = self._get_signed(CURVATURE), self._get_signed(MOMENT)
        rise = moment[-1] - np.interp(0.9 * curvature[-1] + 0.1 * curvature[0], curvature, moment)
        peak = moment.max()
        return bool(moment[-1] + 10 * max(rise, 0.0) <= peak + _PLATEAU_GAIN * abs(peak))

    def _has_later_peak(self, start: float) -> bool:
        """Look ahead in long steps for a higher peak, as may follow the failure of a deckhouse."""
        targets = start + self._sign * _LOOK_AHEAD_CURVATURES
        targets = targets[self._sign * (targets - self._get_last(CURVATURE)) > 0]
        if not len(targets):
            return False
        probe = self.branch()
        probe._advance(targets)  # if it loses equilibrium, the steps before that still count
        peak = self._get_signed(MOMENT).max()
        return bool(probe._get_signed(MOMENT).max() > peak + _PLATEAU_GAIN * abs(peak))

    def _build_overload_error(self) -> OverloadError:
        squash_load = self._scaled.unit_force / KN
        force = abs(self._state.axial_force) * squash_load
        return OverloadError(
            f"the section cannot carry an axial force of {force:.6g} kN even without a bending "
            f"moment (its squash load is {squash_load:.6g} kN); give a smaller force, in kN"
        )

    def _build_convergence_error(self) -> ConvergenceError:
        curvature = self._get_last(CURVATURE) * self._scaled.unit_curvature / PER_METRE
        remedy = "try more steps"
        if self._state.axial_force:
            remedy = "the axial force can no longer be carried"
        return ConvergenceError(
            f"no equilibrium was found beyond a curvature of {curvature:.4g} 1/m; {remedy}"
        )


def _build_steps(start: float, end: float, count: int) -> Floats:
    """Return the ends of `count` equal steps. This is faster than `np.linspace`."""
    ends = start + (end - start) / count * np.arange(1, count + 1)
    ends[-1] = end  # free of rounding
    return ends


def _grow_buffer(filled: Floats, row_count: int) -> Floats:
    buffer = np.empty((row_count, filled.shape[1]))
    buffer[: len(filled)] = filled
    return buffer


def _find_snap_back_step(state: FibreState, path: Floats, sign: float) -> Floats | None:
    """Return a row just beyond the end of `path` at which the moment has fallen, or None.

    Under an axial force, the elements that fail first may shed more load than the rest can take.
    There is then no equilibrium at a greater curvature, and the path snaps back to smaller ones.
    The axial strain still grows there, since it is the elastic strain of the force plus the mean
    inelastic strain. So it is imposed instead of the curvature. `state` keeps the row's stresses.
    """
    last, previous = path[-1], path[max(len(path) - 2, 0)]
    force_sign = math.copysign(1.0, state.axial_force)
    was_receding = force_sign * (last[AXIAL] - previous[AXIAL]) < -_STRAIN_ROUNDING
    can_rotate = last[ROTATION] != 0

    def compute_residuals(unknowns: Floats, axial: float) -> list[float]:
        curvature, rotation = unknowns
        response = kernel.compute_response(state, StrainPlane(axial, curvature, rotation))
        return [response.residual, response.off_axis if can_rotate else rotation]

    for axial in last[AXIAL] + force_sign * _SNAP_BACK_STEPS:
        guess = last[[CURVATURE, ROTATION]]
        curvature, rotation = root(compute_residuals, guess, (axial,), "lm", tol=1e-14).x
        if not can_rotate:
            rotation = 0.0
        response = kernel.compute_response(state, StrainPlane(axial, curvature, rotation))
        residual, moment, off_axis, k_aa, _, k_ar, _, _, k_rr = response
        max_off_axis = kernel.TOLERANCE if can_rotate else state.release_moment
        if not (abs(residual) <= kernel.TOLERANCE and abs(off_axis) <= max_off_axis):
            continue
        is_stable = k_aa >= 0 and (rotation == 0 or k_aa * k_rr >= k_ar**2)
        if was_receding and is_stable:
            continue  # this solution only goes back down the rising path
        if sign * (last[MOMENT] - moment) > _MIN_SNAP_BACK_FALL * abs(last[MOMENT]):
            return np.array([curvature, axial, rotation, moment, off_axis, residual])
    return None


def solve_both_directions(
    start: SmithSolver, keep_stress: bool = False
) -> tuple[MomentCurvature, MomentCurvature]:
    """Bend to collapse in hogging and in sagging, from one state.

    The two paths have the same number of steps, unless an axial force ends one early.
    """
    hogging = start.branch(keep_stress).collapse(_HOGGING)
    sagging = start.branch(keep_stress).collapse(_SAGGING)
    hogging.extend_path(len(sagging))
    sagging.extend_path(len(hogging))
    return hogging.get_path(), sagging.get_path()


@dataclass(frozen=True, eq=False)
class LoadHistory:
    """A girder's response to a load history.

    Attributes:
        path: The steps through every turning point, and then to zero moment.
        turns: The index of the step at each turning point.
        permanent_set: The curvature that unloading from each turning point would leave, 1/mm.
    """

    path: MomentCurvature
    turns: list[int]
    permanent_set: list[float]


def apply_load_history(solver: SmithSolver, curvatures: Sequence[float]) -> LoadHistory:
    """Take the solver through these turning points, in 1/mm, and leave it unloaded."""
    turns = []
    permanent_set = []
    for curvature in curvatures:
        solver.bend_to(curvature)
        turns.append(len(solver) - 1)
        unloaded = solver.branch().unload().get_path()
        permanent_set.append(float(unloaded.curvature[-1]))
    return LoadHistory(solver.unload().get_path(), turns, permanent_set)
