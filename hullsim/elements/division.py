"""The subdivision of a layout into elements: one pipeline, for either set of rules.

    zones -> partition -> support states (default rules only) -> members -> elements

A stiffened member has the breadth of its attached plating, and any other that of its whole plate
field. Thickness and pressure are means by breadth, and material properties are means by area.
"""

from collections import Counter
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from hullsim.arrays import Floats, IdentityKey, Ints, LazyList
from hullsim.constants import METRE
from hullsim.definition.member import (
    KINDS,
    STIFFENED,
    Catalogue,
    Imperfections,
    MemberTable,
    MemberValues,
)
from hullsim.definition.profile import NO_PROFILE
from hullsim.definition.support import NO_SUPPORT, Supports
from hullsim.elements.elements import NO_WALL, Elements, Parts
from hullsim.elements.layout import Layout
from hullsim.elements.pressure import Pressures, Sea
from hullsim.elements.support_states import SupportAssignment, assign_supports
from hullsim.elements.topology import SupportedFields
from hullsim.elements.zones import (
    Partition,
    find_default_zones,
    find_rule_zones,
    get_rule_fields,
    partition_plating,
)
from hullsim.section.section import Section

_DECIMALS = 6  # rounding gives mirror images and evenly spaced neighbours the same member
_MIN_BREADTH = 10.0**-_DECIMALS  # mm
_NOMINAL_BREADTH = 1e-3  # mm, for a stiffener whose plating all goes to others at the same root
_BREADTH_TOLERANCE = 1e-5
_NO_SUPPORTS = Supports.concatenate([])


def subdivide_layout(
    layout: Layout,
    sea: Sea | None,
    imperfections: Imperfections,
    rule_division: bool,
    with_supports: bool,
) -> Elements:
    """Return the elements in order along each panel. `build_structure` explains the arguments."""
    _, partition, _ = _build_partition(layout, rule_division, with_supports)
    members, member = _build_members(layout, sea, imperfections, rule_division, with_supports)

    # Elements on one wall follow their parts, which may be unrolled against the panel's direction.
    rank, sign = layout.topology.wall_order
    home_wall, part_count = partition.home_wall, len(partition.element)
    last_part = np.zeros(len(home_wall), dtype=np.int64)
    last_part[partition.element] = np.arange(part_count)
    order = (2 * part_count * rank[home_wall] + sign[home_wall] * last_part).argsort(kind="stable")
    new_index = np.empty_like(order)
    new_index[order] = np.arange(len(order))

    parts = _build_parts(layout, partition, new_index)
    panel_names = np.array(layout.topology.panel_names, dtype=object)
    return Elements(
        name=LazyList(len(order), partial(_name_elements, layout, partition, order)),
        panel=panel_names[layout.wall_panels[home_wall[order]]].tolist(),
        member=member[order],
        members=members,
        user_curves={},
        parts=parts,
        weight=np.bincount(parts.element, parts.weight),
    )


@lru_cache(maxsize=2)  # a cross-check subdivides the same layout with other imperfections
def _build_partition(
    layout: Layout, rule_division: bool, with_supports: bool
) -> tuple[SupportedFields, Partition, SupportAssignment | None]:
    if rule_division:
        rule_fields = get_rule_fields(layout)
        zones = find_rule_zones(layout, rule_fields)
        return rule_fields, partition_plating(layout, rule_fields, zones), None
    fields = layout.topology.default_fields
    partition = partition_plating(layout, fields, find_default_zones(layout, fields))
    return fields, partition, assign_supports(layout, partition) if with_supports else None


class _PlatingMeans(NamedTuple):
    """The breadth of groups of plating parts, and their means."""

    breadth: Floats
    thickness: Floats
    buckling: Floats  # the buckling breadth, or for the rule its ratio to the breadth
    pressure: Floats  # positive on the left face
    yield_stress: Floats
    youngs_modulus: Floats
    poisson_ratio: Floats
    density: Floats


def _average_plating(
    layout: Layout, partition: Partition, sea: Sea | None, wall_field: Ints, field_buckling: Floats
) -> tuple[_PlatingMeans, _PlatingMeans]:
    """Return each element's means over its own plating (0 if none), and over its plate field."""
    wall, field = partition.wall, wall_field[partition.wall]
    breadth = partition.end - partition.start
    area = breadth * layout.walls.thickness[wall]
    force = np.zeros(len(wall))
    if sea or any(panel.pressure or panel.heads for panel in layout.section.panels):
        origin, along, _ = layout.topology.part_axes.take(wall, axis=2)
        distance = (partition.start + partition.end) / 2 - layout.walls.bounds[wall]
        centre = (origin + distance * along).T
        force = breadth * Pressures(layout, sea).compute_pressure(wall, centre)
    material = layout.walls.material[wall]
    weights = [breadth, area, breadth * field_buckling[field], force]
    weights += [area * column[material] for column in layout.material_columns]

    def average_groups(group: Ints, count: int) -> Floats:
        sums = np.array([np.bincount(group, values, count) for values in weights])
        sums[4:] /= np.maximum(sums[1], 1e-300)  # by area
        sums[1:4] /= np.maximum(sums[0], 1e-300)  # by breadth
        return sums

    by_element = average_groups(partition.element, len(partition.kind))
    by_field = average_groups(field, len(field_buckling))
    home_field = wall_field[partition.home_wall]
    return _PlatingMeans(*by_element), _PlatingMeans(*by_field.take(home_field, axis=1))


@lru_cache(maxsize=4)  # a sweep over loads repeats the call, and the same table keeps its curves
def _build_members(
    layout: Layout,
    sea: Sea | None,
    default_imperfections: Imperfections,
    rule_division: bool,
    with_supports: bool,
) -> tuple[MemberTable, Ints]:
    """Return the unique members, and the index of each element's."""
    fields, partition, assignment = _build_partition(layout, rule_division, with_supports)
    home_wall, stiffeners = partition.home_wall, layout.longitudinals
    home_field, count = fields.wall_field[home_wall], len(home_wall)
    is_stiffened = partition.kind == STIFFENED
    stiffened = np.flatnonzero(is_stiffened)  # indexes both the elements and the stiffeners

    field_buckling = fields.widening if rule_division else fields.widening * fields.breadth
    own, field = _average_plating(layout, partition, sea, fields.wall_field, field_buckling)
    uses_own = own.thickness > 0
    own_breadth = np.where(uses_own, own.breadth, _NOMINAL_BREADTH)
    breadth = np.maximum(np.where(is_stiffened, own_breadth, field.breadth), _MIN_BREADTH)
    if rule_division:
        uses_own &= is_stiffened  # by the rule, a plate field buckles as a whole
    plating = _PlatingMeans(*np.where(uses_own, own, field))

    supports, support, buckling_breadth = _NO_SUPPORTS, np.full(count, NO_SUPPORT), plating.buckling
    if rule_division:
        span = fields.span[home_field]
        span[stiffened] = stiffeners.span[stiffened]
        column_span = span
        buckling_breadth = np.maximum(plating.buckling, 1.0) * breadth
        # Each piece of a wide plate spans between the frames, under its local pressure.
        is_wide_plate = ~is_stiffened & (field.breadth > span)
        left_pressure = np.where(is_wide_plate, own.pressure, plating.pressure)
    else:
        span = layout.topology.wall_spans[home_wall]
        column_span = np.concatenate((stiffeners.span, span[len(stiffeners) :]))
        if assignment is not None:
            supports, support, buckling_breadth = assignment
        is_close = np.abs(buckling_breadth - breadth) <= _BREADTH_TOLERANCE * breadth
        buckling_breadth = np.where(is_close, breadth, np.maximum(buckling_breadth, _MIN_BREADTH))
        left_pressure = plating.pressure

    # A member's pressure is positive on the face without the web. Unstiffened plating is the same
    # from both sides, so it takes the magnitude.
    pressure = np.abs(left_pressure)
    pressure[stiffened] = layout.topology.pressure_signs[stiffened] * left_pressure[stiffened]

    profile, stiffener_material = np.full(count, NO_PROFILE), np.zeros(count)
    profile[stiffened] = stiffeners.profile[stiffened]
    stiffener_material[stiffened] = stiffeners.material[stiffened]
    imperfections, by_panel = _index_imperfections(
        IdentityKey(layout.section), default_imperfections
    )
    panel = layout.wall_panels[home_wall]
    values = MemberValues(
        kind=partition.kind,
        span=span,
        breadth=breadth,
        thickness=plating.thickness,
        buckling_breadth=buckling_breadth,
        column_span=column_span,
        pressure=pressure,
        free_edge=fields.is_outstand[home_field] & ~is_stiffened,
        panel_breadth=layout.plate_fields.panel_breadth[layout.walls.plate_field[home_wall]],
        radius=fields.radius[home_field],
        yield_stress=plating.yield_stress,
        youngs_modulus=plating.youngs_modulus,
        poisson_ratio=plating.poisson_ratio,
        density=plating.density,
        profile=profile,
        stiffener_material=stiffener_material,
        frame=layout.frames[panel],
        imperfections=by_panel[panel],
        support=support,
    )
    catalogue = Catalogue(
        profiles=layout.profiles,
        profile_columns=layout.profile_columns,
        materials=layout.materials,
        material_columns=layout.material_columns,
        imperfections=imperfections,
        supports=supports,
    )
    table = np.array(values).round(_DECIMALS) + 0.0  # adding zero turns -0.0 into 0.0
    return MemberTable(table, catalogue).deduplicate()


@lru_cache(maxsize=2)
def _index_imperfections(
    section: IdentityKey[Section], default: Imperfections
) -> tuple[list[Imperfections], Ints]:
    """Return the unique imperfections of the panels, and the index of each panel's."""
    unique: dict[Imperfections, int] = {}
    indices = []
    for panel in section.value.panels:
        given = panel.get_given_imperfections()
        imperfections = replace(default, **given) if given else default
        indices.append(unique.setdefault(imperfections, len(unique)))
    return list(unique), np.array(indices)


def _build_parts(layout: Layout, partition: Partition, new_index: Ints) -> Parts:
    """Return the plating, then the webs, then the flanges. `new_index` renumbers the elements.

    A web stands on the face of its plating. An angle's flange is centred on the web, because the
    input does not say which way it points.
    """
    walls, stiffeners, profiles = layout.walls, layout.longitudinals, layout.profile_columns
    wall, profile = partition.wall, stiffeners.profile
    flanged = np.flatnonzero(profiles.flange_width[profile] > 0)
    stiffener = np.concatenate((np.arange(len(stiffeners)), flanged))
    height, width = profiles.web_height[profile], profiles.flange_width[profile[flanged]]
    flange_thickness = profiles.flange_thickness[profile[flanged]]

    # Plating and webs lie along their local axes, and flanges across them.
    foot, wall_start = walls.thickness[stiffeners.wall] / 2, walls.bounds[wall]
    flange_level = (foot + height)[flanged] + flange_thickness / 2
    axis_index = np.concatenate((wall, len(walls.thickness) + stiffener))
    origin, along, normal = layout.topology.part_axes.take(axis_index, axis=2)
    start = origin + np.concatenate((partition.start - wall_start, foot, flange_level)) * along
    end = origin + np.concatenate((partition.end - wall_start, foot + height, flange_level)) * along
    flanges = slice(len(wall) + len(stiffeners), None)
    half_flange = width / 2 * normal[:, flanges]
    start[:, flanges] -= half_flange
    end[:, flanges] += half_flange

    web_thickness = profiles.web_thickness[profile]
    thickness = np.concatenate((walls.thickness[wall], web_thickness, flange_thickness))
    area = np.concatenate((partition.end - partition.start, height, width)) * thickness
    material = np.concatenate((walls.material[wall], stiffeners.material[stiffener]))
    return Parts(
        start=start.T,
        end=end.T,
        thickness=thickness,
        area=area,
        yield_stress=layout.material_columns.yield_stress[material],
        youngs_modulus=layout.material_columns.youngs_modulus[material],
        weight=area / METRE**2 * layout.material_columns.density[material],
        effective_fraction=np.concatenate(
            (walls.effective_fraction[wall], stiffeners.effective_fraction[stiffener])
        ),
        element=new_index[np.concatenate((partition.element, stiffener))],
        wall=np.concatenate((wall, np.full(len(stiffener), NO_WALL))),
    )


def _name_elements(layout: Layout, partition: Partition, order: Ints) -> list[str]:
    """Name the elements in this order, such as "Deck P stiffener 12" and "Deck P corner 2".

    A stiffener keeps its number when damage removes others; corners and plates are counted.
    """
    stiffener_numbers = layout.longitudinals.number.tolist()
    kinds = partition.kind.tolist()
    platings = layout.walls.plating[partition.home_wall].tolist()
    counts: Counter[str] = Counter()
    names = []
    for element in order.tolist():
        plating_name = layout.platings[platings[element]].name
        if kinds[element] == STIFFENED:
            names.append(f"{plating_name} stiffener {stiffener_numbers[element]}")
        else:
            stem = f"{plating_name} {KINDS[kinds[element]]}"
            counts[stem] += 1
            names.append(f"{stem} {counts[stem]}")
    return names
