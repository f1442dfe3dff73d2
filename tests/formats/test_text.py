"""Decoding of files, and files that are not text."""

import io
import warnings
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hullsim import InputError, import_section, read_gauging, read_section
from hullsim.formats.text import decode_text, parse_number_candidates
from tests.builders import SECTIONS
from tests.formats.tables import AREA, PLATES, STIFFENERS, compute_area, import_box, record_cautions

pytestmark = pytest.mark.filterwarnings("error::hullsim.HullsimWarning")


@given(st.text(st.characters(exclude_categories=["C"]), min_size=1), st.sampled_from([0, 3, 300_000]))
def test_utf8_is_never_misread(text, padding):
    text = "a,1\n" * (padding // 3) + text
    assert decode_text(text.encode(), "f") == text


@pytest.mark.parametrize("text", ["a", "é", "T 300+100-x", "+ADw-", "~{ab~}", "BM,y,z\n", "# coding: cp1251\né", "Ã©"])
def test_signature_of_other_encoding_is_ignored(text):
    assert decode_text(text.encode(), "f") == text


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (("Bordé extérieur", "Pont supérieur"), "cp1252"),
        (("Верхняя палуба", "Днище"), "cp1251"),
        (("主甲板纵骨", "船底外板"), "gb18030"),
        (("表示デッキ", "船底外板"), "cp932"),
        (("상갑판", "선저 외판"), "cp949"),
    ],
)
def test_code_page_is_detected_with_warning(saved, names, encoding):
    table = "panel,thickness\n" + "".join(f"{name},12\n" for name in names)
    gaugings, cautions = record_cautions(read_gauging, saved(table.encode(encoding)))
    assert tuple(gauging.panel for gauging in gaugings) == names
    assert cautions["not_utf8"].values["encoding"] == encoding


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Палуба", "cp1251"),
        ("甲板", "gbk"),
        ("上甲板", "cp932"),
        ("갑판", "cp949"),
        ("Pokład", "cp1250"),
        ("Dæk", "cp1252"),
    ],
)
def test_single_name_identifies_code_page(saved, name, encoding):
    text = (SECTIONS / "vlcc.toml").read_text(encoding="utf-8").replace('"Deck"', f'"{name}"')
    section, _ = record_cautions(read_section, saved(text.encode(encoding), "ship.toml"))
    assert name in [panel.name for panel in section.panels]


@pytest.mark.parametrize("row_count", [1, 30])
@pytest.mark.parametrize(
    ("line", "encoding"),
    [
        ("y,z,Area (cm²),W (m³),Angle (°)\n", "cp1252"),
        *(("0,0,FB 150\u00d712\n", encoding) for encoding in ("cp1252", "gbk", "cp949", "cp932")),
    ],
)
def test_symbols_alone_identify_code_page(line, encoding, row_count):
    text, _ = record_cautions(decode_text, (line * row_count).encode(encoding), "f")
    assert text == line * row_count


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le"])
@pytest.mark.parametrize("heading", ["Area", "Area (cm²)", "甲板"])
def test_unicode_encodings_are_read(encoding, heading):
    text = f"y,z,{heading}\r\n0,0,100\r\n0,2000,150\r\n"
    assert decode_text(text.encode(encoding), "f").lstrip("\ufeff") == text


@pytest.mark.parametrize(("name", "encoding"), [("Däck", "cp1252"), ("Bottom", "cp932"), ("船底", "gbk")])
def test_multiplication_sign_in_code_page(saved, name, encoding):
    stiffeners = STIFFENERS.replace("x", "\u00d7").replace("Bottom", name).encode(encoding)
    section, _ = record_cautions(import_box, saved(PLATES), saved(stiffeners, "bars.csv"))
    assert compute_area(section) == pytest.approx(AREA + 7 * 3500)


def build_archive(part):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(part, "")
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.dxf", "999\r\nCAD\r\n  0\r\nSECTION\r\n  2\r\nHEADER\r\n"),
        ("a.json", '{\n "span": 2400, "at": [1,400]}'),
        ("a.csv", b"%PDF-1.7\n\xe2\xe3\n"),
        ("a.dwg", b"AC1032\x00\x00"),
        ("a.png", b"\x89PNG\r\n\x1a\n\x00\x00"),
        ("a.nc", b"\x89HDF\r\n\x1a\n\x00\x00"),
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(100)),
        ("a.ods", build_archive("content.xml")),
        ("empty.toml", " \n"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "bytes",
)
def test_unsupported_file_gives_one_line_error(saved, name, content):
    for read in (read_section, import_section, read_gauging):
        with warnings.catch_warnings(action="ignore"), pytest.raises(InputError, match=name) as caught:
            read(saved(content, name))
        assert "\n" not in str(caught.value)


def test_unreadable_path_raises(saved, tmp_path):
    for path in (tmp_path, tmp_path / "none.toml"):
        with pytest.raises(InputError, match=path.name):
            read_section(path)
    with pytest.raises(InputError, match="20 MB"):
        read_section(saved(b"#" * 20_000_001, "huge.toml"))


@given(st.integers(0, 9999), st.characters(categories=["No"]))
def test_footnote_mark_is_never_digit(number, mark):
    assert parse_number_candidates(f"{number}{mark}") == parse_number_candidates(f"{mark}{number}") == {}
