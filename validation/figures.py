"""The figures of docs/validation.md."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hullsim import Imperfections
from hullsim.figures.style import BLUE, FAINT, GREEN, GREY, ORANGE, VERMILION, create_subplots
from validation.cases import UNWELDED, Element, Girder, read_tested_panels
from validation.ships import ShipCase
from validation.targets import HIGHEST_RATIO, LOWEST_RATIO

STYLES: dict[str, dict[str, Any]] = {
    "analytical": {"color": BLUE, "linewidth": 1.6, "zorder": 3},
    "khedmati": {"color": ORANGE, "linewidth": 1.1, "linestyle": "--"},
    "csr": {"color": GREEN, "linewidth": 1.1, "linestyle": ":"},
}
_REFERENCE: dict[str, Any] = {"color": "0.7", "linewidth": 3.5, "label": "finite elements"}
_COLUMNS = 5


def _create_grid(count: int, height: float, **layout: Any) -> tuple[Figure, Any]:
    rows = math.ceil(count / _COLUMNS)
    figure, axes = create_subplots(rows, _COLUMNS, (12, rows * height + 0.9), **layout)
    for unused in axes.flat[count:]:
        unused.set_visible(False)
    return figure, axes.flat[:count]


def _label_figure(figure: Figure, x: str, y: str) -> Figure:
    figure.supxlabel(x, fontsize="medium")
    figure.supylabel(y, fontsize="medium")
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(),
        loc="outside upper center",
        ncols=4,
        frameon=False,
    )
    return figure


def plot_ship_ratios(cases: Sequence[ShipCase]) -> Figure:
    """Plot each whole ship's moment over the FE moment, by its type, for two models."""
    families = list(dict.fromkeys(case.family for case in cases))
    figure, axes = create_subplots(2, 1, (10, 6), sharex=True)
    sets = (("calibration", False, BLUE, -0.15), ("held out", True, VERMILION, 0.15))
    for ax, model in zip(axes, ("analytical", "csr"), strict=True):
        ax.axhline(1, color=GREY, linewidth=0.8)
        for name, is_held_out, colour, shift in sets:
            for direction, marker in (("hogging", "^"), ("sagging", "v")):
                own = [case for case in cases if case.is_held_out == is_held_out]
                own = [case for case in own if case.direction == direction]
                if not own:
                    continue
                positions = [families.index(case.family) + shift for case in own]
                ratios = [case.compute_ratio(model) for case in own]
                label = f"{name}, {direction}"
                ax.plot(positions, ratios, marker, color=colour, fillstyle="none", label=label)
        ax.set_ylabel(f"{model} / FE")
    upper, lower = axes
    upper.axhspan(LOWEST_RATIO, HIGHEST_RATIO, color=FAINT, zorder=0, label="target")
    names = [family.replace("_", "\n") for family in families]
    lower.set_xticks(range(len(families)), names, fontsize="small")
    handles, labels = upper.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=5, frameon=False)
    return figure


def plot_element_curves(elements: Sequence[Element]) -> Figure:
    figure, axes = _create_grid(len(elements), 2.0, sharey=True)
    for ax, element in zip(axes, elements, strict=True):
        ax.plot(*np.asarray(element.points), **_REFERENCE)
        for model, style in STYLES.items():
            curve = element.derive_curve(model)
            ax.plot(curve.strain_ratio, curve.stress_ratio, label=model, **style)
        ax.set(xlim=(0, 3), ylim=(0, 1.05))
        ax.set_title(element.name, fontsize="small")
    return _label_figure(figure, "strain / yield strain", "stress / yield stress")


def plot_girder_curves(girders: Sequence[Girder]) -> Figure:
    figure, axes = _create_grid(len(girders), 2.6)
    for ax, girder in zip(axes, girders, strict=True):
        reference_curvature, reference_moment = girder.points
        ax.plot(1000 * reference_curvature, reference_moment / 1000, **_REFERENCE)
        for model, style in STYLES.items():
            curvature, moment = girder.compute_curve(model)
            ax.plot(1000 * curvature, moment / 1000, label=model, **style)
        peak_curvature = 1000 * reference_curvature[reference_moment.argmax()]
        ax.set(xlim=(0, 1.6 * peak_curvature), ylim=(0, None))
        ax.set_title(girder.name, fontsize="small")
    return _label_figure(figure, "curvature, 1/km", "moment, MN m")


def plot_panel_tests() -> Figure:
    figure, axes = create_subplots(1, 2, (8, 4.6), sharey=True)
    conditions = {"as welded (the default)": Imperfections(), "unwelded": UNWELDED}
    for ax, (title, imperfections) in zip(axes, conditions.items(), strict=True):
        panels = read_tested_panels(imperfections)
        ax.plot((0.3, 1.05), (0.3, 1.05), color="0.7")
        for (model, style), marker in zip(STYLES.items(), "o^x", strict=True):
            measured = [panel.ultimate_ratio for panel in panels]
            predicted = [panel.derive_curve(model).ultimate_ratio for panel in panels]
            ax.plot(measured, predicted, marker, color=style["color"], markersize=5, label=model)
        ax.set_title(title, fontsize="small")
    return _label_figure(
        figure, "measured strength / yield stress", "predicted strength / yield stress"
    )
