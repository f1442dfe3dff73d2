"""Writing and reading result files."""

import json
import threading
from pathlib import Path

lazy import xarray as xr

from hullsim.errors import InputError
from hullsim.files import (
    RESULT_SUFFIXES,
    PathLike,
    get_input_names,
    register_input,
    register_sources,
    write_atomically,
)
from hullsim.results.schema import FORMAT, require_kind

_LOCK = threading.Lock()  # the netCDF library is not thread-safe
_SIGNATURES = (b"\x89HDF", b"CDF")
_MIN_VALUES_TO_COMPRESS = 10_000
_MAX_BYTES = 4 * 2**30  # in the file, and once loaded


def get_source_names(dataset: xr.Dataset) -> list[str]:
    """Return the names, without directories, of the files that a result was made from."""
    names = [dataset.attrs.get("section_file", "")]
    if "section_file" in dataset:  # a comparison has one for each design
        names += dataset.section_file.values.ravel().tolist()
    names += json.loads(dataset.attrs.get("source_files", "[]"))
    # Results are omitted: they can be made again, and the next one often takes the same name.
    return [name for name in names if name and not name.lower().endswith(RESULT_SUFFIXES)]


def write_result(dataset: xr.Dataset, path: PathLike) -> None:
    """Write a result as a netCDF-4 file.

    An existing file is replaced only when the new one is complete.

    Args:
        dataset: A result of any kind.
        path: The file to write, usually ending in .nc.

    Raises:
        InputError: The file cannot be written, or the result was made from it.
    """
    dataset = dataset.drop_encoding()  # a loaded string's width would truncate longer ones
    input_names = get_input_names()
    if input_names:
        dataset = dataset.assign_attrs(source_files=json.dumps(input_names))
    encoding = {}
    for name, variable in dataset.variables.items():
        if variable.size > _MIN_VALUES_TO_COMPRESS and variable.dtype.kind == "f":
            encoding[name] = {"zlib": True, "complevel": 1}

    with write_atomically(path, get_source_names(dataset)) as temporary, _LOCK:
        try:
            if str(temporary.absolute()).isascii():
                dataset.to_netcdf(temporary, engine="netcdf4", encoding=encoding)
            else:  # on Windows, the library cannot open such a path
                temporary.write_bytes(dataset.to_netcdf(engine="netcdf4", encoding=encoding))
        except (RuntimeError, PermissionError) as error:
            # These are the library's two ways of reporting a full disk.
            raise OSError("the netCDF library could not finish it") from error


def read_result(path: PathLike, *kinds: str) -> xr.Dataset:
    """Load a result into memory, and close its file.

    Args:
        path: A netCDF file that hullsim wrote.
        *kinds: The kinds of result to accept, such as "collapse"; any, if none is given.

    Returns:
        The dataset, as the analysis returned it.

    Raises:
        InputError: The file cannot be read, is damaged, or is not a result of these kinds.
    """
    register_input(path)
    too_large = InputError(f"{path}: a result may take at most {_MAX_BYTES >> 30} GB")
    try:
        if Path(path).stat().st_size > _MAX_BYTES:
            raise too_large
        contents = Path(path).read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}); check the name and the directory"
        ) from None
    if not contents.startswith(_SIGNATURES):
        raise InputError(f"{path}: this is not a netCDF file; give a result of `hullsim run`")

    options = {"engine": "netcdf4", "decode_times": False, "decode_timedelta": False}
    try:
        with _LOCK, xr.open_dataset(contents, **options) as opened:  # type: ignore[arg-type]
            dataset = opened.load().drop_encoding() if opened.nbytes <= _MAX_BYTES else None
    except OSError, RuntimeError, ValueError, KeyError, AttributeError:  # all from the library
        raise InputError(
            f"{path}: this netCDF file is truncated or damaged; copy it again, or run again"
        ) from None
    if dataset is None:
        raise too_large

    version = dataset.attrs.get("hullsim_format")
    if version is None:
        raise InputError(f"{path}: this is not a hullsim result; give a result of `hullsim run`")
    if str(version) != str(FORMAT):
        raise InputError(f"{path}: this result has format {version}, not {FORMAT}; upgrade hullsim")
    require_kind(dataset, f"{path}: reading", *kinds)
    register_sources(get_source_names(dataset))
    return dataset
