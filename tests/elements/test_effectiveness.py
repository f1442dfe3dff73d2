"""Effectiveness, openings and sniped ends. Expected values are hand sums, or those of a section without the steel."""

from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import hullsim
from hullsim import InputError, Section
from hullsim.collapse.shear import compute_hull_shear
from hullsim.elements.structure import build_structure
from hullsim.formats.section_file import format_section
from hullsim.geometry.damage import DamageRegion
from hullsim.studies import Study, case_inputs, run_study
from tests.builders import half_hulls
from tests.section.houses import HULL, SAMPLE, build_half_section, build_housed_box

pytestmark = pytest.mark.filterwarnings("ignore::hullsim.errors.HullsimWarning")

both_divisions = pytest.mark.parametrize("by_rule", [False, True])
BARS = [{"profile": "FB 100x8", "at": [400, 1500]}]


def get_properties(section, *damage, by_rule=False):
    return build_structure(section, damage, rule_division=by_rule).properties


def compute_moments(section, model):
    return hullsim.collapse_analysis(section, model).ultimate_moment.values


def compute_shear_capacity(section):
    structure = build_structure(section)
    return compute_hull_shear(structure.layout, structure.elements).capacity


def get_cautions(section):
    return {caution.code: caution for caution in build_structure(section).cautions}


@pytest.mark.parametrize("model", ["analytical", "csr", "khedmati", "elastoplastic"])
def test_full_effectiveness_changes_nothing(model):
    stated, plain = build_housed_box({"stiffeners": BARS}, effectiveness=1), build_housed_box({"stiffeners": BARS})
    assert compute_moments(stated, model).tolist() == compute_moments(plain, model).tolist()


@both_divisions
def test_zero_effectiveness_keeps_only_weight(by_rule):
    ineffective = get_properties(build_housed_box({"stiffeners": BARS}, effectiveness=0), by_rule=by_rule)
    without = asdict(get_properties(build_half_section(HULL))) | {"weight": 7.85e-6 * (240_000 + 80_000 + 4 * 800)}
    assert asdict(ineffective) == approx(without, abs=1e-3)


@both_divisions
def test_half_effectiveness_matches_hand_sum(by_rule):
    actual = get_properties(build_housed_box(effectiveness=0.5), by_rule=by_rule)
    assert (actual.area, actual.neutral_axis) == approx((280_000, 380e6 / 280_000))
    assert actual.inertia == approx(0.41762e12, rel=2e-5)
    assert actual.plastic_moment == approx(235 * 290e6)  # about z = 1500


@pytest.mark.parametrize("model", ["analytical", "csr", "khedmati", "elastoplastic"])
def test_half_effective_hull_has_half_strength(model):
    """Effectiveness changes no slenderness."""
    full = build_housed_box({"stiffeners": BARS})
    halved = full.replace(panels=[panel.replace(effectiveness=0.5) for panel in full.panels])
    assert compute_moments(halved, model) == approx(compute_moments(full, model) / 2, rel=1e-6)


@both_divisions
@pytest.mark.parametrize(
    ("keys", "lost", "height"),
    [
        ({"openings": [{"from": 600, "to": 1200}]}, 2 * 6000, 2900),
        ({"openings": [{"from": 400, "to": 1500}, {"from": 0, "to": 400}]}, 2 * 15_000, 2750),
        ({"stiffeners": [BARS[0] | {"continuous": False}]}, 4 * 800, 2950),
        ({"stiffeners": [BARS[0] | {"effectiveness": 0.25}]}, 4 * 600, 2950),
    ],
)
def test_deduction_changes_area_but_not_members(keys, lost, height, by_rule):
    whole = build_structure(build_housed_box({"stiffeners": BARS}), rule_division=by_rule)
    less = build_structure(build_housed_box({"stiffeners": BARS} | keys), rule_division=by_rule)
    before, after = whole.properties, less.properties
    assert before.area - after.area == approx(lost)
    assert before.area * before.neutral_axis - after.area * after.neutral_axis == approx(lost * height)
    assert less.elements.area.sum() == approx(after.area) and less.elements.area.min() > 0
    assert after.weight == approx(before.weight)
    assert set(less.elements.members) <= set(whole.elements.members)


@both_divisions
def test_girder_has_its_own_column_span(by_rule):
    groups = [{"profile": "FB 100x8", "at": [500, 1500]}, {"profile": "T 400x8+150x12", "at": [1000], "span": 7200}]
    members = build_structure(build_housed_box({"stiffeners": groups}), rule_division=by_rule).elements.members
    spans = {(str(member.profile), member.column_span) for member in members if member.profile}
    assert spans == {("FB 100x8", 600), ("T 400x8+150x12", 7200)}


@both_divisions
def test_forced_and_forbidden_corners(by_rule):
    def get_kinds_at(point, *corners):
        elements = build_structure(build_housed_box().replace(corners=corners), rule_division=by_rule).elements
        parts = elements.parts
        gap = np.minimum(np.hypot(*(parts.start - point).T), np.hypot(*(parts.end - point).T))
        return {elements.kind[element] for element in parts.element[gap <= gap.min() + 1e-6]}

    mid_deck, deck_edge = (1000, 2000), (2000, 2000)
    assert get_kinds_at(mid_deck) == {"plate"} and get_kinds_at(mid_deck, {"point": mid_deck}) == {"corner"}
    assert get_kinds_at(deck_edge) == {"corner"} and get_kinds_at(deck_edge, {"point": deck_edge, "hard": False}) == {
        "plate"
    }


def test_group_effectiveness_overrides_panel():
    section = build_housed_box({"stiffeners": [BARS[0] | {"effectiveness": 1}]}, effectiveness=0)
    assert get_properties(section).area == approx(240_000 + 4 * 800)
    assert compute_shear_capacity(section) == approx(compute_shear_capacity(build_half_section(HULL)), rel=1e-6)


def test_damage_through_opening_deducts_once():
    section = build_housed_box({"openings": [{"from": 600, "to": 1200}]})
    hole = DamageRegion.from_box("hole", 1900, 2900, 2100, 3500)
    assert get_properties(section, hole).area == approx(320_000 - 2 * 6000 - 3000)


@settings(max_examples=10)
@given(half_hulls(), st.floats(0.01, 0.99), st.data())
def test_area_and_first_moment_linear_in_effectiveness(keys, fraction, data):
    index = data.draw(st.integers(0, len(keys["panels"]) - 1))

    def compute_sums(effectiveness):
        panels = list(keys["panels"])
        panels[index] = panels[index] | {"effectiveness": effectiveness}
        parts = build_structure(Section(**keys | {"panels": panels})).elements.parts
        return np.array([parts.area.sum(), parts.area @ parts.centre[:, 1]])

    assert compute_sums(fraction) == approx((1 - fraction) * compute_sums(0) + fraction * compute_sums(1))


def test_zero_effective_area_raises():
    with pytest.raises(InputError, match="effectiveness"):
        build_structure(build_half_section([panel | {"effectiveness": 0} for panel in HULL]))


def test_shear_capacity_excludes_ineffective_plating():
    """The sides yield at the neutral axis, so the capacity goes as their net depth."""
    stocky = build_half_section(HULL, span=200)
    assert compute_shear_capacity(build_housed_box(effectiveness=0)) == approx(
        compute_shear_capacity(build_half_section(HULL))
    )
    bottom, side, deck = HULL
    holed = build_half_section([bottom, side | {"openings": [{"from": 750, "to": 1250}]}, deck], span=200)
    inertia = get_properties(holed).inertia
    first_moment = 80_000 * 1000 + 2 * 750 * 20 * 625
    full_inertia, full_first_moment = get_properties(stocky).inertia, 80_000 * 1000 + 2 * 1000 * 20 * 500
    ratio = 0.75 * (inertia / first_moment) / (full_inertia / full_first_moment)
    assert compute_shear_capacity(holed) / compute_shear_capacity(stocky) == approx(ratio, rel=1e-4)


@pytest.mark.parametrize("fraction", [0, 0.5])
def test_plate_check_stress_scales_with_effectiveness(fraction):
    section = build_housed_box(effectiveness=fraction, pressure=0.01)
    actual = get_properties(section)
    checked = hullsim.plate_check(section, moment=10_000, worst=0)
    stress = checked.stress.values[checked.panel.values == "House top"]
    assert stress == approx(fraction * 1e10 * (4000 - actual.neutral_axis) / actual.inertia)


# Of the sample's shell, deck, house side and pipe.
SAMPLE_AREA = (160_000 + 4 * 1800 + 2 * 450) + 80_000 + (14_000 + 2 * 800 + 5000) + 1000


def test_sample_round_trip(tmp_path):
    section = hullsim.read_section(SAMPLE)
    hullsim.write_section(section.replace(), tmp_path / "again.toml")
    assert hullsim.read_section(tmp_path / "again.toml") == section
    result = hullsim.collapse_analysis(section.replace())
    assert result.section_area.item() == approx(SAMPLE_AREA)
    hullsim.write_result(result, tmp_path / "result.nc")
    stored, *_ = hullsim.inputs_of(hullsim.read_result(tmp_path / "result.nc"))
    assert stored == section


def test_keys_survive_corrosion():
    """Every web and plate loses half, and so do the tee's flange and the pipe."""
    corroded = hullsim.describe_section(hullsim.read_section(SAMPLE), wastage_percent=50)
    assert corroded.section_area.item() == approx(SAMPLE_AREA / 2)


def test_study_varies_effectiveness():
    vary = {"quantity": "effectiveness", "panels": "House*", "values": [0, 0.5]}
    result = run_study(Study(kind="grid", section=build_housed_box(), vary=[vary], model="elastoplastic"), workers=1)
    hogging = result.ultimate_moment.sel(direction="hogging").values
    assert hogging == approx([235 * 200, 235 * 290], rel=0.01)  # the plastic moments, kN m
    assert result.weight.values == approx(7.85e-6 * 320_000)
    with pytest.raises(InputError, match="50"):
        Study(kind="grid", section=build_housed_box(), vary=[vary | {"values": [50]}])


def test_new_spacing_keeps_girder_position():
    groups = [
        {"profile": "FB 100x8", "at_z": [2250, 2500, 2750, 3250, 3500, 3750], "continuous": False},
        {"profile": "T 400x8+150x12", "at_z": [3000], "span": 7200},
    ]
    vary = {"quantity": "spacing", "panels": "House side", "values": [500]}
    section, *_ = case_inputs(Study(kind="grid", section=build_housed_box({"stiffeners": groups}), vary=[vary]), 1)
    stiffeners = build_structure(section).layout.longitudinals
    actual = set(zip(stiffeners.root[:, 1].round(), stiffeners.span, stiffeners.is_continuous, strict=True))
    assert actual == {(2500, 600, False), (3000, 7200, True), (3500, 600, False)}


def test_ineffective_panel_adds_weight_without_gain():
    ranking = hullsim.steel_ranking(
        hullsim.collapse_analysis(build_housed_box(effectiveness=0), "elastoplastic"), increase=10
    )
    top = ranking.isel(candidate=ranking.candidate_panel.values.tolist().index("House top"))
    assert top.added_weight.item() == approx(7.85e-6 * 4000)
    assert top.moment_gain.values == approx(0, abs=1)


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"effectiveness": 0.5}, "effectiveness"),
        ({"openings": [{"from": 600, "to": 1200}]}, "openings"),
        ({"stiffeners": [BARS[0] | {"effectiveness": 0.5}]}, "effectiveness"),
        ({"stiffeners": [BARS[0] | {"continuous": False}]}, "continuous"),
        ({"stiffeners": [BARS[0] | {"span": 1800}]}, "span"),
    ],
)
def test_fe_model_rejects_unsupported_keys(keys, key, tmp_path):
    with pytest.raises(InputError, match=f"{key}.*House side"):
        hullsim.fe_analysis(build_housed_box(keys))
    with pytest.raises(InputError, match=key):
        hullsim.write_fe_deck(build_housed_box(keys), tmp_path / "deck.inp")


def build_liner(inset, *more, height=5600, **keys):
    """A hull 20 m wide and 10 m deep, with a house that is set in from its side."""
    y, z = 10_000 - inset, 10_000 + height
    lines = {"Shell": [[0, 0], [10_000, 0], [10_000, 10_000], [0, 10_000]], "Wall": [[y, 10_000], [y, z]]}
    panels = [{"name": name, "points": points, "thickness": 12} for name, points in lines.items()]
    return build_half_section([*panels, {"name": "Top", "points": [[0, z], [y, z]], "thickness": 8, **keys}, *more])


def test_unsupported_deck_warns_until_declared():
    assert get_cautions(build_liner(2000))["deck_stands_on_nothing"].places == ("Top",)
    stated = build_liner(2000, effectiveness=1)
    assert "deck_stands_on_nothing" not in get_cautions(stated)
    assert "deck_stands_on_nothing" not in get_cautions(hullsim.parse_section(format_section(stated)))


@pytest.mark.parametrize(
    "section",
    [
        build_liner(0),
        build_liner(200),
        build_liner(2000, {"points": [[8000, 0], [8000, 10_000]], "thickness": 10}),
        build_liner(4000, height=1500),
    ],
    ids=["flush", "on a ledge", "on a bulkhead", "a trunk"],
)
def test_supported_deck_does_not_warn(section):
    assert "deck_stands_on_nothing" not in get_cautions(section)


def test_stiffener_in_opening_warns():
    across = {"openings": [{"from": 300, "to": 1500}], "stiffeners": BARS}
    assert get_cautions(build_housed_box(across))["stiffener_in_opening"].places == ("House side",)
    assert "400" in get_cautions(build_housed_box(across))["stiffener_in_opening"].text
    assert not get_cautions(build_housed_box(across | {"stiffeners": [BARS[0] | {"continuous": False}]}))
