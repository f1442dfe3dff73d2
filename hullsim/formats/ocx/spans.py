"""The spans in a cut: the model's where they are plausible, and otherwise the user's.

Probe points are followed aft and forward along the plating, however it tapers or curves, until each
meets a transverse plate, a frame or a pillar.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
import shapely

from hullsim.arrays import Floats
from hullsim.constants import SPAN_LIMITS
from hullsim.definition.profile import parse_profile
from hullsim.errors import Caution, InputError
from hullsim.formats.ocx import curves
from hullsim.formats.ocx.contours import Ring
from hullsim.formats.ocx.curves import XRange, compute_x_range, get_x, get_yz
from hullsim.formats.ocx.document import has_function
from hullsim.formats.ocx.structure import (
    MAX_CONTACT_GAP,
    CutBar,
    CutContext,
    CutPlate,
    OcxPanel,
    OcxStructure,
)
from hullsim.formatting import format_list

_MAX_CANT = 0.3  # a frame's extent along the ship, over its extent across it
_UNKNOWN_DEPTH = 1.0  # mm; such a frame supports only unstiffened plating
_GIRDER_DEPTH = 600.0  # mm; a pillar may end this far from the plating, at a girder's flange
_MIN_VOID_SIZE = 1500.0  # mm each way; a web with a smaller hole still supports what it meets

_MIN_BAY_LENGTH = 100.0  # mm
_PROBE_FRACTIONS = np.linspace(0.1, 0.9, 5)  # of an unstiffened plate's width
_MAX_FOLLOWED_DISTANCE = 15_000.0  # mm from the cut; beyond that, a probe keeps its (y, z)
_MAX_PLATING_SLOPE = 1.0  # mm sideways per mm along the ship
_GIRDER_RATIO = 1.5  # a longitudinal this much deeper than another on its plate is a girder

_MIN_PLAUSIBLE_SPAN = 250.0  # mm
_MAX_PLAUSIBLE_SPAN = 10_000.0  # mm
_MAX_FRAME_SPACINGS = 10  # between two web frames
_MIN_FRAME_SPACING = 400.0  # mm; a finer table is a drawing grid, not the ship's frames
_MIN_OWN_SPAN_RATIO = 1.1  # to its plating's span, for a girder to keep its own
_NEAR_PLANE_COUNT = 24
_MAX_GROUP_COUNT = 10_000


@dataclass(frozen=True, eq=False)
class _Transverse:
    """A transverse plate, a frame or a pillar."""

    points: Floats  # its ring or its line in space
    x_range: XRange
    panel: OcxPanel | None = None  # None for a bar
    depth: float = math.inf  # of a frame's profile; a plate or a pillar is deeper than any
    profile: str = ""

    def project(self) -> shapely.Geometry:
        """Return its projection onto the cutting plane."""
        edge = curves.project_lines([self.points])
        if self.panel is None:
            return edge
        area = shapely.make_valid(shapely.Polygon(get_yz(self.points))).buffer(0)
        for hole in self.panel.holes.rings:
            if np.ptp(get_yz(hole.points), axis=0).min() > _MIN_VOID_SIZE:
                area -= shapely.make_valid(shapely.Polygon(get_yz(hole.points))).buffer(0)
        return edge if area.is_empty else area

    @cached_property
    def _slopes(self) -> Floats:
        """The derivatives of its x by y and z. A corrugated plate counts as square."""
        if self.x_range.length < 1 or (self.panel and not Ring(self.points).is_flat):
            return np.zeros(2)
        centred = self.points - self.points.mean(axis=0)
        return np.linalg.lstsq(get_yz(centred), get_x(centred), rcond=1e-3)[0]

    def compute_x(self, point: Floats) -> float:
        """Return its x at a (y, z), which varies if it is canted or raked."""
        if not self._slopes.any():
            return sum(self.x_range) / 2
        centre = self.points.mean(axis=0)
        x = get_x(centre) + self._slopes @ (point - get_yz(centre))
        return float(np.clip(x, *self.x_range))


@dataclass(eq=False)
class FrameStation:
    """The transverse members at one x."""

    x: float
    members: Sequence[_Transverse]

    @cached_property
    def tree(self) -> shapely.STRtree:
        """The spatial index of their projections."""
        return shapely.STRtree([member.project() for member in self.members])


def find_stations(structure: OcxStructure) -> list[FrameStation]:
    """Return the model's stations, from aft to forward."""
    members_by_x = defaultdict(list)
    for panel in structure.panels:
        for member in _find_transverses(structure, panel):
            members_by_x[round(sum(member.x_range) / 2, 1)].append(member)
    return [FrameStation(x, members_by_x[x]) for x in sorted(members_by_x)]


def _find_transverses(structure: OcxStructure, panel: OcxPanel) -> Iterator[_Transverse]:
    if not has_function(panel.node, "BRACKET", "PLATING"):  # lugs, gussets and shedders
        for ring in filter(panel.is_ring_transverse, panel.rings):
            yield _Transverse(ring.points, ring.x_range, panel)
    # An edge reinforcement, such as a face plate, is not a frame.
    stiffeners = []
    if not panel.is_transverse:
        stiffeners = [bar for bar in panel.bars if bar.node.tag == "Stiffener"]
    for bar in stiffeners + panel.pillars:
        for line in bar.lines:
            along, across = curves.measure_extents([line])
            if along >= _MAX_CANT * across:
                continue
            if bar.node.tag == "Stiffener":
                profile = structure.profiles.read_section(bar.node).profile or ""
                depth = parse_profile(profile).height if profile else _UNKNOWN_DEPTH
                yield _Transverse(line, compute_x_range([line]), None, depth, profile)
            else:
                axis = line[-1] - line[0]
                extension = _GIRDER_DEPTH * axis / max(float(np.linalg.norm(axis)), 1.0)
                extended = np.vstack((line[0] - extension, line, line[-1] + extension))
                yield _Transverse(extended, compute_x_range([line]))


@dataclass(frozen=True, eq=False)
class _SpanProbe:
    """A point (y, z) in the cut, on a longitudinal or on unstiffened plating."""

    point: Floats
    panel: OcxPanel
    depth: float  # of the longitudinal; 0 for plating
    path: Floats | None  # a line in space that it follows, within `x_range`
    x_range: XRange


class _SupportContact(NamedTuple):
    """The x at which a probe meets a transverse member."""

    x: float
    member: _Transverse


def _build_bar_probe(bar: CutBar) -> _SpanProbe:
    depth = parse_profile(bar.stiffener.profile).height
    return _SpanProbe(bar.stiffener.root, bar.panel, depth, bar.line, compute_x_range([bar.line]))


def _build_plating_probes(piece: CutPlate, x: float) -> list[_SpanProbe]:
    samples = shapely.line_interpolate_point(piece.line, _PROBE_FRACTIONS, normalized=True)
    points = shapely.get_coordinates(samples)
    if not (piece.ring and piece.ring.is_flat):
        return [_SpanProbe(point, piece.panel, 0.0, None, XRange(x, x)) for point in points]
    normal, x_range = piece.ring.plane.normal, piece.ring.x_range
    # The (y, z) by which the plate's line in the cut moves per mm along the ship.
    drift = -get_x(normal) * get_yz(normal) / max(float(get_yz(normal) @ get_yz(normal)), 1e-12)
    probes = []
    for point in points:
        path = np.array([[end, *(point + (end - x) * drift)] for end in x_range])
        probes.append(_SpanProbe(point, piece.panel, 0.0, path, x_range))
    return probes


class SpanFinder:
    """Finds the spans of one cut, and checks them against the model's frame table."""

    def __init__(self, cut: CutContext, stations: Sequence[FrameStation]) -> None:
        self._cut = cut
        self._given_span = cut.raw.options.span
        self._astern = [station for station in reversed(stations) if station.x <= cut.x]
        self._ahead = [station for station in stations if station.x > cut.x]
        self._spacing = _read_frame_spacing(cut)
        self._hint = "the model has no frame table"
        if self._spacing:
            self._hint = f"the model's frame table has a spacing of {self._spacing:g} mm there"

    def is_plausible(self, span: float) -> bool:
        """Return whether a hull with this frame table could have `span`."""
        max_span = _MAX_PLAUSIBLE_SPAN
        if self._spacing >= _MIN_FRAME_SPACING:
            max_span = min(max_span, _MAX_FRAME_SPACINGS * self._spacing)
        return _MIN_PLAUSIBLE_SPAN <= span <= max_span

    def assign_spans(
        self, pieces: list[CutPlate], bars: list[CutBar]
    ) -> tuple[list[CutPlate], list[CutBar]]:
        """Give each member that is supported on both sides of the cut the span of its bay.

        A plate has the median bay of its shallowest longitudinals, or else of points across it. It
        has none if fewer than half of those have one.
        """
        bar_probes = [_build_bar_probe(bar) for bar in bars]
        roots = shapely.STRtree([shapely.Point(bar.stiffener.root) for bar in bars])
        piece_probes = []
        for piece in pieces:
            indices = roots.query(piece.line, "dwithin", distance=piece.plate.thickness)
            probes = [bar_probes[index] for index in indices if bars[index].panel is piece.panel]
            max_depth = _GIRDER_RATIO * min((probe.depth for probe in probes), default=0.0)
            probes = [probe for probe in probes if probe.depth < max_depth]
            piece_probes.append(probes or _build_plating_probes(piece, self._cut.x))

        x = self._cut.x
        limits = dict.fromkeys(chain(bar_probes, *piece_probes), XRange(-math.inf, x))
        aft = self._find_contacts(limits, self._astern)
        limits = {probe: XRange(max(x, aft[probe].x + _MIN_BAY_LENGTH), math.inf) for probe in aft}
        bays = {}  # the span, and the profile of the frames that bound unstiffened plating
        for probe, (forward_x, forward_member) in self._find_contacts(limits, self._ahead).items():
            aft_x, aft_member = aft[probe]
            shallower = aft_member if aft_member.depth <= forward_member.depth else forward_member
            frame = shallower.profile if probe.depth == 0 else ""
            bays[probe] = (float(round(forward_x - aft_x)), frame)

        pieces, bars = list(pieces), list(bars)
        for index, probes in enumerate(piece_probes):
            found = sorted(bays[probe] for probe in probes if probe in bays)
            if len(found) >= len(probes) / 2:
                span, frame = found[len(found) // 2]
                if span <= SPAN_LIMITS.high:
                    pieces[index] = pieces[index].replace_fields(span=span, frame=frame or None)
        for index, probe in enumerate(bar_probes):
            span, _ = bays.get(probe, (math.inf, ""))
            if span <= SPAN_LIMITS.high:
                bars[index] = bars[index].replace_fields(span=span)
        return pieces, bars

    def find_default_span(self, pieces: list[CutPlate], bars: list[CutBar]) -> tuple[float, str]:
        """Return the span for plating that has none, or 0, and its source in words."""
        width_by_span: dict[float, float] = defaultdict(float)
        long_spans = []
        for piece in pieces:
            span = piece.plate.span or 0.0
            if self.is_plausible(span):
                width_by_span[span] += piece.width
            elif self._given_span:
                width_by_span[self._given_span] += piece.width
            elif span >= _MIN_PLAUSIBLE_SPAN:
                long_spans.append(span)
        if width_by_span:
            return max(width_by_span, key=width_by_span.__getitem__), "the usual span"
        if long_spans:
            return min(long_spans), "the usual span"
        span = self._find_adjacent_span(pieces, bars)
        if self.is_plausible(span):
            return span, "the span of the next bay"
        # Longitudinals pass several frames of the table, so it serves only where there are none.
        if self.is_plausible(self._spacing) and not bars:
            return self._spacing, "the spacing in the model's frame table"
        return 0.0, ""

    def complete_plate_spans(
        self, pieces: list[CutPlate], default_span: float, default_source: str
    ) -> list[CutPlate]:
        """Warn of implausible spans, and fill in missing ones unless the options give a span."""
        cautions, checked = self._cut.raw.cautions, []
        for piece in pieces:
            span = piece.plate.span
            if span and not self.is_plausible(span):
                self._warn_implausible(span, piece.plate.panel)
                if self._given_span or span < _MIN_PLAUSIBLE_SPAN:  # that would overrate the plate
                    piece = piece.replace_fields(span=None, frame=None)
            checked.append(piece)
        spans = sorted({piece.plate.span for piece in checked if piece.plate.span})
        if spans:
            listed = format_list((f"{span:g}" for span in spans), max_count=12)
            text = f"spans between the transverse members on either side of the cut, mm: {listed}"
            values = {"shortest": spans[0], "longest": spans[-1]}
            cautions.append(Caution(text, code="spans_from_model", values=values))

        names = [piece.plate.panel for piece in checked if not piece.plate.span]
        if self._given_span or not names:
            return checked
        if not default_span:
            raise InputError(
                "there is no span for the plating, as no frames lie on both sides of the cut; "
                f"give the distance between frames with --span MM ({self._hint})"
            )
        text = (
            f"plating with no frame on one side of the cut has {default_source}, "
            f"{default_span:g} mm; --span MM gives it another"
        )
        cautions.add("span_assumed", text, *names, span=default_span)
        return [piece.replace_fields(span=piece.plate.span or default_span) for piece in checked]

    def select_bar_span(self, bar: CutBar, plating_span: float | None) -> float | None:
        """Return a longitudinal's own span, if it is a girder that passes its plating's frames."""
        span = bar.stiffener.span
        if not (span and plating_span) or span < _MIN_OWN_SPAN_RATIO * plating_span:
            return None
        if not self.is_plausible(span):
            self._warn_implausible(span, bar.stiffener.source)
            if self._given_span:
                self._cut.raw.used_options.add("span")
                return self._given_span
        return span

    def _warn_implausible(self, span: float, name: str) -> None:
        remedy = "--span is used instead" if self._given_span else "--span MM replaces them"
        text = f"implausible spans, as if frames were missing or misread ({self._hint}); {remedy}"
        self._cut.raw.cautions.add("span_implausible", text, f"{name} ({span:g} mm)")

    def _find_adjacent_span(self, pieces: list[CutPlate], bars: list[CutBar]) -> float:
        """Return the median span of the next bay, for a cut beyond the last frame; else 0."""
        x = self._cut.x
        probes = [_build_bar_probe(bar) for bar in bars]
        if not probes:
            for piece in pieces:
                probes += _build_plating_probes(piece, x)
        spans = []
        for stations in (self._astern, self._ahead):
            limits = dict.fromkeys(probes, XRange(-math.inf, math.inf))
            first_x = {}
            for probe, (contact_x, _) in self._find_contacts(limits, stations).items():
                first_x[probe] = contact_x
                limits[probe] = XRange(contact_x + _MIN_BAY_LENGTH, math.inf)
                if contact_x <= x:
                    limits[probe] = XRange(-math.inf, contact_x - _MIN_BAY_LENGTH)
            limits = {probe: limits[probe] for probe in first_x}
            for probe, (second_x, _) in self._find_contacts(limits, stations).items():
                spans.append(max(abs(second_x - first_x[probe]), abs(first_x[probe] - x)))
        if len(spans) < len(probes) / 2:
            return 0.0
        return float(round(sorted(spans)[len(spans) // 2]))

    def _find_contacts(
        self, limits: dict[_SpanProbe, XRange], stations: Sequence[FrameStation]
    ) -> dict[_SpanProbe, _SupportContact]:
        """Return each probe's first contact within its `limits`.

        A frame supports a longitudinal only if it is deeper.
        """
        points = {probe: probe.point for probe in limits}
        contacts: dict[_SpanProbe, _SupportContact] = {}
        last_x = self._cut.x
        for station in stations:
            if not points:
                break
            if abs(station.x - self._cut.x) < _MAX_FOLLOWED_DISTANCE:
                # Plating that ends at the station is still there just before it.
                just_before = station.x - math.copysign(0.5, station.x - self._cut.x)
                self._move_probes(points, just_before, abs(station.x - last_x))
                last_x = station.x
            probes = list(points)
            geometries = shapely.points(np.array(list(points.values())))
            pairs = station.tree.query(geometries, "dwithin", distance=MAX_CONTACT_GAP)
            for probe_index, member_index in pairs.T.tolist():
                probe, member = probes[probe_index], station.members[member_index]
                contact_x = member.compute_x(points[probe])
                min_depth = contacts[probe].member.depth if probe in contacts else probe.depth
                if member.depth > min_depth and limits[probe].contains(contact_x):
                    contacts[probe] = _SupportContact(contact_x, member)
            points = {probe: point for probe, point in points.items() if probe not in contacts}
        return contacts

    def _move_probes(self, points: dict[_SpanProbe, Floats], x: float, step: float) -> None:
        """Move `points` to `x`: along each probe's path, and beyond it to the nearest plating."""
        probes_by_panel = defaultdict(list)
        for probe, point in points.items():
            if probe.path is not None and probe.x_range.contains(x):
                crossings = curves.find_crossings([probe.path], x)
                if len(crossings):
                    points[probe] = crossings[np.linalg.norm(crossings - point, axis=1).argmin()]
            else:
                probes_by_panel[probe.panel].append(probe)

        for panel, probes in probes_by_panel.items():
            lines = self._cut_panels([panel], x)  # if it has ended, another panel may continue it
            lines = lines or self._cut_panels(self._cut.structure.longitudinal_panels, x)
            if not lines:
                continue
            geometries = shapely.points(np.array([points[probe] for probe in probes]))
            moves = shapely.shortest_line(geometries, shapely.MultiLineString(lines))
            for probe, move in zip(probes, moves, strict=True):
                if move.length <= MAX_CONTACT_GAP + _MAX_PLATING_SLOPE * step:
                    points[probe] = shapely.get_coordinates(move)[-1]

    def _cut_panels(self, panels: Sequence[OcxPanel], x: float) -> list[Floats]:
        lines = []
        for panel in panels:
            for ring in panel.rings:
                if ring.x_range.contains(x):
                    lines += self._cut.structure.cut_ring(panel, ring, x).lines
        return lines


def _read_frame_spacing(cut: CutContext) -> float:
    """Return the spacing in the model's frame table near the cut, or 0 if it has none."""
    model, vessel = cut.model, cut.structure.vessel
    locations = []
    for group in vessel.iterfind("CoordinateSystem//XSpacingGroup"):  # in version 2
        start = model.read_or_zero(group, "GridPosition")
        spacing = model.read_or_zero(group, "Spacing")
        count = group.get("count", "")
        if count.isdecimal() and len(count) < 6:
            locations += list(start + np.arange(min(int(count), _MAX_GROUP_COUNT) + 1) * spacing)
    if not locations:
        for planes in vessel.iterfind("CoordinateSystem//XRefPlanes"):
            if planes.get("isMainSystem") not in ("false", "0") or not locations:
                locations = [model.read_or_zero(plane, "ReferenceLocation") for plane in planes]

    # A table may have other planes between its frames, so the spacing is the smallest distance
    # that separates many pairs of planes.
    planes_x = np.unique(np.round(locations))
    near = planes_x[np.abs(planes_x - cut.x).argsort(kind="stable")[:_NEAR_PLANE_COUNT]]
    distances = near[:, np.newaxis] - near
    spacings, counts = np.unique(distances[distances > 0], return_counts=True)
    return float(spacings[counts > counts.max() / 2].min()) if len(spacings) else 0.0
