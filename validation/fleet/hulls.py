"""The fleet: which hulls there are, which are held out, and the condition that each is in."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

from validation.fleet import cargo_ships, small_ships
from validation.fleet.builder import Table
from validation.fleet.sampler import Sampler

SEED = "hullsim fleet 1"
TYPES: dict[str, Callable[[Sampler], Table]] = {
    "barge": small_ships.build_barge,
    "trawler": small_ships.build_trawler,
    "hopper": small_ships.build_inland_hopper,
    "pontoon": small_ships.build_pontoon,
    "patrol": small_ships.build_patrol_craft,
    "catamaran": small_ships.build_catamaran,
    "frigate": small_ships.build_frigate,
    "cargo": cargo_ships.build_general_cargo_ship,
    "tanker": cargo_ships.build_single_hull_tanker,
    "double_hull": cargo_ships.build_double_hull_tanker,
    "container": cargo_ships.build_container_ship,
    "bulker": cargo_ships.build_bulk_carrier,
    "ferry": cargo_ships.build_ferry,
}
HULLS_OF_A_TYPE = 6
HELD_OUT_OF_A_TYPE = 2
CONDITIONS = ("collision", "grounding", "angle", "heel", "cargo", "residual stress", "as welded")
"""Each is given to two calibration hulls and to one that is held out."""


class Hull(NamedTuple):
    """An invented hull in one condition."""

    name: str
    ship_type: str
    is_held_out: bool
    condition: str
    section: Table
    """The tables of its section file."""
    settings: dict[str, Any]
    """Keywords of `collapse_analysis` and `fe_analysis`."""


@cache
def build_fleet() -> tuple[Hull, ...]:
    """Return every hull. The seed alone decides which are held out."""
    sampler = Sampler(SEED)
    types: dict[str, str] = {}
    held_out, calibration = {}, {}
    for ship_type in TYPES:
        names = [f"{ship_type}_{letter}" for letter in "abcdefghij"[:HULLS_OF_A_TYPE]]
        types |= dict.fromkeys(names, ship_type)
        names = sampler.shuffle(names)
        held_out[ship_type] = names[:HELD_OUT_OF_A_TYPE]
        calibration[ship_type] = names[HELD_OUT_OF_A_TYPE:]
    conditions = _assign_conditions(CONDITIONS, held_out, sampler)
    conditions |= _assign_conditions(2 * CONDITIONS, calibration, sampler)

    hulls = []
    for name, ship_type in types.items():
        own_sampler = Sampler(f"{SEED} {name}")
        section = {"name": name} | TYPES[ship_type](own_sampler)
        condition = conditions.get(name, "intact")
        settings = _apply_condition(section, condition, own_sampler)
        is_held_out = name in held_out[ship_type]
        hulls.append(Hull(name, ship_type, is_held_out, condition, section, settings))
    return tuple(hulls)


def _assign_conditions(
    conditions: Sequence[str], names: dict[str, list[str]], sampler: Sampler
) -> dict[str, str]:
    """Give each condition to one hull. No type has a second until every type has one."""
    types = sampler.shuffle(list(names))
    in_turn = [names[ship_type][turn] for turn in (0, 1) for ship_type in types]
    return dict(zip(in_turn, conditions, strict=False))


def _apply_condition(section: Table, condition: str, sampler: Sampler) -> dict[str, Any]:
    """Add any damage or cargo to the section, and return the settings of the run."""
    panels = {panel["name"]: panel for panel in section["panel"]}
    points = [point for panel in panels.values() for point in panel["points"]]
    side = max(y for y, _ in points)
    top = max(z for _, z in points)
    waterline = min(0.6 * top, side)

    if condition == "collision":
        inboard = sampler.sample_size(0.8 * side, 0.9 * side)
        foot = sampler.sample_size(0.45 * top, 0.65 * top)
        section["damage"] = [_build_damage_box(inboard, foot, side + 500, top + 500)]
    if condition == "grounding":
        height = round(0.25 * top)
        if "Inner bottom" in panels:
            _, tank_top = panels["Inner bottom"]["points"][0]
            height = round(0.6 * tank_top)
        inboard = sampler.sample_size(0.25 * side, 0.45 * side)
        section["damage"] = [
            _build_damage_box(inboard, -500, sampler.sample_size(0.7 * side, 0.8 * side), height)
        ]
    if condition == "angle":
        return {"angle": sampler.sample_size(15, 50, step=5)}
    if condition == "heel":
        heel = sampler.sample_size(10, 20, step=1)
        return {
            "draught": sampler.sample_size(0.7 * waterline, waterline),
            "heel": heel,
            "angle": heel,
        }
    if condition == "cargo":
        floor = panels.get("Inner bottom") or section["panel"][0]
        floor["heads"] = [{"level": round(0.8 * top), "side": "up", "density": 0.9}]
        return {"draught": sampler.sample_size(0.8 * waterline, waterline)}
    if condition == "residual stress":
        return {"residual_stress": sampler.choose(0.1, 0.15, 0.2)}
    if condition == "as welded":
        return {"residual_stress": 0.15, "imperfection": "severe"}
    return {}


def _build_damage_box(y0: int, z0: int, y1: int, z1: int) -> Table:
    return {"points": [(y0, z0), (y1, z0), (y1, z1), (y0, z1)]}
