"""Numbers in other units, and inputs that are not applied. The girder's plastic moment is about 700 kN m."""

import warnings
from pathlib import Path

import openpyxl
import pytest

from hullsim import HullsimWarning, InputError
from hullsim.curves import MODELS
from hullsim.results.cautions import get_cautions
from hullsim.studies import Study, read_study, run_study
from tests.builders import ROOT

DECK = {"quantity": "thickness", "panels": "Deck", "values": [3, 4]}
YIELD = {"quantity": "yield_factor", "distribution": "lognormal", "mean": 1, "cov": 0.05}
WAVE = {"direction": "sagging", "distribution": "gumbel", "mean": -400, "cov": 0.2}
SIZE = {"kind": "size", "vary": DECK}
RANDOM = {"kind": "random", "samples": 10, "vary": YIELD}


def build_grid(quantity, *values, **keys):
    return {"kind": "grid", "vary": {"quantity": quantity, "values": values}, **keys}


def run_for_cautions(section, keys):
    """Return each warning's code and places, after checking that it is issued once and stored."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = run_study(Study(**{"section": section, "model": "csr", **keys}), workers=1)
    raised = [str(each.message) for each in caught if each.category is HullsimWarning]
    assert raised == result.attrs["warnings"].splitlines()
    assert "other" not in [caution.code for caution in get_cautions(result)]
    return [(caution.code, *caution.places) for caution in get_cautions(result)]


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        (SIZE | {"required": {"sagging": -0.7}}, "required sagging = -0.7"),
        (SIZE | {"required": {"hogging": 500, "sagging": -0.7}}, "required sagging = -0.7"),
        (RANDOM | {"load": WAVE | {"mean": -0.4}}, "mean = -0.4"),
        (RANDOM | {"load": [WAVE, {"direction": "sagging", "mean": -0.25}]}, "mean = -0.25"),
        (RANDOM | {"load": WAVE | {"cov": None, "std": 0.08}}, "std = 0.08"),
        (build_grid("shear_force", 0.1, 0.2), '"shear_force" = 0.1'),
        (build_grid("draught", 0.3, 0.5), '"draught" = 0.3'),
        (build_grid("wastage", 0, 0.0005), '"wastage" = 0.0005'),
        (build_grid("wastage_percent", 0.1, 0.2), '"wastage_percent" = 0.2'),
        (RANDOM | {"settings": {"axial_force": 0.5}}, "axial_force = 0.5"),
        (RANDOM | {"vary": {"quantity": "span", "distribution": "normal", "mean": 900, "std": 0.05}}, "std = 0.05"),
        (RANDOM | {"vary": {"quantity": "axial_force", "distribution": "uniform", "low": 0, "high": 0.5}}, "0.5 kN"),
    ],
)
def test_too_small_number_rejected_at_run(girder, keys, value):
    study = Study(section=girder, **keys)
    with pytest.raises(InputError, match=value):
        run_study(study, workers=1)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (SIZE | {"required": {"hogging": 500_000}}, ("implausible_moment", "required hogging")),
        (RANDOM | {"load": WAVE | {"mean": -400_000}}, ("implausible_moment", "sagging load, mean")),
        (build_grid("axial_force", 0, 0.5, 1000), ("implausible_value", "axial_force")),
        (build_grid("thickness", 3, 300), ("implausible_value", "thickness")),
    ],
)
def test_one_implausible_value_warns(girder, keys, expected):
    assert expected in run_for_cautions(girder, keys)


SCATTERED_DECK = {"quantity": "thickness", "panels": "Deck", "distribution": "normal", "mean": 3, "cov": 0.05}
GAUGED = {"gauged": [{"panel": "Deck", "thickness": 2.8}]}
LATER = DECK | {"name": "later", "values": [5, 6]}
NO_EFFECT = ("idle_parameter", "deck_thickness")
AGE = {"quantity": "age", "values": [0, 5]}
PRESSURE = {"quantity": "pressure", "distribution": "uniform", "low": 0, "high": 0.02}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"kind": "grid", "vary": [DECK, LATER]}, NO_EFFECT),
        ({"kind": "grid", "vary": [DECK | {"values": [4]}, LATER]}, NO_EFFECT),
        ({"kind": "list", "vary": [DECK, LATER]}, NO_EFFECT),
        (RANDOM | {"vary": [SCATTERED_DECK, YIELD], "settings": GAUGED}, NO_EFFECT),
        (SIZE | {"required": {"sagging": 400}, "settings": GAUGED}, NO_EFFECT),
        (RANDOM | {"vary": [PRESSURE, PRESSURE | {"name": "later"}]}, ("idle_parameter", "pressure")),
        (RANDOM | {"vary": [PRESSURE, YIELD]}, ("pressure_ignored",)),
        (
            build_grid("coating_life", 10, 15, settings={"age": 5, "corrosion_rate": 0.1}),
            ("idle_parameter", "coating_life"),
        ),
        (
            {"kind": "list", "vary": [AGE, DECK], "settings": {"coating_life": 10, "corrosion_rate": 0.1}},
            ("setting_has_no_effect", "age", "coating_life"),
        ),
        (
            {"kind": "list", "vary": [AGE, DECK], "settings": {"corrosion_rate": 0}},
            ("setting_has_no_effect", "corrosion_rate"),
        ),
        (SIZE | {"required": {"hogging": 500, "sagging": 0}}, ("nothing_required", "required sagging")),
    ],
)
def test_ignored_input_warns(girder, keys, expected):
    assert expected in run_for_cautions(girder, keys)


def test_skipped_panel_warns(girder):
    panels = [panel.replace(stiffeners=()) if panel.name == "Bottom" else panel for panel in girder.panels]
    vary = {"quantity": "profile", "panels": ["Deck", "Bottom"], "values": ["FB 40x3", "FB 50x3"]}
    cautions = run_for_cautions(girder.replace(panels=panels), {"kind": "grid", "vary": vary})
    assert ("panel_passed_over", "Bottom") in cautions


@pytest.mark.parametrize("settings", [{}, {"coating_life": 5}])
def test_parameter_effective_in_one_case_is_silent(girder, settings):
    vary = [{"quantity": "age", "values": [0, 20]}, {"quantity": "corrosion_rate", "values": [0.01, 0.02]}]
    assert run_for_cautions(girder, {"kind": "list", "vary": vary, "settings": settings}) == []


def test_sweep_accepts_small_values(girder):
    assert run_for_cautions(girder, build_grid("wastage", 0.001, 0.5)) == []


@pytest.mark.parametrize("name", ["grid", "list", "random", "size"])
def test_valid_studies_have_no_input_warnings(name):
    result = run_study(read_study(ROOT / f"tests/formats_v1/study_{name}.toml"), workers=1)
    codes = {caution.code for caution in get_cautions(result)}
    assert codes.isdisjoint({"implausible_moment", "implausible_value", "idle_parameter", "setting_has_no_effect"})


def test_custom_model_runs_in_one_process(girder, monkeypatch):
    keys = {"kind": "grid", "section": girder, "vary": DECK | {"values": {"from": 3, "to": 5, "step": 0.1}}}
    expected = run_study(Study(model="elastoplastic", **keys), workers=1)
    monkeypatch.setitem(MODELS, "csr", MODELS["elastoplastic"])
    monkeypatch.setattr("hullsim.studies.execution._Worker", lambda study: pytest.fail("it has the old model"))
    assert run_study(Study(model="csr", **keys), workers=2).ultimate_moment.equals(expected.ultimate_moment)


def test_study_selects_workbook_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, thickness in (("2014", 3.0), ("2024", 2.5)):
        sheet = book.create_sheet(title)
        sheet.append(["panel", "thickness"])
        sheet.append(["Deck", thickness])
    book.save(tmp_path / "surveys.xlsx")
    text = 'kind = "grid"\nexample = "G1"\nsettings.gauged = "surveys.xlsx"\n'
    text += 'vary = { quantity = "angle", values = [0, 5] }\n'
    path = Path(tmp_path, "study.toml")

    path.write_text(text)
    with pytest.raises(InputError, match='sheet = "NAME"'):
        read_study(path)
    path.write_text(text + 'sheet = "2024"')
    assert [each.thickness for each in read_study(path).settings.gauged] == [2.5]
    assert [each.thickness for each in read_study(path, sheet="2014").settings.gauged] == [3.0]
    with pytest.raises(InputError, match="2034"):
        read_study(path, sheet="2034")


ON_THE_VLCC = 'example = "vlcc"\nmodel = "csr"\n'
SCATTER = """kind = "random"
samples = 10
vary = { quantity = "yield_factor", distribution = "lognormal", mean = 1, cov = 0.05 }
"""
WAVE_TABLE = '[[load]]\ndirection = "sagging"\ndistribution = "gumbel"\n'


@pytest.mark.parametrize(
    ("command", "text", "value"),
    [
        (
            "size",
            'kind = "size"\nvary = { quantity = "thickness_change", values = [0, 1] }\n'
            "required = { hogging = 20000000, sagging = -750.000 }",
            "-750",
        ),
        (
            "sweep",
            SCATTER + WAVE_TABLE + 'mean = -12000000\ncov = 0.1\n[[load]]\ndirection = "sagging"\nmean = -250.125',
            "-250.125",
        ),
        ("sweep", SCATTER + WAVE_TABLE + "mean = -12000000\nstd = 900.000", "900"),
        ("sweep", SCATTER + "settings.shear_force = 50.000", "50"),
        (
            "sweep",
            'kind = "grid"\nvary = { quantity = "axial_force", values = [0, 50000, 100.000] }',
            "100",
        ),
    ],
    ids=["required", "part", "std", "setting", "parameter"],
)
def test_thousands_point_rejected_at_run(cli, command, text, value):
    Path("s.toml").write_text(ON_THE_VLCC + text)
    with pytest.warns(HullsimWarning):
        read_study("s.toml")
    message = cli(command, "s.toml", "--workers", 1, status=2).stderr
    assert "s.toml: " in message and f"= {value} kN" in message
    assert not Path("runs/s.nc").exists()


def test_plausible_decimal_point_warns_once(cli, cli_json):
    text = 'example = "G1"\nmodel = "csr"\n' + SCATTER + WAVE_TABLE + "cov = 0.2\nmean = "
    Path("point.toml").write_text(text + "-400.000")
    Path("plain.toml").write_text(text + "-400")
    assert cli("sweep", "point.toml", "--workers", 1).stderr.count("Warning: point.toml") == 1
    point = cli_json("show", "runs/point.nc")
    assert point["sagging"] == cli_json("sweep", "plain.toml", "--workers", 1)["sagging"]
    assert "point_may_mark_thousands" in [caution["code"] for caution in point["cautions"]]


def test_ambiguous_load_rejected_until_replaced(tmp_path):
    path = tmp_path / "s.toml"
    path.write_text('example = "G1"\n' + SCATTER + WAVE_TABLE + "mean = -400\nstd = 1.100")
    study = read_study(path).replace(model="csr")
    with pytest.raises(InputError, match=r"std = 1\.1"):
        run_study(study, workers=1)
    assert (run_study(study.replace(load=WAVE), workers=1).status == "solved").all()
