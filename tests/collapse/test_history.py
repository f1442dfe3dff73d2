import numpy as np
import pytest
from pytest import approx

from hullsim import Curve, HullsimWarning, InputError, Section, collapse_analysis, example_section, summarise

FLANGES = Section(material="A", elements=[{"z": z, "area": 10_000, "kind": "corner"} for z in (0, 1000)])
YIELD_CURVATURE, YIELD_MOMENT = 235 / 206000 / 0.5, 2350


def test_plastic_flanges_match_closed_form_loop():
    turns = np.array([0.5, 3, 1.5, -2]) * YIELD_CURVATURE
    history = summarise(collapse_analysis(FLANGES, "elastoplastic", history=list(turns)))["history"]
    assert [turn["moment"] / YIELD_MOMENT for turn in history] == approx([0.5, 1, -0.5, -1])
    assert [turn["permanent_set"] / YIELD_CURVATURE for turn in history] == approx([0, 2, 2, -1], abs=1e-6)


def test_overload_reduces_residual_strength():
    falling = Curve([0, 0.8, 4.8, 9], [0, 0.8, 0.4, 0.4])
    # At a shortening of 2.8 the keel carries 0.6, which elongates the deck by 0.6.
    result = collapse_analysis(FLANGES, falling, history=[(2.8 + 0.6) / 2 * YIELD_CURVATURE])
    assert result.ultimate_moment.values / YIELD_MOMENT == approx([0.6, -0.8], rel=1e-3)
    assert result.first_failure_moment.values / YIELD_MOMENT == approx([0.6, -0.8], rel=1e-3)
    assert result.intact_moment.values / YIELD_MOMENT == approx([0.8, -0.8], rel=1e-3)
    assert result.curvature.values[:, 0] / YIELD_CURVATURE == approx(1.1)


@pytest.mark.parametrize("model", ["analytical", "csr"])
def test_only_large_cycles_dissipate_energy(model):
    girder = example_section("G2")
    small = summarise(collapse_analysis(girder, model, history=[1e-4, -1e-4]))
    assert list(small["residual_ratio"].values()) == approx([1, 1], abs=0.002)
    large = collapse_analysis(girder, model, history=[-1.5e-3, 1e-3, -1.5e-3])
    assert np.trapezoid(large.history_moment, large.history_curvature) > 0
    assert summarise(large)["residual_ratio"]["sagging"] < 0.95


def test_gain_from_residual_stress_warns():
    with pytest.warns(HullsimWarning) as caught:
        collapse_analysis(example_section("G1"), history=[-0.006])
    assert "stronger_than_intact" in [warning.message.caution.code for warning in caught]


def test_excessive_curvature_is_rejected():
    with pytest.raises(InputError, match="history"):
        collapse_analysis(example_section("G2"), history=[2])
