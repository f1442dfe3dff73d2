"""Workers, interruptions and memory, with real processes."""

import gc
import logging
import os
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import psutil
import pytest

import hullsim
from hullsim import InputError
from hullsim.studies import execution, read_study, run_study
from hullsim.studies.cases import plan_cases, solve_case

RANDOM = """
kind = "random"
example = "G1"
model = "csr"
samples = 200
[[vary]]
quantity = "thickness_factor"
distribution = "normal"
mean = 1
cov = 0.05
per = "panel"
"""
TIMEOUT = 300  # s; a first run compiles


@pytest.fixture
def solved_here(monkeypatch):
    """The cases that this process solves."""
    cases = []
    monkeypatch.setattr(execution, "solve_case", lambda study, v: cases.append(v) or solve_case(study, v))
    return cases


def wait_until(condition):
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def build_interrupter(count):
    def progress(done, total):
        if done == count:
            raise KeyboardInterrupt

    return progress


@pytest.mark.slow
def test_killed_worker_leaves_result_unchanged(random_study, solved_here, monkeypatch, caplog):
    study = random_study(80).replace(model="analytical")
    alone, pools, create_pool = run_study(study, workers=1), [], execution._Pool
    monkeypatch.setattr(execution, "_Pool", lambda *given: pools.append(create_pool(*given)) or pools[0])
    solved_here.clear()
    killed = []

    def wait_for_worker_then_kill_it(done, total):
        if killed:
            return
        (worker,) = pools[0].workers
        wait_until(lambda: all(future.done() for future in worker.pending))
        if done - len(solved_here) >= 15:
            killed.append(psutil.Process(worker.executor.submit(os.getpid).result()))
            killed[0].kill()

    with caplog.at_level(logging.WARNING, "hullsim"):
        shared = run_study(study, workers=2, progress=wait_for_worker_then_kill_it)
    assert shared.equals(alone)
    assert shared.attrs["cautions"] == alone.attrs["cautions"]
    assert 0 < len(solved_here) <= 65
    assert [record.levelname for record in caplog.records] == ["WARNING"]


def test_case_does_not_depend_on_earlier_cases(random_study):
    study = random_study(20).replace(model="analytical")
    values = [plan_cases(study).get_values(index) for index in range(20)]
    forwards = [solve_case(study, each)[:-1] for each in values]  # without the weight, which is NaN
    backwards = [solve_case(study, each)[:-1] for each in reversed(values)]
    assert forwards == backwards[::-1]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
def test_killed_script_resumes_exactly(tmp_path, solved_here):
    """The script has no __main__ guard, and hangs once a worker has helped it."""
    (tmp_path / "s.toml").write_text(RANDOM)
    (tmp_path / "script.py").write_text(
        "import time\n"
        "from hullsim.studies import read_study, run_study\n"
        "from hullsim.studies import execution\n"
        "print('started', flush=True)\n"
        "own, solve = [], execution.solve_case\n"
        "execution.solve_case = lambda *case: own.append(1) or solve(*case)\n"
        "def progress(done, total):\n"
        "    if done - len(own) == 20:\n"
        "        print(done, flush=True)\n"
        f"    time.sleep({TIMEOUT} if done - len(own) == 20 else 0.01 if done > len(own) else done / 20)\n"
        "run_study(read_study('s.toml'), output='s.nc', workers=2, progress=progress)\n"
    )
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path, stdout=subprocess.PIPE, text=True) as script:
        try:
            assert script.stdout.readline() == "started\n"
            done, children = int(script.stdout.readline()), psutil.Process(script.pid).children()
        finally:
            script.kill()
        assert children
        wait_until(lambda: all(map(has_ended, children)))  # before the script's process is reaped

    study, counts = read_study(tmp_path / "s.toml"), []
    resumed = run_study(study, output=tmp_path / "s.nc", workers=1, progress=lambda done, _: counts.append(done))
    assert counts[0] >= done
    assert len(solved_here) == 200 - counts[0]
    assert resumed.equals(run_study(study, workers=1))
    assert hullsim.read_result(tmp_path / "s.nc").equals(resumed)
    assert not list(tmp_path.glob("*.journal*"))


@pytest.mark.parametrize(
    ("old", "new", "changed"),
    [
        ("G1", "G2", "the section"),
        ("csr", "elastoplastic", "the model or the settings"),
        ("cov = 0.05", "cov = 0.06", "the parameters and the samples"),
        ("samples = 10", "samples = 10\nseed = 2", "the samples"),
    ],
)
def test_changed_inputs_are_not_resumed(cli, old, new, changed):
    text = RANDOM.replace("200", "10")
    Path("s.toml").write_text(text)
    with pytest.raises(KeyboardInterrupt):
        run_study(read_study("s.toml"), output="runs/s.nc", workers=1, progress=build_interrupter(3))
    kept = Path("runs/s.nc.journal").read_bytes()
    Path("s.toml").write_text(text.replace(old, new))
    assert changed in cli("sweep", "s.toml", "--workers", 1, status=2).stderr
    assert Path("runs/s.nc.journal").read_bytes() == kept
    assert "Resuming" not in cli("sweep", "s.toml", "--workers", 1, "--restart").stderr


def test_interrupt_resumes_after_title_change(cli, monkeypatch):
    Path("s.toml").write_text(RANDOM.replace("200", "10"))
    calls = iter(range(99))
    monkeypatch.setattr(
        execution, "solve_case", lambda *case: build_interrupter(6)(next(calls), 0) or solve_case(*case)
    )
    cli("sweep", "s.toml", "--workers", 1, status=130)
    Path("s.toml").write_text('# comment\nname = "New"' + RANDOM.replace("200", "10"))
    assert "Resuming: 6 cases" in cli("sweep", "s.toml", "--workers", 1).stderr


def test_memory_grows_by_summaries_only(random_study):
    """The steps of this girder's analysis take over 50 kB; a summary takes under 1 kB."""
    timing = pytest.importorskip("benchmarks.timing")
    study, used = random_study(70), {}
    run_study(study.replace(samples=10), workers=1)

    def progress(done, total):
        if done in (20, 70):
            timing.clear_caches()  # they are bounded, but not yet full
            gc.collect()  # empties the interpreter's free lists, which are bounded too
            used[done] = tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        run_study(study, workers=1, progress=progress)
    finally:
        tracemalloc.stop()
    assert used[70] - used[20] < 50 * 1000


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 2, "scheduler": "unused"}, {"output": "s.txt"}])
def test_invalid_options_are_rejected(random_study, options):
    with pytest.raises(InputError):
        run_study(random_study(10), **options)


@pytest.mark.slow
def test_workers_start_without_xarray():
    code = "import sys, hullsim.studies.run; print('xarray' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
