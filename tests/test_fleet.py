"""The fleet of invented hulls, and the tools that remodel hulls and look for jumps."""

import math
from collections import Counter

import numpy as np
import pytest

import hullsim
from validation.fleet.hulls import CONDITIONS, TYPES, build_fleet
from validation.fleet.solutions import compute_fingerprint, list_required_cases, read_solutions, solve_hull
from validation.invariance.remodelling import REMODELLINGS
from validation.invariance.small_hull import sample_hull
from validation.invariance.sweeps import find_largest_jump


def test_generated_hulls_match_stored_fingerprints():
    """If this fails, `python -m validation.fleet --missing` solves the hulls that have changed."""
    made = {(hull.name, direction): compute_fingerprint(hull) for hull, direction in list_required_cases()}
    solved = {key: solution.fingerprint for key, solution in read_solutions().items()}
    assert solved == made


@pytest.mark.slow
def test_fe_reproduces_stored_moment():
    """A regression test. If it fails, `python -m validation.fleet` solves the fleet again."""
    hull, direction = list_required_cases()[0]
    assert solve_hull(hull, direction).fe_knm == pytest.approx(read_solutions()[hull.name, direction].fe_knm, rel=0.005)


def test_held_out_set_is_stratified():
    held_out = [hull for hull in build_fleet() if hull.is_held_out]
    for trait, kinds in (("ship_type", TYPES), ("condition", CONDITIONS)):
        in_all, set_aside = (Counter(getattr(hull, trait) for hull in hulls) for hulls in (build_fleet(), held_out))
        assert all(in_all[kind] == 3 * set_aside[kind] > 0 for kind in kinds)


@pytest.mark.parametrize("name", REMODELLINGS)
def test_remodelling_keeps_section_properties(name):
    """Chords cut a corner, and panels overlap where a web meets its plating and its flange."""
    hull = sample_hull(1)._replace(has_round_bilge=True, has_tangent_bars=True, has_girder=True, has_knuckle=True)
    section = hull.build_section()
    remodelled = REMODELLINGS[name](section)
    assert remodelled != section == hull.build_section()

    before, after = (hullsim.describe_section(hullsim.Section(**tables)) for tables in (section, remodelled))
    tolerance = 2e-3 if "chords" in name or "as panels" in name else 1e-4
    assert after.area.sum().item() == pytest.approx(before.area.sum().item(), rel=tolerance)
    assert after.plastic_moment.item() == pytest.approx(before.plastic_moment.item(), rel=tolerance)


@pytest.mark.parametrize("step", [0.015, -0.015, 0.3])
@pytest.mark.parametrize("location", [0.03, 0.41, 0.98])
def test_jump_is_found_on_steep_slope(step, location):
    jump = find_largest_jump(lambda x: np.array([1.0, math.exp(x + step * (x > location))]), 0, 1, steps=8)
    assert jump.size == pytest.approx(math.expm1(abs(step)), abs=0.001)
    assert jump.before <= location < jump.after


def test_steep_rise_and_kink_are_not_jumps():
    jump = find_largest_jump(lambda x: np.array([2 + math.tanh(10 * (x - 0.3)), 1 + 2 * abs(x - 0.7)]), 0, 1, steps=8)
    assert jump.size < 0.005
