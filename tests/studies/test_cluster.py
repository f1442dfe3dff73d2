"""On a real Dask cluster, started here on loopback."""

import socket

import pytest

from hullsim import InputError
from hullsim.studies import execution, run_study
from tests.builders import ROOT

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")
pytestmark = pytest.mark.slow


def start_cluster(**options):
    return distributed.LocalCluster(
        host="127.0.0.1",
        protocol="tcp",
        scheduler_port=0,
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        **options,
    )


def test_cluster_survives_killed_worker(random_study):
    study, killed = random_study(150), []
    with start_cluster(n_workers=2) as cluster:

        def kill_busiest_worker(done, total):
            if done == 20:
                busiest = max(cluster.scheduler.workers.values(), key=lambda worker: len(worker.processing))
                killed.append(len(busiest.processing))
                psutil.Process(
                    next(n.pid for n in cluster.workers.values() if n.worker_address == busiest.address)
                ).kill()

        result = run_study(study, scheduler=cluster.scheduler_address, progress=kill_busiest_worker)
    assert killed[0] > 0
    assert result.equals(run_study(study, workers=1))


def test_size_command_accepts_scheduler(cli_json):
    sample = ROOT / "tests" / "formats_v1" / "study_size.toml"
    with start_cluster(n_workers=1, processes=False) as cluster:
        assert cli_json("size", sample, "--scheduler", cluster.scheduler_address) == cli_json(
            "size", sample, "--workers", 1
        )


def test_study_resumes_after_cluster_shutdown(random_study, tmp_path):
    study, seen = random_study(100), []
    with start_cluster(n_workers=1, processes=False) as cluster, pytest.raises(InputError, match=r"127\.0\.0\.1"):
        run_study(
            study,
            output=tmp_path / "s.nc",
            scheduler=cluster.scheduler_address,
            progress=lambda done, total: done == 5 and cluster.close(),
        )
    result = run_study(study, output=tmp_path / "s.nc", workers=1, progress=lambda done, total: seen.append(done))
    assert seen[0] >= 5
    assert (result.status == "solved").all()


def test_unreachable_scheduler_is_input_error(random_study, monkeypatch):
    monkeypatch.setattr(execution, "_CONNECTION_TIMEOUT", 0.3)
    with socket.socket() as unused_socket:
        unused_socket.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match=r"127\.0\.0\.1"):
            run_study(random_study(10), scheduler=f"tcp://127.0.0.1:{unused_socket.getsockname()[1]}")
