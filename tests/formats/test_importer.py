"""Importing tables of plates, stiffeners and elements."""

import datetime
import io
import math
import zipfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hullsim import InputError, collapse_analysis, describe_section, read_section, summarise
from hullsim.formats.importer import import_section
from hullsim.formats.section_builder import _group_positions
from hullsim.formats.tables.gauging import read_gauging
from tests.formats.tables import (
    AREA,
    ELEMENTS,
    PLATES,
    STIFFENERS,
    build_workbook,
    compute_area,
    import_box,
    pack_workbook,
    record_cautions,
)

VLCC = Path(__file__).parents[1] / "data" / "vlcc"


@pytest.mark.slow
def test_vlcc_tables_match_reference(cli_json):
    """The reference values are from the independent program that generated the tables."""
    summary = cli_json("import", VLCC / "stiffeners.csv", VLCC / "plates.csv", "--span", 5600, "-o", "a.toml")
    assert summary["elements"]["stiffened"] == 379
    assert (summary["area"], summary["neutral_axis"], summary["inertia"]) == pytest.approx(
        (10.890e6, 14216, 1524.9e12), rel=1e-3
    )
    section = read_section("a.toml")
    assert section.symmetric and len(section.panels) == 18
    assert any("ocx_height_mm" in note for note in summary["notes"])
    written = Path(__file__).parents[2] / "sections" / "vlcc.toml"
    actual, expected = (cli_json("run", path, "--model", "csr")["ultimate_moment"] for path in ("a.toml", written))
    assert actual == pytest.approx(expected, rel=2e-3)


def test_rows_become_panels_strakes_groups(saved):
    section = import_box(saved(PLATES), saved(STIFFENERS, "bars.csv"))
    bottom, side, _ = section.panels
    assert section.symmetric and section.panel_names == ["Bottom", "Side", "Deck"]
    assert [(strake.width, strake.thickness) for strake in side.strakes] == [(1800, 10), (None, 12)]
    assert [(run.first, run.spacing, run.count, run.side) for run in bottom.stiffeners] == [(0, 500, 4, "up")]
    assert compute_area(section) == pytest.approx(AREA + 7 * 3500)


def test_asymmetric_section_keeps_both_sides(saved):
    gap = "-2000,3000,12,AH36,2400\nDeck,-2000,3000,-400,3000,12,AH36,2400\nDeck,2000,3000,-300"
    for plates, bars, expected in (
        (PLATES.replace("-2000,1800,10", "-2000,1800,11"), STIFFENERS, AREA + 1800 + 7 * 3500),
        (PLATES, STIFFENERS.replace(",7,", ",6,"), AREA + 6 * 3500),
        (PLATES.replace("-2000,3000,12,AH36,2400\nDeck,2000,3000,-2000", gap), STIFFENERS, AREA - 1200 + 7 * 3500),
    ):
        section = import_box(saved(plates), saved(bars, "bars.csv"))
        assert not section.symmetric and compute_area(section) == pytest.approx(expected)


def test_half_section_detection(saved):
    half = "y1,z1,y2,z2,t\n0,0,-2000,0,10\n-2000,0,-2000,3000,10\n-2000,3000,0,3000,10\n"
    flags = {"span": 2000, "material": "ah 36"}
    result = import_section(saved(half), **flags)
    assert compute_area(result.section) == pytest.approx(140_000) and any(
        "taken as half" in note for note in result.notes
    )
    closed = saved(half + "0,0,0,3000,10\n")
    with pytest.raises(InputError, match="--half or --whole"):
        import_box(closed, **flags)
    assert compute_area(import_box(closed, half=True, **flags)) == pytest.approx(170_000)
    assert compute_area(import_box(closed, half=False, **flags)) == pytest.approx(100_000)


@pytest.mark.parametrize("centre", [0, 5000])
def test_fine_polygon_becomes_arcs(saved, centre):
    ring = [(centre + 1000 * math.cos(a), 1000 * math.sin(a)) for a in np.linspace(0, math.tau, 73)]
    rows = "".join(f"{a[0]:.2f},{a[1]:.2f},{b[0]:.2f},{b[1]:.2f},10\n" for a, b in pairwise(ring))
    section = import_box(saved("y1,z1,y2,z2,t\n" + rows), span=2000, material="A")
    summary = summarise(describe_section(section))
    assert any(panel.radius for panel in section.panels)
    assert (summary["area"], summary["inertia"]) == pytest.approx((math.tau * 1e4, math.pi * 1e10), rel=2e-3)


@given(st.lists(st.floats(50, 900) | st.sampled_from([700.0, 733.33]), min_size=1, max_size=40))
def test_grouping_preserves_stiffener_positions(gaps):
    positions = np.cumsum(gaps).tolist()
    found = [
        p for r in _group_positions(positions) for p in r.get("at") or r["first"] + r["spacing"] * np.arange(r["count"])
    ]
    assert sorted(found) == pytest.approx(positions, abs=0.51)


def use_decimal_commas(text):
    return text.replace(",", ";").replace("14.5", "14,5")


@pytest.mark.parametrize(
    "content",
    [
        PLATES.replace("\n", "\r\n").encode("utf-8-sig"),
        PLATES.replace(",", "\t").encode("utf-16"),
        PLATES.replace("\n", "\r"),
        PLATES.replace(",", " , "),
        use_decimal_commas(PLATES),
        "sep=;\n" + use_decimal_commas(PLATES).replace("2400", "2.400"),
        use_decimal_commas(PLATES).replace("2400", "2\xa0400").replace("-", "\u2212"),
        PLATES.replace("2400", '"2,400"').replace("-2000", "(2000)"),
        PLATES.replace("2400", "2.4 m"),
        PLATES.replace("2400", "2.4").replace("span", "Frame spacing [m]").replace("thickness", "T_mm"),
        PLATES.replace("2400", "240").replace("span\n", "span\n,mm,mm,mm,mm,(mm),-,cm\n"),
        PLATES.replace("y1,z1,y2,z2", "Start Y (mm),Start Z,y end,Z-END").replace("AH", "ah "),
        "Hull 12, frame 80\n\n" + PLATES.replace("\nDeck", "\n,,,\n \nDeck") + "Total,,,,,70.5,,\n",
        "\n".join(",".join(line.split(",")[::-1]) + "," for line in PLATES.splitlines()),
        pack_workbook(build_workbook(Notes="drawn by,me", Sheet2="A title\n" + PLATES)),
    ],
    ids=lambda _: "",
)
def test_table_variants_match_reference(saved, content):
    assert import_box(saved(content, "other.CSV")) == import_box(saved(PLATES))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLATES.replace("14.5", "14,5"), "row 2: .*9 cells"),
        (PLATES.replace("14.5", "14").replace("2400", '"2,400"'), r'column H \("span"\): "2,400"'),
        (use_decimal_commas(PLATES).replace("14,5", "14").replace("2400", "2.400"), 'column H.*"2.400"'),
        (PLATES.replace("14.5", "#DIV/0!"), 'row 2, column F .*"#DIV/0!"'),
        (PLATES.replace("14.5", "nan"), '"nan"'),
        (PLATES.replace("14.5", ""), "row 2, column F"),
        (PLATES.replace("14.5", "0.0145"), "row 2: thickness.*0.0145"),
        (PLATES.replace("000,", ",").replace("1800", "1.8"), "rows 2.*metres"),
        (PLATES.replace("span", "span (furlong)"), '"furlong"'),
        (PLATES.replace("span", "t"), '"t" and "thickness"'),
        (PLATES.replace("AH36", "AH63"), "rows 4, 6, 7, column G.*AH63"),
        (PLATES.replace("Side P", '"Side P', 1), "row 3"),
        (PLATES.replace("span", "x").replace("material", "xx"), "(?s)--span.*--material"),
        (PLATES + PLATES.splitlines()[-1], "overlaps"),
        (STIFFENERS, "table of stiffeners"),
        ("a,b,c\n1,2,3\n", "header"),
        (PLATES + "1\n" * 100_001, "100000"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "table.csv"),
        (pack_workbook(build_workbook(Plates=PLATES))[:900], "damaged"),
        (pack_workbook(build_workbook(Plates=PLATES.replace("2400", "=3*800"))), "column H.*=3"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "bytes",
)
def test_invalid_table_error_names_location(saved, content, message):
    with pytest.raises(InputError, match=message):
        import_box(saved(content))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-1500,0", "-1500,140", "row 2"),
        ("7,500", "7,700", "row 2: .*y = 2700"),
        (",up,", ",inboard,", "row 2: .*side"),
        (",7,", ",1000000000,", "from 1 to 5000"),
    ],
)
def test_stiffener_off_plating_raises(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        import_box(saved(PLATES), saved(STIFFENERS.replace(old, new), "bars.csv"))


def test_profiles_from_dimensions(saved):
    bars = "y,z,type,height,tw,bf,tf\n0,0,Tee,215,10,100,15\n500,0,bulb,200,9,,\n1000,0,flat bar,150,12,0,0\n"
    runs = import_box(saved(PLATES), saved(bars, "bars.csv")).panels[0].stiffeners
    assert [run.profile for run in runs] == ["T 200x10+100x15", "HP 200x9", "FB 150x12"]


def test_merged_cells_dates_hidden_sheet(saved):
    book = build_workbook(Plates=PLATES, Old=PLATES)
    book["Old"].sheet_state = "hidden"
    book["Plates"].merge_cells("H2:H7")
    assert import_box(saved(pack_workbook(book), "a.xlsx")) == import_box(saved(PLATES))
    book["Plates"]["F2"] = datetime.date(2024, 5, 14)
    with pytest.raises(InputError, match=r'sheet "Plates", row 2, column F .*2024'):
        import_box(saved(pack_workbook(book), "a.xlsx"))


def test_unpacked_workbook_size_limit(saved):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(100_000_001))
    with pytest.raises(InputError, match="100 MB"):
        import_box(saved(file.getvalue(), "a.xlsx"))


def test_template_imports_unchanged(cli, cli_json):
    cli("example", "template")
    assert cli_json("import", "template.xlsx")["elements"]["stiffened"] == 62
    assert "template.toml" in cli("import", "template.xlsx", status=2).stderr
    assert "hullsim import" in cli("run", "template.xlsx", status=2).stderr


def test_element_table_runs_directly(saved, cli_json):
    """Two equal flanges that yield give a moment of yield stress x area x depth."""
    moments = cli_json("run", saved(ELEMENTS), "--model", "elastoplastic")["ultimate_moment"]
    assert moments == pytest.approx({"hogging": 300 * 22_000 * 2000 / 1e6, "sagging": -13_200})
    assert import_box(saved(ELEMENTS)) == read_section(saved(ELEMENTS)).replace(name="Box")


@pytest.mark.parametrize("where", ["sheet", "file", "column"])
def test_elements_with_tabulated_curves(saved, where):
    """The deck's curve levels off at half of yield, which halves the sagging moment."""
    curves = "curve,strain ratio,stress ratio\nweak,0.5,0.5\n,5,0.5\n"
    cells = {"sheet": "Weak,", "file": "weak.csv,", "column": "weak,weak.csv"}[where]
    table = f"y,z,area (cm2),kind,yield,curve,curve file\n0,0,100,corner,300,,\n0,2000,100,,300,{cells}\n"
    saved(curves, "weak.csv")
    path = (
        saved(pack_workbook(build_workbook(Elements=table, Curves=curves)), "a.xlsx")
        if where == "sheet"
        else saved(table)
    )
    section, cautions = record_cautions(read_section, path)
    assert "curve_origin_added" in cautions
    assert collapse_analysis(section, "elastoplastic").ultimate_moment.values == pytest.approx([6000, -3000])


def test_one_sided_elements_need_explicit_symmetry(saved):
    port = [line for line in ELEMENTS.splitlines() if "-500" not in line]
    section, cautions = record_cautions(read_section, saved("\n".join(port)))
    assert compute_area(section) == pytest.approx(22_000) and "one_side_taken_as_whole" in cautions
    explicit = saved(f"{port[0]},symmetric\n{port[1]},yes\n{port[2]},")
    assert (
        compute_area(read_section(explicit))
        == compute_area(import_box(saved("\n".join(port), "b.csv"), half=True))
        == pytest.approx(44_000)
    )


def test_elements_without_span_raise(saved):
    path = saved(ELEMENTS.replace("span", "unknown"))
    with pytest.raises(InputError, match=r"rows 2, 3, 4 and 1 more: .*--span"):
        read_section(path)
    assert import_box(path, span=1500).span == 1500


def test_gauged_thicknesses(saved):
    path = saved("Survey\nPanel;Strake No.;As-built thickness;Gauged (mm)\nDeck;;12;11,5\nSide;2;12;11\n")
    gaugings = read_gauging(path)
    assert [(g.panel, g.strake, g.thickness) for g in gaugings] == [("Deck", None, 11.5), ("Side", 2, 11)]
    assert gaugings[1].source == f"{path}, row 4"
    with pytest.raises(InputError, match="as built"):
        read_gauging(saved("panel,as-built thickness,found\nDeck,12,11\n"))


def test_format_1_tables():
    directory = Path(__file__).parents[1] / "formats_v1"
    assert compute_area(read_section(directory / "elements.csv")) == pytest.approx(2 * 100 * (143 + 80 + 87.5 + 123))
    assert sum(len(run.positions) for p in import_box(directory / "template.xlsx").panels for run in p.stiffeners) == 32


def test_workbook_entity_is_not_expanded(saved):
    source = zipfile.ZipFile(io.BytesIO(pack_workbook(build_workbook(Plates=PLATES))))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name in source.namelist():
            xml = source.read(name)
            if b">Deck<" in xml:
                xml = b'<!DOCTYPE a [<!ENTITY e "Deck">]>' + xml.replace(b">Deck<", b">&e;<")
            archive.writestr(name, xml)
    with pytest.raises(InputError, match="damaged"):
        import_box(saved(file.getvalue(), "a.xlsx"))


def test_decreasing_curve_strain_raises(saved):
    saved("strain,stress\n0,0\n2,1\n1,0.8\n", "curve.csv")
    with pytest.raises(InputError, match=r"curve\.csv"):
        read_section(saved("y,z,area,yield,curve\n0,0,9000,300,curve.csv\n0,900,9000,300,curve.csv\n"))
