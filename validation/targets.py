"""What `analytical` should achieve, and what it does."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from validation.cases import (
    Element,
    Girder,
    read_elements,
    read_further_girders,
    read_further_panels,
    read_girders,
)
from validation.invariance import survey
from validation.markdown import format_percent, format_range
from validation.ships import (
    ShipCase,
    compute_ratios,
    compute_rms_error,
    group_equivalent_cases,
    list_added_bars,
    list_calibration_cases,
    read_reference_cases,
)

MAX_RMS_ERROR = 0.02
LOWEST_RATIO, HIGHEST_RATIO = 0.94, 1.04
MAX_VLCC_ERROR = 0.03
MAX_REMODELLING_DIFFERENCE = 0.02
MAX_JUMP = 0.01
MAX_BAR_EXCESS = 0.02

# Regression limits.
_MAX_RMS_ERROR_OF_PARTS = {"plates": 0.005, "stiffened panels": 0.03, "box girders": 0.04}


class Target(NamedTuple):
    """One row of the table of targets. `is_met` is None if nothing was measured."""

    subject: str
    limit: str
    measured: str
    is_met: bool | None

    @property
    def verdict(self) -> str:
        return {True: "met", False: "**missed**", None: "open"}[self.is_met]


def measure_targets(held_out: Sequence[ShipCase]) -> list[Target]:
    """Measure every target; `held_out` is empty while those hulls are not to be looked at."""
    vlcc = compute_ratios([case for case in read_reference_cases() if case.ship.name == "vlcc"])
    vlcc_error = np.max(np.abs(np.array(vlcc) - 1))
    remodelled = np.max(np.concatenate(list(survey.measure_differences().values())))
    return [
        *_measure_accuracy("Fleet, held out", held_out),
        *_measure_accuracy("Fleet, calibration", list_calibration_cases()),
        *_measure_accuracy("Reference ships", read_reference_cases()),
        _compare_with_limit(
            "The VLCC: larger error of the two directions", vlcc_error, MAX_VLCC_ERROR
        ),
        _compare_with_limit(
            "Hard cases modelled in two ways: difference",
            measure_equivalent_difference(),
            MAX_REMODELLING_DIFFERENCE,
        ),
        _compare_with_limit(
            "Equivalent models: difference", remodelled, MAX_REMODELLING_DIFFERENCE
        ),
        _compare_with_limit("Sweeps: largest jump", max(survey.measure_jumps().values()), MAX_JUMP),
        _compare_with_limit(
            "Small bars: change beyond the FE model's",
            np.max([bar.compute_excess() for bar in list_added_bars()]),
            MAX_BAR_EXCESS,
        ),
        *measure_part_targets(),
    ]


def measure_equivalent_difference() -> float:
    """Return the largest fraction by which two models of one of the hard cases differ."""
    pairs = np.array(
        [[case.compute_moment() for case in pair] for pair in group_equivalent_cases().values()]
    )
    return float(np.max(pairs.max(axis=1) / pairs.min(axis=1)) - 1)


def measure_part_targets() -> list[Target]:
    """Measure the errors of the plates, the stiffened panels and the box girders."""
    cases: dict[str, list[Element | Girder]] = {
        "plates": [*read_elements("long_plate"), *read_elements("wide_plate")],
        "stiffened panels": [*read_elements("stiffened"), *read_further_panels()],
        "box girders": [*read_girders(), *read_further_girders()],
    }
    rows = []
    for name, limit in _MAX_RMS_ERROR_OF_PARTS.items():
        error = compute_rms_error([case.compute_ratio("analytical") for case in cases[name]])
        rows.append(_compare_with_limit(f"{name.capitalize()}: rms error", error, limit))
    return rows


def _measure_accuracy(name: str, cases: Sequence[ShipCase]) -> list[Target]:
    band = f"{LOWEST_RATIO} to {HIGHEST_RATIO}"
    ratios = compute_ratios(cases)
    if not ratios:
        return [
            Target(name, f"rms error {format_percent(MAX_RMS_ERROR)}; {band}", "not compared", None)
        ]
    inside = sum(LOWEST_RATIO <= ratio <= HIGHEST_RATIO for ratio in ratios)
    measured = f"{format_range(ratios)}; {inside} of {len(ratios)} inside"
    return [
        _compare_with_limit(f"{name}: rms error", compute_rms_error(ratios), MAX_RMS_ERROR),
        Target(f"{name}: ratios", band, measured, inside == len(ratios)),
    ]


def _compare_with_limit(subject: str, fraction: float, limit: float) -> Target:
    # Two decimals, so that a near miss does not read as its limit.
    return Target(
        subject, f"at most {100 * limit:g} %", f"{100 * fraction:.2f} %", bool(fraction <= limit)
    )
