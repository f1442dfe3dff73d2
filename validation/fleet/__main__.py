"""Solve the fleet by the FE model, or write its section files: `python -m validation.fleet`."""

import json
from pathlib import Path

import click

import hullsim
from validation.fleet.solutions import (
    compute_fingerprint,
    list_required_cases,
    read_solutions,
    solve_hull,
    write_solutions,
)


@click.command()
@click.argument("names", nargs=-1)
@click.option("--missing", is_flag=True, help="Solve only the hulls that are new or have changed.")
@click.option(
    "--write",
    "directory",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write the section files to this directory, and solve nothing.",
)
def main(names: tuple[str, ...], missing: bool, directory: Path | None) -> None:
    """Solve the hulls whose names start with one of NAMES, or all, into tests/data/fleet.csv."""
    chosen = [pair for pair in list_required_cases() if pair[0].name.startswith(names or "")]
    if not chosen:
        raise click.UsageError("no hull has such a name; try one like barge or frigate_a")
    if directory:
        directory.mkdir(parents=True, exist_ok=True)
        for hull in {hull.name: hull for hull, _ in chosen}.values():
            path = directory / f"{hull.name}.toml"
            hullsim.write_section(hullsim.Section(**hull.section), path)
            click.echo(f"{path}, with the settings {json.dumps(hull.settings)}")
        return

    for hull, direction in chosen:
        known = read_solutions().get((hull.name, direction))
        if missing and known and known.fingerprint == compute_fingerprint(hull):
            continue
        solution = solve_hull(hull, direction)
        write_solutions([solution])
        click.echo(f"{hull.name} {direction}: {solution.failure or f'{solution.fe_knm:.0f} kN m'}")


if __name__ == "__main__":
    main()
