"""Whole hulls that have an FE reference, and each model's answer to them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

import hullsim
from validation.cases import ROOT, UNWELDED_SETTINGS, analyse_quietly, read_rows
from validation.fleet.builder import Table
from validation.fleet.hulls import Hull, build_fleet
from validation.fleet.small_bars import build_bar_hulls
from validation.fleet.solutions import compute_fingerprint, read_solutions


@dataclass
class Ship:
    """A hull in one condition. Each model analyses it once, for both directions."""

    name: str
    source: Path | Table
    settings: dict[str, Any]
    _moments: dict[str, dict[str, float]] = field(default_factory=dict)

    @cached_property
    def section(self) -> hullsim.Section:
        if isinstance(self.source, Path):
            return hullsim.read_section(self.source)
        return hullsim.Section(**self.source)

    def compute_moment(self, model: str, direction: str) -> float:
        """Return the magnitude of an ultimate moment in kN m, or NaN if the model finds none."""
        if model not in self._moments:
            try:
                result = analyse_quietly(self.section, model=model, **self.settings)
            except hullsim.ConvergenceError:
                return math.nan
            self._moments[model] = abs(result.ultimate_moment).to_series().to_dict()
        return self._moments[model][direction]


@dataclass(frozen=True)
class ShipCase:
    """A ship in one direction, with its ultimate moment by the FE model."""

    ship: Ship
    direction: str
    fe_knm: float
    """NaN if the FE model gave no moment; `failure` then says why."""
    family: str
    condition: str = "intact"
    is_held_out: bool = False
    failure: str = ""
    same_ship: str = ""
    """Cases that have the same word here are one ship, modelled in different ways."""

    @property
    def name(self) -> str:
        return f"{self.ship.name} {self.direction}"

    def compute_moment(self, model: str = "analytical") -> float:
        """Return the magnitude of a model's ultimate moment, in kN m."""
        return self.ship.compute_moment(model, self.direction)

    def compute_ratio(self, model: str = "analytical") -> float:
        """Return a model's ultimate moment over the FE moment."""
        return self.compute_moment(model) / self.fe_knm


@dataclass(frozen=True)
class AddedBar:
    """One hull without and with some small bars."""

    bare: ShipCase
    barred: ShipCase

    @property
    def name(self) -> str:
        return self.barred.ship.name

    @property
    def fe_change(self) -> float:
        """The fraction by which the bars change the FE moment."""
        return self.barred.fe_knm / self.bare.fe_knm - 1

    def compute_change(self) -> float:
        """Return the fraction by which the bars change the moment of `analytical`."""
        return self.barred.compute_moment() / self.bare.compute_moment() - 1

    def compute_excess(self) -> float:
        """Return how much larger that change is than the FE model's."""
        return abs(self.compute_change()) - abs(self.fe_change)


@cache
def list_calibration_cases() -> list[ShipCase]:
    """Return the cases of the fleet that may be looked at while a model is being changed."""
    return _build_cases(
        [hull for hull in build_fleet() if not hull.is_held_out], ("hogging", "sagging")
    )


@cache
def list_held_out_cases() -> list[ShipCase]:
    """Return the cases of the fleet that are kept for judging a finished model."""
    return _build_cases(
        [hull for hull in build_fleet() if hull.is_held_out], ("hogging", "sagging")
    )


@cache
def read_reference_cases() -> list[ShipCase]:
    """Return the examples and twelve invented hulls, which another shell program solved."""
    return _read_cases("ships", "reference")


@cache
def read_subdivision_cases() -> list[ShipCase]:
    """Return the hulls that are hard to subdivide into elements, which that program also solved."""
    return _read_cases("division", "hard_cases")


@cache
def read_welded_cases() -> list[ShipCase]:
    """Return the hulls that a large-rotation shell program solved with the default welding."""
    ships: dict[str, Ship] = {}
    cases = []
    for row in read_rows("welded/fe.csv"):
        path = ROOT / "tests" / "data" / "welded" / f"{row['section']}.toml"
        ship = ships.setdefault(path.stem, Ship(f"{path.stem} as welded", path, {}))
        moment = float(row["fe_knm"])
        # Those in the other directory are reference ships, which are calibration without welding.
        is_held_out = "/" not in row["section"]
        cases.append(ShipCase(ship, row["direction"], moment, "welded", "as welded", is_held_out))
    return cases


@cache
def list_added_bars() -> list[AddedBar]:
    """Return each hull that was solved both without and with small bars."""
    boxes = _build_cases(build_bar_hulls(), ("sagging",))
    cases = {
        case.name: case for case in [*boxes, *read_subdivision_cases(), *read_reference_cases()]
    }
    pairs = [(f"{box.family}_none", box.ship.name) for box in boxes]
    pairs += [
        ("01a_bare", "01b_tiny_bar"),
        ("01a_bare", "01e_bar_near_side"),
        ("barge", "01f_example_barge_four_bars"),
    ]
    return [
        AddedBar(cases[f"{bare} sagging"], cases[f"{barred} sagging"])
        for bare, barred in pairs
        if bare != barred
    ]


def group_equivalent_cases() -> dict[str, list[ShipCase]]:
    """Return the division cases that are one ship modelled in two ways, by a word for the ship."""
    found: dict[str, list[ShipCase]] = {}
    for case in read_subdivision_cases():
        if case.same_ship:
            found.setdefault(case.same_ship, []).append(case)
    return found


def select_solved(cases: Sequence[ShipCase]) -> list[ShipCase]:
    """Return the cases for which the FE model gave a moment."""
    return [case for case in cases if not case.failure]


def compute_ratios(cases: Sequence[ShipCase], model: str = "analytical") -> list[float]:
    """Return a model's moment over the FE moment, for each case that has the latter."""
    return [case.compute_ratio(model) for case in select_solved(cases)]


def compute_rms_error(ratios: Sequence[float]) -> float:
    """Return the root-mean-square difference of some ratios from 1."""
    return float(np.sqrt(np.mean((np.array(ratios) - 1) ** 2)))


def _build_cases(hulls: Sequence[Hull], directions: Sequence[str]) -> list[ShipCase]:
    solutions, cases = read_solutions(), []
    for hull in hulls:
        ship = Ship(hull.name, hull.section, UNWELDED_SETTINGS | hull.settings)
        for direction in directions:
            solution = solutions.get((hull.name, direction))
            moment, failure = math.nan, "not solved"
            if solution and solution.fingerprint == compute_fingerprint(hull):
                moment, failure = solution.fe_knm, solution.failure
            traits = (hull.ship_type, hull.condition, hull.is_held_out)
            cases.append(ShipCase(ship, direction, moment, *traits, failure))
    return cases


def _read_cases(directory: str, family: str) -> list[ShipCase]:
    ships: dict[str, Ship] = {}
    cases = []
    for row in read_rows(f"{directory}/fe.csv"):
        path = ROOT / "tests" / "data" / directory / f"{row['section']}.toml"
        if not path.exists():
            path = ROOT / "sections" / path.name
        name = f"{row['section']} {row['flags']}".strip()
        ship = ships.setdefault(
            name, Ship(name, path, UNWELDED_SETTINGS | _parse_flags(row["flags"]))
        )
        case = ShipCase(
            ship,
            row["direction"],
            float(row["fe_knm"]),
            family,
            condition=row["flags"] or "intact",
            same_ship=row.get("same_ship", ""),
        )
        cases.append(case)
    return cases


def _parse_flags(flags: str) -> dict[str, float]:
    """Turn flags that each take a number, such as "--draught 18000", into keywords."""
    words = flags.split()
    names = [flag.removeprefix("--").replace("-", "_") for flag in words[::2]]
    return dict(zip(names, map(float, words[1::2]), strict=True))
