"""Run every command once, each in a process of its own, in an empty directory.

`python tests/install/every_command.py` tries the `hullsim` executable that is installed beside that Python. It needs
only the standard library, so that no test tool can substitute for a dependency that hullsim forgot to declare.
"""

import json
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

PLATE = "--span 2400 --breadth 800 --yield-stress 315"

# In order: later lines read what earlier ones wrote. Between them, they use every dependency.
COMMAND_LINES = [
    "example vlcc",
    "example G1",
    "example template",
    "import template.xlsx -o imported.toml",
    "import box.3docx --x 5000 --span 2000 -o cut.toml",
    "section G1.toml --plot section.svg",
    "run vlcc.toml --json",
    "run G1.toml --model csr --shear-force 100 -o G1.nc",
    "show G1.nc",
    "plot G1.nc -o collapse.png",
    "report G1.nc -o report.html",
    "export G1.nc -o tables.xlsx",
    "export G1.nc -o section.dxf",
    "compare G1.nc G1.toml -o both.csv",
    "steel G1.nc",
    "envelope G1.toml --model csr",
    "fe G1.toml --direction sagging --mesh coarse -o G1-fe.nc --deck G1.inp",
    "plot G1-fe.nc -o buckled.png",
    "export G1-fe.nc -o shells.vtu",
    "check vlcc.toml",
    f"curve {PLATE} --thickness 15 --profile 'T 300x10+100x15'",
    "sweep random.toml --workers 2",
    "size size.toml --workers 1",
    f"plate thickness {PLATE} --pressure 0.2 --stress 100",
    "plate buckling --span 800 --breadth 2400 --yield-stress 315 --thickness 13.5 --pressure 0.2",
    f"plate shear {PLATE} --thickness 12",
    "plate deflection --span 1660 --breadth 830 --thickness 16 --pressure 0.1 --thrust 100 --terms 3x1",
    "plate check vlcc.toml --moment 1e7 --draught 10000",
]
INPUTS = Path(__file__).parent / "inputs"
CHECK_FAILED = 4  # the verdict of a check, which is no fault of the installation


def run_command(executable, arguments, directory):
    """What the command prints. Raises RuntimeError if it fails."""
    done = subprocess.run([*executable, *arguments], cwd=directory, capture_output=True, text=True, errors="replace")
    allowed = (0, CHECK_FAILED) if "check" in arguments else (0,)
    if done.returncode not in allowed or "Traceback" in done.stderr:
        raise RuntimeError(f"hullsim {shlex.join(arguments)} ended with status {done.returncode}:\n{done.stderr}")
    return done.stdout


def list_commands(executable, directory, group=()):
    """The commands that --help lists, such as "run" and "plate shear"."""
    _, _, listed = run_command(executable, [*group, "--help"], directory).partition("\nCommands:\n")
    names = re.findall(r"^  (\S+)", listed, re.MULTILINE)
    if not names:
        return [" ".join(group)]
    return [command for name in names for command in list_commands(executable, directory, (*group, name))]


def find_untested_commands(commands):
    return [command for command in commands if not any(line.startswith(f"{command} ") for line in COMMAND_LINES)]


def run_every_command(executable, directory):
    """Returns what each command line printed."""
    missing = find_untested_commands(list_commands(executable, directory))
    if missing:
        raise RuntimeError(f"COMMAND_LINES has no line for: {', '.join(missing)}")
    shutil.copytree(INPUTS, directory, dirs_exist_ok=True)
    return {line: run_command(executable, shlex.split(line), directory) for line in COMMAND_LINES}


def main():
    executable = shutil.which("hullsim", path=sysconfig.get_path("scripts"))
    if executable is None:
        sys.exit(f"hullsim is not installed for {sys.executable}")
    with tempfile.TemporaryDirectory() as directory:
        printed = run_every_command([executable], directory)
    print(f"Python {sys.version.split()[0]} ran {len(printed)} command lines.")
    print(f"The VLCC collapses at {json.loads(printed['run vlcc.toml --json'])['ultimate_moment']} kN m.")


if __name__ == "__main__":
    main()
