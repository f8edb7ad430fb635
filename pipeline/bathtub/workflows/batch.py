"""`run` or `advise` for each component or fleet in a file, in parallel, resuming where an earlier call stopped."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from bathtub.computing.parallel import Workers
from bathtub.computing.summaries import jsonable
from bathtub.decisions.codes import AdviceCode
from bathtub.disk.files import PathLike, check_writable, csv_bytes, json_bytes, publish
from bathtub.errors import BathtubError, InputError
from bathtub.notes import Note, caution
from bathtub.records.components import read_by
from bathtub.records.kinds import Records
from bathtub.records.readers import read
from bathtub.records.settings_file import open_config, reading_from
from bathtub.records.tables.files import Sources, is_stored
from bathtub.results import Result
from bathtub.workflows.advice_job import AdviceJob
from bathtub.workflows.job import Job
from bathtub.workflows.repeating import files_to_repeat

AnyJob = Job | AdviceJob
_RECEIPT = "run.json"
_MACHINE = "_machine"  # the folder of all the components together, which none of theirs can be
_COLUMNS = ["name", "folder", "status", "converged", "simulated", "failures", "recommendation", "warnings", "error"]


@dataclass(frozen=True, eq=False, repr=False)
class Batch(Result):
    """`components` has a row for each: name, folder, status ("done", "resumed" or "failed") and results."""

    components: pd.DataFrame
    by: str
    machine: dict[str, Any] | None  # such a row for them all together, where they share their visits
    files: list[Path]

    @property
    def failed(self) -> pd.DataFrame:
        return self.components[self.components["status"] == "failed"]

    @property
    def notes(self) -> tuple[Note, ...]:
        doubtful = self.components.loc[self.components["doubtful"], "name"]
        return (
            *(caution(AdviceCode.COMPONENT_FAILED, name=row.name, error=row.error) for row in self.failed.itertuples()),
            *(caution(AdviceCode.COMPONENT_NOT_CONVERGED, name=name) for name in doubtful),
        )

    def summary(self) -> dict[str, Any]:
        advice = self.machine and self.machine.get("advice")
        return {"components": self.components, "machine": self.machine, "advice": advice}

    def to_dict(self) -> dict[str, Any]:
        return dict(jsonable(self.summary() | {"failed": len(self.failed), "files": list(map(str, self.files))}))


def run_by(
    source: Sources | None,
    by: str,
    out: PathLike,
    *,
    reading: Mapping[str, Any] | None = None,
    config: PathLike | None = None,
    compare: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> Batch:
    """`run` for each value of the column `by`, each into its own folder of `out`, with a summary page.

    `reading` holds the options of `read`. A component that fails is listed with its error and loses no other.
    One whose records, settings and files are unchanged since an earlier call is not run again.
    Components that share their visits are also run together, and only that run can advise other visits.
    """
    config = open_config(config)
    return for_each(Job.parse(config, compare, settings), source, by, out, reading, config, Workers(workers, scheduler))


def for_each(
    job: AnyJob,
    source: Sources | None,
    by: str,
    out: PathLike,
    reading: Mapping[str, Any] | None,
    config: PathLike | None,
    workers: Workers,
) -> Batch:
    out = check_writable(out, folder=True)
    source, reading = reading_from(config, source, reading)
    components = read_by(source, by, **reading)
    if isinstance(job, Job) and (first := next((one for one in components.values() if isinstance(one, Records)), None)):
        job = job.for_records(first)
    by_folder = {_folder_name(name): records for name, records in components.items()}
    if job.plans_visits and any(isinstance(one, Records) and one.sharing_visits > 1 for one in components.values()):
        try:
            by_folder[_MACHINE] = read(source, **reading)
        except InputError as error:
            by_folder[_MACHINE] = error
    rows = _run_each(job, by_folder, out, workers)

    machine = rows.pop(_MACHINE, None)
    table = (
        pd.DataFrame(rows.values()).assign(name=list(components)).reindex(columns=[*_COLUMNS, "bad_input", "doubtful"])
    )
    table["doubtful"] = table["converged"].eq(False) & table["doubtful"].ne(False)  # older receipts lack it
    batch = Batch(table, by, machine, []).announced()
    contents = {
        "index.html": batch.view.page().encode(),
        "summary.csv": csv_bytes(table[_COLUMNS].drop(columns="warnings")),
        "summary.json": json_bytes(batch.summary()),
    }
    sections = {"records": {"data": source if is_stored(source) else None, **reading}, **job.sections()}
    sections.setdefault("run", {})["by"] = by
    skipped = next((one.skipped for one in components.values() if isinstance(one, Records)), pd.DataFrame())
    return replace(batch, files=publish(out, contents | files_to_repeat(job.command, sections, skipped, out)))


def _run_each(
    job: AnyJob, by_folder: Mapping[str, Records | InputError], out: Path, workers: Workers
) -> dict[str, dict[str, Any]]:
    rows: dict[str, dict[str, Any]] = {folder: {"folder": folder} for folder in by_folder}
    pending = []
    for folder, records in by_folder.items():
        if isinstance(records, InputError):
            rows[folder] |= _failure(records)
        elif (summary := _earlier_summary(out / folder, _fingerprint(job, records))) is not None:
            rows[folder] |= summary | {"status": "resumed"}
        else:
            pending.append((folder, partial(_one_component, job, records)))
    for index, outcome in workers.outcomes([work for _, work in pending], "Fitting components"):
        folder = pending[index][0]
        if isinstance(outcome, Exception):
            rows[folder] |= _failure(outcome)
        else:
            publish(out / folder, outcome)
            rows[folder] |= json.loads(outcome[_RECEIPT])["summary"] | {"status": "done"}
    return rows


def _one_component(job: AnyJob, records: Records) -> dict[str, bytes]:
    """The files come back as bytes, since a cluster's workers need not see the output folder."""
    result = job.perform(records, Workers(1))
    contents = result.contents()
    summary = {
        "converged": result.fit.converged,
        "doubtful": result.fit.diagnostics.is_doubtful,
        "simulated": records.simulated,
        "failures": records.failures,
        "recommendation": "; ".join(result.recommendation),
        "warnings": result.warnings,
        "advice": result.advice,
        "answer": result.view.what_to_do(),
    }
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
    return contents | {
        _RECEIPT: json_bytes({"fingerprint": _fingerprint(job, records), "files": digests, "summary": summary})
    }


def _failure(error: Exception) -> dict[str, Any]:
    message = str(error) if isinstance(error, BathtubError) else f"{type(error).__name__}: {error}"
    return {"status": "failed", "error": message, "bad_input": isinstance(error, InputError)}


def _fingerprint(job: AnyJob, records: Records) -> str:
    described = json.dumps(
        jsonable(
            [
                job.described(),
                records.kind,
                vars(records.clock),
                vars(records.reading),
                records.notes,
                version("bathtub"),
            ]
        ),
        sort_keys=True,
    )
    tables = records.table.to_csv(index=False) + records.maintenance.to_csv() + records.readings.to_csv()
    return hashlib.sha256((described + tables).encode()).hexdigest()


def _earlier_summary(folder: Path, fingerprint: str) -> dict[str, Any] | None:
    try:
        receipt = json.loads((folder / _RECEIPT).read_bytes())
        intact = all(
            hashlib.sha256((folder / name).read_bytes()).hexdigest() == d for name, d in receipt["files"].items()
        )
        return dict(receipt["summary"]) if intact and receipt["fingerprint"] == fingerprint else None
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def _folder_name(name: str) -> str:
    """Safe on any file system, and different for names that differ only in case or punctuation."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_]{0,39}", name) and not re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", name):
        return name
    readable = re.sub(r"\W+", "-", name).strip("-")[:40] or "component"
    return f"{readable}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
