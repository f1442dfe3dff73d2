"""`hullsim section --watch`. The sleep between two polls is replaced by an action of the user."""

from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

SHIP = """span = 600
material = "A"
[[panel]]
name = "{}"
points = [[0, 0], [900, 0], [900, 600], [0, 600], [0, 0]]
thickness = 8
"""


def do_nothing():
    pass


def make_save_action(text):
    return lambda: Path("ship.toml").write_text(text)


def read_drawing():
    return Path("ship.svg").read_text(encoding="utf-8")


@pytest.fixture
def run_watch(cli, monkeypatch):
    """Watch a file, perform one action after each poll, then press Ctrl+C and return stderr."""

    def run(*actions, initial_text=None):
        pending = list(actions)

        def perform_action(seconds):
            if not pending:
                raise KeyboardInterrupt
            pending.pop(0)()

        Path("ship.toml").write_text(initial_text or SHIP.format("First"))
        monkeypatch.setattr("hullsim.cli.file_commands.sleep", perform_action)
        return cli("section", "ship.toml", "--plot", "ship.svg", "--watch").stderr

    return run


def test_save_by_rename_is_drawn_once(run_watch, tmp_path):
    def move_away():
        Path("ship.toml").rename("ship.toml~")
        Path("new").write_text(SHIP.format("Second"))

    stderr = run_watch(do_nothing, move_away, lambda: Path("new").rename("ship.toml"), do_nothing, do_nothing)
    assert ">Second<" in read_drawing() and stderr.count("Wrote ship.svg") == 2 and "Error" not in stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["ship.svg", "ship.toml", "ship.toml~"]


def test_growing_file_is_not_read(run_watch):
    text = SHIP.format("Second")
    stderr = run_watch(*(make_save_action(text[:length]) for length in (0, 30, 70, None)), do_nothing)
    assert ">Second<" in read_drawing() and "Error" not in stderr


def test_watch_continues_after_errors(run_watch):
    drawings = []

    def record_drawing():
        drawings.append(read_drawing())

    off_panel = SHIP.format("Third") + 'stiffeners = [{ profile = "FB 50x5", at = [9000] }]'
    actions = [make_save_action("[[panel"), record_drawing, make_save_action(off_panel), do_nothing, record_drawing]
    stderr = run_watch(*actions, Path("ship.toml").unlink, do_nothing)
    assert ">First<" in drawings[0] and ">Third<" in drawings[1] and "9000" in drawings[1]
    assert stderr.count("Error: ") == 3 and stderr.count("Wrote ship.svg") == 2


def test_warnings_repeat_at_each_save(run_watch):
    loose = '[[panel]]\nname = "Loose"\npoints = [[200, 300], [700, 300]]\nthickness = 8\n'
    save = make_save_action(SHIP.format("Second") + loose)
    stderr = run_watch(save, do_nothing, initial_text=SHIP.format("First") + loose)
    warnings = [line for line in stderr.splitlines() if line.startswith("Warning") and "Loose" in line]
    assert warnings and all(warnings.count(line) == 2 for line in warnings)


def test_locked_drawing_is_written_after_unlock(run_watch):
    def deny_access(*arguments):
        raise PermissionError(13, "Access is denied")  # as Windows does while a viewer has the file open

    with pytest.MonkeyPatch.context() as lock:

        def open_viewer():
            lock.setattr(Path, "replace", deny_access)

        def close_viewer():
            lock.undo()
            assert ">First<" in read_drawing()

        stderr = run_watch(open_viewer, make_save_action(SHIP.format("Second")), *[do_nothing] * 3, close_viewer)
    assert ">Second<" in read_drawing() and stderr.count("Access is denied") == 1


@pytest.mark.parametrize(
    ("options", "expected"),
    [([], "--plot"), (["--plot", "a.bmp"], "a.bmp"), (["--plot", "a.png"], "missing.toml")],
)
def test_invalid_watch_does_not_start(cli, options, expected):
    assert expected in cli("section", "missing.toml", "--watch", *options, status=2).stderr
