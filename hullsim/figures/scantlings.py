"""The scantling drawing: a sheet at a round scale that fits every label, with its legend."""

import math
import textwrap
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from matplotlib.patheffects import withStroke

from hullsim.definition.profile import parse_profile
from hullsim.elements.structure import build_damage_regions, build_structure
from hullsim.errors import InputError
from hullsim.figures.labels import (
    LINE_HEIGHT,
    TEXT_SIZE,
    PlacedLabel,
    build_labels,
    get_grade,
    lay_out_labels,
    measure_text,
)
from hullsim.figures.section import ViewBox
from hullsim.figures.sketch import (
    ERROR_COLOUR,
    GROUP_COLOURS,
    MAX_MESSAGES,
    WARNING_COLOUR,
    Linework,
    Sketch,
    Stroke,
    build_sketch,
    create_dot,
)
from hullsim.figures.style import INK, MUTED, create_figure, format_section_axes, shorten_text
from hullsim.geometry.polyline import Y, Z, rotate_left
from hullsim.section.section import Section

_INCH = 72.0  # points
_POINT = 25.4 / _INCH  # mm
_ROUND_SCALES = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10)  # times a power of ten
_MAX_SCALE_TRIALS = 4
_MAX_LABELS = 500
_MAX_LABEL_COST = 100.0  # a label of higher cost calls for a larger sheet
_MAX_MESSAGE_LENGTH = 420
_MAX_WORD_LENGTH = 24  # a longer word is broken
_MAX_MATERIALS = 12

# All in points. A drawing's size is the side of a square of the same area.
_MIN_SIZE, _MAX_INITIAL_SIZE = 4.5 * _INCH, 12 * _INCH
_SIZE_PER_LABEL = 1.15 * _INCH  # times the square root of their number
_MAX_INITIAL_SIDE, _MAX_SIDE = 17 * _INCH, 32 * _INCH
_MIN_WEB_HEIGHT = 2.2  # of the median stiffener
_MAX_THIN_WIDTH = 2.0  # a thinner stroke blocks labels by its mid-line alone
_MAX_STEEL_WIDTH = 40.0  # only a mistyped thickness is wider
_FRAME_MARGIN, _MIN_FRAME_SIDE = 14.0, 110.0
_DAMAGE_MARGIN = 40.0  # the distance from the steel to which a damage region is shown
_LEFT_MARGIN, _BOTTOM_MARGIN, _MARGIN = 52.0, 42.0, 12.0
_TITLE_SIZE = 13.0
_LEGEND_GAP, _LEGEND_WIDTH, _LEGEND_INDENT = 22.0, 236.0, 26.0
_ENTRY_GAP, _HEADING_GAP = 4.0, 9.0

_DAMAGE_COLOUR = "#ECEEF0"
_LOST_COLOUR = "#A9B0B8"
_SUPPORT_COLOUR = "#1B8FD6"
_HOLLOW = [withStroke(linewidth=4.6, foreground=INK)]

# Steel is drawn to scale, but no thinner than its "lw".
_STROKE_STYLES: dict[str, dict[str, Any]] = {
    "plating": {"color": INK, "lw": 1.0, "zorder": 4},
    "seam": {"color": INK, "lw": 0.8, "zorder": 4},
    "stiffener": {"color": GROUP_COLOURS[0], "lw": 0.7, "zorder": 3},
    "bracket": {"color": GROUP_COLOURS[0], "lw": 0.5, "zorder": 2, "ls": (0, (2, 2.5))},
    "opening": {"color": "white", "lw": 3.2, "zorder": 4.5, "path_effects": _HOLLOW},
    "ineffective": {"color": "#FFE98A", "lw": 5.0, "zorder": 1.2},
    "bilge": {"color": "#CBE6F7", "lw": 5.0, "zorder": 1.1},
    "lost": {"color": _LOST_COLOUR, "lw": 0.8, "zorder": 1.5},
    "centreline": {"color": MUTED, "lw": 0.6, "zorder": 1, "ls": (0, (18, 4, 2, 4))},
    "neutral axis": {"color": MUTED, "lw": 0.6, "zorder": 1, "ls": (0, (7, 5))},
    "warning": {"color": WARNING_COLOUR, "lw": 5.0, "zorder": 5, "alpha": 0.35},
    "leader": {"color": INK, "lw": 0.45, "zorder": 6},
    "dot": {"color": INK, "lw": 1.5, "zorder": 6, "capstyle": "round"},
    "anchor": {"color": INK, "lw": 2.6, "zorder": 6, "capstyle": "round"},
}
_SYMBOL_STYLES: dict[str, dict[str, Any]] = {
    "seam": {"marker": "|", "ms": 7.0, "mec": INK, "mew": 0.8},
    "joint": {"marker": "o", "ms": 4.6, "mfc": _SUPPORT_COLOUR, "mec": "white", "mew": 0.4},
    "free edge": {"marker": "D", "ms": 5.0, "mfc": "white", "mec": INK, "mew": 0.9},
    "forced corner": {"marker": "s", "ms": 7.0, "mfc": _SUPPORT_COLOUR, "mec": INK, "mew": 0.9},
    "forbidden corner": {"marker": "X", "ms": 8.5, "mfc": "white", "mec": INK, "mew": 0.9},
    "sniped": {"marker": "x", "ms": 3.6, "mec": INK, "mew": 0.7},
    "panel end": {"marker": "o", "ms": 3.6, "mfc": INK, "mew": 0},
    "listed": {"marker": "s", "ms": 4.0, "mfc": INK, "mew": 0},
    "lost element": {"marker": "s", "ms": 4.0, "mfc": _LOST_COLOUR, "mew": 0},
    "damage": {"marker": "s", "ms": 10.0, "mfc": _DAMAGE_COLOUR, "mew": 0},
    "warning": {"marker": "o", "ms": 12.0, "mfc": "none", "mec": WARNING_COLOUR, "mew": 1.5},
}
_LEGEND_TEXTS = {
    "plating": "Plating",
    "bracket": "Stiffener group, with a dot at each stiffener",
    "opening": "Opening",
    "ineffective": "Not fully effective",
    "bilge": "Unstiffened bilge: a hard corner in the rule",
    "lost": "Lost by damage",
    "centreline": "Centreline",
    "neutral axis": "Elastic neutral axis, z = {neutral_axis:z.0f}",
    "seam": "Seam",
    "joint": "Joint: a support and hard corner in the rule",
    "free edge": "Free edge",
    "forced corner": "Hard corner, forced",
    "forbidden corner": "Hard corner, forbidden",
    "sniped": "Sniped: not continuous, so it carries no load",
    "panel end": "End of a panel",
    "listed": "Listed element, at its centroid",
    "damage": "Damage",
}


class _SheetLayout(NamedTuple):
    """A drawing at the scale 1:`scale`, with its labels placed."""

    scale: float
    linework: Linework
    labels: list[PlacedLabel]
    omitted_count: int


class _LegendEntry(NamedTuple):
    """Lines of text. `sample` precedes them: the name of a style, or a message's number."""

    lines: list[str]
    colour: str = INK
    sample: str | int | None = None
    is_heading: bool = False

    @property
    def height(self) -> float:
        return len(self.lines) * LINE_HEIGHT + _ENTRY_GAP + self.is_heading * _HEADING_GAP


def plot_scantlings(section: Section) -> Figure:
    """Draw `section` as built, with its scantlings and its own damage, as `hullsim section` does.

    The first axes show y (to port) and z (up from the baseline) in mm. The figure's size follows
    from the space that the labels need, and should not be changed.

    Raises:
        InputError: This is not a `Section`, or its damage leaves no girder.
    """
    if not isinstance(section, Section):
        raise InputError(
            f"a Section is needed, not {type(section).__name__}; read a file with "
            "read_section(path), or draw a result's elements with plot_section"
        )
    structure = build_structure(section, build_damage_regions(section))
    return draw_sketch(build_sketch(structure, section.name))


def draw_sketch(sketch: Sketch) -> Figure:
    """Draw a sketch, with its heading above it and its legend to the right."""
    layout = _choose_layout(sketch)
    linework, mm_per_point = layout.linework, layout.scale * _POINT

    # The frame encloses the steel, the labels and the nearby parts of the damage regions.
    steel = ViewBox.from_points(linework.points)
    margin = _DAMAGE_MARGIN * mm_per_point
    shown = [outline.clip(steel.low - margin, steel.high + margin) for outline in sketch.damage]
    shown += [placed.corners * mm_per_point for placed in layout.labels]
    box = ViewBox.from_points(np.vstack([*steel, *shown]))
    frame_size = np.maximum(box.size / mm_per_point + 2 * _FRAME_MARGIN, _MIN_FRAME_SIDE)
    half_size = frame_size * mm_per_point / 2
    frame = ViewBox(box.centre - half_size, box.centre + half_size)
    strokes = linework.strokes | _build_guides(sketch, frame)
    entries = _build_legend(sketch, {*strokes, *linework.symbols}, layout.omitted_count)

    # The sheet, in points.
    frame_width, frame_height = frame_size
    legend_left = _LEFT_MARGIN + frame_width + _LEGEND_GAP
    legend_height = sum(entry.height for entry in entries)
    width = legend_left + _LEGEND_WIDTH + _MARGIN
    subtitle = _wrap_text(_format_subtitle(sketch, layout.scale), width - 2 * _MARGIN)
    top = max(frame_height + _BOTTOM_MARGIN, legend_height + _MARGIN)
    height = top + 2 * _MARGIN + _TITLE_SIZE + (len(subtitle) + 0.5) * LINE_HEIGHT
    figure = create_figure((width / _INCH, height / _INCH))
    figure.set_layout_engine("none")
    _draw_heading(figure, sketch, subtitle)

    def add_axes(left: float, axes_width: float, axes_height: float) -> Axes:
        bottom = (top - axes_height) / height
        return figure.add_axes((left / width, bottom, axes_width / width, axes_height / height))

    axes = format_section_axes(add_axes(_LEFT_MARGIN, frame_width, frame_height), frame.size.max())
    axes.set(xlim=(frame.low[Y], frame.high[Y]), ylim=(frame.low[Z], frame.high[Z]), aspect="equal")
    axes.minorticks_on()
    for outline in sketch.damage:
        axes.add_artist(Polygon(outline, facecolor=_DAMAGE_COLOUR, zorder=0.2))
    _draw_strokes(axes, strokes, mm_per_point)
    for name, options in _SYMBOL_STYLES.items():
        if name in linework.symbols:
            y, z = np.array(linework.symbols[name]).T
            axes.plot(y, z, linestyle="", zorder=5.5, label=name, **options)
    _draw_labels(axes, layout.labels, mm_per_point)

    legend_axes = add_axes(legend_left, _LEGEND_WIDTH, legend_height)
    legend_axes.set(xlim=(0, _LEGEND_WIDTH), ylim=(-legend_height, 0))
    legend_axes.set_axis_off()
    _draw_legend(legend_axes, entries)
    return figure


def _choose_layout(sketch: Sketch) -> _SheetLayout:
    """Enlarge the drawing until every label has a good position, or the sheet reaches its limit."""
    size = np.ptp(Linework(sketch, mm_per_point=0.0).points, axis=0)
    longer_side = max(size.max(), 1.0)

    # The initial scale follows from the number of labels and the height of the median stiffener.
    label_count = len(build_labels(sketch, mm_per_point=0.0))
    paper_size = np.clip(_SIZE_PER_LABEL * math.sqrt(label_count), _MIN_SIZE, _MAX_INITIAL_SIZE)
    mm_per_point = math.sqrt(longer_side * max(size.min(), longer_side / 3)) / paper_size
    heights = []
    for group in sketch.groups:
        heights += [parse_profile(group.stiffeners.profile).height] * len(group.distances)
    if heights:
        mm_per_point = min(mm_per_point, np.median(heights) / _MIN_WEB_HEIGHT)
    scale = _round_scale(max(mm_per_point, longer_side / _MAX_INITIAL_SIDE) / _POINT)

    layouts = []
    for _ in range(_MAX_SCALE_TRIALS):
        layout = _build_layout(sketch, scale)
        max_cost = max((placed.cost for placed in layout.labels), default=0.0)
        if layout.omitted_count == 0 and max_cost <= _MAX_LABEL_COST:
            return layout
        layouts.append(layout)
        scale = _round_scale(0.8 * scale)
        if longer_side / (scale * _POINT) > _MAX_SIDE or len(layout.labels) == _MAX_LABELS:
            break
    # If more space does not help, as for coincident panels, the smallest sheet is taken.
    return min(layouts, key=lambda layout: layout.omitted_count)


def _round_scale(scale: float) -> float:
    candidates = 10.0 ** math.floor(math.log10(scale)) * np.array(_ROUND_SCALES)
    return float(candidates[np.abs(np.log(candidates / scale)).argmin()])


def _build_layout(sketch: Sketch, scale: float) -> _SheetLayout:
    mm_per_point = scale * _POINT
    linework = Linework(sketch, mm_per_point)
    steel: list[shapely.Geometry] = []
    for name in linework.strokes.keys() - {"ineffective", "bilge", "warning"}:  # those are bands
        for stroke in linework.strokes[name]:
            shape = shapely.LineString(stroke.points / mm_per_point)
            width = min(stroke.thickness / mm_per_point, _MAX_STEEL_WIDTH)
            if width > _MAX_THIN_WIDTH:
                shape = shape.buffer(width / 2, cap_style="flat", quad_segs=1)
            steel.append(shape)
    for name, points in linework.symbols.items():
        centres = shapely.points(np.array(points) / mm_per_point)
        steel += list(shapely.buffer(centres, _SYMBOL_STYLES[name]["ms"] / 2, quad_segs=2))

    low, high = ViewBox.from_points(linework.points)
    margin = _MAX_SIDE * mm_per_point
    guides = []
    for (stroke,) in _build_guides(sketch, ViewBox(low - margin, high + margin)).values():
        guides.append(shapely.LineString(stroke.points / mm_per_point))

    labels = build_labels(sketch, mm_per_point)
    placed = lay_out_labels(labels[:_MAX_LABELS], steel, guides, mm_per_point)
    return _SheetLayout(scale, linework, placed, len(labels) - len(placed))


def _build_guides(sketch: Sketch, frame: ViewBox) -> dict[str, list[Stroke]]:
    """Return the centreline and the neutral axis, across the whole of `frame`."""
    low, high = frame
    guides = {}
    if sketch.section.symmetric:
        guides["centreline"] = [Stroke(np.array([[0.0, low[Z]], [0.0, high[Z]]]))]
    if sketch.neutral_axis is not None:
        z = sketch.neutral_axis
        guides["neutral axis"] = [Stroke(np.array([[low[Y], z], [high[Y], z]]))]
    return guides


def _draw_strokes(axes: Axes, strokes: dict[str, list[Stroke]], mm_per_point: float) -> None:
    for name, lines in strokes.items():
        options = {"capstyle": "butt", "label": name} | _STROKE_STYLES[name]
        widths = np.array([stroke.thickness for stroke in lines]) / mm_per_point
        options["lw"] = widths.clip(options["lw"], _MAX_STEEL_WIDTH)
        options["color"] = [stroke.colour or options["color"] for stroke in lines]
        # Snapped to pixels, a dot or a short web would vanish.
        collection = LineCollection([stroke.points for stroke in lines], snap=False)
        collection.set(**options)
        axes.add_collection(collection, autolim=False)


def _draw_labels(axes: Axes, labels: list[PlacedLabel], mm_per_point: float) -> None:
    leaders, anchors = [], []
    for placed in labels:
        direction = placed.direction
        angle = round(math.degrees(math.atan2(direction[Z], direction[Y])), 6)
        centres = placed.centre + placed.block.offsets @ np.array(
            [direction, rotate_left(direction)]
        )
        for phrase, (y, z) in zip(placed.label.phrases, centres * mm_per_point, strict=True):
            options = _get_text_style(phrase.colour, is_bold=phrase.is_bold)
            if placed.label.is_number:
                options = _get_number_style(phrase.colour)
            options |= {"rotation": angle, "rotation_mode": "anchor", "zorder": 7}
            axes.text(y, z, phrase.text, ha="center", va="center_baseline", **options)
        if placed.leader is not None:
            colour = placed.label.phrases[0].colour
            leaders.append(Stroke(placed.leader * mm_per_point, colour=colour))
            anchors.append(create_dot(placed.leader[0] * mm_per_point, colour))
    if leaders:
        _draw_strokes(axes, {"leader": leaders, "anchor": anchors}, mm_per_point)


def _get_text_style(colour: str, *, is_bold: bool = False) -> dict[str, Any]:
    weight = "bold" if is_bold else "normal"
    return {"color": colour, "size": TEXT_SIZE, "weight": weight, "parse_math": False}


def _get_number_style(colour: str) -> dict[str, Any]:
    disc = {"boxstyle": "circle,pad=0.25", "facecolor": colour, "edgecolor": "none"}
    return _get_text_style("white", is_bold=True) | {"bbox": disc}


def _wrap_text(text: str, width: float) -> list[str]:
    """Break `text` into lines of at most `width` points."""
    space_width = measure_text("n n") - measure_text("nn")
    lines: list[str] = []
    line_width = width
    for word in text.split(" "):
        for piece in textwrap.wrap(word, _MAX_WORD_LENGTH, break_on_hyphens=False):
            line_width += space_width + measure_text(piece)
            if line_width > width:
                lines.append(piece)
                line_width = measure_text(piece)
            else:
                lines[-1] += f" {piece}"
    return lines


def _format_subtitle(sketch: Sketch, scale: float) -> str:
    view = "Seen from ahead"
    if sketch.is_half:
        view = "The port half of a symmetric section, seen from ahead"
    phrases = [view, f"scale 1:{scale:g} at full size"]
    if sketch.section.x is not None:
        phrases.append(f"at x = {sketch.section.x:.10g} mm")
    if sketch.conditions:
        phrases.append(shorten_text(sketch.conditions, max_length=400))
    return "; ".join(phrases)


def _draw_heading(figure: Figure, sketch: Sketch, subtitle: list[str]) -> None:
    width, height = figure.get_size_inches() * _INCH
    title, colour = shorten_text(sketch.title, max_length=200), INK
    if sketch.has_errors:
        title, colour = f"Invalid section: {title}", ERROR_COLOUR
    while measure_text(title, is_bold=True) * _TITLE_SIZE / TEXT_SIZE > width - 2 * _MARGIN:
        title = shorten_text(title, max_length=len(title) - 4)

    left, baseline = _MARGIN / width, height - _MARGIN - _TITLE_SIZE
    options = _get_text_style(colour, is_bold=True)
    options["size"] = _TITLE_SIZE
    figure.text(left, baseline / height, title, **options)
    for row, line in enumerate(subtitle, 1):
        y = baseline - (row + 0.4) * LINE_HEIGHT
        figure.text(left, y / height, line, **_get_text_style(MUTED))


def _build_legend(sketch: Sketch, names: Collection[str], omitted_count: int) -> list[_LegendEntry]:
    """List the errors or warnings, the styles whose `names` are in use, and the notes."""
    text_width = _LEGEND_WIDTH - _LEGEND_INDENT
    heading, colour = "Warnings", WARNING_COLOUR
    if sketch.has_errors:
        heading, colour = "Errors", ERROR_COLOUR
    entries = [_LegendEntry([heading], colour, is_heading=True)] if sketch.messages else []
    for number, message in enumerate(sketch.messages[:MAX_MESSAGES], 1):
        lines = _wrap_text(shorten_text(message.text, _MAX_MESSAGE_LENGTH), text_width)
        entries.append(_LegendEntry(lines, colour, number))
    if len(sketch.messages) > MAX_MESSAGES:
        entries.append(_LegendEntry([f"... and {len(sketch.messages) - MAX_MESSAGES} more"]))

    entries.append(_LegendEntry(["Key"], is_heading=True))
    for name, template in _LEGEND_TEXTS.items():
        if name in names or (name == "damage" and sketch.damage):
            text = template.format(neutral_axis=sketch.neutral_axis)
            entries.append(_LegendEntry(_wrap_text(text, text_width), sample=name))

    entries.append(_LegendEntry(["Notes"], is_heading=True))
    if omitted_count:
        text = f"{omitted_count} labels are omitted for lack of space."
        entries.append(_LegendEntry(_wrap_text(text, _LEGEND_WIDTH), WARNING_COLOUR))
    for note in _list_notes(sketch):
        entries.append(_LegendEntry(_wrap_text(note, _LEGEND_WIDTH), MUTED))
    return entries


def _list_notes(sketch: Sketch) -> list[str]:
    if sketch.has_errors:
        return ["Only the readable mid-lines are drawn, until the errors are corrected."]
    section = sketch.section
    notes = []
    if section.span:
        notes.append(f"The span is {section.span:.10g}, unless a label gives another.")
    if section.panels:
        notes.append("Sizes are in mm. Plating has its thickness and grade.")
    if sketch.groups:
        notes.append("Stiffener groups have their count, profile, grade and spacing (@).")
        if section.symmetric and not sketch.is_half:
            notes.append("Plating is labelled to port, and stiffeners to starboard.")
    if any(parse_profile(group.stiffeners.profile).shape == "angle" for group in sketch.groups):
        notes.append("The file does not specify the direction of a flange or a bulb.")
    if sketch.supports:
        notes.append(
            "The supports and hard corners shown are the rule's, which the csr model uses. "
            "The other models do not treat a joint as simply rigid or absent."
        )

    grades = set()
    for panel in section.panels:
        grades |= {get_grade(section, strake.material, panel.material) for strake in panel.plating}
        grades |= {get_grade(section, group.material, panel.material) for group in panel.stiffeners}
    for element in section.elements:
        grades.add(get_grade(section, element.material))
        grades.add(get_grade(section, element.profile_material, element.material))
    texts = []
    for grade in sorted(grades)[:_MAX_MATERIALS]:
        stress = section.find_material(grade).yield_stress
        texts.append(f"{shorten_text(grade, 16)}\N{NO-BREAK SPACE}{stress:.5g}")
    return [*notes, f"Yield stress in MPa: {'; '.join(texts)}."]


def _draw_legend(axes: Axes, entries: list[_LegendEntry]) -> None:
    """Draw the legend on axes whose unit is a point, and whose origin is their top left corner."""
    sample_ends = (1.0, _LEGEND_INDENT - 6)
    x = sum(sample_ends) / 2
    top = _HEADING_GAP
    for entry in entries:
        y = top - LINE_HEIGHT / 2 - entry.is_heading * _HEADING_GAP
        colour = entry.colour
        if isinstance(entry.sample, int):
            options = _get_number_style(colour)
            axes.text(x, y, str(entry.sample), ha="center", va="center_baseline", **options)
            colour = INK
        elif entry.sample in _SYMBOL_STYLES:
            axes.plot(x, y, clip_on=False, **_SYMBOL_STYLES[entry.sample])
        elif entry.sample in _STROKE_STYLES:
            options = _STROKE_STYLES[entry.sample]
            axes.plot(sample_ends, (y, y), clip_on=False, solid_capstyle="butt", **options)

        indent = _LEGEND_INDENT if entry.sample else 0.0
        options = _get_text_style(colour, is_bold=entry.is_heading)
        for row, line in enumerate(entry.lines):
            axes.text(indent, y - row * LINE_HEIGHT, line, va="center_baseline", **options)
        top -= entry.height
