"""The validated ranges that hullsim quotes with its results, which are measured here."""

import math
from collections.abc import Sequence

import numpy as np

import hullsim
from hullsim.analysis.accuracy import compute_proportions
from hullsim.analysis.case import Case
from hullsim.analysis.validated import Validated
from validation.cases import MODELS, ROOT, read_girders
from validation.ships import Ship, ShipCase, select_solved

_MODULE = ROOT / "hullsim" / "analysis" / "validated.py"
_START = "VALIDATED = {\n"


def compute_ratio_range(ratios: Sequence[float]) -> tuple[float, float]:
    """Return the lowest and the highest ratio, each rounded outwards to three decimals."""
    four_decimals = np.round(ratios, 4)  # as in the list of cases
    lowest, highest = np.nanmin(four_decimals), np.nanmax(four_decimals)
    return math.floor(round(1000 * lowest, 1)) / 1000, math.ceil(round(1000 * highest, 1)) / 1000


def write_quoted_ranges(cases: Sequence[ShipCase]) -> None:
    """Rewrite the table at the end of hullsim's module of validated ranges."""
    head, start, _ = _MODULE.read_text(encoding="utf-8").partition(_START)
    if not start:
        raise RuntimeError(f"{_MODULE} has no line {_START!r} to write after")
    records = {model: _build_record(select_solved(cases), model) for model in sorted(MODELS)}
    # A division that overlooks a support sees broader plating than there is. That must not widen
    # what counts as validated.
    beta = min(record.plate_slenderness for record in records.values())
    lines = []
    for model, record in records.items():
        lines.append(f'    "{model}": Validated(\n')
        for name, value in record._replace(plate_slenderness=beta)._asdict().items():
            lines.append(f"        {name}={value},\n")
        lines.append("    ),\n")
    _MODULE.write_text(head + start + "".join(lines) + "}\n", encoding="utf-8", newline="\n")


def _build_record(cases: Sequence[ShipCase], model: str) -> Validated:
    """Return a model's ratios on these cases, and the proportions of them and the box girders."""
    ships = {case.ship.name: case.ship for case in cases}
    hulls = {name.split()[0] for name in ships}  # a name may go on with the run's flags
    lowest, highest = compute_ratio_range([case.compute_ratio(model) for case in cases])
    boxes = [Ship(girder.name, girder.section, {}) for girder in read_girders()]
    of_each = [_measure_proportions(ship, model) for ship in [*ships.values(), *boxes]]
    greatest = {name: round(max(own[name] for own in of_each), 2) for name in of_each[0]}
    return Validated(len(hulls), lowest, highest, **greatest)


def _measure_proportions(ship: Ship, model: str) -> dict[str, float]:
    case = Case.from_section(ship.section, model, hullsim.Settings(**ship.settings))
    return compute_proportions(case.build_structure(case.find_damage_regions()))
