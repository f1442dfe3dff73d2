"""The journal's lock, its recovery and its errors."""

import shutil
import subprocess
import sys
import zlib
from pathlib import Path

import pytest

from hullsim import InputError
from hullsim.results.cautions import get_cautions
from hullsim.studies import Study, read_study, run_study
from tests.builders import SECTIONS

STUDY = """
kind = "random"
section = "ship.toml"
model = "csr"
samples = 40
vary = { quantity = "yield_stress", distribution = "lognormal", mean = 235, cov = 0.05 }
"""
HANGING = """
import sys
from hullsim.studies import read_study, run_study

def progress(done, total):
    if done == 5:
        print("five", flush=True)
        sys.stdin.read()

run_study(read_study("s.toml"), output="s.nc", workers=1, progress=progress)
"""


@pytest.fixture(autouse=True)
def study_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SECTIONS / "G1.toml", "ship.toml")
    Path("s.toml").write_text(STUDY)


@pytest.mark.slow
def test_journal_is_locked_until_process_dies(cli):
    Path("other.toml").write_text(STUDY.replace("235", "355"))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", HANGING], **pipes) as running:
        try:
            assert running.stdout.readline() == "five\n"
            for arguments in (["s.toml"], ["other.toml"], ["other.toml", "--restart"]):
                assert "s.nc.journal" in cli("sweep", *arguments, "-o", "s.nc", "--workers", 1, status=2).stderr
        finally:
            running.kill()
    assert "Resuming: 5 cases" in cli("sweep", "s.toml", "-o", "s.nc", "--workers", 1).stderr
    assert sorted(path.name for path in Path().iterdir()) == ["other.toml", "s.nc", "s.toml", "ship.toml"]


def interrupt_study(study, case_count):
    def interrupt(done, total):
        if done >= case_count:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_study(study, output="s.nc", workers=1, progress=interrupt)


def test_journal_is_locked_within_one_process():
    study = read_study("s.toml").replace(samples=10)

    def run_again(done, total):
        with pytest.raises(InputError, match=r"s\.nc\.journal"):
            run_study(study, output="s.nc", workers=1, restart=True)

    assert run_study(study, output="s.nc", workers=1, progress=run_again).equals(run_study(study, workers=1))


def test_repeated_interruptions_lose_no_case():
    study, counts = read_study("s.toml"), []
    interrupt_study(study, 4)
    interrupt_study(study, 9)
    resumed = run_study(study, output="s.nc", workers=1, progress=lambda done, total: counts.append(done))
    assert counts == list(range(9, 41))
    assert resumed.equals(run_study(study, workers=1))


def test_truncated_log_loses_only_its_last_case():
    """A power cut can leave the write-ahead log with half a commit."""
    study, snapshot, counts = read_study("s.toml"), {}, []

    def take_snapshot(done, total):
        if done == 8:
            snapshot["wal"] = Path("s.nc.journal-wal").read_bytes()
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_study(study, output="s.nc", workers=1, progress=take_snapshot)
    Path("s.nc.journal-wal").write_bytes(snapshot["wal"][:-100])
    resumed = run_study(study, output="s.nc", workers=1, progress=lambda done, total: counts.append(done))
    assert counts[0] == 7
    assert resumed.equals(run_study(study, workers=1))


@pytest.mark.slow
@pytest.mark.parametrize("size_limit", [2000, 20_000])
def test_full_disk_is_one_line_and_resumes(size_limit):
    resource = pytest.importorskip("resource")
    whole = run_study(read_study("s.toml"), workers=1)  # this compiles the solver, if need be
    full = subprocess.run(
        [sys.executable, "-m", "hullsim", "sweep", "s.toml", "-o", "s.nc", "--workers", "1"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size_limit, size_limit)),
    )
    assert full.returncode == 2
    (line,) = (line for line in full.stderr.splitlines() if not line.startswith("Cases"))  # the progress bar
    assert line.startswith("Error: s.nc.journal")
    assert run_study(read_study("s.toml"), output="s.nc", workers=1).equals(whole)


@pytest.mark.parametrize("written", ["s.nc", "s.nc.journal"])
@pytest.mark.parametrize("source", ["s.toml", "ship.toml", "gauged.csv"])
def test_inputs_are_not_overwritten(written, source):
    Path("gauged.csv").write_text("panel,thickness\nDeck,3\n")
    Path("s.toml").write_text(STUDY + 'settings.gauged = "gauged.csv"')
    Path(written).hardlink_to(source)
    kept = Path(source).read_bytes()
    with pytest.raises(InputError, match=source):
        run_study(read_study("s.toml").replace(samples=10), output=written.removesuffix(".journal"), restart=True)
    assert Path(source).read_bytes() == kept


def test_journal_restores_warnings(girder):
    vary = {"quantity": "pressure", "values": [0.01, 0.02, 0.03]}
    study = Study(kind="grid", section=girder, model="csr", vary=vary)
    interrupt_study(study, 2)
    (resumed,) = get_cautions(run_study(study, output="s.nc", workers=1))
    assert [resumed] == get_cautions(run_study(study, workers=1))
    assert resumed.code != "other"
    assert (resumed.values["cases"], resumed.values["first_case"]) == (3, 1)


@pytest.mark.parametrize("content", ["earlier release", "damaged"])
def test_unreadable_journal_is_kept_until_restart(cli, content):
    lines = [b'{"the section": "5f0c"}', b'[0, "solved", "", ["a warning"], 1, -1, 1, -1, 2, NaN]']
    data = b"".join(b"\n%08x %s" % (zlib.crc32(line), line) for line in lines)
    if content == "damaged":
        interrupt_study(read_study("s.toml"), 5)
        data = Path("s.nc.journal").read_bytes()[:1500]
    Path("s.nc.journal").write_bytes(data)
    command = ("sweep", "s.toml", "-o", "s.nc", "--workers", 1)
    message = cli(*command, status=2).stderr
    assert "s.nc.journal" in message and "--restart" in message
    assert Path("s.nc.journal").read_bytes() == data
    assert "Resuming" not in cli(*command, "--restart").stderr
