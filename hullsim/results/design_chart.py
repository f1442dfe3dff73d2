"""The design chart of one plate as plain data: an analysis computes it, and a figure draws it."""

from collections.abc import Sequence
from typing import NamedTuple


class ChartLine(NamedTuple):
    """One curve of a chart, with a value at each of the chart's `x`."""

    label: str
    values: Sequence[float]
    family: int = 0  # lines of one family have the same colour
    is_variant: bool = False  # a family's second line is dashed


class ChartPoint(NamedTuple):
    """The position of the user's plate in a chart."""

    label: str
    x: float
    y: float


class ChartLevel(NamedTuple):
    """A value to compare the lines with, such as the actual thickness."""

    label: str
    y: float


class DesignChart(NamedTuple):
    """A plate's strength against one parameter. The labels of the axes give the units."""

    title: str
    x_label: str
    y_label: str
    x: Sequence[float]
    lines: Sequence[ChartLine]
    point: ChartPoint
    level: ChartLevel | None = None
