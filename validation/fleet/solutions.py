"""The fleet's ultimate moments by the FE model, stored because they are slow to compute."""

import csv
import hashlib
import json
import math
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import hullsim
from validation.cases import UNWELDED_SETTINGS
from validation.fleet.hulls import Hull, build_fleet
from validation.fleet.small_bars import build_bar_hulls

STORE = Path(__file__).parents[2] / "tests" / "data" / "fleet.csv"


class Solution(NamedTuple):
    """One hull in one direction, by `hullsim fe` on its normal mesh."""

    hull: str
    direction: str
    fingerprint: str
    """That of the hull as it was solved."""
    fe_knm: float
    """The size of the ultimate moment, or NaN if the FE model gave none."""
    failure: str
    """Why the FE model gave no moment."""


def list_required_cases() -> list[tuple[Hull, str]]:
    """Return each hull and direction that is to be solved."""
    pairs = [(hull, "sagging") for hull in build_bar_hulls()]
    for hull in build_fleet():
        pairs += [(hull, "hogging"), (hull, "sagging")]
    return pairs


def compute_fingerprint(hull: Hull) -> str:
    """Return a short text that changes with anything in the hull's section or settings."""
    text = json.dumps([hull.section, hull.settings], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def solve_hull(hull: Hull, direction: str) -> Solution:
    """Solve a hull by the FE model. One that fails is kept, with the reason."""
    section = hullsim.Section(**hull.section)
    try:
        with warnings.catch_warnings(action="ignore", category=hullsim.HullsimWarning):
            settings = UNWELDED_SETTINGS | hull.settings
            result = hullsim.fe_analysis(section, direction=direction, **settings)
    except hullsim.ConvergenceError as error:
        return Solution(hull.name, direction, compute_fingerprint(hull), math.nan, str(error))
    moment = round(abs(result.ultimate_moment.item()), 1)
    failure = "no peak" if math.isnan(moment) else ""
    return Solution(hull.name, direction, compute_fingerprint(hull), moment, failure)


def read_solutions() -> dict[tuple[str, str], Solution]:
    """Return the stored solutions, by the hull's name and the direction."""
    solutions = {}
    with STORE.open(newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            key = row["hull"], row["direction"]
            solutions[key] = Solution(
                *key, row["fingerprint"], float(row["fe_knm"]), row["failure"]
            )
    return solutions


def write_solutions(new: Iterable[Solution]) -> None:
    """Add solutions to those that are stored, in place of any for the same hull and direction."""
    solutions = read_solutions() | {
        (solution.hull, solution.direction): solution for solution in new
    }
    with STORE.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(Solution._fields)
        writer.writerows(solutions[key] for key in sorted(solutions))
