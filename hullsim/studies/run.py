"""Running a study: its checks, its workers, its journal and its result."""

import logging
import math
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack
from typing import Any

import numpy as np
lazy import xarray as xr

from hullsim.analysis.case import get_reading_cautions
from hullsim.analysis.element_curves import is_built_in
from hullsim.errors import InputError, warn
from hullsim.files import RESULT_SUFFIXES, PathLike, check_destination, check_not_input
from hullsim.results.cautions import get_cautions
from hullsim.section.section import get_origin
from hullsim.studies.cases import CasePlan, CaseResult, CaseTable, plan_cases
from hullsim.studies.checks import check_parameter_effects, check_study
from hullsim.studies.execution import BatchSolver, Task, open_cluster_solver, open_local_solver
from hullsim.studies.journal import compute_digests, get_journal_path, open_journal
from hullsim.studies.sizing import Design, SearchResult, get_design_values, size_section
from hullsim.studies.study import Study
lazy from hullsim.results.netcdf import write_result
lazy from hullsim.studies import datasets

_MAX_WORKERS = 1024
_MIN_CASES_PER_WORKER = 4

type _Finished = Iterable[tuple[Any, CaseResult]]
type _Solve = Callable[[Iterable[Task]], _Finished]
type _Progress = Callable[[int, int], None]


def run_study(
    study: Study,
    *,
    output: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    restart: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> xr.Dataset:
    """Run a study of any kind. A case that fails stays in the result, with its reason.

    Args:
        study: What to run, from `read_study` or `Study`.
        output: A netCDF file to write the result to. With it, the finished cases are kept in a
            journal beside it, and the same call resumes an interrupted study.
        workers: The number of processes; by default one for each core.
        scheduler: The address of a Dask cluster to run on instead, such as "tcp://HOST:8786".
        restart: Whether to discard the finished cases of an interrupted study.
        progress: Called with the number of finished cases, and their total.

    Returns:
        Every case's `ultimate_moment` (kN m, negative in sagging), `status` and parameters, and the
        Pareto front, the statistics or the chosen design. Each variable states its units.

    Raises:
        InputError: The study is invalid, its files cannot be written, or the journal is in use or
            is of other inputs.
    """
    if not isinstance(study, Study):
        raise InputError(
            f"a Study is needed, not {type(study).__name__}; read a file with read_study(path)"
        )
    path = None if output is None else check_destination(output, RESULT_SUFFIXES)
    if path:
        inputs = [name for name in (*study._files, get_origin(study.section)) if name]
        check_not_input(path, inputs)
        check_not_input(get_journal_path(path), inputs)
    cautions = check_study(study)
    for caution in cautions:
        warn(caution)  # before the long wait
    # The readers have issued these warnings already.
    cautions += [*study._reading_cautions, *get_reading_cautions(study.section, study.settings)]
    issued = {caution.text for caution in cautions}
    progress = progress or (lambda done, total: None)

    with ExitStack() as stack:
        solve_batches = stack.enter_context(_open_solver(study, workers, scheduler))
        plan = None if study.kind == "size" else plan_cases(study)
        journal = None
        if path:
            digests = compute_digests(study, plan)
            journal = stack.enter_context(open_journal(get_journal_path(path), digests, restart))

        def solve(tasks: Iterable[Task]) -> Iterator[tuple[Any, CaseResult]]:
            for results in solve_batches(tasks):
                if journal:
                    journal.add_results(results)
                yield from results

        finished = journal.read_results() if journal else ()
        if plan is None:
            search, table = _run_search(study, finished, solve, progress)
        else:
            table = _run_plan(plan, finished, solve, progress)
        cautions += check_parameter_effects(study, plan, table)
        cautions += table.merge_cautions(varied=study._quantities)
        if plan is None:
            result = datasets.build_size_dataset(study, search, table, cautions)
        elif study.kind == "random":
            result = datasets.build_random_dataset(plan, table, cautions)
        else:
            result = datasets.build_sweep_dataset(plan, table, cautions)
        if path:
            write_result(result, path)
    for caution in get_cautions(result):
        if caution.text not in issued:
            warn(caution)
    return result


def _open_solver(
    study: Study, workers: int | None, scheduler: str | None
) -> AbstractContextManager[BatchSolver]:
    # Another process does not have the models that this program has put in MODELS.
    custom_models = [name for name in study._models if not is_built_in(name)]
    if scheduler is not None:
        if workers is not None:
            raise InputError("a cluster has its own workers; give either workers or a scheduler")
        if custom_models:
            raise InputError(f'a cluster has no model "{custom_models[0]}"; leave out scheduler')
        return open_cluster_solver(study, scheduler)
    if workers is None:
        workers = os.process_cpu_count() or 1
    elif not isinstance(workers, int | np.integer) or not 1 <= workers <= _MAX_WORKERS:
        raise InputError(f"workers = {workers!r} is not an integer from 1 to {_MAX_WORKERS}")
    max_useful = 1 if custom_models else math.ceil(study._case_count / _MIN_CASES_PER_WORKER)
    return open_local_solver(study, min(workers, max_useful))


def _run_plan(plan: CasePlan, finished: _Finished, solve: _Solve, progress: _Progress) -> CaseTable:
    count = len(plan)
    table = CaseTable(count)
    for index, result in finished:
        table.add(index, result)
    _log_resumption(table.finished_count)
    progress(table.finished_count, count)
    tasks = ((index, plan.get_values(index)) for index in range(count) if not table.status[index])
    for index, result in solve(tasks):
        table.add(index, result)
        progress(table.finished_count, count)
    return table


def _run_search(
    study: Study, finished: _Finished, solve: _Solve, progress: _Progress
) -> tuple[SearchResult, CaseTable]:
    """Run a size study. A resumed search takes the same path, and reuses the `finished` designs."""
    results = dict(finished)
    _log_resumption(len(results))
    progress(len(results), max(study._case_count, len(results)))

    def solve_designs(designs: list[Design]) -> list[CaseResult]:
        new = [design for design in designs if design not in results]
        for design, result in solve((design, get_design_values(study, design)) for design in new):
            results[design] = result
            progress(len(results), max(study._case_count, len(results)))
        return [results[design] for design in designs]

    search = size_section(study, solve_designs)
    table = CaseTable(len(search.tried))
    for index, design in enumerate(search.tried):
        table.add(index, results[design])
    progress(len(search.tried), len(search.tried))
    return search, table


def _log_resumption(finished_count: int) -> None:
    if finished_count:
        logging.getLogger("hullsim").info("Resuming: %d cases are done already.", finished_count)
