"""The journal of finished cases, from which an interrupted study resumes.

It is an SQLite database, whose exclusive lock ends with the process. A commit appends to the
write-ahead log without waiting for the disk, so it is fast, and survives a kill.
"""

import hashlib
import json
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from hullsim.analysis.element_curves import is_built_in
from hullsim.constants import __version__
from hullsim.errors import Caution, InputError
from hullsim.results.cautions import serialize_caution
from hullsim.studies.cases import CasePlan, CaseResult
from hullsim.studies.execution import Results
from hullsim.studies.study import Study

# A commit logs whole pages, and a checkpoint waits for the disk, so both are kept small or rare.
_SETUP = """
    PRAGMA locking_mode = exclusive;
    PRAGMA page_size = 1024;
    PRAGMA wal_autocheckpoint = 10000;
    PRAGMA journal_mode = wal;
    PRAGMA synchronous = normal;
    BEGIN EXCLUSIVE;
    CREATE TABLE IF NOT EXISTS inputs (name TEXT, digest TEXT);
    CREATE TABLE IF NOT EXISTS cases (record TEXT);
    COMMIT;
"""
_UNREADABLE = ("SQLITE_NOTADB", "SQLITE_CORRUPT")
_REMEDY = "write to another file, or discard its cases with --restart"


def get_journal_path(output: Path) -> Path:
    """Return the path of the journal of the result file `output`."""
    return output.with_name(f"{output.name}.journal")


def compute_digests(study: Study, plan: CasePlan | None) -> dict[str, str]:
    """Return a digest of each input that a case's result depends on, by its name in messages."""
    draws = plan.draws if plan else ()
    inputs = {
        "the section": study.section.model_dump_json(exclude={"name", "description"}),
        "the model or the settings": study.model + study.settings.model_dump_json(),
        "the parameters": study.model_dump_json(include={"kind", "vary"}),
        "the samples": "".join(hashlib.sha256(drawn.tobytes()).hexdigest() for drawn in draws),
        "the version of hullsim": __version__,
    }
    if not all(is_built_in(name) for name in study._models):
        # A change to a program's own model cannot be detected, so its study is never resumed.
        inputs["the model or the settings"] = secrets.token_hex()
    return {name: hashlib.sha256(text.encode()).hexdigest() for name, text in inputs.items()}


class Journal:
    """An open journal."""

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self._path = path
        self._connection = connection

    def read_results(self) -> Iterator[tuple[Any, CaseResult]]:
        """Yield the key and the result of each finished case."""
        with _convert_errors(self._path):
            for (record,) in self._connection.execute("SELECT record FROM cases"):
                key, fields = json.loads(record)
                fields["cautions"] = tuple(Caution(**caution) for caution in fields["cautions"])
                yield tuple(key) if isinstance(key, list) else key, CaseResult(**fields)

    def add_results(self, results: Results) -> None:
        """Commit a batch of results."""
        rows = []
        for key, result in results:
            cautions = [serialize_caution(caution) for caution in result.cautions]
            rows.append([json.dumps([key, result._asdict() | {"cautions": cautions}])])
        with _convert_errors(self._path), self._connection:
            self._connection.executemany("INSERT INTO cases VALUES (?)", rows)


@contextmanager
def open_journal(path: Path, digests: dict[str, str], restart: bool) -> Iterator[Journal]:
    """Lock and yield a journal, and delete it if the block ends without an error.

    Raises:
        InputError: It is in use or unwritable, or has other inputs' cases and `restart` is false.
    """
    with _convert_errors(path):
        try:
            connection = _open_database(path, digests, restart)
        except sqlite3.DatabaseError as error:
            if not restart or error.sqlite_errorname not in _UNREADABLE:
                raise
            path.unlink()
            connection = _open_database(path, digests, restart)
    with closing(connection):
        yield Journal(path, connection)
    with suppress(OSError):  # the result is written, so a journal that remains is harmless
        path.unlink()


def _open_database(path: Path, digests: dict[str, str], restart: bool) -> sqlite3.Connection:
    connection = sqlite3.connect(path, timeout=0)
    try:
        connection.executescript(_SETUP)
        if restart or not connection.execute("SELECT 1 FROM cases LIMIT 1").fetchall():
            with connection:
                connection.execute("DELETE FROM cases")
                connection.execute("DELETE FROM inputs")
                connection.executemany("INSERT INTO inputs VALUES (?, ?)", digests.items())
        stored = dict(connection.execute("SELECT name, digest FROM inputs"))
        changed = [name for name, digest in digests.items() if stored.get(name) != digest]
        if changed:
            raise InputError(
                f"{path}: this has the finished cases of an interrupted study, but "
                f"{' and '.join(changed)} changed since; restore the inputs to resume, {_REMEDY}"
            )
    except BaseException:
        connection.close()
        raise
    return connection


@contextmanager
def _convert_errors(path: Path) -> Iterator[None]:
    """Convert the errors of the file at `path` to an InputError of one line."""
    try:
        yield
    except sqlite3.ProgrammingError:
        raise
    except (sqlite3.DatabaseError, OSError) as error:
        name = getattr(error, "sqlite_errorname", "")
        problem = f"cannot be written ({error}); correct that, and run again to resume"
        if name.startswith("SQLITE_BUSY"):
            problem = (
                "is in use by a running study, or its disk has no file locks; "
                "wait for that study to end, or write to another file"
            )
        elif name in _UNREADABLE:
            problem = (
                "is damaged, or is the journal of an earlier release of hullsim; "
                f"finish the study with that release, {_REMEDY}"
            )
        raise InputError(f"{path}: {problem}") from None
