"""What each model gave on the whole hulls that were also solved in shell finite elements.

These figures are measured, not chosen: see docs/validation.md.
"""

from typing import NamedTuple


class Validated(NamedTuple):
    """One model's record. The last three fields are the greatest of the hulls' `proportions`.

    Attributes:
        hulls: How many hulls were compared.
        lowest_ratio: The lowest of the model's ultimate moments over the FE model's.
        highest_ratio: The highest. Above 1, the model overrates the hull.
        yield_stress: In MPa.
        plate_slenderness: The plating's beta.
        column_slenderness: The stiffeners' lambda.
    """

    hulls: int
    lowest_ratio: float
    highest_ratio: float
    yield_stress: float
    plate_slenderness: float
    column_slenderness: float


VALIDATED = {
    "analytical": Validated(
        hulls=102,
        lowest_ratio=0.9,
        highest_ratio=1.127,
        yield_stress=460.0,
        plate_slenderness=4.9,
        column_slenderness=1.67,
    ),
    "csr": Validated(
        hulls=102,
        lowest_ratio=0.854,
        highest_ratio=1.473,
        yield_stress=460.0,
        plate_slenderness=4.9,
        column_slenderness=1.67,
    ),
    "khedmati": Validated(
        hulls=102,
        lowest_ratio=0.808,
        highest_ratio=1.149,
        yield_stress=460.0,
        plate_slenderness=4.9,
        column_slenderness=1.67,
    ),
}
