"""Physical constants, unit factors and the limits of input values."""

from typing import NamedTuple

__version__ = "0.2.0"

DIRECTIONS = ("hogging", "sagging")  # positive and negative moment

MODEL_NAMES = ("analytical", "khedmati", "csr", "elastoplastic")
"""The built-in curve models, for the command line, which must not import numba for its help."""

# Hull steel, which is the default for every material.
YOUNGS_MODULUS = 206_000.0  # MPa
POISSON_RATIO = 0.3
STEEL_DENSITY = 7.85  # t/m3

# The units of results, in the N and mm of the code: divide to write a result, multiply to read it.
KN = 1e3
KN_M = 1e6
METRE = 1e3
PER_METRE = 1e-3

GRAVITY = 9.81  # m/s2
SEA_DENSITY = 1.025  # t/m3
MPA_PER_MM_OF_WATER = GRAVITY * 1e-6  # at 1 t/m3


class Limits(NamedTuple):
    """The range of an input value: wide enough for any hull, narrow enough to catch a unit."""

    low: float
    high: float
    remedy: str


SPAN_LIMITS = Limits(20, 200_000, "give it in mm, not metres, from 20 to 200000")
THICKNESS_LIMITS = Limits(0.2, 1000, "give it in mm, not metres, from 0.2 to 1000")
YIELD_STRESS_LIMITS = Limits(10, 3000, "give it in MPa, from 10 to 3000")
MODULUS_LIMITS = Limits(5000, 1e6, f"give it in MPa: {YOUNGS_MODULUS:g} for steel")
PRESSURE_LIMITS = Limits(-10, 10, "give it in MPa: 10 m of sea water is 0.1")
IMPERFECTION_LIMITS = {
    "plate_deflection": Limits(0, 0.5, "give the deflection over beta^2 t, up to 0.5, not in mm"),
    "stiffener_bow": Limits(0, 0.02, "give a fraction of the span, up to 0.02: 0.001 is usual"),
    "residual_stress": Limits(0, 0.6, "give a fraction of the yield stress, up to 0.6, not MPa"),
}

MIN_THICKNESS = THICKNESS_LIMITS.low
MAX_THICKNESS = THICKNESS_LIMITS.high
