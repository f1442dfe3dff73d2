"""Solving a study's cases in batches, on this machine's cores or on a Dask cluster.

Locally, the calling process is one of the workers, so a small study ends before the others have
started, and no case is lost if they die. The others are loky's processes, which do not import the
user's script. They import this module before they ignore Ctrl+C, so its slow imports are lazy.
"""

import gc
import logging
import math
import os
import pickle
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import islice
from typing import Any

lazy import distributed
lazy import psutil
lazy from loky import BrokenProcessPool, ProcessPoolExecutor
lazy from threadpoolctl import threadpool_limits

from hullsim.constants import __version__
from hullsim.errors import InputError
lazy from hullsim.studies.cases import CaseResult, Values, solve_case
lazy from hullsim.studies.study import Study

_BATCH_TIME = 0.25  # s; long beside the cost of sending a batch, and little to lose by a crash
_BATCHES_PER_WORKER = 2  # the next batch is queued already, so a worker never waits for its parent
_BATCHES_PER_CLUSTER_THREAD = 3
_PREFETCHED_TASKS_PER_WORKER = 256
_PARENT_POLL_INTERVAL = 0.5  # s
_POLL_INTERVAL = 0.05  # s; on Windows, Ctrl+C does not interrupt a wait without a timeout
_CONNECTION_TIMEOUT = 10  # s
_RECOUNT_INTERVAL = 1.0  # s; a cluster's workers may come and go

_WORKER_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "PYTHONSAFEPATH": "1",  # a file in the working directory must not shadow a module
}

type Task = tuple[Any, Values]
"""A case's key and values. The key is its index, or in a size study its design."""
type Results = list[tuple[Any, CaseResult]]
type BatchSolver = Callable[[Iterable[Task]], Iterator[Results]]
"""Yields the results in order of completion, and takes tasks only shortly in advance."""

_logger = logging.getLogger("hullsim")


def solve_batch(study: Study, batch: list[Task]) -> tuple[Results, int]:
    """Return the results of `batch`, and the size for the next one, which at most doubles."""
    start = time.perf_counter()
    results = [(key, solve_case(study, values)) for key, values in batch]
    cases_per_second = len(batch) / max(time.perf_counter() - start, 1e-3)
    return results, max(min(int(_BATCH_TIME * cases_per_second), 2 * len(batch)), 1)


@contextmanager
def open_local_solver(study: Study, process_count: int) -> Iterator[BatchSolver]:
    """Yield a solver with `process_count` processes, this one among them, and end the others."""
    pool = _Pool(study)
    try:
        for _ in range(process_count - 1):
            try:
                pool.workers.append(_Worker(pickle.dumps(study)))
            except OSError as error:
                _logger.warning("A worker could not start (%s); continuing without it.", error)
        # BLAS threads would compete with the workers, and change the last digits.
        with threadpool_limits(1, "blas"):
            yield pool.solve
    finally:
        for worker in pool.workers:
            worker.executor.shutdown(kill_workers=True)


class _Worker:
    """Another process. It has its own executor, since a dead process breaks its executor."""

    def __init__(self, pickled_study: bytes) -> None:
        self._pickled_study = pickled_study
        self.executor = ProcessPoolExecutor(
            1, initializer=_initialize_worker, initargs=(os.getpid(),), env=_WORKER_ENVIRONMENT
        )
        self.pending: dict[Future[tuple[Results, int]], list[Task]] = {}
        self.batch_size = 0  # until the process has answered the empty batch that starts it
        self.submit_batch([])

    def submit_batch(self, batch: list[Task]) -> None:
        future = self.executor.submit(_solve_in_worker, self._pickled_study, batch)
        self.pending[future] = batch


class _Pool:
    """A queue of tasks, which this process solves and distributes to `workers`."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._queue: deque[Task] = deque()
        self._has_compiled = False
        self.workers: list[_Worker] = []

    def solve(self, tasks: Iterable[Task]) -> Iterator[Results]:
        remaining = iter(tasks)
        while True:
            prefetch_count = 1 + _PREFETCHED_TASKS_PER_WORKER * len(self.workers)
            self._queue += islice(remaining, max(prefetch_count - len(self._queue), 0))
            results = self._exchange_batches()
            if self._queue and not results:
                results, _ = solve_batch(self._study, [self._queue.popleft()])
                self._has_compiled = True  # the workers can now load the solver from the cache
            if results:
                yield results
                continue
            running = []
            for worker in self.workers:
                running += [future for future, batch in worker.pending.items() if batch]
            if not running:
                return
            wait(running, _POLL_INTERVAL, FIRST_COMPLETED)

    def _exchange_batches(self) -> Results:
        """Return the workers' new results and refill them. A dead one's tasks are queued again."""
        results = []
        for worker in list(self.workers):
            try:
                for future in [future for future in worker.pending if future.done()]:
                    solved, worker.batch_size = future.result()
                    del worker.pending[future]
                    results += solved
                if self._has_compiled and worker.batch_size:
                    self._refill_worker(worker)
            except BrokenProcessPool:
                _logger.warning("A worker process has ended; the others take over its cases.")
                self.workers.remove(worker)
                for batch in worker.pending.values():
                    self._queue += batch
        return results

    def _refill_worker(self, worker: _Worker) -> None:
        """Give `worker` more batches, and leave at least one task for this process."""
        while len(worker.pending) < _BATCHES_PER_WORKER and len(self._queue) > 1:
            # The last batches are small, so that all processes finish together.
            even_size = len(self._queue) // (_BATCHES_PER_WORKER * (len(self.workers) + 1))
            batch = list(islice(self._queue, max(min(worker.batch_size, even_size), 1)))
            worker.submit_batch(batch)
            for _ in batch:
                self._queue.popleft()


def _initialize_worker(parent_id: int) -> None:
    # Ctrl+C reaches every process of a console, but the parent handles it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)  # cases make no cycles, and each collection visits every import
    threading.Thread(target=_exit_with_parent, args=(parent_id,), daemon=True).start()


def _exit_with_parent(parent_id: int) -> None:
    """End this process when the parent ends: loky's would outlive a parent that is killed."""
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(parent_id)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_PARENT_POLL_INTERVAL)
    os._exit(0)


_load_study = lru_cache(maxsize=1)(pickle.loads)


def _solve_in_worker(pickled_study: bytes, batch: list[Task]) -> tuple[Results, int]:
    return solve_batch(_load_study(pickled_study), batch)


@contextmanager
def open_cluster_solver(study: Study, address: str) -> Iterator[BatchSolver]:
    """Yield a solver on the Dask cluster at `address`, which reruns a lost worker's batches."""
    try:
        client = distributed.Client(address, timeout=_CONNECTION_TIMEOUT, set_as_default=False)
    except ImportError:
        raise InputError('a scheduler needs Dask: `pip install "dask[distributed]"`') from None
    except (OSError, ValueError) as error:
        raise InputError(
            f'no Dask scheduler answers at "{address}" ({error}); '
            "start one, and give its address as tcp://HOST:PORT"
        ) from None

    def solve(tasks: Iterable[Task]) -> Iterator[Results]:
        try:
            yield from _solve_on_cluster(client, remote_study, iter(tasks))
        except (
            distributed.KilledWorker,
            CancelledError,
            OSError,
            RuntimeError,
            ImportError,
        ) as error:
            raise InputError(
                f"the cluster at {address} failed ({type(error).__name__}: {error}); check that it "
                f"is up, with hullsim {__version__} on every worker, and run again to resume"
            ) from None

    with client:
        if not client.nthreads():
            _logger.info("The cluster has no workers yet; waiting for one.")
        # Unlike scattered data, a task's result is recomputed if the worker that stores it fails.
        remote_study = client.submit(_unpickle_study, pickle.dumps(study), __version__, pure=False)
        yield solve


def _solve_on_cluster(client: Any, remote_study: Any, tasks: Iterator[Task]) -> Iterator[Results]:
    running = distributed.as_completed(loop=client.loop)
    batch_size = 1
    counted_at = -math.inf
    while True:
        if time.monotonic() > counted_at + _RECOUNT_INTERVAL:
            thread_count = max(sum(client.nthreads().values()), 1)
            counted_at = time.monotonic()
        while running.count() < _BATCHES_PER_CLUSTER_THREAD * thread_count:
            batch = list(islice(tasks, batch_size))
            if not batch:
                break
            running.add(client.submit(_solve_in_cluster_thread, remote_study, batch, pure=False))
        if running.is_empty():
            return
        results, batch_size = next(running).result()
        yield results


def _unpickle_study(pickled_study: bytes, version: str) -> Any:
    if version != __version__:
        raise ImportError(f"a worker has hullsim {__version__}")
    return pickle.loads(pickled_study)


def _solve_in_cluster_thread(study: Study, batch: list[Task]) -> tuple[Results, int]:
    with threadpool_limits(1, "blas"):
        return solve_batch(study, batch)
