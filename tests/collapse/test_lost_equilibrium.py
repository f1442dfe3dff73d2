"""A path that ends under an axial force has a peak only if its moment is seen to fall."""

import numpy as np
import pytest
from pytest import approx

from hullsim import Curve, HullsimWarning, Model, Section, collapse_analysis, example_section, steel_ranking

BRITTLE = Curve([0, 1, 1.001, 3], [0, 1, 0.1, 0.1])
TEARING = Curve([-3, -1.001, -1, 0, 1, 3], [-0.1, -0.1, -1, 0, 1, 1])
AREA, YIELD_STRESS = 1e4, 235


def build_three_bars():
    """At z = 0, 1000 and 2000: the section modulus is 2000 times path bar's area."""
    return Section(material="A", elements=[{"z": z, "area": AREA, "kind": "corner"} for z in (0, 1000, 2000)])


def get_path(result, direction):
    path = result.sel(direction=direction)
    return abs(path.curvature.dropna("step").values), abs(path.moment.dropna("step").values)


@pytest.mark.parametrize("unloading", [True, False])
@pytest.mark.parametrize(("curve", "fraction"), [(BRITTLE, 0.8), (TEARING, -0.8)], ids=["compression", "tension"])
def test_snap_back_is_followed_past_peak(curve, fraction, unloading):
    """Closed form: the outer bar breaks at N / A + M / Z = yield, and the other two cannot carry the force."""
    force = fraction * 3 * AREA * YIELD_STRESS / 1e3
    result = collapse_analysis(build_three_bars(), Model("brittle", lambda _: curve, unloading), axial_force=force)
    expected = (1 - abs(fraction)) * YIELD_STRESS * 2000 * AREA / 1e6
    assert result.ultimate_moment.values == approx([expected, -expected], rel=1e-4)
    for direction in ("hogging", "sagging"):
        curvature, moment = get_path(result, direction)
        assert moment[-1] < moment[-2] and curvature[-1] < curvature[-2]
    carried = (result.stress * result.area).sum("element", skipna=False).values / 1e3
    assert carried[np.isfinite(carried)] == approx(-force)


@pytest.mark.parametrize("angle", [0, 30])
def test_stiffened_girder_peaks_before_snap_back(angle):
    girder = example_section("G2")
    force = 0.5 * collapse_analysis(girder, "csr").squash_load.item()
    result = collapse_analysis(girder, "khedmati", axial_force=force, angle=angle, steps=100)
    curvature, moment = get_path(result, "hogging")
    assert result.peak_found.all() and moment[-1] < moment.max() and curvature[-1] < curvature[-2]
    finer = collapse_analysis(girder, "khedmati", axial_force=force, angle=angle, steps=2000)
    assert result.ultimate_moment.values == approx(finer.ultimate_moment.values, rel=1e-3)


def test_steel_ranking_at_snap_back_peak():
    curves = {"brittle": {"strain_ratio": [0, 1, 1.001, 3], "stress_ratio": [0, 1, 0.1, 0.1]}}
    bars = [{"z": z, "area": AREA, "curve": "brittle"} for z in (0, 1000, 2000)]
    result = collapse_analysis(Section(material="A", curves=curves, elements=bars), axial_force=5000)
    gain = 0.05 * YIELD_STRESS * 2000 * AREA / 1e6  # closed form: M = Z yield - N Z / A, and Z / A stays
    assert steel_ranking(result).moment_gain.values == approx(gain, rel=5e-3)


@pytest.mark.parametrize("force", [500, -500], ids=["compression", "tension"])
def test_lost_equilibrium_while_rising_has_no_peak(force):
    """This curve keeps rising, so there is no peak; the strains grow until the solver gives up."""
    strain = np.geomspace(1, 1e5, 200)
    stress = strain**0.05
    rising = Curve([*-strain[::-1], 0, *strain], [*-stress[::-1], 0, *stress])
    bars = [{"z": z, "area": area, "kind": "corner"} for z, area in ((0, 3e4), (1000, 1e4), (2000, 1e4))]
    with pytest.warns(HullsimWarning) as caught:
        result = collapse_analysis(Section(material="A", elements=bars), rising, axial_force=force, history=[-0.1])
    assert "no_peak" in [warning.message.caution.code for warning in caught]
    assert not result.peak_found.sel(direction="hogging")
    assert result.ultimate_moment.sel(direction="hogging").isnull()
