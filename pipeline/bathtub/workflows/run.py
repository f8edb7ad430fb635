"""The main job: records to a fit, a plan and a report."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bathtub.computing.parallel import Workers
from bathtub.disk.files import PathLike, check_writable, publish, write_file
from bathtub.errors import InputError
from bathtub.fitting.result import Fit, as_fit
from bathtub.models.registry import learns_maintenance
from bathtub.records.kinds import Records
from bathtub.records.readers import as_records, read_to_fit
from bathtub.records.settings_file import open_config, reading_from
from bathtub.records.tables.files import Sources
from bathtub.validation import only_given
from bathtub.workflows.job import Job
from bathtub.workflows.repeating import files_to_repeat
from bathtub.workflows.result import Run


def run(
    records: Records | Sources | None,
    out: PathLike,
    *,
    reading: Mapping[str, Any] | None = None,
    config: PathLike | None = None,
    compare: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> Run:
    """Fit, plan and report into the folder `out`: report.html, results.xlsx, fit.nc, run.toml and others.

    `settings` are those of `fit`, `plan` and, for a component, `interval`. `compare` adds the backtests.
    `reading` holds the options of `read`. With an earlier run.toml as `config`, `records` may be None.
    Nothing in `out` changes unless the whole run succeeds.
    """
    period = settings.pop("period", None)
    config = open_config(config)
    job = Job.parse(config, compare, settings)
    out = check_writable(out, folder=True)
    records = records_from(records, config, reading, period, job.fit.get("drop_partial"))
    job = job.for_records(records)
    result = job.perform(as_records(records, period), Workers(workers, scheduler))
    sections = {"records": records.origin | only_given({"period": period}), **job.sections()}
    repeating = files_to_repeat("run", sections, records.skipped, out)
    return replace(result, files=publish(out, result.contents() | repeating))


def records_from(
    source: Records | Sources | None,
    config: PathLike | None,
    reading: Mapping[str, Any] | None,
    period: str | None = None,
    drop_partial: object = False,
) -> Records:
    if not isinstance(source, Records):
        return read_to_fit(
            *reading_from(config, source, {**(reading or {}), **only_given({"period": period})}), drop_partial
        )
    if reading:
        raise InputError("These records have been read already. Give the reading options to read, or give the file.")
    return source


def report_fit(
    fit: Fit | PathLike,
    out: PathLike,
    *,
    config: PathLike | None = None,
    compare: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> Run:
    """The report that `run` writes, from an existing fit, into the file `out`."""
    fit = as_fit(fit)
    job = Job.parse(open_config(config), compare, settings, fit.model.settings)
    job = job.suited(learns_maintenance(fit.model.settings))
    job.check(fit.model.records, fit.model.settings)
    result = job.decide(fit, Workers(workers, scheduler))
    return replace(result, files=[write_file(out, result.page())])
