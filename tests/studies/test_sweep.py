import dataclasses
import itertools
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import hullsim
from hullsim import ConvergenceError, HullsimWarning
from hullsim.figures.studies import plot_study
from hullsim.studies import Study, case_inputs, cases, run_study
from hullsim.studies.datasets import find_pareto_front
from tests.builders import ROOT, build_box

SAMPLES = ROOT / "tests" / "formats_v1"


def test_grid_matches_closed_form():
    """A box's plastic moment is yield x (breadth x flange x depth + web x depth^2 / 2)."""
    vary = [
        {"name": "flange", "quantity": "thickness", "panels": ["Deck", "Bottom"], "values": [10, 20, 30]},
        {"quantity": "yield_stress", "values": [200, 400]},
    ]
    study = Study(kind="grid", section=build_box(4000, 2000, 20), model="elastoplastic", vary=vary)
    result = run_study(study, workers=1)
    assert result.ultimate_moment.dims == ("flange", "yield_stress", "direction")
    plastic = (4000 * result.flange * 2000 + 20 * 2000**2 / 2) * result.yield_stress / 1e6
    assert result.strength.values == pytest.approx(plastic.values, rel=2e-3)
    assert result.weight.sel(yield_stress=200).values == pytest.approx(7.85e-6 * (8000 * result.flange.values + 80_000))
    assert result.pareto.values.tolist() == [[False, True]] * 3

    one = result.sel(flange=30, yield_stress=200)
    section, model, settings = case_inputs(study, one.case)
    assert hullsim.collapse_analysis(section, model, **settings).ultimate_moment.values == pytest.approx(
        one.ultimate_moment.values, rel=1e-12
    )


def test_each_condition_has_own_front(girder):
    vary = [{"quantity": "wastage", "values": [0, 1]}, {"quantity": "thickness", "values": [3, 4]}]
    assert run_study(Study(kind="grid", section=girder, model="csr", vary=vary), workers=1).pareto.all()


@given(st.lists(st.tuples(st.integers(1, 6), st.sampled_from([1, 2, 3, 4, np.nan]), st.integers(0, 1)), min_size=1))
def test_pareto_front_matches_definition(rows):
    def dominates(one, other):
        return one[2] == other[2] and one[0] <= other[0] and one[1] >= other[1] and one != other

    expected = [not np.isnan(case[1]) and not any(dominates(other, case) for other in rows) for case in rows]
    assert find_pareto_front(*np.array(rows, dtype=float).T).tolist() == expected


def test_rejected_case_is_stored_with_reason(cli, cli_json):
    Path("s.toml").write_text(
        'kind = "list"\nexample = "G1"\nlabels = ["whole", "\u0431\u043e\u0440\u0442 =$x^$"]\n'
        '[[vary]]\nquantity = "damage"\nvalues = ["none", [-999, 300, 999, 400]]',
        encoding="utf-8",
    )
    printed = cli("sweep", "s.toml", "--plot", "s.svg")
    assert "1 of 2 cases" in printed.stderr
    assert "=$x^$" in Path("s.svg").read_text(encoding="utf-8")
    with xr.open_dataset("runs/s.nc") as result:
        assert result.status.values.tolist() == ["solved", "refused"]
        assert "damage" in result.reason.values[1]
        assert result.ultimate_moment.isnull().values.tolist() == [[False, False], [True, True]]
        assert all("units" in each.attrs for each in result.variables.values() if each.dtype.kind in "fib")
    assert cli_json("sweep", "s.toml")["cases"][1]["ultimate_moment"] == {"hogging": None, "sagging": None}
    assert [path.name for path in Path("runs").iterdir()] == ["s.nc"]


def test_all_cases_rejected_exits_2(cli):
    Path("s.toml").write_text('kind = "grid"\nexample = "G1"\n[[vary]]\nquantity = "wastage"\nvalues = [5, 6]')
    assert "-1.95 mm" in cli("sweep", "s.toml", "--plot", "s.png", status=2).stdout


@pytest.mark.parametrize(
    ("error", "status", "reason"),
    [
        (ConvergenceError("no equilibrium"), "not converged", "no equilibrium"),
        (None, "not converged", "no peak was found in sagging"),
    ],
)
def test_unconverged_case_exits_3(cli_json, monkeypatch, error, status, reason):
    solve, calls = cases.solve_collapse, itertools.count()

    def fail_once(case, **options):
        solution = solve(case, **options)
        if next(calls):
            return solution
        if error:
            raise error
        hogging, sagging = solution.paths
        return dataclasses.replace(solution, paths=(hogging, dataclasses.replace(sagging, peak_found=False)))

    monkeypatch.setattr(cases, "solve_collapse", fail_once)
    summary = cli_json("sweep", SAMPLES / "study_list.toml", "--workers", 1, status=3)
    assert summary["failures"] == [{"case": 1, "status": status, "reason": reason}]
    assert [case["ultimate_moment"]["sagging"] is None for case in summary["cases"]] == [True, False]


def test_programming_error_ends_study(random_study, monkeypatch):
    monkeypatch.setattr(cases, "solve_collapse", lambda case, **options: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run_study(random_study(10), workers=1)


def test_parameter_ignored_by_model_warns(girder):
    study = Study(kind="grid", section=girder, model="csr", vary={"quantity": "imperfection", "values": [0.05, 0.1]})
    with pytest.warns(HullsimWarning) as caught:
        run_study(study)
    assert [each.message.caution.code for each in caught] == ["parameter_ignored_by_model"]


def test_case_warnings_are_merged(girder):
    study = Study(kind="grid", section=girder, model="csr", vary={"quantity": "pressure", "values": [0, 0.01, 0.02]})
    with pytest.warns(HullsimWarning) as caught:
        run_study(study)
    (warning,) = caught
    caution = warning.message.caution
    assert (caution.code, caution.values["cases"], caution.values["first_case"]) == ("pressure_ignored", 2, 2)


@pytest.mark.parametrize("kind", ["grid", "list", "random", "size"])
def test_stored_result_gives_summary_and_figure(cli, kind):
    result = hullsim.read_result(SAMPLES / f"study_{kind}.nc")
    assert f"{result.status.size} cases" in cli("show", SAMPLES / f"study_{kind}.nc").stdout
    figure = plot_study(result)
    figure.draw_without_rendering()
    assert all(axes.has_data() for axes in figure.axes)
