"""A corroded section must equal the same section written with the thinner scantlings, worked by hand."""

import pytest
from pytest import approx

from hullsim import InputError, Section, collapse_analysis, describe_section
from hullsim.section.corrosion import corrode_section
from hullsim.settings import Settings
from tests.builders import build_box

NET = Settings(net=True)


def build_girder(plate=14, second=16, profile="T 200x10+80x12", **keys):
    shell = {"name": "Shell", "points": [[0, 0], [2400, 0], [2400, 3200], [0, 3200]], **keys}
    shell["strakes"] = [{"width": 4000, "thickness": plate}, {"thickness": second}]
    shell["stiffeners"] = [{"profile": profile, "first": 400, "spacing": 800, "count": 10}]
    return Section(symmetric=True, span=2400, material="AH32", panels=[shell])


@pytest.mark.parametrize(
    ("keys", "settings", "thinner"),
    [
        ({"corrosion": 3}, {"net": True}, (12.5, 14.5, "T 200x8.5+80x10.5")),
        ({"corrosion": 3, "voluntary_addition": 1}, {"net": True}, (11.5, 13.5, "T 200x7.5+80x9.5")),
        ({"corrosion": 3, "voluntary_addition": 1}, {}, (14, 16)),
        ({"voluntary_addition": 1}, {"wastage": 2}, (12, 14, "T 200x8+80x10")),
        ({}, {"wastage": 2}, (12, 14, "T 200x8+80x10")),
        ({}, {"wastage_percent": 25}, (10.5, 12, "T 200x7.5+80x9")),
        ({}, {"corrosion_rate": 0.1, "age": 25, "coating_life": 5}, (12, 14, "T 200x8+80x10")),
        ({"corrosion_rate": 0.2}, {"corrosion_rate": 0.1, "age": 10}, (12, 14, "T 200x8+80x10")),
        ({}, {"gauged": [{"panel": "shell", "strake": 2, "thickness": t} for t in (12, 13)]}, (14, 12.5)),
        ({}, {"wastage": 1, "gauged": [{"panel": "Shell", "strake": 1, "thickness": 11}]}, (11, 15, "T 200x9+80x11")),
    ],
)
def test_corroded_section_equals_thinner_section(keys, settings, thinner):
    result, expected = collapse_analysis(build_girder(**keys), **settings), collapse_analysis(build_girder(*thinner))
    assert result.ultimate_moment.values == approx(expected.ultimate_moment.values, rel=1e-9)


def test_stated_area_shrinks_with_scantlings():
    rows = [{"z": z, "breadth": 800, "thickness": 10, "profile": "FB 200x10", "area": 10_500} for z in (0, 3000)]
    result = describe_section(Section(span=2400, material="A", elements=rows), wastage=2)
    assert result.area.values == approx(0.8 * 10_500)


def test_corrosion_keeps_joints():
    section = build_box(more=[{"name": "Bulkhead", "points": [[0, 0], [0, 1981]], "thickness": 10}])
    result = describe_section(section, wastage=3)
    assert set(result.breadth.values[result.panel.values == "Deck"]) == {2000}


def test_net_without_additions_rejected():
    with pytest.raises(InputError, match="Shell"):
        describe_section(build_girder(), net=True)


def test_zero_addition_gives_gross_section():
    section, cautions = corrode_section(build_girder(corrosion=0), NET)
    assert section.panels == build_girder().panels
    assert [caution.code for caution in cautions] == ["corrosion_additions_zero"]


def test_missing_addition_defaults_to_largest():
    (shell,) = build_girder().panels
    strakes = [shell.strakes[0].replace(corrosion=3), shell.strakes[1]]
    section, cautions = corrode_section(build_girder().replace(panels=[shell.replace(strakes=strakes)]), NET)
    assert section.panels == build_girder(12.5, 14.5, "T 200x8.5+80x10.5").panels
    assert [(caution.code, caution.places) for caution in cautions] == [("corrosion_addition_missing", ("Shell",))]


def test_gauged_and_ineffective_steel_needs_no_addition():
    bulwark = {"name": "Bulwark", "points": [[2400, 3200], [2400, 4000]], "thickness": 8, "effectiveness": 0}
    section = build_girder().replace(panels=[*build_girder().panels, bulwark])
    plating = {"panel": "Shell", "thickness": 12, "strake": 1}
    readings = [
        plating,
        plating | {"strake": 2},
        {"panel": "Shell", "run": 1, "web_thickness": 9, "flange_thickness": 11},
    ]
    thinner, _ = corrode_section(section, Settings(net=True, gauged=readings))
    assert thinner.panels == (*build_girder(12, 12, "T 200x9+80x11").panels, section.panels[1])
    with pytest.raises(InputError, match="Shell"):
        corrode_section(section, Settings(net=True, gauged=readings[:2]))


def build_tabulated_section(**keys):
    rows = [{"z": z, "breadth": 800, "thickness": 10, "curve": "own", **keys} for z in (0, 3000)]
    curves = {"own": {"strain_ratio": [0, 0.8, 3], "stress_ratio": [0, 0.8, 0.5]}}
    return Section(span=2400, material="A", elements=rows, curves=curves)


def test_tabulated_curve_thinned_only_on_corner():
    with pytest.raises(InputError, match="Element 1"):
        corrode_section(build_tabulated_section(corrosion=2), NET)
    assert corrode_section(build_tabulated_section(corrosion=0), NET)[0].elements[0].thickness == 10
    section, cautions = corrode_section(build_tabulated_section(corrosion=2, kind="corner"), NET)
    assert (section.elements[0].thickness, cautions[0].code) == (9, "corrosion_keeps_tabulated_curve")


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"wastage": 10}, '"Shell".* 10 mm'),
        ({"age": 10}, "corrosion_rate"),
        ({"corrosion_rate": 0.1}, "an age"),
        ({"gauged": [{"panel": "Shel", "thickness": 9}]}, '"Shel".*"Shell"'),
        ({"gauged": [{"panel": "Shell", "strake": 3, "thickness": 9}]}, "strake 3.* 1 to 2"),
    ],
)
def test_invalid_corrosion_settings_rejected(settings, expected):
    with pytest.raises(InputError, match=expected):
        describe_section(build_girder(), **settings)
