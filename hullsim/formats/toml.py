"""Parsing TOML that was written in a word processor, or with another locale's numbers.

One pass before `tomllib` repairs what has only one meaning, such as `14,5`. An ambiguous number,
such as `5,600`, `[1,400]` or `-750.000`, is never repaired: it gives an error or a warning.
"""

import re
import tomllib
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from hullsim.errors import Caution, InputError, warn
from hullsim.files import PathLike
from hullsim.formats.text import (
    decode_text,
    has_footnote_mark,
    normalize_symbols,
    normalize_text,
    parse_number_candidates,
    read_bytes,
)
from hullsim.formatting import normalize_keyword

NAMED_TABLES = ("materials", "curves")
"""The tables whose keys are the user's own names, and so keep their case."""

_MAX_DEPTH = 20
_MIN_FIRST_POSITION = 10  # mm; no stiffener is nearer than this to the edge of its panel
_MAX_METRES = 100  # no section measures more, so 250.000 is not 250 000 mm

_DOUBLE_QUOTES = '"\u201c\u201d\u201e\u00ab\u00bb\uff02'
_SINGLE_QUOTES = "'\u2018\u2019\u201a"
_TOKEN = re.compile(
    r"\#[^\n]*"  # a comment
    r'|"""(?:\\.|[^\\])*?(?:"{3,5}|\Z)|"(?:\\[^\n]|[^"\\\n])*+"'  # basic strings
    r"|'''.*?(?:'{3,5}|\Z)|'[^'\n]*+'"  # literal strings
    rf"|[{_DOUBLE_QUOTES}](?P<double>[^{_DOUBLE_QUOTES}\n]*+)[{_DOUBLE_QUOTES}]"  # curly quotes
    rf"|[{_SINGLE_QUOTES}](?P<single>[^{_SINGLE_QUOTES}\n]*+)[{_SINGLE_QUOTES}]"
    # A single quote after a digit separates thousands, as in 5'600, and starts no string.
    rf"|(?P<code>(?:[^#{_DOUBLE_QUOTES}{_SINGLE_QUOTES}]++|(?<=\d)[{_SINGLE_QUOTES}])++)",
    re.DOTALL,
)
_GROUPED_NUMBER = re.compile(r"(?m)(=[ \t]*)([+-]?\d+(?:[.,' \u2019]\d+){1,6})(?=[ \t]*(?:[,}]|$))")
# Headers are lowered before parsing, which loses the order of [[Panel]] and [[panel]].
_HEADER_OR_BOOLEAN = re.compile(r"(?im)^[ \t]*\[\[?[ \t]*[a-z]\w*|=[ \t]*(?:true|false)\b")
_KEY_OR_LIST = re.compile(r"(?<![\w-])(?P<key>[\w-]+)[ \t]*=|\[(?P<numbers>[-+\d.,eE_\s]*+)\]")
_NUMBER = r"[-+]?\d[\d_]*(?:\.\d+)?(?:[eE][-+]?\d+)?"
_THOUSANDS_POINT = re.compile(r"(?<![\w.])[1-9]\d{0,2}\.\d{3}(?![\w.])")

# The first pattern that matches a line with a syntax error selects the remedy.
_REMEDIES = {
    r'"[^"]*\\': "write a path with /, since a backslash in double quotes is an escape",
    r"=\s*[-+]?[\d.,]+\s*[A-Za-z%]+\d?\s*(?:$|[,}#])": "write the number without its unit",
    r"=\s*(?!true|false)[^\W\d]": "text needs quotes around it",
    r"\d,\d": "a comma may be ambiguous; write decimals with a point, and no thousands separator",
    "": "check the keys, commas, brackets and quotes here and on the line above",
}

# The quantities that may run to thousands. A thickness of 14.500 is never 14 500 mm.
_UNITS = {
    **dict.fromkeys(("still_water_hogging", "still_water_sagging", "hogging", "sagging"), "kN m"),
    **dict.fromkeys(("wave_hogging", "wave_sagging"), "kN m"),
    **dict.fromkeys(("axial_force", "shear_force"), "kN"),
    **dict.fromkeys(("at", "at_y", "at_z", "first", "point", "points", "y", "z", "level"), "mm"),
    **dict.fromkeys(("spacing", "span", "width", "breadth", "radius", "depth", "draught"), "mm"),
    **dict.fromkeys(("damage", "openings"), "mm"),
    "area": "mm2",
}
# These keys contain values of the quantity that their table names.
_VALUE_KEYS = {"values", "from", "to", "step", "mean", "std", "low", "high"}


class TomlDocument(NamedTuple):
    """The values of a file, and its repaired text, which is valid TOML."""

    values: dict[str, Any]
    text: str


class _FloatLiteral(NamedTuple):
    text: str
    line_number: int


def read_text(path: PathLike) -> str:
    """Read and decode a file."""
    return decode_text(read_bytes(path), str(path))


def read_toml(path: PathLike) -> TomlDocument:
    """Read a file, and parse it with `parse_toml`."""
    return parse_toml(read_text(path), str(path))


def parse_toml(text: str, origin: str) -> TomlDocument:
    """Repair and parse `text`, which messages call `origin`, and normalize its keys."""
    if re.search("[\ud800-\udfff]", text):
        raise InputError(f"{origin}: the text is not valid Unicode")
    text = _TOKEN.sub(_repair_token, normalize_text(text))
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        line = text.split("\n")[error.lineno - 1].strip()[:200]
        remedy = next(_REMEDIES[pattern] for pattern in _REMEDIES if re.search(pattern, line))
        if re.search("overwrite|twice", error.msg):
            remedy = "this key or table is given twice; remove one, or start a [[table]] above it"
        raise InputError(
            f"{origin}, line {error.lineno}: cannot parse {line!r} ({error.msg[:100]}); {remedy}"
        ) from None
    except RecursionError, ValueError:  # tomllib's own limits
        raise InputError(f"{origin}: a number is too long, or the nesting is too deep") from None
    _check_list_commas(text, origin)
    for caution in check_thousands_points(text, origin):
        warn(caution)
    return TomlDocument(_normalize_keys(values, origin), text)


def _repair_token(token: re.Match[str]) -> str:
    quoted = token["double"] if token["single"] is None else token["single"]
    if quoted is not None:
        return '"' + quoted.replace("\\", "\\\\").replace('"', '\\"') + '"'
    if token["code"] is None or has_footnote_mark(token[0]):  # tomllib rejects a footnote mark
        return token[0]
    code = normalize_symbols(re.sub("[\u200b\ufeff]", "", token[0]))
    code = _HEADER_OR_BOOLEAN.sub(lambda match: match[0].lower(), code)
    return _GROUPED_NUMBER.sub(_repair_number, code)


def _repair_number(match: re.Match[str]) -> str:
    prefix, number = match.groups()
    candidates = set(parse_number_candidates(number).values())
    if len(candidates) != 1 or re.fullmatch(r"[+-]?\d+\.\d+", number):
        return match[0]
    return prefix + repr(candidates.pop()).removesuffix(".0")


def _normalize_keys(value: Any, origin: str, path: tuple[str, ...] = ()) -> Any:
    """Return `value` with normalized keys, and with ordinary spaces for no-break ones."""
    if len(path) > _MAX_DEPTH:
        raise InputError(f'{origin}: "{path[0]}" nests deeper than the limit of {_MAX_DEPTH}')
    if isinstance(value, str):
        return value.replace("\xa0", " ")
    if isinstance(value, list):
        return [_normalize_keys(item, origin, (*path, "")) for item in value]
    if not isinstance(value, dict):
        return value
    table = {}
    has_user_names = len(path) == 1 and path[0] in NAMED_TABLES
    for spelling, item in value.items():
        key = spelling.replace("\xa0", " ") if has_user_names else normalize_keyword(spelling)
        if key in table:
            raise InputError(f'{origin}: "{spelling}" is given twice, in two spellings; remove one')
        table[key] = _normalize_keys(item, origin, (*path, key))
    return table


def _strip_strings_and_comments(text: str) -> str:
    return _TOKEN.sub(lambda token: token["code"] or "\n" * token[0].count("\n"), text)


def _check_list_commas(text: str, origin: str) -> None:
    """Reject, or warn of, a comma in a list that may be a decimal or thousands separator."""
    code = _strip_strings_and_comments(text)
    key = ""
    for match in _KEY_OR_LIST.finditer(code):
        key = (match["key"] or key).lower()
        items = match["numbers"] or ""
        is_point = key in ("point", "points")
        numbers = [float(item) for item in re.findall(_NUMBER, items)]
        if not re.search(r"\d,\d", items) or (is_point and len(numbers) == 2):
            continue
        steps = [after - before for before, after in pairwise(numbers)]
        is_ordered = min(steps) > 0 or (len(steps) > 1 and max(steps) < 0)
        has_spaced_comma = re.search(r"(?:,\s+|\s,)[-+\d]", items)
        is_regular = is_ordered and not has_spaced_comma
        is_positions = key in ("at", "at_y", "at_z")
        starts_at_edge = is_positions and 0 < abs(numbers[0]) < _MIN_FIRST_POSITION

        suspect = re.search(r"(?<![\d.])[1-9]\d?,\d{3}(?!\d)", items)
        if not suspect and "." not in items:
            suspect = re.search(r"\d+,\d{1,2}\b" if is_regular else r"\d+,\d{1,3}\b", items)
        if not suspect or (is_regular and len(numbers) > 2 and not starts_at_edge):
            continue  # such as [10,12,14]
        location = f"{origin}, line {code.count('\n', 0, match.start()) + 1}"
        message = (
            f'{location}: in "{key}", {suspect[0]} may be one number, but is read as two; write '
            "decimals with a point and no thousands separator, or put a space after the comma"
        )
        if is_point or is_positions or (has_spaced_comma and not is_ordered):
            raise InputError(message)
        values = {"key": key, "written": suspect[0]}
        warn(Caution(message, code="comma_in_list", values=values, places=(location,)))


def is_ambiguous_thousands(quantity: str, literal: str) -> bool:
    """Return whether the point in a value of `quantity` may be a thousands separator."""
    if quantity not in _UNITS or not _THOUSANDS_POINT.search(literal):
        return False
    return _UNITS[quantity] != "mm" or abs(float(literal)) < _MAX_METRES


def check_thousands_points(text: str, origin: str) -> list[Caution]:
    """Return a caution for each key's first number such as -750.000, in valid TOML."""
    if not _THOUSANDS_POINT.search(text):
        return []
    code = _strip_strings_and_comments(text)
    # 2400.000 or 0.000 shows that the file gives every number three decimals.
    if re.search(r"(?<![\w.])(?:\d{4,}\.\d{3}|0\.000)(?![\w.])", code):
        return []
    line_numbers = []
    for line_number, line in enumerate(code.split("\n"), 1):
        line_numbers += [line_number] * len(_THOUSANDS_POINT.findall(line))
    remaining = iter(line_numbers)

    def locate_float(literal: str) -> _FloatLiteral | None:
        is_suspect = _THOUSANDS_POINT.search(literal)
        return _FloatLiteral(literal, next(remaining, 1)) if is_suspect else None

    document = _normalize_keys(tomllib.loads(text, parse_float=locate_float), origin)
    cautions = {}
    for key, quantity, (literal, line_number) in _iterate_literals(document, "", ""):
        if (key, quantity) in cautions or not is_ambiguous_thousands(quantity, literal):
            continue
        location, unit = f"{origin}, line {line_number}", _UNITS[quantity]
        cautions[key, quantity] = Caution(
            f'{location}: in "{key}", {literal} is read as {float(literal):g} {unit}; '
            f"if the point separates thousands, remove it, and otherwise write {literal}0",
            code="point_may_mark_thousands",
            values={
                "key": key,
                "quantity": quantity,
                "unit": unit,
                "written": literal,
                "as_read": float(literal),
                "as_thousands": float(literal.replace(".", "")),
            },
            places=(location,),
        )
    return list(cautions.values())


def _iterate_literals(value: Any, key: str, quantity: str) -> Iterator[tuple[str, str, Any]]:
    """Yield the key, the quantity and the literal of every `_FloatLiteral` under `value`."""
    if isinstance(value, _FloatLiteral):
        yield key, quantity, value
    elif isinstance(value, list):
        for item in value:
            yield from _iterate_literals(item, key, quantity)
    elif isinstance(value, dict):
        if "quantity" in value:
            quantity = normalize_keyword(str(value["quantity"]))
        elif key == "load":
            is_sagging = normalize_keyword(str(value.get("direction"))) == "sagging"
            quantity = "sagging" if is_sagging else "hogging"
        for name, item in value.items():
            yield from _iterate_literals(item, name, quantity if name in _VALUE_KEYS else name)
