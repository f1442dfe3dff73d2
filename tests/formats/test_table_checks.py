"""An unread column, row or sheet that could change the strength is an error."""

import re
from itertools import cycle
from pathlib import Path

import pytest

from hullsim import HullsimWarning, InputError, read_section
from tests.formats.tables import (
    AREA,
    ELEMENTS,
    PLATES,
    STIFFENERS,
    build_workbook,
    compute_area,
    import_box,
    pack_workbook,
)


def test_spacing_without_known_count_column_raises(cli, cli_json):
    plates = "0,0,3000,0,12,AH32\n3000,0,3000,2000,12,AH32\n3000,2000,0,2000,12,AH32\n0,2000,0,0,12,AH32\n"
    Path("plates.csv").write_text("y1,z1,y2,z2,thickness,material\n" + plates)
    for title in ("No. off", "How many"):
        Path(f"{title}.csv").write_text(f"y,z,profile,side,{title},spacing\n600,0,FB 150x12,up,4,600\n")
    assert (
        cli_json("import", "plates.csv", "No. off.csv", "--span", 2000, "--whole", "-o", "a.toml")["elements"][
            "stiffened"
        ]
        == 4
    )
    assert (
        '"count"'
        in cli("import", "plates.csv", "How many.csv", "--span", 2000, "--whole", "-o", "b.toml", status=2).stderr
    )


def append_column(table, title, *values):
    header, *rows = table.splitlines()
    cells = zip(rows, cycle(values), strict=False)
    return "\n".join([f"{header},{title}", *(f"{row},{value}" for row, value in cells)]) + "\n"


@pytest.mark.parametrize("table", [PLATES, ELEMENTS], ids=["plates", "elements"])
@pytest.mark.parametrize(
    ("title", "value"),
    [
        *(("Gauged", 9), ("Diminution (mm)", 2), ("Wastage %", 15), ("Net thickness", 8), ("As built", 16)),
        *(("Abrostung", 1.5), ("", 1.5), ("Hole dia", 600), ("Reduction factor", 0.5), ("No. of pieces", 2)),
        ("Effective breadth", 500),
    ],
)
def test_significant_unread_column_raises(saved, table, title, value):
    table = append_column(append_column(table, title, value), "Remarks", "x")
    with pytest.raises(InputError, match=re.escape(f'column I ("{title}")')):
        import_box(saved(table))


@pytest.mark.parametrize("table", [PLATES, ELEMENTS], ids=["plates", "elements"])
@pytest.mark.parametrize(
    ("title", "values"),
    [
        *(("", range(1, 7)), ("Lfd.", range(1, 7)), ("Frame no", [55]), ("Weight (t)", [1.5]), ("Length (m)", [12])),
        *(("AZ (cm3)", [9]), ("A*z2 (m4)", [9]), ("Lever (m)", [2]), ("Remarks", [3]), ("Note: wastage", [2])),
        *(("Rule thickness", [9]), ("Diminution", [0]), ("Qty", [1]), ("Own inertia (cm4)", [300]), ("Block", [12])),
    ],
)
def test_insignificant_unread_column_is_ignored(saved, table, title, values):
    assert import_box(saved(append_column(table, title, *values))) == import_box(saved(table, "clean.csv"))


@pytest.mark.parametrize("titles", ["AZ (cm3),AZ2 (cm4)", "Ay,Az", "A z (cm2 m),Stress (MPa)", "z2 (m2),I (cm4)"])
def test_derived_moment_columns_are_ignored(saved, titles):
    rows = "Deck,900,500,450000,225000000\nSides,1000,250,250000,62500000\nBottom,1100,0,0,0\n"
    table = append_column(f"Item,Area (cm2),z (cm),{titles}\n{rows}", "Type", "corner")
    assert compute_area(import_box(saved(table), material="A")) == pytest.approx(300_000)


@pytest.mark.parametrize(("title", "value"), [("Own inertia (m4)", 0.104), ("Io (cm2 m2)", 1042), ("I", 0.104)])
def test_large_own_inertia_raises(saved, title, value):
    rows = f"Deck,10000,9,1,5000,0\nSide,5000,10,2,2500,{value}\nBottom,10000,11,1,0,0\n"
    with pytest.raises(InputError, match=re.escape(f'("{title}") gives row 3')):
        import_box(saved(f"Item,b,t,count,z,{title}\n{rows}"), material="A", span=600)


def test_dimensions_contradicting_profile_raise(saved):
    agreeing = append_column(STIFFENERS, "tw,Stiffener no.,Web area", "10,12,2000")
    assert compute_area(import_box(saved(PLATES), saved(agreeing, "bars.csv"))) == pytest.approx(AREA + 7 * 3500)
    with pytest.raises(InputError, match='"tw"'):
        import_box(saved(PLATES), saved(append_column(STIFFENERS, "tw", 8), "bars.csv"))


@pytest.mark.parametrize(
    "row", ["5;0;1000;900;10;;2000;300", "5 0 1000 900 10 2000 300", "Deck total,0,9,900,11,,70,7"]
)
def test_data_row_resembling_remark_raises(saved, row):
    with pytest.raises(InputError, match="row 6"):
        import_box(saved(ELEMENTS + row))


def test_stiffener_sheet_without_header_raises(saved):
    book = build_workbook(Plates=PLATES, Bars="Lage,Profil\n500,FB 100x10")
    with pytest.raises(InputError, match='"Bars"'):
        import_box(saved(pack_workbook(book), "a.xlsx"))


def test_two_row_header(saved):
    header = "Panel,Start (mm),,End (mm),,Thickness,Material,Span\n,y,z,y,z,(mm),,(mm)\n"
    assert import_box(saved(header + PLATES.split("\n", 1)[1])) == import_box(saved(PLATES, "clean.csv"))


HALF = "Panel,y1,z1,y2,z2,Thickness,Grade,Profile,Spacing\n"
BOTTOM = "Bottom,0,0,6500,0,13,A,T 280x10+100x14,650\n"
SIDE = "Side,6500,0,6500,7800,11,A,HP 220x10,650\n"
DECK = "Deck,0,7800,6500,7800,12,AH32,HP 200x10,650\n"
LISTED = """Panel,y,z,Profile,Count,Spacing
Bottom,650,0,T 280x10+100x14,9,650
Side,6500,650,HP 220x10,11,650
Deck,650,7800,HP 200x10,9,650
"""
STIFFENED = HALF + BOTTOM + SIDE + DECK


@pytest.mark.parametrize(
    "tables",
    [
        [STIFFENED],
        [STIFFENED, LISTED],
        [STIFFENED, LISTED.rsplit("Deck", 1)[0]],
        [STIFFENED.replace("Profile", "Longitudinals")],
        [HALF + BOTTOM + SIDE.replace("7800", "3900") + SIDE.replace(",0,", ",3900,") + DECK],
        [append_column(STIFFENED, "Count", 9, 11, 9)],
        [append_column(STIFFENED.replace(",650\n", ",\n"), "Count", 9, 11, 9)],
    ],
)
def test_stiffeners_on_plate_rows(saved, tables):
    bare = "\n".join(line.rsplit(",", 2)[0] for line in STIFFENED.splitlines())
    expected = import_box(saved(bare, "bare.csv"), saved(LISTED, "listed.csv"), span=2400)
    assert compute_area(expected) == pytest.approx(681_400, abs=50)
    assert import_box(*(saved(table, f"{n}.csv") for n, table in enumerate(tables)), span=2400) == expected


@pytest.mark.parametrize(
    "tables",
    [
        [STIFFENED.replace("x14,650", "x14,")],
        [STIFFENED.replace("x14,650", "x14,2400")],
        [append_column(STIFFENED, "Framing", "Transverse", "", "")],
        [append_column(STIFFENED, "Count", 12, 11, 9)],
        [STIFFENED, LISTED.replace("T 280", "T 300")],
        [STIFFENED.replace("Profile", "Steifen")],
    ],
)
def test_ambiguous_plate_row_stiffeners_raise(saved, tables):
    with pytest.raises(InputError, match=r"row 2|Steifen"):
        import_box(*(saved(table, f"{n}.csv") for n, table in enumerate(tables)), span=2400)


@pytest.mark.parametrize(
    ("table", "code"),
    [
        (ELEMENTS.replace("4,500,2000", "4,500,2.000"), "point_marks_thousands"),
        (ELEMENTS.replace("4,500,2000", "4,500,7.125"), "point_may_mark_thousands"),
        (ELEMENTS.replace("element", "No.").replace("\n1,", "\n4,"), "count_not_read"),
        (ELEMENTS.replace("element", "No.").replace("\n1,", "\n40,"), "column_may_be_count"),
        ("9,0,900,1000,10,,2000,300\n" + ELEMENTS, "data_above_header"),
        (ELEMENTS + "Other\n" + ELEMENTS.split("\n", 1)[1].replace(",10,", ",12,"), "members_repeated"),
        ("z,area,kind,yield\n0,900,corner,300\n900,900,corner,300\nWing\n900,800,corner,300", "members_may_repeat"),
    ],
)
def test_caution_codes(saved, table, code):
    with pytest.warns(HullsimWarning) as caught:
        read_section(saved(table))
    assert code in [each.message.caution.code for each in caught]


def test_element_revision_without_y_is_unsafe(saved):
    rows = "0,900,corner,300\n900,900,corner,300\n"
    with pytest.raises(InputError, match="rows from 5"):
        import_box(saved(f"z,area,kind,yield\n{rows}Rev B\n{rows}"))
