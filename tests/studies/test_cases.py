"""A study solves a case without building its section. The reference is a run of that section."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from hullsim import InputError, Section, Settings, collapse_analysis, example_section
from hullsim.analysis.case import Case, solve_collapse
from hullsim.elements.structure import build_structure
from hullsim.studies import Study, case_inputs, run_study
from hullsim.studies.cases import plan_cases, solve_case
from hullsim.studies.execution import solve_batch

RANDOM = [
    {"quantity": "yield_factor", "distribution": "lognormal", "mean": 1.1, "cov": 0.06, "per": "panel"},
    {"quantity": "thickness_factor", "distribution": "normal", "mean": 1.0, "cov": 0.05, "per": "panel"},
    {"quantity": "wastage", "distribution": "uniform", "low": 0.5, "high": 2.0},
]
BARS = {"profile": "HP 160x8", "first": 600, "spacing": 600, "count": 4}
SNIPED = {"profile": "FB 80x8", "at": [300], "continuous": False}
BOX = Section(
    symmetric=True,
    span=1800,
    material="AH32",
    corners=[{"point": [3000, 3000], "hard": False}],
    panels=[
        {"points": [[0, 0], [3000, 0]], "thickness": 12, "stiffeners": [BARS, SNIPED], "corrosion": 2},
        {"points": [[3000, 0], [3000, 3000]], "thickness": 10, "frame": "FB 150x12", "effectiveness": 0.8},
        {
            "points": [[3000, 3000], [0, 3000]],
            "thickness": 10,
            "stiffeners": [BARS | {"material": "AH36"}],
            "openings": [{"from": 700, "to": 1100}],
        },
    ],
)


def assert_matches_run(section, model, seed, **study_settings):
    study = Study(
        section=section, kind="random", model=model, samples=16, seed=seed, vary=RANDOM, settings=study_settings
    )
    result = solve_case(study, plan_cases(study).get_values(0))
    written, _, run_settings = case_inputs(study, 1)
    solution = solve_collapse(Case.from_section(written.replace(), model, Settings(**run_settings)), keep_stress=True)
    assert [result.hogging, result.sagging] == approx([path.ultimate_moment for path in solution.paths], rel=1e-9)
    assert result.plastic_moment == approx(solution.hull.structure.properties.plastic_moment, rel=1e-9)
    assert [caution.text for caution in result.cautions] == [caution.text for caution in solution.cautions]


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 1000),
    model=st.sampled_from(["csr", "analytical"]),
    condition=st.sampled_from([{}, {"net": True}, {"draught": 2000, "angle": 20}, {"shear_force": 400}]),
)
def test_random_box_matches_run(seed, model, condition):
    assert_matches_run(BOX, model, seed, **condition)


@pytest.mark.parametrize("model", ["csr", "analytical"])
@pytest.mark.parametrize("condition", [{}, {"damage": ["collision"], "wastage_percent": 5}])
def test_random_vlcc_matches_run(model, condition):
    assert_matches_run(example_section("vlcc"), model, 1, **condition)


@pytest.mark.parametrize("profile", ["L 125x75x7.3/10.1", "FB 20x19.5"])
def test_reshaped_profile_matches_run(profile):
    *others, deck = BOX.panels
    section = BOX.replace(panels=[*others, deck.replace(stiffeners=[BARS | {"profile": profile}])])
    assert_matches_run(section, "analytical", 3)


@pytest.mark.parametrize(
    "vary",
    [
        {"quantity": "material", "values": ["A", "AH40"], "part": "plating"},
        {"quantity": "yield_stress", "values": [280, 400]},
        {"quantity": "imperfection", "values": [0.02, 0.1]},
        {"quantity": "thickness", "values": [9, 14]},
    ],
)
def test_grid_cases_match_runs(vary):
    study = Study(section=BOX, kind="grid", vary=[vary, {"quantity": "wastage", "values": [0, 1]}])
    moments = run_study(study, workers=1).ultimate_moment.transpose(..., "direction").values.reshape(4, 2)
    assert len(np.unique(moments)) == 8
    for case, in_study in enumerate(moments, 1):
        written, model, run_settings = case_inputs(study, case)
        in_run = collapse_analysis(written.replace(), model, cross_check=False, **run_settings).ultimate_moment
        assert in_study == approx(in_run.values, rel=1e-9)


@settings(max_examples=6, deadline=None, derandomize=True)
@given(order=st.permutations(range(6)), size=st.integers(1, 6), model=st.sampled_from(["csr", "analytical"]))
def test_case_is_independent_of_batch(order, size, model):
    study = Study(section=BOX, kind="random", model=model, samples=16, vary=RANDOM)
    tasks = [(index, plan_cases(study).get_values(index)) for index in order]
    solved = []
    for start in range(0, 6, size):
        solved += solve_batch(study, tasks[start : start + size])[0]
    assert dict(solved) == dict(solve_batch(study, sorted(tasks))[0])


def test_failed_case_leaves_batch_intact():
    study = Study(section=BOX, kind="grid", model="csr", vary=[{"quantity": "wastage", "values": [1, 9]}])
    solved, _ = solve_batch(study, [(0, [1.0]), (1, [9.0]), (2, [1.0])])
    first, invalid, last = (result for _, result in solved)
    assert first == last and first.status == "solved"
    assert invalid.status == "refused" and "-1 mm" in invalid.reason


def test_wastage_sweep_reports_built_weight():
    study = Study(section=BOX, kind="grid", model="csr", vary=[{"quantity": "wastage", "values": [0, 2]}])
    assert [solve_case(study, [loss]).weight for loss in (0.0, 2.0)] == approx(2 * [build_structure(BOX).weight])


def test_out_of_range_yield_stress_fails_case():
    vary = {"quantity": "yield_factor", "distribution": "uniform", "low": 9.8, "high": 9.9}
    study = Study(section=BOX, kind="random", model="csr", samples=16, vary=[vary])
    result = solve_case(study, plan_cases(study).get_values(0))
    assert result.status == "refused" and "3000" in result.reason
    with pytest.raises(InputError, match="3000"):
        case_inputs(study, 1)
