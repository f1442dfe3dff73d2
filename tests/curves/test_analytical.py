"""The default model's response to its inputs, and its cautions."""

import math
from dataclasses import replace

import numpy as np
import pytest

from hullsim import Imperfections, Material, Member, parse_profile
from hullsim.curves import MODELS, analytical
from hullsim.definition.member import tabulate_members
from hullsim.plates import okada
from validation.cases import UNWELDED

STEEL = Material(315)
PLATE = Member("plate", 2400, 800, 15, STEEL, imperfections=UNWELDED)
WIDE = Member("plate", 800, 2400, 15, STEEL, imperfections=UNWELDED)
PANEL = Member("stiffened", 2400, 800, 15, STEEL, parse_profile("T 235x10+90x15"), imperfections=UNWELDED)
derive_curve = MODELS["analytical"].curve
both_models = pytest.mark.parametrize("model", [MODELS["analytical"], MODELS["khedmati"]], ids=lambda model: model.name)


def compute_strength(member, **changes):
    return derive_curve(replace(member, **changes)).ultimate_ratio


@pytest.mark.parametrize(
    ("span", "thickness", "profile", "pressure", "mode"),
    [
        (1600, 30, "FB 350x35", 0.0, "yield"),
        (2400, 11, "FB 350x35", 0.0, "plate buckling"),
        (5000, 15, "FB 150x17", 0.0, "beam-column"),
        (3200, 22, "FB 400x12", 0.0, "tripping"),
        (2400, 22, "T 800x9+300x25", 0.0, "web buckling"),
        (2400, 20, "FB 400x35", 0.8, "pressure"),
    ],
)
def test_failure_mode(span, thickness, profile, pressure, mode):
    member = replace(PANEL, span=span, thickness=thickness, profile=parse_profile(profile), pressure=pressure)
    assert derive_curve(member).mode == mode


@pytest.mark.parametrize("member", [PLATE, WIDE, PANEL], ids=["long", "wide", "stiffened"])
@pytest.mark.parametrize(
    ("name", "values"), [("plate_deflection", (0, 0.025, 0.05, 0.1, 0.3)), ("residual_stress", (0, 0.1, 0.2, 0.4))]
)
def test_imperfection_never_strengthens(member, name, values):
    """The table is a lower envelope; test_plate_table.py tests the solver's own trend."""
    strengths = [compute_strength(member, imperfections=replace(UNWELDED, **{name: value})) for value in values]
    assert np.diff(strengths).max() < 0.002
    assert strengths[-1] < 0.95 * strengths[0]


def test_bow_weakens_column():
    strengths = [
        compute_strength(PANEL, span=6000, imperfections=replace(UNWELDED, stiffener_bow=b)) for b in (0, 0.001, 0.004)
    ]
    assert (np.diff(strengths) < -0.03).all()


@pytest.mark.parametrize("member", [PLATE, PANEL], ids=["plate", "stiffened"])
def test_buckling_mode_is_weaker_than_hungry_horse(member):
    assert compute_strength(member, imperfections=replace(UNWELDED, shape="buckling_mode")) < 0.97 * compute_strength(
        member
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "member",
    [
        PLATE,
        replace(PLATE, frame=parse_profile("HP 220x10"), pressure=0.1),
        replace(PLATE, imperfections=Imperfections(shape="buckling_mode", residual_stress=0.15)),
        replace(PLATE, kind="corner"),
        PANEL,
        replace(PANEL, profile=parse_profile("FB 160x12"), panel_breadth=3200),
    ],
    ids=["plate", "framed", "welded", "corner", "stiffened", "narrow panel"],
)
@pytest.mark.parametrize(("size", "low", "high"), [("span", 300, 6000), ("breadth", 400, 3000), ("thickness", 8, 30)])
def test_strength_is_continuous(member, size, low, high):
    """Euler's load, the steepest law there is, changes by 2 % for each 1 %."""
    member = replace(member, pressure=0.0) if size != "span" else member
    sizes = np.geomspace(low, high, round(100 * math.log(high / low)))
    strengths = [compute_strength(member, **{size: value}) for value in sizes]
    assert np.abs(np.diff(np.log(strengths))).max() < 0.023


@pytest.mark.parametrize("kind", ["plate", "corner"])
def test_welded_strength_is_continuous(kind):
    """Near beta = 3 it changes by up to 3.3 % for each 1 % of thickness. A jump would not shrink with the step."""
    member = replace(PLATE, kind=kind, imperfections=Imperfections())
    largest_steps = [
        np.abs(np.diff([compute_strength(member, thickness=value) for value in np.linspace(9, 12, count)])).max()
        for count in (31, 301)
    ]
    assert largest_steps[1] < 0.15 * largest_steps[0]


def test_frames_strengthen_and_pressure_weakens_wide_plate():
    """Yao, section 5.2."""
    assert compute_strength(WIDE, pressure=0.15) < 0.98 * compute_strength(WIDE)
    assert compute_strength(WIDE, frame=parse_profile("T 300x12+150x20")) > 1.02 * compute_strength(WIDE)


@pytest.mark.parametrize("member", [WIDE, replace(PANEL, span=4800)], ids=["wide plate", "column"])
@pytest.mark.parametrize("sign", [1, -1])
def test_pressure_weakens_unbounded_curves(member, sign):
    """Before any bound by the curve without pressure: Yao's section 5.2, and a beam-column's added moment."""
    members = [replace(member, pressure=sign * pressure) for pressure in (0.0, 0.05, 0.1, 0.15)]
    curves = analytical.derive_unbounded_curves(tabulate_members(members))
    assert (np.diff([curve.ultimate_ratio for curve in curves]) < -0.002).all()


def test_narrow_panel_is_stronger_than_column():
    light = replace(PANEL, span=3600, profile=parse_profile("FB 120x12"))
    strengths = [compute_strength(light, panel_breadth=across) for across in (3200, 6400, 64_000)]
    assert strengths[0] > strengths[1] > strengths[2] == pytest.approx(compute_strength(light), rel=0.005)


def test_corner_lies_between_plate_and_yield():
    assert compute_strength(WIDE) < compute_strength(WIDE, kind="corner") < 0.8


def test_bilge_gains_from_curvature_and_ignores_pressure():
    arc = Member("corner", 5600, 4000, 20, STEEL, radius=2500)
    assert compute_strength(arc, radius=1e5) < 0.5 < 0.8 < compute_strength(arc) == compute_strength(arc, pressure=0.3)
    assert derive_curve(arc).cautions == ()


def test_thin_arc_stays_below_perfect_cylinder():
    arc = derive_curve(Member("corner", 2400, 12_566, 6, STEEL, radius=8000))
    assert arc.ultimate_ratio * 315 <= 0.5 * 0.605 * 206_000 * 6 / 8000
    assert arc.cautions[0].code == "arc_too_thin"


@pytest.mark.slow
@both_models
@pytest.mark.parametrize(("span", "high"), [(6000, 0.12), (1600, 0.55)], ids=["stiffener fails", "plating fails"])
def test_strength_vanishes_with_rising_pressure(model, span, high):
    curves = [model.curve(replace(PANEL, span=span, pressure=p)) for p in np.linspace(0, high, 150)]
    for limits in np.array([(curve.tension_limit, curve.ultimate_ratio) for curve in curves]).T:
        assert limits[-1] < 0.01
        assert -0.22 < np.diff(limits).min() <= np.diff(limits).max() < 0.005


@both_models
def test_okada_limits_tension_and_compression(model):
    plate = {"span": 2400, "breadth": 800, "thickness": 30, "yield_stress": 315, "pressure": 1.5}
    loaded = model.curve(replace(PLATE, thickness=30, pressure=1.5))
    assert loaded.ultimate_ratio == pytest.approx(okada.stress_limit(**plate, tension=False))
    assert loaded.tension_limit == pytest.approx(okada.stress_limit(**plate, tension=True))
    assert loaded.mode == "pressure"


@both_models
@pytest.mark.parametrize(
    ("member", "part"),
    [(replace(PANEL, pressure=0.6), "plating"), (replace(PANEL, span=6000, pressure=-0.2), "stiffener")],
)
def test_failure_under_pressure_alone_warns(model, member, part):
    failed = model.curve(member)
    assert failed.ultimate_ratio < 0.01
    assert failed.cautions[0].code == f"{part}_fails_under_pressure"


@pytest.mark.parametrize(
    ("member", "code"),
    [
        (replace(PLATE, thickness=5), "plate_too_slender"),
        (replace(PANEL, span=20_000), "column_too_slender"),
        (replace(WIDE, breadth=12_000), "plate_too_wide"),
        (replace(PLATE, imperfections=Imperfections(plate_deflection=0.5)), "plate_deflection_held"),
    ],
)
def test_out_of_range_member_warns(member, code):
    assert [caution.code for caution in derive_curve(member).cautions] == [code]


def test_ordinary_members_have_no_cautions():
    assert not any(derive_curve(member).cautions for member in (PLATE, WIDE, PANEL))
