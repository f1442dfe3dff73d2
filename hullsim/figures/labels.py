"""The labels of a scantling drawing: their text, and their placement without overlaps.

        Deck 30 AH36                      4 x T 484x11+150x16
    ----+----+----+----+----             /
                                     ---o
    along its line, if it fits      or else horizontal, at the end of a leader

Placement is greedy: each label in turn takes the free position of least cost.
"""

import copy
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from hullsim.arrays import Floats, Ints
from hullsim.definition.profile import parse_profile
from hullsim.definition.schema import SectionInput
from hullsim.figures.sketch import MAX_MESSAGES, WARNING_COLOUR, LabelledGroup, Sketch
from hullsim.figures.style import INK, MUTED, add_fallback_fonts, shorten_text
from hullsim.geometry.placement import LEFT, RIGHT, Plating
from hullsim.geometry.polyline import Polyline, Y, Z, norm, normalize_vectors, rotate_left

TEXT_SIZE = 8.0  # points
LINE_HEIGHT = 1.25 * TEXT_SIZE

_LONG_DECIMAL = re.compile(r"\d{2,}\.\d{3,}")
_MAX_NAME_LENGTH = 44
_MAX_GRADE_LENGTH = 20
_MAX_ELEMENTS_NAMED = 60  # more listed elements are named by their groups
_MAX_LOCATIONS_NUMBERED = 6  # of one warning
_ANCHOR_FRACTIONS = np.array([0.5, 0.35, 0.65, 0.15, 0.85])  # along a line, best first

# In points:
_PHRASE_GAP = 5.0
_NUMBER_DIAMETER = 16.0
_PADDING = np.array([2.0, 0.5])  # around a label, along and across its text
_STEEL_CLEARANCE = 4.0  # so that a label is nearer to its own line than to another
_OVERHANG = 3.0  # beyond each end of a label's line
_ANCHOR_CLEARANCE = 4.0
_GAPS = (2.0, 4.5, 4.0 + LINE_HEIGHT)  # from a label to its line; the last is for a second row
_LEADER_LENGTHS = (10.0, 17.0, 26.0, 38.0, 54.0, 75.0, 100.0, 135.0, 180.0)

_WIDTH_FACTOR = 1.04  # hinted glyphs are slightly wider than their outlines
_MIN_STRAIGHTNESS = 0.95  # chord over arc length, of the line beside a label
_SHIFTS = np.array([0.0, -0.15, 0.15, -0.3, 0.3, -0.5, 0.5, -0.7, 0.7, -0.85, 0.85, -1.0, 1.0])
_LEADER_ANGLES = np.radians(np.arange(0, 360, 30))
_MIN_LEADER_ANGLE = math.radians(20)  # to its own line, which it would otherwise seem to extend

# Costs, in points of leader length:
_STEEL_CROSSING_COST = 16.0
_LEADER_CROSSING_COST = 80.0
_PARALLEL_LEADER_COST = 40.0
_NEXT_ANCHOR_COST = 3.0
_STACKING_COST = 4.0
_OTHER_FACE_COST = 14.0
_FULL_SHIFT_COST = 10.0


class Phrase(NamedTuple):
    """Text that stays on one line."""

    text: str
    colour: str = INK
    is_bold: bool = False


class Label(NamedTuple):
    """Phrases that are placed together, in a row or in a stack. Lengths are in mm.

    Attributes:
        anchors: The points at which a leader may start, best first.
        line: The polyline that the label may lie along, without a leader.
        faces: The faces of `line` on which it may lie, LEFT or RIGHT, best first.
        thickness: The thickness of `line`.
        is_number: Whether it is the number of a warning, on a disc.
    """

    phrases: list[Phrase]
    anchors: Floats
    line: Floats | None = None
    faces: tuple[float, ...] = ()
    thickness: float = 0.0
    is_number: bool = False


class TextBlock(NamedTuple):
    """A label as a row or a stack, in points. `offsets` are its phrases' centres from its own."""

    size: Floats
    offsets: Floats
    cost: float = 0.0


class PlacedLabel(NamedTuple):
    """A label in its position, in points. `direction` is the unit vector along its text."""

    label: Label
    block: TextBlock
    centre: Floats
    direction: Floats
    leader: Floats | None
    cost: float

    @property
    def corners(self) -> Floats:
        """The corners of its rectangle."""
        return _compute_corners(self.centre[None], self.direction[None], self.block.size)[0]


def build_labels(sketch: Sketch, mm_per_point: float) -> list[Label]:
    """Return all the labels of a sketch, in order of priority."""
    section = sketch.section
    numbers = []
    for number, message in enumerate(sketch.messages[:MAX_MESSAGES], 1):
        locations = sketch.select_visible(message.locations) or message.locations
        for location in locations[:_MAX_LOCATIONS_NUMBERED]:
            line = Polyline.from_points(location.tolist())
            anchors = line.interpolate(_ANCHOR_FRACTIONS * line.length)
            numbers.append(Label([Phrase(str(number), WARNING_COLOUR)], anchors, is_number=True))

    panel_names = [_create_name_phrase(name) for name in section.panel_names]
    strakes, names, openings = [], [], []
    for name, line in zip(panel_names, sketch.polylines, strict=False):
        anchors = line.interpolate(_ANCHOR_FRACTIONS * line.length)
        names.append(Label([name], anchors, line.points, (LEFT, RIGHT)))
    for plating in sketch.port_platings:
        panel = section.panels[plating.panel]
        phrases = [panel_names[plating.panel]]
        start = 0.0
        for strake, end in zip(panel.plating, plating.strake_ends.tolist(), strict=True):
            grade = _format_grade(section, strake.material, panel.material)
            phrase = Phrase(f"{_format_size(strake.thickness)} {grade}")
            if len(panel.plating) == 1:
                phrases.append(phrase)
            elif end > start:
                strakes.append(_create_plating_label(plating, start, end, [phrase]))
            start = end

        remarks = []
        if panel.radius:
            remarks.append(f"R {_format_size(panel.radius)}")
        if panel.span and panel.span != section.span:
            remarks.append(f"span {_format_size(panel.span)}")
        if panel.frame:
            remarks.append(f"frames {_format_profile(panel.frame)}")
        if panel.effectiveness < 1:
            remarks.append(_format_effectiveness(panel.effectiveness))
        phrases += [Phrase(remark, MUTED) for remark in remarks]
        names.append(_create_plating_label(plating, 0.0, plating.path.length, phrases))
        for start, end in plating.openings.tolist():
            phrase = Phrase(f"opening {_format_size(end - start)}", MUTED)
            openings.append(_create_plating_label(plating, start, end, [phrase]))

    groups = [_create_group_label(section, group, mm_per_point) for group in sketch.groups]
    return [*numbers, *strakes, *groups, *openings, *names, *_create_element_labels(section)]


def get_grade(section: SectionInput, *names: str | None) -> str:
    """Return the first material that is given among `names` and the section's, or else ""."""
    return next(filter(None, (*names, section.material)), "")


def _format_grade(section: SectionInput, *names: str | None) -> str:
    return shorten_text(get_grade(section, *names), _MAX_GRADE_LENGTH)


def _format_size(value: float) -> str:
    return f"{round(value, 2):.10g}"


def _format_profile(text: str) -> str:
    """Format a profile without the many decimals of a corroded bulb flat's equivalent angle."""
    profile = str(parse_profile(text))
    return _LONG_DECIMAL.sub(lambda size: f"{round(float(size.group()), 1):g}", profile)


def _format_effectiveness(effectiveness: float) -> str:
    return f"{100 * effectiveness:.4g} % effective" if effectiveness else "not effective"


def _create_name_phrase(name: str) -> Phrase:
    return Phrase(shorten_text(name, _MAX_NAME_LENGTH), is_bold=True)


def _create_plating_label(
    plating: Plating, start: float, end: float, phrases: list[Phrase]
) -> Label:
    """Create a label for the plating between two arc lengths. It prefers the unstiffened face."""
    anchors = plating.path.interpolate(start + _ANCHOR_FRACTIONS * (end - start))
    faces = (plating.unstiffened_face, -plating.unstiffened_face)
    line = plating.path.trim(start, end).points
    return Label(phrases, anchors, line, faces, plating.thickness)


def _create_group_label(section: SectionInput, group: LabelledGroup, mm_per_point: float) -> Label:
    stiffeners, panel = group.stiffeners, section.panels[group.panel_index]
    count = len(group.distances)
    profile = _format_profile(stiffeners.profile)
    if count > 1:
        profile = f"{count} \N{MULTIPLICATION SIGN} {profile}"
    detail = _format_grade(section, stiffeners.material, panel.material)
    if group.spacing:
        detail += f" @ {_format_size(round(group.spacing, 1))}"

    remarks = []
    if stiffeners.span:
        remarks.append(f"span {_format_size(stiffeners.span)}")
    if not stiffeners.continuous:
        remarks.append("sniped")
    elif panel.get_effectiveness(stiffeners) != panel.effectiveness:
        remarks.append(_format_effectiveness(panel.get_effectiveness(stiffeners)))
    phrases = [Phrase(text, group.colour) for text in (profile, detail, ", ".join(remarks)) if text]

    # A leader starts at one of the group's own stiffeners, since groups may be interleaved.
    bracket = group.compute_bracket(mm_per_point)
    anchor_indices = list(dict.fromkeys((_ANCHOR_FRACTIONS * count).astype(int).tolist()))
    return Label(phrases, bracket[anchor_indices], bracket, (group.face,))


def _create_element_labels(section: SectionInput) -> list[Label]:
    """Label each listed element with its scantlings or, if they are many, each group by name."""
    labels = []
    if len(section.elements) > _MAX_ELEMENTS_NAMED:
        groups = defaultdict(list)
        for element in section.elements:
            if element.panel:
                groups[element.panel].append((element.y, element.z))
        for name, points in groups.items():
            anchors = np.array(points)[(_ANCHOR_FRACTIONS * len(points)).astype(int)]
            labels.append(Label([_create_name_phrase(name)], anchors))
        return labels

    for name, element in zip(section.element_names, section.elements, strict=True):
        sizes = []
        if element.breadth and element.thickness:
            sizes.append(f"{_format_size(element.breadth)}x{_format_size(element.thickness)}")
        if element.area:
            sizes.append(f"{_format_size(element.area)} mm\N{SUPERSCRIPT TWO}")
        texts = [f"{', '.join(sizes)} {_format_grade(section, element.material)}"]
        if element.profile:
            grade = _format_grade(section, element.profile_material, element.material)
            texts.append(f"{_format_profile(element.profile)} {grade}")
        if element.span and element.span != section.span:
            texts.append(f"span {_format_size(element.span)}")
        if element.effectiveness < 1:
            texts.append(_format_effectiveness(element.effectiveness))
        phrases = [_create_name_phrase(name), *map(Phrase, texts)]
        labels.append(Label(phrases, np.array([[element.y, element.z]])))
    return labels


@lru_cache(maxsize=4096)
def measure_text(text: str, is_bold: bool = False) -> float:
    """Return the width of a line of text in points, in the fonts that it will be drawn in."""
    font = FontProperties(size=TEXT_SIZE, weight="bold" if is_bold else "normal")
    add_fallback_fonts(font, text)
    with warnings.catch_warnings(action="ignore"):  # the figure reports missing glyphs once
        width, _, _ = text_to_path.get_text_width_height_descent(text, font, ismath=False)
    return _WIDTH_FACTOR * width


def lay_out_labels(
    labels: Sequence[Label],
    steel: Sequence[shapely.Geometry],
    guides: Sequence[shapely.Geometry],
    mm_per_point: float,
) -> list[PlacedLabel]:
    """Position `labels`, and omit any for which there is no space.

    No label may cover `steel` or `guides`, which are in points. Leaders avoid crossing `steel`.
    """
    layout = LabelLayout(steel, guides)
    pending = []
    for label in labels:
        line = None if label.line is None else label.line / mm_per_point
        anchors, thickness = label.anchors / mm_per_point, label.thickness / mm_per_point
        label = label._replace(line=line, anchors=anchors, thickness=thickness)
        if label.is_number:
            layout.add_with_leader(label)
        elif not layout.add_along_line(label):
            pending.append(label)

    # An early label may take the only good position of a later one, so two orders are tried.
    trials = []
    for ordered in (pending, pending[::-1]):
        trial = copy.copy(layout)
        for label in ordered:
            trial.add_with_leader(label)
        trials.append(trial.placed)
    return min(trials, key=_score_layout)


def _score_layout(placed: Sequence[PlacedLabel]) -> tuple[int, float]:
    """Rank a layout by its number of labels, and then chiefly by its worst positions."""
    return -len(placed), sum(label.cost**2 for label in placed)


def _build_text_blocks(label: Label) -> list[TextBlock]:
    """Return the label as a row and, if it has several phrases, as a stack."""
    if label.is_number:
        return [TextBlock(np.full(2, _NUMBER_DIAMETER), np.zeros((1, 2)))]
    widths = np.array([measure_text(phrase.text, phrase.is_bold) for phrase in label.phrases])
    count = len(widths)
    ends = np.cumsum(widths + _PHRASE_GAP) - _PHRASE_GAP
    offsets = np.column_stack((ends - widths / 2 - ends[-1] / 2, np.zeros(count)))
    blocks = [TextBlock(np.array([ends[-1], LINE_HEIGHT]) + 2 * _PADDING, offsets)]
    if count > 1:
        heights = LINE_HEIGHT * ((count - 1) / 2 - np.arange(count))
        size = np.array([widths.max(), count * LINE_HEIGHT]) + 2 * _PADDING
        blocks.append(TextBlock(size, np.column_stack((np.zeros(count), heights)), _STACKING_COST))
    return blocks


def _compute_corners(centres: Floats, directions: Floats, size: Floats) -> Floats:
    """Return the four corners of a rectangle of `size` at each centre, along each direction."""
    half_axes = np.stack((directions, rotate_left(directions)), axis=1) * size[:, None] / 2
    return centres[:, None] + np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) @ half_axes


def _count_intersections(shapes: np.ndarray, tree: shapely.STRtree) -> Ints:
    indices, _ = tree.query(shapes, "intersects")
    return np.bincount(indices, minlength=len(shapes))


class LabelLayout:
    """The labels that are `placed` so far, in points. A shallow copy is independent."""

    def __init__(
        self, steel: Sequence[shapely.Geometry], guides: Sequence[shapely.Geometry]
    ) -> None:
        self.placed: list[PlacedLabel] = []
        self._steel = shapely.STRtree(steel)
        self._guides = shapely.STRtree(guides)
        self._boxes = shapely.STRtree([])
        self._leaders = shapely.STRtree([])

    def add_along_line(self, label: Label) -> bool:
        """Position `label` beside its line, and return whether there was space."""
        if label.line is None or len(label.line) < 2:
            return False
        line = Polyline.from_points(label.line.tolist())
        best = None
        for block, face, gap in product(_build_text_blocks(label), label.faces, _GAPS):
            cost = block.cost + _OTHER_FACE_COST * label.faces.index(face) + gap
            if best is None or cost < best.cost:
                candidate = self._search_face(label, line, block._replace(cost=cost), face, gap)
                if candidate and (best is None or candidate.cost < best.cost):
                    best = candidate
        if best:
            self._add_label(best)
        return best is not None

    def add_with_leader(self, label: Label) -> None:
        """Position `label` at the end of a leader, if there is space."""
        best = None
        for length, block in product(_LEADER_LENGTHS, _build_text_blocks(label)):
            if best is None or length + block.cost < best.cost:
                candidate = self._search_leaders(label, block, length)
                if candidate and (best is None or candidate.cost < best.cost):
                    best = candidate
        if best:
            self._add_label(best)

    def _add_label(self, placed: PlacedLabel) -> None:
        self.placed = [*self.placed, placed]
        self._boxes = shapely.STRtree([*self._boxes.geometries, shapely.Polygon(placed.corners)])
        if placed.leader is not None:
            leader = shapely.LineString(placed.leader)
            self._leaders = shapely.STRtree([*self._leaders.geometries, leader])

    def _find_free(self, centres: Floats, directions: Floats, size: Floats) -> Ints:
        """Return the indices of the rectangles that cover nothing."""
        boxes = np.asarray(shapely.polygons(_compute_corners(centres, directions, size)))
        free = np.arange(len(boxes))
        for tree in (self._boxes, self._leaders, self._guides, self._steel):
            free = free[_count_intersections(boxes[free], tree) == 0]
        return free

    def _search_face(
        self, label: Label, line: Polyline, block: TextBlock, face: float, gap: float
    ) -> PlacedLabel | None:
        """Return the free position along one face of `line` that is nearest to its middle."""
        length, height = block.size
        max_shift = (line.length - length) / 2 + _OVERHANG
        if max_shift < 0:
            return None
        arc_lengths = line.length / 2 + max_shift * _SHIFTS
        chords = line.interpolate(arc_lengths + length / 2) - line.interpolate(
            arc_lengths - length / 2
        )
        directions = normalize_vectors(chords)
        normals = face * rotate_left(directions)
        bases = line.interpolate(arc_lengths) + label.thickness / 2 * normals
        centres = bases + (gap + height / 2) * normals
        free = self._find_free(centres, directions, block.size)
        is_straight = norm(chords) >= _MIN_STRAIGHTNESS * (length - 2 * _OVERHANG)
        free = free[is_straight[free]]

        # No other steel may lie between the label and its line, or just beyond the label.
        near, far = min(gap, _GAPS[1]), gap + height + _STEEL_CLEARANCE
        zone_size = np.array([length, far - near])
        zones = _compute_corners(bases + (near + far) / 2 * normals, directions, zone_size)
        free = free[_count_intersections(shapely.polygons(zones[free]), self._steel) == 0]
        if free.size == 0:
            return None
        best = free[0]
        direction = directions[best]
        if direction[Y] + 0.02 * direction[Z] < 0:  # text is read from below or from the right
            direction = -direction
        cost = block.cost + _FULL_SHIFT_COST * abs(_SHIFTS[best])
        return PlacedLabel(label, block, centres[best], direction, None, cost)

    def _search_leaders(self, label: Label, block: TextBlock, length: float) -> PlacedLabel | None:
        """Return the best free position for a leader of `length`, at any anchor and angle."""
        anchor_index = np.repeat(np.arange(len(label.anchors)), len(_LEADER_ANGLES))
        angles = np.tile(_LEADER_ANGLES, len(label.anchors))
        directions = np.column_stack((np.cos(angles), np.sin(angles)))
        anchors = label.anchors[anchor_index]
        ends = anchors + length * directions

        # A leader meets the middle of the label's nearer end, or of its top or bottom if vertical.
        is_vertical = np.abs(directions[:, Y]) < 0.1
        sides = np.sign(directions) * np.column_stack((~is_vertical, is_vertical))
        centres = ends + sides * block.size / 2
        horizontal = np.tile([1.0, 0.0], (len(ends), 1))
        free = self._find_free(centres, horizontal, block.size)

        starts = anchors + _ANCHOR_CLEARANCE * directions
        leaders = np.asarray(shapely.linestrings(np.stack((starts, ends), axis=1)))
        free = free[_count_intersections(leaders[free], self._boxes) == 0]
        if free.size == 0:
            return None
        costs = length + block.cost + _NEXT_ANCHOR_COST * anchor_index[free]
        costs += _STEEL_CROSSING_COST * _count_intersections(leaders[free], self._steel)
        costs += _LEADER_CROSSING_COST * _count_intersections(leaders[free], self._leaders)
        if label.line is not None:
            tangent = normalize_vectors(label.line[-1] - label.line[0])
            is_parallel = np.abs(directions[free] @ tangent) > math.cos(_MIN_LEADER_ANGLE)
            # A long leader that is hidden in the steel would seem to point elsewhere.
            costs[is_parallel] += _PARALLEL_LEADER_COST + 2 * length
        best = free[costs.argmin()]
        leader = np.array([anchors[best], ends[best]])
        return PlacedLabel(label, block, centres[best], horizontal[best], leader, costs.min())
