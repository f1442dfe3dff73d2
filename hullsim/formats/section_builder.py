"""Building a validated section, and the notes of its import, from a raw section."""

import math
import textwrap
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from statistics import mode
from typing import Any

import numpy as np

from hullsim.arrays import Floats
from hullsim.definition.material import Material
from hullsim.definition.schema import MAX_GROUP_SIZE
from hullsim.errors import Caution, FaultySectionError, InputError, warn
from hullsim.files import PathLike
from hullsim.formats.assembly import RawPanel, assemble_panels
from hullsim.formats.lines import compute_length
from hullsim.formats.raw_section import ExcludedMember, RawPlate, RawSection, RawStiffener
from hullsim.formats.section_file import format_section, format_section_values
from hullsim.formats.symmetry import reduce_to_port_half
from hullsim.formats.text import normalize_line
from hullsim.formatting import format_list
from hullsim.geometry.deck import find_deck
from hullsim.section.section import (
    Section,
    attach_source,
    get_origin,
    get_platings,
    validate_section,
)

# The notes with these codes are also warnings, since the strength may be far off.
_WARNING_CODES = (
    *("flawed_member", "much_left_out", "shape_from_edges"),
    *("material_assumed", "material_value_absurd", "yield_stress_absurd"),
    *("not_hull_girder", "span_assumed", "span_implausible"),
)
_MAX_EXCLUDED_PERCENT = 5.0
_MAX_MEMBERS_IN_NOTE = 12
_MAX_DEPTH_MISMATCH = 0.01
_MAX_SPACING_ERROR = 0.5  # mm between a stiffener and its position in an evenly spaced group
_MIN_GROUP_COUNT = 3

# These only select the words in a panel's name.
_MAX_SLOPE = 0.2  # of a horizontal or a vertical panel
_EDGE_FRACTION = 0.02  # of the depth or the breadth, within which the bottom and the side lie
_MIN_DECK_HEIGHT = 0.9  # of the depth

type _Values = dict[str, Any]
type _Excluded = Sequence[ExcludedMember]


@dataclass(frozen=True)
class Imported:
    """The result of `import_section`.

    Attributes:
        section: The section. Its file, as `write_section` writes it, starts with the notes.
        notes: A sentence for each assumption and omission.
        left_out: Each excluded member, with its `member`, `area` in mm2 and `reason`.
        warnings: The notes that were also issued as warnings.
    """

    section: Section
    notes: tuple[str, ...]
    left_out: tuple[ExcludedMember, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def left_out_area(self) -> float:
        """The total known area of the excluded members, in mm2."""
        return _sum_areas(self.left_out)


def finish_import(raw: RawSection, paths: Sequence[PathLike], *, is_model: bool) -> Imported:
    """Build the section and its notes. An invalid cut of a model raises FaultySectionError."""
    cut_area = _sum_areas(raw.left_out) + sum(each.effective_area for each in raw.stiffeners)
    for plate in raw.plates:
        if not plate.is_opening:
            fraction = 1.0 if plate.effectiveness is None else plate.effectiveness
            cut_area += compute_length(plate.points) * plate.thickness * fraction
    values = _build_values(raw, paths, is_model=is_model)

    text = "not used, as the source does not need them"
    if is_model:
        text += " (with --override they replace the model's own values)"
    for option in ("x", "span", "material", "yield_stress", "corrosion"):
        if getattr(raw.options, option) is not None and option not in raw.used_options:
            raw.cautions.add("option_not_used", text, "--" + option.replace("_", "-"))

    problems = [f"{paths[0]}: {problem}" for problem in dict.fromkeys(raw.problems)]
    try:
        section = _validate_section(values, raw, paths)
    except InputError as error:
        if not is_model:
            raise
        problems += error.problems

    # The areas that have the same name and the same reason are summed.
    merged: dict[tuple[str, str, bool], ExcludedMember] = {}
    for member in raw.left_out:
        key = member.member, member.reason, member.area is None
        if key in merged and member.area is not None:
            member = replace(member, area=_sum_areas([merged[key], member]))
        merged[key] = member
    excluded = tuple(merged.values())
    for member in excluded:
        raw.cautions.add(member.code, f"left out, as {member.reason}", member.label)
    if is_model:
        is_half = values["symmetric"] and not raw.is_starboard_dropped
        raw.cautions.append(_summarize_excluded(excluded, cut_area, is_half))
    warnings = [caution for caution in raw.cautions if caution.code in _WARNING_CODES]
    for caution in warnings:
        warn(caution)

    notes = tuple(caution.text for caution in raw.cautions)
    comments = _format_file_header(paths, notes, excluded, problems)
    if problems:
        failure = FaultySectionError(*problems)
        failure.text = comments + format_section_values(_convert_for_writing(values))
        raise failure
    section = attach_source(section, get_origin(section), comments + format_section(section))
    return Imported(section, notes, excluded, tuple(caution.text for caution in warnings))


def build_listed_section(raw: RawSection, path: PathLike) -> Section:
    """Build the section of a table of elements, without notes."""
    return _validate_section(_build_values(raw, [path], is_model=False), raw, [path])


def _build_values(raw: RawSection, paths: Sequence[PathLike], *, is_model: bool) -> _Values:
    files = tuple(map(str, paths))
    symmetric = bool(raw.stated_half)
    panels = []
    try:
        if raw.plates:
            _apply_options(raw)
            symmetric = reduce_to_port_half(raw)
            assembled = assemble_panels(raw, symmetric, is_model=is_model)
            for panel, name in zip(assembled, _name_panels(assembled, symmetric), strict=True):
                panels.append(_build_panel_values(panel, name))
    except InputError as error:
        prefix = "" if error.problems[0].startswith(files) else ", ".join(files) + ": "
        raise InputError(*(prefix + problem for problem in error.problems)) from None

    elements = [dict(element) for element in raw.elements]  # those of one row are the same dict
    sides = {np.sign(element["y"]) for element in elements if element.get("y")}
    if symmetric and sides == {-1}:  # a section file has the port half
        elements = [each | {"y": -each["y"]} if each.get("y") else each for each in elements]
    if not raw.plates and raw.stated_half is None and len(sides) == 1:
        text = "the elements all lie on one side of y = 0, and are taken as the WHOLE section"
        remedy = 'for a half, add a column "symmetric" with the value yes, or import it with --half'
        raw.cautions.add("one_side_taken_as_whole", f"{text}; {remedy}")
    values = {
        "name": raw.options.name or raw.name or normalize_line(Path(paths[0]).stem)[:200],
        "symmetric": symmetric,
        "span": _extract_most_common(panels + elements, "span"),
        "material": _extract_most_common(panels + elements, "material"),
        "panel": panels,
        "element": elements,
        "corner": raw.corners,
        "materials": raw.materials,
        "curves": raw.curves,
    }
    if is_model:
        used = {each.material for each in raw.plates} | {each.material for each in raw.stiffeners}
        values["materials"] = {name: raw.materials[name] for name in raw.materials if name in used}
        values |= {"x": raw.options.x, "ship": raw.ship or None}
    return values


def _validate_section(values: _Values, raw: RawSection, paths: Sequence[PathLike]) -> Section:
    origin = ", ".join(map(str, paths))
    section = validate_section(values, origin)
    if "depth" in raw.ship:
        # A depth under [ship] overrides the geometry's, so a wrong one gives a wrong modulus.
        depth, drawn = raw.ship["depth"], find_deck(get_platings(section)).height
        if abs(depth - drawn) > _MAX_DEPTH_MISMATCH * depth:
            text = (
                f"the model's moulded depth, {depth:g} mm, is not under [ship], "
                f"as the deck at side is at z = {drawn:.0f} in this section"
            )
            raw.cautions.add("depth_not_used", text, depth=depth, drawn=drawn)
            section = validate_section(values | {"ship": raw.ship | {"depth": None}}, origin)
    return attach_source(section, origin, tables=[*paths, *raw.curve_files])


def _apply_options(raw: RawSection) -> None:
    """Take the spans, materials and corrosion additions that the source lacks from the options."""
    options, problems = raw.options, []

    def list_plates_without(key: str) -> list[str]:
        return [plate.panel or plate.source for plate in raw.plates if getattr(plate, key) is None]

    names = list_plates_without("span")
    subject = format_list(names, 8) if len(names) < len(raw.plates) else "the plating"
    if names and options.span is None:
        problems.append(f"there is no span for {subject}; give the frame spacing with --span MM")
    elif names and options.span:
        raw.used_options.add("span")
        raw.plates = [replace(plate, span=plate.span or options.span) for plate in raw.plates]
        text = f"the span of {subject} is {options.span:g} mm, from --span"
        raw.cautions.add("span_from_option", text)

    names = list_plates_without("material")
    if names:
        try:
            material = raw.get_default_material()
        except InputError as error:
            raise InputError(*problems, *error.problems) from None
        raw.plates = [replace(plate, material=plate.material or material) for plate in raw.plates]
        subject = "with --override, the material" if options.override else "the default material"
        raw.cautions.add("material_from_option", f"{subject} is {material}", *names)
    if problems:
        raise InputError(*problems)
    if not options.override and any(stiffener.material is None for stiffener in raw.stiffeners):
        raw.cautions.add("material_from_panel", "stiffeners with no material take their panel's")

    def fill_corrosion[Member: (RawPlate, RawStiffener)](member: Member) -> Member:
        is_overridden = options.override and options.corrosion is not None
        addition = raw.resolve_corrosion(None if is_overridden else member.corrosion)
        return replace(member, corrosion=addition)

    raw.plates = [fill_corrosion(plate) for plate in raw.plates]
    raw.stiffeners = [fill_corrosion(stiffener) for stiffener in raw.stiffeners]
    is_inherited = any(stiffener.corrosion is None for stiffener in raw.stiffeners)
    if is_inherited and any(plate.corrosion for plate in raw.plates):
        text = "stiffeners with no corrosion addition take their panel's"
        raw.cautions.add("corrosion_from_panel", text)
    names = list_plates_without("corrosion")
    if names:
        subject = f" for {format_list(names, 8)}" if len(names) < len(raw.plates) else ""
        remedy = "--net and `hullsim check` need them (--corrosion MM)"
        text = f"no corrosion additions are given{subject}; {remedy}"
        raw.cautions.add("no_corrosion_additions", text)


def _extract_most_common(tables: list[_Values], key: str) -> Any:
    """Remove the most common value of `key` from the tables, and return it as their default."""
    common = mode([table[key] for table in tables if table[key]] or [None])
    for table in tables:
        if table[key] == common:
            table[key] = None
    return common


def _name_panels(panels: list[RawPanel], symmetric: bool) -> list[str]:
    """Return unique names. A repeated name gains a location, and if necessary a number."""
    points = np.concatenate([panel.points for panel in panels])
    bounds = np.array([points.min(axis=0), points.max(axis=0)])
    counts = Counter(panel.first_plate.panel.casefold() for panel in panels)
    names = []
    for panel in panels:
        name = panel.first_plate.panel
        if not name:
            name = _describe_location(panel, bounds, symmetric).capitalize()
        elif counts[name.casefold()] > 1:
            name += " " + _describe_location(panel, bounds, symmetric)
        names.append(name)

    counts, numbers = Counter(names), Counter[str]()
    for index, name in enumerate(names):
        if counts[name] > 1:
            numbers[name] += 1
            names[index] = f"{name} {numbers[name]}"
    return names


def _describe_location(panel: RawPanel, bounds: Floats, symmetric: bool) -> str:
    (starboard, keel), (port, top) = bounds
    y, z = panel.points.mean(axis=0)
    width, height = np.ptp(panel.points, axis=0)
    depth_fraction = (z - keel) / max(top - keel, 1.0)
    if panel.radius:
        return "bilge" if depth_fraction < 0.5 else "arc"
    if height < _MAX_SLOPE * width:
        if depth_fraction < _EDGE_FRACTION:
            return "bottom"
        return "deck" if depth_fraction > _MIN_DECK_HEIGHT else "horizontal"
    if width > _MAX_SLOPE * height:
        return "sloping"
    side_distance = port - y if symmetric else min(port - y, y - starboard)
    return "side" if side_distance < _EDGE_FRACTION * (port - starboard) else "vertical"


def _build_panel_values(panel: RawPanel, name: str) -> _Values:
    first, plates = panel.first_plate, [strake.plate for strake in panel.strakes]
    additions = [plate.corrosion for plate in plates]
    values: _Values = {
        "name": name,
        "points": panel.corners.tolist(),
        "radius": panel.radius,
        "material": mode(plate.material for plate in plates),
        # A strake without an addition must not inherit one; a stiffener does.
        "corrosion": None if None in additions else mode(additions),
        "voluntary_addition": mode(plate.voluntary_addition for plate in plates) or None,
        "span": first.span,
        "frame": first.frame,
        "pressure": first.pressure,
        "openings": [{"from": round(near, 1), "to": round(far, 1)} for near, far in panel.openings],
    }
    if first.effectiveness is not None:
        values["effectiveness"] = first.effectiveness
    if len(plates) == 1:
        values["thickness"] = first.thickness
    else:
        values["strakes"] = [
            {"width": round(width, 1), "thickness": plate.thickness} | _get_overrides(plate, values)
            for width, plate in panel.strakes
        ]
        del values["strakes"][-1]["width"]  # the last strake takes the remainder

    positions_by_values = defaultdict(list)
    for position, side, stiffener in sorted(panel.stiffeners, key=lambda entry: entry[0]):
        group = {"profile": stiffener.profile, "side": side} | _get_overrides(stiffener, values)
        is_inherited = stiffener.effectiveness == values.get("effectiveness", 1)
        has_effectiveness = stiffener.continuous and not is_inherited
        group["span"] = None if stiffener.span == first.span else stiffener.span
        group["effectiveness"] = stiffener.effectiveness if has_effectiveness else None
        group["continuous"] = stiffener.continuous
        positions_by_values[frozendict(group)].append(position)
    groups: list[_Values] = []
    for common, positions in positions_by_values.items():
        groups += [dict(common) | layout for layout in _group_positions(positions)]
    groups.sort(key=lambda group: group["at"][0] if "at" in group else group["first"])
    return values | {"stiffeners": groups}


def _get_overrides(member: RawPlate | RawStiffener, panel: _Values) -> _Values:
    """Return a member's material and additions, with None where they equal the panel's."""
    overrides: _Values = {
        "material": None if member.material == panel["material"] else member.material,
        "corrosion": None if member.corrosion == panel["corrosion"] else member.corrosion,
    }
    if member.voluntary_addition != (panel["voluntary_addition"] or 0.0):
        overrides["voluntary_addition"] = member.voluntary_addition
    return overrides


def _group_positions(positions: list[float]) -> list[_Values]:
    """Divide ascending positions into evenly spaced groups, and one group that lists the rest."""
    groups: list[_Values] = []
    rest = []
    start = 0
    while start < len(positions):
        # The group grows for as long as some spacing fits all of its positions.
        first, count = round(positions[start], 1), 1
        min_spacing, max_spacing = 1.0, math.inf
        for position in positions[start + 1 : start + MAX_GROUP_SIZE]:
            low = max(min_spacing, (position - first - _MAX_SPACING_ERROR) / count)
            high = min(max_spacing, (position - first + _MAX_SPACING_ERROR) / count)
            if low > high:
                break
            min_spacing, max_spacing, count = low, high, count + 1
        if count < _MIN_GROUP_COUNT:
            rest.append(first)
            start += 1
            continue
        middle = (min_spacing + max_spacing) / 2
        candidates = [*(round(middle, decimals) for decimals in range(5)), min_spacing]
        spacing = next(each for each in candidates if min_spacing <= each <= max_spacing)
        groups.append({"first": first, "spacing": spacing, "count": count})
        start += count
    return [*groups, {"at": rest}] if rest else groups


def _sum_areas(members: _Excluded) -> float:
    return sum((member.area or 0.0 for member in members), 0.0)


def _summarize_excluded(members: _Excluded, cut_area: float, is_half: bool) -> Caution:
    area = _sum_areas(members)
    percent = 100 * area / max(cut_area, 1.0)
    text = f"left out in all: {area:.0f} mm2"
    if members:
        text += f", or {percent:.1f} % of the steel that the cut intersects"
        text += " in the model's half" if is_half else ""
    unknown_count = sum(member.area is None for member in members)
    if unknown_count:
        text += f", besides the members of unknown area ({unknown_count})"
    code = "much_left_out" if percent > _MAX_EXCLUDED_PERCENT else "left_out_in_all"
    return Caution(text, code=code, values={"area": area, "percent": percent})


def _format_file_header(
    paths: Sequence[PathLike], notes: Sequence[str], excluded: _Excluded, problems: list[str]
) -> str:
    paragraphs = []
    if problems:
        paragraphs.append("This section fails its checks. Correct these before you use it:")
        paragraphs += [f"- {problem}" for problem in problems]
    files = ", ".join(Path(path).name for path in paths)
    paragraphs.append(f"Imported from {files}." + (" Assumed or left out:" if notes else ""))
    paragraphs += [f"- {note}" for note in notes]
    if len(excluded) > _MAX_MEMBERS_IN_NOTE:
        paragraphs.append("Every member that is left out:")
        paragraphs += [f"- {each.label}: {each.code}" for each in excluded]

    comments = ""
    for text in paragraphs:
        for path in map(Path, paths):  # the file may be passed on, without the user's directories
            text = text.replace(str(path), path.name)
        text = normalize_line(text).encode("utf-8", "replace").decode()  # a path may not be Unicode
        indent = "#   " if text.startswith("- ") else "# "
        comments += textwrap.fill(text, 120, initial_indent="# ", subsequent_indent=indent) + "\n"
    return comments


def _convert_for_writing(value: Any) -> Any:
    """Convert lists to tuples and materials to dicts, and drop the keys that have no value."""
    if isinstance(value, Material):
        return asdict(value)
    if isinstance(value, list | tuple):
        return tuple(map(_convert_for_writing, value))
    if isinstance(value, dict):
        converted = {key: _convert_for_writing(item) for key, item in value.items()}
        return {key: item for key, item in converted.items() if item not in (None, (), {})}
    return float(value) if isinstance(value, float) else value  # not numpy's float
