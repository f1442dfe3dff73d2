"""A case is the section that one would get by editing the file by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hullsim
from hullsim import Section
from hullsim.studies import Study, case_inputs, run_study, summarise_study
from tests.builders import build_box, half_hulls


def edit_panel(section, panel, **changes):
    return section.replace(panels=[p.replace(**changes) if p.name == panel else p for p in section.panels])


def vary_section(section, value, **vary):
    return case_inputs(Study(kind="list", section=section, vary={"values": [value], **vary}), 1)[0]


def build_bars(profile="FB 50x3.05", **keys):
    return [{"profile": profile, "first": 180, "spacing": 180, "count": 3, "side": "down"} | keys]


@pytest.mark.parametrize(
    ("vary", "value", "edits"),
    [
        ({"quantity": "thickness"}, 4, {"thickness": 4}),
        ({"quantity": "thickness_change"}, 1, {"thickness": 4.05}),
        ({"quantity": "thickness_factor", "part": "all"}, 2, {"thickness": 6.1, "stiffeners": build_bars("FB 50x6.1")}),
        ({"quantity": "profile"}, "T 50x3+20x4", {"stiffeners": build_bars("T 50x3+20x4")}),
        ({"quantity": "spacing"}, 125, {"stiffeners": build_bars(first=120, spacing=120, count=5)}),
        ({"quantity": "span"}, 900, {"span": 900}),
        ({"quantity": "material"}, "ah36", {"material": "AH36"}),
        ({"quantity": "material", "part": "stiffeners"}, "A", {"stiffeners": build_bars(material="A")}),
        (
            {"quantity": "material", "part": "plating"},
            "A",
            {"material": "A", "stiffeners": build_bars(material="steel")},
        ),
        ({"quantity": "wastage"}, 0.5, {"thickness": 2.55, "stiffeners": build_bars("FB 50x2.55")}),
        ({"quantity": "wastage_percent", "part": "plating"}, 20, {"thickness": 2.44}),
        ({"quantity": "imperfection"}, "slight", {"imperfection": 0.025}),
        ({"quantity": "residual_stress"}, 0.2, {"residual_stress": 0.2}),
        ({"quantity": "pressure"}, 0.05, {"pressure": 0.05}),
    ],
)
def test_case_matches_edited_section(girder, vary, value, edits):
    result = run_study(Study(kind="list", section=girder, vary={"panels": "d?ck", "values": [value], **vary}))
    expected = hullsim.collapse_analysis(edit_panel(girder, "Deck", **edits)).ultimate_moment.values
    assert result.ultimate_moment.values[0] == pytest.approx(expected, rel=1e-9)
    assert expected != pytest.approx(hullsim.collapse_analysis(girder).ultimate_moment.values, rel=1e-3)


@pytest.mark.parametrize(
    ("quantity", "value", "fixed"),
    [
        ("wastage", 1.0, {}),
        ("wastage_percent", 12.0, {}),
        ("corrosion_rate", 0.1, {"age": 10}),
        ("corrosion_rate", 0.0, {"age": 10}),
        ("age", 12, {"corrosion_rate": 0.1}),
        ("net", True, {}),
        ("damage", [1000, -100, 3000, 500], {}),
        ("angle", 30, {}),
        ("draught", 2000, {}),
    ],
)
def test_whole_ship_case_matches_run(quantity, value, fixed):
    barge = hullsim.example_section("barge")  # it has frames, which corrode too
    result = run_study(
        Study(kind="grid", section=barge, settings=fixed, vary={"quantity": quantity, "values": [value]})
    )
    expected = hullsim.collapse_analysis(barge, **fixed, **{quantity: value})
    assert result.ultimate_moment.values[0] == pytest.approx(expected.ultimate_moment.values, rel=1e-7)
    assert result.weight.item() == pytest.approx(hullsim.describe_section(barge).weight.item())


def test_yield_factors_multiply_each_grade(girder):
    mixed = edit_panel(girder, "Deck", material="AH36")
    twice = [{"name": name, "quantity": "yield_factor", "values": [factor]} for name, factor in (("a", 2), ("b", 0.6))]
    section, _, _ = case_inputs(Study(kind="grid", section=mixed, vary=twice), 1)
    old, new = map(hullsim.describe_section, (mixed, section))
    assert new.yield_stress.values == pytest.approx(1.2 * old.yield_stress.values)
    assert new.youngs_modulus.values == pytest.approx(old.youngs_modulus.values)


def test_strakes_restrict_change():
    section = edit_panel(
        build_box(), "Port", thickness=None, strakes=[{"width": 500, "thickness": 10}, {"thickness": 12}]
    )
    port = vary_section(section, 30, quantity="thickness", panels="Port", strakes=2).panels[2]
    assert [(strake.width, strake.thickness) for strake in port.strakes] == [(500, 10), (None, 30)]


def test_bracketed_name_is_not_pattern():
    section = edit_panel(build_box(), "Deck", name="Deck [aft]")
    thicker = vary_section(section, 30, quantity="thickness", panels="deck [aft]")
    assert [panel.thickness for panel in thicker.panels] == [20, 30, 20, 20]


@pytest.mark.parametrize("panel", ["Strength deck", "1/2 de\u0301ck", "\u8239" * 150])
def test_any_panel_name_gives_valid_variable(tmp_path, panel):
    vary = {"quantity": "thickness", "panels": panel, "values": [30]}
    study = Study(kind="grid", section=edit_panel(build_box(), "Deck", name=panel), model="csr", vary=vary)
    result = run_study(study, output=tmp_path / "s.nc")
    assert summarise_study(hullsim.read_result(tmp_path / "s.nc")) == summarise_study(result)


def test_new_spacing_keeps_girders_and_grading():
    runs = [{"profile": "FB 100x10", "at": [500]}, {"profile": "FB 200x10", "at": [1500, 2000, 2500, 3000, 3500]}]
    section = build_box(more=[{"points": [[-1000, 0], [-1000, 2000]], "thickness": 10}])
    bottom = vary_section(edit_panel(section, "Bottom", stiffeners=runs), 250, quantity="spacing").panels[0]
    assert [(run.profile, run.positions) for run in bottom.stiffeners] == [
        ("FB 100x10", (250, 500, 750)),
        ("FB 200x10", tuple(range(1250, 4000, 250))),
    ]


def test_current_spacing_keeps_positions():
    """The VLCC's deck has a longitudinal on the centreline, and a knuckle at a bulkhead."""
    vlcc = hullsim.example_section("vlcc")
    old, new = (s.panels[3] for s in (vlcc, vary_section(vlcc, 850, quantity="spacing", panels="Deck")))
    positions = [np.concatenate([run.positions for run in deck.stiffeners]) for deck in (old, new)]
    assert positions[1][:31] == pytest.approx(positions[0][:31], abs=10)


@settings(max_examples=15)
@given(half_hulls(), st.integers(300, 1500))
def test_any_hull_can_be_respaced(keys, spacing):
    section = Section(**keys)
    if any(panel.stiffeners for panel in section.panels):
        panels = vary_section(section, spacing, quantity="spacing").panels
        pitches = [run.spacing for panel in panels for run in panel.stiffeners if run.count > 2]
        assert all(0.75 * spacing < pitch < 1.3 * spacing for pitch in pitches)
        assert [bool(panel.stiffeners) for panel in panels] == [bool(panel.stiffeners) for panel in section.panels]


def test_listed_elements_match_by_panel():
    element = {"breadth": 800, "thickness": 10, "profile": "FB 200x10", "area": 10_500}
    elements = [element | {"panel": "Deck", "z": 5000}, element | {"panel": "Keel", "z": 0}]
    section = Section(span=2000, material="A", elements=elements)
    deck, keel = vary_section(section, 20, quantity="thickness", panels="Deck").elements
    assert (deck.thickness, deck.area, keel) == (20, pytest.approx(10_500 * 18 / 10), section.elements[1])
    deck, _ = vary_section(section, "AH36", quantity="material", panels="Deck", part="plating").elements
    assert (deck.material, deck.profile_material) == ("AH36", "A")
