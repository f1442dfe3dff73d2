import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hullsim
from hullsim import steel_ranking

GIRDER = hullsim.example_section("G1")
SETTINGS = {
    "box": {},
    "damaged": {"angle": 30, "damage": [(200, 600, 400, 800)]},
    "cycled": {"history": [0.006, -0.004]},
    "compressed": {"axial_force": 2000},
}


def run_girder(case):
    return hullsim.collapse_analysis(GIRDER, "csr", **SETTINGS[case])


def build_flanges(deck_area, keel_area, depth):
    """Two lumps that only yield: the ultimate moment is the lesser yield force times the depth."""
    deck = {"name": "Deck", "panel": "Deck", "kind": "corner", "z": depth, "area": deck_area}
    keel = {"name": "Keel", "panel": "Keel", "kind": "corner", "z": 0, "area": keel_area}
    return hullsim.Section(material="A", span=1000, elements=[deck, keel])


def get_gains(ranking):
    candidates = zip(ranking.candidate_panel.values, ranking.candidate_part.values, strict=True)
    return dict(zip(candidates, ranking.gain_per_tonne.values, strict=True))


@given(deck=st.floats(1e3, 1e5), depth=st.floats(2000, 30_000), increase=st.floats(0.5, 50))
def test_lighter_flange_gain_matches_closed_form(deck, depth, increase):
    result = hullsim.collapse_analysis(build_flanges(deck, 2 * deck, depth), "elastoplastic")
    gains = get_gains(steel_ranking(result, increase=increase))
    per_tonne = 235 * (1e6 / 7.85) * depth / 1e6  # a tonne in a metre is 1 / 7.85 m2 of steel
    assert list(gains) == [("Deck", "elements"), ("Keel", "elements")]
    assert np.array(list(gains.values())) == pytest.approx(np.array([[per_tonne] * 2, [0, 0]]), abs=1e-5 * per_tonne)


def test_mirror_images_gain_equally():
    gains = get_gains(steel_ranking(run_girder("box")))
    for part in ("plating", "stiffeners"):
        assert gains["Deck", part] == pytest.approx(gains["Bottom", part][::-1], rel=1e-3)
        assert gains["Port side", part] == pytest.approx(gains["Starboard side", part], rel=1e-3)


@pytest.mark.parametrize("case", ["box", "damaged", "cycled", "compressed"])
def test_gain_matches_run_of_thicker_section(case):
    section, model, settings = hullsim.inputs_of(run_girder(case))
    thicker = section.replace(
        panels=[p.replace(thickness=3.05 * 1.2) if p.name == "Deck" else p for p in section.panels]
    )
    before, after = (hullsim.collapse_analysis(s, model, **settings | {"steps": 3000}) for s in (section, thicker))
    expected = (abs(after.ultimate_moment) - abs(before.ultimate_moment)) / (after.weight - before.weight)
    gains = get_gains(steel_ranking(run_girder(case), increase=20))
    assert gains["Deck", "plating"] == pytest.approx(expected.values, abs=0.005 * float(expected.max()))


@pytest.mark.slow
def test_command_ranks_by_given_direction(cli, cli_json, tmp_path):
    hullsim.write_section(GIRDER, tmp_path / "box.toml")
    for direction, compressed in (("sagging", "Deck"), ("hogging", "Bottom")):
        ranking = cli_json("steel", "box.toml", "--model", "csr", "--direction", direction)["ranking"]
        gains = [row["gain_per_tonne"][direction] for row in ranking]
        assert ranking[0]["panel"] == compressed and (np.diff(gains) <= 1e-6 * gains[0]).all()
    assert "Deck" in cli("steel", "box.toml", "-o", "steel.nc", "--plot", "steel.svg").stdout.splitlines()[4]
    assert "Deck stiffeners" in (tmp_path / "steel.svg").read_text(encoding="utf-8")
    cli("export", "steel.nc", "-o", "steel.csv")
    assert len(pd.read_csv(tmp_path / "steel.csv")["sagging_gain_per_tonne (kN m per t/m)"]) == 8


def test_removed_panel_is_omitted():
    result = hullsim.collapse_analysis(GIRDER, "csr", damage=[(-400, 650, 400, 800)])
    assert "Deck" not in steel_ranking(result).candidate_panel.values


def test_outdated_result_warns():
    box = run_girder("box")
    with pytest.warns(hullsim.HullsimWarning) as caught:
        steel_ranking(box.assign(ultimate_moment=1.05 * box.ultimate_moment))
    assert [each.message.caution.code for each in caught] == ["stored_result_differs"]


def test_square_bar_gets_requested_steel():
    panels = [
        panel.replace(stiffeners=[run.replace(profile="FB 20x20") for run in panel.stiffeners])
        for panel in GIRDER.panels
    ]
    ranking = steel_ranking(hullsim.collapse_analysis(GIRDER.replace(panels=panels), "csr"), increase=10)
    deck = next(panel for panel in panels if panel.name == "Deck")
    bars = sum(len(run.positions) for run in deck.stiffeners)
    is_deck_bars = (ranking.candidate_panel == "Deck") & (ranking.candidate_part == "stiffeners")
    assert ranking.added_weight[is_deck_bars].item() == pytest.approx(bars * 0.1 * 20 * 20 * 7.85e-6)


def test_unrankable_input_is_rejected(cli):
    endless = hullsim.Curve(np.array([-1e7, 0, 1e7]), np.array([-1e7, 0, 1e7]))
    hullsim.write_result(hullsim.collapse_analysis(GIRDER, endless, steps=20), "endless.nc")
    hullsim.write_result(run_girder("box"), "box.nc")
    assert "cannot be rerun" in cli("steel", "endless.nc", status=2).stderr
    assert "increase = 0" in cli("steel", "box.nc", "--increase", 0, status=2).stderr
