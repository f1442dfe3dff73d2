import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.linalg import eigh

from hullsim.plates import yao

PLATE = {"span": 800, "breadth": 2400, "thickness": 13.5}


@pytest.mark.parametrize(("aspect", "k"), [(0.6, 13.38), (0.8, 8.73), (1, 6.74)])
def test_rigid_frames_match_clamped_coefficients(aspect, k):
    factor = yao.restraint_factor(span=1000 * aspect, breadth=1000, thickness=10, torsion_constant=math.inf)
    assert factor * (aspect + 1 / aspect) ** 2 == approx(k, abs=0.01)


def test_restraint_factor_limits():
    assert yao.restraint_factor(**PLATE, torsion_constant=1e-3) == approx(1)
    assert yao.restraint_factor(**PLATE, torsion_constant=5e-324) == 1  # the spring underflows
    assert yao.restraint_factor(span=10, breadth=1e5, thickness=1, torsion_constant=math.inf) == approx(4)  # a column


@pytest.mark.parametrize("breadth", [800, 2400, 4000])
@pytest.mark.parametrize("torsion", [1e4, 3e5, 1e7])
def test_restraint_against_ritz(breadth, torsion):
    """The energy of w = sum A sin(m pi x / a) sin(pi y / b); each frame's twist is shared by two plates."""
    alpha, beta = np.arange(1, 800, 2) * np.pi / 800, np.pi / breadth
    rigidity = 206000 * 13.5**3 / (12 * 0.91)
    stiffness = np.diag(rigidity * 400 * (alpha**2 + beta**2) ** 2)
    stiffness += 206000 / 2.6 * torsion * beta**2 * np.outer(alpha, alpha)
    ritz = 1 / eigh(np.diag(13.5 * 400 * alpha**2), stiffness, eigvals_only=True)[-1]
    assert yao.buckling_stress(**PLATE | {"breadth": breadth}, torsion_constant=torsion) == approx(ritz, rel=2e-3)


@pytest.mark.parametrize(("aspect", "waves", "k"), [(1, 1, 4), (1.4, 1, 4.47), (1.42, 2, 4.488), (3, 3, 4)])
def test_long_plate_gets_classical_stress_and_warns(aspect, waves, k):
    plate = {"span": 1000.001 * aspect, "breadth": 1000, "thickness": 10}
    assert yao.half_waves(span=1000 * aspect, breadth=1000) == waves
    assert yao.buckling_stress(**plate, pressure=0.2, torsion_constant=1e6) == approx(k * 18.6185, rel=1e-3)
    assert [caution.code for caution in yao.assess(**plate).cautions] == ["plate_not_wide"]


@given(st.floats(1, 10), st.floats(5, 30), st.floats(-2, 2), st.floats(0, 1e8))
def test_stress_lies_between_hinged_and_clamped(aspect, thickness, pressure, torsion):
    plate = {"span": 800, "breadth": 800 * aspect, "thickness": thickness}
    stress = yao.buckling_stress(**plate, pressure=pressure, torsion_constant=torsion)
    assert yao.simply_supported_stress(**plate) * (1 - 1e-9) <= stress
    assert stress <= yao.buckling_stress(**plate, torsion_constant=math.inf) * (1 + 1e-9)


def test_pressure_factor_is_limited_to_fit():
    assert yao.pressure_factor(**PLATE, pressure=0.7) == yao.pressure_factor(**PLATE, pressure=3)
    assert yao.cautions(**PLATE, pressure=0.2) == []
    assert len(yao.cautions(**PLATE, pressure=0.7)) == 3


def test_johnson_correction():
    corrected = [yao.plastic_buckling_stress(buckling_stress=s, yield_stress=300) for s in (100, 150, 300, math.inf)]
    assert corrected == approx([100, 150, 225, 300])
