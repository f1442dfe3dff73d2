"""Figures of sweeps, random studies and size studies."""

import json
import math
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
lazy import xarray as xr

from hullsim.arrays import Floats, Ints
from hullsim.errors import InputError
from hullsim.figures import style
from hullsim.figures.style import DIRECTION_COLOURS, INK, PALE, PALETTE, AxisScale, Canvas

_MAX_VECTOR_POINTS = 5000  # more are rasterised, which keeps an SVG or PDF file small
_MAX_NAMED_CASES = 30
_MAX_NAMED_VALUES = 12
_MAX_EFFECTS = 6
_MAX_EFFECTS_PER_ROW = 3
_MAX_SENSITIVITIES = 10

_WEIGHT_LABEL = "Weight of steel as built (t/m)"
_BAR_OFFSETS = {"hogging": -0.2, "sagging": 0.2}
_MARKERS = "osD^v<>"  # one for each colour of the palette
_DIRECTION_MARKERS = {"hogging": "o", "sagging": "s"}
_UNIT_LABELS = {"1": "", "mm year-1": "mm/year", "year": "years", "degree": "degrees"}


def plot_study(result: xr.Dataset) -> Figure:
    """Draw the `result` of a study. The axes show absolute moments in kN m, and weights in t/m.

    A sweep shows the strengths against the parameters, and the Pareto front. A random study shows
    the distribution of strength and its sensitivities. A size study shows the evaluated designs.
    """
    plotters = {"sweep": _plot_sweep, "random": _plot_random_study, "size": _plot_size_study}
    kind = result.attrs.get("hullsim_kind")
    if kind not in plotters:
        raise InputError(
            "this is not the result of a study; give one from `hullsim sweep` or `size`"
        )
    figure = plotters[kind](result)
    section, model = result.attrs["section_name"], result.attrs["model"]
    subtitle = f"{result.status.size} cases of {section}, {model} model"
    failed_count = np.count_nonzero(result.status.values != "solved")
    if failed_count:
        subtitle += f"; {failed_count} failed"
    style.add_heading(figure, result.attrs["study_name"], subtitle)
    return figure


def _plot_sweep(result: xr.Dataset) -> Figure:
    names = json.loads(result.attrs["parameters"])
    conditions = [name for name in names if result[name].attrs["scope"] != "design"]
    scale = AxisScale.from_moments(result.ultimate_moment)
    varies_design = len(conditions) < len(names) and result.status.size > 1
    figure = style.create_figure((12, 6) if varies_design else (8.5, 6))
    canvas: Canvas = figure
    if varies_design:
        canvas, front_canvas = style.split_canvas(figure, 1.5, 1)

    # Numeric parameters suit the x axis best, and among them those with most values.
    by_size = sorted(names, key=lambda name: -result[name].size)
    varied = [name for name in by_size if result[name].size > 1] or names[:1]
    varied.sort(key=lambda name: not _is_numeric(result[name]))
    strengths = abs(result.ultimate_moment)
    if result.attrs["study_kind"] == "list":
        _draw_cases(canvas, strengths, scale)
    elif len(varied) == 2 and result[varied[1]].size <= len(PALETTE):
        fixed = [name for name in names if name not in varied]
        _draw_families(canvas, strengths.squeeze(fixed), varied, scale)
    else:
        _draw_effects(canvas, strengths, varied, scale)
    if varies_design:
        _draw_pareto_fronts(front_canvas, result, conditions, scale)
    return figure


def _is_numeric(parameter: xr.DataArray) -> bool:
    return "units" in parameter.attrs


def _format_unit(parameter: xr.DataArray) -> str:
    units = str(parameter.attrs.get("units", "1"))
    return _UNIT_LABELS.get(units, units)


def _format_name(parameter: xr.DataArray) -> str:
    name = parameter.attrs["long_name"]
    return style.format_label(name[:1].upper() + name[1:], 34)


def _format_value(parameter: xr.DataArray, value: Any) -> str:
    if isinstance(value, str):
        return style.shorten_text(value, 24)
    return f"{value:g} {_format_unit(parameter)}".strip()


def _set_parameter_axis(axes: Axes, parameter: xr.DataArray) -> tuple[Ints, Floats, str]:
    """Label the x axis. Return the order of the parameter's values, their x and a line style."""
    label, unit = _format_name(parameter), _format_unit(parameter)
    axes.set_xlabel(f"{label} ({unit})" if unit else label)
    if _is_numeric(parameter):
        return parameter.values.argsort(), np.sort(parameter.values), "-"

    indices = np.arange(parameter.size)
    ticks = indices[:: math.ceil(parameter.size / _MAX_NAMED_VALUES)]
    labels = [style.format_label(str(value), 24) for value in parameter.values[ticks]]
    axes.set_xticks(ticks, labels, rotation=35, ha="right")
    axes.set_xlim(-0.5, parameter.size - 0.5)
    return indices, indices.astype(float), ""


def _draw_families(
    canvas: Canvas, strengths: xr.DataArray, names: list[str], scale: AxisScale
) -> None:
    """Draw the strength against the first of two parameters, with a line per value of the other."""
    x_name, family_name = names
    family = strengths[family_name]
    axes_pair = canvas.subplots(1, 2, sharey=True)
    for axes, direction in zip(axes_pair, DIRECTION_COLOURS, strict=True):
        style.format_axes(axes, direction.capitalize())
        order, x, line_style = _set_parameter_axis(axes, strengths[x_name])
        rows = strengths.sel(direction=direction).transpose(family_name, x_name).values
        for row, value, marker, colour in zip(rows, family.values, _MARKERS, PALETTE, strict=False):
            label = style.format_label(_format_value(family, value), 44)
            axes.plot(x, row[order], marker + line_style, color=colour, ms=4, label=label)
    style.label_axis(axes_pair[0].yaxis, "Ultimate moment", scale)
    style.add_legend(canvas, list(axes_pair[0].lines), columns=min(family.size, 4))
    canvas.legends[0].set_title(_format_name(family))


def _draw_effects(
    canvas: Canvas, strengths: xr.DataArray, names: list[str], scale: AxisScale
) -> None:
    """Draw the strength against each influential parameter: its mean and range over the others."""

    def list_other_parameters(name: str) -> list[Any]:
        return [dimension for dimension in strengths.dims if dimension not in (name, "direction")]

    def compute_effect(name: str) -> float:
        return np.nan_to_num(strengths.mean(list_other_parameters(name)).std(name).max().item())

    influential = sorted(names, key=compute_effect, reverse=True)[:_MAX_EFFECTS]
    names = [name for name in names if name in influential]
    row_count = math.ceil(len(names) / _MAX_EFFECTS_PER_ROW)
    grid = canvas.subplots(row_count, math.ceil(len(names) / row_count), sharey=True, squeeze=False)
    label_suffix, columns = "", 2
    if len(names) > 1:
        label_suffix, columns = ": mean and range over the other parameters", 1

    for axes, name in zip(grid.flat, names, strict=False):
        order, values, line_style = _set_parameter_axis(style.format_axes(axes), strengths[name])
        others = list_other_parameters(name)
        for direction, colour in DIRECTION_COLOURS.items():
            ordered = strengths.sel(direction=direction).isel({name: order})
            low, high = ordered.min(others).values, ordered.max(others).values
            if _is_numeric(strengths[name]):
                x = values
                axes.fill_between(x, low, high, color=colour, alpha=0.15, linewidth=0)
            else:
                x = values + _BAR_OFFSETS[direction] / 2
                axes.vlines(x, low, high, color=colour, alpha=0.3, linewidth=4)
            line_format = _DIRECTION_MARKERS[direction] + line_style
            label = direction.capitalize() + label_suffix
            axes.plot(x, ordered.mean(others).values, line_format, color=colour, ms=4, label=label)
    for unused in grid.flat[len(names) :]:
        unused.remove()
    for axes in grid[:, 0]:
        style.label_axis(axes.yaxis, "Ultimate moment", scale)
    style.add_legend(canvas, list(grid.flat[0].lines), columns)


def _draw_cases(canvas: Canvas, strengths: xr.DataArray, scale: AxisScale) -> None:
    """Draw the strengths of a list of cases: as named bars if they are few, and else as dots."""
    axes = style.format_axes(canvas.subplots())
    cases = strengths.case.values
    is_short = len(cases) <= _MAX_NAMED_CASES
    for direction, colour in DIRECTION_COLOURS.items():
        moments = strengths.sel(direction=direction).values
        label = direction.capitalize()
        if is_short:
            axes.barh(cases + _BAR_OFFSETS[direction], moments, 0.4, color=colour, label=label)
        else:
            rasterized = len(cases) > _MAX_VECTOR_POINTS
            axes.plot(moments, cases, ".", color=colour, label=label, rasterized=rasterized)

    if "label" not in strengths.coords:
        axes.set_ylabel("Case")
    if is_short:
        names = strengths.coords.get("label", strengths.case).values
        axes.set_yticks(cases, [style.format_label(str(name), 30) for name in names])
    axes.set_ylim(len(cases) + 0.6, 0.4)
    style.label_axis(axes.xaxis, "Ultimate moment", scale)
    handles, _ = axes.get_legend_handles_labels()
    style.add_legend(canvas, handles, columns=2)


def _draw_pareto_fronts(
    canvas: Canvas, result: xr.Dataset, conditions: list[str], scale: AxisScale
) -> None:
    """Draw strength against weight, with a front for each combination of the `conditions`."""
    axes = style.format_axes(canvas.subplots(), "Strength against weight")
    weight, strength = result.weight.values.ravel(), result.strength.values.ravel()
    is_on_front = result.pareto.values.ravel()
    rasterized = len(weight) > _MAX_VECTOR_POINTS
    x, y = weight[~is_on_front], strength[~is_on_front]
    axes.plot(x, y, "o", color=PALE, markersize=4, label="Dominated", rasterized=rasterized)

    varied = {}
    for name in conditions:
        values = result[name].broadcast_like(result.status).values.ravel()
        if (values != values[0]).any():
            varied[name] = values
    fronts = defaultdict(list)
    for case in np.flatnonzero(is_on_front).tolist():
        fronts[tuple(values[case] for values in varied.values())].append(case)

    if len(fronts) > len(PALETTE):
        x, y = weight[is_on_front], strength[is_on_front]
        axes.plot(x, y, ".", color=INK, label="On a Pareto front", rasterized=rasterized)
    else:
        for cases, marker, colour in zip(fronts.values(), _MARKERS, PALETTE, strict=False):
            cases.sort(key=lambda case: weight[case])
            texts = []
            for name, values in varied.items():
                texts.append(f"{name} {_format_value(result[name], values[cases[0]])}")
            label = style.format_label(", ".join(texts), 44)
            if not varied:
                colour, label = INK, "Pareto front"
            x, y = weight[cases], strength[cases]
            axes.step(x, y, marker=marker, where="post", color=colour, ms=4, label=label)

    axes.set_xlabel(_WEIGHT_LABEL)
    axes.locator_params("x", nbins=5)
    style.label_axis(axes.yaxis, result.strength.attrs["long_name"].capitalize(), scale)
    style.add_legend(canvas, list(axes.lines), columns=1 if len(varied) > 1 else 2)


def _plot_random_study(result: xr.Dataset) -> Figure:
    figure = style.create_figure((11, 6))
    left, right = style.split_canvas(figure, 1.15, 1)
    scale = AxisScale.from_moments(result.ultimate_moment)
    upper, lower = left.subplots(2, sharex=True)
    handles: list[Artist] = []
    for axes, (direction, colour) in zip((upper, lower), DIRECTION_COLOURS.items(), strict=True):
        _draw_distributions(axes, result.sel(direction=direction), colour, scale)
        handles.append(Patch(color=colour, label=f"Strength, {direction}"))
    style.label_axis(lower.xaxis, "Absolute moment", scale)
    handles.append(Line2D([], [], color=INK, linestyle=":", label="5th percentile"))
    if "load_moment" in result:
        handles.append(Patch(color=PALE, label="Load"))
    style.add_legend(left, handles, columns=4)

    title = "Sensitivity of the strength"
    if result.sensitivity.isnull().all():
        title = "Too few cases, or no variance, for sensitivities"
    axes = style.format_axes(right.subplots(), title)
    sensitivity = result.sensitivity.fillna(0)
    influence = abs(sensitivity).max("direction").values
    shown = np.argsort(-influence, kind="stable")[:_MAX_SENSITIVITIES]
    for direction, colour in DIRECTION_COLOURS.items():
        values = sensitivity.sel(direction=direction).values[shown]
        axes.barh(np.arange(len(shown)) + _BAR_OFFSETS[direction], values, 0.4, color=colour)
    labels = []
    for index in shown:
        parameter = style.format_label(result.input_parameter.values[index], 26)
        panel = style.format_label(result.input_panel.values[index], 26)
        labels.append(f"{parameter}\n{panel}".strip())
    style.label_rows(axes, labels)
    axes.axvline(0, color=style.MUTED, linewidth=0.8)
    axes.set_xlabel("Standardised regression coefficient")
    return figure


def _draw_distributions(axes: Axes, cases: xr.Dataset, colour: str, scale: AxisScale) -> None:
    """Draw the probability density of the strength in one direction, and that of any load."""
    strengths = np.abs(cases.ultimate_moment.dropna("case").values)
    if strengths.size == 0:
        title = "no case was solved"
    elif not strengths.any():
        title = "every case fails under the constant loads alone"
    else:
        title = "too few cases were solved for a mean"
        if cases.strength_mean.notnull():
            title = f"mean {scale.format_with_unit(cases.strength_mean.item())}"
        if not strengths.all():
            title += f"; {np.count_nonzero(strengths == 0)} fail under the constant loads alone"
        low, high = strengths.min(), strengths.max()
        edges = np.linspace(low, high, int(np.clip(np.sqrt(strengths.size), 5, 50)) + 1).tolist()
        if high - low <= 1e-9 * high:  # equal strengths get one narrow bin
            edges = [0.999 * low, 1.001 * high]
        axes.hist(strengths, edges, density=True, color=colour, zorder=2)
        percentile = cases.strength_percentile.sel(percentile=5).item()
        axes.axvline(percentile, color=INK, linestyle=":", zorder=3)

    if "failure_probability" in cases and cases.failure_probability.notnull():
        probability = cases.failure_probability.item()
        low, high = cases.failure_probability_interval.values
        title += f"\nProbability of failure {probability:.1e}, from {low:.1e} to {high:.1e}"
        moments = cases.load_moment.values
        if moments[-1] > moments[0]:  # the range is empty if the load and all strengths are zero
            density = -np.diff(cases.load_exceedance.values) / np.diff(moments)
            if axes.patches:  # clip a load density that would dwarf that of the strength
                _, top = axes.get_ylim()
                axes.set_ylim(0, np.clip(1.05 * density.max(), top, 3 * top))
            axes.stairs(density, moments, fill=True, color=PALE)
    title = f"{cases.direction.item().capitalize()}: {title}"
    style.format_axes(axes, title, grid=False).set(yticks=[], ylabel="Probability density")


def _plot_size_study(result: xr.Dataset) -> Figure:
    figure, axes = style.create_subplots(size=(8, 5.5))
    weight = result.weight.values
    ratio = (result.ultimate_moment / result.required_moment).min("direction").values
    is_sufficient = result.sufficient.values.astype(bool)
    dots = {"linestyle": "", "marker": "o", "ms": 4, "rasterized": len(weight) > _MAX_VECTOR_POINTS}
    axes.plot(weight[~is_sufficient], ratio[~is_sufficient], color=PALE, label="Too weak", **dots)
    axes.plot(weight[is_sufficient], ratio[is_sufficient], c=style.BLUE, label="Sufficient", **dots)

    chosen = int(result.chosen) - 1  # cases are numbered from 1
    label = "Lightest sufficient" if is_sufficient[chosen] else "Nearest"
    axes.plot(weight[chosen], ratio[chosen], "*", color=style.VERMILION, ms=15, label=label)
    original_ratio = (result.original_moment / result.required_moment).min().item()
    axes.plot(result.original_weight, original_ratio, "D", color=style.GREEN, label="As given")
    style.add_legend(figure, list(axes.lines), columns=4)

    style.format_axes(axes).axhline(1, color=INK, linewidth=0.8)
    axes.set(xlabel=_WEIGHT_LABEL, ylabel="Ultimate / required moment, in the governing direction")
    return figure
