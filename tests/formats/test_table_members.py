"""Effectiveness, openings, sniped bars and corners in tables. Expected values are hand calculations."""

from pathlib import Path

import pytest
from pytest import approx

from hullsim import InputError, import_section, read_section
from hullsim.elements.structure import build_structure
from tests.formats.tables import ELEMENTS, build_workbook, import_box

HOUSED = """Panel,y1,z1,y2,z2,Thickness,{heading}
Bottom,0,0,2000,0,20,{full}
Side,2000,0,2000,2000,20,{full}
Deck,0,2000,2000,2000,20,{full}
House side,2000,2000,2000,4000,10,{half}
House top,0,4000,2000,4000,10,{half}
"""
BOX = """Panel,y1,z1,y2,z2,t,Opening from,Opening to
Bottom,-2000,0,2000,0,20,{bottom}
Side P,2000,2000,2000,0,20,{port}
Side S,-2000,0,-2000,2000,20,{starboard}
Deck,-2000,2000,2000,2000,20,,
"""
PLAIN = HOUSED.format(heading="Remark", full="", half="")


@pytest.fixture(autouse=True)
def use_empty_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def import_tables(*tables):
    paths = [Path(f"table{number}.csv") for number in range(len(tables))]
    for path, table in zip(paths, tables, strict=True):
        path.write_text(table, encoding="utf-8")
    return import_box(*paths, span=600, material="A")


@pytest.mark.parametrize(
    ("heading", "full", "half"),
    [
        ("Effectiveness", "1", "0.5"),
        ("Efficiency", "", "50 %"),
        ("Effectiveness (%)", "100", "50"),
        ("Eff. %", "", "50"),
        ("Effective", "yes", "0.5"),
    ],
)
def test_effectiveness_matches_hand_calculation(heading, full, half):
    found = build_structure(import_tables(HOUSED.format(heading=heading, full=full, half=half))).properties
    assert (found.inertia, found.neutral_axis) == approx((0.41762e12, 1357.1), rel=5e-5)


def test_discontinuous_plate_has_zero_effectiveness():
    section = import_tables(HOUSED.format(heading="Continuous", full="yes", half="no"))
    assert build_structure(section).properties.area == approx(240_000)


def test_openings_in_symmetric_section():
    section = import_tables(BOX.format(bottom="1700,2300", port="200,700", starboard="1300,1800"))
    openings = {panel.name: [(each.start, each.end) for each in panel.openings] for panel in section.panels}
    assert section.symmetric and openings == {"Bottom": [(0, 300)], "Side": [(1300, 1800)], "Deck": []}


def test_one_sided_opening_keeps_both_sides():
    section = import_tables(BOX.format(bottom=",", port="200,700", starboard=","))
    assert not section.symmetric and build_structure(section).properties.area == approx(230_000)


def test_workbook_with_plates_stiffeners_corners():
    stiffeners = """Panel,y,z,Profile,Side,Sniped,Span,Effectiveness
House side,,2400,FB 100x8,inside,no,600,
House side,,3800,FB 80x8,outside,yes,,
House top,200,,T 400x8+150x12,down,,7200,0.25
"""
    corners = "y,z,Hard corner\n700,0,yes\n2000,4000,no\n"
    build_workbook(Plates=PLAIN, Stiffeners=stiffeners, Corners=corners).save("ship.xlsx")
    result = import_section("ship.xlsx", span=600, material="A")
    *_, side, top = result.section.panels
    groups = [group.model_dump(exclude_defaults=True, exclude="profile") for group in side.stiffeners + top.stiffeners]
    assert groups == [
        {"at": (400,), "side": "inside"},
        {"at": (1800,), "side": "outside", "continuous": False},
        {"at": (200,), "side": "down", "span": 7200, "effectiveness": 0.25},
    ]
    assert [(each.point, each.hard) for each in result.section.corners] == [((700, 0), True), ((2000, 4000), False)]


def test_element_table_effectiveness():
    header, *rows = ELEMENTS.splitlines()
    fractions = ["1", "", "0.5", "0"]
    lines = [f"{header},effectiveness", *(f"{row},{fraction}" for row, fraction in zip(rows, fractions, strict=True))]
    Path("elements.csv").write_text("\n".join(lines))
    assert build_structure(read_section("elements.csv")).properties.area == approx(22_000 + 5500)


@pytest.mark.parametrize(
    ("tables", "pattern"),
    [
        (
            [HOUSED.format(heading="Effectiveness", full="100", half="50")],
            r"rows 2, 3, 4.*effectiveness \(%\)",
        ),
        ([HOUSED.format(heading="Effectiveness (%)", full="1", half="0.5")], 'rows 5, 6, column G.*"0.5"'),
        ([HOUSED.format(heading="Opening", full="", half="600")], '"opening from"'),
        ([BOX.format(bottom=",", port="1500,2100", starboard=",")], "row 3.*2100.*2000 mm"),
        ([BOX.format(bottom=",", port="0.2,0.7", starboard=",")], 'row 3, column H.*"0.7"'),
        ([BOX.format(bottom=",", port="200,", starboard=",")], "row 3, column H"),
        ([PLAIN, "Panel,z,Profile\nDeck,2000,FB 80x8\n"], 'row 2, column B.*"Deck"'),
        ([PLAIN, "Panel,z,Profile\nSide,2400,FB 80x8\n"], 'row 2, column B.*"Side"'),
        ([PLAIN, "Panel,z,Profile\nSdie,400,FB 80x8\n"], 'did you mean "Side"'),
        ([PLAIN, "y,z,Profile,Sniped,Continuous\n900,0,FB 80x8,yes,yes\n"], '"Sniped".*"Continuous"'),
    ],
)
def test_invalid_member_raises(tables, pattern):
    with pytest.raises(InputError, match=pattern):
        import_tables(*tables)


def test_percentage_format_effectiveness():
    book = build_workbook(Plates=HOUSED.format(heading="Effectiveness (%)", full="", half="0.5"))
    for cell in ("G5", "G6"):
        book["Plates"][cell].number_format = "0%"
    book.save("ship.xlsx")
    assert import_box("ship.xlsx", span=600, material="A").panels[-1].effectiveness == 0.5
