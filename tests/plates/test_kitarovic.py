import itertools

import numpy as np
import pytest
from pytest import approx

from hullsim.errors import InputError
from hullsim.plates import kitarovic
from hullsim.plates.kitarovic import compute_ritz_coefficient

PLATE = {"span": 6400, "breadth": 3200, "thickness": 16}


@pytest.mark.parametrize(("aspect", "k"), [(1, 9.33), (1.5, 7.07), (2, 6.55), (0.5, 4 * 6.55), (40, 5.34)])
def test_ritz_matches_classical_coefficients(aspect, k):
    assert compute_ritz_coefficient(aspect, 0, 0) == approx(k, rel=2e-3)


def test_ritz_tends_to_orthotropic_strip():
    """An endless strip whose twisting stiffness is negligible buckles at 32.5 (D1^3 D2)^(1/4) / (a^2 t)."""
    aspect, count, along = 0.4, 40, 1e3
    orthotropic = 32.5 * along**0.75 / (np.pi * aspect) ** 2
    assert compute_ritz_coefficient(aspect, count, along / (count + 1)) == approx(orthotropic, rel=0.05)


@pytest.mark.parametrize("case", [(2, 1, 50), (3, 3, 1e4), (1 / 3, 3, 100), (6, 5, 30)])
def test_ritz_has_converged(case):
    assert compute_ritz_coefficient(*case, fineness=1.6) == approx(compute_ritz_coefficient(*case), rel=5e-3)


def test_fit_agrees_with_ritz():
    """Over the paper's nine layouts. The bounds are the measured figures that docs/plates.md states."""
    ratios = []
    for aspect, count, height in itertools.product((1, 2, 3), (1, 2, 3), (50, 100, 150, 200, 300, 400, 600, 1000)):
        plate = PLATE | {"span": 3200 * aspect, "stiffeners": count, "inertia": 16 * height**3 / 3}
        ratios.append(kitarovic.buckling_stress(**plate) / kitarovic.buckling_stress(**plate, ritz=True))
    assert np.mean(ratios) == approx(0.98, abs=0.005)
    assert (np.abs(np.array(ratios) - 1) <= 0.1).sum() >= 61
    assert min(ratios) > 0.755 and max(ratios) < 1.155


def test_stiffener_counts_by_relative_rigidity():
    """Dimensional analysis: at equal E I / (B D) the stress goes as (t / B)^2."""
    paper = kitarovic.buckling_stress(**PLATE, stiffeners=2, inertia=4e7)
    rotated = kitarovic.buckling_stress(span=1600, breadth=3200, thickness=20, stiffeners=2, inertia=2e7 * 1.25**3)
    assert rotated == approx(paper * 2.5**2)


@pytest.mark.parametrize("outside", [{"stiffeners": 4}, {"along": "breadth"}, {"span": 12800}])
def test_ritz_is_used_outside_fit(outside):
    layout = {"span": 6400, "breadth": 3200, "stiffeners": 1} | outside
    plate = layout | {"thickness": 16, "inertia": 4e7}
    assert kitarovic.buckling_stress(**plate) == kitarovic.buckling_stress(**plate, ritz=True)
    assert kitarovic.cautions(**layout)


@pytest.mark.parametrize("target", [35, 120, 170])
def test_reinforcements_just_reach_target(target):
    options = kitarovic.reinforcements(**PLATE, yield_stress=315, wanted=target)
    assert [option.added_area for option in options] == sorted(option.added_area for option in options)
    assert options[0].stiffeners and not options[-1].stiffeners
    for option in options:
        inertia = option.bar_thickness * option.bar_height**3 / 3
        plate = PLATE | {"thickness": option.thickness, "stiffeners": option.stiffeners, "along": option.along}
        elastic = min(kitarovic.buckling_stress(**plate, inertia=inertia, ritz=r) for r in {False, bool(inertia)})
        assert 1 - 1e-9 <= kitarovic.capacity(buckling_stress=elastic, yield_stress=315) / target < 1.002
        bars = option.stiffeners * option.bar_height * option.bar_thickness * PLATE.get(option.along, 0)
        assert option.added_area == approx(option.thickness - 16 + bars / (6400 * 3200))


def test_needless_or_impossible_reinforcement():
    assert kitarovic.reinforcements(**PLATE, yield_stress=315, wanted=20) == []
    with pytest.raises(InputError, match=r"181\.9"):
        kitarovic.reinforcements(**PLATE, yield_stress=315, wanted=182)
