"""Bend a small stiffened box to its peak in hullsim's shells and in CalculiX, and compare them.

    python -m validation.calculix

The exit status is 4 if the peaks differ by more than 5 %, or if CalculiX does not pass its peak.
"""

import os
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hullsim import Section
from hullsim.analysis.fe import DIRECTION_SIGNS, build_fe_case
from hullsim.arrays import Floats
from hullsim.constants import KN_M
from hullsim.fe.assembly import Bending
from hullsim.fe.calculix import generate_deck
from hullsim.fe.mesh import Mesh, extract_port_half
from hullsim.fe.solver import Relaxation, bend_to_collapse
from validation.cases import UNWELDED_SETTINGS

MAX_DIFFERENCE = 0.05
_FINAL_CURVATURE_RATIO = 1.05  # first-yield curvatures, which is past this box's peak


class Peaks(NamedTuple):
    """What the two programs found, in kN m, and how long each took on one core."""

    shells: int
    own: float
    calculix: float
    has_passed_peak: bool
    own_seconds: float
    calculix_seconds: float

    @property
    def difference(self) -> float:
        """hullsim's peak over CalculiX's, less 1."""
        return self.own / self.calculix - 1

    @property
    def agree(self) -> bool:
        """Whether both found a peak, and the same one."""
        return self.has_passed_peak and abs(self.difference) <= MAX_DIFFERENCE


def build_small_box() -> Section:
    """Return a box of 1200 x 800 mm, whose slender deck has two flat bars."""
    bars = [{"profile": "FB 70x7", "at": [200]}]
    panels = [
        {"name": "Deck", "points": [[0, 800], [600, 800]], "thickness": 6, "stiffeners": bars},
        {"name": "Side", "points": [[600, 0], [600, 800]], "thickness": 8},
        {"name": "Bottom", "points": [[0, 0], [600, 0]], "thickness": 10},
    ]
    return Section(symmetric=True, span=1000, material="AH32", panels=panels)


def run_calculix(deck: str, timeout: float) -> str:
    """Solve a deck on one core, and return the results that it prints."""
    with tempfile.TemporaryDirectory() as directory:
        Path(directory, "hull.inp").write_text(deck, encoding="ascii")
        finished = subprocess.run(
            ["ccx", "hull"],
            cwd=directory,
            env=os.environ | {"OMP_NUM_THREADS": "1"},
            capture_output=True,
            text=True,
            timeout=timeout,
            check=False,
        )
        printed = Path(directory, "hull.dat").read_text(encoding="ascii")
    if not printed:
        raise RuntimeError(f"CalculiX gave no result:\n{finished.stdout[-2000:]}")
    return printed


def solve_calculix_curve(deck: str, timeout: float) -> tuple[Floats, Floats]:
    """Solve a deck; return curvature (1/m) and moment (kN m), read as its comments say.

    The curve ends early if CalculiX meets a snap that it cannot pass.
    """
    printed = run_calculix(deck, timeout)

    def second_components(heading: str) -> Floats:
        found = re.findall(rf"{heading} .* time .*\s+\d+ +\S+ +(\S+)", printed)
        return np.array(found, dtype=float)

    (length,) = re.findall(r"= U2 / (\S+)", deck)
    (factor,) = re.findall(r"= RF2 \* (\S+)", deck)
    curvature = second_components("displacements") / float(length)
    return curvature, second_components("forces") * float(factor)


def build_half_box() -> tuple[Mesh, Bending]:
    """Return the port half of the small box on the normal mesh, and its bending in sagging."""
    *_, case = build_fe_case(build_small_box(), "normal", False, UNWELDED_SETTINGS)
    mesh = extract_port_half(case.build_mesh(DIRECTION_SIGNS["sagging"]))
    assert mesh is not None  # the box has a line of nodes on its centreline
    return mesh, case.build_bending(DIRECTION_SIGNS["sagging"], mesh)


def compare_peaks() -> Peaks:
    """Solve one mesh of the small box in both programs."""
    mesh, bending = build_half_box()
    Relaxation(mesh, bending).advance()  # so that compiling is not timed
    start = time.perf_counter()
    own = bend_to_collapse(Relaxation(mesh, bending)).ultimate_moment / KN_M
    own_seconds = time.perf_counter() - start

    lines = generate_deck(
        mesh,
        bending,
        "A small box in sagging",
        build_small_box().panel_names,
        _FINAL_CURVATURE_RATIO,
    )
    deck = "\n".join(lines) + "\n"
    start = time.perf_counter()
    _, moment = solve_calculix_curve(deck, timeout=1800)
    seconds = time.perf_counter() - start
    peak = float(moment.max())
    return Peaks(mesh.shell_count, own, peak, bool(moment[-1] < peak), own_seconds, seconds)


def main() -> None:
    """Print the two peaks."""
    if shutil.which("ccx") is None:
        raise SystemExit("This needs CalculiX, as the program ccx.")
    peaks = compare_peaks()
    print(f"hullsim   {peaks.own:.1f} kN m in {peaks.own_seconds:.2f} s, {peaks.shells} shells")
    print(f"CalculiX  {peaks.calculix:.1f} kN m in {peaks.calculix_seconds:.0f} s")
    print(f"hullsim differs by {100 * peaks.difference:+.1f} %")
    if not peaks.has_passed_peak:
        print("CalculiX stopped before its moment fell.")
    if not peaks.agree:
        raise SystemExit(4)


if __name__ == "__main__":
    main()
