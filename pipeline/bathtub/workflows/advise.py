"""The main job for work orders: from an export to a programme, a budget and a report."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from bathtub.computing.parallel import Workers
from bathtub.decisions.programme.stored import advice_config
from bathtub.disk.files import PathLike, check_writable, publish
from bathtub.errors import InputError
from bathtub.fitting.result import Fit, as_fit
from bathtub.records.kinds import Records
from bathtub.records.settings_file import open_config
from bathtub.records.tables.files import Sources
from bathtub.settings import flag
from bathtub.workflows.advice_job import AdviceJob
from bathtub.workflows.batch import Batch, for_each
from bathtub.workflows.fleet_advice import FleetAdvice
from bathtub.workflows.repeating import files_to_repeat
from bathtub.workflows.run import records_from


def advise(
    records: Records | Sources | Fit | None,
    out: PathLike | None = None,
    *,
    reading: Mapping[str, Any] | None = None,
    config: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> FleetAdvice:
    """Which tasks to do and how often, what that saves, and next year's budget by component.

    `records` may be a fit of components instead, which is not sampled again. `life` is in years.
    `reading` holds the options of `read`. With `out`, the report, the task table, the workbook,
    the fit and advise.toml go in that folder. Records with no tasks, components or costs get what `run` gives.
    """
    fitted = _saved_fit(records)
    config = open_config(config) if fitted is None else advice_config(fitted, config)
    job = AdviceJob.parse(config, settings, is_fitted=fitted is not None)
    folder = None if out is None else check_writable(out, folder=True)
    pool = Workers(workers or (None if scheduler else 1), scheduler)  # starting processes costs more than they save
    if fitted is None:
        assert not isinstance(records, Fit)
        read = records_from(records, config, reading)
        result = job.perform(read, pool)
    elif reading:
        raise InputError("A fit holds its records as they were read. Leave out the reading options, or give the file.")
    else:
        result = job.decide(as_fit(fitted), pool)
        read = result.fit.model.records
    if folder is None:
        return result.announced()
    repeating = files_to_repeat("advise", {"records": read.origin, **job.sections()}, read.skipped, folder)
    return replace(result, files=publish(folder, result.contents() | repeating)).announced()


def _saved_fit(source: object) -> Fit | Path | None:
    if isinstance(source, str | Path) and Path(source).suffix == ".nc":
        return Path(source)
    return source if isinstance(source, Fit) else None


def advise_by(
    source: Sources | None,
    by: str,
    out: PathLike,
    *,
    reading: Mapping[str, Any] | None = None,
    config: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> Batch:
    """`advise` for each value of the column `by`, such as each depot, in parallel. In all else it is like `run_by`."""
    config = open_config(config)
    job = AdviceJob.parse(config, settings)
    if limit := next((name for name in ("budget", "labour_hours") if getattr(job.programme, name)), None):
        raise InputError(
            f"{flag(limit)} cannot be shared out by {by}. Advise each one alone, with --where.", setting=limit
        )
    return for_each(job, source, by, out, reading, config, Workers(workers, scheduler))
