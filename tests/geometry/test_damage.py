import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hullsim import (
    InputError,
    collapse_analysis,
    describe_section,
    envelope_analysis,
    example_section,
    failure_sequence,
    fe_analysis,
    read_result,
    read_section,
    steel_ranking,
    summarise,
    write_result,
)
from hullsim.analysis.case import Case, solve_collapse
from hullsim.elements.structure import build_structure
from hullsim.figures.section import plot_section
from hullsim.geometry.damage import DamageRegion
from hullsim.results.cautions import get_cautions
from hullsim.settings import Settings
from tests.builders import ROOT, build_box

G2 = example_section("G2")
CAPESIZE = example_section("bulk_carrier")
BULKER = read_section(ROOT / "tests/data/rules/bulker.toml")


def list_codes(result):
    return [caution.code for caution in get_cautions(result)]


def test_damage_removes_plating_and_stiffeners():
    lost = describe_section(G2).section_area - describe_section(G2, damage=(-900, -50, 100, 50)).section_area
    assert lost.item() == approx(1000 * 16 + 2 * (235 * 10 + 90 * 15))


def test_polygon_equals_box():
    in_file = G2.replace(damage=[{"points": [[-900, -50], [100, -50], [100, 50], [-900, 50]]}])
    by_polygon, by_box = (
        summarise(collapse_analysis(in_file)),
        summarise(collapse_analysis(G2, damage=(-900, -50, 100, 50))),
    )
    assert by_polygon["ultimate_moment"] == by_box["ultimate_moment"]
    assert by_box["intact_moment"] == summarise(collapse_analysis(G2))["ultimate_moment"]
    assert by_box["residual_ratio"]["hogging"] < 0.9


@given(st.integers(-2300, 1500), st.integers(100, 1500), st.integers(200, 2500), st.sampled_from(["analytical", "csr"]))
@pytest.mark.slow
def test_mirrored_damage_gives_mirrored_results(y, width, height, model):
    port, starboard = (
        collapse_analysis(G2, model, damage=(s * y, -10, s * (y + width), height), cross_check=False) for s in (1, -1)
    )
    assert port.ultimate_moment.values == approx(starboard.ultimate_moment.values, rel=1e-6)
    angles = [list(summarise(result)["neutral_axis_angle"].values()) for result in (port, starboard)]
    assert angles[0] == approx(-np.array(angles[1]), abs=1e-3)


def test_lost_support_widens_plate_field():
    section = build_box(more=[{"name": "Bulkhead", "points": [[0, 0], [0, 2000]], "thickness": 10}])
    damage_regions = [
        DamageRegion.from_box("upper", -5, 1000, 5, 1990),
        DamageRegion.from_box("lower", 900, -5, 1000, 5),
    ]
    elements = build_structure(section, damage_regions).elements
    plates = {
        (panel, m.breadth, m.free_edge)
        for panel, i in zip(elements.panel, elements.member, strict=True)
        if (m := elements.members[i]).kind == "plate"
    }
    assert {plate for plate in plates if plate[0] in ("Deck", "Bottom")} == {
        ("Deck", 4000, False),
        ("Bottom", 2000, False),
        ("Bottom", 900, True),
        ("Bottom", 1000, True),
    }


@pytest.mark.parametrize("model", ["analytical", "csr"])
def test_crack_reduces_strength(model):
    result = summarise(collapse_analysis(build_box(1200, 1000, 12, span=3000), model, damage=(-1, 990, 1, 1010)))
    assert result["residual_ratio"]["sagging"] < 0.97


def test_damage_without_remaining_girder_rejected():
    with pytest.raises(InputError, match="whole section"):
        collapse_analysis(G2, damage=(-9000, -100, 9000, 9000))
    with pytest.raises(InputError, match="in two"):
        collapse_analysis(G2, damage=(-100, -100, 100, 9000))


def test_missed_and_detaching_damage_warn():
    assert list_codes(describe_section(G2, damage=(1000, 1000, 1100, 1100))) == ["damage_removes_nothing"]
    left = describe_section(build_box(), damage=[(-1400, -5, -400, 5), (400, -5, 1400, 5)])
    assert list_codes(left) == ["loose_plating_left_out"]
    assert left.section_area.item() == approx((12_000 - 2800) * 20)


@pytest.mark.parametrize("hole", [(-16_500, 9000, -15_500, 9300), (-5500, -100, -5000, 2000)])
def test_small_hole_keeps_loose_plating(hole):
    """The holes take 0.2 % and 0.6 % of the area, and each separates the plating into two pieces."""
    result = collapse_analysis(BULKER, "csr", damage=hole)
    assert (result.ultimate_moment / result.intact_moment).values == approx([1, 1], abs=0.02)
    assert "loose_plating_kept" in list_codes(result)


@pytest.mark.parametrize("gap", [0, 100])
def test_adjacent_holes_merge(gap):
    holes = [(-16_500, z, -15_500, z + 1000 - gap) for z in range(8000, 13_000, 1000)]
    one_hole = describe_section(BULKER, damage=(-16_500, 8000, -15_500, 13_000 - gap))
    assert "loose_plating_left_out" in list_codes(one_hole)
    assert describe_section(BULKER, damage=holes).section_area.item() == approx(one_hole.section_area.item())


def test_small_hole_independent_of_rule_damage():
    alone = describe_section(BULKER, damage="collision")
    with_hole = describe_section(BULKER, damage=["collision", (-16_500, 9000, -15_500, 9300)])
    assert (alone.section_area - with_hole.section_area).item() == approx(300 * 17)


def test_strip_between_holes_buckles_as_column():
    """Over 3000 mm, Euler's stress of a 12 mm strip is 2.7 MPa, so in compression it adds almost nothing."""
    section = build_box(4000, 2000, 12, span=3000)
    with_strip = collapse_analysis(
        section, damage=[(-1000, 1990, -900, 2010), (900, 1990, 1000, 2010)], cross_check=False
    )
    removed = collapse_analysis(section, damage=(-1000, 1990, 1000, 2010), cross_check=False)
    assert with_strip.ultimate_moment[1].item() == approx(removed.ultimate_moment[1].item(), rel=0.05)


def test_rule_collision_extent():
    collision = describe_section(example_section("vlcc"), damage="collision")
    assert (collision.damage_y.min(), collision.damage_z.min()) == approx((30_000 - 60_000 / 16, 0.4 * 29_705.5))


@pytest.fixture(scope="module")
def grounded():
    """The example bulk carrier, whose worst position differs between the directions."""
    return collapse_analysis(CAPESIZE, "csr", damage="grounding")


def run_grounding_box(centre):
    """0.6 x 45 m wide and 2 m high."""
    return collapse_analysis(CAPESIZE, "csr", damage=(centre - 13_500.045, -10, centre + 13_500.045, 2000))


@pytest.mark.slow
def test_grounding_position_is_worst_per_direction(grounded):
    moments = np.abs([run_grounding_box(centre).ultimate_moment.values for centre in range(0, 9001, 450)])
    assert moments[:, 0].argmin() != moments[:, 1].argmin()
    assert np.abs(grounded.ultimate_moment.values) == approx(moments.min(axis=0), rel=1e-6)
    envelope = envelope_analysis(CAPESIZE, "csr", directions=4, damage="grounding")
    assert envelope.ultimate_moment.sel(angle=[0, 180]).values == approx(moments.min(axis=0), rel=1e-6)
    paths = solve_collapse(
        Case.from_section(CAPESIZE, "csr", Settings(damage="grounding"))
    ).paths  # as a study reads them
    assert [abs(path.ultimate_moment) / 1e6 for path in paths] == approx(moments.min(axis=0), rel=1e-6)


@pytest.mark.parametrize("direction", ["hogging", "sagging"])
def test_grounding_stores_hull_per_direction(grounded, direction, tmp_path):
    write_result(grounded, tmp_path / "grounded.nc")
    stored = read_result(tmp_path / "grounded.nc")
    bending = stored.sel(direction=direction)
    outline = bending.damage_y.values[bending.damage_is_present.values]
    expected = run_grounding_box(round((outline.min() + outline.max()) / 2))

    peak = bending.isel(step=bending.ultimate_step.item())
    assert (peak.stress * peak.area * peak.z).sum().item() / 1e6 == approx(bending.ultimate_moment.item())
    assert bending.area.where(bending.element_is_present).sum().item() == approx(expected.section_area.item())
    assert len(set(stored.element_name.values)) == stored.sizes["element"]
    first_failure, expected_failure = (failure_sequence(each, direction)[0] for each in (stored, expected))
    assert first_failure["moment"] == approx(expected_failure["moment"], rel=1e-5)

    (axes, *_) = plot_section(stored, direction=direction).axes
    (region,) = (patch for patch in axes.patches if patch.get_visible())
    assert region.get_xy()[:, 0].min() == outline.min()


def test_ranking_reproduces_both_grounding_positions(grounded):
    assert "stored_result_differs" not in list_codes(steel_ranking(grounded))


@pytest.mark.slow
def test_fe_uses_grounding_per_direction(monkeypatch):
    """Smith's method finds the positions. Each direction must be solved as if it were asked for alone."""
    section = build_box(more=[{"points": [[-1500, 0], [-1500, 2000]], "thickness": 20}])
    by_direction = [[DamageRegion.from_box(f"at {y}", y, -100, y + 800, 100)] for y in (-1000, 500)]
    monkeypatch.setattr(Case, "find_worst_damage", lambda case, hulls=None: by_direction)
    both = fe_analysis(section, mesh="coarse", damage="grounding").ultimate_moment
    for direction in ("hogging", "sagging"):
        alone = fe_analysis(section, mesh="coarse", damage="grounding", direction=direction).ultimate_moment
        assert both.sel(direction=direction).item() == approx(alone.item(), rel=1e-3)
