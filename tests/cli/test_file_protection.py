"""No command replaces an input, and a full disk or a closed pipe costs no file."""

import os
import shutil
import stat
import subprocess
import sys
from pathlib import Path

import click
import pytest

import hullsim
from hullsim.cli import main
from hullsim.cli.options import FILE, OUTPUT
from hullsim.files import is_export, protect_files, write_text
from hullsim.report import export_result
from hullsim.report.tables import get_table_builders
from tests.builders import ROOT, SECTIONS

G2 = SECTIONS / "G2.toml"
SAMPLES = ROOT / "tests/formats_v1"
FLANGES = (
    "name,y (mm),z (mm),area (mm2),yield stress (MPa),kind\nDeck,0,2000,10000,235,corner\nKeel,0,0,20000,235,corner\n"
)
PLATE = ("--span", 800, "--breadth", 2400, "--thickness", 12, "--yield-stress", 315)

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links, modes and limits on a file's size")


def list_commands(group=main):
    for command in group.commands.values():
        yield from list_commands(command) if isinstance(command, click.Group) else [command]


def test_paths_are_declared_as_input_or_output():
    paths = [p for command in list_commands() for p in command.params if isinstance(p.type, click.Path)]
    assert len(paths) > 30
    for path in paths:
        assert path.type is (OUTPUT if path.name in ("output", "plot", "deck") or "--result" in path.opts else FILE)


@pytest.mark.slow
def test_export_keeps_source_table(cli):
    Path("flat.csv").write_text(FLANGES)
    cli("run", "flat.csv")
    cli("compare", "runs/flat.nc", G2, "-o", "both.nc")
    cli("steel", "runs/flat.nc", "-o", "steel.nc")
    for command in ("export runs/flat.nc", "export both.nc", "export steel.nc", "steel runs/flat.nc"):
        assert "flat.csv" in cli(*command.split(), "-o", "runs/../flat.csv", status=2).stderr
    with pytest.raises(hullsim.InputError, match=r"flat\.csv"):
        export_result(hullsim.collapse_analysis(hullsim.read_section("flat.csv")), "flat.csv")
    assert Path("flat.csv").read_text() == FLANGES

    for _ in range(2):  # a new file with that name is not a source, nor is the export that it then contains
        cli("export", "runs/flat.nc", "-o", "out/flat.csv")
        cli("steel", "runs/flat.nc", "-o", "out/flat.nc")


def test_gaugings_are_stored_as_sources(cli, tmp_path):
    Path("survey.csv").write_text("panel,thickness\nDeck,10\n")
    cli("run", G2, "--gauged", tmp_path / "survey.csv")
    assert "survey.csv" in cli("export", "runs/G2.nc", "-o", "survey.csv", status=2).stderr
    assert "survey.csv" in cli("steel", G2, "--gauged", "survey.csv", "-o", "survey.csv", status=2).stderr
    assert hullsim.read_result("runs/G2.nc").attrs["source_files"] == '["G2.toml", "survey.csv"]'


@pytest.mark.parametrize("name", ["check", "collapse", "envelope", "comparison", "steel"])
def test_exports_are_recognised(name, tmp_path):
    result = hullsim.read_result(SAMPLES / f"{name}.nc")
    for table in get_table_builders(result):
        export_result(result, tmp_path / "table.csv", table=table, decimal_comma=name == "check")
        assert is_export(tmp_path / "table.csv") == (table != "elements"), table
    export_result(result, tmp_path / "table.xlsx", table=table)
    assert is_export(tmp_path / "table.xlsx")
    assert not is_export(SAMPLES / "template.xlsx")


@posix_only
@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize(
    "command",
    [
        "run ship.toml -o link.nc",
        "envelope ship.toml -o link.nc",
        "check ship.toml -o link.nc",
        "section ship.toml --plot link.png",
        "plate check ship.toml --moment 100 --draught 900 --plot link.png",
        "compare ship.toml ship.toml -o link.html",
        "steel ship.toml -o link.xlsx",
        "sweep study.toml -o link.nc",
    ],
)
def test_link_to_input_is_rejected(cli, link, command):
    shutil.copy(G2, "ship.toml")
    Path("study.toml").write_text(
        'format = 1\nkind = "grid"\nsection = "ship.toml"\n[[vary]]\nquantity = "wastage"\nvalues = [0]\n'
    )
    link("ship.toml", command.split()[-1])
    assert "ship.toml" in cli(*command.split(), status=2).stderr
    assert Path("ship.toml").read_bytes() == G2.read_bytes()


@posix_only
def test_outputs_need_distinct_files(cli):
    Path("both.png").symlink_to("both.nc")
    assert "both.png" in cli("envelope", G2, "-o", "both.nc", "--plot", "both.png", status=2).stderr
    assert not Path("both.nc").exists()
    with protect_files(), pytest.raises(hullsim.InputError, match="twice"):
        write_text("twice.toml", "first")
        write_text("twice.toml", "second")
    assert Path("twice.toml").read_text() == "first"


@posix_only
def test_replaced_file_keeps_link_and_mode(cli):
    real = Path("store/real")
    real.parent.mkdir()
    real.write_text("old")
    real.chmod(0o640)
    Path("link.toml").symlink_to(real)
    cli("example", "G2", "-o", "link.toml", "--force")
    assert Path("link.toml").is_symlink()
    assert real.read_bytes() == G2.read_bytes()
    assert stat.S_IMODE(real.stat().st_mode) == 0o640


@posix_only
def test_named_pipe_is_written_directly(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_text(tmp_path / "pipe", "text")
    assert os.read(reader, 100) == b"text"
    os.close(reader)
    assert (tmp_path / "pipe").is_fifo()


def run_process(*arguments, directory, max_bytes=None, **streams):
    """With `max_bytes`, no file may grow beyond that many bytes, as on a disk that is nearly full."""

    def limit_file_size():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (max_bytes, max_bytes))

    command = [sys.executable, "-B", "-m", "hullsim", *map(str, arguments)]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run(
        command, cwd=directory, text=True, preexec_fn=limit_file_size if max_bytes else None, **streams
    )


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize(
    "arguments",
    [
        ("plate", "deflection", *PLATE, "--pressure", 0.01, "--steps", 2, "-o", "old.nc"),
        ("plate", "buckling", *PLATE, "--plot", "old.pdf"),
        ("plot", SAMPLES / "collapse.nc", "--frames", 2, "-o", "old.gif"),
        ("export", SAMPLES / "collapse.nc", "-o", "old.xlsx"),
        ("export", SAMPLES / "collapse.nc", "-o", "old.dxf"),
        ("example", "template", "--force", "-o", "old.xlsx"),
        ("example", "vlcc", "--force", "-o", "old.toml"),
    ],
    ids=lambda arguments: f"{arguments[0]}-{arguments[-1]}",
)
def test_full_disk_keeps_old_file(arguments, tmp_path):
    name = arguments[-1]
    (tmp_path / name).write_text("old")
    process = run_process(*arguments, directory=tmp_path, max_bytes=2000)
    lines = [line for line in process.stderr.splitlines() if not line.startswith("Warning:")]
    assert (process.returncode, len(lines)) == (2, 1), process.stderr
    assert lines[0].startswith(f"Error: {name}")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "old"}


@pytest.mark.slow
@posix_only
def test_unwritable_stdout_exits_2(tmp_path):
    with (tmp_path / "log").open("w") as log:
        process = run_process("example", directory=tmp_path, max_bytes=10, stdout=log)
    assert (process.returncode, process.stderr.count("\n")) == (2, 1), process.stderr
    assert "stdout" in process.stderr


@pytest.mark.slow
def test_closed_pipe_keeps_result_and_figure(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    flags = ("--pressure", 0.5, "--steps", 5, "-o", "plate.nc", "--plot", "plate.svg")
    process = run_process("plate", "deflection", *PLATE, *flags, directory=tmp_path, stdout=writer, stderr=writer)
    os.close(writer)
    assert process.returncode == 130
    assert hullsim.read_result(tmp_path / "plate.nc").attrs["warnings"]  # so stderr was written to as well
    assert (tmp_path / "plate.svg").read_text(encoding="utf-8").rstrip().endswith("</svg>")
