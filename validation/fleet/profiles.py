"""Choosing a longitudinal's profile for a given column slenderness."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from validation.fleet.sampler import Sampler

YOUNGS_MODULUS = 206_000.0

_BULB_FLATS = (
    (60, 4), (80, 5), (100, 6), (120, 6), (140, 7), (160, 7), (180, 8), (200, 9), (220, 10),
    (240, 10), (260, 11), (280, 11), (300, 12), (320, 12), (340, 13), (370, 14), (400, 15),
)  # fmt: skip
_BULB_OVER_WEB = 0.28  # by area; near enough to choose a size
_THINNEST_WEB = 4


class Size(NamedTuple):
    """A profile, with what is needed to estimate its stiffness. Lengths are in mm."""

    name: str
    height: float
    web_thickness: float
    flange_area: float


class Series(NamedTuple):
    """Profiles of one kind and the same proportions."""

    kind: str
    """"FB", "HP", "T" or "L"."""
    web_slenderness: float
    """The web's height over its thickness."""
    flange_ratio: float
    """The flange's width over the web's height."""

    def generate_sizes(self) -> Iterator[Size]:
        """Yield the sizes, from the smallest."""
        if self.kind == "HP":
            for height, web in _BULB_FLATS:
                yield Size(f"HP {height}x{web}", height, web, _BULB_OVER_WEB * height * web)
            return
        for height in range(50, 610, 10):
            web = max(round(height / self.web_slenderness), _THINNEST_WEB)
            if self.kind == "FB":
                yield Size(f"FB {height}x{web}", height, web, 0.0)
                continue
            width = max(5 * round(self.flange_ratio * height / 5), 30)
            flange = round(1.4 * web)
            yield Size(f"{self.kind} {height}x{web}+{width}x{flange}", height, web, width * flange)

    def find_lightest(
        self, slenderness: float, span: float, breadth: float, thickness: float, yield_stress: float
    ) -> str:
        """Return the first profile that, with its plating, is at most so slender as a column."""
        radius = span / (math.pi * slenderness) * math.sqrt(yield_stress / YOUNGS_MODULUS)
        for size in self.generate_sizes():
            if _compute_radius_of_gyration(size, breadth * thickness) >= radius:
                break
        return size.name


def sample_series(sampler: Sampler, kind: str) -> Series:
    """Return a series of one kind. One in four has thin webs and narrow flanges, and so trips."""
    trips = sampler.sample_flag(0.25)
    if kind == "FB" and trips:
        return Series(kind, sampler.sample_uniform(16, 20), 0.0)
    if kind == "FB":
        return Series(kind, sampler.sample_uniform(9, 15), 0.0)
    if trips:
        return Series(kind, sampler.sample_uniform(35, 48), sampler.sample_uniform(0.2, 0.28))
    return Series(kind, sampler.sample_uniform(18, 34), sampler.sample_uniform(0.3, 0.5))


def _compute_radius_of_gyration(size: Size, plate_area: float) -> float:
    web_area = size.height * size.web_thickness
    area = plate_area + web_area + size.flange_area
    first_moment = (web_area / 2 + size.flange_area) * size.height
    second_moment = (web_area / 3 + size.flange_area) * size.height**2
    return math.sqrt(second_moment / area - (first_moment / area) ** 2)
