"""Default settings give the strength of a welded ship, and doubtful input gives no strength."""

import json
from pathlib import Path

import pytest
from pytest import approx

import hullsim
from hullsim import InputError, Settings, collapse_analysis, example_section, inputs_of, summarise
from hullsim.studies import Study, run_study
from tests.builders import ROOT, build_box
from validation.ships import compute_ratios, read_welded_cases

SEA = {"draught": 1500, "heel": 15}
BAR = {"profile": "FB 100x10", "at": [2000], "side": "down"}
OPENING = {"from": 1800, "to": 2200}


def get_moments(section, **settings):
    return collapse_analysis(section, cross_check=False, **settings).ultimate_moment.values


def list_codes(result):
    return [caution["code"] for caution in summarise(result)["cautions"]]


def replace_deck(**keys):
    return build_box(panels=[panel.replace(**keys) if panel.name == "Deck" else panel for panel in build_box().panels])


def add_panel(points, **keys):
    return build_box(more=[{"name": "Added", "points": points, "thickness": 10, **keys}])


@pytest.mark.parametrize("model", ["analytical", "khedmati"])
def test_default_is_welded(model):
    girder = example_section("G2")
    default = get_moments(girder, model=model)
    assert (default == get_moments(girder, model=model, imperfection=0.1, residual_stress=0.15)).all()
    assert abs(default[1]) < 0.95 * abs(get_moments(girder, model=model, imperfection="average", residual_stress=0)[1])


@pytest.mark.slow
def test_default_is_unbiased_against_welded_fe_hulls():
    ratios = compute_ratios(read_welded_cases())
    assert sum(ratios) / len(ratios) == approx(1, abs=0.02)


def test_summary_leads_with_one_ultimate_moment(cli, cli_json):
    cli("example", "G2")
    summary = cli_json("run", "G2.toml")
    assert summary["as_welded_moment"] == summary["ultimate_moment"]
    head, _, rest = cli("show", "runs/G2.nc").stdout.partition("First to fail")
    assert "csr" not in head and "range" not in head and "By csr" in rest
    assert "welded" not in head + rest
    assert "As welded" in cli("run", "G2.toml", "--residual-stress", 0).stdout


def test_stored_result_reruns_with_own_imperfections():
    stored = hullsim.read_result(ROOT / "tests" / "formats_v1" / "collapse.nc")
    section, model, settings = inputs_of(stored)
    rerun = collapse_analysis(section, model, cross_check=False, **settings)
    assert json.loads(rerun.attrs["imperfections"]) == json.loads(stored.attrs["imperfections"])


def test_old_result_reruns_with_old_defaults():
    """Version 0.1.0 stored no setting for its default imperfections, and its heel left the moment vertical."""
    made = collapse_analysis(build_box(), imperfection=0.05, residual_stress=0, angle=0, **SEA)
    stored = made.assign_attrs(settings=json.dumps({"steps": 300} | SEA), hullsim_version="0.1.0")
    section, model, settings = inputs_of(stored)
    assert get_moments(section, model=model, **settings) == approx(made.ultimate_moment.values, rel=1e-9)


@pytest.mark.parametrize(("given", "angle"), [({}, 15), ({"angle": 0}, 0), ({"angle": 40}, 40)])
def test_heel_sets_default_angle(given, angle):
    result = collapse_analysis(build_box(), **SEA, **given)
    assert summarise(result)["moment_angle"]["hogging"] == approx(angle, abs=0.01)
    assert Settings(**inputs_of(result)[2]).angle == angle


def test_varied_heel_rotates_moment():
    study = Study(kind="grid", section=build_box(), settings=SEA, vary={"quantity": "heel", "values": [5, 25]})
    expected = [get_moments(build_box(), draught=1500, heel=heel, angle=heel) for heel in (5, 25)]
    assert run_study(study, workers=1).ultimate_moment.values.ravel() == approx([*expected[0], *expected[1]])


def test_analyses_without_angle_accept_heel():
    assert hullsim.envelope_analysis(build_box(), directions=4, **SEA).peak_found.all()
    assert hullsim.plate_check(build_box(), moment=10_000, worst=0, **SEA).sizes["field"]
    assert list_codes(hullsim.describe_section(build_box(), **SEA)) == []


UNSAFE_SECTIONS = {
    "length_in_metres": replace_deck(stiffeners=[BAR | {"at": [2]}]),
    "stiffener_in_opening": replace_deck(stiffeners=[BAR], openings=[OPENING]),
    "head_below_panel": replace_deck(heads=[{"level": 1000, "side": "down"}]),
    "panel_not_joined": add_panel([[-500, 2500], [500, 2500]]),
    "deck_stands_on_nothing": add_panel([[-1000, 2000], [-1000, 4500], [1000, 4500], [1000, 2000]]),
    "material_named_like_light_metal": build_box(material="5083", materials={"5083": {"yield_stress": 215}}),
    "damage_in_metres": build_box(damage=[{"points": [[1000, 0], [2100, 0], [2100, 2.1], [1000, 2.1]]}]),
    "damage_removes_nothing": build_box(damage=[{"points": [[100, 500], [600, 500], [600, 900]]}]),
}


@pytest.mark.parametrize("code", UNSAFE_SECTIONS)
def test_unsafe_section_is_drawn_but_has_no_strength(cli, cli_json, code):
    hullsim.write_section(UNSAFE_SECTIONS[code], "ship.toml")
    cautions = cli_json("section", "ship.toml", "--plot", "ship.svg")["cautions"]
    (text,) = (caution["text"] for caution in cautions if caution["code"] == code)
    assert "Deck" in Path("ship.svg").read_text(encoding="utf-8")
    commands = [["run"], ["envelope"], ["plate", "check", "--moment", 10_000, "--draught", 1000]]
    if code != "stiffener_in_opening":  # fe rejects every opening
        commands.append(["fe"])
    for command in commands:
        assert f"ship.toml: {text}" in cli(*command, "ship.toml", status=2).stderr


@pytest.mark.parametrize(
    "section",
    [
        replace_deck(stiffeners=[BAR | {"continuous": True}], openings=[OPENING]),
        add_panel([[-500, 2500], [500, 2500]], effectiveness=1),
    ],
    ids=["continuous", "effectiveness"],
)
def test_stated_default_confirms_section(section):
    result = collapse_analysis(section, cross_check=False)
    assert get_moments(inputs_of(result)[0]) == approx(result.ultimate_moment.values)


def test_deflection_beyond_plate_table_is_rejected():
    with pytest.raises(InputError, match="hullsim fe"):
        collapse_analysis(build_box(), imperfection=0.5)


def test_reading_warnings_reach_every_output(cli, cli_json, without_figures):
    hullsim.write_section(build_box(), "ship.toml")
    Path("ship.toml").write_bytes(Path("ship.toml").read_bytes() + b"# M\xfcller\n")
    Path("gauged.csv").write_text("panel,thickness\nDeck,18\nBottom,-\n")
    ran = cli_json("run", "ship.toml", "--gauged", "gauged.csv", "--steps", 50, "--steps", 60)
    assert {"not_utf8", "rows_not_gauged", "flag_repeated"} <= {caution["code"] for caution in ran["cautions"]}
    assert cli_json("show", "runs/ship.nc")["cautions"] == ran["cautions"]
    cli("report", "runs/ship.nc", "-o", "ship.html", "--no-steel")
    page = Path("ship.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("UTF-8", "gauged.csv", "--steps is given 2 times"))


def test_second_gauging_table_is_not_dropped(cli):
    assert "--gauged" in cli("run", "ship.toml", "--gauged", "a.csv", "--gauged", "b.csv", status=2).stderr
