"""Stiffener profiles: their sizes in mm, their section properties and their notation.

    flat           tee          angle
      |          ---+---          +----      flange_width x flange_thickness
      |             |             |          web_height x web_thickness
  ====+====     ====+====     ====+====      plating

Other modules read a profile's properties, and never its shape. A new type of profile that the rules
replace by one of these shapes, as they do a bulb flat, needs a `Notation` and its conversion.
"""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple, get_args

import numpy as np

from hullsim.arrays import Bools, Floats, Ints
from hullsim.constants import MIN_THICKNESS, Limits
from hullsim.definition.material import build_type_error, check_keyword, check_numbers
from hullsim.errors import InputError

ShapeName = Literal["flat", "tee", "angle"]
SHAPES: tuple[ShapeName, ...] = get_args(ShapeName)

NO_PROFILE = -1
"""The index of the last entry of `ProfileColumns`, in which every value is zero."""

_TINY_AREA = 1e-300  # the divisor for NO_PROFILE
_MAX_HEIGHT = 10_000.0
_MAX_WIDTH_TO_HEIGHT = 4  # an unequal angle on its short leg has up to 3
_MAX_FLANGE_TO_WEB = 4  # ratio of thicknesses, for a flange that is thicker than it is wide
_MIN_BULB_HEIGHT = 50.0  # the rules' equivalent angle loses its flange below about 20 mm
_MAX_BULB_THICKNESS_TO_HEIGHT = 0.25  # rolled bulb flats have about 0.1 at most

_MAX_TEXT_LENGTH = 100
_NUMBER = r"(\d{1,9}(?:\.\d*)?|\.\d+)"
_HEIGHT_AND_THICKNESS = f"{_NUMBER}X{_NUMBER}"
_WEB_AND_FLANGE = f"{_NUMBER}X{_NUMBER}[+/ ]{_NUMBER}X{_NUMBER}"
_ROLLED_SIZES = f"{_NUMBER}X{_NUMBER}X{_NUMBER}(?:[X/]{_NUMBER})?"
# The multiplication sign, the Cyrillic letters that look like X and T, and the decimal comma.
_HOMOGLYPHS = str.maketrans("*\u00d7\u0425\u0422,", "XXXT.")
_NOTATION_REMEDY = (
    'write it like "FB 150x14", "T 300x10+100x15", "L 300x10+100x15", "L 250x90x9/15" '
    'or "HP 240x11"'
)


class Sizes(NamedTuple):
    """The clear web and the flange of a profile."""

    web_height: float
    web_thickness: float
    flange_width: float = 0.0
    flange_thickness: float = 0.0


_SIZE_LIMITS = dict.fromkeys(Sizes._fields, Limits(0.0, 1e10, "give a positive size, in mm"))


class Notation(NamedTuple):
    """How one type of profile is written.

    Attributes:
        letters: The standard prefix.
        shape: Its shape, or that of its equivalent profile.
        prefixes: A regular expression for every accepted prefix, in capitals.
        words: Its names in a table's column of shapes, in lower case without spaces.
        suffixes: A regular expression for what may follow the sizes instead, as in "150x14 FB".
            Flanged profiles have none: by "450x11+150x14 TEE", yards mean the overall height.
        is_equivalent: Whether the rules replace it by an equivalent profile.
    """

    letters: str
    shape: ShapeName
    prefixes: str
    words: tuple[str, ...]
    suffixes: str = ""
    is_equivalent: bool = False

    @property
    def has_flange_sizes(self) -> bool:
        """Whether the flange's sizes are written, besides the height and the thickness."""
        return self.shape != "flat" and not self.is_equivalent


NOTATIONS = (
    Notation(
        letters="FB",
        shape="flat",
        prefixes="FLAT-?BAR|FLAT|FL|FB",
        words=("fb", "f", "flat", "flatbar", "bar"),
        suffixes="FB|FLATBAR",
    ),
    Notation("T", "tee", "TEE|T-?BAR|T", ("t", "tee", "tbar", "teebar", "tsection")),
    Notation("L", "angle", "ANGLE|L-?BAR|L", ("l", "angle", "lbar", "anglebar", "lsection", "ia")),
    Notation(
        letters="HP",
        shape="angle",
        prefixes="BULB-?FLAT|BULB|BP|HP",
        words=("hp", "bulb", "bulbflat", "bulbbar", "bp"),
        suffixes="HP|BP",
        is_equivalent=True,
    ),
)
_LETTERS = {each.shape: each.letters for each in NOTATIONS if not each.is_equivalent}
_EQUIVALENT_LETTERS = tuple(each.letters for each in NOTATIONS if each.is_equivalent)


class ProfileColumns(NamedTuple):
    """The sizes and section properties of `Profile`, each as an array."""

    web_height: Floats
    web_thickness: Floats
    flange_width: Floats
    flange_thickness: Floats
    web_area: Floats
    flange_area: Floats
    area: Floats
    height: Floats
    flange_height: Floats
    flange_offset: Floats
    centroid: Floats
    inertia: Floats
    torsion_constant: Floats
    warping_constant: Floats

    @property
    def has_flange(self) -> Bools:
        """Whether there is a flange on top of the web."""
        return self.flange_area > 0

    @property
    def polar_moment(self) -> Floats:
        """The polar moment of area about the foot of the web, mm4."""
        return self.web_area * self.web_height**2 / 3 + self.flange_area * self.flange_height**2

    def take(self, indices: Ints) -> ProfileColumns:
        """Return the profiles at `indices`."""
        return ProfileColumns(*[column[indices] for column in self])


def compute_profile_columns(shape: Ints, sizes: Floats) -> ProfileColumns:
    """Return the section properties of some profiles, followed by those of NO_PROFILE.

    Args:
        shape: Each profile's index in `SHAPES`.
        sizes: A row for each field of `Sizes`, and a column for each profile.
    """
    shape = np.append(shape, 0)
    padded = np.zeros((len(sizes), len(shape)))
    padded[:, :NO_PROFILE] = sizes
    h_w, t_w, b_f, t_f = padded
    A_w = h_w * t_w
    A_f = b_f * t_f
    area = A_w + A_f
    e_f = h_w + t_f / 2
    centroid = (A_w * h_w / 2 + A_f * e_f) / (area + _TINY_AREA)
    inertia_about_foot = A_w * h_w**2 / 3 + A_f * (e_f**2 + t_f**2 / 12)

    # I_w of each shape, by the IACS Common Structural Rules (CSR).
    flat_warping = A_w**3 / 36
    tee_warping = A_f * b_f**2 * e_f**2 / 12
    lateral_inertia = (A_f * b_f**2 + A_w * t_w**2) / 3
    lateral_inertia -= (A_f * b_f + A_w * t_w) ** 2 / (4 * area + _TINY_AREA)
    angle_warping = (A_f**3 + A_w**3) / 36 + e_f**2 * lateral_inertia
    angle_offset = np.maximum(b_f - t_w, 0.0) / 2  # its flange is flush with one face of the web

    return ProfileColumns(
        web_height=h_w,
        web_thickness=t_w,
        flange_width=b_f,
        flange_thickness=t_f,
        web_area=A_w,
        flange_area=A_f,
        area=area,
        height=h_w + t_f,
        flange_height=e_f,
        flange_offset=np.where(shape == SHAPES.index("angle"), angle_offset, 0.0),
        centroid=centroid,
        inertia=inertia_about_foot - area * centroid**2,
        torsion_constant=compute_torsion_constant(h_w, t_w) + compute_torsion_constant(b_f, t_f),
        warping_constant=shape.choose((flat_warping, tee_warping, angle_warping)),
    )


def compute_torsion_constant(width: Floats, thickness: Floats) -> Floats:
    """Return St Venant's torsion constant of rectangles, mm4."""
    long = np.maximum(width, thickness)
    short = np.minimum(width, thickness)
    return np.asarray(short**3 / 3 * (long - 0.63 * short))


def _define_property(column: str) -> cached_property[float]:
    """Return a property of `Profile` that reads one of its `ProfileColumns`."""

    def get_value(profile: Profile) -> float:
        return getattr(profile._columns, column).item(0)

    return cached_property(get_value)


@dataclass(frozen=True)
class Profile:
    """A web that stands on the plating, with or without a flange on top of it.

    `parse_profile` creates one from text, and `str` returns the text. A bulb flat is stored as the
    rules' equivalent angle. The attributes after `designation` are derived.

    Attributes:
        shape: "flat", "tee" or "angle".
        web_height: The clear height between the plating and the flange, mm.
        web_thickness: mm.
        flange_width: The whole width, mm; 0 for a flat bar.
        flange_thickness: mm; 0 for a flat bar.
        designation: The text of a rolled profile, where that differs from its web and flange.
        web_area, flange_area, area: mm2.
        height: The overall height above the plating, mm.
        flange_height: From the foot of the web up to the middle of the flange, mm.
        flange_offset: From the web's mid-plane sideways to the middle of the flange, mm.
        centroid: Its height above the foot of the web, mm.
        inertia: About the centroid, for bending in the web's plane, mm4.
        torsion_constant: St Venant's, summed over web and flange, mm4.
        warping_constant: The rules' sectorial moment of inertia I_w about the web's foot, mm6.

    Raises:
        InputError: If a size is missing, or out of proportion to the others.
    """

    shape: ShapeName
    web_height: float
    web_thickness: float
    flange_width: float = 0.0
    flange_thickness: float = 0.0
    designation: str = ""

    web_area = _define_property("web_area")
    flange_area = _define_property("flange_area")
    area = _define_property("area")
    height = _define_property("height")
    flange_height = _define_property("flange_height")
    flange_offset = _define_property("flange_offset")
    centroid = _define_property("centroid")
    inertia = _define_property("inertia")
    torsion_constant = _define_property("torsion_constant")
    warping_constant = _define_property("warping_constant")

    def __post_init__(self) -> None:
        check_keyword(self, "shape", SHAPES)
        check_numbers(self, _SIZE_LIMITS)
        if not isinstance(self.designation, str):
            raise build_type_error(self, "designation", '"HP 240x11"')
        if not (self.web_height and self.web_thickness):
            raise InputError(
                "Profile: the web has a size of zero; give web_height and web_thickness, in mm"
            )
        if not self.has_flange and (self.flange_width or self.flange_thickness):
            raise InputError(
                'Profile: a flat bar has no flange; omit it, or give the shape "tee" or "angle"'
            )
        if self.has_flange and not (self.flange_width and self.flange_thickness):
            raise InputError(
                f'Profile: the shape "{self.shape}" needs a flange; '
                "give flange_width and flange_thickness, in mm"
            )
        _check_proportions(self, self._sizes)

    def __str__(self) -> str:
        if self.designation:
            return self.designation
        text = f"{_LETTERS[self.shape]} {self.web_height:.12g}x{self.web_thickness:.12g}"
        if self.has_flange:
            text += f"+{self.flange_width:.12g}x{self.flange_thickness:.12g}"
        return text

    @property
    def has_flange(self) -> bool:
        """Whether there is a flange on top of the web."""
        return self.shape != "flat"

    @property
    def _sizes(self) -> Sizes:
        return Sizes(self.web_height, self.web_thickness, self.flange_width, self.flange_thickness)

    @cached_property
    def _columns(self) -> ProfileColumns:
        return tabulate_profiles([self])


def tabulate_profiles(profiles: Sequence[Profile]) -> ProfileColumns:
    """Return the section properties of `profiles`, followed by those of NO_PROFILE."""
    shape = np.array([SHAPES.index(profile.shape) for profile in profiles], dtype=np.int64)
    sizes = np.reshape([profile._sizes for profile in profiles], (-1, len(Sizes._fields)))
    return compute_profile_columns(shape, sizes.T)


def is_equivalent_profile(profile: Profile) -> bool:
    """Return whether a profile has the sizes of the rules' equivalent, as a bulb flat does."""
    return profile.designation.startswith(_EQUIVALENT_LETTERS)


def fit_proportions(sizes: Sizes) -> Sizes:
    """Return the nearest sizes with the same areas that a `Profile` accepts.

    A part that is too thick for its other size grows both ways, so a square bar stays square.
    """
    height, web, width, flange = sizes
    if web > height:
        height = web = math.sqrt(height * web)
    if flange > 2 * width or 0 < width < web / 2:
        area = width * flange
        min_width = max(math.sqrt(area / 2), web / 2)
        width = math.ceil(min_width * 1000) / 1000  # rounded up, so that its text passes too
        flange = area / width
    return Sizes(height, web, width, flange)


def _check_proportions(name: str | Profile, sizes: Sizes) -> None:
    """Reject sizes that are in the wrong order or in the wrong unit."""
    height, web, width, flange = sizes
    if web > height or flange > 2 * width:
        raise InputError(f'profile "{name}" is thicker than it is high or wide; {_NOTATION_REMEDY}')
    if 0 < width < web / 2:
        raise InputError(
            f'profile "{name}" has a flange narrower than its web is thick; give every size in mm'
        )
    if width > _MAX_WIDTH_TO_HEIGHT * (height + flange):
        raise InputError(
            f'profile "{name}" has a flange {width:g} mm wide on a web {height:g} mm high; '
            f"{_NOTATION_REMEDY}"
        )


def check_profile(text: str) -> str:
    """Return a profile's text unchanged, or reject it if it is invalid or not in mm."""
    if parse_profile(text).web_thickness < MIN_THICKNESS:
        raise InputError(f'profile "{text}" looks like metres; give its sizes in mm')
    return text


def parse_profile(text: str) -> Profile:
    """Read a profile from its text, in any letter case. A space always ends a number.

    Args:
        text: With sizes in mm: a flat bar, "FB 150x14"; a tee or an angle by its clear web and its
            flange, "T 300x10+100x15" or "L 300x10+100x15"; a rolled angle or tee by its overall
            height, "L 250x90x9/15"; or a bulb flat, "HP 240x11".

    Returns:
        The profile. A bulb flat becomes the rules' equivalent angle.

    Raises:
        InputError: If the text is not understood, or its sizes are out of proportion.
    """
    if not isinstance(text, str):
        raise InputError(f"profile {text!r} is not text; {_NOTATION_REMEDY}")
    return _parse_text(text)


@lru_cache(maxsize=4096)
def _parse_text(text: str) -> Profile:
    notation, pattern, numbers = _match_notation(text)
    if min(numbers) == 0:
        raise InputError(f'profile "{text}" has a size of zero; every size must be positive, in mm')

    designation = ""
    if notation.is_equivalent:
        sizes = _compute_equivalent_angle(text, *numbers)
        designation = "{} {:.12g}x{:.12g}".format(notation.letters, *numbers)
    elif pattern == _ROLLED_SIZES:
        height, width, web = numbers[:3]
        flange = numbers[-1]  # as thick as the web, if only one thickness is given
        sizes = Sizes(height - flange, web, width, flange)
        if notation.shape == "angle":
            designation = f"L {height:.12g}x{width:.12g}x{web:.12g}/{flange:.12g}"
    else:
        sizes = Sizes(*numbers)
    _check_proportions(text, sizes)

    # Only a typing error gives these sizes, such as a thickness of 150 for 15.0.
    height, web, width, flange = sizes
    if height > _MAX_HEIGHT:
        raise InputError(f'profile "{text}" has a web {height:g} mm high; {_NOTATION_REMEDY}')
    if flange > height or flange > max(width, _MAX_FLANGE_TO_WEB * web):
        raise InputError(f'profile "{text}" has a flange {flange:g} mm thick; {_NOTATION_REMEDY}')
    return Profile(notation.shape, *sizes, designation)


def _match_notation(text: str) -> tuple[Notation, str, list[float]]:
    """Return the notation of `text`, the pattern that its sizes match, and their numbers."""
    if len(text) > _MAX_TEXT_LENGTH:
        raise InputError(f'profile "{text[:40]} ..." is too long; {_NOTATION_REMEDY}')
    if any(unicodedata.category(character) == "No" for character in text):
        raise InputError(
            f'profile "{text}" has a footnote mark or a fraction sign; write plain numbers, in mm'
        )
    plain = unicodedata.normalize("NFKC", text).upper()
    if re.search(r",\s*\d{3}(?!\d)", plain):
        raise InputError(
            f'profile "{text}": the comma may mark thousands or decimals; drop it, or use a point'
        )
    plain = re.sub(r"[\s\u200b]+", " ", plain).translate(_HOMOGLYPHS)
    # Only a space between two numbers remains.
    plain = re.sub(r"(?<![\d.]) | (?![\d.])", "", plain).removesuffix("MM")

    for notation in NOTATIONS:
        patterns = [_HEIGHT_AND_THICKNESS]
        if notation.has_flange_sizes:
            patterns = [_WEB_AND_FLANGE, _ROLLED_SIZES]
        for pattern in patterns:
            match = re.fullmatch(f"(?:{notation.prefixes})-?{pattern}", plain)
            if not match and notation.suffixes:
                match = re.fullmatch(f"{pattern}(?:{notation.suffixes})", plain)
            if match:
                return notation, pattern, [float(group) for group in match.groups() if group]
    raise InputError(f'profile "{text}" is not understood; {_NOTATION_REMEDY}')


def _compute_equivalent_angle(text: str, height: float, thickness: float) -> Sizes:
    """Return the angle by which the CSR replace the bulb flat `text`."""
    if height < _MIN_BULB_HEIGHT or thickness > _MAX_BULB_THICKNESS_TO_HEIGHT * height:
        raise InputError(
            f'profile "{text}": a bulb flat is {_MIN_BULB_HEIGHT:g} mm high or more, and at most '
            f"{_MAX_BULB_THICKNESS_TO_HEIGHT:g} times as thick as it is high; give its sizes in mm"
        )
    width_factor = 1.0
    if height <= 120:
        width_factor = 1.1 + (120 - height) ** 2 / 3000
    flange_thickness = height / 9.2 - 2
    flange_width = width_factor * (thickness + height / 6.7 - 2)
    return Sizes(height - flange_thickness, thickness, flange_width, flange_thickness)
