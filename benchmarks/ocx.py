"""The cost of further cuts of an OCX model against that of the first, by CPU time."""

import statistics
import time
import warnings
from pathlib import Path

import click

import hullsim
from benchmarks.table import Row, format_table

MAX_TIME_RATIO = 0.2
# In the hold of the VLCC, each in another bay.
STATIONS = (165_800, 171_000, 177_000, 182_000, 188_000, 193_000, 198_000)


def _cut_and_summarise(model: hullsim.ShipModel, x: float) -> None:
    """Do what `hullsim import` does for each x, but for writing the file."""
    hullsim.summarise(hullsim.describe_section(model.cut(x).section))


@click.command()
@click.argument("model_file", type=click.Path(exists=True, path_type=Path))
def main(model_file: Path) -> None:
    """Cut MODEL_FILE, which is NAPA's D-VLCC_1-HOLD, at seven stations.

    The exit status is 4 if a further cut costs more than a fifth of the first.
    """
    warnings.simplefilter("ignore", hullsim.HullsimWarning)
    # The libraries are loaded first, so that their cost does not count as the first cut's.
    import scipy.interpolate
    import scipy.spatial  # noqa: F401

    read_ocx = hullsim.read_ocx
    hullsim.summarise(hullsim.describe_section(hullsim.example_section("barge")))

    start = time.process_time()
    model = read_ocx(model_file)
    seconds = []
    for x in STATIONS:
        _cut_and_summarise(model, x)
        now = time.process_time()
        seconds.append(now - start)
        start = now

    first, *further = seconds
    ratio = max(further) / first
    measured = (
        f"{ratio:.2f} at most: {statistics.median(further):.2f} s median, "
        f"{max(further):.2f} s at most, against {first:.1f} s"
    )
    is_met = ratio <= MAX_TIME_RATIO
    click.echo(
        format_table([Row("A further cut, over the first", f"{MAX_TIME_RATIO}", measured, is_met)])
    )
    if not is_met:
        raise SystemExit(4)


if __name__ == "__main__":
    main(prog_name="python -m benchmarks.ocx")
