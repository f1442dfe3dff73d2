"""`analytical` against the moments of a separate shell program, which are in tests/data."""

import pytest

from validation import targets
from validation.ships import (
    compute_ratios,
    compute_rms_error,
    group_equivalent_cases,
    list_added_bars,
    read_reference_cases,
    read_subdivision_cases,
)


def parametrize_cases(cases, missed=()):
    """Cases that miss their target must go on missing it, or else come off the list."""
    miss = pytest.mark.xfail(strict=True, reason="a missed target; docs/validation.md has the figure")
    marked = [pytest.param(case, id=case.name, marks=[miss] if case.name in missed else []) for case in cases]
    return pytest.mark.parametrize("case", marked)


@parametrize_cases([*read_reference_cases(), *read_subdivision_cases()], missed=["01f_example_barge_four_bars sagging"])
def test_ship_matches_fe_reference(case):
    assert targets.LOWEST_RATIO <= case.compute_ratio() <= targets.HIGHEST_RATIO


def test_error_over_all_reference_ships():
    assert compute_rms_error(compute_ratios(read_reference_cases())) <= targets.MAX_RMS_ERROR


@parametrize_cases(
    [case for case in read_reference_cases() if case.ship.name == "vlcc"], missed=["vlcc sagging", "vlcc hogging"]
)
def test_vlcc_matches_fe_reference(case):
    assert case.compute_ratio() == pytest.approx(1, abs=targets.MAX_VLCC_ERROR)


@pytest.mark.parametrize("ship", group_equivalent_cases())
def test_equivalent_sections_agree(ship):
    weaker, stronger = sorted(case.compute_moment() for case in group_equivalent_cases()[ship])
    assert stronger / weaker - 1 <= targets.MAX_REMODELLING_DIFFERENCE


@parametrize_cases(list_added_bars(), missed=["bar_transverse_100x8", "01e_bar_near_side"])
def test_small_bar_effect_is_within_fe_effect(case):
    """The boxes' moments are those of `hullsim fe`."""
    assert case.compute_excess() <= targets.MAX_BAR_EXCESS


def test_plates_panels_and_box_girders():
    assert [target for target in targets.measure_part_targets() if not target.is_met] == []
