"""The design bending moments amidships, and the checks of the particulars that they depend on.

Each formula is one function in the rule's symbols. Lengths are in m, and moments in kN m, positive
in hogging. The formulas of the CSR and of UR S11 are taken from secondary sources.

    L, B, T     the ship's length, breadth and draught
    C_B, C_w    the block and the waterplane coefficient
    f_bow       the bow flare coefficient
    C           the wave coefficient
    f_NL        the factor for non-linear effects
"""

import math
from typing import NamedTuple

import numpy as np

from hullsim.constants import KN_M, METRE
from hullsim.definition.schema import CompleteShip, Ship
from hullsim.elements.structure import Structure
from hullsim.errors import Caution, InputError
from hullsim.formatting import format_moment
from hullsim.rules.criteria import get_still_water_factors, is_csr_ship
from hullsim.section.section import get_origin

_MIN_LENGTH = 90  # m
_MAX_LENGTH = 500
_MIN_BLOCK_COEFFICIENT = 0.6
_MAX_BREADTH_WITHOUT_WHIPPING = 32_260  # mm; UR S11A 6.3
_MIN_SEAGOING_WAVE_FRACTION = 0.5  # of the rule's wave moments; below it, the water is sheltered

# Fractions of the plastic moment. A thousands point, or MN m, divides a moment by 1000, so the
# smallest accepted moment corresponds to twice the plastic moment.
_MIN_MOMENT = 0.002
_MIN_USUAL_MOMENT = 0.005
_MAX_USUAL_MOMENT = 5.0

_MAX_OVERHANG = 4.0  # drawn over given breadth: a flight deck gives 2, and centimetres 10
_MAX_IMMERSED_BREADTH = 1.2  # over the given breadth; bilge keels and fenders add less
_MIN_DRAUGHT = 0.1  # of the section's height

_MOMENT_KEYS = (
    "still_water_hogging",
    "still_water_sagging",
    "still_water_full_load",
    "wave_hogging",
    "wave_sagging",
)


class DesignMoments(NamedTuple):
    """The moments of one load case."""

    still_water: float
    wave: float


def compute_csr_wave_coefficient(L: float) -> float:
    """Return C, by the CSR and UR S11."""
    if L < 300:
        return 10.75 - ((300 - L) / 100) ** 1.5
    if L <= 350:
        return 10.75
    return 10.75 - ((L - 350) / 150) ** 1.5


def compute_csr_wave_moments(*, L: float, B: float, C_B: float) -> tuple[float, float]:
    """Return M_wv in hogging and in sagging, by the CSR and UR S11."""
    C = compute_csr_wave_coefficient(L)
    C_B = max(C_B, _MIN_BLOCK_COEFFICIENT)
    return 0.19 * C * L**2 * B * C_B, -0.11 * C * L**2 * B * (C_B + 0.7)


def compute_csr_minimum_moments(
    *, L: float, B: float, C_B: float, f_sw: float
) -> tuple[float, float]:
    """Return the minimum seagoing M_sw in hogging and in sagging, by the CSR."""
    M_wv_hog, M_wv_sag = compute_csr_wave_moments(L=L, B=B, C_B=C_B)
    C = compute_csr_wave_coefficient(L)
    total = 0.171 * C * L**2 * B * (max(C_B, _MIN_BLOCK_COEFFICIENT) + 0.7)
    return f_sw * (total - M_wv_hog), -0.85 * f_sw * (total + M_wv_sag)


def compute_s11a_wave_coefficient(*, L: float, C_w: float) -> float:
    """Return C, by UR S11A."""
    L_ref = 315 * C_w**-1.3
    if L_ref >= L:
        return 1 - 1.5 * (1 - math.sqrt(L / L_ref)) ** 2.2
    return 1 - 0.45 * (math.sqrt(L / L_ref) - 1) ** 1.7


def compute_s11a_wave_moments(
    *, L: float, B: float, T: float, C_B: float, C_w: float, f_bow: float
) -> tuple[float, float]:
    """Return M_wv of a container ship in hogging and in sagging, by UR S11A."""
    C = compute_s11a_wave_coefficient(L=L, C_w=C_w)
    f_NL_hog = min(1.1, 0.3 * C_B / C_w * math.sqrt(T))
    f_NL_sag = max(1.0, 4.5 * (1 + 0.2 * f_bow) / (C_w * math.sqrt(C_B) * L**0.3))
    linear = 1.5 * 0.85 * L**3 * C * C_w * (B / L) ** 0.8
    return linear * f_NL_hog, -linear * f_NL_sag


def find_range_violations(ship: CompleteShip) -> list[str]:
    """Return a phrase for each particular that is outside the range of the ship's rule."""
    # Each row is a name, a value, its limits and their unit.
    ranges: list[tuple[str, float, float, float, str]] = [
        ("length", ship.length / METRE, _MIN_LENGTH, _MAX_LENGTH, " m")
    ]
    if ship.type == "container_ship":  # UR S11A 1.1.2
        ranges += [
            ("length / breadth", ship.length / ship.breadth, 5, 9, ""),
            ("breadth / draught", ship.breadth / ship.draught, 2, 6, ""),
            ("block_coefficient", ship.block_coefficient, 0.55, 0.9, ""),
        ]
    violations = [
        f"{name} = {value:.4g}{unit} is not from {low} to {high}{unit}"
        for name, value, low, high, unit in ranges
        if not low <= value <= high
    ]
    if ship.length < 2 * ship.breadth:
        violations.append(f"length = {ship.length:g} is under twice the breadth")
    return violations


def compute_wave_moments(ship: CompleteShip) -> tuple[float, float]:
    """Return M_wv in hogging and in sagging: the ship's own if given, and else its rule's.

    Raises:
        InputError: The rule is needed, and does not cover the ship or lacks a coefficient.
    """
    if ship.wave_hogging is not None and ship.wave_sagging is not None:
        return ship.wave_hogging, ship.wave_sagging
    violations = find_range_violations(ship)
    if violations:
        raise InputError(
            f"ship: the rule's wave moments do not apply, as {'; '.join(violations)}; correct the "
            'particulars, or give your own "wave_hogging" and "wave_sagging", in kN m'
        )
    L, B, T = ship.length / METRE, ship.breadth / METRE, ship.draught / METRE
    C_B, C_w = ship.block_coefficient, ship.waterplane_coefficient
    f_bow = ship.bow_flare_coefficient
    if ship.type != "container_ship":
        hogging, sagging = compute_csr_wave_moments(L=L, B=B, C_B=C_B)
    elif C_w is None or f_bow is None:
        raise InputError(
            'ship: UR S11A needs "waterplane_coefficient" and "bow_flare_coefficient"; add them'
        )
    else:
        hogging, sagging = compute_s11a_wave_moments(L=L, B=B, T=T, C_B=C_B, C_w=C_w, f_bow=f_bow)
    return (
        hogging if ship.wave_hogging is None else ship.wave_hogging,
        sagging if ship.wave_sagging is None else ship.wave_sagging,
    )


def has_minimum_moments(ship: CompleteShip) -> bool:
    """Return whether the CSR's minimum moments apply, which are for unrestricted service."""
    L = ship.length / METRE
    if not is_csr_ship(ship) or not _MIN_LENGTH <= L <= _MAX_LENGTH:
        return False
    by_rule = compute_csr_wave_moments(L=L, B=ship.breadth / METRE, C_B=ship.block_coefficient)
    return bool(np.divide(compute_wave_moments(ship), by_rule).max() >= _MIN_SEAGOING_WAVE_FRACTION)


def compute_design_moments(ship: CompleteShip) -> tuple[dict[str, DesignMoments], list[Caution]]:
    """Return the load cases "hogging", "sagging" and "full_load", and a warning for each raised.

    A permissible still-water moment is raised to cover the rule's minimum and the full-load
    moment, whose default is the permissible sagging moment.
    """
    wave_hogging, wave_sagging = compute_wave_moments(ship)
    hogging, sagging = ship.still_water_hogging, ship.still_water_sagging
    if has_minimum_moments(ship):
        minimum_hogging, minimum_sagging = compute_csr_minimum_moments(
            L=ship.length / METRE,
            B=ship.breadth / METRE,
            C_B=ship.block_coefficient,
            f_sw=get_still_water_factors(ship)["f_sw"].value,
        )
        hogging, sagging = max(hogging, minimum_hogging), min(sagging, minimum_sagging)
    full_load = sagging if ship.still_water_full_load is None else ship.still_water_full_load
    sagging_source = "still_water_full_load" if full_load < sagging else "the rule's minimum"
    sagging = min(sagging, full_load)

    cautions = []
    for key, used, source in (
        ("still_water_hogging", hogging, "the rule's minimum"),
        ("still_water_sagging", sagging, sagging_source),
    ):
        given = getattr(ship, key)
        if used != given:
            text = f"{key} = {given:.0f} does not cover {source}, so the check uses "
            text += f"{format_moment(used)} kN m"
            values = {"given": given, "used": used}
            code = "still_water_moment_raised"
            cautions.append(Caution(text, code=code, values=values, places=(key,)))
    loads = {
        "hogging": DesignMoments(hogging, wave_hogging),
        "sagging": DesignMoments(sagging, wave_sagging),
        "full_load": DesignMoments(full_load, wave_sagging),
    }
    return loads, cautions


def check_breadth(ship: Ship, intact: Structure) -> None:
    """Raise an InputError for a breadth far too small, which shrinks the waves and the damage."""
    drawn = intact.heights.drawn.breadth
    if drawn > _MAX_OVERHANG * ship.breadth:
        raise InputError(
            f"{get_origin(intact.section) or 'section'}: ship, breadth = {ship.breadth:g}, "
            f"but the section is {drawn:.0f} mm wide; give it in mm"
        )


def check_particulars(ship: CompleteShip, intact: Structure) -> list[Caution]:
    """Compare the particulars with the section and the rule's scope, and return the warnings.

    Raises:
        InputError: A value is so small that a weak ship could pass.
    """
    check_breadth(ship, intact)
    problems, cautions = [], _check_scope(ship)
    if is_csr_ship(ship) or None in (ship.wave_hogging, ship.wave_sagging):
        y, z = intact.all_steel.get_outline().T
        immersed = np.ptp(y[z <= z.min() + ship.draught])
        if immersed > _MAX_IMMERSED_BREADTH * ship.breadth:
            problems.append(
                f"breadth = {ship.breadth:g}, but the section is {immersed:.0f} mm wide under "
                "water; give the whole moulded breadth, in mm"
            )
    height = intact.heights.top - intact.heights.keel
    if not _MIN_DRAUGHT * height <= ship.draught <= height:
        text = f"the ship's draught = {ship.draught:g}, but the section is {height:.0f} mm high"
        text += "; give it in mm"
        values = {"draught": ship.draught, "height": height}
        cautions.append(Caution(text, code="ship_draught", values=values, places=("draught",)))

    plastic_moment = intact.properties.plastic_moment / KN_M
    for key in _MOMENT_KEYS:
        moment = getattr(ship, key)
        is_least_hogging = key == "still_water_sagging" and moment > 0  # which may be near zero
        if not moment or is_least_hogging:
            continue
        fraction = abs(moment) / plastic_moment
        text = (
            f"{key} = {moment:g} is {fraction:.2g} times the plastic moment of "
            f"{format_moment(plastic_moment)} kN m; give it in kN m"
        )
        if fraction < _MIN_MOMENT:
            problems.append(f"{text} without a thousands point, such as {moment * 1000:.0f}, or 0")
        elif not _MIN_USUAL_MOMENT <= fraction <= _MAX_USUAL_MOMENT:
            code = "ship_moment_small" if fraction < 1 else "ship_moment_large"
            values = {"moment": moment, "share": fraction}
            cautions.append(Caution(text, code=code, values=values, places=(key,)))
    if problems:
        origin = get_origin(intact.section) or "section"
        raise InputError(*(f"{origin}: ship, {problem}" for problem in problems))
    return cautions


def _check_scope(ship: CompleteShip) -> list[Caution]:
    cautions = []
    violations = find_range_violations(ship)
    if ship.type == "other":
        text = "the CSR cover tankers and bulk carriers; for this ship they are only a guide"
        cautions.append(Caution(text, code="ship_type_outside_rules"))
    elif violations:
        text = (
            f"the ship is outside the rule's range, as {'; '.join(violations)}; the check uses "
            "its own wave moments, and the rule's factors are only a guide"
        )
        cautions.append(Caution(text, code="ship_outside_rule_range"))
    if ship.still_water_sagging > 0:
        text = (
            f"still_water_sagging = {ship.still_water_sagging:.0f} is positive, so it is the least "
            "moment of a ship that always hogs; add a minus sign if the ship sags"
        )
        cautions.append(Caution(text, code="ship_always_hogs", places=("still_water_sagging",)))
    is_unused = {
        "alternate_loading": ship.alternate_loading and ship.type == "container_ship",
        "homogeneous_full_load": ship.homogeneous_full_load and ship.type != "tanker",
        "still_water_full_load": ship.still_water_full_load is not None and ship.type != "tanker",
    }
    for key in is_unused:
        if is_unused[key]:
            text = f'"{key}" adds no load case for a ship of type "{ship.type}"'
            cautions.append(Caution(text, code="ship_option_unused", places=(key,)))
    return cautions


def list_not_checked(ship: CompleteShip, *, is_net: bool) -> list[str]:
    """Return a phrase for each requirement that the verdict does not cover.

    `is_net` is false if a survey replaces the rule's net scantlings.
    """
    not_checked = []
    if is_csr_ship(ship):
        not_checked.append("the harbour condition")
    if ship.type == "bulk_carrier":
        not_checked.append("the flooded condition")
    if is_csr_ship(ship) and not has_minimum_moments(ship):
        not_checked.append(
            "the minimum still-water moments, which do not apply to this length or these waves"
        )
    if ship.type == "container_ship":
        if ship.breadth > _MAX_BREADTH_WITHOUT_WHIPPING:
            not_checked.append("whipping, which UR S11A requires above a breadth of 32.26 m")
        not_checked.append("torsion")
    if ship.type == "other":
        not_checked.append("the rules for this type of ship")
    if not is_net:
        not_checked.append("corrosion after the survey")
    return [
        *not_checked,
        "inertia, section modulus, bending stress and shear stress",
        "buckling and fatigue",
        "other stations along the length",
    ]
