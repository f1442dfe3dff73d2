"""Invented seagoing cargo ships and ferries. They are small, so that their shells are few."""

from collections.abc import Sequence

from validation.fleet.builder import (
    BOTTOM,
    DECK,
    HEAVY,
    INNER,
    LIGHT,
    SIDE,
    HullBuilder,
    Table,
    get_min_thickness,
    round_to_half,
)
from validation.fleet.sampler import Sampler


def build_single_hull_tanker(sampler: Sampler) -> Table:
    """Return a tanker with one or two longitudinal bulkheads, and perhaps a rounded gunwale."""
    builder = _create_builder(sampler, "T", "L", "HP", "FB")
    side = sampler.sample_size(5500, 8500)
    depth = sampler.sample_size(1.05 * side, 1.35 * side)
    radius = sampler.sample_size(800, 1400)
    camber = sampler.sample_size(0, side / 25)
    gunwale = sampler.choose(0, 0, sampler.sample_size(400, 700))
    bulkhead = sampler.choose(0, sampler.sample_size(0.35 * side, 0.5 * side))
    has_two = bulkhead > 0
    joints = [bulkhead] if has_two else []

    flat = [(0, 0), (side - radius, 0)]
    bottom = builder.add_longitudinal_panel(
        "Bottom", flat, BOTTOM, "up", joints=joints, on_centreline=has_two
    )
    builder.add_keel_strake(bottom, 900)
    builder.add_bilge("Bilge", (side - radius, radius), radius, 0, 90, get_min_thickness(bottom))
    shell = builder.add_longitudinal_panel(
        "Side", [(side, radius), (side, depth - gunwale)], SIDE, "inboard"
    )
    builder.add_end_strake(shell, 1500, builder.deck_steel)
    top = [(0, depth + camber), (side - gunwale, depth)]
    deck = builder.add_longitudinal_panel(
        "Deck", top, DECK, "down", joints=joints, on_centreline=has_two, steel=builder.deck_steel
    )
    if gunwale:
        ends = [(side, depth - gunwale), (side - gunwale, depth)]
        arc = builder.add_plate("Gunwale", ends, get_min_thickness(deck) + 2, builder.deck_steel)
        arc["radius"] = gunwale
    head = depth + camber * (1 - bulkhead / (side - gunwale))
    builder.add_longitudinal_panel("Bulkhead", [(bulkhead, 0), (bulkhead, head)], INNER, "outboard")
    return builder.build_section("An invented single-hull tanker")


def build_double_hull_tanker(sampler: Sampler) -> Table:
    """Return a tanker with a double bottom, hoppers, and a double side with a stringer."""
    builder = _create_builder(sampler, "T", "L", "HP", "HP")
    side = sampler.sample_size(6500, 9000)
    depth = sampler.sample_size(1.05 * side, 1.3 * side)
    floor = sampler.sample_size(1100, 1500)
    inner = side - sampler.sample_size(1100, 1500)
    foot = inner - sampler.sample_size(900, 1400)
    knuckle = floor + sampler.sample_size(1000, 1500)
    stringer = round((knuckle + depth) / 2)
    camber = sampler.sample_size(100, side / 25)

    radius = sampler.sample_size(900, 1300)
    _add_double_bottom(builder, side, radius, floor, [0, foot], foot)
    builder.add_longitudinal_panel("Hopper", [(foot, floor), (inner, knuckle)], INNER, "down")
    levels = [knuckle - radius, stringer - radius]
    shell = builder.add_longitudinal_panel(
        "Side", [(side, radius), (side, depth)], SIDE, "inboard", joints=levels
    )
    builder.add_end_strake(shell, 1400, builder.deck_steel)
    wall = [(inner, knuckle), (inner, depth + camber * (1 - inner / side))]
    builder.add_longitudinal_panel(
        "Inner side", wall, INNER, "outboard", joints=[stringer - knuckle]
    )
    builder.add_longitudinal_panel(
        "Lower stringer", [(inner, knuckle), (side, knuckle)], INNER, "down"
    )
    builder.add_longitudinal_panel(
        "Upper stringer", [(inner, stringer), (side, stringer)], INNER, "down"
    )
    builder.add_longitudinal_panel(
        "Deck",
        [(0, depth + camber), (side, depth)],
        DECK,
        sampler.choose("down", "up"),  # a chemical tanker keeps its tanks smooth
        joints=[inner],
        on_centreline=True,
        steel=builder.deck_steel,
    )
    return builder.build_section("An invented double-hull tanker")


def build_container_ship(sampler: Sampler) -> Table:
    """Return an open hull with a double side, a heavy box at its top, and a hatch coaming."""
    builder = _create_builder(sampler, "T", "L", "HP", "FB")
    side = sampler.sample_size(7500, 10500)
    depth = sampler.sample_size(0.95 * side, 1.2 * side)
    floor = sampler.sample_size(1200, 1500)
    inner = side - sampler.sample_size(floor, 1800)
    passage = depth - sampler.sample_size(2000, 2600)
    steel = builder.deck_steel

    _add_double_bottom(
        builder, side, floor, floor, [0, round(inner / 2), inner - 700], side, [inner]
    )
    levels = [passage - floor]
    shell = builder.add_longitudinal_panel(
        "Side", [(side, floor), (side, depth)], SIDE, "inboard", joints=levels
    )
    builder.add_end_strake(shell, depth - passage, steel)
    wall = [(inner, floor), (inner, depth)]
    bulkhead = builder.add_longitudinal_panel("Inner side", wall, INNER, "outboard", joints=levels)
    builder.add_end_strake(bulkhead, depth - passage, steel)
    builder.add_longitudinal_panel(
        "Second deck", [(inner, passage), (side, passage)], INNER, "down"
    )
    deck = builder.add_longitudinal_panel(
        "Deck", [(inner, depth), (side, depth)], HEAVY, "down", steel=steel
    )
    top = depth + sampler.sample_size(800, 1400)
    thickness = round_to_half(get_min_thickness(deck) * sampler.sample_uniform(1.0, 1.3))
    coaming = builder.add_plate("Coaming", [(inner, depth), (inner, top)], thickness, steel)
    if sampler.sample_flag(0.5):
        bar = {"profile": "FB 200x18", "at": [round((top - depth) / 2)], "side": "outboard"}
        coaming["stiffeners"] = [bar]
    rail = [(inner, top), (inner + sampler.sample_size(400, 550), top)]
    builder.add_plate("Coaming top", rail, thickness + 4, steel)
    return builder.build_section("An invented container ship")


def build_bulk_carrier(sampler: Sampler) -> Table:
    """Return a hull with hopper and topside tanks, and a transversely framed side between them."""
    builder = _create_builder(sampler, "T", "L", "L", "HP")
    side = sampler.sample_size(8000, 11000)
    depth = sampler.sample_size(1.0 * side, 1.2 * side)
    floor = sampler.sample_size(1200, 1500)
    foot = side - sampler.sample_size(2200, 2900)
    hopper = floor + sampler.sample_size(1900, 2500)
    hatch = sampler.sample_size(0.48 * side, 0.6 * side)
    crown = depth + sampler.sample_size(100, 300)
    lip = crown - sampler.sample_size(600, 900)
    topside = round(lip - sampler.sample_uniform(0.45, 0.6) * (side - hatch))
    radius = sampler.sample_size(900, 1400)
    steel = builder.deck_steel

    _add_double_bottom(builder, side, radius, floor, [0, round(foot / 2), foot], foot)
    builder.add_longitudinal_panel("Hopper", [(foot, floor), (side, hopper)], INNER, "down")
    builder.add_longitudinal_panel("Lower side", [(side, radius), (side, hopper)], SIDE, "inboard")
    builder.add_transverse_panel("Hold side", [(side, hopper), (side, topside)], BOTTOM)
    shell = builder.add_longitudinal_panel(
        "Upper side", [(side, topside), (side, depth)], SIDE, "inboard"
    )
    builder.add_end_strake(shell, 1300, steel)
    builder.add_longitudinal_panel("Topside", [(hatch, lip), (side, topside)], INNER, "up")
    top = [(hatch, crown), (side, depth)]
    deck = builder.add_longitudinal_panel("Deck", top, (1.1, 2.4), "down", steel=steel)
    builder.add_plate(
        "Hatch girder", [(hatch, lip), (hatch, crown)], get_min_thickness(deck), steel
    )
    return builder.build_section("An invented bulk carrier")


def build_ferry(sampler: Sampler) -> Table:
    """Return a hull with a vehicle deck and one or two light decks above it."""
    builder = _create_builder(sampler, "HP", "HP", "FB", "L", spacing=(600, 700))
    side = sampler.sample_size(5500, 8000)
    floor = sampler.sample_size(1000, 1300)
    main = sampler.sample_size(4000, 5200)
    decks = [main, main + sampler.sample_size(3800, 4800)]
    if sampler.sample_flag(0.5):
        decks.append(decks[-1] + sampler.sample_size(2500, 2800))

    margin = side - floor - 600
    _add_double_bottom(builder, side, floor, floor, [0, round(margin / 2), margin], side)
    lower = [(side, floor), (side, main)]
    if sampler.sample_flag(0.5):
        builder.add_transverse_panel("Side", lower, BOTTOM)
    else:
        builder.add_longitudinal_panel("Side", lower, SIDE, "inboard")
    levels = [height - main for height in decks[1:-1]]
    upper = [(side, main), (side, decks[-1])]
    builder.add_longitudinal_panel("Upper side", upper, (2.2, 3.8), "inboard", joints=levels)
    girder = sampler.sample_size(0.35 * side, 0.5 * side)
    for number, height in enumerate(decks, start=1):
        duty = SIDE if height == main else LIGHT
        line = [(0, height), (side, height)]
        deck = builder.add_longitudinal_panel(
            f"Deck {number}", line, duty, "down", joints=[girder], on_centreline=True
        )
        builder.add_girders(deck, [girder], sampler.sample_size(400, 600), "down")
    return builder.build_section("An invented ferry")


def build_general_cargo_ship(sampler: Sampler) -> Table:
    """Return a hull with longitudinals in bottom and deck, and frames in the side."""
    builder = _create_builder(sampler, "HP", "L", "FB", "T", spacing=(600, 750))
    side = sampler.sample_size(5500, 8000)
    depth = sampler.sample_size(0.95 * side, 1.25 * side)
    floor = sampler.sample_size(950, 1250)
    hatch = sampler.sample_size(0.45 * side, 0.65 * side)
    steel = builder.deck_steel

    _add_double_bottom(builder, side, floor, floor, [0, round(side / 2)], side)
    shell = builder.add_transverse_panel("Side", [(side, floor), (side, depth)], BOTTOM)
    builder.add_end_strake(shell, 1200, steel)
    if sampler.sample_flag(0.5):
        height = round(0.62 * depth)
        tween = builder.add_transverse_panel("Tween deck", [(hatch, height), (side, height)], INNER)
        girder = builder.add_plate("Tween girder", [(hatch, height), (hatch, height - 450)], 12)
        face = [(hatch - 100, height - 450), (hatch + 100, height - 450)]
        flange = builder.add_plate("Tween girder flange", face, 16)
        girder["span"] = flange["span"] = tween["span"]
    deck = builder.add_longitudinal_panel(
        "Deck", [(hatch, depth), (side, depth)], BOTTOM, "down", steel=steel
    )
    low, high = depth - sampler.sample_size(400, 600), depth + sampler.sample_size(700, 1100)
    thickness = get_min_thickness(deck) + 1
    builder.add_plate("Coaming", [(hatch, low), (hatch, high)], thickness, steel)
    builder.add_plate(
        "Coaming top", [(hatch - 100, high), (hatch + 300, high)], thickness + 4, steel
    )
    builder.add_plate("Coaming foot", [(hatch, low), (hatch + 350, low)], thickness + 4, steel)
    return builder.build_section("An invented general cargo ship")


def _create_builder(
    sampler: Sampler, *profiles: str, spacing: tuple[int, int] = (680, 860)
) -> HullBuilder:
    return HullBuilder(
        sampler,
        spacing=sampler.sample_size(*spacing, step=10),
        frame_spacing=sampler.sample_size(600, 800),
        frames=sampler.choose(3, 4, 4),
        profile=sampler.choose(*profiles),
    )


def _add_double_bottom(
    builder: HullBuilder,
    side: int,
    radius: int,
    height: int,
    girders: Sequence[int],
    tank_top: int,
    walls: Sequence[int] = (),
) -> None:
    """Draw a bottom, a bilge, girders, and an inner bottom out to y = `tank_top`.

    `girders` holds their offsets, and `walls` those of any bulkheads on the inner bottom.
    """
    flat = side - radius
    joints = [y for y in girders if 0 < y < flat]
    bottom = builder.add_longitudinal_panel(
        "Bottom", [(0, 0), (flat, 0)], BOTTOM, "up", joints=joints
    )
    builder.add_keel_strake(bottom, 900)
    builder.add_bilge("Bilge", (flat, radius), radius, 0, 90, get_min_thickness(bottom))
    joints = [y for y in [*girders, *walls] if 0 < y < tank_top]
    line = [(0, height), (tank_top, height)]
    builder.add_longitudinal_panel("Inner bottom", line, SIDE, "down", joints=joints)
    are_stiffened = builder.sampler.sample_flag(0.7)
    for number, y in enumerate(girders, start=1):
        if are_stiffened:
            builder.add_longitudinal_panel(
                f"Girder {number}", [(y, 0), (y, height)], INNER, "outboard"
            )
        else:
            builder.add_transverse_panel(f"Girder {number}", [(y, 0), (y, height)], SIDE)
