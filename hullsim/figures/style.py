"""The colours, fonts, axis units and layout that all figures share, and saving a figure."""

import io
import json
import math
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib import colormaps, font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.figure import Figure, SubFigure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.text import Annotation, Text
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike
lazy import xarray as xr

from hullsim.constants import METRE
from hullsim.errors import Caution, warn
from hullsim.files import FIGURE_SUFFIXES, PathLike, check_destination, write_bytes
from hullsim.results.schema import get_kind
from hullsim.results.text import format_conditions, format_number

# Okabe and Ito's palette, which colour-blind readers can distinguish.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
GREY = "#777777"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, "#56B4E9", "#CC79A7", GREY)

# For text, guide lines and the grid, from dark to light.
INK = "#1C2530"
MUTED = "#566270"
PALE = "#B7BDC4"
FAINT = "#E6E9EC"

DIRECTION_COLOURS = {"hogging": BLUE, "sagging": VERMILION}
# In the order of `section.STATES`. They differ in lightness too, for greyscale printing.
STATE_COLOURS = (PALE, BLUE, ORANGE, "#8A1C4F")
# Zero stress is grey, since a white line would be invisible.
STRESS_COLOURS = LinearSegmentedColormap.from_list(
    "stress", ["#7F2000", "#E8853A", "#D0D0D0", "#4FA3D9", "#08407A"]
)

Canvas = Figure | SubFigure

# The default font covers Latin, Greek and Cyrillic. These fonts of Windows, macOS and Linux add
# Chinese, Japanese, Korean and the scripts of South Asia.
_FALLBACK_FONTS = (
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
    "Nirmala UI",
    "Leelawadee UI",
    "Arial Unicode MS",
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
)

_DPI = 150
# Text stays text, and equal figures give equal files.
_SVG_SETTINGS: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "hullsim"}
_CHARACTERS_PER_INCH = 11
_HEADING_HEIGHT = 0.5  # inches
_PEAK_MARKER: dict[str, Any] = {"marker": "D", "ms": 7.5, "mec": "white", "mew": 0.8, "zorder": 5}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class AxisScale:
    """A display unit. `size` is one such unit in the units of the data."""

    size: float
    unit: str

    @classmethod
    def from_moments(cls, moments: ArrayLike) -> AxisScale:
        """Choose kN m, or thousands or millions of kN m, for `moments` in kN m."""
        exponent = 3 * (_find_exponent(moments) // 3)
        if exponent <= 0:
            return cls(1.0, "kN m")
        return cls(10.0**exponent, f"10{str(exponent).translate(_SUPERSCRIPTS)} kN m")

    @classmethod
    def from_curvatures(cls, curvatures: ArrayLike) -> AxisScale:
        """Choose a power of ten for `curvatures` in 1/m."""
        exponent = _find_exponent(curvatures)
        if exponent >= 0:
            return cls(1.0, "1/m")
        return cls(10.0**exponent, f"10{str(exponent).translate(_SUPERSCRIPTS)}/m")

    @property
    def suffix(self) -> str:
        """The unit as it follows a number."""
        if self.unit.startswith("10"):
            return f"\N{MULTIPLICATION SIGN} {self.unit}"
        return self.unit

    def format_value(self, value: float, digits: int = 4) -> str:
        """Format `value` in this unit, to `digits` significant digits."""
        return format_number(round(value / self.size, 9), digits).replace("-", "\N{MINUS SIGN}")

    def format_with_unit(self, value: float, digits: int = 4) -> str:
        """Format `value` in this unit, followed by the unit."""
        return f"{self.format_value(value, digits)} {self.suffix}"


def _find_exponent(values: ArrayLike) -> int:
    """Return the power of ten that scales the largest magnitude to between 2 and 20."""
    magnitudes = np.abs(np.asarray(values, dtype=float))
    largest = magnitudes[np.isfinite(magnitudes)].max(initial=0.0)
    if largest == 0:
        return 0
    return math.floor(math.log10(largest / 2))


def add_fallback_fonts(font: font_manager.FontProperties, text: str) -> set[str]:
    """Add fallback families to `font` if `text` needs them. Return the characters still missing."""
    if text.isascii() or not _find_missing_characters(text, font.get_family()):
        return set()
    # matplotlib logs a warning for each family or weight that is not installed.
    installed = font_manager.get_font_names()
    fallbacks = [family for family in _FALLBACK_FONTS if family in installed]
    if fallbacks:
        font.set_family(list(dict.fromkeys([*font.get_family(), *fallbacks])))
        font.set_weight("normal")
    return _find_missing_characters(text, font.get_family())


def _find_missing_characters(text: str, families: list[str]) -> set[str]:
    missing = set(filter(str.isprintable, text))
    for family in families:
        path = font_manager.findfont(font_manager.FontProperties(family=[family]))
        font = font_manager.get_font(path)
        missing = {character for character in missing if not font.get_char_index(ord(character))}
    return missing


class _LayoutEngine(ConstrainedLayoutEngine):
    def execute(self, fig: Figure) -> Any:
        """Lay out the axes. Then reset equal-aspect limits, which widen at every trial position."""
        grids = super().execute(fig)
        for axes in fig.axes:
            if axes.get_adjustable() == "datalim":
                axes.autoscale_view()
        return grids


class _StyledFigure(Figure):
    """A figure with fallback fonts, which a notebook displays without pyplot."""

    _has_warned = False

    def draw(self, renderer: RendererBase) -> None:
        missing: set[str] = set()
        for text in self.findobj(Text):
            missing |= add_fallback_fonts(text.get_fontproperties(), text.get_text())
        is_svg = isinstance(getattr(renderer, "_renderer", None), RendererSVG)
        if missing and not is_svg and not self._has_warned:
            self._has_warned = True
            message = "the fonts lack some characters, which are drawn as boxes; use an SVG file"
            values = {"letters": "".join(sorted(missing))}
            warn(Caution(message, code="letters_not_in_fonts", values=values))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def create_figure(size: tuple[float, float]) -> Figure:
    """Create a figure of `size` in inches, without pyplot and so without a window."""
    return _StyledFigure(figsize=size, layout=_LayoutEngine(w_pad=0.08, h_pad=0.06))


def create_result_figure(dataset: xr.Dataset, size: tuple[float, float]) -> Figure:
    """Create a figure whose heading has the section's name and the conditions of the analysis."""
    figure = create_figure(size)
    add_heading(figure, dataset.attrs["section_name"], format_subtitle(dataset))
    return figure


def create_subplots(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (8, 5), **options: Any
) -> tuple[Figure, Any]:
    """Create a figure and its axes. `options` go to `Figure.subplots`."""
    figure = create_figure(size)
    return figure, figure.subplots(rows, columns, **options)


def split_canvas(canvas: Canvas, *widths: float) -> list[SubFigure]:
    """Split `canvas` into columns of these relative widths, each of which can have a legend."""
    grid = canvas.add_gridspec(1, len(widths), width_ratios=widths)
    return [canvas.add_subfigure(grid[column]) for column in range(len(widths))]


def shorten_text(text: str, max_length: int) -> str:
    """Return `text` on one line. If too long it loses its middle, as names differ at their ends."""
    text = "".join(character if character.isprintable() else " " for character in text)
    if len(text) <= max_length:
        return text
    half = max_length // 2
    return text[:half] + "\N{HORIZONTAL ELLIPSIS}" + text[-(half - 1) :]


def format_label(text: str, max_length: int) -> str:
    """Shorten a user's text, and escape it so that matplotlib does not parse it as mathtext."""
    return shorten_text(text, max_length).replace("$", r"\$")


def format_subtitle(dataset: xr.Dataset) -> str:
    """Return a result's model, loads, corrosion and damage, in one line."""
    phrases = []
    if get_kind(dataset) == "fe":
        phrases.append(f"FE model, {dataset.attrs['mesh']} mesh")
        if dataset.attrs["converge"]:
            phrases.append("refined to test convergence")
    elif "model" in dataset.attrs:
        phrases.append(f"{dataset.attrs['model']} model")
    damage = dataset.damage_name.values.tolist() if "damage_name" in dataset else []
    settings = json.loads(dataset.attrs.get("settings", "{}"))
    phrases += format_conditions({"settings": settings, "damage": damage})
    return "; ".join(phrases)


def format_element_scantlings(dataset: xr.Dataset) -> list[str]:
    """Return a line for each element, with its plate, stiffener, span and yield stress."""
    names = ("breadth", "thickness", "profile", "span", "yield_stress")
    columns = [dataset[name].values for name in names]
    lines = []
    for breadth, thickness, profile, span, yield_stress in zip(*columns, strict=True):
        sizes = f"plate {breadth:.0f} x {thickness:.4g}"
        if profile:
            sizes += f" with {profile}"
        lines.append(f"{sizes}, span {span:.0f} mm, yield stress {yield_stress:.4g} MPa")
    return lines


def add_heading(figure: Figure, title: str, subtitle: str = "") -> None:
    """Add a bold title at the top left, above up to three lines of subtitle."""
    line_length = int(figure.get_figwidth() * _CHARACTERS_PER_INCH)
    lines = textwrap.wrap(subtitle, line_length, max_lines=3)
    # The layout engine measures only the title, so its blank lines reserve the subtitle's space.
    title = format_label(title, int(0.7 * line_length)) + "\n" * len(lines)
    heading = figure.suptitle(title, x=0.012, ha="left", size=12, weight="bold", color=INK)
    options: dict[str, Any] = {"va": "bottom", "color": MUTED, "parse_math": False}
    figure.add_artist(Annotation("\n".join(lines), (0, 0), xycoords=heading, **options))


def remove_heading(figure: Figure) -> None:
    """Remove the heading and its space, for a report that has its own headings."""
    for text in (*figure.texts, *figure.artists):
        text.set(visible=False, in_layout=False)
    if figure.texts:
        figure.set_figheight(figure.get_figheight() - _HEADING_HEIGHT)


def format_axes(axes: Axes, title: str = "", *, grid: bool = True) -> Axes:
    """Apply the common style to `axes`, and return them."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    axes.tick_params(color=MUTED, labelsize=9)
    axes.set_title(title, loc="left", size=10, color=INK)
    axes.set_axisbelow(True)
    if grid:
        axes.grid(color=FAINT, linewidth=0.8)
    return axes


def format_section_axes(axes: Axes, extent: float) -> Axes:
    """Style and label the y and z axes of a section whose larger side is `extent` mm."""
    scale = AxisScale(METRE, "m") if extent > 3 * METRE else AxisScale(1, "mm")
    for axis, quantity in ((axes.xaxis, "y, to port"), (axes.yaxis, "z")):
        label_axis(axis, quantity, scale)
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    return format_axes(axes, grid=False)


def label_axis(axis: Axis, quantity: str, scale: AxisScale) -> None:
    """Label an axis and its ticks in the unit of `scale`. The data keep the dataset's units."""

    def format_tick(value: float, position: int) -> str:
        return f"{round(value / scale.size, 9):z.9g}".replace("-", "\N{MINUS SIGN}")

    axis.set_major_formatter(FuncFormatter(format_tick))
    axis.set_label_text(f"{quantity} ({scale.unit})")


def label_rows(axes: Axes, labels: Sequence[str]) -> None:
    """Label the rows of a horizontal bar or dot chart, with the first row at the top."""
    axes.set_yticks(range(len(labels)), labels)
    axes.tick_params(axis="y", length=0, labelsize=8.5)
    axes.set_ylim(max(len(labels), 3) - 0.4, -0.6)


def add_moment_axes(
    canvas: Canvas, curvatures: ArrayLike, moments: ArrayLike
) -> tuple[Axes, AxisScale]:
    """Add moment-curvature axes in units that suit the values. Also return the moments' scale."""
    axes = format_axes(canvas.subplots())
    axes.axhline(0, color=PALE, linewidth=0.8, zorder=1)
    axes.axvline(0, color=PALE, linewidth=0.8, zorder=1)
    scale = AxisScale.from_moments(moments)
    label_axis(axes.xaxis, "Curvature", AxisScale.from_curvatures(curvatures))
    label_axis(axes.yaxis, "Bending moment", scale)
    return axes, scale


def mark_peak(axes: Axes, x: ArrayLike, y: ArrayLike, colour: str, label: str = "") -> Line2D:
    """Mark a peak with a filled diamond."""
    (marker,) = axes.plot(x, y, linestyle="", markerfacecolor=colour, label=label, **_PEAK_MARKER)
    return marker


def create_peak_handle(label: str) -> Line2D:
    """Create one legend handle for the peaks of all colours."""
    return Line2D([], [], linestyle="", markerfacecolor=MUTED, label=label, **_PEAK_MARKER)


def add_legend(canvas: Canvas, handles: Sequence[Artist], columns: int) -> None:
    """Add a legend below the axes, where it covers no data."""
    labels = [str(handle.get_label()) for handle in handles]
    options: dict[str, Any] = {"fontsize": 9, "columnspacing": 1.4, "handletextpad": 0.6}
    canvas.legend(
        handles, labels, loc="outside lower center", ncols=columns, frameon=False, **options
    )


def add_colour_bar(
    canvas: Canvas, colours: ScalarMappable, axes: list[Axes], label: str = "", **options: Any
) -> Colorbar:
    """Add a colour bar beside `axes`. `options` go to `Figure.colorbar`."""
    options = {"shrink": 0.8, "aspect": 28, "pad": 0.02} | options
    bar = canvas.colorbar(colours, ax=axes, label=label, **options)
    bar.ax.spines["outline"].set_visible(False)
    bar.ax.tick_params(labelsize=9)
    return bar


def create_colour_scale(low: float, high: float, *, reverse: bool = False) -> ScalarMappable:
    """Create a sequential scale that is dark at `high`, and never too light for a thin line."""
    colours = colormaps["viridis"](np.linspace(0.85, 0, 256))
    if reverse:
        colours = colours[::-1]
    return ScalarMappable(Normalize(low, high), ListedColormap(colours))


def save_figure(figure: Figure, path: PathLike) -> None:
    """Write any matplotlib `figure` to a .png (150 dpi), .svg or .pdf file, atomically.

    Raises:
        InputError: `path` has another suffix, or cannot be written.
    """
    path = check_destination(path, FIGURE_SUFFIXES)
    # Rendered in memory: on a full disk, the PDF writer raises a second error as it closes.
    write_bytes(path, render_figure(figure, path.suffix))


def render_figure(figure: Figure, suffix: str, **options: Any) -> bytes:
    """Return the contents of a figure's file with this `suffix`. `options` go to `savefig`."""
    image = io.BytesIO()
    with matplotlib.rc_context(_SVG_SETTINGS):
        figure.savefig(image, format=suffix.lower().removeprefix("."), dpi=_DPI, **options)
    return image.getvalue()


def render_svg(figure: Figure) -> str:
    """Return a figure as SVG text without a date."""
    return render_figure(figure, ".svg", metadata={"Date": None}).decode()
