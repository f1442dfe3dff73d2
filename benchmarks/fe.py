"""The measures of the shell finite elements."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import hullsim
from benchmarks.table import Row
from benchmarks.timing import Work, measure_peak_allocation, run_python, time_interleaved
from hullsim.analysis.fe import DIRECTION_SIGNS, build_fe_case
from hullsim.examples import list_example_files
from hullsim.fe.assembly import Bending
from hullsim.fe.kernel import STEPS_PER_INCREMENT
from hullsim.fe.mesh import Mesh
from hullsim.fe.solver import Relaxation, bend_to_collapse
from validation.calculix import compare_peaks

MAX_NANOSECONDS = 12
_ABOUT = 1.1  # how far over "about" a figure may be
_MAX_DISPROPORTION = 1.2
_MEGABYTE = 2**20


def _build_sagging_model(example: str, mesh_name: str) -> tuple[Mesh, Bending]:
    *_, case = build_fe_case(hullsim.example_section(example), mesh_name, False, {})
    mesh = case.build_mesh(DIRECTION_SIGNS["sagging"])
    return mesh, case.build_bending(DIRECTION_SIGNS["sagging"], mesh)


def _prepare_elastic_steps(mesh: Mesh, bending: Bending) -> Work:
    """Return the work of one reading's steps, far below yield."""
    model = Relaxation(mesh, bending)
    return partial(model.advance, model.yield_curvature / 10_000)


def measure_command(example: str = "vlcc") -> Iterator[Row]:
    """Time `hullsim fe` in both directions, from start to exit."""
    files = list_example_files()
    with tempfile.TemporaryDirectory() as directory:
        command = ("-m", "hullsim", "fe", "-o", Path(directory, "fe.nc"))
        run_python(*command, files["G4"], "--mesh", "coarse")  # to compile
        usage = run_python(*command, files[example])
    megabytes = usage.memory / _MEGABYTE
    yield Row(
        f"`hullsim fe` of the {example.upper()}, both directions",
        "about 90 s (99 s) on two cores, under 2 GB",
        f"{usage.seconds:.0f} s, {megabytes:.0f} MB",
        usage.seconds <= 90 * _ABOUT and megabytes < 2048,
    )


def measure_steps(example: str = "vlcc") -> Iterator[Row]:
    """Time a step on one core: while the steel is elastic, and over a whole run in sagging."""
    mesh, bending = _build_sagging_model(example, "normal")
    trial = partial(_prepare_elastic_steps, mesh, bending)
    elastic = time_interleaved(rounds=5, elastic=trial)["elastic"] / STEPS_PER_INCREMENT

    model = Relaxation(mesh, bending)
    start = time.perf_counter()
    collapse = bend_to_collapse(model)
    mean = (time.perf_counter() - start) / collapse.steps

    titles = {
        f"A shell element's step, elastic ({mesh.shell_count:,} elements)": elastic,
        f"A shell element's step, mean of a run ({collapse.steps:,} steps)": mean,
    }
    for title, seconds in titles.items():
        nanoseconds = 1e9 * seconds / mesh.shell_count
        target = f"at most {MAX_NANOSECONDS} ns"
        yield Row(title, target, f"{nanoseconds:.1f} ns", nanoseconds <= MAX_NANOSECONDS)


def measure_against_calculix() -> Iterator[Row]:
    """Time both programs as they bend one mesh of a small box past its peak."""
    title, target = "The FE model of a small box, against CalculiX", "30 times faster, within 5 %"
    if shutil.which("ccx") is None:
        yield Row(title, target, "needs CalculiX", None)
        return
    peaks = compare_peaks()
    ratio = peaks.calculix_seconds / peaks.own_seconds
    measured = (
        f"{ratio:.0f} times: {peaks.own_seconds:.2f} s against {peaks.calculix_seconds:.0f} s; "
        f"peaks within {100 * abs(peaks.difference):.1f} %"
    )
    yield Row(title, target, measured, ratio >= 30 and peaks.agree)


def measure_scaling(example: str = "vlcc") -> Iterator[Row]:
    """Measure the time of a step, and the memory of a model, on a coarse and on a fine mesh."""
    coarse, coarse_bending = _build_sagging_model(example, "coarse")
    fine, fine_bending = _build_sagging_model(example, "fine")
    seconds = time_interleaved(
        rounds=5,
        coarse=partial(_prepare_elastic_steps, coarse, coarse_bending),
        fine=partial(_prepare_elastic_steps, fine, fine_bending),
    )
    coarse_bytes = measure_peak_allocation(
        lambda: lambda: _prepare_elastic_steps(coarse, coarse_bending)()
    )
    fine_bytes = measure_peak_allocation(
        lambda: lambda: _prepare_elastic_steps(fine, fine_bending)()
    )

    shells = fine.shell_count / coarse.shell_count
    step, memory = seconds["fine"] / seconds["coarse"], fine_bytes / coarse_bytes
    yield Row(
        f"{shells:.1f} times the elements ({coarse.shell_count:,} to {fine.shell_count:,})",
        f"in proportion: at most {_MAX_DISPROPORTION * shells:.1f} times either",
        f"{step:.1f} times the time of a step, {memory:.1f} times the memory",
        max(step, memory) <= _MAX_DISPROPORTION * shells,
    )
