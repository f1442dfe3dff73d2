"""Canonical descriptions of panels: equal steel gives equal text, however its file was written.

A result stores these descriptions, and comparisons test them for equality. So their text must stay
the same from release to release.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

lazy import xarray as xr

from hullsim.errors import Caution
lazy from hullsim.definition.profile import parse_profile
lazy from hullsim.definition.schema import ListedElement, Panel
lazy from hullsim.section.section import Section, get_stiffener_girths

PANELS_ATTRIBUTE = "panel_descriptions"
ASPECTS = (
    "plating",
    "stiffeners",
    "material",
    "span",
    "position",
    "stiffener places",
    "pressure",
    "imperfections",
)
UNREAD_PANELS = Caution(
    "this release cannot read the section that the result stores, so its panels are not listed",
    code="panels_not_read",
)

_MAX_LISTED = 4
_MATERIAL_LABELS = {"youngs_modulus": "E", "poisson_ratio": "nu", "density": "density"}


class _StiffenerText(NamedTuple):
    girth: float
    location: str
    profile: str
    material: str


def build_panel_attributes(section: Section) -> dict[str, str]:
    """Return the attribute that describes the panels of `section`, which is after corrosion."""
    descriptions = {}
    for index, name in enumerate(section.panel_names):
        descriptions[name] = _describe_panel(section, index)

    groups = defaultdict(list)
    for element in section.elements:
        groups[element.panel or "Listed elements"].append(element)
    for name, elements in groups.items():
        if name in descriptions:
            name += " (listed)"
        descriptions[name] = _describe_listed_elements(section, elements)
    return {PANELS_ATTRIBUTE: json.dumps(descriptions)}


def get_panel_descriptions(result: xr.Dataset) -> dict[str, dict[str, str]]:
    """Return the text that a result stores for each panel and aspect; empty if it stores none."""
    return json.loads(result.attrs.get(PANELS_ATTRIBUTE, "{}"))


def _describe_panel(section: Section, index: int) -> dict[str, str]:
    panel = section.panels[index]
    plating = []
    for strake in panel.plating[:-1]:
        width = f" over {strake.width:g}" if strake.width else ""
        plating.append(f"{strake.thickness:g} mm{width}")
    plating.append(f"{panel.plating[-1].thickness:g} mm")  # it takes the rest of the panel
    for opening in sorted(panel.openings, key=lambda opening: opening.start):
        plating.append(f"open from {opening.start:g} to {opening.end:g}")
    if panel.effectiveness != 1:
        plating.append(f"effectiveness {panel.effectiveness:g}")

    stiffeners = []
    for group, girths in zip(panel.stiffeners, get_stiffener_girths(section, index), strict=True):
        profile = str(parse_profile(group.profile))
        if group.span:
            profile += f" (span {group.span:g} mm)"
        if not group.continuous:
            profile += " (sniped)"
        elif panel.get_effectiveness(group) != panel.effectiveness:
            profile += f" (effectiveness {group.effectiveness:g})"
        material = _describe_material(section, group.material, panel.material)
        for girth in girths:
            location = f"{girth:g} {group.side or ''}".strip()
            stiffeners.append(_StiffenerText(girth, location, profile, material))
    stiffeners.sort(key=lambda stiffener: stiffener.girth)

    material = _join_unless_uniform(
        [_describe_material(section, strake.material, panel.material) for strake in panel.plating]
    )
    stiffener_material = _join_unless_uniform([stiffener.material for stiffener in stiffeners])
    if stiffener_material not in ("", material):
        material += f" / {stiffener_material}"

    span = f"{panel.span or section.span:g} mm"
    if panel.frame:
        span += f", frames {parse_profile(panel.frame)}"

    position = _abridge([f"({y:g}, {z:g})" for y, z in panel.points], " to ")
    if panel.radius:
        position += f", radius {panel.radius:g}"
    if panel.bulge:
        position += f", bulging {panel.bulge}"

    pressures = [f"{panel.pressure:g} MPa"] if panel.pressure else []
    for head in panel.heads:
        pressures.append(f"{head.density:g} t/m3 up to {head.level:g} mm, {head.side}")

    return {
        "plating": ", ".join(plating),
        "stiffeners": _join_with_counts(stiffener.profile for stiffener in stiffeners),
        "material": material,
        "span": span,
        "position": f"{position}, mirrored" if section.symmetric else position,
        "stiffener places": _abridge([stiffener.location for stiffener in stiffeners], ", "),
        "pressure": "; ".join(pressures),
        "imperfections": _describe_imperfections(panel),
    }


def _describe_listed_elements(section: Section, elements: list[ListedElement]) -> dict[str, str]:
    sizes, materials = [], []
    for element in elements:
        words = []
        if element.has_scantlings:
            words.append(f"{element.breadth:g} x {element.thickness:g} mm")
        if element.area:
            words.append(f"{element.area:g} mm2")
        if element.curve:
            curve = section.curves[element.curve]
            points = f"strain_ratio={curve.strain_ratio}, stress_ratio={curve.stress_ratio}"
            words.append(f"curve {element.curve} {_compute_digest(f'CurveTable({points})')}")
        if element.kind:
            words.append(element.kind)
        if element.effectiveness != 1:
            words.append(f"effectiveness {element.effectiveness:g}")
        sizes.append(" ".join(words))
        materials.append(_describe_material(section, element.material))
        materials.append(_describe_material(section, element.profile_material, element.material))

    profiles = [str(parse_profile(element.profile)) for element in elements if element.profile]
    spans = [element.span or section.span for element in elements]
    position = _abridge([f"({element.y:g}, {element.z:g})" for element in elements], ", ")
    pressures = [f"{element.pressure:g} MPa" for element in elements if element.pressure]
    return {
        "plating": _join_with_counts(sizes),
        "stiffeners": _join_with_counts(profiles),
        "material": _join_unless_uniform(materials),
        "span": _join_unless_uniform([f"{span:g} mm" for span in spans if span]),
        "position": f"{position}, mirrored" if section.symmetric else position,
        "pressure": _join_with_counts(pressures),
        "imperfections": _join_with_counts(filter(None, map(_describe_imperfections, elements))),
    }


def _describe_material(section: Section, *names: str | None) -> str:
    """Describe the first material named: its yield stress, and what differs from steel."""
    material = section.find_material(*names)
    steel = type(material)(material.yield_stress)
    text = f"{material.yield_stress:g} MPa"
    for name, label in _MATERIAL_LABELS.items():
        if getattr(material, name) != getattr(steel, name):
            text += f", {label} {getattr(material, name):g}"
    return text


def _describe_imperfections(owner: Panel | ListedElement) -> str:
    given = owner.get_given_imperfections()
    return ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in given.items())


def _join_with_counts(texts: Iterable[str]) -> str:
    """Join texts, and count equal neighbours: "3 x FB 50x4, 1 x FB 60x4"."""
    return ", ".join(f"{len(list(equal))} x {text}" for text, equal in groupby(texts))


def _join_unless_uniform(texts: list[str]) -> str:
    return texts[0] if len(set(texts)) == 1 else _join_with_counts(texts)


def _abridge(texts: list[str], separator: str) -> str:
    """Join texts. A long list keeps its ends, and a digest that distinguishes it from any other."""
    joined = separator.join(texts)
    if len(texts) <= _MAX_LISTED:
        return joined
    ends = separator.join([texts[0], "...", texts[-1]])
    return f"{ends} ({len(texts)}, {_compute_digest(joined)})"


def _compute_digest(text: str) -> str:
    return "#" + hashlib.sha256(text.encode()).hexdigest()[:6]
