"""Summaries, figures, the HTML report and exports, made from what results store."""

from typing import Any

lazy import xarray as xr
lazy from matplotlib.figure import Figure

lazy from hullsim.figures.collapse import (
    animate_collapse,
    plot_curve,
    plot_element,
    plot_envelope,
    plot_failure_order,
    plot_history,
    plot_moment_curvature,
    plot_neutral_axis,
    plot_overview,
    save_animation,
)
lazy from hullsim.figures.comparison import plot_comparison, plot_steel
lazy from hullsim.figures.fe import plot_buckled_hull, plot_fe_overview, plot_panel_stresses
lazy from hullsim.figures.plates import plot_deflection, plot_plate_check
lazy from hullsim.figures.scantlings import plot_scantlings
lazy from hullsim.figures.section import plot_section
lazy from hullsim.figures.studies import plot_study
lazy from hullsim.figures.style import save_figure
lazy from hullsim.report.export import export_result
lazy from hullsim.report.html import write_report
lazy from hullsim.results import comparison, summary
lazy from hullsim.results.cautions import get_cautions, serialize_caution
lazy from hullsim.results.schema import check_result, get_kind
lazy from hullsim.studies.datasets import summarise_study

__all__ = [
    "animate_collapse",
    "export_result",
    "plot_buckled_hull",
    "plot_comparison",
    "plot_curve",
    "plot_element",
    "plot_envelope",
    "plot_failure_order",
    "plot_fe_overview",
    "plot_history",
    "plot_moment_curvature",
    "plot_neutral_axis",
    "plot_overview",
    "plot_panel_stresses",
    "plot_result",
    "plot_scantlings",
    "plot_section",
    "plot_steel",
    "plot_study",
    "save_animation",
    "save_figure",
    "write_report",
]


def summarise(dataset: xr.Dataset) -> dict[str, Any]:
    """Return the headline figures of a result: what a command prints with `--json`.

    Args:
        dataset: A result of any kind, as an analysis or `read_result` returned it.

    Returns:
        Plain values, in the dataset's units and with its signs. The keys depend on the kind, but
        `warnings` always lists the warnings as text, and `cautions` lists them as dicts of `code`,
        `text`, `values` and `places`.

    Raises:
        InputError: This is not a complete result, or its kind is from a later release.
    """
    check_result(dataset, "a summary")
    kind = dataset.attrs["hullsim_kind"]
    if kind in summary.SUMMARY_FUNCTIONS:
        values = summary.SUMMARY_FUNCTIONS[kind](dataset)
    elif kind == "comparison":
        values = comparison.summarise_comparison(dataset)
    else:
        values = summarise_study(dataset)
    return values | {"cautions": [serialize_caution(each) for each in get_cautions(dataset)]}


def plot_result(dataset: xr.Dataset) -> Figure:
    """Draw a result's main figure, as `hullsim plot` does when it is given no options.

    Args:
        dataset: A result of any kind.

    Returns:
        The figure, for `save_figure`.

    Raises:
        InputError: This is not a complete result.
    """
    check_result(dataset, "a figure")
    plot_functions: dict[Any, Any] = {
        "collapse": plot_overview,
        "envelope": plot_envelope,
        "fe": plot_fe_overview,
        "section": plot_section,
        "comparison": plot_comparison,
        "steel": plot_steel,
        "plate_check": plot_plate_check,
        "plate_deflection": plot_deflection,
    }
    return plot_functions.get(get_kind(dataset), plot_study)(dataset)
