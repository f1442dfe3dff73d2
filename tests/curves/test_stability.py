"""The stiffener's finite strip against classical plate theory (Timoshenko and Gere's coefficients)."""

import math

import numpy as np
import pytest

from hullsim import Material, Profile
from hullsim.curves import stability
from hullsim.definition.material import MaterialColumns
from hullsim.definition.profile import tabulate_profiles

STEEL = Material(315)
RIGIDITY = STEEL.youngs_modulus * 10**3 / (12 * 0.91)
EULER = math.pi**2 * RIGIDITY / (10 * 500**2) / 315  # of a web 500 x 10, over yield


def build_columns(profile, material):
    return tabulate_profiles([profile]).take(np.array([0])), MaterialColumns.from_materials([material])


def compute_web_buckling_ratio(profile, material):
    return stability.compute_web_buckling_ratio(*build_columns(profile, material)).item()


def compute_rotational_spring(profile, material, **wave):
    return stability.compute_rotational_spring(*build_columns(profile, material), **wave).item()


def test_heavy_flange_clamps_web_edge():
    assert compute_web_buckling_ratio(Profile("tee", 500, 10, 400, 80), STEEL) / EULER == pytest.approx(5.41, rel=0.01)


def test_unloaded_flat_bar_matches_st_venant_torsion():
    twisting = STEEL.youngs_modulus / 2.6 * 500 * 10**3 / 3 * (math.pi / 20_000) ** 2
    spring = compute_rotational_spring(Profile("flat", 500, 10), STEEL, half_wave=20_000, stress_ratio=0.0)
    assert spring == pytest.approx(twisting, rel=0.005)


def test_buckled_flat_bar_restrains_nothing():
    hinged = (0.4255 + (500 / 2500) ** 2) * EULER
    below, above = (
        compute_rotational_spring(Profile("flat", 500, 10), STEEL, half_wave=2500, stress_ratio=fraction * hinged)
        for fraction in (0.98, 1.02)
    )
    assert below > 0 == above


def test_supported_web_matches_fixed_beam():
    spring = compute_rotational_spring(
        Profile("tee", 500, 10, 50_000, 12_000), STEEL, half_wave=50_000, stress_ratio=0.0
    )
    assert spring == pytest.approx(4 * RIGIDITY / 500, rel=0.005)
