"""Measurement of time and memory."""

import os
import statistics
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import psutil

MEGABYTE = 2**20

# Other programs hardly disturb processor time, but Windows counts it in steps of 16 ms.
_clock = time.perf_counter if os.name == "nt" else time.process_time

Work = Callable[[], object]
Trial = Callable[[], Work]
"""Does whatever is not to be timed, and gives the work that is."""


def time_interleaved(rounds: int, **trials: Trial) -> dict[str, float]:
    """Return each trial's median time in seconds. They take turns, after a round to warm up.

    The fastest time would favour the shorter trial, which more easily falls in a quiet moment.
    """
    for trial in trials.values():
        _time_trial(trial)
    times: dict[str, list[float]] = {name: [] for name in trials}
    for _ in range(rounds):
        for name, trial in trials.items():
            times[name].append(_time_trial(trial))
    return {name: statistics.median(seconds) for name, seconds in times.items()}


def _time_trial(trial: Trial) -> float:
    work = trial()
    start = _clock()
    work()
    return _clock() - start


def clear_caches() -> None:
    """Empty every cache of curves, joints and profiles. Unbounded ones hold constants, and stay."""
    for name, module in list(sys.modules.items()):
        if not name.startswith("hullsim."):
            continue
        for value in vars(module).values():
            is_cache = callable(getattr(value, "cache_info", None))
            if is_cache and value.cache_info().maxsize is not None:
                value.cache_clear()


def measure_peak_allocation(trial: Trial) -> int:
    """Return the bytes that Python and numpy have allocated at the height of the work."""
    work = trial()
    tracemalloc.start()
    try:
        work()
        _, peak = tracemalloc.get_traced_memory()
        return peak
    finally:
        tracemalloc.stop()


class Usage(NamedTuple):
    seconds: float
    memory: int
    """The greatest sum of resident bytes over the process and its workers."""
    processor_seconds: float
    """Of the process and its workers. Windows does not tell, so there it is `seconds`."""


def _get_child_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def run_python(*arguments: object, environment: dict[str, str] | None = None) -> Usage:
    """Measure a fresh interpreter, from start to exit."""
    command = [sys.executable, *map(str, arguments)]
    variables = os.environ | (environment or {})
    memory = 0
    before = _get_child_seconds()
    start = time.perf_counter()
    with tempfile.TemporaryFile() as output:
        with psutil.Popen(command, stdout=output, stderr=output, env=variables) as process:
            while process.poll() is None:
                with suppress(psutil.Error):
                    family = [process, *process.children(recursive=True)]
                    memory = max(memory, sum(each.memory_info().rss for each in family))
                elapsed = time.perf_counter() - start
                time.sleep(0.01 + elapsed / 200)  # often enough, without taking a core
            seconds = time.perf_counter() - start
        if process.returncode:
            output.seek(0)
            raise RuntimeError(f"{arguments} failed:\n{output.read().decode(errors='replace')}")
    return Usage(seconds, memory, _get_child_seconds() - before or seconds)
