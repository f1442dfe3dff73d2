"""The measures. Each is a function that gives its rows of the table."""

import statistics
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import hullsim
from benchmarks import fe, studies
from benchmarks.peer import (
    LEVEL_AXIS,
    STEPS,
    PeerSolver,
    build_bending_job,
    compute_peer_moments,
    import_opensees,
)
from benchmarks.table import Row, format_milliseconds, format_ratio
from benchmarks.timing import (
    MEGABYTE,
    Trial,
    Work,
    clear_caches,
    measure_peak_allocation,
    run_python,
    time_interleaved,
)
from hullsim.arrays import Floats
from hullsim.collapse.girder import Girder
from hullsim.collapse.solver import SmithSolver
from hullsim.examples import list_example_files
from hullsim.plates import paik

MAX_DISAGREEMENT = 1e-3
_FIRST_RUN_RATIO = 7
_IMPORT_DEPENDENCIES = (
    "import click, netCDF4, numba, numpy, pydantic, rich.console, scipy.linalg, shapely, xarray"
)


def _make_vlcc_trial(model: str, analyse: Any = hullsim.collapse_analysis) -> Trial:
    """Make a trial that analyses a freshly read VLCC, with nothing remembered from the last."""

    def trial() -> Work:
        clear_caches()
        return partial(analyse, hullsim.example_section("vlcc"), model)

    return trial


def compute_own_moments(start: SmithSolver, step: float) -> list[Floats]:
    """Return hullsim's moment after each step, in hogging and in sagging."""
    moments = []
    for signed_step in (step, -step):
        curvatures = signed_step * np.arange(1, STEPS + 1)
        path = start.branch().apply_curvatures(curvatures).get_path()
        moments.append(path.moment[1:])
    return moments


def measure_disagreement(girder: Girder, step: float) -> float:
    """Return the greatest relative difference between the two programs' moments, at any step."""
    own = np.array(compute_own_moments(SmithSolver(girder, LEVEL_AXIS), step))
    theirs = np.array(
        [compute_peer_moments(girder, step, STEPS), compute_peer_moments(girder, -step, STEPS)]
    )
    return float(np.abs(own / theirs - 1).max())


def measure_against_opensees() -> Iterator[Row]:
    """Time Smith's method alone, and the whole analysis, against OpenSees's steps."""
    steps_title = "Smith's method on the VLCC, against OpenSeesPy"
    whole_title = "Whole `csr` analysis, against those OpenSees steps"
    if import_opensees() is None:
        yield Row(steps_title, "", "needs OpenSeesPy", None)
        yield Row(whole_title, "", "needs OpenSeesPy", None)
        return
    girder, step = build_bending_job(hullsim.example_section("vlcc"))
    difference = measure_disagreement(girder, step)
    seconds = time_interleaved(
        rounds=31,
        their_hogging=lambda: partial(PeerSolver(girder, step).advance, STEPS),
        their_sagging=lambda: partial(PeerSolver(girder, -step).advance, STEPS),
        own=lambda: partial(compute_own_moments, SmithSolver(girder, LEVEL_AXIS), step),
        their_setup=lambda: partial(PeerSolver, girder, step),
        own_setup=lambda: partial(SmithSolver, girder, LEVEL_AXIS),
        analysis=_make_vlcc_trial("csr"),
    )
    own = seconds["own"]
    theirs = seconds["their_hogging"] + seconds["their_sagging"]
    measured = format_ratio(theirs / own, own, theirs)
    measured += f"; moments within {100 * difference:.1g} %"
    met = theirs >= 50 * own and difference <= MAX_DISAGREEMENT
    yield Row(steps_title, "50 times faster, within 0.1 %", measured, met)

    own_whole = own + seconds["own_setup"]
    their_whole = theirs + 2 * seconds["their_setup"]  # once for each direction
    measured = format_ratio(their_whole / own_whole, own_whole, their_whole)
    yield Row("The same, with each building its model", "", measured, None)

    analysis = seconds["analysis"]
    measured = f"{theirs / analysis:.2f} times as fast: {format_milliseconds(analysis)}"
    yield Row(whole_title, "faster", measured, analysis < theirs)


def measure_models() -> Iterator[Row]:
    """Time the `analytical` model, against `csr` and by itself."""
    seconds = time_interleaved(
        rounds=15, csr=_make_vlcc_trial("csr"), analytical=_make_vlcc_trial("analytical")
    )
    csr, analytical = seconds["csr"], seconds["analytical"]
    yield Row(
        "Whole `analytical` analysis, against `csr`",
        "at most 10 times slower",
        format_ratio(analytical / csr, analytical, csr),
        analytical <= 10 * csr,
    )
    yield Row(
        "Whole `analytical` analysis", "under 1 s", format_milliseconds(analytical), analytical < 1
    )

    trial = _make_vlcc_trial("analytical", hullsim.envelope_analysis)
    envelope = time_interleaved(rounds=5, envelope=trial)["envelope"]
    yield Row(
        "Envelope in 72 directions, `analytical`",
        "under 2 s",
        format_milliseconds(envelope),
        envelope < 2,
    )


def build_pontoon(cells: int, stiffeners: int) -> hullsim.Section:
    """Make a row of square cells with this many stiffeners a panel, and all panels different."""
    size = 800 * (stiffeners + 1)
    sides = [size * (i - cells / 2) for i in range(cells + 1)]
    lines = [[[y, 0], [y, size]] for y in sides]
    for y in sides[:-1]:
        lines.append([[y, 0], [y + size, 0]])
        lines.append([[y, size], [y + size, size]])
    run = {"profile": "T 400x11+150x18", "first": 800, "spacing": 800, "count": stiffeners}
    panels = []
    for index, line in enumerate(lines):
        thickness = 16 + 4 * index / len(lines)
        panels.append({"points": line, "thickness": thickness, "stiffeners": [run]})
    return hullsim.Section(span=4000, material="AH32", panels=panels)


def measure_scaling() -> Iterator[Row]:
    """Measure a pontoon with ten times the elements, and one with ten times the panels."""
    small = partial(build_pontoon, cells=9, stiffeners=16)
    more_elements = partial(build_pontoon, cells=9, stiffeners=178)
    more_panels = partial(build_pontoon, cells=93, stiffeners=16)

    few = hullsim.describe_section(small()).sizes["element"]
    many = hullsim.describe_section(more_elements()).sizes["element"]
    yield _measure_growth(f"Ten times the elements ({few} to {many})", small, more_elements)
    few, many = len(small().panels), len(more_panels().panels)
    yield _measure_growth(f"Ten times the panels ({few} to {many})", small, more_panels)


def _measure_growth(
    title: str, small: Callable[[], hullsim.Section], large: Callable[[], hullsim.Section]
) -> Row:
    def trial(make_section: Callable[[], hullsim.Section]) -> Work:
        clear_caches()
        # Checking the section is measured too, since that is where panels meet each other.
        return lambda: hullsim.collapse_analysis(make_section(), "csr")

    small_trial, large_trial = partial(trial, small), partial(trial, large)
    seconds = time_interleaved(rounds=5, small=small_trial, large=large_trial)
    time = seconds["large"] / seconds["small"]
    memory = measure_peak_allocation(large_trial) / measure_peak_allocation(small_trial)
    measured = f"{time:.1f} times the time, {memory:.1f} times the memory"
    return Row(title, "at most 12 times either", measured, max(time, memory) <= 12)


def measure_plate() -> Iterator[Row]:
    """Time a plate under pressure, and then in axial compression to well past buckling."""
    built = paik.Plate(
        span=4200, breadth=840, thickness=12, initial_deflection={(1, 1): 2.0, (5, 1): 0.3}
    )
    loads = paik.Loads(pressure=(0.05, 0.1, 0.1, 0.05), thrust=220, shear=20)
    solve = partial(paik.large_deflection, plate=built, loads=loads, terms=(11, 5), steps=100)
    seconds = time_interleaved(rounds=5, plate=lambda: solve)["plate"]
    title = "Paik's plate, 11 x 5 terms over 100 steps"
    yield Row(title, "about 1 s or less", format_milliseconds(seconds), seconds <= 1)


def _build_run_command(output_directory: str) -> tuple[str | Path, ...]:
    """Return Python's arguments for `hullsim run` of the VLCC."""
    output = Path(output_directory, "vlcc.nc")
    return "-m", "hullsim", "run", list_example_files()["vlcc"], "-o", output


def measure_start_up() -> Iterator[Row]:
    """Time a whole command, against only importing what it depends on."""
    runs, imports = [], []
    with tempfile.TemporaryDirectory() as directory:
        command = _build_run_command(directory)
        run_python(*command)  # to warm up
        for _ in range(7):
            runs.append(run_python(*command))
            imports.append(run_python("-c", _IMPORT_DEPENDENCIES))
    run = min(usage.seconds for usage in runs)
    importing = min(usage.seconds for usage in imports)
    memory = max(usage.memory for usage in runs) / MEGABYTE
    yield Row(
        "`hullsim run` of the VLCC, against importing its dependencies",
        "at most twice, under 500 MB",
        f"{run / importing:.2f} times: {run:.2f} s against {importing:.2f} s; {memory:.0f} MB",
        run <= 2 * importing and memory < 500,
    )


def measure_first_run() -> Iterator[Row]:
    """Time a command with nothing compiled, against the same command afterwards."""
    with tempfile.TemporaryDirectory() as directory:
        command = _build_run_command(directory)
        empty_cache = {"NUMBA_CACHE_DIR": str(Path(directory, "cache"))}
        first = run_python(*command, environment=empty_cache)
        later = [run_python(*command, environment=empty_cache) for _ in range(3)]
    warm = statistics.median(usage.seconds for usage in later)
    yield Row(
        "A first `hullsim run`, which compiles, against a later one",
        f"at most {_FIRST_RUN_RATIO} times",
        f"{first.seconds / warm:.1f} times: {first.seconds:.1f} s against {warm:.2f} s; "
        f"{first.processor_seconds:.0f} s of processor time",
        first.seconds <= _FIRST_RUN_RATIO * warm,
    )


MEASURES: dict[str, Callable[[], Iterator[Row]]] = {
    "opensees": measure_against_opensees,
    "models": measure_models,
    "scaling": measure_scaling,
    "plate": measure_plate,
    "start-up": measure_start_up,
    "first-run": measure_first_run,
    "ship": studies.measure_one_case,
    "study": studies.measure_study,
    "workers": studies.measure_two_workers,
    "large-study": studies.measure_large_study,
    "fe-vlcc": fe.measure_command,
    "fe-step": fe.measure_steps,
    "fe-calculix": fe.measure_against_calculix,
    "fe-scaling": fe.measure_scaling,
}
