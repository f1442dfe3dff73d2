"""The Ritz solver against classical theory and CalculiX, and the shipped table against the solver."""

import math

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from hullsim import collapse_analysis, read_section
from hullsim.curves import plate_table as table
from hullsim.curves.beam_column import INELASTIC_STRAINS
from validation.cases import ROOT, read_elements
from validation.plate_sample import compute_strengths, sample_plates
from validation.plate_solver import _evaluate_hungry_horse, solve_plate_curve
from validation.plate_table import AXES, compute_design_envelope, compute_entry, remove_second_peaks


@pytest.fixture(autouse=True)
def limit_blas_threads():
    with threadpool_limits(1, "blas"):
        yield


@pytest.mark.slow
@pytest.mark.parametrize("aspect", [0.5, 1.0])
def test_flat_plate_matches_bryan_and_marguerre(aspect):
    strain, stress = solve_plate_curve(slenderness=5.0, aspect=aspect, deflection=1e-5, last_strain=0.25)
    critical = (1 + aspect**2) ** 2 * math.pi**2 / (12 * 0.91 * 25)
    stiffness = (1 + aspect**4) / (3 + aspect**4)
    assert np.interp(1.4 * critical, strain, stress) == pytest.approx(critical * (1 + 0.4 * stiffness), rel=0.01)


def test_hungry_horse_matches_yao_table_2():
    along = (np.arange(3000) + 0.5) / 1000
    coefficients = [
        2 * np.mean(_evaluate_hungry_horse(along, 3.0) * np.sin(m * np.pi * along / 3)) for m in (1, 3, 5, 7, 9, 11)
    ]
    np.testing.assert_allclose(coefficients, [1.2358, 0.3321, 0.1236, 0.03527, 0, -0.00798], rtol=0.01, atol=1e-6)


@pytest.mark.parametrize("name", ["P_beta2.1_hh", "W_2400_t13.5"])
def test_solver_agrees_with_calculix(name):
    case = next(case for case in read_elements("long_plate") + read_elements("wide_plate") if case.name == name)
    member = case.member
    strain, stress = solve_plate_curve(
        slenderness=member.plate_slenderness, aspect=member.span / member.breadth, deflection=0.05, last_strain=3
    )
    assert stress.max() == pytest.approx(case.ultimate_ratio, rel=0.005)
    np.testing.assert_allclose(np.interp(case.points[0], strain, stress), case.points[1], atol=0.02)


def test_peak_has_converged():
    peaks = [
        solve_plate_curve(slenderness=2.5, aspect=0.5, deflection=0.05, last_strain=1.5, fineness=f)[1].max()
        for f in (1, 1.5)
    ]
    assert peaks[0] == pytest.approx(peaks[1], rel=0.004)


@pytest.mark.parametrize("aspect", [0.5, 1.0])
@pytest.mark.parametrize(("name", "values"), [("deflection", (0.0125, 0.1, 0.3)), ("residual", (0.0, 1 / 7, 1 / 3))])
def test_imperfection_weakens_plate_in_buckling_mode(aspect, name, values):
    """The solver's own trend, before the table takes the lower envelope."""
    plate = {"slenderness": 2.0, "aspect": aspect, "deflection": 0.05, "last_strain": 2.5}
    strengths = [solve_plate_curve(**plate | {name: value})[1].max() for value in values]
    assert (np.diff(strengths) < 0).all()


def test_residual_stress_yields_stocky_plate_early():
    """The compressed middle yields at 1 - r; then only the welds' blocks, r / (1 + r) of the breadth, add load."""
    strain, stress = solve_plate_curve(slenderness=0.4, aspect=1.0, deflection=0.002, residual=1 / 3, last_strain=3)
    assert np.interp(0.6, strain, stress) == pytest.approx(0.6, abs=0.005)
    assert np.interp(1.2, strain, stress) == pytest.approx(2 / 3 + (1.2 - 2 / 3) / 4, abs=0.02)
    assert stress.max() == pytest.approx(1.0, abs=0.01)


def assert_stored_law(stored, solved):
    """Far down the falling branch, the law of a thicker plate may lie lower, and is then taken."""
    is_near = INELASTIC_STRAINS < 2
    np.testing.assert_allclose(stored[..., is_near], solved[..., is_near], rtol=0, atol=1e-4)
    assert (stored <= solved + 1e-4).all()


@pytest.mark.parametrize("index", [(0, 2, 6, 9), (0, 2, 2, 6), (0, 2, 9, 8), (0, 2, 13, 8)])
def test_table_entry_matches_solver(index):
    assert table.load_stress_table().shape == (*map(len, AXES), len(INELASTIC_STRAINS))
    solved = compute_entry(tuple(axis[i] for axis, i in zip(AXES, index, strict=True)))
    assert_stored_law(table.load_stress_table()[index], solved)


@pytest.mark.slow
def test_table_block_matches_corrected_solver():
    """Every residual stress and deflection of one slender plate, where that correction is far above the tolerance."""
    aspect, slenderness = 1.0, 3.45
    solved = np.array(
        [
            [compute_entry((residual, deflection, aspect, slenderness)) for deflection in table.DEFLECTIONS]
            for residual in table.RESIDUAL_STRESSES
        ]
    )
    stored = table.load_stress_table()[:, :, table.ASPECTS.index(aspect), table.SLENDERNESSES.index(slenderness)]
    assert_stored_law(stored, compute_design_envelope(solved[:, :, None, None])[:, :, 0, 0])
    assert np.abs(stored - solved).max() > 0.005


@pytest.mark.parametrize("name", table.AXES)
def test_table_with_other_axes_is_rejected(name, monkeypatch):
    *others, last = table.AXES[name]
    monkeypatch.setitem(table.AXES, name, (*others, 1.01 * last))
    with pytest.raises(RuntimeError, match=name):
        table.load_stress_table.__wrapped__()


@pytest.mark.parametrize(
    "plate",
    [
        {"slenderness": 1.9, "aspect": 0.85, "deflection": 0.03, "residual": 0.0},
        {"slenderness": 1.27, "aspect": 0.26, "deflection": 0.07, "residual": 0.25},
        {"slenderness": 2.35, "aspect": 1.0, "deflection": 0.17, "residual": 0.08},
        {"slenderness": 2.1, "aspect": 1.35, "deflection": 0.04, "residual": 0.0},
        {"slenderness": 3.3, "aspect": 2.15, "deflection": 0.05, "residual": 0.0},
    ],
)
def test_interpolation_between_entries(plate):
    solved = solve_plate_curve(**plate, last_strain=3)[1].max()
    law = table.interpolate_plate_law(
        **{key.replace("residual", "residual_stress"): np.array([value]) for key, value in plate.items()}
    )
    assert law.strength.item() == pytest.approx(solved, rel=0.025)


@pytest.mark.slow
def test_random_plates_interpolate_within_three_percent():
    for plate in sample_plates(8):
        if plate.group == "ordinary":
            found = compute_strengths(plate)
            assert found.table == pytest.approx(found.reliable, rel=0.03)


def test_spike_before_snap_is_removed():
    hump = np.interp(INELASTIC_STRAINS, [0, 0.1, 0.7, 5], [0, 0.3, 0.45, 0.3])
    spiked = np.where((INELASTIC_STRAINS > 0.05) & (INELASTIC_STRAINS < 0.08), 0.5, hump)
    np.testing.assert_array_equal(remove_second_peaks(hump), hump)
    assert remove_second_peaks(spiked).max() == hump.max()
    assert (remove_second_peaks(spiked) <= spiked).all()


def test_thinner_plate_is_nowhere_stronger():
    assert np.diff(table.load_stress_table(), axis=list(table.AXES).index("slenderness")).max() <= 0


def test_thin_deck_weakens_monotonically_with_wastage():
    """Its plating, with beta near 5, snaps into more half-waves."""
    section = read_section(ROOT / "tests" / "data" / "division" / "09_thin_deck.toml")
    results = [
        collapse_analysis(section, wastage=wastage, cross_check=False) for wastage in (0, 0.01, 0.02, 0.03, 0.04)
    ]
    moments = np.array([result.ultimate_moment.sel(direction="sagging") for result in results])
    losses = -np.diff(np.log(-moments))
    assert (losses > 0).all() and losses.max() < 0.005
