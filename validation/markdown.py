"""Markdown tables and CSV files for the validation pages."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

DOCS = Path(__file__).parents[1] / "docs"


def format_table(header: Sequence[str], rows: Iterable[Sequence[str | float]]) -> str:
    """Format a Markdown table, with numbers to three decimals."""
    lines = [header, ["---"] * len(header)]
    for row in rows:
        lines.append([cell if isinstance(cell, str) else f"{cell:.3f}" for cell in row])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def format_range(ratios: Sequence[float]) -> str:
    """Format the range of some ratios. One NaN among them shows."""
    return f"{np.min(ratios):.3f} to {np.max(ratios):.3f}"


def format_percent(fraction: float) -> str:
    """Format a fraction as a percentage."""
    return f"{100 * fraction:.1f} %"


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[str | float]]) -> None:
    """Write a CSV file, with numbers to four decimals."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        for row in rows:
            writer.writerow([cell if isinstance(cell, str) else f"{cell:.4f}" for cell in row])
