"""Numbers and names in messages and summaries. JSON and files keep every digit."""

import difflib
import math
from collections.abc import Iterable

# The best model is good to a few per cent. A fourth digit still tells two designs apart.
MOMENT_DIGITS = 4

_ROUNDING_NOISE = 1e-9
_MIN_GROUPED = 10_000


def format_moment(value: float | None, digits: int = MOMENT_DIGITS) -> str:
    """Round a moment or a force to its significant digits, and group them: "32 390 000".

    The groups are separated by spaces, since a comma or a point marks decimals for some readers.
    """
    if value is None or not math.isfinite(value):
        return "-"
    if abs(value) < _ROUNDING_NOISE:
        return "0"
    rounded = float(f"{value:.{digits}g}")
    digits_before_point = math.floor(math.log10(abs(rounded))) + 1
    decimals = max(0, digits - digits_before_point)
    if abs(rounded) < _MIN_GROUPED:
        return f"{rounded:.{decimals}f}"
    return f"{rounded:,.{decimals}f}".replace(",", " ")


def format_given_moment(value: float) -> str:
    """Group the digits of a moment that the user gave, without rounding it."""
    if not math.isfinite(value):
        return "-"
    if abs(value) < _MIN_GROUPED:
        return f"{value:z.10g}"
    return f"{value:,.12g}".replace(",", " ")


def make_unique_names(names: Iterable[str]) -> list[str]:
    """Return the names with a number after each repeat: "Side", "Side (2)", "Side (3)"."""
    unique: dict[str, None] = {}
    last_number: dict[str, int] = {}
    for name in names:
        label = name
        while label in unique:
            last_number[name] = last_number.get(name, 1) + 1
            label = f"{name} ({last_number[name]})"
        unique[label] = None
    return list(unique)


def normalize_keyword(keyword: str) -> str:
    """Return a keyword as hullsim spells it: "Hungry-horse" becomes "hungry_horse"."""
    words = keyword.lower().replace("-", " ").split()
    return "_".join(words)


def suggest_name(word: str, known: Iterable[str]) -> str:
    """Return the remedy for a misspelt `word`: the closest `known` name, or else all of them."""
    by_folded = {name.casefold(): name for name in known}
    closest = difflib.get_close_matches(word.casefold()[:100], by_folded, n=1)
    if closest:
        return f'did you mean "{by_folded[closest[0]]}"?'
    return f"use one of: {format_list(by_folded.values(), max_count=30)}"


def format_list(names: Iterable[str], max_count: int = 3) -> str:
    """Return the first `max_count` unique names, and the count of the rest."""
    unique = list(dict.fromkeys(names))
    rest = f" and {len(unique) - max_count} more" if len(unique) > max_count else ""
    return ", ".join(unique[:max_count]) + rest
