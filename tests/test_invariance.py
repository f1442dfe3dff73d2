"""The strength of `analytical` belongs to the ship: not to how it is modelled, and without jumps."""

import pytest

from validation.cases import UNWELDED_SETTINGS
from validation.invariance import survey
from validation.invariance.remodelling import measure_remodelling_differences
from validation.invariance.small_hull import sample_hull
from validation.invariance.strength import compute_difference, compute_strength
from validation.invariance.sweeps import SWEEPS, find_sweep_jump
from validation.targets import MAX_BAR_EXCESS, MAX_JUMP, MAX_REMODELLING_DIFFERENCE

pytestmark = pytest.mark.slow

EVERY_FEATURE = {"has_round_bilge": True, "has_tangent_bars": True, "has_girder": True, "has_knuckle": True}
GIRDER = "a tee girder as panels"
GROWING_GIRDER = "a girder of panels growing"
LIGHT_GIRDER = 350  # mm; among longitudinals, a lower one fails as a column, as they do


@pytest.mark.parametrize("hull", [sample_hull(1)._replace(**EVERY_FEATURE), *map(sample_hull, range(10, 14))])
def test_remodelling_keeps_strength(hull):
    differences = measure_remodelling_differences(hull.build_section())
    differences.pop(GIRDER, None)  # see the next two tests
    unwelded = measure_remodelling_differences(hull.build_section() | UNWELDED_SETTINGS)
    if hull.framing != "transverse" and hull.girder_height < LIGHT_GIRDER:
        unwelded.pop(GIRDER, None)
    differences |= {f"{name}, unwelded": fraction for name, fraction in unwelded.items()}
    assert {name: fraction for name, fraction in differences.items() if fraction > MAX_REMODELLING_DIFFERENCE} == {}


@pytest.mark.xfail(strict=True, reason="a missed target; docs/elements.md has the figure")
def test_light_tee_girder_equals_panels():
    assert (
        measure_remodelling_differences(sample_hull(1)._replace(**EVERY_FEATURE).build_section())[GIRDER]
        <= MAX_REMODELLING_DIFFERENCE
    )


@pytest.mark.xfail(strict=True, reason="a missed target; docs/validation.md has the figure")
def test_welded_girder_is_the_same_as_panels():
    assert max(survey.measure_differences()[GIRDER]) <= MAX_REMODELLING_DIFFERENCE


@pytest.mark.parametrize(
    ("sweep", "imperfections"),
    [
        *((name, {}) for name in SWEEPS if name != GROWING_GIRDER),
        (GROWING_GIRDER, UNWELDED_SETTINGS),
    ],
    ids=str,
)
@pytest.mark.parametrize("seed", [10, 11, 12])
def test_strength_does_not_jump(sweep, imperfections, seed, request):
    if (sweep, seed) == (GROWING_GIRDER, 12):
        request.applymarker(pytest.mark.xfail(strict=True, reason="a missed target; docs/validation.md has the figure"))
    jump = find_sweep_jump(sample_hull(seed), sweep, steps=6, **imperfections)
    assert jump.size <= MAX_JUMP, jump


@pytest.mark.xfail(strict=True, reason="a missed target; docs/validation.md has the figure")
def test_welded_strength_does_not_jump_where_girder_appears():
    sizes = {"fields": 4, "spacing": 500.0, "span": 1500.0, "depth": 2000.0, "bilge_radius": 300.0, "bar_height": 0.0}
    thicknesses = {"deck_thickness": 7.0, "side_thickness": 7.0, "bottom_thickness": 8.0, "sheer_strake": 1.0}
    features = EVERY_FEATURE | {"has_knuckle": False}
    hull = sample_hull(1)._replace(framing="transverse", steel="A", **sizes, **thicknesses, **features)
    assert find_sweep_jump(hull, GROWING_GIRDER, steps=6).size <= MAX_JUMP


@pytest.mark.xfail(strict=True, reason="a missed target; docs/validation.md has the figure")
def test_strength_does_not_jump_where_bar_appears_beside_knuckle():
    sizes = {"fields": 4, "spacing": 677.0, "span": 2417.0, "depth": 2500.0, "knuckle": 26.9}
    thicknesses = {"deck_thickness": 10.6, "side_thickness": 7.0, "bottom_thickness": 13.0, "sheer_strake": 1.45}
    features = dict.fromkeys(EVERY_FEATURE, False) | {"has_knuckle": True}
    hull = sample_hull(1)._replace(steel="AH32", profile="L 150x7+60x10", **sizes, **thicknesses, **features)
    assert find_sweep_jump(hull, "a bar growing from nothing", steps=6).size <= MAX_JUMP


@pytest.mark.parametrize("seed", range(10, 18))
def test_tiny_bar_changes_little(seed):
    """The bar is FB 12x2. In the FE model, FB 20x3 adds 0.4 % to either of the boxes in tests/data/fleet.csv."""
    hull = sample_hull(seed)
    barred = hull._replace(bar_height=12, bar_offset=0.15 + 0.1 * (seed % 8))
    assert (
        compute_difference(compute_strength(hull.build_section()), compute_strength(barred.build_section()))
        <= MAX_BAR_EXCESS
    )
