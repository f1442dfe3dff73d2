"""The FE mesh, against the section's exact geometry and the stated shapes of its imperfections."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

from hullsim import Section
from hullsim.analysis.fe import build_fe_case
from hullsim.fe.mesh import extract_port_half
from tests.builders import build_box, expand_symmetry, half_hulls, reverse_panel


def build_mesh(section, sign=-1.0, fine=True, **conditions):
    _, _, case = build_fe_case(section, "normal", True, conditions)
    return case.build_mesh(sign, full_density=fine), case


def compute_section_properties(mesh, halves=1):
    """Summed over the strips as thin rectangles, each transformed to steel."""
    strips = mesh.strips
    area = halves * strips.area * strips.youngs_modulus / 206_000
    z, rise = strips.middle[:, 1], strips.end[:, 1] - strips.start[:, 1]
    axis = area @ z / area.sum()
    return halves * strips.area.sum(), axis, area @ ((z - axis) ** 2 + rise**2 / 12)


def build_stiffened_box(profile, thickness=12, **keys):
    stiffeners = [{"profile": profile, "first": 800, "spacing": 800, "count": 4, "side": "down"}]
    section = build_box(thickness=thickness, **{"span": 2400} | keys)
    bottom, deck, *sides = section.panels
    return section.replace(panels=[bottom, deck.replace(stiffeners=stiffeners), *sides])


@settings(max_examples=12)
@given(half_hulls())
@pytest.mark.slow
def test_mesh_has_section_area_and_inertia(keys):
    mesh, case = build_mesh(Section(**keys), fine=False)
    exact = case.structure.properties
    area, axis, inertia = compute_section_properties(mesh)
    assert area == pytest.approx(exact.area, rel=1e-3)
    assert axis == pytest.approx(exact.neutral_axis, rel=2e-3)
    assert inertia == pytest.approx(exact.inertia * exact.youngs_modulus / 206_000, rel=3e-3)
    assert compute_section_properties(extract_port_half(mesh), halves=2) == pytest.approx(
        (area, axis, inertia), rel=1e-4
    )


@settings(max_examples=8)
@given(half_hulls())
@pytest.mark.slow
def test_mesh_is_independent_of_modelling(keys):
    both_sides = expand_symmetry(keys)
    remodelled = both_sides | {"panels": [reverse_panel(panel) for panel in reversed(both_sides["panels"])]}
    one, other = (build_mesh(Section(**each))[0] for each in (keys, remodelled))
    assert one.shell_count == other.shell_count
    for axis in range(2):
        assert np.sort(one.points[:, axis]) == pytest.approx(np.sort(other.points[:, axis]), abs=0.1)


def test_seam_does_not_change_mesh():
    plain = build_box(span=2400)
    bottom, *others = plain.panels
    halves = [bottom.replace(points=[[-2000, 0], [333, 0]]), bottom.replace(points=[[333, 0], [2000, 0]])]
    one, other = build_mesh(plain)[0], build_mesh(plain.replace(panels=halves + others))[0]
    assert other.points == pytest.approx(one.points)
    assert other.compute_initial_deflection() == pytest.approx(one.compute_initial_deflection())


def test_initial_deflections_have_documented_sizes():
    mesh, _ = build_mesh(build_stiffened_box("T 300x10+100x15"))
    deflection, (y, z) = mesh.compute_initial_deflection(), mesh.points.T

    def get_deflection(line_y, line_z):
        (line,) = np.flatnonzero(np.hypot(y - line_y, z - line_z) < 1)
        return deflection[line]

    bow, frame = 2400 / 1000, len(mesh.x) // 2
    assert get_deflection(400, 2000)[[0, frame, -1], 1] == pytest.approx([-bow, 0, bow])  # reverses from bay to bay
    assert abs(get_deflection(400, 2000 - 6 - 300 - 7.5)[0, 0]) == pytest.approx(
        bow
    )  # the top of the web tilts as much
    horse = 0.1 * (800 / 12) ** 2 * 235 / 206_000 * 12
    between = -(get_deflection(0, 2000) - get_deflection(400, 2000))[[0, -1], 1]  # towards the stiffeners, in both bays
    assert sorted(between) == pytest.approx([0.8 * horse, horse])


def test_angle_flange_points_to_one_side():
    flange_y = {}
    for profile in ("T 300x10+100x15", "L 300x10+100x15"):
        strips = build_mesh(build_stiffened_box(profile))[0].strips
        flange = strips.select(strips.is_flange & (abs(strips.middle[:, 0] - 400) < 200))
        assert flange.area.sum() == pytest.approx(1500)
        flange_y[profile[0]] = flange.area @ flange.middle[:, 0] / 1500
    assert flange_y == pytest.approx({"T": 400, "L": 400 - 47.5})


def test_residual_stress_is_self_equilibrated():
    strips = build_mesh(build_stiffened_box("FB 150x12"), residual_stress=0.15)[0].strips
    deck = strips.select(strips.is_plating & (strips.panel == 1))
    assert (deck.residual_stress.min(), deck.residual_stress.max()) == pytest.approx((-0.15, 1))
    assert strips.residual_stress @ strips.area == pytest.approx(0, abs=1e-6)


def test_sea_pressure_equals_buoyancy():
    strips = build_mesh(build_box(), draught=1500, heel=10)[0].strips
    force_y, force_z = strips.lateral_load @ strips.normal
    assert math.hypot(force_y, force_z) == pytest.approx(1.025 * 9.81e-6 * 4000 * 1500, rel=2e-3)  # Archimedes
    assert math.degrees(math.atan2(force_y, force_z)) == pytest.approx(10, abs=0.2)


def test_frames_of_shorter_span_fall_on_nodes():
    section = build_stiffened_box("FB 150x12", span=3000)
    *others, side = section.panels
    mesh, _ = build_mesh(section.replace(panels=[*others, side.replace(span=600)]))
    (bays,) = set(mesh.strips.bays[mesh.strips.panel == 3])
    assert mesh.x[mesh.find_frame_nodes(bays)] == pytest.approx([300, 900, 1500, 2100, 2700])
