"""Section properties, against closed forms and independent references."""

import csv
import math

import pytest
from pytest import approx

from hullsim import Section, describe_section, example_section, parse_profile, summarise
from tests.builders import ROOT, build_box

GIRDERS = list(csv.DictReader((ROOT / "tests/data/fe/girders.csv").read_text().splitlines()))


def get_properties(section):
    return summarise(describe_section(section))


def test_box_matches_closed_forms():
    b, d, t = 4000, 2000, 20
    inertia = 2 * (b * t * (d / 2) ** 2 + b * t**3 / 12) + 2 * t * d**3 / 12
    actual = get_properties(build_box(b, d, t))
    assert actual["area"] == approx(2 * (b + d) * t)
    assert actual["weight"] == approx(2 * (b + d) * t * 7.85e-6)
    assert actual["neutral_axis"] == approx(d / 2)
    assert actual["inertia"] == approx(inertia)
    assert [actual["deck_modulus"], actual["keel_modulus"]] == approx([inertia / (d / 2)] * 2)
    assert actual["first_yield_moment"] == approx(235 * inertia / (d / 2) / 1e6)
    assert actual["plastic_moment"] == approx(235 * (b * t * d + t * d**2 / 2) / 1e6)


def test_tube_matches_closed_forms():
    r, t = 3000, 20
    arcs = [{"points": points, "radius": r, "thickness": t} for points in ([[0, 0], [r, r]], [[r, r], [0, 2 * r]])]
    actual = get_properties(Section(symmetric=True, span=2000, material="A", panels=arcs))
    assert actual["area"] == approx(2 * math.pi * r * t, rel=1e-12)
    assert actual["inertia"] == approx(math.pi * r**3 * t, rel=3e-4)
    assert actual["plastic_moment"] == approx(235 * 4 * r**2 * t / 1e6, rel=3e-4)


def test_mixed_materials_match_transformed_section():
    steel = build_box(1000, 1000, 10)
    panels = [panel.replace(material="alloy") if panel.name == "Deck" else panel for panel in steel.panels]
    actual = get_properties(
        steel.replace(panels=panels, materials={"alloy": {"yield_stress": 117.5, "youngs_modulus": 103000}})
    )
    assert actual["neutral_axis"] == approx((0.5 * 1000 + 2 * 500) / 3.5)
    axis = 375  # half of the force, that of 1.75 plates, lies below it
    assert actual["plastic_moment"] == approx(235 * 10 * (1000 * axis + 500 * 625 + axis**2 + 625**2) / 1e6)


@pytest.mark.parametrize("girder", GIRDERS, ids=lambda girder: girder["id"])
def test_girders_match_fe_reference(girder):
    actual = get_properties(example_section(girder["id"]))
    assert actual["inertia"] == approx(float(girder["inertia_m4"]) * 1e12, rel=1e-5)
    assert actual["plastic_moment"] == approx(float(girder["plastic_moment_knm"]), rel=1e-5)


def test_vlcc_matches_independent_sum():
    actual = get_properties(example_section("vlcc"))
    expected = {"area": 10.890e6, "neutral_axis": 14216, "inertia": 1524.9e12, "plastic_moment": 38205e3}
    assert {key: actual[key] for key in expected} == approx(expected, rel=0.001)
    assert actual["elements"]["stiffened"] == 379


@pytest.mark.parametrize(
    ("text", "area"),
    [
        ("FB 150x14", 2100),
        ("t 300 X 10 + 100*15", 4500),
        ("L300\u00d710+100\u00d715", 4500),
        ("L 250x90x9/15", 235 * 9 + 90 * 15),
        ("L 250x90x9x15", 235 * 9 + 90 * 15),
        ("hp 200x10", 2550),  # the rule's equivalent angle
    ],
)
def test_profile_areas_match_hand_sums(text, area):
    profile = parse_profile(text)
    assert profile.area == approx(area, abs=0.3)
    assert parse_profile(str(profile)) == profile
