"""Elements that the user lists one by one, instead of modelling panels."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hullsim.constants import METRE
from hullsim.definition.member import Imperfections, Kind, ListedMember, Member
from hullsim.definition.profile import parse_profile
from hullsim.definition.schema import ListedElement
from hullsim.elements.elements import NO_WALL, Elements, Parts
from hullsim.geometry.damage import DamageRegion, is_lost
from hullsim.section.section import Section


class PlacedElement(NamedTuple):
    """One side's copy of a listed element, with its own name and its [y, z]."""

    name: str
    element: ListedElement
    point: tuple[float, float]


def locate_listed_elements(section: Section) -> list[PlacedElement]:
    """Return the listed elements of the whole section, mirrored if it is symmetric."""
    mirrors_all = is_half_without_offsets(section)
    placed = []
    for name, element in zip(section.element_names, section.elements, strict=True):
        y, z = element.y, element.z
        if section.symmetric and (y > 0 or mirrors_all):
            placed.append(PlacedElement(f"{name} P", element, (y, z)))
            placed.append(PlacedElement(f"{name} S", element, (0.0 - y, z)))  # never -0.0
        else:
            placed.append(PlacedElement(name, element, (y, z)))
    return placed


def is_half_without_offsets(section: Section) -> bool:
    """Return whether a half section omits y, as tables for vertical bending do."""
    has_offsets = any(element.y for element in section.elements)
    return section.symmetric and not section.panels and not has_offsets


def build_listed_elements(
    section: Section, damage_regions: Sequence[DamageRegion], imperfections: Imperfections
) -> Elements | None:
    """Return the listed elements outside the damage, each as a level square; None if none is."""
    if not section.elements:
        return None
    placed = locate_listed_elements(section)
    points = np.array([each.point for each in placed])
    kept = np.flatnonzero(~is_lost(points, damage_regions))
    if not kept.size:
        return None

    elements = [placed[index].element for index in kept]
    members = [build_listed_member(section, element, imperfections) for element in elements]
    unique = {member: index for index, member in enumerate(dict.fromkeys(members))}
    area = np.array([each.area or members[index].area for index, each in enumerate(elements)])
    half_width = np.outer(np.sqrt(area) / 2, (1, 0))
    parts = Parts(
        start=points[kept] - half_width,
        end=points[kept] + half_width,
        thickness=np.sqrt(area),
        area=area,
        yield_stress=np.array([member.yield_stress for member in members]),
        youngs_modulus=np.array([member.youngs_modulus for member in members]),
        weight=area / METRE**2 * [member.material.density for member in members],
        effective_fraction=np.array([element.effectiveness for element in elements], dtype=float),
        element=np.arange(len(area)),
        wall=np.full(len(area), NO_WALL),
    )
    return Elements(
        name=[placed[index].name for index in kept],
        panel=[element.panel or "Listed elements" for element in elements],
        member=np.array([unique[member] for member in members]),
        members=list(unique),
        user_curves={index: each.curve for index, each in enumerate(elements) if each.curve},
        parts=parts,
        weight=parts.weight,
    )


def build_listed_member(
    section: Section, element: ListedElement, imperfections: Imperfections
) -> Member:
    """Return an element's member. Sizes that it omits follow from its area, as for a square."""
    area = element.area or 0.0
    side = math.sqrt(area)
    default_kind: Kind = "plate"
    profile = profile_material = None
    if element.profile:
        default_kind = "stiffened"
        profile = parse_profile(element.profile)
        profile_material = section.find_material(element.profile_material, element.material)
    return ListedMember(
        kind=element.kind or default_kind,
        span=element.span or section.span or side or element.breadth or 0.0,
        breadth=element.breadth or area / (element.thickness or side),
        thickness=element.thickness or area / (element.breadth or side),
        material=section.find_material(element.material),
        profile=profile,
        profile_material=profile_material,
        pressure=element.pressure,
        imperfections=replace(imperfections, **element.get_given_imperfections()),
    )
