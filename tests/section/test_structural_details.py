"""Sections with openings, ineffective steel, forced corners and gaugings, through every command.

The expected values are closed forms, or those of the same ship modelled in another way.
"""

from pathlib import Path

import numpy as np
import openpyxl
import pytest
import shapely

import hullsim
from hullsim import Gauging, HullsimWarning, InputError, Section, parse_section, write_section
from hullsim.figures.labels import Label, Phrase, lay_out_labels
from hullsim.report import export as spreadsheet
from hullsim.report import export_result, plot_scantlings
from hullsim.results.panels import get_panel_descriptions
from hullsim.section.corrosion import corrode_section
from hullsim.settings import Settings
from hullsim.studies import Study, case_inputs
from hullsim.studies.checks import check_unused_inputs
from tests.builders import ROOT
from tests.report.drawings import get_labels

pytestmark = pytest.mark.filterwarnings("ignore::hullsim.HullsimWarning")

CONTROL = ROOT / "tests" / "data" / "ocx" / "00-control.3docx"
SHIP = {"type": "other", "length": 100_000, "breadth": 4000, "draught": 1500, "block_coefficient": 0.8}
SHIP |= {"still_water_hogging": 3000, "still_water_sagging": -3000, "wave_hogging": 3000, "wave_sagging": -3000}
BULWARK = {"name": "Bulwark", "points": [[2000, 2000], [2000, 2600]], "thickness": 6, "effectiveness": 0}
ON_BULWARK = {"profile": "FB 60x6", "at": [300]}
GIRDER = {"profile": "T 300x8+100x12", "at_y": [1000], "span": 4000}
BARS = {"profile": "FB 80x8", "at_y": [500, 1500]}


def build_barge(deck=None, run=None, more=(), **keys):
    """Half of a box 4000 by 2000. `deck` and `run` are more keys of its deck and of the deck's bulb flats."""
    bulbs = {"profile": "HP 160x9", "at_y": [600, 1300], "side": "inside"} | (run or {})
    panels = [
        {"name": "Bottom", "points": [[0, 0], [2000, 0]], "thickness": 16},
        {"name": "Side", "points": [[2000, 0], [2000, 2000]], "thickness": 14},
        {"name": "Deck", "points": [[0, 2000], [2000, 2000]], "thickness": 12, "stiffeners": [bulbs]} | (deck or {}),
    ]
    panels = [{"corrosion": 2} | panel for panel in panels]
    return Section(**{"symmetric": True, "span": 800, "material": "A", "panels": [*panels, *more]} | keys)


def collect_problems(**keys):
    with pytest.raises(InputError) as caught:
        build_barge(**keys)
    return caught.value.problems


@pytest.mark.parametrize(
    ("keys", "feature"),
    [
        ({"deck": {"effectiveness": 0.5}}, "an effectiveness below 1"),
        ({"deck": {"openings": [{"from": 700, "to": 1200}]}}, "openings"),
        ({"run": {"continuous": False}}, "sniped ends"),
        ({"run": {"span": 2400}}, "stiffeners' own spans"),
        ({"run": {"span": 800}}, None),
    ],
)
def test_fe_advice_names_unsupported_features(keys, feature, tmp_path):
    section = build_barge(**keys)
    compressed = hullsim.summarise(hullsim.collapse_analysis(section, "csr", axial_force=6000))
    range_sentence, *_ = hullsim.summarise(hullsim.collapse_analysis(section, "csr"))["trust"]
    assert any(compressed["fe_advice"] in warning for warning in compressed["warnings"])
    if feature is None:
        hullsim.write_fe_deck(section, tmp_path / "a.inp", mesh="coarse")
        assert "spans" not in compressed["fe_advice"] + range_sentence
    else:
        with pytest.raises(InputError, match="Deck"):
            hullsim.write_fe_deck(section, tmp_path / "a.inp", mesh="coarse")
        assert feature in compressed["fe_advice"] and feature in range_sentence


def test_forced_corner_in_comparison_and_report(cli, without_figures):
    write_section(build_barge(), "plain.toml")
    write_section(build_barge(corners=[{"point": [1000, 0]}]), "forced.toml")
    compared = cli("compare", "plain.toml", "forced.toml", "--model", "csr")
    assert "y = 1000, z = 0" in compared.stderr
    cli("run", "forced.toml", "--model", "csr", "--no-cross-check", "-o", "forced.nc")
    cli("report", "forced.nc", "-o", "forced.html", "--no-steel")
    assert "y = 1000, z = 0" in Path("forced.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("point", [[0.8, 0], [2, 2], [2, 0.5]])
def test_corner_in_metres_rejected(point):
    (problem,) = collect_problems(corners=[{"point": point}])
    assert f"y = {point[0]}, z = {point[1]}" in problem and "metres" in problem


@pytest.mark.parametrize("point", [[0, 0], [0, 8]])
def test_corner_at_keel_accepted(point):
    assert build_barge(corners=[{"point": point}]).corners


@pytest.mark.parametrize(
    "keys",
    [
        {"deck": {"thickness": "12 mm"}},
        {"deck": {"thickness": None, "strakes": [{"thicknes": 12, "thickness": 12}]}},
    ],
)
def test_invalid_key_causes_no_secondary_error(keys):
    assert len(collect_problems(**keys)) == 1


def test_invalid_symmetric_causes_no_side_error():
    bars = [{"profile": "FB 60x5", "at_z": [2500, 3500], "side": "inside"}]
    house = {"points": [[1800, 2000], [1700, 4000], [0, 4100]], "thickness": 5, "stiffeners": bars}
    assert len(collect_problems(more=[house], symmetric="yes")) == 1


@pytest.mark.parametrize(
    ("keys", "remedy"),
    [
        ({"run": {"sniped": True}}, "continuous = false"),
        ({"deck": {"continuous": False}}, "effectiveness = 0"),
        ({"deck": {"holes": []}}, '"openings"'),
        ({"deck": {"openings": [{"from_y": 700, "to_y": 900}]}}, "from = 600"),
        ({"deck": {"openings": [[700, 900]]}}, "from = 600"),
    ],
)
def test_key_synonym_gets_remedy(keys, remedy):
    problems = collect_problems(**keys)
    assert remedy in problems[-1] and "did you mean" not in problems[-1]


def test_single_bracket_table_rejected():
    with pytest.raises(InputError, match=r"\[\[corner\]\]"):
        parse_section("[corner]\npoint = [0, 0]")


def test_ineffective_steel_needs_no_addition():
    net = Settings(net=True)
    assert corrode_section(build_barge(more=[BULWARK]), net)[1] == []
    carrying = {"stiffeners": [{"profile": "FB 60x6", "at": [300], "effectiveness": 1}]}
    for keys in ({"effectiveness": 0.5}, carrying):
        (caution,) = corrode_section(build_barge(more=[BULWARK | keys]), net)[1]
        assert caution.places == ("Bulwark",)


def test_gauging_keeps_other_panels():
    as_built = get_panel_descriptions(hullsim.describe_section(build_barge()))
    gauged = get_panel_descriptions(
        hullsim.describe_section(build_barge(), gauged=[Gauging(panel="Bottom", thickness=15)])
    )
    assert [name for name in as_built if as_built[name] != gauged[name]] == ["Bottom"]


def test_survey_rows_without_reading(cli, without_figures):
    write_section(build_barge(ship=SHIP), "barge.toml")
    Path("all.csv").write_text("panel,thickness,gauged\nBottom,16,\nSide,14,-\nDeck,12,9\n")
    with pytest.warns(HullsimWarning, match="2, 3"):
        (reading,) = hullsim.read_gauging("all.csv")
    assert (reading.panel, reading.thickness) == ("Deck", 9)

    # The bottom is not gauged, and loses half of its addition: 1 mm of 16.
    printed = cli("check", "barge.toml", "--gauged", "all.csv", "-o", "check.nc").stdout
    assert "0.064000  0.060000" in printed
    cli("report", "check.nc", "-o", "check.html", "--no-steel")
    for text in (printed, Path("check.html").read_text(encoding="utf-8")):
        assert "without a reading" in text

    Path("none.csv").write_text("panel,thickness,gauged\nBottom,16,\n")
    assert "none.csv" in cli("check", "barge.toml", "--gauged", "none.csv", status=2).stderr


def test_corroded_bulb_flat_label():
    """The rules' angle for HP 160x9 has a flange 160 / 9.2 - 2 = 15.39 thick, on a web 144.61 high."""
    thinner, _ = corrode_section(build_barge(), Settings(net=True))
    (label,) = [text for text in get_labels(plot_scantlings(thinner)) if " L " in text]
    assert " L 144.6x8+" in label and label.endswith("x14.4")


def test_leader_avoids_own_plating():
    """Six plates above the line and six below make the way along it the cheapest in crossings."""
    steel = [shapely.LineString([(-60, z), (60, z)]) for z in range(-30, 31, 5)]
    line = np.array([[-3.0, 0.0], [3.0, 0.0]])
    label = Label([Phrase("opening 600")], np.zeros((1, 2)), line, (1.0,))
    (placed,) = lay_out_labels([label], steel, [], 1.0)
    assert abs(placed.leader[1, 1]) > 30


def test_export_of_ineffective_panel_rejected(tmp_path):
    result = hullsim.collapse_analysis(build_barge(more=[BULWARK]), "csr")
    with pytest.raises(InputError, match="no load"):
        export_result(result, tmp_path / "a.csv", elements="bulwark")


def test_large_workbook_reports_progress(tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheet, "_MAX_QUICK_CELLS", 100)
    steps = []
    result = hullsim.collapse_analysis(build_barge(), "csr", steps=20)
    export_result(result, tmp_path / "a.xlsx", table="curve", progress=lambda *step: steps.append(step))
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    cells = (sheet.max_row - 1) * sheet.max_column
    assert steps == [(done, cells) for done in range(sheet.max_column, cells + 1, sheet.max_column)]
    assert sheet.freeze_panes == "A2" and sheet["A1"].font.bold


def test_cut_in_metres_or_at_end_rejected(cli):
    assert "metres" in cli("import", CONTROL, "--x", 5, "-o", "a.toml", status=2).stderr
    assert "metres" not in cli("import", CONTROL, "--x", 5000, "-o", "a.toml").stderr
    assert "x = 12000" in cli("import", CONTROL, "--x", 12000, "-o", "a.toml", status=2).stderr


def test_multiple_cuts_report_unknown_area(cli):
    model = CONTROL.read_text(encoding="utf-8")
    Path("a.3docx").write_text(model.replace('SectionRef localRef="FB100x10"', 'SectionRef localRef="lost"'))
    printed = cli("import", "a.3docx", "--x", "4500:5500:500", "-o", "cuts/a.toml").stdout
    assert printed.count("0 + unknown") == 3
    printed = cli("compare", *sorted(Path("cuts").iterdir()), "--model", "elastoplastic").stdout
    # 235 MPa x (2 x 40000 x 1500 + 4 x 15000 x 750) mm3 is 38775 kN m, which the run nears from below.
    assert printed.count(" -38 ") == 3


def test_respacing_gauged_group_rejected():
    def build_study(panels, **reading):
        keys = {"deck": {"stiffeners": [GIRDER, BARS]}, "more": [BULWARK | {"stiffeners": [ON_BULWARK]}]}
        settings = {"gauged": [Gauging(panel="deck p", web_thickness=6, **reading)]}
        vary = {"quantity": "spacing", "panels": panels, "values": [300]}
        return Study(kind="list", section=build_barge(**keys), settings=settings, vary=vary)

    with pytest.raises(InputError, match="Deck"):
        build_study("Deck", run=1)
    assert build_study("Bulwark", run=1) and build_study("Deck")


def test_profile_parameter_skips_girders():
    def list_profiles(*runs):
        vary = {"quantity": "profile", "panels": "Deck", "values": ["FB 100x10"]}
        section, *_ = case_inputs(Study(kind="list", section=build_barge({"stiffeners": runs}), vary=vary), 1)
        return [run.profile for run in section.panels[2].stiffeners]

    assert list_profiles(GIRDER, BARS) == ["T 300x8+100x12", "FB 100x10"]
    assert list_profiles(GIRDER) == ["FB 100x10"]


def test_spacing_without_movable_stiffeners_reported():
    section = build_barge({"stiffeners": [GIRDER]}, more=[BULWARK | {"stiffeners": [ON_BULWARK]}])
    vary = {"quantity": "spacing", "values": [300]}
    (caution,) = check_unused_inputs(Study(kind="list", section=section, vary=vary | {"panels": ["Deck", "Bulwark"]}))
    assert caution.places == ("Deck",)
    with pytest.raises(InputError, match="Deck"):
        Study(kind="list", section=section, vary=vary | {"panels": "Deck"})
