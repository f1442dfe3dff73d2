"""Reading a file as text, and parsing numbers in any locale's notation."""

import re
import unicodedata
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Literal

lazy import chardet

from hullsim.errors import Caution, InputError, warn
from hullsim.files import PathLike, register_input

MEGABYTE = 1_000_000
MAX_BYTES = 20 * MEGABYTE
GZIP_START = b"\x1f\x8b"
ZIP_START = b"PK\x03\x04"

# Other candidates only make chardet's errors more likely.
_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le")
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gb18030", "cp932", "cp949")
_SAMPLE_LINE_COUNT = 1000
_UNIT_AND_PROFILE_TEXT = re.compile(r"(?:[\s!-~°µ\u00d7\u2013]|(?<=m)[²³])*+")
_CODE_FENCE = re.compile(r"(?P<before>\s*)```\w*[ \t]*(?P<content>\n.*\n)```\s*", re.DOTALL)
_CONTROLS_TO_SPACES = dict.fromkeys([*range(32), *range(127, 160)], " ")
_MINUS_SIGNS = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2212"), "-")
_ACCOUNTING_MINUS = re.compile(r"\((?P<bracketed>\d.*)\)|(?P<before_minus>\d.*)-")
_MAX_NUMBER_LENGTH = 40


def read_bytes(path: PathLike, max_bytes: int = MAX_BYTES) -> bytes:
    """Read a file that is neither empty nor too large, and register it as an input."""
    register_input(path)
    if Path(path).is_dir():
        raise InputError(f"{path}: this is a directory; give a file")
    try:
        with Path(path).open("rb") as file:
            data = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file; check its name and directory") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"{path}: cannot be read ({reason}); close any program that has it open"
        ) from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: the file is larger than the limit of {max_bytes // MEGABYTE} MB")
    if not data.strip():
        raise InputError(f"{path}: the file is empty")
    return data


def detect_encoding(data: bytes) -> str | None:
    """Return the encoding of `data`, or None if it is not text."""
    # ASCII lines would outweigh the few names that identify a code page. UTF-16 has many zeros.
    lines = (line for line in data.splitlines(True) if line.count(0) > 1 or not line.isascii())
    sample = b"".join(islice(lines, _SAMPLE_LINE_COUNT))
    # chardet recognises languages, and "cm²" or a profile's multiplication sign belongs to none.
    for encoding in ("utf-8", *_CODE_PAGES):
        if _UNIT_AND_PROFILE_TEXT.fullmatch(sample.decode(encoding, "replace")):
            return encoding
    candidates = _UNICODE + _CODE_PAGES
    return chardet.detect(sample, include_encodings=candidates, compat_names=False)["encoding"]


def decode_text(data: bytes, origin: str) -> str:
    """Decode `data`, with a warning unless it is Unicode."""
    encoding = detect_encoding(data)
    if encoding is None:
        raise InputError(f"{origin}: this is not a text file; give TOML, CSV, .xlsx or OCX")
    text = data.decode(encoding, "replace")
    if not encoding.startswith("utf") and not text.isascii():
        word = re.findall(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)[0]
        message = f'{origin} was read as {encoding}, giving "{word}"; if wrong, save it as UTF-8'
        values = {"encoding": encoding, "word": word}
        warn(Caution(message, code="not_utf8", values=values, places=(origin,)))
    return text


def detect_file_kind(path: PathLike) -> Literal["toml", "table", "model"] | None:
    """Classify a file by its first bytes and its suffix. Return None if they are inconclusive."""
    try:
        if not Path(path).is_file():  # a pipe can be read only once
            return None
        with Path(path).open("rb") as file:
            start = file.read(65536)
    except OSError:
        return None
    # Without its zero bytes and its byte-order mark, UTF-16 reads like ASCII.
    text = start.replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    suffix = Path(path).suffix.lower()

    is_ocx = text.startswith(b"<") and b"ocx" in text.lower()
    if is_ocx or start.startswith(GZIP_START) or suffix == ".3docx":
        return "model"
    if start.startswith(ZIP_START) or suffix in (".csv", ".tsv", ".xlsx"):
        return "table"
    if suffix == ".toml" or re.search(rb"(?im)^[ \t]*(?:\[\[|format *=)", text):
        return "toml"
    return "table" if suffix in (".txt", ".dat") else None


def normalize_text(text: str) -> str:
    """Normalize line ends and accents, and remove a Markdown fence. Line numbers are preserved."""
    text = re.sub(r"\r{1,2}\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a\x00"))
    text = unicodedata.normalize("NFC", text)
    fence = _CODE_FENCE.fullmatch(text)
    return fence["before"] + fence["content"] if fence else text


def normalize_line(text: str) -> str:
    """Remove terminal colours, control characters and surplus spaces from a name or a cell."""
    text = re.sub(r"\x1b\[[0-9;]*m|[\u200b\ufeff]", "", unicodedata.normalize("NFC", text))
    return " ".join(text.translate(_CONTROLS_TO_SPACES).split())


def normalize_symbols(text: str) -> str:
    """Convert full-width characters, special spaces and typographic minus signs to ASCII.

    Check `has_footnote_mark` first, since a superscript becomes an ordinary digit.
    """
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_MINUS_SIGNS)


def has_footnote_mark(text: str) -> bool:
    """Return whether `text` has a superscript, subscript or circled digit, or a fraction."""
    return not text.isascii() and "No" in map(unicodedata.category, text)


def _compile_number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = [rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+" for mark in (thousands, " ", "['\u2019]")]
    integer = "|".join([*grouped, r"\d+"])
    digits = rf"(?:{integer})(?:{decimal}\d*)?|{decimal}\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d{{1,2}})?", re.ASCII)


_NUMBER_PATTERNS = {
    ".": _compile_number_pattern(decimal=r"\.", thousands=","),
    ",": _compile_number_pattern(decimal=",", thousands=r"\."),
}


@lru_cache(maxsize=4096)  # the readers and the checks parse each cell several times
def parse_number_candidates(text: str) -> frozendict[str, float]:
    """Return the value of `text` by decimal separator: "1,400" gives {".": 1400, ",": 1.4}."""
    if len(text) > _MAX_NUMBER_LENGTH or has_footnote_mark(text):
        return frozendict()
    text = normalize_symbols(text).strip()
    negative = _ACCOUNTING_MINUS.fullmatch(text)
    if negative:
        text = "-" + (negative["bracketed"] or negative["before_minus"])
    candidates = {}
    for separator, pattern in _NUMBER_PATTERNS.items():
        if pattern.fullmatch(text):
            ungrouped = re.sub(rf"[^\deE+\-{separator}]", "", text)
            candidates[separator] = float(ungrouped.replace(separator, "."))
    return frozendict(candidates)
