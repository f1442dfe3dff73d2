"""A model's panels, plates and bars in space, and their pieces in one cut.

The model is read once, for any number of cuts. An invalid member keeps its error and its
approximate x range, since it affects only the cuts near it.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from hullsim.arrays import Floats
from hullsim.errors import InputError
from hullsim.formats.lines import TOLERANCE, compute_length
from hullsim.formats.ocx import contours, curves
from hullsim.formats.ocx.catalogue import MaterialReader, ProfileReader
from hullsim.formats.ocx.contours import Holes, Ring
from hullsim.formats.ocx.curves import CURVE_TAGS, XRange, compute_x_range, get_x, read_polylines
from hullsim.formats.ocx.document import OcxModel, get_name, has_function, read_direction
from hullsim.formats.ocx.surfaces import PlateLines, SurfaceCutter
from hullsim.formats.raw_section import INVALID_MEMBER, RawPlate, RawSection, RawStiffener

MAX_CONTACT_GAP = 60.0
"""The largest distance between two members that touch, in mm."""

_BAR_TAGS = ("Stiffener", "EdgeReinforcement", "Pillar", "Member")
_GRID_NORMALS = {"XRefPlanes": (1, 0, 0), "YRefPlanes": (0, 1, 0), "ZRefPlanes": (0, 0, 1)}

# A plate is transverse if its normal is within about 15 degrees of the x axis.
_MIN_TRANSVERSE_COSINE = 0.965
# So is a corrugated or knuckled panel, if most of its area is, and it is short along the ship.
_MIN_TRANSVERSE_FRACTION = 0.5
_MAX_PANEL_LENGTH = 0.25  # of its extent across the ship
_MAX_BULKHEAD_LENGTH = 0.5  # the same, if the model calls it transverse

# By the code in the account of omitted steel. Each completes "left out, as ...".
_OMISSION_REASONS = {
    INVALID_MEMBER: "they are invalid (correct the model, or add them to the section file)",
    "bracket": "they are brackets",
    "corrugated": "their corrugations run across the ship's length (effectiveness = 0)",
    "hatch_cover": "they belong to hatch covers",
    "not_hull_girder": "the rules do not count superstructures, bulwarks, bilge keels and "
    "discontinuous coamings in the hull girder (effectiveness = 0)",
    "panel_without_plates": "they are panels without plates",
    "pillar": "they are pillars or struts",
    "plates_overlap": "they overlap other plating",
    "profile_simplified": "a section's profile has no second flange, and no web beyond its flange",
    "ring_stiffener": "they form closed rings, which do not run along the ship",
    "short_panel": "their panels are shorter than {length:.0f} mm",
    "short_stiffener": "they are shorter than the usual span of {length:g} mm",
    "slanting_stiffener": "they cross the cut at more than 30 degrees to the ship's length",
    "sniped": "they are sniped, and only support the plating (continuous = false)",
    "stiffener_doubled": "they overlap another stiffener",
    "stiffener_in_opening": "an opening cuts them",
    "transverse_left_out": "they belong to transverse members",
    "unknown_profile": "their profiles are not flat, bulb, tee or angle bars",
}


@dataclass(eq=False)
class OcxMember:
    """A plate, bracket, stiffener or pillar. One with an `error` has no rings and no lines."""

    node: Element
    name: str
    rings: list[Ring] = field(default_factory=list)  # round the faces of a plate
    inner_rings: list[Ring] = field(default_factory=list)  # round the holes in its contour
    lines: list[Floats] = field(default_factory=list)  # the trace lines of a bar
    x_range: XRange | None = None
    error: str = ""
    approximate_width: float = 0.0  # mm across the ship, from the valid points of an invalid one


@dataclass(eq=False)
class OcxPanel:
    """A panel's members. Members outside any panel are given one."""

    model: OcxModel
    node: Element
    member_nodes: Sequence[Element] = field(repr=False)
    _plate_holes: dict[OcxMember, Holes] = field(default_factory=dict)

    @cached_property
    def name(self) -> str:
        """The name of its plating in the section."""
        return get_name(self.node)

    @cached_property
    def plates(self) -> list[OcxMember]:
        """Its plates."""
        return self._read_members("Plate")

    @cached_property
    def brackets(self) -> list[OcxMember]:
        """Its brackets."""
        return self._read_members("Bracket")

    @cached_property
    def bars(self) -> list[OcxMember]:
        """Its stiffeners and edge reinforcements."""
        return self._read_members("Stiffener", "EdgeReinforcement")

    @cached_property
    def pillars(self) -> list[OcxMember]:
        """Its pillars and beams."""
        return self._read_members("Pillar", "Member")

    @cached_property
    def rings(self) -> list[Ring]:
        """The rings round its plates, and its own contour if plates are missing or invalid."""
        rings = list(chain.from_iterable(plate.rings for plate in self.plates))
        if not self.plates or any(plate.error for plate in self.plates):
            with suppress(InputError):
                contour = read_polylines(self.model, self.node.findall("OuterContour"))
                rings += contours.build_rings(contour)[0]
        return rings

    @cached_property
    def x_range(self) -> XRange | None:
        """The range of its plating, if it has any."""
        return compute_x_range([ring.points for ring in self.rings]) if self.rings else None

    @cached_property
    def is_transverse(self) -> bool:
        """Whether it lies across the ship as a whole, like a web frame or a bulkhead."""
        if not self.rings:
            return False
        along, across = curves.measure_extents([ring.points for ring in self.rings])
        is_bulkhead = has_function(self.node, "TRANSVERSAL")
        if along >= (_MAX_BULKHEAD_LENGTH if is_bulkhead else _MAX_PANEL_LENGTH) * across:
            return False
        area = sum(ring.area for ring in self.rings)
        projected_area = sum(abs(get_x(ring.area_vector)) for ring in self.rings)
        return bool(projected_area > _MIN_TRANSVERSE_FRACTION * area)

    @cached_property
    def omission_code(self) -> str | None:
        """The reason why none of its members is in the hull girder, if there is one."""
        if has_function(self.node, "BRACKET"):
            return "bracket"
        if has_function(self.node, "HATCH_COVER"):
            return "hatch_cover"
        return "transverse_left_out" if self.is_transverse else None

    @cached_property
    def holes(self) -> Holes:
        """The holes through all its members."""
        if self.node.tag == "Plate":
            return Holes([], [])
        return contours.read_holes(self.model, self.node, self.rings)

    def read_plate_holes(self, plate: OcxMember) -> Holes:
        """Return the holes in one of its plates alone."""
        if plate not in self._plate_holes:
            self._plate_holes[plate] = contours.read_holes(self.model, plate.node, self.rings)
            self._plate_holes[plate].rings.extend(plate.inner_rings)
        return self._plate_holes[plate]

    def can_reach(self, member: OcxMember, x: float) -> bool:
        """Return whether one of its members reaches `x`, or has an unknown range."""
        x_range = member.x_range or self.x_range
        return x_range is None or x_range.contains(x)

    def is_ring_transverse(self, ring: Ring) -> bool:
        """Return whether the plating in one of its rings is transverse."""
        if self.is_transverse:
            return True
        if ring.x_range.length < TOLERANCE:  # it may be the end of a tube
            for plate in self.plates:
                if ring in plate.rings and plate.x_range and plate.x_range.length > TOLERANCE:
                    return False
        return bool(abs(get_x(ring.area_vector)) > _MIN_TRANSVERSE_COSINE * ring.area)

    def _read_members(self, *tags: str) -> list[OcxMember]:
        return [self._read_member(node) for node in self.member_nodes if node.tag in tags]

    def _read_member(self, node: Element) -> OcxMember:
        kind = node.tag.replace("EdgeReinforcement", "edge reinforcement").lower()
        member = OcxMember(node, f"{kind} {get_name(node)}")
        if self.node.tag == "Panel" and self.name not in get_name(node):
            member.name += f" of {self.name}"
        try:
            if node.tag in _BAR_TAGS:
                curve_nodes = node.findall("TraceLine/*")
                curve_nodes = [part for part in curve_nodes if part.tag in CURVE_TAGS]
                # Up to version 2.8, the curves may be children of the stiffener itself.
                curve_nodes = curve_nodes or [part for part in node if part.tag in CURVE_TAGS]
                lines = read_polylines(self.model, curve_nodes) or self._read_edge_lines(node)
                if len(lines) > 1:
                    lines = curves.join_lines(contours.remove_duplicate_lines(lines))
                member.lines = lines
            else:
                curve_nodes = node.findall("OuterContour")
                lines = read_polylines(self.model, curve_nodes) or self._read_implied_contour(node)
                member.rings, member.inner_rings = contours.build_rings(lines)
                lines = [ring.points for ring in member.rings]
            member.x_range = compute_x_range(lines)
        except InputError as error:
            member.error = str(error)
            points = curves.read_valid_points(self.model, curve_nodes)
            if len(points) > 1:
                member.x_range = compute_x_range(points)
                _, member.approximate_width = curves.measure_extents(points)
        return member

    def _read_implied_contour(self, plate: Element) -> list[Floats]:
        """Return the triangle of a parametric bracket, or the contour of a single-plate panel."""
        parameters = plate.find("BracketParameters")
        if parameters is not None:
            corner = self.model.read_point(parameters, "Origin")
            toes = []
            for arm in "UV":
                length = self.model.read_quantity(parameters, f"ArmLength{arm}")
                toes.append(corner + length * read_direction(parameters, f"{arm}Direction"))
            return [np.array([corner, *toes, corner])]
        if plate.find("OuterContour/*") is not None:
            raise InputError("its OuterContour has no curve of a known type")
        panel_contours = self.node.findall("OuterContour")
        if not panel_contours or self.node.findall("ComposedOf/Plate") != [plate]:
            raise InputError("it has no OuterContour")
        return read_polylines(self.model, panel_contours)

    def _read_edge_lines(self, bar: Element) -> list[Floats]:
        """Return the edges that a bar without a trace line refers to."""
        model, lines = self.model, []
        for reference in [*bar, *bar.findall("TraceLine/*")]:
            plane = read_grid_plane(model, reference) if reference.tag == "GridRef" else None
            if plane:
                location, normal = plane
                for ring in self.rings:
                    is_in_plane = np.abs(ring.points @ normal - location) < TOLERANCE
                    lines += curves.select_segments(ring.points, is_in_plane)
            elif reference.tag in ("EdgeCurveRef", "HoleContourRef"):
                edge = model.find_target(reference, ("FreeEdgeCurve3D", "Hole2DContour"))
                if edge is not None and edge.tag == "Hole2DContour":
                    rings = contours.read_hole_rings(model, edge, self.rings)
                    lines += [ring.points for ring in rings]
                elif edge is not None:
                    lines += read_polylines(model, edge)
        if not lines:
            raise InputError("it has no trace line")
        return lines


def read_grid_plane(model: OcxModel, reference: Element) -> tuple[float, Floats] | None:
    """Return the coordinate and the normal of the grid plane that `reference` points to."""
    plane = model.find_target(reference, ("RefPlane",))
    if plane is None:
        return None
    for tag, normal in _GRID_NORMALS.items():
        if any(plane in list(planes) for planes in model.root.iter(tag)):
            location = model.read_quantity(plane, "ReferenceLocation")
            return location + model.read_or_zero(reference, "Offset"), np.array(normal, dtype=float)
    return None


class OcxStructure:
    """A model's vessel, with the panels, profiles and surfaces that all its cuts share."""

    def __init__(self, model: OcxModel) -> None:
        vessel = model.root.find("Vessel")
        if vessel is None or vessel.find(".//Plate") is None:
            raise InputError("the model has no plates; export it with its structure and geometry")
        self.model = model
        self.vessel = vessel
        bars = (node for node in vessel.iter() if node.tag in _BAR_TAGS)
        self.profiles = ProfileReader(model, bars)
        self.surfaces = SurfaceCutter(model)
        self._lines: dict[tuple[Ring, float], PlateLines] = {}

        tags = ("Plate", "Bracket", *_BAR_TAGS)
        loose = dict.fromkeys(node for node in vessel.iter() if node.tag in tags)
        self.panels = []
        for node in vessel.iter("Panel"):
            members = [member for member in node.iter() if member in loose]
            self.panels.append(OcxPanel(model, node, members))
            for member in members:
                del loose[member]
        self.panels += [OcxPanel(model, node, [node]) for node in loose if node.tag == "Plate"]
        self.panels.append(OcxPanel(model, vessel, [node for node in loose if node.tag != "Plate"]))
        self.longitudinal_panels = [panel for panel in self.panels if not panel.is_transverse]
        rings = chain.from_iterable(panel.rings for panel in self.longitudinal_panels)
        points = [ring.points for ring in rings]
        self.x_range = compute_x_range(points) if points else None

    def cut_ring(self, panel: OcxPanel, ring: Ring, x: float) -> PlateLines:
        """Cut the plating inside one of a panel's rings."""
        if (ring, x) not in self._lines:
            owners = [plate.node for plate in panel.plates if ring in plate.rings]
            self._lines[ring, x] = self.surfaces.cut_ring(ring, x, [*owners, panel.node])
        return self._lines[ring, x]


class CutContext:
    """One cut: the structure, the `x` of the plane, and the raw section that is being filled."""

    def __init__(self, structure: OcxStructure, x: float, raw: RawSection) -> None:
        self.structure = structure
        self.model = structure.model
        self.x = x
        self.raw = raw
        self.materials = MaterialReader(structure.model, raw)

    def omit_member(
        self, code: str, name: str, area: float | None, error: str = "", length: float = 0.0
    ) -> None:
        """Add a member to the account of omitted steel. Some reasons quote a minimum `length`."""
        self.raw.exclude_member(
            code, _OMISSION_REASONS[code].format(length=length), name, area, error
        )


@dataclass(frozen=True, eq=False)
class CutPlate:
    """One piece of plating in the cut."""

    plate: RawPlate
    panel: OcxPanel
    member: OcxMember | None = None  # None for a face plate or an opening
    ring: Ring | None = None
    is_exact: bool = True  # whether its shape is certain
    offset: float | None = None  # from the moulded line to its steel, along `normal`
    normal: Floats | None = None
    shift: Floats | None = None  # the (y, z) by which a large offset has moved it

    @cached_property
    def width(self) -> float:
        """Its length in the cut, mm."""
        return compute_length(self.plate.points)

    @property
    def area(self) -> float:
        """Its area in the cut, mm2."""
        return self.width * self.plate.thickness

    @cached_property
    def line(self) -> shapely.LineString:
        """Its line in the cut."""
        return shapely.LineString(self.plate.points)

    def replace_fields(self, **changes: Any) -> CutPlate:
        """Return a copy with `changes` to its `plate`."""
        return replace(self, plate=replace(self.plate, **changes))


@dataclass(frozen=True, eq=False)
class CutBar:
    """One crossing of a bar through the cut."""

    stiffener: RawStiffener
    panel: OcxPanel
    member: OcxMember
    line: Floats  # the part of its trace line that crosses here
    area: float  # mm2, less its holes; its profile may cover only a part
    face_line: Floats | None = None  # its two ends, if it is a flat bar across its plating's edge

    def replace_fields(self, **changes: Any) -> CutBar:
        """Return a copy with `changes` to its `stiffener`."""
        return replace(self, stiffener=replace(self.stiffener, **changes))
