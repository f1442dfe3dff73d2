"""A section's walls and stiffeners with their scantlings, as arrays."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hullsim.arrays import Bools, Floats, IdentityKey, Ints, LazyList, find_unique_columns
from hullsim.definition.material import Material, MaterialColumns
from hullsim.definition.profile import NO_PROFILE, Profile, ProfileColumns, compute_profile_columns
from hullsim.elements.topology import TOPOLOGY_CACHE_SIZE, Topology, get_topology
from hullsim.geometry.damage import DamageRegion
from hullsim.geometry.placement import Plating
from hullsim.geometry.segments import PlateFields, StiffenerPositions, WallGeometry
from hullsim.section.scantlings import FRAMES, PLATING, STIFFENERS, WEB, Scantlings, get_schedule
from hullsim.section.section import Section


@dataclass(frozen=True, eq=False)
class Walls(WallGeometry):
    """The walls with their scantlings.

    Attributes:
        material: An index into `Layout.materials`.
        effectiveness: That of the wall's panel, from 0 to 1.
        effective_fraction: The fraction of the area that carries load; 0 in an opening.
    """

    thickness: Floats
    material: Ints
    effectiveness: Floats
    is_opening: Bools
    effective_fraction: Floats


@dataclass(frozen=True, eq=False)
class Longitudinals(StiffenerPositions):
    """The stiffeners with their scantlings.

    Attributes:
        profile: An index into `Layout.profiles`.
        material: An index into `Layout.materials`.
        span: Between its supports, mm: that of its stiffener group, or else of its plating.
        effective_fraction: The fraction of the area that carries load; 0 if it is sniped.
    """

    profile: Ints
    material: Ints
    span: Floats
    is_continuous: Bools
    effective_fraction: Floats

    def __len__(self) -> int:
        return len(self.wall)


@dataclass(frozen=True, eq=False)
class Layout:
    """A section's panels after any damage, before their subdivision into elements.

    The fields from `platings` to `forced_corners` are those of `topology`.

    Attributes:
        section: The source section. In a study, its scantlings may differ from those here.
        materials: The unique materials, which `material_columns` has as arrays.
        profiles: The unique profiles, which `compute_profile_columns` has as arrays.
        frames: For each panel, the index of its frames' profile, or NO_PROFILE.
    """

    section: Section
    topology: Topology
    platings: Sequence[Plating]
    spans: Floats
    plate_fields: PlateFields
    wall_panels: Ints
    wall_bilge_radii: Floats
    forced_corners: Ints
    walls: Walls
    longitudinals: Longitudinals
    materials: Sequence[Material]
    material_columns: MaterialColumns
    profiles: Sequence[Profile]
    profile_columns: ProfileColumns
    frames: Ints


def build_layout(
    section: Section, damage_regions: tuple[DamageRegion, ...], scantlings: Scantlings
) -> Layout:
    """Lay out a section that has at least one panel. `scantlings` must not change afterwards."""
    topology, entries, wall_fields, stiffener_fields = _index_schedule(
        IdentityKey(section), damage_regions
    )
    wall_entry, stiffener_entry, frame_entry = entries

    # Equal entries get the same material or profile index, so that their members are equal too.
    all_materials = np.array(scantlings.materials)
    first_materials, material = find_unique_columns(all_materials)
    materials = all_materials.take(first_materials, axis=1)

    bars = np.flatnonzero(scantlings.schedule.role != PLATING)
    shapes, sizes = scantlings.bars["shape"], scantlings.sizes
    designations = scantlings.bars["designation"].tolist()
    name_index = [designations.index(name) for name in designations]
    first, inverse = find_unique_columns(np.vstack((shapes, name_index, sizes)).take(bars, axis=1))
    first_bars = bars[first]
    profile = np.full(len(material) + 1, NO_PROFILE)  # the last is for a panel without frames
    profile[bars] = inverse

    thickness = scantlings.thicknesses[wall_entry, WEB]
    return Layout(
        section=section,
        topology=topology,
        platings=topology.platings,
        spans=topology.spans,
        plate_fields=topology.plate_fields,
        wall_panels=topology.wall_panels,
        wall_bilge_radii=topology.wall_bilge_radii,
        forced_corners=topology.forced_corners,
        walls=Walls(**wall_fields, thickness=thickness, material=material[wall_entry]),
        longitudinals=Longitudinals(
            **stiffener_fields, profile=profile[stiffener_entry], material=material[stiffener_entry]
        ),
        materials=LazyList(
            len(first_materials), lambda: [Material(*row) for row in materials.T.tolist()]
        ),
        material_columns=MaterialColumns(*materials),
        profiles=LazyList(
            len(first_bars), lambda: [scantlings.build_profile(i) for i in first_bars]
        ),
        profile_columns=compute_profile_columns(shapes[first_bars], sizes.take(first_bars, axis=1)),
        frames=profile[frame_entry],
    )


@lru_cache(maxsize=TOPOLOGY_CACHE_SIZE)
def _index_schedule(
    key: IdentityKey[Section], damage_regions: tuple[DamageRegion, ...]
) -> tuple[Topology, tuple[Ints, Ints, Ints], dict, dict]:
    """Return all that a layout takes from its section, whatever the scantlings.

    Returns:
        The topology; the schedule entries of the walls, the stiffeners and the panels' frames; and
        the constant fields of `Walls` and of `Longitudinals`.
    """
    section = key.value
    schedule = get_schedule(section)
    topology = get_topology(section, damage_regions)
    wall_panel, stiffeners = topology.wall_panels, topology.stiffeners
    wall_entry = schedule.index(wall_panel, PLATING, topology.walls.strake + 1)
    stiffener_entry = schedule.index(wall_panel[stiffeners.wall], STIFFENERS, stiffeners.run + 1)
    frames = np.flatnonzero(schedule.role == FRAMES)
    frame_entry = np.full(len(section.panels), len(schedule))
    frame_entry[schedule.parent[frames]] = frames

    effectiveness = np.array([float(panel.effectiveness) for panel in section.panels])[wall_panel]
    wall_fields = vars(topology.walls) | {
        "effectiveness": effectiveness,
        "is_opening": topology.is_opening,
        "effective_fraction": np.where(topology.is_opening, 0.0, effectiveness),
    }

    spans, is_continuous, fractions = [], [], []
    for panel in section.panels:
        for group in panel.stiffeners:
            spans.append(group.span or panel.span or section.span or 0.0)
            is_continuous.append(group.continuous)
            fractions.append(panel.get_effectiveness(group) if group.continuous else 0.0)
    group_index = np.flatnonzero(schedule.role == STIFFENERS).searchsorted(stiffener_entry)
    stiffener_fields = vars(stiffeners) | {
        "span": np.array(spans, dtype=float)[group_index],
        "is_continuous": np.array(is_continuous, dtype=bool)[group_index],
        "effective_fraction": np.array(fractions, dtype=float)[group_index],
    }
    return topology, (wall_entry, stiffener_entry, frame_entry), wall_fields, stiffener_fields


def find_widest_walls(layout: Layout) -> dict[int, int]:
    """Return the widest wall of each plate field that has any, in order along the panels."""
    walls = layout.walls
    plate_field = walls.plate_field.tolist()
    # A field keeps its last wall in this order: the widest, and of equals the first on its panel.
    by_width = np.lexsort((-walls.distance, walls.length.round(6))).tolist()
    widest = {plate_field[wall]: wall for wall in by_width}
    rank, _ = layout.topology.wall_order
    return {plate_field[wall]: wall for wall in sorted(widest.values(), key=rank.item)}


def name_plate_fields(layout: Layout) -> dict[int, str]:
    """Name the plate fields of `find_widest_walls`, such as "Side P field 12"."""
    counts: Counter[str] = Counter()
    names = {}
    for plate_field, wall in find_widest_walls(layout).items():
        plating_name = layout.platings[layout.walls.plating[wall]].name
        counts[plating_name] += 1
        names[plate_field] = f"{plating_name} field {counts[plating_name]}"
    return names
