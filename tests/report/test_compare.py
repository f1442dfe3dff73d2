"""Two yielding flanges have a closed form: the moment is the lesser yield force times the depth."""

import pandas as pd
import pytest
import xarray as xr

import hullsim
from hullsim import compare_designs, summarise


def replace_deck(girder, **changes):
    return girder.replace(panels=[p.replace(**changes) if p.name == "Deck" else p for p in girder.panels])


def list_changes(first, second, **settings):
    results = [hullsim.collapse_analysis(first, "csr"), hullsim.collapse_analysis(second, "csr", **settings)]
    return summarise(compare_designs(results))["designs"][1]["panels_changed"]


def test_comparison_matches_closed_form(cli_json, flanges, result_file, tmp_path):
    hullsim.write_section(flanges(deck_area=15_000), tmp_path / "heavy.toml")
    summary = cli_json("compare", result_file("listed"), "heavy.toml", "--model", "elastoplastic")
    light, heavy = summary["designs"]
    assert (light["name"], heavy["name"], summary["warnings"]) == ("listed", "heavy", [])
    moment, weight = 235 * 15_000 * 2000 / 1e6, 0.035 * 7.85
    assert heavy["ultimate_moment"] == pytest.approx({"hogging": moment, "sagging": -moment})
    assert heavy["weight"] == pytest.approx(weight)
    assert heavy["strength_per_tonne"]["sagging"] == pytest.approx(moment / weight)
    side = 20_000**0.5  # the plastic axis cuts 2500 mm2 from the top of the keel's square
    plastic = moment + 235 * 2500 * (side - 2500 / side) / 1e6
    assert heavy["plastic_ratio"]["sagging"] == pytest.approx(moment / plastic)
    assert heavy["moment_change"] == pytest.approx({"hogging": 50, "sagging": 50})
    assert heavy["weight_change"] == pytest.approx(100 / 6)
    assert heavy["first_failure_element"] == {"hogging": "Deck", "sagging": "Deck"}
    assert [change["panel"] for change in heavy["panels_changed"]] == ["Deck"]


@pytest.mark.parametrize(
    ("changes", "aspect"),
    [
        ({"thickness": 4}, "plating"),
        ({"span": 400}, "span"),
        ({"material": "AH36"}, "material"),
        ({"stiffeners": [{"profile": "FB 60x4", "at": [180, 360, 540], "side": "down"}]}, "stiffeners"),
        ({"stiffeners": [{"profile": "FB 50x3.05", "at": [180, 370, 540], "side": "down"}]}, "stiffener places"),
    ],
)
def test_only_changed_aspect_is_listed(girder, changes, aspect):
    assert [(c["panel"], c["aspect"]) for c in list_changes(girder, replace_deck(girder, **changes))] == [
        ("Deck", aspect)
    ]


def test_equivalent_input_is_no_change(girder):
    groups = [{"profile": "fb 50 X 3.05", "at": at, "side": "down"} for at in ([540], [180, 360])]
    same = replace_deck(girder, stiffeners=groups, span=540, thickness=None, strakes=[{"thickness": 3.05}])
    assert list_changes(girder, same.replace(panels=same.panels[::-1])) == []


def test_renamed_panel_is_absent_and_present(girder):
    changes = list_changes(girder, replace_deck(girder, name="Top"))
    assert [(change["panel"], change["to"]) for change in changes] == [("Deck", "absent"), ("Top", "present")]


def test_corrosion_changes_panels_and_warns(girder):
    with pytest.warns(hullsim.HullsimWarning) as caught:
        changes = list_changes(girder, girder, wastage=0.5)
    assert ("wastage",) in [warning.message.caution.places for warning in caught]
    assert {"panel": "Deck", "aspect": "plating", "from": "3.05 mm", "to": "2.55 mm"} in changes


@pytest.mark.parametrize(
    ("case", "difference"), [("listed", "model"), ("thrust", "axial_force"), ("damaged", "damage")]
)
def test_different_conditions_warn(cli_json, result_file, case, difference):
    cautions = cli_json("compare", result_file("box"), result_file(case))["cautions"]
    assert [difference] in [caution["places"] for caution in cautions if caution["code"] == "designs_differ"]


def test_design_without_peak_exits_3(cli_json, result_file):
    _, endless = cli_json("compare", result_file("box"), result_file("endless"), status=3)["designs"]
    assert endless["ultimate_moment"] == endless["moment_change"] == {"hogging": None, "sagging": None}


@pytest.mark.slow
def test_each_output_lists_designs(cli, result, result_file, tmp_path):
    files, names = [result_file("box"), result_file("awkward"), result_file("box")], ["box", "awkward", "box (2)"]
    text = cli("compare", *files, "-o", "all.nc", "--plot", "all.svg").stdout
    assert text.split()[:2] == names[:2] and "=SUM(A1)" in text
    with xr.open_dataset(tmp_path / "all.nc") as stored:
        assert stored.design.values.tolist() == names
        assert (stored.moment.sel(design="box") == result("box").moment).all()
        assert all("units" in each.attrs for each in stored.data_vars.values() if each.dtype.kind == "f")
    cli("compare", *files, "-o", "all.csv")
    assert pd.read_csv(tmp_path / "all.csv").design.tolist() == names
    cli("compare", *files, "-o", "all.html")
    for name in ("all.html", "all.svg"):
        assert "box (2)" in (tmp_path / name).read_text(encoding="utf-8")


def test_settings_for_results_are_rejected(cli, result_file):
    files = result_file("box"), result_file("thrust")
    assert "--net, --model" in cli("compare", *files, "--net", "--model", "csr", status=2).stderr
    cli("compare", files[0], status=2)
