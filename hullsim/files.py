"""Writing files atomically, and never over an input.

Every writer uses `write_atomically`. A command runs inside `protect_files`, which records the files
that it reads and writes.
"""

import codecs
import os
import secrets
import shutil
import stat
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from hullsim.errors import InputError

PathLike = str | os.PathLike[str]

RESULT_SUFFIXES = (".nc", ".nc4", ".netcdf")
FIGURE_SUFFIXES = (".png", ".svg", ".pdf")

WORKBOOK_COMMENT = b"hullsim export"
"""The archive comment of an exported workbook. A spreadsheet program drops it on saving."""

# The table of elements is not among these, since it may have been edited into a section.
_EXPORT_HEADERS = (
    b"direction,step,",
    b"design,direction,step,",
    b"design,hogging_",
    b"angle (deg),",
    b"element_curve (-),",
    b"history_curvature (1/m),",
    b"check_name,",
    b"candidate_panel,",
    b"case (-),",
    b"direction,statistic,",
    b"parameter,panel,",
    b"direction,load_point,",
    b"quantity,value\r",
)


@dataclass
class _CommandFiles:
    """The files of one command.

    Attributes:
        inputs: The files that it reads.
        sources: The names, without directories, of the inputs of the results that it reads.
        outputs: The files that it will write.
        written: The files that it has written.
    """

    inputs: list[Path] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    outputs: list[Path] = field(default_factory=list)
    written: list[Path] = field(default_factory=list)


_COMMAND_FILES: ContextVar[_CommandFiles] = ContextVar("command_files")


def _get_command_files() -> _CommandFiles:
    # Outside a command nothing is recorded: a program may read a file, change it and write it back.
    return _COMMAND_FILES.get(_CommandFiles())


@contextmanager
def protect_files() -> Iterator[None]:
    """Within this block, reject an output that is also an input or another output."""
    with _COMMAND_FILES.set(_CommandFiles()):
        yield


def register_input(path: PathLike) -> None:
    """Record a file that is read. Every reader calls this."""
    _get_command_files().inputs.append(Path(path))


def register_sources(names: Iterable[str]) -> None:
    """Record the names of the files that a result was made from."""
    _get_command_files().sources.extend(names)


def get_input_names() -> list[str]:
    """Return the names of the inputs, of the targets of their links, and of their sources."""
    files = _get_command_files()
    names = list(files.sources)
    for path in files.inputs:
        names += [path.name, path.resolve().name]
    # A file name may have bytes that are not text, which a result cannot store.
    return sorted({name.encode(errors="replace").decode() for name in names})


def is_export(path: Path) -> bool:
    """Return whether `export_result` wrote this .csv or .xlsx file."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as workbook:
            return workbook.comment == WORKBOOK_COMMENT
    with path.open("rb") as file:
        start = file.read(100).removeprefix(codecs.BOM_UTF8)
    return start.replace(b";", b",").startswith(_EXPORT_HEADERS)


def check_not_input(path: PathLike, inputs: Iterable[PathLike]) -> None:
    """Raise an InputError if `path` is one of `inputs`, under any name."""
    with _convert_os_error(Path(path)):
        for input_path in map(Path, inputs):
            if input_path.exists() and _is_same_file(Path(path), input_path):
                raise InputError(
                    f"{path}: this is one of the inputs ({input_path}), and would be lost; "
                    "choose another name"
                )


def check_destination(
    path: PathLike, suffixes: tuple[str, ...] = (), sources: Iterable[str] = ()
) -> Path:
    """Raise an InputError if `path` cannot or must not be written. Call it before long work.

    Args:
        path: The file to write. Its directory is created if necessary.
        suffixes: The allowed suffixes; any if there are none.
        sources: The names of the files that the output is made from. A result does not store
            their directories, so any file with such a name is protected, unless it is an export.
    """
    path = Path(path)
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(
            f"{path}: cannot write this kind of file; end the name with {' or '.join(suffixes)}"
        )
    files = _get_command_files()
    check_not_input(path, files.inputs)
    with _convert_os_error(path):
        target = path.resolve()
        if target.is_dir():
            raise InputError(f"{path}: this is a directory; give a file name")
        # An output is checked several times under its own name, so only another name conflicts.
        for output in [other for other in files.outputs if other != path] + files.written:
            if _is_same_file(path, output):
                raise InputError(
                    f"{path}: the output {output} goes to this file too; give each its own file"
                )
        names = {path.name.casefold(), target.name.casefold()}
        for source in (*sources, *files.sources):
            if source.casefold() in names and target.is_file() and not is_export(target):
                raise InputError(
                    f"{path}: the result was made from {source}, which would be lost; "
                    "choose another name"
                )
        if target.exists() and not target.stat().st_mode & stat.S_IWUSR:
            raise InputError(f"{path}: this file is read-only; choose another name")
        if not _is_device(target):
            target.parent.mkdir(parents=True, exist_ok=True)
            probe = _make_temporary_path(path)
            probe.touch()
            probe.unlink()
    files.outputs.append(path)
    return path


@contextmanager
def write_atomically(path: PathLike, sources: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` when the block ends.

    For a symbolic link, the target is replaced. The file keeps its permissions. A device or a
    named pipe is written directly. `sources` are as for `check_destination`.
    """
    path = check_destination(path, sources=sources)
    target = path.resolve()
    with _convert_os_error(path):
        if _is_device(target):
            yield path
            return
        temporary = _make_temporary_path(path)
        try:
            yield temporary
            with temporary.open("r+b") as file:
                os.fsync(file.fileno())  # a network disk may not report that it is full until now
            with suppress(OSError):  # a new file, or a file system without permissions
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    _get_command_files().written.append(path)


def write_bytes(path: PathLike, data: bytes) -> None:
    """Write `data` to `path` atomically."""
    with write_atomically(path) as temporary:
        temporary.write_bytes(data)


def write_text(path: PathLike, text: str) -> None:
    """Write `text` to `path` atomically, in UTF-8."""
    write_bytes(path, text.encode("utf-8"))


def _is_same_file(first: Path, second: Path) -> bool:
    """Return whether two paths lead to one file, which need not exist yet."""
    if first.exists() and second.exists():
        return first.samefile(second)
    return first.resolve() == second.resolve()


def _is_device(target: Path) -> bool:
    return target.exists() and not target.is_file()


def _make_temporary_path(path: Path) -> Path:
    """Return an unused path beside the target of `path`, so that the rename stays on one disk."""
    return path.resolve().with_name(f".hullsim-{secrets.token_hex(6)}{path.suffix}")


@contextmanager
def _convert_os_error(path: Path) -> Iterator[None]:
    """Convert an OSError to an InputError with a remedy."""
    try:
        yield
    except OSError as error:
        remedy = "check the free disk space"
        if isinstance(error, PermissionError):
            remedy = "close any program that has it open"
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}); {remedy}, "
            "or choose another directory"
        ) from error
