"""Figures of Smith's method: the hull girder's response, its envelope, and its elements' curves."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation, PillowWriter
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
lazy import xarray as xr

from hullsim.constants import DIRECTIONS
from hullsim.errors import InputError
from hullsim.figures import section, style
from hullsim.figures.section import SectionPlot, StepPlot, compute_plot_height, select_bending
from hullsim.figures.style import BLUE, DIRECTION_COLOURS, INK, MUTED, PALE, AxisScale, Canvas
from hullsim.files import PathLike, check_destination, write_atomically
from hullsim.formatting import suggest_name
from hullsim.results.schema import check_result, get_kind
lazy from hullsim.curves import Curve
lazy from hullsim.figures.fe import draw_fe_curves
lazy from hullsim.results.comparison import find_weaker_direction
lazy from hullsim.results.summary import failure_sequence
lazy from hullsim.results.variables import get_presence

_MAX_TURNS_NUMBERED = 12
_MAX_FAILURE_GROUPS = 10
_MIN_COLOUR_RANGE = 0.1  # of the peak curvature, so that near-simultaneous failures look similar
_MIN_SHORTENING_SHOWN = 3.0  # yield strains
_MIN_ELONGATION_SHOWN = 1.3  # yield strains

_MAX_FRAMES = 200
_FRAMES_PER_SECOND = 8
_FRAMES_AT_PEAK = 8
_GIF_DPI = 80

_FAILURE_MARKER: dict[str, Any] = {"marker": "o", "ms": 9, "mfc": "white", "mew": 1.5, "zorder": 4}
_PEAK_LINE_STYLE: dict[str, Any] = {"color": INK, "linewidth": 1, "dashes": (4, 2)}
_CURVE_AXIS_LABELS = {
    "xlabel": "Shortening strain / yield strain (-)",
    "ylabel": "Compressive stress / yield stress (-)",
}


def plot_moment_curvature(result: xr.Dataset) -> Figure:
    """Draw the moment-curvature curves, with each direction's first failure and peak.

    The axes show 1/m and kN m, with hogging positive.

    Args:
        result: A collapse result, or an FE result, which is drawn beside Smith's curves.
    """
    check_result(result, "a moment-curvature figure", "collapse", "fe")
    figure = style.create_result_figure(result, (8, 5.8))
    if get_kind(result) == "fe":
        draw_fe_curves(figure, result)
    else:
        _draw_moment_curvature(figure, result)
    return figure


def _draw_moment_curvature(canvas: Canvas, result: xr.Dataset) -> Axes:
    axes, scale = style.add_moment_axes(canvas, result.curvature, result.moment)
    # The legend has three columns of three entries: hogging, sagging and the rest.
    handles = []
    for direction, colour in DIRECTION_COLOURS.items():
        bending = select_bending(result, direction)
        label = direction.capitalize()
        handles += axes.plot(bending.curvature, bending.moment, color=colour, lw=2, label=label)

        moment = float(bending.ultimate_moment)
        label = f"Peak {scale.format_value(moment)}" if bending.peak_found else "No peak found"
        handles.append(style.mark_peak(axes, bending.ultimate_curvature, moment, colour, label))

        curvature, moment = bending.first_failure_curvature, float(bending.first_failure_moment)
        label = "No failure"
        if np.isfinite(moment):
            label = f"First failure {scale.format_value(moment)}"
        handles += axes.plot(curvature, moment, ls="", mec=colour, label=label, **_FAILURE_MARKER)

    plastic = float(result.directed_plastic_moment)
    label = f"Plastic moment \N{PLUS-MINUS SIGN}{scale.format_value(plastic)}"
    handles.append(axes.axhline(plastic, color=MUTED, linewidth=0.9, dashes=(5, 3), label=label))
    axes.axhline(-plastic, color=MUTED, linewidth=0.9, dashes=(5, 3))
    axes.update_datalim([(0, plastic), (0, -plastic)])

    if "history_moment" in result:
        history = (result.history_curvature, result.history_moment)
        handles += axes.plot(*history, color=style.GREY, lw=1, label="Load history")
    handles += [Line2D([], [], linestyle="", label=" ")] * (9 - len(handles))
    style.add_legend(canvas, handles, columns=3)
    return axes


def plot_history(result: xr.Dataset) -> Figure:
    """Draw the load history with its turning points, and the residual strength after it.

    The axes show 1/m and kN m, with hogging positive.

    Args:
        result: A collapse result that was run with a `history`.
    """
    check_result(result, "a figure of the load history", "collapse")
    if "history_moment" not in result:
        raise InputError("this result has no load history; run it with --history K1,K2,...")
    figure = style.create_result_figure(result, (8, 5.8))
    curvature, moment = result.history_curvature.values, result.history_moment.values
    axes, scale = style.add_moment_axes(
        figure, np.append(result.curvature, curvature), np.append(result.moment, moment)
    )
    handles = axes.plot(curvature, moment, color=INK, lw=1.6, label="Load history", zorder=3)
    handles += axes.plot(curvature[-1], 0, "s", color=INK, ms=5, label="Permanent set", zorder=3)
    if result.sizes["turn"] <= _MAX_TURNS_NUMBERED:
        ring = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": INK}
        for number, step in enumerate(result.turn_step.values, 1):
            x, y = curvature[step], moment[step]
            axes.text(x, y, str(number), size=8, ha="center", va="center", bbox=ring, zorder=6)

    intact_label, columns = "Without the history", 3
    if "damage_y" in result:
        intact_label, columns = "Without the history and damage", 2
    for direction, colour in DIRECTION_COLOURS.items():
        bending = select_bending(result, direction)
        peak, intact = float(bending.ultimate_moment), float(bending.intact_moment)
        label = f"Then {direction}: peak {scale.format_value(peak)}"
        handles += axes.plot(bending.curvature, bending.moment, color=colour, lw=1.6, label=label)
        style.mark_peak(axes, bending.ultimate_curvature, peak, colour)
        label = f"{intact_label} {scale.format_value(intact)}"
        handles.append(axes.axhline(intact, color=colour, lw=0.9, dashes=(5, 3), label=label))
    style.add_legend(figure, handles, columns)
    return figure


def plot_neutral_axis(result: xr.Dataset) -> Figure:
    """Draw the neutral axis of a collapse `result` against the curvature (1/m, hogging positive).

    A horizontal neutral axis is given by its height above the baseline in mm. One that rotates is
    given by its angle in degrees, and by its shift in mm from the centroid, normal to itself and
    towards the side that is in tension in hogging.
    """
    check_result(result, "a figure of the neutral axis", "collapse")
    breadth, depth = np.ptp(result.part_y.values), np.ptp(result.part_z.values)
    if section.is_rotated(result):
        figure = style.create_result_figure(result, (8, 6))
        axes, angle_axes = figure.subplots(2, sharex=True)
        angle = np.radians(result.neutral_axis_angle)
        shift_y = result.neutral_axis_y - result.centroid_y
        shift_z = result.neutral_axis - result.elastic_neutral_axis
        values = shift_y * np.sin(angle) + shift_z * np.cos(angle)
        max_offset = max(breadth, depth) / 2
        handles = _draw_against_curvature(axes, result, values, "Shift from the centroid (mm)")
        _draw_against_curvature(angle_axes, result, result.neutral_axis_angle, "Angle (degrees)")
    else:
        figure = style.create_result_figure(result, (8, 4.2))
        axes = figure.subplots()
        values, max_offset = result.neutral_axis, depth / 2
        handles = _draw_against_curvature(axes, result, values, "Height above baseline (mm)")
        for name, dashes in (("elastic", (7, 2, 1, 2)), ("plastic", (1, 2))):
            height = float(result[f"{name}_neutral_axis"])
            label = f"{name.capitalize()}, {height:.0f} mm"
            handles.append(axes.axhline(height, color=MUTED, lw=1, dashes=dashes, label=label))

    # Under an axial force or a permanent set, the neutral axis starts at infinity.
    at_peaks = values.isel(step=result.ultimate_step).values
    low, high = axes.get_ylim()
    axes.set_ylim(max(low, at_peaks.min() - max_offset), min(high, at_peaks.max() + max_offset))
    axes.ticklabel_format(axis="y", useOffset=False)
    scale = AxisScale.from_curvatures(result.curvature)
    style.label_axis(figure.axes[-1].xaxis, "Curvature", scale)
    style.add_legend(figure, handles, columns=len(handles))
    return figure


def _draw_against_curvature(
    axes: Axes, result: xr.Dataset, variable: xr.DataArray, label: str
) -> list[Line2D]:
    """Draw a variable of the neutral axis in both directions, and return the legend handles."""
    style.format_axes(axes).set_ylabel(label)
    handles = []
    for direction, colour in DIRECTION_COLOURS.items():
        bending = select_bending(result.assign(plotted=variable), direction)
        curvature, values = bending.curvature.values, bending.plotted.values
        # A straight girder has no neutral axis, so the line has a gap at zero curvature.
        next_curvature = np.append(curvature[1:], curvature[-1])
        masked = np.where(curvature * next_curvature > 0, values, np.nan)
        handles += axes.plot(curvature, masked, color=colour, lw=2, label=direction.title())
        at_peak = values[int(bending.ultimate_step)]
        style.mark_peak(axes, bending.ultimate_curvature, at_peak, colour)
    return [*handles, style.create_peak_handle("Peak")]


def plot_envelope(dataset: xr.Dataset) -> Figure:
    """Draw `dataset`, a result of `envelope_analysis`. An angle without a peak leaves a gap.

    The axes show the horizontal moment (positive with the port side in tension) and the vertical
    moment (hogging positive) in kN m.
    """
    check_result(dataset, "an envelope figure", "envelope")
    figure = style.create_result_figure(dataset, (8, 6.2))
    axes = style.format_axes(figure.subplots())
    scale = AxisScale.from_moments(dataset.ultimate_moment)
    axes.axhline(0, color=PALE, linewidth=0.8)
    axes.axvline(0, color=PALE, linewidth=0.8)

    moments = (dataset.horizontal_moment.values, dataset.vertical_moment.values)
    handles = axes.plot(*moments, ".-", color=BLUE, lw=1.8, ms=5, label="Ultimate moment")
    if dataset.ultimate_moment.notnull().all():
        axes.fill(*moments, color=BLUE, alpha=0.07, linewidth=0)

    weakest = select_weakest_angle(dataset)
    if weakest is not None:
        moment = scale.format_with_unit(float(weakest.ultimate_moment))
        label = f"Weakest: {moment} at {float(weakest.angle):g}\N{DEGREE SIGN}"
        x, y = float(weakest.horizontal_moment), float(weakest.vertical_moment)
        axes.plot([0, x], [0, y], ":", color=MUTED, linewidth=1)
        handles += axes.plot(x, y, "D", color=style.VERMILION, label=label)

    axes.set_aspect("equal", adjustable="datalim")
    style.label_axis(axes.xaxis, "Horizontal moment, port side in tension positive", scale)
    style.label_axis(axes.yaxis, "Vertical moment, hogging positive", scale)
    style.add_legend(figure, handles, columns=2)
    return figure


def select_weakest_angle(envelope: xr.Dataset) -> xr.Dataset | None:
    """Return the envelope at its least ultimate moment, or None if no angle has a peak."""
    # Mirror images differ only by rounding. In single precision they tie, and the first is taken.
    moments = envelope.ultimate_moment.values.astype(np.float32)
    if np.isnan(moments).all():
        return None
    return envelope.isel(angle=int(np.nanargmin(moments)))


def plot_overview(result: xr.Dataset, *, colour: str = "state") -> Figure:
    """Draw the moment-curvature curves of a collapse `result` beside the section at each peak.

    The axes show 1/m and kN m (hogging positive) for the curves, and mm for the sections. `colour`
    is "state" or "stress" (MPa, tension positive).
    """
    check_result(result, "an overview", "collapse")
    curve_width, section_width, columns = 6, 4.2, 2
    is_wide = compute_plot_height(result, width=5, max_height=5) < 3.5
    if is_wide:
        section_width, columns = 5.8, 3
    figure = style.create_result_figure(result, (curve_width + section_width, 7.4))
    left, right = style.split_canvas(figure, curve_width, section_width)
    _draw_moment_curvature(left, result)
    _draw_peaks(right, list(right.subplots(2, 1)), result, colour, columns)
    return figure


def plot_peaks(result: xr.Dataset, colour: str) -> Figure:
    """Draw the section at the hogging peak beside that at the sagging peak, without a heading."""
    figure = style.create_figure((11, compute_plot_height(result, width=4.6, max_height=3.8) + 1.3))
    _draw_peaks(figure, list(figure.subplots(1, 2)), result, colour, columns=7)
    return figure


def _draw_peaks(
    canvas: Canvas, axes_pair: list[Axes], result: xr.Dataset, colour: str, columns: int
) -> None:
    for axes, direction in zip(axes_pair, DIRECTIONS, strict=True):
        bending = select_bending(result, direction)
        plot = StepPlot(axes, result, colour, line_width=0.9)
        plot.show_step(bending, int(bending.ultimate_step))
    plot.add_legend(canvas, axes_pair, columns)


def animate_collapse(
    result: xr.Dataset, *, colour: str = "stress", direction: str | None = None, frames: int = 24
) -> FuncAnimation:
    """Animate the section as the curvature grows, with a pause at each peak; see `save_animation`.

    Args:
        result: A collapse result.
        colour: "stress" (MPa, tension positive) or "state".
        direction: "hogging" or "sagging"; by default both, in turn.
        frames: The approximate number of steps to show in each direction, from 2 to 200.
    """
    check_result(result, "an animation", "collapse")
    if not 2 <= frames <= _MAX_FRAMES:
        raise InputError(f"frames = {frames} is out of range; give 2 to {_MAX_FRAMES}")
    figure = style.create_result_figure(result, (12, 5.4))
    left, right = style.split_canvas(figure, 1, 1.35)
    (cursor,) = _draw_moment_curvature(left, result).plot([], [], "o", color=INK, ms=8, zorder=5)
    plot = StepPlot(right.subplots(), result, colour)
    plot.add_legend(right, [plot.axes], columns=4)

    def show_frame(frame: tuple[xr.Dataset, int]) -> list[Artist]:
        bending, step = frame
        plot.show_step(bending, step)
        cursor.set_data([float(bending.curvature[step])], [float(bending.moment[step])])
        return []

    sequence = []
    for name in [direction] if direction else DIRECTIONS:
        bending = select_bending(result, name)
        for step in section.sample_steps(bending, frames).tolist():
            repeat_count = _FRAMES_AT_PEAK if step == bending.ultimate_step else 1
            sequence += [(bending, step)] * repeat_count

    # All frames use the layout of the first, which is faster and does not jitter.
    show_frame(sequence[0])
    figure.draw_without_rendering()
    figure.set_layout_engine(None)
    interval = 1000 / _FRAMES_PER_SECOND  # ms
    return FuncAnimation(figure, show_frame, sequence, interval=interval, cache_frame_data=False)


def save_animation(
    animation: FuncAnimation, path: PathLike, *, progress: Callable[[int, int], None] | None = None
) -> None:
    """Write `animation`, from `animate_collapse`, to a .gif file, atomically.

    `progress` is called with the number of frames written and the total.

    Raises:
        InputError: `path` has another suffix, or cannot be written.
    """

    def report_frame(index: int, count: int) -> None:
        if progress:
            progress(index + 1, count)

    with write_atomically(check_destination(path, (".gif",))) as temporary:
        writer = PillowWriter(_FRAMES_PER_SECOND)
        animation.save(temporary, writer, dpi=_GIF_DPI, progress_callback=report_frame)


def plot_failure_order(result: xr.Dataset, *, direction: str | None = None) -> Figure:
    """Draw the curvature at which each element fails: on the section, and by panel and mode.

    The axes show mm, and 1/m with hogging positive.

    Args:
        result: A collapse result.
        direction: "hogging" or "sagging"; by default both, in a row each.
    """
    check_result(result, "a figure of the failure order", "collapse")
    directions = [direction] if direction else DIRECTIONS
    figure = style.create_result_figure(result, (11.5, 1.2 + len(directions) * 3.4))
    rows = figure.subplots(len(directions), 2, squeeze=False, width_ratios=(1.35, 1))
    scale = AxisScale.from_curvatures(result.curvature)
    for (section_axes, sequence_axes), name in zip(rows, directions, strict=True):
        bending = select_bending(result, name)
        _draw_failure_map(section_axes, bending, scale)
        groups = failure_sequence(result, name)[:_MAX_FAILURE_GROUPS]
        _draw_failure_sequence(sequence_axes, bending, groups, scale)

    handles = [section.create_swatch(PALE, "Not failed by the peak")]
    for state, colour in zip(section.STATES[1:], style.STATE_COLOURS[1:], strict=True):
        handles.append(Line2D([], [], color=colour, marker="o", linestyle="", label=state))
    handles.append(Line2D([], [], label="Peak moment", **_PEAK_LINE_STYLE))
    style.add_legend(figure, handles, columns=5)
    return figure


def _draw_failure_map(axes: Axes, bending: xr.Dataset, scale: AxisScale) -> None:
    """Colour the elements that fail by the peak. The earliest are darkest."""
    curvatures = bending.failure_curvature.values
    peak_step = int(bending.ultimate_step)
    peak = float(bending.curvature[peak_step])
    has_failed = section.find_failure_steps(bending) <= peak_step
    earliest = max(curvatures[has_failed], key=lambda value: abs(value - peak), default=peak)
    if abs(earliest - peak) <= _MIN_COLOUR_RANGE * abs(peak):
        earliest = (1 - _MIN_COLOUR_RANGE) * peak

    is_hogging = section.get_curvature_sign(bending) > 0
    colours = style.create_colour_scale(*sorted((earliest, peak)), reverse=is_hogging)
    element_colours = colours.to_rgba(curvatures)
    element_colours[~has_failed] = to_rgba(PALE)
    SectionPlot(axes, bending, line_width=0.9).set_bending_colours(bending, element_colours)

    direction = bending.direction.item().capitalize()
    count = f"{np.count_nonzero(has_failed)} of {get_presence(bending, 'element').sum()}"
    limit = "peak" if bending.peak_found else "end"
    axes.set_title(f"{direction}: {count} elements fail by the {limit}", loc="left", size=10)
    bar = style.add_colour_bar(axes.figure, colours, [axes])
    style.label_axis(bar.ax.yaxis, "Curvature at failure", scale)
    bar.ax.yaxis.set_inverted(not is_hogging)


def _draw_failure_sequence(
    axes: Axes, bending: xr.Dataset, groups: list[dict], scale: AxisScale
) -> None:
    """Draw a row for each of `groups`, with a dot at each curvature at which its elements fail."""
    curvatures = bending.failure_curvature.values
    panels, modes = bending.panel.values, section.get_failure_modes(bending)
    colours = to_rgba_array(style.STATE_COLOURS)[section.get_failed_states(bending)]
    labels = []
    for row, group in enumerate(groups):
        panel, mode = group["panel"], group["mode"]
        failed = np.flatnonzero((panels == panel) & (modes == mode) & np.isfinite(curvatures))
        # Elements that fail together get one dot.
        _, unique = np.unique((curvatures[failed] / scale.size).round(3), return_index=True)
        shown = failed[unique]
        axes.scatter(curvatures[shown], [row] * len(shown), s=22, c=colours[shown], lw=0, zorder=3)
        labels.append(f"{style.format_label(panel, 26)}, {style.format_label(mode, 24)}")

    style.format_axes(axes, "First failures, by panel and mode" if groups else "No element fails")
    style.label_rows(axes, labels)
    style.label_axis(axes.xaxis, "Curvature", scale)

    start, peak, end = bending.curvature.values[[0, int(bending.ultimate_step), -1]]
    if bending.peak_found:
        axes.axvline(peak, **_PEAK_LINE_STYLE)
    events = np.array([peak] + [group["curvature"] for group in groups])
    extent = 1.2 * np.abs(events - start).max() or abs(end) or 1.0
    extent *= section.get_curvature_sign(bending)
    axes.set_xlim(start - 0.03 * extent, start + extent)


def plot_curve(curve: Curve, *, title: str = "Load-shortening curve") -> Figure:
    """Draw a load-shortening `curve` beside the elastic-perfectly plastic one, under `title`.

    The axes show strain and stress over their yield values, with compression positive.
    """
    figure, axes = style.create_subplots(size=(7.5, 5))
    style.add_heading(figure, title)
    peak = curve.peak_strain_ratio
    limit = max(_MIN_SHORTENING_SHOWN, 1.5 * peak)
    is_shown = (curve.strain_ratio >= 0) & (curve.strain_ratio < limit)
    strains = np.append(curve.strain_ratio[is_shown], limit)

    axes.plot(strains, curve(strains), color=BLUE, linewidth=2, label="Average stress")
    label = style.format_label(f"Peak {curve.ultimate_ratio:.3f}, {curve.mode}", 60)
    axes.plot(peak, curve(peak), "o", color=BLUE, label=label)
    axes.plot([0, 1, limit], [0, 1, 1], "--", color=MUTED, lw=1, label="Without buckling", zorder=1)

    axes.set(xlim=(0, limit), ylim=(0, 1.06 * max(1, curve.ultimate_ratio)), **_CURVE_AXIS_LABELS)
    style.format_axes(axes)
    style.add_legend(figure, list(axes.lines), columns=3)
    return figure


def plot_element(result: xr.Dataset, element: str | None = None) -> Figure:
    """Draw an element's curve, its path in each direction, and its location in the section.

    The first axes show strain and stress over their yield values, with compression positive. The
    second show the section in mm.

    Args:
        result: A collapse result.
        element: A name such as "Deck P stiffener 12", in any letter case. The default is the first
            element to fail in the weaker direction.
    """
    check_result(result, "a figure of an element", "collapse")
    index = _find_element(result, element)
    selected = result.isel(element=index)
    height = max(compute_plot_height(result, width=3.3, max_height=3.5), 3.3) + 1.9
    figure, (axes, locator) = style.create_subplots(1, 2, (10.5, height), width_ratios=(1.7, 1))
    scantlings = style.format_element_scantlings(result)[index]
    subtitle = f"{result.attrs['section_name']}; {style.format_subtitle(result)}; {scantlings}"
    style.add_heading(figure, selected.element_name.item(), subtitle)
    style.format_axes(axes).set(**_CURVE_AXIS_LABELS)
    selected = selected.assign(
        strain_ratio=-selected.strain * selected.youngs_modulus / selected.yield_stress,
        stress_ratio=-selected.stress / selected.yield_stress,
    )

    # The curve, reduced for any shear, extends at least as far as the paths.
    table = selected.isel(curve=int(selected.element_curve))
    table = table.dropna("point", subset=["curve_strain_ratio"])
    factor = float(selected.get("strength_factor", 1.0))
    strain = factor * table.curve_strain_ratio.values
    stress = factor * table.curve_stress_ratio.values
    low = min(float(selected.strain_ratio.min()), -_MIN_ELONGATION_SHOWN)
    high = max(float(selected.strain_ratio.max()), min(strain[-1], _MIN_SHORTENING_SHOWN))
    shown = np.array([low, *strain[(strain > low) & (strain < high)], high])
    label = f"Curve: {style.format_label(selected.failure_mode.item(), 24)} at {stress.max():.3f}"
    handles = axes.plot(shown, np.interp(shown, strain, stress), color=PALE, lw=6, label=label)

    for direction, colour in DIRECTION_COLOURS.items():
        bending = select_bending(selected, direction)
        strain, stress = bending.strain_ratio.values, bending.stress_ratio.values
        handles += axes.plot(strain, stress, color=colour, lw=1.8, label=f"Path in {direction}")
        if bending.peak_found:
            peak = int(bending.ultimate_step)
            style.mark_peak(axes, strain[peak], stress[peak], colour)
    style.add_legend(figure, [*handles, style.create_peak_handle("At the girder's peak")], 4)

    colours = np.tile(to_rgba(PALE), (result.sizes["element"], 1))
    colours[index] = to_rgba(INK)
    SectionPlot(locator, result, line_width=0.6).set_colours(colours)
    locator.plot(selected.y, selected.z, "o", color=INK, ms=15, fillstyle="none", clip_on=False)
    return figure


def _find_element(result: xr.Dataset, name: str | None) -> int:
    """Return the index of the element called `name`, or by default of the first to fail."""
    names: list[str] = result.element_name.values.tolist()
    if name is None:
        groups = failure_sequence(result, find_weaker_direction(result))
        return names.index(groups[0]["element"]) if groups else 0
    if name in names:
        return names.index(name)
    for index, candidate in enumerate(names):
        if candidate.casefold().split() == str(name).casefold().split():
            return index
    raise InputError(f'there is no element "{name}"; {suggest_name(str(name), names)}')
