"""Through the real entry point, which the tests that call click in their own process never pass."""

import json

import pytest

import hullsim
from tests.install.every_command import find_untested_commands, list_commands, run_every_command


@pytest.mark.slow
def test_commands_run_as_subprocesses(executable, tmp_path):
    printed = run_every_command(executable, tmp_path)
    moments = json.loads(printed["run vlcc.toml --json"])["ultimate_moment"]
    in_this_process = hullsim.collapse_analysis(hullsim.example_section("vlcc")).ultimate_moment.values
    assert [moments["hogging"], moments["sagging"]] == pytest.approx(in_this_process)


def test_untested_command_is_detected(executable, tmp_path):
    commands = list_commands(executable, tmp_path, ("plate",))
    assert "plate shear" in commands
    assert find_untested_commands([*commands, "plate fatigue", "sect"]) == ["plate fatigue", "sect"]
