"""The table of measures, and its place in docs/performance.md."""

import os
import platform
import re
from collections.abc import Iterable
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import NamedTuple

PAGE = Path(__file__).parent.parent / "docs" / "performance.md"
_START = "<!-- table: written by python -m benchmarks --write -->"
_END = "<!-- end of table -->"
_VERDICTS = {True: "yes", False: "**no**", None: "-"}


class Row(NamedTuple):
    measure: str
    target: str
    measured: str
    met: bool | None
    """None if it could not be measured as the target states it."""


def format_milliseconds(seconds: float) -> str:
    """Write a time to three digits."""
    rounded = float(f"{1000 * seconds:.3g}")
    return f"{rounded:g} ms"


def format_ratio(ratio: float, one: float, other: float) -> str:
    """Write a ratio with the two times, in seconds, that it is of."""
    return f"{ratio:.1f} times: {format_milliseconds(one)} against {format_milliseconds(other)}"


def _format_row(row: Row) -> str:
    return f"| {row.measure} | {row.target} | {row.measured} | {_VERDICTS[row.met]} |"


def format_table(rows: Iterable[Row]) -> str:
    """Write the rows as a Markdown table, with the machine below it."""
    lines = ["| measure | target | measured | met |", "| --- | --- | --- | --- |"]
    lines += [_format_row(row) for row in rows]
    return "\n".join(lines) + f"\n\nMeasured on {_describe_machine()}.\n"


def replace_table(page: str, text: str) -> str:
    """Return the page with this table in place of its old one."""
    before = page[: page.index(_START)]
    after = page[page.index(_END) :]
    return f"{before}{_START}\n\n{text}\n{after}"


def replace_rows(page: str, rows: Iterable[Row]) -> str:
    """Return the page with these rows in place of those of the same measures."""
    new_lines = {f"| {row.measure} ": _format_row(row) for row in rows}
    lines = page.split("\n")
    for start, new_line in new_lines.items():
        indices = [index for index, line in enumerate(lines) if line.startswith(f"{start}|")]
        if not indices:
            raise ValueError(f"the page has no row {start}; write the whole table")
        lines[indices[0]] = new_line
    return "\n".join(lines)


def _describe_machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError):
        found = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
        if found:
            processor = found.group(1)
    versions = [f"Python {platform.python_version()}"]
    for package in ("numpy", "numba", "openseespy"):
        with suppress(PackageNotFoundError):
            versions.append(f"{package} {version(package)}")
    machine = f"{(os.process_cpu_count() or 1)} cores of {processor} under {platform.system()}"
    return f"{machine}, with {', '.join(versions)}"
