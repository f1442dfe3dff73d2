"""An OCX file as an XML tree without namespaces, and its values in mm, tonnes and MPa.

A value that is missing, or is not a number, raises an InputError that names its tag.
"""

import gzip
import io
import math
import re
import unicodedata
import zlib
from collections import defaultdict
from collections.abc import Callable, Container
from contextlib import suppress
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from hullsim.arrays import Floats
from hullsim.errors import InputError
from hullsim.files import PathLike
from hullsim.formats.raw_section import MAX_NAME_LENGTH
from hullsim.formats.text import (
    GZIP_START,
    MEGABYTE,
    ZIP_START,
    decode_text,
    normalize_line,
    read_bytes,
)

MAX_MODEL_BYTES = 500 * MEGABYTE
_MAX_NODE_COUNT = 5_000_000
_MAX_XML_DEPTH = 100
_MAX_NUMBER = 1e15
_MAX_COORDINATE = 1e6  # mm
_SKIPPED_TAGS = {
    "Arrangement",
    "BoundingBox",
    "ConnectionConfiguration",
    "ContourBounds",
    "CustomProperties",
    "Description",
    "DesignView",
    "Penetration",
    "ProductView",
    "SplitBy",
}

# A dimension is the powers of length, mass and time.
type Powers = tuple[int, ...]
LENGTH = (1, 0, 0)
AREA = (2, 0, 0)
MASS = (0, 1, 0)
DENSITY = (-3, 1, 0)
STRESS = (-1, 1, -2)
_FORCE = (1, 1, -2)

# The size of each unit in mm, tonnes and seconds, by its symbols and UnitsML names in lower case.
_POUND_FORCE = 4.4482216152605  # N
_UNITS: dict[tuple[str, ...], tuple[float, Powers]] = {
    ("mm", "millimeter"): (1.0, LENGTH),
    ("cm", "centimeter"): (10.0, LENGTH),
    ("dm", "decimeter"): (100.0, LENGTH),
    ("m", "meter"): (1e3, LENGTH),
    ("in", '"', "inch", "inches"): (25.4, LENGTH),
    ("ft", "'", "foot", "feet"): (304.8, LENGTH),
    ("yd", "yard"): (914.4, LENGTH),
    ("liter", "litre"): (1e6, (3, 0, 0)),
    ("s", "second"): (1.0, (0, 0, 1)),
    ("g", "gram"): (1e-6, MASS),
    ("kg", "kilogram"): (1e-3, MASS),
    ("t", "tonne", "metricton", "megagram"): (1.0, MASS),
    ("longton",): (1.0160469, MASS),
    ("shortton",): (0.90718474, MASS),
    ("lb", "lbm", "pound", "avpound"): (4.5359237e-4, MASS),
    ("n", "newton"): (1.0, _FORCE),
    ("dan", "decanewton"): (10.0, _FORCE),
    ("kn", "kilonewton"): (1e3, _FORCE),
    ("mn", "meganewton"): (1e6, _FORCE),  # no ship model has millinewtons
    ("kgf", "kilogramforce"): (9.80665, _FORCE),
    ("lbf", "poundforce"): (_POUND_FORCE, _FORCE),
    ("kip",): (1000 * _POUND_FORCE, _FORCE),
    ("pa", "pascal"): (1e-6, STRESS),
    ("kpa", "kilopascal"): (1e-3, STRESS),
    ("mpa", "megapascal"): (1.0, STRESS),
    ("gpa", "gigapascal"): (1e3, STRESS),
    ("bar",): (0.1, STRESS),
    ("psi",): (_POUND_FORCE / 25.4**2, STRESS),
    ("ksi", "kilopsi"): (1000 * _POUND_FORCE / 25.4**2, STRESS),
}
_PREFIXES = {
    "G": "giga",
    "M": "mega",
    "k": "kilo",
    "da": "deca",
    "d": "deci",
    "c": "centi",
    "m": "milli",
}
_UNIT_FACTOR = re.compile(r"""([a-z"']+)\s*(-?\d)?""")


class OcxModel:
    """A model's XML tree, with its units and the targets of its references."""

    def __init__(self, root: Element) -> None:
        self.root = root
        self._targets: dict[str, list[Element]] = defaultdict(list)
        for node in root.iter():
            for key in (node.get("id"), node.get("GUIDRef")):
                if key:
                    self._targets[_normalize_id(key)].append(node)
        definitions = {_normalize_id(node.get("id")): node for node in root.iter("Unit")}
        self._unit_sizes: dict[str, dict[Powers, float]] = {}
        used = {node.get("unit", "") for node in root.iter() if node.tag != "EnumeratedRootUnit"}
        for unit_id in sorted(used):
            key = _normalize_id(unit_id)
            self._unit_sizes[unit_id] = parse_unit(key, definitions.get(key, Element("Unit")))

    def find_target(self, reference: Element | None, tags: Container[str]) -> Element | None:
        """Return the node with one of `tags` that `reference` points to, if there is one."""
        if reference is None:
            return None
        for key in (reference.get("localRef"), reference.get("GUIDRef")):
            for node in self._targets.get(_normalize_id(key), ()):
                if node.tag in tags:
                    return node
        return None

    def read_quantity(self, parent: Element, path: str, dimension: Powers = LENGTH) -> float:
        """Return the value of the node at `path` below `parent`."""
        node = get_child(parent, path)
        value = read_number(node, "numericvalue")
        if value == 0:  # in any unit
            return 0.0
        value *= self._get_unit_size(node, dimension)
        return float(f"{value:.9g}")  # so that 0.0145 m is exactly 14.5

    def read_if_given(self, parent: Element, path: str, dimension: Powers = LENGTH) -> float:
        """Return a quantity, or 0 if it is absent. Exporters write 0 or NaN for an absent value."""
        node = parent.find(path)
        if node is None or node.get("numericvalue", "").strip().lower() in ("", "nan"):
            return 0.0
        return self.read_quantity(parent, path, dimension)

    def read_or_zero(self, parent: Element, path: str, dimension: Powers = LENGTH) -> float:
        """Return a quantity, or 0 if it is absent or invalid."""
        with suppress(InputError):
            return self.read_quantity(parent, path, dimension)
        return 0.0

    def read_point(self, parent: Element, path: str | None = None) -> Floats:
        """Return the (x, y, z) of the node at `path` below `parent`, or else of `parent`."""
        node = get_child(parent, path) if path else parent
        if "coordinates" in node.attrib:
            point = read_numbers(node, "coordinates", 3) * self._get_unit_size(node, LENGTH)
        elif node.find("Point3D") is not None:  # in version 2 of the schema
            return self.read_point(node, "Point3D")
        else:
            point = np.array([self.read_quantity(node, axis) for axis in "XYZ"])
        if np.abs(point).max() > _MAX_COORDINATE:
            raise InputError(f"{node.tag} lies more than 1 km from the origin")
        return point

    def find_point(self, parent: Element, *paths: str) -> Floats | None:
        """Return the first valid point at one of `paths` below `parent`."""
        for path in paths:
            with suppress(InputError):
                return self.read_point(parent, path)
        return None

    def _get_unit_size(self, node: Element, dimension: Powers) -> float:
        unit_id = node.get("unit", "")
        if dimension not in self._unit_sizes[unit_id]:
            raise InputError(f'{node.tag} has the undefined or unknown unit "{unit_id[:30]}"')
        return self._unit_sizes[unit_id][dimension]


def read_model(path: PathLike, progress: Callable[[int, int], None]) -> OcxModel:
    """Read a plain or gzipped model. `progress` is called with the percentage done, and 100."""
    data = read_bytes(path, MAX_MODEL_BYTES)
    if data.startswith(ZIP_START):
        raise InputError(f"{path}: this is a zip archive; extract the model first")
    if data.startswith(GZIP_START):
        try:
            # Seeking measures the contents without holding them in memory.
            size = gzip.GzipFile(fileobj=io.BytesIO(data)).seek(MAX_MODEL_BYTES + 1)
            if size > MAX_MODEL_BYTES:
                limit = MAX_MODEL_BYTES // MEGABYTE
                raise InputError(f"{path}: it unpacks to more than the limit of {limit} MB")
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error) as error:
            problem = f"the gzip file is damaged or truncated ({error}); copy it again"
            raise InputError(f"{path}: {problem}") from None
    text = _decode_xml(data, str(path)).lstrip()
    del data  # a model may fill much of the memory

    parser = DefusedXMLParser(target=_XmlTarget())
    chunk_size = max(len(text) // 50, MEGABYTE)
    try:
        for start in range(0, len(text), chunk_size):
            end = min(start + chunk_size, len(text))
            parser.feed(text[start:end])
            progress(100 * end // len(text), 100)
        return OcxModel(parser.close())
    except DefusedXmlException:
        problem = "the XML declares entities, which are never expanded; export it without them"
    except InputError as error:
        problem = str(error)
    except (ParseError, UnicodeError) as error:
        problem = f"the XML is damaged or truncated ({error}); export the model again"
    raise InputError(f"{path}: {problem}")


def _decode_xml(data: bytes, origin: str) -> str:
    """Try UTF-8 before the declared encoding, which an editor may have left out of date."""
    declaration = re.match(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w-]+)""", data)
    if declaration:
        for encoding in ("utf-8", declaration[1].decode()):
            with suppress(UnicodeError, LookupError):
                return data.decode(encoding)
    return decode_text(data, origin)


class _XmlTarget:
    """A parser target that drops namespaces, most text, and the nodes that no section needs."""

    def __init__(self) -> None:
        self._tree = TreeBuilder()
        self._depth = 0
        self._node_count = 0
        self._skipped_depth: int | None = None
        self._keeps_text = False
        self._local_names: dict[str, str] = {}  # so that equal names share their memory

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = self._strip_namespace(tag)
        self._keeps_text = tag in ("UnitName", "UnitSymbol") and self._skipped_depth is None
        self._depth += 1
        self._node_count += 1
        if self._depth > _MAX_XML_DEPTH or self._node_count > _MAX_NODE_COUNT:
            raise InputError(f"the XML exceeds {_MAX_XML_DEPTH} levels or {_MAX_NODE_COUNT} nodes")
        if self._depth == 1 and tag != "ocxXML":
            raise InputError(f"this is XML that starts with <{tag[:40]}>, not an OCX model")
        if self._skipped_depth is not None:
            return
        if tag in _SKIPPED_TAGS:
            self._skipped_depth = self._depth
        else:
            local = {self._strip_namespace(key): value for key, value in attributes.items()}
            self._tree.start(tag, local)

    def data(self, text: str) -> None:
        if self._keeps_text:
            self._tree.data(text)

    def end(self, tag: str) -> None:
        self._keeps_text = False
        if self._skipped_depth is None:
            self._tree.end(self._strip_namespace(tag))
        elif self._skipped_depth == self._depth:
            self._skipped_depth = None
        self._depth -= 1

    def close(self) -> Element:
        return self._tree.close()

    def _strip_namespace(self, name: str) -> str:
        if name not in self._local_names:
            self._local_names[name] = name.rpartition("}")[-1]
        return self._local_names[name]


def parse_unit(unit_id: str, definition: Element) -> dict[Powers, float]:
    """Return a unit's size by dimension, from its root units, symbols and names.

    Raises:
        InputError: If two of those give different sizes.
    """
    root_factors = []
    for root in definition.iter("EnumeratedRootUnit"):
        prefix = root.get("prefix", "")
        name = _PREFIXES.get(prefix, prefix) + root.get("unit", "").replace("_", "")
        root_factors.append((name.lower(), root.get("powerNumerator", "1")))
    units = [_multiply_units(root_factors)]
    for node in (*definition.iter("UnitSymbol"), *definition.iter("UnitName")):
        # The schema has the symbol as the text. Most exporters write it as the type.
        units += [_parse_unit_text(node.text or ""), _parse_unit_text(node.get("type", ""))]
    if not any(units):  # an id such as "UNOvermm2" spells the unit
        units = [_parse_unit_text(re.sub(r"^[uU]_?", "", unit_id))]

    sizes: dict[Powers, float] = {}
    for size, dimension in filter(None, units):
        if not math.isclose(sizes.setdefault(dimension, size), size, rel_tol=1e-6):
            raise InputError(
                f'the root units, symbol and name of the unit "{unit_id[:30]}" disagree by a '
                f"factor of {size / sizes[dimension]:g}; correct that <Unit> in the model"
            )
    return sizes


def _parse_unit_text(text: str) -> tuple[float, Powers] | None:
    """Parse a symbol such as "N/mm^2", or a name such as "kilogram per cubic metre"."""
    text = unicodedata.normalize("NFKC", text.strip()[:80]).lower().replace("metre", "meter")
    text = text.replace("\N{MINUS SIGN}", "-").replace("^", "").replace("**", "")
    text = re.sub(r"[_.*\N{MIDDLE DOT}\N{DOT OPERATOR}]", " ", text)
    text = re.sub(r"over|\bper\b", "/", text)
    text = re.sub(rf"({'|'.join(_PREFIXES.values())}|metric)\s+|[\s-](?=force)", r"\1", text)
    for word, power in (("square", "2"), ("cubic", "3")):
        text = re.sub(rf"{word}\s*([a-z]+)(?<!{word}d)", rf"\g<1>{power}", text)
        text = re.sub(rf"\s*{word}d?", power, text)
    if re.sub(r"[\s/]", "", _UNIT_FACTOR.sub("", text)):
        return None
    numerator, _, denominator = text.partition("/")
    factors = [(name, power or "1") for name, power in _UNIT_FACTOR.findall(numerator)]
    factors += [(name, f"-{power or 1}") for name, power in _UNIT_FACTOR.findall(denominator)]
    return _multiply_units(factors)


def _multiply_units(factors: list[tuple[str, str]]) -> tuple[float, Powers] | None:
    """Multiply units, each given by its name and its power. Return None if one is unknown."""
    size, dimension = 1.0, np.zeros(3, dtype=int)
    for name, power in factors:
        keys = [key for key in _UNITS if name in key or name.removesuffix("s") in key]
        if not keys or not re.fullmatch(r"[-+]?[1-4]", power.strip()):
            return None
        factor_size, factor_dimension = _UNITS[keys[0]]
        size *= factor_size ** int(power)
        dimension += np.multiply(factor_dimension, int(power))
    if not factors:
        return None
    return float(f"{size:.12g}"), tuple(dimension.tolist())


def _normalize_id(identifier: str | None) -> str:
    """Return the key of an id or a GUID. A GUID may be in braces, and in either letter case."""
    key = (identifier or "").strip().strip("#{}")
    is_guid = len(key) == 36 and key.count("-") == 4
    return key.lower() if is_guid else key


def get_child(parent: Element, path: str) -> Element:
    """Return the node at `path` below `parent`, which must exist."""
    node = parent.find(path)
    if node is None:
        raise InputError(f"{parent.tag} has no {path}")
    return node


def read_numbers(node: Element, key: str, count: int | None = None) -> Floats:
    """Return the `count` numbers in an attribute. An exporter's locale may give decimal commas."""
    text = node.get(key, "")
    with suppress(ValueError):
        values = [float(word) for word in text.replace(",", ".").split()]
        if count in (None, len(values)) and all(abs(value) < _MAX_NUMBER for value in values):
            return np.array(values)
    expected = "a number" if count == 1 else "numbers"
    raise InputError(f'{node.tag} has {key} = "{text[:60]}", which is not {expected}')


def read_number(node: Element, key: str) -> float:
    """Return the single number in an attribute."""
    return float(read_numbers(node, key, 1)[0])


def read_ratio(parent: Element, path: str) -> float:
    """Return a dimensionless quantity, or 0 if it is absent or invalid."""
    with suppress(InputError):
        return read_number(get_child(parent, path), "numericvalue")
    return 0.0


def is_true(node: Element, key: str) -> bool:
    """Return the value of a boolean attribute."""
    return node.get(key, "").strip().lower() in ("true", "1")


def read_direction(parent: Element, path: str) -> Floats:
    """Return the unit vector (x, y, z) at `path` below `parent`."""
    node = get_child(parent, path)
    if "direction" in node.attrib:
        vector = read_numbers(node, "direction", 3)
    else:
        vector = np.array([read_number(node, axis) for axis in "xyz"])
    length = math.hypot(*vector)
    if length <= 1e-12:
        raise InputError(f"{node.tag} is a zero vector")
    return vector / length


def find_direction(parent: Element, path: str) -> Floats | None:
    """Return the unit vector at `path` below `parent`, or None if it is absent or invalid."""
    with suppress(InputError):
        return read_direction(parent, path)
    return None


def get_name(node: Element) -> str:
    """Return a node's name, or else its id or its tag."""
    name = (
        normalize_line(node.get("name", "")).strip() or normalize_line(node.get("id", "")).strip()
    )
    return name[:MAX_NAME_LENGTH] or node.tag


def has_function(node: Element, *prefixes: str) -> bool:
    """Return whether a node's `functionType`, in capitals, starts with one of `prefixes`."""
    return node.get("functionType", "").upper().startswith(prefixes)
