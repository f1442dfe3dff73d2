"""The published models: Khedmati's long and stiffened plates, Yao's wide plate, Okada's limit.

Equation numbers are Khedmati's. Residual stress is an addition to his model.
"""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from hullsim.arrays import Floats
from hullsim.curves import beam_column, common, csr
from hullsim.curves.batch import (
    YIELD_CURVE,
    CurveBatch,
    FailureModes,
    RangeLimit,
    VectorizedCurveFunction,
    derive_by_group,
)
from hullsim.curves.beam_column import UNREACHABLE_STRAIN, YIELD_LAW, ConstitutiveLaw
from hullsim.curves.curve import Model
from hullsim.curves.supported import ElementFormulation, derive_supported_curves
from hullsim.definition.member import CORNER, MemberTable
from hullsim.plates import khedmati, yao

_RISING_POINT_COUNT = 24
_FALLING_POINT_COUNT = beam_column.LAW_POINT_COUNT - _RISING_POINT_COUNT - 1
_MIN_DEFLECTION = 1e-4  # of the thickness; Eq. 21 has no straight branch
_ADDED_DEFLECTIONS = np.concatenate(([0.0], np.geomspace(1e-7, 1e3, 600)))
_FALLING_STRESSES = np.concatenate((np.linspace(1, 0.3, 200)[:-1], np.geomspace(0.3, 0.01, 100)))

# Buckling coefficients of a web that has a flange on its far edge, and of one that has none.
_FLANGED_WEB_COEFFICIENT = 4.0
_FLAT_BAR_COEFFICIENT = 0.86
# The rule's curves limit a stiffener in full if it buckles elastically below yield, and not at all
# from this ratio on.
_MAX_LIMITED_RATIO = 1.5
_RULE_MODE_BELOW = 0.99  # of the strength without that limit


class _HalfWave(NamedTuple):
    """One half-wave of a plate, as the keywords of `plates.khedmati`."""

    initial: float
    slenderness: float
    aspect: float


def _compute_plating_law(members: MemberTable) -> ConstitutiveLaw:
    """Return the laws of the members' plating, under their pressure."""
    breadth, material = members.buckling_breadth, members.material
    imperfections = members.imperfections
    sides = zip(members.span.tolist(), breadth.tolist(), strict=True)
    wave_count = np.array([khedmati.half_waves(span=span, breadth=side) for span, side in sides])
    initial = imperfections.plate_deflection * members.plate_slenderness**2
    initial = np.where(imperfections.is_hungry_horse, initial / wave_count, initial)
    initial = np.maximum(initial, _MIN_DEFLECTION)
    slenderness = breadth / members.thickness * np.sqrt(material.yield_strain)
    aspect = members.span / (wave_count * breadth)
    coefficient = (aspect + 1 / aspect) ** 2
    buckling_ratio = common.compute_buckling_ratio(slenderness, coefficient, material.poisson_ratio)
    buckling_ratio *= common.compute_frame_factor(members)
    pressure_factor = np.minimum(_compute_pressure_factor(members), yao.MAX_ACCURATE_FACTOR)
    pressure_deflection = common.compute_pressure_deflection(members)

    laws = []
    for i in range(len(members)):
        wave = _HalfWave(initial.item(i), slenderness.item(i), aspect.item(i))
        if members.span[i] < breadth[i]:
            deflected = wave._replace(initial=wave.initial + pressure_deflection[i])
            ultimate = _find_branch_intersection(deflected, buckling_ratio[i])
            laws.append(_compute_plate_law(wave, buckling_ratio[i] * pressure_factor[i], ultimate))
        else:
            ultimate = khedmati.ultimate_ratio(slenderness=wave.slenderness)
            laws.append(_compute_plate_law(wave, buckling_ratio[i], ultimate))
    law = ConstitutiveLaw(*np.stack(laws, axis=1))

    # A wide plate has the welds of a square one, on more breadth.
    residual_stress = imperfections.residual_stress * np.minimum(members.span / breadth, 1.0)
    if residual_stress.any():
        # The middle starts on the stress-free plate's law, at a strain of the residual stress. The
        # bands at tensile yield along the welds stay elastic for two yield strains.
        prestrain = residual_stress[:, None]
        band_fraction = prestrain / (1 + prestrain)
        strain = law.strain
        middle = law.interpolate_stress(strain + prestrain) - law.interpolate_stress(prestrain)
        welded = (1 - band_fraction) * middle + band_fraction * np.minimum(strain, 2.0)
        # A plate that buckles under its residual stress may carry nothing. None gains strength.
        stress = np.minimum(np.maximum(welded, common.MIN_STRESS_RATIO * law.stress), law.stress)
        law = ConstitutiveLaw(strain - stress, stress)
    return law.limit_stress(common.compute_stress_limit(members, tension=False))


@lru_cache(maxsize=2048)  # each is slow, and the cases of a study share many
def _compute_plate_law(wave: _HalfWave, buckling_ratio: float, ultimate: float) -> ConstitutiveLaw:
    """Follow the elastic branch to `ultimate`, and keep that stress until the mechanism falls."""
    strain, stress = khedmati.elastic_branch(
        wave.initial + _ADDED_DEFLECTIONS, **wave._asdict(), buckling_ratio=buckling_ratio
    )
    rising_stress = np.linspace(0, ultimate, _RISING_POINT_COUNT)
    rising_strain = np.interp(rising_stress, stress, strain)
    peak_strain = rising_strain[-1]

    stress = ultimate * _FALLING_STRESSES
    strain, _ = khedmati.mechanism_branch(stress, **wave._asdict())
    # The last two points are put beyond all others, so that even a foil's curve ends here.
    strain[-2:] = max(strain.max(), peak_strain) + np.array([1, 2])
    # Keep the points at which the strain exceeds all earlier ones.
    max_strain = np.maximum.accumulate(np.concatenate(([peak_strain + 1e-6], strain)))
    is_increasing = strain > max_strain[:-1]
    strain, stress = strain[is_increasing], stress[is_increasing]

    # Every law has the same number of points. These are closest together near the peak.
    indices = np.arange(len(strain))
    samples = np.linspace(0, 1, _FALLING_POINT_COUNT) ** 1.5 * indices[-1]
    strain, stress = np.interp(samples, indices, strain), np.interp(samples, indices, stress)
    strain = np.concatenate((rising_strain, strain, [strain[-1] + UNREACHABLE_STRAIN]))
    stress = np.concatenate((rising_stress, stress, [stress[-1]]))
    return ConstitutiveLaw(strain - stress, stress)


def _find_branch_intersection(wave: _HalfWave, buckling_ratio: float) -> float:
    """Return the stress ratio at which the two branches reach the same deflection."""
    _, deflection = khedmati.mechanism_branch(_FALLING_STRESSES, **wave._asdict())
    _, elastic_stress = khedmati.elastic_branch(
        np.maximum(deflection, wave.initial), **wave._asdict(), buckling_ratio=buckling_ratio
    )
    return float(np.interp(0.0, elastic_stress - _FALLING_STRESSES, _FALLING_STRESSES))


def _compute_pressure_factor(members: MemberTable) -> Floats:
    """Return Yao's factor on the plating's buckling stress."""
    factor = np.ones(len(members))
    for i in np.flatnonzero(members.pressure).tolist():
        factor[i] = yao.pressure_factor(
            span=members.span.item(i),
            breadth=members.buckling_breadth.item(i),
            thickness=members.thickness.item(i),
            pressure=members.pressure.item(i),
            youngs_modulus=members.material.youngs_modulus.item(i),
        )
    return factor


def _apply_rule_limits(
    members: MemberTable, strain: Floats, stress: Floats, mode: FailureModes
) -> None:
    """Limit `stress` by the rule's curves for the modes that Khedmati omits, and update `mode`."""
    profile, steel = members.profile, members.stiffener_material
    web_beta = profile.web_height / profile.web_thickness * np.sqrt(steel.yield_strain)
    coefficient = np.where(profile.has_flange, _FLANGED_WEB_COEFFICIENT, _FLAT_BAR_COEFFICIENT)
    buckling_ratios = {
        "tripping": csr.compute_elastic_torsional_stress(members) / steel.yield_stress,
        "web buckling": common.compute_buckling_ratio(web_beta, coefficient, steel.poisson_ratio),
    }
    for i in np.flatnonzero(np.minimum(*buckling_ratios.values()) < _MAX_LIMITED_RATIO).tolist():
        rule_curves = csr.compute_stiffener_ratios(members.take(np.array([i])), strain[i])
        for name, buckling_ratio in buckling_ratios.items():
            weight = (_MAX_LIMITED_RATIO - buckling_ratio[i]) / (_MAX_LIMITED_RATIO - 1)
            weight = min(max(weight, 0.0), 1.0)
            (rule_stress,) = rule_curves[csr.STIFFENER_MODES.index(name)]
            limited = stress[i] - weight * np.maximum(stress[i] - rule_stress, 0.0)
            if limited.max() < _RULE_MODE_BELOW * stress[i].max():
                mode[i] = name
            stress[i] = limited


def _get_pressure_limit(members: MemberTable) -> RangeLimit:
    factor = _compute_pressure_factor(members)
    text = f"Yao's pressure factor is above {yao.MAX_ACCURATE_FACTOR:g}, and is taken as that"
    return RangeLimit(factor > yao.MAX_ACCURATE_FACTOR, factor, text, "pressure_factor_held")


def _derive_column_curves(members: MemberTable) -> CurveBatch:
    plating = _compute_plating_law(members)
    tension_limit = common.compute_stress_limit(members, tension=True)
    strain, stress = beam_column.solve_double_span(
        members, (plating, YIELD_LAW, YIELD_LAW), tension_limit=tension_limit
    )
    mode = common.find_failure_mode(stress.max(axis=1), {"plate buckling": plating.strength})
    _apply_rule_limits(members, strain, stress, mode)
    return common.build_curves(members, strain, stress, mode, _get_pressure_limit(members))


def _derive_plate_curves(members: MemberTable) -> CurveBatch:
    strain, stress = _compute_plating_law(members).points
    mode = common.find_plate_mode(stress)
    return common.build_curves(members, strain, stress, mode, _get_pressure_limit(members))


def _derive_corner_curves(members: MemberTable) -> CurveBatch:
    count = len(members)
    strain = np.tile(YIELD_CURVE.strain_ratio, (count, 1))
    stress = np.tile(YIELD_CURVE.stress_ratio, (count, 1))
    mode = np.full(count, YIELD_CURVE.mode, dtype=object)
    return CurveBatch(strain, stress, mode, np.ones(count), [()] * count)


def _derive_unbounded_curves(members: MemberTable) -> CurveBatch:
    return derive_by_group(
        members, (members.has_profile, _derive_column_curves), default=_derive_plate_curves
    )


def _derive_isolated_curves(members: MemberTable) -> CurveBatch:
    return derive_by_group(
        members,
        (members.kind == CORNER, _derive_corner_curves),
        default=partial(common.derive_with_pressure, _derive_unbounded_curves),
    )


def _compute_plate_stress(plates: MemberTable, strain: Floats) -> Floats:
    return _derive_isolated_curves(plates).interpolate_stress(strain)


def _compute_straight_stress(members: MemberTable, strain: Floats) -> Floats:
    laws = (_compute_plating_law(members), YIELD_LAW, YIELD_LAW)
    stress = beam_column.compute_straight_stress(members, laws, strain)
    _apply_rule_limits(members, strain, stress, mode=np.empty(len(members), dtype=object))
    return stress


_FORMULATION = ElementFormulation(
    _derive_isolated_curves, _compute_plate_stress, _compute_straight_stress, has_hard_corners=True
)


@VectorizedCurveFunction
def _derive_curves(members: MemberTable) -> CurveBatch:
    """Return the published curves, modified by the supports of those members that have any."""
    return derive_by_group(
        members,
        (members.has_support, partial(derive_supported_curves, _FORMULATION)),
        default=_derive_isolated_curves,
    )


KHEDMATI = Model("khedmati", _derive_curves, cached=True)
