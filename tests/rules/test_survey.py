"""A surveyed ship. Expected values are hand calculations, or those of the ship modelled with thinner steel."""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from hullsim import (
    Gauging,
    InputError,
    Section,
    describe_section,
    example_section,
    inputs_of,
    parse_profile,
    read_gauging,
    rule_check,
    summarise,
    write_section,
)
from hullsim.results.cautions import get_cautions
from tests.builders import build_box

SHIP = {"type": "other", "length": 100_000, "breadth": 4000, "draught": 1500, "block_coefficient": 0.8}
SHIP |= {"still_water_hogging": 5000, "still_water_sagging": -5000, "wave_hogging": 8000, "wave_sagging": -8000}


def build_hull(deck=16, bottom=20, tee="T 200x10+100x12", corrosion=3, more=(), **keys):
    """Half of a box 4000 by 2000, with two stiffeners on each half of its deck and bottom, and an inner bottom."""
    on_deck = [{"profile": tee, "at": [600]}, {"profile": "FB 150x14", "at": [1300]}]
    on_bottom = [{"profile": "HP 160x9", "at": [600, 1300]}]
    panels = [
        {"name": "Deck", "points": [[0, 2000], [2000, 2000]], "thickness": deck, "stiffeners": on_deck},
        {"name": "Bottom", "points": [[0, 0], [2000, 0]], "thickness": bottom, "stiffeners": on_bottom},
        {"name": "Side", "points": [[2000, 0], [2000, 2000]], "thickness": 14},
        {"name": "Inner bottom", "points": [[0, 400], [2000, 400]], "thickness": 12},
        *more,
    ]
    panels = [panel | {"corrosion": corrosion} for panel in panels]
    return Section(**{"symmetric": True, "span": 1500, "material": "AH32", "ship": SHIP, "panels": panels} | keys)


def build_net_gaugings(section):
    """A reading of every strake, web and flange: as built, less half of its corrosion addition."""
    gaugings = []
    for name, panel in zip(section.panel_names, section.panels, strict=True):
        for number, strake in enumerate(panel.plating, 1):
            net = strake.thickness - panel.get_corrosion_addition(strake) / 2
            gaugings.append(Gauging(panel=name, strake=number, thickness=net))
        for number, run in enumerate(panel.stiffeners, 1):
            profile, loss = parse_profile(run.profile), panel.get_corrosion_addition(run) / 2
            flange = profile.flange_thickness - loss if profile.has_flange and "HP" not in run.profile else None
            web = profile.web_thickness - loss
            gaugings.append(Gauging(panel=name, run=number, web_thickness=web, flange_thickness=flange))
    return gaugings


def assert_same_check(found, expected):
    assert found.utilisation.values == approx(expected.utilisation.values, rel=1e-9)
    assert found.section_area.item() == approx(expected.section_area.item(), rel=1e-12)


def test_net_gaugings_match_ordinary_check():
    ship = example_section("container_ship")
    assert_same_check(rule_check(ship, gauged=build_net_gaugings(ship)), rule_check(ship))


@settings(max_examples=4)
@given(st.data())
def test_partial_net_gaugings_match_ordinary_check(data):
    some = data.draw(st.lists(st.sampled_from(build_net_gaugings(build_hull())), min_size=1))
    assert_same_check(rule_check(build_hull(), gauged=some), rule_check(build_hull()))


def test_zero_wastage_warns():
    assert "checked_as_built" in [caution.code for caution in get_cautions(rule_check(build_hull(), wastage=0))]


@pytest.mark.parametrize("survey", [{"wastage": 1.5}, {"corrosion_rate": 0.1, "age": 20, "coating_life": 5}])
def test_wastage_replaces_corrosion_addition(survey):
    assert_same_check(rule_check(build_hull(), **survey), rule_check(build_hull()))


def test_gauging_overrides_wastage():
    readings = [{"panel": "Deck", "thickness": 13}, {"panel": "deck", "run": 1, "web_thickness": 7}]
    found = rule_check(build_hull(), gauged=readings, wastage=1)
    # Modelled 1 mm thicker than gauged, with an addition of 2 mm, which the ordinary check takes half of.
    assert_same_check(found, rule_check(build_hull(deck=14, tee="T 200x8+100x12", corrosion=2)))
    section, _, stored = inputs_of(found)
    del stored["level_axis"], stored["steps"]
    assert_same_check(rule_check(section, **stored), found)


def test_area_losses_match_hand_calculation():
    readings = [{"panel": "Deck", "thickness": 13, "run": 1, "web_thickness": 8, "flange_thickness": 9}]
    survey = summarise(rule_check(build_hull(), gauged=readings))["survey"]
    as_built = 2 * (2000 * 16 + 200 * 10 + 100 * 12 + 150 * 14)
    surveyed = 2 * (2000 * 13 + 200 * 8 + 100 * 9 + 150 * 12.5)
    loss = 100 * (1 - surveyed / as_built)
    assert survey["deck_area"] == approx({"as_built": as_built, "surveyed": surveyed, "loss_percent": loss})
    bulb = parse_profile("HP 160x9").area
    assert survey["bottom_area"]["as_built"] == approx(2 * (2000 * 20 + 2 * bulb))


def create_net_box():
    section = build_box(ship=SHIP)
    return section.replace(panels=[panel.replace(corrosion=0) for panel in section.panels])


def test_modulus_losses_match_hand_calculation():
    """A box 4000 by 2000 of 20 mm whose deck is 15 mm thick. The plates' own inertia is under 1e-4 of the whole."""
    survey = summarise(rule_check(create_net_box(), gauged=[{"panel": "Deck", "thickness": 15}]))["survey"]
    as_built = (2 * 80_000 * 1000**2 + 40 * 2000**3 / 12) / 1000
    axis = (60_000 * 2000 + 80_000 * 1000) / 220_000
    inertia = 60_000 * 2000**2 + 40 * 2000**3 / 3 - 220_000 * axis**2
    losses = {key: figure["loss_percent"] for key, figure in survey.items()}
    expected = {"deck_area": 25, "bottom_area": 0}
    expected["deck_modulus"] = 100 * (1 - inertia / (2000 - axis) / as_built)
    expected["keel_modulus"] = 100 * (1 - inertia / axis / as_built)
    assert losses == approx(expected, abs=0.01)


def test_listed_elements_lose_area():
    rows = [{"y": y, "z": z, "breadth": 2000, "thickness": 20} for y in (-1000, 1000) for z in (0, 1000, 2000)]
    listed = Section(span=500, material="A", elements=rows, ship=SHIP)
    survey = summarise(rule_check(listed, wastage=2))["survey"]
    assert survey["deck_area"] == approx({"as_built": 80_000, "surveyed": 72_000, "loss_percent": 10})


@pytest.mark.parametrize(("effectiveness", "top"), [(1, 3000), (0.5, 3000), (0, None)])
def test_effective_coaming_raises_deck_line(effectiveness, top):
    """The rule's V_D = (z_T - z_n)(0.9 + 0.2 y_T/B), with y_T/B = 1/4."""
    coaming = {"points": [[1000, 2000], [1000, 3000]], "thickness": 12, "effectiveness": effectiveness}
    result = rule_check(build_hull(more=[coaming]), wastage=1)
    axis = result.elastic_neutral_axis.item()
    lever = 0.95 * (top - axis) if top else 2000 - axis
    assert result.surveyed_deck_modulus.item() == approx(result.inertia.item() / lever)


def test_sniped_bar_keeps_deck_line():
    deck, *others = build_hull().panels
    bar = {"profile": "FB 500x20", "at": [1700], "side": "up", "continuous": False}
    with_bar = describe_section(build_hull(panels=[deck.replace(stiffeners=[*deck.stiffeners, bar]), *others]))
    assert with_bar.deck_modulus.item() == approx(describe_section(build_hull()).deck_modulus.item())


@pytest.mark.parametrize(("effectiveness", "deck"), [(1, 3500), (0.5, 2000), (0, 2000)])
def test_only_effective_house_is_strength_deck(effectiveness, deck):
    house = {"points": [[2000, 2000], [2000, 3500], [0, 3500]], "thickness": 8, "effectiveness": effectiveness}
    described = describe_section(build_hull(more=[house]))
    assert described.deck_height.item() == deck
    assert described.deck_modulus_height.item() == approx(3500 if effectiveness else 2000)


@pytest.mark.parametrize(
    ("survey", "words"),
    [
        ({"gauged": [{"panel": "Side", "web_thickness": 9}]}, "Side"),
        ({"gauged": [{"panel": "Deck", "run": 3, "web_thickness": 9}]}, " 3"),
        ({"gauged": [{"panel": "Deck", "web_thickness": 9}]}, "Deck"),
        ({"gauged": [{"panel": "Deck", "run": 2, "flange_thickness": 9}]}, "FB 150x14"),
        ({"gauged": [{"panel": "Deck", "run": 1, "thickness": 9}]}, '"run"'),
        ({"gauged": [{"panel": "Deck", "strake": 1, "web_thickness": 9}]}, '"strake"'),
        ({"gauged": [{"panel": "Deck"}]}, '"thickness"'),
        ({"gauged": [{"panel": "Deck", "run": 1, "web_thickness": -9}]}, "web_thickness = -9"),
        ({"wastage": 12}, "12 mm"),
        ({"age": 10}, "corrosion.rate"),
        ({"corrosion_rate": 0.1}, "age"),
        ({"net": True}, "net"),
        ({"wastge": 1}, "wastge"),
    ],
)
def test_invalid_survey_is_rejected(survey, words):
    with pytest.raises(InputError, match=words):
        rule_check(build_hull(), **survey)


def test_age_needs_rate_for_every_panel():
    deck, *others = build_hull().panels
    with pytest.raises(InputError, match="Bottom, Side, Inner bottom"):
        rule_check(build_hull(panels=[deck.replace(corrosion_rate=0.1), *others]), age=10)


@pytest.mark.parametrize(("web", "code"), [(1.0, "gauged_far_below_as_built"), (10, "gauged_as_built")])
def test_implausible_web_gauging_warns(web, code):
    described = describe_section(
        build_hull(), gauged=[{"panel": "Deck", "thickness": 15, "run": 1, "web_thickness": web}]
    )
    assert [caution.code for caution in get_cautions(described)] == [code]


@pytest.mark.parametrize(
    "text",
    [
        "panel,thickness,run,web,flange\nDeck,13,,,\nDeck,,1,8,9\n",
        "Panel;Gauged;Stiffener run;Web thickness (cm);tf\nDeck;13;1;0,8;9\n",
        "panel,as built,gauged,run,web thickness,gauged web,flange measured\nDeck,16,13,1,10,8,9\n",
    ],
)
def test_table_gives_webs_and_flanges(tmp_path, text):
    (tmp_path / "survey.csv").write_text(text)
    found = describe_section(build_hull(), gauged=read_gauging(tmp_path / "survey.csv"))
    assert found.section_area.item() == approx(
        describe_section(build_hull(13, tee="T 200x8+100x9")).section_area.item()
    )


def test_web_under_plating_heading_is_rejected(tmp_path):
    (tmp_path / "survey.csv").write_text("panel,type,thickness\nDeck,plate,13\nDeck,Web,8\n")
    with pytest.raises(InputError, match=r'row 3.*"gauged web"'):
        read_gauging(tmp_path / "survey.csv")


def test_losses_reach_every_output(cli, without_figures):
    write_section(create_net_box(), "box.toml")
    Path("survey.csv").write_text("panel,thickness\nDeck,15\n")
    printed = cli("check", "box.toml", "--gauged", "survey.csv", "-o", "check.nc").stdout
    assert "as surveyed: PASS" in printed and "Deck area, m2 0.080000 0.060000 25.0 %" in " ".join(printed.split())
    assert cli("show", "check.nc").stdout == printed
    assert json.loads(cli("show", "check.nc", "--json").stdout)["survey"]["deck_area"]["loss_percent"] == approx(25)
    cli("report", "check.nc", "-o", "check.html", "--no-steel")
    page = Path("check.html").read_text(encoding="utf-8")
    assert "as surveyed" in page and '<td class="n">25.0' in page


def test_failed_best_estimate_qualifies_verdict(cli, without_figures):
    """The rule ignores welding stress. The loads are put halfway between the two models' capacities."""
    welded = build_hull(deck=9, residual_stress=0.3, imperfection=0.2)
    by_rule, best = rule_check(welded).utilisation.max("check").values
    assert best > 1.02 * by_rule
    scale = 2 / (by_rule + best)
    loads = {key: scale * value for key, value in SHIP.items() if key.endswith("gging")}
    write_section(welded.replace(ship=SHIP | loads), "hull.toml")

    headline = cli("check", "hull.toml", "-o", "check.nc", status=0).stdout.splitlines()[0]
    assert "PASS by the CSR method, but the best estimate FAILS" in headline
    summary = json.loads(cli("show", "check.nc", "--json").stdout)
    assert (summary["passed"], summary["best_estimate_passed"]) == (True, False)
    assert summary["verdict"] == "PASS by the rule, but the best estimate FAILS"
    assert "best_estimate_fails" in [caution["code"] for caution in summary["cautions"]]
    cli("report", "check.nc", "-o", "check.html", "--no-steel")
    verdict = Path("check.html").read_text(encoding="utf-8").split("<h2>Verdict</h2>")[1].split("</section>")[0]
    assert summary["verdict"] in verdict and ">PASS<" not in verdict
