"""Build the manual's site in site/: `python docs/tools/build_site.py`.

The pages are written to be read in the repository. This copies them to build/docs/, adapts their
links and equations, adds the reference pages that come from the code, and runs Zensical.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from latex2mathml.converter import convert

import hullsim
from hullsim.results.schema import VARIABLES

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
STAGING_DIRECTORY = ROOT / "build" / "docs"

# The site's name for each file that the manual links to outside docs/.
EXTERNAL_FILES = {
    ROOT / "README.md": "index.md",
    ROOT / "CONTRIBUTING.md": "contributing.md",
    ROOT / "CHANGELOG.md": "changelog.md",
    ROOT / "benchmarks/README.md": "benchmark-method.md",
    ROOT / "CITATION.cff": "CITATION.cff",
    ROOT / "sections/vlcc.LICENSE": "vlcc-licence.txt",
    ROOT / "tests/data/README.md": "reference-data.md",
}

LINKED_FILE = re.compile(r"(?<=\]\()(?!https?:)[^)#]+")
EQUATION = re.compile(r"^```math\n(.*?)^```", re.MULTILINE | re.DOTALL)

COMMAND_REFERENCE = """\
# Command reference

This is the text of `--help`. [Commands](commands.md) explains what they have in common.

::: mkdocs-click
    :module: hullsim.cli
    :command: main
    :prog_name: hullsim
    :depth: 1
"""


def adapt_page(path: Path) -> str:
    """Return a page with links that are relative to the site, and with MathML equations."""

    def convert_link(link: re.Match[str]) -> str:
        target = (path.parent / link[0]).resolve()
        return EXTERNAL_FILES.get(target) or Path(os.path.relpath(target, DOCS)).as_posix()

    def convert_equation(equation: re.Match[str]) -> str:
        return f'<div class="equation">{convert(equation[1].strip(), display="block")}</div>'

    text = LINKED_FILE.sub(convert_link, path.read_text(encoding="utf-8"))
    return EQUATION.sub(convert_equation, text)


def format_python_reference() -> str:
    """Return the page of every public name."""
    plates = [f"hullsim.plates.{paper}" for paper in hullsim.plates.__all__]
    names = ["hullsim", "hullsim.curves.MODELS", "hullsim.report", "hullsim.studies", *plates]
    lines = ["# Python reference", "", "[Python](python.md) has examples.", ""]
    for name in names:
        lines += [f"::: {name}", ""]
    return "\n".join(lines)


def format_variable_reference() -> str:
    """Return the page of a result's variables."""
    lines = [
        "# Variable reference",
        "",
        "[Results](results.md) says which results have which variables.",
        "",
        "| variable | dimensions | units | meaning |",
        "|---|---|---|---|",
    ]
    for name, variable in sorted(VARIABLES.items()):
        dimensions = ", ".join(variable.dimensions)
        lines.append(f"| `{name}` | {dimensions} | {variable.units or ''} | {variable.long_name} |")
    return "\n".join(lines)


def main() -> None:
    """Stage the pages and build the site. A broken link is an error."""
    shutil.rmtree(STAGING_DIRECTORY, ignore_errors=True)
    shutil.copytree(DOCS, STAGING_DIRECTORY, ignore=shutil.ignore_patterns("tools"))
    pages = {
        "command-reference.md": COMMAND_REFERENCE,
        "python-reference.md": format_python_reference(),
        "variable-reference.md": format_variable_reference(),
    }
    for path, name in (EXTERNAL_FILES | {page: page.name for page in DOCS.glob("*.md")}).items():
        pages[name] = adapt_page(path) if path.suffix == ".md" else path.read_text(encoding="utf-8")
    for name, text in pages.items():
        (STAGING_DIRECTORY / name).write_text(text, encoding="utf-8")
    command = [sys.executable, "-m", "zensical", "build", "--clean", "--strict"]
    sys.exit(subprocess.run(command, cwd=ROOT, check=False).returncode)


if __name__ == "__main__":
    main()
