"""The criteria of hull girder strength, and their partial factors.

Each criterion is one function in the rule's symbols. The moments may be in any one unit. They are
positive in hogging and negative in sagging, and so are the demand and the capacity.

    M_sw, M_wv  the still-water and the wave bending moment
    M_U, M_UD   the ultimate moment of the net section, intact and damaged

The factors have the names of the fields of `Factors`, which defines and overrides them.
"""

from typing import Literal, NamedTuple

from hullsim.definition.schema import Ship
from hullsim.errors import InputError

# The range of an override. A partial factor under 1 would reduce safety, and an extent is a
# fraction of the hull's breadth or depth.
_PARTIAL_FACTOR_RANGE = (1.0, 10.0)
_OTHER_RANGES = {
    "f_beta": (0.8, 10.0),
    "f_sw": (0.0, 1.0),
    "gamma_wd": (0.5, 10.0),
    "collision_depth": (0.03, 0.5),
    "collision_height": (0.3, 1.0),
    "grounding_width": (0.3, 1.0),
    "grounding_height": (0.015, 0.25),
}


class RuleConstant(NamedTuple):
    """A factor or an extent, and the source of its value."""

    value: float
    status: Literal["rule text", "secondary source", "unverified", "overridden"]


RuleConstants = dict[str, RuleConstant]


class CriterionResult(NamedTuple):
    """The two sides of a criterion."""

    demand: float
    capacity: float

    @property
    def utilisation(self) -> float:
        """The demand over the capacity. The hull passes if this is at most 1."""
        return max(self.demand / self.capacity, 0.0)  # a ship that always hogs may never sag


def check_ultimate_strength(
    *, M_sw: float, M_wv: float, M_U: float, factors: RuleConstants
) -> CriterionResult:
    """Apply the criterion of ultimate strength, of the CSR and of UR S11A.

    It is gamma_S M_sw + gamma_W f_beta M_wv <= M_U / (gamma_M gamma_DB).
    """
    gamma_S = factors["gamma_s"].value
    gamma_W = factors["gamma_w"].value
    f_beta = factors["f_beta"].value
    gamma_M = factors["gamma_m"].value
    gamma_DB = factors["gamma_db"].value
    return CriterionResult(gamma_S * M_sw + gamma_W * f_beta * M_wv, M_U / (gamma_M * gamma_DB))


def check_residual_strength(
    damage: str, *, M_sw: float, M_wv: float, M_UD: float, factors: RuleConstants
) -> CriterionResult:
    """Apply the CSR's criterion of residual strength, after a "collision" or a "grounding".

    It is gamma_SD M_sw + gamma_WD M_wv <= M_UD / (gamma_RD C_NA).
    """
    gamma_SD = factors["gamma_sd"].value
    gamma_WD = factors["gamma_wd"].value
    gamma_RD = factors["gamma_rd"].value
    C_NA = factors[f"c_na_{damage}"].value
    return CriterionResult(gamma_SD * M_sw + gamma_WD * M_wv, M_UD / (gamma_RD * C_NA))


def is_csr_ship(ship: Ship) -> bool:
    """Return whether the Common Structural Rules (CSR) cover this type of ship."""
    return ship.type in ("tanker", "bulk_carrier")


def get_ultimate_factors(ship: Ship, hogging: bool) -> RuleConstants:
    """Return the factors of ultimate strength: UR S11A's for a container ship, else the CSR's."""
    if ship.type == "container_ship":
        return apply_overrides(_get_s11a_factors(hogging), ship)
    return apply_overrides(_get_csr_factors(ship, hogging), ship)


def get_full_load_factors(ship: Ship) -> RuleConstants:
    """Return the CSR's factors for a tanker that sags in homogeneous full load: scenario B."""
    factors = _get_csr_factors(ship, hogging=False)
    return apply_overrides(factors | {"gamma_w": RuleConstant(1.3, "secondary source")}, ship)


def get_still_water_factors(ship: Ship) -> RuleConstants:
    """Return the factor on the CSR's minimum still-water moments amidships."""
    return apply_overrides({"f_sw": RuleConstant(1.0, "unverified")}, ship)


def get_residual_factors(ship: Ship, damage: str, level_axis: bool = True) -> RuleConstants:
    """Return the CSR's factors for the check after a "collision" or a "grounding".

    C_NA allows for the rotation of the neutral axis, so it is 1 without a `level_axis`.
    """
    factors = {
        "gamma_sd": RuleConstant(1.1, "unverified"),
        "gamma_wd": RuleConstant(0.67, "unverified"),
        "gamma_rd": RuleConstant(1.0, "rule text"),
        f"c_na_{damage}": RuleConstant(1.1 if damage == "collision" else 1.0, "rule text"),
    }
    factors = apply_overrides(factors, ship)
    if not level_axis:
        factors[f"c_na_{damage}"] = RuleConstant(1.0, "rule text")
    return factors


def _get_s11a_factors(hogging: bool) -> RuleConstants:
    return {
        "gamma_s": RuleConstant(1.0, "rule text"),
        "gamma_w": RuleConstant(1.2, "rule text"),
        "f_beta": RuleConstant(1.0, "rule text"),
        "gamma_m": RuleConstant(1.05, "rule text"),
        "gamma_db": RuleConstant(1.15 if hogging else 1.0, "rule text"),
    }


def _get_csr_factors(ship: Ship, hogging: bool) -> RuleConstants:
    alternate_loading = ship.alternate_loading
    if alternate_loading is None:
        alternate_loading = ship.type == "bulk_carrier"
    hogging_gamma_db = 1.25 if alternate_loading else 1.1
    return {
        "gamma_s": RuleConstant(1.0, "secondary source"),
        "gamma_w": RuleConstant(1.2, "secondary source"),
        "f_beta": RuleConstant(1.05, "secondary source"),
        "gamma_m": RuleConstant(1.1, "rule text"),
        "gamma_db": RuleConstant(hogging_gamma_db if hogging else 1.0, "secondary source"),
    }


def apply_overrides(constants: RuleConstants, ship: Ship | None) -> RuleConstants:
    """Return `constants` with the ship's own `factors`, which must be in range."""
    result = dict(constants)
    for name, constant in constants.items():
        override = getattr(ship.factors, name) if ship else None
        if override is None:
            continue
        low, high = _OTHER_RANGES.get(name, _PARTIAL_FACTOR_RANGE)
        if not low <= override <= high:
            raise InputError(
                f"factor {name} = {override:g} is out of range; give it from {low:g} to {high:g}, "
                f"or leave it out for the rule's {constant.value:.4g}"
            )
        result[name] = RuleConstant(override, "overridden")
    return result
