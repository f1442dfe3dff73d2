"""The FE solution, against closed forms, invariants and other programs' results."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hullsim
from hullsim import Section
from hullsim.analysis.fe import build_fe_case
from hullsim.errors import OverloadError
from hullsim.fe.assembly import Bending, unpack_displacements
from hullsim.fe.mesh import extract_port_half
from hullsim.fe.meshing import count_half_waves
from hullsim.fe.solver import Relaxation, bend_to_collapse
from tests.builders import ROOT, SECTIONS, build_box, half_hulls
from validation.cases import UNWELDED_SETTINGS, read_girders

PERFECT = {"imperfection": 0, "stiffener_bow": 0, "residual_stress": 0}
STOCKY = build_box(breadth=1000, depth=600, thickness=40, span=300)
STOCKY_PLASTIC_MOMENT = 235 * 40 * (1000 * 600 + 600**2 / 2) / 1e6  # kN m


def build_model(section, sign=-1.0, partition_count=1, **conditions):
    _, _, case = build_fe_case(section, "normal", True, conditions)
    mesh = case.build_mesh(sign, full_density=True)
    return Relaxation(mesh, case.build_bending(sign, mesh), partition_count), case


def compute_strength(section, direction="sagging", **keywords):
    return abs(hullsim.fe_analysis(section, direction=direction, **keywords).ultimate_moment.item())


@pytest.mark.parametrize("name", ["G1", "G2", "barge"])
@pytest.mark.slow
def test_elastic_slope_matches_beam_theory(name):
    model, case = build_model(hullsim.read_section(SECTIONS / f"{name}.toml"), **PERFECT)
    for _ in range(5):
        increment = model.advance(model.yield_curvature / 5000)
    exact = case.structure.properties
    assert increment.moment / increment.curvature == pytest.approx(exact.youngs_modulus * exact.inertia, rel=0.002)


@pytest.mark.slow
def test_unsymmetric_section_matches_beam_theory():
    damage = {"damage": [1000, 1000, 2500, 2500]}
    for level_axis in (False, True):
        model, case = build_model(build_box(), level_axis=level_axis, **damage, **PERFECT)
        for _ in range(10):
            increment = model.advance(model.yield_curvature / 20_000)
        exact = case.structure.properties
        loss = 0 if level_axis else exact.product_of_inertia**2 / exact.horizontal_inertia
        assert increment.moment / increment.curvature == pytest.approx(206_000 * (exact.inertia - loss), rel=0.005)


@pytest.mark.slow
def test_stocky_section_reaches_plastic_moment():
    assert compute_strength(STOCKY) == pytest.approx(STOCKY_PLASTIC_MOMENT, rel=0.005)


@pytest.mark.slow
def test_plastic_moment_with_axial_force_or_angle():
    # The sides carry the force, in a band of depth N / (2 t yield) about the middle.
    band = 5e6 / (2 * 40 * 235)
    with_force = STOCKY_PLASTIC_MOMENT - 235 * 40 * band**2 / 2 / 1e6
    assert compute_strength(STOCKY, axial_force=-5000) == pytest.approx(with_force, rel=0.01)
    sideways = 235 * 40 * (600 * 1000 + 1000**2 / 2) / 1e6
    assert compute_strength(STOCKY, "hogging", angle=90) == pytest.approx(sideways, rel=0.01)


@pytest.mark.slow
def test_crushing_axial_force_is_rejected():
    model, _ = build_model(
        build_box(thickness=8), axial_force=15_000
    )  # two thirds of the squash load, on slender plating
    with pytest.raises(OverloadError):
        bend_to_collapse(model)


@pytest.mark.parametrize("span", [600, 1800])
@pytest.mark.slow
def test_square_tube_buckles_at_classical_stress(span):
    """Bryan's k = 4, found by Southwell's plot from the growth of a tiny deflection under compression."""
    steel = {"strong": {"yield_stress": 3000}}
    tube = build_box(600, 600, 4, span=span, material="strong", materials=steel)
    critical = 4 * math.pi**2 * 206_000 / (12 * (1 - 0.3**2)) * (4 / 600) ** 2
    model, _ = build_model(
        tube, imperfection=1e-5, residual_stress=0, imperfection_shape="buckling_mode", axial_force=critical * 9.6
    )
    load_factors, growth = np.array([0.5, 0.8]), []
    for load_factor in load_factors:
        for _ in range(150):
            model.advance(load_factor=load_factor)
        growth.append(np.abs(unpack_displacements(model.mesh, model.state)[..., 1:]).max())
    assert (np.diff(growth) / np.diff(growth / load_factors)).item() == pytest.approx(1, rel=0.03)


@pytest.mark.slow
def test_wide_plating_deflects_as_clamped_strip():
    section = build_box(6000, 2000, 12, span=600)
    bottom, *others = section.panels
    model, _ = build_model(section.replace(panels=[bottom.replace(pressure=0.02), *others]), **PERFECT)
    for _ in range(200):
        model.advance(load_factor=1.0)
    (middle,) = np.flatnonzero(np.hypot(*model.mesh.points.T) < 1)
    rise = unpack_displacements(model.mesh, model.state)[middle, :, 2]
    rigidity = 206_000 * 12**3 / (12 * (1 - 0.3**2))
    assert rise[0] - rise[len(rise) // 2] == pytest.approx(0.02 * 600**4 / (384 * rigidity), rel=0.07)
    assert abs(model.advance().stress).max() < 1  # the frames carry it all; the girder feels none


@pytest.mark.parametrize("girder", read_girders(), ids=lambda girder: girder.name)
@pytest.mark.slow
def test_box_girders_agree_with_opensees(girder):
    moment = compute_strength(hullsim.read_section(girder.section), girder.direction, **UNWELDED_SETTINGS)
    assert moment == pytest.approx(girder.ultimate_moment, rel=0.02)


@pytest.mark.parametrize(("one", "other", "direction"), [("01c", "01d", "sagging"), ("08a", "08b", "sagging")])
@pytest.mark.slow
def test_strength_is_independent_of_modelling(one, other, direction):
    files = [next((ROOT / "tests" / "data" / "division").glob(f"{name}*")) for name in (one, other)]
    moments = [compute_strength(hullsim.read_section(file), direction) for file in files]
    assert moments[0] == pytest.approx(moments[1], rel=0.015)


@pytest.mark.parametrize("first", [0, 350], ids=["a stiffener on the centreline", "none"])
@pytest.mark.slow
def test_half_and_whole_models_agree(first):
    def build_stiffened_panel(points, count, start):
        run = {"profile": "T 200x8+80x10", "first": start, "spacing": 700, "count": count}
        return {"points": points, "thickness": 11, "stiffeners": [run]}

    deck = build_stiffened_panel([[0, 2100], [3500 + first, 2100]], 5, first)
    side = build_stiffened_panel([[3500 + first, 0], [3500 + first, 2100]], 2, 700)
    bottom = {"points": [[0, 0], [3500 + first, 0]], "thickness": 20}
    section = Section(symmetric=True, span=2100, material="AH32", panels=[deck, side, bottom])
    whole, case = build_model(section)
    half = Relaxation(
        extract_port_half(whole.mesh), Bending(case.structure.properties.centroid, np.array([0, -1.0]), False)
    )
    assert half.mesh.shell_count < 0.56 * whole.mesh.shell_count
    assert bend_to_collapse(half).ultimate_moment == pytest.approx(bend_to_collapse(whole).ultimate_moment, rel=0.01)


@pytest.mark.slow
def test_parallel_result_matches_serial():
    increments = []
    for partition_count in (1, 2):
        model, _ = build_model(
            hullsim.read_section(SECTIONS / "G2.toml"), partition_count=partition_count, draught=2000
        )
        for step in range(20):
            increment = model.advance(model.yield_curvature / 2500, load_factor=min(step / 5, 1))
        increments.append(increment)
    assert increments[1].moment == pytest.approx(increments[0].moment, rel=1e-4)
    assert increments[1].stress == pytest.approx(increments[0].stress, abs=0.5)


@pytest.mark.slow
def test_axial_force_stays_zero_until_peak():
    model, case = build_model(hullsim.read_section(SECTIONS / "G4.toml"))
    collapse = bend_to_collapse(model)
    force = collapse.stress[: collapse.peak + 1] @ collapse.mesh.strips.area
    assert abs(force).max() < 1e-3 * case.structure.properties.squash_load


@pytest.mark.slow
def test_slower_loading_keeps_sharp_peak():
    section = hullsim.read_section(SECTIONS / "G2.toml")
    usual, slower = (
        bend_to_collapse(build_model(section)[0], duration_factor).ultimate_moment for duration_factor in (1, 3)
    )
    assert usual == pytest.approx(slower, rel=0.005)


def build_panel(*points, **keys):
    return {"points": points, "thickness": 10} | keys


def test_span_shortening_is_limited():
    bottom, *others = build_box(span=2400).panels
    *_, case = build_fe_case(build_box(span=2400, panels=[bottom.replace(span=1500), *others]), "coarse", False, {})
    assert case.mesher.bay_counts == {1500: 1, 2400: 1}


BAR = {"profile": "T 150x8+60x10"}
UNUSUAL_SECTIONS = {
    "a tube": {"symmetric": True, "panels": [build_panel([0, 0], [0, 2000], radius=1000, bulge="outboard")]},
    "an open channel": {"symmetric": True, "panels": [build_panel([0, 0], [1000, 0], [1000, 800])]},
    "an I of panels": {
        "symmetric": True,
        "panels": [build_panel([0, 0], [200, 0]), build_panel([0, 0], [0, 800]), build_panel([0, 800], [200, 800])],
    },
    "one upright plate": {"panels": [build_panel([0, 0], [0, 900])]},
    "a diamond": {"symmetric": True, "panels": [build_panel([0, 0], [900, 900], [0, 1800])]},
    "a doubler": dict(build_box(thickness=10, more=[build_panel([-500, 2010], [500, 2010])])),
    "a gap at a joint": dict(build_box(thickness=10, more=[build_panel([-1993, 900], [1993, 900])])),
    "crossing plates": dict(
        build_box(thickness=10, more=[build_panel([-2000, 900], [2000, 900]), build_panel([300, 0], [300, 2000])])
    ),
    "a loose plate": dict(build_box(thickness=10, more=[build_panel([-500, 2500], [500, 2500], effectiveness=1)])),
    "bars on a joint, an edge and both faces": dict(
        build_box(
            thickness=10,
            more=[
                build_panel(
                    [500, 0],
                    [500, 900],
                    stiffeners=[BAR | {"at": [450, 900], "side": "inboard"}, BAR | {"at": [450], "side": "outboard"}],
                ),
                build_panel([-2000, 1200], [0, 1200], stiffeners=[BAR | {"at": [3, 1000], "side": "down"}]),
            ],
        )
    ),
}


@pytest.mark.parametrize("name", UNUSUAL_SECTIONS)
@pytest.mark.slow
def test_unusual_section_has_beam_slope_and_peak(name):
    section = Section(**{"span": 800, "material": "A"} | UNUSUAL_SECTIONS[name])
    model, case = build_model(section, level_axis=True, **PERFECT)
    increment = model.advance(model.yield_curvature / 2000)
    exact = case.structure.properties
    assert increment.moment / increment.curvature == pytest.approx(206_000 * exact.inertia, rel=0.005)
    assert 0.1 < compute_strength(section, mesh="coarse") / (exact.plastic_moment / 1e6) < 1.005


@settings(max_examples=6)
@given(half_hulls(), st.floats(-30, 30), st.floats(0.2, 0.9))
@pytest.mark.slow
def test_damaged_hull_at_sea_reaches_equilibrium(keys, heel, draught_fraction):
    half_breadth, depth = keys["panels"][1]["points"][1]
    hole = [half_breadth - 500, depth - 1500, half_breadth + 100, depth - 700]
    sea = {"draught": 2000 * draught_fraction, "heel": heel / 10}
    _, _, case = build_fe_case(Section(**keys), "coarse", True, {"damage": hole, **sea})
    mesh = case.build_mesh(1.0)
    model = Relaxation(mesh, case.build_bending(1.0, mesh))
    for load_factor in np.minimum(np.linspace(0, 2, 6), 1):
        increment = model.advance(load_factor=load_factor)
    assert abs(increment.stress @ mesh.strips.area) < 1e-3 * case.structure.properties.squash_load
    assert model.max_rotations.max() < 0.1


@given(st.floats(0.1, 12))
def test_half_wave_count_minimises_bryan_stress(aspect_ratio):
    def compute_coefficient(half_waves):
        return (half_waves / aspect_ratio + aspect_ratio / half_waves) ** 2

    least = min(compute_coefficient(half_waves) for half_waves in range(1, 20, 2))
    assert compute_coefficient(count_half_waves(aspect_ratio)) == pytest.approx(least)
