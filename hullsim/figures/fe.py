"""Figures of an FE result: the buckled hull, and the curves and stresses beside Smith's."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
lazy import xarray as xr

from hullsim.arrays import Floats
from hullsim.constants import METRE
from hullsim.errors import InputError
from hullsim.figures import deformed_mesh, style
from hullsim.figures.deformed_mesh import DeformedMesh, repeat_surface, select_fe_bending
from hullsim.figures.style import DIRECTION_COLOURS, GREEN, INK, MUTED, AxisScale, Canvas
from hullsim.results.schema import check_result
from hullsim.results.summary import compare_panel_stresses
from hullsim.results.text import format_number
lazy from hullsim.figures.renderer import Camera, StripSurface, render_surface

_SMITH_LINES: dict[str, dict[str, Any]] = {
    "analytical": {"color": INK, "linewidth": 1.1, "dashes": (5, 2)},
    "csr": {"color": GREEN, "linewidth": 1.3, "dashes": (1.2, 1.4)},
}
_SMITH_MARKERS: dict[str, dict[str, Any]] = {
    "analytical": {"marker": "o", "ms": 8, "mfc": "none", "mec": INK, "mew": 1.1},
    "csr": {"marker": "|", "ms": 10, "mec": GREEN, "mew": 1.6},
}
_SMITH_EXTENT = 1.6  # times the FE model's last curvature; Smith's curves extend much further
_MAX_PANELS = 24
_MAX_PANELS_IN_OVERVIEW = 12

# High values are dark, for greyscale printing.
_HEAT_COLOURS = LinearSegmentedColormap.from_list(
    "heat", ["#D3DFEC", "#E9E9DF", "#FFD770", "#FB9A35", "#E8502E", "#B51B4D", "#64125C"]
)
# The label, unit and exponent of each colour scale. Plastic strain concentrates in hinges, and a
# linear scale would hide the yielding around them.
_COLOUR_SCALES = {
    "deflection": ("Total deflection between frames", "mm", 1.0),
    "plastic-strain": ("Plastic strain in the worst layer", "%", 0.5),
}
_SCALE_QUANTILE = 0.998  # of the buckled panel's nodes, so that hot spots do not set the scale
_MIN_SCALE_FRACTION = 0.1  # of the largest value anywhere
_MIN_SCALE_LIMIT = 0.001  # mm or per cent, for a perfect or elastic hull

_HULL_PIXELS, _CLOSE_UP_PIXELS = 1050, 720
_HULL_AZIMUTH, _HULL_ELEVATION = 27, 30  # degrees
_CLOSE_UP_AZIMUTH, _CLOSE_UP_ELEVATION = 19, 38
_LENGTH_SHOWN = 0.5  # of the section's larger side
_MIN_COPIES, _MAX_COPIES = 2, 4
_CLOSE_UP_RADIUS = 0.65  # of the model's length
_MIN_CLOSE_UP_RADIUS = 0.05  # of the section's larger side
_AHEAD, _PORT, _UP = np.eye(3)


def plot_fe_overview(
    result: xr.Dataset, *, colour: str = "deflection", direction: str | None = None
) -> Figure:
    """Draw an FE `result`: the buckled hull, above its curves and panel stresses beside Smith's.

    The charts show 1/m and kN m (hogging positive), and MPa (tension positive). `colour` and
    `direction` are as for `plot_buckled_hull`.
    """
    check_result(result, "an overview of the FE model", "fe")
    bending = select_fe_bending(result, direction)
    figure = style.create_result_figure(result, (11.5, 10.8))
    grid = figure.add_gridspec(2, height_ratios=(1.4, 1))
    upper, lower = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    _draw_buckled_hull(upper, bending, colour)
    left, right = style.split_canvas(lower, 1.15, 1)
    draw_fe_curves(left, result)
    _draw_peak_stresses(right, bending, _MAX_PANELS_IN_OVERVIEW)
    return figure


def draw_fe_curves(canvas: Canvas, result: xr.Dataset) -> None:
    """Add axes with the FE model's moment-curvature curves, and Smith's for each curve model."""
    max_curvature = _SMITH_EXTENT * float(abs(result.curvature).max())
    axes, scale = style.add_moment_axes(canvas, max_curvature, result.moment)

    def format_peak(moment: xr.DataArray) -> str:
        return f"peak {scale.format_value(float(moment))}" if np.isfinite(moment) else "no peak"

    handles = []
    for direction in result.direction.values.tolist():
        bending = result.sel(direction=direction)
        colour = DIRECTION_COLOURS[direction]
        label = f"{direction.capitalize()}, FE model: {format_peak(bending.ultimate_moment)}"
        handles += axes.plot(bending.curvature, bending.moment, color=colour, lw=2.4, label=label)
        style.mark_peak(axes, bending.ultimate_curvature, bending.ultimate_moment, colour)
        for model, options in _SMITH_LINES.items():
            smith = bending.sel(smith_model=model)
            curvature, moment = smith.smith_curvature.values, smith.smith_curve_moment.values
            peak_curvature = curvature[np.nan_to_num(abs(moment)).argmax()]
            is_shown = abs(curvature) <= max(max_curvature, 1.1 * abs(peak_curvature))
            label = f"Smith, {model}: {format_peak(smith.smith_moment)}"
            handles += axes.plot(curvature[is_shown], moment[is_shown], label=label, **options)
    style.add_legend(canvas, handles, columns=result.sizes["direction"])


def plot_panel_stresses(result: xr.Dataset, *, direction: str | None = None) -> Figure:
    """Draw each panel's mean stress in the FE model beside Smith's at the same curvature.

    The panels whose forces differ most at the peak come first, and the first four are also drawn
    against the curvature. The axes show MPa (tension positive) and 1/m.

    Args:
        result: A result of `fe_analysis`.
        direction: "hogging" or "sagging"; by default the weaker of those that were run.
    """
    check_result(result, "a figure of the panel stresses", "fe")
    bending = select_fe_bending(result, direction)
    names = _sort_panels(bending)[:_MAX_PANELS]
    figure = style.create_result_figure(result, (11.5, max(5.6, 2.2 + 0.22 * len(names))))
    left, right = style.split_canvas(figure, 1, 1.2)
    _draw_peak_stresses(left, bending, _MAX_PANELS)

    curvature = abs(bending.curvature)
    colour = DIRECTION_COLOURS[bending.direction.item()]
    handles = []
    for number, name in enumerate(names[:4], 1):
        axes = style.format_axes(right.add_subplot(2, 2, number), style.format_label(name, 28))
        panel = bending.sel(panel_name=name)
        handles = axes.plot(curvature, panel.panel_stress, color=colour, lw=2.2, label="FE model")
        for model, options in _SMITH_LINES.items():
            stress = panel.smith_panel_stress.sel(smith_model=model)
            handles += axes.plot(curvature, stress, label=f"Smith, {model}", **options)
        if bending.peak_found:
            step = int(bending.ultimate_step)
            stress = panel.panel_stress[step]
            handles.append(style.mark_peak(axes, curvature[step], stress, colour, "Girder's peak"))
        style.label_axis(axes.xaxis, "Absolute curvature", AxisScale.from_curvatures(curvature))
        if number % 2 == 1:
            axes.set_ylabel("Mean stress (MPa)")
    style.add_legend(right, handles, columns=4)
    return figure


def _draw_peak_stresses(canvas: Canvas, bending: xr.Dataset, max_panels: int) -> None:
    """Add a chart with a row for each of the panels in which the two methods differ most."""
    all_names = _sort_panels(bending)
    names = all_names[:max_panels]
    at_peak = bending.isel(step=int(bending.ultimate_step)).sel(panel_name=names)
    rows = np.arange(len(names))
    axes = style.format_axes(canvas.subplots(), _format_peak_title(bending))
    axes.axvline(0, color=style.PALE, linewidth=0.8)

    colour = DIRECTION_COLOURS[bending.direction.item()]
    analytical = at_peak.smith_panel_stress.sel(smith_model="analytical")
    axes.hlines(rows, at_peak.panel_stress, analytical, color=colour, linewidth=4, alpha=0.3)
    handles = axes.plot(at_peak.panel_stress, rows, "o", color=colour, ms=5.5, label="FE model")
    for model, options in _SMITH_MARKERS.items():
        stress = at_peak.smith_panel_stress.sel(smith_model=model)
        handles += axes.plot(stress, rows, linestyle="", label=f"Smith, {model}", **options)

    style.label_rows(axes, [style.format_label(name, 24) for name in names])
    axes.set_xlabel("Mean stress, tension positive (MPa)")
    if len(names) < len(all_names):
        axes.set_ylabel(f"The {len(names)} of {len(all_names)} panels that differ most", size=9)
    style.add_legend(canvas, handles, columns=3)


def _sort_panels(bending: xr.Dataset) -> list[str]:
    """Return the names of the meshed panels, by decreasing difference from Smith's force."""
    compared = [row["panel"] for row in compare_panel_stresses(bending)]
    is_meshed = bending.panel_stress.notnull().any("step").values
    return list(dict.fromkeys(compared + bending.panel_name.values[is_meshed].tolist()))


def _format_peak_title(bending: xr.Dataset) -> str:
    direction = bending.direction.item().capitalize()
    moment = float(bending.moment[int(bending.ultimate_step)])
    text = AxisScale.from_moments(moment).format_with_unit(moment)
    if bending.peak_found:
        return f"{direction}, at the peak: {text}"
    return f"{direction}, no peak found: at {text}"


def plot_buckled_hull(
    result: xr.Dataset, *, colour: str = "deflection", direction: str | None = None
) -> Figure:
    """Draw the FE model at its peak in three dimensions, with a close-up of the buckled panel.

    The deflections are magnified by a factor that the figure states. A half model is mirrored, and
    the model is reflected in its ends. The two views are images, also in an SVG or PDF file.

    Args:
        result: A result of `fe_analysis`.
        colour: "deflection", in mm from the straight line between the frames and including the
            initial deflection; or "plastic-strain", in per cent.
        direction: "hogging" or "sagging"; by default the weaker of those that were run.
    """
    check_result(result, "a figure of the buckled hull", "fe")
    figure = style.create_result_figure(result, (11.5, 6.6))
    _draw_buckled_hull(figure, select_fe_bending(result, direction), colour)
    return figure


def _draw_buckled_hull(canvas: Canvas, bending: xr.Dataset, colour: str) -> None:
    """Add the hull, its close-up, a note on what is shown, and the colour bar."""
    colour = str(colour).lower().replace("_", "-")
    if colour not in _COLOUR_SCALES:
        raise InputError(
            f'an FE model cannot be coloured by "{colour}"; choose deflection or plastic-strain'
        )
    label, unit, exponent = _COLOUR_SCALES[colour]
    mesh = deformed_mesh.read_deformed_mesh(bending)
    if colour == "deflection":
        values = np.linalg.norm(mesh.deflection, axis=-1)[mesh.lines]
        strip_maxima = values.max(axis=(1, 2))
    else:
        values = 100 * deformed_mesh.compute_nodal_strain(mesh)
        strip_maxima = 100 * mesh.plastic_strain.max(axis=1)  # before smoothing
    panel = deformed_mesh.find_buckled_panel(mesh)
    magnification = deformed_mesh.choose_magnification(mesh, panel)
    surface = deformed_mesh.build_surface(mesh, magnification, values)
    limit = float(np.quantile(values[mesh.panel == panel], _SCALE_QUANTILE))
    limit = max(limit, _MIN_SCALE_FRACTION * values.max(), _MIN_SCALE_LIMIT)
    colours = ScalarMappable(PowerNorm(exponent, 0, limit), _HEAT_COLOURS)

    grid = canvas.subplots(2, 2, width_ratios=(1.5, 1), height_ratios=(1, 0.06))
    (hull_axes, close_up_axes), (note_axes, bar_axes) = grid
    for axes in grid.flat:
        axes.set_axis_off()
    strip, x = deformed_mesh.find_close_up_centre(mesh, values, panel)
    length = _draw_views(hull_axes, close_up_axes, mesh, surface, colours, strip, x)
    names = [style.format_label(name, 24) for name in bending.panel_name.values.tolist()]
    hull_axes.set_title(_format_peak_title(bending), loc="left", size=10, color=INK)
    title = f"{names[panel]} at the circle, inner side up"
    close_up_axes.set_title(title, loc="left", size=10, color=INK)

    scaling = "to scale" if magnification == 1 else f"magnified {magnification} times"
    copying = "mirrored to starboard, and reflected" if bending.is_half else "reflected"
    quantity, largest = colour.replace("-", " "), float(strip_maxima.max())
    maximum = f"There is no {quantity}."
    if largest:
        name = names[mesh.panel[strip_maxima.argmax()]]
        maximum = f"The largest {quantity} is {format_number(largest, 3)} {unit}, in {name}."
    note = (
        f"Deflections are {scaling}. Dark lines mark the frames.\n"
        f"The {int(bending.shells)} elements are {copying} lengthwise "
        f"to show {length / METRE:.3g} m.\n{maximum}"
    )
    note_axes.text(0, 1, note, va="top", size=9, color=MUTED, linespacing=1.4)

    inset = bar_axes.inset_axes((0.04, 0.45, 0.92, 0.5))
    extend = "max" if largest > limit else "neither"
    bar = canvas.colorbar(colours, cax=inset, location="bottom", extend=extend)
    bar.set_label(f"{label} ({unit})", size=9, color=INK)
    bar.ax.locator_params(nbins=5)
    bar.ax.tick_params(color=MUTED, labelsize=9)
    bar.ax.spines[:].set_visible(False)


def _draw_views(
    hull_axes: Axes,
    close_up_axes: Axes,
    mesh: DeformedMesh,
    surface: StripSurface,
    colours: ScalarMappable,
    strip: int,
    x: float,
) -> float:
    """Render the hull and a close-up of `strip` at `x`. Return the length of hull shown, in mm."""

    def draw_view(axes: Axes, shown: StripSurface, camera: Camera, size: int) -> None:
        pixels, extent = render_surface(shown, camera, colours, size)
        axes.imshow(pixels, origin="lower", extent=extent)
        axes.set_adjustable("datalim")

    # The hull is viewed from the side on which the strip lies.
    low, high = mesh.points.min(axis=0), mesh.points.max(axis=0)
    side, length = (high - low).max(), mesh.x[-1]
    copy_count = min(max(round(_LENGTH_SHOWN * side / length), _MIN_COPIES), _MAX_COPIES)
    hull = repeat_surface(surface, slice(None), x, copy_count)
    offset = mesh.midpoints[strip] - (low + high) / 2
    azimuth, elevation = np.copysign([_HULL_AZIMUTH, _HULL_ELEVATION], offset)
    to_camera = _compute_view_direction(_UP, _PORT, azimuth, elevation)
    camera = Camera.from_points(hull.points, to_camera, _UP)
    draw_view(hull_axes, hull, camera, _HULL_PIXELS)
    right, top, _ = camera.project_points(np.array([x, *mesh.midpoints[strip]]))
    (circle,) = hull_axes.plot(right, top, "o", ms=24, mfc="none", mec=INK, mew=1.1, clip_on=False)
    circle.set_path_effects([withStroke(linewidth=3.0, foreground="white")])

    # The close-up is rotated so that its stiffeners point upwards.
    radius = max(_CLOSE_UP_RADIUS * length, _MIN_CLOSE_UP_RADIUS * side)
    strips, normal = deformed_mesh.select_close_up(mesh, strip, radius)
    close_up = repeat_surface(surface, strips, x, _MIN_COPIES)
    up = np.array([0.0, *normal])
    sideways = np.cross(up, _AHEAD)
    to_camera = _compute_view_direction(up, sideways, _CLOSE_UP_AZIMUTH, _CLOSE_UP_ELEVATION)
    camera = Camera.from_points(close_up.points, to_camera, up)
    draw_view(close_up_axes, close_up, camera, _CLOSE_UP_PIXELS)
    return copy_count * length


def _compute_view_direction(up: Floats, side: Floats, azimuth: float, elevation: float) -> Floats:
    """Return the unit vector `azimuth` degrees from ahead towards `side`, and `elevation` up."""
    azimuth, elevation = math.radians(azimuth), math.radians(elevation)
    horizontal = math.cos(azimuth) * _AHEAD + math.sin(azimuth) * side
    return math.cos(elevation) * horizontal + math.sin(elevation) * up
