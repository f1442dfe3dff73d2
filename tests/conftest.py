import json
import os

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from hullsim import report
from hullsim.cli import main
from tests.builders import ROOT
lazy from hullsim.report import html

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=30, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the tests that are marked slow")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--slow"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


@pytest.fixture(scope="session", autouse=True)
def checkout_in_subprocesses():
    """An installed copy may be out of date, and would have to compile its own solvers."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
        yield


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command in an empty directory and check its exit status; a crash fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        result = CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def without_figures(monkeypatch):
    """Leave a report's figures blank, for a test of its text: they take nearly all its time."""
    for module in (report, html):
        for name in [name for name in vars(module) if name.startswith("plot_")]:
            monkeypatch.setattr(module, name, lambda *arguments, **keywords: None)
    monkeypatch.setattr(html, "_embed_figure", lambda figure, caption: html.Image("data:,", 1, caption))


@pytest.fixture
def cli_json(cli):
    return lambda *arguments, status=0: json.loads(cli(*arguments, "--json", status=status).stdout)
