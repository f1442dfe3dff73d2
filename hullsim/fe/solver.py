"""Dynamic relaxation of the FE model, and its bending past the peak moment.

Inertia and damping carry a quickly bent model past its true peak, even when its kinetic energy is
small. So the model is bent twice: quickly, to locate the peak; then slowly, from a checkpoint well
before it.
"""

import copy
import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hullsim.arrays import Floats
from hullsim.constants import PER_METRE
from hullsim.errors import ConvergenceError, OverloadError
from hullsim.fe import assembly, kernel
from hullsim.fe.kernel import STEPS_PER_INCREMENT
from hullsim.fe.mesh import Mesh
from hullsim.fe.simd import LANES, copy_to_rows

# Steps per first-yield curvature; beyond that curvature, per doubling of it.
_MIN_STEPS, _MAX_FAST_STEPS, _MAX_SLOW_STEPS = 3000, 12_000, 100_000
_MIN_STEPS_TO_PEAK = 10_000  # in the slow pass
_PRELOAD_STEPS = 3000
_TARGET_KINETIC_ENERGY = 5e-6  # normalised as in `IncrementResult`; above it, the bending slows

# Fractions of the peak moment.
_CHECKPOINT_INTERVAL, _OLDEST_CHECKPOINT = 0.07, 0.6
_RESTART_MOMENT, _MAX_RESTART_MOMENT = 0.85, 0.94
_NEAR_PEAK, _WELL_PAST_PEAK, _COLLAPSED = 0.99, 0.9, 0.7
_PLATEAU_GAIN = 0.002  # a smaller gain is not a new peak

_BEYOND_PEAK = 1.25  # of its curvature: the first peak is not always the highest
# In first-yield curvatures. Plating that its residual stress has buckled snaps at once.
_MIN_COLLAPSE_CURVATURE = 0.25
_MAX_CURVATURE = 20  # first-yield curvatures
# A fold of this many radians is sharper than any of the meshes, which then overrate it. Strength
# that the girder seems to regain afterwards is not counted, unless the ratio is this large.
_MAX_FOLD_ROTATION, _MIN_RECOVERY = 0.5, 1.1
_FAST_PROGRESS, _SLOW_PROGRESS = 0.3, 0.6  # fractions of the progress bar


class IncrementResult(NamedTuple):
    """The section's response over one increment, in N and mm, along the direction of bending."""

    curvature: float
    moment: float
    kinetic_energy: float  # over the first-yield moment times its curvature times the length
    stress: Floats  # by strip: the mean along the ship, positive in tension


class Relaxation:
    """An FE model at one point of its loading, which is damped to stay near equilibrium."""

    def __init__(self, mesh: Mesh, bending: assembly.Bending, partition_count: int = 1) -> None:
        self.mesh = mesh
        self._model, self._masses = assembly.assemble_model(mesh, bending, partition_count)
        self.state = assembly.build_initial_state(self._model)
        self._is_free = self._model.lines["inverse_mass"] > 0
        self.max_rotations = np.zeros(len(mesh.points))  # by line, so far, in radians
        self._advance = kernel.advance_serial if partition_count == 1 else kernel.advance_parallel
        self._symmetry_factor = 2 if mesh.is_half else 1
        axial_force = bending.axial_force / self._symmetry_factor
        self.loads = kernel.KernelLoads(0.0, 0.0, 0.0, axial_force, 0.0)

        strips, arm = mesh.strips, self._model.strips["arm"].astype(float)
        max_arm = np.abs(arm) + np.abs(self._model.strips["arm_change"]) / 2
        self.yield_curvature = 1 / float((max_arm / strips.yield_strain).max())  # 1/mm, if perfect
        rigidity = float((strips.area * strips.youngs_modulus) @ arm**2)
        self._yield_energy = rigidity * self.yield_curvature**2 * mesh.length

    def copy(self) -> Relaxation:
        """Return an independent model in the same state."""
        other = copy.copy(self)
        arrays = []
        for array in self.state:
            arrays.append(copy_to_rows(array) if array.shape[1:] == (LANES,) else array.copy())
        other.state = kernel.KernelState._make(arrays)
        return other

    def advance(
        self, curvature_rate: float = 0.0, load_factor: float | None = None
    ) -> IncrementResult:
        """Take one increment, with the curvature rising by `curvature_rate`, 1/mm, per step.

        `load_factor` is the fraction of the pressure, residual stress and axial force at its end.
        """
        model, state, before = self._model, self.state, self.loads
        load_rate = 0.0
        if load_factor is not None:
            load_rate = (load_factor - before.load_factor) / STEPS_PER_INCREMENT
        masses = self._masses.compute_masses(self.max_rotations)
        model.lines["inverse_mass"] = self._is_free / masses
        self.loads, moment = self._advance(model, state, before, (curvature_rate, load_rate))
        energy, rotations = kernel.compute_energy_and_rotation(model, state)
        if not (math.isfinite(moment) and math.isfinite(energy)):
            raise ConvergenceError("the FE solution became unstable")
        self.max_rotations = np.maximum(self.max_rotations, rotations)
        stress_ratio = state.stress.sum(axis=1) / (len(self.mesh.x) - 1)
        return IncrementResult(
            curvature=(before.curvature + curvature_rate + self.loads.curvature) / 2,
            moment=self._symmetry_factor * moment,
            kinetic_energy=energy / self._yield_energy,
            stress=stress_ratio * self.mesh.strips.yield_stress,
        )


@dataclass(frozen=True, eq=False)
class FeCollapse:
    """The response of an FE model, in N and mm. Curvature and moment are positive as bent."""

    mesh: Mesh
    curvature: Floats
    moment: Floats
    stress: Floats  # by increment and strip: the mean along the ship, positive in tension
    peak_found: bool
    steps: int
    displacement: Floats  # at the peak: [x, y, z] by line and node, without the girder's bending
    plastic_strain: Floats  # at the peak, by strip and element

    @property
    def peak(self) -> int:
        """The index of the highest moment."""
        return int(self.moment.argmax())

    @property
    def ultimate_moment(self) -> float:
        """The highest moment."""
        return float(self.moment[self.peak])


def bend_to_collapse(
    model: Relaxation,
    load_duration_factor: float = 1.0,
    report_progress: Callable[[float], None] = lambda fraction: None,
) -> FeCollapse:
    """Apply a model's constant loads, and bend it past its peak.

    `load_duration_factor` multiplies the number of steps.
    """
    path = _LoadPath(model, load_duration_factor, report_progress)
    path.apply_constant_loads()
    path.bend_fast()
    while path.peak_found:
        restart_moment = path.bend_slowly()
        if restart_moment is None or restart_moment < _MAX_RESTART_MOMENT * path.peak.moment:
            break
    return FeCollapse(
        mesh=model.mesh,
        curvature=np.array([increment.curvature for increment in path.increments]),
        moment=np.array([increment.moment for increment in path.increments]),
        stress=np.array([increment.stress for increment in path.increments]),
        peak_found=path.peak_found,
        steps=path.step_count,
        displacement=assembly.unpack_displacements(model.mesh, path.peak_model.state),
        plastic_strain=assembly.unpack_plastic_strains(model.mesh, path.peak_model.state),
    )


class _LoadPath:
    """The increments of a model as it is bent, and checkpoints from which it can restart."""

    def __init__(
        self, model: Relaxation, duration_factor: float, report_progress: Callable[[float], None]
    ) -> None:
        self._model = self.peak_model = model
        self._duration_factor = duration_factor
        self._report_progress = report_progress
        self.increments: list[IncrementResult] = []
        self._max_moments: list[float] = []  # the running maximum, by increment
        self._checkpoints: dict[int, Relaxation] = {}  # by increment
        self._previous_peak_moment = math.inf
        self.step_count = 0
        self.peak_found = False

    @property
    def peak(self) -> IncrementResult:
        return self.increments[self._max_moments.index(self._max_moments[-1])]

    def apply_constant_loads(self) -> None:
        """Ramp up the pressure, the residual stress and the axial force."""
        model, strips = self._model, self._model.mesh.strips
        factors = [1.0]
        if model.loads.axial_force or strips.pressure.any() or strips.residual_stress.any():
            count = round(_PRELOAD_STEPS * self._duration_factor / STEPS_PER_INCREMENT)
            factors = [*np.sin(np.linspace(0, np.pi / 2, count)) ** 2, *[1.0] * (count // 3)]
        for factor in factors:
            increment = model.advance(load_factor=float(factor))
            self.step_count += STEPS_PER_INCREMENT
            self._report_progress(0.0)
            is_crushed = abs(model.loads.axial_strain) > 3 * strips.yield_strain.max()
            if is_crushed or model.max_rotations.max() > _MAX_FOLD_ROTATION:
                raise OverloadError(
                    "the FE model collapses under its pressure or axial force alone, before any "
                    "bending; reduce them, and check that they are in MPa and kN"
                )
        self.increments.append(increment)
        self._max_moments.append(increment.moment)
        self._checkpoints[0] = model.copy()

    def bend_fast(self) -> None:
        """Bend past the peak, with a checkpoint at every few per cent of the moment."""
        model = self._model
        rate = self._reference_curvature / _MIN_STEPS / 2
        while self._take_increment(rate):
            last = self.increments[-1]
            checkpoint_moment = self.increments[max(self._checkpoints)].moment
            if last.moment > checkpoint_moment + _CHECKPOINT_INTERVAL * last.moment:
                min_moment = _OLDEST_CHECKPOINT * self._max_moments[-1]
                for index in list(self._checkpoints):
                    if index and self._max_moments[index] <= min_moment:
                        del self._checkpoints[index]
                self._checkpoints[len(self.increments) - 1] = model.copy()
            rate = self._adapt_rate(rate, _MAX_FAST_STEPS)
            self._report_progress(
                _FAST_PROGRESS * math.tanh(last.curvature / model.yield_curvature)
            )

    def bend_slowly(self) -> float | None:
        """Restart before the peak, and pass it again. Return the restart moment; None at zero."""
        peak = self.peak
        self._previous_peak_moment = peak.moment
        max_moment = _RESTART_MOMENT * peak.moment
        early = [index for index in self._checkpoints if self._max_moments[index] <= max_moment]
        first = max(early, default=0)
        self._checkpoints = {index: self._checkpoints[index] for index in {0, *early}}
        self._model = self.peak_model = self._checkpoints[first].copy()
        del self.increments[first + 1 :], self._max_moments[first + 1 :]

        start = self.increments[first]
        window = max(peak.curvature - start.curvature, self._model.yield_curvature / 100)
        slow_rate = rate = window / _MIN_STEPS_TO_PEAK / self._duration_factor
        while self._take_increment(rate):
            last = self.increments[-1]
            if last.moment > _NEAR_PEAK * self._max_moments[-1]:
                if last.moment == self._max_moments[-1]:
                    self.peak_model = self._model.copy()
                rate = self._adapt_rate(rate, _MAX_SLOW_STEPS)
                if last.curvature < peak.curvature:
                    rate = min(rate, slow_rate)
            else:
                rate = self._adapt_rate(rate, _MAX_FAST_STEPS)
            approach = min((last.curvature - start.curvature) / window, 1.0)
            beyond = (last.curvature / self.peak.curvature - 1) if self.peak.curvature else 0.0
            rest = (1 - _FAST_PROGRESS - _SLOW_PROGRESS) * min(beyond / (_BEYOND_PEAK - 1), 1.0)
            self._report_progress(_FAST_PROGRESS + _SLOW_PROGRESS * approach + rest)
        return start.moment if first else None

    def _take_increment(self, rate: float) -> bool:
        """Take one more increment, and return whether the peak may still lie ahead."""
        self.step_count += STEPS_PER_INCREMENT
        try:
            last = self._model.advance(rate)
        except ConvergenceError as error:
            last = self.increments[-1]
            self.peak_found = last.moment < _WELL_PAST_PEAK * self._max_moments[-1]
            if self.peak_found:
                return False
            raise ConvergenceError(
                f"{error} at a curvature of {last.curvature / PER_METRE:.3g} 1/m, before its peak "
                "was certain; try another mesh"
            ) from None
        self.increments.append(last)
        self._max_moments.append(max(last.moment, self._max_moments[-1]))
        self.peak_found = self._is_past_peak(last)
        return not self.peak_found and last.curvature < _MAX_CURVATURE * self._model.yield_curvature

    def _is_past_peak(self, last: IncrementResult) -> bool:
        """Return whether the girder has collapsed, has folded, or has stopped gaining strength."""
        model, max_moment = self._model, self._max_moments[-1]
        is_bent = last.curvature > _MIN_COLLAPSE_CURVATURE * model.yield_curvature
        if is_bent and max_moment > 0 and last.moment < _COLLAPSED * max_moment:
            return True
        has_folded = model.max_rotations.max() > _MAX_FOLD_ROTATION
        can_recover = self._previous_peak_moment >= _MIN_RECOVERY * max_moment
        if has_folded and last.moment < _NEAR_PEAK * max_moment and not can_recover:
            return True
        if last.curvature < model.yield_curvature:
            return False  # slender plating can snap early, and the girder recover
        curvatures = [increment.curvature for increment in self.increments]
        earlier = self._max_moments[bisect_right(curvatures, last.curvature / _BEYOND_PEAK) - 1]
        return max_moment < earlier + _PLATEAU_GAIN * abs(earlier)

    @property
    def _reference_curvature(self) -> float:
        """The curvature that the numbers of steps refer to."""
        return max(self._model.yield_curvature, self._model.loads.curvature) / self._duration_factor

    def _adapt_rate(self, rate: float, max_steps: float) -> float:
        """Return the next rate: lower while the kinetic energy is high, and higher otherwise."""
        reference = self._reference_curvature
        target = _TARGET_KINETIC_ENERGY * (reference / self._model.yield_curvature) ** 2
        change = math.sqrt(target / max(self.increments[-1].kinetic_energy, target / 100))
        rate *= np.clip(change, 0.7, 1.1)
        return float(np.clip(rate, reference / max_steps, reference / _MIN_STEPS))
