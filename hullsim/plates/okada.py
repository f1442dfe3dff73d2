"""The interaction of lateral pressure and in-plane stress in a plate with clamped edges.

T. Okada, "Development of Local Scantling Formulae for Plate Members". The paper's l is `span` and
its s is `breadth`. `stress` acts along the span and is positive in tension; the sign of `pressure`
does not matter. The formulas apply at any aspect ratio, for stresses below yield, and to plating
that does not buckle under the stress.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

lazy from scipy.optimize import brentq

from hullsim.constants import POISSON_RATIO, YOUNGS_MODULUS
from hullsim.errors import Caution, InputError
from hullsim.plates.elastic import compute_buckling_stress, compute_rigidity

__all__ = [
    "Assessment",
    "Hinges",
    "aspect_factor",
    "assess",
    "cautions",
    "hinge_pressures",
    "in_plane_factor",
    "required_thickness",
    "stress_limit",
    "strip_hinges",
]

MAX_VERIFIED_STRESS = 0.7  # of yield; section 4.2

_PLANE_STRAIN_FACTOR = 2 / math.sqrt(3)  # on the plastic moment; Eq. 2
_TWO_HINGES, _THREE_HINGES = 12, 16  # a clamped strip's pressures, over M_p / l^2
_SERIES_BELOW = 0.01  # of beta l / 2, where Eqs. 15-22 lose their digits to cancellation
_MIN_STRIP_ASPECT = 2  # breadth over span; Table 3


class Hinges(NamedTuple):
    """The pressures, MPa, at which plastic hinges form, and the mid-span deflections, mm.

    Attributes:
        two_hinge_pressure, two_hinge_deflection: When hinges form at the supports.
        three_hinge_pressure, three_hinge_deflection: When a third forms at mid-span.
    """

    two_hinge_pressure: float
    three_hinge_pressure: float
    two_hinge_deflection: float
    three_hinge_deflection: float


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """The result of `hullsim plate thickness`, in mm and MPa. A value that does not apply is None.

    Attributes:
        in_plane_factor, aspect_factor: C_a of Eq. 24, and C_Aspect-L of Eq. 25.
        required_thickness: For the pressure, with no margin.
        utilisation: The required thickness over the actual one.
        two_hinge_pressure: The pressure at which permanent set begins.
        three_hinge_pressure: The pressure at which the plate collapses in bending.
        two_hinge_deflection, three_hinge_deflection: Under those; from a breadth of two spans.
        cautions: One for each limit of the paper's range that the plate exceeds.
    """

    in_plane_factor: float
    aspect_factor: float
    required_thickness: float | None
    utilisation: float | None
    two_hinge_pressure: float | None = None
    three_hinge_pressure: float | None = None
    two_hinge_deflection: float | None = None
    three_hinge_deflection: float | None = None
    cautions: tuple[Caution, ...] = ()


def aspect_factor(*, span: float, breadth: float) -> float:
    """Return C_Aspect-L of Eq. 25: the required thickness over that of an infinite strip.

    It is 0.79 if `span` equals `breadth`, and 1 from an aspect ratio of 2.
    """
    short_over_long = min(span, breadth) / max(span, breadth)
    return min(1.07 - 0.28 * short_over_long**2, 1.0)


def in_plane_factor(*, span: float, breadth: float, yield_stress: float, stress: float) -> float:
    """Return C_a of Eq. 24: the fraction of its strength against pressure that a plate keeps.

    `span` and `breadth` are in mm. `stress` is positive in tension; at `yield_stress` C_a is 0.
    """
    alpha, beta = _get_exponents(span, breadth, tension=stress >= 0)
    stress_ratio = min(abs(stress) / yield_stress, 1.0)
    return math.pow(1 - stress_ratio**alpha, beta)


def _get_exponents(span: float, breadth: float, tension: bool) -> tuple[float, float]:
    """Return alpha and beta of Table 3."""
    ratio = breadth / span
    alpha = 2.0 if tension else min(max(2 / ratio, 1.0), 2.0)
    beta = min(max(ratio, 0.5), 1.0)
    return alpha, beta


def _compute_unit_pressure(
    span: float, breadth: float, thickness: float, yield_stress: float
) -> float:
    """Return M_p / l^2 of the equivalent strip, without in-plane stress."""
    width = min(span, breadth) * aspect_factor(span=span, breadth=breadth)
    return _PLANE_STRAIN_FACTOR * yield_stress * thickness**2 / 4 / width**2


def required_thickness(
    *, span: float, breadth: float, yield_stress: float, pressure: float, stress: float = 0.0
) -> float:
    """Return the thickness at which `pressure` just forms two hinges, by Eqs. 27 and 24.

    It is in mm, like `span` and `breadth`, and has no safety factor or corrosion addition.
    `stress` is positive in tension; at `yield_stress` the thickness is infinite.
    """
    factor = in_plane_factor(span=span, breadth=breadth, yield_stress=yield_stress, stress=stress)
    if factor == 0:
        return math.inf
    unit_pressure = _compute_unit_pressure(span, breadth, 1.0, yield_stress)
    return math.sqrt(abs(pressure) / (factor * _TWO_HINGES * unit_pressure))


def stress_limit(
    *,
    span: float,
    breadth: float,
    thickness: float,
    yield_stress: float,
    pressure: float,
    tension: bool,
) -> float:
    """Return the magnitude of the stress over yield at which `pressure` forms three hinges.

    This is Eq. 24 solved for the stress, which is hullsim's use of it and not the paper's. The
    result is 1 without pressure, and 0 if the pressure alone collapses the plate.

    `span`, `breadth` and `thickness` are in mm, and `yield_stress` is in MPa. `tension` selects a
    tensile stress instead of a compressive one.
    """
    capacity = _THREE_HINGES * _compute_unit_pressure(span, breadth, thickness, yield_stress)
    utilisation = min(abs(pressure) / capacity, 1.0)
    alpha, beta = _get_exponents(span, breadth, tension)
    return math.pow(1 - utilisation ** (1 / beta), 1 / alpha)


def hinge_pressures(
    *, span: float, breadth: float, thickness: float, yield_stress: float, stress: float = 0.0
) -> tuple[float, float]:
    """Return the two-hinge and three-hinge pressures, by the design factors of Eqs. 24 and 25.

    `span`, `breadth` and `thickness` are in mm. The pressures are in MPa, like `yield_stress` and
    `stress`, which is positive in tension.
    """
    factor = in_plane_factor(span=span, breadth=breadth, yield_stress=yield_stress, stress=stress)
    unit_pressure = factor * _compute_unit_pressure(span, breadth, thickness, yield_stress)
    return _TWO_HINGES * unit_pressure, _THREE_HINGES * unit_pressure


def strip_hinges(
    *,
    span: float,
    thickness: float,
    yield_stress: float,
    stress: float = 0.0,
    youngs_modulus: float = YOUNGS_MODULUS,
    poisson_ratio: float = POISSON_RATIO,
) -> Hinges:
    """Return the hinges of a strip clamped between transverse frames, by Eqs. 1 and 15-22.

    This applies from a breadth of two spans. Past the Euler stress of the pinned strip, two hinges
    are already a collapse: the two pressures are equal, and the second deflection is infinite.
    A strip that yields, or buckles while still clamped, carries no pressure.

    `span` and `thickness` are in mm; the material has `yield_stress` and `youngs_modulus`, in MPa,
    and `poisson_ratio`. `stress` is positive in tension, and acts on the deflection.
    """
    D = compute_rigidity(thickness, youngs_modulus, poisson_ratio)
    M_p = _PLANE_STRAIN_FACTOR * yield_stress * thickness**2 / 4
    M_p *= 1 - (stress / yield_stress) ** 2
    u_squared = stress * thickness * span**2 / (4 * D)  # u = beta l / 2; negative in compression
    if M_p <= 0 or u_squared <= -(math.pi**2):
        return Hinges(0.0, 0.0, math.inf, math.inf)

    # The paper's exponentials, written as tangents so that they cannot overflow.
    u = math.sqrt(abs(u_squared))
    if u < _SERIES_BELOW:
        half_tangent = 1 - u_squared / 12
        end_moment = (1 - u_squared / 15) / 3
        sag = (1 - u_squared / 10) / 12
    else:
        tangent = math.tanh if u_squared > 0 else math.tan
        half_tangent = tangent(u / 2) / (u / 2)
        end_moment = (u / tangent(u) - 1) / u_squared
        sag = (1 - half_tangent) / u_squared

    compliance = span**4 / (32 * D) * sag
    w2 = 4 * M_p / (span**2 * end_moment)
    if u_squared <= -((math.pi / 2) ** 2):
        return Hinges(w2, w2, w2 * compliance, math.inf)
    # Eqs. 18 and 22 reduce to the equilibrium of half the strip: p l^2 / 8 - N v = 2 M_p.
    w3 = 16 * M_p / (span * half_tangent) ** 2
    return Hinges(w2, w3, w2 * compliance, w3 * compliance * (1 + half_tangent))


def _blend_hinges(breadth: float, youngs_modulus: float, **strip: float) -> Hinges:
    """Return the hinges at any aspect ratio. A deflection that is not known is infinite."""
    w2, w3 = hinge_pressures(**strip, breadth=breadth)
    weight = (breadth / strip["span"] - 1) / (_MIN_STRIP_ASPECT - 1)
    if weight > 0:
        hinges = strip_hinges(**strip, youngs_modulus=youngs_modulus)
        if weight >= 1:
            return hinges
        c_squared = aspect_factor(span=strip["span"], breadth=breadth) ** 2
        w2 = (1 - weight) * w2 + weight * hinges.two_hinge_pressure / c_squared
        w3 = (1 - weight) * w3 + weight * hinges.three_hinge_pressure / c_squared
    return Hinges(w2, w3, math.inf, math.inf)


def find_sufficient_thickness(
    *,
    span: float,
    breadth: float,
    yield_stress: float,
    pressure: float,
    stress: float,
    youngs_modulus: float,
) -> float:
    """Return `required_thickness` in mm, or more if two hinges would form in such a plate.

    In slender, transversely framed plating the compression acts on the deflection (Eq. 19), which
    the design factors leave out. The arguments are those of `assess`.
    """
    plate = {"span": span, "breadth": breadth, "yield_stress": yield_stress, "stress": stress}
    design_thickness = required_thickness(**plate, pressure=pressure)
    if breadth <= span or stress >= 0 or not 0 < design_thickness < math.inf:
        return design_thickness

    def compute_margin(thickness: float) -> float:
        hinges = _blend_hinges(**plate, thickness=thickness, youngs_modulus=youngs_modulus)
        return hinges.two_hinge_pressure - abs(pressure)

    if compute_margin(design_thickness) >= 0:
        return design_thickness
    return float(brentq(compute_margin, design_thickness, 100 * (span + design_thickness)))


def assess(
    *,
    span: float,
    breadth: float,
    yield_stress: float,
    thickness: float | None = None,
    pressure: float | None = None,
    stress: float = 0.0,
    youngs_modulus: float = YOUNGS_MODULUS,
) -> Assessment:
    """Return the thickness that a pressure requires, and the pressures at which hinges form.

    Up to a square the hinges come from `hinge_pressures`, and from a breadth of two spans from
    `strip_hinges`. In between the two are blended, as Table 3 blends the design factors.

    `span` and `breadth` are in mm; `yield_stress`, `youngs_modulus` and `stress`, which is positive
    in tension, are in MPa. Without `thickness`, the hinges are those of the required thickness.
    Without `pressure`, no thickness is required.

    Raises:
        InputError: The stress reaches yield, or there is neither a pressure nor a thickness.
    """
    if pressure is None and thickness is None:
        raise InputError("give a pressure, a thickness or both")
    if abs(stress) >= yield_stress:
        raise InputError(
            f"a stress of {stress:g} MPa reaches the yield stress of {yield_stress:g} MPa, so no "
            "thickness is enough; lower the stress, or use a stronger steel"
        )
    plate = {"span": span, "breadth": breadth, "yield_stress": yield_stress, "stress": stress}
    required = utilisation = None
    if pressure is not None:
        required = find_sufficient_thickness(
            **plate, pressure=pressure, youngs_modulus=youngs_modulus
        )
        if thickness:
            utilisation = required / thickness

    finite_hinges = {}
    found = []
    thickness = thickness or required
    if thickness:
        hinges = _blend_hinges(**plate, thickness=thickness, youngs_modulus=youngs_modulus)
        finite_hinges = {key: value for key, value in hinges._asdict().items() if value < math.inf}
        buckling = compute_buckling_stress(span, breadth, thickness, youngs_modulus, POISSON_RATIO)
        found = _check_range(thickness, yield_stress, stress, buckling)
    return Assessment(
        in_plane_factor=in_plane_factor(**plate),
        aspect_factor=aspect_factor(span=span, breadth=breadth),
        required_thickness=required,
        utilisation=utilisation,
        **finite_hinges,
        cautions=tuple(found),
    )


def cautions(
    *,
    span: float,
    breadth: float,
    thickness: float,
    yield_stress: float,
    stress: float,
    youngs_modulus: float = YOUNGS_MODULUS,
    poisson_ratio: float = POISSON_RATIO,
) -> list[str]:
    """Return the text of a warning for each limit of the paper's range that the plate exceeds.

    `span`, `breadth`, `thickness`, `yield_stress`, `stress` and `youngs_modulus` are as for
    `assess`. `poisson_ratio` enters the buckling stress.
    """
    buckling = compute_buckling_stress(span, breadth, thickness, youngs_modulus, poisson_ratio)
    return [caution.text for caution in _check_range(thickness, yield_stress, stress, buckling)]


def _check_range(
    thickness: float, yield_stress: float, stress: float, buckling: float
) -> list[Caution]:
    found = []
    if abs(stress) > MAX_VERIFIED_STRESS * yield_stress:
        ratio = abs(stress) / yield_stress
        text = (
            f"the stress is {ratio:.2f} of yield; Okada verified Eq. 27 up to {MAX_VERIFIED_STRESS}"
        )
        found.append(Caution(text, code="stress_beyond_okada", values={"stress_ratio": ratio}))
    if -stress > buckling:
        text = (
            f"a plate {thickness:.3g} mm thick buckles at {buckling:.4g} MPa, below the "
            f"compression of {-stress:.4g} MPa; Okada's factors leave buckling to a separate check"
        )
        values = {"thickness": thickness, "buckling_stress": buckling, "compression": -stress}
        found.append(Caution(text, code="plate_buckles", values=values))
    return found
