"""The figures for whole ships that the docs and the results quote; `python -m validation` renews them."""

import csv

import pytest

from hullsim.analysis.validated import VALIDATED
from validation.cases import MODELS
from validation.quoted import compute_ratio_range
from validation.ships import list_calibration_cases, read_reference_cases
from validation.tables import SHIP_CASE_LIST


def read_case_list():
    with SHIP_CASE_LIST.open(newline="", encoding="utf-8") as file:
        return {row["case"]: row for row in csv.DictReader(file) if not row["failure"]}


@pytest.mark.parametrize("model", MODELS)
def test_results_quote_the_range_of_the_listed_ships(model):
    rows = [row for row in read_case_list().values() if row["family"] != "hard_cases"]
    quoted = VALIDATED[model]
    assert (quoted.lowest_ratio, quoted.highest_ratio) == compute_ratio_range([float(row[model]) for row in rows])
    assert quoted.hulls == len({row["case"].split()[0] for row in rows})


@pytest.mark.parametrize("name", ["barge_a", "trawler_a", "catamaran_a", "frigate_4", "vlcc"])
def test_listed_ratios_are_up_to_date(name):
    """A regression test, of a few ships that stand for all."""
    cases = [case for case in [*list_calibration_cases(), *read_reference_cases()] if case.ship.name == name]
    assert len(cases) == 2
    for case in cases:
        for model in MODELS:
            assert case.compute_ratio(model) == pytest.approx(float(read_case_list()[case.name][model]), abs=0.004)
