"""Small boxes with one flat bar added to the deck, to see how much strength a bar can give."""

from validation.fleet.builder import Table
from validation.fleet.hulls import Hull

BARS = ("", "FB 20x3", "FB 40x4", "FB 60x6", "FB 100x8")
"""The first box of each series has no bar."""


def build_bar_hulls() -> list[Hull]:
    """Return each box with each bar. All are for calibration."""
    hulls = []
    for framing in ("transverse", "longitudinal"):
        for bar in BARS:
            name = f"bar_{framing}_{bar.removeprefix('FB ') or 'none'}"
            section = {"name": name} | _build_box(framing, bar)
            hulls.append(Hull(name, f"bar_{framing}", False, "intact", section, {}))
    return hulls


def _build_box(framing: str, bar: str) -> Table:
    bottom: Table = {"name": "Bottom", "points": [(0, 0), (2100, 0)], "thickness": 12}
    side: Table = {"name": "Side", "points": [(2100, 0), (2100, 2100)], "thickness": 10}
    deck: Table = {"name": "Deck", "points": [(0, 2100), (2100, 2100)], "thickness": 8}
    deck["stiffeners"] = []
    span = 600
    if framing == "longitudinal":
        span = 2100
        bottom["stiffeners"] = [{"profile": "HP 160x8", "at": [0, 700, 1400]}]
        side["stiffeners"] = [{"profile": "HP 140x7", "at": [700, 1400]}]
        deck["stiffeners"] = [{"profile": "HP 140x7", "at": [0, 700, 1400]}]
    if bar:
        deck["stiffeners"].append({"profile": bar, "at": [1050]})
    return {
        "description": "An invented box",
        "symmetric": True,
        "span": span,
        "material": "A",
        "panel": [bottom, side, deck],
    }
