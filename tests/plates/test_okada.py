import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_bvp

from hullsim.plates import okada

STRIP = {"span": 800, "thickness": 20, "yield_stress": 315}
RIGIDITY = 206000 * 20**3 / (12 * 0.91)


def compute_plastic_moment(stress):
    return 2 / math.sqrt(3) * 315 * 20**2 / 4 * (1 - (stress / 315) ** 2)


def evaluate_printed_equations(stress):
    """Eqs. 15-22 in the paper's own form."""
    n, ei, span, mp = abs(stress) * 20, RIGIDITY, 800, compute_plastic_moment(stress)
    b = math.sqrt(n / ei)
    bl = b * span
    if stress > 0:
        e, h = math.exp(bl), math.exp(bl / 2)
        w2 = 2 * n * mp * (e - 1) / (ei * (bl + bl * e - 2 * e + 2))
        w3 = n * mp / ei * ((1 + h) / (1 - h)) ** 2
        v2 = w2 * span * (1 - h) / (2 * b * n * (1 + h)) + w2 * span**2 / (8 * n)
        v3 = -(mp / ei + w3 / n) / (b**2 * (1 + e)) * (h - 1) ** 2 + w3 * span**2 / (8 * n)
    else:
        c = math.cos(bl / 2)
        w2 = 2 * n * mp * (math.cos(bl) - 1) / (ei * (bl * math.sin(bl) - 2 + 2 * math.cos(bl)))
        w3 = n * mp / ei * (1 + c) / (1 - c)
        v2 = w2 * span * math.sin(bl / 2) / (2 * b * n * (1 + c)) - w2 * span**2 / (8 * n)
        v3 = (w3 / n - mp / ei) / b**2 * (1 - c) / c - w3 * span**2 / (8 * n)
    return w2, w3, v2, v3


@pytest.mark.parametrize("stress", [-110, -80, -1, 1, 100, 300])
def test_strip_matches_printed_equations(stress):
    assert okada.strip_hinges(**STRIP, stress=stress) == approx(evaluate_printed_equations(stress), rel=1e-7)


@pytest.mark.parametrize("stress", [-200, -80, 100])
def test_two_hinge_pressure_yields_strip_ends(stress):
    """Against a numerical solution of Eq. 14, with x in spans."""
    hinges = okada.strip_hinges(**STRIP, stress=stress)
    load, axial = hinges.two_hinge_pressure * 800**4 / RIGIDITY, stress * 20 * 800**2 / RIGIDITY
    x = np.linspace(0, 1, 41)
    shape = solve_bvp(
        lambda _, v: [v[1], v[2], v[3], load + axial * v[2]], lambda a, b: [*a[:2], *b[:2]], x, np.zeros((4, 41))
    ).sol
    assert RIGIDITY * shape(0)[2] / 800**2 == approx(compute_plastic_moment(stress), rel=1e-4)
    assert shape(0.5)[0] == approx(hinges.two_hinge_deflection, rel=1e-4)


@pytest.mark.parametrize("stress", [0, 1e-12, -1e-9, 0.004, -0.005])
def test_unstressed_strip_matches_beam_theory(stress):
    unit = compute_plastic_moment(0) / 800**2
    sag = 800**4 / (384 * RIGIDITY)
    assert okada.strip_hinges(**STRIP, stress=stress) == approx(
        (12 * unit, 16 * unit, 12 * unit * sag, (12 + 4 * 5) * unit * sag), rel=1e-4
    )


def test_slender_strip_in_tension_is_finite():
    assert all(map(math.isfinite, okada.strip_hinges(span=100_000, thickness=1, yield_stress=315, stress=300)))


def test_strip_past_buckling():
    euler = math.pi**2 * RIGIDITY / (800**2 * 20)
    before, after = (okada.strip_hinges(**STRIP, stress=-euler * k) for k in (0.9999, 1.0001))
    assert after.three_hinge_pressure == after.two_hinge_pressure == approx(before.three_hinge_pressure, rel=1e-3)
    assert okada.strip_hinges(span=800, thickness=8, yield_stress=315, stress=-80)[:2] == (0, 0)


@pytest.mark.parametrize(
    ("breadth", "stress", "factor"),
    [
        (400, 0.6, 0.8),
        (400, -0.6, 0.8),
        (750, -0.6, 0.64**0.75),
        (1000, -0.6, 0.64),
        (3000, 0.6, 0.64),
        (1500, -0.6, 1 - 0.6 ** (4 / 3)),
        (3000, -0.6, 0.4),
        (3000, 1.2, 0),
    ],
)
def test_in_plane_factor_follows_tables_2_and_3(breadth, stress, factor):
    assert okada.in_plane_factor(span=1000, breadth=breadth, yield_stress=300, stress=300 * stress) == approx(factor)


def test_aspect_factor_follows_eq_25():
    assert [okada.aspect_factor(span=1000, breadth=b) for b in (400, 1000, 1250)] == approx([1, 0.79, 0.8908])


sides, fractions = st.floats(300, 6000), st.floats(-0.95, 0.95)


@given(sides, sides, fractions, st.floats(0.001, 1))
def test_required_thickness_forms_two_hinges(span, breadth, fraction, pressure):
    plate = {"span": span, "breadth": breadth, "yield_stress": 355, "stress": 355 * fraction}
    thickness = okada.required_thickness(**plate, pressure=-pressure)
    assert okada.hinge_pressures(**plate, thickness=thickness)[0] == approx(pressure)


@given(sides, sides, fractions.filter(lambda fraction: abs(fraction) > 0.01))
def test_stress_limit_inverts_three_hinge_pressure(span, breadth, fraction):
    plate = {"span": span, "breadth": breadth, "thickness": 15, "yield_stress": 355}
    pressure = okada.hinge_pressures(**plate, stress=355 * fraction)[1]
    assert okada.stress_limit(**plate, pressure=pressure, tension=fraction > 0) == approx(abs(fraction))
    assert [okada.stress_limit(**plate, pressure=p, tension=fraction > 0) for p in (0, -100)] == [1, 0]
