"""Shear buckling of a simply supported plate, plain or with equally spaced stiffeners.

S. Kitarovic, J. Andric, K. Piric and A. Mikulic, "Magnification of the Plate Shear Load Capacity
in Analysis and Synthesis of the Ship Structures". The buckling stress is k pi^2 D / (B^2 t), where
the stiffeners run along L and B is the other side. `along` names L, "span" or "breadth", and is by
default the longer side. `inertia` is one stiffener's second moment of area about the plate's
plane, mm4: t h^3 / 3 for a flat bar.

The paper's fit applies to one to three stiffeners along the longer side of a plate of up to 3 to 1.
Elsewhere a Ritz solution is used. Both are elastic: `capacity` corrects them for plasticity.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal

lazy import numpy as np
lazy from scipy.optimize import brentq
lazy from scipy.sparse import linalg as sparse_linalg

from hullsim.constants import POISSON_RATIO, YOUNGS_MODULUS
from hullsim.errors import Caution, ConvergenceError, InputError
from hullsim.plates import elastic
lazy from hullsim.arrays import Floats

__all__ = [
    "Assessment",
    "Reinforcement",
    "assess",
    "buckling_stress",
    "capacity",
    "cautions",
    "fit_applies",
    "reinforcements",
]

Side = Literal["span", "breadth"]
SIDES: tuple[Side, Side] = ("span", "breadth")

# Table 2: for one, two and three stiffeners, the polynomials in a/b that give C0, C1 and C2.
_KAPPA = {
    1: ((1.75756, 0.66568, -0.04857), (-0.01043, 0.03179, -0.00238), (2.13970, 0.08064, -0.01762)),
    2: ((2.61768, 1.35419, -0.06938), (0.02913, 0.03136, -0.00123), (1.45656, 0.09352, 0.00381)),
    3: ((4.06229, 1.93972, -0.07564), (0.09979, 0.02239, -0.00004), (0.63110, 0.34641, -0.01347)),
}
_FITTED_SLENDERNESS = 200  # B / t of the paper's plates, whose flat bars are as thick as they are
_MAX_FITTED_ASPECT = 3.0
_MAX_FIT_EXCESS = 1.1  # of the Ritz solution
_OUTSIDE_FIT = Caution(
    "Kitarovic's fit is for 1 to 3 stiffeners along the longer side of a plate up to 3 times "
    "as long as wide; this plate is outside it, so the Ritz solution is used",
    code="layout_beyond_kitarovic",
)

_MAX_TERMS = 40_000
_MAX_TERMS_ACROSS = 200
_MIN_STIFFNESS, _MAX_STIFFNESS = 1e-3, 1e6  # E I / (B D)
_STIFFNESS_TOLERANCE = 1e-3  # relative
_MAX_ADDED_STIFFENERS = 8
_MAX_BAR_SLENDERNESS = 20  # height over thickness; a more slender bar would buckle itself


@dataclass(frozen=True, slots=True)
class Reinforcement:
    """One way to strengthen a plain plate: more thickness, or flat bars.

    Attributes:
        added_area: The added steel, spread over the plate, mm3 per mm2.
        thickness: The plate's thickness, mm.
        stiffeners, along: The number of equally spaced flat bars, and their side or None.
        bar_height, bar_thickness: Their dimensions, mm.
    """

    added_area: float
    thickness: float
    stiffeners: int = 0
    along: Side | None = None
    bar_height: float = 0.0
    bar_thickness: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """The result of `hullsim plate shear`, in MPa. A value that does not apply is None.

    Attributes:
        method: "formula" (Eqs. 2 and 3), "fit" (Eqs. 4 and 5) or "ritz".
        plain_buckling_stress: The elastic buckling stress without the stiffeners.
        buckling_stress: The elastic buckling stress by that method.
        ritz_buckling_stress: The Ritz solution, for comparison with the fit.
        capacity: The buckling stress corrected for plasticity.
        reinforcements: The ways to give the plain plate the target capacity, lightest first.
        cautions: One for each limit of the paper's range that the plate exceeds.
    """

    method: str
    plain_buckling_stress: float | None
    buckling_stress: float
    ritz_buckling_stress: float | None
    capacity: float | None
    reinforcements: tuple[Reinforcement, ...] | None
    cautions: tuple[Caution, ...]


def get_longer_side(span: float, breadth: float) -> Side:
    """Return the side that stiffeners run along by default."""
    return "span" if span >= breadth else "breadth"


def get_length_and_width(span: float, breadth: float, along: Side | None) -> tuple[float, float]:
    """Return the paper's L, along the stiffeners, and its B, across them."""
    along = along or get_longer_side(span, breadth)
    return (span, breadth) if along == "span" else (breadth, span)


def _compute_plain_coefficient(aspect: float) -> float:
    """Return k without stiffeners, by Eqs. 2 and 3. Here and below, `aspect` is L / B."""
    if aspect >= 1:
        return 5.34 + 4 / aspect**2
    return 5.34 / aspect**2 + 4


def _is_fitted(aspect: float, stiffeners: int) -> bool:
    return stiffeners in _KAPPA and 1 <= aspect <= _MAX_FITTED_ASPECT


def _compute_fitted_coefficient(aspect: float, stiffeners: int, stiffness: float) -> float:
    """Return k by Eqs. 4 and 5. Here and below, `stiffness` is E I / (B D) of one stiffener."""
    a_over_b = aspect * (stiffeners + 1)  # of one plate field
    c0, c1, c2 = (k0 + k1 * a_over_b + k2 * a_over_b**2 for k0, k1, k2 in _KAPPA[stiffeners])
    # The fit goes by the area of the paper's flat bars, so take those of the same stiffness.
    height_over_width = math.cbrt(stiffness / (4 * (1 - POISSON_RATIO**2) * _FITTED_SLENDERNESS**2))
    added_area = stiffeners * height_over_width
    magnification = c0 - (c0 - 1) * math.exp(-math.pow(added_area / c1, c2))
    return _compute_plain_coefficient(aspect) * magnification


def compute_ritz_coefficient(
    aspect: float, stiffeners: int, stiffness: float, fineness: float = 1.0
) -> float:
    """Return k by Ritz's method, for stiffeners that bend with the plate but do not resist twist.

    `fineness` multiplies the number of sine terms each way, which resolve the smallest buckle.
    """
    field_count = stiffeners + 1
    buckle_size = min(aspect, 1 / field_count)  # over B
    m_count = math.ceil(fineness * (1.5 * aspect / buckle_size + 8))
    n_count = math.ceil(fineness * (max(1.5 / buckle_size, 4 * field_count) + 6))
    size = m_count * n_count
    if size > _MAX_TERMS or n_count > _MAX_TERMS_ACROSS:
        raise InputError(
            f"a plate with sides of {max(aspect, 1 / aspect):.0f} to 1 has, once stiffened, too "
            "many buckles to solve; shorten it to about 5 to 1, which changes its buckling stress "
            "very little"
        )

    # The stiffness matrix has a block for each m, since stiffeners couple no other terms.
    m = np.arange(1, m_count + 1) / aspect
    n = np.arange(1, n_count + 1)
    at_stiffeners = np.sin(np.pi * np.outer(n, np.arange(1, field_count)) / field_count)
    blocks = 2 * stiffness * m[:, None, None] ** 4 * (at_stiffeners @ at_stiffeners.T)
    blocks[:, n - 1, n - 1] += (m[:, None] ** 2 + n**2) ** 2  # the plate's own bending

    # Each block is L L^T. With L's inverse on both sides, this is a standard eigenvalue problem.
    inverse = np.linalg.inv(np.linalg.cholesky(blocks))
    slopes_along = elastic.integrate_slope_products(m_count)
    slopes_across = elastic.integrate_slope_products(n_count)

    def apply_shear(vector: Floats) -> Floats:
        shape = (vector.reshape(m_count, 1, n_count) @ inverse).reshape(m_count, n_count)
        forces = slopes_along @ shape @ slopes_across
        return np.ravel(inverse @ forces.reshape(m_count, n_count, 1))

    operator = sparse_linalg.LinearOperator((size, size), apply_shear, dtype=float)
    start = np.random.default_rng(0).random(size)
    try:
        with elastic.limit_blas_threads():
            (largest,) = sparse_linalg.eigsh(
                operator, 1, which="LA", v0=start, ncv=40, tol=1e-6, return_eigenvectors=False
            )
    except sparse_linalg.ArpackError as error:
        raise ConvergenceError("the Ritz solution for shear buckling did not converge") from error
    return math.pi**2 * aspect / (8 * float(largest))


def fit_applies(*, span: float, breadth: float, stiffeners: int, along: Side | None = None) -> bool:
    """Return whether Eqs. 4 and 5 cover `stiffeners` `along` a plate `span` by `breadth`."""
    length, width = get_length_and_width(span, breadth, along)
    return _is_fitted(length / width, stiffeners)


def buckling_stress(
    *,
    span: float,
    breadth: float,
    thickness: float,
    stiffeners: int = 0,
    inertia: float = 0.0,
    along: Side | None = None,
    youngs_modulus: float = YOUNGS_MODULUS,
    poisson_ratio: float = POISSON_RATIO,
    ritz: bool = False,
) -> float:
    """Return the elastic buckling stress: by Eqs. 2 and 3 if plain, else by Eqs. 4 and 5 or Ritz.

    `span`, `breadth` and `thickness` are in mm; the material has `youngs_modulus`, in MPa, and
    `poisson_ratio`. `stiffeners` is their number, `inertia` that of each in mm4, and `along` their
    side. `ritz` selects the Ritz solution even where the paper's formulas apply.

    Raises:
        InputError: The plate is too long for the Ritz solution.
    """
    length, width = get_length_and_width(span, breadth, along)
    aspect = length / width
    D = elastic.compute_rigidity(thickness, youngs_modulus, poisson_ratio)
    stiffness = youngs_modulus * inertia / (width * D)
    if not ritz and stiffeners == 0:
        k = _compute_plain_coefficient(aspect)
    elif not ritz and _is_fitted(aspect, stiffeners):
        k = _compute_fitted_coefficient(aspect, stiffeners, stiffness)
    else:
        k = compute_ritz_coefficient(aspect, stiffeners, stiffness)
    return k * elastic.compute_euler_stress(width, thickness, youngs_modulus, poisson_ratio)


def capacity(*, buckling_stress: float, yield_stress: float) -> float:
    """Correct an elastic shear `buckling_stress` by Johnson and Ostenfeld's parabola.

    The yield stress in shear is `yield_stress` / sqrt(3). Tension fields are not counted.
    """
    return elastic.apply_johnson_correction(buckling_stress, yield_stress / math.sqrt(3))


def reinforcements(
    *,
    span: float,
    breadth: float,
    thickness: float,
    yield_stress: float,
    wanted: float,
    youngs_modulus: float = YOUNGS_MODULUS,
    poisson_ratio: float = POISSON_RATIO,
) -> list[Reinforcement]:
    """Return the ways to give a plain plate a target capacity, lightest first; none if it has it.

    They are a thicker plate, and the lightest set of up to eight flat bars along each side, if any
    set is sufficient. A bar is as thick as the plate, unless that makes it more than 20 times as
    high. It satisfies both the Ritz solution and the fit, where that applies.

    `span`, `breadth` and `thickness` are in mm; the material has `yield_stress` and
    `youngs_modulus`, in MPa, and `poisson_ratio`. `wanted` is the target `capacity`, MPa.

    Raises:
        InputError: The steel yields in shear below that stress.
    """
    shear_yield = yield_stress / math.sqrt(3)
    if wanted >= shear_yield:
        raise InputError(
            f"no plate of this steel reaches {wanted:g} MPa in shear, as it yields at "
            f"{shear_yield:.4g} MPa; lower the target, or use a stronger steel"
        )
    target_stress = wanted
    if wanted > shear_yield / 2:
        target_stress = shear_yield**2 / (4 * (shear_yield - wanted))  # before Johnson's correction
    plate: dict[str, Any] = {"span": span, "breadth": breadth, "thickness": thickness}
    plain = buckling_stress(**plate, youngs_modulus=youngs_modulus, poisson_ratio=poisson_ratio)
    gain = target_stress / plain
    if gain <= 1:
        return []

    growth = math.sqrt(gain)  # the buckling stress goes as the square of the thickness
    options = [Reinforcement(added_area=thickness * (growth - 1), thickness=thickness * growth)]
    for along in SIDES:
        length, width = get_length_and_width(span, breadth, along)
        lightest = None
        for count in range(1, _MAX_ADDED_STIFFENERS + 1):
            stiffness = _find_required_stiffness(gain, length / width, count)
            if stiffness is None:
                continue
            inertia = stiffness * width * elastic.compute_rigidity(thickness, 1.0, poisson_ratio)
            height, bar_thickness = _size_flat_bar(inertia, thickness)
            added_area = count * height * bar_thickness / width
            if lightest is not None and added_area > lightest.added_area:
                break  # from here on, more bars only weigh more
            lightest = Reinforcement(added_area, thickness, count, along, height, bar_thickness)
        if lightest is not None:
            options.append(lightest)
    return sorted(options, key=lambda option: option.added_area)


def _find_required_stiffness(gain: float, aspect: float, stiffeners: int) -> float | None:
    """Return the least stiffness that multiplies the plain plate's k by `gain`, or None."""
    target = gain * _compute_plain_coefficient(aspect)
    field_count = stiffeners + 1
    if _compute_plain_coefficient(aspect * field_count) * field_count**2 < target:
        return None  # the plate fields would buckle even between rigid stiffeners

    def compute_margin(log_stiffness: float) -> float:
        stiffness = math.exp(log_stiffness)
        k = compute_ritz_coefficient(aspect, stiffeners, stiffness)
        if _is_fitted(aspect, stiffeners):
            k = min(k, _compute_fitted_coefficient(aspect, stiffeners, stiffness))
        return k - target

    low, high = math.log(_MIN_STIFFNESS), math.log(_MAX_STIFFNESS)
    if compute_margin(high) < 0:
        return None
    if compute_margin(low) > 0:
        return _MIN_STIFFNESS
    root = brentq(compute_margin, low, high, xtol=_STIFFNESS_TOLERANCE)
    return math.exp(root + _STIFFNESS_TOLERANCE)  # on the safe side of the root


def _size_flat_bar(inertia: float, plate_thickness: float) -> tuple[float, float]:
    """Return the height and the thickness of a flat bar that has this inertia about its foot."""
    height = math.cbrt(3 * inertia / plate_thickness)
    if height > _MAX_BAR_SLENDERNESS * plate_thickness:
        height = math.pow(3 * inertia * _MAX_BAR_SLENDERNESS, 0.25)
        return height, height / _MAX_BAR_SLENDERNESS
    if height < plate_thickness:  # a bar is no thicker than it is high
        height = math.pow(3 * inertia, 0.25)
        return height, height
    return height, plate_thickness


def assess(
    *,
    span: float,
    breadth: float,
    thickness: float,
    stiffeners: int = 0,
    inertia: float = 0.0,
    along: Side | None = None,
    youngs_modulus: float = YOUNGS_MODULUS,
    yield_stress: float | None = None,
    wanted: float | None = None,
) -> Assessment:
    """Return the buckling stress and the capacity, after checking the paper's fit against Ritz.

    `span`, `breadth`, `thickness`, `stiffeners`, `inertia`, `along` and `youngs_modulus` are as for
    `buckling_stress`. Without `yield_stress` the results are elastic only. `wanted` is a target
    shear capacity for the plain plate, MPa.

    Raises:
        InputError: `wanted` is given without a yield stress, or exceeds the one in shear.
    """
    if wanted and not yield_stress:
        raise InputError("a target capacity depends on the steel; give yield_stress as well")
    plate: dict[str, Any] = {"span": span, "breadth": breadth, "thickness": thickness}
    plate["youngs_modulus"] = youngs_modulus
    stiffened: dict[str, Any] = dict(plate, stiffeners=stiffeners, inertia=inertia, along=along)
    stress = buckling_stress(**stiffened)

    method, ritz_stress = "formula", None
    found = []
    if fit_applies(span=span, breadth=breadth, stiffeners=stiffeners, along=along):
        method, ritz_stress = "fit", buckling_stress(**stiffened, ritz=True)
        ratio = stress / ritz_stress
        if ratio > _MAX_FIT_EXCESS:
            text = f"Kitarovic's fit is {ratio - 1:.0%} above the Ritz solution, so that is used"
            found.append(Caution(text, code="fit_above_ritz", values={"ratio": ratio}))
            method, stress = "ritz", ritz_stress
    elif stiffeners:
        method = "ritz"
        found.append(_OUTSIDE_FIT)

    corrected_stress = options = None
    if yield_stress:
        corrected_stress = capacity(buckling_stress=stress, yield_stress=yield_stress)
        if wanted:
            options = tuple(reinforcements(**plate, yield_stress=yield_stress, wanted=wanted))
    return Assessment(
        method=method,
        plain_buckling_stress=buckling_stress(**plate) if stiffeners else None,
        buckling_stress=stress,
        ritz_buckling_stress=ritz_stress,
        capacity=corrected_stress,
        reinforcements=options,
        cautions=tuple(found),
    )


def cautions(
    *, span: float, breadth: float, stiffeners: int, along: Side | None = None
) -> list[str]:
    """Return a warning if the fit excludes `stiffeners` `along` a plate `span` by `breadth`."""
    is_fitted = fit_applies(span=span, breadth=breadth, stiffeners=stiffeners, along=along)
    return [] if is_fitted or stiffeners == 0 else [_OUTSIDE_FIT.text]
