import copy
import json
import operator
import pickle

import numpy as np
import pytest

from hullsim import Section, parse_section
from hullsim.elements.structure import build_structure
from hullsim.formats.section_file import format_section
from hullsim.section.scantlings import Scantlings
from hullsim.section.section import attach_source, get_platings
from tests.builders import ROOT, build_box

TEXT = (ROOT / "tests/formats_v1/every_key.toml").read_text(encoding="utf-8")
SECTION = parse_section(TEXT, "every_key.toml")
COPIES = {
    "itself": lambda section: section,
    "copy": copy.copy,
    "deepcopy": copy.deepcopy,
    "pickle": lambda section: pickle.loads(pickle.dumps(section)),
    "replace": lambda section: section.replace(),
    "dump": lambda section: Section(**section.model_dump()),
    "json": lambda section: Section(**json.loads(section.model_dump_json())),
    "scantlings": lambda section: Scantlings(section).build_section(),
    "with a source": lambda section: attach_source(section, "other.toml"),
}
CHANGES = [
    lambda tables: operator.setitem(tables, "new", None),
    lambda tables: operator.delitem(tables, "coupon"),
    lambda tables: tables.update(new=None),
    lambda tables: tables.setdefault("new"),
    lambda tables: tables.pop("coupon"),
    lambda tables: tables.popitem(),
    lambda tables: tables.clear(),
]


def list_arrays(*values):
    return [array for value in values for array in vars(value).values() if isinstance(array, np.ndarray)]


@pytest.mark.parametrize("method", COPIES)
def test_copies_are_equal_and_immutable(method):
    section = COPIES[method](SECTION)
    assert section == SECTION
    for tables in (section.materials, section.curves, build_box().materials, build_box().curves):
        for change in CHANGES:
            with pytest.raises((TypeError, AttributeError)):
                change(tables)
    for plating in get_platings(section):
        assert not any(array.flags.writeable for array in list_arrays(plating, plating.path, plating.webs))


def test_cached_arrays_are_read_only():
    layout = build_structure(SECTION).layout
    shared = list_arrays(layout.walls, layout.longitudinals, layout.plate_fields)
    assert shared and not any(array.flags.writeable for array in shared)


def test_replace_materials_updates_text():
    assert isinstance(SECTION.materials, frozendict) and list(SECTION.materials) == ["coupon"]
    assert json.loads(json.dumps(SECTION.model_dump()))["materials"]["coupon"]["yield_stress"] == 287.1
    stronger = SECTION.replace(materials=SECTION.materials | {"coupon": {"yield_stress": 400}})
    assert parse_section(format_section(stronger), "copy").materials["coupon"].yield_stress == 400
    assert SECTION.materials["coupon"].yield_stress == 287.1


def test_section_copies_input_dict():
    materials = {"own": {"yield_stress": 300}}
    section = build_box(material="own", materials=materials)
    materials.clear()
    assert section.find_material("own").yield_stress == 300
