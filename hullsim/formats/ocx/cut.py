"""The cut across an OCX model.

Every member that the plane meets goes into the raw section, or into its account of omitted steel.
An error in one member affects that member alone.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from hullsim.arrays import Floats
from hullsim.constants import METRE
from hullsim.definition.material import GRADES
from hullsim.definition.profile import parse_profile
from hullsim.errors import InputError
from hullsim.formats.lines import TOLERANCE
from hullsim.formats.ocx.continuity import ContinuityChecker
from hullsim.formats.ocx.document import OcxModel, get_name, has_function, read_ratio
from hullsim.formats.ocx.openings import build_openings, deduct_holes, report_remaining_holes
from hullsim.formats.ocx.plates import FRAME_WARNING, cut_plates, is_corrugated, remove_overlaps
from hullsim.formats.ocx.spans import FrameStation, SpanFinder, find_stations
from hullsim.formats.ocx.stiffeners import cut_bars, remove_duplicate_bars
from hullsim.formats.ocx.structure import (
    MAX_CONTACT_GAP,
    CutBar,
    CutContext,
    CutPlate,
    OcxStructure,
)
from hullsim.formats.raw_section import MAX_NAME_LENGTH, RawPlate, RawSection, RawStiffener
from hullsim.formatting import format_list

_PLANE_OFFSET = 0.37  # mm forward, so that a cut on a butt or a frame belongs to one side of it
_MAX_SHAPE_ERROR = 0.1  # of the width of a plate that is shaped from its edges
_MIN_LISTED_AREA = 0.5  # mm2; less is the rounding of an effectiveness
_MILD_STEEL = "A"
_NON_GIRDER_FUNCTIONS = (
    "SUPERSTRUCTURE",
    "DECK: SUPERSTRUCTURE",
    "DECK: WHEELHOUSE",
    "DECK: WEELHOUSE",  # as version 2.8 spells it
    "SHELL: SUPERSTRUCTURE",
    "SHELL: BILGE KEEL",
    "SHELL: BULWARK",
)

# Exporters write placeholders for absent particulars, so each must be in a ship's range, in mm.
_PARTICULARS = {
    "length": ("RuleLength", 1000, 600_000),
    "breadth": ("MouldedBreadth", 1000, 600_000),
    "depth": ("MouldedDepth", 1000, 600_000),
    "draught": ("ScantlingDraught", 200, 50_000),
}
_SHIP_TYPES = {"tanker": "tanker", "bulk": "bulk_carrier", "container": "container_ship"}
_CHECK_KEYS = ("type", "draught", "block_coefficient", "still_water_hogging", "still_water_sagging")


class Cutter:
    """Cuts one model any number of times. What the cuts share is computed once."""

    def __init__(self, model: OcxModel) -> None:
        self._structure = OcxStructure(model)
        self._continuity = ContinuityChecker(self._structure)

    @cached_property
    def _stations(self) -> list[FrameStation]:
        return find_stations(self._structure)

    def cut(self, raw: RawSection) -> None:
        """Add to `raw` the longitudinal members at the `x` of its options."""
        structure, options = self._structure, raw.options
        if options.x is None:
            raise InputError(self._explain_empty_cut(raw))
        if options.x and structure.x_range and structure.x_range.contains(options.x * METRE):
            raise InputError(
                f"--x {options.x:.10g} looks like metres, but it is read in mm; "
                f"give --x {options.x * METRE:.10g}, or a cut further from x = 0"
            )
        raw.used_options.add("x")
        cut = CutContext(structure, options.x + _PLANE_OFFSET, raw)
        pieces, bars = [], []
        for panel in structure.panels:
            panel_pieces = cut_plates(cut, panel)
            pieces += panel_pieces
            bars += [_move_onto_plating(bar, panel_pieces) for bar in cut_bars(cut, panel)]
        if not pieces:
            raise InputError(self._explain_empty_cut(raw))

        spans = SpanFinder(cut, self._stations)
        if not (options.override and options.span):
            pieces, bars = spans.assign_spans(pieces, bars)
        default_span, default_source = spans.find_default_span(pieces, bars)
        usual_span = default_span if spans.is_plausible(default_span) else 0.0

        pieces, gaps = deduct_holes(cut, pieces)
        pieces, bars = self._continuity.remove_short_panels(cut, pieces, bars, usual_span)
        pieces = spans.complete_plate_spans(pieces, default_span, default_source)
        bars = self._continuity.remove_short_bars(cut, bars, gaps, usual_span)
        openings = build_openings(pieces, cut.x, usual_span)
        gaps += [opening.plate.points for opening in openings]
        bars = _remove_bars_in_gaps(cut, bars, pieces, gaps)

        face_bars = [bar for bar in bars if bar.face_line is not None and bar.stiffener.continuous]
        pieces += [_build_face_plate(bar, pieces, raw) for bar in face_bars]
        pieces = remove_overlaps(cut, pieces + openings)
        report_remaining_holes(cut, pieces)
        bars = remove_duplicate_bars(cut, [bar for bar in bars if bar not in face_bars])
        if not pieces:
            raise InputError("openings take all the plating at that x; cut somewhere else")
        self._add_members(cut, pieces, bars, spans)

        raw.name = f"{get_name(structure.vessel)[: MAX_NAME_LENGTH - 30]} at x = {options.x:.10g}"
        raw.ship = _read_particulars(cut)
        _add_general_notes(cut, usual_span)

    def _explain_empty_cut(self, raw: RawSection) -> str:
        x, x_range = raw.options.x, self._structure.x_range
        errors = [f"{omitted.member}: {omitted.flaw}" for omitted in raw.left_out if omitted.flaw]
        if x_range is None:
            for panel in self._structure.panels:
                errors += [f"{plate.name}: {plate.error}" for plate in panel.plates if plate.error]
        if errors:
            return f"no plate can be read ({errors[0]}); export the model with its geometry"
        if x_range is None:
            return "the model has no longitudinal plating; export its longitudinal structure too"
        remedy = f"give --x in mm, between {x_range.aft:.0f} and {x_range.forward:.0f}"
        if x is None:
            return f"no location is given for the cut; {remedy}"
        if abs(x - x_range.forward) <= TOLERANCE:
            return f"the model ends at x = {x:.10g}; cut it a little further aft"
        return f"nothing is cut at x = {x:.10g}; {remedy}"

    def _add_members(
        self, cut: CutContext, pieces: list[CutPlate], bars: list[CutBar], spans: SpanFinder
    ) -> None:
        """Add the members to the raw section, and account for the area that carries no load."""
        plates, stiffeners = [piece.plate for piece in pieces], [bar.stiffener for bar in bars]
        default_material = _select_default_material([*plates, *stiffeners], cut.raw)
        codes = {piece: self._find_ineffective_code(cut, piece) for piece in pieces}
        for piece, code in codes.items():
            if code and not piece.plate.is_opening:
                cut.omit_member(code, piece.plate.source, piece.area)
            plate = replace(piece.plate, material=piece.plate.material or default_material)
            cut.raw.plates.append(replace(plate, effectiveness=0.0) if code else plate)

        for bar in bars:
            plating = _find_plating(bar, pieces)
            span = spans.select_bar_span(bar, plating.plate.span)
            material = bar.stiffener.material or default_material
            stiffener = replace(bar.stiffener, span=span, material=material)
            code = codes[plating]
            if has_function(bar.member.node, *_NON_GIRDER_FUNCTIONS):
                code = "not_hull_girder"
            lost_area = bar.area - stiffener.effective_area
            if not stiffener.continuous:
                cut.omit_member("sniped", stiffener.source, bar.area)
            elif code:
                stiffener = replace(stiffener, effectiveness=0.0)
                cut.omit_member(code, stiffener.source, bar.area)
            elif lost_area > _MIN_LISTED_AREA:
                cut.omit_member("profile_simplified", f"part of {stiffener.source}", lost_area)
            cut.raw.stiffeners.append(stiffener)

    def _find_ineffective_code(self, cut: CutContext, piece: CutPlate) -> str | None:
        """Return the omission code of plating that carries no hull-girder load, else None."""
        nodes = [owner.node for owner in (piece.panel, piece.member) if owner]
        if any(has_function(node, *_NON_GIRDER_FUNCTIONS) for node in nodes):
            return "not_hull_girder"
        if any(has_function(node, "HATCHWAY_COAMING") for node in nodes):
            if not self._continuity.is_continuous(piece):
                return "not_hull_girder"
            text = "coamings that run along most of the model are counted in full"
            cut.raw.cautions.add("counted_in_full", text, piece.plate.panel)
        return "corrugated" if piece.member and is_corrugated(piece, cut.x) else None


def _find_plating(bar: CutBar, pieces: Sequence[CutPlate]) -> CutPlate:
    """Return the plating that a bar stands on: that of its own panel, if any is near."""
    root = shapely.Point(bar.stiffener.root)
    distances = shapely.distance(root, [piece.line for piece in pieces])
    is_own = np.array([piece.panel is bar.panel for piece in pieces])
    return pieces[np.where(is_own, distances, distances + MAX_CONTACT_GAP).argmin()]


def _move_onto_plating(bar: CutBar, pieces: Sequence[CutPlate]) -> CutBar:
    """Keep a bar on plating that an offset has moved, or whose shape is approximate."""
    if all(piece.shift is None and piece.is_exact for piece in pieces):
        return bar
    root = bar.stiffener.root
    for piece in pieces:
        shift = piece.shift
        if shift is not None and piece.line.distance(shapely.Point(root + shift)) < TOLERANCE:
            return bar.replace_fields(root=root + shift)
    plating = _find_plating(bar, pieces)
    move = shapely.shortest_line(shapely.Point(root), plating.line)
    if not plating.is_exact and move.length < _MAX_SHAPE_ERROR * plating.width:
        return bar.replace_fields(root=shapely.get_coordinates(move)[-1])
    return bar


def _remove_bars_in_gaps(
    cut: CutContext, bars: list[CutBar], pieces: list[CutPlate], gaps: list[Floats]
) -> list[CutBar]:
    if not gaps:
        return bars
    gap_lines = shapely.MultiLineString(gaps)
    kept = []
    for bar in bars:
        root = shapely.Point(bar.stiffener.root)
        own_pieces = [piece for piece in pieces if piece.panel is bar.panel]
        distances = shapely.distance(root, [piece.line for piece in own_pieces or pieces])
        if gap_lines.distance(root) < MAX_CONTACT_GAP < distances.min(initial=np.inf):
            cut.omit_member("stiffener_in_opening", bar.stiffener.source, bar.area)
        else:
            kept.append(bar)
    return kept


def _build_face_plate(bar: CutBar, pieces: Sequence[CutPlate], raw: RawSection) -> CutPlate:
    """Convert a flat bar that lies across the edge of a web to plating."""
    stiffener, web = bar.stiffener, _find_plating(bar, pieces).plate
    assert bar.face_line is not None
    plate = RawPlate(
        source=stiffener.source,
        panel=f"{web.panel} face plate",
        points=bar.face_line,
        thickness=parse_profile(stiffener.profile).web_thickness,
        material=stiffener.material or web.material,
        corrosion=web.corrosion if stiffener.corrosion is None else stiffener.corrosion,
        voluntary_addition=stiffener.voluntary_addition,
        span=web.span,
        effectiveness=None if stiffener.effectiveness == 1 else stiffener.effectiveness,
    )
    text = "flat bars that overhang both sides of their plating are written as panels"
    raw.cautions.add("face_plate_as_panel", text, stiffener.source)
    return CutPlate(plate, bar.panel)


def _select_default_material(
    members: Sequence[RawPlate | RawStiffener], raw: RawSection
) -> str | None:
    """Return the material for the members without one, if others have one."""
    names = sorted({member.material for member in members if member.material})
    sources = [member.source for member in members if member.material is None]
    if not (names and sources):
        return None
    if raw.options.material or raw.options.yield_stress:
        material = raw.get_default_material()
        text = f"members with no material of their own are {material}"
        raw.cautions.add("material_from_option", text, *sources, material=material)
        return material
    known = raw.materials | GRADES
    material = min([*names, _MILD_STEEL], key=lambda name: known[name].yield_stress)
    text = (
        f"members with no valid material are {material}, the weaker of mild steel and the "
        "weakest in the cut; see --material"
    )
    raw.cautions.add("material_assumed", text, *sources, material=material)
    return material


def _read_particulars(cut: CutContext) -> dict[str, Any]:
    """Return the keys of the [ship] table. There are none without a length and a breadth."""
    model, vessel = cut.model, cut.structure.vessel
    particulars = vessel.find(".//PrincipalParticulars")
    if particulars is None:
        return {}
    keys: dict[str, Any] = {}
    designation = vessel.find(".//ShipDesignation")
    words = "" if designation is None else designation.get("shipType", "").lower()
    ship_types = [ship_type for word, ship_type in _SHIP_TYPES.items() if word in words]
    if len(ship_types) == 1:
        keys["type"] = ship_types[0]
    for key, (tag, low, high) in _PARTICULARS.items():
        size = model.read_or_zero(particulars, tag)
        if key == "length" and not size:
            size = model.read_or_zero(particulars, "Lpp")
            keys["assumed"] = ["length"]
        if low <= size <= high:
            keys[key] = round(size, 1)
    coefficient = read_ratio(particulars, "BlockCoefficient")
    if 0.3 <= coefficient <= 1:
        keys["block_coefficient"] = round(coefficient, 4)
    if "length" not in keys or "breadth" not in keys:
        return {}

    if "assumed" in keys:
        text = "the model has no rule length, so [ship] has the length between perpendiculars"
        cut.raw.cautions.add("length_from_lpp", text)
    missing = format_list([key for key in _CHECK_KEYS if key not in keys], max_count=5)
    text = f"[ship] has the model's particulars; for `hullsim check`, add {missing}"
    cut.raw.cautions.add("ship_from_model", text)
    return keys


def _add_general_notes(cut: CutContext, span: float) -> None:
    """Report the invalid members within `span` of the cut, and what is never read."""
    cautions, counts = cut.raw.cautions, Counter[str]()
    for panel in cut.structure.panels:
        tags = (node.tag for node in panel.member_nodes)
        counts.update(tag for tag in tags if tag in ("Bracket", "Pillar", "Member"))
        members = panel.plates if panel.is_transverse else panel.plates + panel.bars
        for member in members:
            is_in_bay = member.x_range and member.x_range.contains(cut.x, span - TOLERANCE)
            if member.error and is_in_bay and not panel.can_reach(member, cut.x):
                cautions.add("faulty_panel_elsewhere", FRAME_WARNING, member.name)
    text = "plates lie on their moulded lines, up to half a thickness from their mid-lines"
    cautions.add("moulded_lines", text)
    unused = [f"{tag.lower()}s ({count})" for tag, count in counts.items()]
    cautions.add("not_read", "never part of a section", *unused, "tanks and pressures")
