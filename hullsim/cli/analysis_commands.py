"""The commands that bend a hull: `run`, `check`, `envelope`, `fe`, `sweep` and `size`."""

from pathlib import Path
from typing import Any

import click
lazy import xarray as xr

import hullsim
from hullsim.cli.options import (
    DIRECTION,
    FILE,
    OUTPUT,
    Number,
    combine_options,
    is_option_given,
    json_option,
    make_choice,
    make_setting_options,
    model_option,
    output_option,
    plot_option,
    read_inputs,
    sheet_option,
)
from hullsim.cli.output import check_outputs, echo, finish_command, show_progress, warn_about_flag
from hullsim.errors import InputError
from hullsim.files import write_text
from hullsim.settings import SettingGroup
lazy from hullsim.studies import Study, read_study, run_study

_section_options = combine_options(click.argument("section", type=FILE), sheet_option, json_option)


@click.command("run")
@_section_options
@output_option(help="The netCDF result; default runs/<name of SECTION>.nc.")
@model_option
@click.option("--no-cross-check", is_flag=True, help="Solve only the chosen model.")
@make_setting_options()
def run_collapse(section: Path, output: Path | None, model: str, **options: Any) -> None:
    """Bend SECTION to collapse in hogging and sagging."""
    loaded, settings = read_inputs(section, options)
    output = output or Path("runs", f"{section.stem}.nc")
    check_outputs(output, None)
    cross_check = not options["no_cross_check"]
    result = hullsim.collapse_analysis(loaded, model, cross_check=cross_check, **settings)
    finish_command(result, options["as_json"], output)


def _parse_factors(ctx: Any, param: Any, texts: tuple[str, ...]) -> dict[str, float]:
    factors = {}
    for text in texts:
        name, separator, value = text.partition("=")
        name = name.strip().lower()
        if not separator:
            raise click.BadParameter(f"{text}; write it as NAME=VALUE, such as gamma_wd=0.7")
        if name in factors:
            warn_about_flag(f"--factor {name}", "is repeated; the last is used", "flag_repeated")
        factors[name] = Number().convert(value, param, ctx)
    return factors


@click.command("check")
@_section_options
@output_option(help="Write the check as a netCDF result, for `show` and `report`.")
@click.option(
    "--factor",
    multiple=True,
    callback=_parse_factors,
    metavar="NAME=VALUE",
    help="Override a rule constant.",
)
@make_setting_options(SettingGroup.CORROSION, hidden=["net"])
def check_rule(section: Path, output: Path | None, as_json: bool, **options: Any) -> None:
    """Make the rule's ultimate and residual strength checks.

    SECTION needs a [ship] table. The exit status is 4 if a check fails by the rule. The output
    lists what the rule requires and is not checked.

    The check is on net scantlings. For a ship in service, gauged thicknesses, a wastage or an age
    replace them, so that corrosion is not deducted twice.
    """
    check_outputs(output, None)
    loaded, survey = read_inputs(section, options)
    with show_progress("Damage cases") as progress:
        result = hullsim.rule_check(loaded, factors=options["factor"], progress=progress, **survey)
    finish_command(result, as_json, output)


@click.command("envelope")
@_section_options
@output_option(help="The netCDF result; default runs/<name of SECTION>-envelope.nc.")
@click.option("--directions", type=int, default=72, show_default=True, help="The number of angles.")
@model_option
@plot_option
@make_setting_options(without=("angle", "history"))
def run_envelope(section: Path, output: Path | None, plot: Path | None, **options: Any) -> None:
    """Find the interaction curve of vertical and horizontal bending."""
    loaded, settings = read_inputs(section, options)
    settings["directions"] = options["directions"]
    output = output or Path("runs", f"{section.stem}-envelope.nc")
    check_outputs(output, plot)
    with show_progress("Directions") as progress:
        result = hullsim.envelope_analysis(loaded, options["model"], progress=progress, **settings)
    finish_command(result, options["as_json"], output, plot)


@click.command("fe")
@_section_options
@output_option(help="The netCDF result; default runs/<name of SECTION>-fe.nc.")
@click.option("--direction", type=DIRECTION, help="The direction of bending; default both.")
@click.option(
    "--mesh",
    type=make_choice("coarse", "normal", "fine"),
    default="normal",
    help="Default normal. A fine mesh takes about four times as long.",
)
@click.option("--converge", is_flag=True, help="Refine until the peak moves by under 1 %.")
@click.option("--whole", is_flag=True, help="Model both sides, even of a symmetric section.")
@click.option("--deck", type=OUTPUT, help="Write a CalculiX .inp file, for --direction or sagging.")
@click.option("--deck-only", is_flag=True, help="Write the deck, and do not solve.")
@make_setting_options(hidden=("shear_force", "history", "steps"))
def run_fe(
    section: Path, output: Path | None, deck: Path | None, deck_only: bool, **options: Any
) -> None:
    """Bend SECTION to collapse in a nonlinear shell FE model.

    The result is compared with Smith's method. It takes seconds for a small ship, and a
    minute or two for a VLCC. A shear force and a load history cannot be modelled.
    """
    if deck_only and deck is None:
        raise click.UsageError("--deck-only needs a file to write; add --deck FILE.inp")
    for name in ("output", "converge", "as_json"):
        if deck_only and is_option_given(name):
            flag = f"--{name.removeprefix('as_')}"
            raise click.UsageError(f"--deck-only solves nothing, so leave out {flag}")
    loaded, settings = read_inputs(section, options)
    settings |= {"mesh": options["mesh"], "whole": options["whole"]}
    output = output or Path("runs", f"{section.stem}-fe.nc")
    if not deck_only:
        check_outputs(output, None)
    if deck:
        direction = options["direction"] or "sagging"
        hullsim.write_fe_deck(loaded, deck, direction=direction, **settings)
        echo(f"Wrote {deck}, for CalculiX, in {direction}", err=True)
    if not deck_only:
        settings |= {"direction": options["direction"], "converge": options["converge"]}
        with show_progress("FE model") as progress:
            result = hullsim.fe_analysis(loaded, progress=progress, **settings)
        finish_command(result, options["as_json"], output)


_study_options = combine_options(
    click.argument("study", type=FILE),
    sheet_option,
    json_option,
    plot_option,
    click.option("--workers", type=int, metavar="N", help="Processes; default one for each core."),
    click.option("--scheduler", metavar="ADDRESS", help="A Dask cluster, such as tcp://HOST:8786."),
    click.option("--restart", is_flag=True, help="Discard the cases of an interrupted run."),
)


def _read_study(path: Path, sheet: tuple[str, ...], command: str) -> Study:
    study = read_study(path, sheet=sheet or None)
    expected = "size" if study.kind == "size" else "sweep"
    if command != expected:
        raise InputError(f"{path}: this is a {study.kind} study; run it with `hullsim {expected}`")
    return study


def _run_study(study: Study, output: Path, options: dict[str, Any]) -> xr.Dataset:
    keywords = {name: options[name] for name in ("workers", "scheduler", "restart")}
    try:
        with show_progress("Cases") as progress:
            result = run_study(study, output=output, progress=progress, **keywords)
    except KeyboardInterrupt:
        echo("The finished cases are kept; give the same command again to resume.", err=True)
        raise
    echo(f"Wrote {output}", err=True)
    return result


@click.command("sweep")
@output_option(help="The netCDF result; default runs/<name of STUDY>.nc.")
@_study_options
def run_sweep(study: Path, output: Path | None, plot: Path | None, **options: Any) -> None:
    """Run a grid, list or random STUDY of many variations of a section.

    An interrupted study resumes when the command is given again. `hullsim example` lists studies.
    """
    loaded = _read_study(study, options["sheet"], "sweep")
    check_outputs(None, plot)
    result = _run_study(loaded, output or Path("runs", f"{study.stem}.nc"), options)
    finish_command(result, options["as_json"], plot=plot)


@click.command("size")
@output_option(help="The sized section; default runs/<name of STUDY>-section.toml.")
@click.option("--result", type=OUTPUT, help="All designs tried; default runs/<name of STUDY>.nc.")
@_study_options
def run_sizing(study: Path, output: Path | None, plot: Path | None, **options: Any) -> None:
    """Find the lightest of a STUDY's designs that is strong enough.

    Writes it as a section file; exit status 4 if no design reaches the required moments.
    """
    loaded = _read_study(study, options["sheet"], "size")  # this registers the section as an input
    output = output or Path("runs", f"{study.stem}-section.toml")
    check_outputs(output, plot, (".toml",))
    result = _run_study(loaded, options["result"] or Path("runs", f"{study.stem}.nc"), options)
    if result.attrs["sized_section_text"]:
        write_text(output, result.attrs["sized_section_text"])
        echo(f"Wrote {output}", err=True)
    elif output.exists():
        echo(f"Warning: {output} is from an earlier run, not from this study", err=True)
    finish_command(result, options["as_json"], plot=plot)


COMMANDS = (run_collapse, check_rule, run_envelope, run_fe, run_sweep, run_sizing)
