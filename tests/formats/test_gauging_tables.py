"""Layouts of a table of gaugings. The expected thicknesses are hand calculations."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hullsim import Gauging, HullsimWarning, InputError, Section, read_gauging
from hullsim.section.corrosion import resolve_gaugings
from tests.formats.tables import build_workbook, pack_workbook

pytestmark = pytest.mark.filterwarnings("ignore::hullsim.HullsimWarning")

BARS = [{"profile": "T 200x10+100x12", "at": [1000]}]
STRAKES = [{"width": 2000, "thickness": 11}, {"thickness": 14}]
PANELS = [
    {"name": "Bottom", "points": [[0, 0], [3000, 0]], "thickness": 13, "corrosion": 2},
    {"name": "Side", "points": [[3000, 0], [3000, 3000]], "strakes": STRAKES, "corrosion": 2},
    {"name": "Deck", "points": [[0, 3000], [3000, 3000]], "thickness": 12, "corrosion": 2, "stiffeners": BARS},
]
HULL = Section(symmetric=True, span=1800, material="A", panels=PANELS)
DECK = "Deck strake 1"
IMO_FORM = (
    "TM2-T Report on thickness measurement\n"
    ",First transverse section at frame 55,,,,,,,,\n"
    "STRAKE POSITION,No. or Letter,Org. Thk.,Max. Alwb. Dim.,Gauged,,Diminution P,,Diminution S,\n"
    ",,mm,mm,P,S,mm,%,mm,%\n"
    "Deck,3,12,2.4,11,7,1,8.3,5,41.7\n"
)


def apply_survey(path, section=HULL):
    thicknesses, cautions = resolve_gaugings(section, read_gauging(path))
    return {str(location): value for location, value in thicknesses.items()}, {each.code for each in cautions}


@pytest.mark.parametrize(
    "table",
    [
        "Panel,Orig. thk. (mm),Gauged P,Gauged S\nDeck,12,11,7",
        "Panel,Thickness (mm),Port,Starboard\nDeck,12,11,7",
        "Panel;Thickness PS;Thickness SB\nDeck;11,0;7,0",
        "PANEL,ASBUILT,STBD READING,PORT READING\nDeck,12,7,11",
        "Panel,Gauged (P),Gauged (S),Mean\nDeck,11,7,9",
        "Panel,P/S,Gauged\nDeck,P,11\nDeck,Stbd,7",
        "Panel,Gauged\nDeck P,11\nDeck P,11\nDeck S,7",
        "Panel,Gauged\nPort side\nDeck,11\nStarboard side\nDeck,7",
        "Panel,Thickness,Reading 1,Reading 2,Reading 3\nDeck,12,10,9,8",
        "Panel,t1,t2\nDeck,10,8",
        "Panel,Thickness,Diminution\nDeck,12,3",
        "Panel,Thickness,Wastage (%)\nDeck,12,25",
        "Panel,Thickness,Loss\nDeck,12,25%",
        "Panel,As built,Loss P (mm),Loss S (mm)\nDeck,12,1,5",
        "Panel,As built,Thickness,Loss\nDeck,12,9,25",
        "Panel,As built,Gauged,Loss (mm)\nDeck,12,,3\nBottom,13,,13",
        "Thickness in cm\nPanel,Thickness (cm),Diminution (cm)\nDeck,1.2,0.3",
        "Panel,Built (mm),Gauged (mm),,Loss P,,Loss S,\n,,P,S,mm,%,mm,%\nDeck,12,11,7,1,8.3,5,41.7",
        ",,Gauged (cm),\nPanel,Built,P,S\nDeck,12,1.1,0.7",
        ",,Diminution,\nPanel,Built,P,S\nDeck,12,1,5",
        "Panel,Thickness,,\n,as built,port,stbd\nDeck,12,11,7",
        "Panel,Original,Diminution,\n,mm,mm,%\nDeck,12,3,25",
        "Panel,Gauged,\n,P,S\nBottom,,\nPanel,Gauged,\n,P,S\nDeck,11,7",
        "Panel,Built,Forward reading,,Aft reading,\n,,Gauged,,Gauged,\n,,P,S,P,S\nDeck,12,11.5,7.5,10.5,6.5",
        ",,,Max. allowable\nPanel,Built,Gauged,Diminution\nDeck,12,9,4",
        IMO_FORM,
        "No.,Panel,Frame,Tank no,Thickness,Renewal thickness,Min. thickness,Year\n7,Deck,55,3,9,9.6,9.6,2024",
        "Panel,Gauged,Corrosion addition,Remaining (%),Probe (MHz),Min reading\nDeck,9,2,75,2.25,8",
        "Panel,Thickness,Note: coating\nDeck,9,3",
        "Panel,Gauged,As built web,Flange width\nDeck,9,10,90",
    ],
)
def test_layouts_give_same_thickness(saved, table):
    as_csv = table.replace("11,0;7,0", "11;7").replace(";", ",")
    for path in (saved(table), saved(pack_workbook(build_workbook(Survey=as_csv)), "a.xlsx")):
        assert apply_survey(path)[0] == pytest.approx({DECK: 9})


def test_imo_form_with_merged_cells(saved):
    book = build_workbook(TM2=IMO_FORM)
    for cells in ("A1:J1", "B2:J2", "A3:A4", "B3:B4", "E3:F3", "G3:H3", "I3:J3"):
        book["TM2"].merge_cells(cells)
    assert apply_survey(saved(pack_workbook(book), "a.xlsx"))[0] == {DECK: 9}


@pytest.mark.parametrize("title", ["Diminution", "Diminution %"])
def test_percentage_format_diminution(saved, title):
    book = build_workbook(Survey=f"Panel,As built,{title}\nDeck,12,0.25")
    book["Survey"]["C2"].number_format = "0.0%"
    assert apply_survey(saved(pack_workbook(book), "a.xlsx"))[0] == {DECK: 9}


@pytest.mark.parametrize(
    "table",
    [
        "Panel,Web,,Flange,\n,P,S,as built,loss\nDeck,9,7,12,3",
        "Panel,Web,Web loss,Flange,Gauged flange\nDeck,10,2,12,9",
    ],
)
def test_web_and_flange_columns(saved, table):
    assert apply_survey(saved(table))[0] == {"Deck run 1 web": 8, "Deck run 1 flange": 9}


@pytest.mark.parametrize(
    ("table", "quoted"),
    [
        ("Panel,Thickness,Ist\nDeck,12,9", '"Ist"'),
        ("Panel,Thickness,Corrosion\nDeck,12,3", '"Corrosion"'),
        ("Panel,Thickness,Gauged (see note)\nDeck,12,9", '"Gauged (see note)"'),
        ("Panel,Thickness,2024\nDeck,12,9", '"2024"'),
        ("Panel,Thickness,Min reading\nDeck,12,9", '"Min reading"'),
        ("Panel,Thickness,Remaining (%)\nDeck,12,75", '"Remaining (%)"'),
        ("Panel,Gauged,Steuerbord\nDeck,11,7", '"Steuerbord"'),
        ("Panel,Gauged,,Remarks\nDeck,11,7,", "column C"),
        ("Panel,Gauged,Stiffener gauged\nDeck,11,7", '"Stiffener gauged"'),
        ("Panel,Gauged 2019,Gauged 2024\nDeck,11,7", '"Gauged 2024"'),
        (",Frame 50,,Frame 80,\nPanel,P,S,P,S\nDeck,11,11,7,7", '"P"'),
        ("Panel,Diminution\nDeck,3", '"Diminution"'),
        ("Thickness in cm\nPanel,Thickness (cm),Diminution\nDeck,1.2,0.3", '"Diminution"'),
        ("Panel,Thickness,Diminution\nDeck,9,3", "9 mm"),
        ("Panel,Thickness,Diminution\nDeck,12,-3", '"-3"'),
        ("Panel,Thickness,Diminution (%)\nDeck,12,0.25", '"0.25"'),
        ("Panel,Built,Gauged,Loss (mm)\nDeck,12,11,3", '"Loss (mm)"'),
        ("Panel,Thickness,Gauged,Web thickness\nDeck,12,9,8", '"Web thickness"'),
        ("Panel,Gauged\nBottom,12\nDeck;9", "row 3"),
        ("Panel,Gauged\nBottom,12\nDeck total,9", "row 3"),
        ("Panel,Gauged\nFrame 50\nDeck,11\nFrame 80\nDeck,7", "from 5"),
        ("Deck,12,9\nPanel,Built,Gauged\nBottom,13,12", ": 1"),
        ("Panel,Gauged\nDeck,19", "19 mm"),
        ("Panel,Strake,Built,Gauged\nSide,1,14,10.5", "14 mm"),
    ],
)
def test_unread_or_ambiguous_numbers_raise(saved, table, quoted):
    with pytest.raises(InputError) as caught:
        apply_survey(saved(table))
    assert quoted in str(caught.value)


def test_gauging_sheet_without_header_raises(saved):
    sheets = {"Port": "Panel,Gauged\nDeck,11", "Ship": "Length,120\nBreadth,20"}
    assert apply_survey(saved(pack_workbook(build_workbook(**sheets)), "a.xlsx"))[0] == {DECK: 11}
    with pytest.raises(InputError, match='"More"'):
        read_gauging(saved(pack_workbook(build_workbook(**sheets, More="Bauteil,Dicke\nBottom,7")), "a.xlsx"))


@pytest.mark.parametrize("row", ["Deck,-", "Deck,", "Deck", "Deck,n/a"])
def test_missing_reading_warns(saved, row):
    path = saved(f"panel,thickness\n{row}\nBottom,11\n")
    with pytest.warns(HullsimWarning) as caught:
        assert [each.panel for each in read_gauging(path)] == ["Bottom"]
    assert {w.message.caution.code: w.message.caution.places for w in caught}["rows_not_gauged"] == (f"{path}, row 2",)


@pytest.mark.parametrize(
    ("table", "expected", "code"),
    [
        ("Panel,Gauged\nSide,12.6", {"Side strake 2": 12.6}, "strakes_not_gauged"),
        ("Panel,Built,Gauged\nSide,14,10.5", {"Side strake 2": 10.5}, "strakes_not_gauged"),
        ("Panel,Thickness,Loss\nSide,11,3", {"Side strake 1": 8, "Side strake 2": 8}, None),
        ("Panel,Built,Gauged\nSide,11,8\nSide,14,10.5", {"Side strake 1": 8, "Side strake 2": 10.5}, None),
        ("Panel,Strake,Gauged\nSide,,10\nSide,2,7", {"Side strake 1": 10, "Side strake 2": 7}, None),
        ("Panel,Strake,Gauged\nSide,1,12.6", {"Side strake 1": 11}, "gauged_above_as_built"),
        ("Panel,Built,Gauged\nDeck,12.5,9", {DECK: 9}, "gauged_as_built_differs"),
        ("Panel,Thickness\nDeck,12\nBottom,13", {}, "gauged_as_built"),
        # The net deck is 11 mm thick.
        ("Panel,P,S\nDeck,11.8,-", {DECK: 11.4}, "gauged_on_one_side"),
        ("Panel,P,S\nDeck,,9", {DECK: 9}, "gauged_on_one_side"),
    ],
)
def test_readings_match_strakes_and_sides(saved, table, expected, code):
    thicknesses, codes = apply_survey(saved(table))
    assert thicknesses == pytest.approx(expected)
    assert codes == {code} - {None}


def test_sides_of_asymmetric_section(saved):
    lines = {"Bottom": (-1, 0, 1, 0), "Deck": (-1, 1, 1, 1), "Side (port)": (1, 0, 1, 1), "Side S": (-1, 0, -1, 1)}
    panels = [
        {"name": name, "points": [[2000 * y1, 2000 * z1], [2000 * y2, 2000 * z2]], "thickness": 12}
        for name, (y1, z1, y2, z2) in lines.items()
    ]
    section = Section(symmetric=False, span=1800, material="A", panels=panels)
    thicknesses, _ = apply_survey(saved("Panel,P,S\nDeck,11,7\nSide,10,8"), section)
    assert thicknesses == {DECK: 9, "Side (port) strake 1": 10, "Side S strake 1": 8}
    with pytest.raises(InputError, match="Side S P"):
        apply_survey(saved("Panel,P,S\nSide S,10,8"), section)


@given(st.lists(st.tuples(st.sampled_from([None, 1, 2]), st.floats(5, 12.6)), min_size=1, max_size=4))
def test_gauged_thickness_never_exceeds_as_built(readings):
    gaugings = [Gauging(panel="Side", strake=strake, thickness=value) for strake, value in readings]
    thicknesses, _ = resolve_gaugings(HULL, gaugings)
    assert all(value <= STRAKES[location.number - 1]["thickness"] for location, value in thicknesses.items())


@pytest.mark.parametrize(
    "header",
    ["Panel,Original Thk (mm),Measured Thk (mm)", "Item,Orig. thk.,Meas. thk.", "Pnl,t,Actual Thk", "Loc,Thk,UT"],
)
def test_abbreviated_gauging_headings(saved, header):
    assert [(g.panel, g.thickness) for g in read_gauging(saved(f"{header}\nDeck,12,9\n"))] == [("Deck", 9)]


def test_two_surveys_in_one_table_raise(saved):
    with pytest.raises(InputError, match="as built"):
        read_gauging(saved("Panel,Orig. Thk\nDeck,12\n"))
    table = "Panel,Date,Thickness\nDeck,3.5.2015,12\nDeck,4.5.2015,11.8\n"
    with pytest.warns(HullsimWarning):
        assert len(read_gauging(saved(table))) == 2
    with pytest.raises(InputError, match="rows from 4"):
        read_gauging(saved(table + "Deck,3.5.2025,10\n"))
