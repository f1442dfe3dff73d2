"""The input and output of Smith's method: a girder of point elements, and its path."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hullsim.arrays import Floats, Ints, find_unique_columns
from hullsim.collapse import kernel
from hullsim.collapse.kernel import AXIAL, CURVATURE, MOMENT, OFF_AXIS, RESIDUAL, ROTATION
from hullsim.errors import InputError

# An off-axis moment below about this fraction of the plastic moment does not rotate the axis.
_RELEASE_FRACTION = 4e-5
_MIN_RADIUS_RATIO = 1e-6  # of one radius of gyration to the other
_MAX_CORRELATION = 1 - 1e-9  # of the elements' two coordinates; 1 if they lie on a line
_MERGE_DECIMALS = 10  # to which fibres must agree, in their lever and yield strain, to be merged


@dataclass(frozen=True, eq=False)
class Girder:
    """The elements of a hull girder, in N and mm.

    Attributes:
        position: The [y, z] at which each element's force acts.
        table: The index of each element's curve.
        strain_ratios, stress_ratios: A row for each curve, from tension to compression, which is
            positive. A short row repeats its last point. A curve is constant beyond its ends.
    """

    position: Floats
    area: Floats
    yield_stress: Floats
    youngs_modulus: Floats
    table: Ints
    strain_ratios: Floats
    stress_ratios: Floats
    elastic_unloading: bool

    @property
    def yield_strain(self) -> Floats:
        """Each element's yield strain."""
        return self.yield_stress / self.youngs_modulus

    @cached_property
    def centroid(self) -> Floats:
        """The elastic centroid. Moments are taken about it, and an axial force acts through it."""
        stiffness = self.area * self.youngs_modulus
        return stiffness @ self.position / stiffness.sum()

    @cached_property
    def tables(self) -> list[tuple[Floats, Floats]]:
        """The strain ratios and stress ratios of each curve, without the repeated points."""
        counts = self.strain_ratios.argmax(axis=1) + 1
        rows = zip(self.strain_ratios, self.stress_ratios, counts, strict=True)
        return [(strain[:count], stress[:count]) for strain, stress, count in rows]

    @cached_property
    def highest_stress_ratio(self) -> float:
        """The largest magnitude of a stress ratio on any element's curve."""
        return float(max(self.stress_ratios.max(), -self.stress_ratios.min()))

    @cached_property
    def segments(self) -> Floats:
        """The linear segments of each curve."""
        return kernel.build_segments(self.strain_ratios, self.stress_ratios)

    def compute_strains(self, plane: Floats) -> Floats:
        """Return every element's strain, positive in tension, for a path's `strain_plane`."""
        levers = (self.position - self.centroid).T
        return plane @ np.vstack((np.ones(len(self.area)), levers))


@dataclass(frozen=True)
class Loading:
    """How a girder is loaded.

    Attributes:
        direction: The unit [y, z] towards the side that a positive moment puts in tension.
        level_axis: Whether to keep the neutral axis perpendicular to `direction`.
        axial_force: N, positive in tension.
    """

    direction: tuple[float, float] = (0.0, 1.0)
    level_axis: bool = False
    axial_force: float = 0.0


class ScaledGirder:
    """A girder in the loading's axes, as the kernel's dimensionless fibres.

    Attributes:
        axes: The unit [y, z] along the loading's direction, and the one across it.
        unit_force: The squash load, N.
        unit_strain: The mean yield strain.
        unit_lengths: The radius of gyration on each of the axes, mm.
        fibre_index: For each element. Elements that always have equal strains share a fibre.
        along, across: Each fibre's distance from the centroid, on the two axes.
        force: Each fibre's force at yield.
        per_strain: One over each fibre's yield strain.
    """

    def __init__(self, girder: Girder, loading: Loading) -> None:
        y, z = loading.direction
        self.axes = np.array([(y, z), (z, -y)])
        levers = self.axes @ (girder.position - girder.centroid).T
        stiffness = girder.area * girder.youngs_modulus
        yield_forces = girder.area * girder.yield_stress
        self.unit_force = float(yield_forces.sum())
        self.unit_strain = self.unit_force / float(stiffness.sum())
        self.unit_lengths = _compute_gyration_radii(levers, stiffness, loading)
        radius_along, radius_across = self.unit_lengths.tolist()
        self.unit_moment: float = self.unit_force * radius_along
        self.unit_curvature: float = self.unit_strain / radius_along

        self._girder = girder
        self._axial_force = loading.axial_force / self.unit_force
        self._release_moment = math.inf
        if not loading.level_axis:
            plastic_moment = yield_forces @ np.abs(levers[0])  # roughly
            scaled_moment = float(plastic_moment / (self.unit_force * radius_across))
            self._release_moment = _RELEASE_FRACTION * scaled_moment

        self.along, self.across = levers / self.unit_lengths[:, None]
        self.force = yield_forces / self.unit_force
        self.per_strain = self.unit_strain / girder.yield_strain
        self._curve_index = girder.table
        self.fibre_index: Ints = np.arange(len(girder.area))
        self._merge_levels()

    def _merge_levels(self) -> None:
        """Merge the fibres that share a level and a curve, if the neutral axis cannot rotate."""
        keys = np.array((self.along, self.per_strain, self._curve_index)).round(_MERGE_DECIMALS)
        first, inverse_index = find_unique_columns(keys)
        force = np.bincount(inverse_index, self.force)
        across = np.bincount(inverse_index, self.force * self.across) / force

        # This bounds the off-axis moment, whatever the stresses of the merged fibres.
        median = np.sort(across)[len(across) // 2]
        max_moment = self._girder.highest_stress_ratio * force @ np.abs(across - median)
        if max_moment + abs(median * self._axial_force) < self._release_moment:
            self.along, self.across, self.force = self.along[first], across, force
            self.per_strain, self._curve_index = self.per_strain[first], self._curve_index[first]
            self.fibre_index = inverse_index

    def build_state(self) -> kernel.FibreState:
        """Return the state of fibres that have never been strained."""
        count = len(self.force)
        _, segment_count, column_count = self._girder.segments.shape
        groups = np.zeros(math.ceil(count / kernel.GROUP_SIZE), kernel.GROUP_RECORD)
        for name in ("along", "across", "force", "per_strain"):
            groups[name].flat[:count] = getattr(self, name)
        groups["segment"].flat[:count] = self._curve_index * segment_count
        groups["low"] = np.inf  # so that the first trial looks the segment up
        return kernel.FibreState(
            groups=groups,
            totals=np.zeros(kernel.RESPONSE_SIZE),
            segments=self._girder.segments.reshape(-1, column_count),
            elastic_unloading=self._girder.elastic_unloading,
            axial_force=self._axial_force,
            release_moment=self._release_moment,
        )


def _compute_gyration_radii(levers: Floats, stiffness: Floats, loading: Loading) -> Floats:
    """Return the radii along and across the loading, or reject a section that it cannot bend."""
    along, across = np.sqrt(levers**2 @ stiffness / stiffness.sum())
    if along <= _MIN_RADIUS_RATIO * across:
        raise InputError(
            "the section has no depth in the direction of bending; "
            "it needs steel at two levels or more"
        )
    if not loading.level_axis and across > 0:
        product = levers.prod(axis=0) @ stiffness / stiffness.sum()
        if abs(product) > _MAX_CORRELATION * along * across:
            raise InputError(
                "all the steel lies on one line, which cannot carry a moment at this angle; "
                "give y and z"
            )
    return np.array([along, max(across, _MIN_RADIUS_RATIO * along)])


@dataclass(frozen=True, eq=False)
class MomentCurvature:
    """The path of one incremental analysis. Its properties are by step, in N and mm.

    Attributes:
        steps: The kernel's dimensionless rows.
        fibre_stresses: By step and fibre; empty unless they were kept.
        fibre_sets: The plastic sets of the fibres at the first step.
        sign: 1 for hogging and -1 for sagging.
        peak_found: Whether the highest moment is a true peak.
        equilibrium_lost: Whether the path ends because the axial force could not be balanced.
    """

    steps: Floats
    scaled: ScaledGirder
    fibre_stresses: Floats
    fibre_sets: Floats
    sign: float
    peak_found: bool
    equilibrium_lost: bool

    @cached_property
    def curvature(self) -> Floats:
        """The component along the loading's direction."""
        return self.steps[:, CURVATURE] * self.scaled.unit_curvature

    @cached_property
    def moment(self) -> Floats:
        """The component along the loading's direction."""
        return self.steps[:, MOMENT] * self.scaled.unit_moment

    @property
    def axial_strain(self) -> Floats:
        """At the girder's centroid, positive in tension."""
        return self.steps[:, AXIAL] * self.scaled.unit_strain

    @cached_property
    def gradient(self) -> Floats:
        """Of the strain, as [y, z]."""
        components = self.steps[:, [CURVATURE, ROTATION]] * self.scaled.unit_strain
        return (components / self.scaled.unit_lengths) @ self.scaled.axes

    @property
    def strain_plane(self) -> Floats:
        """The axial strain, and its gradient in y and z."""
        return np.column_stack((self.axial_strain, self.gradient))

    @cached_property
    def moment_vector(self) -> Floats:
        """The sums of force times y and of force times z."""
        components = self.steps[:, [MOMENT, OFF_AXIS]] * self.scaled.unit_force
        return (components * self.scaled.unit_lengths) @ self.scaled.axes

    @property
    def force_residual(self) -> Floats:
        """The axial force that is out of balance."""
        return self.steps[:, RESIDUAL] * self.scaled.unit_force

    @cached_property
    def stress_ratio(self) -> Floats:
        """By step and element, positive in compression; empty unless it was kept."""
        return self.fibre_stresses.take(self.scaled.fibre_index, axis=1)

    @property
    def initial_sets(self) -> Floats:
        """Two rows, in yield strains: each element's initial plastic shortening and elongation."""
        return self.fibre_sets[:, self.scaled.fibre_index]

    @property
    def rotated(self) -> bool:
        """Whether the neutral axis rotated at any step."""
        return bool(self.steps[:, ROTATION].any())

    @cached_property
    def peak(self) -> int:
        """The index of the step with the highest moment in the direction of bending."""
        return int((self.sign * self.moment).argmax())

    @property
    def ultimate_moment(self) -> float:
        """The moment at the peak, with its sign."""
        return float(self.moment[self.peak])

    @property
    def shortening_at_peak(self) -> Floats:
        """For each element, in its own yield strains."""
        step, fibres = self.steps[self.peak], self.scaled
        strain = step[AXIAL] + step[CURVATURE] * fibres.along + step[ROTATION] * fibres.across
        return np.asarray(-strain * fibres.per_strain)[fibres.fibre_index]
