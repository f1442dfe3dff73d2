"""The content of a scantling drawing (`Sketch`), and its lines and symbols (`Linework`).

Points are [y, z] in mm.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import shapely
from pydantic import ValidationError

from hullsim.arrays import Floats
from hullsim.base_model import InputModel, replace_unchecked
from hullsim.definition.profile import Profile, parse_profile
from hullsim.definition.schema import Damage, ListedElement, Panel, SectionInput, Stiffeners
from hullsim.elements.structure import Structure
from hullsim.errors import Caution, InputError
from hullsim.geometry.checks import find_near_misses
from hullsim.geometry.placement import Plating, build_midline, compute_section_middle
from hullsim.geometry.polyline import (
    ROUNDING,
    Polyline,
    Y,
    Z,
    dot,
    mirror_vectors,
    norm,
    rotate_left,
)
from hullsim.geometry.segments import FREE, JOINT, unroll_platings
from hullsim.geometry.supports import find_supports
from hullsim.section.section import get_platings

ERROR_COLOUR = "#D0121B"
WARNING_COLOUR = "#C77700"
# For stiffener groups: dark enough for text, and distinct from the two colours above.
GROUP_COLOURS = ("#0060B8", "#00784A", "#9A3398", "#85590A", "#007F8C", "#5B3FC4", "#5C7300")
_INEFFECTIVE_COLOUR = "#8A939D"

MAX_MESSAGES = 50  # as many as the terminal shows
_BRACKET_GAP = 3.5  # points, from the stiffeners' tips
_SEAM_OVERHANG = 3.5  # points, on each side of the plating
_DOT_LENGTH = 0.01  # mm; some viewers skip a line of zero length
_SPACING_TOLERANCE = 0.005  # relative, since positions may be rounded to a millimetre
_CENTRELINE_TOLERANCE = 1.0  # mm


@dataclass(frozen=True)
class SketchMessage:
    """An error or a warning. Its `locations` are polylines, each of which may be one point."""

    text: str
    locations: list[Floats]
    is_error: bool = False


class LabelledGroup(NamedTuple):
    """Consecutive equal stiffener groups of one panel, which have one label and one colour.

    Attributes:
        indices: Their indices in `panel.stiffeners`.
        distances: Each stiffener's arc length along the panel, in mm.
        tips: The top of each web, on the side of the ship where the label is.
        directions: The unit vector along each web, on that side.
        face: The face of the line through the tips that is away from the plating: 1 for the left.
    """

    panel_index: int
    indices: list[int]
    stiffeners: Stiffeners
    distances: Floats
    tips: Floats
    directions: Floats
    face: float
    colour: str

    @property
    def spacing(self) -> float | None:
        """The spacing in mm, if it is regular. Some stiffeners may be missing, as at a girder."""
        gaps = np.diff(self.distances)
        if gaps.size == 0 or gaps.min() <= 0:
            return None
        multiples = gaps / gaps.min()
        is_regular = np.abs(multiples - multiples.round()).max() <= _SPACING_TOLERANCE
        is_single = multiples.round() == 1
        if is_regular and is_single.mean() >= 0.5:
            return float(gaps[is_single].mean())
        return None

    def compute_bracket(self, mm_per_point: float) -> Floats:
        """Return the polyline that links the stiffeners, just beyond their tips."""
        return self.tips + _BRACKET_GAP * mm_per_point * self.directions


@dataclass(frozen=True, kw_only=True)
class Sketch:
    """Everything that a scantling drawing shows.

    Attributes:
        platings: The intact panels, on both sides of the ship. An invalid section has none.
        remains: What the damage leaves of `platings`.
        polylines: For an invalid section, the mid-line of each of `section.panels`.
        damage: The outline of each damage region.
        supports: The points of the "joint" and "free edge" symbols, if they are known.
        neutral_axis: The height of the elastic neutral axis in mm, if it is known.
        conditions: The corrosion and the damage, as text.
    """

    title: str
    section: SectionInput
    damage: list[Floats]
    messages: list[SketchMessage]
    platings: Sequence[Plating] = ()
    remains: Sequence[Plating] = ()
    polylines: Sequence[Polyline] = ()
    supports: dict[str, Floats] = field(default_factory=dict)
    neutral_axis: float | None = None
    conditions: str = ""

    @property
    def has_errors(self) -> bool:
        """Whether the section is invalid."""
        return any(message.is_error for message in self.messages)

    @property
    def is_half(self) -> bool:
        """Whether only the port half is drawn."""
        return self.section.symmetric and not self.damage

    @cached_property
    def port_platings(self) -> list[Plating]:
        """One plating for each panel: the port copy, if it is mirrored."""
        first: dict[int, Plating] = {}
        for plating in self.platings:
            first.setdefault(plating.panel, plating)
        return list(first.values())

    @cached_property
    def groups(self) -> list[LabelledGroup]:
        """The stiffener groups. A profile has one colour, but neighbours on a panel differ."""
        labels_to_starboard = self.section.symmetric and not self.is_half
        profile_numbers: dict[Profile, int] = {}
        groups = []
        for plating in self.port_platings:
            panel = self.section.panels[plating.panel]
            previous_number = None
            for indices in _merge_equal_groups(panel, plating):
                stiffeners = panel.stiffeners[indices[0]]
                profile = parse_profile(stiffeners.profile)
                number = profile_numbers.setdefault(profile, len(profile_numbers))
                number %= len(GROUP_COLOURS)
                if number == previous_number:
                    number = (number + 1) % len(GROUP_COLOURS)
                previous_number = number

                webs = plating.webs.select(np.isin(plating.webs.run, indices))
                directions = webs.direction
                tips = webs.root + (plating.thickness / 2 + profile.height) * directions
                left = rotate_left(plating.path.compute_tangents(webs.distance))
                face = float(np.copysign(1.0, dot(directions, left).sum()))
                # The stiffeners of a centre girder have no mirror images.
                is_central = webs.root[:, Y] <= plating.thickness / 2
                is_on_girder = is_central & (np.abs(directions[:, Y]) > 0.5)
                if labels_to_starboard and not is_on_girder.any():
                    tips, directions, face = mirror_vectors(tips), mirror_vectors(directions), -face
                geometry = (webs.distance, tips, directions, face)
                colour = GROUP_COLOURS[number]
                groups.append(LabelledGroup(plating.panel, indices, stiffeners, *geometry, colour))
        return groups

    def select_visible(self, locations: Sequence[Floats] | Floats) -> list[Floats]:
        """Return those of the points or polylines that lie on a side that is drawn."""
        if not self.is_half:
            return list(locations)
        return [each for each in locations if each[..., Y].min() > -_CENTRELINE_TOLERANCE]


def _merge_equal_groups(panel: Panel, plating: Plating) -> list[list[int]]:
    """Return the indices of the panel's groups in order along it, equal neighbours together."""

    def get_label_key(index: int) -> Hashable:
        group = panel.stiffeners[index]
        scantlings = (parse_profile(group.profile), group.material, group.side, group.spacing)
        return *scantlings, group.span, group.effectiveness, group.continuous

    ordered = dict.fromkeys(plating.webs.run.tolist())
    return [list(indices) for _, indices in groupby(ordered, get_label_key)]


def build_sketch(structure: Structure, title: str, conditions: str = "") -> Sketch:
    """Build the sketch of a valid section, with its warnings."""
    section = structure.section
    platings = get_platings(section)
    remains = () if structure.layout is None else tuple(structure.layout.platings)
    supports = {}
    if remains:
        walls, _, fields = unroll_platings(remains, _get_spans(section, remains))
        last_wall = len(walls.length) - 1
        first_walls = walls.bounds[:-1].searchsorted(fields.start - ROUNDING).clip(0, last_wall)
        last_walls = walls.bounds[1:].searchsorted(fields.end - ROUNDING).clip(0, last_wall)
        edges = np.vstack((walls.start[first_walls], walls.end[last_walls])).round(3)
        kinds = np.concatenate((fields.start_support, fields.end_support))
        supports["joint"] = np.unique(edges[kinds == JOINT], axis=0)
        supports["free edge"] = np.unique(edges[kinds == FREE], axis=0)

    messages = []
    for caution in structure.cautions:
        messages.append(SketchMessage(caution.text, _locate_warning(caution, section, platings)))
    return Sketch(
        title=title,
        section=section,
        damage=[np.array(region.polygon.exterior.coords) for region in structure.damage_regions],
        messages=messages,
        platings=platings,
        remains=remains,
        supports=supports,
        neutral_axis=structure.properties.neutral_axis,
        conditions=conditions,
    )


def _get_spans(section: SectionInput, platings: Sequence[Plating]) -> tuple[float, ...]:
    return tuple(section.panels[plating.panel].span or section.span or 0.0 for plating in platings)


def _locate_warning(
    caution: Caution, section: SectionInput, platings: tuple[Plating, ...]
) -> list[Floats]:
    """Return the nodes that a warning refers to, or else its panels and listed elements."""
    names = section.panel_names
    if caution.code in ("end_stops_short", "joint_supports_nothing"):
        supports = find_supports(platings, _get_spans(section, platings))
        edges = [edge for edge, *_ in supports.ignored]
        if caution.code == "end_stops_short":
            tips = find_near_misses(platings, supports.tips)
            edges = [tip for tip in tips if names[platings[tip.plating].panel] in caution.places]
        if edges:
            return [
                platings[edge.plating].path.interpolate(np.array([edge.start])) for edge in edges
            ]

    locations = []
    for plating in platings:
        if plating.name in caution.places or names[plating.panel] in caution.places:
            locations.append(plating.path.points)
    for name, element in zip(section.element_names, section.elements, strict=True):
        if name in caution.places:
            locations.append(np.array([[element.y, element.z]]))
    return locations


def build_error_sketch(values: Mapping[str, Any], problems: Sequence[str]) -> Sketch | None:
    """Build the sketch of an invalid section file: its readable geometry, beside its `problems`.

    `values` are the parsed TOML. Return None if no panel or listed element is readable.
    """
    section = SectionInput()
    for key in ("name", "x", "symmetric", "span", "material"):
        if key in values and _try_validate(SectionInput, {key: values[key]}):
            section = section.replace(**{key: values[key]})

    # A table without a name keeps its number in the file, by which the errors refer to it.
    panels = []
    for number, table in _enumerate_tables(values, "panel"):
        if not isinstance(table.get("points"), list):
            continue
        name = table.get("name")
        if not name or not _try_validate(SectionInput, {"name": name}):
            name = f"Panel {number}"
        points = [point for point, _ in groupby(table["points"])]  # without repeats
        # The schema requires a thickness, which is not drawn.
        line = {"name": name, "points": points, "thickness": 1.0}
        arc = {key: table[key] for key in ("radius", "bulge") if key in table}
        panels.append(_try_validate(Panel, line | arc) or _try_validate(Panel, line))
    elements = []
    for number, table in _enumerate_tables(values, "element"):
        elements.append(_try_validate(ListedElement, {"name": f"Element {number}"} | table))
    readable = {"panels": tuple(filter(None, panels)), "elements": tuple(filter(None, elements))}
    if not any(readable.values()):
        return None
    section = replace_unchecked(section, readable)

    middle = compute_section_middle(section)
    polylines = []
    for panel in section.panels:
        try:
            polylines.append(build_midline(panel, middle))
        except InputError:  # an arc whose `bulge` is invalid is drawn as its chord
            polylines.append(Polyline.from_points(panel.points))
    regions = [_try_validate(Damage, table) for _, table in _enumerate_tables(values, "damage")]
    return Sketch(
        title=section.name,
        section=section,
        damage=[np.array(region.points) for region in regions if region],
        messages=[SketchMessage(problem, [], is_error=True) for problem in problems],
        polylines=polylines,
    )


def _enumerate_tables(values: Mapping[str, Any], key: str) -> list[tuple[int, dict[str, Any]]]:
    """Return each table under `key` or its plural, with its number from 1."""
    tables = values.get(key, values.get(f"{key}s"))
    if not isinstance(tables, list):
        return []
    return [(number, table) for number, table in enumerate(tables, 1) if isinstance(table, dict)]


def _try_validate[Model: InputModel](model: type[Model], keys: Mapping[str, Any]) -> Model | None:
    try:
        return model.model_validate(keys)
    except ValidationError:
        return None


class Stroke(NamedTuple):
    """A polyline. Steel has its `thickness` in mm, and `colour` overrides that of its style."""

    points: Floats
    thickness: float = 0.0
    colour: str | None = None


def create_dot(point: Floats, colour: str) -> Stroke:
    """Create a stroke that is drawn as a dot if its caps are round."""
    return Stroke(np.array([point, point + _DOT_LENGTH]), colour=colour)


class Linework:
    """The `strokes` and `symbols` of a sketch at one scale, by the names of their styles."""

    def __init__(self, sketch: Sketch, mm_per_point: float) -> None:
        self.strokes: dict[str, list[Stroke]] = defaultdict(list)
        self.symbols: dict[str, list[Floats]] = defaultdict(list)
        self._sketch = sketch
        self._mm_per_point = mm_per_point

        self._group_colours: dict[tuple[int, int], str] = {}
        for group in sketch.groups:
            for index in group.indices:
                self._group_colours[group.panel_index, index] = group.colour
            bracket = group.compute_bracket(mm_per_point)
            if len(bracket) > 1:
                self.strokes["bracket"].append(Stroke(bracket, colour=group.colour))
            self.strokes["dot"] += [create_dot(point, group.colour) for point in bracket]

        panels = sketch.section.panels
        for plating in sketch.port_platings if sketch.is_half else sketch.remains:
            self._add_plating(panels[plating.panel], plating)
            self._add_seams(plating)
            self._add_stiffeners(panels[plating.panel], plating)
        # A damaged plating is drawn whole in a pale colour, which its remains then cover.
        for plating in sketch.platings:
            if plating not in sketch.remains:
                self.strokes["lost"].append(Stroke(plating.path.points))
                for strokes in _build_profile_strokes(panels[plating.panel], plating):
                    self.strokes["lost"] += [Stroke(stroke.points) for stroke in strokes]
        for polyline in sketch.polylines:
            self.strokes["plating"].append(Stroke(polyline.points))
            self.symbols["panel end"] += [polyline.points[0], polyline.points[-1]]
            if sketch.section.symmetric and not sketch.is_half:
                self.strokes["plating"].append(Stroke(mirror_vectors(polyline.points)))

        self._add_symbols()
        for message in sketch.messages[:MAX_MESSAGES]:
            for location in sketch.select_visible(message.locations) or message.locations:
                if len(location) == 1:
                    self.symbols["warning"] += list(location)
                else:
                    self.strokes["warning"].append(Stroke(location))

    @cached_property
    def points(self) -> Floats:
        """The points of all strokes and symbols."""
        points = [np.array(centres) for centres in self.symbols.values()]
        for strokes in self.strokes.values():
            points += [stroke.points for stroke in strokes]
        return np.vstack(points)

    def _add_plating(self, panel: Panel, plating: Plating) -> None:
        """Add each strake at its own thickness, and the openings."""
        path = plating.path
        start, end = path.distances[0], path.distances[-1]
        cuts = np.concatenate(([start, end], plating.strake_ends, plating.openings.ravel()))
        cuts = np.unique(cuts.clip(start, end))
        midpoints = (cuts[:-1] + cuts[1:]) / 2
        strakes = plating.strake_ends.searchsorted(midpoints)
        colour = _INEFFECTIVE_COLOUR if panel.effectiveness == 0 else None
        for index, is_opening in enumerate(plating.is_in_opening(midpoints)):
            points = path.trim(cuts[index], cuts[index + 1]).points
            if is_opening:
                self.strokes["opening"].append(Stroke(points))
            else:
                thickness = panel.plating[strakes[index]].thickness
                self.strokes["plating"].append(Stroke(points, thickness, colour))
        if panel.effectiveness < 1:
            self.strokes["ineffective"].append(Stroke(path.points))
        if plating.is_bilge and plating.webs.distance.size == 0:
            self.strokes["bilge"].append(Stroke(path.points))

    def _add_seams(self, plating: Plating) -> None:
        """Add a seam between strakes, and at an end that is neither a joint nor a free edge."""
        path = plating.path
        ends = path.distances[[0, -1]]
        strake_ends = plating.strake_ends
        seams = strake_ends[(strake_ends > ends[0] + ROUNDING) & (strake_ends < ends[1] - ROUNDING)]
        supports = np.vstack(list(self._sketch.supports.values()))
        for arc_length, point in zip(ends, path.interpolate(ends), strict=True):
            is_on_centreline = self._sketch.section.symmetric and abs(point[Y]) <= plating.thickness
            if not is_on_centreline and (norm(supports - point) > 2 * plating.thickness).all():
                seams = np.append(seams, arc_length)
        half_length = plating.thickness / 2 + _SEAM_OVERHANG * self._mm_per_point
        offsets = half_length * rotate_left(path.compute_tangents(seams))
        for point, offset in zip(path.interpolate(seams), offsets, strict=True):
            self.strokes["seam"].append(Stroke(np.array([point - offset, point + offset])))

    def _add_stiffeners(self, panel: Panel, plating: Plating) -> None:
        profiles = _build_profile_strokes(panel, plating)
        for index, strokes in zip(plating.webs.run.tolist(), profiles, strict=True):
            group = panel.stiffeners[index]
            effectiveness = panel.get_effectiveness(group)
            colour = self._group_colours[plating.panel, index]
            if effectiveness == 0 or not group.continuous:
                colour = _INEFFECTIVE_COLOUR
            self.strokes["stiffener"] += [stroke._replace(colour=colour) for stroke in strokes]
            web = strokes[0].points
            if not group.continuous:
                self.symbols["sniped"].append(web[-1])
            elif effectiveness < 1:
                self.strokes["ineffective"].append(Stroke(web))

    def _add_symbols(self) -> None:
        """Add the joints, free edges, hard corners and listed elements."""
        sketch, section = self._sketch, self._sketch.section

        def add_points(name: str, points: Floats) -> None:
            for point in sketch.select_visible(points):
                self.symbols[name].append(point)

        def mirror_point(y: float, z: float) -> Floats:
            return np.array([(y, z), (-y, z)] if section.symmetric else [(y, z)])

        for name, points in sketch.supports.items():
            add_points(name, points)
        for corner in section.corners:
            name = "forced corner" if corner.hard else "forbidden corner"
            add_points(name, mirror_point(*corner.point))
        damage = shapely.union_all([shapely.Polygon(outline) for outline in sketch.damage])
        for element in section.elements:
            points = mirror_point(element.y, element.z)
            is_lost = shapely.intersects_xy(damage, points)
            add_points("listed", points[~is_lost])
            add_points("lost element", points[is_lost])


def _build_profile_strokes(panel: Panel, plating: Plating) -> list[list[Stroke]]:
    """Return the mid-lines of each stiffener: its web, and then any flange."""
    webs = plating.webs
    strakes = plating.strake_ends[:-1].searchsorted(webs.distance)
    thicknesses = np.array([strake.thickness for strake in panel.plating])[strakes]
    bases = webs.root + thicknesses[:, None] / 2 * webs.direction
    profiles = [parse_profile(group.profile) for group in panel.stiffeners]
    stiffeners = []
    for index, base, direction in zip(webs.run.tolist(), bases, webs.direction, strict=True):
        profile = profiles[index]
        web = np.array([base, base + profile.web_height * direction])
        strokes = [Stroke(web, profile.web_thickness)]
        if profile.has_flange:
            # The file does not give the direction of an angle's flange: down, or else outboard.
            lateral = rotate_left(direction)
            outboard = np.copysign(1.0, base[Y] + ROUNDING)
            lateral *= np.copysign(1.0, outboard * lateral[Y] - 2 * lateral[Z])
            centre = base + profile.flange_height * direction + profile.flange_offset * lateral
            half = profile.flange_width / 2 * lateral
            flange = np.array([centre - half, centre + half])
            strokes.append(Stroke(flange, profile.flange_thickness))
        stiffeners.append(strokes)
    return stiffeners
