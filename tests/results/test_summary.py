"""Every kind of result has a summary, whichever release wrote it."""

import json
from pathlib import Path

import pytest

import hullsim
from hullsim import compare_designs, read_result, summarise, write_result
from tests.builders import ROOT, SECTIONS

SAMPLES = ROOT / "tests/formats_v1"
G2 = SECTIONS / "G2.toml"
HOLE = (-900, -50, 100, 50)
PLATE = ("--span", 2400, "--breadth", 800, "--thickness", 15)


def add_unknown_settings(result):
    later = {"ice_class": "1A", "slamming": True, "draught": [900, 1100]}
    return result.assign_attrs(settings=json.dumps(json.loads(result.attrs.get("settings", "{}")) | later))


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.nc")), ids=lambda path: path.stem)
def test_stored_results_show_with_unknown_settings(cli, cli_json, path):
    stored = read_result(path)
    summary = summarise(stored)
    status = 4 if summary.get("passed") is False else 0
    assert cli_json("show", path, status=status).keys() == summary.keys()
    write_result(add_unknown_settings(stored), "later.nc")
    text = cli("show", "later.nc", status=status).stdout
    assert len(text.splitlines()) > 3
    if path.stem in ("collapse", "envelope") or path.stem.startswith("study"):
        assert "ice class 1A; slamming" in text


@pytest.mark.parametrize(
    "arguments",
    [("compare", G2, SECTIONS / "G1.toml"), ("steel", G2), ("plate", "deflection", *PLATE, "--pressure", "0,0,.1,.1")],
)
def test_show_repeats_command_summary(cli, arguments):
    printed = cli(*arguments, "-o", "kept.nc").stdout
    assert cli("show", "kept.nc").stdout == printed


def test_stored_plate_check_keeps_verdict(cli, cli_json):
    write_result(hullsim.plate_check(hullsim.read_section(G2), moment=200_000, draught=2000, worst=0), "kept.nc")
    command = ("plate", "check", G2, "--moment", 200_000, "--draught", 2000, "--worst", 0)
    assert cli_json("show", "kept.nc", status=4) == cli_json(*command, status=4)
    assert "FAIL" in cli("show", "kept.nc", status=4).stdout


def test_unknown_keys_are_compared_and_reported(cli, cli_json, without_figures):
    stored = read_result(SAMPLES / "collapse.nc")
    later = add_unknown_settings(stored)
    write_result(later.assign_attrs(section_text="later_key = 1\n" + stored.attrs["section_text"]), "later.nc")
    compared = cli_json("compare", SAMPLES / "collapse.nc", "later.nc")
    cautions = [(caution["code"], caution["places"]) for caution in compared["cautions"]]
    assert ("designs_differ", ["ice_class"]) in cautions and ("panels_not_read", []) in cautions
    assert not compared["panels_compared"]
    cli("report", "later.nc")
    assert "ice class 1a" in Path("later.html").read_text(encoding="utf-8").lower()


@pytest.mark.parametrize("stored", [True, False], ids=["stored", "computed"])
def test_damage_saves_no_weight(stored):
    """The invariant: a damaged hull weighs what the same hull does intact, with the same corrosion."""
    section = hullsim.read_section(G2)
    intact = hullsim.collapse_analysis(section, wastage=1)
    damaged = hullsim.collapse_analysis(section, wastage=1, damage=HOLE)
    if not stored:
        damaged = damaged.drop_vars("intact_weight")
    assert damaged.weight < 0.98 * intact.weight
    design = summarise(compare_designs({"intact": intact, "damaged": damaged}))["designs"][1]
    assert design["weight_change"] == pytest.approx(0, abs=1e-9)
    per_tonne = float(damaged.ultimate_moment.sel(direction="hogging") / intact.weight)
    assert design["strength_per_tonne"]["hogging"] == pytest.approx(per_tonne)
    assert summarise(hullsim.steel_ranking(damaged))["strength_per_tonne"]["hogging"] == pytest.approx(per_tonne)


def test_corroded_weight_warns():
    section = hullsim.read_section(G2)
    designs = {"new": hullsim.collapse_analysis(section), "worn": hullsim.collapse_analysis(section, wastage=1)}
    with pytest.warns(hullsim.HullsimWarning) as caught:
        comparison = compare_designs(designs)
    assert ("wastage",) in [warning.message.caution.places for warning in caught]
    assert comparison.weight.values.tolist() == [float(result.weight) for result in designs.values()]


def test_deck_height_accompanies_deck_modulus(cli, cli_json):
    summary = cli_json("section", G2)
    lever = summary["deck_height"] - summary["neutral_axis"]
    assert summary["deck_modulus"] == pytest.approx(summary["inertia"] / lever)
    assert f"{summary['deck_height']:.1f}" in cli("section", G2).stdout


def test_warnings_point_at_caller():
    stored = read_result(SAMPLES / "collapse.nc")
    calls = [
        lambda: hullsim.collapse_analysis(hullsim.read_section(G2), "csr", draught=2000),  # csr ignores pressure
        lambda: compare_designs([stored, add_unknown_settings(stored)]),
    ]
    for call in calls:
        with pytest.warns(hullsim.HullsimWarning) as caught:
            call()
        locations = {(each.filename, each.lineno) for each in caught if each.category is hullsim.HullsimWarning}
        assert locations == {(__file__, call.__code__.co_firstlineno)}


def test_cautions_match_in_python_json_and_file(cli_json):
    with pytest.warns(hullsim.HullsimWarning) as caught:
        hullsim.collapse_analysis(hullsim.read_section(G2), "csr", draught=2000)
    cautions = [warning.message.caution for warning in caught]
    assert all(caution.code != "other" for caution in cautions)

    ran = cli_json("run", G2, "--model", "csr", "--draught", 2000, "--no-cross-check")
    assert [hullsim.Caution(**record) for record in ran["cautions"]] == cautions
    assert ran["warnings"] == [caution.text for caution in cautions]
    assert cli_json("show", "runs/G2.nc")["cautions"] == ran["cautions"]


def test_text_only_warning_has_code_other():
    stored = read_result(SAMPLES / "collapse.nc").assign_attrs(warnings="take care")
    record = {"code": "other", "text": "take care", "values": {}, "places": []}
    assert summarise(stored)["cautions"] == [record]
