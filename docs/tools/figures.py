"""Draw the figures of the tutorial and of the theory: `python docs/tools/figures.py`."""

import re
from pathlib import Path

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import hullsim
from hullsim import report

DOCS = Path(__file__).resolve().parents[1]
FIGURES = DOCS / "figures"

# Elements of the tutorial's ship, with their labels and colours.
MARKED = {
    "Deck P stiffener 1": ("deck longitudinal", "#D55E00"),
    "Side P stiffener 7": ("side longitudinal", "#009E73"),
    "Bottom P stiffener 1": ("bottom longitudinal", "#0072B2"),
}
GREY = "#7a828e"


def read_tutorial_section() -> hullsim.Section:
    """Read the coaster from the tutorial's own text."""
    page = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    (text,) = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    return hullsim.parse_section(text)


def draw_method(result: xr.Dataset) -> Figure:
    """Draw one step of Smith's method, a little after the peak in sagging."""
    sagging = result.sel(direction="sagging").assign_coords(element=result.element_name.values)
    distance = abs(sagging.curvature - 1.3 * sagging.ultimate_curvature)
    step = sagging.isel(step=int(distance.argmin("step")))

    figure = Figure(figsize=(11, 3.1), layout="constrained")
    strain, curves, stress, moment = figure.subplots(1, 4)
    draw_over_depth(strain, 1000 * step.strain, step)
    strain.set(title="1. Impose a curvature", xlabel="Strain (mm/m)")
    draw_curves(curves, sagging, step)
    draw_over_depth(stress, step.stress, step)
    stress.set(title="3. Balance the forces", xlabel="Stress (MPa)")
    moment.plot(-1000 * sagging.curvature, -sagging.moment / 1000, color=GREY)
    moment.plot(-1000 * step.curvature, -step.moment / 1000, "o", color="black")
    moment.set(
        title="4. Sum the moments", xlabel="Sagging curvature (1/km)", ylabel="Moment (MN m)"
    )
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=len(MARKED), frameon=False)
    return figure


def draw_over_depth(axes: Axes, values: xr.DataArray, step: xr.Dataset) -> None:
    """Draw a value of every element at its height, with the neutral axis."""
    heights = step.z / 1000
    neutral_axis = float(step.neutral_axis) / 1000
    axes.axvline(0, color="black", linewidth=0.6)
    axes.axhline(neutral_axis, color="black", linewidth=0.8, linestyle="--")
    axes.annotate("neutral axis", (float(values.min()), neutral_axis + 0.1), fontsize=9)
    axes.plot(values, heights, ".", color=GREY)
    for name, (_, colour) in MARKED.items():
        axes.plot(values.sel(element=name), heights.sel(element=name), "o", color=colour)
    axes.set_ylabel("z (m)")


def draw_curves(axes: Axes, path: xr.Dataset, step: xr.Dataset) -> None:
    """Draw the marked elements' stress against their strain, and where each is at this step."""
    for name, (label, colour) in MARKED.items():
        element = path.sel(element=name)
        axes.plot(1000 * element.strain, element.stress, color=colour)
        at_step = step.sel(element=name)
        axes.plot(1000 * at_step.strain, at_step.stress, "o", color=colour, label=label)
    axes.set(title="2. Read the curves", xlabel="Strain (mm/m)", ylabel="Stress (MPa)")


def main() -> None:
    """Write the three figures."""
    section = read_tutorial_section()
    report.save_figure(report.plot_scantlings(section), FIGURES / "tutorial-section.png")
    overview = report.plot_overview(hullsim.collapse_analysis(section))
    report.save_figure(overview, FIGURES / "tutorial-collapse.png")
    method = draw_method(hullsim.collapse_analysis(section, "csr"))
    method.savefig(FIGURES / "smith-method.png", dpi=130)


if __name__ == "__main__":
    main()
