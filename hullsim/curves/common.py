"""What the analytical and khedmati models share: frames, pressure, failure modes and range."""

import math
from functools import partial

import numpy as np

from hullsim.arrays import Floats
from hullsim.curves.batch import (
    CurveBatch,
    DeriveCurves,
    FailureModes,
    RangeLimit,
    check_limits,
    derive_by_group,
)
from hullsim.curves.beam_column import LAST_STRAIN, compute_bending_utilisation
from hullsim.definition.member import MemberTable
from hullsim.plates import okada, yao

MIN_STRESS_RATIO = 1e-3
"""What a failed member keeps, so that its curve still has a slope and a peak."""

PRESSURE_MODE_BELOW = 0.9  # of the strength without pressure
_YIELD_MODE_FROM = 0.97
_COLUMN_MODE_BELOW = 0.95  # of the strength of the member's weakest part

_MAX_PLATE_SLENDERNESS = 5.0
_MAX_COLUMN_SLENDERNESS = 2.0
_MIN_ASPECT = 0.1
_MAX_OVER_PLATING_LIMIT = 2.0  # so that the limits of a stiffener and its plating vanish together
_MIN_STRAIN_STEP = 1e-6


def compute_buckling_ratio(
    slenderness: Floats | float, coefficient: Floats | float, poisson_ratio: Floats
) -> Floats:
    """Return a plate's elastic buckling stress over yield, from beta and its coefficient."""
    return coefficient * math.pi**2 / (12 * (1 - poisson_ratio**2) * slenderness**2)


def compute_frame_factor(members: MemberTable) -> Floats:
    """Return the factor by which the frames raise the buckling stress of wide plating.

    It applies in full from a breadth of two spans, and falls to 1 at the square.
    """
    torsion_constant = members.frame_torsion_constant
    weight = np.minimum(members.buckling_breadth / members.span - 1, 1.0)
    factor = np.ones(len(members))
    for i in np.flatnonzero((torsion_constant > 0) & (weight > 0)).tolist():
        factor[i] = yao.restraint_factor(
            span=members.span.item(i),
            breadth=members.buckling_breadth.item(i),
            thickness=members.thickness.item(i),
            torsion_constant=torsion_constant.item(i),
            poisson_ratio=members.material.poisson_ratio.item(i),
        )
    return np.asarray(1 + (factor - 1) * weight)


def find_failure_mode(strength: Floats, part_strengths: dict[str, Floats]) -> FailureModes:
    """Return the mode of the weakest part, unless the member is much weaker than that part."""
    by_part = np.array(list(part_strengths.values()))
    mode = np.array(list(part_strengths), dtype=object)[by_part.argmin(axis=0)]
    weakest = by_part.min(axis=0)
    is_column = (weakest >= _YIELD_MODE_FROM) | (strength < _COLUMN_MODE_BELOW * weakest)
    mode[is_column] = "beam-column"
    mode[strength >= _YIELD_MODE_FROM] = "yield"
    return np.asarray(mode)


def find_plate_mode(stress: Floats) -> FailureModes:
    """Return the failure mode of unstiffened plating, from its rows of stress ratios."""
    strength = stress.max(axis=1)
    return find_failure_mode(strength, {"plate buckling": strength})


def build_curves(
    members: MemberTable, strain: Floats, stress: Floats, mode: FailureModes, *limits: RangeLimit
) -> CurveBatch:
    """Return clipped curves, with cautions for `limits` and for a ship's usual proportions."""
    # The slenderness of an outstand or an arc is only nominal.
    is_supported_plate = ~members.free_edge & np.isinf(members.radius)
    aspect = members.span / members.buckling_breadth
    cautions = check_limits(
        *limits,
        RangeLimit(
            is_supported_plate & (members.plate_slenderness > _MAX_PLATE_SLENDERNESS),
            members.plate_slenderness,
            f"plate slenderness is above {_MAX_PLATE_SLENDERNESS:g}",
            "plate_too_slender",
        ),
        RangeLimit(
            members.has_profile & (members.column_slenderness > _MAX_COLUMN_SLENDERNESS),
            members.column_slenderness,
            f"column slenderness is above {_MAX_COLUMN_SLENDERNESS:g}",
            "column_too_slender",
        ),
        RangeLimit(
            is_supported_plate & (aspect < _MIN_ASPECT),
            aspect,
            f"the plating's span over its breadth is below {_MIN_ASPECT:g}",
            "plate_too_wide",
        ),
    )
    return CurveBatch(strain, clip_stress(strain, stress), mode, np.ones(len(members)), cautions)


def clip_stress(strain: Floats, stress: Floats) -> Floats:
    """Clip stress ratios to the range from MIN_STRESS_RATIO to 1, and to the elastic slope.

    Each row starts at the origin. A NaN stays, for `Curve` to reject.
    """
    clipped = stress.clip(MIN_STRESS_RATIO, 1.0)
    # Rounding in a solver must not leave any part of the curve stiffer than the material.
    inelastic_strain = strain - clipped
    inelastic_strain[:, 0] = 0.0
    np.maximum.accumulate(inelastic_strain, axis=1, out=inelastic_strain)
    return np.minimum(clipped, strain - inelastic_strain)


def merge_strains(first: Floats, second: Floats) -> Floats:
    """Return the union of two sets of strain ratios, row by row, without near duplicates."""
    strain = np.hstack((first, second))
    strain.sort(axis=1, kind="stable")  # the fastest for sorted runs
    is_distinct = np.ones(strain.shape, dtype=bool)
    is_distinct[:, 1:] = strain[:, 1:] - strain[:, :-1] > _MIN_STRAIN_STEP
    count = np.count_nonzero(is_distinct, axis=1)
    merged = np.zeros((len(strain), count.max()))
    merged[np.arange(count.max()) < count[:, None]] = strain[is_distinct]
    return np.maximum.accumulate(merged, axis=1)  # a short row repeats its last point


def compute_stress_limit(members: MemberTable, *, tension: bool) -> Floats:
    """Return Okada's limit on the stress ratio of plating under lateral pressure."""
    limit = np.ones(len(members))
    for i in members.pressure.nonzero()[0].tolist():
        limit[i] = okada.stress_limit(
            span=members.span.item(i),
            breadth=members.buckling_breadth.item(i),
            thickness=members.thickness.item(i),
            yield_stress=members.material.yield_stress.item(i),
            pressure=members.pressure.item(i),
            tension=tension,
        )
    return np.maximum(limit, MIN_STRESS_RATIO)


def compute_pressure_deflection(members: MemberTable) -> Floats:
    """Return a clamped strip's deflection p s^4 / (384 D) over t, with s the shorter side."""
    material = members.material
    s_over_t = np.minimum(members.span, members.buckling_breadth) / members.thickness
    load = np.abs(members.pressure) * s_over_t**4
    return np.asarray(load * (1 - material.poisson_ratio**2) / 32 / material.youngs_modulus)


def derive_with_pressure(derive: DeriveCurves, members: MemberTable) -> CurveBatch:
    """Return the lower envelope of each member's curves with and without its pressure.

    Pressure can keep a column or a plate in a stronger shape, but it may be absent under the
    ultimate load. A member that fails under its pressure alone gets almost no strength.
    """
    if not members.pressure.any():
        return derive(members)
    has_plating_failed = compute_stress_limit(members, tension=False) <= MIN_STRESS_RATIO
    return derive_by_group(
        members,
        (members.pressure == 0, derive),
        (has_plating_failed, partial(_build_failed_curves, "plating")),
        (compute_bending_utilisation(members) >= 1, partial(_build_failed_curves, "stiffener")),
        default=partial(_derive_lower_envelope, derive),
    )


def _derive_lower_envelope(derive: DeriveCurves, members: MemberTable) -> CurveBatch:
    loaded = derive(members)
    unloaded = derive(members.replace(pressure=0.0))
    strain = merge_strains(loaded.strain_ratio, unloaded.strain_ratio)
    stress = np.minimum(loaded.interpolate_stress(strain), unloaded.interpolate_stress(strain))
    compression_limit = _MAX_OVER_PLATING_LIMIT * compute_stress_limit(members, tension=False)
    stress = np.minimum(stress, compression_limit[:, None])
    is_weakened = stress.max(axis=1) < PRESSURE_MODE_BELOW * unloaded.stress_ratio.max(axis=1)
    mode = np.where(is_weakened, "pressure", unloaded.mode)

    plating_limit = compute_stress_limit(members, tension=True)
    tension_limit = 1 - members.plating_fraction * (1 - plating_limit)
    tension_limit *= 1 - compute_bending_utilisation(members) ** 2
    tension_limit = tension_limit.clip(MIN_STRESS_RATIO, _MAX_OVER_PLATING_LIMIT * plating_limit)
    return CurveBatch(strain, stress, mode, tension_limit, loaded.cautions)


def _build_failed_curves(part: str, members: MemberTable) -> CurveBatch:
    """Return the curves of members whose `part` fails under the pressure alone."""
    text = f"the {part} fails under its pressure alone, in MPa"
    code = f"{part}_fails_under_pressure"
    pressure = np.abs(members.pressure)
    strain = np.tile([0.0, MIN_STRESS_RATIO, LAST_STRAIN], (len(members), 1))
    return CurveBatch(
        strain_ratio=strain,
        stress_ratio=np.minimum(strain, MIN_STRESS_RATIO),
        mode=np.full(len(members), "pressure", dtype=object),
        tension_limit=np.full(len(members), MIN_STRESS_RATIO),
        cautions=check_limits(RangeLimit(pressure > 0, pressure, text, code)),
    )
