"""The models against the finite-element results and the tests in tests/data."""

import csv

import numpy as np
import pytest

from hullsim import Imperfections
from validation.cases import (
    MODELS,
    ROOT,
    UNWELDED,
    read_elements,
    read_further_girders,
    read_further_panels,
    read_girders,
    read_tested_panels,
)


def parametrize_cases(cases):
    return pytest.mark.parametrize("case", cases, ids=lambda case: case.name)


@parametrize_cases(read_elements("long_plate"))
def test_long_plate(case):
    assert case.compute_ratio("analytical") == pytest.approx(1, abs=0.04)
    assert case.compute_distance("analytical") < 0.04


@parametrize_cases(read_elements("wide_plate"))
def test_wide_plate(case):
    assert case.compute_ratio("analytical") == pytest.approx(1, abs=0.02)
    assert case.compute_distance("analytical") < 0.01


def test_stiffened_panels():
    peaks = np.array([case.compute_ratio("analytical") for case in read_elements("stiffened")])
    assert 0.97 <= peaks.mean() <= 1.02
    assert peaks.std(ddof=1) <= 0.03
    assert peaks.max() <= 1.05
    assert np.mean([case.compute_distance("analytical") for case in read_elements("stiffened")]) <= 0.06


def test_khedmati_panels():
    assert 0.93 <= np.mean([case.compute_ratio("khedmati") for case in read_elements("stiffened")]) <= 1.03


@parametrize_cases(read_further_panels())
def test_further_panel(case):
    assert 0.9 <= case.compute_ratio("analytical") <= 1.05


@parametrize_cases(read_girders())
def test_girder(case):
    assert 1 - {"G2 hogging": 0.08, "G5 sagging": 0.12}.get(case.name, 0.05) <= case.compute_ratio("analytical") <= 1.03


@parametrize_cases(read_further_girders())
def test_further_girder(case):
    """F7 and F12 miss the girders' target; their limits only keep the misses from growing."""
    low, high = {"F7 sagging": (0.88, 1.03), "F12 sagging": (0.95, 1.04)}.get(case.name, (0.95, 1.03))
    assert low <= case.compute_ratio("analytical") <= high


def test_default_imperfections_remove_bias():
    unwelded, welded = (
        np.mean([case.compute_ratio("analytical") for case in read_tested_panels(imperfections)])
        for imperfections in (UNWELDED, Imperfections())
    )
    assert 0.95 < welded < 1.05 < unwelded


@pytest.mark.parametrize("name", ["elements", "girders"])
def test_listed_ratios_are_up_to_date(name):
    """A regression test; `python -m validation` renews the lists."""
    cases = read_girders() + read_further_girders()
    if name == "elements":
        cases = [
            *read_elements("long_plate"),
            *read_elements("wide_plate"),
            *read_elements("stiffened"),
            *read_further_panels(),
        ]
    with (ROOT / "docs" / f"validation-{name}.csv").open(encoding="utf-8") as file:
        listed = [[float(row[model]) for model in MODELS] for row in csv.DictReader(file)]
    np.testing.assert_allclose([[case.compute_ratio(model) for model in MODELS] for case in cases], listed, atol=0.004)
