"""Invented barges, inland vessels, fishing vessels and fast ships."""

import math
from itertools import pairwise

from validation.fleet.builder import (
    BOTTOM,
    DECK,
    HEAVY,
    INNER,
    LIGHT,
    SIDE,
    HullBuilder,
    Point,
    Table,
    compute_circle_point,
    get_min_thickness,
    measure_girth,
)
from validation.fleet.sampler import Sampler


def build_barge(sampler: Sampler) -> Table:
    """Return a transversely framed box with a few girders in its bottom and deck."""
    builder = HullBuilder(
        sampler, spacing=600, frame_spacing=sampler.sample_size(500, 700), frames=1, profile="L"
    )
    side = sampler.sample_size(4000, 7500)
    depth = sampler.sample_size(2500, 4800)
    radius = sampler.sample_size(250, 700)

    bottom = builder.add_transverse_panel("Bottom", [(0, 0), (side - radius, 0)], BOTTOM)
    builder.add_bilge(
        "Bilge", (side - radius, radius), radius, 0, 90, get_min_thickness(bottom) + 1
    )
    shell = builder.add_transverse_panel("Side", [(side, radius), (side, depth)], SIDE)
    builder.add_end_strake(shell, sampler.sample_size(500, 900), builder.deck_steel)
    crown = depth + sampler.sample_size(0, 150)
    deck = builder.add_transverse_panel(
        "Deck", [(0, crown), (side, depth)], SIDE, builder.deck_steel
    )
    builder.add_end_strake(deck, sampler.sample_size(700, 1300))
    has_bulkhead = sampler.sample_flag(0.35)
    if has_bulkhead:
        builder.add_transverse_panel("Bulkhead", [(0, 0), (0, crown)], INNER)
    for panel, towards in ((bottom, "up"), (deck, "down")):
        fields = sampler.choose(2, 3, 4)
        offsets = [round(side * n / fields) for n in range(fields)]
        if has_bulkhead:
            offsets.remove(0)
        builder.add_girders(panel, offsets, sampler.sample_size(200, 450), towards)
    return builder.build_section("An invented barge")


def build_pontoon(sampler: Sampler) -> Table:
    """Return a shallow box with longitudinals, bulkheads, and a square or chamfered bilge."""
    builder = HullBuilder(
        sampler,
        spacing=sampler.sample_size(500, 700, step=10),
        frame_spacing=sampler.sample_size(500, 650),
        frames=sampler.choose(3, 4),
        profile=sampler.choose("L", "L", "FB", "HP"),
    )
    side = sampler.sample_size(4500, 8000)
    depth = sampler.sample_size(2200, 4200)
    chamfer = sampler.choose(0, sampler.sample_size(300, 550))
    bulkhead = sampler.sample_size(0.3 * side, 0.55 * side)

    flat = [(0, 0), (side - chamfer, 0)]
    bottom = builder.add_longitudinal_panel(
        "Bottom", flat, SIDE, "up", joints=[bulkhead], on_centreline=True
    )
    if chamfer:
        builder.add_plate(
            "Chine", [(side - chamfer, 0), (side, chamfer)], get_min_thickness(bottom) + 1
        )
    shell, wall = [(side, chamfer), (side, depth)], [(bulkhead, 0), (bulkhead, depth)]
    if sampler.sample_flag(0.5):
        builder.add_transverse_panel("Side", shell, SIDE)
        builder.add_transverse_panel("Bulkhead", wall, INNER)
    else:
        builder.add_longitudinal_panel("Side", shell, SIDE, "inboard")
        builder.add_longitudinal_panel("Bulkhead", wall, INNER, "outboard")
    top = [(0, depth), (side, depth)]
    builder.add_longitudinal_panel(
        "Deck", top, DECK, "down", joints=[bulkhead], on_centreline=True, steel=builder.deck_steel
    )
    return builder.build_section("An invented pontoon")


def build_inland_hopper(sampler: Sampler) -> Table:
    """Return an open, double-skinned hull with a gangway and a tall coaming."""
    builder = HullBuilder(
        sampler,
        spacing=sampler.sample_size(450, 600, step=10),
        frame_spacing=sampler.sample_size(500, 600),
        frames=sampler.choose(3, 4),
        profile=sampler.choose("HP", "L", "FB"),
    )
    side = sampler.sample_size(4000, 5750)
    depth = sampler.sample_size(2800, 4200)
    floor = sampler.sample_size(500, 750)
    inner = side - sampler.sample_size(700, 1100)
    radius = sampler.sample_size(250, 450)
    girders = [0, round(inner / 2)]
    steel = builder.deck_steel

    flat, tank_top = [(0, 0), (side - radius, 0)], [(0, floor), (inner, floor)]
    if sampler.sample_flag(0.5):
        bottom = builder.add_transverse_panel("Bottom", flat, BOTTOM)
        builder.add_transverse_panel("Inner bottom", tank_top, BOTTOM)
    else:
        bottom = builder.add_longitudinal_panel(
            "Bottom", flat, SIDE, "up", joints=[girders[-1], inner]
        )
        builder.add_longitudinal_panel("Inner bottom", tank_top, SIDE, "down", joints=girders[1:])
    for number, y in enumerate(girders, start=1):
        builder.add_transverse_panel(f"Girder {number}", [(y, 0), (y, floor)], INNER)
    builder.add_bilge(
        "Bilge", (side - radius, radius), radius, 0, 90, get_min_thickness(bottom) + 2
    )
    shell = builder.add_transverse_panel("Side", [(side, radius), (side, depth)], SIDE)
    builder.add_end_strake(shell, sampler.sample_size(450, 700), steel)
    builder.add_transverse_panel("Inner side", [(inner, 0), (inner, depth)], INNER)
    deck = builder.add_transverse_panel("Gangway", [(inner, depth), (side, depth)], BOTTOM, steel)
    top = depth + sampler.sample_size(700, 1300)
    coaming = builder.add_longitudinal_panel(
        "Coaming", [(inner, depth), (inner, top)], HEAVY, "outboard", steel=steel
    )
    thickness = max(get_min_thickness(coaming), get_min_thickness(deck)) + 4
    builder.add_plate(
        "Coaming top",
        [(inner, top), (inner + sampler.sample_size(300, 400), top)],
        thickness,
        steel,
    )
    return builder.build_section("An invented inland hopper vessel")


def build_trawler(sampler: Sampler) -> Table:
    """Return a transversely framed hull with a rise of floor and a large round bilge."""
    builder = HullBuilder(
        sampler, spacing=500, frame_spacing=sampler.sample_size(450, 600), frames=1, profile="FB"
    )
    side = sampler.sample_size(3200, 5500)
    depth = sampler.sample_size(1.0 * side, 1.3 * side)
    radius = sampler.sample_size(0.3 * side, 0.6 * side)
    deadrise = sampler.sample_size(4, 16, step=1)
    slope = math.radians(deadrise)
    centre = (side - radius, (side - radius) * math.tan(slope) + radius / math.cos(slope))

    floor = [(0, 0), compute_circle_point(centre, radius, deadrise)]
    bottom = builder.add_transverse_panel("Bottom", floor, BOTTOM)
    builder.add_keel_strake(bottom, 500)
    builder.add_bilge("Bilge", centre, radius, deadrise, 90, get_min_thickness(bottom))
    shell = builder.add_transverse_panel(
        "Side", [compute_circle_point(centre, radius, 90), (side, depth)], SIDE
    )
    builder.add_end_strake(shell, 700)
    keelson = sampler.sample_size(500, 800)
    builder.add_plate("Keelson", [(0, 0), (0, keelson)], get_min_thickness(bottom))
    builder.add_plate("Rider", [(0, keelson), (sampler.sample_size(80, 140, step=10), keelson)], 12)
    if sampler.sample_flag(0.5):
        builder.add_plate("Bar keel", [(0, 0), (0, -180)], 30)
    crown = depth + sampler.sample_size(side / 40, side / 20, step=10)
    deck = builder.add_transverse_panel("Deck", [(0, crown), (side, depth)], INNER)
    offsets = sampler.choose([round(0.35 * side)], [0, round(0.5 * side)])
    builder.add_girders(deck, offsets, sampler.sample_size(200, 350), "down")
    if sampler.sample_flag(0.4):
        height = depth + 2300
        builder.add_transverse_panel("Upper side", [(side, depth), (side - 150, height)], LIGHT)
        shelter = builder.add_transverse_panel(
            "Shelter deck", [(0, height), (side - 150, height)], LIGHT
        )
        builder.add_girders(shelter, offsets, 200, "down")
    return builder.build_section("An invented trawler")


def build_frigate(sampler: Sampler) -> Table:
    """Return a longitudinally framed hull, whose round shell is a few flats or many chords."""
    builder = HullBuilder(
        sampler,
        spacing=sampler.sample_size(480, 650, step=10),
        frame_spacing=sampler.sample_size(500, 700),
        frames=3,
        profile=sampler.choose("HP", "T", "T"),
    )
    side = sampler.sample_size(4800, 7000)
    depth = sampler.sample_size(1.15 * side, 1.4 * side)
    knuckle = depth - sampler.sample_size(2200, 2600)
    edge = side - sampler.choose(0, sampler.sample_size(200, 400))
    fullness = sampler.sample_uniform(1.9, 2.8)

    if sampler.sample_flag(0.6):
        corners = _compute_round_shell(side, knuckle, fullness, sampler.choose(3, 4, 5, 6))
        for number, flat in enumerate(pairwise(corners), start=1):
            duty = BOTTOM if number <= 2 else SIDE
            builder.add_longitudinal_panel(f"Shell {number}", flat, duty)
    else:
        chords = _compute_round_shell(side, knuckle, fullness, sampler.choose(12, 16, 24))
        shell = builder.add_longitudinal_panel("Shell", chords, SIDE)
        builder.add_keel_strake(shell, 0.3 * measure_girth(chords))
    sheer = builder.add_longitudinal_panel(
        "Upper side", [(side, knuckle), (edge, depth)], SIDE, "inboard"
    )
    builder.add_end_strake(sheer, 900, builder.deck_steel)
    keel = sampler.sample_size(550, 800)
    builder.add_plate("Keel", [(0, 0), (0, keel)], sampler.sample_size(9, 13, step=1))
    builder.add_plate("Rider", [(0, keel), (150, keel)], 14)
    tween = [(0, knuckle), (side, knuckle)]
    builder.add_longitudinal_panel("Tween deck", tween, LIGHT, "down", on_centreline=True)
    top = [(0, depth + sampler.sample_size(0, 150)), (edge, depth)]
    builder.add_longitudinal_panel(
        "Deck", top, DECK, "down", on_centreline=True, steel=builder.deck_steel
    )
    return builder.build_section("An invented frigate")


def build_patrol_craft(sampler: Sampler) -> Table:
    """Return a light hull with a vee bottom, one or two hard chines, and flared sides."""
    builder = _create_light_builder(sampler)
    side = sampler.sample_size(2800, 4300)
    depth = sampler.sample_size(1.05 * side, 1.3 * side)
    chine_y = sampler.sample_size(0.8 * side, 0.92 * side)
    chine = (chine_y, round(chine_y * math.tan(math.radians(sampler.sample_uniform(10, 22)))))

    girder = round(chine_y / 2)
    joints = [measure_girth([(0, 0), chine]) / 2]
    bottom = builder.add_longitudinal_panel("Bottom", [(0, 0), chine], BOTTOM, "up", joints=joints)
    builder.add_keel_strake(bottom, 400)
    builder.add_girders(bottom, [girder], sampler.sample_size(300, 450), "up")
    keel = sampler.sample_size(400, 550)
    builder.add_plate("Keel", [(0, 0), (0, keel)], 8)
    builder.add_plate("Rider", [(0, keel), (100, keel)], 10)
    foot = chine
    if sampler.sample_flag(0.5):
        foot = (side - 50, chine[1] + sampler.sample_size(700, 1100))
        builder.add_longitudinal_panel("Lower side", [chine, foot], SIDE, "inboard")
    builder.add_longitudinal_panel("Side", [foot, (side, depth)], SIDE, "inboard")
    top = [(0, depth + sampler.sample_size(50, 150, step=10)), (side, depth)]
    deck = builder.add_longitudinal_panel("Deck", top, (1.8, 4.0), "down", on_centreline=True)
    builder.add_end_strake(deck, 600)
    return builder.build_section("An invented patrol craft")


def build_catamaran(sampler: Sampler) -> Table:
    """Return two hulls, with vee or round bottoms, under a wet deck and a main deck."""
    builder = _create_light_builder(sampler)
    side = sampler.sample_size(4200, 6200)
    beam = sampler.sample_size(2200, 3000, step=100)
    inner, keel = side - beam, side - beam / 2
    depth = sampler.sample_size(3300, 4400)
    wet = depth - sampler.sample_size(800, 1100)

    if sampler.sample_flag(0.5):
        chine = sampler.sample_size(350, 800)
        builder.add_longitudinal_panel("Bottom", [(keel, 0), (side, chine)], BOTTOM, "up")
        builder.add_longitudinal_panel("Inner bilge", [(keel, 0), (inner, chine)], BOTTOM, "up")
    else:
        chine = sampler.sample_size(600, 800)
        flat = [(inner + chine, 0), (side - chine, 0)]
        thickness = get_min_thickness(builder.add_longitudinal_panel("Bottom", flat, BOTTOM, "up"))
        builder.add_bilge("Bilge", (side - chine, chine), chine, 0, 90, thickness)
        builder.add_bilge("Inner bilge", (inner + chine, chine), chine, 0, -90, thickness)
    builder.add_longitudinal_panel("Side", [(side, chine), (side, depth)], SIDE, "inboard")
    wall = [(inner, chine), (inner, depth)]
    builder.add_longitudinal_panel("Inner side", wall, SIDE, "outboard", joints=[wet - chine])
    builder.add_longitudinal_panel(
        "Wet deck", [(0, wet), (inner, wet)], INNER, "up", on_centreline=True
    )
    top = [(0, depth), (side, depth)]
    builder.add_longitudinal_panel(
        "Deck", top, (1.8, 4.0), "down", joints=[inner], on_centreline=True
    )
    return builder.build_section("An invented catamaran")


def _create_light_builder(sampler: Sampler) -> HullBuilder:
    return HullBuilder(
        sampler,
        spacing=sampler.sample_size(380, 500, step=10),
        frame_spacing=sampler.sample_size(1000, 1500),
        frames=1,
        profile=sampler.choose("FB", "HP", "L", "T"),
    )


def _compute_round_shell(side: float, height: float, fullness: float, chords: int) -> list[Point]:
    """Return points on a quarter of a superellipse, from the keel to its widest point."""
    points = []
    for number in range(chords + 1):
        angle = math.pi / 2 * number / chords
        sine, cosine = math.sin(angle), math.cos(angle)
        reach = (sine**fullness + cosine**fullness) ** (-1 / fullness)
        points.append((side * reach * sine, height * (1 - reach * cosine)))
    return points
