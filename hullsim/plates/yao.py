"""Elastic buckling of wide, transversely framed plating under compression and lateral pressure.

T. Yao, M. Fujikubo, B. Varghese, K. Yamamura and O. Niho, "Buckling/Plastic Collapse Strength of
Wide Rectangular Plate under Combined Pressure and Thrust" (1997). The paper's b, the short side,
is `span`; its a is `breadth`. Stresses are positive in compression. The sign of `pressure` does
not matter, and `torsion_constant` is St Venant's constant J of one frame, mm4.

The formulas were fitted for breadths of 3 and 5 spans and up to 60 m of water. For a long plate,
whose span exceeds its breadth, the factors for pressure and for frames are both 1.
"""

import math
from dataclasses import dataclass

from hullsim.constants import POISSON_RATIO, YOUNGS_MODULUS
from hullsim.errors import Caution
from hullsim.plates import elastic
from hullsim.plates.okada import hinge_pressures

__all__ = [
    "Assessment",
    "assess",
    "buckling_stress",
    "cautions",
    "half_waves",
    "plastic_buckling_stress",
    "pressure_factor",
    "restraint_factor",
    "simply_supported_stress",
]

MAX_ACCURATE_FACTOR = 1.3  # on the buckling stress; section 4.2.3
_MIN_FITTED_ASPECT, _MAX_FITTED_ASPECT = 3.0, 5.0
_MAX_FITTED_PRESSURE = 0.604  # MPa: 60 m of sea water
_MAX_FITTED_LOAD = 36.2  # q b^4 / (E t^4) of the paper's bulk carrier plate under that head
_BISECTION_COUNT = 40


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """The result of `hullsim plate buckling`, in MPa and positive in compression.

    Attributes:
        simply_supported_stress: The classical buckling stress.
        pressure_factor, restraint_factor: The factors on it from the pressure and the frames.
        buckling_stress: The elastic buckling stress with both factors, Eq. 8.
        plastic_buckling_stress: With Johnson's correction; None without a yield stress.
        cautions: One for each limit of the paper's range that the plate exceeds.
    """

    simply_supported_stress: float
    pressure_factor: float
    restraint_factor: float
    buckling_stress: float
    plastic_buckling_stress: float | None
    cautions: tuple[Caution, ...]


def half_waves(*, span: float, breadth: float) -> int:
    """Return the number of half-waves m in which a simply supported plate buckles.

    It is the least m for which m (m + 1) >= (`span` / `breadth`)^2.
    """
    return elastic.count_half_waves(span / breadth)


def simply_supported_stress(
    *,
    span: float,
    breadth: float,
    thickness: float,
    youngs_modulus: float = YOUNGS_MODULUS,
    poisson_ratio: float = POISSON_RATIO,
) -> float:
    """Return the classical buckling stress along the span, at any aspect ratio.

    `span`, `breadth` and `thickness` are in mm; the material has `youngs_modulus`, in MPa, and
    `poisson_ratio`.
    """
    return elastic.compute_buckling_stress(span, breadth, thickness, youngs_modulus, poisson_ratio)


def pressure_factor(
    *,
    span: float,
    breadth: float,
    thickness: float,
    pressure: float,
    youngs_modulus: float = YOUNGS_MODULUS,
) -> float:
    """Return the factor by which `pressure` raises the buckling stress, by Eq. 6.

    Pressure keeps the plating in its clamped shape. The factor stops rising at the highest
    q b^4 / (E t^4) of the paper's plates, about 36.

    `span`, `breadth` and `thickness` are in mm, and `youngs_modulus` is in MPa.
    """
    if span > breadth:
        return 1.0
    load = min(_compute_load(span, thickness, pressure, youngs_modulus), _MAX_FITTED_LOAD)
    return 1 + math.pow(load, 1.75) / (160 * math.pow(breadth / span, 0.95))


def _compute_load(span: float, thickness: float, pressure: float, youngs_modulus: float) -> float:
    """Return the dimensionless pressure of Eq. 6, q b^4 / (E t^4)."""
    return abs(pressure) / youngs_modulus * (span / thickness) ** 4


def restraint_factor(
    *,
    span: float,
    breadth: float,
    thickness: float,
    torsion_constant: float,
    poisson_ratio: float = POISSON_RATIO,
) -> float:
    """Return the factor by which the frames' torsional stiffness raises the buckling stress.

    This replaces Eq. 7, whose coefficients the paper omits. Each frame, of the plating's material,
    twists in one half-wave across the breadth and serves the plates on both its sides. That makes
    an edge spring G J (pi / breadth)^2 / 2, for which the plate is solved exactly.

    `span`, `breadth` and `thickness` are in mm, and `poisson_ratio` gives G. `torsion_constant` is
    J of one frame, mm4; infinity gives clamped loaded edges.
    """
    spring = torsion_constant / (2 * (1 + poisson_ratio)) * (math.pi / breadth) ** 2 / 2
    if span > breadth or spring == 0:
        return 1.0
    flexibility = elastic.compute_rigidity(thickness, 1.0, poisson_ratio) / (spring * span / 2)

    # The mode is cos(u x) / cos(u) - cos(v x) / cos(v), with x in half spans from mid-span.
    # The product u v is known, and the stress goes as (u + v)^2.
    product = (math.pi * span / (2 * breadth)) ** 2
    hinged_u = math.pi / 2

    # Bisection, not scipy's brentq: for a square plate the lower end is a pole of tan(v), and
    # loading scipy.optimize would slow the start of every run that has frames.
    low, high = hinged_u, 3 * math.pi / 2
    for _ in range(_BISECTION_COUNT):
        u = (low + high) / 2
        v = product / u
        edge_moment = (flexibility * (u * u - v * v) - v * math.tan(v)) * math.cos(u)
        if edge_moment + u * math.sin(u) > 0:
            low = u
        else:
            high = u
    return ((low + product / low) / (hinged_u + product / hinged_u)) ** 2


def buckling_stress(
    *,
    span: float,
    breadth: float,
    thickness: float,
    pressure: float = 0.0,
    torsion_constant: float = 0.0,
    youngs_modulus: float = YOUNGS_MODULUS,
    poisson_ratio: float = POISSON_RATIO,
) -> float:
    """Return the elastic buckling stress by Eq. 8: the simply supported stress times both factors.

    Pressure and frames both act by clamping the loaded edges, so the clamped stress is its limit.

    `span`, `breadth` and `thickness` are in mm, `pressure` and `youngs_modulus` in MPa, and one
    frame's `torsion_constant` in mm4. The frames have the plate's `poisson_ratio`.
    """
    sizes = {"span": span, "breadth": breadth, "thickness": thickness}
    factor = pressure_factor(**sizes, pressure=pressure, youngs_modulus=youngs_modulus)
    factor *= restraint_factor(
        **sizes, torsion_constant=torsion_constant, poisson_ratio=poisson_ratio
    )
    if factor > MAX_ACCURATE_FACTOR:  # even a square plate gains more than this from clamping
        factor = min(factor, restraint_factor(**sizes, torsion_constant=math.inf))
    return factor * simply_supported_stress(
        **sizes, youngs_modulus=youngs_modulus, poisson_ratio=poisson_ratio
    )


def plastic_buckling_stress(*, buckling_stress: float, yield_stress: float) -> float:
    """Correct an elastic `buckling_stress` by Johnson's parabola on `yield_stress`: section 5.3."""
    return elastic.apply_johnson_correction(buckling_stress, yield_stress)


def assess(
    *,
    span: float,
    breadth: float,
    thickness: float,
    pressure: float = 0.0,
    torsion_constant: float = 0.0,
    youngs_modulus: float = YOUNGS_MODULUS,
    yield_stress: float | None = None,
) -> Assessment:
    """Return the buckling stress, with its factors and its warnings.

    `span`, `breadth` and `thickness` are in mm, `pressure` and `youngs_modulus` in MPa, and one
    frame's `torsion_constant` in mm4. Without `yield_stress` the results are elastic only.
    """
    sizes = {"span": span, "breadth": breadth, "thickness": thickness}
    loaded_plate = sizes | {"pressure": pressure, "youngs_modulus": youngs_modulus}
    stress = buckling_stress(**loaded_plate, torsion_constant=torsion_constant)
    by_pressure = pressure_factor(**loaded_plate)
    by_frames = restraint_factor(**sizes, torsion_constant=torsion_constant)
    pressure = abs(pressure)

    found = []
    if span > breadth:
        text = (
            f"the span ({span:g} mm, along the compression) exceeds the breadth ({breadth:g} mm), "
            "and Yao's factors are for wide plates; this is the simply supported stress, without "
            "the effect of pressure or frames"
        )
        values = {"span": span, "breadth": breadth}
        found.append(Caution(text, code="plate_not_wide", values=values))
    elif pressure:
        load = _compute_load(span, thickness, pressure, youngs_modulus)
        clamped = restraint_factor(**sizes, torsion_constant=math.inf)
        found += _check_fit(breadth / span, pressure, load, by_pressure * by_frames, clamped)

    plastic_stress = None
    if yield_stress:
        plastic_stress = elastic.apply_johnson_correction(stress, yield_stress)
        two_hinge_pressure, _ = hinge_pressures(**sizes, yield_stress=yield_stress)
        if pressure >= two_hinge_pressure:
            text = f"{pressure:g} MPa alone causes permanent set; see `hullsim plate thickness`"
            found.append(Caution(text, code="permanent_set", values={"pressure": pressure}))
    return Assessment(
        simply_supported_stress=simply_supported_stress(**sizes, youngs_modulus=youngs_modulus),
        pressure_factor=by_pressure,
        restraint_factor=by_frames,
        buckling_stress=stress,
        plastic_buckling_stress=plastic_stress,
        cautions=tuple(found),
    )


def _check_fit(
    aspect: float, pressure: float, load: float, factor: float, clamped_factor: float
) -> list[Caution]:
    """Warn of a plate under pressure that lies outside the range of Eqs. 6 and 8."""
    found = []
    if not _MIN_FITTED_ASPECT <= aspect <= _MAX_FITTED_ASPECT:
        text = f"the breadth is {aspect:.3g} spans; Yao fitted Eq. 6 for 3 to 5"
        found.append(Caution(text, code="aspect_beyond_yao", values={"spans": aspect}))
    if pressure > _MAX_FITTED_PRESSURE:
        text = f"the pressure is {pressure:g} MPa; Yao fitted Eq. 6 up to 0.6 MPa (60 m of water)"
        found.append(Caution(text, code="pressure_beyond_yao", values={"pressure": pressure}))
    if load > _MAX_FITTED_LOAD:
        text = (
            f"q b^4 / (E t^4) is {load:.3g}; the pressure factor is limited to its value for "
            f"{_MAX_FITTED_LOAD}, the end of Yao's fit"
        )
        found.append(Caution(text, code="load_beyond_yao", values={"load": load}))
    if factor > MAX_ACCURATE_FACTOR:
        text = (
            f"the buckling stress rises by {factor - 1:.0%}, "
            f"and Yao's Eq. 8 overestimates beyond {MAX_ACCURATE_FACTOR - 1:.0%}"
        )
        if factor > clamped_factor:
            text += f"; it is limited to the clamped plate's {clamped_factor - 1:.0%}"
        found.append(Caution(text, code="rise_beyond_yao", values={"factor": factor}))
    return found


def cautions(
    *,
    span: float,
    breadth: float,
    thickness: float,
    pressure: float = 0.0,
    torsion_constant: float = 0.0,
    youngs_modulus: float = YOUNGS_MODULUS,
) -> list[str]:
    """Return the text of a warning for each limit of the paper's range that the plate exceeds.

    `span`, `breadth`, `thickness`, `pressure`, `torsion_constant` and `youngs_modulus` are as for
    `assess`.
    """
    plate = {"span": span, "breadth": breadth, "thickness": thickness, "pressure": pressure}
    assessment = assess(**plate, torsion_constant=torsion_constant, youngs_modulus=youngs_modulus)
    return [caution.text for caution in assessment.cautions]
