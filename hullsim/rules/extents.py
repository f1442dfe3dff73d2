"""The extents of the CSR's collision and grounding damage, and their position on a section."""

import numpy as np

from hullsim.definition.schema import Ship
from hullsim.elements.structure import Structure
from hullsim.errors import InputError
from hullsim.geometry.damage import DamageRegion
from hullsim.geometry.deck import MouldedLines, find_moulded_lines
from hullsim.rules.criteria import RuleConstant, RuleConstants, apply_overrides
from hullsim.rules.loads import check_breadth
from hullsim.section.section import get_platings

# Fractions of the breadth.
_GROUNDING_STEP = 1 / 100  # between the positions that are tried
_MARGIN = 0.01  # by which an extent projects beyond the shell
_TOLERANCE = 1e-6  # so that rounding cannot spare a side shell that a grounding reaches

_MAX_GROUNDING_HEIGHT = 2000.0  # mm
_CLEARANCE = 1e-5  # mm; an inner bottom or inner hull exactly at an extent stays intact
_MIN_PANEL_SPAN = 0.8  # of the breadth and the height; below it, listed elements form the shell

# Fractions of the section's height. Beyond these, the depth is in other units.
_MIN_DEPTH = 0.15
_MAX_DEPTH = 1.5


def get_collision_extents(ship: Ship | None) -> RuleConstants:
    """Return the extents of the collision; without particulars, those of a single side."""
    extents = {
        "collision_depth": RuleConstant(1 / 16, "unverified"),
        "collision_height": RuleConstant(0.6 if ship and ship.double_side else 0.75, "unverified"),
    }
    return apply_overrides(extents, ship)


def get_grounding_extents(ship: Ship | None, breadth: float) -> RuleConstants:
    """Return the extents of the grounding; without particulars, those of a tanker."""
    height = 1 / 20 if ship and ship.type == "bulk_carrier" else 1 / 15
    height = min(height, _MAX_GROUNDING_HEIGHT / breadth)
    extents = {
        "grounding_width": RuleConstant(0.6, "unverified"),
        "grounding_height": RuleConstant(height, "unverified"),
    }
    return apply_overrides(extents, ship)


class RuleDamage:
    """Builds the rule's damage regions for one intact section.

    The breadth and the depth are those of the `[ship]` table, or else measured on the section.
    The extents run from the moulded lines, and include any appendage outside them.
    """

    def __init__(self, intact: Structure) -> None:
        self._starboard, self._port, self._keel = np.round(_find_shell(intact), 6).tolist()
        outline = np.concatenate((intact.all_steel.get_outline(), intact.elements.position)).round(
            6
        )
        self._min_y, self._min_z = outline.min(axis=0)
        self._max_y, self._top = outline.max(axis=0)
        if self._port == self._starboard:
            raise InputError(
                "the rule's damage is placed across the breadth, and this section has none; "
                'give each element its "y", or give a box instead'
            )
        self._deck = round(intact.properties.deck_height, 6)
        self._breadth = self._port - self._starboard
        self._depth = self._deck - self._keel

        self._ship = intact.section.ship
        if self._ship:
            check_breadth(self._ship, intact)
            self._breadth = self._ship.breadth
            self._depth = self._ship.depth or self._depth
        self._middle = (self._port + self._starboard) / 2
        self._margin = _MARGIN * self._breadth

    def build_collision(self, to_port: bool) -> DamageRegion:
        """Return the collision on one side, which reaches down from the deck."""
        section_height = self._top - self._keel
        if not _MIN_DEPTH * section_height <= self._depth <= _MAX_DEPTH * section_height:
            raise InputError(
                f"the rule's collision is measured by the depth, {self._depth:g} mm, but the "
                f'section is {section_height:g} mm high; give "depth" under [ship], in mm'
            )
        extents = get_collision_extents(self._ship)
        penetration = extents["collision_depth"].value * self._breadth - _CLEARANCE
        half_breadth = min(self._port - self._starboard, self._breadth) / 2
        lowest = self._deck - extents["collision_height"].value * self._depth
        highest = self._top + self._margin
        if to_port:
            name = "collision to port"
            inner = self._middle + half_breadth - penetration
            outer = self._max_y + self._margin
        else:
            name = "collision to starboard"
            inner = self._middle - half_breadth + penetration
            outer = self._min_y - self._margin
        return DamageRegion.from_box(name, inner, lowest, outer, highest, keeps_loose_pieces=True)

    def build_groundings(self, port_only: bool) -> list[DamageRegion]:
        """Return a grounding at every position across the breadth that could be the worst."""
        extents = get_grounding_extents(self._ship, self._breadth)
        half_width = extents["grounding_width"].value * self._breadth / 2
        lowest = self._min_z - self._margin
        highest = self._keel + extents["grounding_height"].value * self._breadth - _CLEARANCE

        travel = max((self._port - self._starboard) / 2 - half_width, 0.0)
        step_count = round(travel / (_GROUNDING_STEP * self._breadth))
        shifts = np.linspace(0, travel, step_count + 1)
        if not port_only:
            shifts = np.append(shifts, -shifts[1:])

        reach = half_width + _TOLERANCE * self._breadth
        regions = []
        for y in self._middle + shifts:
            name = f"grounding at y = {y:.0f}"
            regions.append(
                DamageRegion.from_box(
                    name, y - reach, lowest, y + reach, highest, keeps_loose_pieces=True
                )
            )
        return regions


def _find_shell(intact: Structure) -> MouldedLines:
    """Return the moulded lines of the panels, or else the limits of the listed elements."""
    outline = intact.all_steel.get_outline()
    if intact.layout is not None:
        platings = get_platings(intact.section)
        points = np.concatenate([plating.path.points for plating in platings])
        outline = np.concatenate((points, intact.elements.position))
        if (np.ptp(points, axis=0) >= _MIN_PANEL_SPAN * np.ptp(outline, axis=0)).all():
            return find_moulded_lines(platings)
    starboard, keel = outline.min(axis=0)
    port, _ = outline.max(axis=0)
    return MouldedLines(starboard, port, keel)
