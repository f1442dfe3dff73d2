"""Exports are read back by other libraries, and checked against statics and the section's own totals."""

import csv
import re

import ezdxf
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from hullsim.report import export_result


def test_csv_curve_round_trips_with_units(cli, result, result_file, tmp_path):
    cli("export", result_file("box"), "-o", "curve.csv")
    raw = (tmp_path / "curve.csv").read_bytes()
    assert raw.startswith(b"\xef\xbb\xbf") and raw.count(b"\n") == raw.count(b"\r\n")  # as Excel expects
    table = pd.read_csv(tmp_path / "curve.csv").set_index("direction")
    for direction in ("hogging", "sagging"):
        bending = result("box").sel(direction=direction)
        assert table.loc[direction, "moment (kN m)"].values == pytest.approx(bending.moment.values, rel=1e-11)
        assert table.loc[direction, "curvature (1/m)"].values == pytest.approx(bending.curvature.values, rel=1e-11)


def test_peak_stresses_sum_to_ultimate_moment(cli, result, result_file):
    cli("export", result_file("tanker"), "-o", "elements.csv", "--table", "elements", "--decimal-comma")
    table = pd.read_csv("elements.csv", sep=";", decimal=",")
    moment = (table["sagging_peak_stress (MPa)"] * table["area (mm2)"] * table["z (mm)"]).sum() / 1e6
    assert moment == pytest.approx(float(result("tanker").ultimate_moment.sel(direction="sagging")), rel=1e-8)


def test_short_direction_has_no_empty_rows(result, tmp_path):
    box = result("box").copy(deep=True)
    box.moment[1, -50:] = box.curvature[1, -50:] = np.nan
    export_result(box, tmp_path / "curve.csv")
    table = pd.read_csv(tmp_path / "curve.csv")
    assert len(table) == 2 * box.sizes["step"] - 50 and table.notna().all(axis=None)


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_non_finite_values_give_empty_cells(result, tmp_path, name):
    section = result("section").copy(deep=True)
    section.span[:3] = [np.nan, np.inf, -0.0]
    export_result(section, tmp_path / name, table="elements")
    read_table = pd.read_csv if name.endswith(".csv") else pd.read_excel
    spans = read_table(tmp_path / name, keep_default_na=False, dtype=str)["span (mm)"]
    assert spans[:3].tolist() == ["", "", "0"]


@pytest.mark.parametrize(
    ("case", "sheets"),
    [
        ("cycled", ["Curve", "Elements", "Element curves", "History", "Summary"]),
        ("envelope", ["Curve", "Elements", "Element curves", "Summary"]),
        ("section", ["Elements", "Summary"]),
    ],
)
def test_workbook_has_all_tables_with_units(result, tmp_path, case, sheets):
    export_result(result(case), tmp_path / "all.xlsx")
    book = pd.read_excel(tmp_path / "all.xlsx", sheet_name=None)
    assert list(book) == sheets
    for table in book.values():
        numeric = table.dropna(axis=1, how="all").select_dtypes("number").columns.drop("step", errors="ignore")
        assert all(re.search(r" \(.+\)$", header) for header in numeric)


def test_names_stay_text(result, awkward_names, tmp_path):
    title, *panels = awkward_names
    for name in ("a.csv", "a.xlsx"):
        export_result(result("awkward"), tmp_path / name, table="elements")
    assert set(pd.read_csv(tmp_path / "a.csv").panel) == {"'=SUM(A1)", *panels[1:]}
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx")["Elements"]["B"][1:]
    assert {(cell.value, cell.data_type) for cell in cells} == {(panel, "s") for panel in panels}

    export_result(result("awkward"), tmp_path / "a.dxf")
    written = {text.dxf.text for text in ezdxf.readfile(tmp_path / "a.dxf").modelspace().query("TEXT")}
    # In DXF, a caret is written "^ " and a per cent sign "%%%".
    assert {text.replace("^ ", "^").replace("%%%", "%") for text in written} == {title, *panels}


@pytest.mark.slow
@given(name=st.text(st.sampled_from("=+-@ ,;\"'#aA1\u8239"), min_size=1, max_size=6), decimal_comma=st.booleans())
def test_csv_cell_never_starts_formula(result, tmp_path, name, decimal_comma):
    section = result("section")
    section["panel"] = section.panel.copy(data=np.full(section.sizes["element"], name, dtype=object))
    export_result(section, tmp_path / "a.csv", decimal_comma=decimal_comma)
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        (cell,) = {row["panel"] for row in csv.DictReader(file, delimiter=";" if decimal_comma else ",")}
    assert cell in (name, f"'{name}") and not cell.lstrip().startswith(tuple("=+-@"))


@pytest.mark.parametrize("case", ["tanker", "damaged", "listed"])
def test_dxf_matches_area_and_neutral_axis(result, tmp_path, case):
    dataset = result(case)
    export_result(dataset, tmp_path / "section.dxf")
    document = ezdxf.readfile(tmp_path / "section.dxf")
    assert document.units == ezdxf.units.MM and not document.audit().has_errors
    outlines = document.modelspace().query("LWPOLYLINE")
    steel = [shapely.Polygon(line.get_points("xy")) for line in outlines if line.dxf.layer != "DAMAGE"]
    areas, heights = shapely.area(steel), shapely.get_y(shapely.centroid(steel))
    assert areas.sum() == pytest.approx(float(dataset.section_area), rel=1e-3)  # an arc is drawn as its chords
    assert areas @ heights / areas.sum() == pytest.approx(float(dataset.elastic_neutral_axis), rel=1e-3)
    assert len(outlines) - len(steel) == dataset.sizes.get("damage", 0)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["-o", "a.xls"], "a.xls"),
        (["-o", "a.csv", "--table", "history"], '"history"'),
        (["-o", "a.dxf", "--table", "curve"], "a.dxf"),
    ],
)
def test_invalid_export_option_is_named(cli, result_file, options, expected):
    assert expected in cli("export", result_file("box"), *options, status=2).stderr
