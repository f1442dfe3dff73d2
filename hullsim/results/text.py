"""Numbers and settings as text, for summaries and for the titles of figures."""

import math
from typing import Any

from hullsim.formatting import format_given_moment
from hullsim.settings import SETTINGS, SettingGroup, ValueKind, get_setting_names

_ROUNDING_NOISE = 1e-9
_MAX_VALUE_LENGTH = 60

# A summary has the imperfections and the damage that applied, which the section file may set too.
_NOT_CONDITIONS = (
    *get_setting_names(SettingGroup.IMPERFECTION, SettingGroup.DAMAGE, SettingGroup.SOLVER),
    "history",
)


def format_number(value: float | None, digits: int = 5) -> str:
    """Format a number with at least this many significant digits, and no exponent or separators."""
    if value is None or not math.isfinite(value):
        return "-"
    if abs(value) < _ROUNDING_NOISE:
        return "0"
    digits_before_point = math.floor(math.log10(abs(value))) + 1
    return f"{value:.{max(0, digits - digits_before_point)}f}"


def format_conditions(summary: dict[str, Any]) -> list[str]:
    """Return a phrase for each load, corrosion and damage in a summary's settings and damage."""
    settings = summary.get("settings", {})
    phrases = []
    for name, value in settings.items():
        if name not in _NOT_CONDITIONS and value is not False:
            phrases.append(format_setting(name, value))
    phrases += summary["damage"]
    if "history" in settings:
        phrases.append(SETTINGS["history"].label)
    return phrases


def format_setting(name: str, value: Any) -> str:
    """Return a stored setting as a phrase, such as "draught 9000 mm"."""
    setting = SETTINGS.get(name)
    if setting and setting.kind in (ValueKind.FLAG, ValueKind.GAUGINGS):
        return setting.label
    if setting and isinstance(value, int | float):
        if name == "axial_force" and value < 0:
            return f"tension {format_given_moment(-value)} kN"
        number = format_given_moment(value) if setting.unit == "kN" else f"{value:g}"
        return f"{setting.label} {number} {setting.unit_text}".rstrip()

    # A later release may add a setting, or a new form of one; that is shown as it was stored.
    label = name.replace("_", " ")
    return label if value is True else f"{label} {str(value)[:_MAX_VALUE_LENGTH]}"
