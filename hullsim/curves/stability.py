"""Elastic buckling of a stiffener out of the plane of its web, by the finite strip method.

The web is one strip, and the flange a beam on top of it. Up the web, the deflection is a quartic:
a cubic in the slope at its foot and the sway and slope at its top, plus a bubble function.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from hullsim.arrays import Floats, find_unique_columns
from hullsim.definition.material import MaterialColumns
from hullsim.definition.profile import ProfileColumns, compute_torsion_constant
from hullsim.plates.elastic import compute_rigidity

# The degrees of freedom, and the shape function of each from the foot (0) to the top (1).
_DOF_COUNT = 4
_BUBBLE, _TOP_SLOPE, _SWAY, _FOOT_SLOPE = range(_DOF_COUNT)
_SHAPE_FUNCTIONS = (
    Polynomial((0, 0, 1, -2, 1)),
    Polynomial((0, 0, -1, 1)),
    Polynomial((0, 0, 3, -2)),
    Polynomial((0, 1, -2, 1)),
)

# The half-wavelengths that are tried for local web buckling, over the web's height.
_WEB_HALF_WAVES = np.array([0.7, 0.8, 0.9, 1.0, 1.2])


def _integrate_products(row_order: int, column_order: int) -> Floats:
    """Integrate the products of the shape functions' derivatives of these orders."""
    integrals = np.zeros((_DOF_COUNT, _DOF_COUNT))
    for i, row_shape in enumerate(_SHAPE_FUNCTIONS):
        for j, column_shape in enumerate(_SHAPE_FUNCTIONS):
            product = row_shape.deriv(row_order) * column_shape.deriv(column_order)
            integrals[i, j] = product.integ()(1.0)
    return integrals


_DEFLECTION_PRODUCTS = _integrate_products(0, 0)
_SLOPE_PRODUCTS = _integrate_products(1, 1)
_CURVATURE_PRODUCTS = _integrate_products(2, 2)
_POISSON_PRODUCTS = _integrate_products(0, 2) + _integrate_products(2, 0)


class _FiniteStrip(NamedTuple):
    """A stiffener in units of its web's height h and rigidity D. Stress is over D / (t h^2)."""

    poisson_ratio: Floats
    flange_area: Floats  # over the web's area
    flange_polar_moment: Floats  # about the top of the web
    flange_torsion: Floats  # G J
    flange_bending: Floats  # E I for bending in its own plane


def _build_strip(profile: ProfileColumns, material: MaterialColumns) -> _FiniteStrip:
    nu = material.poisson_ratio
    area, offset = profile.flange_area, profile.flange_offset
    polar_moment = area * (profile.flange_width**2 / 12 + offset**2)
    # An angle's flange bends sideways about an axis that a third of the web shifts.
    inertia = polar_moment - (area * offset) ** 2 / (area + profile.web_area / 3)
    # Stiffnesses are over E here.
    torsion = compute_torsion_constant(profile.flange_width, profile.flange_thickness) / (
        2 * (1 + nu)
    )

    height, thickness = profile.web_height, profile.web_thickness
    unit_stiffness = compute_rigidity(thickness, 1.0, nu) * height
    return _FiniteStrip(
        poisson_ratio=nu,
        flange_area=area / profile.web_area,
        flange_polar_moment=polar_moment / (thickness * height**3),
        flange_torsion=torsion / unit_stiffness,
        flange_bending=inertia / unit_stiffness,
    )


def _assemble_matrices(strip: _FiniteStrip, wave_number: Floats) -> tuple[Floats, Floats]:
    """Return each strip's elastic stiffness matrix, and its geometric one for a unit stress."""
    k2 = wave_number**2
    nu, matrix_k2 = strip.poisson_ratio[:, None, None], k2[:, None, None]
    twisting = 2 * (1 - nu) * _SLOPE_PRODUCTS - nu * _POISSON_PRODUCTS
    elastic = _CURVATURE_PRODUCTS + matrix_k2 * (twisting + matrix_k2 * _DEFLECTION_PRODUCTS)
    elastic[:, _SWAY, _SWAY] += k2**2 * strip.flange_bending
    elastic[:, _TOP_SLOPE, _TOP_SLOPE] += k2 * strip.flange_torsion
    geometric = matrix_k2 * _DEFLECTION_PRODUCTS
    geometric[:, _SWAY, _SWAY] += k2 * strip.flange_area
    geometric[:, _TOP_SLOPE, _TOP_SLOPE] += k2 * strip.flange_polar_moment
    return elastic, geometric


def _compute_unit_stress(profile: ProfileColumns, material: MaterialColumns) -> Floats:
    """Return the strip's unit of stress, D / (t h^2), over yield."""
    t_over_h = profile.web_thickness / profile.web_height
    return t_over_h**2 / (12 * (1 - material.poisson_ratio**2) * material.yield_strain)


def compute_web_buckling_ratio(profile: ProfileColumns, material: MaterialColumns) -> Floats:
    """Return the stress over yield at which a flanged web buckles if it is hinged at its foot."""
    strips = np.array(_build_strip(profile, material))
    first, inverse_index = find_unique_columns(strips)
    trials = _FiniteStrip(*strips[:, first.repeat(len(_WEB_HALF_WAVES))])
    elastic, geometric = _assemble_matrices(trials, np.tile(np.pi / _WEB_HALF_WAVES, len(first)))

    # With the elastic matrix as L L', one over the stress is an eigenvalue of L^-1 G L'^-1.
    inverse = np.linalg.inv(np.linalg.cholesky(elastic))
    eigenvalues = np.linalg.eigvalsh(inverse @ geometric @ inverse.swapaxes(1, 2))
    lowest_stress = 1 / eigenvalues.reshape(len(first), -1).max(axis=1)
    return np.asarray(lowest_stress[inverse_index] * _compute_unit_stress(profile, material))


def compute_rotational_spring(
    profile: ProfileColumns, material: MaterialColumns, *, half_wave: Floats, stress_ratio: Floats
) -> Floats:
    """Return the moment per length and radian, N, with which stiffeners resist a wave of twist.

    `half_wave` is the half-wavelength of the twist at their feet, mm, and `stress_ratio` their
    compressive stress over yield. The result is 0 for a stiffener that has buckled by itself.
    """
    unit_stress = _compute_unit_stress(profile, material)
    wave_number = np.pi * profile.web_height / half_wave
    elastic, geometric = _assemble_matrices(_build_strip(profile, material), wave_number)
    matrix = elastic - (stress_ratio / unit_stress)[:, None, None] * geometric

    # Condense out every degree of freedom but the last, which is the slope at the foot.
    is_stable = np.ones(len(unit_stress), dtype=bool)
    for i in range(_FOOT_SLOPE):
        is_stable &= matrix[:, i, i] > 0
        pivot = np.where(is_stable, matrix[:, i, i], np.inf)
        matrix -= matrix[:, :, i, None] * matrix[:, None, i, :] / pivot[:, None, None]
    stiffness = np.where(is_stable, np.maximum(matrix[:, _FOOT_SLOPE, _FOOT_SLOPE], 0.0), 0.0)
    return stiffness * unit_stress * material.yield_stress * profile.web_area


def compute_tripping_ratio(
    profile: ProfileColumns, material: MaterialColumns, *, span: Floats, spring: Floats
) -> Floats:
    """Return the stress over yield at which stiffeners twist elastically about their feet.

    `spring` is the moment per length and radian with which the plating resists, over E, mm2.
    """
    # The web bends too, and is a second spring in series.
    restraint = 1 / (1 / spring + 2 * profile.web_height / profile.web_thickness**3)
    warping = profile.warping_constant
    wave_number_squared = np.maximum(np.sqrt(restraint / warping), (np.pi / span) ** 2)
    torsion = profile.torsion_constant / (2 * (1 + material.poisson_ratio))
    stiffness = wave_number_squared * warping + torsion + restraint / wave_number_squared
    return np.asarray(stiffness / profile.polar_moment / material.yield_strain)
