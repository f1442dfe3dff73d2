"""The published models against their own equations, worked by hand, and against classical theory."""

import math
from dataclasses import replace

import numpy as np
import pytest

from hullsim import Material, Member, parse_profile
from hullsim.curves import MODELS
from hullsim.plates import khedmati
from validation.cases import UNWELDED

STEEL = Material(313.6)
derive_curve = MODELS["khedmati"].curve


def build_long_plate(beta):
    return Member("plate", 2400, 800, 800 * math.sqrt(STEEL.yield_strain) / beta, STEEL, imperfections=UNWELDED)


@pytest.mark.parametrize(("span", "waves"), [(400, 1), (1290, 1), (1300, 2), (2290, 2), (2300, 3), (6200, 6)])
def test_half_waves_follow_eq_10(span, waves):
    assert khedmati.half_waves(span=span, breadth=1000) == waves


@pytest.mark.parametrize(("beta", "strength"), [(1.2, 1.0), (1.74, 1.0), (2.0, 0.8855), (3.0, 0.62367)])
def test_long_plate_peak_follows_eq_32(beta, strength):
    assert derive_curve(build_long_plate(beta)).ultimate_ratio == pytest.approx(strength, abs=1e-4)


def test_buckled_square_plate_keeps_half_stiffness():
    """Marguerre's result for straight edges."""
    plate = {"initial": 0.0, "slenderness": 3.0, "aspect": 1.0}
    strain, stress = khedmati.elastic_branch(np.array([0.5, 1.0]), **plate, buckling_ratio=0.4)
    assert np.diff(stress) / np.diff(strain) == pytest.approx(0.5)


def test_mechanism_matches_hand_calculation():
    # m90 = 0.75, m45 = 3 / 3.5, m0 = 1.5 / sqrt(3.25); A/t = (m45 + 0.1 m0) / 0.5; strain = 0.5 + 2 A^2 / (4 x 1.2)
    strain, deflection = khedmati.mechanism_branch(np.array([0.5]), initial=0.0, slenderness=2.0, aspect=1.2)
    assert (strain[0], deflection[0]) == pytest.approx((1.97376, 1.88070), abs=1e-4)


def test_mechanisms_agree_for_square_plate():
    below, above = (
        khedmati.mechanism_branch(np.linspace(0.2, 0.9, 8), initial=0.1, slenderness=2.0, aspect=aspect)
        for aspect in (1 - 1e-9, 1 + 1e-9)
    )
    np.testing.assert_allclose(below, above, rtol=1e-7)


def test_pressure_weakens_wide_plate():
    """Yao, section 5.2."""
    plate = Member("plate", 800, 2400, 13.5, STEEL)
    loaded = derive_curve(replace(plate, pressure=0.15))
    assert loaded.ultimate_ratio < 0.99 * derive_curve(plate).ultimate_ratio


def test_rule_curve_limits_slender_flat_bar():
    member = Member("stiffened", 3200, 800, 18, STEEL, parse_profile("FB 400x10"))
    limited = derive_curve(member)
    assert limited.mode in ("tripping", "web buckling")
    assert limited.ultimate_ratio <= 1.001 * MODELS["csr"].curve(member).ultimate_ratio


@pytest.mark.parametrize("beta", [1.2, 1.8, 2.0])
def test_residual_stress_lowers_stocky_plate_strength(beta):
    """Closed form: the middle of an unbuckled plate peaks that much sooner, while the weld bands are elastic."""
    welded = replace(build_long_plate(beta), imperfections=replace(UNWELDED, residual_stress=0.15))
    assert derive_curve(build_long_plate(beta)).ultimate_ratio - derive_curve(welded).ultimate_ratio == pytest.approx(
        0.15, abs=0.03
    )
    assert derive_curve(welded).cautions == ()
