"""The commands that read results: `show`, `plot`, `export`, `report`, `compare` and `steel`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
lazy import xarray as xr

from hullsim.cli.options import (
    DIRECTION,
    FILE,
    Number,
    combine_options,
    is_option_given,
    json_option,
    load_section,
    make_choice,
    make_setting_options,
    model_option,
    output_option,
    plot_option,
    read_settings,
    sheet_option,
)
from hullsim.cli.output import TABLE_SUFFIXES, check_outputs, echo, finish_command, show_progress
from hullsim.files import FIGURE_SUFFIXES, RESULT_SUFFIXES, check_destination
from hullsim.formatting import make_unique_names
from hullsim.settings import Settings
lazy from hullsim import compare_designs, read_result, report, steel_ranking
lazy from hullsim.analysis.case import Case, solve_collapse
lazy from hullsim.analysis.collapse import build_collapse_dataset
lazy from hullsim.report.html import REPORTED_KINDS
lazy from hullsim.results.cautions import emit_warnings
lazy from hullsim.results.comparison import DESIGN_KINDS
lazy from hullsim.results.schema import check_result

# The options that each figure takes, in a result of Smith's method and in one of the FE model.
_FIGURE_OPTIONS = {
    "overview": ("colour",),
    "moment": (),
    "section": ("colour", "direction", "step"),
    "failures": ("direction",),
    "neutral-axis": (),
    "element": ("element",),
    "history": (),
    "animation": ("colour", "direction", "frames"),
}
_FE_FIGURE_OPTIONS = {
    "overview": ("colour", "direction"),
    "hull": ("colour", "direction"),
    "moment": (),
    "panel-stress": ("direction",),
    "section": (),
}
_FE_COLOURS = ("deflection", "plastic-strain")
_TABLES = (
    *("curve", "elements", "element-curves", "element-steps", "history", "checks", "summary"),
    *("designs", "ranking", "smith-curves", "panels", "panel-stress", "refinements"),
    *("cases", "failures", "statistics", "sensitivities", "load"),
)

_decimal_comma_option = click.option(
    "--decimal-comma", is_flag=True, help="Write a .csv file with decimal commas and semicolons."
)
_design_options = combine_options(
    json_option,
    plot_option,
    _decimal_comma_option,
    sheet_option,
    model_option,
    make_setting_options(without=("angle", "history")),
)


@click.command("show")
@click.argument("result", type=FILE)
@json_option
def show_result(result: Path, as_json: bool) -> None:
    """Print a RESULT file's summary, as the command that wrote it did."""
    finish_command(emit_warnings(_load_result(result)), as_json)


@click.command("plot")
@click.argument("result", type=FILE)
@output_option(help="A .png, .svg or .pdf file, or a .gif; default RESULT's name with .png.")
@click.option(
    "--figure",
    type=make_choice(*_FIGURE_OPTIONS | _FE_FIGURE_OPTIONS),
    help="Default: the main figure, or the one that the other options imply.",
)
@click.option(
    "--colour",
    "--color",
    type=make_choice("stress", "state", "kind", *_FE_COLOURS),
    help="What the colours show; the last two are for `hullsim fe`.",
)
@click.option("--direction", type=DIRECTION, help="Default: both, or the weaker for a section.")
@click.option("--step", metavar="STEP", help="A step number, first-failure, peak or last.")
@click.option("--element", metavar="NAME", help="The element to draw; default the first to fail.")
@click.option("--frames", type=int, help="Frames of an animation in each direction; default 24.")
def draw_result(result: Path, output: Path | None, figure: str | None, **options: Any) -> None:
    """Draw a RESULT file: an overview, or one figure of its collapse."""
    given = {name: value for name, value in options.items() if value is not None}
    if given.get("step", "").removeprefix("-").isdecimal():
        given["step"] = int(given["step"])
    dataset = _load_result(result)
    kind = dataset.attrs["hullsim_kind"]
    if "frames" in given or (output and output.suffix.lower() == ".gif"):
        figure = figure or "animation"
    elif "element" in given:
        figure = figure or "element"
    elif given:
        figure = figure or ("hull" if kind == "fe" else "section")

    allowed = _FE_FIGURE_OPTIONS if kind == "fe" else _FIGURE_OPTIONS
    if figure and figure not in allowed:
        raise click.UsageError(f"{result} is of kind {kind}, and has no {figure} figure")
    if kind != "fe" and given.get("colour") in _FE_COLOURS:
        raise click.UsageError(f"--colour {given['colour']} needs a result of `hullsim fe`")
    for name in given:
        if name not in allowed[figure or "overview"]:
            raise click.UsageError(f"--{name} cannot be used with --figure {figure}")
    if figure == "section" and kind == "collapse" and not given:
        given["step"] = "peak"

    if figure == "animation":
        output = check_destination(output or result.with_suffix(".gif"), (".gif",))
        animation = report.animate_collapse(dataset, **given)
        with show_progress("Frames") as progress:
            report.save_animation(animation, output, progress=progress)
    else:
        output = check_destination(output or result.with_suffix(".png"), FIGURE_SUFFIXES)
        plot_functions: dict[str | None, Any] = {
            None: report.plot_result,
            "overview": report.plot_fe_overview if kind == "fe" else report.plot_overview,
            "moment": report.plot_moment_curvature,
            "section": report.plot_section,
            "failures": report.plot_failure_order,
            "neutral-axis": report.plot_neutral_axis,
            "element": report.plot_element,
            "history": report.plot_history,
            "hull": report.plot_buckled_hull,
            "panel-stress": report.plot_panel_stresses,
        }
        report.save_figure(plot_functions[figure](dataset, **given), output)
    echo(f"Wrote {output}", err=True)


@click.command("export")
@click.argument("result", type=FILE)
@output_option(required=True, help="A .csv, .xlsx, .dxf or .vtu file.")
@click.option(
    "--table",
    type=make_choice(*_TABLES),
    help="Default: the curve, or a study's cases, for a .csv file; a sheet for each in .xlsx.",
)
@click.option(
    "--element",
    multiple=True,
    metavar="NAME",
    help='Every step of an element, a panel, a pattern such as "Deck P *", or all. Repeatable.',
)
@click.option("--direction", type=DIRECTION, help="The peak for a .vtu file; default the weaker.")
@_decimal_comma_option
def export_file(result: Path, output: Path, **options: Any) -> None:
    """Write a RESULT's tables for a spreadsheet, its section for CAD or its mesh for ParaView."""
    dataset = _load_result(result)
    options["elements"] = options.pop("element") or None
    with show_progress("Cells") as progress:
        report.export_result(dataset, output, progress=progress, **options)
    echo(f"Wrote {output}", err=True)


def _label_files(paths: Sequence[Path]) -> list[str]:
    """Return the shortest form of the files' names that distinguishes them."""
    labels = [path.stem for path in paths]
    for longer in ([path.name for path in paths], [path.as_posix() for path in paths]):
        if len(set(labels)) < len(set(paths)):
            labels = longer
    # A file's name may have bytes that are not text.
    return make_unique_names([label.encode(errors="replace").decode() for label in labels])


@click.command("report")
@click.argument("results", type=FILE, nargs=-1, required=True)
@output_option(help="The .html file; default the first result's name with .html.")
@click.option("--title", help="The page's title; default the section's or the study's name.")
@click.option("--no-steel", is_flag=True, help="Omit the sensitivity to added steel: no rerun.")
def write_page(results: Sequence[Path], output: Path | None, title: str, no_steel: bool) -> None:
    """Write a report of RESULTS: one web page that needs no network.

    They may be studies too. Two or more results of `run` or `fe` are also compared.
    """
    datasets = [_load_result(path, *REPORTED_KINDS) for path in results]
    by_label = dict(zip(_label_files(results), datasets, strict=True))
    output = output or results[0].with_suffix(".html")
    with show_progress("Report") as progress:
        report.write_report(by_label, output, title=title, steel=not no_steel, progress=progress)
    echo(f"Wrote {output}", err=True)


def _read_designs(paths: Sequence[Path], options: dict[str, Any], *kinds: str) -> list[xr.Dataset]:
    """Read the results, of these `kinds`, and run the section files without issuing warnings."""
    settings = read_settings(options, paths)
    given = filter(is_option_given, (*settings, "model"))
    flags = [f"--{name.replace('_', '-')}" for name in given]
    if flags and all(path.suffix.lower() in RESULT_SUFFIXES for path in paths):
        remedy = f"for {', '.join(flags)}, give the section file"
        raise click.UsageError(f"a result has its own model and settings; {remedy}")
    designs = []
    for path in paths:
        if path.suffix.lower() in RESULT_SUFFIXES:
            designs.append(_load_result(path, *kinds))
        else:
            section = load_section(path, options)
            case = Case.from_section(section, options["model"], Settings(**settings))
            designs.append(build_collapse_dataset(section, solve_collapse(case, keep_stress=True)))
    return designs


@click.command("compare")
@click.argument("designs", type=FILE, nargs=-1, required=True)
@output_option(help="Write the comparison: a .nc, .csv, .xlsx or .html file.")
@_design_options
def compare_files(designs: Sequence[Path], output: Path | None, **options: Any) -> None:
    """Compare DESIGNS: result files, section files or both.

    Changes are from the first. The model and the other settings apply to the section files.
    Sections that were cut at several x give the strength against x.
    """
    check_outputs(output, options["plot"], (*RESULT_SUFFIXES, *TABLE_SUFFIXES, ".html", ".htm"))
    results = _read_designs(designs, options, *DESIGN_KINDS)
    result = compare_designs(dict(zip(_label_files(designs), results, strict=True)))
    finish_command(result, options["as_json"], output, options["plot"], options["decimal_comma"])


@click.command("steel")
@click.argument("design", type=FILE)
@output_option(help="Write the ranking: a .nc, .csv or .xlsx file.")
@click.option("--direction", type=DIRECTION, help="To rank by; default the weaker or the worst.")
@click.option("--increase", type=Number(), default=5, help="In thickness, per cent; default 5.")
@_design_options
def rank_steel(design: Path, output: Path | None, **options: Any) -> None:
    """Rank panels by the sensitivity of strength to added steel.

    DESIGN is a result file, or a section file to run with the model and settings given here.
    """
    check_outputs(output, options["plot"], (*RESULT_SUFFIXES, *TABLE_SUFFIXES))
    (base,) = _read_designs([design], options, "collapse")
    keywords = {"increase": options["increase"], "direction": options["direction"]}
    with show_progress("Panels") as progress:
        result = steel_ranking(emit_warnings(base), progress=progress, **keywords)
    finish_command(result, options["as_json"], output, options["plot"], options["decimal_comma"])


COMMANDS = (show_result, draw_result, export_file, write_page, compare_files, rank_steel)


def _load_result(path: Path, *kinds: str) -> xr.Dataset:
    """Read a result, which must be complete and of one of `kinds`, if any are given."""
    dataset = read_result(path, *kinds)
    check_result(dataset, f"{path}: this command")
    return dataset
