"""The saved fit: one netCDF file of arrays and JSON, never pickle. docs/reference/outputs.md describes it."""

import hashlib
import io
import json
import threading
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
import pandas as pd
import xarray as xr

from bathtub.computing.summaries import jsonable
from bathtub.errors import InputError
from bathtub.fitting.diagnostics import Diagnostics
from bathtub.fitting.migration import with_notes
from bathtub.models.base import Model, Statistics
from bathtub.models.codes import LifetimeCode
from bathtub.models.registry import MODELS, parse_settings
from bathtub.notes import Code, Note, Role, StoredCode
from bathtub.records.clock import Clock
from bathtub.records.codes import RecordCode
from bathtub.records.kinds import KINDS
from bathtub.records.reading import Reading

FORMAT_VERSION = 3
_CODES: dict[str, Code] = {code: code for kind in (StoredCode, RecordCode, LifetimeCode) for code in kind}
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# HDF5 checks neither its attributes nor its strings, and ignores whatever follows its last byte.
_SEAL = b"\nbathtub sha256 "
_SEAL_LENGTH = len(_SEAL) + 64
_FAULTS = (OSError, ValueError, LookupError, TypeError, RuntimeError, AttributeError, ArithmeticError)


def is_saved_fit(source: object) -> bool:
    if not isinstance(source, str | Path):
        return False
    if Path(source).suffix == ".nc" or not Path(source).is_file():
        return Path(source).suffix == ".nc"
    try:
        with open(source, "rb") as file:
            return file.read(len(_SIGNATURE)) == _SIGNATURE
    except OSError:
        return False


def encode(model: Model, statistics: Statistics, diagnostics: Diagnostics, versions: Mapping[str, str]) -> bytes:
    records = model.records
    extras = model.derived()
    header = {
        "settings": model.settings.model_dump(),
        "structure": model.structure,
        "diagnostics": asdict(diagnostics),
        "versions": versions,
        "variables": list(model.posterior.data_vars),
        "records": {
            "kind": records.kind,
            "source": records.source,
            "notes": records.notes,
            "clock": vars(records.clock),
            "reading": records.reading,
            "columns": _kinds_of(records.table),
            "maintenance": _kinds_of(records.maintenance),
            "readings": _kinds_of(records.readings),
        },
    }
    sample_stats = {name: (("chain", "draw"), values) for name, values in statistics.items()}
    sample_stats["diverging"] = (("chain", "draw"), statistics["diverging"].astype(bool))
    groups = {
        "/": xr.Dataset(attrs={"bathtub_format": FORMAT_VERSION, "bathtub": json.dumps(jsonable(_wordless(header)))}),
        "posterior": model.posterior.assign(extras.data_vars),
        "sample_stats": xr.Dataset(sample_stats, {name: model.posterior[name] for name in ("chain", "draw")}),
        "constant_data": _dataset(records.table),
        **({"maintenance": _dataset(records.maintenance)} if len(records.maintenance) else {}),
        **({"readings": _dataset(records.readings)} if len(records.readings) else {}),
    }
    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
        for group, data in groups.items():
            # These checksums serve other programs, which do not look at the seal.
            checked = {name: {"fletcher32": True} for name, values in data.items() if values.dtype.kind in "fi"}
            # Left to itself, xarray asks any Dask cluster in reach for a write lock, and fails.
            data.dump_to_store(xr.backends.H5NetCDFStore(file, group, "w", lock=threading.Lock()), encoding=checked)
    seal = _seal_of(buffer.getbuffer())
    buffer.seek(0, io.SEEK_END)
    buffer.write(seal)  # in place, since a large fleet's file has no room for a copy
    return buffer.getvalue()


def _wordless(value: Any) -> Any:
    """With each note as its code and values, and no sentence."""
    if isinstance(value, Note | Reading):
        value = vars(value)
    if isinstance(value, Mapping):
        return {name: _wordless(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_wordless(item) for item in value]
    return value


def _note(code: str, role: str, values: dict[str, Any], setting: str | None) -> Note:
    """A fit may come from anyone, so a note is accepted only if its values make its sentence."""
    if code not in _CODES:
        raise ValueError(f'it has a note "{code}", which this bathtub does not know')
    try:
        if code == RecordCode.ROWS_LEFT_OUT:
            values = values | {"why": _note(**values["why"])}
        note = Note(_CODES[code], Role(role), dict(values), setting)
        if isinstance(setting, str | None) and note.text:
            return note
    except _FAULTS:
        pass
    raise ValueError(f'its note "{code}" does not have the values that it needs')


def _reading(stored: dict[str, Any]) -> Reading:
    notes: dict[str, Any] = {
        "reasons": {heading: _note(**why) for heading, why in stored["reasons"].items()},
        "questions": {topic: _note(**question) for topic, question in stored["questions"].items()},
        "left_out": tuple(_note(**omission) for omission in stored["left_out"]),
    }
    if any(note.code != RecordCode.ROWS_LEFT_OUT for note in notes["left_out"]):
        raise ValueError("its account of the rows left out holds another kind of note")
    return Reading(**stored | notes)


def _seal_of(content: memoryview) -> bytes:
    return _SEAL + hashlib.sha256(content).hexdigest().encode()


def _kinds_of(table: pd.DataFrame) -> dict[Any, str]:
    return {name: column.dtype.kind for name, column in table.items()}


def _dataset(table: pd.DataFrame) -> xr.Dataset:
    """Columns go by number, since a user's heading need not be a legal netCDF name."""
    return xr.Dataset({f"column_{i}": ("row", _storable(column)) for i, (_, column) in enumerate(table.items())})


def _table(tree: xr.DataTree, group: str, kinds: Mapping[str, str]) -> pd.DataFrame:
    columns = {}
    for i, (name, kind) in enumerate(kinds.items()):
        values = tree[group][f"column_{i}"].to_numpy() if group in tree else np.empty(0)
        columns[name] = values.astype({"M": "datetime64[s]", "O": "object"}.get(kind, values.dtype))
    return pd.DataFrame(columns)


def _storable(column: pd.Series) -> np.ndarray:
    if column.dtype.kind == "M":
        return np.asarray(column.to_numpy().astype("datetime64[s]").astype("int64"))
    return np.asarray(column.to_numpy() if column.dtype.kind in "fi" else column.to_numpy(object))


def decode(path: Path) -> tuple[Model, Statistics, Diagnostics, dict[str, str]]:
    try:
        with open(path, "rb") as file:
            if not _SIGNATURE.startswith(start := file.read(len(_SIGNATURE))):
                raise InputError(f"{path.name} is not a saved fit. Make one with: bathtub fit DATA --out fit.nc")
            content = start + file.read()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    try:
        return _open(content, path.name)
    except InputError:
        raise
    except _FAULTS as error:
        raise InputError(
            f"{path.name} is truncated or damaged ({str(error)[:120]}). Restore it from a copy, or fit again."
        ) from None


def _open(content: bytes, name: str) -> tuple[Model, Statistics, Diagnostics, dict[str, str]]:
    seal = content[-_SEAL_LENGTH:]
    if (is_sealed := seal.startswith(_SEAL)) and seal != _seal_of(memoryview(content)[:-_SEAL_LENGTH]):
        raise ValueError("its checksum does not match, so it has changed since bathtub saved it")
    _check_self_contained(content, name)
    with xr.open_datatree(io.BytesIO(content), engine="h5netcdf", decode_times=False) as tree:
        _check_version(version := tree.attrs.get("bathtub_format"), name)
        if version != 1 and not is_sealed:
            raise ValueError("its checksum is missing, so it has changed since bathtub saved it")
        parts = _rebuild(tree.load(), name)
        if not is_sealed:
            _check_against_derived(parts[0], tree["posterior"].to_dataset())
        return parts


def _check_self_contained(content: bytes, name: str) -> None:
    """HDF5 can take an array from any file on this computer, which `save` would then copy out."""
    with h5py.File(io.BytesIO(content)) as file:
        paths: list[bytes] = []
        file.id.links.visit(paths.append)  # it follows no link to another file
        for path in paths:
            if file.id.links.get_info(path).type != h5py.h5l.TYPE_HARD or _is_stored_elsewhere(file[path]):
                raise InputError(
                    f'{name} takes "{path.decode(errors="replace")}" from another place, which a fit that bathtub '
                    "saved never does. It has not been opened. Ask for the original, or fit again."
                )


def _is_stored_elsewhere(item: Any) -> bool:
    return isinstance(item, h5py.Dataset) and bool(item.is_virtual or item.external)


def _check_against_derived(model: Model, stored: xr.Dataset) -> None:
    """Format 1 has no seal. But a header that has changed no longer gives the curves that were stored with it."""
    if not model.is_consistent():
        raise ValueError("its header contradicts itself")
    for name, values in model.derived(observed_only=True).items():
        if not np.allclose(*xr.align(values, stored[name]), rtol=1e-4, atol=0, equal_nan=True):
            raise ValueError(f"its header does not give its own {name}")


def _check_version(version: Any, name: str) -> None:
    if version is None:
        raise InputError(f"{name} is a netCDF file, but not a fit that bathtub saved.")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {version}, newer than the {FORMAT_VERSION} that this bathtub reads. "
            "Upgrade bathtub."
        )


def _rebuild(tree: xr.DataTree, name: str) -> tuple[Model, Statistics, Diagnostics, dict[str, str]]:
    header = json.loads(tree.attrs["bathtub"])
    if tree.attrs["bathtub_format"] < 3:
        header = with_notes(header)
    for code, setting, values in header["structure"].get("cautions", ()):
        if isinstance(_note(code, Role.CAUTION, values, setting).code, RecordCode):
            raise ValueError(f'its note "{code}" is out of place')
    stored = header["records"]
    records = KINDS[stored["kind"]](
        _table(tree, "constant_data", stored["columns"]),
        stored["source"],
        tuple(_note(**note) for note in stored["notes"]),
        Clock(**stored["clock"]) if "clock" in stored else Clock(stored["time_unit"]),
        _reading(stored["reading"]),
        _table(tree, "maintenance", stored.get("maintenance", {"kind": "O"})),
        readings=_table(tree, "readings", stored.get("readings", {})),
    )
    if header["settings"]["model"] not in MODELS:
        raise InputError(
            f'{name} is a fit of the model "{header["settings"]["model"]}", which this bathtub does not have.'
        )
    settings = parse_settings(header["settings"], name)
    posterior = tree["posterior"].to_dataset()[header["variables"]].drop_encoding()
    model = MODELS[settings.model](records, settings, header["structure"], posterior)
    model.check_stored()
    statistics = {str(key): values.to_numpy() for key, values in tree["sample_stats"].data_vars.items()}
    return model, statistics, Diagnostics(**header["diagnostics"]), header["versions"]
