"""Changed scantlings must give the section that a user would write with them, worked by hand."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hullsim import Section, parse_profile
from hullsim.section.scantlings import FRAMES, PLATING, STIFFENERS, Scantlings, get_schedule

SHELL = {"name": "Shell", "points": [[0, 0], [2400, 0], [2400, 3200], [0, 3200]], "thickness": 12}
GROUP = {"profile": "T 200x10+80x12", "first": 400, "spacing": 800, "count": 10}
ROW = {"y": 500, "z": 1600, "breadth": 800, "thickness": 10, "profile": "FB 100x10"}


def build_girder(shell=None, group=None, row=None):
    panel = SHELL | {"stiffeners": [GROUP | (group or {})]} | (shell or {})
    return Section(symmetric=True, span=2400, material="AH32", panels=[panel], elements=[ROW | (row or {})])


def test_changed_panel_equals_written_panel():
    old = build_girder({"frame": "FB 150x12"})
    scantlings = Scantlings(old)
    shell = scantlings.schedule.find([0], [PLATING, STIFFENERS, FRAMES])
    scantlings.set_thicknesses(shell, scantlings.thicknesses[shell] - 2)
    scantlings.other_keys[0]["span"] = 2000.0
    expected = build_girder({"thickness": 10, "frame": "FB 150x10", "span": 2000}, {"profile": "T 200x8+80x10"})
    assert scantlings.build_section() == expected
    assert old == build_girder({"frame": "FB 150x12"})


def test_stated_area_follows_scantlings():
    scantlings = Scantlings(build_girder(row={"area": 18_000}))  # twice that of its scantlings
    plate = scantlings.schedule.find([1], [PLATING])
    scantlings.set_thicknesses(plate, scantlings.thicknesses[plate] + 2)
    assert scantlings.build_section().elements[0].area == approx(2 * (800 * 12 + 100 * 10))


@pytest.mark.parametrize(("part", "plating", "stiffener"), [(PLATING, 630, 315), (STIFFENERS, 315, 630)])
def test_yield_stress_changes_only_selected_role(part, plating, stiffener):
    scantlings = Scantlings(build_girder())
    entries = scantlings.schedule.find([0, 1], [part])
    scantlings.set_yield_stresses(entries, 2 * scantlings.materials.yield_stress[entries])
    section = scantlings.build_section().replace()  # which checks that every material is known
    (panel,), (element,) = section.panels, section.elements
    assert section.find_material(panel.plating[0].material, panel.material).yield_stress == plating
    assert section.find_material(panel.stiffeners[0].material, panel.material).yield_stress == stiffener
    assert section.find_material(element.material).yield_stress == plating
    assert section.find_material(element.profile_material, element.material).yield_stress == stiffener


def test_corrosion_addition_inherited_from_panel():
    schedule = get_schedule(build_girder({"corrosion": 3}, {"corrosion": 0}))
    assert schedule.addition[schedule.find([0], [PLATING, STIFFENERS])].tolist() == [3, 0]


def scale_profile(text, factor):
    scantlings = Scantlings(build_girder(group={"profile": text}))
    entries = scantlings.schedule.find([0], [STIFFENERS])
    scantlings.set_thicknesses(entries, factor * scantlings.thicknesses[entries])
    return scantlings.build_profile(entries.item())


@pytest.mark.parametrize("text", ["FB 50x50", "FB 50x40", "T 100x20+10x20", "L 60x60+30x10", "T 300x10+100x15"])
@given(factor=st.floats(0.1, 3))
def test_scaled_profile_keeps_requested_area(text, factor):
    """A part that would be thicker than it is high or wide grows both ways."""
    assert parse_profile(str(scale_profile(text, factor))).area == approx(factor * parse_profile(text).area)


def test_scaled_bulb_flat_sizes_are_rounded():
    """The equivalent angle of HP 160x8 has a flange 160 / 9.2 - 2 thick, and 8 + 160 / 6.7 - 2 wide."""
    assert str(scale_profile("HP 160x8", 0.5)) == "L 144.609x4+29.881x7.696"


def test_frames_need_no_material():
    shell = {"points": SHELL["points"], "strakes": [{"thickness": 12, "material": "A"}], "frame": "FB 150x12"}
    section = Section(symmetric=True, span=2400, panels=[shell])
    assert Scantlings(section).build_section() == section
