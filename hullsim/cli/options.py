"""The parameter types and the options that several commands have in common."""

import functools
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from hullsim import constants
from hullsim.cli.output import warn_about_flag
from hullsim.files import register_input
from hullsim.settings import SETTINGS, SettingGroup, ValueKind, get_setting_names
lazy from hullsim import Section, read_gauging, read_section
lazy from hullsim.formats.tables.sheets import check_sheet_names, select_sheet_names

_SPACE_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}( \d{3})+")  # as a summary prints it: 12 000
_COMMA_GROUPED = re.compile(r".*[1-9]\d*,\d{3}")  # 12,000
_POINT_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+")  # 12.000

# By the unit of a setting. Any other unit is its own metavar, in capitals.
_METAVARS = {"1": "FRACTION", "%": "PERCENT", "degree": "DEG", "mm year-1": "MM"}


class CommandGroup(click.Group):
    """A group that warns of a repeated flag, of which click silently keeps the last value."""

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        """Find the command that `args` name, and count its flags."""
        name, command, arguments = super().resolve_command(ctx, args)
        if command is None or ctx.resilient_parsing:
            return name, command, arguments
        trial = click.Context(command, resilient_parsing=True)  # the real parsing reports errors
        _, _, given = command.make_parser(trial).parse_args(list(arguments))
        for option, count in Counter(given).items():
            if count > 1 and not option.multiple:
                flag = "/".join(option.opts + option.secondary_opts)
                if option.name == "gauged":  # the other tables' losses would not be deducted
                    raise click.UsageError(f"{flag} is given {count} times; join the tables")
                warn_about_flag(flag, f"is given {count} times; the last is used", "flag_repeated")
        return name, command, arguments


class _InputPath(click.Path):
    """A file to read, which is registered at once so that no output can replace it."""

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        register_input(value)
        return super().convert(value, param, ctx)


class Number(click.ParamType):
    """A finite number from `low` to `high`, with a decimal point or a decimal comma.

    "12.000" may be 12 or 12000, and is rejected if 12000 is at most `max_plausible`.
    """

    name = "number"

    def __init__(
        self,
        low: float = -math.inf,
        high: float = math.inf,
        remedy: str = "give a finite number",
        max_plausible: float = 0,
    ) -> None:
        self.low, self.high, self.remedy, self.max_plausible = low, high, remedy, max_plausible

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        """Parse and check the number."""
        text = unicodedata.normalize("NFKC", str(value)).strip().replace("\N{MINUS SIGN}", "-")
        if _SPACE_GROUPED.fullmatch(text):
            text = text.replace(" ", "")
        digits = re.sub("[.,]", "", text)
        is_point_grouped = _POINT_GROUPED.fullmatch(text) and abs(int(digits)) <= self.max_plausible
        if is_point_grouped or _COMMA_GROUPED.fullmatch(text):
            remedy = f"write {digits} for thousands, or add a 0 for decimals"
            self.fail(f"{text} is ambiguous; {remedy}", param, ctx)
        try:
            number = float(text.replace(",", "."))
        except ValueError:
            number = math.nan
        if not (math.isfinite(number) and self.low <= number <= self.high):
            self.fail(f"{text}; {self.remedy}", param, ctx)
        return number


class Numbers(click.ParamType):
    """Numbers of `item_type` separated by commas; `counts`, if any, are the allowed lengths."""

    name = "numbers"

    def __init__(self, item_type: Number, *counts: int) -> None:
        self.item_type, self.counts = item_type, counts

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[float, ...]:
        """Parse and count the numbers."""
        numbers = tuple(self.item_type.convert(part, param, ctx) for part in value.split(","))
        if self.counts and len(numbers) not in self.counts:
            remedy = f"give {' or '.join(map(str, self.counts))}, separated by commas"
            self.fail(f"{value} has {len(numbers)} numbers; {remedy}", param, ctx)
        return numbers


class _KeywordOr(click.ParamType):
    """A keyword, which `Settings` checks, or else a value of `other_type`."""

    name = "value"

    def __init__(self, other_type: click.ParamType) -> None:
        self.other_type = other_type

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        return value if value[:1].isalpha() else self.other_type.convert(value, param, ctx)


# Readers and writers check a path themselves, with fuller messages.
FILE = _InputPath(path_type=Path)
OUTPUT = click.Path(path_type=Path, readable=False)
LENGTH = Number(*constants.SPAN_LIMITS, max_plausible=50_000)
YIELD_STRESS = Number(*constants.YIELD_STRESS_LIMITS)


def make_choice(*names: str) -> click.Choice[str]:
    """Return the type of a keyword in any letter case."""
    return click.Choice(names, case_sensitive=False)


def combine_options(*options: Any) -> Any:
    """Return one decorator that adds several options, in the order given."""

    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


DIRECTION = make_choice(*constants.DIRECTIONS)
output_option = functools.partial(click.option, "-o", "--output", type=OUTPUT)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
plot_option = click.option("--plot", type=OUTPUT, help="Draw a figure: a .png, .svg or .pdf file.")
model_option = click.option(
    "--model",
    type=make_choice(*constants.MODEL_NAMES),
    default="analytical",
    show_default=True,
    help="The model of the load-shortening curves.",
)
sheet_option = click.option(
    "--sheet", multiple=True, metavar="NAME", help="The sheet of a workbook to read. Repeatable."
)


def make_setting_options(
    *groups: SettingGroup, without: Collection[str] = (), hidden: Collection[str] = ()
) -> Any:
    """Return a decorator that adds the flags of the settings in `groups`, or of all settings.

    The flags only parse values; `Settings` checks their limits. `hidden` flags are parsed so that
    the analysis can explain why it rejects them.
    """
    options = []
    for name in get_setting_names(*groups):
        setting = SETTINGS[name]
        number = Number(max_plausible=setting.max_plausible)
        box = Numbers(Number(max_plausible=100_000), 4)
        metavar = _METAVARS.get(setting.unit or "", setting.unit_text.upper())
        arguments_by_kind: dict[ValueKind, dict[str, Any]] = {
            ValueKind.NUMBER: {"type": number, "metavar": metavar},
            ValueKind.INTEGER: {"type": int},
            ValueKind.NUMBERS: {"type": Numbers(number), "metavar": "A,B,..."},
            ValueKind.FLAG: {"is_flag": True},
            ValueKind.KEYWORD: {"metavar": "NAME"},
            ValueKind.KEYWORD_OR_NUMBER: {"type": _KeywordOr(number), "metavar": "LEVEL"},
            ValueKind.EXTENTS: {"type": _KeywordOr(box), "metavar": "EXTENT", "multiple": True},
            ValueKind.GAUGINGS: {"type": FILE, "metavar": "CSV|XLSX"},
        }
        arguments: Any = arguments_by_kind[setting.kind] | {"hidden": name in hidden}
        if name not in without:
            options.append(click.option(setting.flag, help=setting.description, **arguments))
    return combine_options(*options)


def is_option_given(name: str) -> bool:
    """Return whether the user gave this parameter of the running command."""
    return click.get_current_context().get_parameter_source(name) is ParameterSource.COMMANDLINE


def read_settings(options: dict[str, Any], paths: Iterable[Path]) -> dict[str, Any]:
    """Return the settings that the user gave among `options`, as keywords for an analysis.

    Each --sheet must be in the table of gaugings or in one of the command's other input `paths`.
    """
    settings = {name: options[name] for name in SETTINGS if is_option_given(name)}
    gauged, sheets = settings.get("gauged"), options["sheet"]
    if sheets:
        check_sheet_names([*paths, gauged] if gauged else list(paths), sheets)
    if gauged:
        settings["gauged"] = read_gauging(gauged, sheet=select_sheet_names(gauged, sheets))
    return settings


def load_section(path: Path, options: dict[str, Any]) -> Section:
    """Read a section file or a table, with those of the sheets in `options` that it has."""
    return read_section(
        path, sheet=select_sheet_names(path, options["sheet"]) if options["sheet"] else ()
    )


def read_inputs(path: Path, options: dict[str, Any]) -> tuple[Section, dict[str, Any]]:
    """Return a command's section and its settings."""
    settings = read_settings(options, [path])
    return load_section(path, options), settings
