"""A small hull whose every dimension can change smoothly. Lengths are in mm."""

import math
from typing import Any, NamedTuple

from validation.fleet.builder import Table
from validation.fleet.sampler import Sampler

_SMALLEST_BAR = 3.0  # high; anything lower is no bar


class SmallHull(NamedTuple):
    """A closed hull of bottom, sides and deck. The numbers of its stiffeners are fixed."""

    framing: str
    """"longitudinal", "transverse", or "mixed", which has frames in the side alone."""
    steel: str
    profile: str
    fields: int
    """The spacings in half of the deck."""
    spacing: float
    """Of the deck's longitudinals, and of any transverse framing."""
    span: float
    """Of the longitudinals."""
    depth: float
    deck_thickness: float
    side_thickness: float
    bottom_thickness: float
    sheer_strake: float
    """Its thickness over the side's."""
    bilge_radius: float
    has_round_bilge: bool
    has_tangent_bars: bool
    """Whether a bar stands at each end of a round bilge."""
    girder_height: float
    has_girder: bool
    """Whether a tee girder stands under the deck, one spacing from the centreline."""
    knuckle: float
    """Its angle in degrees."""
    has_knuckle: bool
    """Whether the deck has a bare knuckle, two spacings from its edge."""
    bar_height: float = 0.0
    """Of one more flat bar under the deck."""
    bar_offset: float = 0.5
    """That bar's distance from the deck's edge, in spacings."""

    def build_section(self) -> Table:
        """Return the tables of its section file."""
        deck = self._build_deck()
        side, _ = deck["points"][-1]
        radius = self.bilge_radius if self.has_round_bilge else 0.0
        bottom: Table = {"name": "Bottom", "points": [(0, 0), (side - radius, 0)]}
        bottom["thickness"] = self.bottom_thickness
        shell: Table = {"name": "Side", "points": [(side, radius), (side, self.depth)]}
        height = self.depth - radius
        shell["strakes"] = [
            {"width": 0.8 * height, "thickness": self.side_thickness},
            {"thickness": self.sheer_strake * self.side_thickness},
        ]
        bottom["stiffeners"], shell["stiffeners"] = [], []
        if self.framing != "transverse":
            girths = [(side - radius) * n / self.fields for n in range(self.fields)]
            bottom["stiffeners"].append(_build_stiffener_group(self.profile, girths, "up"))
        if self.framing == "longitudinal":
            shell["stiffeners"].append(
                _build_stiffener_group(self.profile, [height / 3, 2 * height / 3], "inboard")
            )
        if self.framing == "mixed":
            shell["span"] = self.spacing

        panels = [bottom, shell, deck]
        if self.has_round_bilge:
            ends = [(side - radius, 0), (side, radius)]
            bilge = {"name": "Bilge", "points": ends, "radius": radius}
            panels.append(bilge | {"thickness": self.bottom_thickness})
        # A bar has the span of the panel that lists it, so the panels must have the same span.
        if self.has_round_bilge and self.has_tangent_bars:
            bottom["stiffeners"].append(_build_stiffener_group("FB 100x10", [side - radius], "up"))
            if self.framing != "mixed":
                shell["stiffeners"].append(_build_stiffener_group("FB 100x10", [0], "inboard"))
        span = self.spacing if self.framing == "transverse" else self.span
        return {"symmetric": True, "span": span, "material": self.steel, "panel": panels}

    def _build_deck(self) -> Table:
        """Return the deck, whose girth is the same whatever the knuckle's angle."""
        breadth = self.fields * self.spacing
        points = [(0.0, self.depth), (breadth, self.depth)]
        longitudinals = list(range(self.fields))
        if self.has_knuckle:
            slope = 2 * self.spacing
            crown = self.depth + slope * math.sin(math.radians(self.knuckle))
            side = breadth - slope + slope * math.cos(math.radians(self.knuckle))
            points = [(0.0, crown), (breadth - slope, crown), (side, self.depth)]
            longitudinals.remove(self.fields - 2)

        runs = []
        if self.has_girder:
            height = self.girder_height
            tee = f"T {height:.4f}x8+{height / 3 + 10:.4f}x10"
            runs.append(_build_stiffener_group(tee, [self.spacing], "down"))
            longitudinals.remove(1)
        if self.framing != "transverse":
            runs.append(
                _build_stiffener_group(
                    self.profile, [n * self.spacing for n in longitudinals], "down"
                )
            )
        if self.bar_height >= _SMALLEST_BAR:
            bar = f"FB {self.bar_height:.4f}x{1 + self.bar_height / 12:.4f}"
            runs.append(
                _build_stiffener_group(bar, [breadth - self.bar_offset * self.spacing], "down")
            )
        thickness = self.deck_thickness
        return {"name": "Deck", "points": points, "thickness": thickness, "stiffeners": runs}


CHOICES: dict[str, tuple[Any, ...]] = {
    "framing": ("transverse", "longitudinal", "mixed"),
    "steel": ("A", "AH32", "AH36"),
    "profile": ("HP 160x8", "FB 120x10", "L 150x7+60x10", "T 180x7+70x10", "FB 160x8"),
    "fields": (4, 5),
    "has_round_bilge": (True, False),
    "has_tangent_bars": (True, False),
    "has_girder": (True, False),
    "has_knuckle": (False, True),
}
RANGES = {
    "spacing": (500, 750),
    "span": (1500, 2800),
    "depth": (2000, 3000),
    "deck_thickness": (7, 14),
    "side_thickness": (7, 12),
    "bottom_thickness": (8, 15),
    "sheer_strake": (1, 1.5),
    "bilge_radius": (300, 800),
    "girder_height": (200, 400),
    "knuckle": (2, 45),
}
"""With `CHOICES`, what a random hull is drawn from."""


def sample_hull(seed: int) -> SmallHull:
    """Return the small hull of a seed. Seeds in a row take the three framings in turn."""
    sampler = Sampler(f"small hull {seed}")
    chosen = {name: sampler.choose(*choices) for name, choices in CHOICES.items()}
    chosen["framing"] = CHOICES["framing"][seed % 3]
    sizes: dict[str, Any] = {
        name: round(sampler.sample_uniform(*limits), 1) for name, limits in RANGES.items()
    }
    return SmallHull(**chosen, **sizes)


def _build_stiffener_group(profile: str, girths: list[float], side: str) -> Table:
    return {"profile": profile, "at": girths, "side": side}
