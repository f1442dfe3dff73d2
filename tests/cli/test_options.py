"""Parsing of flags: no value is misread or dropped silently."""

import click
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from hullsim.cli.options import LENGTH, Number
from hullsim.settings import SETTINGS
from tests.builders import ROOT, SECTIONS

DRAUGHT = Number(max_plausible=SETTINGS["draught"].max_plausible)
FORCE = Number(max_plausible=SETTINGS["axial_force"].max_plausible)
G2 = SECTIONS / "G2.toml"
COLLAPSE = ROOT / "tests/formats_v1/collapse.nc"
PLATE = ("--span", 2400, "--breadth", 800, "--thickness", 15, "--yield-stress", 315)


@pytest.mark.parametrize(
    "arguments",
    [
        ("run", G2, "--axial-force", "50.000"),
        ("envelope", G2, "--shear-force", "-2.500"),
        ("run", G2, "--draught", "12.000"),
        ("section", G2, "--damage", "0,0,1.500,400"),
        ("plate", "check", G2, "--moment", "750.000"),
        ("plate", "check", G2, "--moment", 750, "--draught", "2.000"),
        ("import", G2, "--span", "2.400"),
        ("import", G2, "--x", "120.000"),
        ("curve", *PLATE, "--youngs-modulus", "70.000"),
    ],
)
def test_ambiguous_point_is_rejected(cli, arguments):
    assert arguments[-2] in cli(*arguments, status=2).stderr


@pytest.mark.parametrize(
    ("number_type", "text"),
    [
        *((FORCE, text) for text in ("0.125", "12.5", "50.00", "50.0000", "1250.000", "5.000e4")),
        (Number(), "12.125"),  # a thickness or a pressure is never in the thousands
        (LENGTH, "800.000"),  # no span is 800 m
        (DRAUGHT, "250.000"),
    ],
)
def test_unambiguous_decimal_is_accepted(number_type, text):
    assert number_type.convert(text, None, None) == float(text)


@given(st.integers(1000, 10**9), st.sampled_from([1, -1]))
def test_grouped_force_is_never_misread(size, sign):
    for separator in ".,":
        with pytest.raises(click.BadParameter):
            FORCE.convert(f"{sign * size:,}".replace(",", separator), None, None)


@pytest.mark.parametrize("text", ["1,400", "-12,000", "1250,000", "1.200.000"])
def test_grouped_number_is_rejected(text):
    with pytest.raises(click.BadParameter, match=text):
        Number().convert(text, None, None)


@pytest.mark.parametrize(
    ("arguments", "code", "flag"),
    [
        (("section", G2, "--wastage", 1, "--wastage=2"), "flag_repeated", "--wastage"),
        (("plate", "shear", *PLATE, "--span", 900), "flag_repeated", "--span"),
        (("curve", *PLATE, "--span", 900), "flag_repeated", "--span"),
        (
            ("plate", "deflection", *PLATE, "--thrust", 5, "--steps", 2, "--initial-shape", "2x1"),
            "flag_without_effect",
            "--initial-shape",
        ),
    ],
)
def test_ignored_value_warns(cli_json, arguments, code, flag):
    assert (code, [flag]) in [(caution["code"], caution["places"]) for caution in cli_json(*arguments)["cautions"]]


@pytest.mark.parametrize("command", [("curve",), ("plate", "shear"), ("plate", "deflection", "--thrust", 5)])
def test_low_yield_stress_needs_explicit_modulus(cli, command):
    assert "--youngs-modulus 70000" in cli(*command, *PLATE[:-1], 145, status=2).stderr
    assert "modulus" not in cli(*command, *PLATE[:-1], 145, "--youngs-modulus", 206_000).stderr
    assert "modulus" not in cli(*command, *PLATE[:-1], 235).stderr


def write_workbook(path, **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)


def test_sheet_names_apply_across_workbooks(cli, cli_json):
    def list_flange_rows(area):
        header = ("name", "y (mm)", "z (mm)", "area (mm2)", "yield stress (MPa)", "kind")
        return [header, ("Deck", 0, 2000, area, 235, "corner"), ("Keel", 0, 0, area, 235, "corner")]

    write_workbook("one.xlsx", Old=list_flange_rows(10_000), New=list_flange_rows(12_000))
    write_workbook("two.xlsx", Light=list_flange_rows(5_000), Heavy=list_flange_rows(20_000))
    assert "--sheet" in cli("section", "one.xlsx", status=2).stderr
    assert cli_json("section", "one.xlsx", "--sheet", "New")["area"] == pytest.approx(24_000)
    assert cli_json("import", "one.xlsx", "--sheet", "Old")["area"] == pytest.approx(20_000)
    designs = cli_json("compare", "one.xlsx", "two.xlsx", "--sheet", "Heavy", "--sheet", "Old")["designs"]
    assert [design["section_area"] for design in designs] == pytest.approx([20_000, 40_000])
    for command in (("run", "one.xlsx"), ("check", G2), ("steel", COLLAPSE)):
        assert "Heavy" in cli(*command, "--sheet", "Heavy", status=2).stderr


def test_sheet_selects_gauging_table(cli_json):
    write_workbook(
        "surveys.xlsx", Early=[("panel", "thickness"), ("Deck", 10)], Late=[("panel", "thickness"), ("Deck", 8)]
    )
    write_workbook("late.xlsx", Only=[("panel", "thickness"), ("Deck", 8)])
    chosen = cli_json("section", G2, "--gauged", "surveys.xlsx", "--sheet", "Late")
    assert chosen["area"] == cli_json("section", G2, "--gauged", "late.xlsx")["area"]


def test_sheet_selects_section_of_study(cli, cli_json, tmp_path):
    header = ("name", "y (mm)", "z (mm)", "area (mm2)", "yield stress (MPa)", "kind")
    rows = [header, ("Deck", 0, 2000, 10_000, 235, "corner"), ("Keel", 0, 0, 10_000, 235, "corner")]
    write_workbook("ship.xlsx", Old=[*rows, ("Side", 0, 1000, 5000, 235, "corner")], New=rows)
    study = 'format = 1\nkind = "grid"\nsection = "ship.xlsx"\n[[vary]]\nquantity = "axial_force"\nvalues = [0]\n'
    (tmp_path / "study.toml").write_text(study)
    assert "--sheet" in cli("sweep", "study.toml", status=2).stderr
    (case,) = cli_json("sweep", "study.toml", "--sheet", "New", "--workers", 1)["cases"]
    assert case["weight"] == pytest.approx(0.02 * 7.85)
