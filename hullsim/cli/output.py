"""The output of commands: files, summaries on stdout, messages on stderr, and exit statuses."""

import errno
import json
import logging
import math
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import Any

import click
lazy import rich.console
lazy import rich.progress
lazy import rich.table
lazy import rich.text
lazy import xarray as xr

from hullsim.errors import Caution, HullsimWarning, InputError, warn
from hullsim.files import FIGURE_SUFFIXES, RESULT_SUFFIXES, check_destination
lazy from hullsim import report
lazy from hullsim.report import content, study_content
lazy from hullsim.results.cautions import build_caution_attributes, get_cautions, serialize_caution
lazy from hullsim.results.netcdf import write_result

TABLE_SUFFIXES = (".csv", ".xlsx")

# Keys of the click context's `meta`.
STDOUT_CLOSED = "hullsim.stdout_closed"
_FLAG_CAUTIONS = "hullsim.flag_cautions"

_CLOSED_PIPE_ERRORS = (errno.EPIPE, errno.EINVAL, errno.ECONNRESET)  # Windows gives EINVAL
_UNLIMITED_WIDTH = 10_000
_MAX_ABRIDGED_WIDTH = 48


class ExitStatus(IntEnum):
    """The exit statuses other than 0."""

    BAD_INPUT = 2
    NOT_CONVERGED = 3
    CHECK_FAILED = 4
    INTERRUPTED = 130


def echo(text: str = "", err: bool = False) -> None:
    """Print a line. A closed pipe does not stop the command, so that it still writes its files."""
    try:
        click.echo(text, err=err, nl=False)
        click.echo(err=err)  # an unbuffered stream reports a full disk only at the next write
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), (sys.stderr if err else sys.stdout).fileno())
        if not err and error.errno not in _CLOSED_PIPE_ERRORS:
            raise InputError(f"stdout cannot be written ({error.strerror}); redirect it") from None
        if not err:
            click.get_current_context().meta[STDOUT_CLOSED] = True


class _StderrHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        echo(record.getMessage(), err=True)


_STDERR_HANDLER = _StderrHandler()


@contextmanager
def print_messages() -> Iterator[None]:
    """Print hullsim's log messages, and each of its warnings once within this block, on stderr."""
    printed = set()
    show_other_warning = warnings.showwarning

    def show_warning(message: Warning | str, category: type[Warning], *location: Any) -> None:
        if not issubclass(category, HullsimWarning):
            show_other_warning(message, category, *location)
        elif str(message) not in printed:
            printed.add(str(message))
            echo(f"Warning: {message}", err=True)

    logger = logging.getLogger("hullsim")
    logger.setLevel(logging.INFO)
    logger.addHandler(_STDERR_HANDLER)
    try:
        with warnings.catch_warnings(action="always", category=HullsimWarning):
            warnings.showwarning = show_warning  # type: ignore[assignment]
            yield
    finally:
        logger.removeHandler(_STDERR_HANDLER)


@contextmanager
def show_progress(description: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function of (done, total) that moves a progress bar, if stderr is a terminal."""
    console = rich.console.Console(stderr=True)
    options: Any = {"transient": True, "redirect_stdout": False, "disable": not console.is_terminal}
    with rich.progress.Progress(console=console, **options) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def warn_about_flag(flag: str, problem: str, code: str) -> None:
    """Issue a warning about the command line, and keep it for the command's JSON and result."""
    caution = Caution(f"{flag} {problem}", code=code, places=(flag,))
    warn(caution)
    click.get_current_context().meta.setdefault(_FLAG_CAUTIONS, []).append(caution)


def print_json(document: dict[str, Any]) -> None:
    """Print strict JSON, in which NaN and infinity are null."""
    echo(json.dumps(_convert_to_json(document), indent=2, allow_nan=False))


def _convert_to_json(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _convert_to_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_convert_to_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_content(blocks: content.Content) -> None:
    """Print the blocks of a summary, with a blank line at each heading and around each table."""
    lines = []
    for block in blocks:
        match block:
            case content.Heading():
                lines.append("")
            case content.Text():
                lines.append(block.text)
            case content.Fact() | content.Verdict():
                lines.append(f"{block.label}: {block.text}")
            case content.Table() if block.rows:
                caption = f"\n{block.caption}:" if block.caption else ""
                lines += [caption, *_render_table(block), ""]
    echo(re.sub(r"\n{3,}", "\n\n", "\n".join(lines)).strip("\n"))


def _render_table(block: content.Table) -> list[str]:
    table = rich.table.Table(box=None, show_header=bool(block.header), padding=(0, 0, 0, 2))
    column_count = len(block.rows[0])
    align = block.align.ljust(column_count, block.align[-1])
    width = _MAX_ABRIDGED_WIDTH if block.max_terminal_rows else None
    for title, side in zip(block.header or [""] * column_count, align, strict=False):
        justify: Any = "right" if side == "r" else "left"
        table.add_column(rich.text.Text(title), justify=justify, max_width=width, overflow="fold")
    for row in block.rows[: block.max_terminal_rows]:
        table.add_row(*map(rich.text.Text, row))  # so that names are not read as markup
    console = rich.console.Console(width=_UNLIMITED_WIDTH, color_system=None, legacy_windows=False)
    rendered = console.render_lines(table, pad=False)
    lines = ["".join(segment.text for segment in line).rstrip() for line in rendered]
    if table.row_count < len(block.rows):
        lines.append(f"  ... and {len(block.rows) - table.row_count} more; --json lists them all")
    return lines


def print_values(
    values: dict[str, Any], cautions: Iterable[Caution], blocks: content.Content, as_json: bool
) -> None:
    """End a command that has no dataset: issue its warnings, and print its JSON or its text."""
    cautions = list(cautions)
    for caution in cautions:
        warn(caution)
    cautions += click.get_current_context().meta.get(_FLAG_CAUTIONS, [])
    if as_json:
        records = [serialize_caution(caution) for caution in cautions]
        print_json(values | {"warnings": list(map(str, cautions)), "cautions": records})
    else:
        print_content(blocks)


def check_outputs(
    output: Path | None, plot: Path | None, suffixes: tuple[str, ...] = RESULT_SUFFIXES
) -> None:
    """Reject a result or a figure that could not be written. Call it before the analysis."""
    if output:
        check_destination(output, suffixes)
    if plot:
        check_destination(plot, FIGURE_SUFFIXES)


def finish_command(
    dataset: xr.Dataset,
    as_json: bool,
    output: Path | None = None,
    plot: Path | None = None,
    decimal_comma: bool = False,
    more_keys: dict[str, Any] | None = None,
) -> None:
    """Write a result and its main figure, print its summary, and exit with its status."""
    cautions = get_cautions(dataset) + click.get_current_context().meta.get(_FLAG_CAUTIONS, [])
    dataset = dataset.assign_attrs(build_caution_attributes(cautions))
    if output:
        if output.suffix.lower() in RESULT_SUFFIXES:
            write_result(dataset, output)
        elif output.suffix.lower() in TABLE_SUFFIXES:
            report.export_result(dataset, output, decimal_comma=decimal_comma)
        else:
            report.write_report(dataset, output)
        echo(f"Wrote {output}", err=True)
    if plot:
        report.save_figure(report.plot_result(dataset), plot)
        echo(f"Wrote {plot}", err=True)

    summary = report.summarise(dataset) | (more_keys or {})
    if as_json:
        print_json(summary)
    elif "checks" in summary:
        print_content(content.build_rule_check_content(summary))
    elif "case_count" in summary:
        print_content(study_content.build_study_content(dataset, summary))
    else:
        print_content(content.CONTENT_FUNCTIONS[dataset.attrs["hullsim_kind"]](summary))

    # A study's rejected cases count only if all were rejected, and a comparison's direction lacks
    # its peak only if it was run.
    case_statuses = set(summary.get("status", ()))
    was_run = dataset.get("was_run", True)
    lacks_peak = "peak_found" in dataset and (was_run & ~dataset.peak_found).any()
    is_unconverged = summary.get("converge") and not dataset.converged.all()
    if case_statuses == {"refused"}:
        sys.exit(ExitStatus.BAD_INPUT)
    if lacks_peak or is_unconverged or case_statuses - {"solved", "refused"}:
        sys.exit(ExitStatus.NOT_CONVERGED)
    if summary.get("passed") is False or summary.get("sufficient") is False:
        sys.exit(ExitStatus.CHECK_FAILED)
