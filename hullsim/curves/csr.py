"""The load-shortening curves of the IACS Common Structural Rules (2014) and of UR S11A.

Each formula of the rule is one function, written in the rule's symbols. Units are N, mm and MPa.

    e           strain over yield strain, positive in shortening
    Phi         the edge function: e, but no more than 1
    s, l        the stiffeners' spacing and span
    t           the plating's thickness
    h_w, t_w    the web's height and thickness
    b_f, t_f    the flange's breadth and thickness
    A_p, A_s    the areas of the plating and of the stiffener, which is A_w + A_f
    R_p, R_s    the yield stresses of the plating and of the stiffener
    E, nu       Young's modulus and Poisson's ratio

A stiffener takes the least of curves 1, 2, and 3 or 4; plating without stiffeners takes curve 5.
Hard corners, and all elements in tension, are elastic-perfectly plastic. The numbers count the
curves, and are not those of clauses. The kinds of element are those of UR S11A, Annex 3, 2.2.2
and 2.3.1.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from hullsim.arrays import Floats
from hullsim.constants import YOUNGS_MODULUS
from hullsim.curves.batch import (
    YIELD_CURVE,
    CurveBatch,
    RangeLimit,
    VectorizedCurveFunction,
    check_limits,
)
from hullsim.curves.curve import Model
from hullsim.definition.member import CORNER, MemberTable
from hullsim.jit import jit, jit_callee, jit_without_refcounts

STIFFENER_MODES = ("beam-column", "tripping", "web buckling")
_BEAM_COLUMN, _TRIPPING, _WEB_BUCKLING = range(3)

MAX_RADIUS_OVER_THICKNESS = 300
"""A thinner steel cylinder buckles elastically, at a stress that depends on its imperfections."""

# Integers fall on the grid; the rule's curves peak at or before 1.
_STRAINS = np.concatenate((np.arange(50) / 50, 1 + np.arange(40) / 20, np.geomspace(3, 100, 30)))
_CORNER_STRAINS, _CORNER_STRESSES = (
    np.pad(values, (0, len(_STRAINS) - len(values)), "edge")
    for values in (YIELD_CURVE.strain_ratio, YIELD_CURVE.stress_ratio)
)


class _RuleStiffener(NamedTuple):
    """A stiffener with its plating."""

    span: float
    s: float  # the buckling breadth; between uneven plate fields, A_p is not s t
    t: float
    A_p: float
    R_p: float
    E_p: float
    h_w: float
    t_w: float
    A_w: float
    A_f: float
    A_s: float
    R_s: float
    E_s: float
    E: float  # of plating and stiffener together, weighted by area
    height: float  # this and the next are of the stiffener alone, from the foot of its web
    centroid: float
    I_s: float  # of the stiffener alone, about its centroid
    R_A: float  # the yield stress of plating and stiffener together, weighted by area
    sigma_ET: float  # the elastic torsional buckling stress


_FIELD_COUNT = len(_RuleStiffener._fields)


@jit_callee
def _compute_Phi(e: float) -> float:
    """Return the edge function, in shortening."""
    return min(e, 1.0)


@jit_callee
def _compute_beta(breadth: float, thickness: float, R: float, E: float, e: float) -> float:
    """Return beta, of plating or of a web."""
    return breadth / thickness * math.sqrt(R / E) * math.sqrt(e)


@jit_callee
def _compute_effective_fraction(beta: float) -> float:
    """Return the fraction of a plate's breadth that carries the edge stress: b_E / s."""
    if beta > 1.25:
        return 2.25 / beta - 1.25 / beta**2
    return 1.0


@jit_callee
def _compute_inertia_fraction(beta: float) -> float:
    """Return the fraction of a plate's breadth that counts in the column's inertia: b_E1 / s."""
    if beta > 1:
        return 1 / beta
    return 1.0


@jit_callee
def _compute_critical_stress(sigma_E: float, R: float, e: float) -> float:
    """Correct an elastic buckling stress for yield, by Johnson and Ostenfeld's parabola."""
    if sigma_E <= R * e / 2:
        return sigma_E / e
    return R * (1 - R * e / (4 * sigma_E))


@jit_callee
def _compute_beam_column_stress(bar: _RuleStiffener, beta: float, e: float) -> float:
    """Return the stress of curve 1, beam-column buckling."""
    A_pE = _compute_effective_fraction(beta) * bar.A_p  # b_E t
    A_pE1 = _compute_inertia_fraction(beta) * bar.A_p  # b_E1 t

    # The column is the stiffener with plating b_E1 wide. Distances are from the plate's mid-plane.
    to_stiffener = bar.t / 2 + bar.centroid
    to_axis = bar.A_s * to_stiffener / (bar.A_s + A_pE1)
    I_E = bar.I_s + A_pE1 * bar.t**2 / 12 + A_pE1 * to_axis * to_stiffener
    sigma_E1 = math.pi**2 * bar.E * I_E / ((bar.A_s + A_pE) * bar.span**2)

    l_p = to_axis + bar.t / 2  # from the axis to the plating's outer face
    l_s = bar.t / 2 + bar.height - to_axis  # and to the stiffener's top
    R_B = (bar.R_p * A_pE1 * l_p + bar.R_s * bar.A_s * l_s) / (A_pE1 * l_p + bar.A_s * l_s)

    sigma_C1 = _compute_critical_stress(sigma_E1, R_B, e)
    return _compute_Phi(e) * sigma_C1 * (bar.A_s + A_pE) / (bar.A_s + bar.A_p)


@jit_callee
def _compute_torsional_stress(bar: _RuleStiffener, beta: float, e: float) -> float:
    """Return the stress of curve 2, torsional buckling or tripping."""
    sigma_C2 = _compute_critical_stress(bar.sigma_ET, bar.R_s, e)
    sigma_CP = _compute_effective_fraction(beta) * bar.R_p
    return _compute_Phi(e) * (bar.A_s * sigma_C2 + bar.A_p * sigma_CP) / (bar.A_s + bar.A_p)


@jit_callee
def _compute_flanged_web_stress(bar: _RuleStiffener, beta: float, e: float) -> float:
    """Return the stress of curve 3, local buckling of the web of a flanged profile."""
    beta_w = _compute_beta(bar.h_w, bar.t_w, bar.R_s, bar.E_s, e)
    A_pE = _compute_effective_fraction(beta) * bar.A_p
    A_wE = _compute_effective_fraction(beta_w) * bar.A_w
    return _compute_Phi(e) * (A_pE * bar.R_p + (A_wE + bar.A_f) * bar.R_s) / (bar.A_s + bar.A_p)


@jit_callee
def _compute_flat_bar_stress(bar: _RuleStiffener, beta: float, e: float) -> float:
    """Return the stress of curve 4, local buckling of a flat bar."""
    # The rule's 160000 MPa is for steel. Another metal gets it in proportion to its modulus.
    sigma_E4 = 160_000 * (bar.t_w / bar.h_w) ** 2 * bar.E_s / YOUNGS_MODULUS
    sigma_C4 = _compute_critical_stress(sigma_E4, bar.R_s, e)
    sigma_CP = _compute_effective_fraction(beta) * bar.R_p
    return _compute_Phi(e) * (bar.A_p * sigma_CP + bar.A_s * sigma_C4) / (bar.A_s + bar.A_p)


@jit_callee
def _compute_plate_ratio(beta: float, s_over_l: float, e: float) -> float:
    """Return the stress over R_p of curve 5, buckling of transversely framed plating.

    Here s is the frames' spacing and l the plate's breadth. The rule prints the effective breadth
    without its cut-off at beta = 1.25. The cut-off is kept, since the stress would otherwise go
    negative at small strains.
    """
    b_E_over_s = _compute_effective_fraction(beta)
    buckled = s_over_l * b_E_over_s + 0.1 * (1 - s_over_l) * (1 + 1 / beta**2) ** 2
    return _compute_Phi(e) * min(1.0, buckled)


def compute_elastic_torsional_stress(members: MemberTable) -> Floats:
    """Return sigma_ET, the elastic tripping stress of stiffeners that their plating restrains.

    The formula is that of the newer edition of the rules. It takes the least over m, the number of
    half-waves. I_P is the polar moment about the foot of the web, I_T is St Venant's constant, and
    I_w the sectorial moment of inertia.
    """
    E, nu = members.stiffener_material.youngs_modulus, members.stiffener_material.poisson_ratio
    profile = members.profile
    I_P, I_T, I_w = profile.polar_moment, profile.torsion_constant, profile.warping_constant

    # c is the stiffness over E with which the plating and a flanged web resist the twist.
    s, t = members.buckling_breadth, members.thickness
    h_w, t_w = profile.web_height, profile.web_thickness
    c = 1 / (3 * s / t**3 + np.where(profile.has_flange, 2 * h_w / t_w**3, 0.0))

    # The stress has one minimum, so the best integer m is next to the best real one.
    best_m = members.span / math.pi * (c / I_w) ** 0.25
    m = np.array([np.maximum(np.floor(best_m), 1), np.ceil(best_m)])
    k_squared = (m * math.pi / members.span) ** 2
    stresses = E / I_P * (k_squared * I_w + I_T / (2 * (1 + nu)) + c / k_squared)
    return np.asarray(stresses.min(axis=0))


def compute_stiffener_ratios(members: MemberTable, strains: Floats) -> Floats:
    """Return the stresses over R_A: by each of `STIFFENER_MODES`, by member, and by strain."""
    profile, plating, steel = members.profile, members.material, members.stiffener_material
    columns = {
        "span": members.span,
        "s": members.buckling_breadth,
        "t": members.thickness,
        "A_p": members.plate_area,
        "R_p": plating.yield_stress,
        "E_p": plating.youngs_modulus,
        "h_w": profile.web_height,
        "t_w": profile.web_thickness,
        "A_w": profile.web_area,
        "A_f": profile.flange_area,
        "A_s": profile.area,
        "R_s": steel.yield_stress,
        "E_s": steel.youngs_modulus,
        "E": members.youngs_modulus,
        "height": profile.height,
        "centroid": profile.centroid,
        "I_s": profile.inertia,
        "R_A": members.yield_stress,
        "sigma_ET": compute_elastic_torsional_stress(members),
    }
    bars = np.array([columns[name] for name in _RuleStiffener._fields]).T.copy()
    ratios = np.empty((len(STIFFENER_MODES), len(members), len(strains)))
    _fill_stiffener_ratios(bars, np.array(strains), ratios)
    ratios[:, :, strains <= 0] = 0.0  # the formulas are for shortening
    return ratios


@partial(jit, fastmath={"reassoc", "contract", "arcp"})  # may divide once for all strains
def _fill_stiffener_ratios(bars: Floats, strains: Floats, ratios: Floats) -> None:
    for k in range(len(bars)):
        bar = _RuleStiffener(*to_fixed_tuple(bars[k], _FIELD_COUNT))  # type: ignore[call-arg]
        per_R_A = 1 / bar.R_A
        for i in range(len(strains)):
            e = strains[i]
            beta = _compute_beta(bar.s, bar.t, bar.R_p, bar.E_p, e)
            ratios[_BEAM_COLUMN, k, i] = _compute_beam_column_stress(bar, beta, e) * per_R_A
            ratios[_TRIPPING, k, i] = _compute_torsional_stress(bar, beta, e) * per_R_A
            if bar.A_f > 0:
                ratios[_WEB_BUCKLING, k, i] = _compute_flanged_web_stress(bar, beta, e) * per_R_A
            else:
                ratios[_WEB_BUCKLING, k, i] = _compute_flat_bar_stress(bar, beta, e) * per_R_A


@jit_without_refcounts
def _fill_plate_ratios(beta_at_yield: Floats, s_over_l: Floats, ratios: Floats) -> None:
    for k in range(len(beta_at_yield)):
        for i in range(1, len(_STRAINS)):
            e = _STRAINS[i]
            ratios[k, i] = _compute_plate_ratio(beta_at_yield[k] * math.sqrt(e), s_over_l[k], e)


@VectorizedCurveFunction
def _derive_curves(members: MemberTable) -> CurveBatch:
    """Return the rule's curve for each member, by its kind."""
    is_corner, has_profile = members.kind == CORNER, members.has_profile
    strain, stress = np.empty((2, len(members), len(_STRAINS)))
    mode = np.full(len(members), YIELD_CURVE.mode, dtype=object)
    strain[:] = _STRAINS
    strain[is_corner], stress[is_corner] = _CORNER_STRAINS, _CORNER_STRESSES

    stiffeners = (has_profile & ~is_corner).nonzero()[0]
    if len(stiffeners):
        by_mode = compute_stiffener_ratios(members.take(stiffeners), _STRAINS)
        lowest = by_mode.min(axis=0)
        stress[stiffeners] = lowest
        at_peak = by_mode[:, np.arange(len(stiffeners)), lowest.argmax(axis=1)]
        mode[stiffeners] = np.array(STIFFENER_MODES, dtype=object)[at_peak.argmin(axis=0)]

    plates = (~has_profile & ~is_corner).nonzero()[0]
    if len(plates):
        s_over_l = np.minimum(members.span / members.buckling_breadth, 1.0)  # long counts as square
        ratios = np.zeros((len(plates), len(_STRAINS)))
        _fill_plate_ratios(members.plate_slenderness[plates], s_over_l[plates], ratios)
        stress[plates] = ratios
        mode[plates] = np.where(ratios.max(axis=1) < 1, "plate buckling", "yield")

    radius_over_thickness = members.radius / members.thickness
    is_arc = is_corner & np.isfinite(members.radius)
    arc_limit = RangeLimit(
        is_arc & (radius_over_thickness > MAX_RADIUS_OVER_THICKNESS),
        radius_over_thickness,
        "the rule's hard corner is unsafe for an arc whose radius over thickness is above "
        f"{MAX_RADIUS_OVER_THICKNESS}",
        "arc_too_thin",
    )
    return CurveBatch(strain, stress, mode, np.ones(len(members)), check_limits(arc_limit))


CSR = Model(
    "csr",
    _derive_curves,
    elastic_unloading=False,
    uses_pressure=False,
    uses_imperfections=False,
    rule_division=True,
)
