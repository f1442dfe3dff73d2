"""The signs of a load's parts, against the closed forms of the normal and Gumbel distributions."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from hullsim import InputError
from hullsim.studies import Study, run_study
from hullsim.studies.reliability import Load, compute_exceedance

YIELD = {"quantity": "yield_factor", "distribution": "lognormal", "mean": 1, "cov": 0.05}


def build_study(girder, direction, still_water, wave):
    load = [
        {"direction": direction, "mean": still_water},
        {"direction": direction, "distribution": "gumbel", "mean": wave, "cov": 0.3},
    ]
    return Study(kind="random", section=girder, model="csr", samples=32, vary=YIELD, load=load)


def compute_gumbel_probability(result, direction, offset):
    """Return the probability that a wave of mean 400 and deviation 120 exceeds the strength plus the offset."""
    scale = 120 * math.sqrt(6) / math.pi
    reduced = (abs(result.ultimate_moment.sel(direction=direction).values) + offset - 400) / scale + np.euler_gamma
    return np.mean(1 - np.exp(-np.exp(-reduced)))


@pytest.mark.parametrize(
    ("direction", "still_water", "wave", "offset"),
    [
        ("sagging", 410, -400, 410),
        ("sagging", 400, -400, 400),
        ("sagging", 390, -400, 390),
        ("sagging", -100, -400, -100),
        ("sagging", 100, 400, -100),
        ("hogging", -410, 400, 410),
    ],
)
def test_load_parts_keep_their_signs(girder, direction, still_water, wave, offset):
    result = run_study(build_study(girder, direction, still_water, wave), workers=1)
    found = result.failure_probability.sel(direction=direction).item()
    assert found == pytest.approx(compute_gumbel_probability(result, direction, offset), rel=1e-9)
    if (direction, still_water) == ("sagging", 410):
        assert found == pytest.approx(4.9e-4, rel=0.02)


@pytest.mark.parametrize("load", [("sagging", -100, 400), ("sagging", -500, 400), ("hogging", 100, -400)])
def test_load_with_doubtful_signs_is_rejected(girder, load):
    with pytest.raises(InputError, match=f"{load[0]} load"):
        run_study(build_study(girder, *load), workers=1)


@given(st.floats(-100, 100), st.floats(1, 100), st.sampled_from([("hogging", 1), ("sagging", -1)]))
@pytest.mark.slow
def test_normal_parts_add_with_signs(still_water, wave, orientation):
    direction, sign = orientation
    parts = ((still_water, 4), (wave, 3))
    loads = [Load(direction=direction, distribution="normal", mean=sign * mean, std=std) for mean, std in parts]
    moments = still_water + wave + np.linspace(0, 25, 20)
    assert compute_exceedance(loads, moments) == pytest.approx(stats.norm.sf(moments, still_water + wave, 5), rel=1e-4)
