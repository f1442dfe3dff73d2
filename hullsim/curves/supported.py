"""Curves of members within a section: their mean over the states of their support lines.

A model gives the curves of isolated members: flat plates between rigid supports, and columns.

The plating within a distance s of its nearest support carries what half of a plate 2 s broad does.
A strip farther out carries the difference between two such plates. So the load concentrates at the
edges of a wide plate, and all the strips of a plate add up to its own curve.

When a stiffener bows, its plating still carries load. The fraction of its straight strength that
it has lost is replaced by the stress that the plating has without the stiffener.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from hullsim.arrays import Floats, Ints, find_unique_columns
from hullsim.curves import common
from hullsim.curves.batch import (
    CurveBatch,
    DeriveCurves,
    FailureModes,
    derive_by_group,
    interpolate_rows,
    merge_batches,
)
from hullsim.definition.member import CORNER, PLATE, MemberTable
from hullsim.definition.profile import NO_PROFILE
from hullsim.definition.support import (
    CYLINDER_COEFFICIENT,
    KNOCK_DOWN,
    LONG_PLATE_REACH,
    NO_SUPPORT,
    PlateStrips,
    Supports,
    compute_edge_fraction,
    compute_support_efficiency,
    compute_wide_plate_fraction,
    invert_support_efficiency,
)

# The strain ratios at which the plating's stress ratios are tabulated.
_STRAINS = np.concatenate(
    (
        np.geomspace(0.01, 0.4, 18)[:-1],
        np.linspace(0.4, 1.6, 37)[:-1],
        np.geomspace(1.6, 6, 18)[:-1],
        np.geomspace(6, 200, 11),
    )
)
_YIELD_STRESSES = np.minimum(_STRAINS, 1.0)

# Distances from a support, in spans. Across the transition, a wide plate's stress falls to that of
# its middle, which is the mean between the last two distances.
_TRANSITION_START, _TRANSITION_END = LONG_PLATE_REACH, 0.8
_MIDDLE_START, _MIDDLE_END = 2.5, 5.0
_MIN_STRIP_BREADTH = 0.01  # of the thickness
_HARD_CORNER_THICKNESSES = 20  # a hard corner extends this far, or to the middle of a long plate
_MIN_LOAD_FACTOR = 1e-30  # represents zero, where no support line has failed
# The column solver's range of load factor ratios; a higher ratio makes no difference.
_MIN_LOAD_FACTOR_RATIO, _MAX_LOAD_FACTOR_RATIO = 0.5, 10.0

# These are fitted to finite-element results; docs/curves.md gives the reason.
_HINGED_EDGE_GAIN, _CLAMPED_EDGE_GAIN = 1.02, 1.3  # of a wide plate's edge in a hull


class ElementFormulation(NamedTuple):
    """The functions that a model provides for isolated members.

    Attributes:
        derive_isolated_curves: Gives the curves of flat plates and of columns.
        compute_plate_stress: Gives flat plates' stress ratios at positive strain ratios.
        compute_straight_stress: Gives the same for columns that cannot bow.
        has_hard_corners: Whether a corner only yields while its support line is intact.
    """

    derive_isolated_curves: DeriveCurves
    compute_plate_stress: Callable[[MemberTable, Floats], Floats]
    compute_straight_stress: Callable[[MemberTable, Floats], Floats]
    has_hard_corners: bool


class _ContinuousPlating:
    """The stress in members' plating, which in a hull is joined to more plating at every edge.

    Members share a *sheet* if their plating has the same thickness, span, material and pressure.
    A force is in mm of breadth at yield.
    """

    def __init__(self, formulation: ElementFormulation, members: MemberTable) -> None:
        self._formulation = formulation
        self._members = members
        squares = members.replace(
            kind=PLATE if formulation.has_hard_corners else CORNER,
            breadth=members.span,
            buckling_breadth=members.span,
            column_span=members.span,
            pressure=np.abs(members.pressure),
            free_edge=0,
            panel_breadth=np.inf,
            radius=np.inf,
            profile=NO_PROFILE,
            stiffener_material=0,
            support=NO_SUPPORT,
        )
        self._sheets, self._sheet_index = squares.deduplicate()

        distances = np.outer((_TRANSITION_START, _MIDDLE_START, _MIDDLE_END), self._sheets.span)
        start, near, far = distances[:, :, None]
        sheet = np.broadcast_to(np.arange(len(self._sheets)), distances.shape)
        start_force, near_force, far_force = self._compute_half_plate_force(sheet, distances)
        self._middle_stress = ((far_force - near_force) / (far - near)).clip(0.0, _YIELD_STRESSES)
        # What an edge carries beyond the middle's stress: up to the transition, and in total.
        self._start_surplus = start_force - start * self._middle_stress
        self._total_surplus = near_force - near * self._middle_stress

    def get_middle_stress(self, member_index: Ints) -> Floats:
        """Return the stress ratios of members' plating, far from any support."""
        return self._middle_stress[self._sheet_index[member_index]]

    def compute_edge_gain(self, member_index: Ints, distance: Floats) -> Floats:
        """Return the stress ratio within `distance` of a clamped edge, less half a plate's."""
        sheet = self._sheet_index[member_index]
        middle = _TRANSITION_START * self._sheets.span[sheet]
        near, fixity = np.zeros(len(sheet)), np.ones(len(sheet))
        edge_stress = self._compute_stress_between(sheet, near, distance, middle, fixity)
        return edge_stress - self._compute_half_plate_force(sheet, distance) / distance[:, None]

    @cached_property
    def mean_stress(self) -> Floats:
        """The stress ratios of each member's plating, as a mean over its strips."""
        members = self._members
        strips, strip_count = members.support.strips, members.support.count
        member_index = np.arange(len(members)).repeat(strip_count)
        if self._formulation.has_hard_corners:
            stress = self._compute_hard_corner_stress(member_index, strips)
        else:
            stress = self._compute_strip_stress(member_index, strips)

        load_factors, inverse_index = np.unique(
            [strips.min_intact_load_factor, strips.max_failed_load_factor], return_inverse=True
        )
        efficiency = compute_support_efficiency(
            np.maximum(load_factors, _MIN_LOAD_FACTOR)[:, None], _STRAINS
        )
        intact_efficiency, failed_efficiency = efficiency[inverse_index.reshape(2, -1)]
        weights = strips.fraction[:, None] * (intact_efficiency - failed_efficiency)

        force, total_weight = np.zeros((2, len(members), len(_STRAINS)))
        first_strip = strip_count.cumsum() - strip_count
        for offset in range(strip_count.max()):
            rows = (strip_count > offset).nonzero()[0]
            weight = weights[first_strip[rows] + offset]
            force[rows] += weight * stress[first_strip[rows] + offset]
            total_weight[rows] += weight
        # While every line is intact, the states in which one has failed have no weight.
        mean = force / np.maximum(total_weight, 1e-12)
        return np.where(total_weight > 1e-12, mean, _YIELD_STRESSES)

    def _compute_hard_corner_stress(self, member_index: Ints, strips: PlateStrips) -> Floats:
        """Return the strips' stress ratios, if a corner only yields next to its support."""
        members = self._members
        extent = _HARD_CORNER_THICKNESSES * members.thickness
        is_long = (members.breadth <= members.span) & np.isinf(members.radius)
        extent = np.where(is_long, np.maximum(extent, members.breadth / 2), extent)
        extent = np.where(members.kind == CORNER, extent, 0.0)[member_index]

        near, far = strips.near, strips.far
        hard_fraction = np.where(near < extent, 1.0, 0.0)
        is_cut = (near < extent) & (extent < far)
        hard_fraction[is_cut] = (extent[is_cut] - near[is_cut]) / (far[is_cut] - near[is_cut])
        outer_strips = strips._replace(near=np.where(is_cut, extent, near))
        stress = self._compute_strip_stress(member_index, outer_strips)
        return hard_fraction[:, None] * _YIELD_STRESSES + (1 - hard_fraction[:, None]) * stress

    def _compute_strip_stress(self, member_index: Ints, strips: PlateStrips) -> Floats:
        sheet = self._sheet_index[member_index]
        stress = self._middle_stress[sheet]
        supported = np.flatnonzero(np.isfinite(strips.far))
        if len(supported):
            keys = np.array((sheet, strips.near, strips.far, strips.middle, strips.fixity))
            first, inverse_index = find_unique_columns(keys[:, supported])
            unique = supported[first]
            unique_stress = self._compute_stress_between(sheet[unique], *keys[1:, unique])
            stress[supported] = unique_stress[inverse_index]
        return stress

    def _compute_stress_between(
        self, sheet: Ints, near: Floats, far: Floats, middle: Floats, fixity: Floats
    ) -> Floats:
        """Return the mean stress ratios between two distances from a support, as in a strip."""
        far = np.maximum(far, near + _MIN_STRIP_BREADTH * self._sheets.thickness[sheet])
        # Compute the force within both distances at once.
        distance = np.concatenate((near, far))
        sheet, middle, fixity = np.tile(sheet, 2), np.tile(middle, 2), np.tile(fixity, 2)
        force = np.zeros((len(sheet), len(_STRAINS)))
        span = self._sheets.span[sheet]
        is_wide = distance > _TRANSITION_START * span

        # After its peak, a broad plate can carry less than a narrow one. A part of it cannot.
        long = np.flatnonzero(~is_wide & (distance > 0))
        if len(long):
            part_and_whole = np.array((distance[long], np.maximum(middle, distance)[long]))
            sheets = np.broadcast_to(sheet[long], part_and_whole.shape)
            force[long] = np.minimum(*self._compute_half_plate_force(sheets, part_and_whole))

        # The edge's surplus is reached along a parabola. The plates between long and wide would
        # reach the same value, but not monotonically.
        wide_sheet = sheet[is_wide]
        gain = _HINGED_EDGE_GAIN + (_CLAMPED_EDGE_GAIN - _HINGED_EDGE_GAIN) * fixity[is_wide, None]
        surplus = gain * self._total_surplus[wide_sheet]
        progress = (distance / span)[is_wide, None] - _TRANSITION_START
        progress = np.minimum(progress / (_TRANSITION_END - _TRANSITION_START), 1.0)
        surplus -= (1 - progress) ** 2 * (surplus - self._start_surplus[wide_sheet])
        force[is_wide] = distance[is_wide, None] * self._middle_stress[wide_sheet] + surplus

        near_force, far_force = np.split(force, 2)
        return ((far_force - near_force) / (far - near)[:, None]).clip(0.0, _YIELD_STRESSES)

    def _compute_half_plate_force(self, sheet: Ints, half_breadth: Floats) -> Floats:
        """Return the force in half of a plate. The arguments have the same shape."""
        first, inverse_index = find_unique_columns(np.array((sheet.ravel(), half_breadth.ravel())))
        breadth = 2 * half_breadth.ravel()[first]
        plates = self._sheets.take(sheet.ravel()[first])
        plates = plates.replace(breadth=breadth, buckling_breadth=breadth)
        stress = self._formulation.compute_plate_stress(plates, _STRAINS)
        return (breadth[:, None] / 2 * stress)[inverse_index.reshape(sheet.shape)]


def derive_supported_curves(formulation: ElementFormulation, members: MemberTable) -> CurveBatch:
    """Return the curves of any members, in a section or on their own."""
    return derive_by_group(
        members,
        (members.has_support, partial(_derive_section_curves, formulation)),
        (members.has_profile, partial(_derive_panel_curves, formulation)),
        (np.isfinite(members.radius), partial(_derive_arc_curves, formulation)),
        default=formulation.derive_isolated_curves,
    )


def _derive_arc_curves(formulation: ElementFormulation, members: MemberTable) -> CurveBatch:
    """Return the stronger of the flat plate and the cylinder, for arcs on their own."""
    # An arc carries its pressure by hoop stress.
    flat = formulation.derive_isolated_curves(members.replace(pressure=0.0))
    buckling_ratio = (
        CYLINDER_COEFFICIENT * members.thickness / (members.radius * members.material.yield_strain)
    )
    cylinder_stress = _YIELD_STRESSES * compute_support_efficiency(
        KNOCK_DOWN * buckling_ratio[:, None], _STRAINS
    )
    stress = np.maximum(cylinder_stress, flat.interpolate_stress(_STRAINS))
    return _replace_points(flat, _STRAINS, stress, common.find_plate_mode(stress))


def _derive_panel_curves(formulation: ElementFormulation, members: MemberTable) -> CurveBatch:
    """Return the curves of stiffeners on their own, each as the mean over its `panel_breadth`."""
    near, far = members.buckling_breadth / 2, members.panel_breadth / 2
    has_edges = (near < far) & np.isfinite(far)
    near, far, span = near[has_edges], far[has_edges], members.span[has_edges]
    edge_fraction = np.zeros(len(members))
    edge_fraction[has_edges] = compute_edge_fraction(near, far, far, span)
    supports = Supports(
        load_factor_ratio=np.ones(len(members)),
        edge_fraction=edge_fraction,
        wide_plate_fraction=compute_wide_plate_fraction(
            np.minimum(members.buckling_breadth, members.span), members.span
        ),
        count=np.where(has_edges, 1, 0),
        strips=PlateStrips.from_distances(near, far, np.minimum(far, LONG_PLATE_REACH * span)),
    )
    supported = members.replace_supports(supports, np.arange(len(members)))
    return _derive_section_curves(formulation, supported)


def _derive_section_curves(formulation: ElementFormulation, members: MemberTable) -> CurveBatch:
    """Return the curves of members that have a `support`."""
    plating = _ContinuousPlating(formulation, members)
    has_strips = members.support.count > 0
    group_indices, batches = [], []

    indices = np.flatnonzero(~members.has_profile)
    if len(indices):
        stress = plating.mean_stress[indices]
        group_indices.append(indices)
        batches.append(_derive_plating_curves(formulation, members.take(indices), stress))

    indices = np.flatnonzero(members.has_profile & has_strips)
    if len(indices):
        stiffened = members.take(indices)
        group_indices.append(indices)
        batches.append(_derive_stiffened_curves(formulation, stiffened, plating, indices))

    # The plating of these stiffeners has no other support.
    indices = np.flatnonzero(members.has_profile & ~has_strips)
    if len(indices):
        columns, column_index = _find_unique_beam_columns(members.take(indices))
        group_indices.append(indices)
        batches.append(formulation.derive_isolated_curves(columns).take(column_index))
    return merge_batches(group_indices, batches)


def _derive_plating_curves(
    formulation: ElementFormulation, members: MemberTable, stress: Floats
) -> CurveBatch:
    """Return the curves of unstiffened plating, from its mean `stress`, which is modified."""
    mode = common.find_plate_mode(stress)
    loaded = np.flatnonzero(members.pressure)
    if len(loaded):
        without_pressure = members.take(loaded).replace(pressure=0.0)
        upper_bound = _ContinuousPlating(formulation, without_pressure).mean_stress
        threshold = common.PRESSURE_MODE_BELOW * upper_bound.max(axis=1)
        mode[loaded[stress[loaded].max(axis=1) < threshold]] = "pressure"
        stress[loaded] = np.minimum(stress[loaded], upper_bound)
    isolated = members.replace(support=NO_SUPPORT, panel_breadth=np.inf)
    return _replace_points(formulation.derive_isolated_curves(isolated), _STRAINS, stress, mode)


def _find_unique_beam_columns(members: MemberTable) -> tuple[MemberTable, Ints]:
    """Return the unique isolated columns and the inverse index. Many differ only in location."""
    # The ratio delays the column's collapse. One below the minimum is applied afterwards.
    ratio = members.support.load_factor_ratio.clip(_MIN_LOAD_FACTOR_RATIO, _MAX_LOAD_FACTOR_RATIO)
    wide_fraction = members.support.wide_plate_fraction
    first, inverse_index = find_unique_columns(np.array((ratio, wide_fraction)))
    supports = Supports.from_stiffeners(ratio[first], wide_fraction[first])
    return (
        members.replace(panel_breadth=np.inf)
        .replace_supports(supports, inverse_index)
        .deduplicate()
    )


def _derive_stiffened_curves(
    formulation: ElementFormulation,
    members: MemberTable,
    plating: _ContinuousPlating,
    member_index: Ints,
) -> CurveBatch:
    """Return the curves of stiffened `members`, which are at `member_index` in `plating`."""
    columns, column_index = _find_unique_beam_columns(members)
    column_member = np.zeros(len(columns), dtype=np.int64)
    column_member[column_index] = member_index
    curves = formulation.derive_isolated_curves(columns)

    # A column has few points after its peak, where its plating's stress may still rise.
    column_strain = curves.strain_ratio[:, 1:]
    strain = common.merge_strains(column_strain, np.minimum(_STRAINS, column_strain[:, -1:]))
    stress = curves.interpolate_stress(strain)
    # The column's efficiency is how far its stress is from that of unsupported plating (0) to that
    # of a straight column (1).
    straight = np.maximum(formulation.compute_straight_stress(columns, strain), stress)
    middle_stress = interpolate_rows(strain, _STRAINS, plating.get_middle_stress(column_member))
    unsupported = np.minimum(middle_stress, stress)
    efficiency = np.maximum(stress - unsupported, 1e-12) / np.maximum(straight - unsupported, 1e-12)
    efficiency = np.minimum(efficiency, 1.0)

    # A column has the law of a plate. Near the square, that of a wide plate's edge differs.
    half_breadth = np.minimum(columns.buckling_breadth, columns.span) / 2
    wide = np.flatnonzero(half_breadth > LONG_PLATE_REACH * columns.span)
    if len(wide):
        gain = plating.compute_edge_gain(column_member[wide], half_breadth[wide])
        gain = columns.plating_fraction[wide, None] * interpolate_rows(strain[wide], _STRAINS, gain)
        max_stress = np.minimum(strain[wide], 1.0)
        straight[wide] = (straight[wide] + gain).clip(unsupported[wide], max_stress)

    # From here on the rows are by member, not by unique column.
    strain, straight = strain[column_index], straight[column_index]
    unsupported, efficiency = unsupported[column_index], efficiency[column_index]
    support = members.support
    plating_stress = interpolate_rows(strain, _STRAINS, plating.mean_stress[member_index])
    edge_stress = unsupported + support.edge_fraction[:, None] * (straight - unsupported)
    failed_stress = np.maximum(np.minimum(plating_stress, straight), edge_stress)
    overloaded = np.flatnonzero(support.load_factor_ratio < _MIN_LOAD_FACTOR_RATIO)
    load_factor = support.load_factor_ratio[overloaded, None] / _MIN_LOAD_FACTOR_RATIO
    efficiency[overloaded] = compute_support_efficiency(
        load_factor, invert_support_efficiency(efficiency[overloaded])
    )
    stress = failed_stress + efficiency * (straight - failed_stress)

    loaded = np.flatnonzero(members.pressure)
    if len(loaded):
        without_pressure = members.take(loaded).replace(pressure=0.0)
        upper_bound = _derive_section_curves(formulation, without_pressure)
        stress[loaded] = np.minimum(stress[loaded], upper_bound.interpolate_stress(strain[loaded]))

    curves = curves.take(column_index)
    mode = common.find_failure_mode(stress.max(axis=1), {"plate buckling": straight.max(axis=1)})
    mode = np.where(curves.mode == "beam-column", mode, curves.mode)
    return _replace_points(curves, strain, stress, mode)


def _replace_points(
    curves: CurveBatch, strain: Floats, stress: Floats, mode: FailureModes
) -> CurveBatch:
    """Return curves from the origin through these points, with the same tension and cautions."""
    curve_count, point_count = stress.shape
    strains, stresses = np.zeros((2, curve_count, point_count + 1))
    strains[:, 1:], stresses[:, 1:] = strain, stress
    stresses = common.clip_stress(strains, stresses)
    return replace(curves, strain_ratio=strains, stress_ratio=stresses, mode=mode)
