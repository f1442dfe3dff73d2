"""The deck for CalculiX: what the command writes, and what CalculiX makes of it, against beam theory."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest

import hullsim
from hullsim import InputError, Section
from hullsim.analysis.fe import build_fe_case
from hullsim.fe.calculix import generate_deck
from hullsim.fe.mesh import extract_port_half
from tests.builders import SECTIONS, build_box
from validation.calculix import build_small_box, run_calculix, solve_calculix_curve

G4 = SECTIONS / "G4.toml"
PERFECT = {"imperfection": 0, "stiffener_bow": 0, "residual_stress": 0}
needs_calculix = pytest.mark.skipif(shutil.which("ccx") is None, reason="CalculiX is not installed")


def solve_first_increment(deck):
    """Return curvature and moment after the constant loads, and after one increment of bending."""
    preload, _, bending = deck.rpartition("INC=1000")
    curvature, moment = solve_calculix_curve(f"{preload}INC=1{bending}", timeout=300)
    return curvature[-2:], moment[-2:]


def compute_slope_ratio(deck, inertia):
    curvature, moment = solve_first_increment(deck)
    return (np.diff(moment) / np.diff(curvature)).item() / (206_000 * inertia / 1e9)


@needs_calculix
@pytest.mark.slow
def test_half_model_slope_matches_beam_theory():
    deck, side, bottom = build_small_box().panels
    tee = hullsim.Stiffeners(profile="T 150x10+80x12", at=[0])
    section = build_small_box().replace(
        panels=[deck.replace(stiffeners=[tee], thickness=12), side.replace(span=500), bottom]
    )
    *_, case = build_fe_case(section, "coarse", False, PERFECT)
    mesh = extract_port_half(case.build_mesh(-1.0))
    text = "\n".join(generate_deck(mesh, case.build_bending(-1.0, mesh), "Half", section.panel_names))
    assert compute_slope_ratio(text, case.structure.properties.inertia) == pytest.approx(1, rel=0.01)


@needs_calculix
@pytest.mark.slow
def test_loaded_triangle_slope_matches_beam_theory(tmp_path):
    panels = [
        {"name": "*END STEP, \u8239", "points": [[0, 0], [800, 0]], "thickness": 20, "pressure": 0.2},
        {"points": [[800, 0], [800, 600]], "thickness": 16, "material": "AH36"},
        {"points": [[800, 600], [0, 0]], "thickness": 24},
    ]
    section = Section(span=400, material="A", panels=panels)
    conditions = {"angle": 30, "axial_force": 500, **PERFECT}
    hullsim.write_fe_deck(section, tmp_path / "hull.inp", mesh="coarse", **conditions)

    exact = build_fe_case(section, "coarse", False, conditions)[-1].structure.properties
    inertias = [[exact.horizontal_inertia, exact.product_of_inertia], [exact.product_of_inertia, exact.inertia]]
    direction = np.array([math.sin(math.radians(30)), math.cos(math.radians(30))])
    inertia = 1 / (direction @ np.linalg.solve(inertias, direction))
    assert compute_slope_ratio((tmp_path / "hull.inp").read_text(), inertia) == pytest.approx(1, rel=0.01)


def solve_constant_loads(section, request, **conditions):
    """Return the table that a request for output prints, for half of a perfect section."""
    *_, case = build_fe_case(section, "coarse", False, PERFECT | conditions)
    mesh = extract_port_half(case.build_mesh(-1.0))
    deck = "\n".join(generate_deck(mesh, case.build_bending(-1.0, mesh), "Half", section.panel_names))
    printed = run_calculix(f"{deck.partition('*NODE PRINT')[0]}{request}\n*END STEP\n", timeout=300)
    last_table = printed.rpartition("time")[-1]
    return np.loadtxt(last_table.splitlines()[1:])


@needs_calculix
@pytest.mark.slow
def test_residual_stress_has_given_distribution():
    table = solve_constant_loads(build_box(600, 600, 20), "*EL PRINT, ELSET=PANEL2\nS", residual_stress=0.15)
    _, _, along, across, *_ = table.T
    assert (along.max(), along.min()) == pytest.approx((235, -0.15 * 235), rel=0.01)
    assert abs(across).max() < 2


def test_all_nodes_have_initial_temperature(tmp_path):
    """CalculiX 2.23 rejects a deck in which only some nodes have one."""
    hullsim.write_fe_deck(build_small_box(), tmp_path / "hull.inp", mesh="coarse")
    blocks = [block.splitlines() for block in (tmp_path / "hull.inp").read_text().split("\n*")]
    nodes = [int(row.split(",")[0]) for head, *rows in blocks if head.split(",")[0] == "NODE" for row in rows]
    assert ["NSET, NSET=ALLNODES, GENERATE", f"1, {max(nodes)}"] in blocks
    assert ["INITIAL CONDITIONS, TYPE=TEMPERATURE", "ALLNODES, 0"] in blocks


@needs_calculix
@pytest.mark.slow
def test_wide_plating_deflects_as_clamped_strip():
    section = build_box(2400, 600, 10, span=500)
    bottom, *others = section.panels
    section = section.replace(panels=[bottom.replace(pressure=0.02), *others])
    *_, rise = solve_constant_loads(section, "*NODE PRINT, NSET=STEEL\nU").T
    rigidity = 206_000 * 10**3 / (12 * (1 - 0.3**2))
    assert np.ptp(rise) == pytest.approx(0.02 * 500**4 / (384 * rigidity), rel=0.05)


def test_names_stay_inside_comments():
    *_, case = build_fe_case(build_box(), "coarse", False, {})
    mesh = case.build_mesh(1.0)

    def generate_lines(name):
        return "\n".join(generate_deck(mesh, case.build_bending(1.0, mesh), name, [name] * 4)).splitlines()

    plain, odd = generate_lines("Deck"), generate_lines("\u8239\r\n*END STEP\x0c" * 100)
    assert all(line.isascii() and len(line) <= 132 for line in odd)
    assert all(other.startswith("** ") for one, other in zip(plain, odd, strict=True) if one != other)


@pytest.mark.slow
def test_command_writes_deck_then_solves(cli):
    result = cli("fe", G4, "--mesh", "coarse", "--direction", "hogging", "--deck", "my hull.INP")
    assert "hogging" in result.stderr
    assert Path("my hull.INP").read_text().startswith("** A hull girder in hogging")
    assert Path("runs/G4-fe.nc").exists()


def test_deck_only_writes_sagging_without_solving(cli):
    cli("fe", G4, "--deck", "hull.inp", "--deck-only")
    assert "sagging" in Path("hull.inp").read_text().splitlines()[0]
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--deck-only"], "--deck"),
        (["--deck", "hull.inp", "--deck-only", "--converge"], "--converge"),
        (["--deck", "hull.txt"], ".inp"),
    ],
)
def test_incompatible_flags_are_rejected(cli, flags, message):
    assert message in cli("fe", G4, *flags, status=2).stderr


def test_rejected_input_keeps_existing_deck(tmp_path):
    path = tmp_path / "hull.inp"
    path.write_text("old")
    with pytest.raises(InputError, match="shear"):
        hullsim.write_fe_deck(build_box(), path, shear_force=1000)
    assert path.read_text() == "old"
