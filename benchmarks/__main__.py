"""Run the measures, and print their table."""

import warnings
from functools import partial

import click

from benchmarks.measures import MEASURES
from benchmarks.studies import measure_large_study, measure_study, measure_two_workers
from benchmarks.table import PAGE, Row, format_table, replace_rows, replace_table
from hullsim import HullsimWarning
from hullsim.files import write_text


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(MEASURES)))
@click.option(
    "--cases", type=click.IntRange(10), help="Fewer than 10,000 random ships, for a quick look."
)
@click.option("--write", is_flag=True, help="Put the rows in docs/performance.md.")
def main(names: tuple[str, ...], cases: int | None, write: bool) -> None:
    """Measure hullsim against its speed targets: all of them, or those named.

    The exit status is 4 if one is missed.
    """
    if write and cases:
        raise click.UsageError("--write takes the full studies; leave out --cases")
    warnings.simplefilter("ignore", HullsimWarning)
    measures = dict(MEASURES)
    if cases:
        measures["study"] = partial(measure_study, cases)
        measures["workers"] = partial(measure_two_workers, cases)
        measures["large-study"] = partial(measure_large_study, cases)
    rows: list[Row] = []
    for name in names or measures:
        click.echo(f"Measuring: {name}", err=True)
        rows += measures[name]()
    text = format_table(rows)
    click.echo(text)
    if write:
        page = PAGE.read_text(encoding="utf-8")
        write_text(PAGE, replace_rows(page, rows) if names else replace_table(page, text))
    if any(row.met is not None and not row.met for row in rows):
        raise SystemExit(4)


if __name__ == "__main__":
    main(prog_name="python -m benchmarks")
