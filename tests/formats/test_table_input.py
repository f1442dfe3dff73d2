"""Units, remarks and repeated rows, which can give a wrong result although every cell is valid."""

import re

import pytest

from hullsim import (
    HullsimWarning,
    InputError,
    describe_section,
    import_section,
    parse_section,
    read_section,
    write_section,
)
from hullsim.formats.section_file import format_section
from tests.formats.tables import AREA, ELEMENTS, PLATES, STIFFENERS, compute_area, import_box, record_cautions

pytestmark = pytest.mark.filterwarnings("error::hullsim.HullsimWarning")

HEADER, *ROWS = ELEMENTS.splitlines(keepends=True)
CORNERS = "y,z,area,kind,yield\n0,0,100,corner,300\n0,2000,150,corner,300\n"
IN_METRES = ELEMENTS.replace("500,", "0.5,").replace(",2000,1100", ",2,1100")


def join_notes(*paths, **options):
    return "\n".join(import_section(*paths, **options).notes)


@pytest.mark.parametrize(
    "table",
    [
        "mm,mm,cm2,,MPa\n" + CORNERS,
        "Hull 12\n,,[cm\u00b2],,\n" + CORNERS,
        "Areas in cm2\n" + CORNERS.replace("area", "area (cm2)"),
        CORNERS.replace("area", "area (cm\u00b2)\u00b9"),
        CORNERS.replace("100", "100 cm\u00b2").replace("150", "150cm2"),
    ],
)
def test_unit_in_heading_row_or_cell(saved, table):
    assert compute_area(import_box(saved(table))) == pytest.approx(25_000)


@pytest.mark.parametrize(
    "table",
    [
        "Coordinates in m\n" + IN_METRES.replace("y,z", "y (m),z (m)"),
        "All dimensions in mm; y and z in metres\n" + IN_METRES.replace("y,z", "y (m),z (m)"),
        ",Centroid (m),,,,,,\n" + IN_METRES,
        "Unit,m,m,mm,mm,,mm,MPa\n" + IN_METRES,
        "Ship,Length (m),Breadth (m)\nA,120,20\n" + ELEMENTS,
        "Span (m),2.4\n" + ELEMENTS,
        "Ship,Depth,Thickness\nA,12000,gross\n" + ELEMENTS,
        ELEMENTS + "Total breadth (m),,,4.2\n",
        "Length (m): 120\nBuilt in steel (draft)\n" + ELEMENTS,
        ELEMENTS.replace("breadth,thickness,profile", "Plt. Wdth,Plate Thk,Stiff. Prof.").replace("yield s", "Yld s"),
        ELEMENTS + "Deck total,,,2200,,,,\n\u03a3,,,4200,40,,,\n",
        HEADER + "".join(ROWS[:2]) + HEADER + "".join(ROWS[2:]),
    ],
)
def test_titles_abbreviations_totals_page_headers(saved, table):
    assert import_box(saved(table)) == import_box(saved(ELEMENTS))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (",m,m,,,,,\n" + ELEMENTS.replace(",z,", ",z (mm),"), r'row 1.*"z \(mm\)"'),
        (ELEMENTS + ELEMENTS.replace(",10,", ",12,"), "rows from 7"),
        (HEADER + "Rev A\n" + "".join(ROWS) + "Rev B\n" + "".join(ROWS), "rows from 8"),
        ("Rev," + HEADER + "".join(f"{rev},{row}" for rev in "AB" for row in ROWS), "rows from 6"),
        (CORNERS + ELEMENTS, "rows 1 and 4"),
        (PLATES + STIFFENERS, "rows 1 and 8"),
        (ELEMENTS.replace("1000,10,", "1000,10\u00b9,"), "rows? 2.*column [EF]"),
        (ELEMENTS.replace("1000,10,", "1000,\u2460 10,"), "rows? 2.*column [EF]"),
        (ELEMENTS.replace("1000,10,", "1000,10\u00b2 mm,"), "rows? 2.*column [EF]"),
        (ELEMENTS.replace("100x10", "100x10\u00b2"), "rows? 2.*column [EF]"),
        (PLATES.replace("span", "span,tc").replace("2400", "2400,0.003"), '"tc".*0.003'),
    ],
)
def test_inconsistent_table_raises(saved, table, message):
    with pytest.raises(InputError, match=message):
        import_box(saved(table))


@pytest.mark.parametrize(
    "table",
    [
        ELEMENTS.replace("element", "No."),
        ELEMENTS.replace("stress", "stress,material,E").replace(",300", ",215,5083-H116,70000"),
        ELEMENTS.replace("stress", "stress,material").replace(",300", ",300,Normal steel S355"),
        ELEMENTS.replace(",0,", ",7.250,").replace("2000,", "2000.000,"),
    ],
)
def test_plausible_table_does_not_warn(saved, table):
    assert compute_area(read_section(saved(table))) == pytest.approx(44_000)


def test_overridden_options_are_noted(saved):
    path = saved(ELEMENTS.replace("yield stress", "half").replace(",300", ",yes").replace("-500", "1500"))
    noted = join_notes(path, material="AH36", yield_stress=300, half=False)
    assert "--material AH36" in noted and '"half"' in noted
    _, cautions = record_cautions(describe_section, import_box(path, material="5083", yield_stress=235))
    assert "material_named_like_light_metal" in cautions


def test_duplicate_file_raises(saved):
    with pytest.raises(InputError, match=r"copy\.csv"):
        import_box(saved(ELEMENTS), saved(ELEMENTS.replace(",", ";"), "copy.csv"))


def test_write_section_protects_source_tables(saved, monkeypatch):
    plates = saved(PLATES)
    curve = saved("strain,stress\n0,0\n1,1\n2,0.8\n", "curve.csv")
    table = saved("y,z,area,yield,curve\n0,0,9000,300,curve.csv\n0,900,9000,300,curve.csv\n", "e.txt")
    monkeypatch.chdir(table.parent)
    listed = read_section("e.txt").replace(name="Changed")
    monkeypatch.chdir("..")
    for section, source in ((import_box(plates), plates), (listed, table), (listed, curve)):
        before = source.read_bytes()
        with pytest.raises(InputError, match=source.name):
            write_section(section, source)
        assert source.read_bytes() == before

    own_file = table.with_suffix(".toml")
    write_section(listed, own_file)
    write_section(read_section(own_file).replace(name="Again"), own_file)
    assert read_section(own_file).name == "Again"


def test_warning_codes_and_locations(saved):
    path = saved(ELEMENTS.replace("stress", "stress,colour") + ROWS[0] + "Total,,,4200\n")
    with pytest.warns(HullsimWarning) as caught:
        read_section(path)
    assert {each.message.caution.code: each.message.caution.places for each in caught} == {
        "columns_not_used": (f'{path}, column "colour"',),
        "rows_repeated": (f"{path}, row 6",),
        "rows_passed_over": (f"{path}, row 7",),
    }


@pytest.mark.parametrize(
    "bars", [STIFFENERS.replace(",500", ",0.5"), "y,z,profile\n0.5,0,FB 100x10\n2,1.5,FB 100x10\n"]
)
def test_stiffeners_in_metres_raise(saved, bars):
    with pytest.raises(InputError, match=r"bars\.csv.*metres"):
        import_box(saved(PLATES), saved(bars, "bars.csv"))


def test_half_without_y_is_doubled(saved):
    table = "z,b,t,profile,span,yield,symmetric\n0,800,16,T 235x10+90x15,2400,315,yes\n"
    with pytest.warns(HullsimWarning):
        section = read_section(saved(table + "3200,800,16,T 235x10+90x15,2400,315,yes\n"))
        assert (
            compute_area(section) == compute_area(parse_section(format_section(section))) == pytest.approx(4 * 16_500)
        )


@pytest.mark.parametrize(("titles", "cells"), [("e (mm)", "1.5"), ("e,E", "1.5,206000"), ("Z (cm3)", "80")])
def test_symbol_of_other_quantity_is_unused(saved, titles, cells):
    path = saved(ELEMENTS.replace("stress", f"stress,{titles}").replace(",300", f",300,{cells}"))
    assert import_box(path) == import_box(saved(ELEMENTS, "clean.csv"))
    _, cautions = record_cautions(read_section, path)
    assert cautions["columns_not_used"].places == (f'{path}, column "{titles.split(",")[0]}"',)


@pytest.mark.parametrize(
    ("table", "row", "title"),
    [
        ("Areas in cm2\n" + CORNERS, 1, "area"),
        ('"Frame 80, lengths in mm, areas in cm\u00b2"\n' + CORNERS, 1, "area"),
        ("Unit:,cm2\n" + CORNERS, 1, "area"),
        (CORNERS + "Note: area (cm2)\n", 4, "area"),
        ("Areas in cm2\n" + CORNERS.replace(",", " "), 1, "area"),
        ("Areas in mm2\n" + CORNERS.replace("area", "area (cm2)"), 1, "area"),
        ("Coordinates in m\n" + IN_METRES, 1, "z"),
        ("All dimensions in cm\n" + ELEMENTS.replace("y,z", "y (cm),z (cm)"), 1, "thickness"),
        ("Midship section (cm)\n" + ELEMENTS, 1, "breadth"),
        (",,,Plating (cm),,,,\n" + ELEMENTS, 1, "thickness"),
    ],
)
def test_conflicting_unit_remark_raises(saved, table, row, title):
    with pytest.raises(InputError, match=f'row {row}: .*"{title}'):
        read_section(saved(table))


@pytest.mark.parametrize(
    ("table", "code"),
    [
        (ELEMENTS.replace(",2000,1100", ",2,1100"), "axis_in_metres"),
        (ELEMENTS.replace("500,", "0.5,"), "axis_in_metres"),
        (ELEMENTS.replace(",300", ",36"), "material_too_weak_for_steel"),
        (ELEMENTS + ROWS[0], "rows_repeated"),
        (ROWS[0] + HEADER + "".join(ROWS[1:]), "data_above_header"),
        ("y,z,area,b,t,kind,yield,span\n0,0,80,,,corner,300,\n0,2000,,700,10,,300,2000\n", "areas_too_small"),
        *(
            (
                ELEMENTS.replace("stress", "stress,material").replace(",300", f",235,{name}"),
                "material_named_like_light_metal",
            )
            for name in ("5083-H116", "Aluminium", "Al", "AlMg4.5Mn", "EN AW-6082 T6", "Titanium")
        ),
    ],
)
def test_implausible_table_warns(saved, table, code):
    _, cautions = record_cautions(lambda: describe_section(read_section(saved(table))))
    assert code in cautions


@pytest.mark.parametrize("title", ["No.", "Nr", "n", "Number", "#"])
def test_possible_count_column_raises(saved, title):
    def write_stiffeners(*numbers):
        rows = [f"{-1500 + 1000 * index},0,FB 100x10,up,{number},200\n" for index, number in enumerate(numbers)]
        return saved(f"y,z,profile,side,{title},spacing\n" + "".join(rows), "bars.csv")

    for numbers in ((4, 4, 3), (2, 3, 4), (4,), (3, 2, 1)):
        with pytest.raises(InputError, match=re.escape(f'column E ("{title}")')):
            import_box(saved(PLATES), write_stiffeners(*numbers))
    if title in ("No.", "Nr"):
        assert compute_area(import_box(saved(PLATES), write_stiffeners(1, 2, 3))) == pytest.approx(AREA + 3000)
