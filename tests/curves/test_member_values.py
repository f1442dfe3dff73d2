"""Member, Material, Profile and Imperfections accept unambiguous values, and reject invalid ones."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from hullsim import (
    HullsimWarning,
    Imperfections,
    InputError,
    Material,
    Member,
    Profile,
    Section,
    collapse_analysis,
    describe_section,
    parse_profile,
)
from tests.builders import build_box, half_hulls

STEEL = Material(315)
TEE = Profile("tee", 300, 10, 100, 15)
PANEL = Member("stiffened", 2400, 800, 15, STEEL, TEE)
NUMBERS = [
    *((STEEL, name) for name in ("yield_stress", "youngs_modulus", "poisson_ratio", "density")),
    *((TEE, name) for name in ("web_height", "web_thickness", "flange_width", "flange_thickness")),
    *((Imperfections(), name) for name in ("plate_deflection", "stiffener_bow", "residual_stress")),
    *((PANEL, name) for name in ("span", "breadth", "thickness", "pressure", "spacing", "panel_breadth", "radius")),
]


@pytest.mark.parametrize(("owner", "name"), NUMBERS, ids=[name for _, name in NUMBERS])
def test_invalid_number_is_rejected(owner, name):
    for invalid in (math.nan, -1e5, "12", True, [12], 12j):
        with pytest.raises(InputError, match=name):
            replace(owner, **{name: invalid})


@pytest.mark.parametrize(
    ("owner", "changes"),
    [
        (STEEL, {"yield_stress": 315e6}),
        (STEEL, {"youngs_modulus": 206}),
        (STEEL, {"youngs_modulus": 206e9}),
        (STEEL, {"density": 7850}),
        (TEE, {"shape": "bulb"}),
        (TEE, {"shape": "flat"}),
        (TEE, {"flange_width": 0}),
        (TEE, {"web_thickness": 0}),
        (TEE, {"web_height": 10, "web_thickness": 150}),
        (Imperfections(), {"shape": "hungry_hrose"}),
        (Imperfections(), {"residual_stress": 40}),
        (Imperfections(), {"stiffener_bow": 2.4}),
        (Imperfections(), {"plate_deflection": 5}),
        (PANEL, {"kind": "stiffener"}),
        (PANEL, {"kind": "plate"}),
        (PANEL, {"profile": None}),
        (PANEL, {"span": 2.4}),
        (PANEL, {"thickness": 0.015}),
        (PANEL, {"breadth": 0}),
        (PANEL, {"pressure": 100_000}),
        (PANEL, {"material": 315}),
        (PANEL, {"profile_material": "AH32"}),
        (PANEL, {"frame": 200}),
        (PANEL, {"imperfections": None}),
        (PANEL, {"free_edge": "no"}),
    ],
)
def test_invalid_value_is_rejected(owner, changes):
    with pytest.raises(InputError):
        replace(owner, **changes)


def test_unambiguous_values_are_normalized():
    assert Imperfections(shape="hungry-horse") == Imperfections(shape="Hungry Horse") == Imperfections()
    assert Imperfections("Severe") == Imperfections(0.1)
    normalized = Member("Stiffened", np.int64(2400), np.array(800.0), np.float32(15), STEEL, "T 300x10+100x15")
    assert normalized == PANEL and hash(normalized) == hash(PANEL)


def test_profile_in_metres_warns():
    with pytest.warns(HullsimWarning) as caught:
        replace(PANEL, profile=Profile("flat", 0.15, 0.014))
    assert [warning.message.caution.code for warning in caught] == ["length_in_metres"]


@pytest.mark.parametrize("mark", ["\u00b9", "\u2460", "\u00bd"])
def test_footnote_mark_is_rejected(mark):
    with pytest.raises(InputError, match="FB 150x14"):
        parse_profile(f"FB 150x14{mark}")


def test_listed_elements_with_nominal_sizes_run():
    curves = {"own": {"strain_ratio": [0, 1, 3], "stress_ratio": [0, 1, 1]}}
    elements = [
        {"z": 0, "area": 20, "kind": "stiffened", "curve": "own"},
        {"z": 500, "area": 1e8, "kind": "corner"},
        {"z": 700, "area": 5000, "kind": "corner", "profile": "FB 100x10", "pressure": 0.01},
        {"z": 1000, "breadth": 800, "thickness": 10, "profile": "FB 100x10", "kind": "plate", "curve": "own"},
    ]
    result = collapse_analysis(Section(material="A", curves=curves, elements=elements), "khedmati")
    assert result.element_kind.values.tolist() == ["stiffened", "corner", "corner", "plate"]


def test_extreme_section_values_are_subdivided():
    materials = {
        "weak": {"yield_stress": 10, "youngs_modulus": 5000, "poisson_ratio": 0, "density": 0.01},
        "strong": {"yield_stress": 3000, "youngs_modulus": 1e6, "poisson_ratio": 0.49, "density": 25},
    }
    limits = {"imperfection": 0.5, "stiffener_bow": 0.02, "residual_stress": 0.6}
    for material, thickness, span in (("weak", 0.2, 20), ("strong", 100, 200_000)):
        section = build_box(thickness=thickness, span=span, material=material, materials=materials, **limits)
        assert describe_section(section).section_area.item() == pytest.approx(12_000 * thickness)


@pytest.mark.slow
@settings(max_examples=15)
@given(half_hulls())
def test_subdivision_produces_valid_members(keys):
    result = describe_section(Section(**keys), draught=3000, heel=5, wastage=1, damage="collision")
    assert (result.area > 0).all()
