"""The summary tables of docs/validation.md, and the CSV files that list every case."""

from collections.abc import Sequence

import numpy as np

from hullsim import Imperfections
from validation.cases import (
    MODELS,
    UNWELDED,
    Element,
    Girder,
    read_elements,
    read_further_girders,
    read_further_panels,
    read_girders,
    read_tested_panels,
)
from validation.fleet.hulls import TYPES, build_fleet
from validation.invariance import survey
from validation.markdown import DOCS, format_percent, format_range, format_table, write_csv
from validation.ships import (
    ShipCase,
    compute_ratios,
    compute_rms_error,
    list_added_bars,
    list_calibration_cases,
    read_reference_cases,
    read_subdivision_cases,
    read_welded_cases,
    select_solved,
)

SHIP_CASE_LIST = DOCS / "validation-ships.csv"


def build_page_values(held_out: Sequence[ShipCase]) -> dict[str, str]:
    """Return the tables and counts, by their names in the page's template."""
    return {
        "hulls": str(len(build_fleet())),
        "types": str(len(TYPES)),
        "held_out_hulls": str(sum(hull.is_held_out for hull in build_fleet())),
        "remodelled_hulls": str(len(survey.list_remodelled_sections())),
        "swept_hulls": str(survey.SWEPT_HULLS),
        "ships": _format_ship_table(held_out),
        "parts": _format_part_table(),
        "tests": _format_test_table(),
    }


def _format_ship_table(held_out: Sequence[ShipCase]) -> str:
    groups = {
        "Welded hulls, default settings": read_welded_cases(),
        "Fleet, held out": held_out,
        "Fleet, calibration": list_calibration_cases(),
        "Reference ships, calibration": read_reference_cases(),
        "Hard cases, calibration": read_subdivision_cases(),
    }
    rows = []
    for name, cases in groups.items():
        if not cases:
            continue
        row = [name, str(len(select_solved(cases)))]
        for model in MODELS:
            ratios = compute_ratios(cases, model)
            row.append(f"{format_range(ratios)}; rms {format_percent(compute_rms_error(ratios))}")
        rows.append(row)
    return format_table(("set", "cases", *MODELS), rows)


def _format_part_table() -> str:
    groups: dict[str, Sequence[Element | Girder]] = {
        "long plates": read_elements("long_plate"),
        "wide plates": read_elements("wide_plate"),
        "stiffened panels": read_elements("stiffened"),
        "slender panels": read_further_panels(),
        "box girders, OpenSees": read_girders(),
        "box girders, second program": read_further_girders(),
    }
    rows = []
    for name, cases in groups.items():
        ranges = [format_range([case.compute_ratio(model) for case in cases]) for model in MODELS]
        rows.append((f"{len(cases)} {name}", *ranges))
    return format_table(("cases", *MODELS), rows)


def _compute_test_ratios() -> dict[str, list[float]]:
    """Return the predicted over the measured strength of each tested panel, by model."""
    welded = read_tested_panels(Imperfections())
    ratios = {model: [case.compute_ratio(model) for case in welded] for model in MODELS}
    unwelded = read_tested_panels(UNWELDED)
    return ratios | {
        "analytical, unwelded": [case.compute_ratio("analytical") for case in unwelded]
    }


def _format_test_table() -> str:
    columns = _compute_test_ratios()
    ratios = np.array(list(columns.values()))
    mean = ratios.mean(axis=1)
    rows = [("mean", *mean), ("coefficient of variation", *(ratios.std(axis=1, ddof=1) / mean))]
    return format_table(("", *columns), rows)


def write_case_lists(ships: Sequence[ShipCase]) -> None:
    """Write each case's reference and each model's ratio to it."""
    rows: list[Sequence[str | float]] = []
    for ship in ships:
        set_name = "held out" if ship.is_held_out else "calibration"
        labels = [ship.name, ship.family, set_name, ship.condition, f"{ship.fe_knm:.0f}"]
        rows.append([*labels, *map(ship.compute_ratio, MODELS), ship.failure])
    header = ["case", "family", "set", "condition", "fe_knm", *MODELS, "failure"]
    write_csv(SHIP_CASE_LIST, header, rows)

    rows = []
    plates = read_elements("long_plate") + read_elements("wide_plate")
    for element in plates + read_elements("stiffened") + read_further_panels():
        distances = (
            [""] * len(MODELS) if element.points is None else map(element.compute_distance, MODELS)
        )
        ratios = map(element.compute_ratio, MODELS)
        mode = element.derive_curve("analytical").mode
        rows.append([element.name, element.ultimate_ratio, *ratios, *distances, mode])
    distance_header = [f"distance_{model}" for model in MODELS]
    header = ["case", "fe_over_yield", *MODELS, *distance_header, "analytical_mode"]
    write_csv(DOCS / "validation-elements.csv", header, rows)

    rows = [
        [girder.name, f"{girder.ultimate_moment:.0f}", *map(girder.compute_ratio, MODELS)]
        for girder in read_girders() + read_further_girders()
    ]
    write_csv(DOCS / "validation-girders.csv", ["case", "fe_knm", *MODELS], rows)

    rows = []
    columns = _compute_test_ratios()
    for panel, *test_ratios in zip(read_tested_panels(UNWELDED), *columns.values(), strict=True):
        slendernesses = (panel.member.plate_slenderness, panel.member.column_slenderness)
        rows.append([panel.name, *slendernesses, panel.ultimate_ratio, *test_ratios])
    header = ["panel", "beta", "lambda", "measured_over_yield", *columns]
    write_csv(DOCS / "validation-tests.csv", header, rows)

    rows = [
        ["remodelling", name, max(changes), ""]
        for name, changes in survey.measure_differences().items()
    ]
    rows += [["sweep", name, jump, ""] for name, jump in survey.measure_jumps().items()]
    rows += [
        ["added bar", bar.name, bar.compute_change(), bar.fe_change] for bar in list_added_bars()
    ]
    header = ["kind", "case", "analytical_change", "fe_change"]
    write_csv(DOCS / "validation-invariance.csv", header, rows)
