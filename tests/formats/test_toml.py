"""Repair of TOML. Each variant is compared with the reference file, or with its intended value."""

import re
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hullsim import HullsimWarning, InputError, Section, parse_profile, parse_section, read_section, write_section
from hullsim.examples import list_example_files
from hullsim.formats.section_file import format_section
from hullsim.formats.toml import parse_toml
from tests.formats.tables import record_cautions

pytestmark = pytest.mark.filterwarnings("error::hullsim.HullsimWarning")

CLEAN = """format = 1
name = "Box"
symmetric = true
span = 2400
material = "AH32"

[[panel]]
name = "Bottom"
points = [[0, 0], [7000, 0]]
thickness = 14.5
stiffeners = [{ profile = "FB 150x14", at = [700, 1400, 2100] }]

[[panel]]
points = [[7000, 0], [7000, 5000], [0, 5000]]
strakes = [{ thickness = 12.5, width = 5000 }, { thickness = 13 }]
"""


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", " \t\n\n")),
        CLEAN.replace('"Box"', "\u201cBox\u201d").replace('"AH32"', "\u2018AH32\u2019").replace('14"', "14\u201d"),
        CLEAN.replace(" = ", "\xa0=\u202f"),
        CLEAN.replace("14.5", "14,5").replace("12.5", "12,5"),
        CLEAN.replace("2400", "2 400").replace("width = 5000", "width = 5,000.0"),
        CLEAN.replace("[[panel]]", "[[Panel]]", 1).replace("thickness", "THICKNESS").replace("true", "True"),
        CLEAN.replace(", ", ","),
        f"```toml\n{CLEAN}```\n",
    ],
)
def test_toml_variants_match_reference(saved, content):
    section = read_section(saved(content, "a ship.TOML"))
    assert section == parse_section(CLEAN)
    assert parse_section(format_section(section)) == section


@pytest.mark.parametrize(
    "line",
    [
        "points = [[0, 0], [7,000, 0]]",
        "at = [700,5, 1400,5]",
        "at = [700,5,1400,5]",
        "at = [700,5]",
        "at = [700,125, 1400,125]",
        "at = [1,400]",
        "at = [1,400.5, 2,100.5]",
        "at = [700,5; 1400,5]",
        "AT = [\n  700,5,  # first\n  1400,\n]",
        "values = [12,5, 14,5]",
        "span = 5,600",
    ],
)
def test_ambiguous_comma_raises(line):
    with pytest.raises(InputError, match=r"f, line 4: .*\d,\d"):
        parse_toml(f'text = """\n"""\n# 1,5\n{line}', "f")


@pytest.mark.parametrize("line", ["at = [700, 1.400]", "s = { first = 1.400 }", "points = [[0, 0], [1.400, 0]]"])
def test_thousands_point_in_list_warns(line):
    _, cautions = record_cautions(parse_toml, line, "f")
    assert cautions["point_may_mark_thousands"].values["as_read"] == 1.4


def test_ambiguous_pair_warns():
    document, cautions = record_cautions(parse_toml, "values = [12,5]", "f")
    assert document.values == {"values": [12, 5]}
    assert cautions["comma_in_list"].values["written"] == "12,5"


@pytest.mark.parametrize(
    "text",
    [
        "at = [700,1400,2100]",
        "at = [0,700]",
        "at = [300,600,900]",
        "points = [[0,0],[7000,0],[1,400]]",
        "values = [10,12,14]",
        "dates = [1979-05-27,1979-05-28]",
        "strain_ratio = [0,0.5,1,2]",
        "s = { first = 700,spacing = 700,count = 9 }",
        'name = "a = 1,5 \u201cb\u201d [[[" # c = 1,5 "',
        "name = 'C:\\new \"x\"'\n[materials.'My Steel']\n[curves.A]",
        *(path.read_text(encoding="utf-8") for path in list_example_files().values()),
    ],
    ids=lambda text: text[:24],
)
def test_valid_toml_is_unchanged(text):
    assert parse_toml(text, "f") == (tomllib.loads(text), text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("material = AH36", "line 1.*AH36"),
        ("\nspan = 2400 mm", "line 2.*2400 mm"),
        ('section = "C:\\Users\\a.toml"', "line 1.*Users"),
        ("span = 1\nspan = 2", "line 2"),
        ("span = 1\nSpan = 2", "Span"),
        ("a = " + "[" * 100_000, "nesting"),
        ("a = " + "[" * 30 + "]" * 30, "limit of 20"),
        ("a" + ".a" * 100_000 + " = 1", "nesting"),
        ("a = " + "9" * 100_000, "too long"),
        ("span = " + "9" * 400, "span"),
        (CLEAN.replace("at = [700, 1400, 2100]", "first = 1, spacing = 1, count = 1000000000"), "1 to 5000"),
    ],
    ids=lambda text: text[:20],
)
def test_syntax_errors_and_limits(text, message):
    with pytest.raises(InputError, match=message):
        parse_section(text)


@pytest.mark.parametrize("path", list_example_files().values(), ids=lambda path: path.stem)
def test_changed_section_round_trip(path, tmp_path):
    section = read_section(path).replace(name='船 "A" \\ \u201cB\u201d 1,5')
    write_section(section, tmp_path / "a.toml")
    assert read_section(tmp_path / "a.toml") == section


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("fb150*14", "FB 150x14"),
        ("Flat bar 150 \u00d7 14,5 mm", "FB 150x14.5"),
        ("150X14 FB", "FB 150x14"),
        ("bulb 240x11", "HP 240x11"),
        ("Tee 300x10/100x15", "T 300x10+100x15"),
        ("L 100x75x8", "L 100x75x8/8"),
        ("\uff28\uff30\xa0240\u044511", "HP 240x11"),
    ],
)
def test_profile_spellings(written, expected):
    assert parse_profile(written) == parse_profile(expected)


@pytest.mark.parametrize(
    "written", ["T 1,200x14+200x20", "450x11+150x14 TEE", "T 300x10+0.1x0.015", "FB 14x150", "150x14"]
)
def test_ambiguous_profile_raises(written):
    with pytest.raises(InputError, match="profile"):
        parse_profile(written)


VARY = '[[vary]]\nquantity = "yield_factor"\nmean = 1.100\n'


@pytest.mark.parametrize(
    "text",
    [
        "[required]\nsagging = -750.000",
        '[[load]]\ndirection = "sagging"\nMean = -250.000',
        "[[load]]\nstd = 1.100",
        "[settings]\naxial_force = 50.000",
        '[[vary]]\nquantity = "shear_force"\nvalues = [0, 2.500]',
    ],
)
def test_thousands_point_in_study_warns(text):
    with pytest.warns(HullsimWarning) as caught:
        parse_toml(VARY + text, "f")
    (caution,) = [warning.message.caution for warning in caught]
    written = re.search(r"-?\d+\.\d{3}", text)[0]
    assert caution.code == "point_may_mark_thousands"
    assert caution.places == (f"f, line {4 + text.count(chr(10))}",)
    assert caution.values["as_read"] == float(written)
    assert caution.values["as_thousands"] == pytest.approx(1000 * float(written))


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("[ship]\nstill_water_hogging = 750.000", "750 kN m"),
        ("[ship]\nwave_sagging = -750.125", "-750.125 kN m"),
        ("span = 24.000", "24 mm"),
        ("[[element]]\nz = 9.125", "9.125 mm"),
        ("[[element]]\narea = 146.500", "146.5 mm2"),
    ],
)
def test_thousands_point_in_section_warns(text, reading):
    values = record_cautions(parse_toml, text, "f")[1]["point_may_mark_thousands"].values
    assert f"{values['as_read']:g} {values['unit']}" == reading


@pytest.mark.parametrize("text", [VARY, "thickness = 14.500", "span = 2400.000\nz = 7.250", "hogging = 750.0"])
def test_unambiguous_decimal_point(text):
    assert parse_toml(text, "f")[1] == text


@given(st.integers(1000, 99_999))
def test_written_section_has_no_ambiguous_points(thousandths):
    elements = [{"z": z, "area": 9000, "kind": "corner"} for z in (thousandths / 1000, 2000)]
    section = Section(material="A", elements=elements)
    assert parse_section(format_section(section)) == section


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("14.5", "14\u00b9"),
        ("2100", "2100\u2461"),
        ("150x14", "150x14\u00b2"),
        ("[7000, 0]]", "[7000,5, 0]]"),
        ("[[0, 0], [7000, 0]]", "[[0,0],[7000,5,0]]"),
    ],
)
def test_footnote_mark_or_third_coordinate_raises(old, new):
    with pytest.raises(InputError, match=r"line (9|10|11)|Bottom"):
        parse_section(CLEAN.replace(old, new))
