"""Figures that compare designs, and the sensitivity of a design to added steel."""

from itertools import cycle

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch
lazy import xarray as xr

from hullsim.arrays import Floats
from hullsim.constants import METRE
from hullsim.figures import style
from hullsim.figures.section import SectionPlot, compute_plot_height
from hullsim.figures.style import PALETTE, AxisScale, format_label
from hullsim.results.schema import check_result
from hullsim.results.summary import compute_strength_per_tonne

_LINE_STYLES = ("-", "--", "-.", ":")
_MAX_BARS = 14
_MAX_SHORT_NAME = 18  # characters; longer names get a legend of fewer columns


def plot_comparison(comparison: xr.Dataset) -> Figure:
    """Draw a `comparison` from `compare_designs`: moment-curvature curves and strength per tonne.

    The axes show 1/m and kN m (hogging positive) for the curves, and kN m per t/m for the bars.
    For sections at several x, they show the absolute ultimate moments (kN m) against x (mm).
    """
    check_result(comparison, "a figure of a comparison", "comparison")
    if "x" in comparison:
        return _plot_along_ship(comparison.sortby("x"))
    names = comparison.design.values.tolist()
    bars_height, legend_height = max(5.2, 1.5 + 0.3 * len(names)), 0.11 * len(names)
    figure = style.create_figure((11.5, bars_height + legend_height))
    style.add_heading(figure, f"{len(names)} designs compared")
    left, right = style.split_canvas(figure, 1.3, 1)

    axes, _ = style.add_moment_axes(left, comparison.curvature, comparison.moment)
    handles = []
    for name, colour, line_style in zip(names, cycle(PALETTE), cycle(_LINE_STYLES), strict=False):
        design = comparison.sel(design=name)
        curves = (design.curvature.values.T, design.moment.values.T)
        label = format_label(name, 32)
        hogging_line, _ = axes.plot(*curves, color=colour, ls=line_style, lw=1.8, label=label)
        handles.append(hogging_line)
        style.mark_peak(axes, design.ultimate_curvature, design.ultimate_moment, colour)
    columns = 2 if max(map(len, names)) > _MAX_SHORT_NAME else 3
    style.add_legend(left, [*handles, style.create_peak_handle("Peak")], columns)

    axes = style.format_axes(right.subplots())
    scale = _choose_per_tonne_scale(comparison.strength_per_tonne.values)
    patches = []
    for direction, offset, opacity in (("hogging", -0.17, 1.0), ("sagging", 0.17, 0.45)):
        values = comparison.strength_per_tonne.sel(direction=direction).values
        bars = axes.barh(np.arange(len(names)) + offset, values, 0.32, color=PALETTE, alpha=opacity)
        axes.bar_label(bars, [scale.format_value(value) for value in values], padding=3, size=8.5)
        patches.append(Patch(facecolor=style.MUTED, alpha=opacity, label=direction.capitalize()))
    style.label_rows(axes, [format_label(name, 24) for name in names])
    style.label_axis(axes.xaxis, "Strength per tonne", scale)
    axes.yaxis.grid(False)
    axes.locator_params(axis="x", nbins=5)
    axes.margins(x=0.18)
    style.add_legend(right, patches, columns=2)
    return figure


def _plot_along_ship(comparison: xr.Dataset) -> Figure:
    figure, axes = style.create_subplots(size=(9, 5))
    subtitle = f"Absolute ultimate moments of {comparison.sizes['design']} sections"
    style.add_heading(figure, "Strength along the ship", subtitle)
    x, moments = comparison.x.values, abs(comparison.ultimate_moment)
    for direction, marker in (("hogging", "^"), ("sagging", "v")):
        colour, label = style.DIRECTION_COLOURS[direction], direction.capitalize()
        axes.plot(x, moments.sel(direction=direction), color=colour, marker=marker, label=label)
    style.format_axes(axes).margins(y=0.1)
    axes.update_datalim([(x[0], 0.0)])
    axes.autoscale_view()
    axes.set_ylim(bottom=0)
    style.label_axis(axes.xaxis, "x", AxisScale(METRE, "m"))
    style.label_axis(axes.yaxis, "Ultimate moment", AxisScale.from_moments(moments))
    style.add_legend(figure, list(axes.lines), columns=2)
    return figure


def plot_steel(ranking: xr.Dataset) -> Figure:
    """Draw the sensitivity to added steel, in the direction of a `ranking` from `steel_ranking`.

    The axes show mm for the section, and kN m per t/m for the bars. A positive gain makes the hull
    stronger.
    """
    check_result(ranking, "a figure of the sensitivity to added steel", "steel")
    direction = ranking.attrs["ranked_by"]
    height = max(compute_plot_height(ranking, width=5.4, max_height=4.4), 3.2) + 1.8
    figure, (axes, bars) = style.create_subplots(1, 2, (11.5, height), width_ratios=(1.9, 1))
    subtitle = (
        f"Sensitivity to added steel: gain in the ultimate {direction} moment per t/m; "
        f"{style.format_subtitle(ranking)}"
    )
    style.add_heading(figure, ranking.attrs["section_name"], subtitle)

    gains = ranking.gain_per_tonne.sel(direction=direction).values
    colours = style.create_colour_scale(min(gains.min(), 0.0), max(gains.max(), 1e-9))
    scale = _choose_per_tonne_scale(gains)
    candidates = list(
        zip(ranking.candidate_panel.values, ranking.candidate_part.values, strict=True)
    )
    candidate_colours = dict(zip(candidates, colours.to_rgba(gains), strict=True))
    plating_colours, stiffener_colours = [], []
    for panel in ranking.panel.values:
        default = candidate_colours.get((panel, "elements"), to_rgba(style.PALE))
        plating_colours.append(candidate_colours.get((panel, "plating"), default))
        stiffener_colours.append(candidate_colours.get((panel, "stiffeners"), default))
    plot = SectionPlot(axes, ranking, line_width=1.15)
    plot.set_colours(np.array(plating_colours), np.array(stiffener_colours))
    colour_bar = style.add_colour_bar(figure, colours, [axes])
    style.label_axis(colour_bar.ax.yaxis, "Gain", scale)

    largest = gains[:_MAX_BARS]
    style.format_axes(bars).barh(range(len(largest)), largest, 0.65, color=colours.to_rgba(largest))
    labels = [f"{format_label(panel, 24)} {part}" for panel, part in candidates[:_MAX_BARS]]
    style.label_rows(bars, labels)
    style.label_axis(bars.xaxis, "Gain", scale)
    bars.yaxis.grid(False)
    bars.locator_params(axis="x", nbins=5)
    average = compute_strength_per_tonne(ranking)[direction]
    label = "Strength per tonne of the whole section"
    line = bars.axvline(average, color=style.INK, linewidth=1, dashes=(4, 2), label=label)
    style.add_legend(figure, [line], columns=1)
    return figure


def _choose_per_tonne_scale(values: Floats) -> AxisScale:
    scale = AxisScale.from_moments(values)
    return AxisScale(scale.size, f"{scale.unit} per t/m")
