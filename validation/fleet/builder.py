"""Giving scantlings to the lines of an invented hull. Lengths are in mm."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from validation.fleet.profiles import YOUNGS_MODULUS, sample_series
from validation.fleet.sampler import Sampler

Point = tuple[float, float]
Table = dict[str, Any]
"""A table of a section file."""

YIELD_STRESS = {"A": 235.0, "AH32": 315.0, "AH36": 355.0}

# The range of the plate slenderness beta, by the plating's duty.
HEAVY = (0.9, 1.6)
BOTTOM = (1.2, 2.8)
DECK = (1.2, 3.6)
SIDE = (1.6, 3.2)
INNER = (1.7, 3.4)
LIGHT = (2.8, 4.2)

_THINNEST_PLATE = 4.0


class HullBuilder:
    """One hull's framing, steels and habits of drawing, and the panels drawn so far."""

    def __init__(
        self, sampler: Sampler, *, spacing: int, frame_spacing: int, frames: int, profile: str
    ) -> None:
        """Take the spacing of longitudinals and of frames, and the frame spaces in one span."""
        self.sampler = sampler
        self.spacing = spacing
        self.frame_spacing = frame_spacing
        self.span = frames * frame_spacing
        self.series = sample_series(sampler, profile)
        self.lightness = sampler.sample_uniform(0, 1)
        self.column_slenderness = sampler.sample_uniform(0.25, 0.8)
        self.steel, self.deck_steel = sampler.choose(
            ("A", "A"), ("A", "A"), ("A", "AH32"), ("A", "AH36"), ("AH32", "AH32"),
            ("AH32", "AH36"), ("AH36", "AH36"),
        )  # fmt: skip
        self.has_stronger_stiffeners = sampler.sample_flag(0.25)
        self.has_strakes = sampler.sample_flag(0.6)
        self.draws_girders_as_panels = sampler.sample_flag(0.5)
        self.panels: list[Table] = []

    def build_section(self, description: str) -> Table:
        """Return the whole section file."""
        return {
            "description": description,
            "symmetric": True,
            "span": self.span,
            "material": self.steel,
            "panel": self.panels,
        }

    def sample_thickness(self, duty: tuple[float, float], breadth: float, steel: str) -> float:
        """Return a thickness whose slenderness suits the duty, and the rest of this hull."""
        stocky, slender = duty
        fraction = 0.65 * self.lightness + self.sampler.sample_uniform(0, 0.35)
        beta = stocky + fraction * (slender - stocky)
        thickness = breadth / beta * math.sqrt(YIELD_STRESS[steel] / YOUNGS_MODULUS)
        return max(round_to_half(thickness), _THINNEST_PLATE)

    def add_plate(
        self, name: str, points: Sequence[Point], thickness: float, steel: str = ""
    ) -> Table:
        """Draw bare plating."""
        panel: Table = {"name": name, "thickness": thickness}
        panel["points"] = [(round(y), round(z)) for y, z in points]
        if steel and steel != self.steel:
            panel["material"] = steel
        self.panels.append(panel)
        return panel

    def add_transverse_panel(
        self, name: str, points: Sequence[Point], duty: tuple[float, float], steel: str = ""
    ) -> Table:
        """Draw transversely framed plating."""
        thickness = self.sample_thickness(duty, self.frame_spacing, steel or self.steel)
        panel = self.add_plate(name, points, thickness, steel)
        if self.frame_spacing != self.span:
            panel["span"] = self.frame_spacing
        return panel

    def add_longitudinal_panel(
        self,
        name: str,
        points: Sequence[Point],
        duty: tuple[float, float],
        side: str = "",
        *,
        joints: Sequence[float] = (),
        on_centreline: bool = False,
        steel: str = "",
    ) -> Table:
        """Draw plating with longitudinals, evenly spaced between the girths of its `joints`."""
        steel = steel or self.steel
        thickness = self.sample_thickness(duty, self.spacing, steel)
        panel = self.add_plate(name, points, thickness, steel)
        girths = []
        if on_centreline:
            girths.append(0)
        for start, end in pairwise([0, *joints, measure_girth(points)]):
            fields = max(round((end - start) / self.spacing), 1)
            girths += [round(start + (end - start) * n / fields) for n in range(1, fields)]
        if not girths:
            return panel

        slenderness = self.column_slenderness * self.sampler.sample_uniform(0.85, 1.15)
        if duty == BOTTOM:  # it also carries the sea's pressure
            slenderness *= 0.75
        profile = self.series.find_lightest(
            slenderness, self.span, self.spacing, thickness, YIELD_STRESS[steel]
        )
        run: Table = {"profile": profile, "at": girths}
        if side:
            run["side"] = side
        if self.has_stronger_stiffeners and steel != "AH36":
            run["material"] = "AH36"
        panel["stiffeners"] = [run]
        return panel

    def add_end_strake(self, panel: Table, width: float, steel: str = "") -> None:
        """Make the last strake of a panel thicker, as a sheer strake is, if this hull has such."""
        if not self.has_strakes:
            return
        thickness = panel.pop("thickness")
        last: Table = {
            "thickness": round_to_half(thickness * self.sampler.sample_uniform(1.15, 1.6))
        }
        if steel:
            last["material"] = steel
        rest = round(measure_girth(panel["points"]) - width)
        panel["strakes"] = [{"width": rest, "thickness": thickness}, last]

    def add_keel_strake(self, panel: Table, width: float) -> None:
        """Make the first strake of a panel thicker, if this hull has such strakes."""
        if not self.has_strakes:
            return
        thickness = panel.pop("thickness")
        keel = {"width": round(width), "thickness": round_to_half(1.25 * thickness)}
        panel["strakes"] = [keel, {"thickness": thickness}]

    def add_girders(self, panel: Table, offsets: Sequence[float], height: int, side: str) -> None:
        """Stand flanged girders on a straight panel, "up" or "down", as tees or as panels."""
        web = max(round(height / self.sampler.sample_uniform(30, 55)), 6)
        width = 10 * round(height * self.sampler.sample_uniform(0.3, 0.45) / 10)
        flange = round(1.4 * web)
        (y0, z0), (y1, z1) = panel["points"]
        fractions = [(y - y0) / (y1 - y0) for y in offsets]
        if not self.draws_girders_as_panels:
            girths = [round(fraction * measure_girth(panel["points"])) for fraction in fractions]
            run = {"profile": f"T {height}x{web}+{width}x{flange}", "at": girths, "side": side}
            panel.setdefault("stiffeners", []).append(run)
            return

        rise = {"up": height, "down": -height}[side]
        for number, (y, fraction) in enumerate(zip(offsets, fractions, strict=True), start=1):
            root = z0 + fraction * (z1 - z0)
            top = root + rise
            name = f"{panel['name']} girder {number}"
            face = [(max(y - width / 2, 0), top), (y + width / 2, top)]
            for part in (
                self.add_plate(name, [(y, root), (y, top)], web),
                self.add_plate(f"{name} flange", face, flange),
            ):
                part |= {key: panel[key] for key in ("span", "material") if key in panel}

    def add_bilge(
        self, name: str, centre: Point, radius: float, start: float, end: float, thickness: float
    ) -> Table:
        """Draw a round bilge as an arc or as chords. Angles are in degrees from straight down."""
        chords = self.sampler.choose(0, 0, 0, 8, 12)
        if chords:
            angles = [start + (end - start) * n / chords for n in range(chords + 1)]
            return self.add_plate(
                name, [compute_circle_point(centre, radius, a) for a in angles], thickness
            )
        ends = [
            compute_circle_point(centre, radius, start),
            compute_circle_point(centre, radius, end),
        ]
        panel = self.add_plate(name, ends, thickness)
        panel |= {"radius": radius, "bulge": "down"}
        return panel


def compute_circle_point(centre: Point, radius: float, angle: float) -> Point:
    """Return the point at an angle in degrees from straight down, positive outboard."""
    y, z = centre
    return y + radius * math.sin(math.radians(angle)), z - radius * math.cos(math.radians(angle))


def measure_girth(points: Sequence[Point]) -> float:
    """Return the length of a polyline."""
    return sum(math.dist(start, end) for start, end in pairwise(points))


def get_min_thickness(panel: Table) -> float:
    """Return the thickness of a panel's thinnest strake."""
    return float(min(strake["thickness"] for strake in panel.get("strakes", [panel])))


def round_to_half(thickness: float) -> float:
    """Round a thickness to half a millimetre."""
    return round(2 * thickness) / 2
