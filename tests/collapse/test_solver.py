import csv

import numpy as np
import pytest
from pytest import approx

from hullsim import (
    ConvergenceError,
    Curve,
    HullsimWarning,
    InputError,
    Model,
    Section,
    Settings,
    collapse_analysis,
    example_section,
    failure_sequence,
)
from hullsim.analysis.case import Case
from hullsim.collapse import kernel
from tests.builders import ROOT, build_box

GIRDERS = list(csv.DictReader((ROOT / "tests/data/fe/girders.csv").read_text().splitlines()))
BRITTLE = Curve([0, 0.613, 0.62, 3], [0, 0.613, 0.1, 0.1])
STEEP = Curve([0, 0.6, 0.6001, 3], [0, 0.6, 0.3, 0.2])


def build_flanges(*levels, area=10_000):
    """Lumps of 235 MPa steel, named by their heights."""
    lumps = [{"name": str(z), "z": z, "area": area, "kind": "corner"} for z in levels]
    return Section(material="A", elements=lumps)


@pytest.mark.parametrize("girder", GIRDERS, ids=lambda girder: f"{girder['id']} {girder['direction']}")
def test_csr_girders_match_independent_program(girder):
    # The reference is from a separate program, which is not in this repository.
    result = collapse_analysis(example_section(girder["id"]), "csr").sel(direction=girder["direction"])
    assert abs(result.ultimate_moment.item()) == approx(float(girder["csr_knm"]), rel=0.002)


def test_csr_vlcc_matches_independent_program():
    # The reference is from a separate program, which is not in this repository.
    result = collapse_analysis(example_section("vlcc"), "csr")
    assert result.ultimate_moment.values == approx([32_940e3, -31_360e3], rel=0.005)


def test_elastoplastic_box_matches_closed_form():
    b, d, t = 4000, 2000, 20
    result = collapse_analysis(build_box(b, d, t), "elastoplastic").sel(direction="hogging")
    ratio = result.curvature.values[1:] / 1e3 / (235 / 206000 / (d / 2))
    flange, webs = 235 * b * t * d / 1e6, 235 * t * d**2 / 2 / 1e6
    expected = np.where(ratio < 1, (flange + webs * 2 / 3) * ratio, flange + webs * (1 - 1 / (3 * ratio**2)))
    assert result.moment.values[1:] == approx(expected, rel=0.005)
    assert result.ultimate_moment.item() == approx(flange + webs, rel=0.001)
    assert result.first_failure_moment.item() == approx(flange + webs * 2 / 3, rel=0.005)


@pytest.mark.parametrize("steps", [20, 300])
def test_sharp_peak_between_steps_is_found(steps):
    result = collapse_analysis(build_flanges(0, 1000), BRITTLE, steps=steps)
    assert result.ultimate_moment.values == approx(np.array([1, -1]) * 0.613 * 2350, rel=0.001)


def test_late_peak_is_found():
    late = Curve([0, 0.5, 40, 41], [0, 0.5, 0.9, 0.2])
    result = collapse_analysis(build_flanges(0, 1000), late)
    assert result.ultimate_moment.values[0] == approx(0.9 * 2350, rel=0.001)
    assert result.moment.values[0, -1] == approx(0.2 * 2350)


def test_second_higher_peak_is_found():
    # Closed form: the two flanges carry 0.9 of their yield force, 1 m apart.
    two_peaks = Curve([0, 0.5, 1, 8, 12, 14], [0, 0.5, 0.2, 0.2, 0.9, 0.1])
    result = collapse_analysis(build_flanges(0, 1000), two_peaks)
    assert result.ultimate_moment.values == approx(np.array([1, -1]) * 0.9 * 2350, rel=0.001)


@pytest.mark.filterwarnings("ignore::hullsim.HullsimWarning")
@pytest.mark.parametrize("model", ["analytical", "csr"])
def test_ineffective_deckhouse_has_no_effect(model):
    def compute_strength(effectiveness):
        ferry = example_section("ferry")
        house = ("House side", "Cabin deck", "Sun deck")
        panels = [
            panel.replace(effectiveness=effectiveness) if panel.name in house else panel for panel in ferry.panels
        ]
        return collapse_analysis(ferry.replace(panels=panels), model, cross_check=False).ultimate_moment.values

    assert compute_strength(0.0001) == approx(compute_strength(0), rel=0.002)


def test_missing_peak_gives_nan():
    hardening = Curve([-1e6, -1, 0, 1, 1e6], [-1e4, -1, 0, 1, 1e4])
    with pytest.warns(HullsimWarning) as caught:
        result = collapse_analysis(build_flanges(0, 1000), hardening)
    assert "no_peak" in [warning.message.caution.code for warning in caught]
    assert not result.peak_found.any() and result.ultimate_moment.isnull().all()


def test_lost_equilibrium_raises(monkeypatch):
    advance = kernel.advance

    def fail_after_first_step(state, path, stresses, row_count, targets, refine):
        if row_count:
            return 1, 0, kernel.EQUILIBRIUM_LOST
        return advance(state, path, stresses, row_count, targets, refine)

    monkeypatch.setattr(kernel, "advance", fail_after_first_step)
    with pytest.raises(ConvergenceError):
        collapse_analysis(build_box(), "csr")


@pytest.mark.parametrize("unloads", [True, False])
def test_yielded_flange_unloads_elastically(unloads):
    # The tension flange yields at once; the compression flange, twice as large, peaks later at 0.55 and falls to 0.2.
    section = Section(
        material="A", elements=[{"z": 0, "area": 2e4, "kind": "corner"}, {"z": 1000, "area": 1e4, "kind": "corner"}]
    )
    curve = Curve([-50, -1, 0, 0.55, 0.9, 5], [-2, -1, 0, 0.55, 0.2, 0.2])
    result = collapse_analysis(section, Model("test", lambda member: curve, unloads)).sel(direction="hogging")
    stress, strain = result.stress.values[:, 1], result.strain.values[:, 1]
    assert stress[-1] == approx(0.4 * 235)
    permanent = strain.max() - stress.max() / 206000 if unloads else 0
    assert strain[-1] == approx(permanent + stress[-1] / 206000)


@pytest.mark.parametrize("name", ["vlcc", "bulk_carrier", "container_ship", "barge", "G1", "G2", "G5"])
@pytest.mark.parametrize("model", ["analytical", "csr"])
def test_peak_is_independent_of_step_count(name, model):
    coarse, fine = (collapse_analysis(example_section(name), model, steps=steps) for steps in (300, 600))
    assert coarse.ultimate_moment.values == approx(fine.ultimate_moment.values, rel=0.002)
    assert (coarse.ultimate_step < coarse.sizes["step"] - 10).all()


def test_tables_override_model_curves():
    result = collapse_analysis(build_box(), "elastoplastic", tables={"Deck": BRITTLE})
    first = failure_sequence(result, "sagging")[0]
    assert (first["panel"], first["mode"]) == ("Deck", "tabulated")
    assert first["curvature"] == approx(-0.613 * 235 / 206000, rel=4e-4)  # the deck is 1 m from the neutral axis
    with pytest.raises(InputError, match="Dekc"):
        collapse_analysis(build_box(), tables={"Dekc": BRITTLE})


@pytest.mark.parametrize("curve", [Curve([0, 1, 10], [0, 235, 235]), Curve([0, 100, 300], [0, 100, 100])])
def test_table_in_megapascals_or_percent_is_rejected(curve):
    with pytest.raises(InputError, match=f"{curve.stress_ratio.max():g}"):
        collapse_analysis(build_box(), curve)


def test_table_far_above_yield_warns():
    with pytest.warns(HullsimWarning) as caught:
        collapse_analysis(build_box(), Curve([0, 1, 10], [0, 1, 1.7]))
    assert "curve_far_above_yield" in [warning.message.caution.code for warning in caught]


def test_peak_beyond_falling_table_is_rejected():
    with pytest.raises(InputError, match="Deck"):
        collapse_analysis(build_box(), "elastoplastic", tables={"Deck": Curve([0, 0.5, 0.6], [0, 0.5, 0.4])})
    ends_level = Curve([0, 0.5, 0.6, 0.7], [0, 0.5, 0.4, 0.4])
    assert collapse_analysis(build_box(), "elastoplastic", tables={"Deck": ends_level}).peak_found.all()


def test_slightly_falling_table_end_warns():
    with pytest.warns(HullsimWarning) as caught:
        collapse_analysis(
            build_box(), "elastoplastic", tables={"Deck plate 3": Curve([0, 0.5, 0.6], [0, 0.5, 0.49999])}
        )
    assert "past_end_of_curve" in [warning.message.caution.code for warning in caught]


@pytest.mark.parametrize(
    "points",
    [
        ([0, 1, 1], [0, 1, 1]),
        ([0, 1], [0, np.nan]),
        ([0.1, 1], [0.1, 1]),
        ([0, 1], [0, -1]),
        ([0, np.inf], [0, 1]),
        ([-1, 0], [-1, 0]),
        ([0, 1], [0.1, 1]),
        ([0, 1, 2], [0, 1]),
    ],
)
def test_invalid_curve_points_are_rejected(points):
    with pytest.raises(InputError):
        Curve(*points)


@pytest.mark.parametrize("model", ["csr", Model("steep", lambda member: STEEP, elastic_unloading=False)])
def test_running_totals_match_curve_sums(model):
    # Invariant: without unloading, the moment is the sum over the elements of what their curves read.
    case = Case.from_section(example_section("barge"), model, Settings(angle=20))
    hull = case.build_hull()
    girder, curves = hull.girder, hull.assignment.curves
    for path in case.solve_paths():
        shortening = -girder.compute_strains(path.strain_plane) / girder.yield_strain
        ratios = np.column_stack([curves[table](shortening[:, i]) for i, table in enumerate(girder.table)])
        moments = -(ratios * girder.area * girder.yield_stress) @ (girder.position - girder.centroid)
        assert path.moment_vector == approx(moments, abs=1e-9 * abs(path.ultimate_moment))
