"""Every loaded plate field against Okada's required thickness, under the hull girder's stress."""

import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
lazy import xarray as xr

from hullsim.analysis import plausibility
from hullsim.analysis.case import Case, get_reading_cautions
from hullsim.constants import KN_M
from hullsim.curves.csr import CSR
from hullsim.definition.material import convert_to_float
from hullsim.elements.layout import Layout, find_widest_walls, name_plate_fields
from hullsim.elements.pressure import Pressures, Sea, get_sea
from hullsim.elements.properties import Properties
from hullsim.errors import Caution, InputError, reject_unsafe
from hullsim.formatting import format_list
from hullsim.geometry.polyline import Y, Z
from hullsim.plates import okada, paik
from hullsim.plates.elastic import compute_buckling_stress
from hullsim.results.cautions import build_caution_attributes, emit_warnings
from hullsim.results.schema import make_dataset, make_variable
from hullsim.section.section import Section
from hullsim.settings import (
    SettingGroup,
    Settings,
    document_settings,
    get_given_settings,
    get_setting_names,
    reject_settings,
)

_POINTS_PER_WALL = 9
_MIN_PRESSURE = 1e-9  # MPa; equal heads on the two faces cancel to rounding
_MIN_BREADTH = 1e-3  # mm
# The moment p b^2 / 2 at the root of an outstand is p s^2 / 12 for this ratio s / b.
_CANTILEVER_FACTOR = math.sqrt(6)
_MIN_TERMS, _MAX_TERMS = 3, 41  # of Paik's series
_LOAD_STEP_COUNT = 20
_NOT_CHECKED = -1

# The attributes of _FieldCheck that the result stores, with their units and long names.
_VARIABLES = {
    "y": ("mm", "y of the point that governs"),
    "z": ("mm", "z of the point that governs"),
    "span": ("mm", "distance between transverse supports"),
    "breadth": ("mm", "distance between longitudinal supports"),
    "pressure": ("MPa", "magnitude of the net lateral pressure"),
    "stress": ("MPa", "hull girder stress, positive in tension"),
    "yield_stress": ("MPa", "yield stress"),
    "thickness": ("mm", "actual thickness"),
    "required_thickness": ("mm", "thickness at which two plastic hinges form; infinite at yield"),
    "utilisation": ("1", "required over actual thickness"),
    "buckling_stress": ("MPa", "elastic buckling stress of the simply supported field"),
    "max_deflection": ("mm", "elastic deflection if simply supported; for the worst fields only"),
    "panel": (None, "panel name"),
}


@dataclass
class _FieldCheck:
    """A plate field at its point of highest utilisation. `index` is the field's in the layout."""

    index: int
    name: str
    panel: str
    is_bilge: bool
    y: float
    z: float
    span: float
    breadth: float
    pressure: float
    stress: float
    yield_stress: float
    thickness: float
    required_thickness: float
    buckling_stress: float
    max_deflection: float = math.nan

    @property
    def utilisation(self) -> float:
        return self.required_thickness / self.thickness


class _LoadedPlating:
    """The pressure and the elastic stress under a `moment` in N mm, by wall and by point on it."""

    def __init__(
        self, layout: Layout, properties: Properties, moment: float, sea: Sea | None
    ) -> None:
        walls = layout.walls
        self._layout = layout
        self._points = np.linspace(walls.start, walls.end, _POINTS_PER_WALL, axis=1)
        wall_index = np.arange(len(walls.start)).repeat(_POINTS_PER_WALL)
        pressure = Pressures(layout, sea).compute_pressure(wall_index, self._points.reshape(-1, 2))
        self._pressure = pressure.reshape(-1, _POINTS_PER_WALL)
        # Partly effective plating has that fraction of the hull girder's stress.
        modulus = layout.material_columns.youngs_modulus[walls.material] * walls.effectiveness
        self._stress = modulus[:, None] * properties.compute_elastic_strain(moment, self._points)

    def check_fields(self) -> list[_FieldCheck]:
        """Check every plate field that has any breadth, in order along the panels."""
        layout, walls, fields = self._layout, self._layout.walls, self._layout.plate_fields
        names, panel_names = name_plate_fields(layout), layout.section.panel_names
        breadths, buckling_breadths = fields.breadth, fields.buckling_breadth.clip(min=_MIN_BREADTH)
        strip_breadths = np.where(fields.is_outstand, _CANTILEVER_FACTOR * breadths, breadths)
        strip_breadths = strip_breadths.clip(min=_MIN_BREADTH).tolist()
        checks = []
        for field, widest_wall in find_widest_walls(layout).items():
            plating = layout.platings[walls.plating[widest_wall]]
            required, wall, point = self._find_governing_point(field, strip_breadths[field])
            material = layout.materials[walls.material[wall]]
            span, thickness = layout.spans[walls.plating[wall]], float(walls.thickness[wall])
            E, nu = material.youngs_modulus, material.poisson_ratio
            buckling = compute_buckling_stress(span, buckling_breadths[field], thickness, E, nu)
            check = _FieldCheck(
                index=field,
                name=names[field],
                panel=panel_names[plating.panel],
                is_bilge=plating.is_bilge,
                y=self._points[wall, point, Y],
                z=self._points[wall, point, Z],
                span=span,
                breadth=breadths[field],
                pressure=abs(self._pressure[wall, point]),
                stress=self._stress[wall, point],
                yield_stress=material.yield_stress,
                thickness=thickness,
                required_thickness=required,
                buckling_stress=buckling,
            )
            checks.append(check)
        return checks

    def _find_governing_point(self, field: int, breadth: float) -> tuple[float, int, int]:
        """Return the required thickness, wall and point where a field's utilisation is highest."""
        layout, walls = self._layout, self._layout.walls
        candidates = []
        for wall in np.flatnonzero(walls.plate_field == field).tolist():
            span = float(layout.spans[walls.plating[wall]])
            material = layout.materials[walls.material[wall]]
            loads = zip(self._pressure[wall].tolist(), self._stress[wall].tolist(), strict=True)
            for point, (pressure, stress) in enumerate(loads):
                required = okada.find_sufficient_thickness(
                    span=span,
                    breadth=breadth,
                    yield_stress=material.yield_stress,
                    pressure=pressure if abs(pressure) > _MIN_PRESSURE else 0.0,
                    stress=stress,
                    youngs_modulus=material.youngs_modulus,
                )
                # Ties are broken by the stress and then the location, not by rounding errors.
                utilisation = required / walls.thickness[wall]
                distance_from_middle = abs(point - _POINTS_PER_WALL // 2)
                rank = (round(utilisation, 9), round(abs(stress), 6), -distance_from_middle)
                candidates.append((rank, (required, wall, point)))
        _, governing = max(candidates)
        return governing

    def compute_deflection(self, field: int) -> float:
        """Return a field's largest deflection in mm, at its mean thickness, with linear loads."""
        layout, walls = self._layout, self._layout.walls
        indices = np.flatnonzero(walls.plate_field == field)
        first, lengths = indices[0], walls.length[indices]
        material = layout.materials[walls.material[first]]
        plate = paik.Plate(
            span=float(layout.spans[walls.plating[first]]),
            breadth=float(lengths.sum()),
            thickness=float(lengths @ walls.thickness[indices] / lengths.sum()),
            youngs_modulus=material.youngs_modulus,
            poisson_ratio=material.poisson_ratio,
        )

        # Fit straight lines to the pressure and the stress across the field.
        starts, ends = walls.bounds[indices], walls.bounds[indices + 1]
        arc_length = np.linspace(starts, ends, _POINTS_PER_WALL, axis=1).ravel()
        fraction = (arc_length - starts[0]) / plate.breadth
        weights = np.sqrt(lengths.repeat(_POINTS_PER_WALL))  # polyfit squares them
        pressure_rise, near = np.polyfit(fraction, self._pressure[indices].ravel(), 1, w=weights)
        stress_rise, near_stress = np.polyfit(fraction, self._stress[indices].ravel(), 1, w=weights)
        loads = paik.Loads(
            pressure=(near, near + pressure_rise, near + pressure_rise, near),
            thrust=-(near_stress + stress_rise / 2),
            bending=stress_rise / 2,
        )
        terms = paik.count_terms(plate, _MIN_TERMS, _MAX_TERMS)
        solution = paik.large_deflection(
            plate=plate, loads=loads, terms=terms, steps=_LOAD_STEP_COUNT
        )
        return solution.max_deflection()


@document_settings(SettingGroup.CORROSION, SettingGroup.SEA, SettingGroup.DAMAGE)
def plate_check(section: Section, *, moment: float, worst: int = 6, **settings: Any) -> xr.Dataset:
    """Check the thickness of each plate field that carries pressure or is stressed to yield.

    Args:
        section: The section, which must have panels.
        moment: The vertical bending moment in kN m: hogging positive, sagging negative.
        worst: How many of the most utilised fields also get Paik's elastic deflection.
        **settings: The sea, corrosion and damage, by the keywords below.

    Returns:
        A dataset along the dimension `field`, in mm and MPa. A field passes if its `utilisation`,
        which is `required_thickness` over `thickness`, is at most 1. Its `stress` is positive in
        tension, and its `pressure` is a magnitude.

    Raises:
        InputError: A value is invalid, or no flat plating carries pressure.
    """
    moment = convert_to_float(moment, "moment")
    if not math.isfinite(moment):
        raise InputError(f"moment = {moment}; give a finite number of kN m")
    if not isinstance(worst, int | np.integer) or worst < 0:
        raise InputError(f"worst = {worst!r} is not a count; give an integer, 0 or more")
    case = Case.from_section(section, CSR, Settings(**settings))
    reason = "the plate check takes only a vertical moment and pressure"
    reject_settings(case.settings, get_setting_names(SettingGroup.LOAD), reason)
    structure = case.build_structure(
        case.find_damage_regions("sagging" if moment < 0 else "hogging")
    )
    structure.check_is_safe()
    layout = structure.layout
    if layout is None:
        raise InputError(
            "plate fields lie on panels, and this section has only listed elements; draw its panels"
        )
    unused_names = get_setting_names(SettingGroup.SOLVER, SettingGroup.IMPERFECTION)
    setting_cautions = [
        *plausibility.check_moment(moment, structure.properties),
        *plausibility.check_sea(case.settings, structure),
        *plausibility.check_corrosion(case.settings, section),
        *plausibility.check_unused_settings(case.settings, unused_names, "the plate check"),
    ]
    reject_unsafe(setting_cautions)

    plating = _LoadedPlating(layout, structure.properties, moment * KN_M, get_sea(case.settings))
    checks, curved = [], []
    for check in plating.check_fields():
        # A field that yields under the hull girder's stress has failed, whatever its shape.
        if check.is_bilge and 0 < check.utilisation < math.inf:
            curved.append(check)
        elif check.utilisation != 0:
            checks.append(check)
    if not checks:
        raise InputError(
            "no flat plate of this section carries pressure, so there is nothing to check; "
            'give a draught, or "pressure" or "heads" on its panels'
        )

    # Paik's solution is for an elastic plate that is supported on all four edges.
    is_outstand = layout.plate_fields.is_outstand
    elastic = [check for check in checks if math.isfinite(check.utilisation)]
    solvable = [check for check in elastic if not is_outstand[check.index]]
    solvable.sort(key=lambda check: round(check.utilisation, 9), reverse=True)
    for check in solvable[:worst]:
        check.max_deflection = plating.compute_deflection(check.index)

    cautions = get_reading_cautions(section, case.settings)
    cautions += [*case.cautions, *structure.cautions, *setting_cautions]
    result = make_dataset(
        "plate_check",
        _build_variables(layout, checks),
        {"field": [check.name for check in checks]},
        section_name=section.name,
        moment=moment,
        settings=json.dumps(get_given_settings(case.settings)),
        **build_caution_attributes(cautions + _check_range(checks, curved)),
    )
    return emit_warnings(result)


def _check_range(checks: list[_FieldCheck], curved: list[_FieldCheck]) -> list[Caution]:
    """Warn of the fields that lie outside the range of Okada's formula."""
    cautions = []

    def add_caution(code: str, reason: str, fields: list[_FieldCheck], **values: float) -> None:
        names = tuple(check.name for check in fields)
        if names:
            text = f"{reason}: {format_list(names)}"
            cautions.append(Caution(text, code=code, values=values, places=names))

    reason = "not checked, as Okada's formula is for flat plates and these are curved"
    add_caution("curved_plate_not_checked", reason, curved)

    reason = "compressed beyond their elastic buckling stress, which needs a separate check"
    buckled = [check for check in checks if -check.stress > check.buckling_stress]
    add_caution("plate_buckles", reason, buckled)

    limit = okada.MAX_VERIFIED_STRESS
    reason = f"stressed above {limit} of yield, up to which Okada verified the formula"
    overstressed = [check for check in checks if abs(check.stress) > limit * check.yield_stress]
    add_caution("plate_stress_beyond_range", reason, overstressed, limit=limit)
    return cautions


def _build_variables(layout: Layout, checks: list[_FieldCheck]) -> dict[str, xr.Variable]:
    """Return the variables by field, and those from which a figure draws the section."""
    variables = {}
    for name, (units, long_name) in _VARIABLES.items():
        values = [getattr(check, name) for check in checks]
        variables[name] = make_variable("field", values, units, long_name)

    walls = layout.walls
    ends = np.stack((walls.start, walls.end), axis=1)
    result_index = np.full(len(layout.plate_fields), _NOT_CHECKED)
    result_index[[check.index for check in checks]] = np.arange(len(checks))
    long_name = f"index of the field that this plating is in; {_NOT_CHECKED} if it is not checked"
    return variables | {
        "wall_y": make_variable(("wall", "end"), ends[..., Y], "mm", "y of the plating"),
        "wall_z": make_variable(("wall", "end"), ends[..., Z], "mm", "z of the plating"),
        "wall_field": make_variable("wall", result_index[walls.plate_field], "1", long_name),
    }
