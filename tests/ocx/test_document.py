"""Files, schema versions and units. Expected values are closed forms."""

import gzip
from xml.etree.ElementTree import fromstring

import pytest

from hullsim import InputError, import_section, read_section
from hullsim.formats.ocx import document
from tests.ocx.models import (
    BOX_AREA,
    MODEL,
    OCX,
    Writer,
)


@pytest.mark.parametrize("writer", [OCX, Writer("millimetre", 2), Writer("inch", 3)], ids=str)
@pytest.mark.parametrize("save", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))])
def test_box_in_each_unit_version_and_compression(save_file, cli_json, writer, save):
    path = save_file(
        save(writer.build_model(writer.build_box() + writer.build_frames(0, 2000, 5000, 12000))), "box.3docx"
    )
    assert cli_json("import", path, "--x", 3000)["area"] == pytest.approx(BOX_AREA)
    section = read_section("box.toml")
    assert (section.span, section.material, section.symmetric) == (3000, "AH32", True)
    assert section.panel_names == ["Bottom", "Side", "Deck"]
    assert section.panels[0].stiffeners[0].profile == "T 200x10+100x15"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MODEL.replace("\n", '<!DOCTYPE a [<!ENTITY e "Box">]>', 1).replace('"Box"><', '"&e;"><'), "entities"),
        (MODEL.replace("\n", '<!DOCTYPE a [<!ENTITY e SYSTEM "other.txt">]>', 1), "entities"),
        (MODEL[:-40], "truncated"),
        (gzip.compress(MODEL.encode())[:-30], "truncated"),
        ("<ocxXML>" + "<a>" * 1000, "100 levels"),
        ("<html/>", "not an OCX model"),
        (MODEL.replace('unit="metre"', 'unit="cubit"'), 'unit "cubit"'),
    ],
    ids=lambda value: value[:15] if isinstance(value, str) else "bytes",
)
def test_invalid_model_is_rejected(save_file, content, message):
    with pytest.raises(InputError, match=message):
        import_section(save_file(content, "m.3docx"), x=3000)


def test_decompressed_size_is_limited(save_file, monkeypatch):
    monkeypatch.setattr(document, "MAX_MODEL_BYTES", 1_000_000)
    with pytest.raises(InputError, match="1 MB"):
        import_section(save_file(gzip.compress(bytes(1_000_001)), "m.3docx.gz"), x=0)


@pytest.mark.parametrize(
    ("definition", "dimension", "size"),
    [
        ('<UnitSymbol type="mm"/>', document.LENGTH, 1),
        ('<UnitSymbol type="ASCII">ft</UnitSymbol>', document.LENGTH, 304.8),
        ("<UnitSymbol type='\"'/>", document.LENGTH, 25.4),
        ("<UnitName>Zoll</UnitName><UnitName>inches</UnitName>", document.LENGTH, 25.4),
        ("<UnitName>millimetres</UnitName>", document.LENGTH, 1),
        ('<UnitSymbol type="N/mm²"/>', document.STRESS, 1),
        ('<UnitSymbol type="kN.m^-2"/>', document.STRESS, 1e-3),
        ('<UnitSymbol type="kgf/mm2"/>', document.STRESS, 9.80665),
        ('<UnitSymbol type="ksi"/>', document.STRESS, 6.894757),
        ("<UnitName>mega pascal</UnitName>", document.STRESS, 1),
        ("<UnitName>newton per square millimeter</UnitName>", document.STRESS, 1),
        ("<UnitName>kilo gram per cubic meter</UnitName>", document.DENSITY, 1e-12),
        ("<UnitName>meter square</UnitName>", document.AREA, 1e6),
        ('<UnitSymbol type="lb/ft3"/>', document.DENSITY, 16.018463e-12),
        ('<EnumeratedRootUnit unit="pound"/>', document.MASS, 0.45359237e-3),
        ('<EnumeratedRootUnit unit="meter" prefix="centi"/>', document.LENGTH, 10),
        # Root units of another dimension are ignored.
        (
            '<UnitSymbol type="mm"/><EnumeratedRootUnit unit="meter" prefix="m" powerNumerator="-3"/>',
            document.LENGTH,
            1,
        ),
        ('<UnitSymbol type="kg"/>', document.LENGTH, None),
        ('<UnitSymbol type="myap"/>', document.LENGTH, None),
    ],
)
def test_unit_definitions(definition, dimension, size):
    sizes = document.parse_unit("u7", fromstring(f"<Unit>{definition}</Unit>"))
    assert sizes.get(dimension) == pytest.approx(size)


@pytest.mark.parametrize(
    ("unit_id", "dimension", "size"),
    [("Um", document.LENGTH, 1000), ("UNOverm2", document.STRESS, 1e-6), ("UKgOverm3", document.DENSITY, 1e-12)],
)
def test_undefined_unit_is_parsed_from_id(unit_id, dimension, size):
    assert document.parse_unit(unit_id, fromstring("<Unit/>")) == pytest.approx({dimension: size})


def test_contradictory_unit_is_rejected_only_if_used(save_file):
    def import_with_symbol(unit_id):
        start = f'<u:Unit xml:id="{unit_id}">'
        return import_section(save_file(MODEL.replace(start, start + '<u:UnitSymbol type="mm"/>'), "m.3docx"), x=3000)

    assert import_with_symbol("inch").section.span == 3000
    with pytest.raises(InputError, match=r'm\.3docx.*"metre".*0\.001'):
        import_with_symbol("metre")
