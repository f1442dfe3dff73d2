"""Check `hullsim fe` against other shell programs, and write docs/fe-validation.md.

`python -m validation.fe` solves every case. With words after it, such as `vlcc coarse`, it
solves only the cases whose section, direction, flags or mesh contain them all, and keeps the other
results. The exit status is 1 if a target is missed.
"""

import csv
import itertools
import json
import shlex
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from string import Template
from typing import NamedTuple

from click.testing import CliRunner

from hullsim.cli import main
from hullsim.settings import SETTINGS
from validation.cases import ROOT, UNWELDED_SETTINGS, read_further_girders, read_girders
from validation.markdown import DOCS, format_range, write_csv

DATA = ROOT / "tests" / "data"
RESULTS = DOCS / "validation-fe.csv"
MESHES = ("coarse", "normal", "fine")

# Also solved on the other two meshes: one of each failure mode that is small enough.
_MESH_STUDY = (
    "G1 sagging",
    "G2 sagging",
    "G4 sagging",
    "G5 sagging",
    "barge hogging",
    "barge_0 sagging",
    "frigate_4 hogging",
    "tanker_7 sagging",
    "container_2 sagging",
    "04a_bilge_one_arc hogging",
    "05_round_hull hogging",
    "09_thin_deck sagging",
)
_SAME_SHIP = 0.015


class Case(NamedTuple):
    """A section in one direction, with another program's ultimate moment in kN m."""

    group: str
    section: Path
    direction: str
    flags: str
    reference: float
    tolerance: float | None
    same_ship: str = ""

    @property
    def name(self) -> str:
        return f"{self.section.stem} {self.direction} {self.flags}".strip()


Results = dict[tuple[str, str], dict[str, float]]
"""By the case's name and the mesh."""


def _read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def list_cases() -> list[Case]:
    """Return every case that has a reference."""
    found = []
    for group, boxes, tolerance in (
        ("girders", read_girders(), 0.02),
        ("boxes", read_further_girders(), None),
    ):
        for box in boxes:
            found.append(
                Case(group, box.section, box.direction, "", box.ultimate_moment, tolerance)
            )
    for group in ("ships", "division"):
        for row in _read_rows(DATA / group / "fe.csv"):
            section = DATA / group / f"{row['section']}.toml"
            if not section.exists():
                section = ROOT / "sections" / section.name
            tolerance = None
            if group == "ships":
                tolerance = (
                    0.04 if (section.stem, row["direction"]) == ("vlcc", "sagging") else 0.03
                )
            reference, same_ship = float(row["fe_knm"]), row.get("same_ship", "")
            found.append(
                Case(
                    group, section, row["direction"], row["flags"], reference, tolerance, same_ship
                )
            )
    return found


def _solve_case(case: Case, mesh: str) -> dict[str, float]:
    """Run the command, and return the sizes of its moments in kN m, and its number of shells."""
    with tempfile.TemporaryDirectory() as directory:
        arguments = ["fe", str(case.section), "--direction", case.direction, "--mesh", mesh]
        for name, value in UNWELDED_SETTINGS.items():
            if SETTINGS[name].flag not in case.flags:
                arguments += [SETTINGS[name].flag, str(value)]
        arguments += [*shlex.split(case.flags), "--json", "-o", str(Path(directory, "result.nc"))]
        done = CliRunner().invoke(main, arguments, catch_exceptions=False)
    if done.exit_code:
        raise RuntimeError(f"{case.name}: {done.stderr}")
    summary = json.loads(done.stdout)
    return {
        "moment": round(abs(summary["ultimate_moment"][case.direction]), 1),
        "shells": summary["shells"],
    }


def _read_results() -> Results:
    if not RESULTS.exists():
        return {}
    return {
        (row["case"], row["mesh"]): {"moment": float(row["fe_knm"]), "shells": int(row["shells"])}
        for row in _read_rows(RESULTS)
    }


def _write_results(results: Results) -> None:
    rows = []
    for case, mesh in itertools.product(list_cases(), MESHES):
        if result := results.get((case.name, mesh)):
            values = [str(result["shells"]), str(result["moment"]), f"{case.reference:.0f}"]
            rows.append([case.name, case.group, mesh, *values, _compute_ratio(case, results, mesh)])
    header = ["case", "group", "mesh", "shells", "fe_knm", "reference_knm", "ratio"]
    write_csv(RESULTS, header, rows)


def _compute_ratio(case: Case, results: Results, mesh: str = "normal") -> float:
    return results[case.name, mesh]["moment"] / case.reference


def _compute_spreads(results: Results) -> dict[str, float]:
    """Return the relative difference for each ship that is modelled in two ways."""
    moments = defaultdict(list)
    for case in list_cases():
        if case.same_ship:
            moments[case.same_ship].append(results[case.name, "normal"]["moment"])
    return {name: max(both) / min(both) - 1 for name, both in moments.items()}


def list_misses(results: Results) -> list[str]:
    """Name the cases that miss their targets."""
    names = [
        case.name
        for case in list_cases()
        if case.tolerance and abs(_compute_ratio(case, results) - 1) > case.tolerance
    ]
    return names + [
        name for name, spread in _compute_spreads(results).items() if spread > _SAME_SHIP
    ]


def format_page(results: Results) -> str:
    """Return the text of docs/fe-validation.md."""
    parts = {"misses": ", ".join(list_misses(results)) or "none"}
    for group in ("girders", "boxes", "ships"):
        ratios = [_compute_ratio(case, results) for case in list_cases() if case.group == group]
        parts[f"{group}_range"] = format_range(ratios)
    parts["spread"] = f"{100 * max(_compute_spreads(results).values()):.1f} %"
    return Template(Path(__file__).with_name("fe_page.md").read_text(encoding="utf-8")).substitute(
        parts
    )


def run_cases(words: list[str]) -> int:
    """Solve the chosen cases, write the page if every case has a result, and return the status."""
    required = [
        (case, mesh)
        for case in list_cases()
        for mesh in MESHES
        if mesh == "normal" or case.name in _MESH_STUDY
    ]
    for case, mesh in required:
        if all(word in f"{case.group} {case.name} {mesh}" for word in words):
            result = {(case.name, mesh): _solve_case(case, mesh)}
            _write_results(_read_results() | result)
            print(f"{case.name}, {mesh}: {_compute_ratio(case, result, mesh):.4f}", flush=True)

    results = _read_results()
    if any((case.name, mesh) not in results for case, mesh in required):
        return 0
    (DOCS / "fe-validation.md").write_text(format_page(results), encoding="utf-8", newline="\n")
    print(
        f"Wrote docs/fe-validation.md. Missed targets: {', '.join(list_misses(results)) or 'none'}."
    )
    return 1 if list_misses(results) else 0


if __name__ == "__main__":
    sys.exit(run_cases(sys.argv[1:]))
