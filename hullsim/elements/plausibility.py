"""Warnings about input that is valid, but probably wrong.

`_MESSAGES` has one row for each warning, and `_build_caution` builds them all. `errors` lists the
codes that stop a strength analysis.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from hullsim.constants import METRE, MIN_THICKNESS
from hullsim.definition.member import Imperfections
from hullsim.definition.profile import parse_profile
from hullsim.definition.schema import ListedElement, MaterialInput, Panel, find_material_key
from hullsim.elements.listed import (
    build_listed_member,
    is_half_without_offsets,
    locate_listed_elements,
)
from hullsim.elements.pressure import find_head_faces
from hullsim.elements.properties import Heights
from hullsim.errors import Caution
from hullsim.formatting import format_list
from hullsim.geometry.damage import DamageRegion, is_lost
from hullsim.geometry.deck import find_unsupported_decks
from hullsim.geometry.placement import format_side_error
from hullsim.geometry.polyline import Z
from hullsim.section.section import Section, get_platings

# A template has the caution's values, its locations as {names}, and any other text as {detail}.
_MESSAGES = frozendict(
    length_in_metres="{detail} looks like metres; give it in mm",
    axis_in_metres="the section measures only {size:g} mm in {axis}, which looks like metres; "
    "give {axis} in mm",
    damage_in_metres="{names} lies within {distance:g} mm of {detail}",
    damage_removes_nothing="{names} {detail}, so it removes nothing; "
    "give y to port and z above the baseline, in mm",
    rule_damage_removes_nothing="{names} {detail}, so it removes nothing",
    ship_size_mismatch="the ship's {names} is {given:g} m, but its section's is {drawn:.4g} m",
    deck_stands_on_nothing="no side or bulkhead joins {names} to the hull below, yet that steel "
    "counts as fully effective, so the strength may be far too high; "
    'give each panel of the superstructure an "effectiveness" from 0 to 1',
    stiffener_in_opening="a stiffener stands in an opening ({detail}); "
    "give it continuous = false if the opening cuts it, and otherwise continuous = true",
    stiffeners_in_tunnel='the stiffeners of {names} have no "side", so they point at the middle '
    'of the section, which puts them in the sea between the hulls; give their "side"',
    material_too_light_for_steel='material "{names}" has density = {density:g}, but steel\'s '
    'modulus, {youngs_modulus:g}; give its "youngs_modulus", about 70000 for aluminium',
    material_named_like_light_metal='material "{names}" is named like a light metal, but has '
    'steel\'s modulus, {youngs_modulus:g}; give its "youngs_modulus", about 70000 for aluminium, '
    "or another name if it is steel",
    material_too_weak_for_steel='material "{names}" has steel\'s modulus, but a yield stress '
    "under 100 ({yield_stress:g}); give it in MPa, not kgf/mm2 or ksi",
    material_has_steels_density="material {names} is far less stiff than steel, but has steel's "
    'density; give its "density"',
    material_unused='nothing is made of material {names}; name it in a "material" key, '
    "or remove it",
    curve_unused='no element uses curve {names}; name it in an element\'s "curve", or remove it',
    head_below_panel='panel "{names}": a head\'s level = {level:g} is not above the lowest point '
    "of the panel, z = {z:g}, so it applies no pressure; "
    "give the height of the surface above the baseline, in mm, or remove the head",
    head_on_no_face='panel "{names}": a head\'s {detail}',
    head_on_both_faces='panel "{names}": a head\'s side = "{side}" names both faces of this bent '
    "panel, so the face at its lowest part is wetted throughout; split the panel if that is wrong",
    profile_material_unused='element {names} has a "profile_material" but no "profile"; '
    "add one, or remove it",
    elements_count_twice='the section is symmetric and no element has a "y" off the centreline, '
    "so every element counts twice; give half of the area of one that lies on the centreline",
    element_without_y='element {names} has no "y", so it lies on the centreline and counts once; '
    "give its y to have it on both sides, or y = 0",
    element_area_mismatch="the area of element {names} differs by over {per_cent:g} % from that "
    "of its scantlings; the area is used",
)

_MIN_CORROSION = 0.01  # mm; an addition of up to 10 mm that is given in metres is less
_MIN_CORROSION_RATE = 0.001  # mm a year
_MIN_LENGTH = 0.05  # mm; a smaller length is a rounded zero
_MIN_SPAN = 100.0  # mm, unless that is over ten thicknesses
_MIN_AREA = 20.0  # mm2
_MIN_DAMAGE = 0.01  # of the largest coordinate; a box in metres may reach far beyond the shell
_MIN_DAMAGE_ON_ONE_AXIS = 0.003  # the same, if only y or z is so small
_MAX_DAMAGE_ASPECT = 50  # a box with one axis in metres is hundreds of times longer than wide
_MIN_REMOVED_GIRTH = 1e-6  # mm
_MAX_ASPECT = 200  # the section's breadth over its height, or its height over its breadth
_MAX_MISMATCH = 0.1  # between a given size or area and that of the geometry

_MIN_STEEL_DENSITY = 5.0  # t/m3; titanium has 4.5
_MIN_STEEL_MODULUS = 150_000.0  # MPa
MIN_STEEL_YIELD_STRESS = 100.0  # MPa
_LIGHT_METAL = re.compile(
    r"(?<![a-z])(al|alu|almg[a-z]*|aw|ti)(?![a-z])|alumin|titan|铝|鋁|アルミ|알루미|алюмин|амг"
    r"|(?<![\d.])(505[29]|508[36]|5383|545[46]|5754|6005|606[013]|6082|70(20|75))(?!\d)",
    re.IGNORECASE,
)

type _Suspect = tuple[str, float | str, str]  # a key, its value, and their text in a message


def _build_caution(code: str, names: Iterable[str], detail: str = "", **values: Any) -> Caution:
    places = tuple(names)
    text = _MESSAGES[code].format(names=format_list(places), detail=detail, **values)
    return Caution(text, code=code, values=values, places=places)


def check_plausibility(
    section: Section, heights: Heights, damage_regions: Sequence[DamageRegion]
) -> list[Caution]:
    """Return the warnings of all the checks in this module."""
    points = [(element.y, element.z) for element in section.elements]
    for panel in section.panels:
        points += panel.points
    extent = float(np.abs(points).max())
    return [
        *_check_lengths(section, max_metres=1.5 * extent / METRE),
        *_check_aspect_ratio(section, *np.ptp(points, axis=0).tolist()),
        *_check_damage_units(damage_regions, extent),
        *_check_ship_size(section, heights),
        *_check_effectiveness(section, heights),
        *_check_materials_and_curves(section),
        *_check_heads(section),
        *check_damage_effect(section, damage_regions),
        *_check_listed_elements(section),
    ]


def _check_lengths(section: Section, max_metres: float) -> Iterator[Caution]:
    """Warn once of each value that looks like metres. No coordinate in m exceeds `max_metres`."""
    owners: dict[_Suspect, list[tuple[str, str]]] = defaultdict(list)
    for name, panel in zip(section.panel_names, section.panels, strict=True):
        for suspect in _find_panel_suspects(section, panel, max_metres):
            owners[suspect].append((name, f'panel "{name}"'))
    for name, element in zip(section.element_names, section.elements, strict=True):
        for suspect in _find_element_suspects(section, element, max_metres):
            owners[suspect].append((name, f'element "{name}"'))
    for (key, value, text), pairs in owners.items():
        names, labels = zip(*pairs, strict=True)
        detail = f"{format_list(labels)}: {text}"
        yield _build_caution("length_in_metres", names, detail, **{key: value})


def _find_panel_suspects(section: Section, panel: Panel, max_metres: float) -> Iterator[_Suspect]:
    thickness = panel.thickness or panel.strakes[0].thickness
    if all(abs(y) < max_metres and abs(z) < max_metres for y, z in panel.points):
        first_points = str([list(point) for point in panel.points[:3]])
        yield "points", first_points, f"points = {first_points}"

    # Find a sloping line that would be nearly level or upright with one number times 1000.
    offsets = (0, thickness / 2, thickness)  # from a moulded line to the mid-line
    for point, neighbour in (*pairwise(panel.points), *pairwise(reversed(panel.points))):
        if point[0] == neighbour[0] or point[1] == neighbour[1]:
            continue
        for value, other in zip(point, neighbour, strict=True):
            if abs(value) not in offsets and math.isclose(value * METRE, other, rel_tol=0.1):
                yield "points", str(list(point)), f"a number in point {list(point)}"

    length = sum(math.dist(start, end) for start, end in pairwise(panel.points))
    if panel.radius:
        length *= math.pi / 2  # the longest that its arc can be
    girths = [("width", strake.width) for strake in panel.strakes]
    girths += [("from", opening.start) for opening in panel.openings]
    for group in panel.stiffeners:
        girths += [("first", group.first)] + [("at", girth) for girth in group.at or ()]
    for key, girth in girths:
        if girth and _MIN_LENGTH <= girth <= length / METRE:
            yield key, girth, f"{key} = {girth:g}"

    min_span = min(_MIN_SPAN, 10 * thickness)
    for group in panel.stiffeners:
        yield from _find_thin_flange(group.profile)
        yield from _find_small_values("span", [group.span], min_span)
        for key, values in (("at_y", group.at_y), ("at_z", group.at_z)):
            yield from _find_small_values(key, values, min(max_metres, 2 * thickness), _MIN_LENGTH)
    levels = [head.level for head in panel.heads]
    yield from _find_small_values("level", levels, 3 * max_metres, _MIN_LENGTH)
    yield from _find_small_values("span", [panel.span or section.span], min_span)
    for table in (panel, *panel.strakes, *panel.stiffeners):
        for key in ("corrosion", "voluntary_addition"):
            yield from _find_small_values(key, [getattr(table, key)], _MIN_CORROSION)
    yield from _find_small_values("corrosion_rate", [panel.corrosion_rate], _MIN_CORROSION_RATE)


def _find_element_suspects(
    section: Section, element: ListedElement, max_metres: float
) -> Iterator[_Suspect]:
    if _MIN_LENGTH <= abs(element.y) < max_metres and abs(element.z) < max_metres:
        position = f"y = {element.y:g}, z = {element.z:g}"
        yield "place", position, f"the position {position}"
    yield from _find_thin_flange(element.profile)
    yield from _find_small_values("area", [element.area], min(_MIN_AREA, max_metres**2))
    yield from _find_small_values("breadth", [element.breadth], max_metres)
    if element.thickness and not element.curve and element.kind != "corner":
        min_span = min(_MIN_SPAN, 10 * element.thickness)
        yield from _find_small_values("span", [element.span or section.span], min_span)
    yield from _find_small_values("corrosion", [element.corrosion], _MIN_CORROSION)


def _find_small_values(
    key: str, values: Iterable[float | None] | None, high: float, low: float = 0.0
) -> Iterator[_Suspect]:
    """Yield the values, other than None and 0, whose magnitude is from `low` to below `high`."""
    for value in values or ():
        if value and low <= abs(value) < high:
            yield key, value, f"{key} = {value:g}"


def _find_thin_flange(profile: str | None) -> Iterator[_Suspect]:
    if profile and 0 < parse_profile(profile).flange_thickness < MIN_THICKNESS:
        yield "profile", profile, f'the flange thickness in "{profile}"'


def _check_aspect_ratio(section: Section, breadth: float, height: float) -> Iterator[Caution]:
    if len(section.panels) + len(section.elements) > 1:
        for axis, size, other_size in (("y", breadth, height), ("z", height, breadth)):
            if _MIN_LENGTH <= size < other_size / _MAX_ASPECT:
                yield _build_caution("axis_in_metres", (), axis=axis, size=float(size))


def _check_damage_units(regions: Sequence[DamageRegion], extent: float) -> Iterator[Caution]:
    """Warn of a region whose y or z is small relative to `extent`, the largest coordinate."""
    for region in regions:
        low, high = np.reshape(region.polygon.bounds, (2, 2))
        largest, size = np.maximum(-low, high), high - low
        is_narrow = size[::-1] > _MAX_DAMAGE_ASPECT * size
        is_tiny = is_narrow & (largest < _MIN_DAMAGE_ON_ONE_AXIS * extent)
        is_tiny[Z] &= high[Z] > -low[Z]  # otherwise it is a slit along the bottom plating
        if largest.max() < _MIN_DAMAGE * extent:
            distance = largest.max()
            detail = "the origin, which looks like metres; give y and z in mm"
        elif is_tiny.any():
            distance, axis = largest[is_tiny.argmax()], "yz"[is_tiny.argmax()]
            detail = f"{axis} = 0, which looks like metres; give {axis} in mm, or widen a slit"
        else:
            continue
        yield _build_caution("damage_in_metres", [region.name], detail, distance=float(distance))


def check_damage_effect(section: Section, damage_regions: Sequence[DamageRegion]) -> list[Caution]:
    """Warn of each damage region that removes no plating, no stiffener and no listed element."""
    if not damage_regions:
        return []
    platings = get_platings(section)
    lines = np.array([shapely.LineString(each.path.points) for each in platings], dtype=object)
    centroids = np.reshape([each.point for each in locate_listed_elements(section)], (-1, 2))
    points = np.concatenate([centroids, *(plating.webs.root for plating in platings)])
    detail = "touches no plating"
    if section.elements:
        detail += " and contains no listed element's centroid"

    cautions = []
    for region in damage_regions:
        removed = shapely.length(shapely.intersection(lines, region.polygon)).sum()
        if removed < _MIN_REMOVED_GIRTH and not is_lost(points, [region]).any():
            code = "damage_removes_nothing"
            if region.keeps_loose_pieces:  # a rule's damage may lie between a catamaran's hulls
                code = "rule_damage_removes_nothing"
            cautions.append(_build_caution(code, [region.name], detail))
    return cautions


def _check_ship_size(section: Section, heights: Heights) -> Iterator[Caution]:
    """Warn if the breadth or the depth under [ship] is far from that of the geometry."""
    ship = section.ship
    if ship is None:
        return
    sizes = [("breadth", ship.breadth, heights.drawn.breadth)]
    if ship.depth:
        baseline = heights.deck - ship.depth
        sizes.append(("depth", ship.depth, heights.drawn.height - baseline))
    for key, given, drawn in sizes:
        if drawn and abs(drawn / given - 1) > _MAX_MISMATCH:
            values: dict[str, Any] = {"given": given / METRE, "drawn": drawn / METRE}
            yield _build_caution("ship_size_mismatch", [key], **values)


def _check_effectiveness(section: Section, heights: Heights) -> Iterator[Caution]:
    """Warn of unsupported decks and of stiffeners in an opening or a tunnel, unless declared."""
    panels, names, platings = section.panels, section.panel_names, get_platings(section)
    effective = tuple(each for each in platings if panels[each.panel].effectiveness > 0)
    decks = find_unsupported_decks(effective, heights.drawn.height) if effective else []
    undeclared = [names[i] for i in decks if "effectiveness" not in panels[i].model_fields_set]
    if undeclared:
        yield _build_caution("deck_stands_on_nothing", undeclared)

    girths: dict[str, float] = {}  # of the first stiffener in an opening, by panel name
    for plating in platings:
        if not plating.openings.size:
            continue
        panel, webs = panels[plating.panel], plating.webs
        in_opening = webs.select(plating.is_in_opening(webs.distance))
        for girth, index in zip(in_opening.distance.tolist(), in_opening.run.tolist(), strict=True):
            group = panel.stiffeners[index]
            if "continuous" not in group.model_fields_set and panel.get_effectiveness(group) > 0:
                girths.setdefault(names[plating.panel], girth)
    if girths:
        detail = format_list(f"{name} at {girth:.6g} mm" for name, girth in girths.items())
        yield _build_caution("stiffener_in_opening", girths, detail)

    in_tunnel = [names[plating.panel] for plating in platings if plating.has_webs_in_tunnel]
    if in_tunnel:
        yield _build_caution("stiffeners_in_tunnel", in_tunnel)


def _check_materials_and_curves(section: Section) -> Iterator[Caution]:
    """Check the properties of the user's materials, and warn of unused materials and curves."""
    written: set[str | None] = set()
    for panel in section.panels:
        default = panel.material or section.material
        written.update(strake.material or default for strake in panel.strakes or [panel])
        written.update(group.material or default for group in panel.stiffeners)
    for element in section.elements:
        written.add(element.material or section.material)
        if element.profile:
            written.add(element.profile_material)
    names = {name for name in written if name}
    keys = {find_material_key(section, name) for name in names}
    used = {key: material for key, material in section.materials.items() if key in keys}
    yield from check_material_properties(used)

    # A spare material is ordinary, unless none is used or its name is nearly that of a used one.
    unused = [name for name in section.materials if name not in used]
    if used:
        similar = {_strip_punctuation(name) for name in names}
        unused = [name for name in unused if _strip_punctuation(name) in similar]
    if unused:
        yield _build_caution("material_unused", unused)
    if section.curves and not any(element.curve for element in section.elements):
        yield _build_caution("curve_unused", section.curves)


def _strip_punctuation(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


def check_material_properties(materials: Mapping[str, MaterialInput]) -> list[Caution]:
    """Warn of materials that have steel's modulus or density, but are otherwise unlike steel."""
    cautions = []
    for name, material in materials.items():
        if material.youngs_modulus < _MIN_STEEL_MODULUS:
            continue
        values: dict[str, Any] = {"youngs_modulus": material.youngs_modulus}
        if material.density < _MIN_STEEL_DENSITY:
            code, values["density"] = "material_too_light_for_steel", material.density
        elif has_light_metal_name(name):
            code = "material_named_like_light_metal"
        elif material.yield_stress < MIN_STEEL_YIELD_STRESS:
            code, values["yield_stress"] = "material_too_weak_for_steel", material.yield_stress
        else:
            continue
        cautions.append(_build_caution(code, [name], **values))
    too_dense = [name for name, each in materials.items() if each.is_density_missing]
    if too_dense:
        cautions.append(_build_caution("material_has_steels_density", too_dense))
    return cautions


def has_light_metal_name(name: str) -> bool:
    """Return whether a material's name is that of aluminium, titanium or one of their alloys."""
    return bool(_LIGHT_METAL.search(name))


def _check_heads(section: Section) -> Iterator[Caution]:
    for plating, head, faces, lowest_z in find_head_faces(section):
        names = [section.panel_names[plating.panel]]
        bottom = float(plating.path.points[:, Z].min())
        if head.level <= bottom:
            yield _build_caution("head_below_panel", names, level=head.level, z=bottom)
        elif not faces.size:
            yield _build_caution(
                "head_on_no_face", names, format_side_error(head.side), side=head.side
            )
        elif (faces[lowest_z < head.level] != faces[0]).any():
            yield _build_caution("head_on_both_faces", names, side=head.side)


def _check_listed_elements(section: Section) -> Iterator[Caution]:
    without_profile, without_y, mismatched = [], [], []
    for name, element in zip(section.element_names, section.elements, strict=True):
        if element.profile_material and not element.profile:
            without_profile.append(name)
        if "y" not in element.model_fields_set:
            without_y.append(name)
        if element.area and element.profile and element.has_scantlings:
            member = build_listed_member(section, element, Imperfections())
            if abs(element.area / member.area - 1) > _MAX_MISMATCH:
                mismatched.append(name)
    if without_profile:
        yield _build_caution("profile_material_unused", without_profile)
    if is_half_without_offsets(section):
        yield _build_caution("elements_count_twice", ())
    elif section.symmetric and without_y:
        yield _build_caution("element_without_y", without_y)
    if mismatched:
        yield _build_caution("element_area_mismatch", mismatched, per_cent=100 * _MAX_MISMATCH)
