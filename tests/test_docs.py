"""Runs the examples of the README and of every page of the docs, a page at a time in a fresh directory."""

import importlib
import re
import shlex
import shutil
from pathlib import Path

import pytest

import hullsim
from hullsim.cli import main
from tests.builders import ROOT

README = ROOT / "README.md"
MANUAL = sorted((ROOT / "docs").glob("*.md"))
PAGES = [README, ROOT / "CONTRIBUTING.md", ROOT / "CHANGELOG.md", *MANUAL]
# CONTRIBUTING.md explains the marks that may stand above a block.
BLOCK = re.compile(r"^(?:<!-- ([\w ]+) -->\n)?```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"(?:^|&& )hullsim (.*)", re.MULTILINE)
NUMBER = re.compile(r"-?\d+(?: \d{3}\b)*(?:\.\d+)?(?:e[-+]\d+)?")

TOLERANCE = 0.002
FE_TOLERANCE = 0.01  # the FE model works in single precision, and processors round differently


def read_page(page):
    return page.read_text(encoding="utf-8")


def has_examples(page):
    blocks = BLOCK.findall(read_page(page))
    return any(language == "python" or COMMAND.search(body) for _, language, body in blocks)


def apply_diff(diff):
    """Write a copy of a file with one line changed."""
    source, target, old, new = diff.splitlines()
    text = read_page(Path(source.removeprefix("--- ")))
    assert text.count(old[1:]) == 1
    changed = text.replace(old[1:], new[1:])
    Path(target.removeprefix("+++ ")).write_text(changed, encoding="utf-8")


def is_same_line(shown, printed, tolerance):
    """Return whether two lines have the same words, and nearly the same numbers."""
    if NUMBER.sub("0", shown).split() != NUMBER.sub("0", printed).split():
        return False
    expected = [float(number.replace(" ", "")) for number in NUMBER.findall(shown)]
    found = [float(number.replace(" ", "")) for number in NUMBER.findall(printed)]
    return found == pytest.approx(expected, rel=tolerance)


def find_missing_lines(shown, printed, tolerance=TOLERANCE):
    """Return the lines of an excerpt that the output does not have, in the same order."""
    remaining = iter(printed.splitlines())
    missing = []
    for line in filter(str.strip, shown.splitlines()):
        if not any(is_same_line(line, other, tolerance) for other in remaining):
            missing.append(line)
    return missing


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_examples_print_documented_output(page, cli):
    """The numbers that a page shows are regression values."""
    if page.name != "tutorial.md":  # the tutorial starts in an empty directory
        for directory in ("sections", "runs"):
            shutil.copytree(ROOT / directory, directory, ignore=shutil.ignore_patterns("*.nc"))
    namespace = {}
    for mark, language, body in BLOCK.findall(read_page(page)):
        file = re.match(rf"# (\S+\.{language})\n", body)
        if language == "python":
            exec(compile(body, page.name, "exec"), namespace)
        elif file:
            Path(file[1]).write_text(body[file.end() :], encoding="utf-8")
        elif language == "diff":
            apply_diff(body)
        elif language == "sh":
            status = int(mark.removeprefix("exit ") or 0)
            for command in COMMAND.findall(body.replace("\\\n", " ")):
                printed = cli(*shlex.split(command), status=status).stdout
        elif mark == "output":
            tolerance = FE_TOLERANCE if command.startswith("fe ") else TOLERANCE
            assert find_missing_lines(body, printed, tolerance) == [], printed


def test_wrong_excerpt_is_detected():
    printed = "Hogging  293 800  pass\nSagging  -178 100  FAIL\n"
    assert find_missing_lines("Sagging -178 200 FAIL", printed) == []
    for wrong in ("Sagging -179 100 FAIL", "Sagging 178 100 FAIL", "Sagging -178 100 pass"):
        assert find_missing_lines(wrong, printed) == [wrong]
    assert find_missing_lines("Sagging -178 100 FAIL\nHogging 293 800 pass", printed) != []


def find_anchors(page):
    """Return the anchor of each heading, as GitHub makes it."""
    prose = BLOCK.sub("", read_page(page))
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def find_broken_links(page):
    """Return the links whose file, or whose heading in that file, does not exist."""
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", BLOCK.sub("", read_page(page))):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in find_anchors(target)):
            broken.append(link)
    return broken


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    assert find_broken_links(page) == []


def test_broken_link_is_detected(tmp_path):
    page = tmp_path / "page.md"
    links = ["#whats-in-a-run", "page.md#whats-in-a-run", "#gone", "page.md#gone", "gone.md"]
    page.write_text("## What's in a `run`\n" + " ".join(f"[link]({link})" for link in links))
    assert find_broken_links(page) == ["#gone", "page.md#gone", "gone.md"]


def test_readme_lists_every_page():
    readme = read_page(README)
    assert [page.name for page in MANUAL if f"(docs/{page.name})" not in readme] == []


def test_readme_quotes_held_out_hulls():
    validation = read_page(ROOT / "docs/validation.md").splitlines()
    (row,) = (line for line in validation if line.startswith("| Fleet, held out |"))
    _, moments, analytical, _, csr = row.strip("| ").split(" | ")
    readme = read_page(README)
    assert f"on {int(moments) // 2} invented steel hulls" in readme
    assert f"the default | {analytical} |" in readme
    assert f"the class rule's | {csr} |" in readme


def test_citation_has_current_version():
    assert f"version: {hullsim.__version__}" in read_page(ROOT / "CITATION.cff").splitlines()


def test_commands_and_flags_are_documented():
    manual = "".join(map(read_page, PAGES))

    def list_flags(command):
        yield from (max(option.opts, key=len) for option in command.params if option.opts[0].startswith("-"))
        for name, inner in getattr(command, "commands", {}).items():
            yield from (f" {name}", *list_flags(inner))

    assert sorted({flag for flag in list_flags(main) if flag not in manual}) == []


@pytest.mark.parametrize("module", ["hullsim", "hullsim.curves", "hullsim.plates", "hullsim.report", "hullsim.studies"])
def test_public_names_exist(module):
    package = importlib.import_module(module)
    assert [name for name in package.__all__ if not hasattr(package, name)] == []


def test_top_level_names_are_documented():
    page = read_page(ROOT / "docs/python.md")
    assert [name for name in hullsim.__all__ if not re.search(rf"`(hullsim\.)?{name}\b", page)] == []
