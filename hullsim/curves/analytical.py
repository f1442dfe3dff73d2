"""The default model: elasto-plastic plates on Khedmati's double-span column.

Whatever raises a plate's elastic buckling stress, be it a stiffener, a frame or a joint, counts as
a lower slenderness: the plate behaves like the simply supported one that buckles at that stress.
docs/curves.md has the theory.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hullsim.arrays import Floats
from hullsim.curves import beam_column, common, stability
from hullsim.curves.batch import (
    CurveBatch,
    RangeLimit,
    VectorizedCurveFunction,
    derive_by_group,
    interpolate_rows,
)
from hullsim.curves.beam_column import ConstitutiveLaw
from hullsim.curves.csr import MAX_RADIUS_OVER_THICKNESS
from hullsim.curves.curve import Model
from hullsim.curves.plate_table import (
    ASPECTS,
    DEFLECTIONS,
    interpolate_plate_law,
)
from hullsim.curves.supported import ElementFormulation, derive_supported_curves
from hullsim.definition.member import CORNER, PLATE, MemberTable
from hullsim.definition.support import compute_equivalent_bow
from hullsim.plates.elastic import compute_rigidity
from hullsim.settings import DEFLECTION_LEVELS

_HINGED_COEFFICIENT = 4  # the buckling coefficient of a simply supported long plate
_CLAMPED_GAIN = 6.97 / _HINGED_COEFFICIENT - 1  # of that plate's buckling stress
_HALF_GAIN_SPRING = 7.0  # k b / D on each edge that gives half of that gain
_RESTRAINED_HALF_WAVE = 0.85  # of the breadth: between 1 for hinged edges and 0.66 for clamped ones
_SOFTENING_ONSET = 0.02  # a law counts as falling in full once it has lost this of its strength
_SNAP_LOSS = 0.01  # of yield: a column that has lost this much regains as much, and less if more
_MEAN_DEFLECTION = 0.5  # of a hungry horse, over its maximum
_TILT_DEFLECTION = DEFLECTION_LEVELS["slight"]  # welding tilts a web, but leaves no short waves

# These are fitted to finite-element results; docs/curves.md gives the reason for each.
_TRIGGERING_FRACTION = 0.2  # of a hungry horse: what counts where the next plate sags the same way
_HUNGRY_HORSE_STIFFENING = 4.0  # the factor on a stiffener's spring between such plates
_FADING = 1.4  # how fast those two gains are lost as the plating gets slender
_YIELDING_WEB_STRESS = 1.5  # of yield: the elastic stress that represents a yielding web
_FOLD_COUNT = 1.5  # how many of an isolated plate's folds a panel's collapse spreads over
_STIFFENER_ASPECT = 0.9  # a stiffener has the post-buckling reserve of this wide plate
_FOOT_STIFFENING = 15.0  # the factor on the plating's spring against tripping


class _StiffenerMode(NamedTuple):
    """A buckling mode of stiffeners: its law, and the length of one fold, mm."""

    law: ConstitutiveLaw
    fold_length: Floats


def _get_table_aspect(members: MemberTable) -> Floats:
    """Return the span over the breadth with which the plating enters the plate table."""
    # A long plate in its buckling mode is a row of square ones.
    max_aspect = np.where(members.imperfections.is_hungry_horse, max(ASPECTS), 1.0)
    return np.minimum(members.span / members.buckling_breadth, max_aspect)


def _compute_plating_law(members: MemberTable) -> ConstitutiveLaw:
    """Return the laws of flat plating, with its restraints and its pressure.

    The kind "plate" is isolated, as in a test. The others are joined to more plating. Either all
    the members have stiffeners, or none has.
    """
    imperfections = members.imperfections
    beta = members.plate_slenderness
    aspect = _get_table_aspect(members)
    # Pressure bends wide plating into nearly the shape in which it fails.
    # Long plating fails in shorter waves.
    from_pressure = np.maximum(1 - aspect, 0.0) * common.compute_pressure_deflection(members)
    deflection = imperfections.plate_deflection + from_pressure / beta**2
    # A square plate is too short for a hungry horse; from an aspect of 2 it has the whole shape.
    horse_weight = (aspect - 1).clip(0.0, 1.0)

    buckling_factor = common.compute_frame_factor(members)
    if members.has_profile.any():
        stiffening = 1 + (_HUNGRY_HORSE_STIFFENING - 1) * horse_weight
        buckling_factor *= _compute_stiffener_factor(members, stiffening)

    is_joined = members.kind != PLATE
    poisson_ratio = members.material.poisson_ratio
    hinged_ratio = common.compute_buckling_ratio(beta, _HINGED_COEFFICIENT, poisson_ratio)
    retained = _compute_retained_gain(hinged_ratio)
    triggering = _TRIGGERING_FRACTION + (1 - _TRIGGERING_FRACTION) * horse_weight * (1 - retained)
    deflection *= np.where(is_joined & imperfections.is_hungry_horse, triggering, 1.0)
    # Two plates that both sag inwards cannot rotate their joint.
    corner_factor = 1 + _CLAMPED_GAIN * horse_weight * retained
    buckling_factor *= np.where(members.kind == CORNER, corner_factor, 1.0)

    # A wide plate has the welds of a square one, on more breadth.
    weld_factor = np.where(is_joined, np.minimum(aspect, 1.0), 1.0)
    law = interpolate_plate_law(
        slenderness=beta / np.sqrt(buckling_factor),
        aspect=aspect,
        deflection=deflection * buckling_factor,  # the same millimetres, on a lower beta
        residual_stress=imperfections.residual_stress * weld_factor,
    )
    return law.limit_stress(common.compute_stress_limit(members, tension=False))


def _compute_retained_gain(buckling_ratio: Floats) -> Floats:
    """Return the fraction of the gain from edge restraint and initial shape left at collapse.

    Plating that buckled long before has left that shape, and has yielded along its edges.
    """
    return 1 / (1 + _FADING * np.maximum(1 / buckling_ratio - 1, 0.0) ** 2)


def _compute_stiffener_factor(members: MemberTable, stiffening: Floats) -> Floats:
    """Return the factor on the buckling stress from the stiffeners' thickness and restraint."""
    plate, steel, profile = members.material, members.stiffener_material, members.profile
    breadth = members.buckling_breadth
    clear_breadth = np.maximum(breadth - profile.web_thickness, breadth / 2)
    beta = clear_breadth / members.thickness * np.sqrt(plate.yield_strain)
    hinged_ratio = common.compute_buckling_ratio(beta, _HINGED_COEFFICIENT, plate.poisson_ratio)

    # The stiffener is loaded too. A flat bar restrains by torsion, which yield hardly softens.
    # A flanged web restrains by bending, which yield does soften; a higher stress represents that.
    collapse_ratio = np.where(profile.has_flange, _YIELDING_WEB_STRESS, 1.0)
    strain = np.maximum(hinged_ratio, collapse_ratio) * plate.yield_strain
    stress_ratio = strain / steel.yield_strain
    spring = stability.compute_rotational_spring(
        profile, steel, half_wave=_RESTRAINED_HALF_WAVE * clear_breadth, stress_ratio=stress_ratio
    )
    rigidity = compute_rigidity(members.thickness, plate.youngs_modulus, plate.poisson_ratio)
    restraint = stiffening * spring / 2 * clear_breadth / rigidity  # a stiffener serves two plates
    gain = _CLAMPED_GAIN * restraint / (restraint + _HALF_GAIN_SPRING)
    factor = (1 + gain * _compute_retained_gain(hinged_ratio)) * (breadth / clear_breadth) ** 2

    # Wide plating buckles between its frames, where its stiffeners have little effect.
    return np.asarray(1 + (factor - 1) * np.minimum(members.span / breadth, 1.0) ** 2)


@lru_cache(maxsize=1)  # the straight stress is needed right after the columns' curves
def _compute_laws(members: MemberTable) -> tuple[ConstitutiveLaw, _StiffenerMode, _StiffenerMode]:
    """Return the law of the plating, and the stiffeners' modes: tripping and web buckling.

    For a flat bar the two modes are the same. A fold is a whole wave, and a web's half-wave is
    about as long as the web is high.
    """
    profile, steel, span = members.profile, members.stiffener_material, members.column_span
    has_flange, height = profile.has_flange, profile.web_height
    spring = _FOOT_STIFFENING * members.thickness**3 / (3 * members.buckling_breadth)
    tripping_ratio = stability.compute_tripping_ratio(profile, steel, span=span, spring=spring)
    tripping_law = _compute_equivalent_law(tripping_ratio, _TILT_DEFLECTION, steel.poisson_ratio)
    tripping_fold = 2 * np.minimum(span, np.where(has_flange, 3, 2) * height)

    web_law = tripping_law._replace(stress=tripping_law.stress.copy())
    flanged = np.flatnonzero(has_flange)
    if len(flanged):
        web_ratio = stability.compute_web_buckling_ratio(profile.take(flanged), steel.take(flanged))
        law = _compute_equivalent_law(web_ratio, min(DEFLECTIONS), steel.poisson_ratio[flanged])
        web_law.stress[flanged] = law.stress
    web_fold = np.where(has_flange, 2 * np.minimum(span, height), tripping_fold)
    tripping = _StiffenerMode(tripping_law, tripping_fold)
    return _compute_plating_law(members), tripping, _StiffenerMode(web_law, web_fold)


def _compute_equivalent_law(
    buckling_ratio: Floats, deflection: float, poisson_ratio: Floats
) -> ConstitutiveLaw:
    """Return the law of the plate equivalent to a stiffener with this elastic buckling stress."""
    coefficient = (1 + _STIFFENER_ASPECT**2) ** 2
    ratio_at_unit_beta = common.compute_buckling_ratio(1.0, coefficient, poisson_ratio)
    count = len(buckling_ratio)
    return interpolate_plate_law(
        slenderness=np.sqrt(ratio_at_unit_beta / buckling_ratio),
        aspect=np.full(count, _STIFFENER_ASPECT),
        deflection=np.full(count, deflection),
        residual_stress=np.zeros(count),
    )


def _combine_modes(
    members: MemberTable, tripping: ConstitutiveLaw, web_buckling: ConstitutiveLaw
) -> tuple[ConstitutiveLaw, ConstitutiveLaw]:
    """Return the laws of the web and of the flange, from those of the stiffener's modes.

    A folded web no longer supports its flange. The flange then fails with it, unless it is stable
    by itself as a column between the frames.
    """
    strain = web_buckling.inelastic_strain
    tripping_stress = interpolate_rows(strain, tripping.inelastic_strain, tripping.stress)
    web_stress = np.minimum(tripping_stress, web_buckling.stress)
    euler_strain = (np.pi * members.profile.flange_width / members.column_span) ** 2 / 12
    euler_ratio_cubed = (euler_strain / members.stiffener_material.yield_strain)[:, None] ** 3
    stable_fraction = euler_ratio_cubed / (euler_ratio_cubed + (1 + strain) ** 3)
    flange_stress = web_stress + stable_fraction * (tripping_stress - web_stress)
    return ConstitutiveLaw(strain, web_stress), ConstitutiveLaw(strain, flange_stress)


def _regularise_softening(law: ConstitutiveLaw, fold_over_span: Floats) -> ConstitutiveLaw:
    """Lengthen the falling branch, so that the station where it localises shortens as folds do.

    An end station contains half of a fold. Each step is lengthened as far as the law has passed
    its peak there.
    """
    strain_scale = np.maximum(_FOLD_COUNT * fold_over_span * beam_column.STATION_COUNT / 2, 1.0)
    remaining_peak = np.maximum.accumulate(law.stress[:, ::-1], axis=1)[:, ::-1]
    strength_loss = 1 - remaining_peak / remaining_peak[:, :1]
    steps = np.diff(law.inelastic_strain, prepend=0.0)
    added = (strain_scale[:, None] - 1) * steps * np.minimum(strength_loss / _SOFTENING_ONSET, 1.0)
    return ConstitutiveLaw(law.inelastic_strain + added.cumsum(axis=1), law.stress)


def _derive_column_curves(members: MemberTable) -> CurveBatch:
    plating, tripping, web_buckling = _compute_laws(members)

    # A hungry horse folds near both of its ends, so a long plate has a fold in each half.
    aspect, span = _get_table_aspect(members), members.column_span
    plating_fold = members.buckling_breadth * np.maximum(np.minimum(aspect, 1.0), aspect / 2)
    web, flange = _combine_modes(
        members,
        _regularise_softening(tripping.law, tripping.fold_length / span),
        _regularise_softening(web_buckling.law, web_buckling.fold_length / span),
    )

    # A hungry horse brings the plating nearer to the flange.
    imperfections = members.imperfections
    deflection = imperfections.plate_deflection * members.plate_slenderness**2 * members.thickness
    offset = np.minimum(_MEAN_DEFLECTION * deflection, members.profile.centroid / 4)
    # Wide plating beside the stiffener buckles in the same wave, and acts as an additional bow.
    bow = compute_equivalent_bow(members.span, members.thickness, members.material.yield_strain)
    strain, stress = beam_column.solve_double_span(
        members,
        (_regularise_softening(plating, plating_fold / span), web, flange),
        tension_limit=common.compute_stress_limit(members, tension=True),
        plate_offset=np.where(imperfections.is_hungry_horse, offset, 0.0),
        added_bow=bow * members.support.wide_plate_fraction * members.plate_area / members.area,
    )

    # Strength that a column regains after a snap-through is unreliable, and is removed.
    loss = np.maximum.accumulate(stress, axis=1) - stress
    ceiling = stress + _SNAP_LOSS**2 / np.maximum(loss, 1e-12)
    stress = np.minimum(stress, np.minimum.accumulate(ceiling, axis=1))
    part_strengths = {
        "plate buckling": plating.strength,
        "tripping": tripping.law.strength,
        "web buckling": web_buckling.law.strength,
    }
    mode = common.find_failure_mode(stress.max(axis=1), part_strengths)
    return common.build_curves(members, strain, stress, mode, *_get_limits(members))


def _derive_plate_curves(members: MemberTable) -> CurveBatch:
    law = _compute_plating_law(members)
    mode = common.find_plate_mode(law.stress)
    return common.build_curves(members, *law.points, mode, *_get_limits(members))


def _get_limits(members: MemberTable) -> list[RangeLimit]:
    """Return the limits of the plate table, and of the formula for arcs."""
    imperfections = members.imperfections
    max_deflection = max(DEFLECTIONS)
    radius_over_thickness = members.radius / members.thickness
    return [
        RangeLimit(
            imperfections.plate_deflection > max_deflection,
            imperfections.plate_deflection,
            f"the plate deflection over beta^2 t is above {max_deflection:g}, the limit of the "
            "analytical model; give less, or use `hullsim fe`",
            "plate_deflection_held",
        ),
        RangeLimit(
            np.isfinite(members.radius) & (radius_over_thickness > MAX_RADIUS_OVER_THICKNESS),
            radius_over_thickness,
            f"an arc's radius over thickness is above {MAX_RADIUS_OVER_THICKNESS}, "
            "where its strength is only a rough estimate",
            "arc_too_thin",
        ),
    ]


def derive_unbounded_curves(members: MemberTable) -> CurveBatch:
    """Return isolated members' curves, before the bounds of `common.derive_with_pressure`."""
    return derive_by_group(
        members, (members.has_profile, _derive_column_curves), default=_derive_plate_curves
    )


def _derive_isolated_curves(members: MemberTable) -> CurveBatch:
    return common.derive_with_pressure(derive_unbounded_curves, members)


def _compute_plate_stress(plates: MemberTable, strain: Floats) -> Floats:
    if plates.pressure.any():
        return _derive_isolated_curves(plates).interpolate_stress(strain)
    # The same values, without the cost of modes and cautions.
    law_strain, law_stress = _compute_plating_law(plates).points
    return interpolate_rows(strain, law_strain, common.clip_stress(law_strain, law_stress))


def _compute_straight_stress(members: MemberTable, strain: Floats) -> Floats:
    plating, tripping, web_buckling = _compute_laws(members)
    web, flange = _combine_modes(members, tripping.law, web_buckling.law)
    return beam_column.compute_straight_stress(members, (plating, web, flange), strain)


_FORMULATION = ElementFormulation(
    _derive_isolated_curves, _compute_plate_stress, _compute_straight_stress, has_hard_corners=False
)


@VectorizedCurveFunction
def _derive_curves(members: MemberTable) -> CurveBatch:
    return derive_supported_curves(_FORMULATION, members)


ANALYTICAL = Model("analytical", _derive_curves, cached=True)
