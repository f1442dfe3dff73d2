"""The commands that write and check section files: `example`, `import` and `section`."""

import math
import tomllib
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from time import sleep, strftime
from typing import Any

import click
lazy from matplotlib.figure import Figure

import hullsim
from hullsim.cli.options import (
    FILE,
    LENGTH,
    YIELD_STRESS,
    Number,
    json_option,
    load_section,
    make_setting_options,
    output_option,
    plot_option,
    read_settings,
    sheet_option,
)
from hullsim.cli.output import (
    ExitStatus,
    check_outputs,
    echo,
    finish_command,
    print_content,
    print_json,
    print_messages,
    show_progress,
)
from hullsim.errors import FaultySectionError, HullsimError, HullsimWarning, InputError
from hullsim.examples import list_example_files, resolve_example_name
from hullsim.files import check_destination, protect_files, write_bytes, write_text
from hullsim.settings import SettingGroup
lazy from hullsim.analysis.collapse import describe_structure
lazy from hullsim.figures.scantlings import draw_sketch
lazy from hullsim.figures.sketch import build_error_sketch, build_sketch
lazy from hullsim.figures.style import format_subtitle, render_figure
lazy from hullsim.formats.importer import check_override, is_model
lazy from hullsim.formats.raw_section import ImportOptions
lazy from hullsim.formats.section_builder import Imported
lazy from hullsim.formats.tables.members import write_template
lazy from hullsim.formats.tables.sheets import check_sheet_names
lazy from hullsim.formats.text import detect_file_kind
lazy from hullsim.formats.toml import parse_toml, read_text
lazy from hullsim.report.content import Content, Table, Text
lazy from hullsim.results.cautions import get_warnings
lazy from hullsim.results.text import format_number

_MAX_CUTS = 1000
_POLL_INTERVAL = 0.3  # seconds


@click.command("example")
@click.argument("name", required=False)
@output_option(help="The file or directory to write to; default NAME.toml.")
@click.option("--force", is_flag=True, help="Replace an existing file.")
def write_example(name: str | None, output: Path | None, force: bool) -> None:
    """List the example sections and studies, or write one out."""
    sections, studies = list_example_files("sections"), list_example_files("runs")
    if name is None:
        content: Content = []
        for caption, files in (("Sections", sections), ("Studies", studies)):
            rows = []
            for stem, path in files.items():
                values = tomllib.loads(path.read_text(encoding="utf-8"))
                texts = [values[key] for key in ("name", "description") if key in values]
                rows.append((stem, ". ".join(texts)))
            content.append(Table((), rows, "l", caption))
        template = Table((), [("template", "A workbook for `hullsim import`.")], "l", "Tables")
        print_content([*content, template, Text("Write one out with `hullsim example NAME`.")])
        return

    name = resolve_example_name(name.removesuffix(".xlsx"), [*sections, *studies, "template"])
    source = (sections | studies).get(name)
    contents = source.read_bytes() if source else None
    if output is None or output.is_dir():
        output = (output or Path()) / (source.name if source else "template.xlsx")
    if output.is_file() and not force and output.read_bytes() != contents:
        raise InputError(f"{output} is already there; give another name with -o, or add --force")
    if contents:
        write_bytes(output, contents)
    else:
        write_template(output)
    echo(f"Wrote {output}")


def _parse_stations(ctx: Any, param: Any, texts: tuple[str, ...]) -> list[float]:
    """Return the sorted values of --x, each of which is a number or FIRST:LAST:STEP."""
    stations = []
    for text in texts:
        numbers = [Number(max_plausible=500_000).convert(x, param, ctx) for x in text.split(":")]
        if len(numbers) == 1:
            stations += numbers
            continue
        first, last, step = numbers if len(numbers) == 3 else (0, 0, 0)
        if step <= 0 or not 0 <= (last - first) / step < _MAX_CUTS:
            remedy = f"give one x, or FIRST:LAST:STEP forward in under {_MAX_CUTS} steps, in mm"
            raise click.BadParameter(f"{text}; {remedy}")
        step_count = math.floor((last - first) / step + 1e-9)
        stations += [round(first + index * step, 3) for index in range(step_count + 1)]
    return sorted({x + 0.0 for x in stations})  # adding zero turns -0.0 into 0.0


@click.command("import")
@click.argument("files", nargs=-1, required=True, type=FILE)
@output_option(help="The section file to write; default the first file's name, as .toml.")
@click.option(
    "--x",
    multiple=True,
    callback=_parse_stations,
    metavar="MM",
    help="Where to cut an OCX model. Repeat it, or give FIRST:LAST:STEP, for a file at each x.",
)
@click.option("--span", type=LENGTH, help="Frame spacing, mm, where the source gives none.")
@click.option("--material", metavar="GRADE", help="Such as AH36, where the source gives none.")
@click.option("--yield-stress", type=YIELD_STRESS, help="In MPa, instead of --material.")
@click.option("--corrosion", type=Number(), help="The addition, mm, where the source gives none.")
@click.option("--override", is_flag=True, help="Let the four flags above replace a model's values.")
@click.option("--half/--whole", default=None, help="The part of the section that the source has.")
@click.option("--name", help="The section's name; default the model's, or else the section file's.")
@sheet_option
@json_option
def import_files(
    files: Sequence[Path], output: Path | None, x: list[float], as_json: bool, **options: Any
) -> None:
    """Write a section file from an OCX model or from tables.

    The tables are CSV or xlsx files of plates, stiffeners or elements.
    """
    if len(x) > 1:
        _import_cuts(files, output, x, as_json, **options)
        return
    output = _choose_section_path(output, files[0])
    is_cut = detect_file_kind(files[0]) == "model"
    if not is_cut and options["name"] is None:
        options["name"] = output.stem
    try:
        with show_progress("Reading") as progress:
            options |= {"x": x[0] if x else None, "progress": progress}
            imported = hullsim.import_section(*files, **options)
    except FaultySectionError as error:
        write_text(output, error.text)
        echo(f"Wrote {output}, which fails its checks; correct it by hand", err=True)
        raise
    if is_cut:  # a cut is saved even if it cannot be analysed
        hullsim.write_section(imported.section, output)
    dataset = hullsim.describe_section(imported.section)
    if not is_cut:
        hullsim.write_section(imported.section, output)

    keys = _summarise_import(imported, output, get_warnings(dataset))
    finish_command(dataset, as_json, more_keys=keys)
    if not as_json:
        if imported.notes:
            echo("\n  - ".join(["\nAssumed or left out:", *imported.notes]))
        echo(f"\nWrote {output}")


def _choose_section_path(output: Path | None, source: Path, ending: str = "") -> Path:
    """Return the section file to write. One that is named after `source` is never replaced."""
    if output:
        return check_destination(output.with_stem(output.stem + ending), (".toml",))
    output = Path(f"{Path(source.name.removesuffix('.gz')).stem}{ending}.toml")
    if output.exists():
        raise InputError(f"{output} is already there; to replace it, name it with -o")
    return check_destination(output)


def _summarise_import(imported: Imported, output: Path, warnings: list[str]) -> dict[str, Any]:
    """Return the keys that an import adds to the summary of its section, which has `warnings`."""
    return {
        "warnings": [*imported.warnings, *warnings],
        "output": str(output),
        "notes": imported.notes,
        "left_out": [asdict(member) for member in imported.left_out],
        "left_out_area": imported.left_out_area,
    }


def _import_cuts(
    files: Sequence[Path], output: Path | None, stations: list[float], as_json: bool, **options: Any
) -> None:
    """Read a model once, and write a section file at each x. A failed cut stops no other."""
    if not is_model(files):
        raise InputError(f"{files[0]} is a table, and only an OCX model is cut; leave out --x")
    check_sheet_names(files, options.pop("sheet"))
    check_override(ImportOptions(**options))
    paths = []
    for x in stations:
        integer, point, decimals = f"{x:.10g}".partition(".")
        integer = integer.zfill(len(str(int(stations[-1]))))  # so that the files sort by x
        paths.append(_choose_section_path(output, files[0], f"_x{integer}{point}{decimals}"))
    with show_progress("Reading") as progress:
        model = hullsim.read_ocx(files[0], progress)

    name = options["name"]
    summaries, rows = [], []
    for x, path in zip(stations, paths, strict=True):
        summary: dict[str, Any] = {"x": x, "output": None, "warnings": [], "errors": []}
        if name:
            options["name"] = f"{name} at x = {x:.10g}"
        try:
            with warnings.catch_warnings(action="ignore", category=HullsimWarning):
                imported = model.cut(x, **options)
                hullsim.write_section(imported.section, path)
                summary["output"] = str(path)
                summary |= hullsim.summarise(hullsim.describe_section(imported.section))
            summary |= _summarise_import(imported, path, summary["warnings"])
        except FaultySectionError as error:
            write_text(path, error.text)
            summary |= {"output": str(path), "errors": error.problems}
        except InputError as error:
            summary["errors"] = error.problems
        for label, key in (("Warning", "warnings"), ("Error", "errors")):
            for text in summary[key]:
                echo(f"{label}: x = {x:.10g}: {text}", err=True)
        summaries.append(summary)
        rows.append([f"{x:.10g}", *_format_cut(summary)])

    if as_json:
        print_json({"sections": summaries})
    else:
        header = ("x, mm", "area, m2", "neutral axis, mm", "inertia, m4", "left out, m2", "wrote")
        text = "Each file starts with its assumptions. `hullsim compare` gives strength against x."
        print_content([Table(header, rows, "rrrrrl"), Text(text)])
    if any(summary["errors"] for summary in summaries):
        click.get_current_context().exit(ExitStatus.BAD_INPUT)


def _format_cut(summary: dict[str, Any]) -> list[str]:
    path = summary["output"]
    if summary["errors"]:
        return ["-", "-", "-", "-", f"{path}, which fails its checks" if path else "not written"]
    left_out = format_number(summary["left_out_area"] / 1e6, 3)
    if any(member["area"] is None for member in summary["left_out"]):
        left_out += " + unknown"
    area, inertia = format_number(summary["area"] / 1e6), format_number(summary["inertia"] / 1e12)
    return [area, f"{summary['neutral_axis']:.0f}", inertia, left_out, path]


@click.command("section")
@click.argument("section", type=FILE)
@sheet_option
@json_option
@plot_option
@click.option("--elements", is_flag=True, help="Draw the subdivision into elements instead.")
@click.option("--watch", is_flag=True, help="Draw again whenever SECTION is saved, until Ctrl+C.")
@make_setting_options(SettingGroup.CORROSION, SettingGroup.DAMAGE)
def check_section(section: Path, plot: Path | None, watch: bool, **options: Any) -> None:
    """Check SECTION, and give its properties and a drawing of its scantlings.

    A section with errors is drawn too, with the errors listed beside the drawing.
    """
    check_outputs(None, plot)
    if plot and watch:
        _watch_section(section, plot, options)
    elif plot:
        _describe_section(section, options, partial(hullsim.report.save_figure, path=plot))
    elif watch or options["elements"]:
        raise click.UsageError("--watch and --elements need a figure; add --plot section.png")
    else:
        _describe_section(section, options, None)


def _describe_section(
    path: Path, options: dict[str, Any], save: Callable[[Figure], None] | None
) -> None:
    """Print a section's properties, and pass its drawing to `save`."""
    settings = read_settings(options, [path])
    section = None
    try:
        section = load_section(path, options)
        dataset, structure = describe_structure(section, **settings)
    except InputError as error:
        is_in_file = section is None or not settings  # otherwise a setting may be the cause
        if save and is_in_file and detect_file_kind(path) == "toml":
            _draw_errors(path, error, save)
        raise
    if save and options["elements"]:
        save(hullsim.report.plot_section(dataset))
    elif save:
        name = dataset.attrs["section_name"]
        save(draw_sketch(build_sketch(structure, name, format_subtitle(dataset))))
    finish_command(dataset, options["as_json"])


def _draw_errors(path: Path, error: InputError, save: Callable[[Figure], None]) -> None:
    """Draw a rejected section file, if it parses and has any steel whose position is known."""
    try:
        values = parse_toml(read_text(path), str(path)).values
    except InputError:
        return
    problems = [problem.removeprefix(f"{path}: ") for problem in error.problems]
    try:
        sketch = build_error_sketch({"name": path.stem} | values, problems)
        if sketch is not None:
            save(draw_sketch(sketch))
            echo("The errors below are also listed beside the drawing.", err=True)
    except InputError as drawing_error:  # this must not hide the section's own errors
        raise InputError(*error.problems, *drawing_error.problems) from None


def _watch_section(section: Path, plot: Path, options: dict[str, Any]) -> None:
    """Draw `section` now, and after each change of it or of its gaugings, until Ctrl+C.

    Polling by name follows an editor that saves by renaming, and works on network disks.
    """
    paths = [section, options["gauged"]] if options["gauged"] else [section]
    for path in paths:
        if not path.is_file():
            raise InputError(f"{path}: there is no such file to watch; check its path")
    echo(f"Watching {' and '.join(map(str, paths))}; press Ctrl+C to stop.", err=True)
    pending = None  # the newest drawing, while a viewer locks its file
    drawn, previous = None, list(map(_get_file_state, paths))
    with suppress(KeyboardInterrupt):
        while True:
            states = list(map(_get_file_state, paths))
            figures: list[Figure] = []
            if states == previous and states != drawn:  # a changing file is still being written
                drawn = states
                echo(f"\n--- {strftime('%H:%M:%S')} ---", err=True)
                try:
                    with print_messages(), protect_files():
                        _describe_section(section, options, figures.append)
                except HullsimError as error:
                    echo(f"Error: {error}", err=True)
                if figures:
                    pending = render_figure(figures[0], plot.suffix)
                else:
                    echo(f"Nothing can be drawn, so {plot} is out of date.", err=True)
            if pending:
                try:
                    with protect_files():  # a command may otherwise write a file only once
                        write_bytes(plot, pending)
                    pending = None
                    echo(f"Wrote {plot}", err=True)
                except InputError as error:
                    if figures:
                        echo(f"Warning: {error}. It is written as soon as it can be.", err=True)
            previous = states
            sleep(_POLL_INTERVAL)
    echo("Stopped watching.", err=True)


def _get_file_state(path: Path) -> tuple[int, ...] | None:
    try:
        status = path.stat()
    except OSError:  # an editor is replacing the file
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


COMMANDS = (write_example, import_files, check_section)
