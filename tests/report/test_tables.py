"""The elements' strains and stresses at every step, checked against statics, plane sections and Hooke's law."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from hullsim import HullsimWarning, InputError
from hullsim.report import export_result


def read_element_names(path):
    return [header.removesuffix(" stress (MPa)") for header in pd.read_csv(path).filter(like=" stress (MPa)")]


def test_element_stresses_balance_moment_at_every_step(cli, result, result_file):
    cli("export", result_file("box"), "-o", "steps.csv", "--element", "ALL")
    box, table = result("box"), pd.read_csv("steps.csv")
    stress = table[[f"{name} stress (MPa)" for name in box.element_name.values]].values
    strain = table[[f"{name} strain (-)" for name in box.element_name.values]].values
    assert len(table) == int(box.moment.notnull().sum())
    assert stress @ (box.area * box.z).values / 1e6 == pytest.approx(table["moment (kN m)"].values, abs=1e-4)
    slope, _ = np.polyfit(box.z.values, strain.T, 1)
    assert 1000 * slope == pytest.approx(table["curvature (1/m)"].values, abs=1e-10)
    is_in_tension = strain[1] > 0
    assert stress[1, is_in_tension] == pytest.approx(207_000 * strain[1, is_in_tension], rel=1e-9)


@pytest.mark.parametrize(
    ("elements", "numbers"),
    [
        ("deck  STIFFENER 2", [2]),
        ("Deck stiffener ?", [1, 2, 3]),
        (["Deck stiffener 3", "Deck stiff*"], [3, 1, 2]),
    ],
)
def test_selected_elements_are_unique_and_ordered(result, tmp_path, elements, numbers):
    export_result(result("box"), tmp_path / "a.csv", elements=elements)
    assert read_element_names(tmp_path / "a.csv") == [f"Deck stiffener {number}" for number in numbers]


def test_panel_name_or_table_name_selects_elements(result, tmp_path):
    box = result("box")
    export_result(box, tmp_path / "a.csv", elements="port side")
    assert read_element_names(tmp_path / "a.csv") == box.element_name.values[box.panel == "Port side"].tolist()
    export_result(box, tmp_path / "a.csv", table="element-steps")
    assert read_element_names(tmp_path / "a.csv") == box.element_name.values.tolist()


def test_formula_in_header_stays_text(result, tmp_path):
    for name in ("a.csv", "a.xlsx"):
        export_result(result("awkward"), tmp_path / name, elements="=SUM(A1) stiffener 1")
    assert read_element_names(tmp_path / "a.csv") == ["'=SUM(A1) stiffener 1"]
    header = openpyxl.load_workbook(tmp_path / "a.xlsx")["Element steps"]["F1"]
    assert (header.value, header.data_type) == ("=SUM(A1) stiffener 1 stress (MPa)", "s")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--element", "Deck stifener 2"], '"Deck stiffener 2"'),
        (["--element", "Deck", "--element", "Hull*"], '"Hull*"'),
        (["--element", ""], '""'),
        (["--element", "Deck", "--table", "curve"], '"curve"'),
    ],
)
def test_invalid_selection_writes_nothing(cli, result_file, tmp_path, options, expected):
    assert expected in cli("export", result_file("box"), "-o", "a.csv", *options, status=2).stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("limit", ["_MAX_ROWS", "_MAX_COLUMNS"])
def test_oversized_table_rejects_xlsx_and_warns_for_csv(result, tmp_path, monkeypatch, limit):
    monkeypatch.setattr(f"hullsim.report.export.{limit}", 20)
    with pytest.raises(InputError, match=r"a\.xlsx.*element-steps"):
        export_result(result("box"), tmp_path / "a.xlsx", elements="all")
    with pytest.warns(HullsimWarning) as caught:
        export_result(result("box"), tmp_path / "a.csv", elements="all")
    assert [warning.message.caution.code for warning in caught] == ["table_too_large_for_excel"]
    assert len(read_element_names(tmp_path / "a.csv")) == result("box").sizes["element"]
