"""Whether a member runs far enough along the ship to carry hull-girder stress."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import chain

import numpy as np
import shapely

from hullsim.arrays import Floats
from hullsim.definition.profile import parse_profile
from hullsim.formats.ocx.contours import is_closed
from hullsim.formats.ocx.curves import compute_x_range, get_x, project_lines, select_segments
from hullsim.formats.ocx.document import is_true
from hullsim.formats.ocx.structure import (
    MAX_CONTACT_GAP,
    CutBar,
    CutContext,
    CutPlate,
    OcxPanel,
    OcxStructure,
)

# Minimum lengths along the ship, in spans.
_MIN_PANEL_LENGTH = 3.0
_MIN_STIFFENER_LENGTH = 0.9
_MIN_SNIPED_LENGTH = 0.75  # to support the plating; its ends stop short of the frames

_MIN_COAMING_FRACTION = 0.5  # of the model's length, for a continuous coaming
_MIN_BUTT_FRACTION = 0.5  # of a panel's width in the cut, which other panels must continue
_MAX_SNIPED_LENGTH = 20_000.0  # mm; a longer bar carries its load, however its ends are cut
_MAX_NOSE_HEIGHT = 0.5  # of the profile's height; a web that is cut back to less is sniped
_MIN_RING_LENGTH = 2500.0  # mm; round a shorter opening, a bar carries no hull-girder stress


class ContinuityChecker:
    """Follows a model's panels and stiffeners from butt to butt."""

    def __init__(self, structure: OcxStructure) -> None:
        self._structure = structure
        self._panels = structure.longitudinal_panels
        self._ranges = {panel: panel.x_range for panel in self._panels if panel.x_range}

    def remove_short_panels(
        self, cut: CutContext, pieces: list[CutPlate], bars: list[CutBar], span: float
    ) -> tuple[list[CutPlate], list[CutBar]]:
        """Omit the members of short panels, such as the stringers of a transverse bulkhead."""
        widths: dict[OcxPanel, float] = defaultdict(float)
        for piece in pieces:
            widths[piece.panel] += piece.width
        limit = 2 * _MIN_PANEL_LENGTH * span
        lengths = {panel: self._measure_panel(panel, widths[panel], limit) for panel in widths}
        # The model itself may be short.
        min_length = min(limit, max(lengths.values(), default=0.0)) / 2
        short = {panel for panel in lengths if lengths[panel] < min_length}
        for piece in pieces:
            if piece.panel in short:
                cut.omit_member("short_panel", piece.plate.source, piece.area, length=min_length)
        for bar in bars:
            if bar.panel in short:
                cut.omit_member("short_panel", bar.stiffener.source, bar.area, length=min_length)
        long_pieces = [piece for piece in pieces if piece.panel not in short]
        return long_pieces, [bar for bar in bars if bar.panel not in short]

    def is_continuous(self, piece: CutPlate) -> bool:
        """Return whether a piece's panel runs, butt to butt, along most of the model."""
        assert self._structure.x_range is not None  # the piece lies within it
        min_length = _MIN_COAMING_FRACTION * self._structure.x_range.length
        return self._measure_panel(piece.panel, piece.width, min_length) >= min_length

    def remove_short_bars(
        self, cut: CutContext, bars: Sequence[CutBar], gaps: Sequence[Floats], span: float
    ) -> list[CutBar]:
        """Omit short bars, and mark sniped ones. `gaps` are the lines across deducted holes."""
        gap_ends = np.array([gap[[0, -1]] for gap in gaps]).reshape(-1, 2)
        kept = []
        for bar in bars:
            if is_closed(bar.line):  # a ring counts only along the edge of a long opening
                distances = np.linalg.norm(gap_ends - bar.stiffener.root, axis=1)
                is_long = compute_x_range([bar.line]).length > _MIN_RING_LENGTH
                if is_long and (distances < 2 * MAX_CONTACT_GAP).any():
                    kept.append(bar)
                else:
                    cut.omit_member("ring_stiffener", bar.stiffener.source, bar.area)
                continue
            own_span = bar.stiffener.span or span
            is_sniped = _is_sniped(cut, bar, own_span)
            min_length = _MIN_STIFFENER_LENGTH * span
            if is_sniped:
                min_length = _MIN_SNIPED_LENGTH * min(span, own_span)
            if self._measure_bar(bar.line, min_length) < min_length:
                cut.omit_member("short_stiffener", bar.stiffener.source, bar.area, length=span)
            else:
                kept.append(bar.replace_fields(continuous=not is_sniped))
        return kept

    def _measure_panel(self, panel: OcxPanel, width: float, limit: float) -> float:
        """Follow a panel of this `width` from butt to butt, until it ends or is `limit` long."""
        ranges = self._ranges
        first = last = panel
        while ranges[last].forward - ranges[first].aft < limit:
            aft, forward = ranges[first].aft, ranges[last].forward
            astern, ahead = [], []
            for other, (other_aft, other_forward) in ranges.items():
                if abs(other_forward - aft) <= MAX_CONTACT_GAP and other_aft < aft:
                    astern.append(other)
                if abs(other_aft - forward) <= MAX_CONTACT_GAP and other_forward > forward:
                    ahead.append(other)
            before = _find_continuation(first, aft, astern, width)
            after = _find_continuation(last, forward, ahead, width)
            if before is None and after is None:
                break
            first, last = before or first, after or last
        return ranges[last].forward - ranges[first].aft

    @cached_property
    def _bar_ends(self) -> Floats:
        """The aft ends, and the forward ends, of all trace lines that run along the ship."""
        ends = []
        for bar in chain.from_iterable(panel.bars for panel in self._panels):
            for line in bar.lines:
                first, last = line[get_x(line).argmin()], line[get_x(line).argmax()]
                if get_x(last - first) > np.linalg.norm(last - first) / 2:
                    ends.append((first, last))
        return np.reshape(ends, (-1, 2, 3)).swapaxes(0, 1)

    def _measure_bar(self, line: Floats, limit: float) -> float:
        """Follow a trace line into those that continue it, until it ends or is `limit` long."""
        first, last = line[get_x(line).argmin()], line[get_x(line).argmax()]
        while get_x(last - first) < limit:
            aft_ends, forward_ends = self._bar_ends
            is_astern = np.linalg.norm(forward_ends - first, axis=1) <= MAX_CONTACT_GAP
            is_astern &= get_x(aft_ends) < get_x(first) - 1
            is_ahead = np.linalg.norm(aft_ends - last, axis=1) <= MAX_CONTACT_GAP
            is_ahead &= get_x(forward_ends) > get_x(last) + 1
            if not (is_astern.any() or is_ahead.any()):
                break
            if is_astern.any():
                first = aft_ends[is_astern.argmax()]
            if is_ahead.any():
                last = forward_ends[is_ahead.argmax()]
        return float(get_x(last - first))


def _is_sniped(cut: CutContext, bar: CutBar, span: float) -> bool:
    """Return whether a bar is sniped at both ends, or at one within `span` of the cut."""
    lines = bar.member.lines
    max_nose_height = _MAX_NOSE_HEIGHT * parse_profile(bar.stiffener.profile).height
    sniped_x = []
    for tag, end in (("EndCutEnd1", lines[0][0]), ("EndCutEnd2", lines[-1][-1])):
        end_cut = bar.member.node.find(tag)
        if end_cut is None:
            continue
        nose_height = cut.model.read_or_zero(end_cut, "WebNoseHeight")
        has_low_nose = nose_height and nose_height < max_nose_height
        if is_true(end_cut, "sniped") or (has_low_nose and "sniped" not in end_cut.attrib):
            sniped_x.append(float(get_x(end)))
    if len(sniped_x) == 2 and abs(sniped_x[0] - sniped_x[1]) < _MAX_SNIPED_LENGTH:
        return True
    return any(abs(x - cut.x) < span for x in sniped_x)


def _find_continuation(
    panel: OcxPanel, x: float, candidates: list[OcxPanel], width: float
) -> OcxPanel | None:
    """Return the candidate that shares most of the butt at `x`, if together they share enough."""
    if not candidates:
        return None
    butts = []
    for each in (panel, *candidates):
        segments = []
        for ring in each.rings:
            is_at_butt = np.abs(get_x(ring.points) - x) <= MAX_CONTACT_GAP
            segments += select_segments(ring.points, is_at_butt)
        butts.append(shapely.line_merge(project_lines(segments)))
    shared = [butts[0].intersection(butt.buffer(MAX_CONTACT_GAP)).length for butt in butts[1:]]
    return candidates[np.argmax(shared)] if sum(shared) > _MIN_BUTT_FRACTION * width else None
