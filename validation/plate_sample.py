"""Measure the table of plate laws between its entries: `python -m validation.plate_sample`.

Each plate of a seeded sample is solved directly. So are its twins with the average deflection and
without residual stress, which give what the table would hold if it had an entry for that plate.
"""

import itertools
from typing import NamedTuple

import numpy as np
from rich.progress import track

from hullsim.arrays import Floats
from hullsim.curves.plate_table import interpolate_plate_law
from validation.plate_table import AVERAGE_DEFLECTION, compute_design_envelope, compute_entry

COUNT = 120
SEED = 1
_LAST_STRAIN = 4.0  # past every peak
# A plate that is longer and more slender than this may snap into more half-waves.
_STEADY_ASPECT, _STEADY_SLENDERNESS = 1.4, 2.5
_HEAVY_RESIDUAL_STRESS = 0.2


class Plate(NamedTuple):
    residual: float
    deflection: float
    aspect: float
    slenderness: float

    @property
    def group(self) -> str:
        if self.aspect > _STEADY_ASPECT and self.slenderness > _STEADY_SLENDERNESS:
            return "long and slender"
        if self.residual > _HEAVY_RESIDUAL_STRESS:
            return "heavily welded"
        return "ordinary"


class Strengths(NamedTuple):
    """A plate's strength over yield: solved, then without credit or spikes, and from the table."""

    direct: float
    reliable: float
    table: float


def sample_plates(count: int = COUNT) -> list[Plate]:
    """Return random plates, evenly spread in the logarithms. Every other one is welded."""
    random = np.random.default_rng(SEED)

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    plates = []
    for number in range(count):
        residual = random.uniform(0, 0.4) if number % 2 else 0.0
        plates.append(Plate(residual, between(0.0125, 0.3), between(0.1, 5), between(0.8, 6)))
    return plates


def compute_strengths(plate: Plate) -> Strengths:
    residuals = sorted({0.0, plate.residual})
    deflections = sorted({AVERAGE_DEFLECTION, plate.deflection})
    twins = itertools.product(residuals, deflections, [plate.aspect], [plate.slenderness])
    solved = [compute_entry(twin, _LAST_STRAIN) for twin in twins]
    laws = np.reshape(solved, (len(residuals), len(deflections), 1, 1, -1))
    own = (residuals.index(plate.residual), deflections.index(plate.deflection))
    law = interpolate_plate_law(
        slenderness=np.array([plate.slenderness]),
        aspect=np.array([plate.aspect]),
        deflection=np.array([plate.deflection]),
        residual_stress=np.array([plate.residual]),
    )
    return Strengths(
        laws[own].max(), compute_design_envelope(laws, deflections)[own].max(), law.strength.item()
    )


def _format_row(name: str, ratios: Floats) -> str:
    errors = 100 * (ratios - 1)
    within = np.count_nonzero(np.abs(errors) <= 3)
    spread = np.sqrt(np.mean(errors**2))
    figures = f"{spread:.1f} % | {errors.min():+.1f} % | {errors.max():+.1f} %"
    return f"| {name} | {within} of {len(errors)} | {figures} |"


def main() -> None:
    plates = sample_plates()
    direct, relied_on, table = np.array(
        [compute_strengths(each) for each in track(plates, "Solving")]
    ).T
    groups = np.array([plate.group for plate in plates])
    comparisons = {
        "interpolation": table / relied_on,
        "the corrections": relied_on / direct,
        "both": table / direct,
    }
    print("| plates | error from | within 3 % | root mean square | least | greatest |")
    print("|---|---|---|---|---|---|")
    for group in ("ordinary", "heavily welded", "long and slender"):
        for cause, ratios in comparisons.items():
            print(_format_row(f"{group} | {cause}", ratios[groups == group]))


if __name__ == "__main__":
    main()
