"""Results for a single plate: its large deflection as a dataset, and its design charts."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
lazy import xarray as xr

from hullsim.constants import YOUNGS_MODULUS
from hullsim.plates import kitarovic, okada, paik, yao
from hullsim.results.cautions import build_caution_attributes
from hullsim.results.design_chart import ChartLevel, ChartLine, ChartPoint, DesignChart
from hullsim.results.schema import make_dataset, make_variable

_LEVELS = {"pressed face": -1, "mid-plane": 0, "far face": 1}
_SIGN_CONVENTION = (
    "Inputs are in mm and MPa, thrusts positive in compression. Stresses are positive in tension."
)

# Each variable's dimensions, units and long name.
_GRID, _LEVEL_GRID = ("x", "y"), ("level", "x", "y")
_VARIABLES = {
    "x": ("x", "mm", "distance along the span"),
    "y": ("y", "mm", "distance across the breadth"),
    "m": ("m", "1", "half-waves along the span"),
    "n": ("n", "1", "half-waves across the breadth"),
    "pressure_fraction": ("step", "1", "fraction of the pressure applied"),
    "edge_load_fraction": ("step", "1", "fraction of the edge loads applied"),
    "max_deflection": ("step", "mm", "largest total deflection"),
    "uniform_max_deflection": ("step", "mm", "largest total deflection under the mean pressure"),
    "half_waves_along": ("step", "1", "m of the largest term"),
    "half_waves_across": ("step", "1", "n of the largest term"),
    "coefficient": (("step", "m", "n"), "mm", "sine coefficient of the total deflection"),
    "initial_deflection": (_GRID, "mm", "deflection before any load or residual stress"),
    "deflection": (_GRID, "mm", "final total deflection, positive along the pressure"),
    "uniform_deflection": (_GRID, "mm", "final total deflection under the mean pressure"),
    "stress_along": (_LEVEL_GRID, "MPa", "final stress along the span, positive in tension"),
    "stress_across": (_LEVEL_GRID, "MPa", "final stress across the breadth, positive in tension"),
    "shear_stress": (_LEVEL_GRID, "MPa", "final shear stress"),
    "von_mises_stress": (_LEVEL_GRID, "MPa", "final von Mises stress"),
    "max_stress": ((), "MPa", "highest von Mises stress outside the welds' bands of tension"),
    "buckling_factor": ((), "1", "multiple of the edge loads that buckles the flat plate"),
}

# The minimum ranges of the charts' x axes.
_STRESS_RANGE = 0.9  # of yield, each way
_PRESSURE_RANGE = 0.6  # MPa, the end of Yao's fit
_ADDED_STEEL_RANGE = 0.3  # of the plate's area
_BAR_LABELS = {1: "1 flat bar", 2: "2 flat bars", 3: "3 flat bars"}


def deflection_analysis(
    *,
    plate: paik.Plate,
    loads: paik.Loads,
    terms: tuple[int, int] | None = None,
    steps: int = 100,
    progress: Callable[[int, int], None] | None = None,
) -> xr.Dataset:
    """Solve one plate's elastic large deflection by Paik's method, as a dataset.

    A plate under uneven pressure is also solved under the mean pressure, for comparison.
    `plate`, `loads`, `terms`, `steps` and `progress` are as for `plates.paik.large_deflection`.

    Returns:
        What `hullsim plate deflection -o` writes. Deflections are in mm, positive along the
        pressure; stresses are in MPa, positive in tension. The attribute `warnings` has a line for
        each limit of the theory's range that the solution exceeds.

    Raises:
        InputError: The terms or the residual stress are out of range.
        ConvergenceError: A step finds no stable equilibrium.
    """
    solve = partial(paik.large_deflection, plate=plate, terms=terms, steps=steps, progress=progress)
    solution = solve(loads=loads)
    step_count, m_count, n_count = solution.coefficients.shape
    largest_m, largest_n = np.transpose([solution.half_waves(step) for step in range(step_count)])
    x, y = solution.grid()
    unloaded = replace(solution, coefficients=solution.initial_coefficients[None])
    by_level = [solution.stresses(x, y, level=level) for level in _LEVELS.values()]
    values: dict[str, Any] = {
        "x": x,
        "y": y,
        "m": np.arange(m_count) + 1,
        "n": np.arange(n_count) + 1,
        "pressure_fraction": solution.pressure_fraction,
        "edge_load_fraction": solution.edge_load_fraction,
        "max_deflection": [solution.max_deflection(step) for step in range(step_count)],
        "half_waves_along": largest_m,
        "half_waves_across": largest_n,
        "coefficient": solution.coefficients,
        "initial_deflection": unloaded.deflection(x, y),
        "deflection": solution.deflection(x, y),
        "stress_along": [stresses.along for stresses in by_level],
        "stress_across": [stresses.across for stresses in by_level],
        "shear_stress": [stresses.shear for stresses in by_level],
        "von_mises_stress": [stresses.von_mises for stresses in by_level],
        "max_stress": solution.max_stress(),
        "buckling_factor": np.inf,
    }
    if loads.has_edge_loads:
        values["buckling_factor"] = paik.buckling_factor(plate=plate, loads=loads, terms=terms)
    if np.ptp(loads.corner_pressures) > 0:
        uniform = solve(loads=replace(loads, pressure=float(loads.corner_pressures.mean())))
        path = [uniform.max_deflection(step) for step in range(len(uniform.coefficients))]
        # A mean pressure of zero takes no steps of its own.
        values["uniform_max_deflection"] = np.pad(path, (step_count - len(path), 0), mode="edge")
        values["uniform_deflection"] = uniform.deflection(x, y)

    variables = {}
    for name, (dimensions, units, long_name) in _VARIABLES.items():
        if name in values:
            variables[name] = make_variable(dimensions, values[name], units, long_name)
    attributes: dict[str, Any] = asdict(plate) | asdict(loads)
    attributes["pressure"] = loads.corner_pressures
    attributes["initial_deflection"] = str(dict(plate.initial_deflection))
    attributes |= build_caution_attributes(paik.check_solution(solution))
    attributes["sign_convention"] = _SIGN_CONVENTION
    return make_dataset("plate_deflection", variables, {"level": list(_LEVELS)}, **attributes)


def build_thickness_chart(
    *,
    span: float,
    breadth: float,
    thickness: float | None,
    yield_stress: float,
    pressure: float,
    stress: float,
    youngs_modulus: float = YOUNGS_MODULUS,
) -> DesignChart:
    """Chart the required thickness against the in-plane stress."""
    find_thickness = partial(
        okada.find_sufficient_thickness,
        span=span,
        breadth=breadth,
        yield_stress=yield_stress,
        pressure=pressure,
        youngs_modulus=youngs_modulus,
    )
    max_stress = max(_STRESS_RANGE * yield_stress, abs(stress))
    stresses = np.linspace(-max_stress, max_stress, 201).tolist()
    required = find_thickness(stress=stress)
    return DesignChart(
        title=f"Plate {span:g} x {breadth:g} mm under {pressure:g} MPa",
        x_label="Stress along the span, tension positive (MPa)",
        y_label="Thickness (mm)",
        x=stresses,
        lines=[
            ChartLine("Required (two hinges)", [find_thickness(stress=value) for value in stresses])
        ],
        point=ChartPoint(f"{required:.1f} mm at {stress:g} MPa", stress, required),
        level=ChartLevel(f"Actual, {thickness:g} mm", thickness) if thickness else None,
    )


def build_buckling_chart(
    *, pressure: float, torsion_constant: float, yield_stress: float | None, **plate: float
) -> DesignChart:
    """Chart the buckling stress against pressure; `plate` has the sizes and Young's modulus."""
    compute_stress = partial(yao.buckling_stress, **plate, torsion_constant=torsion_constant)
    pressures = np.linspace(0, max(_PRESSURE_RANGE, abs(pressure)), 121).tolist()
    elastic = [compute_stress(pressure=value) for value in pressures]
    lines = [ChartLine("Elastic", elastic)]
    if torsion_constant:
        unrestrained = [yao.buckling_stress(**plate, pressure=value) for value in pressures]
        lines.append(ChartLine("Elastic, frames ignored", unrestrained, is_variant=True))
    if yield_stress:
        plastic = [
            yao.plastic_buckling_stress(buckling_stress=stress, yield_stress=yield_stress)
            for stress in elastic
        ]
        lines.append(ChartLine("With Johnson's correction", plastic, family=1))
    stress = compute_stress(pressure=pressure)
    return DesignChart(
        title=f"Buckling of a plate {_format_sizes(plate)}",
        x_label="Lateral pressure (MPa)",
        y_label="Buckling stress (MPa)",
        x=pressures,
        lines=lines,
        point=ChartPoint(f"{stress:.1f} MPa", abs(pressure), stress),
    )


def build_shear_chart(
    target: float | None,
    *,
    yield_stress: float | None,
    stiffener_area: float,
    along: kitarovic.Side,
    buckling_stress: float,
    **plate: Any,
) -> DesignChart:
    """Chart the shear strength against added steel; `plate` has the sizes and Young's modulus.

    The given stiffeners have `stiffener_area` in total, and give the plate `buckling_stress`.
    """

    def compute_strength(elastic: float) -> float:
        if yield_stress:
            return kitarovic.capacity(buckling_stress=elastic, yield_stress=yield_stress)
        return elastic

    span, breadth, thickness = plate["span"], plate["breadth"], plate["thickness"]
    _, width = kitarovic.get_length_and_width(span, breadth, along)
    given_fraction = stiffener_area / (width * thickness)
    fractions = np.linspace(0, max(_ADDED_STEEL_RANGE, 1.2 * given_fraction), 31)

    # The buckling stress goes as the square of the thickness.
    stresses = (kitarovic.buckling_stress(**plate) * (1 + fractions) ** 2).tolist()
    lines = [ChartLine("Thicker plate", [compute_strength(stress) for stress in stresses])]
    for side in kitarovic.SIDES:
        _, width = kitarovic.get_length_and_width(span, breadth, side)
        for count, label in _BAR_LABELS.items():
            stiffened: dict[str, Any] = dict(plate, stiffeners=count, along=side)
            inertias = (thickness * (fractions * width / count) ** 3 / 3).tolist()
            stresses = [kitarovic.buckling_stress(**stiffened, inertia=value) for value in inertias]
            values = [compute_strength(stress) for stress in stresses]
            line = ChartLine(
                f"{label} along the {side}", values, count, is_variant=side == "breadth"
            )
            lines.append(line)
    return DesignChart(
        title=f"Shear of a plate {_format_sizes(plate)}",
        x_label="Added steel (% of the plate)",
        y_label="Shear capacity (MPa)" if yield_stress else "Elastic buckling stress (MPa)",
        x=(100 * fractions).tolist(),
        lines=lines,
        point=ChartPoint("This plate", 100 * given_fraction, compute_strength(buckling_stress)),
        level=ChartLevel(f"Target, {target:g} MPa", target) if target else None,
    )


def _format_sizes(plate: dict[str, float]) -> str:
    return f"{plate['span']:g} x {plate['breadth']:g} x {plate['thickness']:g} mm"
