"""An invented box with a house on it, whose properties are easy to add up by hand."""

from hullsim import Section
from tests.builders import ROOT

SAMPLE = ROOT / "tests/formats_v1_additions/effective_steel.toml"
HULL = [
    {"name": "Bottom", "points": [[0, 0], [2000, 0]], "thickness": 20},
    {"name": "Side", "points": [[2000, 0], [2000, 2000]], "thickness": 20},
    {"name": "Deck", "points": [[0, 2000], [2000, 2000]], "thickness": 20},
]


def build_half_section(panels, **keys):
    return Section(**{"symmetric": True, "span": 600, "material": "A", "panels": panels, **keys})


def build_housed_box(side=None, **both):
    """The box, 4000 x 2000 x 20, under a house 2000 high of 10 mm. `side` has more keys of the house's side."""
    house_side = {"name": "House side", "points": [[2000, 2000], [2000, 4000]], "thickness": 10}
    house_top = {"name": "House top", "points": [[0, 4000], [2000, 4000]], "thickness": 10}
    return build_half_section([*HULL, house_side | both | (side or {}), house_top | both])
