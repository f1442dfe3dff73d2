"""Checks for inputs that appear to be in another unit, and for settings that are not applied.

A thousands point, MN for kN, or metres for mm makes a number 1000 times too small, and so the
strength or the reliability too high. The `places` of each caution are the settings concerned.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from hullsim.constants import KN_M
from hullsim.definition.member import has_pressure
from hullsim.elements.pressure import Pressures, get_sea
from hullsim.elements.properties import Properties
from hullsim.elements.structure import Structure
from hullsim.errors import Caution, InputError
from hullsim.formatting import format_moment
from hullsim.section.section import Section
from hullsim.settings import SettingGroup, Settings, get_given_settings, get_setting_names


class PlausibleRange(NamedTuple):
    """The magnitudes that a quantity may have, as multiples of a `reference` of the section.

    Without a reference, they are in `unit`.
    """

    unit: str
    low: float
    high: float = math.inf
    reference: str | None = None

    def is_too_small(self, value: float, reference_value: float = 1.0) -> bool:
        """Return whether `value` is below the range. Zero is always plausible."""
        return 0 < abs(value) < self.low * reference_value

    def is_too_large(self, value: float, reference_value: float = 1.0) -> bool:
        """Return whether `value` is above the range."""
        return abs(value) > self.high * reference_value

    def format_problem(self, name: str, value: float, reference_value: float = 1.0) -> str:
        """Return the message for an implausible `value` of the input `name`."""
        comparison = f"below {self.low:g} {self.unit}"
        if self.reference:
            comparison = (
                f"{abs(value) / reference_value:.2g} times the section's {self.reference} "
                f"of {format_moment(reference_value)} {self.unit}"
            )
        remedy = f"give it in {self.unit}"
        if self.unit.startswith(("kN", "mm")) and self.reference:
            remedy += ", without a thousands point"
        return f"{name} = {value:g} {self.unit} is {comparison}; {remedy}"


# A load that the hull can carry is below its capacity, so a thousandth of it is below 0.001 of that
# capacity. A study's design moment is 0.1 to 1 times the plastic moment.
PLAUSIBLE_RANGES = {
    "axial_force": PlausibleRange("kN", 0.001, 10, "squash load"),
    "shear_force": PlausibleRange("kN", 0.001, 10, "shear capacity"),
    "moment": PlausibleRange("kN m", 0.001, 10, "plastic moment"),
    "design_moment": PlausibleRange("kN m", 0.003, 10, "plastic moment"),
    "history": PlausibleRange("1/m", 0.01, 300, "first-yield curvature"),
    "draught": PlausibleRange("mm", 0.02, 10, "depth"),  # measured from the keel
    "span": PlausibleRange("mm", 0.003, 50, "depth"),
    "spacing": PlausibleRange("mm", 0.003, 10, "depth"),
    "thickness": PlausibleRange("mm", 0.05, 20, "mean plate thickness"),
    "thickness_change": PlausibleRange("mm", 0.01),
    "wastage": PlausibleRange("mm", 0.01),  # no gauge resolves less
    "wastage_percent": PlausibleRange("%", 0.5),  # a fraction is below this
    "corrosion_rate": PlausibleRange("mm a year", 0.001),
}


def check_magnitude(name: str, value: float, reference_value: float = 1.0) -> list[Caution]:
    """Return the unsafe caution "setting_too_small" if `value` is below the setting's range."""
    plausible = PLAUSIBLE_RANGES[name]
    if not plausible.is_too_small(value, reference_value):
        return []
    text = plausible.format_problem(name, value, reference_value)
    values: dict[str, float | str] = {"setting": name, "value": value}
    return [Caution(text, code="setting_too_small", values=values, places=(name,))]


def check_moment(moment: float, properties: Properties) -> list[Caution]:
    """Check the plate check's `moment`, in kN m. Raise an InputError if it is far too large."""
    plastic_moment = properties.plastic_moment / KN_M
    if abs(moment) <= plastic_moment:
        return check_magnitude("moment", moment, plastic_moment)
    plausible = PLAUSIBLE_RANGES["moment"]
    text = plausible.format_problem("moment", moment, plastic_moment)
    if plausible.is_too_large(moment, plastic_moment):
        raise InputError(text)
    values = {"moment": moment, "plastic_moment": plastic_moment}
    text = f"the hull cannot carry the moment: {text}"
    return [Caution(text, code="moment_above_plastic", values=values, places=("moment",))]


def check_sea(settings: Settings, structure: Structure) -> list[Caution]:
    """Check for a draught in metres or feet, and for a sea that loads no plating."""
    sea = get_sea(settings)
    if sea is None or structure.layout is None:
        return []
    depth = structure.heights.top - structure.heights.keel
    if sea.draught - structure.heights.keel < PLAUSIBLE_RANGES["draught"].low * depth:
        text = (
            f"draught = {sea.draught:g} mm hardly reaches the keel of a section {depth:.0f} mm "
            "deep; give it in mm above the baseline"
        )
        values: dict[str, float | str] = {"setting": "draught", "value": sea.draught}
        return [Caution(text, code="setting_too_small", values=values, places=("draught",))]

    section = structure.section
    if section.elements or any(panel.pressure or panel.heads for panel in section.panels):
        is_loaded = bool(Pressures(structure.layout, sea).wetted.any())
    else:  # any pressure is the sea's, which saves a second search for the wetted shell
        is_loaded = has_pressure(structure.elements.members)
    if is_loaded:
        return []
    text = (
        "the draught has no effect: the shell is open below the waterline, "
        "so the sea is on both its faces and presses on none of it"
    )
    values = {"draught": sea.draught}
    return [Caution(text, code="sea_presses_on_nothing", values=values, places=("draught",))]


def check_corrosion(settings: Settings, section: Section) -> list[Caution]:
    """Check for corrosion that is in another unit, or is not applied."""
    cautions = check_magnitude("wastage", settings.wastage)
    cautions += check_magnitude("wastage_percent", settings.wastage_percent)
    if settings.age is None or settings.age == settings.coating_life == 0:
        return cautions
    rate = settings.corrosion_rate or 0.0
    panel_rates = [panel.corrosion_rate for panel in section.panels]
    if settings.age <= settings.coating_life:
        reason = f"age = {settings.age:g} is within coating_life = {settings.coating_life:g}"
        return cautions + _report_ignored(["age", "coating_life"], reason)
    if not rate and not any(panel_rates):
        reason = "it is zero everywhere, so the age deducts nothing"
        return cautions + _report_ignored(["corrosion_rate"], reason)
    if rate and None not in panel_rates and not section.elements:
        return cautions + _report_ignored(["corrosion_rate"], "every panel has its own rate")
    return cautions + check_magnitude("corrosion_rate", rate)


def check_imperfections(
    settings: Settings, section: Section, ignored_by: str | None
) -> list[Caution]:
    """Check for imperfections that reach no curve. `ignored_by` names curves that use none."""
    cautions = []
    for name in get_setting_names(SettingGroup.IMPERFECTION):
        if getattr(settings, name) is None:
            continue
        if ignored_by is not None:
            cautions += _report_ignored([name], f"the {ignored_by} curves ignore imperfections")
        elif all(getattr(table, name) is not None for table in section.panels + section.elements):
            cautions += _report_ignored([name], "every panel and listed element has its own value")
    return cautions


def check_unused_settings(settings: Settings, names: Iterable[str], analysis: str) -> list[Caution]:
    """Check whether any of the settings in `names`, which `analysis` ignores, was given."""
    given = get_given_settings(settings)
    unused = [name for name in names if name in given]
    return _report_ignored(unused, f"{analysis} does not use it") if unused else []


def _report_ignored(names: list[str], reason: str) -> list[Caution]:
    values = {"setting": ", ".join(names)}
    text = f"{' or '.join(names)} has no effect: {reason}"
    return [Caution(text, code="setting_has_no_effect", values=values, places=tuple(names))]
