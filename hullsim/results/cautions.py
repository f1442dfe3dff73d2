"""The warnings that a result stores: as lines of text, and as JSON records."""

import json
from collections.abc import Iterable
from typing import Any

lazy import xarray as xr

from hullsim.errors import Caution, warn


def serialize_caution(caution: Caution) -> dict[str, Any]:
    """Return a caution as plain values, for JSON; `Caution(**record)` restores it."""
    values = {
        name: value if isinstance(value, str) else float(value)
        for name, value in caution.values.items()
    }
    places = [str(location) for location in caution.places]
    return {"code": caution.code, "text": caution.text, "values": values, "places": places}


def build_caution_attributes(cautions: Iterable[Caution]) -> dict[str, str]:
    """Return a dataset's attributes `warnings` and `cautions`; a repeated text is kept once."""
    by_text = {" ".join(caution.text.splitlines()): caution for caution in cautions}
    records = [serialize_caution(caution) | {"text": text} for text, caution in by_text.items()]
    return {"warnings": "\n".join(by_text), "cautions": json.dumps(records)}


def get_warnings(dataset: xr.Dataset) -> list[str]:
    """Return the text of each of a result's warnings."""
    return [line for line in str(dataset.attrs.get("warnings", "")).split("\n") if line]


def get_cautions(dataset: xr.Dataset) -> list[Caution]:
    """Return a result's warnings as data. Those stored only as text have the code "other"."""
    records = {record["text"]: record for record in json.loads(dataset.attrs.get("cautions", "[]"))}
    cautions = []
    for text in get_warnings(dataset):
        record = records.get(text, {})
        known = {name: record[name] for name in ("code", "values", "places") if name in record}
        cautions.append(Caution(text, **known))
    return cautions


def emit_warnings(dataset: xr.Dataset) -> xr.Dataset:
    """Issue each of a result's warnings, and return the result."""
    for caution in get_cautions(dataset):
        warn(caution)
    return dataset
