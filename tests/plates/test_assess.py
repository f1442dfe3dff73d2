"""Python returns what the commands print, and the design charts pass through the plate's result."""

import json
import shlex
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import hullsim
from hullsim.analysis.plate_deflection import build_buckling_chart, build_shear_chart, build_thickness_chart
from hullsim.plates import kitarovic, okada, yao

PLATE = {"span": 800, "breadth": 1200, "thickness": 16, "yield_stress": 315}
FLAGS = "--span 800 --breadth 1200 --thickness 16 --yield-stress 315"
FRAME = hullsim.parse_profile("FB 200x16")


@pytest.mark.parametrize(
    ("line", "assess", "keywords"),
    [
        ("thickness --pressure 0.3 --stress -240", okada.assess, {"pressure": 0.3, "stress": -240}),
        (
            "buckling --pressure 0.9 --frame FB200x16",
            yao.assess,
            {"pressure": 0.9, "torsion_constant": FRAME.torsion_constant},
        ),
        (
            "shear --stiffeners 4 --profile FB60x10 --wanted 100",
            kitarovic.assess,
            {"stiffeners": 4, "inertia": 10 * 60**3 / 3, "wanted": 100},
        ),
    ],
)
def test_assess_matches_command(cli_json, line, assess, keywords):
    printed = cli_json("plate", *shlex.split(f"{line} {FLAGS}"))
    assessment = assess(**PLATE, **keywords)
    assert assessment.cautions
    assert printed.pop("warnings") == [caution.text for caution in assessment.cautions]
    assert [hullsim.errors.Caution(**record) for record in printed.pop("cautions")] == list(assessment.cautions)
    values = {key: value for key, value in asdict(assessment).items() if key != "cautions"}
    assert printed == json.loads(json.dumps(values))


def test_model_matches_curve_command(cli_json):
    printed = cli_json("curve", *shlex.split(f"{FLAGS} --pressure 0.1"))
    member = hullsim.Member("plate", 800, 1200, 16, hullsim.Material(315), pressure=0.1)
    assert printed["stress_ratio"] == hullsim.curves.MODELS["analytical"].curve(member).stress_ratio.tolist()


@given(st.floats(-250, 250), st.floats(12, 30), st.sampled_from([800, 1600]))
def test_hinge_pressures_are_continuous(stress, thickness, breadth):
    plate = {"span": 800, "thickness": thickness, "yield_stress": 315, "stress": stress}
    below, above = (okada.assess(**plate, breadth=breadth + step) for step in (-1e-6, 1e-6))
    assert below.two_hinge_pressure == approx(above.two_hinge_pressure, abs=1e-6)
    assert below.three_hinge_pressure == approx(above.three_hinge_pressure, abs=1e-6)


def test_unstressed_blend_matches_clamped_beam():
    """The closed forms 12 and 16 M_p / (C s)^2, with C of Eq. 25 for a breadth of 1.5 spans."""
    unit = 2 / 3**0.5 * 315 * 16**2 / 4 / (800 * (1.07 - 0.28 / 1.5**2)) ** 2
    assessment = okada.assess(**PLATE)
    assert (assessment.two_hinge_pressure, assessment.three_hinge_pressure) == approx((12 * unit, 16 * unit))


def test_assess_rejects_invalid_input():
    with pytest.raises(hullsim.InputError, match="pressure"):
        okada.assess(span=800, breadth=800, yield_stress=315)
    with pytest.raises(hullsim.InputError, match="-315"):
        okada.assess(**PLATE, stress=-315)
    with pytest.raises(hullsim.InputError, match="yield_stress"):
        kitarovic.assess(span=800, breadth=800, thickness=10, wanted=100)


def test_chart_point_lies_on_line():
    sheared = {"span": 6400, "breadth": 3200, "thickness": 16, "along": "span"}
    stress = kitarovic.buckling_stress(**sheared, stiffeners=1, inertia=16 * 200**3 / 3)
    charts = {
        "Required (two hinges)": build_thickness_chart(**PLATE, pressure=0.3, stress=-80),
        "Elastic": build_buckling_chart(**PLATE, pressure=-0.2, torsion_constant=FRAME.torsion_constant),
        "1 flat bar along the span": build_shear_chart(
            **sheared, yield_stress=315, stiffener_area=16 * 200, buckling_stress=stress, target=None
        ),
    }
    for label, chart in charts.items():
        (line,) = (line for line in chart.lines if line.label == label)
        assert np.interp(chart.point.x, chart.x, line.values) == approx(chart.point.y, rel=0.01)
