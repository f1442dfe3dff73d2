"""The accuracy of a run. Each further strength must equal a separate run; no validated figure is pinned here."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hullsim import (
    ConvergenceError,
    Curve,
    InputError,
    Section,
    collapse_analysis,
    describe_section,
    envelope_analysis,
    example_section,
    read_result,
    summarise,
    write_section,
)
from hullsim.analysis.case import Case
from hullsim.analysis.validated import VALIDATED
from hullsim.formatting import format_given_moment, format_moment
from hullsim.results.accuracy import describe_model_difference
from hullsim.results.cautions import get_cautions
from hullsim.results.text import format_setting
from tests.builders import ROOT, SECTIONS, build_box
from validation.cases import UNWELDED_SETTINGS

WELDED = {"imperfection": 0.1, "residual_stress": 0.15}


def build_girder(thickness=12, profile="FB 150x14", **keys):
    shell = {"name": "Shell", "points": [[0, 0], [2400, 0], [2400, 3200], [0, 3200]], "thickness": thickness}
    shell["stiffeners"] = [{"profile": profile, "first": 400, "spacing": 800, "count": 10}]
    return Section(**{"symmetric": True, "span": 2400, "material": "AH32", "panels": [shell]} | keys)


def build_round_hull():
    """An unstiffened half tube of radius 400 t under a thick deck. The rule takes its shell as a hard corner."""
    shell = {"name": "Shell", "points": [[0, 0], [4000, 4000]], "radius": 4000, "thickness": 10}
    deck = {"name": "Deck", "points": [[0, 4000], [4000, 4000]], "thickness": 30, "span": 600}
    return Section(symmetric=True, span=2400, material="AH36", panels=[shell, deck])


def find_cautions(result, code):
    return [caution for caution in get_cautions(result) if caution.code == code]


@pytest.fixture
def hulls_built(monkeypatch):
    """The name of the model of each hull that is built."""
    names = []
    build = Case.build_hull

    def count_and_build(case, *arguments):
        names.append(case.model.name)
        return build(case, *arguments)

    monkeypatch.setattr(Case, "build_hull", count_and_build)
    return names


@pytest.mark.parametrize(
    "settings",
    [{}, {"damage": (1000, -100, 3000, 500), "angle": 20, "wastage": 1}, {"history": [-6e-4], "axial_force": 2000}],
)
def test_cross_check_matches_separate_runs(settings):
    result = collapse_analysis(build_girder(), **settings, **UNWELDED_SETTINGS)
    welded = collapse_analysis(build_girder(), cross_check=False, **settings, **WELDED)
    by_rule = collapse_analysis(build_girder(), "csr", **settings)
    assert result.as_welded_moment.values == approx(welded.ultimate_moment.values, rel=1e-6)
    assert result.compared_moment.values == approx(by_rule.ultimate_moment.values, rel=1e-6)
    assert (abs(result.as_welded_moment) < abs(result.ultimate_moment)).all()


@pytest.mark.parametrize("model", VALIDATED)
def test_range_follows_validated_ratios(model):
    summary = summarise(collapse_analysis(build_girder(), model, cross_check=False))
    record = VALIDATED[model]
    for direction, (weaker, stronger) in summary["validated_range"].items():
        moment = summary["ultimate_moment"][direction]
        assert weaker == approx(moment / record.highest_ratio)
        assert abs(stronger) == approx(min(abs(moment) / record.lowest_ratio, summary["plastic_moment"]))
    assert summary["validation"]["hulls"] == record.hulls


def test_range_ends_at_plastic_moment():
    """Closed form: this stocky box's is 235 x 40 x (1600 x 1200 + 1200^2 / 2) N mm."""
    result = collapse_analysis(build_box(1600, 1200, 40, span=200), "csr")
    assert result.validated_upper_moment.values == approx([24_816, -24_816], rel=1e-3)


def test_elastoplastic_has_no_range():
    summary = summarise(collapse_analysis(build_girder(8), "elastoplastic", cross_check=True))
    assert summary["ultimate_moment"]["hogging"] > 1.15 * summary["compared_moment"]["hogging"]
    assert summary["validated_range"] is None and summary["warnings"] == []
    assert "upper bound" in summary["trust"][0]


@pytest.mark.parametrize(
    ("model", "keywords", "expected"),
    [
        ("analytical", {}, ["analytical", "csr"]),
        ("analytical", UNWELDED_SETTINGS, ["analytical", "csr", "analytical"]),
        ("analytical", WELDED, ["analytical", "csr"]),
        ("analytical", {"cross_check": False}, ["analytical"]),
        ("csr", {}, ["csr"]),
        ("csr", {"cross_check": True}, ["csr", "analytical"]),
    ],
)
def test_only_requested_solutions_are_computed(hulls_built, model, keywords, expected):
    collapse_analysis(build_girder(), model, **keywords)
    assert hulls_built == expected


def test_envelope_has_no_cross_check(hulls_built):
    envelope_analysis(build_girder(), directions=4)
    assert set(hulls_built) == {"analytical"}


def fail_after_first_hull(monkeypatch, error):
    builders = [Case.build_hull]

    def build_hull(case, *arguments):
        if not builders:
            raise error
        return builders.pop()(case, *arguments)

    monkeypatch.setattr(Case, "build_hull", build_hull)


def test_run_survives_failed_cross_check(monkeypatch):
    fail_after_first_hull(monkeypatch, ConvergenceError("no equilibrium"))
    result = collapse_analysis(build_girder(), **UNWELDED_SETTINGS)
    assert result.peak_found.all() and "as_welded_moment" not in summarise(result)
    assert len(find_cautions(result, "cross_check_failed")) == 2


def test_programming_error_in_cross_check_is_raised(monkeypatch):
    fail_after_first_hull(monkeypatch, ZeroDivisionError())
    with pytest.raises(ZeroDivisionError):
        collapse_analysis(build_girder())


def test_cross_check_must_be_boolean():
    with pytest.raises(InputError, match="cross_check"):
        collapse_analysis(build_girder(), cross_check="no")


def test_model_far_from_best_estimate_warns():
    result = collapse_analysis(build_round_hull(), "csr", cross_check=True)
    (caution,) = find_cautions(result, "models_differ")
    assert caution.values["hogging"] > 1.15 and "`hullsim fe`" in caution.text
    assert caution.places[0] == "Shell"
    assert summarise(result)["validated_range"] is None
    assert summarise(collapse_analysis(build_round_hull(), "csr"))["validated_range"] is None


@pytest.mark.parametrize(
    ("ratio", "is_best_estimate", "words"),
    [
        (1.14, False, None),
        (0.86, False, None),
        (1.2, False, "20 % more"),
        (0.8, False, "20 % less"),
        (0.8, True, "25 % more"),
        (1.25, True, "20 % less"),
        (float("nan"), True, None),
    ],
)
def test_difference_text_quotes_percentage(ratio, is_best_estimate, words):
    text = describe_model_difference("a", "b", {"hogging": 1.0, "sagging": ratio}, is_best_estimate)
    assert words in text if words else text == ""


ALLOY = {"material": "alloy", "materials": {"alloy": {"yield_stress": 215, "youngs_modulus": 70_000, "density": 2.7}}}
STRONG = {"material": "strong", "materials": {"strong": {"yield_stress": 1.2 * VALIDATED["analytical"].yield_stress}}}


@pytest.mark.parametrize(
    ("keys", "settings", "quantity", "bias"),
    [
        (ALLOY, {}, "youngs_modulus", "too high"),
        (STRONG, {}, "yield_stress", "too high"),
        ({"thickness": 3}, {"model": "csr"}, "plate_slenderness", "too high"),
        ({"profile": "FB 40x5"}, {"model": "csr"}, "column_slenderness", "too high"),
        ({}, {"model": Curve([0, 1, 3], [0, 0.8, 0.8])}, "curves", "too high"),
        ({}, {"shear_force": 6000}, "shear_force", "too low"),
        ({}, {"axial_force": 15_000}, "axial_force", "too high"),
        ({}, {"history": [-1.5e-3]}, "history", "too high"),
    ],
)
def test_outside_validation_warns(keys, settings, quantity, bias):
    result = collapse_analysis(build_girder(**keys), cross_check=False, **settings)
    (caution,) = (each for each in find_cautions(result, "outside_validation") if each.values["quantity"] == quantity)
    assert bias in caution.text and "`hullsim fe`" in caution.text
    assert caution.places in (("Shell",), (quantity,))
    assert summarise(result)["validated_range"] is None


def test_small_loads_and_areas_are_silent():
    bracket = {"points": [[2400, 1600], [2300, 1600]], "thickness": 10, "material": "alloy"}
    section = build_girder(materials=ALLOY["materials"])
    section = section.replace(panels=[*section.panels, bracket])
    result = collapse_analysis(section, cross_check=False, shear_force=500, axial_force=2000, history=[5e-5])
    assert find_cautions(result, "outside_validation") == []


def test_slender_plating_warns_once():
    result = collapse_analysis(build_girder(3), cross_check=False)
    (caution,) = (each for each in get_cautions(result) if "plate slenderness" in each.text)
    assert caution.places == ("Shell",) and "`hullsim fe`" in caution.text


@pytest.mark.parametrize("name", sorted(path.stem for path in SECTIONS.glob("*.toml")))
def test_examples_have_validated_range(name):
    summary = summarise(collapse_analysis(example_section(name)))
    assert summary["warnings"] == [] and summary["validated_range"]


def test_accuracy_reaches_every_output(cli, tmp_path, hulls_built, without_figures):
    write_section(build_girder(), "girder.toml")
    printed = cli("run", "girder.toml", "--model", "csr", "-o", "girder.nc").stdout
    hulls_built.clear()
    assert cli("show", "girder.nc").stdout == printed
    summary = json.loads(cli("show", "girder.nc", "--json").stdout)
    cli("report", "girder.nc", "-o", "girder.html", "--no-steel")
    assert hulls_built == []

    page = (tmp_path / "girder.html").read_text(encoding="utf-8")
    assert "Validated range:" in page and "As welded" in page
    assert format_moment(summary["as_welded_moment"]["sagging"]) in printed
    assert format_moment(summary["validated_range"]["hogging"][0], 3) in printed
    assert summary["as_welded_moment"]["sagging"] == read_result("girder.nc").as_welded_moment.values[1]
    assert "as welded" not in cli("run", "girder.toml", "--no-cross-check").stdout


def test_old_result_has_no_range():
    assert "validated_range" not in summarise(read_result(ROOT / "tests/formats_v1/collapse.nc"))


@pytest.mark.parametrize(
    ("moment", "text"),
    [
        (32_393_836, "32 390 000"),
        (-28_736_528, "-28 740 000"),
        (9999.6, "10 000"),
        (9533.4, "9533"),
        (615.96, "616.0"),
        (99.996, "100.0"),
        (-1e-12, "0"),
        (float("nan"), "-"),
    ],
)
def test_moments_have_four_grouped_digits(moment, text):
    assert format_moment(moment) == text


@given(st.floats(1e-3, 1e10), st.sampled_from([-1, 1]))
def test_formatted_moment_round_trips(size, sign):
    assert float(format_moment(sign * size).replace(" ", "")) == approx(sign * size, rel=5e-4)
    assert float(format_given_moment(sign * size).replace(" ", "")) == approx(sign * size, rel=1e-9)


def test_formatted_moment_is_valid_flag(cli_json):
    write_section(build_girder(), "girder.toml")
    assert cli_json("run", "girder.toml", "--axial-force", "-12 000")["settings"]["axial_force"] == -12_000


def test_negative_axial_force_is_tension():
    assert format_setting("axial_force", -25_000.0) == "tension 25 000 kN"
    assert format_setting("axial_force", 500.5) == "axial compression 500.5 kN"


@pytest.mark.parametrize("settings", [{"draught": 1500}, {"draught": 60}, {"draught": 1500, "heel": 5}])
def test_sea_problem_warns_once(settings):
    holed = describe_section(build_box(depth=25_000), damage=(-500, -50, 500, 50), **settings)
    assert len([each for each in get_cautions(holed) if "draught" in each.places]) == 1


def test_help_distinguishes_deflection_levels(cli):
    shown = " ".join(cli("run", "--help").stdout.split())
    assert "Yao's slight (0.025)" in shown and "Smith's levels of these names are 0.025, 0.1 and 0.3" in shown
