import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import simpson

from hullsim.errors import InputError
from hullsim.plates import paik
from hullsim.plates.paik import Loads, Plate, buckling_factor, large_deflection

PAPER = Plate(span=1660, breadth=830, thickness=16, youngs_modulus=205800, initial_deflection={(2, 1): 0.8})
SQUARE = Plate(span=1000, breadth=1000, thickness=10)
RIGIDITY = 206000 * 10**3 / (12 * 0.91)
EULER = math.pi**2 * RIGIDITY / (1000**2 * 10)

WELDED = replace(PAPER, yield_stress=315, residual_stress=40, transverse_residual_stress=10)
ALL_LOADS = Loads(
    pressure=(0.1, 0.2, 0.05, 0.3), thrust=150, transverse_thrust=30, bending=60, transverse_bending=-20, shear=70
)


def test_paper_plate_buckles_at_276_5():
    assert buckling_factor(plate=PAPER, loads=Loads(thrust=1)) == approx(276.5, abs=0.05)


@pytest.mark.parametrize(
    ("near", "far", "expected"),
    [
        (0.1, 0.1, [(5.843, 3.876), (7.672, 5.231), (10.663, 11.678)]),
        (0.1, 0.3, [(10.324, 8.737), (12.473, 11.319), (15.496, 17.645)]),
        (0.2, 0.2, [(10.313, 7.809), (12.456, 10.201), (15.482, 16.833)]),
    ],
)
def test_paper_plate_matches_independent_program(near, far, expected):
    """The program that gave these deflections is not in this repository, so they cannot be regenerated here."""
    for fraction, deflections in zip((0, 0.5, 1.2), expected, strict=True):
        loads = Loads(pressure=(near, near, far, far), thrust=fraction * 276.4816)
        solution = large_deflection(plate=PAPER, loads=loads, terms=(5, 1), steps=20)
        assert solution.deflection([830, 1245], 415).ravel() == approx(deflections, abs=6e-4)


def test_square_plate_matches_navier():
    q = 1e-6
    solution = large_deflection(plate=SQUARE, loads=Loads(pressure=q), terms=(15, 15), steps=1)
    assert solution.max_deflection() == approx(0.004062 * q * 1000**4 / RIGIDITY, rel=1e-4)
    per_moment = 6 * q * 1000**2 / 10**2
    assert solution.stresses(500, 500, level=1).along.item() == approx(0.0479 * per_moment, rel=2e-3)
    assert solution.stresses(0, 0, level=1).shear.item() == approx(-0.0325 * per_moment, rel=5e-3)


@pytest.mark.parametrize(
    ("span", "loads", "k"),
    [
        (1000, {"thrust": 1}, 4),
        (1500, {"thrust": 1}, 4.34),
        (500, {"thrust": 1}, 6.25),
        (1000, {"thrust": 1, "transverse_thrust": 1}, 2),
        (2000, {"transverse_thrust": 1}, 1.5625),
        (667, {"bending": 1}, 23.9),
        (1000, {"bending": 1}, 25.5),
        (1000, {"transverse_bending": 1}, 25.5),
        (1000, {"thrust": 0.5, "bending": 0.5}, 7.81),
        (1000, {"shear": 1}, 9.33),
        (2000, {"shear": -1}, 6.55),
        (1000, {"thrust": -1}, math.inf),
    ],
)
def test_classical_buckling_coefficients(span, loads, k):
    assert buckling_factor(plate=replace(SQUARE, span=span), loads=Loads(**loads)) / EULER == approx(k, rel=2e-3)


def test_flat_plate_matches_one_term_postbuckling():
    """sigma = sigma_cr + pi^2 E w^2 / (8 b^2), and the edges then carry 2 sigma - sigma_cr."""
    solution = large_deflection(plate=SQUARE, loads=Loads(thrust=6 * EULER), terms=(1, 1), steps=6)
    amplitude = math.sqrt(2 * EULER * 8 * 1000**2 / (math.pi**2 * 206000))
    assert [solution.max_deflection(step) for step in (3, 6)] == approx([0, amplitude])
    assert solution.stresses(300, 0).along.item() == approx(-8 * EULER)


def test_residual_stress_matches_one_term_energy():
    y = np.linspace(0, 1, 200_001)
    stress = np.where(np.minimum(y, 1 - y) < 0.05, 270, -30)  # in equilibrium
    expected = 4 * EULER + 2 * np.mean(stress * np.sin(np.pi * y) ** 2)
    plate = replace(SQUARE, yield_stress=270, residual_stress=30)
    assert buckling_factor(plate=plate, loads=Loads(thrust=1), terms=(1, 1)) == approx(expected, rel=1e-4)
    assert buckling_factor(plate=replace(plate, residual_stress=150), loads=Loads(thrust=1)) == 0


def test_convergence_in_m_and_n():
    loads = Loads(pressure=(0.1, 0.1, 0.3, 0.3), thrust=331.8)
    *coarse, finest = (
        large_deflection(plate=PAPER, loads=loads, terms=terms, steps=5).max_deflection()
        for terms in ((5, 1), (7, 3), (11, 5), (11, 7), (21, 11))
    )
    errors = np.abs(np.array(coarse) / finest - 1)
    assert (errors < [6e-3, 1e-3, 2e-4, 1e-4]).all() and (np.diff(errors) < 0).all()


def test_snap_is_independent_of_step_count():
    plate, loads = Plate(span=2400, breadth=800, thickness=8), Loads(pressure=0.03, thrust=300)
    coarse, fine = (large_deflection(plate=plate, loads=loads, terms=(9, 3), steps=steps) for steps in (5, 100))
    assert fine.half_waves(20) == (1, 1) and fine.half_waves()[0] > 1
    assert coarse.coefficients[-1] == approx(fine.coefficients[-1], abs=1e-6)


def test_gradient_and_hessian_match_finite_differences():
    terms = (4, 3)
    equations = paik.GalerkinEquations(WELDED, ALL_LOADS, terms)
    loading = (equations.edge_stiffness, equations.pressure_load)
    shape = np.random.default_rng(1).normal(0, 5, 12)
    _, residual, jacobian = equations.compute_energy(shape, *loading)
    for term, perturbation in enumerate(1e-4 * np.eye(12)):
        ahead, behind = (
            equations.compute_energy(shape + perturbation, *loading),
            equations.compute_energy(shape - perturbation, *loading),
        )
        assert (ahead[0] - behind[0]) / 2e-4 == approx(residual[term], rel=1e-5)
        assert (ahead[1] - behind[1]) / 2e-4 == approx(jacobian[term], rel=1e-5, abs=1)


def test_solution_satisfies_weak_form():
    """With every load at once, from the stresses that the solution reports and derivatives taken numerically."""
    solution = large_deflection(plate=WELDED, loads=ALL_LOADS, terms=(5, 4), steps=5)
    x, y = np.linspace(0, 1660, 1201), np.linspace(0, 830, 1201)
    along, across, shear = solution.stresses(x, y)
    moments = np.subtract(solution.stresses(x, y, level=1), (along, across, shear)) * 16**2 / 6
    w_x, w_y = np.gradient(solution.deflection(x, y), x, y, edge_order=2)
    u, v = x[:, None] / 1660, y / 830
    pressure = 0.1 * (1 - u) * (1 - v) + 0.2 * (1 - u) * v + 0.05 * u * v + 0.3 * u * (1 - v)
    for m, n in ((1, 1), (2, 1), (1, 2), (2, 2), (3, 2)):
        a, b = m * np.pi / 1660, n * np.pi / 830
        sx, cx, sy, cy = np.sin(a * x)[:, None], np.cos(a * x)[:, None], np.sin(b * y), np.cos(b * y)
        work = (moments[0] * a**2 + moments[1] * b**2 - pressure) * sx * sy - 2 * moments[2] * a * b * cx * cy
        work += 16 * ((along * w_x + shear * w_y) * a * cx * sy + (across * w_y + shear * w_x) * b * sx * cy)
        assert simpson(simpson(work, x=y), x=x) / (1660 * 830) == approx(0, abs=2e-4)


@settings(max_examples=10)
@given(st.floats(0.5, 2), st.floats(-100, 300), st.floats(0, 100), st.floats(0.01, 0.3))
def test_rotated_plate_gives_same_deflection(aspect, thrust, shear, pressure):
    one = large_deflection(
        plate=Plate(span=800 * aspect, breadth=800, thickness=14, yield_stress=315, residual_stress=30),
        loads=Loads(pressure=(pressure, 0.1, 0.2, 0), thrust=thrust, bending=40, shear=shear),
        terms=(5, 3),
        steps=10,
    )
    other = large_deflection(
        plate=Plate(span=800, breadth=800 * aspect, thickness=14, yield_stress=315, transverse_residual_stress=30),
        loads=Loads(pressure=(pressure, 0, 0.2, 0.1), transverse_thrust=thrust, transverse_bending=40, shear=shear),
        terms=(3, 5),
        steps=10,
    )
    assert one.coefficients[-1] == approx(other.coefficients[-1].T, abs=1e-5)


def test_cautions():
    plate = replace(SQUARE, span=5000, yield_stress=235)
    assert paik.cautions(large_deflection(plate=plate, loads=Loads(pressure=0.005), steps=2)) == []
    solution = large_deflection(plate=plate, loads=Loads(pressure=0.1), terms=(1, 1), steps=2)
    assert [caution.code for caution in paik.check_solution(solution)] == ["plate_yields", "too_few_terms"]
    assert len(paik.cautions(solution)) == 2


@pytest.mark.parametrize(
    "plate", [replace(SQUARE, residual_stress=30), replace(SQUARE, initial_deflection={(4, 1): 1})]
)
def test_invalid_plate_is_rejected(plate):
    with pytest.raises(InputError):
        large_deflection(plate=plate, loads=Loads(pressure=0.1), terms=(3, 3))
