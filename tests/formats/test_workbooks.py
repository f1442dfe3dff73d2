"""Sheets, formulas and formatting. Areas are summed by hand, or compared with the same table as plain CSV."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import Mock

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from hullsim import InputError, import_section, read_gauging, read_section
from hullsim.formats.tables.sheets import check_sheet_names, select_sheet_names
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
    replace_xml,
)

pytestmark = pytest.mark.filterwarnings("error::hullsim.HullsimWarning")

DATA = Path(__file__).parents[1] / "data" / "tables"
THICKER = ELEMENTS.replace(",10,", ",12,")
SURVEY = "Panel,Thickness\nBottom,13.9\nDeck,12.9\n"


def test_two_element_sheets_need_names(saved):
    path = saved(pack_workbook(build_workbook(**{"Rev A": ELEMENTS, "Rev B": THICKER})), "a.xlsx")
    with pytest.raises(InputError, match=r'"Rev A", "Rev B".*--sheet'):
        read_section(path)
    assert compute_area(read_section(path, sheet="Rev A")) == pytest.approx(44_000)
    assert compute_area(read_section(path, sheet=" rev b")) == pytest.approx(52_400)
    beside = ELEMENTS.replace("500,", "1500,")
    path = saved(pack_workbook(build_workbook(Inner=ELEMENTS, Outer=beside)), "a.xlsx")
    assert compute_area(read_section(path, sheet=["Inner", "Outer", "inner"])) == pytest.approx(88_000)


def test_plate_and_stiffener_sheet_selection(saved):
    path = saved(pack_workbook(build_workbook(Old=PLATES.replace("14.5", "12"), New=PLATES, Bars=STIFFENERS)), "a.xlsx")
    with pytest.raises(InputError, match='"Old", "New"'):
        import_box(path)
    result = import_section(path, sheet=("New", "Bars"))
    assert compute_area(result.section) == pytest.approx(AREA + 7 * 3500)
    assert any('sheet "Old"' in note for note in result.notes)
    assert compute_area(import_box(path, saved(STIFFENERS), sheet="New")) == pytest.approx(AREA + 7 * 3500)


def test_curve_sheet_needs_no_name(saved):
    elements = "y,z,area,yield,curve\n0,0,9000,300,weak\n0,2000,9000,300,weak\n"
    curves = "curve,strain ratio,stress ratio\nweak,0,0\n,0.5,0.5\n"
    path = saved(pack_workbook(build_workbook(A=elements, B=elements, Curves=curves)), "a.xlsx")
    assert list(read_section(path, sheet="B").curves) == ["weak"]


def test_two_gauging_sheets_need_names(saved):
    book = build_workbook(First=SURVEY, Second=SURVEY.replace(".9", ".1"))
    with pytest.raises(InputError, match=r'"First", "Second".*--sheet'):
        read_gauging(saved(pack_workbook(book), "a.xlsx"))
    book["Second"].sheet_state = "hidden"
    assert [g.thickness for g in read_gauging(saved(pack_workbook(book), "a.xlsx"), sheet="Second")] == [13.1, 12.1]


def test_unknown_sheet_name_raises(saved):
    book, table = saved(pack_workbook(build_workbook(Midship=ELEMENTS)), "a.xlsx"), saved(ELEMENTS)
    with pytest.raises(InputError, match=r'"Midhsip".*"Midship"'):
        read_section(book, sheet="Midhsip")
    for path in (table, saved("span = 2400", "a.toml")):
        with pytest.raises(InputError, match=path.name):
            read_section(path, sheet="table")
    check_sheet_names([table, book], ["midship"])
    assert select_sheet_names(book, ["midship", "other"]) == ("midship",)
    assert select_sheet_names(table, ["table"]) == ()


def test_hidden_row_is_read_with_warning(saved):
    book = build_workbook(Elements=ELEMENTS)
    book["Elements"].row_dimensions[3].hidden = True
    path = saved(pack_workbook(book), "a.xlsx")
    area, cautions = record_cautions(lambda: compute_area(read_section(path)))
    assert area == pytest.approx(44_000)
    assert cautions["hidden_rows"].places[0].endswith("row 3")


def test_uncalculated_xlsxwriter_formula_raises(saved):
    with pytest.raises(InputError, match=r'column I .*"=2\*1.5"'):
        import_box(DATA / "xlsxwriter_formulas.xlsx", span=2400)
    data = (DATA / "xlsxwriter_formulas.xlsx").read_bytes()
    calculated = replace_xml(data, b"</f><v>0</v>", b"</f><v>3</v>")
    assert import_box(saved(calculated, "a.xlsx"), span=2400) == import_box(DATA / "xlsxwriter_values.xlsx", span=2400)
    saved_again = replace_xml(data, b' fullCalcOnLoad="1"', b"")
    with pytest.raises(InputError, match=r'column I .*"=2\*1.5"'):
        import_box(saved(saved_again), span=2400)


def test_programming_error_propagates(saved, monkeypatch):
    monkeypatch.setattr("hullsim.formats.tables.sheets._fill_merged_cells", None)
    with pytest.raises(TypeError):
        read_section(saved(pack_workbook(build_workbook(Elements=ELEMENTS)), "a.xlsx"))


def test_formula_with_empty_result(saved):
    data = replace_xml(
        (DATA / "xlsxwriter_formulas.xlsx").read_bytes(), b"><f>2*1.5</f><v>0<", b' t="str"><f>""</f><v><'
    )
    assert import_box(saved(data, "a.xlsx"), span=2400).panels[0].corrosion is None


def add_superscript(text, mark):
    return CellRichText(text, TextBlock(InlineFont(vertAlign="superscript", rFont="Arial", sz=9), mark))


@pytest.mark.parametrize(("cell", "text"), [("E2", "10"), ("F2", "FB 100x10")])
def test_superscript_in_cell_raises(saved, cell, text):
    book = build_workbook(Elements=ELEMENTS)
    book["Elements"][cell] = add_superscript(text, "1")
    with pytest.raises(InputError, match=r"row 2, column [EF]"):
        read_section(saved(pack_workbook(book), "a.xlsx"))


def test_superscript_in_heading(saved):
    book = build_workbook(Elements="y,z,a,kind,b\n0,0,100,corner,300\n0,2000,100,corner,300\n")
    book["Elements"]["C1"] = add_superscript("Area, cm", "2")
    book["Elements"]["E1"] = add_superscript("Yield", "1")
    assert compute_area(read_section(saved(pack_workbook(book), "a.xlsx"))) == pytest.approx(20_000)


@pytest.mark.parametrize("row", [1, 2])
def test_merged_unit_applies_to_columns(saved, row):
    header, *rows = ELEMENTS.replace("1000,10,", "100,1,").replace("1100,10,", "110,1,").splitlines()
    top = [",,,Plating (cm)", header] if row == 1 else [header, ",,,cm"]
    book = build_workbook(Elements="\n".join(top + rows))
    book["Elements"].merge_cells(f"D{row}:E{row}")
    assert import_box(saved(pack_workbook(book), "a.xlsx")) == import_box(saved(ELEMENTS))


def test_threads_preserve_warning_filters(saved):
    """openpyxl warns of the extension, which must not reach the user either."""
    extension = b'<extLst><ext uri="{CCE6A557-97BC-4B89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'
    path = saved(replace_xml(pack_workbook(build_workbook(Survey=SURVEY)), b"</worksheet>", extension), "a.xlsx")
    read_gauging(path)
    warnings.simplefilter("error")
    before = list(warnings.filters)
    with ThreadPoolExecutor(6) as pool:
        assert [len(gaugings) for gaugings in pool.map(read_gauging, [path] * 18)] == [2] * 18
    assert warnings.filters == before


def test_workbook_is_loaded_once(saved, cli, monkeypatch):
    path = saved(pack_workbook(build_workbook(A=ELEMENTS, B=THICKER)), "a.xlsx")
    load_workbook = Mock(wraps=openpyxl.load_workbook)
    monkeypatch.setattr(openpyxl, "load_workbook", load_workbook)
    cli("section", path, "--sheet", "A")
    assert load_workbook.call_count == 1
