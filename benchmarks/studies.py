"""The measures of studies, all on the example of random VLCCs."""

import math
import re
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

import hullsim
from benchmarks.peer import STEPS, PeerSolver, build_bending_job, import_opensees
from benchmarks.table import Row, format_milliseconds, format_ratio
from benchmarks.timing import MEGABYTE, Trial, Usage, Work, run_python, time_interleaved
from hullsim.examples import list_example_files
from hullsim.studies import read_study
from hullsim.studies.cases import plan_cases, solve_case

RANDOM_SHIPS = 10_000
_SHIPS_IN_A_ROUND = 6  # by `csr` they take about as long as OpenSees does


def _make_case_trial(model: str, ships: int) -> Trial:
    """Make a trial that solves this many random VLCCs, none of which has been solved before."""
    study = read_study(list_example_files("runs")["reliability"]).replace(model=model)
    plan = plan_cases(study)
    cases = count()

    def solve() -> None:
        for _ in range(ships):
            outcome = solve_case(study, plan.get_values(next(cases)))
            if outcome.status != "solved":
                raise RuntimeError(outcome.reason)

    def trial() -> Work:
        return solve

    return trial


def measure_one_case() -> Iterator[Row]:
    """Time a case of a random study, from its parameters to its outcome."""
    trials = {
        "csr": _make_case_trial("csr", _SHIPS_IN_A_ROUND),
        "analytical": _make_case_trial("analytical", 1),
    }
    if import_opensees() is not None:
        girder, step = build_bending_job(hullsim.example_section("vlcc"))
        trials["hogging"] = lambda: partial(PeerSolver(girder, step).advance, STEPS)
        trials["sagging"] = lambda: partial(PeerSolver(girder, -step).advance, STEPS)
    with threadpool_limits(1, "blas"):  # as in a study
        seconds = time_interleaved(rounds=15, **trials)
    csr, analytical = seconds["csr"] / _SHIPS_IN_A_ROUND, seconds["analytical"]

    title = "One random VLCC in a study, `csr`, against those OpenSees steps"
    if import_opensees() is None:
        yield Row(title, "", f"{format_milliseconds(csr)}; the comparison needs OpenSeesPy", None)
    else:
        theirs = seconds["hogging"] + seconds["sagging"]
        measured = format_ratio(theirs / csr, csr, theirs)
        yield Row(title, "6 times faster", measured, theirs >= 6 * csr)
    yield Row(
        "The same with `analytical`, against `csr`",
        "at most 10 times slower",
        format_ratio(analytical / csr, analytical, csr),
        analytical <= 10 * csr,
    )


def _run_sweep(cases: int, workers: int) -> tuple[Usage, xr.Dataset]:
    """Run the example through the command, with this many samples."""
    text = list_example_files("runs")["reliability"].read_text(encoding="utf-8")
    text = re.sub(r"samples = \d+", f"samples = {cases}", text)
    text = text.replace('"sobol"', '"latin_hypercube"')
    with tempfile.TemporaryDirectory() as directory:
        study, result = Path(directory, "study.toml"), Path(directory, "result.nc")
        study.write_text(text, encoding="utf-8")
        usage = run_python("-m", "hullsim", "sweep", study, "-o", result, "--workers", workers)
        return usage, hullsim.read_result(result)


def measure_two_workers(cases: int = RANDOM_SHIPS) -> Iterator[Row]:
    """Time a whole study on one worker and on two, by the wall clock."""
    one, by_one = _run_sweep(cases, workers=1)
    two, by_two = _run_sweep(cases, workers=2)
    is_same = by_two.equals(by_one)

    speed_up = one.seconds / two.seconds
    verdict = "identical" if is_same else "DIFFER"
    yield Row(
        "Two workers against one",
        "at least 1.7 times",
        f"{speed_up:.2f} times: {two.seconds:.1f} s against {one.seconds:.1f} s; results {verdict}",
        is_same and speed_up >= 1.7,
    )


def measure_study(cases: int = RANDOM_SHIPS) -> Iterator[Row]:
    """Time a whole study on two workers, by the wall clock."""
    two, by_two = _run_sweep(cases, workers=2)
    solved = np.count_nonzero(by_two.status == "solved")
    megabytes = math.ceil(two.memory / MEGABYTE)
    met = None
    if cases == RANDOM_SHIPS:
        met = solved == cases and two.seconds <= 22 and megabytes < 1024
    yield Row(
        f"{cases:,} random VLCCs, `csr`, two cores",
        "about 20 s (22 s), under 1 GB",
        f"{two.seconds:.1f} s, {megabytes} MB; {solved:,} solved",
        met,
    )


def measure_large_study(cases: int = RANDOM_SHIPS) -> Iterator[Row]:
    """Measure a study with ten times the cases, by the processor time of all its processes."""
    few, _ = _run_sweep(cases, workers=2)
    many, result = _run_sweep(10 * cases, workers=2)
    ratio = many.processor_seconds / few.processor_seconds
    megabytes = math.ceil(many.memory / MEGABYTE)
    solved = np.count_nonzero(result.status == "solved")
    yield Row(
        f"{10 * cases:,} random VLCCs against {cases:,}",
        "at most 10.5 times the time, under 1 GB",
        f"{ratio:.1f} times: {many.processor_seconds:.0f} s against "
        f"{few.processor_seconds:.1f} s; {megabytes} MB; {solved:,} solved",
        solved == 10 * cases and ratio <= 10.5 and megabytes < 1024,
    )
