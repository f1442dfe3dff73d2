"""Settings in other units are rejected, and those that are not applied get a warning."""

import pytest

from hullsim import (
    Curve,
    InputError,
    Section,
    Settings,
    collapse_analysis,
    describe_section,
    envelope_analysis,
    example_section,
    plate_check,
)
from hullsim.analysis.case import Case
from hullsim.curves import MODELS
from hullsim.results.cautions import get_cautions
from tests.builders import SECTIONS, build_box

CURVE = Curve([0, 1, 3], [0, 0.8, 0.8])
NO_EFFECT = "setting_has_no_effect"


def list_cautions(result):
    return [(caution.code, *caution.places) for caution in get_cautions(result)]


@pytest.mark.parametrize(
    ("settings", "value"),
    [
        ({"axial_force": 50.000}, "axial_force = 50 kN"),
        ({"axial_force": -20.000}, "axial_force = -20 kN"),
        ({"shear_force": 5.000}, "shear_force = 5 kN"),
        ({"wastage": 0.002}, "wastage = 0.002"),
        ({"wastage_percent": 0.1}, "wastage_percent = 0.1"),
        ({"age": 20, "corrosion_rate": 0.0001}, "corrosion_rate = 0.0001"),
        ({"draught": 1.5}, "draught = 1.5"),
    ],
)
def test_setting_in_other_units_is_rejected(settings, value):
    for analyse in (collapse_analysis, envelope_analysis):
        with pytest.raises(InputError, match=value):
            analyse(build_box(), steps=20, **settings)


@pytest.mark.parametrize("curvature", [-1.5e-6, 1.5])
def test_history_in_other_units_is_rejected(curvature):
    with pytest.raises(InputError, match=f"history = {curvature}"):
        collapse_analysis(build_box(), history=[curvature])


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"age": 5, "coating_life": 10, "corrosion_rate": 0.1}, (NO_EFFECT, "age", "coating_life")),
        ({"age": 5, "corrosion_rate": 0}, (NO_EFFECT, "corrosion_rate")),
        ({"model": "csr", "residual_stress": 0.2}, (NO_EFFECT, "residual_stress")),
        ({"model": MODELS["csr"].curve, "residual_stress": 0.2}, (NO_EFFECT, "residual_stress")),
        ({"model": CURVE, "imperfection": "severe"}, (NO_EFFECT, "imperfection")),
        ({"model": CURVE, "draught": 1000}, ("pressure_ignored",)),
    ],
)
def test_ignored_setting_warns(settings, expected):
    assert expected in list_cautions(collapse_analysis(build_box(), steps=20, **settings))
    assert expected in list_cautions(envelope_analysis(build_box(), directions=4, steps=20, **settings))


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"tables": {"stiffened": CURVE}}, ("table_unused", "stiffened")),
        ({"tables": {"corner": CURVE} | dict.fromkeys(build_box().panel_names, CURVE)}, ("table_unused", "corner")),
        ({"tables": {"Bottom": CURVE}, "draught": 1000}, ("pressure_on_tabulated_curve", "Bottom")),
        ({"tables": {"plate": CURVE, "corner": CURVE}, "residual_stress": 0.1}, (NO_EFFECT, "residual_stress")),
    ],
)
def test_ineffective_table_warns(settings, expected):
    assert expected in list_cautions(collapse_analysis(build_box(), steps=20, **settings))


def test_setting_overridden_by_every_panel_warns():
    panels = [panel.replace(residual_stress=0.1, corrosion_rate=0.05) for panel in build_box().panels]
    result = collapse_analysis(build_box(panels=panels), residual_stress=0.2, corrosion_rate=0.1, age=10)
    assert {(NO_EFFECT, "residual_stress"), (NO_EFFECT, "corrosion_rate")} <= set(list_cautions(result))


def test_draught_in_feet_warns():
    described = describe_section(build_box(depth=25_000), draught=60, heel=10)
    assert ("setting_too_small", "draught") in list_cautions(described)


@pytest.mark.parametrize("pressure", [0, 0.01])
def test_sea_on_both_faces_warns(pressure):
    shell = {"points": [[-2000, 0], [-2000, 2000], [2000, 2000], [2000, 0]], "thickness": 20, "pressure": pressure}
    upturned = Section(span=800, material="A", panels=[shell])
    assert ("sea_presses_on_nothing", "draught") in list_cautions(collapse_analysis(upturned, draught=1000, heel=5))


def test_plate_check_reports_ignored_setting():
    checked = plate_check(build_box(), moment=10_000, worst=0, draught=1000, residual_stress=0.1)
    assert (NO_EFFECT, "residual_stress") in list_cautions(checked)


def test_plate_check_compares_moment_with_plastic_moment():
    """Closed form: the box's is 235 x 20 x (4000 x 2000 + 2000^2 / 2) N mm, or 47000 kN m."""

    def find_moment_cautions(moment):
        cautions = get_cautions(plate_check(build_box(), moment=moment, worst=0, draught=1000))
        return [caution for caution in cautions if caution.places == ("moment",)]

    (caution,) = find_moment_cautions(94_000)
    assert caution.code == "moment_above_plastic"
    assert caution.values["plastic_moment"] == pytest.approx(47_000, rel=1e-3)
    assert find_moment_cautions(0) == find_moment_cautions(-20_000) == []
    for invalid in (-20.000, 20e6, "20000", None, float("nan")):
        with pytest.raises(InputError, match="moment = "):
            find_moment_cautions(invalid)


@pytest.mark.parametrize("name", sorted(path.stem for path in SECTIONS.glob("*.toml")))
def test_ordinary_settings_are_silent(name):
    section = example_section(name)
    described = describe_section(section)
    settings = Settings(
        axial_force=0.01 * described.squash_load.item(),
        shear_force=0.05 * described.shear_capacity.item(),
        draught=0.2 * described.z.max().item(),
        heel=5,
        wastage=0.2,
        age=10,
        coating_life=5,
        corrosion_rate=0.05,
    )
    case = Case.from_section(section, "csr", settings)
    assert case.check_settings(case.build_hull()) == []
