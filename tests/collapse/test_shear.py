import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hullsim.collapse.shear import compute_hull_shear, compute_shear_flow
from hullsim.elements.structure import build_structure
from hullsim.errors import InputError
from hullsim.geometry.damage import DamageRegion
from hullsim.plates import kitarovic
from hullsim.plates.elastic import limit_blas_threads
from hullsim.section.section import Section

UP = np.array([0.0, 1.0])
SHEAR_YIELD = 315 / math.sqrt(3)


def build_panel(name, *points, thickness=10, **keys):
    return {"name": name, "points": points, "thickness": thickness, **keys}


def build_test_structure(panels, damage_regions=(), **keys):
    return build_structure(Section(**{"span": 2000, "material": "AH32", "panels": panels} | keys), damage_regions)


def build_box_panels(web=10, flange=20, **side):
    return [
        build_panel("Bottom", (-2000, 0), (2000, 0), thickness=flange),
        build_panel("Deck", (-2000, 2000), (2000, 2000), thickness=flange),
        build_panel("Port", (2000, 0), (2000, 2000), thickness=web, **side),
        build_panel("Starboard", (-2000, 0), (-2000, 2000), thickness=web, **side),
    ]


BOX_INERTIA = 2 * 4000 * 20 * 1000**2 + 2 * 10 * 2000**3 / 12
BOX_PEAK = (2000 * 20 * 1000 + 10 * 1000**2 / 2) / BOX_INERTIA  # Q / I at the neutral axis


def compute_flow_vector(structure, point, direction=UP):
    """The flow as a vector [y, z], for a force of 1."""
    walls = structure.layout.walls
    lines = shapely.linestrings(np.stack((walls.start, walls.end), axis=1))
    wall = shapely.distance(lines, shapely.Point(point)).argmin()
    fraction = lines[wall].project(shapely.Point(point), normalized=True)
    flow = compute_shear_flow(structure.layout, structure.elements.parts, direction).compute_flow(fraction)[wall]
    return flow * (walls.end - walls.start)[wall] / lines[wall].length


def compute_mean_flows(structure, direction=UP):
    flow = compute_shear_flow(structure.layout, structure.elements.parts, direction)
    return (flow.compute_flow(0.0) + 4 * flow.compute_flow(0.5) + flow.compute_flow(1.0)) / 6


def test_box_against_v_q_over_i():
    structure = build_test_structure(build_box_panels())
    assert compute_flow_vector(structure, (2000, 1000)) == approx([0, BOX_PEAK])
    assert compute_flow_vector(structure, (-2000, 1500))[1] == approx((4e7 + 10 * 500 * 750) / BOX_INERTIA)
    assert compute_flow_vector(structure, (1200, 2000)) == approx([-1200 * 20 * 1000 / BOX_INERTIA, 0])


def test_open_channel_against_v_q_over_i():
    structure = build_test_structure([build_panel("Channel", (1000, 0), (0, 0), (0, 2000), (1000, 2000))])
    inertia = 2 * 1e4 * 1000**2 + 10 * 2000**3 / 12
    assert compute_flow_vector(structure, (0, 1000))[1] == approx((1e7 + 5e6) / inertia)
    assert compute_flow_vector(structure, (1000, 2000)) == approx([0, 0], abs=1e-12)


def test_tube_against_v_over_pi_r():
    ring = [(0, 0), (1000, 1000), (0, 2000)]
    arcs = [build_panel(f"Arc {i}", *ring[i : i + 2], radius=1000) for i in (0, 1)]
    assert compute_flow_vector(build_test_structure(arcs, symmetric=True), (1000, 1000))[1] == approx(
        1 / (math.pi * 1000), rel=2e-3
    )


def test_stiffeners_add_first_moment():
    bars = [{"profile": "FB 200x20", "at": [500, 1500], "side": "inboard"}]
    inertia = BOX_INERTIA + 4 * 4000 * 500**2
    expected = (BOX_PEAK * BOX_INERTIA + 4000 * 500) / inertia
    assert compute_flow_vector(build_test_structure(build_box_panels(stiffeners=bars)), (2000, 1000))[1] == approx(
        expected
    )


def test_listed_elements_load_nearest_plating():
    booms = [{"y": y, "z": z, "breadth": 500, "thickness": 20} for y in (-2000, 2000) for z in (0, 2000)]
    expected = (BOX_PEAK * BOX_INERTIA + 1e7) / (BOX_INERTIA + 4e10)
    assert compute_flow_vector(build_test_structure(build_box_panels(), elements=booms), (2000, 1000))[1] == approx(
        expected
    )


def test_half_modulus_equals_half_thickness():
    soft = {"soft": {"yield_stress": 315, "youngs_modulus": 103000}}
    mixed = build_test_structure(
        [*build_box_panels(), build_panel("Wall", (700, 0), (700, 2000), thickness=16, material="soft")], materials=soft
    )
    thin = build_test_structure([*build_box_panels(), build_panel("Wall", (700, 0), (700, 2000), thickness=8)])
    assert compute_mean_flows(mixed) == approx(compute_mean_flows(thin))


@given(st.floats(-1800, 1800), st.floats(200, 1800), st.floats(5, 30), st.floats(0, 6.3), st.booleans())
def test_flows_balance_force_without_twist(y, z, thickness, angle, holed):
    inside = [build_panel("Wall", (y, 0), (y, 2000), thickness=thickness), build_panel("Flat", (y, z), (2000, z))]
    structure = build_test_structure(
        build_box_panels() + inside, [DamageRegion.from_box("hole", -2100, 500, -1900, 900)] * holed
    )
    walls, direction = structure.layout.walls, np.array([math.sin(angle), math.cos(angle)])
    flows = compute_mean_flows(structure, direction)
    assert flows @ (walls.end - walls.start) == approx(direction, abs=1e-6)
    # Round the cell below the flat, the shear strain sums to nothing.
    cell = shapely.box(y, 0, 2000, z)
    middle, along = (walls.start + walls.end) / 2, walls.end - walls.start
    is_on_cell = shapely.distance(cell.exterior, shapely.points(middle)) < 1e-3
    lever = middle - cell.centroid.coords[0]
    sign = np.sign(lever[:, 0] * along[:, 1] - lever[:, 1] * along[:, 0])
    assert (is_on_cell * sign * flows * walls.length / walls.thickness).sum() == approx(0, abs=1e-7)


def test_unconnected_panel_carries_no_hull_shear():
    structure = build_test_structure([*build_box_panels(), build_panel("Loose", (0, 3000), (1000, 3000))])
    assert compute_flow_vector(structure, (500, 3000))[0] == approx(0, abs=1e-12)
    assert compute_flow_vector(structure, (2000, 1000))[1] == approx(BOX_PEAK, rel=0.01)


@pytest.mark.slow
def test_five_cell_section_matches_sectionproperties():
    pytest.importorskip("sectionproperties")
    from sectionproperties.analysis import Section as Solid
    from sectionproperties.pre import Geometry

    panels = [
        *build_box_panels(web=20, flange=24),
        build_panel("Inner bottom", (-2000, 500), (2000, 500), thickness=16),
        build_panel("Bulkhead", (600, 0), (600, 2000), thickness=30),
        build_panel("Girder", (-800, 0), (-800, 500), thickness=14),
        build_panel("Coaming", (-1000, 2000), (-1000, 2500), thickness=20),
    ]
    outline = shapely.union_all(
        [shapely.LineString(p["points"]).buffer(p["thickness"] / 2, cap_style="flat") for p in panels]
    )
    solid = Solid(Geometry(outline).create_mesh(mesh_sizes=[1500]))
    with limit_blas_threads():
        solid.calculate_geometric_properties()
        solid.calculate_warping_properties()
    points = [(2000, 1200), (600, 1200), (-2000, 1200), (-800, 250), (600, 250), (2000, 250), (-2000, 250)]
    points += [(-1600, 2000), (1700, 2000), (-1700, 0), (200, 500), (-1000, 2150)]
    expected = np.array(solid.get_stress_at_points(points, vy=1.0))[:, 1:]
    thickness = [20, 30, 20, 14, 30, 20, 20, 24, 24, 24, 16, 20]
    structure = build_test_structure(panels)
    actual = np.array([compute_flow_vector(structure, point) for point in points]) / np.array(thickness)[:, None]
    errors = np.linalg.norm(actual - expected, axis=1) / np.linalg.norm(expected, axis=1)
    assert errors.max() < 0.01


def compute_shear(structure, *arguments):
    return compute_hull_shear(structure.layout, structure.elements, *arguments)


def test_slender_box_fails_by_web_buckling():
    shear = compute_shear(build_test_structure(build_box_panels()))
    buckling = 9.34 * 186184.8 * (10 / 2000) ** 2
    assert (shear.capacity, shear.limiting_stress) == approx((buckling * 10 / BOX_PEAK, buckling))
    assert shear.limiting_plate in ("Port field 1", "Starboard field 1")
    assert np.abs(shear.limiting_point) == approx([2000, 1000])
    assert (shear.strength_factor == 1).all() and not shear.stress.any()


def test_stocky_box_fails_by_web_yield():
    assert compute_shear(build_test_structure(build_box_panels(), span=100)).capacity == approx(
        SHEAR_YIELD * 10 / BOX_PEAK, rel=5e-3
    )


def test_thinner_strake_limits_capacity():
    panels = build_box_panels()
    panels[3] = {"name": "Starboard", "points": panels[3]["points"]}
    panels[3]["strakes"] = [{"width": 600, "thickness": 7}, {"thickness": 12}]
    shear = compute_shear(build_test_structure(panels))
    assert shear.limiting_plate == "Starboard field 1" and shear.limiting_point == approx((-2000, 600))


@pytest.mark.parametrize("height", [20, 50, 80, 200])
def test_light_stiffeners_are_flexible(height):
    """Against Ritz for the whole side: on the safe side, and not far."""
    bars = [{"profile": f"FB {height}x10", "first": 400, "spacing": 400, "count": 4}]
    inertia = 10 * ((height + 5) ** 3 - 5**3) / 3
    ritz = kitarovic.buckling_stress(span=2000, breadth=2000, thickness=10, stiffeners=4, inertia=inertia)
    ratio = compute_shear(
        build_test_structure(build_box_panels(flange=60, stiffeners=bars))
    ).limiting_stress / kitarovic.capacity(buckling_stress=ritz, yield_stress=315)
    assert 0.7 < ratio <= 1


def test_curved_plate_matches_dnv_formula():
    """DNV-RP-C202, written on the panel's breadth s."""
    ring = [(0, 0), (3000, 3000), (0, 6000)]
    arcs = [build_panel(f"Arc {i}", *ring[i : i + 2], radius=3000) for i in (0, 1)]
    arcs += [build_panel("Flat", (0, 3000), (3000, 3000)), build_panel("Wall", (0, 0), (0, 6000), thickness=100)]
    s, span = 1500 * math.pi, 6000
    curvature = s**2 / (3000 * 10) * math.sqrt(0.91)
    coefficient = math.hypot(5.34 + 4 * (s / span) ** 2, 0.6 * 0.856 * math.sqrt(s / span) * curvature**0.75)
    shear = compute_shear(build_test_structure(arcs, symmetric=True, span=span))
    assert shear.limiting_plate.startswith("Arc")
    assert shear.limiting_stress == approx(coefficient * 186184.8 * (10 / s) ** 2, rel=1e-3)


def test_strength_factor_follows_interaction():
    structure = build_test_structure(build_box_panels())
    capacity, elements = compute_shear(structure).capacity, structure.elements
    shear = compute_shear(structure, -0.8 * capacity)
    y, z = elements.position.T
    web = np.isclose(abs(y), 2000)
    fraction = 0.8 * (4e7 + 5 * (1000**2 - (z[web] - 1000) ** 2)) / 4.5e7
    assert shear.strength_factor[web] == approx(np.sqrt(1 - fraction**2), rel=2e-3)
    assert shear.stress.max() == approx(0.8 * shear.limiting_stress, rel=1e-3)
    assert compute_shear(structure, capacity * (1 - 1e-12)).strength_factor.min() > 0


def test_invalid_shear_cases_are_rejected():
    with pytest.raises(InputError, match=r"9000 kN.* 1674\.\d+ kN.* field 1"):
        compute_shear(build_test_structure(build_box_panels()), 9e6)
    with pytest.raises(InputError):
        compute_shear(build_test_structure(build_box_panels()[:1]))
    with pytest.raises(InputError):
        compute_shear(build_test_structure([], elements=[{"z": z, "breadth": 500, "thickness": 10} for z in (0, 1000)]))
