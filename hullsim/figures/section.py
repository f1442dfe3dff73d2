"""A result's section, drawn to scale and coloured by element kind, stress or state.

A part is one rectangle of steel: a piece of plating, a web or a flange. Points are [y, z] in mm.
A `bending` is one direction of a result, as `select_bending` returns it.
"""

from collections import defaultdict
from typing import Any, NamedTuple, Self

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon
from numpy.typing import NDArray
lazy import xarray as xr

from hullsim.arrays import Bools, Floats, Ints
from hullsim.constants import DIRECTIONS
from hullsim.errors import Caution, InputError, warn
from hullsim.figures import style
from hullsim.formatting import suggest_name
from hullsim.results.schema import KINDS_WITH_SECTION, check_result
lazy from hullsim.results.comparison import find_weaker_direction
lazy from hullsim.results.summary import TENSION_MODE
lazy from hullsim.results.variables import get_presence, select_hogging_hull

STATES = ("Not failed", "Yielded in tension", "Yielded in compression", "Buckled")
_NOT_FAILED, _YIELDED_IN_TENSION, _YIELDED_IN_COMPRESSION, _BUCKLED = range(len(STATES))

# As fractions of the section's larger side:
_MARGIN = 0.015
_MIN_SIDE = 0.15  # so that a flat section has space for its ticks
_DAMAGE_MARGIN = 0.1  # the distance from the steel to which a damage region is shown

_MIN_VISIBLE_ANGLE = 0.05  # degrees
_MAX_ELEMENTS_FOR_WIDE_LINES = 150
_KIND_COLOURS = {"stiffened": style.BLUE, "plate": style.GREEN, "corner": style.ORANGE}
_ELASTIC_AXIS_STYLE = {"color": style.MUTED, "dashes": (7, 2, 1, 2), "linewidth": 0.9}
_NEUTRAL_AXIS_STYLE = {"color": style.INK, "dashes": (4, 2), "linewidth": 1.3}
_DAMAGE_STYLE: dict[str, Any] = {"facecolor": "#F4F5F6", "edgecolor": style.MUTED, "ls": ":"}


class ViewBox(NamedTuple):
    """A rectangle in the section's plane, by its lowest and highest corners."""

    low: Floats
    high: Floats

    @classmethod
    def from_points(cls, points: Floats) -> Self:
        """Return the bounding box of `points`."""
        return cls(points.min(axis=0), points.max(axis=0))

    @property
    def size(self) -> Floats:
        """The width and the height."""
        return self.high - self.low

    @property
    def centre(self) -> Floats:
        """The point midway between the corners."""
        return (self.low + self.high) / 2


def get_part_lines(dataset: xr.Dataset) -> Floats:
    """Return each part's mid-line, by part, end and coordinate."""
    return np.stack((dataset.part_y.values, dataset.part_z.values), axis=-1)


def is_plating(dataset: xr.Dataset) -> Bools:
    """Return whether each part is plating."""
    return dataset.part_is_plating.values.astype(bool)


def is_listed(dataset: xr.Dataset) -> Bools:
    """Return whether each part is a listed element, which is stored as a square of its area."""
    element = dataset.part_element.values
    is_only_part = np.bincount(element)[element] == 1
    length = np.hypot(np.diff(dataset.part_y.values), np.diff(dataset.part_z.values)).ravel()
    is_square = np.isclose(length, dataset.part_thickness.values)
    return is_only_part & is_square & ~is_plating(dataset)


def get_damage_outlines(dataset: xr.Dataset) -> list[Floats]:
    """Return the vertices of each damage region. The last vertex repeats the first."""
    if "damage_y" not in dataset:
        return []
    return stack_unpadded(dataset.damage_y, dataset.damage_z)


def stack_unpadded(first: xr.DataArray, second: xr.DataArray) -> list[Floats]:
    """Pair two coordinates row by row, without the NaN that pads the shorter rows."""
    rows = np.stack((first.values, second.values), axis=-1)
    return [row[np.isfinite(row).all(axis=1)] for row in rows]


def compute_view_box(dataset: xr.Dataset) -> ViewBox:
    """Return a box around the steel and the nearby parts of the damage regions."""
    points = get_part_lines(dataset).reshape(-1, 2)
    steel = ViewBox.from_points(points)
    side = steel.size.max()
    margin = _DAMAGE_MARGIN * side
    for outline in get_damage_outlines(dataset):
        points = np.vstack((points, outline.clip(steel.low - margin, steel.high + margin)))
    box = ViewBox.from_points(points)
    half_size = np.maximum(box.size, _MIN_SIDE * side) / 2 + _MARGIN * side
    return ViewBox(box.centre - half_size, box.centre + half_size)


def compute_plot_height(dataset: xr.Dataset, width: float, max_height: float) -> float:
    """Return the height of the section when it is drawn `width` wide. All are in inches."""
    breadth, depth = compute_view_box(dataset).size
    return float(np.clip(width * depth / breadth, 1.2, max_height))


def select_bending(result: xr.Dataset, direction: str) -> xr.Dataset:
    """Return one direction of a result, without the NaN that pads it if it ended early."""
    if direction not in DIRECTIONS:
        remedy = suggest_name(str(direction), DIRECTIONS)
        raise InputError(f'unknown direction "{direction}"; {remedy}')
    bending = result.sel(direction=direction)
    step_count = np.count_nonzero(np.isfinite(bending.moment.values))
    return bending.isel(step=slice(step_count))


def get_curvature_sign(bending: xr.Dataset) -> int:
    """Return 1 in hogging and -1 in sagging."""
    return 1 if bending.direction.item() == "hogging" else -1


def find_failure_steps(bending: xr.Dataset) -> Ints:
    """Return the first step at which each element has failed, or else the number of steps."""
    sign = get_curvature_sign(bending)
    curvatures = sign * bending.curvature.values
    tolerance = 1e-12 * np.abs(curvatures).max()
    steps = curvatures.searchsorted(sign * bending.failure_curvature.values - tolerance)
    # A sharp peak lies between two steps, so the failures that cause it follow the stored peak.
    peak = int(bending.ultimate_step)
    causes_peak = (steps == peak + 1) & (steps < len(curvatures))
    return np.where(causes_peak, peak, steps)


def get_failed_states(bending: xr.Dataset) -> Ints:
    """Return each element's state once it has failed, as an index into `STATES`."""
    yields = bending.failure_mode.values == "yield"
    in_compression = np.where(yields, _YIELDED_IN_COMPRESSION, _BUCKLED)
    return np.where(bending.failed_in_tension.values, _YIELDED_IN_TENSION, in_compression)


def get_failure_modes(bending: xr.Dataset) -> NDArray[np.str_]:
    """Return the name of each element's failure mode in this direction."""
    return np.where(bending.failed_in_tension.values, TENSION_MODE, bending.failure_mode.values)


def _find_named_steps(bending: xr.Dataset) -> dict[str, int]:
    last = bending.sizes["step"] - 1
    first_failure = min(int(find_failure_steps(bending).min()), last)
    return {"first-failure": first_failure, "peak": int(bending.ultimate_step), "last": last}


def resolve_step(bending: xr.Dataset, step: int | str) -> int:
    """Return the index of a step that is given by name or by number. -1 is the last."""
    count = bending.sizes["step"]
    named_steps = _find_named_steps(bending)
    if isinstance(step, xr.DataArray) and step.ndim == 0:
        step = step.item()
    if isinstance(step, str):
        name = step.lower().replace("_", "-").replace(" ", "-")
        if name in named_steps:
            return named_steps[name]
    elif isinstance(step, int | np.integer) and -count <= int(step) < count:
        return int(step) % count
    raise InputError(
        f"there is no step {step} in {bending.direction.item()}; "
        f"give 0 to {count - 1}, {', '.join(named_steps)}"
    )


def sample_steps(bending: xr.Dataset, count: int) -> Ints:
    """Return `count` evenly spaced steps, and those of the first failure and the peak."""
    steps = np.linspace(0, bending.sizes["step"] - 1, count).round().astype(np.int64)
    return np.union1d(steps, list(_find_named_steps(bending).values()))


def is_rotated(result: xr.Dataset) -> bool:
    """Return whether the neutral axis is visibly inclined at any step."""
    return bool((abs(result.neutral_axis_angle) >= _MIN_VISIBLE_ANGLE).any())


def create_swatch(colour: str, label: str) -> Line2D:
    """Create a legend handle for steel of this colour."""
    return Line2D([], [], color=colour, linewidth=3, solid_capstyle="butt", label=label)


class SectionPlot:
    """A section on `axes`. Its lines are wider than the steel, so that their colour is visible."""

    def __init__(self, axes: Axes, dataset: xr.Dataset, line_width: float = 1.0) -> None:
        self._view = compute_view_box(dataset)
        self.axes = style.format_section_axes(axes, self._view.size.max())
        # The limits adapt to keep the scale, as the layout engine cannot position a shrinking box.
        axes.update_datalim([self._view.low, self._view.high])
        axes.margins(0.026)  # at less, matplotlib widens both limits
        axes.set_aspect("equal", adjustable="datalim")
        if dataset.sizes["element"] <= _MAX_ELEMENTS_FOR_WIDE_LINES:
            line_width *= 1.5

        # One path for each element's stiffener and one for its plating keep a vector file small.
        lines, listed = get_part_lines(dataset), is_listed(dataset)
        elements, plating = dataset.part_element.values, is_plating(dataset)
        paths: dict[tuple[bool, int], list[Any]] = defaultdict(list)
        for part in np.flatnonzero(~listed):
            paths[plating[part], elements[part]] += [*lines[part], (np.nan, np.nan)]
        keys = sorted(paths)  # plating comes last, and so on top
        self._path_is_plating, self._path_element = np.array(keys, dtype=int).reshape(-1, 2).T
        widths = np.where(self._path_is_plating, 2 * line_width, line_width)
        self._paths = LineCollection([paths[key] for key in keys], linewidths=widths)
        self._paths.set(capstyle="butt", clip_on=False, zorder=2)
        axes.add_collection(self._paths, autolim=False)

        self._listed_elements = elements[listed]
        y, z = lines[listed].mean(axis=1).T
        self._squares = axes.scatter(y, z, s=(4 * line_width) ** 2, marker="s", lw=0, zorder=2)

        self._regions = []
        for outline in get_damage_outlines(dataset):
            self._regions.append(axes.add_artist(Polygon(outline, zorder=1, **_DAMAGE_STYLE)))
        self.damage_handles = [Patch(label="Damage", **_DAMAGE_STYLE)] if self._regions else []

    def set_colours(self, colours: Floats, stiffener_colours: Floats | None = None) -> None:
        """Colour the elements, each by a row of RGBA."""
        path_colours = colours[self._path_element]
        if stiffener_colours is not None:
            is_stiffener = self._path_is_plating == 0
            path_colours[is_stiffener] = stiffener_colours[self._path_element[is_stiffener]]
        self._paths.set(color=path_colours)
        self._squares.set(facecolor=colours[self._listed_elements])

    def set_bending_colours(self, bending: xr.Dataset, colours: Floats) -> None:
        """Colour the elements, and hide the elements and damage of the other direction alone."""
        self.set_colours(np.where(get_presence(bending, "element")[:, None], colours, 0.0))
        for region, is_present in zip(self._regions, get_presence(bending, "damage"), strict=True):
            region.set_visible(bool(is_present))

    def add_axis_line(self, label: str, z: float, options: dict[str, Any]) -> Line2D:
        """Add a horizontal line for a neutral axis at the height `z`."""
        line = Line2D([], [], label=label, zorder=3, **options)
        self.axes.add_artist(line)
        self.move_axis_line(line, np.array([0.0, z]), angle=0.0)
        return line

    def move_axis_line(self, line: Line2D, point: Floats, angle: float) -> None:
        """Move `line` through `point`, normal to the direction `angle` degrees from z towards y."""
        tangent = np.array([np.cos(np.radians(angle)), -np.sin(np.radians(angle))])
        middle = point + tangent * ((self._view.centre - point) @ tangent)
        half_length = 3 * np.hypot(*self._view.size)  # past the edges, however the limits widen
        line.set_data(*np.array([middle - half_length * tangent, middle + half_length * tangent]).T)


class StepPlot(SectionPlot):
    """A section that shows any step of a collapse, coloured by "stress" or "state"."""

    def __init__(
        self, axes: Axes, result: xr.Dataset, colour: str, line_width: float = 1.0
    ) -> None:
        if colour not in ("stress", "state"):
            remedy = suggest_name(colour, ("stress", "state"))
            raise InputError(f'a loaded section cannot be coloured by "{colour}"; {remedy}')
        super().__init__(axes, result, line_width)
        self._colour = colour
        self._scale = style.AxisScale.from_moments(result.moment)
        limit = float(result.yield_stress.max())
        self._stress_colours = ScalarMappable(Normalize(-limit, limit), style.STRESS_COLOURS)
        z = float(result.elastic_neutral_axis)
        self._centroid = self.add_axis_line("Elastic centroid", z, _ELASTIC_AXIS_STYLE)
        self._neutral_axis = self.add_axis_line("Neutral axis", z, _NEUTRAL_AXIS_STYLE)

    def show_step(self, bending: xr.Dataset, step: int) -> None:
        """Set the colours, the neutral axis and the title for `step`."""
        state = bending.isel(step=step)
        if self._colour == "stress":
            colours = self._stress_colours.to_rgba(state.stress.values)
        else:
            has_failed = find_failure_steps(bending) <= step
            states = np.where(has_failed, get_failed_states(bending), _NOT_FAILED)
            colours = to_rgba_array(style.STATE_COLOURS)[states]
        self.set_bending_colours(bending, colours)

        point = np.array([float(state.neutral_axis_y), float(state.neutral_axis)])
        self.move_axis_line(self._neutral_axis, point, float(state.neutral_axis_angle))
        self._neutral_axis.set_visible(float(state.curvature) != 0)

        is_peak = step == bending.ultimate_step and bending.peak_found
        step_name = "peak" if is_peak else f"step {step}"
        direction = bending.direction.item().capitalize()
        moment = self._scale.format_with_unit(float(state.moment))
        self.axes.set_title(f"{direction}, {step_name}: {moment}", loc="left", size=10)

    def add_legend(self, canvas: style.Canvas, axes: list[Axes], columns: int) -> None:
        """Add the legend to `canvas`, and any colour bar beside `axes`."""
        handles: list[Artist] = []
        if self._colour == "stress":
            label = "Stress, tension positive (MPa)"
            style.add_colour_bar(canvas, self._stress_colours, axes, label)
        else:
            handles += map(create_swatch, style.STATE_COLOURS, STATES, strict=True)
        handles += [self._neutral_axis, self._centroid, *self.damage_handles]
        style.add_legend(canvas, handles, columns)


def plot_section(
    dataset: xr.Dataset,
    *,
    colour: str | None = None,
    direction: str | None = None,
    step: int | str | None = None,
) -> Figure:
    """Draw the section to scale, with its neutral axis and any damage region.

    The axes show y (to port) and z (up from the baseline) in mm.

    Args:
        dataset: A collapse result. To colour by kind, a section, envelope or ranking serves too.
        colour: "kind", "stress" (MPa, tension positive) or "state". The default is "stress" if
            `direction` or `step` is given, and otherwise "kind".
        direction: "hogging" or "sagging"; by default the weaker.
        step: A number (-1 is the last), "first-failure", "peak" (the default) or "last".
    """
    is_loaded = direction is not None or step is not None
    if not colour:
        colour = "stress" if is_loaded else "kind"
    if colour == "kind":
        check_result(dataset, "a drawing of the section", *KINDS_WITH_SECTION)
    else:
        check_result(dataset, f"a section coloured by {colour}", "collapse")

    breadth, depth = compute_view_box(dataset).size
    height = compute_plot_height(dataset, width=7.6, max_height=5.6)
    width = float(np.clip(height * breadth / depth + 1.4, 7.5, 9))
    figure = style.create_result_figure(dataset, (width, height + 1.8))
    axes = figure.subplots()
    if colour != "kind":
        bending = select_bending(dataset, direction or find_weaker_direction(dataset))
        step_plot = StepPlot(axes, dataset, colour)
        step_plot.show_step(bending, resolve_step(bending, "peak" if step is None else step))
        step_plot.add_legend(figure, [axes], columns=4)
        return figure

    if is_loaded:
        message = 'direction and step have no effect with colour "kind"; use stress or state'
        warn(Caution(message, code="option_unused", places=("direction", "step")))
    dataset = select_hogging_hull(dataset)
    plot = SectionPlot(axes, dataset)
    kinds = dataset.element_kind.values.tolist()
    plot.set_colours(to_rgba_array([_KIND_COLOURS[kind] for kind in kinds]))
    handles = []
    for kind, kind_colour in _KIND_COLOURS.items():
        if kind in kinds:
            handles.append(create_swatch(kind_colour, f"{kind.capitalize()} ({kinds.count(kind)})"))
    z = float(dataset.elastic_neutral_axis)
    line = plot.add_axis_line(f"Elastic neutral axis, z = {z:.0f} mm", z, _ELASTIC_AXIS_STYLE)
    columns = 3 if plot.damage_handles else 4
    style.add_legend(figure, [*handles, line, *plot.damage_handles], columns)
    return figure
