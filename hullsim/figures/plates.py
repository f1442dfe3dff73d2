"""Figures of the plate commands: the plate check, large deflection and design charts."""

import json
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
lazy import xarray as xr

from hullsim.constants import METRE
from hullsim.figures import style
from hullsim.figures.style import BLUE, PALE, VERMILION
from hullsim.formatting import format_given_moment
from hullsim.results.design_chart import DesignChart
from hullsim.results.text import format_conditions

_TOO_THIN_WIDTH = 6  # points
_MAX_ASPECT_TO_SCALE = 4
_MEAN_PRESSURE_STYLE: dict[str, Any] = {"ls": "--", "color": VERMILION, "label": "Mean pressure"}


def plot_plate_check(result: xr.Dataset) -> Figure:
    """Draw the result of `plate_check`: each plate field's utilisation, with the highest ringed."""
    breadth, depth = np.ptp(result.wall_y.values), np.ptp(result.wall_z.values)
    aspect = np.clip(depth / max(breadth, 1e-6), 0.3, 1)
    figure, axes = style.create_subplots(size=(9, 1.8 + 7 * aspect))
    loads = format_conditions({"settings": json.loads(result.attrs["settings"]), "damage": []})
    subtitle = "; ".join([f"{format_given_moment(result.attrs['moment'])} kN m", *loads])
    style.add_heading(figure, result.attrs["section_name"] or "Plate check", subtitle)

    segments = np.stack((result.wall_y, result.wall_z), axis=-1) / METRE
    field = result.wall_field.values
    is_checked = field >= 0
    axes.add_collection(LineCollection(list(segments[~is_checked]), colors=PALE, linewidths=1.2))
    # A plate field that yields has an infinite utilisation, which would get no colour.
    utilisation = result.utilisation.values.clip(max=2)[field]
    colours = ScalarMappable(Normalize(0, 1), colormaps["viridis_r"].with_extremes(over=VERMILION))
    for mask, width in ((utilisation > 1, _TOO_THIN_WIDTH), (utilisation <= 1, 3)):
        lines = LineCollection(list(segments[is_checked & mask]), linewidths=width)
        lines.set(array=utilisation[is_checked & mask], cmap=colours.cmap, norm=colours.norm)
        axes.add_collection(lines)
    style.add_colour_bar(figure, colours, [axes], "Required / actual thickness", extend="max")

    # After rounding, mirror images tie, and the first is taken.
    worst = result.isel(field=int(result.utilisation.values.round(9).argmax()))
    value = f"{float(worst.utilisation):.2f}" if np.isfinite(worst.utilisation) else "yields"
    label = f"Worst: {style.format_label(worst.field.item(), 60)} ({value})"
    y, z = worst.y / METRE, worst.z / METRE
    handles = axes.plot(y, z, "ko", markersize=14, fillstyle="none", label=label)
    if (result.utilisation > 1).any():
        handles.append(Line2D([], [], color=VERMILION, linewidth=_TOO_THIN_WIDTH, label="Too thin"))
    handles.append(Line2D([], [], color=PALE, label="No pressure, or curved"))
    style.add_legend(figure, handles, columns=3)

    style.format_axes(axes, grid=False).set(xlabel="y, to port (m)", ylabel="z (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale_view()
    return figure


def plot_deflection(result: xr.Dataset) -> Figure:
    """Draw the result of `deflection_analysis`: the load path, the shape and the stresses."""
    figure, grid = style.create_subplots(2, 2, size=(11, 7.5))
    (path_axes, shape_axes), (deflection_axes, stress_axes) = grid
    sizes = " x ".join(f"{result.attrs[name]:g}" for name in ("span", "breadth", "thickness"))
    style.add_heading(figure, f"Plate {sizes} mm")

    path, percent, label = result, 100 * result.pressure_fraction, "Pressure"
    if result.edge_load_fraction.any():
        # The pressure is applied first. Only its last step is drawn.
        pressure_step_count = np.count_nonzero(result.edge_load_fraction.values == 0)
        path = result.isel(step=slice(pressure_step_count - 1, None))
        percent, label = 100 * path.edge_load_fraction, "Edge loads"
    path_axes.plot(path.max_deflection, percent, color=BLUE, label="As given")
    if "uniform_max_deflection" in result:
        path_axes.plot(path.uniform_max_deflection, percent, **_MEAN_PRESSURE_STYLE)
    path_axes.set(xlabel="Largest deflection (mm)", ylabel=f"{label} (% applied)")
    style.format_axes(path_axes, "Load path").legend(frameon=False, fontsize=9)

    middle = result.isel(y=result.sizes["y"] // 2)
    shape_axes.plot(middle.x, middle.deflection, color=BLUE, label="Loaded")
    if "uniform_deflection" in result:
        shape_axes.plot(middle.x, middle.uniform_deflection, **_MEAN_PRESSURE_STYLE)
    shape_axes.plot(middle.x, middle.initial_deflection, ":", color=style.GREY, label="Initial")
    shape_axes.set(xlabel="x (mm)", ylabel="Deflection (mm)")
    style.format_axes(shape_axes, "Shape at mid-breadth").legend(frameon=False, fontsize=9)

    limit = float(abs(result.deflection).max()) or 1.0
    diverging = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
    _draw_contours(deflection_axes, result.deflection, "Deflection (mm)", **diverging)
    stress = result.von_mises_stress.max("level")
    _draw_contours(stress_axes, stress, "Von Mises stress, worse face (MPa)", cmap="viridis")
    return figure


def _draw_contours(axes: Axes, values: xr.DataArray, title: str, **options: Any) -> None:
    contours = axes.contourf(values.x, values.y, values.transpose("y", "x"), levels=12, **options)
    style.add_colour_bar(axes.figure, contours, [axes], location="bottom", shrink=0.9, aspect=35)
    style.format_axes(axes, title, grid=False).set(xlabel="x (mm)", ylabel="y (mm)")
    aspect = float(values.x.max() / values.y.max())
    if 1 / _MAX_ASPECT_TO_SCALE <= aspect <= _MAX_ASPECT_TO_SCALE:
        axes.set_aspect("equal")


def plot_design_chart(chart: DesignChart) -> Figure:
    """Draw a design chart's curves, its reference level and the user's plate."""
    figure, axes = style.create_subplots()
    style.add_heading(figure, chart.title)
    for line in chart.lines:
        dashes = "--" if line.is_variant else "-"
        axes.plot(chart.x, line.values, dashes, color=style.PALETTE[line.family], label=line.label)
    if chart.level is not None:
        axes.axhline(chart.level.y, color=style.MUTED, linestyle=":", label=chart.level.label)
    point = chart.point
    axes.plot(point.x, point.y, "o", color=style.INK, label=point.label, clip_on=False)

    style.format_axes(axes).set(xlabel=chart.x_label, ylabel=chart.y_label)
    axes.margins(x=0)
    highest = axes.dataLim.ymax
    axes.set_ylim(0, 1.08 * highest if highest > 0 else 1)
    style.add_legend(figure, list(axes.lines), columns=3)
    return figure
