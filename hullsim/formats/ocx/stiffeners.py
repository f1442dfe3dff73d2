"""The stiffeners in a cut: their positions, orientations, holes and duplicates."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from hullsim.arrays import Floats
from hullsim.definition.profile import Profile, parse_profile
from hullsim.formats.lines import TOLERANCE
from hullsim.formats.ocx.catalogue import BarSection
from hullsim.formats.ocx.contours import Ring, read_holes
from hullsim.formats.ocx.curves import find_crossings, get_x, get_yz
from hullsim.formats.ocx.document import find_direction, get_child
from hullsim.formats.ocx.structure import CutBar, CutContext, OcxMember, OcxPanel
from hullsim.formats.raw_section import INVALID_MEMBER, RawStiffener, format_member
from hullsim.geometry.polyline import norm, normalize_vectors, rotate_left

_MAX_SLANT = math.tan(math.radians(30))  # of a longitudinal, from the x axis
_MIN_OVERHANG = 0.15  # of a flat bar's width, on each side of its plating, for a face plate
_MIN_IN_PLANE_COMPONENT = 0.1  # of a unit vector; with less, it points along the ship
_MIN_CENTROID_HEIGHT = 5.0  # mm
_MIN_SAME_SIDE_COSINE = 0.5  # of the angle between two webs
_MAX_ROOT_DISTANCE = 100.0  # mm between two webs that may overlap
# The orientation rules of version 3.2 that set a web along one of the ship's axes, as (y, z).
_WEB_AXES = {"Y-plane": (1.0, 0.0), "Z-plane": (0.0, 1.0)}


def cut_bars(cut: CutContext, panel: OcxPanel) -> list[CutBar]:
    """Return a panel's longitudinals in the cut, and account for the bars that are omitted."""
    found = []
    for bar in (*panel.pillars, *panel.bars):
        if not panel.can_reach(bar, cut.x):
            continue
        section = cut.structure.profiles.read_section(bar.node)
        is_pillar = bar in panel.pillars
        crossings = []
        for line in bar.lines:
            first_vertices = np.flatnonzero(np.diff(get_x(line) > cut.x))
            crossings += [(line, line[first : first + 2]) for first in first_vertices]
        if not crossings and (bar.x_range or not (is_pillar or panel.is_transverse)):
            error = bar.error or "its trace line has a gap at the cut"
            cut.omit_member(INVALID_MEMBER, bar.name, section.area, error)
        for line, segment in crossings:
            step = segment[1] - segment[0]
            if is_pillar:
                code = "pillar"
            elif panel.omission_code:
                code = panel.omission_code
            elif norm(get_yz(step)) / abs(get_x(step)) > _MAX_SLANT:
                code = "slanting_stiffener"
            elif section.profile is None:
                code = INVALID_MEMBER if section.error else "unknown_profile"
            else:
                (trace,) = find_crossings([segment], cut.x)
                found.append(_build_cut_bar(cut, panel, bar, section, line, trace))
                continue
            cut.omit_member(code, bar.name, section.area, section.error)
    return found


def _build_cut_bar(
    cut: CutContext,
    panel: OcxPanel,
    bar: OcxMember,
    section: BarSection,
    line: Floats,
    trace: Floats,
) -> CutBar:
    """Return the longitudinal whose trace `line` crosses the cut at the (y, z) of `trace`."""
    model, cautions = cut.model, cut.raw.cautions
    profile = parse_profile(str(section.profile))
    if section.has_clear_height:
        text = "Height is read as the clear web, since the name or the weight shows it"
        cautions.add("height_is_clear_web", text, section.name)
    web = _find_web_direction(cut, bar, trace)
    flange = _interpolate_direction(cut, bar, "FlangeDirection", trace)

    # The offsets move the corner of the profile's bounding box: U along the flange and V along the
    # web. An offset of up to the web's thickness only selects its moulded face.
    reference = get_child(bar.node, "SectionRef")
    offset_u = model.read_or_zero(reference, "OffsetU")
    offset_v = model.read_or_zero(reference, "OffsetV")
    face_line = None
    axis, offset = (flange, offset_u) if section.is_lying else (web, offset_v)
    overhang = min(-offset, profile.height + offset)
    if not profile.has_flange and axis is not None and overhang >= _MIN_OVERHANG * profile.height:
        face_line = trace + np.outer((offset, offset + profile.height), axis)
    elif section.is_lying:
        text = "flat bars that are wider than they are high are stood on their edge"
        cautions.add("flat_bar_stood_up", text, section.name)
    root = trace
    if offset_u and profile.shape == "tee":  # without an offset, exporters mean the web's position
        offset_u += profile.flange_width / 2
    if flange is not None and abs(offset_u) > profile.web_thickness:
        root = root + offset_u * flange
    if web is not None and offset_v < -profile.height / 2 and not profile.has_flange:
        web = -web  # most of the bar lies on the other side
    elif web is not None:
        root = root + max(offset_v, 0.0) * web

    hole_area = _measure_holes(cut, bar, line, profile, root, web)
    if hole_area:
        text = 'holes in stiffeners are deducted, by their "effectiveness"'
        cautions.add("opening_deducted", text, format_member(bar.name, hole_area))

    def average_by_width(web_value: float, flange_value: float) -> float:
        """Return the addition that removes the same area from web and flange as their own."""
        lost_area = web_value * profile.web_height + flange_value * profile.flange_width
        return round(lost_area / (profile.web_height + profile.flange_width), 2)

    read_additions = cut.materials.read_additions
    corrosion, voluntary = read_additions(reference, profile.web_thickness, bar.name, "Web")
    if profile.has_flange:
        flange_corrosion, flange_voluntary = read_additions(
            reference, profile.flange_thickness, bar.name, "Flange"
        )
        known = [value for value in (corrosion, flange_corrosion) if value is not None]
        corrosion = average_by_width(known[0], known[-1]) if known else None
        voluntary = average_by_width(voluntary, flange_voluntary)
    stiffener = RawStiffener(
        source=bar.name,
        panel=panel.name,
        root=root,
        direction=web,
        profile=str(section.profile),
        material=cut.materials.read_name(bar.node.find("MaterialRef")),
        corrosion=corrosion,
        voluntary_addition=voluntary,
        effectiveness=round(1 - hole_area / profile.area, 5),
    )
    area = (section.area or profile.area) - hole_area
    return CutBar(stiffener, panel, bar, line, area, face_line)


def _find_web_direction(cut: CutContext, bar: OcxMember, trace: Floats) -> Floats | None:
    """Return a web's (y, z) direction from the inclinations, or else from the centre of gravity."""
    web = _interpolate_direction(cut, bar, "WebDirection", trace)
    if web is not None:
        axis = _WEB_AXES.get(bar.node.get("orientationRule", ""))
        return normalize_vectors(web * axis) if axis and (web * axis).any() else web
    centroid = cut.model.find_point(bar.node, "*/CenterOfGravity", "*/PhysicalCenterOfGravity")
    is_straight = len(bar.lines) == 1 and len(bar.lines[0]) == 2
    if centroid is not None and is_straight:
        for root in find_crossings(bar.lines, float(get_x(centroid))):
            if math.dist(root, get_yz(centroid)) > _MIN_CENTROID_HEIGHT:
                return normalize_vectors(get_yz(centroid) - root)
    return None


def _interpolate_direction(
    cut: CutContext, bar: OcxMember, tag: str, trace: Floats
) -> Floats | None:
    """Return the (y, z) of one direction of a bar's inclinations. A twisted bar turns evenly."""
    point = np.array([cut.x, *trace])
    known = []
    for inclination in bar.node.findall("Inclination"):
        vector = find_direction(inclination, tag)
        position = cut.model.find_point(inclination, "Position")
        if vector is not None:
            known.append((point if position is None else position, vector))
    if not known:
        return None
    known.sort(key=lambda pair: math.dist(pair[0], point))
    nearest_position, direction = known[0]
    for position, vector in known[1:]:
        to_nearest, to_other = get_x(nearest_position - point), get_x(position - point)
        # Opposite directions belong to different sides of a ring, and are not blended.
        if to_nearest * to_other < 0 and direction @ vector > -0.5:
            direction = direction + (vector - direction) * to_nearest / (to_nearest - to_other)
            break
    return (
        normalize_vectors(get_yz(direction))
        if norm(get_yz(direction)) >= _MIN_IN_PLANE_COMPONENT
        else None
    )


def _measure_holes(
    cut: CutContext,
    bar: OcxMember,
    line: Floats,
    profile: Profile,
    root: Floats,
    web: Floats | None,
) -> float:
    """Return the area that a bar's own holes remove from its profile in the cut, in mm2."""
    if bar.node.find("CutBy") is None:
        return 0.0
    rise = np.zeros(3) if web is None else np.array([0.0, *web]) * profile.height
    holes = read_holes(cut.model, bar.node, [Ring(np.vstack((line, line[::-1] + rise, line[0])))])
    cut.raw.problems += holes.list_errors(bar.name, cut.x)

    web_gaps, flange_gaps = [], []
    for hole in holes.rings:
        for gap in hole.cut_straight(cut.x):
            up = normalize_vectors(gap.mean(axis=0) - root) if web is None else web
            heights, offsets = (gap - root) @ up, (gap - root) @ rotate_left(up)
            if np.ptp(heights) > np.ptp(offsets):
                web_gaps.append(heights.clip(0.0, profile.height))
            else:
                flange_gaps.append(offsets)
    flange_width = min(_measure_union(flange_gaps), profile.flange_width)
    if any(heights.max() > profile.height - TOLERANCE for heights in web_gaps):
        flange_width = profile.flange_width  # a notch from the top severs the flange
    web_height = _measure_union([heights.clip(max=profile.web_height) for heights in web_gaps])
    area = web_height * profile.web_thickness + flange_width * profile.flange_thickness
    return min(area, profile.area)


def _measure_union(intervals: list[Floats]) -> float:
    length, position = 0.0, -math.inf
    for start, end in sorted(sorted(interval.tolist()) for interval in intervals):
        length += max(end - max(start, position), 0.0)
        position = max(position, end)
    return length


def remove_duplicate_bars(cut: CutContext, bars: Sequence[CutBar]) -> list[CutBar]:
    """Where two stiffeners overlap, keep a continuous one, or else the larger."""
    ranked = sorted(bars, key=lambda bar: (not bar.stiffener.continuous, -bar.area))
    roots = shapely.points(np.array([bar.stiffener.root for bar in ranked]).reshape(-1, 2))
    pairs = shapely.STRtree(roots).query(roots, "dwithin", distance=_MAX_ROOT_DISTANCE)
    duplicates: set[CutBar] = set()
    for worse, better in sorted(pairs.T.tolist()):
        if better >= worse or duplicates & {ranked[worse], ranked[better]}:
            continue
        pair = (ranked[worse].stiffener, ranked[better].stiffener)
        webs = [stiffener.direction for stiffener in pair if stiffener.direction is not None]
        if len(webs) == 2 and webs[0] @ webs[1] < _MIN_SAME_SIDE_COSINE:
            continue
        separation = pair[0].root - pair[1].root
        distance = float(np.linalg.norm(separation))
        if webs and distance < _MAX_ROOT_DISTANCE / 2:  # one may be on the plating's face
            distance = abs(float(separation @ rotate_left(webs[0])))
        thicknesses = [parse_profile(stiffener.profile).web_thickness for stiffener in pair]
        if distance < sum(thicknesses) / 2 + TOLERANCE / 2:
            duplicates.add(ranked[worse])
            cut.omit_member("stiffener_doubled", pair[0].source, ranked[worse].area)
    return [bar for bar in bars if bar not in duplicates]
