"""The entry point: from a section to its elements and properties."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import shapely

from hullsim.arrays import IdentityKey
from hullsim.definition.member import Imperfections
from hullsim.elements.division import subdivide_layout
from hullsim.elements.elements import Elements, Parts, apply_effectiveness, concatenate_elements
from hullsim.elements.layout import Layout, build_layout
from hullsim.elements.listed import build_listed_elements
from hullsim.elements.plausibility import check_plausibility
from hullsim.elements.pressure import Sea
from hullsim.elements.properties import Heights, Properties, compute_properties, find_heights
from hullsim.elements.zones import check_rule_corners
from hullsim.errors import Caution, InputError, reject_unsafe
from hullsim.geometry.checks import RULE_SUBDIVISION_CODES
from hullsim.geometry.damage import NOTHING_LEFT, DamageRegion
from hullsim.section.scantlings import Scantlings
from hullsim.section.section import Section, get_origin


@dataclass(frozen=True, eq=False)
class Structure:
    """A section in one condition, subdivided into elements.

    Attributes:
        section: The source section. If it was given other scantlings, only the other fields have
            them.
        imperfections: The default for the panels and elements that set none.
        layout: None for a section of listed elements alone.
        elements: Those of the panels and then the listed ones, with their effective area.
        all_steel: Every part with its full area, whether it carries load or not.
        heights: Those of the undamaged section.
        cautions: All warnings. Some make any strength wrong: see `check_is_safe`.
    """

    section: Section
    damage_regions: Sequence[DamageRegion]
    imperfections: Imperfections
    layout: Layout | None
    elements: Elements
    all_steel: Parts
    heights: Heights
    cautions: list[Caution]

    @property
    def weight(self) -> float:
        """The weight of all the steel, in t for each metre of the ship's length."""
        return float(self.all_steel.weight.sum())

    @cached_property
    def properties(self) -> Properties:
        """The areas, inertias and plastic moments."""
        return compute_properties(self.elements.parts, self.heights, self.weight)

    def check_is_safe(self) -> None:
        """Raise an InputError if a warning makes any strength of this structure unsafe."""
        reject_unsafe([*self.section._reading_cautions, *self.cautions], get_origin(self.section))


def build_damage_regions(section: Section) -> list[DamageRegion]:
    """Return the regions of the section file's own [[damage]]."""
    regions = []
    for number, damage in enumerate(section.damage, 1):
        name = f'damage "{damage.name}"' if damage.name else f"damage {number}"
        regions.append(DamageRegion(name, shapely.Polygon(damage.points)))
    return regions


def build_structure(
    section: Section,
    damage_regions: Sequence[DamageRegion] = (),
    sea: Sea | None = None,
    *,
    scantlings: Scantlings | None = None,
    rule_division: bool = False,
    with_supports: bool = False,
    **imperfections: Any,
) -> Structure:
    """Subdivide a section into elements.

    Args:
        section: The section, with any corrosion already deducted.
        damage_regions: All the damage that applies; the section's own is not added.
        sea: The water around it, if any.
        scantlings: Other thicknesses, profiles and materials for its panels.
        rule_division: Whether to subdivide it by UR S11A instead of the default rules.
        with_supports: Whether the default rules give each member its support states. Curves need
            them; properties and drawings do not.
        **imperfections: Fields of `Imperfections` that override the section's.

    Raises:
        InputError: The damage leaves no girder, or the sea cannot float the section.
    """
    default = Imperfections(**(section.get_given_imperfections() | imperfections))
    if sea and not section.panels:
        raise InputError(
            'a draught needs panels to find the shell; give listed elements their own "pressure"'
        )

    key, regions = IdentityKey(section), tuple(damage_regions)
    layout, cautions = None, []
    elements = build_listed_elements(section, regions, default)
    if section.panels:
        if scantlings is None:
            layout = _get_layout(key, regions)
        else:
            layout = build_layout(section, regions, scantlings)
        divided = subdivide_layout(layout, sea, default, rule_division, with_supports)
        elements = divided if elements is None else concatenate_elements(divided, elements)
        cautions = [each for each in layout.topology.cautions if not _is_declared(section, each)]
        if rule_division:
            cautions += check_rule_corners(layout)
        else:
            cautions = [
                caution for caution in cautions if caution.code not in RULE_SUBDIVISION_CODES
            ]
    if elements is None:
        raise InputError(NOTHING_LEFT)

    effective_elements = apply_effectiveness(elements)
    heights, input_cautions = _check_input(key, regions)
    return Structure(
        section=section,
        damage_regions=damage_regions,
        imperfections=default,
        layout=layout,
        elements=effective_elements,
        all_steel=elements.parts,
        heights=heights,
        cautions=input_cautions + cautions,
    )


def _is_declared(section: Section, caution: Caution) -> bool:
    """Return whether `caution` is about unjoined panels that all state their effectiveness."""
    return caution.code == "panel_not_joined" and all(
        "effectiveness" in panel.model_fields_set
        for name, panel in zip(section.panel_names, section.panels, strict=True)
        if name in caution.places
    )


@lru_cache(maxsize=2)  # a cross-check repeats the call, and so does a sweep over settings
def _get_layout(key: IdentityKey[Section], damage_regions: tuple[DamageRegion, ...]) -> Layout:
    return build_layout(key.value, damage_regions, Scantlings(key.value))


@lru_cache(maxsize=4)  # a study repeats the call for every set of scantlings
def _check_input(
    key: IdentityKey[Section], damage_regions: tuple[DamageRegion, ...]
) -> tuple[Heights, list[Caution]]:
    heights = find_heights(key.value)
    return heights, check_plausibility(key.value, heights, damage_regions)
