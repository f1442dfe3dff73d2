"""The materials, thickness additions and bar profiles of an OCX model."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from hullsim.constants import POISSON_RATIO, STEEL_DENSITY, YOUNGS_MODULUS
from hullsim.definition.material import Material
from hullsim.definition.profile import parse_profile
from hullsim.elements.plausibility import has_light_metal_name
from hullsim.errors import InputError
from hullsim.formats.ocx.contours import build_rings
from hullsim.formats.ocx.curves import compute_arc_lengths, read_polylines
from hullsim.formats.ocx.document import AREA, DENSITY, MASS, STRESS, OcxModel, get_name, read_ratio
from hullsim.formats.raw_section import RawSection, find_grade, normalize_profile

_MATERIAL_TAGS = ("Material", "Steel", "Aluminium")
_MM3_PER_M3 = 1e9
_MAX_ADDITION = 0.75  # of the thickness
_MIN_YIELD_STRESS, _MAX_YIELD_STRESS = 20.0, 1500.0  # MPa
_MIN_STEEL_DENSITY = 5.0  # t/m3
_MIN_STEEL_MODULUS = 150_000.0  # MPa
# The range of each elastic property in hull metals, and its label in a warning.
_PROPERTY_LIMITS = {
    "youngs_modulus": (30_000.0, 300_000.0, "Young's modulus in MPa"),
    "density": (1.5, 12.0, "density in t/m3"),
    "poisson_ratio": (0.01, 0.489, "Poisson's ratio"),
}
# Defaults for what a model omits. Their yield stresses are never used.
_STEEL = Material(235.0, YOUNGS_MODULUS, POISSON_RATIO, STEEL_DENSITY)
_ALUMINIUM = Material(125.0, 70_000.0, 0.33, 2.7)

_MAX_WEIGHT_ERROR = 0.003  # of the web's weight
_MAX_WEIGHT_SAMPLES = 20  # stiffeners of one profile
_MAX_PROFILE_SIZE = 10_000.0  # mm
_TWO_FLANGE_TAGS = ("IBar", "UBar", "ZBar")
_FLANGED_TAGS = ("TBar", "LBar", "LBarOF", "LBarOW", *_TWO_FLANGE_TAGS)
# The area of a solid bar over the square of its size across the flats.
_SOLID_AREA_FACTORS = {
    "RoundBar": math.pi / 4,
    "HexagonBar": math.sqrt(3) / 2,
    "OctagonBar": 2 * (math.sqrt(2) - 1),
}


class MaterialReader:
    """Reads the materials of one cut into `raw`. An impossible value is reported, and not used."""

    def __init__(self, model: OcxModel, raw: RawSection) -> None:
        self._model = model
        self._raw = raw
        self._names: dict[Element, str | None] = {}

    def read_name(self, reference: Element | None) -> str | None:
        """Return the section's name for a referenced material; None defers to the options."""
        options = self._raw.options
        node = self._model.find_target(reference, _MATERIAL_TAGS)
        if node is None or (options.override and options.material):
            return None
        if node not in self._names:
            self._names[node] = self._read_material(node)
        return self._names[node]

    def _read_material(self, node: Element) -> str | None:
        model, cautions, name = self._model, self._raw.cautions, get_name(node)
        given = {
            "youngs_modulus": model.read_or_zero(node, "YoungsModulus", STRESS),
            "density": round(model.read_or_zero(node, "Density", DENSITY) * _MM3_PER_M3, 3),
            "poisson_ratio": read_ratio(node, "PoissonRatio"),
        }
        valid, impossible = {}, []
        for key, (low, high, label) in _PROPERTY_LIMITS.items():
            if low <= given[key] <= high:
                valid[key] = given[key]
            elif given[key]:
                impossible.append(f"{name} ({label} = {given[key]:.7g})")

        grade = None
        is_aluminium = node.tag == "Aluminium"
        if not is_aluminium:
            # The schema's grades omit the H: A36 is AH36.
            grade_name = re.sub(r"^([ADEF])(\d\d)$", r"\1H\2", node.get("grade", ""))
            grade = find_grade(name) or find_grade(grade_name)
            if "density" in valid:
                is_aluminium = valid["density"] < _MIN_STEEL_DENSITY
            elif "youngs_modulus" in valid:
                is_aluminium = valid["youngs_modulus"] < _MIN_STEEL_MODULUS
            else:
                is_aluminium = has_light_metal_name(name)
        grade_stress = grade.material.yield_stress if grade else None
        yield_stress = self._select_yield_stress(node, is_aluminium, grade_stress)
        if yield_stress is None:
            return None

        if impossible:
            text = "impossible values are replaced by the usual ones of the metal"
            cautions.add("material_value_absurd", text, *impossible)
        default = _ALUMINIUM if is_aluminium else _STEEL
        modulus = valid.get("youngs_modulus", default.youngs_modulus)
        if "youngs_modulus" not in valid:
            text = f"materials with no Young's modulus, or an impossible one, have {modulus:g} MPa"
            cautions.add("modulus_assumed", text, name, youngs_modulus=modulus)
        poisson_ratio = round(valid.get("poisson_ratio", default.poisson_ratio), 3)
        density = valid.get("density", default.density)
        material = Material(round(yield_stress, 2), round(modulus, 0), poisson_ratio, density)
        if grade and grade.material == material:
            return grade.name
        return self._raw.register_material(name, material)

    def _select_yield_stress(
        self, node: Element, is_aluminium: bool, grade_stress: float | None
    ) -> float | None:
        """Return the model's yield stress as welded, or else that of the options or the grade.

        Raises:
            InputError: If there is none of those, and mild steel may not be the severe case.
        """
        options, cautions, name = self._raw.options, self._raw.cautions, get_name(node)
        problem = None
        if not (options.override and options.yield_stress):
            try:
                plain = self._model.read_if_given(node, "YieldStress", STRESS)
                stress = plain or self._model.read_if_given(node, "WeldedYieldStrength", STRESS)
            except InputError as error:
                problem = str(error)
            else:
                if _MIN_YIELD_STRESS <= stress <= _MAX_YIELD_STRESS:
                    if not plain:
                        text = "aluminium has its welded yield strength throughout"
                        cautions.add("welded_yield_strength", text, name)
                    return stress
                if stress:
                    limits = f"{_MIN_YIELD_STRESS:g} to {_MAX_YIELD_STRESS:g}"
                    problem = f"a yield stress of {stress:.7g} MPa is outside the range {limits}"
                elif is_aluminium:
                    problem = "aluminium needs its welded yield strength, and the model has none"
        if problem:
            text = "yield stresses that are not used"
            cautions.add("yield_stress_absurd", text, f"{name} ({problem})")
        if options.material and (problem or not grade_stress):
            return None
        given = options.yield_stress
        if given and (problem or options.override or not grade_stress):
            self._raw.used_options.add("yield_stress")
            text = f"materials with the yield stress of --yield-stress, {given:g} MPa"
            cautions.add("yield_stress_from_option", text, name, yield_stress=given)
            return given
        if grade_stress:
            text = "materials with no yield stress have their grade's"
            cautions.add("yield_stress_from_grade", text, name)
        elif problem:
            remedy = "correct the model, or give --yield-stress in MPa"
            raise InputError(f'material "{name}": {problem}; {remedy}')
        return grade_stress

    def read_additions(
        self, node: Element, thickness: float, member_name: str, part: str = ""
    ) -> tuple[float | None, float]:
        """Return the corrosion addition, if any, and the voluntary addition, in mm.

        `part` is "Web" or "Flange" for a stiffener, and empty for a plate.
        """
        cautions, tag = self._raw.cautions, f"Voluntary{part}ThicknessAddition"
        try:
            voluntary = round(self._model.read_if_given(node, tag), 2)
            if not 0 <= voluntary <= _MAX_ADDITION * thickness:
                raise InputError(f"{tag} is {voluntary:g} mm of {thickness:g} mm")
        except InputError as error:
            remedy = 'correct the model, or give its "voluntary_addition" in mm'
            self._raw.problems.append(f"{member_name}: {error}; {remedy}")
            return None, 0.0
        if voluntary:
            text = 'the thicknesses include a "voluntary_addition", which net scantlings lose'
            cautions.add("voluntary_additions_kept", text)

        renewal = self._model.read_or_zero(node, f"{part}RenewalThickness")
        if not renewal:
            return None, voluntary
        corrosion = round(thickness - renewal - voluntary, 2)
        if not 0 <= corrosion <= _MAX_ADDITION * thickness:
            text = "renewal thicknesses that do not fit their members are not used"
            cautions.add("renewal_thickness_absurd", text, f"{renewal:g} mm of {thickness:g} mm")
            return None, voluntary
        text = "corrosion additions are the thickness less renewal thickness and voluntary addition"
        cautions.add("corrosion_from_renewal", text)
        return corrosion, voluntary


@dataclass(frozen=True)
class BarSection:
    """An entry in the model's catalogue of profiles."""

    name: str
    profile: str | None = None  # as in a section file; None if it is unsupported or invalid
    area: float | None = None  # mm2, with the parts that `profile` lacks
    error: str = ""
    has_clear_height: bool = False  # whether the model's `Height` excludes the flange
    is_lying: bool = False  # whether it is a flat bar whose `Width` is the larger size


class ProfileReader:
    """Reads the profiles of a model's bars. Each is read on first use, and then cached."""

    def __init__(self, model: OcxModel, bars: Iterable[Element]) -> None:
        self._model = model
        self._sections: dict[Element | None, BarSection] = {
            None: BarSection("", error="its profile is not in the catalogue")
        }
        self._bars_by_entry: dict[Element | None, list[Element]] = defaultdict(list)
        for bar in bars:
            entry = model.find_target(bar.find("SectionRef"), ("BarSection",))
            self._bars_by_entry[entry].append(bar)

    def read_section(self, bar: Element) -> BarSection:
        """Return the section of a stiffener or pillar. An unknown area is found from its weight."""
        entry = self._model.find_target(bar.find("SectionRef"), ("BarSection",))
        if entry is not None and entry not in self._sections:
            try:
                self._sections[entry] = self._read_entry(entry)
            except InputError as error:
                message = f'its profile "{get_name(entry)}" is invalid: {error}'
                self._sections[entry] = BarSection(get_name(entry), error=message)
        section = self._sections[entry]
        return section if section.area else replace(section, area=self._compute_weight_area(bar))

    def _read_entry(self, entry: Element) -> BarSection:
        name = get_name(entry)
        for shape in entry:
            if shape.tag in _FLANGED_TAGS:
                return self._read_flanged(entry, shape)
            if shape.tag in ("FlatBar", "SquareBar", "BulbFlat"):
                height = width = self._read_size(shape, "Height")
                if shape.tag == "FlatBar":
                    width = self._read_size(shape, "Width")
                text = f"FB {max(height, width):f}x{min(height, width):f}"
                if shape.tag == "BulbFlat":
                    text = f"HP {height:f}x{self._read_size(shape, 'WebThickness'):f}"
                text = normalize_profile(text)
                return BarSection(name, text, parse_profile(text).area, is_lying=width > height)
            area = self._read_unsupported_area(shape)
            if area:
                return BarSection(name, area=area)
        return BarSection(name)

    def _read_size(self, shape: Element, tag: str) -> float:
        size = round(self._model.read_quantity(shape, tag), 3)
        if not 0 < size < _MAX_PROFILE_SIZE:
            raise InputError(f"{shape.tag} has a {tag} of {size:g} mm")
        return size

    def _read_flanged(self, entry: Element, shape: Element) -> BarSection:
        """Read a flanged profile. A second flange, or a web's overshoot, adds only to `area`."""
        tags = ("Height", "WebThickness", "Width", "FlangeThickness")
        height, web, width, flange = (self._read_size(shape, tag) for tag in tags)
        has_two_flanges = shape.tag in _TWO_FLANGE_TAGS
        is_clear = not has_two_flanges and self._is_clear_height(entry, height, web, width, flange)
        if not is_clear:
            height -= flange
        letter = "T" if shape.tag in ("TBar", "IBar") else "L"
        profile = normalize_profile(f"{letter} {height:f}x{web:f}+{width:f}x{flange:f}")
        area = parse_profile(profile).area
        if has_two_flanges:
            area += (width - web) * flange
        elif shape.tag == "LBarOW":
            area += web * abs(self._model.read_or_zero(shape, "Overshoot"))
        return BarSection(get_name(entry), profile, area, has_clear_height=is_clear)

    def _is_clear_height(
        self, entry: Element, height: float, web: float, width: float, flange: float
    ) -> bool:
        """Return whether `Height` excludes the flange, contrary to the schema, as NAPA's does."""
        clear_area = height * web + width * flange
        max_error = min(_MAX_WEIGHT_ERROR * height * web, web * flange / 4)
        for bar in self._bars_by_entry[entry][:_MAX_WEIGHT_SAMPLES]:
            if abs((self._compute_weight_area(bar) or 0.0) - clear_area) < max_error:
                return True
        # The name may give the overall height. In "T190x200" that number may be the width instead.
        sizes = [float(size) for size in re.findall(r"\d+(?:\.\d+)?", get_name(entry))]
        overall_count = sum(abs(size - height - flange) < 0.01 for size in sizes)
        if abs(height + flange - width) < 0.01:
            return overall_count > 1
        names_height = height != width and any(abs(size - height) < 0.01 for size in sizes)
        return overall_count > 0 and not names_height

    def _compute_weight_area(self, bar: Element) -> float | None:
        """Return the area that a bar's weight, density and length imply, in mm2."""
        model = self._model
        material = model.find_target(bar.find("MaterialRef"), _MATERIAL_TAGS)
        density = 0.0 if material is None else model.read_or_zero(material, "Density", DENSITY)
        weight = length = 0.0
        for path in ("*/DryWeight", "*/MouldedDryWeight", "*/PhysicalDryWeight"):
            weight = weight or model.read_or_zero(bar, path, MASS)
        if weight > 0 and density > 0:
            with suppress(InputError):
                lines = read_polylines(model, bar.findall("TraceLine")[:1])
                length = sum(compute_arc_lengths(line)[-1] for line in lines)
        return float(weight / density / length) if length >= 1 else None

    def _read_unsupported_area(self, shape: Element) -> float:
        """Return the area of a profile that a section file cannot represent, or 0 if unknown."""
        model = self._model
        if shape.tag in _SOLID_AREA_FACTORS or shape.tag == "HalfRoundBar":
            size = model.read_or_zero(shape, "Diameter") or self._read_size(shape, "Height")
            if shape.tag != "HalfRoundBar":
                return _SOLID_AREA_FACTORS[shape.tag] * size**2
            rise = model.read_or_zero(shape, "Width") or size / 2  # a circular segment
            radius = (size**2 / 4 + rise**2) / (2 * rise)
            angle = 4 * math.atan2(2 * rise, size)
            return radius**2 * (angle - math.sin(angle)) / 2
        if shape.tag == "Tube":
            wall = self._read_size(shape, "Thickness")
            return math.pi * wall * (self._read_size(shape, "Diameter") - wall)
        if shape.tag == "RectangularTube":
            tags = ("Thickness", "Height", "Width")
            wall, height, width = (self._read_size(shape, tag) for tag in tags)
            return 2 * wall * (height + width - 2 * wall)
        drawn_area = 0.0  # of a UserDefinedBarSection
        for tag, sign in (("SectionOuterShape", 1), ("SectionInnerShape", -1)):
            for contour in shape.findall(tag):
                with suppress(InputError):
                    rings, _ = build_rings(read_polylines(model, contour))
                    drawn_area += sign * sum(ring.area for ring in rings)
        return model.read_or_zero(shape, "SectionProperties/Area", AREA) or drawn_area
