"""`run` for each component in a file, in parallel, resuming where an earlier call stopped."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from bathtub.computing.parallel import Workers
from bathtub.computing.summaries import jsonable
from bathtub.decisions.config import open_config
from bathtub.disk.files import PathLike, check_writable, csv_bytes, json_bytes, publish
from bathtub.errors import BathtubError, InputError, announce
from bathtub.records.components import read_by
from bathtub.records.kinds import Records
from bathtub.records.options import ReadOptions
from bathtub.records.side_tables import read_scenarios
from bathtub.records.tables.grids import Source
from bathtub.reporting.page import summary_page
from bathtub.showing import Shown
from bathtub.workflows.job import Job
from bathtub.workflows.repeating import reading_from, settings_files

_RECEIPT = "run.json"


@dataclass(frozen=True, eq=False, repr=False)
class Batch(Shown):
    """`components` has a row for each: name, folder, status ("done", "resumed" or "failed") and results."""

    components: pd.DataFrame
    files: list[Path]

    @property
    def failed(self) -> pd.DataFrame:
        return self.components[self.components["status"] == "failed"]

    def _shown(self) -> tuple[list[str], pd.DataFrame | None]:
        done = len(self.components) - len(self.failed)
        return [f"{done} of {len(self.components)} done."], self.components[["name", "status", "recommendation"]]

    def to_dict(self) -> dict[str, Any]:
        return dict(
            jsonable(
                {
                    "components": self.components,
                    "failed": len(self.failed),
                    "files": list(map(str, self.files)),
                }
            )
        )


def run_by(
    source: Source | None,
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
    """
    config = open_config(config)
    job, out = Job.parse(config, compare, settings), check_writable(out, folder=True)
    source, reading = reading_from(config, source, reading)
    components = read_by(source, by, **reading)
    rows = {name: {"name": name, "folder": _folder_name(name)} for name in components}
    pending = []
    for name, records in components.items():
        if isinstance(records, InputError):
            rows[name] |= _failure(records)
        elif (summary := _earlier_summary(out / rows[name]["folder"], _fingerprint(job, records))) is not None:
            rows[name] |= summary | {"status": "resumed"}
        else:
            pending.append((name, records))
    jobs = [partial(_one_component, job, records) for _, records in pending]
    for index, outcome in Workers(workers, scheduler).outcomes(jobs, "Fitting components"):
        row = rows[pending[index][0]]
        if isinstance(outcome, Exception):
            row |= _failure(outcome)
        else:
            publish(out / row["folder"], outcome)
            row |= json.loads(outcome[_RECEIPT])["summary"] | {"status": "done"}
    columns = [
        "name",
        "folder",
        "status",
        "converged",
        "simulated",
        "failures",
        "recommendation",
        "warnings",
        "error",
        "bad_input",
        "doubtful",
    ]
    table = pd.DataFrame(list(rows.values())).reindex(columns=columns)
    table["doubtful"] = table["converged"].eq(False) & table["doubtful"].ne(False)  # older receipts lack it
    announce(f'"{row.name}" failed: {row.error}' for row in table[table["status"] == "failed"].itertuples())
    announce(f'The fit of "{name}" has not converged.' for name in table.loc[table["doubtful"], "name"])
    flat = table.drop(columns=["warnings", "bad_input", "doubtful"])
    contents = {
        "index.html": summary_page(table, by).encode(),
        "summary.csv": csv_bytes(flat),
        "summary.json": json_bytes({"components": table}),
    }
    sections, data = job.sections(), None if isinstance(source, pd.DataFrame) else source
    sections = {"records": {"data": data, **reading}} | sections | {"run": sections["run"] | {"by": by}}
    return Batch(table, publish(out, contents | settings_files(sections, out)))


def _one_component(job: Job, records: Records) -> dict[str, bytes]:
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
    }
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
    return contents | {
        _RECEIPT: json_bytes({"fingerprint": _fingerprint(job, records), "files": digests, "summary": summary})
    }


def _failure(error: Exception) -> dict[str, Any]:
    message = str(error) if isinstance(error, BathtubError) else f"{type(error).__name__}: {error}"
    return {"status": "failed", "error": message, "bad_input": isinstance(error, InputError)}


def _fingerprint(job: Job, records: Records) -> str:
    scenarios = job.scenarios is not None and read_scenarios(job.scenarios, ReadOptions())
    settings = [
        job.fit,
        job.plan.for_fit().model_dump(),
        job.interval and job.interval.model_dump(),
        job.compare,
        scenarios,
    ]
    described = json.dumps(
        jsonable([settings, records.kind, vars(records.clock), vars(records.reading), version("bathtub")]),
        sort_keys=True,
    )
    return hashlib.sha256(
        (described + records.table.to_csv(index=False) + records.maintenance.to_csv()).encode()
    ).hexdigest()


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
