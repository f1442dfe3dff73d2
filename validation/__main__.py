"""Compare the models with their references, and write the results: `python -m validation`."""

import warnings
from pathlib import Path
from string import Template

import click

from hullsim import HullsimWarning
from validation import figures
from validation.cases import read_elements, read_further_girders, read_girders
from validation.markdown import DOCS, format_table
from validation.quoted import write_quoted_ranges
from validation.ships import (
    ShipCase,
    list_calibration_cases,
    list_held_out_cases,
    read_reference_cases,
    read_subdivision_cases,
    read_welded_cases,
)
from validation.tables import build_page_values, write_case_lists
from validation.targets import Target, measure_targets


@click.command()
@click.option(
    "--calibration-only",
    is_flag=True,
    help="Leave out the held-out hulls. Use this while you change a model.",
)
def main(calibration_only: bool) -> None:
    """Write docs/validation.md, its figures and cases, and the ranges that hullsim quotes."""
    warnings.simplefilter("ignore", HullsimWarning)
    held_out = []
    if not calibration_only:
        held_out = list_held_out_cases()
    ships = [*list_calibration_cases(), *held_out, *read_reference_cases(), *read_welded_cases()]

    measured = measure_targets(held_out)
    for target in measured:
        click.echo(f"{target.subject}: {target.measured} ({target.verdict.strip('*')})")
    _write_page(measured, held_out)
    _write_figures([*ships, *read_subdivision_cases()])
    write_case_lists([*ships, *read_subdivision_cases()])
    write_quoted_ranges(ships)
    click.echo(
        "Wrote docs/validation.md, its figures and cases, and hullsim/analysis/validated.py."
    )


def _write_page(measured: list[Target], held_out: list[ShipCase]) -> None:
    rows = [(row.subject, row.limit, row.measured, row.verdict) for row in measured]
    template = Template(Path(__file__).with_name("page.md").read_text(encoding="utf-8"))
    text = template.substitute(
        build_page_values(held_out),
        targets=format_table(("`analytical`", "target", "measured", "result"), rows),
    )
    (DOCS / "validation.md").write_text(text, encoding="utf-8", newline="\n")


def _write_figures(ships: list[ShipCase]) -> None:
    drawn = {
        "ships": figures.plot_ship_ratios(ships),
        "plates": figures.plot_element_curves(
            read_elements("long_plate") + read_elements("wide_plate")
        ),
        "panels": figures.plot_element_curves(read_elements("stiffened")),
        "girders": figures.plot_girder_curves(read_girders()),
        "second-girders": figures.plot_girder_curves(read_further_girders()),
        "tests": figures.plot_panel_tests(),
    }
    for name, figure in drawn.items():
        figure.savefig(DOCS / "figures" / f"validation-{name}.png", dpi=90)


if __name__ == "__main__":
    main()
