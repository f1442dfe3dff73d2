"""Corrosion and gauged thicknesses. A corroded section is like any other, with its own curves."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from hullsim.arrays import Bools, Floats, Ints
from hullsim.constants import MIN_THICKNESS
from hullsim.definition.profile import parse_profile
from hullsim.definition.schema import Panel
from hullsim.errors import Caution, InputError
from hullsim.formatting import format_list, suggest_name
from hullsim.section.scantlings import FLANGE, FRAMES, PLATING, STIFFENERS, WEB, Scantlings
from hullsim.section.section import Section
from hullsim.settings import Gauging, Settings

_NET_FRACTION = 0.5  # of the corrosion addition: the rules deduct this for hull girder strength
_MIN_READING = 0.4  # of the as-built thickness; a reading in centimetres gives 0.1
_MAX_READING = 1.15  # of the as-built thickness; a thicker one is of another member, or mistyped
_THICKNESS_TOLERANCE = 0.1  # mm

_SIDE_PATTERNS = {"P": r"(?:p|ps|port)", "S": r"(?:s|sb|stbd|starboard)"}
_GAUGED_PARTS = {"strake": (PLATING, WEB), "web": (STIFFENERS, WEB), "flange": (STIFFENERS, FLANGE)}

_GAUGING_WARNINGS = {
    "gauged_readings_averaged": "several readings are averaged for {}; give one survey only",
    "gauged_above_as_built": "gauged above the as-built thickness, and limited to it: {}",
    "gauged_far_below_as_built": "gauged far below the as-built thickness: {}; check the unit",
    "gauged_on_one_side": (
        "both sides get the mean of port and starboard: {}; where they differ much, this overrates "
        "the strength, so give each side a panel of its own"
    ),
    "strakes_not_gauged": (
        'not gauged, as the reading of their panel fits only thicker strakes: {}; give "strake"'
    ),
    "gauged_as_built_differs": "the survey's as-built thickness differs from the section's: {}",
}


class GaugeLocation(NamedTuple):
    """A panel's "strake", or the "web" or "flange" of a stiffener group. `number` is from 1."""

    panel: str
    part: str
    number: int

    def __str__(self) -> str:
        if self.part == "strake":
            return f"{self.panel} strake {self.number}"
        return f"{self.panel} run {self.number} {self.part}"


class _GaugeReading(NamedTuple):
    thickness: float
    side: str  # "P" or "S" for one side of a panel that has two; otherwise ""
    is_specific: bool  # False if it is given for the whole panel, and may be of another strake


def corrode_section(section: Section, settings: Settings) -> tuple[Section, list[Caution]]:
    """Return the thinner section, which has no corrosion additions left, and the warnings."""
    scantlings = Scantlings(section)
    cautions = corrode_scantlings(scantlings, settings)
    return section if scantlings.is_unchanged else scantlings.build_section(), cautions


def corrode_scantlings(scantlings: Scantlings, settings: Settings) -> list[Caution]:
    """Apply the deductions and the gauged thicknesses in `settings`, and return the warnings.

    Raises:
        InputError: If a rate or an age lacks the other, if `net` has no corrosion addition to
            deduct, or if a thickness would fall below the minimum or no longer fit its curve.
    """
    section, schedule = scantlings.original, scantlings.schedule
    if settings.age is None and (settings.corrosion_rate or settings.coating_life):
        raise InputError("a corrosion rate or a coating life needs an age; give it in years")
    lacks_rate = settings.age is not None and settings.corrosion_rate is None
    if lacks_rate and not any(panel.corrosion_rate for panel in section.panels):
        raise InputError(
            'an age needs a corrosion rate in mm a year; give one, or "corrosion_rate" on panels'
        )
    losses = (settings.net, settings.wastage, settings.wastage_percent, settings.age)
    if not any(losses) and not settings.gauged:
        return []

    as_built = scantlings.thicknesses
    gauged, cautions = resolve_gaugings(section, settings.gauged)
    readings = np.full(as_built.shape, np.nan)
    if gauged:
        parents = {name: np.array(index) for index, name in enumerate(section.panel_names)}
        for (name, part, number), thickness in gauged.items():
            role, column = _GAUGED_PARTS[part]
            readings[schedule.index(parents[name], role, np.array(number)), column] = thickness
        # A bulb has no flange to gauge, so it loses as much as its web.
        is_bulb = scantlings.bars["is_equivalent"] & np.isnan(readings[:, FLANGE])
        bulb = as_built[:, FLANGE] - (as_built[:, WEB] - readings[:, WEB])
        readings[is_bulb, FLANGE] = np.maximum(bulb, MIN_THICKNESS)[is_bulb]
    is_gauged = ~np.isnan(readings)

    rates = np.full(len(section.panels) + len(section.elements), settings.corrosion_rate or 0.0)
    for index, panel in enumerate(section.panels):
        if panel.corrosion_rate is not None:
            rates[index] = panel.corrosion_rate
    years = max((settings.age or 0.0) - settings.coating_life, 0.0)
    loss = settings.wastage + rates[schedule.parent] * years
    if settings.net:
        is_ungauged = (np.isfinite(as_built) & ~is_gauged).any(axis=1)
        additions, addition_cautions = _resolve_additions(scantlings, is_ungauged)
        loss += _NET_FRACTION * additions + schedule.voluntary_addition
        cautions += addition_cautions
    remaining = as_built * (1 - settings.wastage_percent / 100) - loss[:, None]
    # Rounding keeps equal members equal, whatever the order of deduction.
    remaining = np.where(is_gauged, readings, remaining.round(9))
    _check_remaining(scantlings, remaining)

    # A rolled profile that loses nothing keeps its designation.
    changed = np.flatnonzero(is_gauged.any(axis=1) | (remaining[:, WEB] != as_built[:, WEB]))
    cautions += _check_tabulated_curves(section, schedule.parent[changed])
    scantlings.set_thicknesses(changed, remaining[changed])
    scantlings.keeps_additions = False
    return cautions


def _resolve_additions(scantlings: Scantlings, is_ungauged: Bools) -> tuple[Floats, list[Caution]]:
    """Return each entry's corrosion addition. A missing one is the largest in the section."""
    section, schedule = scantlings.original, scantlings.schedule
    additions = np.nan_to_num(schedule.addition)
    largest = float(additions.max(initial=0.0))
    is_missing = np.isnan(schedule.addition) & is_ungauged & (schedule.role != FRAMES)
    for index, panel in enumerate(section.panels):
        if panel.effectiveness == 0 and not any(group.effectiveness for group in panel.stiffeners):
            is_missing[schedule.parent == index] = False  # it carries no load at any thickness

    if not is_missing.any():
        if largest or schedule.voluntary_addition.any() or not is_ungauged.all():
            return additions, []
        text = 'every "corrosion" addition is 0, so the net scantlings are the gross ones'
        return additions, [Caution(text, code="corrosion_additions_zero")]

    all_names = [*section.panel_names, *section.element_names]
    names = tuple(all_names[index] for index in np.unique(schedule.parent[is_missing]))
    text = f'no "corrosion" addition is given for steel of {format_list(names)}'
    remedy = 'give "corrosion" in mm, or corrosion = 0 where the thickness is already net'
    if not largest:
        raise InputError(f"{text}, and net scantlings need one; {remedy}")
    additions[is_missing] = largest
    text += f", so it has the largest in the section, {largest:g} mm; {remedy}"
    return additions, [Caution(text, code="corrosion_addition_missing", places=names)]


def _check_remaining(scantlings: Scantlings, remaining: Floats) -> None:
    """Reject steel that would corrode through, and listed elements that have no thickness."""
    section = scantlings.original
    problems: dict[int, str] = {}
    for entry, column in np.argwhere(remaining < MIN_THICKNESS).tolist():
        thickness = scantlings.thicknesses[entry, column]
        loss = thickness - remaining[entry, column]
        text = f"corrosion takes {loss:.3g} mm from steel {thickness:g} mm thick; deduct less"
        problems.setdefault(scantlings.schedule.parent.item(entry), text)
    for parent, element in enumerate(section.elements, len(section.panels)):
        if not element.thickness:
            problems[parent] = 'corrosion needs a "thickness"; add it'
    if problems:
        subjects = [f'panel "{name}"' for name in section.panel_names]
        subjects += [f'element "{name}"' for name in section.element_names]
        raise InputError(*[f"{subjects[each]}: {problems[each]}" for each in sorted(problems)])


def _check_tabulated_curves(section: Section, thinned_parents: Ints) -> list[Caution]:
    """Reject the thinning of an element with a tabulated curve; for a corner, only warn."""
    corners: list[str] = []
    others: list[str] = []
    for index, element in enumerate(section.elements):
        if element.curve and len(section.panels) + index in thinned_parents:
            names = corners if element.kind == "corner" else others
            names.append(section.element_names[index])
    if others:
        raise InputError(
            f"corrosion thins {format_list(others)}, but a tabulated curve cannot follow the "
            'earlier buckling; remove "curve", or give the corroded "thickness" and its curve with '
            "corrosion = 0 and no other deduction"
        )
    if not corners:
        return []
    text = f"corrosion takes area from {format_list(corners)} but cannot change a tabulated curve"
    return [Caution(text, code="corrosion_keeps_tabulated_curve", places=tuple(corners))]


def resolve_gaugings(
    section: Section, gaugings: Sequence[Gauging]
) -> tuple[dict[GaugeLocation, float], list[Caution]]:
    """Return the mean reading at each gauged location, at most as built, and the warnings."""
    if not gaugings:
        return {}, []
    panels = dict(zip(section.panel_names, section.panels, strict=True))
    aliases = _build_panel_aliases(section)
    readings: dict[GaugeLocation, list[_GaugeReading]] = defaultdict(list)
    details: dict[str, dict[GaugeLocation, str]] = {code: {} for code in _GAUGING_WARNINGS}
    ungauged: dict[GaugeLocation, str] = {}
    problems = []
    for gauging in gaugings:
        try:
            name, side = _find_panel(gauging.panel, aliases)
            matched = _match_gauging(gauging, name, panels[name])
        except InputError as error:
            problems.append(f"{gauging.source or 'gauged thickness'}: {error}")
            continue
        strakes = _get_as_built(name, panels[name], "strake")
        for location, thickness in matched.items():
            is_specific = location.part != "strake" or gauging.strake is not None
            if location.part == "strake" and gauging.as_built:
                built = strakes[location]
                is_specific |= _is_same_thickness(built, gauging.as_built)
                if not any(_is_same_thickness(each, gauging.as_built) for each in strakes.values()):
                    detail = f"{gauging.as_built:g} for {built:g} mm"
                    details["gauged_as_built_differs"][location] = detail
            readings[location].append(_GaugeReading(thickness, side, is_specific))
        if gauging.thickness is not None and gauging.strake is None:
            ungauged |= {location: f"built {each:g} mm" for location, each in strakes.items()}
    if problems:
        raise InputError(*dict.fromkeys(problems))
    details["strakes_not_gauged"] = {key: ungauged[key] for key in ungauged if key not in readings}

    # A strake's own readings override those of the whole panel, on their side.
    as_built = {}
    for location, listed in readings.items():
        sides = {each.side for each in listed if each.is_specific}
        listed[:] = [each for each in listed if each.is_specific or not sides & {each.side, ""}]
        name, part, _ = location
        as_built[location] = _get_as_built(name, panels[name], part)[location]
    cautions = _discard_as_built_readings(readings, as_built)

    means = {}
    for location, listed in readings.items():
        built = as_built[location]
        means[location] = _average_readings(listed, built, panels[location.panel], location)
        for code, detail in _check_readings(listed, built).items():
            details[code][location] = detail
    for code, by_location in details.items():
        if by_location:
            values = {str(location): detail for location, detail in by_location.items()}
            subject = format_list(f"{location} ({detail})" for location, detail in values.items())
            names = tuple(location.panel for location in by_location)
            text = _GAUGING_WARNINGS[code].format(subject)
            cautions.append(Caution(text, code=code, values=values, places=names))
    return means, cautions


def find_panels_gauged_by_group(section: Section, gaugings: Sequence[Gauging]) -> set[str]:
    """Return the panels on which a reading selects a stiffener group by its number."""
    aliases = _build_panel_aliases(section)
    given = [gauging.panel for gauging in gaugings if gauging.run is not None]
    return {_find_panel(name, aliases)[0] for name in given if name.casefold() in aliases}


def _build_panel_aliases(section: Section) -> dict[str, tuple[str, str]]:
    """Return the panel and the side for each exact name, and for each alias in lower case.

    "deck p" is one side of a "Deck" that has two, or all of a panel that lies only to port.
    """
    aliases = {}
    for name, panel in zip(section.panel_names, section.panels, strict=True):
        sides = {"P" if y > 0 else "S" for y, _ in panel.points if y}
        if len(sides) == 2 and len(panel.plating) > 1 and not section.symmetric:
            continue  # each of its strakes lies on a side of its own
        for side, pattern in _SIDE_PATTERNS.items():
            if len(sides) == 2 or (section.symmetric and sides):
                aliases[f"{name} {side}".casefold()] = (name, side)
            elif sides <= {side}:
                stem = re.sub(rf"[ _(-]+{pattern}\)?$", "", name.casefold())
                for spelling in (stem, name.casefold()):
                    aliases[f"{spelling} {side.casefold()}"] = (name, "")
    aliases |= {name.casefold(): (name, "") for name in section.panel_names}
    return aliases | {name: (name, "") for name in section.panel_names}


def _find_panel(given: str, aliases: dict[str, tuple[str, str]]) -> tuple[str, str]:
    if not aliases:
        raise InputError("gaugings are of panels, and the section has only listed elements")
    if given.casefold() not in aliases:
        remedy = suggest_name(given, [name for name, _ in aliases.values()])
        raise InputError(f'there is no panel "{given}"; {remedy}')
    return aliases.get(given) or aliases[given.casefold()]


def _get_as_built(name: str, panel: Panel, part: str) -> dict[GaugeLocation, float]:
    """Return the thickness of each strake, web or flange of a panel; 0 for a flat bar's flange."""
    if part == "strake":
        thicknesses = [strake.thickness for strake in panel.plating]
    else:
        profiles = [parse_profile(group.profile) for group in panel.stiffeners]
        thicknesses = [getattr(profile, f"{part}_thickness") for profile in profiles]
    return {GaugeLocation(name, part, number): each for number, each in enumerate(thicknesses, 1)}


def _is_same_thickness(thickness: float, other: float) -> bool:
    return math.isclose(thickness, other, abs_tol=_THICKNESS_TOLERANCE)


def _match_gauging(gauging: Gauging, name: str, panel: Panel) -> dict[GaugeLocation, float]:
    """Return a gauging's thickness at each location of its panel to which it applies."""
    given = (gauging.thickness, gauging.web_thickness, gauging.flange_thickness)
    readings = {}
    for part, thickness in zip(_GAUGED_PARTS, given, strict=True):
        if thickness is None:
            continue
        as_built = _get_as_built(name, panel, part)
        if part == "strake":
            locations = _match_strakes(gauging, name, as_built)
        else:
            locations = _match_stiffeners(gauging.run, name, panel, part)
        for location in locations:
            if thickness > _MAX_READING * as_built[location]:
                raise InputError(
                    f"{location} is gauged at {thickness:g} mm, but was built "
                    f"{as_built[location]:g} mm thick; correct the reading, or the section file if "
                    "it was renewed thicker"
                )
            readings[location] = thickness
    return readings


def _match_strakes(
    gauging: Gauging, name: str, as_built: dict[GaugeLocation, float]
) -> list[GaugeLocation]:
    numbered = GaugeLocation(name, "strake", gauging.strake or 0)
    if gauging.strake is not None and numbered not in as_built:
        raise InputError(
            f'panel "{name}" has no strake {gauging.strake}; give 1 to {len(as_built)}'
        )
    min_built = min(gauging.thickness or 0.0, max(as_built.values()))
    stated = gauging.as_built
    if stated is not None:
        min_built = min(as_built.values(), key=lambda thickness: abs(thickness - stated))
        expected = as_built.get(numbered, min_built)
        is_other = _is_same_thickness(stated, min_built) and not _is_same_thickness(
            stated, expected
        )
        if is_other or max(stated / expected, expected / stated) > _MAX_READING:
            strakes = [f"{location.number} ({each:g} mm)" for location, each in as_built.items()]
            raise InputError(
                f'the as-built thickness {stated:g} mm does not fit panel "{name}", whose strakes '
                f'are {format_list(strakes, max_count=12)}; correct it or "strake", or name its '
                'column "gauged" if it is one'
            )
    if gauging.strake is not None:
        return [numbered]
    return [location for location, thickness in as_built.items() if thickness >= min_built]


def _match_stiffeners(
    number: int | None, name: str, panel: Panel, part: str
) -> list[GaugeLocation]:
    if not panel.stiffeners:
        raise InputError(f'panel "{name}" has no stiffeners; omit the {part} thickness')
    groups = [f"{index} ({group.profile})" for index, group in enumerate(panel.stiffeners, 1)]
    choices = format_list(groups, max_count=12)
    as_built = _get_as_built(name, panel, part)
    selected = [location for location in as_built if number in (None, location.number)]
    if not selected:
        raise InputError(f'panel "{name}" has no stiffener run {number}; give {choices}')
    locations = [location for location in selected if as_built[location] > 0]
    if not locations:
        profiles = format_list(panel.stiffeners[each.number - 1].profile for each in selected)
        raise InputError(f'{profiles} on panel "{name}" has no flange; give only the web thickness')
    if len({as_built[location] for location in locations}) > 1:
        raise InputError(
            f'the {part}s on panel "{name}" were not built equally thick; '
            f'give the "run" that was gauged: {choices}'
        )
    return locations


def _discard_as_built_readings(
    readings: dict[GaugeLocation, list[_GaugeReading]], as_built: dict[GaugeLocation, float]
) -> list[Caution]:
    """Delete all the readings, or all those of stiffeners, if they only repeat the drawing."""
    stiffeners = [location for location in readings if location.part != "strake"]
    for locations, subject in ((list(readings), ""), (stiffeners, " of a web or a flange")):
        if locations and all(
            {each.thickness for each in readings[location]} == {as_built[location]}
            for location in locations
        ):
            for location in locations:
                del readings[location]
            text = (
                f"every gauged thickness{subject} is the as-built one, and counts as not gauged; "
                "give the measured thicknesses"
            )
            return [Caution(text, code="gauged_as_built")]
    return []


def _average_readings(
    readings: list[_GaugeReading], as_built: float, panel: Panel, location: GaugeLocation
) -> float:
    """Return the mean of the two sides. A side without a reading is no thicker than net."""
    means = []
    for side in _SIDE_PATTERNS:
        thicknesses = [each.thickness for each in readings if each.side in (side, "")]
        if thicknesses:
            means.append(min(fmean(thicknesses), as_built))
    if len(means) == 1:
        part = (panel.plating if location.part == "strake" else panel.stiffeners)[
            location.number - 1
        ]
        net = as_built - _NET_FRACTION * (panel.get_corrosion_addition(part) or 0.0)
        means.append(min(means[0], net - panel.get_voluntary_addition(part)))
    return fmean(means)


def _check_readings(readings: list[_GaugeReading], as_built: float) -> dict[str, str]:
    """Return the details of the warnings about the readings at one location, by code."""
    thicknesses = [reading.thickness for reading in readings]
    low, high = min(thicknesses), max(thicknesses)
    sides = {reading.side for reading in readings}
    details = {}
    if low < high:  # they may be from different surveys
        mean = fmean(thicknesses)
        details["gauged_readings_averaged"] = f"{low:g} to {high:g} mm, mean {mean:.4g}"
    if high > as_built:
        details["gauged_above_as_built"] = f"{high:g} for {as_built:g} mm"
    if low < _MIN_READING * as_built:
        details["gauged_far_below_as_built"] = f"{low:g} for {as_built:g} mm"
    if sides == {"P", "S"}:
        details["gauged_on_one_side"] = "P and S"
    elif "" not in sides:
        details["gauged_on_one_side"] = f"{sides.pop()} only; the other side is at most net"
    return details
