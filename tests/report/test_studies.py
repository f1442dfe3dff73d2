"""Studies as tables, pages and figures. What is written is read back, and compared with the stored cases."""

import html
import io
import re
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import hullsim
from hullsim.files import is_export
from hullsim.report import export_result, plot_study, write_report
from hullsim.report.tables import get_table_builders
from hullsim.studies import Study, run_study

SAMPLES = Path(__file__).parents[1] / "formats_v1"
LABEL = "=1+1 <script>alert(1)</script>"

_RANDOM_THICKNESS = {"quantity": "thickness_factor", "distribution": "normal", "mean": 1, "cov": 0.05}
_WAVE = {"direction": "sagging", "distribution": "gumbel", "mean": -300, "cov": 0.2}
_OVERLOAD = {"axial_force": 9000}  # over twice the squash load
_DECKS = {"quantity": "thickness", "panels": "Deck", "values": [2, 3, 4]}
_SEVERING_DAMAGE = [-500, 300, 500, 400]
_STUDIES = {
    "holed": {
        "kind": "list",
        "labels": [LABEL, "Cut"],
        "vary": {"quantity": "damage", "values": ["none", _SEVERING_DAMAGE]},
    },
    "all cut": {"kind": "grid", "vary": [_DECKS, {"quantity": "damage", "values": [_SEVERING_DAMAGE]}]},
    "crushed grid": {"kind": "grid", "settings": _OVERLOAD, "vary": _DECKS},
    "crushed ships": {
        "kind": "random",
        "samples": 10,
        "settings": _OVERLOAD,
        "vary": _RANDOM_THICKNESS,
        "load": [_WAVE],
    },
    "some crushed": {"kind": "random", "samples": 10, "settings": {"axial_force": 2250}, "vary": _RANDOM_THICKNESS},
    "crushed designs": {"kind": "size", "settings": _OVERLOAD, "vary": _DECKS, "required": {"sagging": -500}},
}


@cache
def load_study(name):
    if name not in _STUDIES:
        return hullsim.read_result(SAMPLES / f"study_{name}.nc")
    with warnings.catch_warnings(action="ignore", category=hullsim.HullsimWarning):
        return run_study(Study(section=hullsim.example_section("G1"), model="csr", **_STUDIES[name]), workers=1)


def read_page_text(path):
    text = re.sub(r"<(style|script)>.*?</\1>|<[^>]*>", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(text).split())


def test_grid_rows_match_stored_cases(cli):
    cli("export", SAMPLES / "study_grid.nc", "-o", "grid.csv")
    table, grid = pd.read_csv("grid.csv"), load_study("grid")
    _, second = grid.status.dims
    assert table["case (-)"].tolist() == [1, 2, 3, 4, 5, 6]
    for _, row in table.iterrows():
        case = grid.sel({"deck": row["deck (mm)"], second: row[second]})
        moments = row[["hogging_ultimate_moment (kN m)", "sagging_ultimate_moment (kN m)"]].tolist()
        assert moments == pytest.approx(case.ultimate_moment.values, rel=1e-11)
        assert row["pareto (-)"] == case.pareto.item()


def test_statistics_follow_from_exported_cases(tmp_path):
    export_result(load_study("random"), tmp_path / "random.xlsx")
    book = pd.read_excel(tmp_path / "random.xlsx", sheet_name=None)
    assert list(book) == ["Cases", "Failures", "Statistics", "Sensitivities", "Load", "Summary"]
    strengths = -book["Cases"]["sagging_ultimate_moment (kN m)"]
    statistics = book["Statistics"].set_index(["direction", "statistic"]).loc["sagging"]
    assert statistics.value["strength_mean (kN m)"] == pytest.approx(strengths.mean())
    assert statistics.value["strength_std (kN m)"] == pytest.approx(strengths.std())
    assert statistics.lower["strength_mean (kN m)"] < strengths.mean() < statistics.upper["strength_mean (kN m)"]
    drawn = load_study("random").yield_stress.sel(yield_stress_panel="Deck")
    assert book["Cases"]["yield_stress Deck (MPa)"].values == pytest.approx(drawn.values)


def test_chosen_design_is_lightest_sufficient(tmp_path):
    export_result(load_study("size"), tmp_path / "size.csv")
    table = pd.read_csv(tmp_path / "size.csv")
    lightest = table[table["sufficient (-)"]]["weight (t/m)"].min()
    assert table[table["chosen (-)"]]["weight (t/m)"].tolist() == [lightest]


def test_size_figure_marks_lightest_sufficient():
    sizing = load_study("size")
    lines = {line.get_label(): line for line in plot_study(sizing).axes[0].lines}
    weight, ratio = lines["Lightest sufficient"].get_xydata()[0]
    assert weight == sizing.weight.where(sizing.sufficient).min() and ratio >= 1
    assert (lines["Too weak"].get_ydata() < 1).all()


def test_failed_case_keeps_row_and_reason(tmp_path):
    export_result(load_study("holed"), tmp_path / "list.xlsx")
    book = pd.read_excel(tmp_path / "list.xlsx", sheet_name=None)
    assert book["Cases"].status.tolist() == ["solved", "refused"]
    assert book["Cases"]["hogging_ultimate_moment (kN m)"].isna().tolist() == [False, True]
    assert book["Failures"].label.tolist() == ["Cut"]
    assert book["Failures"].reason[0] == load_study("holed").reason.values[1] != ""
    label = openpyxl.load_workbook(tmp_path / "list.xlsx")["Cases"]["B2"]
    assert (label.value, label.data_type) == (LABEL, "s")

    write_report(load_study("holed"), tmp_path / "list.html")
    text = read_page_text(tmp_path / "list.html")
    assert load_study("holed").reason.values[1] in text
    assert LABEL in text and LABEL not in (tmp_path / "list.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["grid", "random", "size", "all cut"])
def test_study_tables_are_recognised_as_exports(name, tmp_path):
    for table in get_table_builders(load_study(name)):
        export_result(load_study(name), tmp_path / "table.csv", table=table)
        assert is_export(tmp_path / "table.csv"), table


@pytest.mark.slow
def test_report_takes_every_study_kind(cli, tmp_path):
    cli("report", *(SAMPLES / f"study_{name}.nc" for name in ("grid", "random", "size")), "-o", "all.html")
    text = read_page_text(tmp_path / "all.html")
    assert (
        f"{float(load_study('grid').strength.min()):.1f}" in text
        and f"{float(load_study('grid').strength.max()):.1f}" in text
    )
    assert f"{load_study('random').failure_probability.values[1]:.2e}" in text
    assert "SUFFICIENT" in text and "nan" not in text.split()


@pytest.mark.parametrize(
    ("name", "verdict"), [("all cut", "No case was solved"), ("crushed designs", "NOT SUFFICIENT")]
)
def test_report_starts_with_failed_verdict(name, verdict, tmp_path):
    with warnings.catch_warnings(action="error"):
        write_report(load_study(name), tmp_path / "page.html")
    assert verdict in read_page_text(tmp_path / "page.html").partition("Inputs")[0]


@pytest.mark.parametrize("name", ["crushed grid", "crushed ships"])
def test_zero_strengths_plot_without_warning(name):
    assert np.all(load_study(name).ultimate_moment == 0)
    with warnings.catch_warnings(action="error"):
        plot_study(load_study(name)).savefig(io.BytesIO(), format="svg")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["-o", "a.csv", "--table", "statistics"], "cases, failures, summary"),
        (["-o", "a.csv", "--element", "all"], "sweep"),
        (["-o", "a.dxf"], "sweep"),
    ],
)
def test_unavailable_study_export_is_named(cli, options, expected):
    assert expected in cli("export", SAMPLES / "study_grid.nc", *options, status=2).stderr
