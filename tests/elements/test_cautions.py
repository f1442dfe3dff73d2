"""Warnings about a section's geometry have codes, values and locations."""

import pytest
from pytest import approx

from hullsim.elements.structure import build_structure
from hullsim.geometry.damage import DamageRegion
from tests.builders import build_box


def get_only_caution(panel, damage_regions=()):
    section = build_box(span=3000, more=[{"name": "{Extra}", "thickness": 10, **panel}])
    (caution,) = build_structure(section, damage_regions).cautions
    assert "{Extra}" in caution.text and "{Extra}" in caution.places
    return caution


FLAT = [[-2000, 1000], [2000, 1000]]


@pytest.mark.parametrize(
    ("panel", "code", "values"),
    [
        ({"points": [[-500, 900], [500, 900]]}, "panel_not_joined", {}),
        ({"points": [[0, 0], [0, 1979]]}, "end_stops_short", {"y": 0, "z": 1979, "count": 1}),
        (
            {"points": FLAT, "heads": [{"level": 800, "density": 1, "side": "up"}]},
            "head_below_panel",
            {"level": 800, "z": 1000},
        ),
        (
            {"points": FLAT, "heads": [{"level": 1800, "density": 1, "side": "inboard"}]},
            "head_on_no_face",
            {"side": "inboard"},
        ),
    ],
)
def test_panel_error_has_code_and_values(panel, code, values):
    caution = get_only_caution(panel)
    assert (caution.code, caution.values) == (code, values)


def test_slender_joint_warns_only_by_rule():
    section = build_box(span=3000, more=[{"points": [[7, 0], [7, 125]], "thickness": 10}])
    by_rule = {caution.code: caution.values for caution in build_structure(section, rule_division=True).cautions}
    assert by_rule["joint_supports_nothing"] == {"y": 7, "z": 0, "count": 1}
    assert build_structure(section).cautions == []


def test_plating_cut_loose_by_damage_warns():
    holes = [DamageRegion.from_box("hole", y, 900, y + 1200, 1100) for y in (-1700, 500)]
    caution = get_only_caution({"points": FLAT}, holes)
    assert caution.code == "loose_plating_left_out"
    assert caution.values["per_cent"] == approx(100 * 1000 * 10 / (12_000 * 20 + 1600 * 10))
